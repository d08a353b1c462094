"""The Plan pane: the verdict and its doubts, what to enlarge, and what ships by which route."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from multipro_engine.analysis.bottlenecks import Bottleneck
from multipro_engine.model import Doubt
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.report.table import Item, PlanTable, TableColumn
from multipro_engine.support.text import counted, decimal, printable
from multipro_traces.text.layout import (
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
from multipro_tui.panes.view import View
from multipro_tui.runs.run import Run

FEW_DOUBTS, FEW, MANY = 3, 8, 60
GAUGE_WIDTH = 8
ROLES: dict[str, Role] = {"unshipped": "warning", "now": "changed"}


def plan_page(run: Run, view: View) -> Page:
    return _PlanPage(run, view).page()


def doubts_page(doubts: Sequence[Doubt]) -> Page:
    rows = [
        Row([Span("!", "warning"), [printable(f"{d.place}: {d.message}. "), _remedy(d)]])
        for d in doubts
    ]
    return [Table((), "|<", rows, gap=1)]


def _remedy(doubt: Doubt) -> Span:
    return Span(printable(doubt.remedy), "dim")


def _cell(column: TableColumn[Item], item: Item) -> Words:
    # An arrow stays on the line of the station before it.
    text = printable(column.text(item)).replace(" → ", "\xa0→ ")
    if column.kind != "use" or not text:
        return Span(text, "plain" if text == "0" else ROLES.get(column.name, "plain"))
    share = column.value(item)
    if not isinstance(share, float) or share >= 1:
        return Span(f"{'━' * GAUGE_WIDTH} {text}", "warning")
    filled = min(math.ceil(GAUGE_WIDTH * share), GAUGE_WIDTH - 1)
    return [Span("━" * filled, "title"), Span(f"{'─' * (GAUGE_WIDTH - filled)} {text}", "dim")]


def table_page(
    whole: PlanTable[Item], about: Callable[[Item], Subject | None], most: int | None = None
) -> Page:
    """Units go beside the title, where they do not widen the columns."""
    items = whole.items if most is None else whole.items[:most]
    table, notes = replace(whole, items=items).for_screen(), list(map(note, whole.notes))
    if not items:
        return [*notes, GAP] if notes else []
    columns = table.columns
    rows = [Row([_cell(column, item) for column in columns], about(item)) for item in items]
    if len(items) < len(whole.items):
        notes.insert(0, note(f"⋯  {len(whole.items) - len(items):,} more; x unfolds"))
    if table.totals:
        rows.append(Row([Span(total, "strong") for total in table.total_texts()]))
    header = [column.label or column.name for column in columns]
    with_units = [c for c in columns if c.unit and c.heading not in header]
    units = f"in {', '.join(dict.fromkeys(c.unit for c in with_units))}" * bool(with_units)
    if len(with_units) == 1 and sum(c.kind != "text" for c in columns) > 2:
        units = f"{with_units[0].label or with_units[0].name} {units}"
    aside = "; ".join(filter(None, [table.aside, units]))
    align = "".join({"text": "<", "use": "|"}.get(column.kind, ">") for column in columns)
    return [title(table.title, printable(aside)), Table(header, align, rows), *notes, GAP]


class _PlanPage:
    def __init__(self, run: Run, view: View) -> None:
        self.run, self.view = run, view
        self.is_optimal = run.is_optimal_at(view.basis_after)
        self.report = run.report_at(view.flows_after, run.advice or run.early_advice)
        self.tables = self.report.tables
        self.place = {product.id: n for n, product in enumerate(run.trace.problem.products)}

    def page(self) -> Page:
        tables, page = self.tables, [*self._verdict(), *self._doubts(), GAP]
        if self.is_optimal:
            left = tables.unshipped(self.report.advice, largest_first=True)
            page += self._changes()
            page += self._table(left, lambda each: self._product(each.product), FEW)
            page += self._bottlenecks()
        products, routes = tables.products(), tables.routes()
        if self.view.commodity is not None:
            chosen = self.run.network.members[self.view.commodity]
            products = replace(products, items=chosen, totals={}, notes=())
            routes = replace(routes, items=[r for r in routes.items if r.product in chosen])
        stock = self.report.stock
        fleets = [
            *self._table(stock.fleets(), lambda fleet: self._slack("fleet", fleet.id)),
            *self._table(stock.locomotives(), lambda fleet: self._slack("locomotives", fleet.id)),
        ]
        return [
            *page,
            *fleets * stock.makes_trips,
            *self._table(stock.modes(), lambda _: None),
            *self._table(products, lambda place: Subject("product", place)),
            *self._table(routes, lambda route: Subject("product", route.product)),
            *self._table(tables.empties(), lambda _: None, 2 * FEW),
            *self._table(stock.transfers(), lambda at: self._slack("transfer", at[0]), 2 * FEW),
            *fleets * (not stock.makes_trips),
            *self._table(tables.limits(), lambda limit: self._slack(limit.kind, limit.id)),
            *self._table(tables.loads(fullest_first=True), lambda a: Subject("arc", a.arc - 1)),
        ]

    def _table(
        self, whole: PlanTable[Item], about: Callable[[Item], Subject | None], most: int = MANY
    ) -> Page:
        return table_page(whole, about, None if self.view.in_full else most)

    def _verdict(self) -> Page:
        run, count = self.run, self.view.flows_after
        state = Span("Optimal: ", "enters")
        if not self.is_optimal:
            state = Span(f"So far, after {counted(count, 'pivot')}: ", "strong")
        page: Page = [Paragraph([state, printable(f"{self.report.totals()}.")])]
        if run.is_finished and run.live and (cycle := run.live.cycle):
            path = "\xa0→ ".join(self.tables.label[station] for station in cycle.stations)
            gain = f"product {cycle.product} gains {decimal(-cycle.cost)} a tonne round {path}"
            page.append(Paragraph(Span(printable(f"Unbounded: {gain}."), "warning")))
        return page

    def _doubts(self) -> Page:
        doubts = self.report.doubts
        shown = doubts if self.view.in_full else doubts[:FEW_DOUBTS]
        more = [note(f"⋯  {len(doubts) - len(shown):,} more; ! lists them all")]
        return [*doubts_page(shown), *more * (len(shown) < len(doubts))] if doubts else []

    def _changes(self) -> Page:
        if self.report.baseline is None:
            return []
        *earlier, cause = self.run.origin.edits or ["the files were read again"]
        effect = Paragraph(Span(printable(self.report.effect()), "changed"))
        changes = self.report.changes()
        table = self._table(changes, lambda change: self._product(change.product), 2 * FEW)
        before = [note(f"Earlier changes: {'; '.join(earlier)}.")] * bool(earlier)
        return [title(changes.title, cause), effect, *before, *(table[1:] or [GAP])]

    def _bottlenecks(self) -> Page:
        if self.run.advice is None:
            return [note("Confirming the bottlenecks by solving again…"), GAP]
        return self._table(self.tables.bottlenecks(self.run.advice), self._row_of)

    def _product(self, id: str) -> Subject | None:
        return Subject("product", self.place[id]) if id in self.place else None

    def _slack(self, kind: str, id: str) -> Subject | None:
        row = self.run.network.rows.find({"slack": kind, CHANGEABLE[kind].table.noun: id})
        return None if row is None else Subject("variable", self.run.network.flow_count + row)

    def _row_of(self, bottleneck: Bottleneck) -> Subject:
        """Its row with the highest price or, for a joint one, its place in the ranking."""
        if len(bottleneck.parts) > 1:
            return Subject("item", self.report.advice.ranking.index(bottleneck))
        if self.run.network.is_pure:
            return Subject("arc", self.run.network.stated.rows[bottleneck.parts[0].rows[0]].arcs[0])
        prices = self.run.replay.basis(self.view.cursor).row_prices
        rows = self.run.network.row_of[[*bottleneck.parts[0].rows]].tolist()
        row = max(rows, key=lambda row: tuple(prices[row]))
        return Subject("variable", self.run.network.flow_count + row)
