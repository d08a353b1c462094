"""The page's map, and what it shows when something is chosen: a *subject*.

A subject may have `words` and, by their places, a `product`, `routes`, `sections`, the sections of
a `path`, and `stations`. One that is a change has `effects`: the `sections` and `stations` that
were changed, and the `gains` in load, as pairs of a section and an amount.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from multipro_engine.model.ways import BACK
from multipro_engine.plan.result import ArcLoad, EmptyRun, Plan, Route, is_full
from multipro_engine.report.map_layout import places_of
from multipro_engine.report.plan_tables import PlanTables
from multipro_engine.support.text import counted, decimal

Subject = dict[str, Any]
# A table's name, and an id in it.
Part = tuple[str, str]
_MAP_WIDTH, _DRAWN_SHAPE = 1000.0, 1.2


class Atlas:
    """`routes` are in the order of their table."""

    def __init__(self, tables: PlanTables) -> None:
        self._tables, self._problem, self._plan = tables, tables.problem, tables.plan
        self.product = {each.id: place for place, each in enumerate(self._problem.products)}
        self._section = {each.id: place for place, each in enumerate(self._problem.sections)}
        self.routes = [(n, r) for n, each in enumerate(self._plan.products) for r in each.routes]
        self._members = defaultdict[Part, list[int]](list)
        for place, section in enumerate(self._problem.sections):
            own = {"sections": section.id, "bundles": section.bundle}
            for table, id in (own | {"locomotives": section.locomotive}).items():
                self._members[table, id or ""].append(place)

    def of_parts(self, parts: Iterable[Part], words: str = "") -> Subject:
        """A fleet is shown by its routes, and a product by its ends."""
        parts, problem = [*dict.fromkeys(parts)], self._problem
        fleets = {id for table, id in parts if table == "wagons"}
        stations = [id for table, id in parts if table == "stations"]
        for id in (id for table, id in parts if table == "products" and id in self.product):
            stations += [station for station, _ in problem.products[self.product[id]].balances]
        found: Subject = {
            "sections": [place for part in parts for place in self._members.get(part, ())],
            "stations": self._stations(stations),
            "routes": [
                place
                for place, (_, route) in enumerate(self.routes if fleets else ())
                if fleets & {route.wagon, *(leg.carrier for leg in route.legs)}
            ],
            "words": words,
        }
        return {name: held for name, held in found.items() if held}

    def of_path(self, path: Route | EmptyRun, plan: Plan, words: str) -> Subject:
        """The `plan` that takes it may be an earlier one."""
        ids = (plan.arcs[arc - 1].section for arc in path.arcs)
        ends = self._stations([path.stations[0], path.stations[-1]])
        places = [self._section[id] for id in ids if id in self._section]
        return {"path": places, "stations": ends, "words": words}

    def effects(self, changed: Iterable[Part], load_changes: Mapping[str, float]) -> Subject:
        changed = [(table, self._whole(id) if table == "sections" else id) for table, id in changed]
        gains: dict[int, float] = {}
        # A change to all the freight is at no place.
        if sum(table == "products" for table, _ in changed) >= len(self.product) > 1:
            changed = [part for part in changed if part[0] != "products"]
        for id, more in load_changes.items():
            if (place := self._section.get(self._whole(id))) is not None:
                gains[place] = gains.get(place, 0.0) + more
        marked = self.of_parts(part for part in changed if part[0] != "wagons")
        return marked | {"gains": [[s, round(g, 3)] for s, g in gains.items() if round(g, 3)]}

    def _whole(self, id: str) -> str:
        """A change to one way of a section makes its way back a section of its own."""
        whole = id.removesuffix(f" {BACK}")
        return whole if whole in self._section else id

    def _stations(self, ids: Iterable[str]) -> list[int]:
        index = self._problem.station_index
        return [index[id] for id in dict.fromkeys(ids) if id in index]

    def to_json(self) -> dict[str, Any]:
        """Routes are [product, tonnes, sections, first station, last station]."""
        section_of = [0, *(self._section[arc.section] for arc in self._plan.arcs)]
        index = self._problem.station_index
        routes = [
            [
                n,
                r.tonnes,
                [section_of[a] for a in r.arcs],
                index[r.stations[0]],
                index[r.stations[-1]],
            ]
            for n, r in self.routes
        ]
        return {"map": self._map(), "products": self._products(), "routes": routes}

    def _map(self) -> dict[str, Any]:
        """Stations are [name, x, y]. Sections are [tail, head, load, state, words, empties]."""
        problem, places, tables = self._problem, places_of(self._problem), self._tables
        shape = places.shape or _DRAWN_SHAPE
        size = (_MAP_WIDTH, _MAP_WIDTH / shape) if shape >= 1 else (_MAP_WIDTH * shape, _MAP_WIDTH)
        points, index = (places.points * size).round(4).tolist(), problem.station_index
        ways = defaultdict[str, list[ArcLoad]](list)
        for arc in self._plan.arcs:
            ways[arc.section].append(arc)
        sections: list[list[Any]] = []
        for section in problem.sections:
            arcs = ways[section.id]
            full = [arc for arc in arcs if is_full(arc.track_load, arc.capacity)]
            state = "full" if any(arc.capacity for arc in full) else "closed" * bool(full)
            load, empties = sum(arc.load for arc in arcs), sum(arc.empties for arc in arcs)
            ends = index[section.tail], index[section.head]
            sections.append([*ends, load, state, self._loads_in_words(section.id, arcs), empties])
        most_empties = max(section[5] for section in sections)
        return {
            "stations": [[s.label, *at] for s, at in zip(problem.stations, points, strict=True)],
            "sections": sections,
            "isToScale": places.shape is not None,
            "unit": tables.mass_unit,
            "mostEmpties": most_empties and f"{decimal(most_empties, 1)} empty {tables.wagon_unit}",
        }

    def _loads_in_words(self, id: str, arcs: list[ArcLoad]) -> str:
        tables, section = self._tables, self._tables.section[id]
        is_shared = bool(section.bundle) or section.direction == "shared"

        def amount(arc: ArcLoad, load: float, has_capacity: bool) -> str:
            limit = f" of {decimal(arc.capacity)}" * (has_capacity and arc.capacity < math.inf)
            words = f"{decimal(load)}{limit} {tables.mass_unit}"
            if (trains := tables.in_trains(arc, load)) is not None:
                words += f", or {decimal(trains, 2)} {tables.train_unit}"
            return words

        lines = [f"Section {id}"]
        if is_shared and arcs:
            track = f"Bundle {section.bundle}" if section.bundle else "Single track, both ways"
            lines.append(f"{track}: {amount(arcs[0], arcs[0].track_load, True)}")
        for arc in arcs:
            way = f"{tables.label[arc.tail]} → {tables.label[arc.head]}"
            empties = f", with {decimal(arc.empties, 2)} empty {tables.wagon_unit}"
            lines.append(
                f"{way}: {amount(arc, arc.load, not is_shared)}{empties * bool(arc.empties)}"
            )
        return "\n".join(lines)

    def _products(self) -> list[list[Any]]:
        """Each is [id, its stations, its name, words]."""
        label, unit, products = self._tables.label, self._tables.mass_unit, []
        for product, planned in zip(self._problem.products, self._plan.products, strict=True):
            ends = self._stations(station for station, _ in product.balances)
            way = (
                f" ({label[product.origin]} → {label[product.destination]})"
                if product.origin
                else ""
            )
            routes, left = counted(planned.route_count, "route"), decimal(planned.unserved)
            words = (
                f"{decimal(planned.shipped)} {unit} shipped on {routes}, {left} {unit} unshipped."
            )
            products.append([product.id, ends, f"{product.id}{way}", words])
        return products
