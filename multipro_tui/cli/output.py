"""Results go to standard output; warnings, errors and progress go to standard error."""

import io
import json
import os
import re
import shutil
import signal
import sys
import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from multipro_engine.support.errors import MultiproError
from multipro_engine.support.text import printable

DIFFERENT, BAD_INPUT, NO_OPTIMUM = 1, 2, 3
# As for any command that SIGPIPE ends.
OUTPUT_CLOSED = 141
_GAP = "   "
_ONE_CELL_EACH = re.compile("[ -\u02ffθ→↔⇢∞]*")


def use_utf8() -> None:
    """Files and pipes get UTF-8 whatever the locale. A terminal spells out what it cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def json_text(value: Any) -> str:
    return json.dumps(value, allow_nan=False, check_circular=False)


def print_json(value: Any) -> None:
    print(json_text(value))


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    note(f"warning: {message}")


def complain(error: MultiproError) -> None:
    for fault in error.args:
        note(f"error: {fault}")


def paragraph(text: str, hanging: str = "") -> str:
    """The text, wrapped to the window if there is one. Later lines begin with `hanging`."""
    text, width = printable(text), _window_width()
    if _width_of(text) <= width:
        return text
    from rich.console import Console
    from rich.text import Text

    lines = Text(text).wrap(Console(), width - len(hanging))
    return f"\n{hanging}".join(line.plain.rstrip() for line in lines)


def heading(title: str, aside: str = "") -> str:
    """A line that is bold up to its aside, in a terminal."""
    text = paragraph(f"{title}: {aside}" if aside else title)
    return text.replace(title, typer.style(title, bold=True), 1) if _is_styled() else text


def table(header: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[str] = ()) -> str:
    """The columns named in `right` hold numbers. Text is wrapped to fit the window."""
    numeric = [name in right for name in header]
    cells = [list(map(printable, row)) for row in (header, *rows)]
    widths = [max(map(_width_of, column)) for column in zip(*cells, strict=True)]
    width = sum(widths) + len(_GAP) * (len(widths) - 1)
    if width > _window_width():
        return _wrapped_table(cells, numeric)

    def padded(cell: str, room: int, is_numeric: bool) -> str:
        spaces = " " * (room - _width_of(cell))
        return spaces + cell if is_numeric else cell + spaces

    lines = [_GAP.join(map(padded, row, widths, numeric)).rstrip() for row in cells]
    return "\n".join([lines[0], "─" * width, *lines[1:]])


show = print


def _wrapped_table(cells: list[list[str]], numeric: list[bool]) -> str:
    # Rich takes longer to load and to lay out a table than a railway may take to solve.
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for (name, *column), is_numeric in zip(zip(*cells, strict=True), numeric, strict=True):
        if is_numeric:
            # A heading may wrap, but never a number.
            least = max(map(len, [*column, *name.split()]))
            made.add_column(Text(name), justify="right", overflow="fold", width=least)
        else:
            made.add_column(Text(name), overflow="fold")
    for row in cells[1:]:
        made.add_row(*map(Text, row))
    console = Console(width=_window_width(), color_system=None, file=io.StringIO())
    with console.capture() as captured:
        console.print(made)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _window_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize


def _is_styled() -> bool:
    # Windows' older consoles would print the codes.
    return sys.stdout.isatty() and os.name != "nt" and os.environ.get("TERM") != "dumb"


def _width_of(text: str) -> int:
    """In a terminal's cells, of which a Chinese character takes two."""
    if _ONE_CELL_EACH.fullmatch(text):
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, so that work can stop in good order. A second ends it."""
    interrupted = threading.Event()

    def notice(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    before = signal.signal(signal.SIGINT, notice)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)
