"""Splitting flows on arcs into paths, from senders to receivers, and cycles.

Freight has a choice only at a *stop*: a node where its commodity's flow forks or some of it ends.
A *chain* runs from a stop or a sender to the next stop. NumPy traces all the chains at once, so a
path of hundreds of arcs takes Python a step or two, and one that never forks takes none. Chains
that merge share their arcs, which are listed only for a walk that is asked for.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.support.arrays import Flags, Floats, Ints


class Walks(NamedTuple):
    """Walk `n` takes `tonnes[n]` from `start[n]` to `end[n]`, by `chains[first[n]:first[n + 1]]`.

    The rest lists its arcs: each chain's first flow, each flow's next, and each flow's arc.
    """

    tonnes: Floats
    start: Ints
    end: Ints
    first: Ints
    chains: Ints
    first_flow: Sequence[int]
    following: Sequence[int]
    arcs: Sequence[int]

    def totals(self, by_chain: Floats) -> Floats:
        return np.add.reduceat(by_chain[self.chains], self.first[:-1])

    def first_arc(self, walk: int) -> int:
        return self.arcs[self.first_flow[self.chains.item(self.first.item(walk))]]

    def along(self, walk: int) -> list[int]:
        following, arcs, found = self.following, self.arcs, []
        for place in range(self.first.item(walk), self.first.item(walk + 1)):
            flow = self.first_flow[self.chains.item(place)]
            while flow >= 0:
                found.append(arcs[flow])
                flow = following[flow]
        return found


class Chains:
    """Chain `n` costs `cost[n]` a tonne.

    Its ends are vertices, numbered `commodity * node_count + node`. Artificial arcs are ignored,
    and so is a flow within its commodity's `noise`. Empty wagons are followed between stations.
    `commodities` and `arcs` are those of the flows that are left.
    """

    def __init__(self, network: Network, variables: Ints, flows: Floats, noise: Floats) -> None:
        commodities, arcs = np.divmod(variables, network.arc_count)
        kept = (flows > noise[commodities]) & ~network.is_artificial[arcs]
        commodities, arcs, flows = commodities[kept], arcs[kept], flows[kept]
        ends, is_empty = np.stack([network.tail[arcs], network.head[arcs]]), network.is_empty[arcs]
        ends[:, is_empty] = network.empty_ends[:, arcs[is_empty] - network.first_empty_arc]
        ends = commodities * network.node_count + ends
        vertices, places = np.unique(ends.ravel(), return_inverse=True)
        (tails, heads), count = places.reshape(2, -1), len(vertices)
        # Whole tonnes cancel exactly, so a huge cycle does not blur the little that a sender adds.
        fractions, wholes = (
            np.bincount(tails, part, count) - np.bincount(heads, part, count)
            for part in np.modf(flows)
        )
        surplus = wholes + fractions
        noise = noise[vertices // network.node_count]
        only_arc = np.zeros(count, int)
        only_arc[tails] = np.arange(len(arcs))
        is_stop = (np.bincount(tails, minlength=count) != 1) | (surplus < -noise)
        next_stop, distance = _next_stops(heads[only_arc], is_stop)
        is_stop = distance == 0

        first = np.flatnonzero((is_stop | (surplus > noise))[tails])
        starts, stops = tails[first], next_stop[heads[first]]
        self.commodities, self.arcs, self._first = commodities, arcs, first
        self._following = np.where(is_stop[heads], -1, only_arc[heads])
        # The flows that are one arc from the end of their chain, those that are two, and so on.
        order = np.argsort(distance[heads], kind="stable")
        self._levels = np.split(order, np.flatnonzero(np.diff(distance[heads][order])) + 1)[1:]
        self.cost = self.totals(network.variable_cost.at(variables[kept]))
        self._ends = np.stack([vertices[starts], vertices[stops]])
        # Freight that only passes a sender belongs to the chain that it came on.
        self._tonnes = np.where(is_stop[starts], flows[first], surplus[starts])
        self._surplus, self._noise = np.stack([surplus[starts], surplus[stops]]), noise[starts]
        self._is_whole_walk = ~is_stop[starts] & (np.bincount(tails, minlength=count)[stops] == 0)

    def totals(self, by_flow: Floats) -> Floats:
        """Each chain's sum."""
        onward = by_flow.copy()
        for level in self._levels:
            onward[level] += onward[self._following[level]]
        return onward[self._first]

    def spread(self, by_chain: Floats) -> Floats:
        """For each flow, the sum over the chains that take it."""
        totals = np.zeros(len(self.arcs))
        totals[self._first] = by_chain
        for level in reversed(self._levels):
            np.add.at(totals, self._following[level], totals[level])
        return totals

    def walks(self) -> Walks:
        """The paths, and then the cycles."""
        whole, others = np.flatnonzero(self._is_whole_walk), np.flatnonzero(~self._is_whole_walk)
        forking = [*self._walks_among(others)]
        chains = np.append(whole, others[[chain for _, walk in forking for chain in walk]])
        first = np.cumsum([0, *[1] * len(whole), *(len(walk) for _, walk in forking)])
        return Walks(
            np.append(self._tonnes[whole], [tonnes for tonnes, _ in forking]),
            self._ends[0, chains[first[:-1]]],
            self._ends[1, chains[first[1:] - 1]],
            first,
            chains,
            *(np.array(each, np.int32).data for each in (self._first, self._following, self.arcs)),
        )

    def _walks_among(self, chosen: Ints) -> Iterator[tuple[float, list[int]]]:
        """Tonnes, and places in `chosen`. At a fork, the lowest arc that has flow left is taken."""
        left, (begin, end) = self._tonnes[chosen].tolist(), self._ends[:, chosen].tolist()
        surplus = dict(zip(begin + end, self._surplus[:, chosen].ravel().tolist(), strict=True))
        noises = dict(zip(begin, self._noise[chosen].tolist(), strict=True))
        leaving: dict[int, list[int]] = {vertex: [] for vertex in begin}
        for chain in reversed(range(len(end))):
            leaving[begin[chain]].append(chain)

        def take(start: int, noise: float) -> tuple[float, list[int]]:
            vertex, chains, place = start, [], {start: 0}
            while surplus[vertex] >= -noise and (onward := leaving.get(vertex)):
                chains.append(onward[-1])
                vertex = end[onward[-1]]
                if vertex in place:
                    start, chains = vertex, chains[place[vertex] :]
                    break
                place[vertex] = len(chains)
            tonnes = min(map(left.__getitem__, chains))
            if vertex != start and surplus[start] > noise and surplus[vertex] < -noise:
                tonnes = min(tonnes, surplus[start], -surplus[vertex])
            for chain in chains:
                left[chain] -= tonnes
                if left[chain] <= noise:
                    leaving[begin[chain]].pop()
            if vertex != start:
                surplus[start] -= tonnes
                surplus[vertex] += tonnes
            return tonnes, chains

        for vertex, noise in noises.items():
            while surplus[vertex] > noise and leaving[vertex]:
                yield take(vertex, noise)
        for vertex, noise in noises.items():
            while leaving[vertex] and surplus[vertex] >= -noise:
                yield take(vertex, noise)


def _next_stops(successor: Ints, is_stop: Flags) -> tuple[Ints, Ints]:
    """For each vertex, the next stop and the arcs to it, found by doubling the stride.

    On a cycle without a stop, every vertex is made one.
    """
    itself = np.arange(len(successor))
    reached, distance = np.where(is_stop, itself, successor), (~is_stop).astype(int)
    for _ in range(len(successor).bit_length()):
        if not (further := distance[reached]).any():
            break
        reached, distance = reached[reached], distance + further
    arrives = is_stop[reached]
    return np.where(arrives, reached, itself), distance * arrives
