"""Choosing a file, from a list or by typing its path."""

import glob
import os
from contextlib import suppress
from pathlib import Path

from textual import events, on
from textual.content import Content
from textual.widgets import Button, Input
from textual_fspicker import FileOpen
from textual_fspicker.parts import DirectoryNavigation
from textual_fspicker.suggest_path import SuggestPath

from multipro_engine.support.text import printable
from multipro_tui.screens.typing_guard import TypingGuard


class PathCompleter(SuggestPath):
    """The library's own takes the text for a pattern, which may be invalid or search a disk."""

    async def get_suggestion(self, value: str) -> str | None:
        with suppress(OSError, ValueError):
            if not os.path.lexists(self.root / value):
                found = glob.iglob(f"{glob.escape(value)}*", root_dir=self.root)  # noqa: PTH207
                return next(filter(str.isprintable, found), None)
        return None


class FilePicker(TypingGuard, FileOpen):
    """Letters go to the path and ↑ ↓ to the list, whichever has the focus."""

    def __init__(self) -> None:
        heading = "Pick or type a workbook, trace or CSV file"
        super().__init__(title=heading, double_click_directories=False)
        self._suggest_path = PathCompleter()

    @on(Input.Submitted)
    @on(Button.Pressed, "#select")
    def refuse_impossible_path(self, event: Input.Submitted | Button.Pressed) -> None:
        """This runs before the library's handler, which allows only for a missing file."""
        folder, typed = self.query_one(DirectoryNavigation).location, self.query_one(Input).value
        try:
            (folder / Path(typed).expanduser()).resolve().stat()
        except (OSError, ValueError, RuntimeError) as error:
            if typed and not isinstance(error, FileNotFoundError):
                self._set_error(getattr(error, "strerror", None) or str(error))
                event.prevent_default().stop()

    def _set_error(self, message: str = "") -> None:
        """On the path's own border, since a small window leaves the dialog none."""
        self.query_one(Input).border_subtitle = Content(printable(message)) if message else None

    def on_key(self, event: events.Key) -> None:
        if event.is_printable and event.character:
            event.stop()
            self._type(event.character)
        elif event.key in ("up", "down") and isinstance(self.focused, Input):
            self.set_focus(self.query_one(DirectoryNavigation))

    def on_paste(self, event: events.Paste) -> None:
        # A terminal puts quotes round the path of a file that is dropped on it.
        self._type(event.text.strip().strip("'\""))

    def _type(self, text: str) -> None:
        path = self.query_one(Input)
        path.select_on_focus = False
        self.set_focus(path)
        path.value = text
        path.cursor_position = len(text)
