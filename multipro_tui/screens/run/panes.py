"""Filling the narration and the pane, and the keys that choose what the pane shows."""

from copy import copy

from multipro_engine.analysis.advice import Advice
from multipro_engine.compiler import FIRST_COMPILE
from multipro_engine.report.plan_report import PlanReport
from multipro_traces.text.layout import Subject, note
from multipro_tui.jobs import Job
from multipro_tui.panes.choices import product_search
from multipro_tui.panes.moment import moment_of, progress_page
from multipro_tui.panes.view import WORKING_BEHIND, View
from multipro_tui.runs.history import commodity_of
from multipro_tui.screens.dialogs import Picker
from multipro_tui.screens.run.part import Part
from multipro_tui.widgets.page_view import PageView, Prepared, prepare
from multipro_tui.widgets.pane_box import Contents, PaneBox


class Panes(Part):
    def set_up(self) -> None:
        self.explaining, self._advising = self.screen.new_worker(), self.screen.new_worker()
        self._doubting = self.screen.new_worker()
        self.narration, self.box = PageView(id="narration", can_focus=False), PaneBox()
        self.narration.border_title = "What happens"

    @property
    def views(self) -> tuple[View, ...]:
        view = self.screen.view
        return view.pair if self.screen.has_class("-paired") else (view,)

    @property
    def in_view(self) -> set[str]:
        return {view.pane for view in self.views}

    def show(self) -> None:
        # The worker gets a copy of the run, whose trace stays the same until it has finished.
        run, view, views, box = copy(self.run), self.screen.view, self.views, self.box
        narration_width, width = self.narration.text_width, box.text_width
        if self.screen.navigator.solving.is_wanted and not run.is_small:
            # Explaining pivots that flash by would only slow the solver down.
            self.explaining.cancel()
            self.narration.show([note("Solving. Press space to pause.")])
            box.show({view: prepare(progress_page(run), width)}, view)
            return

        def explain(_: Job) -> tuple[Prepared, Contents]:
            narration, contents = moment_of(run, views)
            return prepare(narration, narration_width), {
                each: prepare(content, width) if isinstance(content, list) else content
                for each, content in contents.items()
            }

        def show(moment: tuple[Prepared, Contents]) -> None:
            narration, contents = moment
            self.narration.show(narration, from_top=True)
            # It is a stop for the tab key only when it has more to scroll to.
            self.narration.can_focus = len(narration.layout.lines) > self.narration.size.height > 0
            box.show(contents, view)

        # The first map has to be laid out, however small the problem.
        is_quick = run.is_small and ("Map" not in self.in_view or box.map.scene is not None)
        self.explaining.start(explain, show, is_quick)
        if run.is_optimal_at(view.basis_after):
            self._find_doubts()
            if "Plan" in self.in_view:
                self._find_advice()

    def follow_focus(self) -> None:
        """The focused one of two panes becomes the chosen one, unless that would swap the other."""
        if (focused := self.screen.focused) in self.box.shown and focused is not self.box.current:
            self.box.current, view = focused, self.box.shown[focused]
            if view.pair == self.screen.view.pair:
                self.screen.look(pane=view.pane)

    def _find_doubts(self) -> None:
        run = self.run

        def keep(report: PlanReport) -> None:
            run.doubts, run.has_all_doubts = report.doubts, True
            self.screen.show_frame()

        if not (run.has_all_doubts or self._doubting.is_wanted):
            self._doubting.start(lambda _: run.report_at(len(run.trace)), keep)

    def _find_advice(self) -> None:
        run, screen = self.run, self.screen

        def find(job: Job) -> Advice:
            if not run.is_small:
                job.relay(keep_early)(run.advise(cancelled=job.is_cancelled, count=0))
            return run.advise(cancelled=job.is_cancelled, announce=job.relay(screen.announce))

        def keep_early(advice: Advice) -> None:
            run.early_advice = advice
            screen.look()

        def keep(advice: Advice) -> None:
            run.advice = advice
            if screen.message == FIRST_COMPILE:
                screen.withdraw()
            screen.look()

        if run.advice is None and not self._advising.is_wanted:
            self._advising.start(find, keep)

    def action_open(self, pane: str) -> None:
        view = self.screen.view
        self.screen.remove_class("-only-pivots")
        if pane == "Problem":
            beside = view.beside_problem if view.pane == pane else view.pane
            self.screen.look(pane=pane, beside_problem=beside)
        else:
            other_view = view.other_view and pane in self.in_view
            self.screen.look(pane=pane, other_view=other_view, working=False)

    def action_select(self, way: int) -> None:
        self.screen.set_focus(current := self.box.current)
        if current is self.box.page:
            self.box.page.select(way)
        elif current is self.box.problem:
            self.box.problem.action_move(way, 0)

    def action_unfold(self) -> None:
        self.screen.look(in_full=not self.screen.view.in_full)

    def action_other_view(self) -> None:
        if self.screen.view.pane in ("Trees", "Map"):
            self.screen.look(other_view=not self.screen.view.other_view)
        elif self.screen.view.pane == "Problem":
            self.box.problem.turn(1)
        elif self.screen.view.pane in WORKING_BEHIND:
            self.screen.look(working=not self.screen.view.working)
        else:
            self.screen.say("This pane has no other view.")

    def action_empties(self) -> None:
        if not self.run.network.empty_runs:
            self.screen.say("No wagon type in use has empties.")
        elif "Map" in self.in_view:
            self.screen.look(empties=not self.screen.view.empties)
        else:
            self.screen.look(empties=True, pane="Map", working=False)

    def action_magnify(self, way: int) -> None:
        if "Map" in self.in_view:
            self.box.map.magnify(way)

    def action_product(self, way: int) -> None:
        """After the last product comes "all of them" again."""
        count, chosen = self.run.network.commodity_count, self.screen.view.commodity
        place = ((count if chosen is None else chosen) + way) % (count + 1)
        self._show_commodity(None if place == count else place)

    def action_pick_product(self) -> None:
        search = product_search(self.run)
        self.screen.app.push_screen(
            Picker("Which product?", search, lambda subject: lambda: self.show_product(subject))
        )

    def show_product(self, subject: Subject, pane: str | None = None) -> None:
        network, is_one = self.run.network, subject.kind == "product"
        self._show_commodity(commodity_of(network, subject.number) if is_one else None, pane)

    def _show_commodity(self, commodity: int | None, pane: str | None = None) -> None:
        view = self.screen.view
        usual = {"Trees", "Map", "Plan"} & self.in_view or view.step == "prices"
        pane = pane or (view.pane if usual else "Trees")
        self.screen.look(commodity=commodity, pane=pane, empties=False)
