"""Working out Q⁻¹ and the flows afresh from the basis, which sheds rounding errors."""

from multipro_engine.compiler.kernels import F64, entry, kernel
from multipro_engine.model.tolerances import ROUNDING
from multipro_engine.pivots import IN_TREE, NONE
from multipro_engine.simplex.basis.covers import list_covered
from multipro_engine.simplex.basis.cycles import tonnes_at
from multipro_engine.simplex.basis.forest import list_top_down, load_rows
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import coefficient, uses_of
from multipro_engine.simplex.prices import forget_potentials

# A smaller entry is what is left of a cancellation.
SINGULAR = 1e-13
FLOW_REFINEMENTS = 3


@entry
def rebuild_inverse(core: SimplexCore) -> bool:
    """False if Q is singular."""
    model, forest, cycles, q = core.model, core.forest, core.cycles, core.q
    # Qᵀ goes where its inverse is kept.
    for column in range(q.size):
        commodity = cycles.commodity[column]
        for position in range(q.size):
            q.q_inverse[column, position] = 0.0
        for step in range(cycles.length[column]):
            record, sign = cycles.records[column, step], cycles.signs[column, step]
            for use in uses_of(model, forest.records.index[record]):
                position = q.position[model.use_row[use]]
                if position != NONE:
                    q.q_inverse[column, position] += sign * coefficient(model, commodity, use)
    return invert(core)


@kernel
def invert(core: SimplexCore) -> bool:
    """Gauss-Jordan elimination in place, with row exchanges.

    A library would be quicker on a large Q, but its last digits depend on the processor and on
    the number of threads, and one changed digit changes the rest of a trace.
    """
    size, cells, swapped_with = core.q.size, core.q.q_inverse, core.q.crossing
    scaled = core.q.pivot_row
    core.work += size * size * size // 8
    for step in range(size):
        best = step
        for row in range(step + 1, size):
            if abs(cells[row, step]) > abs(cells[best, step]):
                best = row
        pivot = cells[best, step]
        if abs(pivot) < SINGULAR:
            return False
        swapped_with[step], cells[best, step] = best, 1.0
        for column in range(size):
            scaled[column], cells[best, column] = cells[best, column] / pivot, cells[step, column]
        for row in range(size):
            factor, cells[row, step] = cells[row, step], 0.0
            if row != step and abs(factor) > SINGULAR:
                for column in range(size):
                    cells[row, column] -= factor * scaled[column]
        for column in range(size):
            cells[step, column] = scaled[column]
    for row in range(size):
        for back in range(size):
            step = size - 1 - back
            other = swapped_with[step]
            cells[row, step], cells[row, other] = cells[row, other], cells[row, step]
    return True


@entry
def rebuild_flows(core: SimplexCore, trusts_still_trees: bool) -> float:
    """Also sets the totals. Returns the most tonnes by which a flow or a load is out of bounds.

    A tree with no corrector, and no pivot since it was last balanced, cannot have drifted.
    """
    model, forest, cycles, q = core.model, core.forest, core.cycles, core.q
    for row in range(model.row_count):
        forest.value[row] = core.capacity[row]
    for column in range(q.size):
        core.balanced_at[cycles.commodity[column]] = NONE
    for commodity in range(model.commodity_count):
        if not trusts_still_trees or core.balanced_at[commodity] != core.tree_version[commodity]:
            balance_tree(core, commodity)
            core.balanced_at[commodity] = core.tree_version[commodity]
    for record in range(forest.records.reserved, forest.records.ever_used):
        if forest.records.commodity[record] != NONE:
            load_rows(core.forest, forest.value, record, forest.value[record])
    fill_active_rows(core, forest.value)
    if core.perturbation.is_on:
        for record in range(forest.records.ever_used):
            is_row = record < model.row_count
            forest.shift[record] = core.perturbation.raised[record] if is_row else 0.0
        fill_active_rows(core, forest.shift)
    return add_up(core)


@kernel
def fill_active_rows(core: SimplexCore, values: F64) -> None:
    """The correctors take up whatever keeps the active rows from being exactly full."""
    cycles, q = core.cycles, core.q
    covers = core.forest.covers
    for index in range(list_covered(core.model, covers) - 1, -1, -1):
        row = covers.moved_rows[index]
        tonnes = covers.sign[row] * values[row]
        values[covers.record[row]] += tonnes
        load_rows(core.forest, values, covers.record[row], tonnes)
    for _ in range(FLOW_REFINEMENTS):
        for column in range(q.size):
            q.response[column] = 0.0
        for position in range(q.size):
            spare = values[q.active_row[position]]
            for column in range(q.size if spare else 0):
                q.response[column] += spare * q.q_inverse[position, column]
        for column in range(q.size):
            for step in range(cycles.length[column]):
                tonnes = tonnes_at(core.forest, cycles, column, step) * q.response[column]
                values[cycles.records[column, step]] += tonnes
                load_rows(core.forest, values, cycles.records[column, step], tonnes)


@kernel
def balance_tree(core: SimplexCore, commodity: int) -> None:
    """Given the other arcs' flows, set the tree arcs'."""
    model, forest = core.model, core.forest
    order, nodes = core.prices.path, forest.vertices.index
    surplus, count = core.prices.node_money, list_top_down(forest, commodity, order)
    forget_potentials(core.prices)
    for index in range(count):
        surplus[nodes[order[index]]] = 0.0
    for index in range(model.supply_first[commodity], model.supply_first[commodity + 1]):
        surplus[model.supply_nodes[index]] = model.supply_tonnes[index]
    record = forest.records.first[commodity]
    while record != NONE:
        if forest.status[record] != IN_TREE:
            arc, tonnes = forest.records.index[record], forest.value[record]
            surplus[model.tail[arc]] -= tonnes
            surplus[model.head[arc]] += tonnes
        record = forest.records.following[record]
    for index in range(count):
        vertex = order[count - 1 - index]
        record, tonnes = forest.parent_record[vertex], surplus[nodes[vertex]]
        forest.value[record] = forest.upward[vertex] * tonnes
        surplus[nodes[forest.parent[vertex]]] += tonnes
    surplus[model.root] = 0.0


@kernel
def add_up(core: SimplexCore) -> float:
    """Set the totals, and a tolerance that follows the largest flow. Returns the worst excess."""
    model, forest = core.model, core.forest
    core.cost, core.unserved, excess, largest = 0.0, 0.0 - model.surplus, 0.0, 0.0
    for row in range(model.row_count):
        spare = forest.value[row]
        if core.q.position[row] != NONE or forest.covers.record[row] != NONE:
            spare, forest.value[row] = -abs(spare), 0.0
        excess = max(excess, max(-spare, spare - forest.limit[row]) / model.heaviest)
        largest = max(largest, (core.capacity[row] - spare) / model.heaviest)
    for record in range(forest.records.reserved, forest.records.ever_used):
        if forest.records.commodity[record] != NONE:
            tonnes = forest.value[record]
            excess = max(excess, -tonnes, tonnes - forest.limit[record])
            largest = max(largest, tonnes)
    core.flow_tolerance = max(model.flow_tolerance, ROUNDING * largest)
    for record in range(forest.records.reserved, forest.records.ever_used):
        if forest.records.commodity[record] != NONE:
            arc = forest.records.index[record]
            # Beside a placeholder cost, even a speck of rounding would be a fortune.
            if abs(forest.value[record]) <= core.flow_tolerance:
                forest.value[record] = 0.0
            elif arc < model.real_count:
                core.cost += forest.value[record] * forest.cost[record]
            elif model.head[arc] == model.root:
                core.unserved += forest.value[record]
    return excess
