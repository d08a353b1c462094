"""Working out B, the prices and the flows afresh from the basis, which sheds rounding errors."""

from multipro_engine.arrays import Floats, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import IN_TREE
from multipro_engine.simplex.direction import COST, UNSERVED
from multipro_engine.simplex.forest import count_cycle, trace_cycle
from multipro_engine.simplex.prices import forget_potentials, priced_cost
from multipro_engine.simplex.state import (
    CycleMatrix,
    Forest,
    Model,
    Prices,
    add_row_use,
    first_variable,
)

# A smaller entry is what is left of a cancellation.
SINGULAR = 1e-13


@kernel
def trace_correctors(model: Model, forest: Forest, matrix: CycleMatrix) -> None:
    """Close the cycle of each corrector, which so far is known by its commodity and arc alone."""
    for slot in range(matrix.size[0]):
        trace_cycle(model, forest, matrix, slot, int(matrix.cycle_arcs[slot, 0]))
        count_cycle(model, forest, matrix, slot, 1)


@kernel
def write_cycle_matrix(model: Model, matrix: CycleMatrix, row_use: Floats) -> None:
    """Put Qᵀ where Bᵀ is kept."""
    for slot in range(matrix.size[0]):
        commodity = matrix.commodity[slot]
        for step in range(matrix.cycle_length[slot]):
            arc, sign = matrix.cycle_arcs[slot, step], float(matrix.cycle_signs[slot, step])
            add_row_use(model, row_use, commodity, arc, sign)
        for position in range(matrix.size[0]):
            matrix.inverse[slot, position] = row_use[matrix.active_row[position]]
        for row in range(model.row_count + 1):
            row_use[row] = 0.0


@kernel
def invert(matrix: CycleMatrix, swapped_with: Ints) -> bool:
    """Gauss-Jordan elimination in place, with row exchanges. False if the matrix is singular.

    A library would be quicker on a large Q, but its last digits depend on the processor and on
    the number of threads, and one changed digit changes the rest of a trace.
    """
    size, cells = matrix.size[0], matrix.inverse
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
            displaced = cells[step, column]
            cells[size, column] = cells[best, column] / pivot
            cells[best, column] = displaced
        for row in range(size):
            factor, cells[row, step] = cells[row, step], 0.0
            if row != step and abs(factor) > SINGULAR:
                for column in range(size):
                    cells[row, column] -= factor * cells[size, column]
        for column in range(size):
            cells[step, column] = cells[size, column]
    for row in range(size):
        for step in range(size - 1, -1, -1):
            other = swapped_with[step]
            cells[row, step], cells[row, other] = cells[row, other], cells[row, step]
    return True


@kernel
def solve_prices(model: Model, matrix: CycleMatrix, prices: Prices, cycle_costs: Floats) -> float:
    """Move the row prices by what it takes to make every corrector's cycle cost nothing.

    Returns how far from nothing the worst cycle was, in tolerances.
    """
    size, worst = matrix.size[0], 0.0
    for slot in range(size):
        penalty, cost = 0.0, 0.0
        for step in range(matrix.cycle_length[slot]):
            arc, sign = matrix.cycle_arcs[slot, step], matrix.cycle_signs[slot, step]
            arc_penalty, arc_cost = priced_cost(model, prices, matrix.commodity[slot], arc)
            penalty, cost = penalty + sign * arc_penalty, cost + sign * arc_cost
        cycle_costs[slot, 0], cycle_costs[slot, 1] = penalty, cost
        worst = max(worst, abs(penalty) / model.penalty_tolerance, abs(cost) / model.cost_tolerance)
    for position in range(size):
        penalty, cost = 0.0, 0.0
        for slot in range(size):
            penalty += matrix.inverse[position, slot] * cycle_costs[slot, 0]
            cost += matrix.inverse[position, slot] * cycle_costs[slot, 1]
        prices.row_penalty[matrix.active_row[position]] -= penalty
        prices.row_cost[matrix.active_row[position]] -= cost
    prices.version[0] += 1
    forget_potentials(prices)
    return worst


@inlined
def send_to_root(model: Model, forest: Forest, commodity: int, node: int, tonnes: float) -> None:
    while node != model.root:
        arc = forest.parent_arc[commodity, node]
        along = tonnes if model.tail[arc] == node else -tonnes
        forest.value[first_variable(model, commodity) + arc] += along
        node = forest.parent[commodity, node]


@kernel
def settle_flows(
    model: Model,
    forest: Forest,
    supply: Floats,
    commodities: Ints,
    spare: Floats,
    surplus: Floats,
    totals: Floats,
) -> float:
    """Given the other arcs' flows, set the tree arcs', in some commodities.

    Takes them from each row's `spare` and adds them to the `totals`. Returns the most by which a
    flow is outside its bounds.
    """
    excess = 0.0
    for commodity in commodities:
        first = first_variable(model, commodity)
        for node in range(model.node_count):
            surplus[node] = supply[commodity, node]
        for arc in range(model.arc_count):
            if forest.value[first + arc] != 0:
                if forest.status[first + arc] == IN_TREE:
                    forest.value[first + arc] = 0.0
                surplus[model.tail[arc]] -= forest.value[first + arc]
                surplus[model.head[arc]] += forest.value[first + arc]
        for start in range(model.node_count):
            if surplus[start] != 0:
                send_to_root(model, forest, commodity, start, surplus[start])
        for arc in range(model.arc_count):
            tonnes = forest.value[first + arc]
            if tonnes != 0:
                add_row_use(model, spare, commodity, arc, -tonnes)
                excess = max(excess, -tonnes, tonnes - model.limit[first + arc])
                if arc < model.real_count:
                    totals[COST] += tonnes * model.cost[first + arc]
                elif model.head[arc] == model.root:
                    totals[UNSERVED] += tonnes
    return excess
