"""Potentials for the stations that a partial tree leaves out."""

import heapq

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE
from multipro_engine.support.arrays import Flags, Floats

# Multiples of M are rounded to this many places, so that their noise does not decide a path.
PLACES = 9


def complete_potentials(
    network: Network, potentials: Floats, reached: Flags, priced_costs: Floats, can_rise: Flags
) -> list[int]:
    """Give each node that is not `reached` the priced cost of its cheapest path into the tree.

    This is Dijkstra's method, so an arc of negative cost may be left looking like a candidate. A
    node with no such path takes the highest potential, so that no arc into it does. Returns the
    arcs of those paths, nearest first.
    """
    arcs = np.flatnonzero(can_rise & ~reached[network.tail])
    arcs = arcs[np.argsort(network.head[arcs], kind="stable")]
    first = network.head[arcs].searchsorted(np.arange(network.node_count + 1)).tolist()
    tails, costs = network.tail[arcs].tolist(), priced_costs[arcs].tolist()
    taken = []
    nodes = np.flatnonzero(reached).tolist()
    pairs = zip(nodes, potentials[nodes].tolist(), strict=True)
    waiting = sorted((round(m, PLACES), money, m, node, NONE) for node, (m, money) in pairs)
    settled: dict[int, tuple[float, float]] = {}
    highest = waiting[-1]
    while waiting:
        _, money, m, node, step = label = heapq.heappop(waiting)
        if node not in settled:
            settled[node], highest = (m, money), max(highest, label)
            taken.append(step)
            for index in range(first[node], first[node + 1]):
                if tails[index] not in settled:
                    more_m, more_money = m + costs[index][0], money + costs[index][1]
                    heapq.heappush(
                        waiting, (round(more_m, PLACES), more_money, more_m, tails[index], index)
                    )
    potentials[:] = highest[2], highest[1]
    potentials[list(settled)] = list(settled.values())
    return list(arcs[[step for step in taken if step != NONE]].tolist())
