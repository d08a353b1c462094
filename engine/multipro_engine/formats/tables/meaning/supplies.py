"""Freight that is stated as supply and demand by station."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables import numbers
from multipro_engine.formats.tables.answers import UNUSED
from multipro_engine.formats.tables.cells.grid import Cell, as_mark, as_name
from multipro_engine.formats.tables.headings import side_of
from multipro_engine.formats.tables.meaning import columns
from multipro_engine.formats.tables.meaning.conversion import Converter
from multipro_engine.formats.tables.meaning.recognition import commodity_of, kind_answer
from multipro_engine.formats.tables.meaning.stations import Stations
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.vocabulary import NO_FREIGHT, ROLES, kind_named
from multipro_engine.formats.tables.words import caseless, plain
from multipro_engine.model.fields import SIGNED
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.support.text import counted

# By product and station: what is sent (+) or received (-). A product with no name is "".
Supplies = dict[str, dict[str, float]]

AMOUNTS = ("tonnes", "supply", "demand")
_PLUS_IS_DEMAND = re.compile(r"(?i)demand\s*\(\+")


def are_among(stations: InputTable) -> bool:
    return not stations.fields.keys().isdisjoint(AMOUNTS)


def _sign(table: InputTable, field: str) -> int:
    """1 if a positive amount is a supply. Under a heading such as `tonnes`, the title says."""
    column = table.fields[field]
    says = columns.side_said(table, column)
    is_stated = column.key in table.answers.columns and not table.labels
    if field != "demand" and (
        is_stated or not (says == "demand" or _PLUS_IS_DEMAND.search(column.heading))
    ):
        return 1
    # Demands may all be written with a minus, as if they were supplies.
    amounts = [text for text in map(as_mark, table.values(column)) if text not in NO_FREIGHT]
    return 1 if amounts and all(text.startswith("-") for text in amounts) else -1


def _entries(table: InputTable) -> Iterator[tuple[int, str, bool]]:
    """Roughly, before any unit or fault is known: each row's station, and whether it sends."""
    stations = list(map(as_name, table.cells("station")))
    for field in table.fields.keys() & AMOUNTS:
        sign = _sign(table, field)
        for row, cell in enumerate(table.cells(field)):
            if amount := next(iter(numbers.readings(as_name(cell)).values()), 0):
                yield row, stations[row], amount * sign > 0


def keys_of(table: InputTable) -> set[tuple[str, ...]]:
    products, own = list(map(as_name, table.cells("product"))), commodity_of(table.grid)
    own *= bool(table.grid.titles and kind_named(table.grid.titles[0]) is None)
    return {(products[row] or own, at, str(sends)) for row, at, sends in _entries(table)}


class Ends(NamedTuple):
    """The stations that have supply, those that have demand, and all that are `named`."""

    sources: set[str]
    sinks: set[str]
    named: set[str]


def sources_and_sinks(tables: Sequence[InputTable]) -> Ends:
    entries = [entry for table in tables for entry in _entries(table)]
    sources, sinks = ({at for _, at, sends in entries if sends == side} for side in (True, False))
    return Ends(sources, sinks, {as_name(cell) for t in tables for cell in t.values("station")})


def part_numbered_ends(
    sections: InputTable, tables: Sequence[InputTable], skips_loops: str | None
) -> bool:
    """Sources may be numbered from 1, and sinks too. A lane from 1 to 1 then joins two stations."""
    sources, sinks, _ = sources_and_sinks(tables)
    both = set() if skips_loops == "yes" else sources & sinks
    rows = zip(
        *map(sections.cells, ("from", "to", "cost" if "cost" in sections.fields else "length")),
        strict=True,
    )
    if not both or not any(
        as_name(a) == as_name(b) and as_name(a) in both and as_mark(cost) not in NO_FREIGHT
        for a, b, cost in rows
    ):
        return False
    for stage in sections.parts[1:] if "product" not in sections.fields else ():
        cause = f"its stations have the numbers of those in {sections.grid.key}"
        sections.faults.add(stage.place, f"{cause}; tell them apart, as P1 and W1")
    for end in ("from", "to"):
        names: dict[Cell, Cell] = {cell: f"{end} {as_name(cell)}" for cell in sections.values(end)}
        sections.rewrite(sections.fields[end], names)
    message = "a source and a sink of one name are two stations, since a cost joins them"
    if skips_loops or all(map(str.isdigit, both)):
        sections.faults.warn(sections.place, message)
    else:
        answer = 'put "skip loops" = "no" under [options] to confirm it, or "yes" if they are one'
        sections.faults.guess("guessed-table", sections.place, message, answer)
    return True


def tables_in(supplies: InputTable, stations: InputTable, products: InputTable) -> list[InputTable]:
    """Beside a list of flows, the stations' amounts are statistics, unless an answer says so."""
    for field in stations.fields.keys() & AMOUNTS if products.values("origin") else ():
        if not stations.fields[field].is_answered:
            columns.release(stations, field)
    return [t for t in (*(supplies.parts or [supplies]), stations) if t.rows and are_among(t)]


def read_supplies(
    tables: list[InputTable],
    stations: Stations,
    converter: Converter,
    listed: Collection[str],
    is_parted: bool,
) -> Supplies:
    """`listed` are the ids in the products table. Other products' names may differ in case.

    If the network `is_parted`, a source and a sink of one name are two stations.
    """
    supplies: Supplies = {}
    firsts: dict[tuple[str, str, bool], InputTable] = {}
    spellings = {caseless(name): name for name in listed}
    for table, commodity in zip(tables, _commodities(tables), strict=True):
        field = "station" if "station" in table.fields else "id"
        written = table.texts("product", required="product" in table.fields)
        names = [
            n if n in listed else spellings.setdefault(caseless(n), n) or commodity for n in written
        ]
        places = table.texts(field) if is_parted else stations.named_in(table, field)
        # Months that were unpivoted add up.
        is_summed = table.labels and not table.labels.field
        for amounts in sorted(table.fields.keys() & AMOUNTS):
            for row, amount in enumerate(_amounts(table, amounts, converter)):
                own, at = supplies.setdefault(names[row], {}), places[row]
                if not amount:
                    continue
                at = f"{'from' if amount > 0 else 'to'} {at}" if is_parted else at
                if is_parted and at not in stations.by_id:
                    table.fault(row, field, f"no section runs {at}")
                if at and (first := firsts.get((names[row], at, amount > 0))) and not is_summed:
                    _report_repeat(table, row, field, first)
                own[at], firsts[names[row], at, amount > 0] = own.get(at, 0.0) + amount, table
    if local := sum(sends and (name, at, False) in firsts for name, at, sends in firsts):
        note = f"at {counted(local, 'station')}, demand is met first from the station's own supply"
        tables[0].faults.warn(tables[0].place, note)
    return supplies


def _report_repeat(table: InputTable, row: int, field: str, first: InputTable) -> None:
    """Rows that a column tells apart, as one of customers does, are added up with a doubt."""
    place, station = table.where(row, field), as_name(table.rows[row][table.fields[field].index])
    cause = f"{quoted(station)} is there twice for this product"
    if field in table.faulty and first is not table:
        return
    if first is not table:
        table.faulty.add(field)
        answer = f"{kind_answer(table.grid, UNUSED)}, or under the other"
        table.faults.ask(place, f"{cause}, with {first.grid.key}", answer)
    elif not (column := table.column_telling_apart(field, "product", "role")):
        table.faults.add(place, cause)
    elif not column.is_answered:
        column.is_answered = column.is_unsure = True
        message = f"a station's rows are added up, whatever their {column.label}"
        answer = f'{table.answer(column, UNUSED)} to confirm it, or "product" if it names products'
        table.faults.guess("repeated-row", table.where(None, column), message, answer)


def _amounts(table: InputTable, field: str, converter: Converter) -> list[float]:
    column = table.fields[field]
    vast: dict[Cell, Cell] = {
        cell: MAX_AMOUNT
        for cell in table.values(column)
        if as_name(cell).casefold() in numbers.UNLIMITED_WORDS
    }
    dashes: dict[Cell, Cell] = {
        c: "0" for c in table.values(column) if as_name(c) in ("-", "–", "—")
    }
    if new := dashes | (vast if _sign(table, field) > 0 else {}):
        table.rewrite(column, new)
    is_unsigned = side_of(column.heading) == "balance" and "+" not in column.heading
    if (is_unsigned or column.heading == "b") and not column.is_answered:
        column.is_unsure = True
        answer = f'{table.answer(column, field)} to confirm it, or "demand" if it is the other way'
        message = "a positive amount is read as supply, and a negative one as demand"
        table.faults.guess("guessed-column", table.where(None, column), message, answer)
    is_required = "product" in table.fields and len(table.fields.keys() & AMOUNTS) == 1
    amounts, sign = converter.amounts(table, field, SIGNED, is_required), _sign(table, field)
    signed = [sign * min(amount or 0.0, MAX_AMOUNT) for amount in amounts]
    for row, role in enumerate(table.texts("role")):
        if role and signed[row] and not ROLES.get(plain(role)):
            table.left_out[:] = [f"the amount of a {quoted(role)} is neither supply nor demand"]
        signed[row] = abs(signed[row]) * ROLES.get(plain(role), 0) if role else signed[row]
    return signed


def _commodities(tables: list[InputTable]) -> list[str]:
    """Tables' names are those of commodities, if each such has both supply and demand."""
    names = ["" if "product" in t.fields else commodity_of(t.grid) for t in tables]
    groups = [[t for t, own in zip(tables, names, strict=True) if own == n] for n in set(names)]
    if len(groups) < 2 or not all(all(sources_and_sinks(group)[:2]) for group in groups):
        return [""] * len(tables)
    for table, name in zip(tables[1:], names[1:], strict=True):
        if name:
            table.confirm("stack", "guessed-table", f"this is read as a product, {quoted(name)}")
    return names


def check_sides(table: InputTable, supplies: Supplies, listed: Collection[str]) -> None:
    """A product that has no source or no sink is likely misnamed, or has the wrong sign."""
    for name, amounts in supplies.items():
        sides = {amount > 0 for amount in amounts.values() if amount}
        if len(sides) != 1:
            continue
        has, lacks = ("supply", "demand") if True in sides else ("demand", "supply")
        tonnes = abs(math.fsum(amounts.values()))
        message = f"{quoted(name) if name else 'the freight'} has {has}, but no {lacks}"
        if listed and name not in listed:
            cause = f"unknown product {quoted(name)}, with no {lacks}"
            table.faults.add(table.place, cause + table.faults.suggestion(name, listed))
        elif len(supplies) == 1 and not listed:
            answer = table.answer(None, lacks if lacks in table.kind.fields else "tonnes")
            table.faults.ask(table.place, message, f"{answer} if a column holds it")
        else:
            message += f", so its {tonnes:,.10g} t stay"
            remedy = f"Give it a {lacks}, or spell it as the other table does."
            table.faults.doubt("skipped-freight", table.place, message, remedy)
