"""Working out B, the prices and the flows afresh from the basis, which sheds rounding errors."""

import numpy as np

from multipro_engine.arrays import Floats
from multipro_engine.compiler import kernel
from multipro_engine.errors import SolverError
from multipro_engine.pivots import AT_LIMIT, CORRECTOR, NONE
from multipro_engine.simplex.direction import COST, UNSERVED, add_to_totals
from multipro_engine.simplex.forest import count_cycle, trace_cycle
from multipro_engine.simplex.state import CycleMatrix, Forest, Model, Prices, add_row_use


@kernel
def trace_correctors(model: Model, forest: Forest, matrix: CycleMatrix) -> None:
    """Close the cycle of each corrector, which so far is known by its commodity and arc alone."""
    for slot in range(matrix.size[0]):
        trace_cycle(model, forest, matrix, slot, int(matrix.cycle_arcs[slot, 0]))
        count_cycle(model, forest, matrix, slot, 1)


@kernel
def write_cycle_matrix(
    model: Model, matrix: CycleMatrix, row_use: Floats, cycle_costs: Floats
) -> None:
    """Put Qᵀ where B is kept, and each cycle's own cost, as M and money, in `cycle_costs`."""
    for slot in range(matrix.size[0]):
        commodity = matrix.commodity[slot]
        for step in range(matrix.cycle_length[slot]):
            arc, sign = matrix.cycle_arcs[slot, step], float(matrix.cycle_signs[slot, step])
            add_row_use(model, row_use, commodity, arc, sign)
            cycle_costs[slot, 0] += sign * model.penalty[arc]
            cycle_costs[slot, 1] += sign * model.cost[commodity * model.arc_count + arc]
        for position in range(matrix.size[0]):
            matrix.inverse[slot, position] = row_use[matrix.active_row[position]]
        for row in range(model.row_count + 1):
            row_use[row] = 0.0


def invert(matrix: CycleMatrix, prices: Prices, cycle_costs: Floats) -> None:
    """After `write_cycle_matrix`: B = Q⁻¹, and the prices at which every cycle costs nothing."""
    size = int(matrix.size[0])
    transposed = matrix.inverse[:size, :size]
    try:
        inverse = np.linalg.inv(transposed)
    except np.linalg.LinAlgError:
        raise SolverError("the cycle matrix is singular, so no answer can be trusted") from None
    inverse[np.abs(inverse) < 1e-13] = 0.0
    row_prices = -inverse @ cycle_costs
    row_prices -= inverse @ (transposed @ row_prices + cycle_costs)
    row_prices[np.abs(row_prices[:, 0]) < 1e-12, 0] = 0.0
    matrix.inverse[:size, :size] = inverse
    prices.row_penalty[:] = prices.row_cost[:] = 0.0
    rows = matrix.active_row[:size]
    prices.row_penalty[rows], prices.row_cost[rows] = row_prices.T + 0.0
    prices.version[0] += 1


@kernel
def settle_flows(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    supply: Floats,
    spare: Floats,
    surplus: Floats,
    totals: Floats,
) -> float:
    """Given the other arcs' flows, set the tree arcs', and take it all from each row's `spare`.

    Returns the most by which a flow is outside its bounds.
    """
    totals[COST], totals[UNSERVED], excess = 0.0, 0.0, 0.0
    children = forest.marks
    for commodity in range(model.commodity_count):
        first = commodity * model.arc_count
        for node in range(model.node_count):
            surplus[node], children[node] = supply[commodity, node], 0
        for arc in range(model.arc_count):
            if forest.status[first + arc] == AT_LIMIT or forest.status[first + arc] == CORRECTOR:
                tonnes = forest.value[first + arc]
                surplus[model.tail[arc]] -= tonnes
                surplus[model.head[arc]] += tonnes
                add_row_use(model, spare, commodity, arc, -tonnes)
                add_to_totals(model, totals, first + arc, tonnes)
                excess = max(excess, -tonnes, tonnes - model.limit[first + arc])
        for node in range(model.node_count):
            if node != model.root:
                children[forest.parent[commodity, node]] += 1
        # A node passes its surplus up once all of its children have.
        for leaf in range(model.node_count):
            node = leaf
            while children[node] == 0 and node != model.root:
                arc, parent = forest.parent_arc[commodity, node], forest.parent[commodity, node]
                tonnes = surplus[node] if model.tail[arc] == node else -surplus[node]
                if tonnes != 0 or forest.value[first + arc] != 0:
                    forest.value[first + arc] = tonnes
                    add_row_use(model, spare, commodity, arc, -tonnes)
                    add_to_totals(model, totals, first + arc, tonnes)
                    excess = max(excess, -tonnes, tonnes - model.limit[first + arc])
                surplus[parent] += surplus[node]
                children[node], children[parent] = NONE, children[parent] - 1
                node = parent
    for node in range(model.node_count):
        children[node] = 0
    return excess
