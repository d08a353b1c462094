"""Saving problems and results, without ever harming a file that is somebody's work."""

import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from multipro_engine.errors import InputError
from multipro_engine.files import replacing
from multipro_engine.formats import names, sources
from multipro_engine.formats.problem_sheets import problem_sheets
from multipro_engine.formats.sheets import Sheet, save_csv
from multipro_engine.formats.tables import numbers
from multipro_engine.formats.tables.vocabulary import RESULT_NAMES, kind_named
from multipro_engine.model import Problem

_RESULTS_SUBJECT = "Multipro results"
_NOT_FOLDERS = (".csv", ".tsv", ".txt", ".json", ".xls", ".xlsm", ".ods", ".gz", ".mptrace")
_CHOOSE_ANOTHER = "choose another name"


def write_problem(problem: Problem, path: Path | str) -> None:
    """Save as an .xlsx workbook, or else as a folder of CSV files. Nothing is overwritten."""
    path = Path(path)
    with _writing(path):
        is_empty_folder = path.is_dir() and not _is_workbook(path) and not any(path.iterdir())
        if os.path.lexists(path) and not is_empty_folder:
            raise InputError(f"{path}: it already exists; {_CHOOSE_ANOTHER}")
        sheets = problem_sheets(problem)
        if _is_workbook(path):
            _save_workbook(sheets, "Multipro problem", path)
        else:
            _save_folder(sheets, path, numbers.unambiguous)


def write_results(sheets: Sequence[Sheet], path: Path | str) -> None:
    """Save as an .xlsx workbook or a folder of CSV files. Only earlier results are replaced."""
    path = Path(path)
    with _writing(path):
        if _is_workbook(path):
            if path.exists() and not _holds_only_results(path, sheets):
                cause = "it exists, and holds something other than Multipro's results"
                raise InputError(f"{path}: {cause}; {_CHOOSE_ANOTHER}")
            _save_workbook(sheets, _RESULTS_SUBJECT, path)
            return
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: it is a file, not a folder; {_CHOOSE_ANOTHER}")
        for sheet in sheets:
            file = path / f"{sheet.name}.csv"
            if file.exists() and not _is_earlier_result(file, sheet):
                cause = "it exists, and is not an earlier result"
                raise InputError(f"{file}: {cause}; choose another folder")
        _save_folder(sheets, path, numbers.shortest)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        if path.suffix.lower() in _NOT_FOLDERS and not path.is_dir():
            raise InputError(f"{path}: name a folder for CSV files, or a workbook ending in .xlsx")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _holds_only_results(path: Path, sheets: Sequence[Sheet]) -> bool:
    from multipro_engine.formats.tables.workbook import opened_workbook

    ours = RESULT_NAMES | {sheet.name for sheet in sheets if not kind_named(sheet.name)}
    try:
        with opened_workbook(path, sources.read_bytes(path)) as book:
            return book.properties.subject == _RESULTS_SUBJECT and ours.issuperset(book.sheetnames)
    except InputError:
        return False


def _is_earlier_result(file: Path, sheet: Sheet) -> bool:
    """A CSV file carries no mark, so go by its first heading; later ones vary between runs."""
    if kind_named(sheet.name) or not file.is_file():
        return False
    with file.open("rb") as stream:
        first_line = stream.readline(4096).decode("utf-8-sig", errors="replace")
    return re.split("[,;\t]", first_line)[0].strip('"\r\n') == names.guard(sheet.header[0])


def _save_workbook(sheets: Sequence[Sheet], subject: str, path: Path) -> None:
    # openpyxl takes longer to import than a small problem takes to solve.
    from multipro_engine.formats.workbook_writer import workbook_bytes

    content = workbook_bytes(sheets, subject, path)
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _save_folder(sheets: Sequence[Sheet], folder: Path, spell: Callable[[float], str]) -> None:
    """A new folder appears whole or not at all."""
    if folder.is_dir():
        _save_files(sheets, folder, spell)
        return
    scratch = folder.with_name(f".{secrets.token_hex(4)}-{folder.name}")
    scratch.mkdir()
    try:
        _save_files(sheets, scratch, spell)
        scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _save_files(sheets: Sequence[Sheet], folder: Path, spell: Callable[[float], str]) -> None:
    # All are written before any is moved into place. The first is moved last: a problem without
    # its sections cannot be mistaken for a whole one.
    with ExitStack() as moves:
        for sheet in sheets:
            save_csv(sheet, moves.enter_context(replacing(folder / f"{sheet.name}.csv")), spell)
