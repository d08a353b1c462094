"""Kernels allocate nothing. They hand back to Python when an array is nearly full, and it grows."""

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import inlined, numpy_view
from multipro_engine.model import limits
from multipro_engine.simplex.basis.forest import BY_RECORD, BY_VERTEX
from multipro_engine.simplex.basis.sparse_table import fill_buckets
from multipro_engine.simplex.basis.tree_edits import TreeEdits
from multipro_engine.simplex.core import SimplexCore

GROWTH = 1.5


@inlined
def has_room(core: SimplexCore, edits: TreeEdits) -> bool:
    """For one pivot, or for grafting one tree whole and pruning them all."""
    vertices, records, nodes = core.forest.vertices, core.forest.records, core.model.node_count
    return (
        vertices.used + nodes <= vertices.capacity
        and records.used + nodes <= records.capacity
        and edits.count + vertices.used + 2 * nodes <= edits.capacity
        and core.forest.largest_tree < core.cycles.max_length
        and core.q.size + 2 < core.q.capacity
    )


def make_room(
    runner: Runner, name: str, core: SimplexCore, edits: TreeEdits, arcs: int = 0, rows: int = 0
) -> None:
    """As `has_room` asks, and for this many more arcs and active rows. `name` is the problem's."""
    forest, nodes = core.forest, core.model.node_count
    in_trees = forest.vertices.used + arcs
    limits.check_size(name, "stations in all the trees", in_trees, limits.MAX_TREE_NODES)
    for table, arrays in ((forest.vertices, BY_VERTEX), (forest.records, BY_RECORD)):
        if table.used + arcs + nodes > table.capacity:
            capacity = (
                int(GROWTH * (table.used - table.reserved)) + table.reserved + arcs + 2 * nodes
            )
            table.enlarge(capacity)
            forest.grow(**dict.fromkeys(arrays, capacity))
            runner.call(fill_buckets, table)
            if table is forest.records:
                core.direction.assign(records=capacity, rates=capacity, sums=capacity)
    if (needed := edits.count + in_trees + 2 * nodes) > edits.capacity:
        edits.capacity = int(GROWTH * needed)
        edits.grow(log=edits.capacity)
    size = core.q.size + rows
    limits.check_size(name, "active rows", size, limits.MAX_ACTIVE_ROWS)
    if size + 2 >= core.q.capacity:
        # An odd number of cache lines to a row keeps the columns of Q⁻¹ from evicting each other.
        _enlarge_q(core, min(int(GROWTH * size) // 16 * 16 + 24, limits.MAX_ACTIVE_ROWS + 3))
        _enlarge_cycles(core)
    elif forest.largest_tree >= core.cycles.max_length:
        _enlarge_cycles(core)


def _enlarge_q(core: SimplexCore, capacity: int) -> None:
    core.q.grow(active_row=capacity, q_inverse=(capacity, capacity))
    vectors = ("response", "responding", "leaving_signs", "crossing", "pivot_row", "uses", "used")
    core.q.assign(capacity=capacity, **dict.fromkeys(vectors, capacity))


def _enlarge_cycles(core: SimplexCore) -> None:
    cycles, columns = core.cycles, core.q.capacity
    cycles.max_length = min(int(GROWTH * core.forest.largest_tree) + 1, core.model.node_count)
    cycles.grow(**dict.fromkeys(("commodity", "length", "own_length", "tops"), columns))
    # Cycles are mostly far shorter than their rows, and memory that is never touched costs nothing.
    used = slice(core.q.size), slice(numpy_view(cycles.length)[: core.q.size].max(initial=0))
    for name in ("records", "signs"):
        old = numpy_view(getattr(cycles, name))
        cycles.assign(**{name: (columns, cycles.max_length + core.model.balance_count + 1)})
        numpy_view(getattr(cycles, name))[used] = old[used]
