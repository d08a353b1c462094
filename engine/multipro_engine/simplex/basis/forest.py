"""The trees, and the variables that are in the basis or at a limit. All others are at zero.

Each tree is held as a parent and a parent arc for every node: the thesis's PIA and KLP. A node of
one commodity's tree is called a *vertex* here. A variable that is stored has a *record*. Both are
places in a `SparseTable`. Vertex `k` is the root of tree `k`, and record `r` the slack of row `r`.
"""

import numpy as np

from multipro_engine.compiler.kernels import F64, I8, I32, I64, Struct, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_ZERO, IN_TREE, NONE
from multipro_engine.simplex.basis.covers import Covers
from multipro_engine.simplex.basis.sparse_table import (
    SparseTable,
    add_place,
    find_place,
    remove_place,
)
from multipro_engine.simplex.model import Model, arc_cost, arc_limit, coefficient, uses_of

BY_VERTEX = ("parent", "parent_record", "upward", "degree")
BY_RECORD = ("status", "value", "shift", "limit", "cost", "only_row", "only_use", "cycle_uses")
HASH_MASK = 2**60 - 1


class Forest(Struct):
    model: Model
    vertices: SparseTable
    records: SparseTable
    covers: Covers
    # By vertex. `upward` is +1 if the parent arc points to the parent, else -1. `degree` counts the
    # stored arcs that meet there, and one more at a source or a sink.
    parent: I32
    parent_record: I32
    upward: I8
    degree: I32
    # By record. `shift` is the multiple of ε in the value, while capacities are perturbed.
    # `cycle_uses` counts the correctors whose cycle runs through the arc. Most arcs count in just
    # one row, which is kept here for speed, with a tonne's use of it. For others it is NONE.
    status: I8
    value: F64
    shift: F64
    limit: F64
    cost: F64
    only_row: I32
    only_use: F64
    cycle_uses: I32
    # The most vertices that any tree has had.
    largest_tree: int
    # A hash of every variable's status, by which a basis is known when it comes round again.
    signature: int
    # Scratch, by node. A node is marked if it holds the latest mark.
    marks: I64
    last_mark: int

    def __init__(self, network: Network, model: Model) -> None:
        """Bare roots, and slacks that are all basic."""
        trees, rows = network.commodity_count, network.row_count
        super().__init__(model=model, marks=network.node_count, covers=Covers(network))
        self.vertices = SparseTable(trees, np.arange(trees), np.full(trees, network.root))
        self.records = SparseTable(trees, np.full(rows, trees), np.arange(rows))
        self.assign(**dict.fromkeys(BY_VERTEX, trees), **dict.fromkeys(BY_RECORD, rows))
        self.assign(parent=np.full(trees, NONE), status=np.full(rows, IN_TREE))
        self.assign(value=network.capacity.copy(), limit=network.rows.slack_limit.copy())


@inlined
def vertex_of(forest: Forest, commodity: int, node: int) -> int:
    """NONE if the commodity's tree does not reach the node."""
    return commodity if node == forest.model.root else find_place(forest.vertices, commodity, node)


@inlined
def is_slack(forest: Forest, record: int) -> bool:
    return record < forest.records.reserved


@kernel
def covered_row(forest: Forest, record: int) -> int:
    """The balance that a variable covers, or NONE."""
    for end in range(0 if is_slack(forest, record) or not forest.model.balance_count else 2):
        row = forest.model.balance_rows[forest.records.index[record], end]
        if row != NONE and forest.covers.record[row] == record:
            return row
    return NONE


@inlined
def variable_of(forest: Forest, record: int) -> int:
    return forest.records.commodity[record] * forest.model.arc_count + forest.records.index[record]


@kernel
def status_of(forest: Forest, commodity: int, arc: int) -> int:
    record = find_place(forest.records, commodity, arc)
    return AT_ZERO if record == NONE else forest.status[record]


@kernel
def end_vertices(forest: Forest, record: int) -> tuple[int, int]:
    """The vertices of an arc's tail and head."""
    commodity, arc = forest.records.commodity[record], forest.records.index[record]
    tail, head = forest.model.tail[arc], forest.model.head[arc]
    return vertex_of(forest, commodity, tail), vertex_of(forest, commodity, head)


@inlined
def scrambled(number: int, prime: int) -> int:
    """Thirty bits that look random. No product overflows, so machine code and Python agree."""
    number = (number % prime * 1_103_515_245 + 12_345) % prime
    return (number ^ number >> 13) * 1_597_334_677 % prime


@kernel
def set_status(forest: Forest, record: int, status: int) -> None:
    variable = variable_of(forest, record)
    hashed = scrambled(variable, 1_073_741_789) << 30 | scrambled(variable, 1_073_741_783)
    change = (status - forest.status[record]) * hashed
    forest.signature, forest.status[record] = (forest.signature + change) & HASH_MASK, status


@kernel
def add_record(forest: Forest, commodity: int, arc: int) -> int:
    """Store an arc that is at zero, between two vertices of the commodity's tree."""
    model, record = forest.model, add_place(forest.records, commodity, arc)
    forest.status[record], forest.value[record], forest.cycle_uses[record] = AT_ZERO, 0.0, 0
    forest.shift[record], forest.limit[record] = 0.0, arc_limit(model, commodity, arc)
    forest.cost[record] = arc_cost(model, commodity, arc)
    forest.only_row[record], use = NONE, model.use_first[arc]
    if model.use_first[arc + 1] == use + 1:
        forest.only_row[record] = model.use_row[use]
        forest.only_use[record] = coefficient(model, commodity, use)
    for vertex in end_vertices(forest, record):
        forest.degree[vertex] += 1
    return record


@inlined
def load_rows(forest: Forest, slacks: F64, record: int, tonnes: float) -> None:
    """Take what these tonnes on an arc use of each row off that row's slack."""
    model, records = forest.model, forest.records
    if forest.only_row[record] != NONE:
        slacks[forest.only_row[record]] -= tonnes * forest.only_use[record]
    else:
        for use in uses_of(model, records.index[record]):
            slacks[model.use_row[use]] -= tonnes * coefficient(
                model, records.commodity[record], use
            )


@kernel
def remove_record(forest: Forest, record: int) -> None:
    set_status(forest, record, AT_ZERO)
    for vertex in end_vertices(forest, record):
        forest.degree[vertex] -= 1
    remove_place(forest.records, record)


@inlined
def set_parent(forest: Forest, vertex: int, parent: int, record: int) -> None:
    is_upward = forest.model.tail[forest.records.index[record]] == forest.vertices.index[vertex]
    forest.parent[vertex], forest.parent_record[vertex] = parent, record
    forest.upward[vertex] = 1 if is_upward else -1


@kernel
def add_leaf(forest: Forest, commodity: int, node: int, arc: int) -> int:
    """Hang a new node on a tree, by an empty arc. Returns its vertex."""
    vertex = add_place(forest.vertices, commodity, node)
    forest.degree[vertex] = 0
    record = add_record(forest, commodity, arc)
    set_status(forest, record, IN_TREE)
    other_end = forest.model.tail[arc] + forest.model.head[arc] - node
    set_parent(forest, vertex, vertex_of(forest, commodity, other_end), record)
    forest.largest_tree = max(forest.largest_tree, forest.vertices.count[commodity])
    return vertex


@inlined
def meeting_vertex(forest: Forest, one: int, other: int) -> int:
    """The thesis's `Inter`: where two paths to the root join. They climb in turn."""
    forest.last_mark += 1
    while True:
        if one != NONE:
            node = forest.vertices.index[one]
            if forest.marks[node] == forest.last_mark:
                return one
            forest.marks[node] = forest.last_mark
            one = forest.parent[one]
        one, other = other, one


@kernel
def list_top_down(forest: Forest, commodity: int, vertices: I32) -> int:
    """List a tree's vertices, each after its parent and without the root. Returns how many."""
    forest.last_mark += 1
    forest.marks[forest.model.root] = forest.last_mark
    count, start = 0, forest.vertices.first[commodity]
    while start != NONE:
        vertex, first = start, count
        while forest.marks[forest.vertices.index[vertex]] != forest.last_mark:
            forest.marks[forest.vertices.index[vertex]], vertices[count] = forest.last_mark, vertex
            vertex, count = forest.parent[vertex], count + 1
        for step in range((count - first) >> 1):
            low, high = first + step, count - 1 - step
            vertices[low], vertices[high] = vertices[high], vertices[low]
        start = forest.vertices.following[start]
    return count


@inlined
def lower_end(forest: Forest, tree_record: int) -> int:
    """The vertex that hangs by this tree arc."""
    tail, head = end_vertices(forest, tree_record)
    is_tail = forest.parent[tail] == head and forest.parent_record[tail] == tree_record
    return tail if is_tail else head


@kernel
def replace_tree_arc(forest: Forest, leaving: int, joining: int) -> None:
    """`Reestrutura_árvore`: cut the subtree below `leaving`, and hang it by `joining` instead.

    The path from the new top of the subtree up to its old top turns over.
    """
    old_top = lower_end(forest, leaving)
    vertex, parent = end_vertices(forest, joining)
    above = vertex
    while above not in (old_top, NONE):
        above = forest.parent[above]
    if above == NONE:
        vertex, parent = parent, vertex
    record = joining
    while parent != old_top:
        old_parent, old_record = forest.parent[vertex], forest.parent_record[vertex]
        set_parent(forest, vertex, parent, record)
        vertex, parent, record = old_parent, vertex, old_record
    set_status(forest, joining, IN_TREE)
