"""Telling the columns and tables that can be left unread from those that may change the answer."""

import difflib
from collections.abc import Collection, Iterable
from typing import NamedTuple

from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import UNUSED
from multipro_engine.formats.tables.grid import as_name, column_letters, is_number
from multipro_engine.formats.tables.headings import Column, read_heading
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import TableKind
from multipro_engine.formats.tables.words import plain, word_set, words_of

_SOME_ROWS = "some rows"
_SPLIT = "split the station into two stations with a section between them"
_CAPACITY_WORDS = word_set(f"capacity {vocabulary.CAPACITY_NAMES}")
_LIMIT_WORDS = word_set(
    "limit limits limite limites max maximum maximo maxima min minimum minimo restriction axle "
    "axleload eixo clearance quota ceiling лимит"
)
_VARYING_WORDS = {
    "sections": word_set("status closed open active enabled available allowed mode modo"),
    "products": word_set("year ano jahr annee год month period scenario cenario priority deadline"),
}
_LANE_WORDS = word_set("lanes numlanes")
_CHARGE_WORDS = vocabulary.PRICES | word_set("toll tolls fee fees charge charges penalty pedagio")
# These change the answer if they are missed.
_WEIGHTY = word_set(
    "capacity cost tonnes max count payload rate revenue direction wagon volume weight bundle"
)


class Unmodelled(NamedTuple):
    words: frozenset[str]
    what: str
    remedy: str


_STATION_CAPACITY = Unmodelled(
    _CAPACITY_WORDS | _LIMIT_WORDS | word_set("throughput handling"),
    "station capacities",
    f"To state one, {_SPLIT}, and give that section the capacity.",
)
_UNMODELLED = (
    Unmodelled(
        word_set(
            "gauge gauges gage bitola trocha ecartement spurweite scartamento колея колеи 轨距"
        ),
        "gauges",
        f"Where the gauge changes, {_SPLIT}, with the capacity and cost of transshipment.",
    ),
    Unmodelled(
        word_set(
            "empty empties backhaul vazio vazios vacio vacios vide leer leerfahrt leerwagen "
            "порожнии порожних 空车"
        ),
        "empty returns",
        "Add the empty wagons as a product that runs the other way, or lower the capacities.",
    ),
    Unmodelled(
        word_set(
            "cycle cycles turnaround roundtrip ciclo rotation rotacao umlauf umlaufzeit оборот 周转"
        ),
        "wagon cycle times",
        "Give each fleet's capacity as the tonnes that it can carry in the plan's period.",
    ),
)


def unmodelled(name: str, is_of_stations: bool = False) -> Unmodelled | None:
    """What a heading or a table's name speaks of, if the model has no place for it."""
    words = {*words_of(name), plain(name)}
    found = next((item for item in _UNMODELLED if item.words & words), None)
    is_of_stations |= bool(words & vocabulary.KINDS["stations"].hint_words)
    if not found and is_of_stations and _STATION_CAPACITY.words & words:
        return _STATION_CAPACITY
    return found


def is_carried_quietly(kind: TableKind, heading: str) -> bool:
    """Whether a column with this heading is a harmless extra, whatever its cells hold."""
    words, unit = split_unit(heading)
    telling = (
        _CAPACITY_WORDS | _LIMIT_WORDS | _CHARGE_WORDS | _LANE_WORDS | _VARYING_WORDS[kind.name]
    )
    return (
        telling.isdisjoint(words_of(heading))
        and plain(heading) not in vocabulary.NOT_CARRIED
        and not heading.startswith(vocabulary.EXTRA_PREFIX)
        and not (unit or read_heading(kind, heading).claim or unmodelled(heading))
        and not _nearest_field(kind, "".join(words), ())
    )


def report_unused(table: InputTable, columns: Iterable[Column]) -> None:
    """A doubt for each column that may matter, and one line for all the others."""
    harmless = []
    for column in columns:
        if column.is_answered or column.heading.startswith(vocabulary.EXTRA_PREFIX):
            continue
        values = [text for text in map(as_name, table.values(column)) if text != "0"]
        place = table.where(None, column)
        if values and (item := unmodelled(column.heading, table.kind.name == "stations")):
            message = f"{item.what} are not modelled, so the plan ignores this column"
            table.faults.doubt("not-modelled", place, message, item.remedy)
        elif values and (concern := _concern(table, column, values)):
            column.is_unsure = True
            message, field = concern
            answer = f"{table.answer(column, UNUSED)} once you have allowed for it"
            if field == _SOME_ROWS:
                answer = f"{table.answer(column, values[0], 'only')} to read only such rows, or "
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


def _concern(table: InputTable, column: Column, values: list[str]) -> tuple[str, str] | None:
    """Why a column may matter, and the field that it could be."""
    kind, words = table.kind, set(words_of(column.heading))
    is_numeric = any(map(is_number, values))
    if column.claim and column.claim.field in _WEIGHTY:
        return _rival_concern(table, column, column.claim.field)
    if not column.heading:
        is_an_index = column.index == 0 or not is_numeric or kind.name == "stations"
        return None if is_an_index else ("this column of numbers has no heading", "FIELD")
    if field := _nearest_field(kind, "".join(split_unit(column.heading)[0]), table.fields):
        return f"this column is not used, but its heading looks like {field!r}", field
    if len(values) > 1 and words & _VARYING_WORDS.get(kind.name, set()):
        examples = f"{quoted(values[0])} and {quoted(values[1])}"
        return f"rows differ here, as {examples}, but all count alike", _SOME_ROWS
    if not is_numeric or words & {"speed", "velocidade", "id", "code", "centre", "center"}:
        return None
    if words & _LANE_WORDS and values != ["1"] and "capacity" in table.fields:
        return "the capacity is taken for the whole section, not for each lane", "capacity factor"
    is_a_time = bool(split_unit(column.heading)[1].of("time")) and not words & _CAPACITY_WORDS
    if words & (_CAPACITY_WORDS | _LIMIT_WORDS) and not (is_a_time and "min" in words):
        field = "capacity" if "capacity" in kind.fields.keys() - table.fields.keys() else ""
        return "this looks like a limit, but the plan ignores it", field
    if words & _CHARGE_WORDS:
        return "this looks like a cost, but the plan ignores it", ""
    is_load = column.unit.of("load") and not column.unit.of("money")
    if kind.name == "sections" and is_load and "capacity" not in table.fields:
        return "this column is not used, and the sections have no capacity", "capacity"
    return None


def _rival_concern(table: InputTable, column: Column, field: str) -> tuple[str, str] | None:
    used = table.fields.get("tonnes" if field in ("volume", "weight") else field)
    if used is None:
        return f"this column could be the {field}, but it is not used", field
    is_plain_tonnes = used.field == "tonnes" and used.unit.is_mass and not column.unit.is_mass
    if used.is_answered or is_plain_tonnes or table.cells(used) == table.cells(column):
        return None
    return f"this column is not used, since {quoted(used.heading)} is the {used.field}", used.field


def _nearest_field(kind: TableKind, name: str, taken: Collection[str]) -> str | None:
    """The field that `name` may be a misspelling of."""
    open_fields = {
        heading: field
        for heading, fields in kind.headings.items()
        for field, _ in fields
        if field in _WEIGHTY and field not in taken and len(heading) > 3
    }
    nearest = difflib.get_close_matches(name, open_fields, n=1, cutoff=0.8)
    return open_fields[nearest[0]] if nearest and nearest[0] != name else None
