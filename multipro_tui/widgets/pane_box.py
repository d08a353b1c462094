"""A row of tabs over the chosen pane or, where there is room, over it and its partner."""

from collections.abc import Mapping

from textual.containers import Container, Vertical
from textual.widget import Widget

from multipro_engine.model import Problem
from multipro_traces.text.layout import Subject
from multipro_tui.panes.map_scene import Scene
from multipro_tui.panes.view import View
from multipro_tui.widgets.lines import Bar
from multipro_tui.widgets.map_view import MapView
from multipro_tui.widgets.page_view import PageView, Prepared
from multipro_tui.widgets.problem_pane import ProblemPane

Contents = Mapping[View, Prepared | Scene | Problem]


class PaneBox(Vertical):
    """`shown` has the view that each visible widget shows. `current` is the one that gets keys."""

    def __init__(self) -> None:
        self.tabs, self.map, self.problem = Bar(id="tabs"), MapView(), ProblemPane()
        self._pages = PageView(id="page"), PageView(id="second-page")
        self._widgets = self._pages[0], self.map, self._pages[1], self.problem
        super().__init__(self.tabs, Container(*self._widgets, id="views"), id="pane")
        self.shown: dict[Widget, View] = {}
        self.current: Widget = self._pages[0]
        self._chosen = ""
        for widget in self._widgets:
            widget.display = widget is self.current

    @property
    def page(self) -> PageView:
        """The current page or, if the current pane is not a page, the first."""
        return self.current if isinstance(self.current, PageView) else self._pages[0]

    @property
    def selected(self) -> Subject | None:
        return self.page.selected if self.page is self.current else None

    @property
    def text_width(self) -> int:
        return max(page.text_width for page in self._pages)

    def show(self, contents: Contents, chosen: View) -> None:
        """A page keeps its scroll position for as long as its topic stays the same."""
        had_focus, before, self.shown = self.has_focus_within, self.shown, {}
        for page, (view, content) in zip(self._pages, contents.items(), strict=False):
            widget: Widget = page
            if isinstance(content, Scene):
                (widget := self.map).show(content)
            elif isinstance(content, Problem):
                (widget := self.problem).show(content)
            else:
                page.show(content, from_top=page not in before or before[page].topic != view.topic)
            self.shown[widget] = view
            if widget not in before or before[widget].title != view.title:
                widget.border_title = view.title
        if chosen.title != self._chosen or self.shown.keys() != before.keys():
            self._chosen = chosen.title
            self.current = next(widget for widget, view in self.shown.items() if view == chosen)
            for widget in self._widgets:
                widget.display = widget in self.shown
            if had_focus:
                self.screen.set_focus(self.current, scroll_visible=False)
