"""Choosing a file, from a list or by typing its path."""

from textual import events
from textual.widgets import Input
from textual_fspicker import FileOpen
from textual_fspicker.parts import DirectoryNavigation


class FilePicker(FileOpen):
    """Letters go to the path and ↑ ↓ to the list, whichever has the focus."""

    def __init__(self) -> None:
        heading = "Pick or type a workbook, trace or CSV file"
        super().__init__(title=heading, double_click_directories=False)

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
