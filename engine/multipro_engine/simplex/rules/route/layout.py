"""The layout for `paths.py`: which commodities share a search, and the arcs' order."""

import math

import numpy as np

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import I32, Struct, entry, numpy_view
from multipro_engine.model.graph import Adjacency
from multipro_engine.model.layers import NO_CARRIER
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE
from multipro_engine.support.arrays import Ints
from multipro_engine.support.columns import held

# A large network gets fewer lanes, so that their lengths stay within this many numbers.
MAX_LANES, MIN_LANES, MAX_LENGTHS = 64, 16, 4_000_000
# Paths to neighbouring sinks settle in the same sweeps, so those share a group. But they also
# compete for the same track and would all dodge at once, which costs more if the groups are few.
LEAST_GROUPS_TO_SORT = 8
# A cost of more than this many times the median is taken for a placeholder.
PLACEHOLDER = 1000


class Layout:
    """`groups` is by group and lane. `sweeps` holds two orders of the real arcs for each *region*.

    A region is the layers that some group's carriers use, or else the whole network. Its arcs begin
    at `sweep_first`, and its `nodes` at `node_first`.
    """

    def __init__(self, network: Network, runner: Runner) -> None:
        from_edge, from_flank = _bearings(network, runner)
        self.hops_across = int(from_edge.max()) + 1
        products, count = held(network.problem, "products"), network.commodity_count
        choices = [
            network.carriers.of(products[own[0]]) if own and network.layers else ()
            for own in network.members
        ]
        kinds = {choice: number for number, choice in enumerate(dict.fromkeys(choices))}
        kind = np.array([kinds[choice] for choice in choices])
        arcs = len(network.ways) if network.layers else network.real_count
        lanes = min(count, max(MIN_LANES, min(MAX_LANES, MAX_LENGTHS // arcs // 8 * 8)))
        order, group_count = np.argsort(kind, kind="stable"), -(-count // lanes)
        if group_count >= LEAST_GROUPS_TO_SORT:
            sinks = np.zeros(count, int)
            strip = lanes * math.ceil(math.sqrt(group_count / len(kinds))) * len(kinds)
            owners, nodes = np.divmod(network.supply.indices, network.node_count)
            sinks[owners[network.supply.entries < 0]] = nodes[network.supply.entries < 0]
            rank = np.argsort(np.argsort(from_edge[sinks], kind="stable"), kind="stable")
            order = np.lexsort((from_flank[sinks], rank // strip, kind))
        self.groups = np.pad(order, (0, group_count * lanes - count), "edge").reshape(-1, lanes)
        carriers = [
            frozenset(c for k in group for c in choices[k]) for group in self.groups.tolist()
        ]
        regions = [*dict.fromkeys(carriers)]
        self.region = np.array([*map(regions.index, carriers)])
        self._lay_regions(network, regions, from_edge, from_flank)

        costs = np.abs(network.cost[:: 1 + count // 8, : network.first_empty_arc]).max(axis=0)
        costs = np.sort(costs[costs > 0])
        costs = costs[costs <= PLACEHOLDER * costs[len(costs) // 2]] if len(costs) else np.ones(1)
        self.typical_cost = math.fsum(costs.tolist()) / len(costs)
        self.dearest = max(float(costs[-1]), network.terminal_cost.entries.max(initial=0.0))

    def _lay_regions(
        self, network: Network, regions: list[frozenset[int]], *bearings: Ints
    ) -> None:
        whole = np.array([_sweep(network, keys) for keys in (bearings[::-1], bearings)])
        sweeps, nodes = [whole], [np.arange(network.node_count)]
        if network.layers:
            of_arc = network.layers.carrier[whole]
            of_node = np.array([node.carrier for node in network.nodes])
            sweeps = [whole[np.isin(of_arc, [*own])].reshape(2, -1) for own in regions]
            nodes = [np.flatnonzero(np.isin(of_node, [*own, NO_CARRIER])) for own in regions]
        self.sweeps = np.hstack(sweeps)
        self.sweep_first = np.cumsum([0, *(sweep.shape[1] for sweep in sweeps)])
        self.nodes, self.node_first = np.concatenate(nodes), np.cumsum([0, *map(len, nodes)])


def _sweep(network: Network, keys: tuple[Ints, ...]) -> Ints:
    """An order of the arcs that crosses the network and comes back, as Yen proposed."""
    rank, real = np.argsort(np.lexsort(keys)), network.first_empty_arc
    tail, head = rank[network.tail[:real]], rank[network.head[:real]]
    return np.argsort(np.where(tail > head, head, 2 * network.node_count - head), kind="stable")


class Hops(Struct):
    """Station `s` has the `neighbours` from `first[s]` up to the next station's."""

    first: I32
    neighbours: I32
    from_start: I32
    queue: I32


def _bearings(network: Network, runner: Runner) -> tuple[Ints, Ints]:
    """Each node's hops from a station at one edge of the network, and from one at its flank."""
    ways, count = network.ways, len(network.problem.station_index)
    ends = Adjacency.by(np.r_[ways.tail, ways.head], count)
    hops = Hops(
        first=ends.first, neighbours=np.r_[ways.head, ways.tail][ends.arcs], queue=count + 1
    )
    stations = np.array(network.station_of + [0] * (network.node_count - network.root))

    def hops_from(start: int, other_start: int) -> Ints:
        hops.assign(from_start=np.full(count, NONE))
        runner.call(count_hops, hops, start, other_start)
        return numpy_view(hops.from_start)

    edge = int(hops_from(int(ways.tail[0]), int(ways.tail[0])).argmax())
    from_edge = hops_from(edge, edge)
    flank = int(hops_from(edge, int(from_edge.argmax())).argmax())
    return from_edge[stations], hops_from(flank, flank)[stations]


@entry
def count_hops(hops: Hops, start: int, other_start: int) -> None:
    """Breadth first, along the sections either way."""
    hops.from_start[start], hops.from_start[other_start] = 0, 0
    hops.queue[0], hops.queue[1], done, count = start, other_start, 0, 2
    while done < count:
        station, done = hops.queue[done], done + 1
        for index in range(hops.first[station], hops.first[station + 1]):
            other = hops.neighbours[index]
            if hops.from_start[other] == NONE:
                hops.from_start[other] = hops.from_start[station] + 1
                hops.queue[count], count = other, count + 1
