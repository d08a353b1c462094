"""The products, with their supplies and the wagon types that they name."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from multipro_engine.formats import names
from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables.cells.grid import Cell, as_name, is_blank, is_number
from multipro_engine.formats.tables.meaning import columns
from multipro_engine.formats.tables.meaning.by_product import weights_by_train
from multipro_engine.formats.tables.meaning.conversion import Converter
from multipro_engine.formats.tables.meaning.sections import unused_id
from multipro_engine.formats.tables.meaning.stations import Stations
from multipro_engine.formats.tables.meaning.supplies import Supplies
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.table import InputTable, readable_text
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import NO_FREIGHT
from multipro_engine.formats.tables.words import plain
from multipro_engine.model import Product
from multipro_engine.support.text import counted

_UNNAMED = "freight"


class ProductList(NamedTuple):
    """`flows` gives the ids of the products that each name in the tables stands for."""

    products: list[Product]
    flows: dict[str, list[str]]


def read_products(
    table: InputTable,
    stations: Stations,
    wagons: Collection[str] | None,
    supplies: Supplies,
    converter: Converter,
    default_rate: float | None,
    usual_train: float | None,
) -> ProductList:
    """`usual_train` is the size of the trains that capacities are in, if they are."""
    _skip_empty_diagonal(table)
    ids = table.ids()
    if "" in supplies:
        open_ids = [id for id, cell in zip(ids, table.cells("origin"), strict=True) if cell == ""]
        name = open_ids[0] if len(open_ids) == 1 else unused_id(_UNNAMED, {*ids, *supplies})
        supplies[name] = supplies.pop("")
    origins = stations.named_in(table, "origin", required=not supplies)
    destinations = stations.named_in(table, "destination", required=not supplies)
    if table.grid.is_matrix and "id" not in table.fields:
        ids = list(map("{} to {}".format, origins, destinations))
    trains = converter.amounts(table, "tonnes per train")
    is_needed = not (supplies or table.answers.has_gaps)
    tonnes = converter.amounts(table, "tonnes", required=is_needed, train_loads=trains)
    products = converter.parts(
        table,
        id=ids,
        origin=origins,
        destination=destinations,
        tonnes=[amount or 0.0 for amount in tonnes],
        wagons=_wagon_types(table, wagons),
        weight=weights_by_train(table, converter, usual_train),
        rate=[default_rate if r is None else r for r in converter.amounts(table, "rate")],
        extras=table.extras("commodity"),
    )
    for row, product in enumerate(products if supplies else ()):
        if product.id in supplies:
            products[row] = _spread(table, row, product, supplies[product.id], tonnes[row])
            continue
        for field, value in (
            ("origin", origins),
            ("destination", destinations),
            ("tonnes", tonnes),
        ):
            if value[row] in ("", None):
                table.fault(row, field, "the cell is empty")
    found = _name_flows(table, products, _rows_that_travel(table, products))
    for id in (id for id in supplies if id not in found.flows):
        found.products.append(replace(Product.among(id, supplies[id]), rate=default_rate))
        found.flows[id] = [id]
    return found


def _skip_empty_diagonal(table: InputTable) -> None:
    cells = zip(*map(table.cells, ("origin", "destination", "tonnes")), strict=True)
    rows = [
        r
        for r, (a, b, t) in enumerate(cells)
        if a == b and as_name(a) and as_name(t) in NO_FREIGHT - {"0"}
    ]
    if rows:
        table.faults.warn(table.where(rows[0], "destination"), _skipped(len(rows)))
        table.drop(set(rows))


def _skipped(count: int) -> str:
    return f"skipped {counted(count, 'row')} whose origin is the destination"


def with_rates(found: ProductList, table: InputTable, converter: Converter) -> list[Product]:
    """The products with the rates that a table of their own gives them."""
    names = table.references("product", found.flows, required=True)
    table.check_unique("product", names)
    stated = zip(names, converter.amounts(table, "rate", required=True), strict=True)
    rates = {id: rate for name, rate in stated for id in found.flows.get(name, ())}
    return [replace(p, rate=rates[p.id]) if p.id in rates else p for p in found.products]


def _spread(
    table: InputTable, row: int, product: Product, supplies: dict[str, float], tonnes: float | None
) -> Product:
    spread = Product.among(product.id, supplies)
    stated = {"origin": product.origin, "destination": product.destination}
    for field in filter(stated.get, stated):
        table.fault(row, field, "this must be empty for a product in the supplies table")
    tonnes = spread.tonnes if tonnes is None else tonnes
    if not math.isclose(spread.tonnes, tonnes):
        cause = f"the product has {tonnes:g}, but in the supplies table its sinks receive"
        table.fault(row, "tonnes", f"{cause} {spread.tonnes:g}")
    return replace(product, origin="", destination="", tonnes=tonnes, supplies=spread.supplies)


def _rows_that_travel(table: InputTable, products: list[Product]) -> list[int]:
    staying = {row for row, p in enumerate(products) if p.origin == p.destination != ""}
    heading = plain(table.fields["origin"].heading) if "origin" in table.fields else ""
    has_zones = "zone" in heading or heading.endswith("taz")
    if has_zones:
        zones = zip(table.cells("origin"), table.cells("destination"), strict=True)
        staying.update(row for row, (a, b) in enumerate(zones) if a == b and not is_blank(a))
    if staying:
        message = _skipped(len(staying))
        if loaded := [row for row in sorted(staying) if products[row].tonnes]:
            message += f", with {math.fsum(products[row].tonnes for row in loaded):,.10g} t"
        # Statistics count local freight too. In a list that was typed, it may be a slip.
        if loaded and not (has_zones or any(t.grid.is_matrix for t in (table, *table.parts))):
            remedy = "If that freight is meant to travel, correct its destination."
            table.faults.doubt(
                "skipped-freight", table.where(loaded[0], "destination"), message, remedy
            )
        else:
            table.faults.warn(table.where(min(staying), "destination"), message)
    return [row for row in range(len(products)) if row not in staying]


def _name_flows(table: InputTable, products: list[Product], rows: list[int]) -> ProductList:
    """Where one product has several flows, each is named by its ends too."""
    found = ProductList([], {product.id: [] for product in products})
    repeats, taken = Counter(products[row].id for row in rows), set(found.flows)
    commodities, first_rows = table.texts("commodity"), dict[Product, int]()
    uses: Counter[str] = Counter()
    labels = table.texts(table.labels) if table.labels and table.labels.field != "id" else []
    for row in rows:
        product = written = products[row]
        if repeats[product.id] > 1:
            ends = f"{product.origin} to {product.destination}"
            wanted = ends if product.id == ends else f"{product.id}, {ends}"
            wanted += f", {labels[row]}" if labels else ""
            uses[wanted] += 1
            id = wanted if uses[wanted] == 1 else f"{wanted} {uses[wanted]}"
            id = id if id == product.id else unused_id(id, taken)
            product = replace(product, id=id)
            if (first := first_rows.setdefault(written, row)) != row:
                message = f"this row repeats row {table.row_numbers[first]}, and both are shipped"
                remedy = "Delete one if it is there by mistake, or give each an id of its own."
                table.faults.doubt(
                    "repeated-row", table.where(row, "id"), message, remedy, 1, (product.origin,)
                )
        found.products.append(product)
        for name in {written.id, commodities[row]} - {""}:
            if name == written.id or name not in repeats:
                found.flows.setdefault(name, []).append(product.id)
    return found


def _wagon_types(table: InputTable, wagons: Collection[str] | None) -> list[tuple[str, ...]]:
    column = table.fields.get("wagon")
    if column is not None and not column.is_answered and wagons is not None:
        # Under `wagons`, numbers that are no wagon's id count the wagons.
        words, unit = split_unit(column.heading)
        is_plural = not words and unit.counted and plain(column.heading).endswith("s")
        values = table.values(column)
        if is_plural and all(is_number(v) and readable_text(v) not in wagons for v in values):
            columns.release(table, "wagon").claim = None

    def parse(cell: Cell) -> tuple[str, ...]:
        listed = filter(None, map(names.trim, readable_text(cell).split("|")))
        ids = tuple(dict.fromkeys(map(names.unescape, listed)))
        for id in ids:
            if wagons is None or id in wagons:
                continue
            if not wagons:
                raise CellError(f"unknown wagon {quoted(id)}: no wagons table lists any")
            parts = [names.trim(part) for part in re.split("[,;/+]", id)]
            if all(part in wagons for part in parts):
                raise CellError(f"write several wagon types as {quoted('|'.join(parts))}")
            raise CellError(f"unknown wagon {quoted(id)}{table.faults.suggestion(id, wagons)}")
        return ids

    types: list[tuple[str, ...]] = table.parsed("wagon", parse, ())
    table.faults.needs_answers |= "wagon" in table.faulty and not wagons
    return types
