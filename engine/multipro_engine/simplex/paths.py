"""Shortest paths for several commodities at once, for the start and the route rule.

Each commodity has a *lane*. The arcs are swept over and over, as in the Bellman-Ford method, and
each arc is relaxed in all lanes together, which a processor does in a few instructions. Sweeping
across the network from one side and then from another settles most paths in a few passes. On
railways this is several times as fast as Dijkstra's method run for each commodity.

The paths only suggest where to pivot, so they may cut corners that a pivot may not: M is a large
number here, an arc of negative priced cost counts as almost free, and seven digits are enough.
"""

import math
from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Indices, Ints, Singles
from multipro_engine.compiler import inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.state import Forest, Model, fleet_row, unsigned

MOST_LANES = 64
# The least fraction that single precision is sure to notice.
GRAIN = 2.0**-23
# M is this many of the dearest arc for each hop across the network: more than any sensible path,
# yet small enough to leave money some digits.
M_PER_HOP = 4
# Paths to neighbouring sinks settle in the same sweeps, so those share a group. But they also
# compete for the same track and would all dodge at once, which costs more if the groups are few.
LEAST_GROUPS_TO_SORT = 8


class Paths(NamedTuple):
    """Commodities are searched a *group* at a time. `commodity` is the group now in the lanes.

    `own_cost` is by group, arc and lane, with one group if all costs are the same. `length` is by
    arc and lane, and `distance` by node and lane. `sweeps` holds the orders in which to relax the
    arcs that are not artificial. `terminal_arcs` lists each commodity's open artificial arcs. The
    two clocks tell whether an arc's head has changed since the arc was last relaxed. `big_m`
    stands for M.
    """

    lanes: int
    big_m: float
    groups: Indices
    sweeps: Indices
    out_first: Indices
    out_arcs: Indices
    terminal_first: Ints
    terminal_arcs: Ints
    own_cost: Singles
    commodity: Indices
    weight: Floats
    row_price: Floats
    stretch: Singles
    length: Singles
    distance: Singles
    changed_at: Ints
    relaxed_at: Ints

    @classmethod
    def over(cls, network: Network) -> "Paths":
        count, real = network.commodity_count, network.real_count
        lanes = min(MOST_LANES, count)
        is_open = (network.limit[:, real:] > 0) & network.is_artificial[real:]
        commodities, arcs = np.divmod(np.flatnonzero(is_open), is_open.shape[1])
        from_edge, from_flank = _bearings(network)
        order, group_count = np.arange(count), -(-count // lanes)
        if group_count >= LEAST_GROUPS_TO_SORT:
            sinks, strip = network.supply.argmin(axis=1), lanes * math.ceil(math.sqrt(group_count))
            rank = np.argsort(np.argsort(from_edge[sinks], kind="stable"), kind="stable")
            order = np.lexsort((from_flank[sinks], rank // strip))
        groups = np.resize(order, (group_count, lanes))
        own_cost = np.empty((group_count if network.problem.costs else 1, real, lanes), np.float32)
        for costs, group in zip(own_cost, groups, strict=False):
            costs[:] = network.cost[group, :real].T
        return cls(
            lanes,
            M_PER_HOP * (from_edge.max().item() + 1) * network.largest_cost,
            unsigned(groups),
            unsigned(_sweeps(network, from_edge, from_flank)),
            unsigned(network.out_arcs.first),
            unsigned(network.out_arcs.arcs),
            np.searchsorted(commodities, np.arange(count + 1)),
            arcs + real,
            own_cost,
            np.zeros(lanes, np.uint32),
            np.zeros(lanes),
            np.zeros(network.row_count + 1),
            np.array([1 + GRAIN], np.float32),
            np.zeros((network.arc_count, lanes), np.float32),
            np.zeros((network.node_count, lanes), np.float32),
            np.zeros(network.node_count, np.int64),
            np.zeros(network.arc_count, np.int64),
        )


def _sweeps(network: Network, from_edge: Ints, from_flank: Ints) -> Ints:
    """Two orders of the arcs. Each crosses the network and comes back, as Yen proposed."""
    arcs, orders = np.flatnonzero(~network.is_artificial), []
    for keys in ((from_flank, from_edge), (from_edge, from_flank)):
        rank = np.argsort(np.lexsort(keys))
        tail, head = rank[network.tail[arcs]], rank[network.head[arcs]]
        turn = np.where(tail > head, head, 2 * network.node_count - head)
        orders.append(arcs[np.argsort(turn, kind="stable")])
    return np.array(orders)


def _bearings(network: Network) -> tuple[Ints, Ints]:
    """Each node's hops from a station at one edge of the network, and from one at its flank."""
    arcs = np.flatnonzero(~network.is_artificial)
    neighbours: list[list[int]] = [[] for _ in range(network.node_count)]
    for tail, head in zip(network.tail[arcs].tolist(), network.head[arcs].tolist(), strict=True):
        neighbours[tail].append(head)
        neighbours[head].append(tail)

    def hops_from(*starts: int) -> Ints:
        hops, reached = [NONE] * network.node_count, list(starts)
        for start in starts:
            hops[start] = 0
        for node in reached:
            for other in neighbours[node]:
                if hops[other] == NONE:
                    hops[other] = hops[node] + 1
                    reached.append(other)
        return np.array(hops)

    edge = int(hops_from(int(network.tail[0])).argmax())
    from_edge = hops_from(edge)
    return from_edge, hops_from(int(hops_from(edge, int(from_edge.argmax())).argmax()))


@inlined
def open_lanes(model: Model, paths: Paths, group: int) -> None:
    """Give the lanes to a group. No node is reached yet."""
    for lane in range(paths.lanes):
        paths.commodity[lane] = paths.groups[group, lane]
        paths.weight[lane] = model.weight[paths.groups[group, lane]]
    for node in range(model.node_count):
        for lane in range(paths.lanes):
            paths.distance[node, lane] = math.inf


@inlined
def lanes_in_use(model: Model, paths: Paths, group: int) -> int:
    """The last group is filled up with repeats."""
    return min(paths.lanes, model.commodity_count - group * paths.lanes)


@kernel
def measure_arcs(model: Model, forest: Forest, paths: Paths, group: int) -> None:
    least, group = model.cost_tolerance / 8, group % len(paths.own_cost)
    for arc in range(model.real_count):
        price = paths.row_price[model.traction_row[arc]]
        for lane in range(paths.lanes):
            length = paths.own_cost[group, arc, lane] + paths.weight[lane] * price
            paths.length[arc, lane] = length if length > least else least
    for lane in range(paths.lanes):
        commodity = paths.commodity[lane]
        first, marked = commodity * model.arc_count, model.marked_node[commodity]
        for arc in range(model.real_count + 2 * model.root, model.arc_count):
            paths.length[arc, lane] = least if model.limit[first + arc] > 0 else math.inf
        for arc in range(model.real_count if model.is_limited[commodity] else 0):
            if model.limit[first + arc] == 0 or forest.status[first + arc] == AT_LIMIT:
                paths.length[arc, lane] = math.inf
        if marked != NONE:
            for index in range(paths.out_first[marked], paths.out_first[marked + 1]):
                arc = paths.out_arcs[index]
                price = model.volume[commodity] * paths.row_price[fleet_row(model, commodity, arc)]
                if model.head[arc] != model.root:
                    paths.length[arc, lane] = max(paths.length[arc, lane] + price, least)


@kernel
def find_paths(model: Model, paths: Paths) -> None:
    """Spread the distances, which are 0 or more, back from the nodes that have one.

    Each arc adds something, however little, so that following a path never goes round in a circle.
    """
    distance, length, count = paths.distance, paths.length, paths.sweeps.shape[1]
    for node in range(model.node_count):
        paths.changed_at[node] = 1
    for arc in range(model.arc_count):
        paths.relaxed_at[arc] = 0
    clock, sweep, settled, stretch = 1, 0, False, paths.stretch[0]
    while not settled:
        settled = True
        for index in range(count):
            arc = paths.sweeps[sweep, index]
            tail, head = model.tail[arc], model.head[arc]
            if paths.changed_at[head] > paths.relaxed_at[arc]:
                paths.relaxed_at[arc], shorter = clock, False
                for lane in range(paths.lanes):
                    onward, known = distance[head, lane], distance[tail, lane]
                    through, least = onward + length[arc, lane], onward * stretch
                    # With the minimum taken last, this compiles to a masked store, which is slow.
                    through = through if through < known else known
                    least = least if least < known else known
                    distance[tail, lane] = through if through > least else least
                    # Compared as stored, so that Python's wider numbers give the same answer.
                    shorter |= distance[tail, lane] < known
                clock += 1
                if shorter:
                    paths.changed_at[tail], settled = clock, False
        sweep = (sweep + 1) % len(paths.sweeps)


@inlined
def next_arc(model: Model, paths: Paths, lane: int, node: int) -> int:
    """The first arc of the node's shortest path, or NONE if it has no path or needs none."""
    best, least = NONE, paths.distance[node, lane] * (1 + 2 * GRAIN)
    for index in range(paths.out_first[node], paths.out_first[node + 1]):
        arc = paths.out_arcs[index]
        through = distance_through(model, paths, lane, arc)
        if through < least < math.inf:
            best, least = arc, through
    return best


@inlined
def distance_through(model: Model, paths: Paths, lane: int, arc: int) -> float:
    """From the arc's tail. Endless unless the arc leads nearer."""
    onward = paths.distance[model.head[arc], lane]
    if onward >= paths.distance[model.tail[arc], lane]:
        return math.inf
    return float(1.0 * onward + paths.length[arc, lane])


@kernel
def paths_to_sinks(model: Model, forest: Forest, paths: Paths, group: int) -> None:
    open_lanes(model, paths, group)
    for lane in range(paths.lanes):
        commodity = paths.commodity[lane]
        for index in range(paths.terminal_first[commodity], paths.terminal_first[commodity + 1]):
            if model.tail[paths.terminal_arcs[index]] == model.root:
                paths.distance[model.head[paths.terminal_arcs[index]], lane] = 0.0
    measure_arcs(model, forest, paths, group)
    find_paths(model, paths)
