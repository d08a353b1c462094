"""Dialogs: a report to read, a line to type, and a list to pick from."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, Static, Tabs

from multipro_engine.support.errors import InputError, MultiproError
from multipro_engine.support.text import printable
from multipro_traces.text.layout import Page, Subject, lay_out
from multipro_tui.screens.typing_guard import TypingGuard
from multipro_tui.widgets.page_view import Menu, PageView

MARGIN, WIDEST = 2, 100
# What to do once a dialog has closed.
Then = Callable[[], object]


class Modal(TypingGuard, ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape", "close")]

    def action_close(self) -> None:
        if self.is_active:
            self.dismiss()

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.action_close()

    def dialog(self, heading: str, keys: str = "") -> Vertical:
        box = Vertical(classes="dialog")
        box.border_title = Content(printable(heading))
        box.border_subtitle = f"{keys}[@click=screen.close]esc closes[/]"
        return box

    def fit(self, view: PageView, page: Page, spare_lines: int) -> None:
        """Give a page the height that it needs, as far as the window allows."""
        width = min(self.app.size.width - MARGIN, WIDEST) - 6
        needed = len(lay_out(page, max(width, 20)).lines)
        view.styles.height = max(min(needed, self.app.size.height - spare_lines), 0)


class ReportDialog(Modal):
    """Pages to read, each under a tab. `offers` are keys that close it to do something else."""

    AUTO_FOCUS = "PageView"
    BINDINGS: ClassVar[list[BindingType]] = [
        ("enter,question_mark,f1", "close"),
        ("q", "app.quit"),
        ("right,l,tab", "turn(1)"),
        ("left,h,shift+tab", "turn(-1)"),
    ]

    def __init__(self, pages: Mapping[str, Page], **offers: Then) -> None:
        super().__init__()
        self._offers = offers
        self._pages, self._view = pages, PageView(next(iter(pages.values())), id="report")

    def compose(self) -> ComposeResult:
        first, *others = self._pages
        with self.dialog(*(("", "←→ turn · ") if others else (first,))):
            yield from [Tabs(first, *others)] if others else []
            yield self._view

    def on_resize(self) -> None:
        self.fit(self._view, [block for page in self._pages.values() for block in page], 5)

    def on_key(self, event: events.Key) -> None:
        if event.key in self._offers and self.is_active:
            event.stop()
            self.dismiss()
            self._offers[event.key]()

    def action_turn(self, way: int) -> None:
        for tabs in self.query(Tabs):
            (tabs.action_next_tab if way > 0 else tabs.action_previous_tab)()

    def on_tabs_tab_activated(self, event: Tabs.TabActivated) -> None:
        self._view.show(self._pages[event.tab.label_text], from_top=True)
        self._view.focus()


class InputDialog(Modal):
    """A dialog with a line to type in. A refused answer leaves it open, with the reason."""

    def __init__(self, heading: str, typed: Input) -> None:
        super().__init__()
        self._heading, self.typed = heading, typed
        self._refusal = Static(id="refusal")

    def frame(self, view: PageView) -> ComposeResult:
        view.can_focus = False
        with self.dialog(self._heading, "enter accepts · "):
            yield from (self.typed, self._refusal, view)

    def refuse(self, reason: str) -> None:
        self._refusal.update(Content(printable(reason)))
        self._refusal.display = bool(reason)

    def answer(self, check: Callable[[], Then]) -> None:
        """`check` raises a refusal, or returns what to do once the dialog has closed."""
        if not self.is_active:
            return
        try:
            then = check()
        except MultiproError as error:
            self.refuse(" ".join(error.args))
        else:
            self.dismiss()
            then()


class Prompt(InputDialog):
    def __init__(
        self,
        heading: str,
        accept: Callable[[str], Then],
        value: str = "",
        advice: Page | None = None,
    ) -> None:
        super().__init__(heading, Input(value, compact=True))
        self._accept, self._advice = accept, advice or []
        self._view = PageView(self._advice)

    def compose(self) -> ComposeResult:
        yield from self.frame(self._view)

    def on_resize(self) -> None:
        self.fit(self._view, self._advice, 9)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.answer(lambda: self._accept(event.value.strip()))


class Picker(InputDialog):
    """`search` makes the page of choices for what has been typed."""

    BINDINGS: ClassVar[list[BindingType]] = [
        ("up", "select(-1)"),
        ("down", "select(1)"),
        ("pageup", "select(-10)"),
        ("pagedown", "select(10)"),
    ]

    def __init__(
        self,
        heading: str,
        search: Callable[[str], Page],
        accept: Callable[[Subject], Then],
        placeholder: str = "type to search",
    ) -> None:
        super().__init__(heading, Input(placeholder=placeholder, compact=True))
        self._search, self._accept, self._menu = search, accept, Menu(id="choices")
        self._everything = search("")

    def compose(self) -> ComposeResult:
        yield from self.frame(self._menu)

    def on_mount(self) -> None:
        self._menu.show(self._everything)

    def on_resize(self) -> None:
        self.fit(self._menu, self._everything, 9)
        self._menu.styles.min_height = 4

    def on_input_changed(self, event: Input.Changed) -> None:
        self.refuse("")
        self._menu.show(self._search(event.value.strip()), from_top=True)

    def action_select(self, way: int) -> None:
        self._menu.select(way)

    def on_input_submitted(self) -> None:
        if (subject := self._menu.selected) is not None:
            self.answer(lambda: self._accept(subject))

    def on_page_view_followed(self, event: PageView.Followed) -> None:
        self.answer(lambda: self._accept(event.subject))


def if_new(save: Callable[[Path], None], typed: str) -> Then:
    """For a prompt that asks where to save: it takes only a path that is not there yet."""
    path = Path(os.path.expanduser(typed))  # noqa: PTH111 (Path's raises on an unknown user)
    if not typed or "\0" in typed:
        raise InputError("Type a name.")
    if os.path.lexists(path):
        raise InputError(f"{path} already exists. Choose another name.")
    return partial(save, path)
