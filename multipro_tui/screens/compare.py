"""Methods, rules and starts side by side, as in the thesis's table 5.14."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from multipro_engine.analysis import compare
from multipro_engine.model import Problem
from multipro_engine.settings import RULES, Settings
from multipro_engine.support.text import decimal, printable
from multipro_traces.text.layout import GAP, Page, Paragraph, Row, Span, Table, Words, note
from multipro_tui import keys
from multipro_tui.jobs import Jobs
from multipro_tui.screens.base import BaseScreen
from multipro_tui.widgets.lines import Bar, Item, hint
from multipro_tui.widgets.page_view import PageView

METHODS_IN_WORDS = (
    "The first rows are primal partitioning, by rule and start. price is Dantzig-Wolfe "
    "decomposition, resource shares out the capacities, and highs solves the plain LP."
)


class CompareScreen(BaseScreen):
    commands = (keys.Key("escape", "esc", "back", "Go back"), *keys.ANYWHERE)
    BINDINGS: ClassVar[list[BindingType]] = keys.bindings(*commands)

    def __init__(self, problem: Problem, settings: Settings, jobs: Jobs) -> None:
        super().__init__(jobs)
        self._problem, self._for_profit = problem, settings.objective == "profit"
        own = [settings.chooser] if settings.chooser else []
        self._field = compare.contenders(settings.objective, rules=[*RULES, *own])
        self._racing, self._page = self.new_worker(), PageView(id="comparison")
        self.outcomes: list[compare.Outcome] = []

    def compose(self) -> ComposeResult:
        name = Item(Span(printable(self._problem.name), "strong"))
        limit = Item(Span(f"at most {compare.SECONDS_EACH:g} s each", "dim"), rank=1)
        yield Bar([Item(Span("Compare", "title")), name], [limit], id="header")
        yield self._page
        yield Bar([hint("esc", "back", "back")], [hint("q", "quit", "app.quit")], id="hints")
        yield from self.notices()

    def on_mount(self) -> None:
        self._run_next()

    def action_back(self) -> None:
        if self.is_active:
            self.app.pop_screen()

    def _run_next(self) -> None:
        self._page.show([*self._verdict(), GAP, *self._table(), GAP, note(METHODS_IN_WORDS)])
        if len(self.outcomes) < len(self._field):
            contender = self._field[len(self.outcomes)]
            self._racing.start(
                lambda job: compare.run_contender(
                    self._problem,
                    contender,
                    cancelled=job.is_cancelled,
                    announce=job.relay(self.announce),
                ),
                self._keep,
            )

    def _keep(self, outcome: compare.Outcome) -> None:
        self.say("")
        self.outcomes.append(outcome)
        self._run_next()

    def _table(self) -> Page:
        results = [outcome.result for outcome in self.outcomes]
        times = [result.seconds for result in results if result and result.status == "optimal"]
        rows = []
        for place, contender in enumerate(self._field):
            settings, name = contender.settings, str(contender.method)
            if contender.stands_for == "thesis":
                name = "thesis mode"
            elif contender.method == "partitioning":
                name = f"{printable(settings.rule_name)}, {settings.start}"
                name += " (fast mode)" * (contender.stands_for == "fast")
            cells: list[Words] = [
                name,
                Span("running…" * (place == len(results)), "key"),
                *[""] * 4,
            ]
            if place < len(results):
                cells[1] = Span("failed", "leaves")
            if place < len(results) and (result := results[place]) is not None:
                plan, is_fastest = result.plan, result.seconds == min(times, default=None)
                cells[1:] = [
                    Span(result.status, "plain" if result.status == "optimal" else "warning"),
                    decimal(plan.cost if plan.profit is None else plan.profit, 2),
                    decimal(plan.shipped, 2),
                    f"{result.iterations:,}",
                    Span(
                        f"{'★ ' * is_fastest}{result.seconds:.3f}",
                        "enters" if is_fastest else "plain",
                    ),
                ]
            rows.append(Row(cells))
        money = "profit" if self._for_profit else "cost"
        return [
            Table(["method", "status", money, "shipped", "iterations", "seconds"], "<<>>>>", rows)
        ]

    def _verdict(self) -> Page:
        outcomes, conflicts = self.outcomes, compare.disagreements(self.outcomes)
        proved = sum(bool(o.result and o.result.status == "optimal") for o in outcomes)
        agreement = ", and they agree" if proved > 1 and not conflicts else ""
        summary = f"{proved} of {len(outcomes)} proved an optimum{agreement}."
        faults = [f"DISAGREEMENT: {conflict}" for conflict in conflicts]
        faults += [f"{o.contender.label} failed: {o.error}" for o in outcomes if o.error]
        warnings = [Paragraph(Span(printable(fault), "leaves")) for fault in faults]
        return [Paragraph(Span(summary, "strong")), *warnings]
