"""Telling the columns and tables that can be left unread from those that may change the answer."""

import difflib
import re
from collections.abc import Collection, Iterable

from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import UNUSED
from multipro_engine.formats.tables.cells.grid import as_name, column_letters, is_number
from multipro_engine.formats.tables.headings import Column, read_heading
from multipro_engine.formats.tables.meaning.topics import (
    CAPACITY_WORDS,
    LIMIT_WORDS,
    Topic,
    topic_of,
    words_in,
)
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import TableKind
from multipro_engine.formats.tables.words import plain, word_list, word_set, words_of

_SOME_ROWS = "some rows"
_SAMPLED_VALUES = 1000
_NO_CAPACITY = "this column is not used, and the sections have no capacity"
_CASE_WORDS = word_set("year ano jahr annee год month period season scenario cenario szenario")
_VARYING_WORDS = {
    "sections": word_set(
        "status closed open active enabled available allowed existing exists mode modo modal "
        "inservice inuse inoperation operational usable passable emoperacao enservicio enservice "
        "inbetrieb"
    ),
    "products": _CASE_WORDS | word_set("priority deadline mode modo"),
}
_CLOSED = re.compile(
    "|".join(
        word_list(
            "closed disused abandoned suspended outofservice notinuse proposed cancell?ed cancelad "
            "fechad desativad cerrad fermee?$ gesperrt stillgelegt storniert закрыт 停运 关闭"
        )
    )
)
_GAUGES = frozenset({"1067", "1435", "1520", "1524", "1600", "1668", "1676"})
_SINGLE_TRACK = {name for name, way in vocabulary.DIRECTIONS.items() if way == "shared"}
# As a direction, these could as well mean one-way.
_SINGLE_TRACK |= word_set("unica unique semplice simples")
# Numbers under one of these words are no limit.
_DESCRIPTIVE_WORDS = word_set(
    "speed velocidade velocidad vitesse geschwindigkeit скорость mph kph id code no nr number ref "
    "index unnamed fid osm centre center type class category year built opened line route region "
    "lat lon lng latitude longitude x y z elevation gradient slope voltage tracks lanes flag vdf "
    "zone is has length distance km time"
)
_TRIP_WORDS = word_set("trips turns journeys viagens utilisation")
_HAUL_WORDS = word_set("haul haulage trailing tracao reboque")
_LANE_WORDS = word_set("lanes numlanes")
_CHARGE_WORDS = vocabulary.PRICES | word_set("toll tolls fee fees charge charges penalty pedagio")
# These change the answer if they are missed.
_WEIGHTY = word_set(
    "capacity cost tonnes max count payload rate revenue direction wagon volume weight bundle"
)
# Under these headings, what cannot be read as the field is likely the planner's own.
_OFTEN_OWN = ("speed", "haul", "mode")


def is_carried_quietly(kind: TableKind, heading: str, values: Collection[str]) -> bool:
    """Whether such a column is a harmless extra, whatever the other columns are."""
    words, unit = split_unit(heading)
    telling = CAPACITY_WORDS | LIMIT_WORDS | _CHARGE_WORDS | _LANE_WORDS | _CASE_WORDS
    return (
        (telling | _VARYING_WORDS[kind.name] | vocabulary.COMMODITIES).isdisjoint(words_in(heading))
        and plain(heading) not in (*vocabulary.NOT_CARRIED, "via", *_SINGLE_TRACK)
        and not heading.startswith(vocabulary.EXTRA_PREFIX)
        and not (unit or read_heading(kind, heading).claim or topic_of(heading, kind=kind.name))
        and not _nearest_field(kind, "".join(words), ())
        and not any(map(is_number, values))
        and not any(_CLOSED.match(plain(v)) or plain(v) in _SINGLE_TRACK for v in values)
    )


def report_unused(table: InputTable, columns: Iterable[Column]) -> None:
    """A doubt for each column that may matter, and one line for all the others."""
    harmless = []
    for column in columns:
        if column.is_answered or column.heading.startswith(vocabulary.EXTRA_PREFIX):
            continue
        values = [text for text in map(as_name, table.values(column)) if text != "0"]
        place = table.where(None, column)
        if values and (topic := _topic_in(table, column, values)):
            column.is_unsure = True
            topic.doubt(table.faults, place, "column", _answer_to(table, column, topic, values))
        elif concern := (values and _concern(table, column, values)) or _row_concern(table, column):
            column.is_unsure = True
            message, field = concern
            answer = f"{table.answer(column, UNUSED)} once you have allowed for it"
            if field == _SOME_ROWS:
                answer = f"{table.answer(column, 'VALUE', 'only')} to read only such rows, or "
                answer += f'columns."{column.key}" = "{UNUSED}" to read all'
            elif field:
                answer = f'{table.answer(column, field)} to use it, or "{UNUSED}"'
            table.faults.guess("ignored-column", place, message, answer)
        else:
            harmless.append(
                quoted(column.heading) if column.heading else column_letters(column.index)
            )
    if harmless:
        table.faults.warn(
            table.place, f"unused column{'s' * (len(harmless) > 1)}: {listed(harmless)}"
        )


def _topic_in(table: InputTable, column: Column, values: list[str]) -> Topic | None:
    name, kind = column.heading, table.kind.name
    if kind == "stations" and split_unit(name)[1].of("load") and any(map(is_number, values)):
        name += " capacity" * bool(split_unit(name)[1].of("time"))
    elif kind == "sections" and {*values} - {"1000"} and {*values} - {"1000"} <= _GAUGES:
        name = "gauge"
    elif kind == "wagons" and not _TRIP_WORDS.isdisjoint(words_of(name)):
        name = "cycle"
    elif kind == "products" and plain(name) == "via":
        name = "waypoint"
    elif kind == "locomotives" and (column.unit.is_mass or words_in(name) & _HAUL_WORDS):
        name = "locomotive"
    return topic_of(name, kind == "stations", kind)


def _answer_to(table: InputTable, column: Column, topic: Topic, values: list[str]) -> str:
    """The line that reads the column as a field, if its cells could be, or else drops it."""
    is_numeric = all(map(is_number, values))
    for name in topic.fields:
        field = table.kind.fields.get(name)
        if field and name not in table.fields and column.unit.fits(field.measure):
            choices = vocabulary.CHOICES.get(name)
            is_text = field.measure == "text" and not field.refers_to
            if all(plain(v) in choices for v in values) if choices else is_text or is_numeric:
                return f'{table.answer(column, name)} if it is that, or "{UNUSED}"'
    return f"{table.answer(column, UNUSED)} to end this doubt"


def _row_concern(table: InputTable, column: Column) -> tuple[str, str] | None:
    """Why a column may say that its rows are not all alike."""
    kind, words = table.kind.name, words_in(column.heading)
    values = list(map(as_name, table.values(column)[:_SAMPLED_VALUES]))
    if kind not in _VARYING_WORDS or not values:
        return None
    texts = list(map(plain, values))
    if _CLOSED.match(plain(column.heading)) and any(
        vocabulary.YES_OR_NO.get(text, text == "x") for text in texts
    ):
        return "a row that is marked here counts like any other", _SOME_ROWS
    if closed := next((v for v, t in zip(values, texts, strict=True) if _CLOSED.match(t)), None):
        return f"a row that says {quoted(closed)} counts like any other", _SOME_ROWS
    tells_apart = bool(words & _VARYING_WORDS[kind])
    if kind == "sections":
        is_single = not _SINGLE_TRACK.isdisjoint((plain(column.heading), *texts))
        if is_single and "capacity" in table.fields and "direction" not in table.fields:
            field = "direction" if vocabulary.DIRECTIONS.keys() >= set(texts) else ""
            return "on single track too, each way is given the whole capacity", field
        if words & (_CASE_WORDS | vocabulary.COMMODITIES):
            tells_apart = len({*zip(table.cells("from"), table.cells("to"), strict=True)}) < len(
                table
            )
    if kind == "sections" and column.claim and column.claim.field == "mode" and len(values) > 1:
        return "modes differ here, but all count as rail", "mode"
    if tells_apart and len(values) > 1:
        examples = f"{quoted(values[0])} and {quoted(values[1])}"
        return f"rows differ here, as {examples}, but all count alike", _SOME_ROWS
    is_unexplained = all(map(is_number, values)) and not words & _DESCRIPTIVE_WORDS
    if kind == "sections" and is_unexplained and "capacity" not in table.fields:
        is_flag = {*values} <= {"0", "1"} or column.index == 0
        return None if is_flag or column.claim else (_NO_CAPACITY, "capacity")
    return None


def _concern(table: InputTable, column: Column, values: list[str]) -> tuple[str, str] | None:
    """Why a column may matter, and the field that it could be."""
    kind, words = table.kind, words_in(column.heading)
    is_numeric = any(map(is_number, values))
    if column.claim and kind.fields[column.claim.field].is_rare:
        if column.claim.field in _OFTEN_OWN and not (is_numeric and column.claim.field == "haul"):
            return None
        return _rival_concern(table, column, column.claim.field)
    if column.claim and (column.claim.field in _WEIGHTY or _is_documented(column)):
        return _rival_concern(table, column, column.claim.field)
    if not column.heading:
        is_an_index = column.index == 0 or not is_numeric or kind.name == "stations"
        return None if is_an_index else ("this column of numbers has no heading", "FIELD")
    if field := _nearest_field(kind, "".join(split_unit(column.heading)[0]), table.fields):
        return f"this column is not used, but its heading looks like {field!r}", field
    if not is_numeric or words & {"speed", "velocidade", "id", "code", "centre", "center"}:
        return None
    capacity = table.fields.get("capacity")
    is_per_track = (
        capacity and "tracks" in words and re.search("(?i)(per|/).?track", capacity.heading)
    )
    if capacity and values != ["1"] and (words & _LANE_WORDS or is_per_track):
        each = "track" if is_per_track else "lane"
        return (
            f"the capacity is taken for the whole section, not for each {each}",
            "capacity factor",
        )
    is_a_time = words_of(column.heading)[-1:] == ["min"] and plain(column.heading) != "min"
    if words & (CAPACITY_WORDS | LIMIT_WORDS) and not (is_a_time and not words & CAPACITY_WORDS):
        field = "capacity" if "capacity" in kind.fields.keys() - table.fields.keys() else ""
        return "this looks like a limit, but the plan ignores it", field
    if words & _CHARGE_WORDS:
        is_open = "fallback cost" in kind.fields.keys() - table.fields.keys()
        return "this looks like a cost, but the plan ignores it", "fallback cost" * is_open
    is_load = column.unit.of("load") and not column.unit.of("money")
    if kind.name == "sections" and is_load and "capacity" not in table.fields:
        return _NO_CAPACITY, "capacity"
    tonnes = table.fields.get("tonnes")
    if tonnes and not tonnes.unit and column.unit.counted and column.unit.of("per"):
        return f"{quoted(tonnes.heading)} is read as tonnes, not as {column.unit.counted}s", ""
    return None


def _is_documented(column: Column) -> bool:
    """Whether its heading is the very name of a field that bears on the plan."""
    field, name = column.claim.field if column.claim else "", plain(column.heading)
    return field not in ("", "id", "name", "x", "y") and name in (plain(field), "directed")


def _rival_concern(table: InputTable, column: Column, field: str) -> tuple[str, str] | None:
    used = table.fields.get(field)
    if used is None:
        return f"this column could be the {field}, but it is not used", field
    is_plain_tonnes = field == "tonnes" and used.unit.is_mass and not column.unit.is_mass
    is_outranked = is_plain_tonnes and not _is_documented(column)
    if used.is_answered or is_outranked or table.cells(used) == table.cells(column):
        return None
    return f"this column is not used, since {quoted(used.heading)} is the {field}", field


def _nearest_field(kind: TableKind, name: str, taken: Collection[str]) -> str | None:
    """The field that `name` may be a misspelling of."""
    open_fields = {
        heading: field
        for heading, fields in kind.headings.items()
        for field, _ in fields
        if field in _WEIGHTY and field not in taken and len(heading) > 3
    }
    rare = (name for name, field in kind.fields.items() if field.is_rare and name not in taken)
    open_fields |= {plain(field): field for field in rare if field not in _OFTEN_OWN}
    nearest = difflib.get_close_matches(name, open_fields, n=1, cutoff=0.8)
    return open_fields[nearest[0]] if nearest and nearest[0] != name else None
