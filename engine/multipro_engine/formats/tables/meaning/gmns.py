"""What a folder in the General Modeling Network Specification means, where it differs from ours."""

from collections.abc import Sequence

from multipro_engine.formats.tables.cells.grid import as_name
from multipro_engine.formats.tables.headings import Claim, Match
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.words import plain

# The heading by which each of its tables is known.
_KEYS = {"sections": "tonodeid", "stations": "nodeid"}
_MISSING = ("NaN", "nan", "NULL")


def is_gmns(table: InputTable) -> bool:
    return table.kind.name in _KEYS and _column(table, _KEYS[table.kind.name]) is not None


def _column(table: InputTable, name: str) -> Column | None:
    return next((column for column in table.columns if plain(column.heading) == name), None)


def prepare(table: InputTable) -> None:
    """Once the headings are read: NaN is an empty cell, and a capacity is that of one lane."""
    flags = _column(table, "dirflag") if table.kind.name == "sections" else None
    if flags and flags.claim and flags.claim.field == "direction":
        # Older answers call this column the direction, which it gives only where none is stated.
        flags.claim, flags.is_answered = None, False
    if not is_gmns(table):
        return
    for column in table.columns:
        if not set(table.cells(column)).isdisjoint(_MISSING):
            table.rewrite(column, dict.fromkeys(_MISSING, ""))
    lanes, capacity = _column(table, "lanes"), _column(table, "capacity")
    has_factor = any(c.claim and c.claim.field == "capacity factor" for c in table.columns)
    if lanes and capacity and not (lanes.is_answered or has_factor):
        lanes.claim = Claim(False, 0, Match.NAME, 0, "capacity factor")
        counts, place = {as_name(cell) for cell in table.values(lanes)}, table.where(None, lanes)
        if counts & {"0", "0.0"}:
            message = "in GMNS a capacity is for each lane, so a link with 0 lanes is closed"
            answer = f'{table.answer(lanes, "capacity factor")} to confirm it, or "unused"'
            table.faults.guess("guessed-column", place, message, answer)
        elif counts - {"1"}:
            table.faults.warn(place, "in GMNS a capacity is for each lane, so it is multiplied")


def with_flagged_ways(table: InputTable, stated: Sequence[str], has_default: bool) -> list[str]:
    """The rows' directions, where `directed` is missing.

    `dir_flag` orders a link's shape points, and never reverses the link. Its 0 may mean that the
    link is undirected, or only that it has no shape. Tools that write no `directed` differ on -1.
    """
    column = _column(table, "dirflag")
    if column is None or column.is_answered:
        return list(stated)
    flags = [text.removesuffix(".0") for text in table.texts(column)]
    if not {"1", "0", "-1", ""}.issuperset(flags):
        return list(stated)
    column.is_answered = True
    rows = [] if has_default else [row for row, way in enumerate(stated) if flags[row] and not way]
    if unsure := [row for row in rows if flags[row] != "1"]:
        message = (
            "`directed` is missing, so a link with 0 here is read as running both ways, and any "
            "other as one-way, from `from` to `to`"
        )
        answer = 'put "direction" = "one-way" under [options], or "both"; or fill in `directed`'
        table.faults.guess("direction", table.where(unsure[0], column), message, answer)
    ways = {row: "both" if flags[row] == "0" else "one-way" for row in rows}
    return [ways.get(row, way) for row, way in enumerate(stated)]


def doubt_units(table: InputTable, freight: InputTable, pays_by_length: bool) -> None:
    """GMNS and OpenStreetMap have their own units, which the headings do not show."""
    length, capacity = table.fields.get("length"), table.fields.get("capacity")
    is_mapped = is_gmns(table) or (_column(table, "osmid") and not table.grid.is_map)
    if is_mapped and length and pays_by_length and not length.unit:
        message = "this is read in km, though GMNS and map tools often write metres or miles"
        answer = f"{table.answer(length, 'length (km)')}, or give its true unit"
        table.faults.guess("guessed-unit", table.where(None, length), message, answer)
    tonnes = freight.fields.get("tonnes")
    is_in_trips = tonnes is not None and tonnes.heading == "volume"
    is_by_lane = is_gmns(table) and (_column(table, "lanes") or (tonnes and tonnes.unit.of("time")))
    if capacity and is_by_lane and not (capacity.unit or is_in_trips) and table.values(capacity):
        message = "in GMNS this is vehicles an hour, but it is read as tonnes in the plan's period"
        answer = f"{table.answer(capacity, 'capacity (t)')} to confirm it, or give its true unit"
        table.faults.guess("guessed-unit", table.where(None, capacity), message, answer)
