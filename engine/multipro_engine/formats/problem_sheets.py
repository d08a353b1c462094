"""A problem as the fewest tables and columns that read back as the same problem."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import Any

import numpy as np

from multipro_engine.formats.names import escape, natural_order, unguard
from multipro_engine.formats.sheets import Sheet, Value
from multipro_engine.formats.tables.meaning.accounting import is_carried_quietly
from multipro_engine.formats.tables.numbers import shortest, unambiguous
from multipro_engine.formats.tables.vocabulary import EXTRA_PREFIX, KINDS, REPEATED
from multipro_engine.model import Problem, Product, Section, Station, Wagon
from multipro_engine.model.fields import Field
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.model.parts import Extras
from multipro_engine.model.problem import SCHEMA, TABLES


def problem_sheets(problem: Problem) -> list[Sheet]:
    ends = {(section.tail, section.head) for section in problem.sections}
    implied = tuple(map(Station, sorted(set(chain.from_iterable(ends)), key=natural_order)))
    # Without directions, a row whose reverse is listed too may be read as one-way.
    has_reverses = any((head, tail) in ends for tail, head in ends)
    counts = [_whole_count(wagon) for wagon in problem.wagons]
    fleets = [None if n else w.capacity for w, n in zip(problem.wagons, counts, strict=True)]
    # Beside trains, an empty weight that is left out is the payload.
    weight = "empty_weight" * bool(problem.trains)
    sheets = [
        _sheet("sections", problem.sections, "direction" * has_reverses),
        _sheet("products", problem.products),
        _sheet("wagons", problem.wagons, weight, capacity=fleets, count=counts),
        _sheet("stations", () if problem.stations == implied else problem.stations),
        _costs(problem),
        Sheet("limits", ("product", "section", "max"), list(_limits(problem))),
    ]
    sheets += [_sheet(t, problem.parts(t)) for t in TABLES if all(t != s.name for s in sheets)]
    sheets += [_sheet("supplies", problem.supply_rows()), _options(problem)]
    return [sheet for sheet in sheets if sheet.rows]


def _sheet(table: str, parts: Sequence[Any], kept: str = "", **given: Sequence[Value]) -> Sheet:
    """Without the columns that hold only their default, unless one is to be `kept`."""
    columns: dict[str, Sequence[Value]] = {}
    for field in SCHEMA[table].fields:
        values = [getattr(part, field.name) for part in parts]
        if field.name in given:
            columns |= {h: cells for h, cells in given.items() if set(cells) != {None}}
        elif field.name == kept or any(value != field.default for value in values):
            columns[field.heading] = [_cell(field, value) for value in values]
    if parts and hasattr(parts[0], "extras"):
        # A field that is also an extra is written once, at its place among the extras.
        own = {
            field.heading: columns.pop(field.heading)
            for field in _repeated(parts)
            if _is_an_extra(field, parts)
        }
        columns |= _extras(table, parts, own)
    return Sheet(table, tuple(columns), list(zip(*columns.values(), strict=True)))


def _cell(field: Field, value: Any) -> Value:
    if isinstance(value, tuple):
        listed = "|".join(escape(id).replace("|", "\\u{7c}") for id in value)
        # Joined, two harmless ids can look like one guarded name.
        return listed if unguard(listed) == listed else f"|{listed}"
    if field.measure == "text":
        return escape(value or "")
    return None if value == field.default == math.inf else value


def _repeated(parts: Sequence[Section | Product]) -> list[Field]:
    """The fields in use whose columns the reader also keeps among the extras."""
    fields = (f for f in SCHEMA["sections"].fields if f.heading in REPEATED)
    return [f for f in fields if any(getattr(part, f.name, None) is not None for part in parts)]


def _is_an_extra(field: Field, parts: Sequence[Section | Product]) -> bool:
    """Whether each part has an extra that says just what this field's cell will say."""
    cells = {(getattr(part, field.name), dict(part.extras).get(field.heading)) for part in parts}
    return all(
        text is None if value is None else text == shortest(value) == unambiguous(value)
        for value, text in cells
    )


def _extras(
    table: str, parts: Sequence[Section | Product], own: Mapping[str, Sequence[Value]]
) -> dict[str, Sequence[Value]]:
    """A heading that would be read as a field, or raise a doubt, is marked as an extra."""
    columns: dict[str, Sequence[Value]] = {}
    for heading in _in_column_order(part.extras for part in parts):
        cells: list[Value] = [escape(dict(part.extras).get(heading, "")) for part in parts]
        is_quiet = is_carried_quietly(KINDS[table], heading, {str(cell) for cell in cells if cell})
        prefix = "" if is_quiet or heading in own else EXTRA_PREFIX
        columns[escape(prefix + heading)] = own.get(heading, cells)
    return columns


def _in_column_order(rows: Iterable[Extras]) -> list[str]:
    """A row has only its filled cells, so no one row need show the order of all the headings."""
    layouts = dict.fromkeys(tuple(heading for heading, _ in row) for row in rows)
    sorter = TopologicalSorter[str]()
    for layout in layouts:
        for position, heading in enumerate(layout):
            sorter.add(heading, *layout[:position][-1:])
    try:
        return list(sorter.static_order())
    except CycleError:
        return list(dict.fromkeys(chain.from_iterable(layouts)))


def _whole_count(wagon: Wagon) -> float | None:
    """A fleet is easier to edit as so many wagons, where that says exactly the same."""
    if not wagon.payload:
        return None
    count = wagon.capacity / wagon.payload
    is_exact = count.is_integer() and count * wagon.payload == wagon.capacity
    return count if is_exact and 0 < count <= MAX_AMOUNT else None


def _costs(problem: Problem) -> Sheet:
    by_section = np.array(list(problem.costs.values())).T.tolist()
    rows = [(escape(s.id), *costs) for s, costs in zip(problem.sections, by_section, strict=False)]
    return Sheet("costs", ("section", *map(escape, problem.costs)), rows)


def _limits(problem: Problem) -> Iterator[tuple[str, str, float]]:
    sections = [escape(section.id) for section in problem.sections]
    for id, maxima in problem.limits.items():
        product = escape(id)
        # Even a row of no limits keeps its product from being merged, so it must come back.
        for index in np.flatnonzero(maxima < math.inf).tolist() or [0]:
            yield product, sections[index], float(maxima[index])


def _options(problem: Problem) -> Sheet:
    is_negative = any(
        (costs < 0).any() for costs in (problem.section_costs, *problem.costs.values())
    )
    has_lengths = any(s.length is not None or s.time is not None for s in problem.sections)
    has_costs = any(s.cost for s in problem.sections) or problem.costs
    sections, trains = problem.sections, problem.trains
    stated: dict[str, Value] = {
        "negative costs": "yes" * is_negative,
        # Lengths or times would otherwise stand in for costs that are all 0.
        "cost from": "cost" * (has_lengths and not has_costs and not _has_rates(problem)),
        "period": problem.units.period,
        "currency": escape(problem.units.currency),
        "hours in period": problem.hours,
        "train periods": trains.periods if trains else None,
        "trains per": trains.period if trains else None,
        "not repeated": "|".join(
            f.heading for f in _repeated(sections) if not _is_an_extra(f, sections)
        ),
    }
    return Sheet("options", ("option", "value"), [row for row in stated.items() if row[1]])


def _has_rates(problem: Problem) -> bool:
    return any(product.rate is not None for product in problem.products)
