"""A result as text. The table of products follows the thesis's tables 5.10 and 5.12."""

import math
from collections.abc import Sequence

from multipro_engine.analysis.advice import NO_BOTTLENECK, Advice
from multipro_engine.model import Problem, Wagon
from multipro_engine.plan import Plan, Result
from multipro_engine.report.route_names import RouteNames
from multipro_engine.text import printable
from multipro_traces.text.numerals import counted, decimal
from multipro_tui.cli.output import console, show, table

MOST_ROWS = 100


class PlanReport:
    """Unless asked for `everything`, it cuts long tables short."""

    def __init__(self, problem: Problem, result: Result, advice: Advice, everything: bool) -> None:
        self.problem, self.result, self.advice = problem, result, advice
        self.plan, self.everything = result.plan, everything
        self.label = {station.id: station.label for station in problem.stations}

    def print(self) -> None:
        if self.result.cycle is None:
            self._products()
            self._routes()
            self._sections()
            self._fleets()
            self._unshipped()
            self._bottlenecks()
        for line in self._verdict():
            print(printable(line))

    def _table(
        self,
        title: str,
        header: str,
        rows: Sequence[Sequence[str]],
        total: Sequence[Sequence[str]] = (),
    ) -> None:
        """In `header`, a > before a name marks a column of numbers."""
        if not rows:
            return
        shown, names = rows if self.everything else rows[:MOST_ROWS], header.split(",")
        right = [name[1:] for name in names if name[0] == ">"]
        console().print(title, style="bold")
        show(table([name.lstrip(">") for name in names], [*shown, *total], right))
        if len(shown) < len(rows):
            print(f"{len(rows) - len(shown):,} more rows: see them with --all, --out or --json.")
        print()

    def _products(self) -> None:
        plan, label = self.plan, self.label
        rows = [
            (p.id, label.get(p.origin, "several"), label.get(p.destination, "several"), *amounts)
            for p, planned in zip(self.problem.products, plan.products, strict=True)
            for amounts in [
                map(decimal, (p.tonnes, planned.shipped, planned.unserved, planned.cost))
            ]
        ]
        totals = plan.shipped + plan.unserved, plan.shipped, plan.unserved, plan.cost
        header = "product,from,to,>tonnes,>shipped,>unshipped,>cost"
        self._table("Products", header, rows, [("total", "", "", *map(decimal, totals))])

    def _routes(self) -> None:
        stops = RouteNames(self.problem, self.plan).stops
        rows = [
            (product.id, decimal(route.tonnes), route.wagon or "", " → ".join(stops(route)))
            for product in self.plan.products
            for route in product.routes
        ]
        self._table("Routes", "product,>tonnes,wagon,route", rows)

    def _path(self, stations: Sequence[str]) -> str:
        return " → ".join(self.label[station] for station in stations)

    def _sections(self) -> None:
        used = [arc for arc in self.plan.arcs if arc.load > 0]
        used.sort(key=lambda arc: -round(arc.track_load / (arc.capacity or math.inf), 9))
        rows = [
            (
                arc.section,
                self._path((arc.tail, arc.head)),
                decimal(arc.load),
                decimal(arc.capacity) + (" shared" if arc.track_load > arc.load else ""),
                _use(arc.track_load, arc.capacity),
            )
            for arc in used
        ]
        self._table("Section loads, fullest first", "section,way,>load,>capacity,>use", rows)

    def _fleets(self) -> None:
        rows = [
            (
                fleet.id,
                decimal(fleet.load),
                decimal(fleet.capacity),
                _use(fleet.load, fleet.capacity),
                _wagons(fleet.wagons_used, wagon),
            )
            for wagon, fleet in zip(self.problem.wagons, self.plan.wagons, strict=True)
        ]
        self._table("Fleets", "wagon,>load,>capacity,>use,>wagons", rows)

    def _unshipped(self) -> None:
        rows = [(left.product, decimal(left.tonnes), left.why) for left in self.advice.unshipped]
        self._table("Left behind", "product,>tonnes,why", rows)

    def _bottlenecks(self) -> None:
        for_profit = self.plan.profit is not None
        rows = [
            (b.name, decimal(b.capacity), _signed(b.tonnes), _signed(b.profit or b.cost))
            for b in self.advice.bottlenecks
        ]
        header = f"bottleneck,>capacity,>tonnes shipped,>{'profit' if for_profit else 'cost'}"
        self._table(
            "What one more tonne of capacity does, confirmed by solving again", header, rows
        )
        if self.advice.unconfirmed:
            print(f"{self.advice.unconfirmed:,} possible bottlenecks were not confirmed in time.\n")
        elif self.advice.has_no_bottleneck:
            print(f"{NO_BOTTLENECK}\n")

    def _verdict(self) -> list[str]:
        result, name = self.result, self.problem.name
        steps = counted(result.iterations, "pivot")
        if result.method != "partitioning":
            steps = f"{counted(result.iterations, 'iteration')} of {result.method}"
        idle = f" ({result.degenerate:,} with θ = 0)" if result.degenerate else ""
        effort = f"{steps}{idle} in {result.seconds:.2f} s."
        if result.cycle is not None:
            cycle = result.cycle
            return [
                f"{name} is unbounded: product {cycle.product} gains {decimal(-cycle.cost)} "
                f"a tonne round {self._path(cycle.stations)}, and nothing limits that cycle.",
                effort,
            ]
        if result.status == "optimal":
            return [f"{name} is optimal: {_totals(self.plan)}.", effort]
        lines = [
            f"{name} is NOT solved: {result.reason}.",
            f"The plan so far: {_totals(self.plan)}.",
        ]
        if result.bounds is not None:
            phrases = {
                "unserved": "at least {} t unshipped",
                "cost": "a cost of at least {}",
                "profit": "a profit of at most {}",
            }
            bounds = vars(result.bounds).items()
            known = [phrases[n].format(decimal(bound)) for n, bound in bounds if bound is not None]
            lines += [f"The optimum has {' and '.join(known)}."] if known else []
        return [*lines, effort]


def _totals(plan: Plan) -> str:
    profit = "" if plan.profit is None else f"profit {decimal(plan.profit)}, "
    tonnes = f"{decimal(plan.shipped)} t shipped, {decimal(plan.unserved)} t unshipped"
    return f"{profit}cost {decimal(plan.cost)}, {tonnes}"


def _wagons(used: float | None, wagon: Wagon) -> str:
    if used is None or not wagon.payload:
        return ""
    return f"{decimal(used, 2)} of {decimal(wagon.capacity / wagon.payload, 2)}"


def _use(load: float, capacity: float) -> str:
    if math.isinf(capacity):
        return ""
    return "full" if load >= capacity * (1 - 1e-9) else f"{int(100 * load / capacity + 1e-7)}%"


def _signed(number: float) -> str:
    return f"+{decimal(number)}" if number > 0 else decimal(number)
