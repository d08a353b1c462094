"""The tables of a plan. The table of products follows the thesis's tables 5.10 and 5.12."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.advice import Advice
from multipro_engine.analysis.bottlenecks import Bottleneck
from multipro_engine.analysis.unshipped import Unshipped
from multipro_engine.formats.sheets import Value
from multipro_engine.model import Doubt, Problem, Section
from multipro_engine.model.parts import Extras
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.plan.result import (
    ArcLoad,
    EmptyRun,
    Leg,
    LimitLoad,
    Plan,
    Route,
)
from multipro_engine.report.route_names import (
    MAX_STOPS_IN_FULL,
    SKIPS,
    RouteNames,
    carriers_of,
    is_in_legs,
)
from multipro_engine.report.table import Item, PlanTable, TableColumn, known, rounded, use
from multipro_engine.support.columns import Deferred, column, distinct, held, taken
from multipro_engine.support.text import decimal, signed


class ProductRoute(NamedTuple):
    """`product` is a place in the problem's products."""

    product: int
    route: Route


class PlanTables:
    """Each method makes one table. Their items are the plan's own objects, to select them by."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.label = problem.labels
        units = problem.units
        per_period = self._per_period = f"/{units.period}" if units.period else ""
        self.mass_unit, self.haul_unit = f"t{per_period}", f"tonne-km{per_period}"
        self.wagon_unit, trains = f"wagons{per_period}", problem.trains
        self.train_unit = f"trains/{trains.period}" if trains and trains.period else "trains"
        self.money_unit = units.currency and units.currency + per_period

    @cached_property
    def route_names(self) -> RouteNames:
        return RouteNames(self.problem, self.plan)

    @cached_property
    def section(self) -> dict[str, Section]:
        return {section.id: section for section in self.problem.sections}

    @cached_property
    def tonne_km(self) -> list[float] | None:
        """For each product. It is known only if every section that the plan uses has a length."""
        if np.isnan(self.problem.section_lengths).all():
            return None
        hauls: list[float] = column(held(self.plan, "products"), "tonne_km").tolist()
        return None if any(map(math.isnan, hauls)) else hauls

    @property
    def total_tonne_km(self) -> float | None:
        return None if self.tonne_km is None else math.fsum(self.tonne_km)

    def products(self) -> PlanTable[int]:
        """The items are places in the problem's products."""
        plan, label, hauls = self.plan, self.label, self.tonne_km
        asked, planned = held(self.problem, "products"), held(plan, "products")
        columns: list[TableColumn[int]] = [
            TableColumn("product", lambda i: asked[i].id),
            TableColumn("origin", lambda i: label.get(asked[i].origin, "several"), label="from"),
            TableColumn(
                "destination", lambda i: label.get(asked[i].destination, "several"), label="to"
            ),
            TableColumn("tonnes", lambda i: asked[i].tonnes, "amount", self.mass_unit),
            TableColumn("shipped", lambda i: planned[i].shipped, "amount", self.mass_unit),
            TableColumn("unshipped", lambda i: planned[i].unserved, "amount", self.mass_unit),
            TableColumn("cost", lambda i: planned[i].cost, "amount", self.money_unit),
        ]
        if hauls is not None:
            columns.append(TableColumn("tonne-km", hauls.__getitem__, "amount", self.haul_unit))
        places = range(len(asked))
        columns += _extra_columns(columns, asked, lambda i: asked[i].extras)
        totals: dict[str, Value] = {
            "product": "total",
            "tonnes": plan.shipped + plan.unserved,
            "shipped": plan.shipped,
            "unshipped": plan.unserved,
            "cost": plan.cost,
            "tonne-km": self.total_tonne_km,
        }
        notes = []
        if plan.pools_cost:
            totals["cost"] = math.fsum(each.cost for each in planned)
            pooled = f"{decimal(plan.pools_cost)} {self.money_unit}".strip()
            notes.append(f"Pooled empty wagons cost {pooled} more, which is no product's own.")
        return PlanTable("plan", "Products", columns, places, totals=totals, notes=notes)

    def routes(self) -> PlanTable[ProductRoute]:
        planned, names = held(self.plan, "products"), self.route_names
        counts = column(planned, "route_count").astype(int)
        owners, firsts = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts

        def item(place: int) -> ProductRoute:
            return ProductRoute(i := int(owners[place]), planned[i].routes[place - firsts[i]])

        items = Deferred(len(owners), lambda places: map(item, places))
        has_legs = self.plan.has_carriers and any(is_in_legs(each.route) for each in items)
        carrier = TableColumn[ProductRoute]("carrier", lambda r: carriers_of(r.route))
        columns: list[TableColumn[ProductRoute]] = [
            TableColumn("product", lambda r: planned[r.product].id),
            TableColumn("tonnes", lambda r: r.route.tonnes, "amount", self.mass_unit),
            TableColumn(
                "wagon",
                lambda r: r.route.wagon,
                short=_nothing if has_legs else None,
                detail=not self.problem.wagons,
            ),
            *[carrier] * has_legs,
            TableColumn(
                "route",
                lambda r: names.in_full(r.route),
                short=lambda r: names.by_junctions(r.route),
            ),
        ]
        if self.tonne_km is not None:
            length = self.length
            columns.append(
                TableColumn("length", lambda r: length(r.route), "amount", "km", detail=True)
            )
        return PlanTable("routes", "Routes", columns, items, _skipping(r.route for r in items))

    def empties(self) -> PlanTable[EmptyRun]:
        runs, names = self.plan.empties, self.route_names
        columns: list[TableColumn[EmptyRun]] = [
            TableColumn("wagon", lambda run: run.wagon),
            rounded("wagons", lambda run: run.wagons, self.wagon_unit),
            TableColumn("route", names.in_full, short=names.by_junctions),
            TableColumn("length", lambda run: known(self.length(run)), "amount", "km", detail=True),
        ]
        aside = "; ".join(filter(None, ["largest first", _skipping(runs)]))
        return PlanTable("empty-runs", "Empty runs", columns, runs, aside)

    def loads(self, fullest_first: bool = False) -> PlanTable[ArcLoad]:
        """Every way of every section in order, or only those in use with the fullest first."""
        label, unit = self.label, self.mass_unit
        arcs: Sequence[ArcLoad] = held(self.plan, "arcs")
        loads, on_track, capacities, empties = (
            column(arcs, name).astype(float)
            for name in ("load", "track_load", "capacity", "empties")
        )
        places = np.flatnonzero((loads > 0) | (empties > 0) | (not fullest_first))
        if fullest_first:
            shares = on_track[places] / np.where(capacities == 0, math.inf, capacities)[places]
            arcs = taken(arcs, places[np.argsort(-shares.round(9), kind="stable")])
        columns: list[TableColumn[ArcLoad]] = [
            TableColumn("section", lambda a: a.section),
            TableColumn("from", lambda a: label[a.tail]),
            TableColumn("to", lambda a: label[a.head]),
            TableColumn("load", lambda a: a.load, "amount", unit),
            TableColumn(
                "load on shared capacity",
                lambda a: a.track_load,
                "amount",
                unit,
                label="shared load",
                detail=not (on_track > loads)[places].any(),
            ),
            TableColumn("capacity", lambda a: a.capacity, "amount", unit),
            TableColumn(
                "spare", lambda a: max(a.capacity - a.track_load, 0.0), "amount", unit, detail=True
            ),
            TableColumn("use", lambda a: use(a.track_load, a.capacity), "use"),
        ]
        if self.plan.empties:
            columns.insert(4, rounded("empty wagons", _empties, label="empties"))
        if self.problem.trains:
            columns[-1:-1] = [
                rounded("trains", lambda a: self.in_trains(a, a.load), self.train_unit),
                rounded("capacity in trains", lambda a: self.in_trains(a, a.capacity), label="of"),
            ]
        if self.tonne_km is not None:
            columns.append(
                TableColumn(
                    "length", lambda a: self.section[a.section].length, "amount", "km", detail=True
                )
            )
        columns += _extra_columns(
            columns, held(self.problem, "sections"), lambda a: self.section[a.section].extras
        )
        return PlanTable("loads", "Section loads", columns, arcs, "fullest first" * fullest_first)

    def in_trains(self, arc: ArcLoad, tonnes: float) -> float | None:
        """In the trains' own period. None unless the section's capacity was given so."""
        trains, each = self.problem.trains, self.section[arc.section].tonnes_per_train
        return tonnes / (each * trains.periods) if trains and each else None

    def limits(self) -> PlanTable[LimitLoad]:
        """The limits other than tracks and fleets of either sort, fullest first."""
        limits = [each for each in self.plan.limits if each.kind != "locomotives"]
        limits.sort(key=lambda each: -round(each.load / (each.capacity or math.inf), 9))
        nouns = {CHANGEABLE[limit.kind].table.noun for limit in limits}
        columns: list[TableColumn[LimitLoad]] = [
            TableColumn("limit", lambda each: each.name),
            TableColumn("id", lambda each: each.id, detail=True),
            TableColumn("load", lambda each: each.load, "amount"),
            TableColumn("capacity", lambda each: each.capacity, "amount"),
            TableColumn("unit", lambda each: CHANGEABLE[each.kind].field.unit + self._per_period),
            TableColumn("use", lambda each: use(each.load, each.capacity), "use"),
        ]
        title = f"{nouns.pop().capitalize() if len(nouns) == 1 else 'Other'} limits"
        return PlanTable("limit-loads", title, columns, limits, "fullest first")

    def unshipped(self, advice: Advice, largest_first: bool = False) -> PlanTable[Unshipped]:
        columns: list[TableColumn[Unshipped]] = [
            TableColumn("product", lambda u: u.product),
            TableColumn("tonnes", lambda u: u.tonnes, "amount", self.mass_unit),
            TableColumn("reason", lambda u: ", ".join(u.reasons), detail=True),
            TableColumn("why", lambda u: u.why),
        ]
        left: Sequence[Unshipped] = advice.unshipped
        if largest_first:
            left = sorted(left, key=lambda each: -each.tonnes)
        return PlanTable("unshipped", "Left behind", columns, left)

    def bottlenecks(self, advice: Advice) -> PlanTable[Bottleneck]:
        """Single and joint ones together, best first."""
        mass, money, for_profit = self.mass_unit, self.money_unit, self.plan.profit is not None
        shown = {each: each.per_train or each for each in advice.ranking}
        is_in_tonnes = all(each.unit == "t" for each in shown.values())
        own, step = (mass, "tonne") if is_in_tonnes else ("", "unit")
        columns: list[TableColumn[Bottleneck]] = [
            TableColumn("bottleneck", lambda b: b.name),
            TableColumn("id", lambda b: ", ".join(part.id for part in b.parts), detail=True),
            TableColumn("capacity", lambda b: shown[b].capacity, "amount", own),
            TableColumn(
                "more tonnes shipped", lambda b: shown[b].tonnes, "change", mass, "shipped"
            ),
            TableColumn(
                "change in cost",
                lambda b: shown[b].cost,
                "change",
                money,
                "cost",
                detail=for_profit,
            ),
            TableColumn("change in profit", lambda b: shown[b].profit, "change", money, "profit"),
            TableColumn("lasts", lambda b: _lasts(shown[b]), "amount", own),
        ]
        if not is_in_tonnes:
            columns.append(TableColumn("unit", lambda b: shown[b].unit))
        if any(each.per_train for each in shown):
            columns.append(
                rounded(
                    "capacity in tonnes",
                    lambda b: b.capacity if b.per_train else None,
                    mass,
                    "tonnes",
                )
            )
        if any(each.fallback_cost for each in shown):
            columns.append(
                TableColumn(
                    "change in fallback cost",
                    lambda b: shown[b].fallback_cost,
                    "change",
                    money,
                    "fallback",
                )
            )
        if ranks := {each.rank for each in shown if each.rank}:
            # It says little where only the last rank gains, and screens are narrow.
            is_last = not any(rank.startswith("priority") for rank in ranks)
            columns.append(
                TableColumn("first to gain", lambda b: _rank_gain(shown[b]), detail=is_last)
            )
        aside = f"the gain from each {step} added, and for how many {step}s it lasts"
        return PlanTable(
            "bottlenecks", "Bottlenecks", columns, advice.ranking, aside, notes=advice.notes
        )

    @cached_property
    def _arc_lengths(self) -> list[float]:
        """By arc number, which counts from 1."""
        lengths = (self.section[arc.section].length for arc in self.plan.arcs)
        return [0.0, *(math.nan if length is None else length for length in lengths)]

    def length(self, route: Route | Leg | EmptyRun) -> float:
        """NaN if a section has none."""
        return sum(map(self._arc_lengths.__getitem__, route.arcs))


def doubts_table(doubts: Sequence[Doubt]) -> PlanTable[Doubt]:
    columns: list[TableColumn[Doubt]] = [
        TableColumn("place", lambda d: d.place),
        TableColumn("doubt", lambda d: d.message),
        TableColumn("remedy", lambda d: d.remedy),
        TableColumn("kind", lambda d: d.kind, detail=True),
    ]
    return PlanTable("doubts", "Doubts", columns, doubts)


def _nothing(_: object) -> None:
    """For a column that only files have."""


def _empties(arc: ArcLoad) -> float | None:
    return arc.empties or None


def _skipping(routes: Iterable[Route | EmptyRun]) -> str:
    has_long = any(len(route.stations) > MAX_STOPS_IN_FULL for route in routes)
    return f"{SKIPS.strip()} skips the stations between junctions" if has_long else ""


def _rank_gain(bottleneck: Bottleneck) -> str:
    return f"{signed(bottleneck.worth[0])} t of {bottleneck.rank}" if bottleneck.rank else ""


def _lasts(bottleneck: Bottleneck) -> Value:
    return f"≥ {decimal(bottleneck.lasts)}" if bottleneck.lasts_at_least else bottleneck.lasts


def _extra_columns(
    own: Sequence[TableColumn[Item]], parts: Sequence[object], extras_of: Callable[[Item], Extras]
) -> list[TableColumn[Item]]:
    """The planner's columns. One that is headed like a column of the plan's is told apart."""
    names = {each.name for each in own}

    def own_column(heading: str) -> TableColumn[Item]:
        name = f"{heading} (input)" if heading.lower() in names else heading
        return TableColumn(name, lambda item: dict(extras_of(item)).get(heading), detail=True)

    headings = dict.fromkeys(name for extras in distinct(parts, "extras") for name, _ in extras)
    return list(map(own_column, headings))
