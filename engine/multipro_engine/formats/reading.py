"""Telling what kind of problem a path holds, and handing it to the right reader."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import get_args

from multipro_engine.errors import InputError
from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults
from multipro_engine.formats.published import four_files
from multipro_engine.formats.published.dimacs import read_dimacs
from multipro_engine.formats.published.planar import read_planar
from multipro_engine.formats.tables.assembly import assemble_problem
from multipro_engine.formats.tables.csv_folder import is_table_file, read_csv_folder
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.model import Problem
from multipro_engine.settings import check_choice

_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".fods", ".numbers")
_SAVE_AS_XLSX = "save it from your spreadsheet program as .xlsx"
_DIMACS_START = re.compile(r"\s*(c\s|p\s+[a-z]+\s+\d)")
_PLANAR_START = re.compile(r"\s*[-+]?\d[\d.e+]*(\s|$)")


def read_problem(
    path: Path | str,
    *,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
) -> Problem:
    """Read a folder of CSV tables, a workbook or a published instance.

    `decimal` settles numbers such as 1.250, and `encoding` is that of text files without a
    byte-order mark. `warn` is told about whatever is ignored or assumed. `InputError` lists the
    faults.
    """
    path, faults = Path(path), Faults(warn)
    if decimal is not None:
        check_choice("decimal mark", decimal, get_args(DecimalMark))
    if encoding is not None:
        sources.check_encoding(encoding)
    try:
        if not path.exists():
            return _read_by_stem(path, encoding, faults)
        if path.is_dir() or is_table_file(path):
            folder = path if path.is_dir() else path.parent
            grids = read_csv_folder(folder, encoding, faults)
            return assemble_problem(folder.resolve().name, str(folder), grids, decimal, faults)
        if sources.suffix_of(path) in four_files.SUFFIXES:
            return four_files.read_four_files(sources.without_gz(path), encoding, faults)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    return _read_one_file(path, decimal, encoding, faults)


def _read_by_stem(path: Path, encoding: str | None, faults: Faults) -> Problem:
    neighbours = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    counts = f"{path.name}.nod"
    if counts in neighbours or f"{counts}.gz" in neighbours:
        return four_files.read_four_files(path.with_name(counts), encoding, faults)
    nearest = faults.suggestion(path.name, neighbours)
    raise InputError(f"{path}: there is no such file or folder{nearest}")


def _read_one_file(
    path: Path, decimal: DecimalMark | None, encoding: str | None, faults: Faults
) -> Problem:
    name, suffix = sources.without_gz(path).stem, sources.suffix_of(path)
    if suffix in _OTHER_SPREADSHEETS:
        raise InputError(f"{path}: {suffix} files cannot be read; {_SAVE_AS_XLSX}")
    if suffix == ".mptrace":
        raise InputError(f"{path}: this is a trace, not a problem; open it with `multipro replay`")
    content = sources.read_bytes(path)
    if not content.strip():
        raise InputError(f"{path}: the file is empty")
    if content.startswith(_OLD_OFFICE_MARK):
        cause = "this is an old-style or password-protected workbook"
        raise InputError(f"{path}: {cause}; {_SAVE_AS_XLSX}, without a password")
    if content.startswith(_ZIP_MARK) or suffix == ".xlsx":
        # openpyxl takes longer to import than a small problem takes to solve.
        from multipro_engine.formats.tables.workbook import read_workbook

        grids = read_workbook(path, content, faults)
        return assemble_problem(name, str(path), grids, decimal, faults)
    text = sources.decode(path, content, encoding, faults)
    if suffix in (".min", ".dmx") or _DIMACS_START.match(text):
        return read_dimacs(name, path, text, faults)
    if _PLANAR_START.match(text):
        return read_planar(name, path, text, faults)
    raise InputError(
        f"{path}: this is not a problem that Multipro can read; it takes a folder of CSV tables, "
        "an .xlsx workbook, or a planar, grid, Mnetgen, PDS, JLF or DIMACS file"
    )
