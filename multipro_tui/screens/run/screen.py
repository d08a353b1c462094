"""The screen of a run: its widgets, the view that they show, and the parts that change it."""

from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical

from multipro_engine.support.errors import MultiproError
from multipro_engine.support.text import printable
from multipro_tui import keys
from multipro_tui.jobs import Jobs
from multipro_tui.panes.view import View
from multipro_tui.runs.run import Run
from multipro_tui.screens.base import BaseScreen
from multipro_tui.screens.run import bars
from multipro_tui.screens.run.experiments import Experiments
from multipro_tui.screens.run.files import Files
from multipro_tui.screens.run.navigator import Navigator
from multipro_tui.screens.run.panes import Panes
from multipro_tui.screens.run.search import PivotSearch
from multipro_tui.widgets.charts import Charts
from multipro_tui.widgets.lines import Bar
from multipro_tui.widgets.page_view import PageView
from multipro_tui.widgets.pivot_list import PivotList

# The least windows that show two panes: side by side, and one above the other.
BESIDE, STACKED = (180, 18), (112, 50)


class RunScreen(BaseScreen):
    """What is on the screen follows from `run` and `view` alone, however they were reached."""

    commands = (*keys.IN_TIME, *keys.LOOKING, *keys.DOING, *keys.ANYWHERE)
    BINDINGS: ClassVar[list[BindingType]] = keys.bindings(*commands)
    AUTO_FOCUS = ""

    def __init__(self, run: Run, jobs: Jobs, view: View) -> None:
        super().__init__(jobs)
        self.run, self.view, self.recorder = run, view, run.recorder
        # For the slow tasks that esc gives up: saving, auditing, searching and forking.
        self.errand = self.new_worker()
        self.navigator, self.search, self.panes = Navigator(self), PivotSearch(self), Panes(self)
        self.experiments, self.files = Experiments(self), Files(self)
        names = "navigator", "search", "panes", "experiments", "files"
        self.parts = {name: getattr(self, name) for name in names}
        self._header, self._hints, self._charts = Bar(id="header"), Bar(id="hints"), Charts(run)
        self.pivots = PivotList(run, self.search.moves)

    def compose(self) -> ComposeResult:
        yield self._header
        with Vertical(id="body"):
            yield from (self.pivots, self.panes.narration, self.panes.box, self._charts)
        yield self._hints
        yield from self.notices()

    def on_mount(self) -> None:
        self.set_focus(self.panes.box.page)
        self._pair_panes()
        self.look()

    def on_resize(self) -> None:
        if self._pair_panes():
            self.look()

    def _pair_panes(self) -> bool:
        """Show two panes if there is room. Returns whether that has changed."""
        (width, height), was_paired = self.app.size, self.has_class("-paired")
        has_room = any(width >= across and height >= down for across, down in (BESIDE, STACKED))
        self.set_class(has_room and not self.has_class("-only-pane"), "-paired")
        self.set_class(width >= BESIDE[0], "-beside")
        return self.has_class("-paired") != was_paired

    def on_descendant_focus(self) -> None:
        self.panes.follow_focus()

    def on_screen_resume(self) -> None:
        self.show_frame()

    def look(self, **changes: Any) -> None:
        """Change the view, and bring the whole screen up to date."""
        self.view = replace(self.view, **changes)
        self.show_frame()
        self.panes.show()

    def show_frame(self) -> None:
        """Everything but the narration and the pane. It is cheap at any size."""
        run, view, search = self.run, self.view, self.search
        run.catch_up()
        self._header.show(*bars.header(run, view, self.navigator.activity))
        self._hints.show(*bars.hints(run, view, search.text, search.breaks, self.return_hint))
        self.panes.box.tabs.show(*bars.tabs(view, self.panes.in_view))
        self.pivots.show(view.position, search.matches)
        self._charts.show(view.flows_after)

    def complain(self, error: MultiproError) -> None:
        self.navigator.halt()
        self.look()
        super().complain(error)

    def branch(self, run: Run, view: View) -> "RunScreen":
        """Show another run over this one, which esc comes back to."""
        self.navigator.pause()
        self.say("")
        self.app.push_screen(other := RunScreen(run, self.jobs, view))
        return other

    def on_page_view_followed(self, event: PageView.Followed) -> None:
        if event.subject.kind == "product":
            self.panes.show_product(event.subject, "Map")
        elif event.subject.kind == "item":
            self.experiments.action_what_if()
        else:
            self.search.seek_change(event.subject)

    def on_problem_grid_edit_requested(self) -> None:
        self.experiments.action_edit()

    def action_zoom(self) -> None:
        if not self._unzoom():
            self.add_class("-only-pivots" if self.pivots.has_focus else "-only-pane")
            self.on_resize()

    def _unzoom(self) -> bool:
        was_zoomed = bool(self.classes & {"-only-pane", "-only-pivots"})
        self.remove_class("-only-pane", "-only-pivots")
        self.on_resize()
        return was_zoomed

    def action_fold_pivots(self) -> None:
        self.pivots.folds = not self.pivots.folds
        self.pivots.redraw()

    def action_back(self) -> None:
        """Undo the innermost thing first."""
        if self.opening.is_wanted or self.errand.is_wanted:
            self.opening.cancel()
            self.errand.cancel()
            self.say("Cancelled.")
        elif self.navigator.pause() or self.panes.box.page.deselect() or self._unzoom():
            return
        elif any(view.shows_working for view in self.panes.views):
            self.look(working=False)
        elif self.view.step is not None:
            self.look(step=None)
        elif self.view.commodity is not None:
            self.look(commodity=None)
        elif self.search.matches is not None:
            self.search.use(None, breaks=False)
        elif self.is_active:
            name = " · ".join(filter(None, [self.run.name, self.run.variant]))
            self.leave(printable(name))


def solving_screen(run: Run, jobs: Jobs) -> RunScreen:
    screen = RunScreen(run, jobs, View(pane="Plan"))
    screen.call_later(screen.navigator.action_run)
    return screen


def opening_screen(run: Run, jobs: Jobs) -> RunScreen:
    """A problem that was read again is solved at once, to show what changed in its plan."""
    origin = run.origin
    if origin.baseline is not None:
        screen = solving_screen(run, jobs)
    else:
        screen = RunScreen(run, jobs, View(min(origin.request.at, len(run.trace))))
        if origin.request.at > len(run.trace):
            screen.call_later(screen.navigator.action_go, origin.request.at)
        if origin.introduction:
            screen.call_later(screen.say, origin.introduction)
    if len(origin.warnings) == 1:
        screen.call_later(screen.warn, origin.warnings[0])
    elif origin.warnings:
        columns = screen.files.action_columns
        screen.call_later(screen.report, "Opened, with warnings", origin.warnings, K=columns)
    return screen
