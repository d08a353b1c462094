"""The Problem pane: the data of the problem that is being solved."""

from typing import ClassVar

from textual.binding import BindingType

from multipro_engine.model import Problem
from multipro_traces.text.layout import Span
from multipro_tui.runs.draft import Draft
from multipro_tui.widgets.problem_grid import ProblemGrid


class ProblemPane(ProblemGrid):
    """← and → move in time on a run's screen, so columns have the keys that scroll sideways."""

    BINDINGS: ClassVar[list[BindingType]] = [
        ("shift+left,H", "move(0, -1)"),
        ("shift+right,L", "move(0, 1)"),
        ("V", "turn(-1)"),
        ("ctrl+f", "find"),
        ("enter", "edit"),
    ]

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._problem: Problem | None = None
        hints = ("v", "table"), ("H L", "column"), ("enter", "edit"), ("^f", "find")
        self.hints = [[Span(key, "key"), Span(f" {does}", "dim")] for key, does in hints]

    def show(self, problem: Problem) -> None:
        if problem is not self._problem:
            self._problem = problem
            self.show_draft(Draft.of(problem))
