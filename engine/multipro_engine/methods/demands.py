"""The products that price-directive decomposition can route one path at a time.

A *demand* is a product with one origin and no negative cost or signed limit, so that some optimum
sends it along simple paths. A *path* is a route, with its loading arc if it has one, or else the
two artificial arcs that leave the freight behind.

Paths use the network's coupling rows and, numbered after them, a row for each of a demand's own
limits that is tight enough to matter.
"""

from collections.abc import Iterator
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from multipro_engine.methods.arc_model import row_usage
from multipro_engine.model.network import Network
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.sparse import SparseArray

# Entries of paths that are worked on at once. Each takes about 100 bytes meanwhile.
PIECE_ENTRIES = 250_000


class PathList(NamedTuple):
    """Path p serves `demand[p]`. Entry i puts `arc[i]` on path `path[i]`."""

    demand: Ints
    path: Ints
    arc: Ints

    @classmethod
    def joined(cls, *parts: "PathList") -> "PathList":
        shifted, count = [cls(*[np.zeros(0, np.int32)] * 3)], 0
        for part in parts:
            shifted.append(part._replace(path=part.path + count))
            count += len(part.demand)
        return cls(*map(np.concatenate, zip(*shifted, strict=True)))

    def pieces(self) -> Iterator["PathList"]:
        """The same paths, with some of the entries at a time."""
        for start in range(0, len(self.arc) or 1, PIECE_ENTRIES):
            entries = slice(start, start + PIECE_ENTRIES)
            yield PathList(self.demand, self.path[entries], self.arc[entries])

    def only(self, kept: Ints) -> "PathList":
        place = np.full(len(self.demand), -1, np.int32)
        place[kept] = np.arange(len(kept))
        entries = place[self.path] >= 0
        return PathList(self.demand[kept], place[self.path[entries]], self.arc[entries])


class Demands:
    """`others` are the commodities that are not made of demands."""

    def __init__(self, network: Network) -> None:
        self.network = network
        products, node_at = network.problem.products, network.node_at
        is_routed = np.array([any(products[p].origin for p in own[:1]) for own in network.members])
        is_routed &= (network.cost_table.min(axis=1) >= 0)[network.cost_row]
        is_routed &= not network.has_signed_limits
        self.others: Ints = np.flatnonzero(~is_routed)
        routed = [(k, p) for k in np.flatnonzero(is_routed).tolist() for p in network.members[k]]
        self.products = [products[member] for _, member in routed]
        self.count = len(routed)
        self.commodity: Ints = np.array([commodity for commodity, _ in routed], int)
        self._source = [network.source_node[member] for _, member in routed]
        self.origin: Ints = np.array([node_at(p.origin, True) for p in self.products], int)
        self.destination: Ints = np.array(
            [node_at(p.destination, False) for p in self.products], int
        )
        self.tonnes: Floats = np.array([product.tonnes for product in self.products], float)
        self.limited = self._tight_limits()
        self.capacity: Floats = np.append(network.capacity, network.variable_limit[self.limited])
        self.row_count = len(self.capacity)
        self._lay_wagons()

    def _lay_wagons(self) -> None:
        """Each demand's choice of loading arcs, or -1, and what a tonne on each of them uses."""
        network = self.network
        shape = self.count, max([1, *(len(product.wagons) for product in self.products)])
        self._loading_arcs: Ints = np.full(shape, -1, np.int32)
        for demand, (product, source) in enumerate(zip(self.products, self._source, strict=True)):
            # Repeating the choices fills the table without changing its minimum.
            for choice, wagon in enumerate((product.wagons * shape[1])[: shape[1]]):
                loading = source, product.origin, wagon
                self._loading_arcs[demand, choice] = network.loading_arcs.get(loading, -1)
        self._loads = np.nonzero(self._loading_arcs >= 0)
        commodities, arcs = self.commodity[self._loads[0]], self._loading_arcs[self._loads]
        self._loading_usage = row_usage(network, commodities, arcs)

    def cheapest_wagons(self, prices: Floats) -> tuple[Ints, Floats]:
        """Each demand's best loading arc, or -1, and what a tonne pays for the rows on that arc."""
        charges = np.zeros(self._loading_arcs.shape)
        charges[self._loads] = self._loading_usage @ prices[: self.network.row_count]
        best = np.arange(self.count), charges.argmin(axis=1)
        return self._loading_arcs[best], charges[best]

    def _tight_limits(self) -> Ints:
        network, variables = self.network, [np.zeros(0, int)]
        for product, commodity in zip(self.products, self.commodity.tolist(), strict=True):
            if product.id in network.problem.limits:
                maxima = network.limit[commodity, : network.real_count]
                tight = np.flatnonzero((maxima > 0) & (maxima < product.tonnes))
                variables.append(commodity * network.arc_count + tight)
        return np.concatenate(variables)

    def left_behind(self) -> PathList:
        """The artificial path of each demand."""
        network, everyone = self.network, np.arange(self.count, dtype=np.int32)
        arcs = [*map(network.arc_to_root, self._source)]
        arcs += map(network.arc_from_root, self.destination.tolist())
        return PathList(everyone, np.tile(everyone, 2), np.array(arcs, np.int32))

    def arc_flows(self, paths: PathList, tonnes: Floats) -> tuple[Ints, Floats]:
        """The network's variables and their tonnes, some more than once."""
        shape = self.network.cost.shape
        sums = [
            SparseArray.summed(shape, self._variables(p), tonnes[p.path]) for p in paths.pieces()
        ]
        return np.concatenate([s.indices for s in sums]), np.concatenate([s.entries for s in sums])

    def penalty_and_cost(self, paths: PathList) -> Floats:
        """A row for each path: its penalty and its cost, per tonne."""
        network, totals = self.network, np.zeros((len(paths.demand), 2))
        for piece in paths.pieces():
            np.add.at(totals[:, 0], piece.path, network.penalties(self._variables(piece)))
            np.add.at(totals[:, 1], piece.path, network.variable_cost.at(self._variables(piece)))
        return totals

    def usage(self, paths: PathList) -> csr_array:
        """What a tonne on each path uses of each row."""
        usage = reduce(add, map(self._usage, paths.pieces()))
        # A path leaves each balance that it enters, except at the ends of its legs.
        usage.eliminate_zeros()
        return usage

    def _usage(self, paths: PathList) -> csr_array:
        commodities = self.commodity[paths.demand][paths.path]
        entries, rows, amounts = self.network.rows.entries(commodities, paths.arc)
        if len(self.limited):
            variables = self._variables(paths)
            place = np.searchsorted(self.limited[:-1], variables)
            own = np.flatnonzero(self.limited[place] == variables)
            entries, amounts = np.append(entries, own), np.append(amounts, np.ones(len(own)))
            rows = np.append(rows, self.network.row_count + place[own])
        places = paths.path[entries], rows.astype(np.int32)
        return csr_array((amounts, places), (len(paths.demand), self.row_count))

    def _variables(self, paths: PathList) -> Ints:
        return self.commodity[paths.demand][paths.path] * self.network.arc_count + paths.arc
