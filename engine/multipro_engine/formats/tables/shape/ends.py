"""Stations as tables write them: two in one cell, as in `Alder - Birch`, or `7.0` for `7`."""

import re
from collections.abc import Sequence

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables import headings
from multipro_engine.formats.tables.answers import BOTH_ENDS
from multipro_engine.formats.tables.cells.grid import Cell, Grid, as_name, find_header
from multipro_engine.formats.tables.headings import Column
from multipro_engine.formats.tables.shape.totals import is_total
from multipro_engine.formats.tables.table import InputTable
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
_WHOLE = re.compile(r"[0-9]+(\.0)?")


def drop_decimals(table: InputTable, sections: InputTable) -> None:
    """Where stations are numbered, programs write `7.0` in any column that has a gap."""
    fields = (*table.kind.ends, "id" if table.kind.name == "stations" else "station")
    for column in filter(None, map(table.fields.get, () if table.grid.is_as_saved else fields)):
        cells = (c for c in set(table.cells(column)) if isinstance(c, str) and c[-2:] == ".0")
        whole: dict[Cell, Cell] = {cell: cell[:-2] for cell in cells if _WHOLE.fullmatch(cell)}
        ends = (as_name(cell) for end in sections.kind.ends for cell in sections.values(end))
        if whole and all(map(_WHOLE.fullmatch, ends)):
            table.rewrite(column, whole)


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
    rows = [cells for _, cells in grid.opening[find_header(kind, grid.opening) + 1 :]]
    is_possible = kind.name in ("sections", "products")
    return is_possible and any(_are_pairs([c[i] for c in rows if i < len(c)]) for i in (0, 1))


def split_ends(table: InputTable) -> None:
    """Add a column for each end, if the table has none and one column holds both."""
    uses = table.answers.columns
    source = next((c for c in table.columns if uses.get(c.key) == BOTH_ENDS), None)
    named = headings.fields_among(table.kind, [c.heading for c in table.columns])
    has_ends = {*named, *uses.values()}.issuperset(table.kind.ends)
    if source is None and not has_ends and table.kind.name in ("sections", "products"):
        source = next((c for c in table.columns[:2] if _are_pairs(table.values(c))), None)
        if source is not None:
            first = next(filter(_pair, table.values(source)))
            ends = " to ".join(map(quoted, _pair(first) or ()))
            message = f"{quoted(as_name(first))} is read as from {ends}, which is a guess"
            answer = f"{table.answer(source, BOTH_ENDS)} to confirm it"
            table.faults.guess("guessed-column", table.where(None, source), message, answer)
    if source is not None and table.kind.ends:
        _add_columns(table, source)


def _add_columns(table: InputTable, source: Column) -> None:
    width = max(table.header_width, table.columns[-1].index + 1)
    for row, cell in enumerate(table.cells(source)):
        pair = _pair(cell)
        if not pair and as_name(cell) and not is_total(as_name(cell)):
            table.fault(row, source, f"{quoted(as_name(cell))} is not two stations, as in A - B")
        padded = (*table.rows[row], *[""] * width)[:width]
        table.rows[row] = (*padded, *(pair or ("", "")))
    source.field = BOTH_ENDS
    for index, field in enumerate(table.kind.ends, width):
        table.fields[field] = Column(index, source.key, source.heading, field=field)
