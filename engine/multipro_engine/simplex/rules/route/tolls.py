"""A guess at the final row prices, so that the first trees already steer round the bottlenecks.

It is a few rounds of the method of multipliers. Each commodity in turn is offered its cheapest
paths under the tolls, and takes them if that lowers the total cost, tolls on overloads included.
After each round, a row's toll rises if it is overloaded and falls if it has room.

Nothing here is a pivot and no freight really moves. The guess only shapes the first trees.
"""

import math

import numpy as np

from multipro_engine.compiler.kernels import F64, I32, I64, Struct, entry, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.model.ranks import NO_RANK
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.forest import Forest
from multipro_engine.simplex.model import Model, arc_cost, arc_to_root, coefficient, uses_of
from multipro_engine.simplex.rules.route.paths import (
    Paths,
    find_paths,
    lanes_in_use,
    next_arc,
    start_from_sinks,
)

# These were tuned on railways, planar graphs and grids. Halving or doubling one changes little.
ROUNDS = 7
# A row loaded to twice its capacity is first tolled this many times the cost of a typical arc.
FIRST_STEP = 2.0
STEP_GROWS, STEP_SHRINKS = 1.3, 0.6
# How much of the toll on an excess is kept for the next round.
FOLLOWING = 0.7
# Freight stays behind if it would cost this many times the longest route without tolls.
WORTH_PER_LONGEST = 1.3


class Routes(Struct):
    """Of one group. A lane's `arcs` and their `tonnes` lie from `first[lane]` to the next lane's.

    `cost` is what a lane's routes cost before tolls.
    """

    first: I64
    arcs: I32
    tonnes: F64
    cost: F64

    def __init__(self, lanes: int, room: int = 0) -> None:
        super().__init__(first=lanes + 1, arcs=room, tonnes=room, cost=np.full(lanes, math.inf))


class Tolls(Struct):
    """By row: the `toll`, how fast it follows the `excess` of load over capacity, and that excess.

    `worth` stands for what a tonne shipped is worth. The last three are scratch, by node.
    """

    toll: F64
    step: F64
    excess: F64
    last_excess: F64
    worth: float
    longest: float
    onward: I32
    path: I32
    passing: F64

    def __init__(self, network: Network, typical_cost: float) -> None:
        typical_tonnes = network.total_tonnes / network.problem.product_count or 1.0
        capacity = network.capacity
        super().__init__(
            toll=len(capacity),
            step=~network.rows.is_equality
            * FIRST_STEP
            * typical_cost
            / np.maximum(capacity, typical_tonnes),
            excess=-capacity,
            last_excess=len(capacity),
            worth=math.inf,
            onward=np.full(network.node_count, NONE),
            path=network.node_count,
            passing=network.node_count,
        )


@inlined
def toll_now(tolls: Tolls, row: int) -> float:
    return max(tolls.toll[row] + tolls.step[row] * tolls.excess[row], 0.0)


@inlined
def load_row(tolls: Tolls, row: int, load: float) -> float:
    """Returns what is paid for it, as the toll changes with the load."""
    before = toll_now(tolls, row)
    tolls.excess[row] += load
    after = toll_now(tolls, row)
    return 0.0 if after == before else (after * after - before * before) / (2 * tolls.step[row])


@kernel
def load_routes(
    model: Model, tolls: Tolls, commodity: int, routes: Routes, lane: int, sign: float
) -> float:
    paid = 0.0
    for index in range(routes.first[lane], routes.first[lane + 1]):
        arc, tonnes = routes.arcs[index], sign * routes.tonnes[index]
        for use in uses_of(model, arc):
            paid += load_row(tolls, model.use_row[use], tonnes * coefficient(model, commodity, use))
    return paid


@kernel
def make_offer(model: Model, paths: Paths, tolls: Tolls, offers: Routes, lane: int) -> None:
    """Routes for each source whose path costs less than a tonne is worth."""
    commodity, count, cost = paths.commodity[lane], offers.first[lane], 0.0
    for index in range(model.supply_first[commodity], model.supply_first[commodity + 1]):
        node, tonnes = model.supply_nodes[index], model.supply_tonnes[index]
        distance, artificial = 1.0 * paths.distance[node, lane], arc_to_root(model, node)
        if tonnes <= 0 or distance == math.inf:
            continue
        is_ranked = model.rank[commodity] != NO_RANK
        worth = tolls.worth if is_ranked else arc_cost(model, commodity, artificial)
        if distance >= worth:
            cost += tonnes * worth
            continue
        tolls.longest = max(tolls.longest, distance)
        while paths.distance[node, lane] > 0:
            if tolls.passing[node] == 0:
                tolls.onward[node] = offers.arcs[count] = next_arc(model, paths, lane, node)
                count += 1
            tolls.passing[node] += tonnes
            node = model.head[tolls.onward[node]]
    for index in range(offers.first[lane], count):
        arc = offers.arcs[index]
        offers.tonnes[index], tolls.passing[model.tail[arc]] = tolls.passing[model.tail[arc]], 0.0
        tolls.onward[model.tail[arc]] = NONE
        cost += offers.tonnes[index] * arc_cost(model, commodity, arc)
    offers.first[lane + 1], offers.cost[lane] = count, cost


@kernel
def paths_to_sinks(forest: Forest, paths: Paths, tolls: Tolls, group: int) -> None:
    model = forest.model
    for row in range(model.row_count):
        paths.row_price[row] = toll_now(tolls, row)
    start_from_sinks(model, paths, group)
    find_paths(forest, paths)


@entry
def reroute(
    forest: Forest, paths: Paths, tolls: Tolls, group: int, old: Routes, new: Routes
) -> None:
    """Make each commodity of a group an offer. `new` gets the better of that and `old`."""
    model = forest.model
    paths_to_sinks(forest, paths, tolls, group)
    for lane in range(lanes_in_use(model, paths, group)):
        commodity = paths.commodity[lane]
        make_offer(model, paths, tolls, new, lane)
        change = new.cost[lane] - old.cost[lane]
        change += load_routes(model, tolls, commodity, old, lane, -1.0)
        change += load_routes(model, tolls, commodity, new, lane, 1.0)
        if change > 0:
            load_routes(model, tolls, commodity, new, lane, -1.0)
            load_routes(model, tolls, commodity, old, lane, 1.0)
            shift = new.first[lane] - old.first[lane]
            for index in range(old.first[lane], old.first[lane + 1]):
                new.arcs[index + shift] = old.arcs[index]
                new.tonnes[index + shift] = old.tonnes[index]
            new.first[lane + 1], new.cost[lane] = old.first[lane + 1] + shift, old.cost[lane]


@entry
def end_round(model: Model, tolls: Tolls) -> bool:
    """Move the tolls. Returns whether any row has one."""
    if tolls.worth == math.inf:
        tolls.worth = WORTH_PER_LONGEST * tolls.longest
    has_toll = False
    for row in range(model.row_count):
        # The step grows while a toll keeps moving the same way, and shrinks when it turns.
        excess, trend = tolls.excess[row], tolls.excess[row] * tolls.last_excess[row]
        if trend < 0:
            tolls.step[row] *= STEP_SHRINKS
        elif trend > 0 and (excess > 0 or tolls.toll[row] > 0):
            tolls.step[row] *= STEP_GROWS
        tolls.toll[row] = max(tolls.toll[row] + FOLLOWING * tolls.step[row] * excess, 0.0)
        tolls.last_excess[row] = excess
        has_toll |= tolls.toll[row] > 0
    return has_toll
