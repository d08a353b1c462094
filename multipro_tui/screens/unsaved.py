"""Asking what to do with edits that would otherwise be lost."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from textual.app import App, ComposeResult
from textual.binding import BindingType

from multipro_traces.text.layout import Page, Row, Span, Subject, Table
from multipro_tui.runs import home
from multipro_tui.screens.base import BaseScreen
from multipro_tui.screens.dialogs import Modal, Then
from multipro_tui.widgets.page_view import Menu, PageView

_CHOICES = (("s", "Save them first"), ("d", "Discard them"), ("esc", "Keep them, and stay"))


class UnsavedDialog(Modal):
    BINDINGS: ClassVar[list[BindingType]] = [("s", "choose(0)"), ("d", "choose(1)")]

    def __init__(self, name: str, save: Then, discard: Then) -> None:
        super().__init__()
        self._heading = f"Edits to {name} are not saved"
        self._outcomes, self._menu = (save, discard), Menu(id="unsaved")

    def compose(self) -> ComposeResult:
        with self.dialog(self._heading):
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


class EditingScreen(BaseScreen):
    """A screen that holds edits, and asks before it closes with any that are not saved."""

    @property
    def subject(self) -> str:
        """The name of what is being edited."""
        raise NotImplementedError

    @property
    def has_unsaved_edits(self) -> bool:
        raise NotImplementedError

    def action_save(self, then: Then | None = None) -> None:
        """`then` is called only once the edits are safe."""
        raise NotImplementedError

    def write_edits(self, folder: Path) -> Path:
        """Put the edits in this empty folder, without a question. Returns what holds them."""
        raise NotImplementedError

    def action_back(self) -> None:
        if self.is_active:
            _ask_about([self], self._leave)

    def _leave(self) -> None:
        if self.is_active:
            self.app.pop_screen()


def guard_edits(app: App[Any], then: Then) -> None:
    """Do something that closes every screen, once their edits are saved or given up."""
    if not isinstance(app.screen, UnsavedDialog):
        _ask_about([s for s in reversed(app.screen_stack) if isinstance(s, EditingScreen)], then)


def rescue_edits(app: App[Any]) -> Iterator[str]:
    """Write every screen's unsaved edits in the app's own folder, and say where."""
    for screen in app.screen_stack:
        if isinstance(screen, EditingScreen) and screen.has_unsaved_edits:
            try:
                kept = screen.write_edits(home.new_folder("unsaved", screen.subject))
                yield f"Unsaved edits to {screen.subject} are kept in {kept}"
            # The app is already ending on a fault, and must still report that one.
            except Exception as error:
                yield f"Unsaved edits to {screen.subject} could not be kept: {error}"


def _ask_about(screens: list[EditingScreen], then: Then) -> None:
    unsaved = [screen for screen in screens if screen.has_unsaved_edits]
    if not unsaved:
        then()
        return
    screen, go_on = unsaved[0], partial(_ask_about, unsaved[1:], then)
    screen.app.push_screen(UnsavedDialog(screen.subject, partial(screen.action_save, go_on), go_on))
