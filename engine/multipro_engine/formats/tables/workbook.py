"""Reading an .xlsx workbook into grids.

The sheets go through openpyxl's own parser and not `iter_rows`, which pads every row to the size
that the sheet claims and cannot tell an empty cell from a formula that was never calculated.
"""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from multipro_engine.errors import InputError
from multipro_engine.formats.faults import Faults
from multipro_engine.formats.tables import grid
from multipro_engine.formats.tables.grid import Cell, Grid, Row, Unreadable
from multipro_engine.model import limits

_UNCALCULATED = Unreadable(
    "this formula has no saved value; open the workbook in a spreadsheet program and save it"
)

FilledCells = dict[int, dict[int, Cell]]


class _SavedValueParser(WorkSheetParser):
    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        # A formula whose result is empty text is saved with the type "str".
        has_no_value = cell["value"] is None and element.get("t") != "str"
        if has_no_value and element.find(FORMULA_TAG) is not None:
            cell["value"] = _UNCALCULATED
        return cell


def read_workbook(path: Path, content: bytes, faults: Faults) -> list[Grid]:
    with opened_workbook(path, content) as book:
        sheets = [(s.title, f"{path}, sheet {s.title}", s) for s in book.worksheets]
        return [
            Grid(kind, place, _lay_out(place, _filled_cells(place, book, sheet)))
            for kind, place, sheet in grid.pick_tables(sheets, faults)
        ]


@contextmanager
def opened_workbook(path: Path, content: bytes) -> Iterator[Any]:
    try:
        _check_archive(path, content)
        # openpyxl warns about styles and extensions that have no bearing on values.
        with warnings.catch_warnings(action="ignore"):
            yield openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
    except InputError:
        raise
    # A damaged workbook makes zipfile, the XML parser and openpyxl raise almost anything.
    except Exception as error:
        raise InputError(f"{path}: this is not an .xlsx workbook, or it is damaged") from error


def _check_archive(path: Path, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        limits.check_size(str(path), "bytes, once unpacked,", unpacked, limits.MAX_FILE_BYTES)
        if "[Content_Types].xml" not in archive.namelist():
            advice = "unpack it if it is an archive, or save it as .xlsx if it is a spreadsheet"
            raise InputError(f"{path}: this is not an .xlsx workbook; {advice}")
        # `testzip` unpacks piece by piece, so a part that understates its size fails cheaply.
        usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(part.compress_type not in usual for part in parts) or archive.testzip():
            raise zipfile.BadZipFile


def _filled_cells(place: str, book: Any, sheet: Any) -> FilledCells:
    filled: FilledCells = {}
    with sheet._get_source() as source:
        parser = _SavedValueParser(
            source, sheet._shared_strings, True, book.epoch, book._date_formats
        )
        for number, cells in parser.parse():
            row = {c["column"]: value for c in cells if not grid.is_blank(value := _value(c))}
            if row:
                filled[number] = row
    merged: Any = parser.merged_cells
    if merged is not None:
        last_rows = {(r.min_row, r.min_col): r.max_row for r in merged.mergeCell}
        covered = sum(last - first for (first, _), last in last_rows.items())
        limits.check_size(place, "merged cells", covered, grid.MAX_ROWS)
        _fill_down(filled, last_rows)
    return filled


def _value(cell: dict[str, Any]) -> Cell:
    value = cell["value"]
    if value is None:
        return ""
    if isinstance(value, Unreadable):
        return value
    if cell["data_type"] == "e":
        return Unreadable(f"the cell shows the error {value}")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)
    if isinstance(value, str | int | float):
        return value
    return Unreadable(
        f"the spreadsheet has made a date or time of this ({str(value).removesuffix(' 00:00:00')});"
        " format the column as text and type it again"
    )


def _fill_down(filled: FilledCells, last_rows: dict[tuple[int, int], int]) -> None:
    """A cell merged over several rows is stored in the first, but is meant for them all."""
    carried: dict[int, tuple[int, Cell]] = {}
    for number, row in filled.items():
        carried = {column: held for column, held in carried.items() if held[0] >= number}
        for column, value in row.items():
            if (number, column) in last_rows:
                carried[column] = last_rows[number, column], value
        row |= {column: value for column, (_, value) in carried.items()}


def _lay_out(place: str, filled: FilledCells) -> list[Row]:
    limits.check_size(place, "rows", len(filled), grid.MAX_ROWS)
    limits.check_size(place, "cells", sum(map(max, filled.values())), limits.MAX_VARIABLES)
    return [
        (number, [row.get(column, "") for column in range(1, max(row) + 1)])
        for number, row in filled.items()
    ]
