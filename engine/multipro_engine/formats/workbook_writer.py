"""Writing sheets as an .xlsx workbook."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from multipro_engine.errors import InputError
from multipro_engine.formats.sheets import Sheet, Value, as_stored
from multipro_engine.formats.tables.numbers import shortest

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767
_NARROWEST, _WIDEST, _ROWS_MEASURED = 8, 70, 200
_TEXT_FORMAT = "@"


def workbook_bytes(sheets: Sequence[Sheet], subject: str, path: Path) -> bytes:
    """`path` is for messages. `subject` goes in the document's properties."""
    for sheet in sheets:
        _check_fits(sheet, path)
    book = Workbook(write_only=True)
    book.properties.creator, book.properties.subject = "Multipro", subject
    for sheet in sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _check_fits(sheet: Sheet, path: Path) -> None:
    texts = (v for row in (sheet.header, *sheet.rows) for v in row if isinstance(v, str))
    for what, size, most in (
        ("rows", len(sheet.rows) + 1, _MOST_ROWS),
        ("columns", len(sheet.header), _MOST_COLUMNS),
        ("characters in a cell", max(map(len, texts), default=0), _MOST_CHARACTERS),
    ):
        if size > most:
            cause = f"{sheet.name} has {size:,} {what}, and a sheet holds {most:,}"
            raise InputError(f"{path}: {cause}; write a folder of CSV files instead")


def _fill(page: Any, sheet: Sheet) -> None:
    page.freeze_panes = "A2"
    headings, bold = [], Font(bold=True)
    for index, title in enumerate(sheet.header):
        sample = [row[index] for row in sheet.rows[:_ROWS_MEASURED] if index < len(row)]
        values = [value for value in sample if value is not None]
        column = page.column_dimensions[get_column_letter(index + 1)]
        longest = max(len(_shown(value)) for value in (title, *values))
        column.width = min(max(longest + 3, _NARROWEST), _WIDEST)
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
        page.append([_cell(page, value) for value in row])


def _shown(value: str | float) -> str:
    stored = as_stored(value) or ""
    return stored if isinstance(stored, str) else f"{stored:.11g}"


def _cell(page: Any, value: Value) -> Any:
    stored = as_stored(value)
    if stored is None:
        return None
    # The type is set by hand: openpyxl would make a formula of "=1+1", and round to 16 digits.
    if isinstance(stored, str):
        cell = WriteOnlyCell(page, stored)
        cell.data_type, cell.number_format = "s", _TEXT_FORMAT
    else:
        cell = WriteOnlyCell(page, shortest(stored))
        cell.data_type = "n"
    return cell
