"""A row of tabs over the one pane that is chosen."""

from textual.containers import Vertical
from textual.widget import Widget

from multipro_engine.model import Problem
from multipro_traces.explain.page import Subject
from multipro_tui.panes.map_scene import Scene
from multipro_tui.widgets.lines import Bar
from multipro_tui.widgets.map_view import MapView
from multipro_tui.widgets.page_view import PageView, Prepared
from multipro_tui.widgets.problem_pane import ProblemPane


class PaneBox(Vertical):
    def __init__(self) -> None:
        self.tabs, self.page, self.map = Bar(id="tabs", gap=0), PageView(id="page"), MapView()
        self.problem = ProblemPane()
        super().__init__(self.tabs, self.page, self.map, self.problem, id="pane")
        self.map.display = self.problem.display = False
        self._topic: object = None

    @property
    def selected(self) -> Subject | None:
        return self.page.selected if self.page.display else None

    def show(self, content: Prepared | Scene | Problem, topic: object) -> None:
        """A page keeps its scroll position for as long as its `topic` stays the same."""
        shown: Widget = self.page
        if isinstance(content, Scene):
            (shown := self.map).show(content)
        elif isinstance(content, Problem):
            (shown := self.problem).show(content)
        else:
            self.page.show(content, from_top=topic != self._topic)
        self._topic = topic
        if not shown.display:
            had_focus = self.has_focus_within
            for pane in (self.page, self.map, self.problem):
                pane.display = pane is shown
            if had_focus:
                self.screen.set_focus(shown)
