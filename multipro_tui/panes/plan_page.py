"""The Plan pane: what ships and by which route, what stays behind, and what to enlarge."""

import math
from collections.abc import Sequence

from multipro_engine.analysis.advice import NO_BOTTLENECK, Advice
from multipro_engine.analysis.bottlenecks import Bottleneck
from multipro_engine.analysis.whatif import changes
from multipro_engine.plan import Plan, ProductPlan, Route
from multipro_engine.report.route_names import RouteNames
from multipro_engine.text import printable
from multipro_traces.explain.page import (
    GAP,
    Page,
    Paragraph,
    Role,
    Row,
    Span,
    Subject,
    Table,
    Words,
    note,
    title,
)
from multipro_traces.explain.terms import tonnes
from multipro_traces.text.numerals import counted, decimal
from multipro_tui.panes.view import View
from multipro_tui.runs.run import Run

FEW, MANY = 8, 60
GAUGE_WIDTH = 8


def plan_page(run: Run, view: View) -> Page:
    return _PlanPage(run, view).page()


def _change(amount: float) -> str:
    return f"+{decimal(amount)}" if amount > 0 else decimal(amount)


def _gauge(load: float, capacity: float) -> list[Span]:
    if math.isinf(capacity):
        return []
    if load >= capacity * (1 - 1e-9):
        return [Span(f"{'━' * GAUGE_WIDTH} {'full' if capacity else 'closed'}", "warning")]
    filled = min(math.ceil(GAUGE_WIDTH * load / capacity), GAUGE_WIDTH - 1)
    rest = f"{'─' * (GAUGE_WIDTH - filled)} {int(100 * load / capacity + 1e-7)}%"
    return [Span("━" * filled, "title"), Span(rest, "dim")]


def _way(names: RouteNames, route: Route) -> str:
    return "\xa0→ ".join(map(printable, names.stops(route)))


def _route_changes(
    names: Sequence[RouteNames], plans: Sequence[ProductPlan | None]
) -> list[list[Words]]:
    """The tonnes on each route, before and after, where they differ."""
    loads: list[dict[str, float]] = []
    for named, plan in zip(names, plans, strict=True):
        loads.append({"unshipped": plan.unserved if plan else 0.0})
        for route in plan.routes if plan else ():
            wagon = f" (wagon\xa0{printable(route.wagon)})" if route.wagon else ""
            way = _way(named, route) + wagon
            loads[-1][way] = loads[-1].get(way, 0.0) + route.tonnes
    was, now = loads
    amounts = {way: (decimal(was.get(way, 0)), decimal(now.get(way, 0))) for way in was | now}
    return [[old, Span(new, "changed"), way] for way, (old, new) in amounts.items() if old != new]


class _PlanPage:
    def __init__(self, run: Run, view: View) -> None:
        self.run, self.view, self.problem = run, view, run.trace.problem
        self.plan: Plan = run.plan_at(view.flows_after)
        self.is_optimal = run.is_optimal_at(view.basis_after)
        self.route_names = RouteNames(self.problem, self.plan)
        self.place = {product.id: index for index, product in enumerate(self.problem.products)}

    def page(self) -> Page:
        page = [*self._verdict(), GAP]
        if self.is_optimal:
            page += self._changes() + self._left_behind() + self._bottlenecks(self.run.advice)
        return page + self._products() + self._routes() + self._fleets() + self._sections()

    def _table(
        self, heading: Paragraph, header: str, align: str, rows: Sequence[Row], most: int = MANY
    ) -> Page:
        if not rows:
            return []
        shown = rows if self.view.in_full else rows[:most]
        folded = [note(f"⋯  {len(rows) - len(shown):,} more")] * (len(shown) < len(rows))
        return [heading, Table(header.split(",") if header else (), align, shown), *folded, GAP]

    def _station(self, id: str) -> str:
        return self.run.names.node(self.problem.station_index[id]) if id else "several"

    def _path(self, stations: Sequence[str]) -> str:
        return "\xa0→ ".join(map(self._station, stations))

    def _about(self, product: str) -> Subject | None:
        return Subject("product", self.place[product]) if product in self.place else None

    def _verdict(self) -> Page:
        plan, run, count = self.plan, self.run, self.view.flows_after
        state = Span("Optimal. ", "enters")
        if not self.is_optimal:
            state = Span(f"So far, after {counted(count, 'pivot')}: ", "strong")
        totals = f"{tonnes(plan.shipped)} shipped, {tonnes(plan.unserved)} unshipped, "
        profit = "" if plan.profit is None else f", profit\xa0{decimal(plan.profit)}"
        page: Page = [Paragraph([state, totals, f"cost\xa0{decimal(plan.cost)}{profit}."])]
        if run.is_finished and run.live and (cycle := run.live.cycle):
            endless = (
                f"Unbounded: product {printable(cycle.product)} gains "
                f"{decimal(-cycle.cost)} a tonne round {self._path(cycle.stations)}."
            )
            page.append(Paragraph(Span(endless, "warning")))
        return page

    def _changes(self) -> Page:
        origin = self.run.origin
        if origin.baseline is None:
            return []
        found = changes(origin.baseline, self.plan)
        cause = origin.edits[-1] if origin.edits else "the files were read again"
        totals = f"Shipped {_change(found.shipped)} t, cost {_change(found.cost)}"
        totals += "." if found.profit is None else f", profit {_change(found.profit)}."
        summary = Span(totals, "changed") if found.products else Span("The plan is the same.")
        page: Page = [title("What changed", cause), Paragraph(summary)]
        if len(origin.edits) > 1:
            page.append(note(f"Earlier changes: {'; '.join(origin.edits[:-1])}."))
        names = RouteNames(self.problem, origin.baseline), self.route_names
        rows = [
            Row([printable(change.id) * (not n), *cells], self._about(change.id))
            for change in found.products
            for n, cells in enumerate(_route_changes(names, (change.before, change.after)))
        ]
        table = self._table(GAP, "product,was,now,route", "<>><", rows, 2 * FEW)
        return [*page, *(table[1:] or [GAP])]

    def _left_behind(self) -> Page:
        advice = self.run.advice or self.run.early_advice or Advice()
        left = [
            Row(
                [
                    f"product {printable(each.product)}",
                    Span(tonnes(each.tonnes), "warning"),
                    printable(each.why),
                ],
                self._about(each.product),
            )
            for each in advice.unshipped
        ]
        return self._table(title("Left behind"), "", "<><", left, FEW)

    def _bottlenecks(self, advice: Advice | None) -> Page:
        if advice is None:
            return [note("Confirming the bottlenecks by solving again…"), GAP]
        money = "cost" if self.plan.profit is None else "profit"
        worth = [
            Row(
                [
                    printable(each.name),
                    decimal(each.parts[0].amount),
                    _change(each.tonnes),
                    _change(each.cost if each.profit is None else each.profit),
                ],
                self._row_of(each),
            )
            for each in advice.bottlenecks
        ]
        heading = title("Bottlenecks", "with one more tonne, by solving again")
        page = self._table(heading, f",capacity,shipped,{money}", "<>>>", worth)
        if advice.unconfirmed:
            page += [note(f"{advice.unconfirmed:,} more were not confirmed in time."), GAP]
        elif advice.has_no_bottleneck:
            page += [note(NO_BOTTLENECK), GAP]
        return page

    def _row_of(self, bottleneck: Bottleneck) -> Subject:
        network = self.run.network
        prices = self.run.replay.basis(self.view.cursor).row_prices
        wanted = (bottleneck.id, bottleneck.kind == "fleet", bottleneck.kind == "bundle")
        rows = [
            index
            for index, row in enumerate(network.rows)
            if (row.id, row.kind == "fleet", row.is_bundle) == wanted
        ]
        return Subject("variable", network.flow_count + max(rows, key=lambda r: tuple(prices[r])))

    def _chosen(self) -> Sequence[int]:
        commodity = self.view.commodity
        return range(len(self.place)) if commodity is None else self.run.network.members[commodity]

    def _products(self) -> Page:
        plan, rows = self.plan, []
        for index in self._chosen():
            product, planned = self.problem.products[index], plan.products[index]
            role: Role = "warning" if planned.unserved else "dim"
            ends = map(self._station, (product.origin, product.destination))
            cells: list[Words] = [printable(product.id), *ends, decimal(planned.shipped)]
            cells += [Span(decimal(planned.unserved), role), decimal(planned.cost)]
            rows.append(Row(cells, Subject("product", index)))
        if self.view.commodity is None and (self.view.in_full or len(rows) < MANY):
            totals = ["total", "", "", *map(decimal, (plan.shipped, plan.unserved, plan.cost))]
            rows.append(Row([Span(total, "strong") for total in totals]))
        header = "product,from,to,shipped,unshipped,cost"
        return self._table(title("Products"), header, "<<<>>>", rows)

    def _routes(self) -> Page:
        rows = [
            Row(
                [
                    printable(self.plan.products[index].id),
                    decimal(route.tonnes),
                    printable(route.wagon or ""),
                    _way(self.route_names, route),
                ],
                Subject("product", index),
            )
            for index in self._chosen()
            for route in self.plan.products[index].routes
        ]
        wagon = "wagon" if self.problem.wagons else ""
        return self._table(title("Routes"), f"product,tonnes,{wagon},route", "<><<", rows)

    def _fleets(self) -> Page:
        network, rows = self.run.network, []
        for wagon, fleet in zip(self.problem.wagons, self.plan.wagons, strict=True):
            wagons = ""
            if wagon.payload:
                owned = decimal(wagon.capacity / wagon.payload, 2)
                wagons = f"{decimal(fleet.wagons_used or 0, 2)} of {owned} wagons"
            amounts = decimal(fleet.load), decimal(fleet.capacity)
            gauge = _gauge(fleet.load, fleet.capacity)
            cells: list[Words] = [printable(fleet.id), *amounts, gauge, wagons]
            row = network.fleet_rows.get(fleet.id)
            subject = None if row is None else Subject("variable", network.flow_count + row)
            rows.append(Row(cells, subject))
        return self._table(title("Fleets"), "wagon,load,capacity,,", "<>>|<", rows)

    def _sections(self) -> Page:
        used = [arc for arc in self.plan.arcs if arc.load > 0]
        used.sort(key=lambda arc: -round(arc.track_load / (arc.capacity or math.inf), 9))
        rows = [
            Row(
                [
                    printable(arc.section),
                    f"{self._station(arc.tail)}→{self._station(arc.head)}",
                    decimal(arc.load),
                    decimal(arc.capacity),
                    _gauge(arc.track_load, arc.capacity),
                    Span("shared" * (arc.track_load > arc.load), "dim"),
                ],
                Subject("arc", arc.arc - 1),
            )
            for arc in used
        ]
        heading = title("Section loads", "fullest first")
        return self._table(heading, "section,way,load,capacity,,", "<<>>|<", rows)
