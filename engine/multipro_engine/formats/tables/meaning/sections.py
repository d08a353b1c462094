"""The sections: their ways, their capacities, and what stands for a cost if they have none."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.headings import Match
from multipro_engine.formats.tables.meaning import columns, directions, gmns
from multipro_engine.formats.tables.meaning.carriers import read_modes
from multipro_engine.formats.tables.meaning.conversion import (
    Converter,
    Numbers,
    doubt_zeros,
    product_of,
)
from multipro_engine.formats.tables.meaning.stations import Stations
from multipro_engine.formats.tables.meaning.times import read_times
from multipro_engine.formats.tables.numbers import shortest
from multipro_engine.formats.tables.options import Options
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.model import Section, Trains
from multipro_engine.model.fields import Range
from multipro_engine.model.parts import WHEN_OPEN
from multipro_engine.model.ways import BACK, two_ways
from multipro_engine.support.text import counted


class SectionList(NamedTuple):
    """`names` are the ids as written, which two ways may share. `rows` index the table's."""

    sections: list[Section]
    names: list[str]
    rows: list[int]

    def add(self, section: Section, name: str, row: int) -> None:
        self.sections.append(section)
        self.names.append(name)
        self.rows.append(row)


def read_sections(
    table: InputTable,
    stations: Stations,
    known: Mapping[str, Collection[str] | None],
    converter: Converter,
    options: Options,
    allowed: Range,
    has_other_costs: bool,
    gauges: list[tuple[str, ...]],
    needs_times: bool,
) -> tuple[SectionList, Trains | None]:
    """`known` are the ids of the bundles and the locomotives."""
    tails, heads = stations.named_in(table, "from"), stations.named_in(table, "to")
    stations.add_ends(table, tails, heads)
    ids = _ids(table, tails, heads)
    ways = directions.read_directions(table, tails, heads, options)
    lengths = converter.amounts(table, "length")
    train_loads = converter.amounts(table, "tonnes per train")
    capacities = _capacities(table, "capacity", converter, train_loads)
    if capacities and not any(capacities):
        doubt_zeros(table, "capacity", "every capacity is 0, so every section is closed")
    costs = _costs(table, "cost", converter, allowed, lengths, train_loads)
    stand_in = _stand_in(table, options, costs, has_other_costs)
    if stand_in:
        costs = lengths if stand_in == "length" else converter.amounts(table, "time")
    in_bundles = table.references("bundle", known["bundles"], required=False)
    for row, bundle in enumerate(in_bundles):
        if bundle and capacities[row] != math.inf:
            table.fault(row, "capacity", "a section in a bundle cannot have its own capacity")
    extras = table.extras(
        *vocabulary.REPEATED - {*options.texts.get("not repeated", "").split("|")}
    )
    given: dict[str, Any] = {"id": ids, "tail": tails, "head": heads, "capacity": capacities}
    given |= {
        "cost": costs,
        "direction": ["both" if way == "closed" else way for way in ways],
        "length": lengths,
        "extras": extras,
    }
    given["time"] = read_times(table, lengths, converter, options, needs_times)
    given["tonnes_per_train"], trains = _trains(table, train_loads, converter, options)
    fleets = table.references("locomotive", known["locomotives"], required=False)
    given |= {
        "gauges": gauges,
        "mode": read_modes(table),
        "locomotive": [f or None for f in fleets],
    }
    sections = converter.parts(table, **given, bundle=[id or None for id in in_bundles])
    found = SectionList(sections, ids, list(range(len(ids))))
    if "id" not in table.fields and "capacity" in table.fields:
        _doubt_repeats(table, found.sections)
    if table.fields.keys() & {"capacity back", "cost back", "time back"}:
        has_capacities, has_costs = (f"{f} back" in table.fields for f in ("capacity", "cost"))
        if has_capacities:
            capacities = _capacities(table, "capacity back", converter, train_loads)
        if has_costs and not stand_in:
            costs = _costs(table, "cost back", converter, allowed, lengths, train_loads)
        found = _split_ways(
            table, found, capacities, costs, converter.durations(table, "time back")
        )
    for index, (section, row) in enumerate(zip(found.sections, found.rows, strict=True)):
        if section.cost == math.inf or ways[row] == "closed":
            cost = 0.0 if section.cost == math.inf else section.cost
            if 0 < section.capacity < math.inf and section.cost != math.inf:
                kept = WHEN_OPEN, shortest(section.capacity)
                section = replace(section, extras=(*section.extras, kept))
            found.sections[index] = replace(section, capacity=0.0, cost=cost, bundle=None)
    return _with_distinct_ids(_without_loops(table, found, options)), trains


def _trains(
    table: InputTable, loads: Numbers, converter: Converter, options: Options
) -> tuple[Numbers, Trains | None]:
    """A saved problem has its capacities in tonnes, and its trains in the options."""
    found, trains = converter.trains(table, "capacity", loads)
    if trains is None and (periods := options.numbers.get("train periods")):
        usual = options.numbers.get("tonnes per train")
        return [load or usual for load in loads], Trains(
            options.texts.get("trains per", ""), periods
        )
    return found, trains


def _ids(table: InputTable, tails: list[str], heads: list[str]) -> list[str]:
    ids = table.ids()
    if len(set(ids)) == len(ids):
        return ids
    column = table.fields["id"]
    if column.claim and (
        column.claim.grade > 0 or (column.claim.match > Match.NAME and 3 * len(set(ids)) < len(ids))
    ):
        # It is the name of a line, which has many sections, or a count along one.
        columns.release(table, "id")
        return table.ids()
    # The two ways of one section may share its id.
    unpaired, first_ends = list(ids), dict[str, tuple[str, str] | None]()
    for row, id in enumerate(ids):
        if first_ends.setdefault(id, (tails[row], heads[row])) == (heads[row], tails[row]):
            unpaired[row], first_ends[id] = "", None
    table.check_unique("id", unpaired)
    return ids


def _doubt_repeats(table: InputTable, sections: list[Section]) -> None:
    """A single track, or one that is said to run both ways, is the same from either end."""
    is_stated = any(all(table.texts(field)) for field in ("direction", "one-way", "two-way"))
    two_way = ("shared", "both") if is_stated else ("shared",)
    first_rows: dict[object, int] = {}
    for row, s in enumerate(sections):
        ends = sorted((s.tail, s.head)) if s.direction in two_way else (s.tail, s.head)
        carriers = s.gauges, s.mode, s.axle_load, s.locomotive, s.haul
        first = first_rows.setdefault(
            (*ends, s.capacity, s.cost, s.length, s.extras, carriers), row
        )
        if first != row and 0 < s.capacity < math.inf:
            message = (
                f"this row repeats row {table.row_numbers[first]}, so its capacity counts twice"
            )
            remedy = "Delete one if they are the same track, or give each an id of its own."
            table.faults.doubt("repeated-row", table.where(row, "from"), message, remedy, 1, ends)
            return


def _capacities(table: InputTable, field: str, converter: Converter, loads: Numbers) -> list[float]:
    capacities = converter.capacities(table, field, loads)
    for row, factor in enumerate(table.numbers("capacity factor")):
        if factor is not None:
            capacities[row] = factor and factor * capacities[row]
    return capacities


def _costs(
    table: InputTable,
    field: str,
    converter: Converter,
    allowed: Range,
    lengths: Numbers,
    loads: Numbers,
) -> Numbers:
    costs = converter.amounts(table, field, allowed, train_loads=loads)
    column = table.fields.get(field)
    if column is None or not column.unit.of("distance"):
        return costs
    if "length" not in table.fields:
        cause = f"this is in {column.unit}, so each section needs a length: add a column 'length'"
        table.faults.add(table.where(None, column), cause)
        return costs
    if not column.unit.of("load") and not column.is_answered:
        message = "this is a cost per distance, and is taken to be for each tonne too"
        answer = f"{table.answer(column, f'{field} (per t-km)')} to confirm it"
        table.faults.guess("guessed-unit", table.where(None, column), message, answer)
    for row, (cost, length) in enumerate(zip(costs, lengths, strict=True)):
        if cost == math.inf:
            continue
        if cost and length is None:
            table.fault(row, "length", "the cell is empty, and the cost is per tonne-km")
        elif cost and length is not None:
            costs[row] = product_of(cost, length)
    return costs


def _stand_in(table: InputTable, options: Options, costs: Numbers, has_other_costs: bool) -> str:
    """The field that takes the place of the cost, or ""."""
    chosen = options.texts.get("cost from")
    if chosen and chosen != "cost" and chosen not in table.fields:
        cause = f"the costs are to be from the {chosen}, but there is no such column"
        table.faults.ask(table.place, cause, table.answer(None, chosen))
    if chosen or has_other_costs or any(costs):
        return "" if chosen in (None, "cost") else str(chosen)
    field = next((name for name in ("length", "time") if table.values(name)), "")
    lacking = "every cost is 0" if table.values("cost") else "there are no costs"
    if field:
        each = "tonne-km" if field == "length" else "tonne-hour"
        each = each if table.fields[field].unit else f"tonne and unit of {field}"
        message = f"{lacking}, so the {field} stands in: the plan's cost counts 1 for a {each}"
        answer = f'put "cost from" = "{field}" under [options] to accept this'
        answer += ', or "rate" = the cost of a tonne-km' * (field == "length")
        table.faults.guess("cost-stand-in", table.where(None, field), message, answer)
    return field


def _split_ways(
    table: InputTable,
    found: SectionList,
    capacities: Sequence[float],
    costs: Numbers,
    times: Numbers,
) -> SectionList:
    """A section whose two ways differ becomes two one-way sections.

    Single track cannot, so it takes the mean of its times, which is right for a round trip.
    """
    split, ignored = SectionList([], [], []), []
    for row, section in enumerate(found.sections):
        cost = section.cost if costs[row] is None else costs[row]
        time = section.time if times[row] is None else times[row]
        if section.direction == "shared" and time is not None and section.time is not None:
            section = replace(section, time=(time := (time + section.time) / 2))
        ways = [section]
        if (capacities[row], cost, time) != (section.capacity, section.cost, section.time):
            if section.direction == "shared":
                table.fault(row, "direction", "a shared section has one capacity and one cost")
            elif section.direction == "both":
                onward, back = two_ways(section)
                ways = [onward, replace(back, capacity=capacities[row], cost=cost, time=time)]
        if section.direction == "one-way" and 0 < capacities[row] < math.inf:
            ignored.append(row)
        for way in ways:
            split.add(way, section.id, row)
    if ignored and "capacity back" in table.fields:
        message = "this row is one-way, so its capacity back is not used"
        remedy = "Give it the direction both if it has a way back, or else write 0 here."
        table.faults.doubt("direction", table.where(ignored[0], "capacity back"), message, remedy)
    both = zip(table.texts("capacity"), table.texts("capacity back"), strict=True)
    lopsided = [row for row, texts in enumerate(both) if any(texts) and not all(texts)]
    lopsided = [row for row in lopsided if found.sections[row].direction != "one-way"]
    if lopsided and "capacity back" in table.fields:
        message = "only one way has a capacity, so the other is unlimited"
        remedy = "Write its capacity, 0 if it is closed, or the word unlimited."
        table.faults.doubt(
            "empty-capacity", table.where(lopsided[0], "capacity back"), message, remedy
        )
    return split


def with_ways_apart(found: SectionList, pairs: Collection[tuple[str, str]]) -> SectionList:
    """Two one-way sections for each two-way section whose ends are among `pairs`."""
    split = SectionList([], [], [])
    for section, name, row in zip(*found, strict=True):
        is_split = section.direction == "both" and (section.tail, section.head) in pairs
        for way in two_ways(section) if is_split else [section]:
            split.add(way, name, row)
    return _with_distinct_ids(split)


def _without_loops(table: InputTable, found: SectionList, options: Options) -> SectionList:
    loops = {found.rows[i]: s.head for i, s in enumerate(found.sections) if s.tail == s.head != ""}
    if not loops:
        return found
    # Maps have balloon loops. In a table that was typed, a loop is likelier a slip.
    is_diagonal = not any(s.cost or s.length for s in found.sections if s.tail == s.head)
    is_matrix = any(part.grid.is_matrix for part in (table, *table.parts))
    by_default = "yes" if gmns.is_gmns(table) or is_diagonal or is_matrix else "no"
    # A matrix has one mark all along its diagonal, such as 0 or 999.
    marks = {(s.cost, s.length) for s in found.sections if s.tail == s.head}
    if is_matrix and len(marks) > 1 and "skip loops" not in options.texts:
        message = "its diagonal is left out, since a row and a column of one name are one station"
        remedy = 'put "skip loops" = "yes" under [options] if they are; if not, name them apart'
        table.faults.guess("guessed-table", table.place, message, remedy)
    if options.texts.get("skip loops", by_default) == "no":
        for row, end in loops.items():
            answer = 'put "skip loops" = "yes" under [options] to leave such rows out'
            table.faults.ask(table.where(row, "to"), f"both ends are {quoted(end)}", answer)
        return found
    note = f"skipped {counted(len(loops), 'section')} from a station to itself"
    if not is_matrix:
        table.faults.warn(table.where(min(loops), "to"), note)
    kept = [index for index, row in enumerate(found.rows) if row not in loops]
    return SectionList(
        [found.sections[i] for i in kept],
        [found.names[i] for i in kept],
        [found.rows[i] for i in kept],
    )


def _with_distinct_ids(found: SectionList) -> SectionList:
    ids = [section.id for section in found.sections]
    taken, seen = set(ids), set[str]()
    for index, name in enumerate(ids if len(taken) < len(ids) else ()):
        if name in seen:
            found.sections[index] = replace(
                found.sections[index], id=unused_id(f"{name} {BACK}", taken)
            )
        seen.add(name)
    return found


def unused_id(wanted: str, taken: set[str]) -> str:
    """`wanted`, with a number after it if it is taken. It is added to `taken`."""
    id, number = wanted, 1
    while id in taken:
        number += 1
        id = f"{wanted} {number}"
    taken.add(id)
    return id
