"""Operations on a table's rows: choosing some, replacing cells, and filling labels down."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from multipro_engine.formats.faults import Faults, listed, quoted
from multipro_engine.formats.tables.answers import NO, YES, Answers
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    NumberedRow,
    as_label,
    as_mark,
    as_name,
    cell_at,
    filled_in,
    is_blank,
    is_number,
)
from multipro_engine.formats.tables.headings import are_versions
from multipro_engine.formats.tables.shape.totals import is_total
from multipro_engine.formats.tables.shape.unpivot import label_claim
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.support.text import counted

_LABELS = ("id", "product", "commodity", "station", "from", "to", "origin", "destination")


def keep_chosen_rows(table: InputTable) -> None:
    for column in table.columns_named(table.answers.only):
        texts = list(map(as_label, table.cells(column)))
        kept, column.is_answered = table.answers.only.get(column.key, "").split("|"), True
        if absent := [value for value in kept if value not in texts]:
            present = listed(list(map(quoted, dict.fromkeys(texts))))
            table.faults.wrong_answer(
                f"no row has {quoted(absent[0])} under {quoted(column.key)}, only {present}"
            )
            continue
        table.drop({row for row, text in enumerate(texts) if text not in kept})
        note = f"only the rows with {listed(list(map(quoted, kept)))} are read"
        table.faults.warn(table.where(None, column), f"{note}: {len(table):,} of {len(texts):,}")


def with_replacements(grid: Grid, answers: Answers, faults: Faults) -> Grid:
    """Any cell may be replaced, so that an answer can mend a heading or a margin too."""
    stated, found = answers.about(grid.key).replace, dict[str, str]()

    @cache
    def new(cell: Cell) -> Cell:
        text = as_name(cell) if as_name(cell) in stated else as_mark(cell)
        return found.setdefault(text, stated[text]) if text in stated else cell

    def read() -> Iterator[NumberedRow]:
        rows = ((number, [*map(new, cells)]) for number, cells in grid.read())
        return (row for row in rows if filled_in(row[1]))

    def report() -> None:
        grid.on_use()
        if notes := [f"{quoted(old)} as {quoted(text)}" for old, text in found.items()]:
            faults.warn(grid.place, f"read {listed(notes)}")

    return replace(grid, read=read, on_use=report) if stated else grid


def fill_subheadings(table: InputTable) -> None:
    """A label alone in its row, as `Coal` or `North line`, belongs to the rows below it.

    It fills their blanks in its column, or else gets a column of its own.
    """
    stated = table.answers.shape.get("fill")
    if not (table.kind.ends and table.rows and _subheading(table.rows[0])) or stated == NO:
        return
    index = filled_in(table.rows[0])[0]
    column = next(column for column in table.columns if column.index == index)
    names = [_subheading(cells) if cell_at(cells, index) != "" else "" for cells in table.rows]
    heads = {row for row, name in enumerate(names[:-1]) if name and not names[row + 1]}
    is_outline = all(cell_at(table.rows[row + 1], index) == "" for row in heads)
    # A product with supplies may have only an id, and the sum of two years means nothing.
    is_id = column.claim and column.claim.field == "id" and table.kind.name == "products"
    is_unsafe = (is_id and not is_outline) or any(are_versions(names[0], names[r]) for r in heads)
    if 0 not in heads or (is_unsafe and not stated):
        return
    labels, above = list[str](), ""
    for name, cells in zip(names, table.rows, strict=True):
        above = name or above
        labels.append(above if len(filled_in(cells)) > 1 else "")
    if is_outline:
        table.rows = [
            (*cells[:index], cell_at(cells, index) or label, *cells[index + 1 :])
            for cells, label in zip(table.rows, labels, strict=True)
        ]
    else:
        claim = label_claim(table) if table.kind.name == "products" else None
        column = table.add_column(Column(0, "(subheading)", "group", claim), labels)
    table.drop(heads)
    words = f"subheadings such as {quoted(names[0])} are read as the {column.heading} of their rows"
    table.step("fill", words)
    table.confirm("fill", "guessed-table", words)


def _subheading(cells: Sequence[Cell]) -> str:
    filled = filled_in(cells)
    name = as_name(cells[filled[0]]) if len(filled) == 1 else ""
    # One with a unit, as `Coal (kt)`, would change what the amounts mean.
    return "" if is_number(name) or is_total(name) or split_unit(name)[1].of("load") else name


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
