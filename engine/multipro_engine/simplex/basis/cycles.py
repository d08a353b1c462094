"""The correctors, each with the cycle that it closes in its commodity's tree.

Sending a tonne round a cycle raises the arcs that point along it (sign +1) and lowers those that
point against it (sign -1). Corrector `j` has column `j` of Q.
"""

from multipro_engine.compiler.kernels import I32, I8x2, I32x2, Struct, inlined, kernel
from multipro_engine.simplex.basis.forest import Forest, end_vertices, meeting_vertex


class Cycles(Struct):
    """By column: a cycle's records and signs, starting with the corrector itself.

    The column after the last corrector's holds the entering arc's cycle.
    """

    max_length: int
    commodity: I32
    length: I32
    records: I32x2
    signs: I8x2


@inlined
def corrector_in(cycles: Cycles, column: int) -> int:
    return cycles.records[column, 0]


@kernel
def trace_cycle(forest: Forest, cycles: Cycles, column: int, record: int) -> None:
    """`Árvore_vezes_um_arco`: the arc, the tree arcs above its tail, then those above its head."""
    tail, head = end_vertices(forest, record)
    meeting, length = meeting_vertex(forest, tail, head), 1
    cycles.records[column, 0], cycles.signs[column, 0] = record, 1
    for vertex, upward_sign in ((tail, -1), (head, 1)):
        while vertex != meeting:
            cycles.records[column, length] = forest.parent_record[vertex]
            cycles.signs[column, length] = upward_sign * forest.upward[vertex]
            vertex, length = forest.parent[vertex], length + 1
    cycles.commodity[column], cycles.length[column] = forest.records.commodity[record], length


@kernel
def sign_in_cycle(cycles: Cycles, column: int, record: int) -> int:
    """An arc's sign in one column's cycle, or 0 if it is not on that cycle."""
    sign = 0
    for step in range(cycles.length[column]):
        sign += cycles.signs[column, step] * (cycles.records[column, step] == record)
    return sign


@kernel
def count_cycle(forest: Forest, cycles: Cycles, column: int, change: int) -> None:
    for step in range(cycles.length[column]):
        forest.cycle_uses[cycles.records[column, step]] += change


@kernel
def move_cycle(cycles: Cycles, source: int, target: int) -> None:
    cycles.commodity[target] = cycles.commodity[source]
    cycles.length[target] = cycles.length[source]
    for step in range(cycles.length[source]):
        cycles.records[target, step] = cycles.records[source, step]
        cycles.signs[target, step] = cycles.signs[source, step]
