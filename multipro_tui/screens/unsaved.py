"""Asking what to do with edits that would otherwise be lost."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical

from multipro_engine.text import printable
from multipro_traces.explain.page import Page, Row, Span, Subject, Table
from multipro_tui.screens.dialogs import Modal
from multipro_tui.widgets.lines import Bar, Item
from multipro_tui.widgets.page_view import Menu, PageView

_CHOICES = (("s", "Save them first"), ("d", "Discard them"), ("esc", "Keep them, and stay"))


class UnsavedDialog(Modal):
    BINDINGS: ClassVar[list[BindingType]] = [("s", "choose(0)"), ("d", "choose(1)")]

    def __init__(
        self, name: str, save: Callable[[], object], discard: Callable[[], object]
    ) -> None:
        super().__init__()
        self._heading = f" Edits to {printable(name)} are not saved"
        self._outcomes, self._menu = (save, discard), Menu(id="unsaved")

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Bar([Item(Span(self._heading, "title"))], id="unsaved-heading")
            yield self._menu

    def on_mount(self) -> None:
        rows = [
            Row([Span(key, "key"), does], Subject("item", place))
            for place, (key, does) in enumerate(_CHOICES)
        ]
        page: Page = [Table((), "<<", rows)]
        self._menu.styles.height = len(rows)
        self._menu.show(page)

    def on_page_view_followed(self, event: PageView.Followed) -> None:
        self.action_choose(event.subject.number)

    def action_choose(self, place: int) -> None:
        if self.is_active:
            self.dismiss()
            if place < len(self._outcomes):
                self._outcomes[place]()
