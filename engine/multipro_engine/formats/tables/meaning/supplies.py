"""Freight that is stated as supply and demand by station."""

import math
from collections.abc import Collection, Iterator, Sequence, Set

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables import headings, numbers
from multipro_engine.formats.tables.answers import UNUSED, Answers
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    as_name,
    cell_at,
    fields_in,
    is_number,
)
from multipro_engine.formats.tables.headings import Claim, Match, side_of
from multipro_engine.formats.tables.meaning import columns
from multipro_engine.formats.tables.meaning.conversion import Converter
from multipro_engine.formats.tables.meaning.recognition import (
    Candidate,
    Evidence,
    commodity_of,
    is_complete,
    is_keyed_supplies,
    kind_answer,
)
from multipro_engine.formats.tables.meaning.stations import Stations
from multipro_engine.formats.tables.shape.header import header_of, read_header
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.vocabulary import KINDS, ROLES, kind_named
from multipro_engine.formats.tables.words import caseless, plain
from multipro_engine.model.fields import SIGNED
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.support.text import counted

# By product and station: what is sent (+) or received (-). A product with no name is "".
Supplies = dict[str, dict[str, float]]

_SUPPLIES, _PRODUCTS = KINDS["supplies"], KINDS["products"]
_AMOUNTS = ("tonnes", "supply", "demand")


def _sides(texts: Sequence[str]) -> set[str]:
    return set(map(side_of, texts)) - {""}


def outgrows(candidate: Candidate) -> bool:
    """Whether a list of stations has supplies by product, and so a station in several rows."""
    fields = fields_in(_SUPPLIES, header_of(_SUPPLIES, candidate.grid))
    return candidate.kind == "stations" and "product" in fields and not fields.isdisjoint(_AMOUNTS)


def tables_among(
    grids: Sequence[Grid], stations: Set[str], answers: Answers
) -> Iterator[Candidate]:
    """Those that speak of supply or demand, and name stations in just one column."""
    for grid in grids:
        header, kind = header_of(_SUPPLIES, grid), answers.about(grid.key).kind
        if kind not in ("", "supplies") or not header:
            continue
        rows = [
            cells for _, cells in grid.glimpse[read_header(_SUPPLIES, grid.glimpse).rows.stop :]
        ]
        naming = [
            index
            for index, heading in enumerate(header)
            if not side_of(heading)
            if 2 * sum(as_name(cell_at(cells, index)) in stations for cells in rows) >= len(rows)
        ]
        # Where stations are numbered, any amount may look like one.
        words = [i for i in naming if not any(is_number(cell_at(cells, i)) for cells in rows)]
        has_ends = _has_ends(grid) or len(words) > 1
        fields = fields_in(_SUPPLIES, header)
        sides = _sides([*header, *grid.titles]) | ({"balance"} if "role" in fields else set())
        is_plain = "tonnes" in fields and (
            "b" in header or any(kind_named(t) is KINDS["stations"] for t in grid.titles)
        )
        has_amounts = any(
            is_number(c) for cells in rows for i, c in enumerate(cells) if i not in naming[:1]
        )
        if (sides or is_plain) and has_amounts and (naming or "station" in fields) and not has_ends:
            is_named = any(kind_named(title) is _SUPPLIES for title in grid.titles)
            evidence = (
                Evidence.NAME
                if is_named
                else Evidence.PART_OF_NAME
                if sides == {"capacity"}
                else Evidence.COLUMNS
            )
            yield Candidate(Evidence.ANSWER if kind else evidence, "supplies", grid)


def _has_ends(grid: Grid) -> bool:
    return len(headings.sure_ends(_PRODUCTS, header_of(_PRODUCTS, grid))) > 1


def one_way_of_stating_freight(
    candidates: list[Candidate], has_network: bool, answers: Answers
) -> list[Candidate]:
    """Freight that is both listed as flows and summed by station must not be shipped twice."""
    by_station = [each for each in candidates if each.kind == "supplies"]
    listed = [each for each in candidates if each.kind == "products"]
    # Beside supplies, a matrix that is not named as the freight is somebody's solution.
    flows = [
        each
        for each in listed
        if is_complete(each, answers) or _has_ends(each.grid)
        if not each.grid.is_matrix
        or each.evidence < (Evidence.COLUMNS if has_network else Evidence.NAME_AND_COLUMNS)
    ]
    is_meant = any(_is_meant(each, answers) for each in by_station)
    # A list of capacities is one of supplies only beside a demand.
    is_sure = any(each.evidence < Evidence.PART_OF_NAME for each in by_station)
    if not is_meant and (flows or not is_sure):
        has_demand = not listed and any(
            each.kind == "stations"
            and "demand" in fields_in(_SUPPLIES, header_of(_SUPPLIES, each.grid))
            for each in candidates
        )
        dropped = [] if has_demand else by_station
    else:
        dropped = [each for each in listed if each not in flows and each.evidence > Evidence.NAME]
    return [each for each in candidates if each not in dropped]


def _is_meant(candidate: Candidate, answers: Answers) -> bool:
    """Whether supplies are to be read even beside a list of flows."""
    grid = candidate.grid
    is_stated = candidate.evidence == Evidence.ANSWER or "stack" in answers.about(grid.key).shape
    return is_stated or is_keyed_supplies(grid) or "supplies" in map(plain, grid.titles)


def claim_amounts(table: InputTable) -> None:
    """Where no heading names the amounts, a capacity or the one column of numbers holds them."""
    if any(c.claim and c.claim.field in _AMOUNTS for c in table.columns):
        return
    open_columns = [c for c in table.columns[1:] if not (c.claim or c.is_answered)]
    found = [c for c in open_columns if side_of(c.heading) == "capacity"] or [
        c
        for c in open_columns
        if not headings.is_description(c.heading) and any(map(is_number, table.values(c)))
    ]
    if len(found) == 1:
        found[0].claim = Claim(True, 0, Match.SOME_WORDS, 0, "tonnes")


def are_among(stations: InputTable) -> bool:
    return not stations.fields.keys().isdisjoint(_AMOUNTS)


def _sign(table: InputTable, field: str) -> int:
    """1 if a positive amount is a supply. Under a heading such as `tonnes`, the title says."""
    column = table.fields[field]
    says = side_of(column.heading) or (side_of(table.grid.titles[0]) if table.grid.titles else "")
    is_stated = column.key in table.answers.columns and not table.labels
    return -1 if field == "demand" or (says == "demand" and not is_stated) else 1


def _entries(table: InputTable) -> Iterator[tuple[int, str, bool]]:
    """Roughly, before any unit or fault is known: each row's station, and whether it sends."""
    stations = list(map(as_name, table.cells("station")))
    for field in table.fields.keys() & _AMOUNTS:
        sign = _sign(table, field)
        for row, cell in enumerate(table.cells(field)):
            if amount := next(iter(numbers.readings(as_name(cell)).values()), 0):
                yield row, stations[row], amount * sign > 0


def keys_of(table: InputTable) -> set[tuple[str, ...]]:
    products, own = list(map(as_name, table.cells("product"))), commodity_of(table.grid)
    own *= bool(table.grid.titles and kind_named(table.grid.titles[0]) is None)
    return {(products[row] or own, at, str(sends)) for row, at, sends in _entries(table)}


def sources_and_sinks(tables: Sequence[InputTable]) -> tuple[set[str], set[str]]:
    entries = [entry for table in tables for entry in _entries(table)]
    return {at for _, at, sends in entries if sends}, {at for _, at, sends in entries if not sends}


def tables_in(supplies: InputTable, stations: InputTable, products: InputTable) -> list[InputTable]:
    """Beside a list of flows, the stations' amounts are statistics, unless an answer says so."""
    for field in stations.fields.keys() & _AMOUNTS if products.values("origin") else ():
        if not stations.fields[field].is_answered:
            columns.release(stations, field)
    return [t for t in (*(supplies.parts or [supplies]), stations) if t.rows and are_among(t)]


def read_supplies(
    tables: list[InputTable], stations: Stations, converter: Converter, listed: Collection[str]
) -> Supplies:
    """`listed` are the ids in the products table."""
    supplies: Supplies = {}
    seen: dict[tuple[str, str, bool], str] = {}
    spellings = {caseless(name): name for name in listed}
    for table, commodity in zip(tables, _commodities(tables), strict=True):
        field = "station" if "station" in table.fields else "id"
        products = table.texts("product", required="product" in table.fields)
        places, roles = stations.named_in(table, field), table.texts("role")
        for amounts in sorted(table.fields.keys() & _AMOUNTS):
            for row, amount in enumerate(_amounts(table, amounts, converter)):
                amount = abs(amount) * ROLES.get(plain(roles[row]), 0) if roles[row] else amount
                name, at = products[row] or commodity, places[row]
                name = name if name in listed else spellings.setdefault(caseless(name), name)
                own = supplies.setdefault(name, {})
                is_summed = table.labels and not table.labels.field
                if at and amount and (name, at, amount > 0) in seen and not is_summed:
                    first = seen[name, at, amount > 0]
                    twice = f"{quoted(at)} is there twice for this product"
                    if first == table.grid.key:
                        table.fault(row, field, twice)
                    else:
                        answer = f"{kind_answer(table.grid, UNUSED)}, or under the other"
                        table.faults.ask(table.where(row, field), f"{twice}, with {first}", answer)
                if amount:
                    seen[name, at, amount > 0] = table.grid.key
                own[at] = own.get(at, 0.0) + amount
    if local := sum(sends and (name, at, False) in seen for name, at, sends in seen):
        note = f"at {counted(local, 'station')}, demand is met first from the station's own supply"
        tables[0].faults.warn(tables[0].place, note)
    return supplies


def _amounts(table: InputTable, field: str, converter: Converter) -> list[float]:
    column = table.fields[field]
    vast: dict[Cell, Cell] = {
        cell: MAX_AMOUNT
        for cell in table.values(column)
        if as_name(cell).casefold() in numbers.UNLIMITED_WORDS
    }
    if vast and _sign(table, field) > 0:
        table.rewrite(column, vast)
    if (side_of(column.heading) == "balance" or column.heading == "b") and not column.is_answered:
        column.is_unsure = True
        answer = f'{table.answer(column, field)} to confirm it, or "demand" if it is the other way'
        message = "a positive amount is read as supply, and a negative one as demand"
        table.faults.guess("guessed-column", table.where(None, column), message, answer)
    is_required = "product" in table.fields and len(table.fields.keys() & _AMOUNTS) == 1
    amounts, sign = converter.amounts(table, field, SIGNED, is_required), _sign(table, field)
    return [sign * min(amount or 0.0, MAX_AMOUNT) for amount in amounts]


def _commodities(tables: list[InputTable]) -> list[str]:
    """Tables' names are those of commodities, if each such has both supply and demand."""
    names = ["" if "product" in t.fields else commodity_of(t.grid) for t in tables]
    groups = [[t for t, own in zip(tables, names, strict=True) if own == n] for n in set(names)]
    if len(groups) < 2 or not all(all(sources_and_sinks(group)) for group in groups):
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
            nearest = table.faults.suggestion(name, listed)
            table.faults.add(
                table.place, f"unknown product {quoted(name)}, with no {lacks}{nearest}"
            )
        elif len(supplies) == 1 and not listed:
            use = (
                "demand"
                if lacks == "demand"
                else "supply"
                if table.kind.name == "stations"
                else "tonnes"
            )
            table.faults.ask(
                table.place, message, f"{table.answer(None, use)} if a column holds it"
            )
        else:
            remedy = f"Give it a {lacks}, or spell it as the other table does."
            table.faults.doubt(
                "skipped-freight", table.place, f"{message}, so its {tonnes:,.10g} t stay", remedy
            )
