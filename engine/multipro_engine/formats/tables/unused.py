"""Telling the columns and tables that can be left unread from those that may change the answer."""

import difflib
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from multipro_engine.formats.faults import Faults, listed, quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import UNUSED
from multipro_engine.formats.tables.grid import as_name, column_letters, is_number
from multipro_engine.formats.tables.headings import Column, read_heading
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import TableKind
from multipro_engine.formats.tables.words import plain, word_list, word_set, words_of
from multipro_engine.model import synonyms

_SOME_ROWS = "some rows"
_SAMPLED_VALUES = 1000
_NO_CAPACITY = "this column is not used, and the sections have no capacity"
_CAPACITY_WORDS = word_set(f"capacity {synonyms.CAPACITY}")
# These are parts of longer words, or of a script that has no spaces.
_CAPACITY_PARTS = re.compile(
    "|".join(word_list("capac kapa[czs] fahigkeit leistung hochst способн здатн 能力 容量 上限"))
)
_LIMIT_WORDS = word_set(
    "limit limits limite limites max maximum maximo maxima min minimum minimo restriction axle "
    "axleload eixo clearance quota ceiling bound lb лимит"
)
_CASE_WORDS = word_set("year ano jahr annee год month period season scenario cenario szenario")
_VARYING_WORDS = {
    "sections": word_set(
        "status closed open active enabled available allowed existing exists mode modo "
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
_USE_WORDS = word_set("trips turns journeys viagens availability disponibilidade utilisation")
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

    def doubt(self, faults: Faults, place: str, ignored: str) -> None:
        """Doubt an `ignored` column, table or option."""
        if self is _STATION_CAPACITY:
            message = f"this may be {self.what}, but the plan ignores this {ignored}"
            faults.doubt(f"ignored-{ignored}", place, message, self.remedy)
        else:
            message = f"{self.what} are not modelled, so the plan ignores this {ignored}"
            faults.doubt("not-modelled", place, message, self.remedy)


_STATION_CAPACITY = Unmodelled(
    _CAPACITY_WORDS | _LIMIT_WORDS | word_set("throughput handling loading unloading"),
    "a limit at stations",
    "If it is, put it in the stations table under 'capacity', 'loading capacity' or "
    "'unloading capacity'.",
)
_UNMODELLED = (
    Unmodelled(
        word_set(
            "gauge gauges gage bitola trocha ecartement spurweite scartamento колея колеи 轨距"
        ),
        "gauges",
        "Where the gauge changes, split the station into two stations with a section between them, "
        "with the capacity and cost of transshipment.",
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
        word_set("waypoint waypoints"),
        "prescribed routes",
        "Make each leg a product of its own, or close the other sections to it in a limits table.",
    ),
    Unmodelled(
        word_set("locomotive locomotives locos locomotivas locomotoras lokomotiven локомотивы"),
        "locomotive fleets",
        "Give each section's capacity as the tonnes that its locomotives can haul.",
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
    """What a heading or a table's name speaks of, if the model has no place for it there."""
    words = _words(name)
    found = next((item for item in _UNMODELLED if item.words & words), None)
    is_of_stations |= bool(words & vocabulary.KINDS["stations"].hint_words)
    if not found and is_of_stations and _STATION_CAPACITY.words & words:
        return _STATION_CAPACITY
    return found


def _words(name: str) -> set[str]:
    return {*words_of(name), plain(name), *["capacity"] * bool(_CAPACITY_PARTS.search(plain(name)))}


def speaks_of_limits(name: str) -> bool:
    closures = ("closure", "closures", "closed", "possessions")
    return not _words(name).isdisjoint((*_CAPACITY_WORDS, *_LIMIT_WORDS - {"min"}, *closures))


def is_carried_quietly(kind: TableKind, heading: str, values: Collection[str]) -> bool:
    """Whether such a column is a harmless extra, whatever the other columns are."""
    words, unit = split_unit(heading)
    telling = _CAPACITY_WORDS | _LIMIT_WORDS | _CHARGE_WORDS | _LANE_WORDS | _CASE_WORDS
    return (
        (telling | _VARYING_WORDS[kind.name] | vocabulary.COMMODITIES).isdisjoint(_words(heading))
        and plain(heading) not in (*vocabulary.NOT_CARRIED, "via", *_SINGLE_TRACK)
        and not heading.startswith(vocabulary.EXTRA_PREFIX)
        and not (unit or read_heading(kind, heading).claim or unmodelled(heading))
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
        if values and (item := _unmodelled_in(table, column, values)):
            item.doubt(table.faults, place, "column")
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


def _unmodelled_in(table: InputTable, column: Column, values: list[str]) -> Unmodelled | None:
    name, kind = column.heading, table.kind.name
    if kind == "stations" and split_unit(name)[1].of("load") and any(map(is_number, values)):
        name += " capacity" * bool(split_unit(name)[1].of("time"))
    elif kind == "sections" and {*values} - {"1000"} and {*values} - {"1000"} <= _GAUGES:
        name = "gauge"
    elif kind == "wagons" and not _USE_WORDS.isdisjoint(words_of(name)):
        name = "cycle"
    elif kind == "products" and plain(name) == "via":
        name = "waypoint"
    return unmodelled(name, kind == "stations")


def _row_concern(table: InputTable, column: Column) -> tuple[str, str] | None:
    """Why a column may say that its rows are not all alike."""
    kind, words = table.kind.name, _words(column.heading)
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
    kind, words = table.kind, _words(column.heading)
    is_numeric = any(map(is_number, values))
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
    if words & (_CAPACITY_WORDS | _LIMIT_WORDS) and not (is_a_time and not words & _CAPACITY_WORDS):
        field = "capacity" if "capacity" in kind.fields.keys() - table.fields.keys() else ""
        return "this looks like a limit, but the plan ignores it", field
    if words & _CHARGE_WORDS:
        return "this looks like a cost, but the plan ignores it", ""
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
    nearest = difflib.get_close_matches(name, open_fields, n=1, cutoff=0.8)
    return open_fields[nearest[0]] if nearest and nearest[0] != name else None
