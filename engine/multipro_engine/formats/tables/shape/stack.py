"""Stacking tables of one kind, such as a sheet for each commodity, into one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from multipro_engine.formats.tables.answers import TableAnswers
from multipro_engine.formats.tables.cells.grid import Cell, is_number
from multipro_engine.formats.tables.table import Column, InputTable


def stacked(parts: list[InputTable]) -> InputTable:
    """A column for each field, whatever each part calls it. Unread amounts stay their part's."""
    first = parts[0]
    grid = replace(first.grid, read=lambda: iter(()), is_matrix=False, merged=(), least_rows=0)
    table = InputTable(first.kind, grid, TableAnswers(), first.decimal, first.faults)
    table.parts, table.header_number, table.labels = parts, first.header_number, None
    table.is_usable = all(part.is_usable for part in parts)
    for place, part in enumerate(parts):
        table.rows += [(float(place), float(row)) for row in range(len(part))]
        table.row_numbers += part.row_numbers
    groups: dict[object, dict[int, Column]] = {}
    for place, part in enumerate(parts):
        for column in dict.fromkeys((*part.fields.values(), *part.columns)):
            is_field = part.fields.get(column.field) is column
            # Words under one heading are one column, which may be the key of a join.
            is_shared = column.heading and not (column.field or column.is_answered or column.owner)
            is_shared = is_shared and not any(map(is_number, part.values(column)[:1]))
            key = column.field if is_field else (column.key,) if is_shared else column
            groups.setdefault(key, {})[place] = column
    cells: list[Sequence[Cell]] = []
    for index, group in enumerate(groups.values(), 2):
        place, column = next(iter(group.items()))
        _check_units(parts, group)
        owner, locate = column.owner or parts[place], partial(_locate, parts, group)
        table.columns.append(column := replace(column, index=index, owner=owner, locate=locate))
        if column.field in groups:
            table.fields[column.field] = column
        cells.append([c for p, part in enumerate(parts) for c in part.cells(group.get(p, ""))])
    table.rows = [(*row, *more) for row, *more in zip(table.rows, *cells, strict=True)]
    return table


def origin_of(parts: Sequence[InputTable], cells: Sequence[Cell]) -> tuple[InputTable, int]:
    """The part that a stacked row came from, and its row there."""
    place, row = (int(cell) for cell in cells[:2] if isinstance(cell, float))
    return parts[place], row


def _locate(
    parts: list[InputTable], group: dict[int, Column], _: int, cells: Sequence[Cell]
) -> str:
    part, row = origin_of(parts, cells)
    return part.where(row, group.get(parts.index(part), next(iter(group.values())).field))


def _check_units(parts: list[InputTable], group: dict[int, Column]) -> None:
    """Amounts of freight are converted row by row. Any others must be in one unit."""
    (place, first), *others = group.items()
    for other_place, other in others if first.field else ():
        part, measure = parts[other_place], parts[place].kind.fields[first.field].measure
        sizes = {(c.unit.size(measure), bool(c.unit.of("distance"))) for c in (first, other)}
        if measure == "length":
            sizes = {(size, True) for size, _ in sizes}
        if measure != "load" and (len(sizes) > 1 or first.unit.counted != other.unit.counted):
            cause = (
                f"it is stacked on {parts[place].grid.key}, whose {first.field} has another unit"
            )
            part.fault(None, other, f"{cause}; give both in one")
