"""Rows that are there for people: totals, footnotes, and the header again after a page break."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import accumulate, filterfalse, islice

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import NO
from multipro_engine.formats.tables.cells.grid import Cell, as_name, is_blank, plain_names
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.words import folded, word_set, words_of
from multipro_engine.model.fields import SIGNED
from multipro_engine.support.text import counted

_NAMES = ("id", "commodity")
# A part of the row above is counted twice, as a total is.
_PARTS = ("of which", "dos quais", "das quais", "dont", "davon", "darunter", "в том числе")
_OF_WHICH = re.compile(rf"(?i)({'|'.join(_PARTS)})\b")
_FOOTNOTE = re.compile(r"(?i)[*#]|(source|notes?|fonte|fuente|quelle|obs)\b|\S+( \S+){3}")
_MAY_BE_TOTAL = re.compile("|".join(vocabulary.TOTALS))
_OF_ALL = word_set("commodities products goods cargo freight types os as produtos")
# Printed figures are rounded, so their total is seldom exact.
_ROUNDING = 0.005


def is_total(text: str) -> bool:
    has_word = _MAY_BE_TOTAL.search(folded(text)) and vocabulary.TOTALS.intersection(words_of(text))
    # pandas calls the margins of a pivot table so.
    return bool(has_word) or text == "All"


def _says_only_total(text: str) -> bool:
    return is_total(text) and vocabulary.TOTAL_WORDS.issuperset(words_of(text))


def _may_be_total(text: str) -> bool:
    return (
        is_total(text)
        or _stands_for_all(text)
        or not vocabulary.EVERY.isdisjoint(words_of(text)[:1])
    )


def _stands_for_all(text: str) -> bool:
    words = words_of(text)
    is_every = bool(words) and words[0] in vocabulary.EVERY and _OF_ALL.issuperset(words[1:])
    return is_every or _says_only_total(text) or bool(_OF_WHICH.match(text))


def skip_totals(table: InputTable, kept: Collection[str]) -> None:
    """Drop such rows, but not those whose id is in `kept`. A firm named Total is still freight."""
    fields = table.kind.fields
    keys = [
        column
        for field, column in table.fields.items()
        if fields[field].measure == "text" and field in (*table.kind.required, "from", "to")
    ]
    if not keys or len(table) < 2 or table.kind.name == "options":
        return
    if table.answers.shape.get("totals") == NO:
        return
    odd: set[int] = set()
    for column in (*keys, *filter(None, map(table.fields.get, _NAMES))):
        cells = table.cells(column)
        lacks_key = column in keys and plain_names(cells) is None
        different = set(cells)
        # Searching all the cells at once is far quicker than searching each.
        together = folded(" ".join(map(str, different)))
        has_totals = any(w in together for w in (*vocabulary.TOTALS, *vocabulary.EVERY, *_PARTS))
        found = {c for c in different if _may_be_total(str(c))} if has_totals else set()
        found |= different & {column.heading} | set(
            filter(is_blank, different if lacks_key else ())
        )
        odd.update(row for row, cell in enumerate(cells if found else ()) if cell in found)
    if "id" in table.fields:
        odd = {row for row in odd if as_name(_cell(table, row, table.fields["id"])) not in kept}
    headers = {row for row in odd if _repeats_header(table, row)}
    notes: set[int] = set()
    while (last := len(table) - 1 - len(notes)) in odd and last and is_footnote(table.rows[last]):
        notes.add(last)
    table.titles += [as_name(cell) for row in notes for cell in table.rows[row]]
    skipped = headers | notes
    totals = _totals(table, keys, sorted(odd - skipped))
    for rows, what in ((headers, "the header again"), (totals, "a total"), (notes, "a note")):
        if rows:
            more = f", with {counted(len(rows) - 1, 'other')}" * (len(rows) > 1)
            place = f"{table.place}, row {table.row_numbers[min(rows)]}"
            table.step("totals", f"skipped as {what}{more}", place)
    table.drop(skipped | totals)


def _cell(table: InputTable, row: int, column: Column) -> Cell:
    return table.rows[row][column.index] if column.index < len(table.rows[row]) else ""


def _repeats_header(table: InputTable, row: int) -> bool:
    columns = table.fields.values()
    return len(columns) > 1 and all(as_name(_cell(table, row, c)) == c.heading for c in columns)


def is_footnote(cells: Collection[Cell]) -> bool:
    filled = list(islice(filterfalse(is_blank, cells), 2))
    return len(filled) == 1 and bool(_FOOTNOTE.match(as_name(filled[0])))


def _totals(table: InputTable, keys: list[Column], odd: list[int]) -> set[int]:
    """Those of the `odd` rows that say they are totals, or that may be and do add up."""
    if not odd:
        return set()
    texts = [c for field, c in table.fields.items() if table.kind.fields[field].measure == "text"]
    columns = {
        c.index: _amounts(table, c)
        for c in table.columns
        if c not in texts and c.field not in ("x", "y")
    }
    totals: set[int] = set()
    running = {index: [0.0, *accumulate(amounts)] for index, amounts in columns.items()}
    by_route = _sums_by_route(table, keys, odd)
    in_totals, start = dict.fromkeys(columns, 0.0), 0
    for row in odd:
        labels = [as_name(_cell(table, row, column)).strip("-–—") for column in keys]
        written = list(filter(None, map(as_name, table.rows[row])))
        is_bare = not any(as_name(_cell(table, row, column)) for column in texts)
        has_gap = not all(labels) or (len(keys) > 1 and all(map(_stands_for_all, labels)))
        is_declared = has_gap and any(map(_says_only_total, written))
        is_bare |= has_gap and all(labels)
        if not (is_declared or is_bare or any(map(_may_be_total, written))):
            continue
        named = {
            as_name(_cell(table, row, table.fields[f])): f for f in _NAMES if f in table.fields
        }
        id = next(filter(_may_be_total, named), "")
        is_by_id = not has_gap and not any(map(_says_only_total, labels))
        # A saved problem's products are all freight, whatever they are called.
        if is_by_id and (not id or table.grid.may_be_saved):
            continue
        # A total may be of the rows since the last one, of all above it, or of all below it.
        sums = {
            index: (
                above[row] - above[start],
                above[row] - in_totals[index],
                above[-1] - above[row + 1],
            )
            for index, above in running.items()
        }
        adding_up = [index for index in sums if _is_among(columns[index][row], sums[index])]
        if is_by_id and row in by_route and len(table) > 2:
            totals.add(row)
        # A complete row that only equals the one above may be freight for a place named Total.
        elif is_declared or (adding_up and (has_gap or row - start > 1 or totals)):
            totals.add(row)
            start = row + 1
            in_totals = {index: in_totals[index] + columns[index][row] for index in columns}
            tonnes = table.fields.get("tonnes")
            if tonnes and tonnes.index not in adding_up and columns[tonnes.index][row]:
                added = next(filter(None, sums[tonnes.index]), 0.0)
                stated = f"the total is {columns[tonnes.index][row]:,.10g}"
                message = f"{stated}, but its rows add up to {added:,.10g}"
                remedy = "Look for a row that is missing or mistyped."
                table.faults.doubt("wrong-total", table.where(row, tonnes), message, remedy)
        # By its id alone, `Total Energies` may be a sum, and `Total` a firm.
        may_be_sum = len(table) > 2 or _OF_WHICH.match(id)
        if is_by_id and may_be_sum and (row in totals) != _stands_for_all(id):
            read = "skipped as a total" if row in totals else "read like the others"
            message = f"this row is named {quoted(id)}, and is {read}"
            remedy = "Delete it if other rows count its freight, or else give it another name."
            table.faults.doubt("wrong-total", table.where(row, named[id]), message, remedy)
    return totals


def _sums_by_route(table: InputTable, keys: list[Column], odd: list[int]) -> set[int]:
    """Those of the `odd` rows whose tonnes are those of all the other rows with their ends."""
    if "tonnes" not in table.fields:
        return set()
    routes, others = list(zip(*map(table.cells, keys), strict=True)), set(odd)
    tonnes, sums = _amounts(table, table.fields["tonnes"]), defaultdict[object, float](float)
    for row, route in enumerate(routes):
        sums[route] += tonnes[row] * (row not in others)
    return {row for row in odd if _is_among(tonnes[row], [sums[routes[row]]])}


def _amounts(table: InputTable, column: Column) -> list[float]:
    def amount(cell: Cell) -> float:
        try:
            return table.reader.read(cell, SIGNED) or 0.0
        except CellError:
            return 0.0

    return table.parsed(column, amount, 0.0)


def _is_among(total: float, sums: Sequence[float]) -> bool:
    return bool(total) and any(math.isclose(total, added, rel_tol=_ROUNDING) for added in sums)
