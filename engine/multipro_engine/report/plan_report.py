"""All that is said about a result: its verdict, its doubts and its tables, as JSON or as sheets."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from operator import eq
from typing import Any, NamedTuple

from multipro_engine.analysis.advice import NOT_ADDED, Advice
from multipro_engine.analysis.doubts import doubts_about
from multipro_engine.analysis.whatif import changes
from multipro_engine.formats.sheets import Sheet, Value
from multipro_engine.model import Problem
from multipro_engine.plan.result import Plan, Result
from multipro_engine.report.change_table import RouteChange, change_table
from multipro_engine.report.plan_tables import PlanTables, doubts_table
from multipro_engine.report.stock_tables import StockTables
from multipro_engine.report.table import PlanTable, TableColumn
from multipro_engine.support.columns import column, held
from multipro_engine.support.text import counted, decimal, signed, tidy

_BOUNDS = {
    "unserved": "at least {} t unshipped",
    "cost": "a cost of at least {}",
    "profit": "a profit of at most {}",
}


class WhatIf(NamedTuple):
    """The edits made to a problem, in words, and its optimal plan before them, if it had one.

    `problem` is the one that they were made to.
    """

    edits: Sequence[str]
    before: Plan | None
    problem: Problem | None = None


class Fact(NamedTuple):
    item: str
    value: Value
    unit: str = ""


class PlanReport:
    def __init__(
        self,
        problem: Problem,
        result: Result,
        advice: Advice | None = None,
        what_if: WhatIf | None = None,
    ) -> None:
        self.problem, self.result, self.plan = problem, result, result.plan
        self.advice, self.what_if = advice or Advice(), what_if or WhatIf((), None)
        self.tables = PlanTables(problem, result.plan)
        self.stock = StockTables(self.tables)
        self.doubts = doubts_about(problem, result.plan)
        # A plan that is not optimal says nothing about what an edit is worth.
        self.baseline = self.what_if.before if result.status == "optimal" else None

    def totals(self) -> str:
        """Such as "cost 6,280, 700 t shipped, 40 t unshipped"."""
        plan, tables = self.plan, self.tables
        parts = (
            [] if plan.profit is None else [f"profit {decimal(plan.profit)} {tables.money_unit}"]
        )
        within = {"empties": plan.empty_cost, "transfers": plan.transfer_cost}
        shares = ", ".join(f"{decimal(cost)} for {what}" for what, cost in within.items() if cost)
        cost = f"cost {decimal(plan.cost)} {tables.money_unit}".strip()
        parts.append(f"{cost} ({shares})" if shares else cost)
        if plan.fallback_cost:
            parts.append(f"fallback cost {decimal(plan.fallback_cost)} {tables.money_unit}")
        parts += [
            f"{decimal(plan.shipped)} {tables.mass_unit} shipped",
            f"{decimal(plan.unserved)} {tables.mass_unit} unshipped",
        ]
        if tables.total_tonne_km is not None:
            parts.append(f"{decimal(tables.total_tonne_km)} {tables.haul_unit}")
        return ", ".join(part.strip() for part in parts)

    def verdict(self) -> list[str]:
        """What was found, in sentences. The first stands alone."""
        result, name = self.result, self.problem.name
        if (cycle := result.cycle) is not None:
            path = " → ".join(self.tables.label[station] for station in cycle.stations)
            lines = [
                f"{name} is unbounded: product {cycle.product} gains {decimal(-cycle.cost)} "
                f"a tonne round {path}, and nothing limits that cycle."
            ]
        elif result.status == "optimal":
            lines = [f"{name} is optimal: {self.totals()}."]
        else:
            lines = [
                f"{name} is NOT solved: {result.reason}.",
                f"The plan so far: {self.totals()}.",
            ]
        if result.bounds is not None:
            bounds = vars(result.bounds).items()
            known = [_BOUNDS[n].format(decimal(bound)) for n, bound in bounds if bound is not None]
            lines += [f"The optimum has {' and '.join(known)}."] if known else []
        if self.what_if.edits:
            lines += [f"Changed: {'; '.join(self.what_if.edits)}.", self.effect()]
        return lines

    def effect(self) -> str:
        """What the edits did to the totals."""
        if self.baseline is None:
            return "The plans before and after are not compared, since one is not optimal."
        found, tables = changes(self.baseline, self.plan), self.tables
        if not found.products and not found.cost:
            runs = ({run.arcs for run in plan.empties} for plan in (self.baseline, self.plan))
            return "The plan is the same." if eq(*runs) else "Only the empty runs differ."
        parts = [
            f"Shipped {signed(found.shipped)} {tables.mass_unit}",
            f"cost {signed(found.cost)} {tables.money_unit}",
        ]
        if found.fallback_cost:
            parts.append(f"fallback cost {signed(found.fallback_cost)} {tables.money_unit}")
        if found.profit is not None:
            parts.append(f"profit {signed(found.profit)} {tables.money_unit}")
        return ", ".join(part.strip() for part in parts) + "."

    def first_step(self) -> str:
        """What to enlarge first, in a sentence. It is empty if nothing is known to be worth it."""
        if not self.advice.ranking:
            return ""
        best = self.advice.ranking[0].per_train or self.advice.ranking[0]
        tables, unit = self.tables, "tonne" if best.unit == "t" else best.unit
        more, saved = "more" if best.tonnes > 0 else "less", -best.cost - best.fallback_cost
        gains = [f"ships {decimal(abs(best.tonnes))} {tables.mass_unit} {more}"] * bool(best.tonnes)
        money = saved if best.profit is None else best.profit
        verb = "costs" if money < 0 else "saves" if best.profit is None else "earns"
        gains += [f"{verb} {decimal(abs(money))} {tables.money_unit}".strip()] * bool(money)
        gains = gains or [f"ships more of {best.rank}"]
        lasts = f"{'at least' if best.lasts_at_least else 'up to'} {decimal(best.lasts)} of them"
        limit = "" if math.isinf(best.lasts) else f", for {lasts}"
        each = f"each {'unit' if ',' in unit else unit} added"
        sentence = f"First enlarge {best.name}: {each} {' and '.join(gains)}{limit}."
        return f"{sentence} {NOT_ADDED}" if len(self.advice.ranking) > 1 else sentence

    def changes(self) -> PlanTable[RouteChange]:
        return change_table(self.tables, self.baseline)

    def effort(self) -> str:
        result = self.result
        steps = counted(result.iterations, "pivot")
        if result.method != "partitioning":
            steps = f"{counted(result.iterations, 'iteration')} of {result.method}"
        idle = f" ({result.degenerate:,} with θ = 0)" if result.degenerate else ""
        return f"{steps}{idle} in {result.seconds:.2f} s."

    def to_json(self) -> dict[str, Any]:
        fields = self.result.to_json() | self.advice.to_json()
        fields["doubts"] = [doubt.to_json() for doubt in self.doubts]
        fields["units"] = asdict(self.problem.units)
        tables = self.tables
        if tables.tonne_km is not None:
            fields["tonne_km"] = tidy(tables.total_tonne_km)
            for entry, haul in zip(fields["products"], tables.tonne_km, strict=True):
                entry["tonne_km"] = tidy(haul)
        fields["modes"] = [
            {"mode": mode, "tonnes": tidy(tonnes), "tonne_km": tidy(haul)}
            for mode, tonnes, haul in self.stock.mode_totals
        ]
        if trains := self.problem.trains:
            fields["units"]["trains_period"] = trains.period
            for entry, arc in zip(fields["arcs"], self.plan.arcs, strict=True):
                entry["trains"] = tidy(tables.in_trains(arc, arc.load))
                entry["capacity_trains"] = tidy(tables.in_trains(arc, arc.capacity))
        extras = column(held(self.problem, "products"), "extras").tolist()
        extras += [tables.section[arc.section].extras for arc in self.plan.arcs]
        for entry, own in zip(fields["products"] + fields["arcs"], extras, strict=True):
            if own:
                entry["extras"] = dict(own)
        if self.what_if.edits:
            found = {} if self.baseline is None else changes(self.baseline, self.plan).to_json()
            fields["changes"] = {"edits": list(self.what_if.edits), **found}
        return fields

    def sheets(self) -> list[Sheet]:
        """Always the same sheets, even if empty, so that none is left from an earlier result."""
        tables, stock = self.tables, self.stock
        every: list[PlanTable[Any]] = [
            self._summary(),
            tables.products(),
            tables.routes(),
            tables.loads(),
            stock.fleets(),
            tables.limits(),
            tables.unshipped(self.advice),
            tables.bottlenecks(self.advice),
            doubts_table(self.doubts),
            self.changes(),
            stock.locomotives(),
            tables.empties(),
            stock.modes(),
            stock.transfers(),
        ]
        return [table.sheet() for table in every]

    def _summary(self) -> PlanTable[Fact]:
        result, plan, tables = self.result, self.plan, self.tables
        facts = [
            Fact("problem", self.problem.name),
            Fact("status", result.status),
            *(Fact("doubt", str(doubt)) for doubt in self.doubts),
            Fact("shipped", plan.shipped, tables.mass_unit),
            Fact("unshipped", plan.unserved, tables.mass_unit),
            Fact("cost", plan.cost, tables.money_unit),
            Fact("of which empty wagons", plan.empty_cost or None, tables.money_unit),
            Fact("of which transfers", plan.transfer_cost or None, tables.money_unit),
            Fact("fallback cost", plan.fallback_cost or None, tables.money_unit),
            Fact("profit", plan.profit, tables.money_unit),
            Fact("tonne-km", tables.total_tonne_km, tables.haul_unit),
            Fact("method", result.method),
            Fact("stopped because", result.reason),
            Fact("bottlenecks not confirmed", self.advice.unconfirmed or None),
            *(Fact("changed", edit) for edit in self.what_if.edits),
            Fact("effect", self.effect() if self.what_if.edits else None),
        ]
        return facts_table("summary", facts)


def facts_table(name: str, facts: Sequence[Fact]) -> PlanTable[Fact]:
    """Of those that have a value."""
    columns: list[TableColumn[Fact]] = [
        TableColumn("item", lambda fact: fact.item),
        TableColumn("value", lambda fact: fact.value),
        TableColumn("unit", lambda fact: fact.unit),
    ]
    return PlanTable(name, "Summary", columns, [f for f in facts if f.value is not None])
