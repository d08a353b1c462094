"""The screen of a run, part one: showing a view. `Navigator` moves it, and `Workbench` acts."""

from copy import copy
from dataclasses import replace
from typing import Any

from textual.app import ComposeResult
from textual.containers import Vertical

from multipro_engine.analysis.advice import Advice, advise
from multipro_engine.compiler import FIRST_COMPILE
from multipro_engine.plan import RowPrices
from multipro_traces.explain.page import Subject, note
from multipro_tui.jobs import Job, Jobs
from multipro_tui.panes.choices import choices_page, matching, product_rows
from multipro_tui.panes.map_scene import Scene
from multipro_tui.panes.moment import moment_of, progress_page
from multipro_tui.panes.view import View
from multipro_tui.runs.history import MOVES_FREIGHT, Matches, commodity_of
from multipro_tui.runs.run import Run
from multipro_tui.screens import bars
from multipro_tui.screens.base import BaseScreen
from multipro_tui.screens.dialogs import Picker
from multipro_tui.widgets.charts import Charts
from multipro_tui.widgets.lines import Bar
from multipro_tui.widgets.map_view import MapView
from multipro_tui.widgets.page_view import PageView, Prepared, prepare
from multipro_tui.widgets.pivot_list import PivotList


class Viewer(BaseScreen):
    """What is on the screen follows from `run` and `view` alone, however they were reached."""

    AUTO_FOCUS = ""

    def __init__(self, run: Run, jobs: Jobs, view: View) -> None:
        super().__init__(jobs)
        self.run, self.view, self.recorder = run, view, run.recorder
        self.moves = Matches(run, MOVES_FREIGHT)
        self.matches: Matches | None = None
        self.breaks = False
        self.solving, self.explaining = self.new_worker(), self.new_worker()
        # A paused solver still finishes its batch, which lengthens the trace.
        self.solving.after_cancelled = self.show_frame
        self._advising = self.new_worker()
        self._shown: View | None = None
        self._has_map = False
        self._header, self._hints = Bar(id="header"), Bar(id="hints")
        self._tabs, self._charts = Bar(id="tabs", gap=0), Charts(run)
        self.pivots, self.narration = PivotList(run, self.moves), PageView(id="narration")
        self.page, self.map = PageView(id="page"), MapView()
        self.narration.can_focus = self.map.display = False
        self.pivots.border_title, self.narration.border_title = "Pivots", "What happens"

    def compose(self) -> ComposeResult:
        yield self._header
        with Vertical(id="body"):
            yield self.pivots
            yield self.narration
            with Vertical(id="pane"):
                yield self._tabs
                yield self.page
                yield self.map
            yield self._charts
        yield self._hints
        yield from self.notices()

    def on_mount(self) -> None:
        self.set_focus(self.page)
        self.look()

    @property
    def activity(self) -> str:
        return "solving…" if self.solving.is_wanted else ""

    def look(self, **changes: Any) -> None:
        """Change the view, and bring the whole screen up to date."""
        self.view = view = replace(self.view, **changes)
        self.show_frame()
        # The worker gets a copy, whose trace stays the same until it has finished.
        run = copy(self.run)
        if self.solving.is_wanted and not run.is_small:
            # Explaining pivots that flash by would only slow the solver down.
            self.explaining.cancel()
            self.narration.show([note("Solving. Press space to pause.")])
            self._show_content(view, prepare(progress_page(run), self.page.text_width))
            return
        widths = self.narration.text_width, self.page.text_width

        def explain(_: Job) -> tuple[Prepared, Prepared | Scene]:
            moment = moment_of(run, view)
            narration, content = prepare(moment.narration, widths[0]), moment.content
            return narration, content if isinstance(content, Scene) else prepare(content, widths[1])

        def show(parts: tuple[Prepared, Prepared | Scene]) -> None:
            self.narration.show(parts[0], from_top=True)
            # It is a stop for the tab key only when it has more to scroll to.
            self.narration.can_focus = len(parts[0].layout.lines) > self.narration.size.height > 0
            self._show_content(view, parts[1])

        # The first map has to be laid out, however small the problem.
        self.explaining.start(explain, show, run.is_small and (self._has_map or view.pane != "Map"))
        if view.pane == "Plan" and run.is_optimal_at(view.basis_after):
            self._find_advice()

    def show_frame(self) -> None:
        """Everything but the narration and the pane. It is cheap at any size."""
        run, view = self.run, self.view
        run.catch_up()
        query = self.matches.query.text if self.matches else ""
        self._header.show(*bars.header(run, view, self.activity))
        self._tabs.show(*bars.tabs(view))
        self._hints.show(*bars.hints(run, view, query, self.breaks))
        self.pivots.show(view.cursor, self.matches)
        self._charts.show(view.flows_after)

    def _show_content(self, view: View, content: Prepared | Scene) -> None:
        is_map, was, self._shown = isinstance(content, Scene), self._shown, view
        if isinstance(content, Scene):
            self.map.show(content)
            self._has_map = True
        else:
            is_new = was is None or (was.pane, was.step) != (view.pane, view.step)
            self.page.show(content, from_top=is_new)
        if is_map != self.map.display:
            had_focus = not self.pivots.has_focus
            self.map.display, self.page.display = is_map, not is_map
            if had_focus:
                self.set_focus(self.map if is_map else self.page)

    def advice_for_optimum(self, job: Job, **limits: Any) -> Advice:
        run, count = self.run, len(self.run.trace)
        basis = run.replay.basis(count)
        prices = RowPrices(*basis.row_prices[:-1].T)
        optimum = (run.network, run.trace.settings, run.plan_at(count), prices, basis.status)
        return advise(*optimum, cancelled=job.is_cancelled, **limits)

    def _find_advice(self) -> None:
        if self.run.advice is not None or self._advising.is_wanted:
            return

        def find(job: Job) -> Advice:
            if not self.run.is_small:
                job.relay(keep_early)(self.advice_for_optimum(job, most=0))
            return self.advice_for_optimum(job, announce=job.relay(self.announce))

        def keep_early(advice: Advice) -> None:
            self.run.early_advice = advice
            self.look()

        def keep(advice: Advice) -> None:
            self.run.advice = advice
            if self.message == FIRST_COMPILE:
                self.withdraw()
            self.look()

        self._advising.start(find, keep)

    def action_pane(self, pane: str) -> None:
        self.remove_class("-only-pivots")
        self.look(pane=pane, other_view=self.view.other_view and pane == self.view.pane)

    def action_zoom(self) -> None:
        if self.has_class("-only-pane") or self.has_class("-only-pivots"):
            self.remove_class("-only-pane", "-only-pivots")
        else:
            self.add_class("-only-pivots" if self.pivots.has_focus else "-only-pane")

    def action_select(self, way: int) -> None:
        if self.page.display:
            self.set_focus(self.page)
            self.page.select(way)

    def action_unfold(self) -> None:
        self.look(in_full=not self.view.in_full)

    def action_other_view(self) -> None:
        if self.view.pane in ("Trees", "Map"):
            self.look(other_view=not self.view.other_view)
        else:
            self.say("Only Trees (3) and the Map (5) have another view.")

    def action_fold_pivots(self) -> None:
        self.pivots.folds = not self.pivots.folds
        self.pivots.redraw()

    def action_magnify(self, way: int) -> None:
        if self.view.pane == "Map":
            self.map.magnify(way)

    def action_product(self, way: int) -> None:
        """After the last product comes "all of them" again."""
        count = self.run.network.commodity_count
        place = ((count if self.view.commodity is None else self.view.commodity) + way) % (
            count + 1
        )
        self._show_commodity(None if place == count else place)

    def action_pick_product(self) -> None:
        rows = product_rows(self.run)
        self.app.push_screen(
            Picker(
                "Which product?",
                lambda typed: choices_page((), "<<>", matching(rows, typed)),
                lambda subject: lambda: self.show_product(subject),
            )
        )

    def show_product(self, subject: Subject, pane: str | None = None) -> None:
        is_one = subject.kind == "product"
        self._show_commodity(
            commodity_of(self.run.network, subject.number) if is_one else None, pane
        )

    def _show_commodity(self, commodity: int | None, pane: str | None = None) -> None:
        follows_product = self.view.pane in ("Trees", "Map", "Plan") or self.view.step == "prices"
        self.look(
            commodity=commodity, pane=pane or (self.view.pane if follows_product else "Trees")
        )
