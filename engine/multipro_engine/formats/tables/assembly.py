"""From tables to a problem, checking every cell and every reference on the way."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from multipro_engine.arrays import Floats
from multipro_engine.formats import names
from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import per_product, vocabulary
from multipro_engine.formats.tables.grid import Grid
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.table import AMOUNT, CAPACITY, SIGNED, Range, Record, Table
from multipro_engine.model import (
    Bundle,
    Direction,
    Problem,
    Product,
    Section,
    Station,
    Wagon,
    limits,
)

# The ids in a table, or None if it is unusable, so that its fault is not echoed by every mention.
Known = Collection[str] | None
Supplies = dict[str, dict[str, float]]


class Stations:
    """Those that may be mentioned. `remedy` ends the message about one that may not."""

    def __init__(self, stations: Sequence[Station], remedy: str) -> None:
        self.ids = {station.id: station for station in stations}
        self.id_by_name = {station.name: station.id for station in stations}
        self.remedy = remedy


_MOST_ROWS = {
    "stations": limits.MAX_STATIONS,
    "sections": limits.MAX_SECTIONS,
    "products": limits.MAX_PRODUCTS,
}


def assemble_problem(
    name: str, place: str, grids: Sequence[Grid], decimal: DecimalMark | None, faults: Faults
) -> Problem:
    tables = _open_tables(place, grids, decimal, faults)

    def known(table: str, parts: Sequence[Wagon | Bundle]) -> Known:
        return {part.id: part for part in parts} if tables[table].is_usable else None

    cost_range = SIGNED if _allows_negative_costs(tables["options"]) else AMOUNT
    wagons = tuple(_wagons(tables["wagons"]))
    bundles = tuple(_bundles(tables["bundles"]))
    stations = tuple(_stations(tables["stations"]))
    station_ids = None
    if tables["stations"].rows and tables["stations"].is_usable:
        station_ids = Stations(stations, "; if it is new, add it to the stations table")
    sections = tuple(
        _sections(tables["sections"], station_ids, known("bundles", bundles), cost_range)
    )
    if sections and not tables["stations"].rows:
        stations = _stations_at_ends(tables["sections"], sections)
        if tables["stations"].is_usable:
            station_ids = Stations(stations, "; no section reaches it")
    supplies = _supplies(tables["supplies"], station_ids)
    products = tuple(_products(tables["products"], station_ids, known("wagons", wagons), supplies))
    if not (sections and products):
        faults.raise_any()

    product_places = {product.id: index for index, product in enumerate(products)}
    section_places = {section.id: index for index, section in enumerate(sections)}
    _check_supplied_products(tables["supplies"], product_places)
    own_costs = np.array([section.cost for section in sections], float)
    costs = per_product.read_costs(
        tables["costs"], product_places, section_places, own_costs, cost_range
    )
    if tables["costs"].is_usable:
        _check_costs_cover(tables["sections"], product_places, own_costs, costs)
    maxima = per_product.read_limits(
        tables["limits"], product_places, section_places, len(sections)
    )
    faults.raise_any()
    return Problem(name, stations, sections, products, wagons, costs, maxima, bundles)


def _open_tables(
    place: str, grids: Sequence[Grid], decimal: DecimalMark | None, faults: Faults
) -> dict[str, Table]:
    """Every kind of table. One that is not there is empty."""
    given = {grid.kind.name: grid for grid in grids}
    tables: dict[str, Table] = {}
    for kind in vocabulary.KINDS:
        grid = given.get(kind.name) or Grid(kind, place, ())
        table = tables[kind.name] = Table(grid, decimal, tables.values(), faults)
        if kind.name in _MOST_ROWS:
            limits.check_size(table.place, kind.name, len(table.rows), _MOST_ROWS[kind.name])
        if kind.name in ("sections", "products") and table.is_usable and not table.rows:
            cause = "has no rows" if kind.name in given else "is missing"
            faults.add(table.place, f"the {kind.name} table {cause}")
    return tables


def _identified(table: Table) -> Iterator[tuple[str, Record]]:
    first_rows: dict[str, int] = {}
    is_required = "id" in table.kind.required
    for record in table:
        id = record.text("id", is_required)
        if not is_required and not record.has("id"):
            id = str(record.ordinal)
        if id and first_rows.setdefault(id, record.number) != record.number:
            record.fault("id", f"the id {quoted(id)} is also in row {first_rows[id]}")
        yield id, record


def _allows_negative_costs(table: Table) -> bool:
    allowed = False
    for record in table:
        option = record.text("option", required=True)
        if vocabulary.plain(option) != vocabulary.plain(vocabulary.NEGATIVE_COSTS):
            cause = f"unknown option, ignored; the only one is {vocabulary.NEGATIVE_COSTS!r}"
            table.faults.warn(record.place("option"), cause)
            continue
        answer = record.text("value")
        allowed = vocabulary.ANSWERS.get(vocabulary.plain(answer), False)
        if vocabulary.plain(answer) not in vocabulary.ANSWERS:
            record.fault("value", f"{quoted(answer)} must be yes or no")
    return allowed


def _stations(table: Table) -> Iterator[Station]:
    for id, record in _identified(table):
        x, y = record.optional_number("x", SIGNED), record.optional_number("y", SIGNED)
        yield Station(id, record.text("name"), x, y)


def _stations_at_ends(table: Table, sections: Sequence[Section]) -> tuple[Station, ...]:
    ends = {end for section in sections for end in (section.tail, section.head) if end}
    limits.check_size(table.place, "stations", len(ends), limits.MAX_STATIONS)
    ids = sorted(ends, key=names.natural_order)
    # With no list of stations to check against, a slip of the keys would cut the line in silence.
    spellings: dict[str, str] = {}
    for id in ids:
        first = spellings.setdefault(_without_slips(id), id)
        if first != id:
            table.faults.warn(table.place, f"{quoted(first)} and {quoted(id)} are two stations")
    return tuple(map(Station, ids))


def _without_slips(id: str) -> str:
    """Without its case, accents and spaces."""
    letters = unicodedata.normalize("NFKD", id.casefold())
    return "".join(c for c in letters if not (c.isspace() or unicodedata.combining(c)))


def _bundles(table: Table) -> Iterator[Bundle]:
    for id, record in _identified(table):
        yield Bundle(id, record.amount("capacity", CAPACITY, math.inf))


def _wagons(table: Table) -> Iterator[Wagon]:
    for id, record in _identified(table):
        fault_count = table.faults.count
        capacity = record.optional_number("capacity", CAPACITY)
        count, payload = record.optional_number("count"), record.optional_number("payload")
        fleet = capacity if count is None or payload is None else count * payload
        if fleet is None:
            record.fault("capacity", "a wagon type needs a capacity, or a count and a payload")
        elif capacity is not None and table.faults.count == fault_count:
            if not math.isclose(capacity, fleet):
                record.fault("capacity", f"{capacity:g} is not count times payload, {fleet:g}")
            if count is not None and payload is None:
                cause = "ignored without a payload: the capacity is that of the whole fleet"
                table.faults.warn(record.place("count"), cause)
        yield Wagon(id, (fleet or 0.0) if capacity is None else capacity, payload)


def _sections(
    table: Table, stations: Stations | None, bundles: Known, costs: Range
) -> Iterator[Section]:
    for id, record in _identified(table):
        tail, head = _two_ends(record, "from", "to", stations)
        capacity = record.amount("capacity", CAPACITY, math.inf)
        cost = record.optional_number("cost", costs)
        bundle = record.text("bundle")
        record.check_known("bundle", "bundle", bundle, bundles)
        if bundle and capacity != math.inf:
            record.fault("capacity", "a section in a bundle cannot have its own capacity")
        yield Section(id, tail, head, capacity, cost, _direction(record), bundle or None)


def _direction(record: Record) -> Direction:
    text = record.text("direction") or "both"
    direction = vocabulary.DIRECTIONS.get(vocabulary.plain(text))
    if direction is None:
        record.fault("direction", f"{quoted(text)} must be both, shared or one-way")
    return direction or "both"


def _two_ends(
    record: Record, first: str, second: str, stations: Stations | None
) -> tuple[str, str]:
    start, end = _station(record, first, stations), _station(record, second, stations)
    if start and start == end:
        record.fault(second, f"both ends are {quoted(end)}; they must differ")
    return start, end


def _station(record: Record, column: str, stations: Stations | None) -> str:
    id = record.text(column, required=True)
    if id and stations is not None and id not in stations.ids:
        if id in stations.id_by_name:
            hint = f"; that is a name, so write its id, {quoted(stations.id_by_name[id])}"
        else:
            hint = record.table.faults.suggestion(id, stations.ids) or stations.remedy
        record.fault(column, f"unknown station {quoted(id)}{hint}")
    return id


def _supplies(table: Table, stations: Stations | None) -> Supplies:
    supplies: Supplies = {}
    for record in table:
        amounts = supplies.setdefault(record.text("product", required=True), {})
        station = _station(record, "station", stations)
        if station and station in amounts:
            record.fault("station", f"{quoted(station)} is there twice for this product")
        amounts[station] = record.amount("tonnes", SIGNED)
    return supplies


def _check_supplied_products(table: Table, products: Collection[str]) -> None:
    for record in table:
        record.check_known("product", "product", record.text("product"), products)


def _products(
    table: Table, stations: Stations | None, wagons: Known, supplies: Supplies
) -> Iterator[Product]:
    for id, record in _identified(table):
        if id in supplies:
            spread = Product.among(id, supplies[id])
            tonnes = record.amount("tonnes", default=spread.tonnes)
            _check_spread(record, spread, tonnes)
            ends, balances = ("", ""), spread.supplies
        else:
            ends, balances = _two_ends(record, "origin", "destination", stations), ()
            tonnes = record.amount("tonnes")
        yield Product(
            id,
            *ends,
            tonnes,
            _wagon_types(record, wagons),
            volume=record.amount("volume", default=1.0),
            weight=record.amount("weight", default=1.0),
            revenue=record.amount("revenue", default=0.0),
            supplies=balances,
        )


def _check_spread(record: Record, spread: Product, tonnes: float) -> None:
    for column in filter(record.has, ("origin", "destination", "wagon")):
        record.fault(column, "this must be empty for a product in the supplies table")
    received = math.fsum(-amount for _, amount in spread.supplies if amount < 0)
    if not (math.isclose(spread.tonnes, received) and math.isclose(spread.tonnes, tonnes)):
        flows = f"its sources send {spread.tonnes:g} and its sinks receive {received:g}"
        record.fault("tonnes", f"the product has {tonnes:g}, but in the supplies table {flows}")


def _wagon_types(record: Record, wagons: Known) -> tuple[str, ...]:
    listed = filter(None, map(names.trim, record.escaped_text("wagon").split("|")))
    ids = tuple(dict.fromkeys(map(names.unescape, listed)))
    for id in ids:
        if wagons is not None and not wagons:
            record.fault("wagon", f"unknown wagon {quoted(id)}: no wagons table lists any")
        elif wagons and id not in wagons and (parts := _listed_otherwise(id, wagons)):
            record.fault("wagon", f"write several wagon types as {quoted('|'.join(parts))}")
        else:
            record.check_known("wagon", "wagon", id, wagons)
    return ids


def _listed_otherwise(text: str, wagons: Collection[str]) -> list[str]:
    parts = [names.trim(part) for part in re.split("[,;/+]", text)]
    return parts if all(part in wagons for part in parts) else []


def _check_costs_cover(
    table: Table, products: Collection[str], own_costs: Floats, costs: dict[str, Floats]
) -> None:
    if not costs and "cost" not in table.columns:
        table.faults.add(table.place, "there are no costs: add a column 'cost', or a costs table")
        return
    unlisted = next((id for id in products if id and id not in costs), None)
    lacking: dict[int, str] = {}
    for id, row in ({unlisted: own_costs} if unlisted else costs).items():
        lacking |= dict.fromkeys(np.flatnonzero(np.isnan(row)).tolist(), id)
    for index, record in enumerate(table):
        if index in lacking:
            elsewhere = f", and the costs table has none for product {quoted(lacking[index])}"
            record.fault("cost", "the cost is missing" + (elsewhere if costs else ""))
