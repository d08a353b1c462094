"""Writing sheets as an .xlsx workbook."""

import io
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from multipro_engine.formats.sheets import Sheet, Value, as_stored
from multipro_engine.formats.tables.numbers import shortest
from multipro_engine.support.errors import InputError

_MAX_ROWS, _MAX_COLUMNS, _MAX_CHARACTERS = 1_048_576, 16_384, 32_767
_NARROWEST, _WIDEST, _ROWS_MEASURED = 8, 70, 200
_MAX_UNIT_CHARACTERS = 30
_TEXT_FORMAT, _GENERAL_FORMAT = "@", "General"


def workbook_bytes(sheets: Sequence[Sheet], subject: str, path: Path) -> bytes:
    """`path` is for messages. `subject` goes in the document's properties."""
    for sheet in sheets:
        _check_fits(sheet, path)
    book = Workbook(write_only=True)
    book.properties.creator, book.properties.subject = "Multipro", subject
    content = io.BytesIO()
    try:
        for sheet in sheets:
            _fill(book.create_sheet(sheet.name), sheet)
        book.save(content)
    except BaseException:
        _abandon(book)
        raise
    return content.getvalue()


def _abandon(book: Any) -> None:
    """Close the sheets' temporary files. Left to the garbage collector, each prints a traceback."""
    for page in book.worksheets:
        for stream in filter(None, (page._rows, page._writer)):
            with suppress(Exception):
                stream.close()
        with suppress(Exception):
            page._writer.cleanup()


def with_long_texts_continued(sheet: Sheet) -> Sheet:
    """A text too long for its cell goes on in further columns, after the sheet's own."""
    rows, width = list(sheet.rows), len(sheet.header)
    added: dict[tuple[int, int], int] = {}
    for number, row in enumerate(rows):
        for index, value in enumerate(row):
            if isinstance(value, str) and len(value) > _MAX_CHARACTERS:
                cells = dict(enumerate(rows[number]))
                for start in range(0, len(value), _MAX_CHARACTERS):
                    place = added.setdefault((index, start), width + len(added)) if start else index
                    cells[place] = value[start : start + _MAX_CHARACTERS]
                rows[number] = [cells.get(place) for place in range(max(cells) + 1)]
    more = (f"{sheet.header[i]} (part {start // _MAX_CHARACTERS + 1})" for i, start in added)
    return replace(sheet, header=(*sheet.header, *more), rows=rows)


def _check_fits(sheet: Sheet, path: Path) -> None:
    texts = (v for row in (sheet.header, *sheet.rows) for v in row if isinstance(v, str))
    for what, size, most in (
        ("rows", len(sheet.rows) + 1, _MAX_ROWS),
        ("columns", len(sheet.header), _MAX_COLUMNS),
        ("characters in a cell", max(map(len, texts), default=0), _MAX_CHARACTERS),
    ):
        if size > most:
            cause = f"{sheet.name} has {size:,} {what}, and a sheet holds {most:,}"
            raise InputError(f"{path}: {cause}; write a folder of CSV files instead")


def _fill(page: Any, sheet: Sheet) -> None:
    page.freeze_panes = "A2"
    headings, formats, bold = [], [], Font(bold=True)
    for index, title in enumerate(sheet.header):
        values = [row[index] for row in sheet.rows if index < len(row) and row[index] is not None]
        numbers = [v for v in values if isinstance(v, int | float) and math.isfinite(v)]
        shown = [_shown(value) for value in (title, *values[:_ROWS_MEASURED])]
        formats.append(_GENERAL_FORMAT)
        if numbers and index < len(sheet.units):
            formats[-1] = _number_format(numbers, sheet.units[index])
            # A number too wide for its column is shown as ####.
            shown.append(f"{-max(map(abs, numbers)):,.2f} {sheet.units[index]}")
        column = page.column_dimensions[get_column_letter(index + 1)]
        column.width = min(max(max(map(len, shown)) + 3, _NARROWEST), _WIDEST)
        heading = _cell(page, title) or WriteOnlyCell(page)
        heading.font = bold
        if values and all(isinstance(value, str) for value in values):
            # So that a 007 typed into a new row stays 007.
            column.number_format = _TEXT_FORMAT
        elif values:
            heading.alignment = Alignment(horizontal="right")
        headings.append(heading)
    page.append(headings)
    for row in sheet.rows:
        page.append([_cell(page, *pair) for pair in zip_longest(row, formats[: len(row)])])


def _number_format(numbers: Sequence[float], unit: str) -> str:
    """Thousands are marked, and there are decimals enough that no amount looks like 0."""
    if unit == "%":
        return "0.0%"
    digits = "#,##0"
    if any(number != round(number) for number in numbers):
        smallest = min(abs(number) for number in numbers if number)
        digits += ".00" + "#" * min(max(-math.floor(math.log10(smallest)), 0), 8)
    plain_unit = re.sub(r'["\\\0-\x1f]', "", unit)[:_MAX_UNIT_CHARACTERS]
    return f'{digits}" {plain_unit}"' if plain_unit else digits


def _shown(value: Value) -> str:
    stored = as_stored(value) or ""
    return stored if isinstance(stored, str) else f"{stored:.11g}"


def _cell(page: Any, value: Value, number_format: str | None = None) -> Any:
    stored = as_stored(value)
    if stored is None:
        return None
    # The type is set by hand: openpyxl would make a formula of "=1+1", and round to 16 digits.
    if isinstance(stored, str):
        cell = WriteOnlyCell(page, stored)
        cell.data_type, cell.number_format = "s", _TEXT_FORMAT
        if not isinstance(value, str):
            cell.alignment = Alignment(horizontal="right")
    else:
        cell = WriteOnlyCell(page, shortest(stored))
        cell.data_type, cell.number_format = "n", number_format or _GENERAL_FORMAT
    return cell
