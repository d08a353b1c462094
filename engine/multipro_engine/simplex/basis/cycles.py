"""The correctors, each with the cycle that it closes in its commodity's tree.

Sending a tonne round a cycle raises the arcs that point along it (sign +1) and lowers those that
point against it (sign -1). Corrector `j` has column `j` of Q.
"""

from multipro_engine.compiler.kernels import I32, I64, I8x2, I32x2, Struct, inlined, kernel
from multipro_engine.simplex.basis.covers import climb, note_upset, take_move
from multipro_engine.simplex.basis.forest import Forest, end_vertices, meeting_vertex


class Cycles(Struct):
    """By column: a cycle's records and signs, starting with the corrector itself.

    The column after the last corrector's holds the entering arc's cycle. Steps after a cycle's
    `own_length` are those of `covers.py`, and their signs are multiples of its freight's volume.
    """

    max_length: int
    commodity: I32
    length: I32
    own_length: I32
    tops: I64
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
    cycles.own_length[column] = length
    if forest.model.balance_count:
        extend_cycle(forest, cycles, column)


@kernel
def extend_cycle(forest: Forest, cycles: Cycles, column: int) -> None:
    model, covers, length = forest.model, forest.covers, cycles.own_length[column]
    for step in range(length if model.volume[cycles.commodity[column]] else 0):
        arc = forest.records.index[cycles.records[column, step]]
        note_upset(model, covers, arc, cycles.signs[column, step])
    climb(covers)
    for index in range(covers.moved_count):
        record, move = take_move(covers, index)
        cycles.records[column, length], cycles.signs[column, length] = record, move
        length += move != 0
    cycles.length[column], cycles.tops[column] = length, covers.tops


@inlined
def tonnes_at(forest: Forest, cycles: Cycles, column: int, step: int) -> float:
    """What one tonne round a cycle adds to the arc at one of its steps."""
    is_own = step < cycles.own_length[column]
    return cycles.signs[column, step] * (
        1.0 if is_own else forest.model.volume[cycles.commodity[column]]
    )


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
    cycles.length[target], cycles.tops[target] = cycles.length[source], cycles.tops[source]
    cycles.own_length[target] = cycles.own_length[source]
    for step in range(cycles.length[source]):
        cycles.records[target, step] = cycles.records[source, step]
        cycles.signs[target, step] = cycles.signs[source, step]
