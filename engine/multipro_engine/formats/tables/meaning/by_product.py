"""Sections with a row or a cost for each product, and trains whose size is their product's."""

from dataclasses import replace

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables.cells.grid import Cell, as_name
from multipro_engine.formats.tables.meaning import columns
from multipro_engine.formats.tables.meaning.conversion import Converter
from multipro_engine.formats.tables.options import Options
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import KINDS, PRICES
from multipro_engine.formats.tables.words import BRACKETS, words_of

_OWN = ("product", "cost", "capacity", "product capacity", "id")
_NAMING = (("products", "id"), ("products", "commodity"), ("supplies", "product"))
_TRAIN = "tonnes per train"


def merge_rows_of_sections(tables: dict[str, InputTable]) -> None:
    """Leave a row for each section, and make tables of costs and of limits from the others."""
    table = tables["sections"]
    if "product" not in table.fields or not table.is_usable:
        return
    rows: dict[tuple[Cell, Cell], list[int]] = {}
    for row, ends in enumerate(zip(table.cells("from"), table.cells("to"), strict=True)):
        rows.setdefault(ends, []).append(row)

    def varies(field: str) -> bool:
        cells = table.cells(field)
        return any(len({cells[row] for row in own}) > 1 for own in rows.values())

    names = _products_in(tables)
    products = list(map(as_name, table.cells("product")))
    is_sound = (
        "cost" in table.fields
        and not (tables["costs"].grid.key or tables["limits"].grid.key)
        and all(len({products[row] for row in own}) == len(own) for own in rows.values())
        and not any(varies(field) for field in table.fields if field not in _OWN)
    )
    is_meant = table.fields["product"].is_answered or (varies("product") and names >= {*products})
    if not (is_sound and is_meant):
        for field in table.fields.keys() & {"product", "product capacity"}:
            columns.release(table, field).is_answered = False
        return
    keys = {field: table.fields[field] for field in ("product", "from", "to")}
    tables["costs"] = table.view(KINDS["costs"], keys | {"cost": table.fields.pop("cost")})
    capacity = table.fields.get("capacity")
    own = "capacity" if capacity and varies("capacity") else "product capacity"
    if own in table.fields:
        tables["limits"] = table.view(KINDS["limits"], keys | {"max": table.fields.pop(own)})
    if capacity and "capacity" in table.fields and not capacity.is_answered:
        message = "this is read as one capacity that the products share"
        answer = f'{table.answer(capacity, "capacity")} to confirm it, or "product capacity"'
        table.faults.guess("guessed-column", table.where(None, capacity), message, answer)
    note = f"each section has a row for each product that may use it, such as {quoted(products[0])}"
    table.faults.warn(table.where(None, "product"), note)
    table.drop({row for own_rows in rows.values() for row in own_rows[1:]})


def take_costs_by_column(tables: dict[str, InputTable]) -> None:
    """The sections may have a cost for each product, under headings such as `cost coal`."""
    table, own = tables["sections"], list[Column]()
    if "cost" in table.fields or tables["costs"].grid.key or not table.is_usable:
        return
    priced = [
        c
        for c in table.unused
        if not c.is_answered and (c.claim.field == "cost" if c.claim else c.unit.of("money"))
    ]
    names = {(*words_of(name),): name for name in _products_in(tables)} if priced else {}
    for column in priced:
        bare = BRACKETS.sub("", column.heading)
        forms = (
            [w for w in words if w not in PRICES] for words in (words_of(bare), split_unit(bare)[0])
        )
        if name := next(filter(None, map(names.get, map(tuple, forms))), ""):
            own.append(
                replace(column, heading=name + f" ({column.unit})" * bool(column.unit), claim=None)
            )
            column.field = "cost"
    if own:
        keys = {"section": "id"} if "id" in table.fields else {"from": "from", "to": "to"}
        tables["costs"] = table.view(KINDS["costs"], {k: table.fields[f] for k, f in keys.items()})
        tables["costs"].columns += own


def _products_in(tables: dict[str, InputTable]) -> set[str]:
    return {as_name(cell) for kind, field in _NAMING for cell in tables[kind].values(field)}


def take_largest_train(tables: dict[str, InputTable], options: Options) -> None:
    """Capacities are counted in the largest product's trains, unless an option gives a size."""
    products, sections = tables["products"], tables["sections"]
    if _TRAIN not in products.fields:
        return
    in_trains = any(
        c.unit.counted == "train"
        for t in (sections, products)
        for c in t.fields.values()
        if not c.unit.each
    )
    if _TRAIN in sections.fields or not in_trains:
        columns.release(products, _TRAIN)
    elif _TRAIN not in options.numbers:
        sizes = products.numbers(_TRAIN, required=True)
        scale = products.fields[_TRAIN].unit.size("mass")
        options.numbers[_TRAIN] = max(filter(None, sizes), default=1.0) * scale


def weights_by_train(table: InputTable, converter: Converter, usual: float | None) -> list[float]:
    """A tonne in a small train takes more of a section than one in a train of the `usual` size."""
    sizes, weights = converter.amounts(table, _TRAIN), converter.amounts(table, "weight")
    if not usual:
        return [1.0 if weight is None else weight for weight in weights]
    for row in (row for row, size in enumerate(sizes) if size == 0):
        table.fault(row, _TRAIN, "a train must carry more than 0")
    return [
        (1.0 if weight is None else weight) * (usual / size if size else 1.0)
        for size, weight in zip(sizes, weights, strict=True)
    ]
