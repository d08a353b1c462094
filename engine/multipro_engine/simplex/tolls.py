"""A guess at the final row prices, so that the first trees already steer round the bottlenecks.

It is a few rounds of the method of multipliers. Each commodity in turn is offered its cheapest
paths under the tolls, and takes them if that lowers the total cost, tolls on overloads included.
After each round, a row's toll rises if it is overloaded and falls if it has room.

Nothing here is a pivot and no freight really moves. The guess only shapes the first trees, and
lists the sources whose freight will fit along them.
"""

import math
from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Indices, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE
from multipro_engine.simplex.paths import Paths, lanes_in_use, next_arc, paths_to_sinks
from multipro_engine.simplex.state import Forest, Model, add_row_use, fleet_row

# These were tuned on railways, planar graphs and grids. Halving or doubling one changes little.
ROUNDS = 7
# A row loaded to twice its capacity is first tolled this many times the cost of a typical arc.
FIRST_STEP = 2.0
STEP_GROWS, STEP_SHRINKS = 1.3, 0.6
# How much of the toll on an excess is kept for the next round.
FOLLOWING = 0.7
# Freight stays behind if it would cost this many times the longest route without tolls.
WORTH_PER_LONGEST = 1.3


class Tolls(NamedTuple):
    """By row: the `toll`, how fast it follows the `excess` of load over capacity, and that excess.

    By commodity: the arcs of its routes, their tonnes, and what they cost before tolls. One more
    entry holds the routes on offer. `onward` and `passing` are scratch, by node.
    """

    supply: Floats
    toll: Floats
    step: Floats
    excess: Floats
    last_excess: Floats
    route_count: Ints
    route_arcs: Indices
    route_tonnes: Floats
    route_cost: Floats
    onward: Ints
    passing: Floats

    @classmethod
    def none(cls, network: Network) -> "Tolls":
        count, nodes = network.commodity_count + 1, network.node_count
        sample = network.cost[:: 1 + count // 16, : network.real_count]
        typical_cost = math.fsum(np.abs(sample).max(axis=0).tolist()) / network.real_count or 1.0
        typical_tonnes = network.total_tonnes / len(network.problem.products) or 1.0
        capacity = np.append(network.capacity, 0.0)
        return cls(
            np.asarray(network.supply),
            np.zeros(len(capacity)),
            FIRST_STEP * typical_cost / np.maximum(capacity, typical_tonnes),
            -np.append(network.capacity, math.inf),
            np.zeros(len(capacity)),
            np.zeros(count, np.int32),
            np.zeros((count, nodes), np.uint32),
            np.zeros((count, nodes)),
            np.full(count, math.inf),
            np.zeros(nodes, np.int32),
            np.zeros(nodes),
        )


@inlined
def toll_now(tolls: Tolls, row: int) -> float:
    return float(max(tolls.toll[row] + tolls.step[row] * tolls.excess[row], 0.0))


@inlined
def load_row(tolls: Tolls, row: int, load: float) -> float:
    """Returns what is paid for it, as the toll changes with the load."""
    before = toll_now(tolls, row)
    tolls.excess[row] += load
    after = toll_now(tolls, row)
    return (
        0.0 if after == before else (after * after - before * before) / float(2 * tolls.step[row])
    )


@inlined
def load_routes(model: Model, tolls: Tolls, commodity: int, entry: int, sign: float) -> float:
    paid = 0.0
    for index in range(tolls.route_count[entry]):
        arc, tonnes = tolls.route_arcs[entry, index], sign * tolls.route_tonnes[entry, index]
        paid += load_row(tolls, model.traction_row[arc], tonnes * model.weight[commodity])
        if model.tail[arc] == model.marked_node[commodity]:
            fleet = fleet_row(model, commodity, arc)
            paid += load_row(tolls, fleet, tonnes * model.volume[commodity])
    return paid


@inlined
def make_offer(model: Model, paths: Paths, tolls: Tolls, lane: int, worth: float) -> float:
    """Routes for each source whose path costs less than a tonne is `worth`. Returns the longest."""
    commodity, offer = paths.commodity[lane], model.commodity_count
    first, count, cost, longest = commodity * model.arc_count, 0, 0.0, 0.0
    for index in range(paths.terminal_first[commodity], paths.terminal_first[commodity + 1]):
        artificial = paths.terminal_arcs[index]
        node = model.tail[artificial]
        tonnes, distance = tolls.supply[commodity, node], paths.distance[node, lane]
        if tonnes <= 0 or distance == math.inf:
            continue
        most = worth if model.penalty[artificial] else model.cost[first + artificial]
        if distance >= most:
            cost += tonnes * most
            continue
        longest = max(longest, 1.0 * distance)
        while paths.distance[node, lane] > 0:
            if tolls.passing[node] == 0:
                arc = next_arc(model, paths, lane, node)
                tolls.onward[node] = tolls.route_arcs[offer, count] = arc
                count += 1
            tolls.passing[node] += tonnes
            node = model.head[tolls.onward[node]]
    for index in range(count):
        arc = tolls.route_arcs[offer, index]
        tolls.route_tonnes[offer, index] = tolls.passing[model.tail[arc]]
        tolls.passing[model.tail[arc]] = 0.0
        cost += tolls.route_tonnes[offer, index] * model.cost[first + arc]
    tolls.route_count[offer], tolls.route_cost[offer] = count, cost
    return longest


@inlined
def consider_offer(model: Model, tolls: Tolls, commodity: int) -> None:
    offer = model.commodity_count
    change = tolls.route_cost[offer] - tolls.route_cost[commodity]
    change += load_routes(model, tolls, commodity, commodity, -1.0)
    change += load_routes(model, tolls, commodity, offer, 1.0)
    if change > 0:
        load_routes(model, tolls, commodity, offer, -1.0)
        load_routes(model, tolls, commodity, commodity, 1.0)
        return
    tolls.route_count[commodity] = tolls.route_count[offer]
    tolls.route_cost[commodity] = tolls.route_cost[offer]
    for index in range(tolls.route_count[offer]):
        tolls.route_arcs[commodity, index] = tolls.route_arcs[offer, index]
        tolls.route_tonnes[commodity, index] = tolls.route_tonnes[offer, index]


@kernel
def reroute(
    model: Model, forest: Forest, paths: Paths, tolls: Tolls, group: int, worth: float
) -> float:
    """Make each commodity of a group an offer. Returns the length of the longest route offered."""
    for row in range(model.row_count):
        paths.row_price[row] = toll_now(tolls, row)
    paths_to_sinks(model, forest, paths, group)
    longest = 0.0
    for lane in range(lanes_in_use(model, paths, group)):
        longest = max(longest, make_offer(model, paths, tolls, lane, worth))
        consider_offer(model, tolls, paths.commodity[lane])
    return longest


@kernel
def estimate_tolls(model: Model, forest: Forest, paths: Paths, tolls: Tolls, rounds: int) -> float:
    """Returns the number that it let stand for the worth of a tonne shipped."""
    worth = math.inf
    for _ in range(rounds):
        longest = 0.0
        for group in range(len(paths.groups)):
            longest = max(longest, reroute(model, forest, paths, tolls, group, worth))
        if worth == math.inf:
            worth = WORTH_PER_LONGEST * longest
        is_free = True
        for row in range(model.row_count):
            # The step grows while a toll keeps moving the same way, and shrinks when it turns.
            excess, trend = tolls.excess[row], tolls.excess[row] * tolls.last_excess[row]
            if trend < 0:
                tolls.step[row] *= STEP_SHRINKS
            elif trend > 0 and (excess > 0 or tolls.toll[row] > 0):
                tolls.step[row] *= STEP_GROWS
            tolls.toll[row] = max(tolls.toll[row] + FOLLOWING * tolls.step[row] * excess, 0.0)
            tolls.last_excess[row] = excess
            is_free &= tolls.toll[row] == 0
        if is_free:
            break
    return worth


@kernel
def list_first_loads(
    model: Model, forest: Forest, paths: Paths, tolls: Tolls, room: Floats, loads: Ints
) -> int:
    """List the first arcs of the sources whose freight fits along their route. Returns how many.

    A source hangs on the root until it is loaded, so it must come before those behind it.
    """
    count = 0
    for commodity in range(model.commodity_count):
        for node in range(model.node_count):
            tolls.onward[node] = NONE
        for index in range(tolls.route_count[commodity]):
            arc = tolls.route_arcs[commodity, index]
            tolls.onward[model.tail[arc]] = arc
        forest.last_mark[0] += 1
        loaded, listed = forest.last_mark[0], NONE
        while listed != count:
            listed = count
            for index in range(
                paths.terminal_first[commodity], paths.terminal_first[commodity + 1]
            ):
                source = model.tail[paths.terminal_arcs[index]]
                tonnes, arc = tolls.supply[commodity, source], tolls.onward[source]
                fits = arc != NONE and forest.marks[source] != loaded
                while fits and arc != NONE:
                    head = model.head[arc]
                    fits = (
                        room[model.traction_row[arc]] >= tonnes * model.weight[commodity]
                        and room[fleet_row(model, commodity, arc)]
                        >= tonnes * model.volume[commodity]
                        and (tolls.supply[commodity, head] <= 0 or forest.marks[head] == loaded)
                    )
                    arc = tolls.onward[head]
                if fits:
                    arc = tolls.onward[source]
                    loads[count], forest.marks[source] = commodity * model.arc_count + arc, loaded
                    count += 1
                    while arc != NONE:
                        add_row_use(model, room, commodity, arc, -tonnes)
                        arc = tolls.onward[model.head[arc]]
    return count
