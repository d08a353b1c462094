"""Telling what kind of problem a path holds, and handing it to the right reader."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults
from multipro_engine.formats.published import four_files, tntp
from multipro_engine.formats.published.dimacs import read_dimacs
from multipro_engine.formats.published.planar import read_planar
from multipro_engine.formats.tables.answers import Answers, answers_path, decimal_of, load_answers
from multipro_engine.formats.tables.cells.folder import is_table_file, read_folder
from multipro_engine.formats.tables.meaning.assembly import assemble_problem
from multipro_engine.formats.tables.meaning.recognition import has_needed_tables
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.opening import Tables, open_tables
from multipro_engine.model import Problem
from multipro_engine.support.errors import InputError
from multipro_engine.support.garbage import without_collecting_garbage

PROBLEM_SUBJECT = "Multipro problem"

_OTHER_SPREADSHEETS = (".xlsb", ".fods", ".numbers")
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
    byte-order mark. `warn` is told about whatever harmless is skipped; what may matter is among the
    problem's `doubts`. `InputError` lists the faults.
    """
    path = Path(path)
    faults = Faults(answers_path(path), warn)
    try:
        return read_into(Tables(faults), path, decimal, encoding, load_answers(path))
    except InputError:
        # There is no problem to keep the doubts, and a table that was left out may be the cause.
        for doubt in (each for each in faults.doubts if each.kind == "ignored-table"):
            faults.warn(doubt.place, doubt.message)
        raise


@without_collecting_garbage()
def read_into(
    tables: Tables, path: Path, decimal: DecimalMark | None, encoding: str | None, answers: Answers
) -> Problem:
    """Read a problem, and leave in `tables` whatever was made of its tables, even if it fails."""
    faults = tables.faults
    decimal = decimal_of(answers, decimal)
    encoding = encoding or str(answers.options.get("encoding", "")) or None
    if encoding is not None:
        sources.check_encoding(encoding)
    try:
        if not path.exists():
            return _read_by_stem(path, encoding, faults)
        if sources.suffix_of(path) == tntp.SUFFIX:
            return tntp.read_tntp(path, encoding, faults)
        if path.is_dir() and (network := _tntp_network_in(path, encoding, answers)):
            return tntp.read_tntp(network, encoding, faults)
        if path.is_dir() or is_table_file(path):
            path = path if path.is_dir() else path.parent
            name, tables.grids = path.resolve().name, read_folder(path, encoding, answers, faults)
        elif sources.suffix_of(path) in four_files.SUFFIXES:
            return four_files.read_four_files(sources.without_gz(path), encoding, faults)
        else:
            name, content = sources.without_gz(path).stem, _content(path)
            if not _is_workbook(path, content):
                return _read_published(name, path, content, encoding, faults)
            # calamine is not loaded for a problem that has no use for it.
            from multipro_engine.formats.tables.cells.workbook import (
                describe_workbook,
                read_workbook,
            )

            tables.grids = read_workbook(path, content, faults)
            if describe_workbook(path, content)[0] == PROBLEM_SUBJECT:
                tables.grids = [
                    replace(grid, is_as_saved=True, may_be_saved=True) for grid in tables.grids
                ]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    open_tables(tables, str(path), answers, decimal)
    return assemble_problem(name, tables)


def _tntp_network_in(folder: Path, encoding: str | None, answers: Answers) -> Path | None:
    """Tables beside it come first, if they make a whole problem."""
    files = list(folder.iterdir())
    if any(sources.suffix_of(file) == tntp.SUFFIX for file in files) and not (
        any(map(is_table_file, files))
        and has_needed_tables(read_folder(folder, encoding, answers, Faults()), answers)
    ):
        return tntp.network_in(folder)
    return None


def _read_by_stem(path: Path, encoding: str | None, faults: Faults) -> Problem:
    neighbours = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    counts = f"{path.name}.nod"
    if counts in neighbours or f"{counts}.gz" in neighbours:
        return four_files.read_four_files(path.with_name(counts), encoding, faults)
    nearest = faults.suggestion(path.name, neighbours)
    raise InputError(f"{path}: there is no such file or folder{nearest}")


def _content(path: Path) -> bytes:
    suffix = sources.suffix_of(path)
    if suffix in _OTHER_SPREADSHEETS:
        raise InputError(f"{path}: {suffix} files cannot be read; {_SAVE_AS_XLSX}")
    if suffix == ".mptrace":
        raise InputError(f"{path}: this is a trace, not a problem; open it with `multipro replay`")
    content = sources.read_bytes(path)
    if not content or content.isspace():
        raise InputError(f"{path}: the file is empty")
    return content


def _is_workbook(path: Path, content: bytes) -> bool:
    is_marked = content.startswith((sources.ZIP_MARK, sources.OLD_OFFICE_MARK))
    return is_marked or sources.suffix_of(path) in sources.WORKBOOKS


def _read_published(
    name: str, path: Path, content: bytes, encoding: str | None, faults: Faults
) -> Problem:
    text = sources.decode(path, content, sources.encoding_of(content, encoding))
    if sources.suffix_of(path) in (".min", ".dmx") or _DIMACS_START.match(text):
        return read_dimacs(name, path, text, faults)
    if _PLANAR_START.match(text):
        return read_planar(name, path, text, faults)
    raise InputError(
        f"{path}: this is not a problem that Multipro can read; it takes a folder of CSV tables, "
        "a workbook, or a planar, grid, Mnetgen, PDS, JLF, DIMACS, TNTP or GeoJSON file"
    )
