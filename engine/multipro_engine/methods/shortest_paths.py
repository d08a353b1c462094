"""Shortest routes by SciPy's Dijkstra: a tree for each commodity, grown back from its destination.

An arc's length is `money` times its cost, plus the commodity's weight times the arc's toll.
Commodities whose lengths are the same are searched together, a batch at a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from multipro_engine.arrays import Floats, Ints
from multipro_engine.methods.demands import Demands

# Trees times stations in one search. Each takes 12 bytes.
BATCH_CELLS = 500_000


class Batch(NamedTuple):
    """Demand `demands[i]` has a route of `length[i]`, in the tree that is row `tree[i]`."""

    demands: Ints
    length: Floats
    tree: Ints
    next_station: Ints
    arc_of_link: Ints


class ShortestPaths:
    """A *link* joins two stations, by the shortest of the arcs that do."""

    def __init__(self, demands: Demands) -> None:
        self._demands = demands
        network = self._network = demands.network
        stations, arcs = network.root, network.real_count
        ends = network.head[:arcs].astype(np.int64) * stations + network.tail[:arcs]
        self._links, self._link_of_arc = np.unique(ends, return_inverse=True)
        self._arcs = np.argsort(ends, kind="stable").astype(np.int32)
        self._first_arc = ends[self._arcs].searchsorted(self._links)
        self._tails = (self._links % stations).astype(np.int32)
        self._starts = self._links.searchsorted(np.arange(stations + 1) * stations).astype(np.int32)
        traits = np.column_stack(
            [network.cost_row, network.rate, network.weight, network.limit_row]
        )
        self._kind = np.unique(traits, axis=0, return_inverse=True)[1].ravel()[demands.commodity]

    def search(self, money: float, prices: Floats, reach: Floats) -> Iterator[Batch]:
        """Routes for the demands with a `reach` over 0. One that is longer may count as endless."""
        demands, network = self._demands, self._network
        tolls = np.append(prices[: network.row_count], 0.0)[network.traction_row]
        wanted = np.flatnonzero(reach > 0)
        tree_reach = np.zeros(network.commodity_count)
        np.maximum.at(tree_reach, demands.commodity, reach)
        # A batch searches as far as its farthest tree needs, so like goes with like.
        owners = demands.commodity[wanted]
        wanted = wanted[np.lexsort((owners, tree_reach[owners], self._kind[wanted]))]
        for alike in _runs(wanted, self._kind[wanted]):
            graph, arc_of_link = self._graph(demands.commodity[alike[0]], money, tolls, prices)
            trees = np.cumsum(np.diff(demands.commodity[alike], prepend=-1) != 0) - 1
            for batch in _runs(alike, trees // (1 + BATCH_CELLS // network.root)):
                roots, tree = np.unique(demands.destination[batch], return_inverse=True)
                distance, next_station = dijkstra(
                    graph, indices=roots, return_predecessors=True, limit=reach[batch].max()
                )
                length = distance[tree, demands.origin[batch]]
                yield Batch(batch, length, tree, next_station, arc_of_link)

    def routes(self, batch: Batch, chosen: Ints) -> tuple[Ints, Ints]:
        """Each arc on the routes of these entries of a batch: its place in `chosen`, and itself."""
        route = np.arange(len(chosen), dtype=np.int32)
        tree, station = batch.tree[chosen], self._demands.origin[batch.demands[chosen]]
        steps = [(route[:0], station[:0], station[:0])]
        while len(route):
            following = batch.next_station[tree, station]
            goes_on = following >= 0
            route, tree, following = route[goes_on], tree[goes_on], following[goes_on]
            steps.append((route, station[goes_on], following))
            station = following
        routes, tails, heads = map(np.concatenate, zip(*steps, strict=True))
        links = self._links.searchsorted(heads.astype(np.int64) * self._network.root + tails)
        return routes, batch.arc_of_link[links]

    def _graph(
        self, commodity: int, money: float, tolls: Floats, prices: Floats
    ) -> tuple[csr_array, Ints]:
        network, limited = self._network, self._demands.limited
        lengths = money * network.rate[commodity] * network.cost_table[network.cost_row[commodity]]
        lengths += network.weight[commodity] * tolls[: network.real_count]
        if network.limit_row[commodity]:
            first = int(commodity) * network.arc_count
            own = slice(*limited.searchsorted([first, first + network.arc_count]))
            lengths[limited[own] - first] += prices[network.row_count :][own]
            lengths[network.limit_table[network.limit_row[commodity]] == 0] = np.inf
        arcs = self._arcs
        if len(self._links) < len(arcs):
            arcs = np.lexsort((lengths, self._link_of_arc))[self._first_arc].astype(np.int32)
        shape = network.root, network.root
        return csr_array((lengths[arcs], self._tails, self._starts), shape), arcs


def _runs(entries: Ints, keys: Ints) -> list[Ints]:
    """The entries, cut wherever their key changes."""
    return np.split(entries, np.flatnonzero(np.diff(keys)) + 1) if len(entries) else []
