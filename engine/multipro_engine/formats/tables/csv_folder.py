"""Reading a folder of delimited text files into grids."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from multipro_engine.errors import InputError
from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults
from multipro_engine.formats.tables import grid
from multipro_engine.formats.tables.grid import Grid, Row
from multipro_engine.formats.tables.vocabulary import TableKind, kind_named

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
# Decoded text holds no NUL, so this line comes out alone unless an open quote swallows it.
_END = "\0"


def is_table_file(path: Path) -> bool:
    """Excel saves tab-separated tables as .txt, but so are notes and published instances."""
    suffix = sources.suffix_of(path)
    return suffix in (".csv", ".tsv") or (suffix == ".txt" and bool(kind_named(_stem(path))))


def read_csv_folder(folder: Path, encoding: str | None, faults: Faults) -> list[Grid]:
    files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
    candidates = [(_stem(file), str(file), file) for file in files if is_table_file(file)]
    tables = grid.pick_tables(candidates, faults)
    workbooks = [file for file in files if sources.suffix_of(file) in (".xlsx", ".xls", ".ods")]
    for file in workbooks:
        if kind_named(_stem(file)):
            faults.warn(str(file), "ignored: a folder's tables must be CSV files")
    if not tables:
        hint = f"; to read a workbook, name it: {workbooks[0]}" if workbooks else ""
        raise InputError(f"{folder}: no sections.csv or products.csv is in this folder{hint}")
    grids = []
    for kind, place, file in tables:
        try:
            text = sources.decode(file, sources.read_bytes(file), encoding, faults)
            grids.append(_split(kind, place, text))
        except InputError as error:
            faults.include(error)
    faults.raise_any()
    return grids


def _stem(path: Path) -> str:
    # With extensions hidden, Windows users end up with sections.csv.csv or sections.csv.txt.
    return re.sub(r"(?i)\.csv$", "", sources.without_gz(path).stem)


def _split(kind: TableKind, place: str, text: str) -> Grid:
    if stated := _SEP_LINE.match(text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        opening = text[: 2**20]
        delimiter = max(_DELIMITERS, key=lambda candidate: _merit(kind, opening, candidate))
    rows = list(islice(_rows(place, text, delimiter), grid.MAX_ROWS + 1))
    if len(rows) > grid.MAX_ROWS:
        raise InputError(f"{place}: it has more rows than the limit of {grid.MAX_ROWS:,}")
    return Grid(kind, place, rows, delimiter)


def _merit(kind: TableKind, opening: str, delimiter: str) -> tuple[int, bool]:
    """The right delimiter is the one that reveals the header; counting commas would not do."""
    rows: list[Row] = []
    # A quote that seems open may only show that this is the wrong delimiter.
    with suppress(InputError):
        for row in islice(_rows("", opening, delimiter), grid.HEADER_DEPTH):
            rows.append(row)
    return grid.find_header(kind, rows)[0]


def _rows(place: str, text: str, delimiter: str) -> Iterator[Row]:
    lines = chain(io.StringIO(text, newline=None), [_END])
    number = 0
    try:
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " "):
            if cells and cells[-1].endswith(_END):
                if cells[-1] == _END:
                    return
                break
            number += 1
            if not all(map(grid.is_blank, cells)):
                yield number, cells
    except csv.Error as error:
        cause = 'a cell is too long, or a quote (") is never closed'
        raise InputError(f"{place}, row {number + 1}: {cause}") from error
    raise InputError(f'{place}, row {number + 1}: a quote (") is never closed')
