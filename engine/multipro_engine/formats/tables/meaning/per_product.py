"""The two tables that hold a number for a product on a section: costs and limits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables.cells.grid import Cell, is_number
from multipro_engine.formats.tables.meaning.conversion import Converter, Numbers
from multipro_engine.formats.tables.meaning.sections import SectionList
from multipro_engine.formats.tables.meaning.stations import Stations
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import Unit, split_unit
from multipro_engine.formats.tables.words import BRACKETS
from multipro_engine.model import limits
from multipro_engine.model.fields import CAPACITY, Range
from multipro_engine.support.arrays import Floats

Flows = Mapping[str, Sequence[str]]
EVERY_PRODUCT = ""


class SectionFinder:
    """Finds the sections that each row of a table names, by their id or by their ends."""

    def __init__(self, listed: SectionList, stations: Stations) -> None:
        self.sections, self._names, self._stations = listed.sections, listed.names, stations

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {section.id: [] for section in self.sections}
        for index, (name, section) in enumerate(zip(self._names, self.sections, strict=False)):
            for key in {name, section.id}:
                found[key].append(index)
        return found

    @cached_property
    def _by_ends(self) -> dict[tuple[str, str], list[int]]:
        found: dict[tuple[str, str], list[int]] = {}
        for index, section in enumerate(self.sections):
            found.setdefault((section.tail, section.head), []).append(index)
        return found

    def named_in(self, table: InputTable) -> list[list[int]]:
        if not table.rows:
            return []
        if "section" in table.fields:
            names = table.references("section", self._by_name, required=True)
            return [self._by_name.get(name, []) for name in names]
        found = []
        tails, heads = (self._stations.named_in(table, end) for end in ("from", "to"))
        for row, (tail, head) in enumerate(zip(tails, heads, strict=True)):
            backwards = self._by_ends.get((head, tail), [])
            two_way = [i for i in backwards if self.sections[i].direction != "one-way"]
            found.append(self._by_ends.get((tail, head), []) + two_way)
            if not found[-1] and {tail, head} <= self._stations.by_id.keys():
                table.fault(row, "to", f"no section runs from {quoted(tail)} to {quoted(head)}")
        return found


def ends_that_differ_by_way(table: InputTable, stations: Stations) -> set[tuple[str, str]]:
    """The pairs of stations between which a product's cost or limit depends on the way."""
    if "section" in table.fields or not table.rows:
        return set()
    ends = zip(*(map(stations.id_of, table.cells(end)) for end in ("from", "to")), strict=True)
    numbers = [
        c for c in table.columns if c.field in ("cost", "max") or "product" not in table.fields
    ]
    columns = [
        table.cells(c)
        for c in numbers
        if c.field not in ("from", "to") and any(map(is_number, table.values(c)))
    ]
    stated = dict(
        zip(
            zip(table.cells("product"), ends, strict=True), zip(*columns, strict=True), strict=False
        )
    )
    return {
        pair
        for (product, pair), row in stated.items()
        if stated.get((product, pair[::-1]), row) != row
    }


def read_costs(
    table: InputTable, flows: Flows, finder: SectionFinder, converter: Converter, allowed: Range
) -> dict[str, Floats]:
    """Each listed product's cost on every section, or NaN where the table gives none.

    A cost for no product in particular becomes the section's own.
    """
    if "cost" in table.fields:
        costs = converter.amounts(table, "cost", allowed)
        stated = _listed(table, flows, finder, costs, math.nan)
        units = dict.fromkeys(stated, table.fields["cost"].unit)
        # Where sections are listed by product, one that has no row for a product is closed to it.
        for own in stated.values() if table.is_view else ():
            own[np.isnan(own) & [s.cost is None for s in finder.sections]] = math.inf
    else:
        columns = _product_columns(table, flows)
        stated = dict(_side_by_side(table, columns, finder, converter, allowed))
        units = {name: column.unit for name, column in columns.items()}
    if per_km := [name for name, unit in units.items() if unit.of("distance")]:
        lengths = np.array([section.length for section in finder.sections], float)
        if np.isnan(lengths).any():
            table.faults.add(table.place, "costs are per tonne-km, so each section needs a length")
        for name in per_km:
            stated[name] *= np.where(np.isinf(stated[name]), 1, lengths)
    for index, cost in enumerate(stated.pop(EVERY_PRODUCT, np.zeros(0)).tolist()):
        if cost == math.inf:
            finder.sections[index] = replace(finder.sections[index], cost=0.0, capacity=0.0)
        elif not math.isnan(cost):
            finder.sections[index] = replace(finder.sections[index], cost=cost)
    return _by_flow(stated, flows)


def close_infinite_costs(costs: dict[str, Floats], maxima: dict[str, Floats]) -> None:
    for id, own in list(costs.items()):
        if (is_closed := np.isinf(own)).any():
            costs[id] = np.where(is_closed, 0.0, own)
            maxima[id] = np.where(is_closed, 0.0, maxima.get(id, math.inf))


def read_limits(
    table: InputTable, flows: Flows, finder: SectionFinder, converter: Converter
) -> dict[str, Floats]:
    converter.take_no_limit(table, "max")
    maxima = converter.amounts(table, "max", CAPACITY, required=not table.is_view)
    stated = _listed(table, flows, finder, maxima, math.inf)
    for name, row in stated.items():
        if len(flows[name]) > 1 and ((row > 0) & (row < math.inf)).any():
            message = f"{quoted(name)} has several flows, and each may use the whole of its limit"
            remedy = "Give each flow an id of its own, and a share of the limit."
            table.faults.doubt("shared-limit", table.place, message, remedy)
    return _by_flow(stated, flows)


def _by_flow(stated: dict[str, Floats], flows: Flows) -> dict[str, Floats]:
    """A flow's own numbers outrank those of its commodity."""
    by_flow = {id: stated[name] for name, ids in flows.items() if name in stated for id in ids}
    return by_flow | {id: row for id, row in stated.items() if id in by_flow}


def _listed(
    table: InputTable, flows: Flows, finder: SectionFinder, numbers: Numbers, default: float
) -> dict[str, Floats]:
    """From a table with a row for each product and section."""
    products, places = table.references("product", flows, required=True), finder.named_in(table)
    names = [name for name in dict.fromkeys(products) if name in flows]
    size = len(names) * len(finder.sections)
    limits.check_size(table.place, table.kind.name, size, limits.MAX_VARIABLES)
    stated = {name: np.full(len(finder.sections), default) for name in names}
    first_rows: dict[tuple[str, int], int] = {}
    field = "section" if "section" in table.fields else "to"
    for row, (name, indices, number) in enumerate(zip(products, places, numbers, strict=True)):
        if name not in stated or number is None or not indices:
            continue
        first = first_rows.setdefault((name, min(indices)), row)
        # Named by its ends, a section may be listed once for each way.
        if first != row and (field == "section" or numbers[first] != number):
            cause = f"this product and section are also in row {table.row_numbers[first]}"
            advice = "; for a number each way, list each way as a one-way section" * (field == "to")
            table.fault(row, field, cause + advice)
        for index in indices:
            stated[name][index] = number
    return stated


def _side_by_side(
    table: InputTable,
    columns: dict[str, Column],
    finder: SectionFinder,
    converter: Converter,
    allowed: Range,
) -> Iterator[tuple[str, Floats]]:
    """From a table with a row for each section and a column for each product."""
    size = len(columns) * max(len(finder.sections), len(table))
    limits.check_size(table.place, "costs", size, limits.MAX_VARIABLES)
    row_of: dict[int, int] = {}
    field = "section" if "section" in table.fields else "to"
    for row, indices in enumerate(finder.named_in(table)):
        # Named by its ends, a section may be listed once for each way.
        if indices and indices[0] in row_of and not _is_mirror(table, row, row_of[indices[0]]):
            id, first = finder.sections[indices[0]].id, table.row_numbers[row_of[indices[0]]]
            table.fault(row, field, f"{quoted(id)} is also in row {first}")
        row_of |= dict.fromkeys(indices, row)
    sections, rows = np.array(list(row_of), int), np.array(list(row_of.values()), int)
    parse, known = partial(table.reader.read, allowed=allowed), dict[Cell, float | None]()
    for name, column in columns.items():
        costs = np.full(len(finder.sections), math.nan)
        costs[sections] = np.array(table.parsed(column, parse, 0.0, known), float)[rows]
        converter.note_currency(table, column)
        yield name, costs * converter.scale(table, column, "money", column.unit)


def _is_mirror(table: InputTable, row: int, other: int) -> bool:
    if "section" in table.fields:
        return False
    tail, head = table.fields["from"].index, table.fields["to"].index
    mirrored = list(table.rows[other])
    mirrored[tail], mirrored[head] = mirrored[head], mirrored[tail]
    return list(table.rows[row]) == mirrored


def _product_columns(table: InputTable, flows: Flows) -> dict[str, Column]:
    if not table.unused:
        return {}
    by_any_case: dict[str, list[str]] = {}
    for name in flows:
        by_any_case.setdefault(name.casefold(), []).append(name)
    columns: dict[str, Column] = {}
    for column in table.unused:
        name, stated_unit, column.unit = column.heading, column.unit, Unit()
        if name not in flows and (bare := BRACKETS.sub("", name)).casefold() in by_any_case:
            words, unit = split_unit(" ".join(BRACKETS.findall(name)))
            name, column.unit = (bare, unit) if not words and unit.fits("money") else (name, Unit())
        alike = by_any_case.get(name.casefold(), [])
        name = alike[0] if len(alike) == 1 else name
        is_common = column.claim and column.claim.field == "cost" and name not in flows
        if (
            is_common
            and column.claim
            and not column.claim.is_guess
            and EVERY_PRODUCT not in columns
        ):
            columns[EVERY_PRODUCT], column.unit = column, stated_unit
        elif column.is_answered or (name not in flows and (column.claim or not name)):
            column.is_answered |= bool(column.claim) and not is_common
        elif name in flows:
            if columns.setdefault(name, column) is not column:
                table.fault(None, column, "this column is there twice")
        # Under an unknown heading, numbers are a misnamed product's costs, and words are notes.
        elif any(map(is_number, table.values(column))):
            nearest = table.faults.suggestion(name, flows)
            table.fault(None, column, f"unknown product {quoted(name)}{nearest}")
    for column in columns.values():
        column.field = "cost"
    return {name: columns[name] for name in (*flows, EVERY_PRODUCT) if name in columns}
