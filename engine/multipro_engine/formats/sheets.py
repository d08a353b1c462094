"""A table to be written, and its form as a CSV file."""

import csv
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from multipro_engine.formats import names
from multipro_engine.formats.tables.numbers import UNLIMITED

Value = str | int | float | None


@dataclass(frozen=True)
class Sheet:
    """Text stays text in a spreadsheet. None is an empty cell, and infinity is "unlimited".

    `units` are those of the first columns. A workbook shows them, and shows "%" as a percentage.
    """

    name: str
    header: tuple[str, ...]
    rows: Sequence[Sequence[Value]]
    units: tuple[str, ...] = ()


def as_stored(value: Value) -> Value:
    """The value as either kind of file can hold it."""
    if isinstance(value, str):
        return names.storable(value) or None
    if value is None or math.isnan(value):
        return None
    return UNLIMITED if math.isinf(value) else value


def save_csv(sheet: Sheet, path: Path, spell: Callable[[float], str]) -> None:
    def text(value: Value) -> str:
        stored = as_stored(value)
        if stored is None:
            return ""
        return names.guard(stored) if isinstance(stored, str) else spell(stored)

    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        plain, cautious = csv.writer(file), csv.writer(file, quoting=csv.QUOTE_ALL)
        for row in (sheet.header, *sheet.rows):
            cells = list(map(text, row))
            # Where a spreadsheet splits at these too, a name's second half could be a formula.
            could_split = any(";" in cell or "\t" in cell for cell in cells)
            (cautious if could_split else plain).writerow(cells)
