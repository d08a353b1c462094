"""Accounting for what was not read: it is plain description, or dismissed, or in a doubt.

Whether a column or a table is doubted depends on what it holds. Its words only choose the advice,
and how high the doubt ranks.
"""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from multipro_engine.formats.faults import Faults, listed, quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import REST, UNUSED, YES, answer_line
from multipro_engine.formats.tables.cells.grid import (
    HEADER_DEPTH,
    Grid,
    Unreadable,
    as_name,
    cell_at,
    column_letters,
    filled_in,
    is_number,
)
from multipro_engine.formats.tables.headings import is_description, read_heading
from multipro_engine.formats.tables.meaning.recognition import kind_answer
from multipro_engine.formats.tables.meaning.topics import (
    CAPACITY_WORDS,
    LIMIT_WORDS,
    topic_of,
    words_in,
)
from multipro_engine.formats.tables.shape.header import header_of
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import CLOSED, KINDS, TableKind
from multipro_engine.formats.tables.words import YEAR, plain, word_set, words_of

# How much of the plan something unread may change, if it is no more than possible, or likely.
_CONSTANT, _POSSIBLE, _LIKELY = 0.05, 0.2, 0.8
_SAMPLED_VALUES = 1000
_AMOUNT = re.compile(r"[<>≤≥~(]?\s*[-+]?[\d.,' ]*\d ?(\D{0,20})")
_DATES = word_set("year ano jahr annee год built opened since")
_CASES = _DATES | word_set("month period season scenario cenario szenario")
_STATES = word_set("status mode modo modal priority deadline")
_SINGLE_TRACK = {name for name, way in vocabulary.DIRECTIONS.items() if way == "shared"}
# As a direction, these could as well mean one-way.
_SINGLE_TRACK |= word_set("unica unique semplice simples")
_ONE_WAY = vocabulary.ONWARD | vocabulary.BACK | word_set("oneway unidirecional")
_NOT_FOR_FREIGHT = word_set("tram subway lightrail metro monorail funicular centroid")
_LIMITS = CAPACITY_WORDS | LIMIT_WORDS
_GAUGES = frozenset({"1000", "1067", "1435", "1520", "1524", "1600", "1668", "1676"})
_CHARGES = vocabulary.PRICES | word_set("toll tolls fee fees charge charges penalty pedagio")
_NOTES = word_set("note notes readme about comments info help cover contents legend notas leiame")
# These only name or place a row, so a second column for one changes no plan.
_NAMING = ("id", "name", "x", "y", "from", "to", "origin", "destination", "station", "section")
_NAMING_TOO = ("commodity", "product", "zone", "unit", "role", "mode", "speed", "haul", "centroid")


class Concern(NamedTuple):
    """`why` a column may matter, and the `answer` that would read it."""

    reach: float
    why: str = ""
    answer: str = ""
    advice: str = ""
    kind: str = "ignored-column"
    # An answer that leaves rows out is never the first on offer.
    narrowing: str = ""


def is_carried_quietly(kind: TableKind, heading: str, values: Collection[str]) -> bool:
    """Whether such a column is read back as an extra with no doubt, whatever the others are."""
    words, unit = split_unit(heading)
    telling = CAPACITY_WORDS | LIMIT_WORDS | _CHARGES | _CASES | _STATES | vocabulary.COMMODITIES
    return (
        telling.isdisjoint(words_in(heading))
        and plain(heading) not in (*vocabulary.NOT_CARRIED, "via", *_SINGLE_TRACK)
        and not heading.startswith(vocabulary.EXTRA_PREFIX)
        and not (unit or read_heading(kind, heading).claim or topic_of(heading, kind=kind.name))
        and not _nearest_field(kind, "".join(words), ())
        and not (any(map(_is_amount, values)) or _are_flags(values) or _telling_value(values))
    )


def report_unused(table: InputTable, used: Mapping[str, tuple[InputTable, str]]) -> None:
    """One doubt for each file, sheet or block that the table was made of, and a note."""
    owners = [table, *table.parts, *(c.owner for c in table.columns if c.owner)]
    owners += [t for t, _ in used.values() if t.kind is table.kind and t not in owners]
    for owner in dict.fromkeys(owners[bool(table.parts) :]):
        own = [c for c in table.unused if (c.owner or table) is owner]
        if owner is table or owner in table.parts:
            _report(owner, [(table, column) for column in own])
        else:
            _report(owner, [(table, c) for c in own] + [(owner, c) for c in owner.unused])


def _report(owner: InputTable, columns: list[tuple[InputTable, Column]]) -> None:
    faults, is_dismissed = owner.faults, owner.answers.shape.get(REST) == YES
    concerns: list[tuple[Concern, Column]] = []
    harmless = []
    for table, column in columns:
        if column.is_answered or column.heading.startswith(vocabulary.EXTRA_PREFIX):
            continue
        if not is_dismissed and (concern := _concern(table, column)):
            concerns.append((concern, column))
            (owner.column_named(column.key) or column).is_unsure = True
        else:
            harmless.append(column.label)
    if harmless:
        faults.warn(owner.place, f"unused column{'s' * (len(harmless) > 1)}: {listed(harmless)}")
    left_out = [*owner.left_out, *_numbers_above(owner)]
    if is_dismissed or not (concerns or left_out):
        return
    concerns.sort(key=lambda each: -each[0].reach)
    first, place = Concern(_LIKELY if owner.left_out else _POSSIBLE), owner.place
    if concerns:
        first, place = concerns[0][0], owner.where(None, concerns[0][1])
        others = listed([column.label for _, column in concerns[1:]])
        left_out.insert(0, "the plan ignores this column" + f", and {others}" * bool(others))
    first = first._replace(reach=max(first.reach, _LIKELY * bool(owner.left_out)))
    _doubt(faults, first, place, left_out, answer_line(owner.grid.key, REST, YES))


def _numbers_above(table: InputTable) -> list[str]:
    found = [
        f"{column_letters(index)}{number}"
        for number, cells in table.above
        for index in filled_in(cells)
        if is_number(cells[index]) and not YEAR.fullmatch(as_name(cells[index]))
    ]
    return [f"the numbers in {listed(found)}, above the headings, are not read"] * bool(found)


def _is_amount(text: str) -> bool:
    if is_number(text) or text.casefold() in ("inf", "unlimited"):
        return True
    found = _AMOUNT.fullmatch(text)
    return found is not None and not split_unit(found[1].strip(")"))[0]


def _are_flags(values: Collection[str]) -> bool:
    marks = {plain(text) or text.strip("-–—") for text in values} - {""}
    return bool(marks) and (vocabulary.YES_OR_NO.keys() >= marks or marks <= {*"x✓✔✗✘"})


def _telling_value(values: Collection[str]) -> str:
    """One that says that a row is closed, one-way, single track or not for freight."""
    marked = _SINGLE_TRACK | _ONE_WAY | _NOT_FOR_FREIGHT
    return next((v for v in values if CLOSED.match(plain(v)) or plain(v) in marked), "")


def _concern(table: InputTable, column: Column) -> Concern | None:
    cells = table.values(column)
    values, kind = list(map(as_name, cells[:_SAMPLED_VALUES])), table.kind
    # A number beside the headings has nothing below it.
    if not values and any(is_number(text) and not YEAR.fullmatch(text) for text in column.layers):
        return Concern(_POSSIBLE)
    alike = (
        c
        for c in table.fields.values()
        if values and cell_at(table.rows[0], c.index) == cell_at(table.rows[0], column.index)
    )
    if not values or any(table.cells(column) == table.cells(other) for other in alike):
        return None
    # Earlier releases saved a planner's own words under their bare heading.
    if table.grid.may_be_saved and not any(map(is_number, values)) and not column.claim:
        is_closed = any(CLOSED.match(plain(text)) for text in values)
        if not (is_closed or _STATES & words_in(column.heading)):
            return _topic_concern(table, column, values)
    if concern := _topic_concern(table, column, values) or _row_concern(table, column, values):
        return concern
    # An error or a formula with no value stands where an amount would.
    is_broken = any(
        isinstance(cell, Unreadable) and not cell.is_date for cell in cells[:_SAMPLED_VALUES]
    )
    has_amounts = is_broken or 4 * sum(map(_is_amount, values)) >= len(values)
    field = column.claim.field if column.claim else ""
    if has_amounts and not field and column.unit.of("distance") and column.unit.fits("speed"):
        field = "speed" * ("speed" in kind.fields)
    is_weighty = has_amounts or field not in _NAMING_TOO or column.heading == "unit"
    if field and field not in _NAMING and is_weighty:
        used = table.fields.get(field)
        why = f"{used.label} is the {field}" if used else f"this could be the {field}"
        is_outranked = used and (used.is_answered or (column.claim and column.claim.is_guess))
        is_open = not is_outranked and field not in ("speed", "time", "length")
        reach = _POSSIBLE if not is_open else _LIKELY if used else 1.0
        if not (field == "tonnes" and used):
            return Concern(
                reach, why, f"{table.answer(column, field)} to use it" * (not is_outranked)
            )
    if near := _nearest_field(kind, "".join(split_unit(column.heading)[0]), table.fields):
        return Concern(
            _LIKELY, f"this looks like {near!r}", f"{table.answer(column, near)} to use it"
        )
    if not (has_amounts or _are_flags(values)) or _is_label(table, column, values):
        return None
    return _amount_concern(table, column, values)


def _is_label(table: InputTable, column: Column, values: list[str]) -> bool:
    """Whether its numbers are ids, dates or coordinates."""
    if not column.heading:
        return column is table.columns[0] and len(values) == min(len(table), _SAMPLED_VALUES)
    if _DATES.intersection(words_of(column.heading)) and all(map(YEAR.fullmatch, values)):
        return True
    is_named = column.claim and column.claim.field in _NAMING and not column.claim.is_guess
    return bool(is_named) or is_description(column.heading)


def _amount_concern(table: InputTable, column: Column, values: list[str]) -> Concern:
    kind, words = table.kind, words_in(column.heading)
    is_open = {field for field in kind.fields if field not in table.fields}
    is_constant = len(values) == 1 and all(map(as_name, table.cells(column)))
    if _are_flags(values):
        chosen = f"{table.answer(column, values[0], 'only')} to read only such rows"
        may_choose = kind.name == "sections" and not is_constant
        return Concern(_CONSTANT if is_constant else _POSSIBLE * 2, narrowing=chosen * may_choose)
    if kind.name == "sections" and "capacity" in is_open and column.unit.fits("load"):
        answer = f"{table.answer(column, 'capacity')} to use it"
        is_limit = words & _LIMITS or column.unit.of("load")
        return Concern(_LIKELY if is_limit else _POSSIBLE, "the sections have no capacity", answer)
    if kind.name == "wagons" and is_open >= {"count", "capacity"}:
        answer = f"{table.answer(column, 'count')} to use it"
        return Concern(_LIKELY, "the fleets have no count, so they are unlimited", answer)
    if words & {"lanes", "tracks"} and "capacity factor" in is_open and values != ["1"]:
        answer = f"{table.answer(column, 'capacity factor')} if the capacity is for each"
        return Concern(_POSSIBLE * 2, "a capacity is taken for the whole section", answer)
    if words & (_CHARGES | (_LIMITS if column.unit.fits("load") else set())) and values != ["0"]:
        if not words & _CHARGES:
            return Concern(_LIKELY, "this looks like a limit")
        answer = f"{table.answer(column, 'fallback cost')} if it is that of a tonne left behind"
        return Concern(_LIKELY, "this looks like a cost", answer * ("fallback cost" in is_open))
    tonnes = table.fields.get("tonnes")
    if (
        kind.name == "products"
        and tonnes
        and column.unit.fits("load")
        and not (table.parts or table.labels)
    ):
        more = [
            c
            for c in table.unused
            if not (c.is_answered or is_description(c.heading)) and c.unit.fits("load")
        ]
        keys = [
            c.key for c in more if all(map(is_number, table.values(c)[:20])) and table.values(c)
        ]
        line = answer_line(table.grid.key, "unpivot", "|".join([tonnes.key, *keys]))
        return Concern(
            _POSSIBLE * 2, f"only {tonnes.label} is shipped", f"{line} if these are freight too"
        )
    return Concern(_CONSTANT if is_constant else _POSSIBLE)


def _topic_concern(table: InputTable, column: Column, values: list[str]) -> Concern | None:
    kind, name = table.kind.name, column.heading
    is_flow = column.unit.of("load") and column.unit.of("time")
    name = "waypoint" if plain(name) == "via" and kind == "products" else name
    name = "gauge" if kind == "sections" and {*values} - {"1000"} and {*values} <= _GAUGES else name
    topic = topic_of(name + " capacity" * bool(is_flow), kind == "stations", kind)
    is_minutes = words_of(name)[1:][-1:] == ["min"]
    if not topic or values == ["0"] or (kind == "stations" and is_minutes):
        return None
    answer = ""
    for field in topic.fields:
        declared, choices = table.kind.fields.get(field), vocabulary.CHOICES.get(field)
        if declared and field not in table.fields and column.unit.fits(declared.measure):
            is_readable = declared.measure == "text" or all(map(is_number, values))
            if all(plain(text) in choices for text in values) if choices else is_readable:
                answer = f"{table.answer(column, field)} if it is that"
    return Concern(_LIKELY, topic.about, answer, topic.remedy, topic.kind("column"))


def _row_concern(table: InputTable, column: Column, values: list[str]) -> Concern | None:
    """Why a column of words may say that its rows are not all alike."""
    kind, words = table.kind.name, words_in(column.heading)
    if kind not in ("sections", "products", "stations"):
        return None
    told = _telling_value(values)
    others = [text for text in values if not _telling_value([text])]
    only = table.answer(
        column, "|".join(others) if 0 < len(others) < 6 and told else "VALUE", "only"
    )
    only += " to read only such rows"
    is_of_ways = plain(told) in _SINGLE_TRACK | _ONE_WAY
    if told and is_of_ways and kind == "sections" and "direction" not in table.fields:
        if plain(told) in _ONE_WAY or table.fields.keys() & {"capacity", "capacity back"} == {
            "capacity"
        }:
            known = vocabulary.DIRECTIONS.keys() | _ONE_WAY
            is_readable = all(plain(v) in known or CLOSED.match(plain(v)) for v in values)
            answer = f"{table.answer(column, 'direction')} to use it" * is_readable
            return Concern(
                _LIKELY, f"a row that says {quoted(told)} has its whole capacity each way", answer
            )
    elif told and not is_of_ways:
        # Leaving out a station would leave its sections with no end.
        why = f"a row that says {quoted(told)} counts like any other"
        is_exact = kind == "sections" and "VALUE" not in only and all(table.texts(column))
        return Concern(
            _LIKELY, why, only * is_exact, narrowing=only * (kind != "stations" and not is_exact)
        )
    if kind == "stations" or len(values) < 2:
        return None
    if column.claim and column.claim.field == "mode":
        answer = f"{table.answer(column, 'mode')} to use it"
        return Concern(_LIKELY, "modes differ here, but all count as rail", answer)
    is_case = words & (_CASES | (vocabulary.COMMODITIES if kind == "sections" else set()))
    if words & _STATES or (is_case and (kind == "products" or _has_parallel_rows(table))):
        examples = f"{quoted(values[0])} and {quoted(values[1])}"
        return Concern(
            _LIKELY, f"rows differ here, as {examples}, but all count alike", narrowing=only
        )
    return None


def _has_parallel_rows(table: InputTable) -> bool:
    return len(set(zip(table.cells("from"), table.cells("to"), strict=True))) < len(table)


def _nearest_field(kind: TableKind, name: str, taken: Collection[str]) -> str | None:
    """The field that `name` may be a misspelling of."""
    fields = {
        plain(heading): heading
        for heading in kind.fields
        if heading not in (*taken, *_NAMING, *_NAMING_TOO) and len(heading) > 3
    }
    nearest = difflib.get_close_matches(name, fields, n=1, cutoff=0.8)
    return fields[nearest[0]] if nearest and nearest[0] != name else None


def report_spare(
    grids: Sequence[Grid],
    kinds: Mapping[str, str],
    tables: Mapping[str, InputTable],
    joins: Mapping[str, str],
) -> None:
    """Doubt each table that is not read, unless it is prose. `kinds` are what some could be."""
    faults = tables["sections"].faults
    prose = [grid for grid in grids if _is_prose(grid)]
    for grid in (grid for grid in prose if grid.glimpse and not grid.is_aside):
        nearest = faults.suggestion("".join(grid.titles[:1]), list(KINDS), cutoff=0.75)
        faults.warn(grid.place, f"unknown table, ignored{nearest}")
    by_sheet: dict[str, list[tuple[Concern, Grid]]] = {}
    for grid in (grid for grid in grids if grid not in prose):
        concern = _table_concern(grid, kinds.get(grid.key, ""), tables, joins.get(grid.key, ""))
        by_sheet.setdefault(grid.sheet or grid.key, []).append((concern, grid))
    for key, found in by_sheet.items():
        (first, grid), *others = sorted(found, key=lambda each: -each[0].reach)
        also = f", and {listed([other.key for _, other in others])}" * bool(others)
        dismissal = answer_line(key, REST, YES) if grid.sheet else kind_answer(grid, UNUSED)
        _doubt(faults, first, grid.place, [f"the plan ignores this table{also}"], dismissal)


def _table_concern(grid: Grid, kind: str, tables: Mapping[str, InputTable], join: str) -> Concern:
    if not grid.glimpse:
        return Concern(
            _POSSIBLE,
            "it was not opened" if grid.is_aside else "it cannot be read",
            kind="ignored-table",
        )
    names = [*grid.titles, *header_of(KINDS["stations"], grid)]
    is_of_stations = KINDS["stations"].hint_words & {*map(plain, names[: len(grid.titles) + 1])}
    topic = next(filter(None, (topic_of(name, bool(is_of_stations)) for name in names)), None)
    concern = Concern(_LIKELY, kind="ignored-table")
    if join:
        return concern._replace(
            why="this could be joined to another table", answer=f"{join} to do so"
        )
    if kind and (used := tables[kind].grid.key) and not topic:
        answer = f"{answer_line(grid.key, 'stack', YES)} to read both"
        return concern._replace(
            why=f"this looks like a {kind} table, but {used} is read", answer=answer
        )
    if topic:
        return Concern(_POSSIBLE * 2, topic.about, "", topic.remedy, topic.kind("table"))
    if kind:
        answer = f"{kind_answer(grid, kind)} to read it"
        return concern._replace(why=f"this looks like a {kind} table", answer=answer)
    is_limit = any(words_in(name) & _LIMITS for name in names)
    return concern._replace(
        reach=_LIKELY if is_limit else _POSSIBLE, why="this looks like limits" * is_limit
    )


def _doubt(faults: Faults, first: Concern, place: str, left_out: list[str], dismissal: str) -> None:
    message = f"{first.why}: " * bool(first.why) + "; ".join(left_out)
    answer = f"{first.answer}; or " * bool(first.answer) + dismissal
    remedy = f"{first.advice} In {faults.answers.name}, {answer} if this does not matter"
    remedy += f"; or {first.narrowing}." if first.narrowing else "."
    faults.doubt(first.kind, place, message, remedy.strip(), first.reach)


def _is_prose(grid: Grid) -> bool:
    """Whether it is empty, or only words: in one column, or under a name such as `Notes`."""
    rows = [[as_name(cells[index]) for index in filled_in(cells)] for _, cells in grid.glimpse]
    if not rows:
        return "opening" in vars(grid)
    texts = [text for row in rows for text in row]
    if any(is_number(text) and not YEAR.fullmatch(text) for text in texts):
        return False
    is_wordy = sum(len(text.split()) for text in texts) >= 3 * len(texts)
    is_notes = grid.is_aside or any(_NOTES.intersection(words_of(title)) for title in grid.titles)
    is_lines = sum(len(row) > 1 for row in rows) < 2 and (is_wordy or len(rows) < 2)
    return is_notes or (is_lines and len(rows) < HEADER_DEPTH)
