"""The nodes and arcs of a problem, and how they are numbered.

Nodes are the stations, then the artificial root, then the *depots*. Freight that starts at a depot
reaches its origin by a *loading arc*, one for each wagon type, and that arc counts in the type's
fleet. Where fleets are merged, each origin has a depot for each choice of wagons, so products with
one destination can share a tree. Otherwise one depot serves the products that have a choice, and a
product with one wagon type counts in its fleet on the arcs that leave its origin, as in the thesis.

Arcs are in the thesis's order: sections forwards, sections backwards, station to root, root to
station. Loading arcs and the depots' arcs to the root follow. An artificial arc is open only where
the product has freight to leave behind (source to root, root to sink). Elsewhere its limit is 0,
so that freight cannot ride part of the way and vanish.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multipro_engine.model.problem import Problem
from multipro_engine.support.arrays import Ints

# Stands for a group, where a use is that of every commodity.
EVERY = -1


class Graph:
    def __init__(self, problem: Problem, merges_fleets: bool) -> None:
        self.problem, self.merges_fleets = problem, merges_fleets
        self.root = root = len(problem.stations)
        index = problem.station_index
        two_way = np.flatnonzero([section.direction != "one-way" for section in problem.sections])
        self.arc_section: Ints = np.append(np.arange(len(problem.sections)), two_way)
        self.real_count = len(self.arc_section)
        self.first_loading_arc = self.real_count + 2 * root
        tails = np.array([index[section.tail] for section in problem.sections])
        heads = np.array([index[section.head] for section in problem.sections])
        depots: dict[Hashable, int] = {}
        # By depot, origin and wagon type.
        self.loading_arcs: dict[tuple[int, str, str], int] = {}
        # The node at which each product's freight starts, or -1 if it has several.
        self.source_node = [index.get(product.origin, -1) for product in problem.products]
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
        loading = [(depot, index[origin]) for depot, origin, _ in self.loading_arcs]
        last = np.array(loading + [(depot, root) for depot in depots.values()], int).reshape(-1, 2)
        self.tail: Ints = np.r_[tails, heads[two_way], stations, roots, last[:, 0]].astype(np.int32)
        self.head: Ints = np.r_[heads, tails[two_way], roots, stations, last[:, 1]].astype(np.int32)
        self.node_count, self.arc_count = root + 1 + len(depots), len(self.tail)
        self.is_artificial = (self.tail == root) | (self.head == root)

    def loadings(self) -> list[tuple[int, str, int]]:
        """Each arc on which freight goes into wagons, their type, and the group that loads so."""
        found = [(arc, wagon, EVERY) for arc, wagon in self.loaded_wagon.items()]
        for (origin, wagon), group in self.groups.items():
            leaving = self.out_arcs.at(origin).tolist()
            found += [(arc, wagon, group) for arc in leaving if arc < self.real_count]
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
