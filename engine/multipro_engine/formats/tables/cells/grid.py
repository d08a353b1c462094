"""The cells of one CSV file or sheet, before anything is made of them."""

import re
from calendar import monthrange
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import cached_property
from itertools import islice
from typing import Any, cast

from multipro_engine.formats import names
from multipro_engine.formats.tables import headings, numbers
from multipro_engine.formats.tables.vocabulary import TableKind
from multipro_engine.support.errors import InputError

MAX_ROWS = 2_000_000
# How far down the header may be, in rows that are not empty.
HEADER_DEPTH = 50
# A table's own fields are looked for among this many of its headings.
_HEADER_WIDTH = 200
# Most cells are like this, and need no trimming or unescaping.
_PLAIN_NAME = re.compile(r"[\w.-]+(?: [\w.-]+)*", re.ASCII).fullmatch
_ZERO = re.compile(r"0[.,]0*([eE][-+]?0+)?").fullmatch
_PLAIN_NAMES = re.compile(r"[\w. \0-]*", re.ASCII).fullmatch


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell that is a fault if it is used, and harmless in a title or a note."""

    cause: str
    is_date: bool = False
    # A date that starts or ends a month may be a label for it, as `2025-01`.
    month: str = ""


Cell = str | float | Unreadable
NumberedRow = tuple[int, Sequence[Cell]]


@dataclass(frozen=True, eq=False)
class Grid:
    """`read` gives the numbered rows that are not empty, and may raise `InputError`.

    `key` names the grid in the user's answers, and `titles` are its file's or sheet's names. A
    sheet has no `delimiter`. `on_use` reports what matters only if the grid is used.
    """

    key: str
    titles: tuple[str, ...]
    place: str
    read: Callable[[], Iterator[NumberedRow]]
    delimiter: str | None = None
    # The row number and column index of each cell that repeats the one above it.
    merged: Collection[tuple[int, int]] = ()
    on_use: Callable[[], None] = lambda: None
    # Whether it has the form in which Multipro saves a plain problem, or at least starts so.
    is_as_saved: bool = False
    may_be_saved: bool = False
    # What is known of it without reading it: so many rows, and whether any may be blank.
    least_rows: int = 0
    may_have_gaps: bool = True
    # Such a file lies beside the problem, and is read only if an answer says so.
    is_aside: bool = False
    # For a block: the key of its sheet, and the words above it that may give its name or units.
    sheet: str = ""
    captions: tuple[str, ...] = ()
    # Whether it was a matrix. Each row's second cell is then the heading that it stood under.
    is_matrix: bool = False
    # Whether its rows are a map's lines, whose ends may be named only for their places.
    is_map: bool = False
    # What was left out in making it, in words.
    left_out: tuple[str, ...] = ()
    # What was made of its headings, for each kind of table that it was tried as.
    headers: dict[TableKind, Any] = field(default_factory=dict, init=False)

    @cached_property
    def opening(self) -> list[NumberedRow]:
        return list(islice(self.read(), HEADER_DEPTH))

    @cached_property
    def error(self) -> InputError | None:
        """Why its opening rows cannot be read."""
        try:
            _ = self.opening
        except InputError as error:
            return error
        return None

    @property
    def glimpse(self) -> list[NumberedRow]:
        """The opening rows, or none if they cannot be read."""
        return [] if self.error else self.opening


def unreadable_grid(key: str, titles: tuple[str, ...], place: str, error: InputError) -> Grid:
    """A file or sheet that cannot be read is a fault only if the problem needs it."""

    def fail() -> Iterator[NumberedRow]:
        raise error

    return Grid(key, titles, place, fail)


def cell_of(value: object) -> Cell:
    """From a value of Python's or of JSON's."""
    if isinstance(value, date | time | timedelta) and value == value:
        return _date_cell(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and abs(value) < 2**53:
        return float(value)
    return "" if value is None or value != value else str(value)


def _date_cell(value: date | time | timedelta) -> Unreadable:
    shown = str(value).removesuffix(" 00:00:00")
    cause = f"the spreadsheet has made a date or time of this ({shown})"
    is_edge = isinstance(value, date) and value.day in (1, monthrange(value.year, value.month)[1])
    return Unreadable(
        f"{cause}; format the column as text and type it again", True, shown[:7] * is_edge
    )


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.isalnum() and not names.trim(cell)


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(numbers.readings(names.unguard(cell)))
    return not isinstance(cell, Unreadable)


def as_text(cell: Cell) -> str:
    """What a cell shows, with names still escaped. An unreadable cell shows nothing."""
    if isinstance(cell, Unreadable):
        return ""
    return names.unguard(cell if isinstance(cell, str) else numbers.shortest(cell))


def as_name(cell: Cell) -> str:
    if isinstance(cell, str) and _PLAIN_NAME(cell):
        return cell
    return numbers.shortest(cell) if isinstance(cell, float) else names.unescape(as_text(cell))


def as_label(cell: Cell) -> str:
    return cell.month if isinstance(cell, Unreadable) else as_name(cell)


def as_mark(cell: Cell) -> str:
    """Its name, but "0" however a zero is written."""
    text = as_name(cell)
    return "0" if text[:1] == "0" and _ZERO(text) else text


def plain_names(cells: list[Cell]) -> list[str] | None:
    """The cells, if each is a name just as it stands. One search of them all is quick."""
    try:
        together = "\0".join(texts := cast(list[str], cells))
    except TypeError:
        return None
    is_tidy = not any(gap in f"\0{together}\0" for gap in ("  ", " \0", "\0 ", "\0\0"))
    return texts if is_tidy and _PLAIN_NAMES(together) else None


def column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    return sum((int(c, 36) - 9) * 26**place for place, c in enumerate(reversed(letters))) - 1


def cell_at(cells: Sequence[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else ""


def filled_in(cells: Sequence[Cell]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell != "" and not is_blank(cell)]


def fields_in(kind: TableKind, cells: Sequence[Cell]) -> set[str]:
    """The fields that these cells would name if they were the header."""
    texts = [as_name(cell) for cell in cells if isinstance(cell, str) and cell][:_HEADER_WIDTH]
    # Beside a number, a single letter is likelier a station than a heading.
    shortest = 2 if any(map(is_number, cells[:_HEADER_WIDTH])) else 1
    return headings.fields_among(
        kind, [t for t in texts if len(t) >= shortest and not t[0].isdigit()]
    )
