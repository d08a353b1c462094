"""From tables to a problem, checking every cell and every reference on the way."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables.answers import answer_line
from multipro_engine.formats.tables.cells.grid import as_mark, is_blank
from multipro_engine.formats.tables.meaning import (
    accounting,
    by_product,
    columns,
    directions,
    gmns,
    per_product,
    stock_findings,
    supplies,
    times,
)
from multipro_engine.formats.tables.meaning.carriers import read_gauges
from multipro_engine.formats.tables.meaning.conversion import Converter
from multipro_engine.formats.tables.meaning.misspellings import doubt_misspellings
from multipro_engine.formats.tables.meaning.products import (
    read_products,
    with_rates,
)
from multipro_engine.formats.tables.meaning.sections import (
    SectionList,
    read_sections,
    with_ways_apart,
)
from multipro_engine.formats.tables.meaning.stations import Stations
from multipro_engine.formats.tables.meaning.studies import with_studies
from multipro_engine.formats.tables.meaning.wagons import read_wagons, with_empties_as_loaded
from multipro_engine.formats.tables.number_reader import CostRange
from multipro_engine.formats.tables.opening import Tables
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.units import Unit, split_unit
from multipro_engine.formats.tables.vocabulary import NOT_CARRIED
from multipro_engine.formats.tables.words import caseless, plain
from multipro_engine.model import Bundle, Locomotive, Problem, Product, Wagon
from multipro_engine.model.fields import AMOUNT, SIGNED
from multipro_engine.model.problem import STUDIED, TABLES, ProblemData
from multipro_engine.model.shapes import points_of
from multipro_engine.support.arrays import Floats


def assemble_problem(name: str, opened: Tables) -> Problem:
    tables, options, faults = opened.by_kind, opened.options, opened.faults

    def known(table: str, parts: Sequence[Wagon | Bundle | Locomotive]) -> Collection[str] | None:
        """None if the table is unusable, so that its fault is not echoed by every mention."""
        return {part.id for part in parts} if tables[table].is_usable else None

    by_station = supplies.tables_in(tables["supplies"], tables["stations"], tables["products"])
    is_parted = supplies.part_numbered_ends(
        tables["sections"], by_station, options.texts.get("skip loops")
    )
    by_product.merge_rows_of_sections(tables)
    by_product.take_costs_by_column(tables)
    by_product.take_largest_train(tables, options)
    rate = _check_rates(opened)
    converter = Converter(tables, options, faults)
    allowed = CostRange(*(SIGNED if options.texts.get("negative costs") == "yes" else AMOUNT))
    _check_locomotives(tables["sections"], tables["locomotives"])
    needs_times = bool(
        tables["sections"].values("locomotive") or tables["wagons"].values("empties")
    )
    times.take_miles(tables, needs_times)
    section_gauges, wagon_gauges = read_gauges(tables["sections"], tables["wagons"])
    wagons = read_wagons(tables["wagons"], wagon_gauges, converter)
    others: dict[str, Any] = {
        name: tuple(converter.parts(tables[name]))
        for name in TABLES
        if name not in ("stations", "sections", "products", "wagons", *STUDIED)
    }
    stations = Stations(tables["stations"], converter, options.texts.get("add stations") == "yes")
    has_rates = rate or any(tables[kind].values("rate") for kind in ("products", "product rates"))
    has_other_costs = bool(has_rates or tables["costs"].rows)
    listed, trains = read_sections(
        tables["sections"],
        stations,
        {name: known(name, parts) for name, parts in others.items()},
        converter,
        options,
        allowed,
        has_other_costs,
        section_gauges,
        needs_times,
    )
    if trains:
        wagons = with_empties_as_loaded(tables["wagons"], wagons)
    pays_by_length = bool(has_rates) or options.texts.get("cost from") == "length"
    gmns.doubt_units(tables["sections"], tables["products"], pays_by_length)
    ids = set(tables["products"].ids() if by_station else ())
    balances = supplies.read_supplies(by_station, stations, converter, ids, is_parted)
    if by_station and not faults.count:
        supplies.check_sides(by_station[0], balances, ids)
    usual_train = options.numbers.get("tonnes per train") if trains else None
    found = read_products(
        tables["products"],
        stations,
        known("wagons", wagons),
        balances,
        converter,
        rate,
        usual_train,
    )
    products, flows = with_rates(found, tables["product rates"], converter), found.flows
    if not (listed.sections and products):
        faults.raise_any()

    if any(tables[kind].rows for kind in ("costs", "limits", "product rates")):
        _doubt_unnamed_products(tables["products"])
    if not faults.count:
        directions.suit_to_freight(tables["sections"], listed.sections, products, options)
    for kind in ("costs", "limits"):
        if pairs := per_product.ends_that_differ_by_way(tables[kind], stations):
            listed = with_ways_apart(listed, pairs)
    listed.sections.extend(stations.connectors_to(listed.sections))
    finder = per_product.SectionFinder(listed, stations)
    costs = per_product.read_costs(tables["costs"], flows, finder, converter, allowed)
    if tables["costs"].is_usable:
        _complete_costs(tables["sections"], listed, products, costs)
    maxima = per_product.read_limits(tables["limits"], flows, finder, converter)
    per_product.close_infinite_costs(costs, maxima)
    # Only the sections, or a table joined to them, can bar a product.
    may_bar = any(t.unused for t, _ in opened.used.values() if t.kind.name == "sections")
    names = set(map(caseless, flows if may_bar else ()))
    for table in tables.values():
        if table.is_usable and not table.is_view and table.kind.name != "gmns config":
            sources = [t for t, _ in opened.used.values() if t.kind is table.kind]
            accounting.report_unused(table, sources, names)
    for table, _ in opened.used.values():
        _doubt_merged_amounts(table)
    faults.raise_any()
    shapes = _shapes(tables["sections"], listed, stations)
    doubt_misspellings(tables["sections"], listed, products, stations)
    needs_hours = needs_times or any(wagon.makes_trips for wagon in wagons)
    read = ProblemData(
        name,
        stations.with_transfer_cost(options.numbers.get("transfer cost")),
        tuple(listed.sections),
        tuple(products),
        tuple(wagons),
        costs,
        maxima,
        units=converter.units,
        hours=times.hours_in_period(converter, options, faults, needs_hours),
        trains=trains,
        shapes=shapes,
        **others,
    )
    stock_findings.report_faults(read, tables, listed.rows)
    faults.raise_any()
    stock_findings.doubt_slips(read, tables, listed.rows)
    return with_studies(Problem(**vars(replace(read, doubts=tuple(faults.doubts)))), tables)


def _shapes(table: InputTable, listed: SectionList, stations: Stations) -> dict[str, str]:
    """The lines of a GeoJSON file also give their stations' places."""
    column = next((c for c in table.columns if plain(c.heading) in NOT_CARRIED), None)
    if column is None:
        return {}
    shapes = [cell if isinstance(cell, str) else "" for cell in table.cells(column)]
    if table.grid.is_map:
        for shape, *ends in zip(shapes, table.cells("from"), table.cells("to"), strict=True):
            points = points_of(shape)
            for end, point in zip(ends, points[:1] + points[-1:], strict=False):
                stations.place(end, *point)
    return {s.id: shapes[row] for s, row in zip(listed.sections, listed.rows, strict=False)}


def _check_locomotives(sections: InputTable, fleets: InputTable) -> None:
    """On its own, a column of locomotives or of hauls may be only a planner's note."""
    if "locomotive" in sections.fields and not (fleets.grid.key or "haul" in sections.fields):
        columns.release(sections, "locomotive")
    if "locomotive" in sections.fields:
        columns.insist(sections, "haul")
    elif not columns.holds_plain_numbers(sections, "haul"):
        columns.release(sections, "haul")


def _doubt_unnamed_products(table: InputTable) -> None:
    """Below a name, an empty cell often means "the same", and other tables then miss that row."""
    names = table.texts("id")
    for row in range(1, len(names)):
        if not names[row] and names[row - 1] and not names[row - 1].isdigit():
            message = f"the cell is empty, so this is not {quoted(names[row - 1])} in other tables"
            line = answer_line(table.grid.key, "fill", table.fields["id"].key)
            table.faults.guess(
                "unnamed-product", table.where(row, "id"), message, f"{line} if it is"
            )
            return


def _check_rates(opened: Tables) -> float | None:
    """Drop the rates if they have no lengths to multiply. Returns that of the whole problem."""
    sections, products = opened.by_kind["sections"], opened.by_kind["product rates"]
    products = products if products.rows else opened.by_kind["products"]
    rate = opened.options.numbers.get("rate")
    if not rate and not products.values("rate"):
        return None
    place = products.where(None, "rate") if "rate" in products.fields else sections.place
    has_costs = any(as_mark(cell) != "0" for cell in sections.values("cost"))
    if "length" in sections.fields:
        _take_rate_per_mile(products, sections.fields["length"].unit)
        if has_costs and (rate or not any(map(is_blank, products.cells("rate")))):
            message = "every product has a rate per tonne-km, so these costs are not used"
            answer = f"{sections.answer(sections.fields['cost'], 'unused')}, or drop the rates"
            opened.faults.guess("ignored-column", sections.where(None, "cost"), message, answer)
    elif has_costs and not rate and not products.fields["rate"].is_answered:
        columns.release(products, "rate")
        products.drop(range(len(products)) if products.kind.name == "product rates" else ())
    elif sections.is_usable:
        cause = "a rate is per tonne-km, so the sections need a column 'length'"
        opened.faults.ask(place, cause, sections.answer(None, "length"))
    return rate


def _take_rate_per_mile(table: InputTable, of_lengths: Unit) -> None:
    """Beside lengths in miles, a rate with no unit is likelier for a mile than for a kilometre."""
    column, miles = table.fields.get("rate"), of_lengths.of("distance")[-1:]
    if column and not column.unit.of("distance") and miles and miles[0].size > 1:
        column.unit = Unit((*column.unit.terms, *split_unit("per t")[1].terms, *miles))
        message = f"this has no unit, and is read as for each tonne and {miles[0].symbol}"
        answer = table.answer(column, f"rate (per t-{miles[0].symbol})")
        table.faults.guess(
            "guessed-unit", table.where(None, column), message, f"{answer} to confirm it"
        )


def _complete_costs(
    table: InputTable, listed: SectionList, products: list[Product], costs: dict[str, Floats]
) -> None:
    """Fill the gaps in `costs` from rates or the sections' own costs, and report what is left."""
    own = np.array([section.cost for section in listed.sections], float)
    lengths = np.array([section.length for section in listed.sections], float)
    by_rate = [product for product in products if product.rate is not None]
    if not costs and not by_rate and np.isnan(own[: len(listed.rows)]).all():
        cause = "there are no costs: add a column 'cost' or 'length', or a costs table"
        table.faults.ask(table.place, cause, f"{table.answer(None, 'cost')} if it has one")
        return
    lacking: dict[int, str] = {}
    unlisted = [p for p in products if p.id not in costs]
    for product in (p for p in products if p.id in costs):
        stated = costs[product.id]
        fallback = own if product.rate is None else product.rate * lengths
        if np.isnan(stated).any():
            costs[product.id] = stated = np.where(np.isnan(stated), fallback, stated)
            lacking |= dict.fromkeys(np.flatnonzero(np.isnan(stated)).tolist(), product.id)
    if paying := next((p for p in unlisted if p.rate is None), None):
        lacking |= dict.fromkeys(np.flatnonzero(np.isnan(own)).tolist(), paying.id)
    for row, id in sorted({listed.rows[index]: id for index, id in lacking.items()}.items()):
        elsewhere = f", and the costs table has none for product {quoted(id)}" * bool(costs)
        elsewhere = elsewhere or f", and product {quoted(id)} has no rate" * bool(by_rate)
        field = "length" if "cost" not in table.fields and "length" in table.fields else "cost"
        table.fault(row, "cost" if elsewhere else field, "the cost is missing" + elsewhere)
    if "length" in table.fields and any(p.rate is not None for p in unlisted):
        for row in sorted({listed.rows[index] for index in np.flatnonzero(np.isnan(lengths))}):
            table.fault(row, "length", "the cell is empty, and a product has a rate per tonne-km")


def _doubt_merged_amounts(table: InputTable) -> None:
    for field, column in table.fields.items() if table.grid.merged else ():
        rows = [
            r for r, n in enumerate(table.row_numbers) if (n, column.index) in table.grid.merged
        ]
        if rows and table.kind.fields[field].measure in ("load", "count") and not column.owner:
            message = "this cell is merged with the one above, and counts in full in each row"
            remedy = "Unmerge the cells, and give each row its own amount."
            table.faults.doubt("merged-cells", table.where(rows[0], column), message, remedy)
