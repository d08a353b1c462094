"""A study's cases as a list, from which each opens as a run."""

import threading
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from multipro_engine.formats.periods import read_periods
from multipro_engine.report.page import save_report
from multipro_engine.report.study_report import StudyReport
from multipro_engine.studies.study import study
from multipro_engine.support.errors import MultiproError
from multipro_engine.support.text import counted, decimal, printable
from multipro_traces.text.layout import GAP, Page, Paragraph, Role, Row, Span, Subject, note
from multipro_tui import keys
from multipro_tui.jobs import Job, Jobs
from multipro_tui.panes.choices import searching
from multipro_tui.panes.plan_page import table_page
from multipro_tui.runs import home
from multipro_tui.runs.guesses import own_problem_path
from multipro_tui.runs.opening import case_run
from multipro_tui.runs.request import parse_budgets
from multipro_tui.runs.run import Run
from multipro_tui.screens.base import BaseScreen
from multipro_tui.screens.dialogs import Picker, Prompt, Then, if_new
from multipro_tui.widgets.lines import Bar, Item, hint
from multipro_tui.widgets.page_view import Menu, PageView

KINDS = {
    "closures": "which line you can least afford to lose",
    "scenarios": "those of the scenarios table, and each month or year",
    "budget": "the best package from the projects table",
}


def choose_study(screen: BaseScreen, run: Run) -> None:
    def begin(kind: str, budgets: list[float] | None = None) -> None:
        screen.app.push_screen(StudyScreen(run, kind, budgets, screen.jobs))

    def ask_budget() -> None:
        prices = [project.price or 0.0 for project in run.trace.problem.projects]
        in_all = f"The {counted(len(prices), 'project')} would cost {decimal(sum(prices))} in all."
        advice: Page = [note(f"{in_all} Several budgets, such as 100, 250, 500, give a curve.")]
        screen.app.push_screen(
            Prompt(
                "The budget",
                lambda typed: partial(begin, "budget", parse_budgets(typed)),
                "",
                advice,
            )
        )

    def accept(subject: Subject) -> Then:
        kind = [*KINDS][subject.number]
        if kind == "budget" and run.trace.problem.projects:
            return ask_budget
        return partial(begin, kind, [0.0] if kind == "budget" else None)

    rows = [
        Row([kind, Span(words, "dim")], Subject("item", place))
        for place, (kind, words) in enumerate(KINDS.items())
    ]
    screen.app.push_screen(Picker("Study", searching(rows, "<<"), accept))


class StudyScreen(BaseScreen):
    commands = (*keys.STUDYING[1:], keys.RETURN, *keys.ANYWHERE)
    BINDINGS: ClassVar[list[BindingType]] = keys.bindings(*commands)

    def __init__(self, run: Run, kind: str, budgets: list[float] | None, jobs: Jobs) -> None:
        super().__init__(jobs)
        self._run, self._kind, self._budgets = run, kind, budgets
        self._working, self._list = self.new_worker(), Menu(id="comparison")
        self._stopped = threading.Event()
        self.findings: StudyReport | None = None

    def compose(self) -> ComposeResult:
        name = Item(Span(printable(self._run.name), "strong"))
        yield Bar(
            [Item(Span("Study", "title")), name, Item(Span(self._kind, "dim"))], [], id="header"
        )
        yield self._list
        hints = [
            hint("enter", "open", "open"),
            hint("s", "save", "save"),
            hint("esc", "back", "back"),
        ]
        yield Bar(hints, [hint("q", "quit", "app.quit")], id="hints")
        yield from self.notices()

    def on_mount(self) -> None:
        self._list.show([note("Esc stops the study, and keeps what is finished.")])
        self._working.start(self._study, self._show)

    def _study(self, job: Job) -> StudyReport:
        trace, origin, tell = self._run.trace, self._run.origin, job.relay(self.announce)
        request, periods = origin.request, None
        # The files do not have a what-if's changes.
        if self._kind == "scenarios" and not origin.edits and (path := own_problem_path(request)):
            periods = read_periods(path, decimal=request.decimal, encoding=request.encoding)
        found = study(
            trace.problem,
            closures=self._kind == "closures",
            scenarios=self._kind == "scenarios",
            budget=self._budgets,
            periods=periods,
            objective=trace.settings.objective,
            cancelled=lambda: job.is_cancelled() or self._stopped.is_set(),
            progress=tell,
            announce=tell,
        )
        return StudyReport(found)

    def _show(self, report: StudyReport) -> None:
        self.findings, (verdict, *details) = report, map(printable, report.verdict())
        places = {id(case): place for place, case in enumerate(report.cases)}
        role: Role = "strong" if report.study.is_complete else "warning"
        table = table_page(report.table(), lambda case: Subject("item", places[id(case)]))
        self._list.show([Paragraph(Span(verdict, role)), *map(note, details), GAP, *table])
        self.say("")

    def complain(self, error: MultiproError) -> None:
        if self.findings is None:
            self._list.show([Paragraph(Span(printable(fault), "warning")) for fault in error.args])
            self.say("")
        else:
            super().complain(error)

    def on_page_view_followed(self, _: PageView.Followed) -> None:
        self.action_open()

    def action_open(self) -> None:
        if (report := self.findings) and (chosen := self._list.selected):
            case, origin = report.cases[chosen.number], self._run.origin

            def show(run: Run) -> None:
                self.say("")
                self.post_message(self.Solve(run))

            self.announce("Opening the case…")
            self._working.start(
                lambda job: case_run(report.study, case, origin, job.relay(self.announce)), show
            )

    def action_save(self) -> None:
        if not (report := self.findings):
            return

        def save(path: Path) -> None:
            self.announce(f"Saving {path}…")
            self._working.start(
                lambda _: save_report(report, path), lambda _: self.say(f"Saved {path}")
            )

        name = f"{home.file_stem(self._run.name)}-{self._kind}.html"
        advice = note(
            "A name that ends in .html makes a page; .xlsx, a workbook; any other, CSV files."
        )
        self.app.push_screen(Prompt("Save the study as", partial(if_new, save), name, [advice]))

    def action_back(self) -> None:
        if self.findings is None and self._working.is_wanted and not self._stopped.is_set():
            self._stopped.set()
            self.announce("Stopping…")
        elif self.is_active:
            self.leave("the study")
