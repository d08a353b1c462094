"""Results go to standard output; warnings, errors and progress go to standard error."""

import json
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from multipro_engine.errors import MultiproError
from multipro_engine.text import printable

DIFFERENT, BAD_INPUT, NO_OPTIMUM = 1, 2, 3
# As for any command that SIGPIPE ends.
OUTPUT_CLOSED = 141
# When the output is a file or a pipe, lines are not wrapped to fit a window.
UNWRAPPED_WIDTH = 10_000


def console() -> Console:
    """Never reads markup or emoji codes, so users' text stays text."""
    width = None if sys.stdout.isatty() else UNWRAPPED_WIDTH
    return Console(markup=False, emoji=False, highlight=False, width=width)


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    note(f"warning: {message}")


def complain(error: MultiproError) -> None:
    for fault in error.args:
        note(f"error: {fault}")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], right: Iterable[str] = ()) -> Table:
    """The columns named in `right` hold numbers."""
    made, numeric = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), set(right)
    for name in header:
        if name in numeric:
            made.add_column(name, justify="right", no_wrap=True)
        else:
            made.add_column(name, overflow="fold")
    for row in rows:
        made.add_row(*(Text(printable(cell)) for cell in row))
    return made


def show(made: Table) -> None:
    """Print a table without the spaces that pad its last column."""
    out = console()
    with out.capture() as captured:
        out.print(made)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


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
