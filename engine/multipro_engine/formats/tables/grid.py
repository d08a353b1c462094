"""The cells of one CSV file or sheet, before anything is made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from multipro_engine.formats.faults import Faults
from multipro_engine.formats.names import trim
from multipro_engine.formats.tables.vocabulary import (
    KIND_BY_NAME,
    RESULT_NAMES,
    TableKind,
    kind_named,
    plain,
)

MAX_ROWS = 2_000_000
# How far down the header may be, in rows that are not empty.
HEADER_DEPTH = 50

Source = TypeVar("Source")


@dataclass(frozen=True)
class Unreadable:
    """A workbook cell that is a fault if it is used, and harmless in a title or a note."""

    cause: str


Cell = str | float | Unreadable
Row = tuple[int, Sequence[Cell]]


@dataclass(frozen=True)
class Grid:
    """`rows` are the numbered rows that are not empty. A sheet has no `delimiter`."""

    kind: TableKind
    place: str
    rows: Sequence[Row]
    delimiter: str | None = None


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not trim(cell)


def find_header(kind: TableKind, rows: Sequence[Row]) -> tuple[tuple[int, bool], int]:
    """How good the likeliest header row is, and its index. Whatever is above it is a title."""

    def merit(cells: Sequence[Cell]) -> tuple[int, bool]:
        filled = [cell for cell in cells if not is_blank(cell)]
        return len(kind.columns_among(filled).intersection(kind.required)), len(filled) > 1

    best, found = (0, False), 0
    for index, (_, cells) in enumerate(rows[:HEADER_DEPTH]):
        if (candidate := merit(cells)) > best:
            best, found = candidate, index
        if best == (len(kind.required), True):
            break
    return best, found


def pick_tables(
    candidates: Iterable[tuple[str, str, Source]], faults: Faults
) -> list[tuple[TableKind, str, Source]]:
    """Of files or sheets, each given with its name and place, those that are tables."""
    picked: dict[str, tuple[TableKind, str, Source]] = {}
    for name, place, source in candidates:
        kind = kind_named(name)
        if kind is None:
            if plain(name) not in RESULT_NAMES:
                nearest = faults.suggestion(name, KIND_BY_NAME)
                faults.warn(place, f"unknown table, ignored{nearest}")
        elif kind.name in picked:
            faults.add(place, f"the {kind.name} table is also in {picked[kind.name][1]}; keep one")
        else:
            picked[kind.name] = kind, place, source
    return list(picked.values())
