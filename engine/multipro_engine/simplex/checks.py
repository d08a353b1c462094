"""Dual feasibility: pricing every variable, to find whatever could still improve the plan."""

from multipro_engine.arrays import Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import AT_LIMIT, AT_ZERO
from multipro_engine.simplex.prices import beats, forget_potentials, priced_cost
from multipro_engine.simplex.state import Forest, Model, Prices, first_variable, is_open


@inlined
def price_tree(model: Model, forest: Forest, prices: Prices, commodity: int) -> None:
    """Every priced cost and potential. Reading the costs in order is much kinder to memory."""
    first = first_variable(model, commodity)
    for arc in range(model.arc_count):
        if is_open(model, commodity, arc) or forest.status[first + arc] != AT_ZERO:
            prices.arc_penalty[arc], prices.arc_cost[arc] = priced_cost(
                model, prices, commodity, arc
            )
    forget_potentials(prices)
    forest.last_mark[0] += 1
    forest.marks[model.root] = done = forest.last_mark[0]
    for start in range(model.node_count):
        node, depth = start, 0
        while forest.marks[node] != done:
            forest.marks[node], prices.path[depth] = done, node
            node, depth = forest.parent[commodity, node], depth + 1
        penalty, cost = prices.node_penalty[node], prices.node_cost[node]
        for index in range(depth - 1, -1, -1):
            below = prices.path[index]
            tree_arc = forest.parent_arc[commodity, below]
            sign = 1.0 if model.tail[tree_arc] == below else -1.0
            penalty += sign * prices.arc_penalty[tree_arc]
            cost += sign * prices.arc_cost[tree_arc]
            prices.node_penalty[below], prices.node_cost[below] = penalty, cost


@kernel
def list_improvable(
    model: Model, forest: Forest, prices: Prices, commodity: int, nodes: Ints
) -> int:
    """List the nodes that one of the commodity's candidates leaves. Returns how many."""
    price_tree(model, forest, prices, commodity)
    forest.last_mark[0] += 1
    first, listed, count = first_variable(model, commodity), forest.last_mark[0], 0
    for arc in range(model.arc_count):
        if not is_open(model, commodity, arc):
            continue
        tail, head, status = model.tail[arc], model.head[arc], forest.status[first + arc]
        penalty = prices.arc_penalty[arc] + (prices.node_penalty[head] - prices.node_penalty[tail])
        cost = prices.arc_cost[arc] + (prices.node_cost[head] - prices.node_cost[tail])
        # This is `beats`, without branches: nearly every arc fails it, but in no pattern.
        gamma = int(status == AT_ZERO) - int(status == AT_LIMIT)
        saves_m = gamma * penalty < -model.penalty_tolerance
        same_m = abs(penalty) <= model.penalty_tolerance
        improves = saves_m | (same_m & (gamma * cost < -model.cost_tolerance))
        if improves and forest.marks[tail] != listed:
            forest.marks[tail], nodes[count] = listed, tail
            count += 1
    return count


@kernel
def is_dual_feasible(model: Model, forest: Forest, prices: Prices, nodes: Ints) -> bool:
    """`nodes` is scratch."""
    for row in range(model.row_count):
        if beats(model, prices.row_penalty[row], prices.row_cost[row], 0.0, 0.0):
            return False
    for commodity in range(model.commodity_count):
        if list_improvable(model, forest, prices, commodity, nodes) > 0:
            return False
    return True
