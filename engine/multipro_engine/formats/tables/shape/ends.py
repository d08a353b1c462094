"""Stations as tables write them: two in one cell, as in `Alder - Birch`, or `7.0` for `7`."""

import re
from collections.abc import Sequence

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables import headings
from multipro_engine.formats.tables.answers import BOTH_ENDS
from multipro_engine.formats.tables.cells.grid import Cell, Grid, as_name, cell_at, filled_in
from multipro_engine.formats.tables.shape.header import read_header
from multipro_engine.formats.tables.shape.totals import is_total
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.vocabulary import TableKind

# The surest first, since a name may hold a hyphen.
_SEPARATORS = [
    re.compile(pattern)
    for pattern in (
        r"\s*(?:<?-+>|=>|[→↔>])\s*",
        r"\s+[-–—/]\s+",
        r"\s*[–—]\s*",
        r"\s+to\s+",
        "-",
        "_",
    )
]
KILOMETRE_POST = re.compile(r"(?i)(\s*[,;@]|\s+[-–]|(?<=\)))\s*[kp][mk]\.?\s*[-+]?\d[\d.,+]*$")
_WHOLE = re.compile(r"[0-9]+(\.0)?")


def drop_decimals(table: InputTable, sections: InputTable) -> None:
    """Where stations are numbered, programs write `7.0` in any column that has a gap."""
    fields = (*table.kind.ends, "id" if table.kind.name == "stations" else "station")
    for column in filter(None, map(table.fields.get, () if table.grid.is_as_saved else fields)):
        if ".0" not in "".join(map(str, table.cells(column))):
            continue
        cells = (c for c in set(table.cells(column)) if isinstance(c, str) and c[-2:] == ".0")
        whole: dict[Cell, Cell] = {cell: cell[:-2] for cell in cells if _WHOLE.fullmatch(cell)}
        ends = (as_name(cell) for end in sections.kind.ends for cell in sections.values(end))
        if whole and all(map(_WHOLE.fullmatch, ends)):
            table.rewrite(column, whole)


def drop_kilometre_posts(table: InputTable) -> None:
    """A station on two lines has a post on each, as in `Alder, km 12,500`."""
    ends = [table.fields[end] for end in ("from", "to") if end in table.fields]
    if table.grid.may_be_saved or not any(
        KILOMETRE_POST.search(as_name(cell_at(cells, c.index)))
        for cells in table.rows[:9]
        for c in ends
    ):
        return
    bare: dict[Cell, Cell] = {
        cell: KILOMETRE_POST.sub("", as_name(cell)) for c in ends for cell in table.values(c)
    }
    # Where most rows would be loops, the posts are what tells the stations apart.
    rows = zip(*(map(bare.get, table.cells(column)) for column in ends), strict=True)
    if 2 * sum(row[0] == row[-1] for row in rows) < len(table):
        for column in ends:
            table.rewrite(column, bare)
        table.faults.warn(table.where(None, ends[0]), "kilometre posts are no part of the names")


def _pair(cell: Cell) -> list[str] | None:
    splits = (separator.split(as_name(cell)) for separator in _SEPARATORS)
    parts = next((parts for parts in splits if len(parts) > 1), [])
    return parts if len(parts) == 2 and all(parts) else None


def _are_pairs(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if as_name(cell) and not is_total(as_name(cell))]
    pairs = list(filter(None, map(_pair, filled)))
    # `L-1`, `L-2` and `L-3` are only ids.
    are_ids = len(pairs) > 1 and len({pair[0] for pair in pairs}) == 1
    return len(pairs) == len(filled) > 0 and not (
        are_ids and pairs[0][1].isdigit() != pairs[0][0].isdigit()
    )


def has_paired_ends(kind: TableKind, grid: Grid) -> bool:
    """Whether one of the first two columns may hold both ends."""
    if kind.name not in ("sections", "products"):
        return False
    rows = [cells for _, cells in grid.glimpse[read_header(kind, grid.glimpse).rows.stop :]]
    first = min((filled_in(cells)[0] for cells in rows), default=0)
    return any(_are_pairs([cell_at(cells, first + i) for cells in rows]) for i in (0, 1))


def split_ends(table: InputTable, may_guess: bool) -> None:
    """Add a column for each end, if the table has none and one column holds both."""
    if not table.kind.ends:
        return
    uses = table.answers.columns
    source = next((c for c in table.columns if uses.get(c.key) == BOTH_ENDS), None)
    named = headings.fields_among(table.kind, [c.heading for c in table.columns])
    has_ends = {*named, *uses.values()}.issuperset(table.kind.ends)
    if (
        source is None
        and may_guess
        and not has_ends
        and table.kind.name in ("sections", "products")
    ):
        source = next((c for c in table.columns[:2] if _are_pairs(table.values(c))), None)
        if source is not None:
            first = next(filter(_pair, table.values(source)))
            ends = " to ".join(map(quoted, _pair(first) or ()))
            message = f"{quoted(as_name(first))} is read as from {ends}, which is a guess"
            answer = f"{table.answer(source, BOTH_ENDS)} to confirm it"
            table.faults.guess("guessed-column", table.where(None, source), message, answer)
    if source is not None:
        _add_columns(table, source)


def _add_columns(table: InputTable, source: Column) -> None:
    pairs = list(map(_pair, table.cells(source)))
    for row, cell in enumerate(table.cells(source)):
        if not pairs[row] and as_name(cell) and not is_total(as_name(cell)):
            table.fault(row, source, f"{quoted(as_name(cell))} is not two stations, as in A - B")
    source.field = BOTH_ENDS
    for side, field in enumerate(table.kind.ends):
        end = Column(0, source.key, source.heading, field=field)
        table.add_column(end, (pair[side] if pair else "" for pair in pairs))
    del table.columns[-2:]
