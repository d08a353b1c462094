"""The layout for `paths.py`: which commodities share a search, and the arcs' order."""

import math

import numpy as np

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import I32, Struct, entry, numpy_view
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE
from multipro_engine.simplex.model import Model
from multipro_engine.support.arrays import Ints

# A large network gets fewer lanes, so that their lengths stay within this many numbers.
MAX_LANES, MIN_LANES, MAX_LENGTHS = 64, 16, 4_000_000
# Paths to neighbouring sinks settle in the same sweeps, so those share a group. But they also
# compete for the same track and would all dodge at once, which costs more if the groups are few.
LEAST_GROUPS_TO_SORT = 8
# A cost of more than this many times the median is taken for a placeholder.
PLACEHOLDER = 1000


class Layout:
    """`groups` is by group and lane. `sweeps` holds two orders of the arcs along sections."""

    def __init__(self, network: Network, model: Model, runner: Runner) -> None:
        from_edge, from_flank = _bearings(model, runner)
        self.hops_across = int(from_edge.max()) + 1
        self.sweeps = np.array(
            [_sweep(network, keys) for keys in ((from_flank, from_edge), (from_edge, from_flank))]
        )
        count = network.commodity_count
        lanes = min(
            count, max(MIN_LANES, min(MAX_LANES, MAX_LENGTHS // network.real_count // 8 * 8))
        )
        order, group_count = np.arange(count), -(-count // lanes)
        if group_count >= LEAST_GROUPS_TO_SORT:
            sinks, strip = np.zeros(count, int), lanes * math.ceil(math.sqrt(group_count))
            owners, nodes = np.divmod(network.supply.indices, network.node_count)
            sinks[owners[network.supply.entries < 0]] = nodes[network.supply.entries < 0]
            rank = np.argsort(np.argsort(from_edge[sinks], kind="stable"), kind="stable")
            order = np.lexsort((from_flank[sinks], rank // strip))
        self.groups = np.resize(order, (group_count, lanes))

        costs = np.abs(network.cost[:: 1 + count // 8, : network.real_count]).max(axis=0)
        costs = np.sort(costs[costs > 0])
        costs = costs[costs <= PLACEHOLDER * costs[len(costs) // 2]] if len(costs) else np.ones(1)
        self.typical_cost = math.fsum(costs.tolist()) / len(costs)
        self.dearest = max(float(costs[-1]), network.terminal_cost.entries.max(initial=0.0))


def _sweep(network: Network, keys: tuple[Ints, Ints]) -> Ints:
    """An order of the arcs that crosses the network and comes back, as Yen proposed."""
    rank, real = np.argsort(np.lexsort(keys)), network.real_count
    tail, head = rank[network.tail[:real]], rank[network.head[:real]]
    return np.argsort(np.where(tail > head, head, 2 * network.node_count - head), kind="stable")


class Hops(Struct):
    from_start: I32
    queue: I32


def _bearings(model: Model, runner: Runner) -> tuple[Ints, Ints]:
    """Each node's hops from a station at one edge of the network, and from one at its flank."""

    def hops_from(start: int, other_start: int) -> Ints:
        hops = Hops(from_start=np.full(model.node_count, NONE), queue=model.node_count + 1)
        runner.call(count_hops, model, hops, start, other_start)
        return numpy_view(hops.from_start)

    edge = int(hops_from(model.tail[0], model.tail[0]).argmax())
    from_edge = hops_from(edge, edge)
    flank = int(hops_from(edge, int(from_edge.argmax())).argmax())
    return from_edge, hops_from(flank, flank)


@entry
def count_hops(model: Model, hops: Hops, start: int, other_start: int) -> None:
    """Breadth first, along the arcs either way."""
    hops.from_start[start], hops.from_start[other_start] = 0, 0
    hops.queue[0], hops.queue[1], done, count = start, other_start, 0, 2
    while done < count:
        node, done = hops.queue[done], done + 1
        for first, arcs in ((model.out_first, model.out_arcs), (model.in_first, model.in_arcs)):
            for index in range(first[node], first[node + 1]):
                other = model.tail[arcs[index]] + model.head[arcs[index]] - node
                if hops.from_start[other] == NONE:
                    hops.from_start[other] = hops.from_start[node] + 1
                    hops.queue[count], count = other, count + 1
