"""Operations on a table's rows: choosing some, replacing cells, and filling labels down."""

from itertools import pairwise

from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables.answers import NO, YES
from multipro_engine.formats.tables.cells.grid import Cell, as_name, is_blank
from multipro_engine.formats.tables.shape.totals import is_total
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.support.text import counted

_LABELS = ("id", "product", "commodity", "station", "from", "to", "origin", "destination")


def keep_chosen_rows(table: InputTable) -> None:
    for column in table.columns_named(table.answers.only):
        texts = list(map(as_name, table.cells(column)))
        kept = table.answers.only.get(column.key, "").split("|")
        if absent := [value for value in kept if value not in texts]:
            present = listed(list(map(quoted, dict.fromkeys(texts))))
            table.faults.wrong_answer(
                f"no row has {quoted(absent[0])} under {quoted(column.key)}, only {present}"
            )
            continue
        table.drop({row for row, text in enumerate(texts) if text not in kept})
        note = f"only the rows with {listed(list(map(quoted, kept)))} are read"
        table.faults.warn(table.where(None, column), f"{note}: {len(table):,} of {len(texts):,}")


def replace_cells(table: InputTable) -> None:
    stated = table.answers.replace
    for column in dict.fromkeys((*table.columns, *table.fields.values()) if stated else ()):
        cells = {cell: as_name(cell) for cell in table.values(column)}
        if new := {cell: stated[text] for cell, text in cells.items() if text in stated}:
            table.rewrite(column, new)
            note = listed([f"{quoted(cells[cell])} as {quoted(new[cell])}" for cell in new])
            table.faults.warn(table.where(None, column), f"read {note}")


def fill_down(table: InputTable) -> None:
    """A pivot table writes an outer label once, and leaves it blank in the rows below."""
    stated = table.answers.shape.get("fill")
    labels = [c for c in table.columns if c.claim and c.claim.field in _LABELS]
    if stated not in (None, YES):
        labels = [] if stated == NO else table.columns_named(stated.split("|"))
    outer = labels if stated not in (None, YES) else labels[:-1]
    if not any("" in table.cells(column) for column in outer):
        return
    rows = list(zip(*map(table.cells, labels), strict=True))
    filled, above = list[tuple[Cell, ...]](), rows[0]
    for row, cells in zip(rows, table.rows, strict=True):
        is_sum = is_blank(row[-1]) if outer is not labels else sum(c != "" for c in cells) < 2
        if not (is_sum or any(is_total(as_name(cell)) for cell in cells)):
            row = above = tuple(a if is_blank(c) else c for c, a in zip(row, above, strict=True))
        filled.append(row)
    changed = [index for index, row in enumerate(rows) if row != filled[index]]
    if not changed or (stated is None and not _is_pivoted(table, labels, rows, filled)):
        return
    for index in changed:
        cells = [*table.rows[index], *[""] * (labels[-1].index + 1 - len(table.rows[index]))]
        for column, cell in zip(labels, filled[index], strict=True):
            cells[column.index] = cell
        table.rows[index] = cells
    words = f"blank labels are filled from above, in {counted(len(changed), 'row')}"
    table.step("fill", words)
    if not any(is_total(as_name(cell)) for row in rows for cell in row):
        table.confirm("fill", "guessed-table", words)


def _is_pivoted(
    table: InputTable,
    labels: list[Column],
    rows: list[tuple[Cell, ...]],
    filled: list[tuple[Cell, ...]],
) -> bool:
    """Only the leading labels are blank, none is written twice running, and no row comes twice."""
    pairs = zip(rows, filled, strict=True)
    gaps = {tuple(map(is_blank, row)) for row, new in pairs if row != new}
    # Ids may be left out, and such rows are numbered.
    is_needed = any(
        is_gap and column.claim and column.claim.field != "id"
        for gap in gaps
        for column, is_gap in zip(labels, gap, strict=True)
    )
    data = [row for row in filled if not any(map(is_blank, row))]
    return (
        is_needed
        and all(list(gap) == sorted(gap, reverse=True) for gap in gaps)
        and not any(a[0] == b[0] != "" for a, b in pairwise(rows))
        and len(set(data)) == len(data)
    )
