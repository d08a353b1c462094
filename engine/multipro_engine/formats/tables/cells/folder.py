"""Reading a folder of delimited text files, and of workbooks if it takes them, into grids."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults
from multipro_engine.formats.tables.answers import UNUSED, Answers
from multipro_engine.formats.tables.cells import grid
from multipro_engine.formats.tables.cells.geojson import read_geojson
from multipro_engine.formats.tables.cells.grid import Grid, NumberedRow
from multipro_engine.formats.tables.meaning.recognition import has_needed_tables
from multipro_engine.formats.tables.vocabulary import KINDS, kind_named
from multipro_engine.formats.tables.words import words_of
from multipro_engine.support.errors import InputError

_DELIMITERS = ",;\t|"
_BLANK_LINE = re.compile(rb'\n[,;\t| "\r]*\n')
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
# Decoded text holds no NUL, so this line comes out alone unless an open quote swallows it.
_END = "\0"
_OPENING_BYTES = 2**18
_SAVED_HEADER = re.compile(
    rb"\xef\xbb\xbfid,(from,to(,capacity)?(,cost)?(,bundle)?"
    rb"|origin,destination,tonnes(,wagon)?(,volume)?(,weight)?(,revenue)?(,rate)?)\r\n"
)
_SAVED_START = re.compile(rb"\xef\xbb\xbfid,(from,to|origin,destination,tonnes)[^\n]*\r\n")


def is_table_file(path: Path) -> bool:
    """Excel saves tab-separated tables as .txt, but so are notes and published instances."""
    suffix = sources.suffix_of(path)
    return suffix in (".csv", ".tsv", sources.GEOJSON) or (
        suffix == ".txt" and bool(kind_named(_stem(path)))
    )


def read_folder(folder: Path, encoding: str | None, answers: Answers, faults: Faults) -> list[Grid]:
    files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
    texts = [file for file in files if sources.suffix_of(file) in sources.TEXT_TABLES]
    grids = read_texts([file for file in texts if _may_be_table(file, answers)], encoding, faults)
    for file in (file for file in files if sources.suffix_of(file) == sources.GEOJSON):
        try:
            grids += read_geojson(file, faults)
        except InputError as error:
            grids.append(replace(_unreadable(file, error), titles=(_stem(file), "lines")))
    named = {kind_named(_stem(file)) for file in texts if is_table_file(file)}
    books = [file for file in files if sources.suffix_of(file) in sources.WORKBOOKS]
    is_complete = not books or has_needed_tables(grids, answers)
    for file in books:
        kind = kind_named(_stem(file))
        is_answered = any(key.startswith(file.name) for key in answers.tables)
        if kind and kind in named and not is_answered:
            faults.warn(str(file), f"ignored, since the {kind.name} table is in a text file too")
        is_wanted = is_answered or (kind not in named if kind else not is_complete)
        grids += _read_book(file, is_wanted and answers.about(file.name).kind != UNUSED, faults)
    notes = read_texts([f for f in texts if not _may_be_table(f, answers)], encoding, faults)
    if not any(g.glimpse or kind_named(g.titles[0]) or "lines" in g.titles for g in grids):
        hint = f"; to read a workbook, name it: {books[0]}" if books else ""
        raise InputError(f"{folder}: no sections.csv or products.csv is in this folder{hint}")
    return grids + [replace(found, is_aside=True) for found in notes if found.glimpse]


def _read_book(file: Path, is_wanted: bool, faults: Faults) -> list[Grid]:
    """One that is not wanted stays shut, and is accounted for unless Multipro wrote it."""
    # calamine is not loaded for a problem that has no use for it.
    from multipro_engine.formats.tables.cells import workbook

    try:
        content = sources.read_bytes(file)
        if is_wanted:
            return workbook.read_workbook(file, content, faults, is_in_folder=True)
        if str(workbook.describe_workbook(file, content)[0]).startswith("Multipro "):
            return []
        raise InputError(f"{file}: it is not opened")
    except InputError as error:
        return [replace(_unreadable(file, error), is_aside=not is_wanted)]


def _may_be_table(file: Path, answers: Answers) -> bool:
    if sources.suffix_of(file) != ".txt":
        return is_table_file(file)
    words = set(words_of(_stem(file)))
    return file.name in answers.tables or any(words & k.hint_words for k in KINDS.values())


def _stem(path: Path) -> str:
    # With extensions hidden, Windows users end up with sections.csv.csv or sections.csv.txt.
    return re.sub(r"(?i)\.csv$", "", sources.without_gz(path).stem)


def _unreadable(file: Path, error: InputError) -> Grid:
    return grid.unreadable_grid(file.name, (_stem(file),), str(file), error)


def read_texts(files: list[Path], stated: str | None, faults: Faults) -> list[Grid]:
    grids, contents = {}, {}
    for file in files:
        try:
            contents[file] = sources.read_bytes(file)
        except InputError as error:
            grids[file] = _unreadable(file, error)
    encodings = {file: sources.encoding_of(content, stated) for file, content in contents.items()}
    likely = sources.likely_encoding(contents[file] for file in contents if not encodings[file])
    is_as_saved, may_be_saved = (
        sum(bool(pattern.match(content)) for content in contents.values()) == 2
        for pattern in (_SAVED_HEADER, _SAVED_START)
    )
    for file, encoding in encodings.items():
        try:
            text = sources.decode(file, contents.pop(file), encoding or likely)
            found = _split(file, text, None if encoding else likely, faults)
            grids[file] = replace(found, is_as_saved=is_as_saved, may_be_saved=may_be_saved)
        except InputError as error:
            grids[file] = _unreadable(file, error)
    return [grids[file] for file in files]


def _split(file: Path, text: str, guessed_encoding: str | None, faults: Faults) -> Grid:
    place, stated = str(file), _SEP_LINE.match(text)
    content = text[stated.end() if stated else 0 :].encode(errors="replace")
    delimiter = stated[1] if stated else _likely_delimiter(content[:_OPENING_BYTES])

    def report_encoding() -> None:
        advice = f"names look wrong, {sources.NAME_THE_ENCODING}"
        if guessed_encoding == sources.WESTERN:
            faults.warn(place, f"not UTF-8, so read as Windows-1252; if {advice}")
        elif guessed_encoding:
            message = f"this is not UTF-8, and is read as {guessed_encoding}, which is a guess"
            remedy = f"Confirm it with --encoding {guessed_encoding}. If {advice}."
            faults.doubt("encoding", place, message, remedy)

    if _has_row_names(content[:_OPENING_BYTES], delimiter):
        content = b'""' + delimiter.encode() + content
    read = partial(_rows, place, content, delimiter)
    found = Grid(file.name, (_stem(file),), place, read, delimiter, on_use=report_encoding)
    has_gaps = b"\n" not in content or bool(_BLANK_LINE.search(content.rstrip(b',;\t| "\r\n')))
    return replace(found, least_rows=_least_rows(content), may_have_gaps=has_gaps)


def _opening_rows(opening: bytes, delimiter: str) -> list[NumberedRow]:
    rows: list[NumberedRow] = []
    # A quote that seems open may only show that this is the wrong delimiter.
    with suppress(InputError):
        rows.extend(islice(_rows("", opening, delimiter), grid.HEADER_DEPTH))
    return rows


def _has_row_names(opening: bytes, delimiter: str) -> bool:
    """R starts each row with its name, and gives that column no heading."""
    header, *rows = [cells for _, cells in _opening_rows(opening, delimiter)] or [()]
    if not rows or any(len(cells) != len(header) + 1 for cells in rows):
        return False
    # A decimal comma also gives each row one cell more.
    is_quoted = all(line.startswith(b'"') for line in opening.splitlines()[:2])
    is_counted = all(str(cells[0]).isdigit() and not grid.is_number(cells[1]) for cells in rows)
    is_counted &= not grid.fields_in(KINDS["sections"], header[:1]) & {"id"}
    return len({cells[0] for cells in rows}) == len(rows) and (is_quoted or is_counted)


def _least_rows(content: bytes) -> int:
    """A quick count, so that a table far over the limit is refused before it is read."""
    if b'"' in content:
        return 0
    is_letter = np.array([bytes([code]).isalnum() for code in range(256)])
    codes = np.frombuffer(content, np.uint8)
    parts = (codes[start : start + 2**20] for start in range(0, len(codes), 2**20))
    return sum(int(is_letter[part[1:][part[:-1] == ord("\n")]].sum()) for part in parts)


def _likely_delimiter(opening: bytes) -> str:
    """The right delimiter reveals a header, or failing that gives rows of one width."""

    def merit(delimiter: str) -> tuple[int, int]:
        split = [cells for _, cells in _opening_rows(opening, delimiter) if len(cells) > 1]
        headers = split[:1] + [c for c in split[1:] if not any(map(grid.is_number, c[:9]))]
        # A single letter may name an end, but says too little to choose a delimiter by.
        named = (
            len(grid.fields_in(kind, [c for c in cells if str(c)[1:]]).intersection(kind.required))
            for cells in headers
            for kind in KINDS.values()
        )
        widths = [len(cells) for cells in split]
        return max(named, default=0), max(map(widths.count, widths), default=0)

    present = [delimiter for delimiter in _DELIMITERS if delimiter.encode() in opening]
    best = max(present, key=merit) if len(present) > 1 else "".join(present) or ","
    # Spaces part the cells only if nothing else parts the header, and they give rows of one width.
    rows = [len(cells) for _, cells in _opening_rows(opening, " ")]
    is_spaced = best.encode() not in opening.partition(b"\n")[0] and len(set(rows[1:])) == 1
    return " " if is_spaced and merit(" ")[0] > max(merit(best)[0], 1) else best


def _rows(place: str, content: bytes, delimiter: str) -> Iterator[NumberedRow]:
    lines = chain(io.TextIOWrapper(io.BytesIO(content), "utf-8", "replace"), [_END])
    number = 0
    if delimiter == " ":
        lines = chain(map(str.strip, lines))
    try:
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            if cells and cells[-1].endswith(_END):
                if cells[-1] == _END:
                    return
                break
            number += 1
            if cells and (cells[0].isalnum() or not all(map(grid.is_blank, cells))):
                yield number, cells
    except csv.Error as error:
        cause = 'a cell is too long, or a quote (") is never closed'
        raise InputError(f"{place}, row {number + 1}: {cause}") from error
    raise InputError(f'{place}, row {number + 1}: a quote (") is never closed')
