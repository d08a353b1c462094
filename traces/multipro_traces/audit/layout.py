"""What each arc of the solver's graph stands for, checked against what the problem allows."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from multipro_engine.model import Product, Section, Wagon
from multipro_engine.model.network import Network
from multipro_traces.audit.constraints.row import Use, written, wrong_model

# ("wagon", id), ("gauge", name) or ("mode", name).
Carrier = tuple[str, str]
# A station's id, the node's role there, and the carrier if it has one.
Node = tuple[str, str, Carrier | None]


class Way(NamedTuple):
    """One way of a section, between the stations with these ids. A plan calls it `arc` + 1."""

    arc: int
    section: Section
    tail: str
    head: str


class Run(NamedTuple):
    """An arc along a way. The `wagon` is given only if its empties are followed."""

    arc: int
    way: Way
    wagon: Wagon | None = None


class Stop(NamedTuple):
    """An arc on which freight boards a carrier or alights. `role` is start, end or transfer."""

    arc: int
    station: str
    role: str
    boards: bool
    wagon: Wagon | None


class Layout:
    """`loaded` and `empty` are runs. For a wagon that returns, those two are on one arc.

    `carrier_of` is by real arc, and is empty unless the graph has layers. An empty wagon's is None.
    """

    def __init__(self, graph: Network) -> None:
        self.problem, self._graph, problem = graph.problem, graph, graph.problem
        self._stations = {station.id: station for station in problem.stations}
        self._wagons = {("wagon", wagon.id): wagon for wagon in problem.wagons}
        ends = [(s, s.tail, s.head) for s in problem.sections]
        ends += [(s, s.head, s.tail) for s in problem.sections if s.direction != "one-way"]
        self.ways = [Way(arc, *way) for arc, way in enumerate(ends)]
        self._between = defaultdict[tuple[str, str], list[Way]](list)
        for way in self.ways:
            self._between[way.tail, way.head].append(way)
        on_rail = [section for section in problem.sections if section.mode == "rail"]
        self._gauges = sorted({gauge for section in on_rail for gauge in section.gauges}) or [""]
        self._modes = sorted({section.mode for section in problem.sections} - {"rail"})
        self._ends = {
            (id, id == product.origin or tonnes > 0, carrier)
            for product in problem.products
            for id, tonnes in product.balances
            for carrier in self.carriers(product)
        }
        self._counted = {end[:2] for end in self._ends}
        self._open_ways = {c: [*self._ways_open_to(c)] for c in {end[2] for end in self._ends}}
        self._nodes = {self._node(number): number for number in range(graph.root)}
        self.loaded, self.empty, self.stops = list[Run](), list[Run](), list[Stop]()
        self.carrier_of: dict[int, Carrier | None] = {}
        if (
            len(self._nodes) < graph.root
            or not (self._fit_layers if graph.layers else self._fit_plain)()
        ):
            raise wrong_model("its arcs are not the ways that the freight may take")
        self._stops_at = defaultdict[tuple[str, str], list[int]](list)
        for stop in self.stops:
            self._stops_at[stop.station, stop.role].append(stop.arc)

    def carriers(self, product: Product) -> list[Carrier]:
        by_rail = [("wagon", id) for id in sorted(product.wagons)] or [
            ("gauge", g) for g in self._gauges
        ]
        return by_rail + [("mode", mode) for mode in self._modes]

    def _suits(self, carrier: Carrier, section: Section) -> bool:
        kind, name = carrier
        if kind == "mode" or section.mode != "rail":
            return carrier == ("mode", section.mode)
        if kind == "gauge":
            return not section.gauges or name in section.gauges
        wagon = self._wagons[carrier]
        is_free = not (wagon.gauges and section.gauges)
        return wagon.axle_load <= section.axle_load and (
            is_free or bool({*wagon.gauges} & {*section.gauges})
        )

    def _way_back(self, carrier: Carrier, way: Way) -> Way | None:
        for back in self._between[way.head, way.tail]:
            are_one_way = back.section.direction == way.section.direction == "one-way"
            if back.section is way.section or (are_one_way and self._suits(carrier, back.section)):
                return back
        return None

    def _ways_open_to(self, carrier: Carrier) -> Iterator[Way]:
        returns = carrier in self._wagons and self._wagons[carrier].empties == "return"
        for way in self.ways:
            if self._suits(carrier, way.section) and (not returns or self._way_back(carrier, way)):
                yield way

    def _node(self, number: int) -> Node:
        (station, role, index), carrier = self._graph.nodes[number], None
        if index >= 0:
            name, wagon, gauge, mode = self._graph.carriers.every[index]
            carrier = (
                ("wagon", name) if wagon else ("gauge", gauge) if mode == "rail" else ("mode", mode)
            )
        return self.problem.stations[station].id, role, carrier

    def _arcs(self) -> dict[tuple[int, int, int, bool], int]:
        """The solver's real arcs, by their ends, their way or -1, and whether they run empty."""
        graph, found = self._graph, {}
        tails, heads, ways = graph.tail.tolist(), graph.head.tolist(), graph.arc_way.tolist()
        for arc in range(graph.real_count):
            shown = graph.shown_as(arc) if tails[arc] == heads[arc] == graph.root else arc
            found[
                tails[shown], heads[shown], ways[shown] if shown < len(ways) else -1, shown != arc
            ] = arc
        return found if len(found) == graph.real_count else {}

    def _fit_plain(self) -> bool:
        """One layer will do only if it never matters what freight is in, or whence it came."""
        arcs = self._arcs()
        at = {id: self._nodes.get((id, "station", None), -1) for id in self._stations}
        self.loaded = [
            Run(arcs.pop((at[w.tail], at[w.head], w.arc, False), -1), w) for w in self.ways
        ]
        for (id, role, _), node in self._nodes.items():
            if role in ("start", "end"):
                ends = (node, at[id]) if role == "start" else (at[id], node)
                self.stops.append(
                    Stop(arcs.pop((*ends, -1, False), -1), id, role, role == "start", None)
                )
        return (
            not arcs
            and all(each[0] != -1 for each in [*self.loaded, *self.stops])
            and all(len(ways) == len(self.ways) for ways in self._open_ways.values())
            and not any(self._wagons[c].empties for c in self._open_ways if c in self._wagons)
            and all(station.through == "yes" for station in self.problem.stations)
            and all(product.origin or not product.wagons for product in self.problem.products)
        )

    def _fit_layers(self) -> bool:
        arcs, served = self._arcs(), defaultdict[str, set[Carrier]](set)

        def take(
            carrier: Carrier, tail: Node, head: Node, way: int = -1, is_empty: bool = False
        ) -> int:
            arc = arcs.pop(
                (self._nodes.get(tail, -1), self._nodes.get(head, -1), way, is_empty), -1
            )
            self.carrier_of[arc] = None if is_empty else carrier
            return arc

        def arrival(id: str, carrier: Carrier) -> Node:
            return id, "station" if self._stations[id].through == "yes" else "arrival", carrier

        def stop(id: str, role: str, boards: bool, carrier: Carrier) -> None:
            off = id, role, None
            ends = (off, (id, "station", carrier)) if boards else (arrival(id, carrier), off)
            self.stops.append(
                Stop(take(carrier, *ends), id, role, boards, self._wagons.get(carrier))
            )

        for carrier, ways in sorted(self._open_ways.items()):
            wagon = self._wagons.get(carrier)
            wagon = wagon if wagon and wagon.empties else None
            for way in ways:
                ends = (way.tail, "station", carrier), arrival(way.head, carrier)
                self.loaded.append(Run(arc := take(carrier, *ends, way.arc), way, wagon))
                if wagon and wagon.empties == "pool":
                    self.empty.append(Run(take(carrier, *ends, way.arc, True), way, wagon))
                elif wagon and (back := self._way_back(carrier, way)):
                    self.empty.append(Run(arc, back, wagon))
                served[way.tail].add(carrier)
                served[way.head].add(carrier)
        for id, sends, carrier in sorted(self._ends):
            if carrier in served[id]:
                stop(id, "start" if sends else "end", sends, carrier)
        for id, station in self._stations.items():
            if (
                station.transfer_cost is not None
                and station.through == "yes"
                and len(served[id]) > 1
            ):
                for carrier in sorted(served[id]):
                    stop(id, "transfer", False, carrier)
                    stop(id, "transfer", True, carrier)
        return not arcs and -1 not in self.carrier_of

    def node_at(self, station: str, sends: bool) -> int:
        gateway, own = (station, "start" if sends else "end", None), (station, "station", None)
        if (node := self._nodes.get(gateway, self._nodes.get(own))) is None:
            raise wrong_model(f"it has no node where freight starts or ends at {station!r}")
        return node

    def end_arcs(self, station: str, sends: bool) -> list[int]:
        """The arcs that just the tonnes take which start, or else end, at a station, if any do."""
        arcs = self._stops_at[station, "start" if sends else "end"]
        if (station, sends) in self._counted and not (arcs or self._graph.layers):
            raise wrong_model(f"it cannot count the freight that starts or ends at {station!r}")
        return arcs

    def loading_arcs(self, product: int) -> dict[str, int]:
        """By wagon type: the arcs from a product's depot to its origin, if it has a depot."""
        graph, own = self._graph, self.problem.products[product]
        depot = graph.source_node[product]
        if graph.layers or (depot < graph.root and len(own.wagons) < 2):
            return {}
        arcs = {w: graph.loading_arcs.get((depot, own.origin, w), -1) for w in own.wagons}
        due = depot, self.node_at(own.origin, True)
        if not arcs or any((graph.tail[arc], graph.head[arc]) != due for arc in arcs.values()):
            raise wrong_model(f"product {own.id!r} does not load into its wagons at its origin")
        return arcs

    def loads(self) -> Iterator[tuple[Way, Use]]:
        """What a tonne on each arc adds to the load of a way."""
        for arc, way, _ in self.loaded:
            yield way, Use(arc, factor="weight")
        weights = {
            wagon.id: self._empty_weight(wagon) for wagon in self.problem.wagons if wagon.empties
        }
        for arc, way, wagon in self.empty:
            if wagon and weights[wagon.id]:
                yield way, Use(arc, weights[wagon.id], "volume")

    def _pooled_freight(self, wagon: Wagon) -> list[Product]:
        """An empty wagon of a pool may not weigh or cost more than it does with any of these."""
        return [
            p
            for p in self.problem.products
            if wagon.empties == "pool" and wagon.id in p.wagons and p.volume
        ]

    def _empty_weight(self, wagon: Wagon) -> Fraction:
        loaded = {(product.weight, product.volume) for product in self._pooled_freight(wagon)}
        pairs = [(wagon.empty_weight, wagon.payload or 1.0), *loaded]
        return min(written(weight) / written(room) for weight, room in pairs)

    def empty_costs(self) -> dict[int, Fraction]:
        """By arc, for a tonne of volume."""
        problem, costs = self.problem, {}
        tariffs = {
            wagon.id: {
                (p.id if p.id in problem.costs else None, p.rate, p.volume)
                for p in self._pooled_freight(wagon)
            }
            for wagon in problem.wagons
        }
        for arc, (_, section, _, _), wagon in self.empty:
            if wagon and wagon.empty_cost:
                length = written(section.length or 0.0)
                costs[arc] = written(wagon.empty_cost) * length / written(wagon.payload or 1.0)
                for id, rate, volume in tariffs[wagon.id]:
                    own = (
                        section.cost if id is None else problem.costs[id][self.place_of[section.id]]
                    )
                    loaded = (
                        written(rate) * length
                        if id is None and rate is not None
                        else written(own or 0.0)
                    )
                    costs[arc] = min(costs[arc], max(loaded, Fraction(0)) / written(volume))
        return costs

    def shared_limits(self, product: Product) -> dict[int, list[int]]:
        """By way: the arcs that share a product's own limit there, if several do."""
        own, found = self.problem.limits.get(product.id), defaultdict[int, list[int]](list)
        if own is not None and self._graph.layers and ((own > 0) & (own < math.inf)).any():
            carriers = self.carriers(product)
            for arc, way, _ in self.loaded:
                if (
                    0 < own[self.place_of[way.section.id]] < math.inf
                    and self.carrier_of[arc] in carriers
                ):
                    found[way.arc].append(arc)
        return {way: arcs for way, arcs in found.items() if len(arcs) > 1}

    @cached_property
    def place_of(self) -> dict[str, int]:
        return {section.id: place for place, section in enumerate(self.problem.sections)}

    def factor(self, product: Product, name: str) -> float:
        """A `Use`'s factor. Without wagons a volume plays no part."""
        if name.startswith("rank "):
            return float(name == f"rank {self.rank_of(product)}")
        return getattr(product, name, 1.0) if product.wagons or name != "volume" else 1.0

    def rank_of(self, product: Product) -> int | None:
        return self._ranks.get(self._priority(product))

    def _priority(self, product: Product) -> float | None:
        must_ship = self._graph.objective == "cost" and product.fallback_cost is None
        return math.inf if product.priority is None and must_ship else product.priority

    @cached_property
    def _ranks(self) -> dict[float | None, int]:
        stated = {self._priority(product) for product in self.problem.products}
        return {
            priority: rank
            for rank, priority in enumerate(sorted(p for p in stated if p is not None))
        }

    def unshipped_arcs(self, product: int) -> list[int]:
        """The artificial arcs from a product's sources."""
        own, graph = self.problem.products[product], self._graph
        if self.loading_arcs(product):
            return [graph.arc_to_root(graph.source_node[product])]
        sources = (id for id, tonnes in own.balances if id == own.origin or tonnes > 0)
        return [graph.arc_to_root(self.node_at(id, True)) for id in sources]
