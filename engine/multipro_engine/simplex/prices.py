"""Prices and reduced costs: steps 2 and 3 of algorithm 4.1.

An arc's *priced cost* is its own cost plus the prices of the rows it uses. A node's *potential*
is the priced cost of its tree path to the root. An arc's *reduced cost* is the priced cost of its
cycle: its own, plus its head's potential, less its tail's. A slack's is the price of its row.

Row prices are updated by each pivot. Potentials are worked out only when a rule asks for them.
"""

from multipro_engine.compiler import inlined
from multipro_engine.pivots import AT_LIMIT, AT_ZERO
from multipro_engine.simplex.state import (
    CycleMatrix,
    Direction,
    Forest,
    Model,
    Prices,
    first_variable,
    fleet_row,
)


@inlined
def priced_cost(model: Model, prices: Prices, commodity: int, arc: int) -> tuple[float, float]:
    row, weight = model.traction_row[arc], model.weight[commodity]
    penalty = model.penalty[arc] + weight * prices.row_penalty[row]
    cost = model.cost[first_variable(model, commodity) + arc] + weight * prices.row_cost[row]
    if model.tail[arc] == model.marked_node[commodity]:
        fleet, volume = fleet_row(model, commodity, arc), model.volume[commodity]
        penalty += volume * prices.row_penalty[fleet]
        cost += volume * prices.row_cost[fleet]
    return penalty, cost


@inlined
def forget_potentials(prices: Prices) -> None:
    prices.known_count[0] = 0


@inlined
def has_potential(prices: Prices, node: int) -> bool:
    place = prices.place[node]
    return bool(place < prices.known_count[0] and prices.known[place] == node)


@inlined
def forget_subtree(prices: Prices, top: int) -> None:
    """The potentials below a node were all found after its own."""
    if has_potential(prices, top):
        prices.known_count[0] = prices.place[top]


@inlined
def find_potential(model: Model, forest: Forest, prices: Prices, commodity: int, node: int) -> None:
    """`Encontra_π¹`, down from the nearest node above that has one."""
    if prices.owner[0] != commodity:
        prices.owner[0], prices.known_count[0] = commodity, 0
    depth = 0
    while not has_potential(prices, node) and node != model.root:
        prices.path[depth] = node
        depth += 1
        node = forest.parent[commodity, node]
    penalty, cost, count = prices.node_penalty[node], prices.node_cost[node], prices.known_count[0]
    for index in range(depth - 1, -1, -1):
        node = prices.path[index]
        arc = forest.parent_arc[commodity, node]
        arc_penalty, arc_cost = priced_cost(model, prices, commodity, arc)
        sign = 1.0 if model.tail[arc] == node else -1.0
        penalty += sign * arc_penalty
        cost += sign * arc_cost
        prices.node_penalty[node], prices.node_cost[node] = penalty, cost
        prices.known[count], prices.place[node] = node, count
        count += 1
    prices.known_count[0] = count


@inlined
def arc_reduced_cost(model: Model, prices: Prices, commodity: int, arc: int) -> tuple[float, float]:
    """The potentials of both ends must have been found."""
    tail, head = model.tail[arc], model.head[arc]
    penalty, cost = priced_cost(model, prices, commodity, arc)
    penalty += prices.node_penalty[head] - prices.node_penalty[tail]
    cost += prices.node_cost[head] - prices.node_cost[tail]
    return penalty, cost


@inlined
def reduced_cost(
    model: Model, forest: Forest, prices: Prices, variable: int
) -> tuple[float, float]:
    if variable >= model.flow_count:
        row = variable - model.flow_count
        return prices.row_penalty[row], prices.row_cost[row]
    commodity, arc = divmod(variable, model.arc_count)
    for end in (model.tail[arc], model.head[arc]):
        find_potential(model, forest, prices, commodity, end)
    return arc_reduced_cost(model, prices, commodity, arc)


@inlined
def free_direction(model: Model, forest: Forest, variable: int) -> int:
    """γ: +1 if the variable can rise from zero, -1 if it can fall from its limit, else 0."""
    status = forest.status[variable]
    if status > AT_LIMIT or model.limit[variable] == 0:
        return 0
    return 1 if status == AT_ZERO else -1


@inlined
def beats(model: Model, penalty: float, cost: float, rival_penalty: float, rival: float) -> bool:
    """Whether one change in cost is clearly below another. Any M outweighs any money."""
    if abs(penalty - rival_penalty) > model.penalty_tolerance:
        return penalty < rival_penalty
    return cost < rival - model.cost_tolerance


@inlined
def shift_prices(
    matrix: CycleMatrix, prices: Prices, direction: Direction, penalty: float, cost: float
) -> None:
    """`Encontra_π²` as an update: w += (penalty M + cost) v."""
    for position in range(matrix.size[0]):
        row = matrix.active_row[position]
        prices.row_penalty[row] += penalty * direction.blend[position]
        prices.row_cost[row] += cost * direction.blend[position]
    prices.version[0] += 1
    forget_potentials(prices)
