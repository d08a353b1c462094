"""The two tables that hold a number for a product on a section: costs and limits."""

import math
from collections.abc import Mapping

import numpy as np

from multipro_engine.arrays import Floats
from multipro_engine.formats.faults import quoted
from multipro_engine.formats.names import trim
from multipro_engine.formats.tables.grid import Cell
from multipro_engine.formats.tables.numbers import readings
from multipro_engine.formats.tables.table import CAPACITY, CellError, Range, Table
from multipro_engine.model import limits

Positions = Mapping[str, int]

_EMPTY, _FAULTY = math.nan, -math.inf
_REMEMBERED_CELLS = 100_000


class _Costs(dict[Cell, float]):
    """Each distinct cell is parsed once: a table of a million costs holds few of them."""

    def __init__(self, table: Table, allowed: Range) -> None:
        self._table, self._allowed = table, allowed

    def __missing__(self, cell: Cell) -> float:
        try:
            cost = self._table.number_in(cell, self._allowed)
        except CellError:
            cost = _FAULTY
        cost = _EMPTY if cost is None else cost
        if len(self) < _REMEMBERED_CELLS:
            self[cell] = cost
        return cost


def read_costs(
    table: Table, products: Positions, sections: Positions, own_costs: Floats, allowed: Range
) -> dict[str, Floats]:
    """Each listed product's cost on every section; NaN where neither it nor the section has one."""
    columns = _product_columns(table, products)
    indices = list(columns.values())
    size = len(indices) * max(len(own_costs), len(table.rows))
    limits.check_size(table.place, "costs", size, limits.MAX_VARIABLES)
    stated = np.full((len(own_costs), len(indices)), _EMPTY)
    parsed = _Costs(table, allowed)
    first_rows: dict[str, int] = {}
    last_index = max(indices, default=0)
    for record in table:
        section = record.reference("section", "section", sections)
        if section and first_rows.setdefault(section, record.number) != record.number:
            record.fault("section", f"{quoted(section)} is also in row {first_rows[section]}")
        cell_at = record.cells.__getitem__ if last_index < len(record.cells) else record.cell
        costs = np.fromiter(map(parsed.__getitem__, map(cell_at, indices)), float, len(indices))
        for faulty in np.flatnonzero(costs == _FAULTY).tolist():
            costs[faulty] = record.optional_number(indices[faulty], allowed)
        if section in sections:
            stated[sections[section]] = costs
    by_product = np.ascontiguousarray(stated.T)
    np.copyto(by_product, own_costs, where=np.isnan(by_product))
    return dict(zip(columns, by_product, strict=True))


def _product_columns(table: Table, products: Positions) -> dict[str, int]:
    by_any_case: dict[str, list[str]] = {}
    for id in products:
        by_any_case.setdefault(id.casefold(), []).append(id)
    ids: dict[int, str] = {}
    for index in table.others if table.is_usable else ():
        heading = table.header.text(index)
        alike = by_any_case.get(heading.casefold(), [])
        ids[index] = alike[0] if len(alike) == 1 else heading
    with_numbers = _columns_with_numbers(table, {i for i, id in ids.items() if id not in products})
    columns: dict[str, int] = {}
    for index, id in ids.items():
        if id in products:
            if columns.setdefault(id, index) != index:
                table.header.fault(index, "this column is there twice")
        elif index in with_numbers:
            table.header.check_known(index, "product", id, products)
        else:
            table.faults.warn(table.header.place(index), "unknown column, ignored")
    return {id: columns[id] for id in products if id in columns}


def _columns_with_numbers(table: Table, indices: set[int]) -> set[int]:
    """Under an unknown heading, numbers are a misnamed product's costs, and words are notes."""
    found: set[int] = set()
    for _, cells in table.rows if indices else ():
        for index, cell in enumerate(cells):
            if index in indices and (not isinstance(cell, str) or readings(trim(cell))):
                found.add(index)
    return found


def read_limits(
    table: Table, products: Positions, sections: Positions, section_count: int
) -> dict[str, Floats]:
    stated: dict[str, dict[int, tuple[float, int]]] = {}
    for record in table:
        product = record.reference("product", "product", products)
        section = record.reference("section", "section", sections)
        most = record.amount("max", CAPACITY)
        if product in products and section in sections:
            of_product = stated.setdefault(product, {})
            first_row = of_product.setdefault(sections[section], (most, record.number))[1]
            if first_row != record.number:
                record.fault("section", f"this product and section are also in row {first_row}")
    limits.check_size(table.place, "limits", len(stated) * section_count, limits.MAX_VARIABLES)
    maxima = {
        product: np.full(section_count, math.inf) for product in products if product in stated
    }
    for product, of_product in stated.items():
        maxima[product][list(of_product)] = [most for most, _ in of_product.values()]
    return maxima
