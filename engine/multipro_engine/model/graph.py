"""The nodes and arcs of a problem, and how they are numbered.

Nodes are the stations, the *gateways*, the artificial root, and then the *depots*. Where a family
counts the tonnes that start or end at a station, those do so at a gateway instead. Its only arc is
a *connector* to or from the station, so the count leaves out freight that passes through.

Freight that starts at a depot reaches its origin by a *loading arc*, one for each wagon type, and
that arc counts in the type's fleet. Where fleets are merged, each origin has a depot for each
choice of wagons, so products with one destination can share a tree. Otherwise one depot serves the
products that have a choice, and a product with one wagon type counts in its fleet on the arcs that
leave its origin, as in the thesis.

Arcs are in the thesis's order: sections forwards, sections backwards, any connectors, station to
root, root to station. A gateway counts as a station there. Loading arcs and the depots' arcs to the
root follow. An artificial arc is open only where the product has freight to leave behind (source to
root, root to sink). Elsewhere its limit is 0, so that freight cannot ride part of the way and
vanish.
"""

from collections.abc import Hashable, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multipro_engine.model.parts import Product
from multipro_engine.model.problem import Problem
from multipro_engine.support.arrays import Ints

# Stands for a group, where a use is that of every commodity.
EVERY = -1


def ends_of(product: Product) -> list[tuple[str, bool, float]]:
    """Each of a product's stations, whether freight starts there, and its balance."""
    return [(id, id == product.origin or tonnes > 0, tonnes) for id, tonnes in product.balances]


class Graph:
    """The *real* arcs are those along sections, which `arc_section` lists, and the connectors.

    `counted` pairs stations with True for tonnes that start there, or False for those that end.
    """

    def __init__(
        self, problem: Problem, merges_fleets: bool, counted: Set[tuple[str, bool]]
    ) -> None:
        self.problem, self.merges_fleets, index = problem, merges_fleets, problem.station_index
        used = {end[:2] for p in problem.products for end in ends_of(p)} if counted else set()
        gateways = sorted(counted & used, key=lambda end: (not end[1], index[end[0]]))
        self._gateways = {end: node for node, end in enumerate(gateways, len(index))}
        self.root = root = len(index) + len(gateways)
        # The station that each node before the root is, or is a gateway of.
        self.station_of = [*range(len(index)), *(index[station] for station, _ in gateways)]
        two_way = np.flatnonzero([section.direction != "one-way" for section in problem.sections])
        self.arc_section: Ints = np.append(np.arange(len(problem.sections)), two_way)
        self.section_arc_count = len(self.arc_section)
        self.real_count = self.section_arc_count + len(gateways)
        self.connectors = {end: arc for arc, end in enumerate(gateways, self.section_arc_count)}
        self.first_loading_arc = self.real_count + 2 * root
        tails = np.array([index[section.tail] for section in problem.sections])
        heads = np.array([index[section.head] for section in problem.sections])
        pairs = [
            (node, index[id])[:: 1 if sends else -1] for (id, sends), node in self._gateways.items()
        ]
        joined = np.array(pairs, int).reshape(-1, 2)
        tails, heads = (
            np.r_[tails, heads[two_way], joined[:, 0]],
            np.r_[heads, tails[two_way], joined[:, 1]],
        )
        depots: dict[Hashable, int] = {}
        # By depot, origin and wagon type.
        self.loading_arcs: dict[tuple[int, str, str], int] = {}
        # The node at which each product's freight starts, or -1 if it has several.
        self.source_node = [
            self.node_at(p.origin, True) if p.origin else -1 for p in problem.products
        ]
        # Products that load without a depot are in a *group* for their origin and wagon type.
        self.groups: dict[tuple[int, str], int] = {}
        self.group_of = [EVERY] * len(problem.products)
        for position, product in enumerate(problem.products):
            if len(product.wagons) > (0 if merges_fleets else 1):
                key = (product.origin, product.wagons) if merges_fleets else None
                depot = self.source_node[position] = depots.setdefault(key, root + 1 + len(depots))
                for wagon in product.wagons:
                    arc = self.first_loading_arc + len(self.loading_arcs)
                    self.loading_arcs.setdefault((depot, product.origin, wagon), arc)
            elif product.wagons:
                loads_at = index[product.origin], product.wagons[0]
                self.group_of[position] = self.groups.setdefault(loads_at, len(self.groups))
        self.loaded_wagon = {arc: wagon for (_, _, wagon), arc in self.loading_arcs.items()}
        stations, roots = np.arange(root), np.full(root, root)
        loading = [(depot, self.node_at(origin, True)) for depot, origin, _ in self.loading_arcs]
        last = np.array(loading + [(depot, root) for depot in depots.values()], int).reshape(-1, 2)
        self.tail: Ints = np.r_[tails, stations, roots, last[:, 0]].astype(np.int32)
        self.head: Ints = np.r_[heads, roots, stations, last[:, 1]].astype(np.int32)
        self.node_count, self.arc_count = root + 1 + len(depots), len(self.tail)
        self.is_artificial = (self.tail == root) | (self.head == root)

    def node_at(self, station: str, sends: bool) -> int:
        """The node where freight starts, or else ends, at a station: itself, or its gateway."""
        return self._gateways.get((station, sends), self.problem.station_index[station])

    def loadings(self) -> list[tuple[int, str, int]]:
        """Each arc on which freight goes into wagons, their type, and the group that loads so."""
        found = [(arc, wagon, EVERY) for arc, wagon in self.loaded_wagon.items()]
        for (origin, wagon), group in self.groups.items():
            leaving = self.out_arcs.at(origin).tolist()
            found += [(arc, wagon, group) for arc in leaving if arc < self.section_arc_count]
        return found

    def arc_to_root(self, node: int) -> int:
        return (
            self.real_count + node if node < self.root else self.arc_count - self.node_count + node
        )

    def arc_from_root(self, station: int) -> int:
        return self.real_count + self.root + station

    @cached_property
    def out_arcs(self) -> "Adjacency":
        return Adjacency.by(self.tail, self.node_count)

    @cached_property
    def in_arcs(self) -> "Adjacency":
        return Adjacency.by(self.head, self.node_count)


@dataclass(frozen=True)
class Adjacency:
    """The arcs at node `n` are `arcs[first[n]:first[n + 1]]`, in rising order."""

    first: Ints
    arcs: Ints

    @classmethod
    def by(cls, ends: Ints, node_count: int) -> "Adjacency":
        first = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=node_count))])
        return cls(first.astype(np.int32), np.argsort(ends, kind="stable").astype(np.int32))

    def at(self, node: int) -> Ints:
        return self.arcs[self.first[node] : self.first[node + 1]]
