"""A problem as the fewest tables and columns that read back as the same problem."""

import math
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain

import numpy as np

from multipro_engine.formats.names import escape, natural_order, unguard
from multipro_engine.formats.sheets import Sheet, Value
from multipro_engine.formats.tables.unused import is_carried_quietly
from multipro_engine.formats.tables.vocabulary import EXTRA_PREFIX, KINDS
from multipro_engine.model import Problem, Product, Section, Station, Wagon
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.model.problem import Extras


def problem_sheets(problem: Problem) -> list[Sheet]:
    sheets = (
        _sections(problem),
        _products(problem),
        _wagons(problem),
        _stations(problem),
        _costs(problem),
        Sheet("limits", ("product", "section", "max"), list(_limits(problem))),
        Sheet("bundles", ("id", "capacity"), [(escape(b.id), b.capacity) for b in problem.bundles]),
        Sheet("supplies", ("product", "station", "tonnes"), list(_supplies(problem))),
        _options(problem),
    )
    return [sheet for sheet in sheets if sheet.rows]


def _sheet(name: str, /, **columns: Sequence[Value]) -> Sheet:
    """Without the optional columns that are empty."""
    kept = {
        column: values
        for column, values in columns.items()
        if column in KINDS[name].required or any(v not in (None, "") for v in values)
    }
    return Sheet(name, tuple(kept), list(zip(*kept.values(), strict=True)))


def _unless_all(default: Value, values: list[Value]) -> list[Value]:
    return values if any(value != default for value in values) else [None] * len(values)


def _sections(problem: Problem) -> Sheet:
    sections = problem.sections
    directions: list[Value] = [s.direction for s in sections]
    ends = {(s.tail, s.head) for s in sections}
    # Without directions, a row whose reverse is listed too may be read as one-way.
    has_reverses = any((head, tail) in ends for tail, head in ends)
    columns: dict[str, Sequence[Value]] = {
        "id": [escape(s.id) for s in sections],
        "from": [escape(s.tail) for s in sections],
        "to": [escape(s.head) for s in sections],
        "capacity": [None if s.capacity == math.inf else s.capacity for s in sections],
        "cost": [s.cost for s in sections],
        "length": [s.length for s in sections],
        "direction": directions if has_reverses else _unless_all("both", directions),
        "bundle": [escape(s.bundle or "") for s in sections],
    }
    return _sheet("sections", **columns, **_extras("sections", sections))


def _extras(table: str, parts: Sequence[Section | Product]) -> dict[str, list[Value]]:
    """A heading that would be read as a field, or raise a doubt, is marked as an extra."""
    columns: dict[str, list[Value]] = {}
    for heading in _in_column_order(part.extras for part in parts):
        cells: list[Value] = [escape(dict(part.extras).get(heading, "")) for part in parts]
        is_quiet = is_carried_quietly(KINDS[table], heading, {str(cell) for cell in cells if cell})
        prefix = "" if is_quiet else EXTRA_PREFIX
        columns[escape(prefix + heading)] = cells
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


def _products(problem: Problem) -> Sheet:
    products = problem.products
    return _sheet(
        "products",
        id=[escape(p.id) for p in products],
        origin=[escape(p.origin) for p in products],
        destination=[escape(p.destination) for p in products],
        tonnes=[p.tonnes for p in products],
        wagon=list(map(_wagon_list, products)),
        volume=_unless_all(1, [p.volume for p in products]),
        weight=_unless_all(1, [p.weight for p in products]),
        revenue=_unless_all(0, [p.revenue for p in products]),
        rate=[p.rate for p in products],
        **_extras("products", products),
    )


def _wagon_list(product: Product) -> str:
    listed = "|".join(escape(id).replace("|", "\\u{7c}") for id in product.wagons)
    # Joined, two harmless ids can look like one guarded name.
    return listed if unguard(listed) == listed else f"|{listed}"


def _wagons(problem: Problem) -> Sheet:
    counts = [_whole_count(wagon) for wagon in problem.wagons]
    return _sheet(
        "wagons",
        id=[escape(wagon.id) for wagon in problem.wagons],
        capacity=[None if n else w.capacity for w, n in zip(problem.wagons, counts, strict=True)],
        count=counts,
        payload=[wagon.payload for wagon in problem.wagons],
    )


def _whole_count(wagon: Wagon) -> float | None:
    """A fleet is easier to edit as so many wagons, where that says exactly the same."""
    if not wagon.payload:
        return None
    count = wagon.capacity / wagon.payload
    is_exact = count.is_integer() and count * wagon.payload == wagon.capacity
    return count if is_exact and 0 < count <= MAX_AMOUNT else None


def _stations(problem: Problem) -> Sheet:
    ends = {end for section in problem.sections for end in (section.tail, section.head)}
    implied = tuple(map(Station, sorted(ends, key=natural_order)))
    stations = () if problem.stations == implied else problem.stations
    return _sheet(
        "stations",
        id=[escape(s.id) for s in stations],
        name=[escape(s.name) for s in stations],
        x=[s.x for s in stations],
        y=[s.y for s in stations],
    )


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


def _supplies(problem: Problem) -> Iterator[tuple[str, str, float]]:
    for product in problem.products:
        if not product.origin:
            for station, amount in product.supplies or [(problem.stations[0].id, 0.0)]:
                yield escape(product.id), escape(station), amount


def _options(problem: Problem) -> Sheet:
    is_negative = any(
        (costs < 0).any() for costs in (problem.section_costs, *problem.costs.values())
    )
    has_lengths = any(section.length is not None for section in problem.sections)
    has_costs = any(s.cost for s in problem.sections) or problem.costs
    stated = {
        "negative costs": "yes" * is_negative,
        # Lengths would otherwise stand in for costs that are all 0.
        "cost from": "cost" * (has_lengths and not has_costs and not _has_rates(problem)),
        "period": problem.units.period,
        "currency": escape(problem.units.currency),
    }
    return Sheet("options", ("option", "value"), [row for row in stated.items() if row[1]])


def _has_rates(problem: Problem) -> bool:
    return any(product.rate is not None for product in problem.products)
