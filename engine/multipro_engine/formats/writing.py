"""Saving problems and results, without ever harming a file that is somebody's work."""

import base64
import hashlib
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from multipro_engine.formats import names, sources
from multipro_engine.formats.problem_sheets import problem_sheets
from multipro_engine.formats.reading import PROBLEM_SUBJECT
from multipro_engine.formats.sheets import Sheet, save_csv
from multipro_engine.formats.tables import numbers
from multipro_engine.formats.tables.vocabulary import RESULT_NAMES, kind_named
from multipro_engine.model import Problem
from multipro_engine.support.errors import InputError
from multipro_engine.support.files import blaming, hidden_beside, replacing, replacing_together

PAGE_MARK = f'<meta name="generator" content="{sources.RESULTS_MARK}">'
_PAGES = (".html", ".htm")
# The ending of a kind of file. `plan.v2`, `plan.2027` and `plan.final` may be folders.
_FILE_ENDING = re.compile(
    r"(?i)\.(?!v\d+$)([a-z][a-z0-9]{0,3}|7z|(geo|nd)?jsonl?|mptrace|parquet|feather|sqlite3?"
    r"|numbers|ipynb|graphml|markdown|latex|xhtml|pickle)"
)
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
            _save_workbook(sheets, PROBLEM_SUBJECT, path)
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
            _save_workbook(sheets, sources.RESULTS_MARK, path)
            return
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: it is a file, not a folder; {_CHOOSE_ANOTHER}")
        for sheet in sheets:
            file = path / f"{sheet.name}.csv"
            if file.exists() and not _is_earlier_result(file, sheet):
                cause = "it exists, and is not an earlier result"
                raise InputError(f"{file}: {cause}; choose another folder")
        _save_folder(sheets, path, numbers.shortest)


def write_table(sheet: Sheet, path: Path) -> None:
    """Save one table of results as a CSV file or a workbook. Only an earlier one is replaced."""
    if _is_workbook(path):
        write_results([sheet], path)
        return
    with blaming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not _is_earlier_result(path, sheet, headings=3):
            raise InputError(f"{path}: it exists, and is not an earlier result; {_CHOOSE_ANOTHER}")
    with replacing(path) as scratch:
        save_csv(sheet, scratch, numbers.shortest)


def check_ending(path: Path) -> None:
    """Refuse to make a folder under a name that asks for a kind of file."""
    if _FILE_ENDING.fullmatch(path.suffix) and not (_is_workbook(path) or os.path.isdir(path)):  # noqa: PTH112
        remedy = "name a folder for CSV files, or a workbook ending in .xlsx"
        raise InputError(f"{path}: tables cannot be saved as {path.suffix}; {remedy}")


def is_page(path: Path) -> bool:
    return path.suffix.lower() in _PAGES


def is_map(path: Path) -> bool:
    return path.suffix.lower() == sources.GEOJSON


def script_policy(script: str) -> str:
    """A page's Content-Security-Policy: it may run just this script, and may fetch nothing."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"


def write_marked(text: str, mark: str, path: Path) -> None:
    """Save a page or a map that has `mark` near its top. Only such a file is replaced."""
    with blaming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_file() and mark.encode() not in _first_bytes(path):
            raise InputError(f"{path}: it exists, and is not an earlier result; {_CHOOSE_ANOTHER}")
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    with blaming(path):
        check_ending(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        yield


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _holds_only_results(path: Path, sheets: Sequence[Sheet]) -> bool:
    from multipro_engine.formats.tables.cells.workbook import describe_workbook

    ours = RESULT_NAMES | {sheet.name for sheet in sheets if not kind_named(sheet.name)}
    try:
        subject, sheet_names = describe_workbook(path, sources.read_bytes(path))
    except InputError:
        return False
    return subject == sources.RESULTS_MARK and ours.issuperset(sheet_names)


def _is_earlier_result(file: Path, sheet: Sheet, headings: int = 1) -> bool:
    """A CSV file carries no mark, so go by its first heading; later ones vary between runs.

    A name that a problem's table could have, such as `fleets`, takes three headings to prove.
    """
    is_ambiguous = bool(kind_named(sheet.name))
    if not file.is_file() or (is_ambiguous and sheet.name not in RESULT_NAMES):
        return False
    first_line = _first_bytes(file).decode("utf-8-sig", errors="replace").partition("\n")[0]
    found = [heading.strip('"\r') for heading in re.split("[,;\t]", first_line)]
    expected = list(map(names.guard, sheet.header[: 3 if is_ambiguous else headings]))
    return found[: len(expected)] == expected


def _first_bytes(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(4096)


def _save_workbook(sheets: Sequence[Sheet], subject: str, path: Path) -> None:
    # openpyxl takes longer to import than a small problem takes to solve.
    from multipro_engine.formats.workbook_writer import with_long_texts_continued, workbook_bytes

    # A problem must read back as it is, so only results may change their shape.
    if subject == sources.RESULTS_MARK:
        sheets = list(map(with_long_texts_continued, sheets))
    content = workbook_bytes(sheets, subject, path)
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _save_folder(sheets: Sequence[Sheet], folder: Path, spell: Callable[[float], str]) -> None:
    """A new folder appears whole or not at all."""
    if folder.is_dir():
        _save_files(sheets, folder, spell)
        return
    scratch = hidden_beside(folder)
    scratch.mkdir()
    try:
        _save_files(sheets, scratch, spell)
        scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _save_files(sheets: Sequence[Sheet], folder: Path, spell: Callable[[float], str]) -> None:
    paths = [folder / f"{sheet.name}.csv" for sheet in sheets]
    with replacing_together(paths) as scratches:
        for sheet, scratch in zip(sheets, scratches, strict=True):
            save_csv(sheet, scratch, spell)
