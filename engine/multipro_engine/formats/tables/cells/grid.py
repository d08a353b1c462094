"""The cells of one CSV file or sheet, before anything is made of them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from multipro_engine.formats import names
from multipro_engine.formats.tables import headings, numbers
from multipro_engine.formats.tables.vocabulary import TableKind
from multipro_engine.support.errors import InputError

MAX_ROWS = 2_000_000
# How far down the header may be, in rows that are not empty.
HEADER_DEPTH = 50
# A table's own fields are looked for among this many of its headings.
_HEADER_WIDTH = 200


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell that is a fault if it is used, and harmless in a title or a note."""

    cause: str


Cell = str | float | Unreadable
NumberedRow = tuple[int, Sequence[Cell]]


@dataclass(frozen=True, eq=False)
class Grid:
    """`read` gives the numbered rows that are not empty, and may raise `InputError`.

    `key` names the grid in the user's answers, and `titles` are its file's or sheet's names. A
    sheet has no `delimiter`. `merged` holds the row number and column index of each cell that
    repeats the one above it. `on_use` reports what matters only if the grid is used.
    `is_as_saved` if it has the form in which Multipro saves a plain problem, and it
    `may_be_saved` if it only starts so. `least_rows` is how many rows it is known to have without
    reading them.
    """

    key: str
    titles: tuple[str, ...]
    place: str
    read: Callable[[], Iterator[NumberedRow]]
    delimiter: str | None = None
    merged: Collection[tuple[int, int]] = ()
    hides_errors: bool = False
    on_use: Callable[[], None] = lambda: None
    is_as_saved: bool = False
    may_be_saved: bool = False
    least_rows: int = 0

    @cached_property
    def opening(self) -> list[NumberedRow]:
        return list(islice(self.read(), HEADER_DEPTH))


def unreadable_grid(key: str, titles: tuple[str, ...], place: str, error: InputError) -> Grid:
    """A file or sheet that cannot be read is a fault only if the problem needs it."""

    def fail() -> Iterator[NumberedRow]:
        raise error

    return Grid(key, titles, place, fail)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not names.trim(cell)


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
    return names.unescape(as_text(cell))


def column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def fields_in(kind: TableKind, cells: Sequence[Cell]) -> set[str]:
    """The fields that these cells would name if they were the header."""
    texts = [as_name(cell) for cell in cells if isinstance(cell, str) and cell][:_HEADER_WIDTH]
    # Beside a number, a single letter is likelier a station than a heading.
    shortest = 2 if any(map(is_number, cells[:_HEADER_WIDTH])) else 1
    return headings.fields_among(
        kind, [t for t in texts if len(t) >= shortest and not t[0].isdigit()]
    )


def find_header(
    kind: TableKind, rows: Sequence[NumberedRow], answered: Collection[str] = ()
) -> int:
    """The index of the likeliest header row. Whatever is above it is a title.

    `answered` are headings that the user has explained.
    """
    best, found = (-len(kind.required), False), 0
    for index, (_, cells) in enumerate(rows[:HEADER_DEPTH]):
        filled = [cell for cell in cells if not is_blank(cell)]
        if answered and set(map(as_name, filled)).issuperset(answered):
            return index
        merit = -len(headings.lacking(kind, fields_in(kind, filled))), len(filled) > 1
        if merit > best:
            best, found = merit, index
        # Below a row of headings and numbers, a row that looks like a header is data.
        if best == (0, True) or (best[1] and 2 * sum(map(is_number, filled)) >= len(filled) > 2):
            break
    return found
