"""A row of tabs over the one pane that is chosen."""

from textual.containers import Vertical

from multipro_traces.explain.page import Subject
from multipro_tui.panes.map_scene import Scene
from multipro_tui.widgets.lines import Bar
from multipro_tui.widgets.map_view import MapView
from multipro_tui.widgets.page_view import PageView, Prepared


class PaneBox(Vertical):
    def __init__(self) -> None:
        self.tabs, self.page, self.map = Bar(id="tabs", gap=0), PageView(id="page"), MapView()
        super().__init__(self.tabs, self.page, self.map, id="pane")
        self.map.display = False
        self._topic: object = None

    @property
    def selected(self) -> Subject | None:
        return self.page.selected if self.page.display else None

    def show(self, content: Prepared | Scene, topic: object) -> None:
        """A page keeps its scroll position for as long as its `topic` stays the same."""
        if isinstance(content, Scene):
            self.map.show(content)
        else:
            self.page.show(content, from_top=topic != self._topic)
        self._topic, is_map = topic, isinstance(content, Scene)
        if is_map != self.map.display:
            had_focus = self.has_focus_within
            self.map.display, self.page.display = is_map, not is_map
            if had_focus:
                self.screen.set_focus(self.map if is_map else self.page)
