"""Shortest routes by SciPy's Dijkstra: a tree for each commodity, grown back from its destination.

An arc's length is `money` times its cost, plus its toll: the price of the rows it uses. A call
to SciPy costs as much as a small tree, so one search serves several, on a copy of the railway each.

Tolls are never negative, so the toll-free distance from a tree's nearest origin is a consistent A*
*guide*. With it, a search that need go only so far keeps to a band around the known routes.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from multipro_engine.methods.demands import Demands
from multipro_engine.support.arrays import Floats, Ints

# Trees times arcs in one search, which slows as its heap grows, and in a batch of searches.
SEARCH_ARCS = 15_000
BATCH_ARCS = 800_000
# Trees times stations. Beyond this, searches go without guides to save the memory.
MAX_GUIDED = 5_000_000


class RouteBatch(NamedTuple):
    """Demand `demands[i]` has a route of `length[i]`, from node `start[i]` of the batch's graph."""

    demands: Ints
    length: Floats
    start: Ints
    next_node: Ints
    arc_lengths: Floats


class ShortestPaths:
    """Arcs are held by head and then tail, so that parallel ones are side by side."""

    def __init__(self, demands: Demands) -> None:
        self._demands = demands
        network = self._network = demands.network
        stations, arcs = network.root, network.first_empty_arc
        self._arcs = np.lexsort((network.tail[:arcs], network.head[:arcs])).astype(np.int32)
        self._tails, self._heads = network.tail[self._arcs], network.head[self._arcs]
        self._ends = self._heads.astype(np.int64) * stations + self._tails
        self._parallels = self._ends.searchsorted(self._ends, "right") - np.arange(arcs)
        self._copies = min(1 + SEARCH_ARCS // arcs, network.commodity_count)
        copies = np.arange(self._copies)[:, None]
        firsts = self._heads.searchsorted(np.arange(stations)) + copies * arcs
        self._firsts = np.append(firsts, self._copies * arcs).astype(np.int32)
        self._targets = (self._tails + copies * stations).ravel().astype(np.int32)
        # Commodities of one kind find each arc equally long.
        has_rows = np.isin(np.arange(network.commodity_count), demands.limited // network.arc_count)
        terms = network.cost_row, network.rate, network.limit_row, network.rows.group
        table = np.column_stack([*terms, network.rows.factors, np.cumsum(has_rows) * has_rows])
        self._kinds = np.unique(table, axis=0, return_inverse=True)[1].ravel()
        self._guides: Floats | None = None
        # The guide at each demand's destination.
        self._head_start: Floats = np.zeros(demands.count)

    def lay_guides(self) -> None:
        demands, network = self._demands, self._network
        if network.commodity_count * network.root > MAX_GUIDED:
            return
        guides = np.zeros((network.commodity_count, network.root))
        free = np.zeros(demands.row_count)
        for batch, trees, tree in self._batches(np.arange(demands.count)):
            origins = tree * network.root + demands.origin[batch]
            lengths = self._lengths(trees, 1.0, free)
            distance, _ = self._grow(lengths, origins, np.full(len(trees), np.inf), forwards=True)
            distance = distance.reshape(len(trees), -1)
            nearest = distance[tree, demands.destination[batch]]
            self._head_start[batch] = np.where(nearest < np.inf, nearest, 0.0)
            farthest = np.zeros((len(trees), 1))
            farthest[tree, 0] = self._head_start[batch]
            guides[trees] = np.minimum(distance, farthest)
        self._guides = guides

    def search(self, money: float, prices: Floats, reach: Floats) -> Iterator[RouteBatch]:
        """Routes for the demands with a `reach` over 0. One that is longer may count as endless."""
        demands, stations = self._demands, self._network.root
        head_start, wanted = money * self._head_start, np.flatnonzero(reach > 0)
        owners, limit = demands.commodity[wanted], np.zeros(self._network.commodity_count)
        np.maximum.at(limit, owners, (reach - head_start)[wanted])
        # A search goes as far as its farthest tree needs, so like goes with like.
        for batch, trees, tree in self._batches(wanted[np.lexsort((owners, limit[owners]))]):
            lengths = self._lengths(trees, money, prices)
            if self._guides is not None and money:
                guides = money * self._guides[trees]
                lengths += guides.take(self._tails, axis=1) - guides.take(self._heads, axis=1)
                np.maximum(lengths, 0.0, out=lengths)
            roots = tree * stations + demands.destination[batch]
            distance, next_node = self._grow(lengths, roots, limit[trees])
            start = tree * stations + demands.origin[batch]
            yield RouteBatch(batch, distance[start] + head_start[batch], start, next_node, lengths)

    def routes(self, batch: RouteBatch, chosen: Ints) -> tuple[Ints, Ints]:
        """Each arc on the routes of these entries of a batch: its place in `chosen`, and itself."""
        route, node = np.arange(len(chosen), dtype=np.int32), batch.start[chosen]
        steps = [(route[:0], node[:0])]
        while len(route):
            following = batch.next_node[node]
            goes_on = following >= 0
            route = route[goes_on]
            steps.append((route, node[goes_on]))
            node = following[goes_on]
        routes, nodes = map(np.concatenate, zip(*steps, strict=True))
        stations = self._network.root
        trees, tails = np.divmod(nodes, stations)
        first = self._ends.searchsorted(
            (batch.next_node[nodes] - trees * stations) * stations + tails
        )
        best, others = first, self._parallels[first] - 1
        for offset in range(1, others.max(initial=0) + 1):
            rival = first + np.minimum(offset, others)
            is_shorter = batch.arc_lengths[trees, rival] < batch.arc_lengths[trees, best]
            best = np.where(is_shorter, rival, best)
        return routes, self._arcs[best]

    def _batches(self, demands: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Some of the demands, their commodities, and the place of each demand's among those."""
        owners = self._demands.commodity[demands]
        size = 1 + BATCH_ARCS // len(self._arcs)
        cuts = np.flatnonzero(np.diff(owners, prepend=-1))[::size].tolist()
        for start, stop in pairwise([*cuts, len(demands)]):
            is_first = np.diff(owners[start:stop], prepend=-1) != 0
            yield demands[start:stop], owners[start:stop][is_first], np.cumsum(is_first) - 1

    def _lengths(self, trees: Ints, money: float, prices: Floats) -> Floats:
        network, limited = self._network, self._demands.limited
        _, firsts, kinds = np.unique(self._kinds[trees], return_index=True, return_inverse=True)
        trees = trees[firsts]
        lengths = network.cost_table[network.cost_row[trees]]
        lengths *= money * network.rate[trees, None]
        network.rows.add_prices(lengths, trees, prices)
        for tree in np.flatnonzero(network.limit_row[trees]):
            first = int(trees[tree]) * network.arc_count
            own = slice(*limited.searchsorted([first, first + network.arc_count]))
            lengths[tree, limited[own] - first] += prices[network.row_count :][own]
            lengths[tree, network.limit_table[network.limit_row[trees[tree]]] == 0] = np.inf
        # With pools, rounding in the master's prices can leave a length just below 0.
        return np.asarray(lengths.take(self._arcs, axis=1).clip(0)[kinds])

    def _grow(
        self, lengths: Floats, roots: Ints, limits: Floats, forwards: bool = False
    ) -> tuple[Floats, Ints]:
        """Each node's distance and next node. Station s of tree t is node `t * stations + s`."""
        stations, roots, parts = self._network.root, np.unique(roots), []
        for first in range(0, len(lengths), self._copies):
            trees, offset = slice(first, first + self._copies), first * stations
            steps, nodes = lengths[trees].ravel(), len(lengths[trees]) * stations
            entries = steps, self._targets[: len(steps)], self._firsts[: nodes + 1]
            backwards = csr_array(entries, (nodes, nodes))
            distance, next_node, _ = dijkstra(
                backwards.T if forwards else backwards,
                indices=roots[slice(*roots.searchsorted([offset, offset + nodes]))] - offset,
                return_predecessors=True,
                limit=limits[trees].max(),
                min_only=True,
            )
            parts.append((distance, np.where(next_node < 0, -1, next_node + offset)))
        distances, next_nodes = map(np.concatenate, zip(*parts, strict=True))
        return distances, next_nodes
