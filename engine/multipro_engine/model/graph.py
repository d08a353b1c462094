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

Where carriers differ, `layers.py` gives the nodes before the root and the real arcs instead. All
freight then starts and ends at gateways, with a connector for each carrier, and no depot is needed.
"""

from collections.abc import Hashable, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from multipro_engine.model.carriers import Carriers, EmptyTerms, Ways, empty_terms
from multipro_engine.model.layers import NO_CARRIER, Layers, Node
from multipro_engine.model.parts import Product, Wagon
from multipro_engine.model.problem import Problem
from multipro_engine.model.ranks import Ranks
from multipro_engine.support.arrays import Flags, Ints
from multipro_engine.support.columns import Deferred, held

# Stands for a group, where a use is that of every commodity.
EVERY = -1
Numbers = TypeVar("Numbers", int, Ints)


def ends_of(product: Product) -> list[tuple[str, bool, float]]:
    """Each of a product's stations, whether freight starts there, and its balance."""
    return [(id, id == product.origin or tonnes > 0, tonnes) for id, tonnes in product.balances]


class EmptyRuns(NamedTuple):
    """For a tonne on each of the `arcs`, its volume of room runs empty along one of the `ways`."""

    wagon: Wagon
    arcs: Ints
    ways: Ints
    terms: EmptyTerms


class Graph:
    """The *real* arcs are those before the artificial ones. The first run along `arc_way`.

    `counted` pairs stations with True for tonnes that start there, or False for those that end.
    """

    def __init__(
        self, problem: Problem, ranks: Ranks, merges_fleets: bool, counted: Set[tuple[str, bool]]
    ) -> None:
        self.problem, self.ranks, self.ways = problem, ranks, Ways(problem)
        self.carriers = Carriers(problem, self.ways)
        self.layers: Layers | None = None
        tails, heads = self._lay_layers() if self.carriers.need_layers else self._lay_plain(counted)
        self.merges_fleets = merges_fleets and not self.layers
        self.root = root = len(self.nodes)
        self.arc_section: Ints = self.ways.section[self.arc_way]
        self.section_arc_count, self.real_count = len(self.arc_way), len(tails)
        self.first_empty_arc = self.layers.first_empty_arc if self.layers else self.real_count
        self.has_pools = self.first_empty_arc < self.real_count
        self.first_loading_arc = self.real_count + 2 * root
        # By whether freight starts there, and by station: its gateway, or else itself.
        self._end_nodes: Ints = np.tile(
            np.arange(len(problem.station_index), dtype=np.int32), (2, 1)
        )
        first = 0 if self.layers else len(problem.station_index)
        for number, node in enumerate(self.nodes[first:], first):
            if node.role in ("start", "end"):
                self._end_nodes[int(node.role == "start"), node.station] = number
        last = np.array(self._lay_depots(), int).reshape(-1, 2)
        stations, roots = np.arange(root), np.full(root, root)
        self.tail: Ints = np.r_[tails, stations, roots, last[:, 0]].astype(np.int32)
        self.head: Ints = np.r_[heads, roots, stations, last[:, 1]].astype(np.int32)
        self.node_count, self.arc_count = int(self.tail.max()) + 1, len(self.tail)
        self.is_artificial: Flags = (self.tail == root) != (self.head == root)
        self.is_empty: Flags = (self.tail == root) & (self.head == root)
        # The tonnes on these arcs stay at their sources: they are unshipped, or spare.
        self.leaves_behind: Flags = self.is_artificial & (self.head == root)

    def _lay_plain(self, counted: Set[tuple[str, bool]]) -> tuple[Ints, Ints]:
        problem, index = self.problem, self.problem.station_index
        used = {end[:2] for p in problem.products for end in ends_of(p)} if counted else set()
        gateways = sorted(counted & used, key=lambda end: (not end[1], index[end[0]]))
        count, more = len(index), [Node(index[id], "start" if s else "end") for id, s in gateways]
        self.nodes: Sequence[Node] = Deferred(
            count + len(more),
            lambda places: (Node(n) if n < count else more[n - count] for n in places),
        )
        self.arc_way: Ints = np.arange(len(self.ways), dtype=np.int32)
        pairs = [
            (node, index[id])[:: 1 if sends else -1]
            for node, (id, sends) in enumerate(gateways, len(index))
        ]
        joined = np.array(pairs, int).reshape(-1, 2)
        return np.r_[self.ways.tail, joined[:, 0]], np.r_[self.ways.head, joined[:, 1]]

    def _lay_layers(self) -> tuple[Ints, Ints]:
        problem, index = self.problem, self.problem.station_index
        ends = {
            (index[id], sends, carrier)
            for product in problem.products
            for id, sends, _ in ends_of(product)
            for carrier in self.carriers.of(product)
        }
        self.layers = layers = Layers(problem, self.ways, self.carriers, ends)
        self.nodes, self.arc_way = layers.nodes, layers.arc_way
        return layers.tail, layers.head

    def _lay_depots(self) -> list[tuple[int, int]]:
        """Returns the ends of the loading arcs, and of the depots' arcs to the root."""
        problem, depots = self.problem, dict[Hashable, int]()
        # By depot, origin and wagon type.
        self.loading_arcs: dict[tuple[int, str, str], int] = {}
        # The node at which each product's freight starts, or -1 if it has several.
        self.source_node: list[int] = self.nodes_at(problem.product_ends[0], True).tolist()
        # Products that load without a depot are in a *group* for their origin and wagon type.
        # With layers, a product that has limits of its own is a group by itself.
        self.groups: dict[tuple[int, str], int] = {}
        self.group_of = [EVERY] * problem.product_count
        for position, product in enumerate(
            problem.products if problem.wagons or problem.limits else ()
        ):
            if self.layers:
                self.group_of[position] = position if product.id in problem.limits else EVERY
            elif len(product.wagons) > (0 if self.merges_fleets else 1):
                key = (product.origin, product.wagons) if self.merges_fleets else None
                depot = depots.setdefault(key, self.root + 1 + len(depots))
                self.source_node[position] = depot
                for wagon in product.wagons:
                    arc = self.first_loading_arc + len(self.loading_arcs)
                    self.loading_arcs.setdefault((depot, product.origin, wagon), arc)
            elif product.wagons:
                loads_at = problem.station_index[product.origin], product.wagons[0]
                self.group_of[position] = self.groups.setdefault(loads_at, len(self.groups))
        self.loaded_wagon = {arc: wagon for (_, _, wagon), arc in self.loading_arcs.items()}
        loading = [(depot, self.node_at(origin, True)) for depot, origin, _ in self.loading_arcs]
        return loading + [(depot, self.root) for depot in depots.values()]

    def node_at(self, station: str, sends: bool) -> int:
        """The node where freight starts, or else ends, at a station: itself, or its gateway."""
        return int(self._end_nodes[int(sends), self.problem.station_index[station]])

    def nodes_at(self, stations: Ints, sends: bool) -> Ints:
        """The same for places in the stations' table. A -1 stays so."""
        return np.where(stations < 0, -1, self._end_nodes[int(sends), stations])

    @cached_property
    def station_of(self) -> list[int]:
        """By node, before the root."""
        return [node.station for node in self.nodes]

    @cached_property
    def _handling(self) -> list[tuple[int, Node, Node]]:
        """The real arcs that stay at one station, with their two nodes."""
        arcs, nodes = range(self.section_arc_count, self.first_empty_arc), self.nodes
        ends = zip(arcs, self.tail[arcs].tolist(), self.head[arcs].tolist(), strict=True)
        return [(arc, nodes[tail], nodes[head]) for arc, tail, head in ends]

    @cached_property
    def connectors(self) -> dict[tuple[str, bool], list[int]]:
        """By a station, and by whether freight starts there: the arcs of that gateway."""
        found: dict[tuple[str, bool], list[int]] = {}
        for arc, tail, head in self._handling:
            if tail.role == "start" or head.role == "end":
                station = self.problem.stations[tail.station]
                found.setdefault((station.id, tail.role == "start"), []).append(arc)
        return found

    @cached_property
    def transfers(self) -> dict[int, str]:
        """The station of each arc on which freight alights to change carrier."""
        stations = held(self.problem, "stations")
        return {a: stations[n.station].id for a, _, n in self._handling if n.role == "transfer"}

    def _wagons_handled(self, boarding: bool) -> list[tuple[int, str, int]]:
        every = self.carriers.every
        aboard = ((arc, (head if boarding else tail).carrier) for arc, tail, head in self._handling)
        return [(a, every[c].name, EVERY) for a, c in aboard if c != NO_CARRIER and every[c].wagon]

    def loadings(self) -> list[tuple[int, str, int]]:
        """Each arc on which freight goes into wagons, their type, and the group that loads so."""
        found = [(arc, wagon, EVERY) for arc, wagon in self.loaded_wagon.items()]
        for (origin, wagon), group in self.groups.items():
            leaving = self.out_arcs.at(origin).tolist()
            found += [(arc, wagon, group) for arc in leaving if arc < self.section_arc_count]
        return found + self._wagons_handled(boarding=True)

    def unloadings(self) -> list[tuple[int, str, int]]:
        """As `loadings`. Only layers tell which wagons are unloaded."""
        return self._wagons_handled(boarding=False)

    def arcs_of(self, carrier: int) -> Ints:
        """The arcs along sections that a carrier takes."""
        if not self.layers:
            return np.arange(self.section_arc_count)
        return np.flatnonzero(self.layers.carrier[: self.section_arc_count] == carrier)

    @cached_property
    def empty_runs(self) -> dict[int, EmptyRuns]:
        """By the carriers that have empties."""
        found, layers = {}, self.layers
        for carrier, each in enumerate(self.carriers.every):
            if layers and each.wagon and each.empties:
                arcs = self.arcs_of(carrier)
                ways, terms = self.arc_way[arcs], empty_terms(self.problem, each.wagon)
                if each.empties == "pool":
                    arcs = self.first_empty_arc + layers.twins.searchsorted(arcs)
                else:
                    ways = self.ways.backwards(self.carriers.suited_ways(each))[ways]
                found[carrier] = EmptyRuns(each.wagon, arcs, ways, terms)
        return found

    @cached_property
    def empty_ends(self) -> Ints:
        """The nodes that the pooled empty arcs run from, and those that they run to."""
        if not self.layers:
            return np.zeros((2, 0), int)
        ends = np.stack([self.tail, self.head])[:, self.layers.twins]
        return np.asarray(self.layers.place[ends])

    def shown_as(self, arc: int) -> int:
        """The arc itself, or for an empty wagon's, the loaded one beside it."""
        if self.layers and self.is_empty[arc]:
            return int(self.layers.twins[arc - self.first_empty_arc])
        return arc

    @cached_property
    def volumes(self) -> list[float]:
        """By product. Without wagons its volume plays no part, so it keeps no tree to itself."""
        return self.problem.by_product(lambda product: product.volume if product.wagons else 1.0)

    def arc_to_root(self, node: Numbers) -> Numbers:
        """The depots' come last."""
        last = self.arc_count - self.node_count
        return node + self.real_count + (node >= self.root) * (last - self.real_count)

    def arc_from_root(self, station: Numbers) -> Numbers:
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
