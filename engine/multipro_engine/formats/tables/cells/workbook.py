"""Reading an .xlsx, .xls or .ods workbook into grids."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables.cells import grid, sheet_marks
from multipro_engine.formats.tables.cells.grid import Cell, Grid, NumberedRow
from multipro_engine.formats.tables.cells.sheet_marks import SheetMarks
from multipro_engine.formats.tables.units import COUNTED, split_unit
from multipro_engine.model import limits
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted

_NOT_DAMAGE = (AttributeError, TypeError, NameError, ImportError, AssertionError)


def read_workbook(
    path: Path, content: bytes, faults: Faults, is_in_folder: bool = False
) -> list[Grid]:
    """In a folder, a workbook with one filled sheet is known by its file's name too."""
    with _opened(path, content) as (book, marks):
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if len(filled := [n for n in names if marks[n].height]) == 1:
            names = filled if is_in_folder else names
        grids = []
        for name in names:
            key, titles = f"{path.name}, sheet {name}" if is_in_folder else name, [name]
            if is_in_folder and len(names) == 1:
                key, titles = path.name, [sources.without_gz(path).stem, name]
            place = f"{path}, sheet {name}"
            grids.append(_grid(book, name, marks[name], key, tuple(titles), place, faults))
        return grids


def describe_workbook(path: Path, content: bytes) -> tuple[str | None, list[str]]:
    """The subject among its properties, and the names of its sheets."""
    with _opened(path, content, is_scanned=False) as (book, _):
        return book.workbook_properties.subject, book.sheet_names


@contextmanager
def _opened(
    path: Path, content: bytes, is_scanned: bool = True
) -> Iterator[tuple[CalamineWorkbook, dict[str, SheetMarks]]]:
    try:
        is_old = content.startswith(sources.OLD_OFFICE_MARK)
        marks = {} if is_old else _marks(path, content, is_scanned)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            yield book, sheet_marks.xls_marks(content) if is_old and is_scanned else marks
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except PasswordError as error:
        raise InputError(f"{path}: this workbook has a password; save it without one") from error
    except _NOT_DAMAGE as error:
        cause = f"reading it failed ({type(error).__name__}: {error})"
        blame = "That is a fault in Multipro or in python-calamine, and need not be one in the file"
        raise InputError(f"{path}: {cause}. {blame}") from error
    # Damage makes zipfile, expat and calamine raise almost anything, and a panic is no Exception.
    except BaseException as error:
        kind = sources.suffix_of(path) if sources.suffix_of(path) in sources.WORKBOOKS else ".xlsx"
        cause = f"this is not an {kind} workbook, or it is damaged"
        protected = " or password-protected" * content.startswith(sources.OLD_OFFICE_MARK)
        raise InputError(f"{path}: {cause}{protected}") from error


def _marks(path: Path, content: bytes, is_scanned: bool) -> dict[str, SheetMarks]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts, is_ods = archive.infolist(), sheet_marks.part_named(archive, "content.xml")
        unpacked = sum(part.file_size for part in parts)
        limits.check_size(str(path), "bytes, once unpacked,", unpacked, limits.MAX_FILE_BYTES)
        if not (is_ods or sheet_marks.part_named(archive, "xl/workbook.xml")):
            advice = "unpack it if it is an archive, or save it as .xlsx if it is a spreadsheet"
            raise InputError(f"{path}: this is not an .xlsx workbook; {advice}")
        # `testzip` unpacks piece by piece, so a part that understates its size fails cheaply.
        usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(part.compress_type not in usual for part in parts) or archive.testzip():
            raise zipfile.BadZipFile
        if not is_ods:
            return sheet_marks.xlsx_marks(archive) if is_scanned else {}
        marks = sheet_marks.ods_marks(archive)
        # calamine lays out all the sheets of an .ods file as it opens it.
        cells = sum(sheet.height * sheet.width for sheet in marks.values())
        limits.check_size(str(path), "cells", cells, limits.MAX_VARIABLES)
        return marks


def _grid(
    book: CalamineWorkbook,
    name: str,
    marks: SheetMarks,
    key: str,
    titles: tuple[str, ...],
    place: str,
    faults: Faults,
) -> Grid:
    try:
        limits.check_size(place, "cells", marks.height * marks.width, limits.MAX_VARIABLES)
        sheet = book.get_sheet_by_name(name)
        covered = sum(last - first for (first, _), last in marks.last_rows.items())
        limits.check_size(place, "merged cells", covered, grid.MAX_ROWS)
    except InputError as error:
        return grid.unreadable_grid(key, titles, place, error)
    cells = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    merged = _apply_marks(cells, marks)
    rows: list[NumberedRow] = [
        (n, row) for n, row in enumerate(cells, 1) if not all(map(grid.is_blank, row))
    ]

    on_use = partial(_doubt_formatting, place, rows, marks, faults)
    return Grid(key, titles, place, rows.__iter__, None, merged, on_use)


def _doubt_formatting(
    place: str, rows: list[NumberedRow], marks: SheetMarks, faults: Faults
) -> None:
    """What a person sees in a sheet, and its values do not say."""
    for look, marked in (("hidden", marks.hidden_rows), ("struck", marks.struck_rows)):
        if found := [number for number, _ in rows if number - 1 in marked]:
            what = "hidden row" if look == "hidden" else "struck-through row"
            message = f"{counted(len(found), what)} in this sheet, read like the others"
            remedy = "Check them, and delete those that should not count."
            faults.doubt(f"{look}-rows", f"{place}, row {found[0]}", message, remedy)
    for column, (row, words) in marks.shown_words.items():
        above = [cells for number, cells in rows[: grid.HEADER_DEPTH] if number <= row]
        heading = " ".join(grid.as_name(c) for cells in above for c in cells[column : column + 1])
        stated = {*split_unit(heading)[1].terms}
        if any(
            term not in stated and (term.symbol in COUNTED or term.size != 1)
            for term in split_unit(words)[1].terms
            if term.dimension in ("load", "times", "distance")
        ):
            where = f"{place}, row {row + 1}, column {grid.column_letters(column)}"
            message = f"the cell's format shows {quoted(words)}, which is not read as its unit"
            faults.doubt("unknown-unit", where, message, "Write the unit in the heading.")


def _cell(value: object) -> Cell:
    return value if isinstance(value, str | float) else grid.cell_of(value)


def _apply_marks(cells: list[list[Cell]], marks: SheetMarks) -> set[tuple[int, int]]:
    """Returns the row number and column of each cell that is filled from a merged one above."""
    for (row, column), unreadable in marks.unreadable.items():
        cells.extend([] for _ in range(len(cells), row + 1))
        cells[row] += [""] * (column + 1 - len(cells[row]))
        cells[row][column] = unreadable
    for row, column in marks.percents:
        if isinstance(share := cells[row][column], float):
            cells[row][column] = f"{100 * share:g}%"
    _divide_as_shown(cells, marks)
    merged = set()
    for (first, column), last in marks.last_rows.items():
        for row in range(first + 1, min(last + 1, len(cells))):
            is_inside = column < min(len(cells[first]), len(cells[row]))
            if is_inside and not all(map(grid.is_blank, cells[row])):
                cells[row][column] = cells[first][column]
                merged.add((row + 1, column))
    return merged


def _divide_as_shown(cells: list[list[Cell]], marks: SheetMarks) -> None:
    """Where a format shows thousands and a heading or title says so, that is said of what shows."""
    multiples: dict[int, set[float]] = {}
    for (row, column), divisor in marks.divisors.items():
        if column not in multiples:
            above = [each for each in cells[:row][: grid.HEADER_DEPTH] if grid.filled_in(each)]
            titles = (
                each[grid.filled_in(each)[0]] for each in above if len(grid.filled_in(each)) == 1
            )
            texts = (*titles, *(grid.cell_at(each, column) for each in above))
            units = (split_unit(text[:200])[1] for text in texts if isinstance(text, str))
            multiples[column] = {unit.size("load") for unit in units}
        if divisor in multiples[column] and isinstance(value := cells[row][column], float):
            cells[row][column] = value / divisor
