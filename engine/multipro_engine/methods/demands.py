"""The products that price-directive decomposition can route one path at a time.

A *demand* is a product with one origin and no negative cost, so that some optimum sends it along
simple paths. A *path* is a route, with its loading arc if it has one, or else the two artificial
arcs that leave the freight behind.

Paths use the network's coupling rows and, numbered after them, a row for each of a demand's own
limits that is tight enough to matter.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from multipro_engine.arrays import Floats, Ints
from multipro_engine.methods.arc_model import row_usage
from multipro_engine.model.network import Network


class Paths(NamedTuple):
    """Path p serves `demand[p]`. Entry i puts `arc[i]` on path `path[i]`."""

    demand: Ints
    path: Ints
    arc: Ints

    def join(self, other: "Paths") -> "Paths":
        shifted = other._replace(path=other.path + len(self.demand))
        return Paths(*map(np.concatenate, zip(self, shifted, strict=True)))

    def only(self, kept: Ints) -> "Paths":
        place = np.full(len(self.demand), -1)
        place[kept] = np.arange(len(kept))
        entries = place[self.path] >= 0
        return Paths(self.demand[kept], place[self.path[entries]], self.arc[entries])


class Demands:
    """`routed` are the commodities made of demands, one tree each, and `others` the rest."""

    def __init__(self, network: Network) -> None:
        self.network = network
        products, index = network.problem.products, network.problem.station_index
        is_routed = np.array([bool(products[members[0]].origin) for members in network.members])
        if network.has_negative_costs:
            is_routed &= network.cost.min(axis=1) >= 0
        self.routed: Ints = np.flatnonzero(is_routed)
        self.others: Ints = np.flatnonzero(~is_routed)
        groups = [[products[member] for member in network.members[k]] for k in self.routed]
        self.products = [product for group in groups for product in group]
        self.count = len(self.products)
        self.tree: Ints = np.repeat(np.arange(len(groups)), np.array([*map(len, groups)], int))
        self.commodity: Ints = self.routed[self.tree]
        self.origin: Ints = np.array([index[p.origin] for p in self.products], int)
        self.destination: Ints = np.array([index[group[0].destination] for group in groups], int)
        self.tonnes: Floats = np.array([product.tonnes for product in self.products], float)
        self.limited = self._tight_limits()
        self.capacity: Floats = np.append(network.capacity, network.variable_limit[self.limited])
        self.row_count = len(self.capacity)

    def _tight_limits(self) -> Ints:
        network, variables = self.network, [np.zeros(0, int)]
        for product, commodity in zip(self.products, self.commodity.tolist(), strict=True):
            if product.id in network.problem.limits:
                maxima = network.limit[commodity, : network.real_count]
                tight = np.flatnonzero((maxima > 0) & (maxima < product.tonnes))
                variables.append(commodity * network.arc_count + tight)
        return np.concatenate(variables)

    def left_behind(self) -> Paths:
        """The artificial path of each demand."""
        network, everyone = self.network, np.arange(self.count)
        has_depot = network.marked_node[self.commodity] > network.root
        sources = np.where(has_depot, network.root + 1, self.origin)
        arcs = [*map(network.arc_to_root, sources.tolist())]
        arcs += map(network.arc_from_root, self.destination[self.tree].tolist())
        return Paths(everyone, np.tile(everyone, 2), np.array(arcs, int))

    def variables(self, paths: Paths) -> Ints:
        """The network's variable for each entry."""
        return self.commodity[paths.demand][paths.path] * self.network.arc_count + paths.arc

    def penalty_and_cost(self, paths: Paths) -> Floats:
        """A row for each path: its penalty and its cost, per tonne."""
        network, count = self.network, len(paths.demand)
        parts = network.penalty[paths.arc], network.variable_cost[self.variables(paths)]
        return np.column_stack([np.bincount(paths.path, part, count) for part in parts]).astype(
            float
        )

    def usage(self, paths: Paths) -> csr_array:
        """What a tonne on each path uses of each row."""
        rows, amounts = row_usage(self.network, self.commodity[paths.demand][paths.path], paths.arc)
        if len(self.limited):
            variables = self.variables(paths)
            place = np.searchsorted(self.limited[:-1], variables)
            rows = np.column_stack([rows, self.network.row_count + place])
            amounts = np.column_stack([amounts, self.limited[place] == variables])
        entries, kinds = np.nonzero(amounts)
        places = paths.path[entries], rows[entries, kinds]
        return csr_array((amounts[entries, kinds], places), (len(paths.demand), self.row_count))
