"""The stations, and the cells of other tables that name them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from multipro_engine.formats import names
from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables.cells.grid import Cell, as_name
from multipro_engine.formats.tables.meaning.columns import yes_or_no
from multipro_engine.formats.tables.meaning.conversion import Converter
from multipro_engine.formats.tables.places import Point, nearest_stations
from multipro_engine.formats.tables.shape.ends import KILOMETRE_POST
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.vocabulary import kind_named
from multipro_engine.formats.tables.words import caseless, words_of
from multipro_engine.model import Section, Station, limits
from multipro_engine.model.parts import RAIL
from multipro_engine.support.text import counted

# As in `Alder (ALD)`, or `Alder (ALD, its railway)`.
_CODED = re.compile(r"(.+?)\s*\(([A-Z][A-Z0-9]{1,7})(?:,[^()]*)?\)")
_FEW = 3


class Stations:
    """A table that is plainly named as the stations must list them all. Any other may list some.

    `confirmed` are those that it lists.
    `connectors` are the sections added to join a zone to its several stations.
    """

    def __init__(self, table: InputTable, converter: Converter, may_add: bool) -> None:
        """If it `may_add` them, sections and freight may name stations that nothing else does."""
        listed: list[Station] = converter.parts(table, extras=table.extras())
        for row, cell in enumerate(table.cells("centroid") if "centroid" in table.fields else ()):
            if yes_or_no(cell) or caseless(as_name(cell)) == "centroid":
                listed[row] = replace(listed[row], through="no")
        self._may_add, self._has_offered = may_add, False
        ids, labels = [station.id for station in listed], [station.name for station in listed]
        self.by_id = dict(zip(ids, listed, strict=True))
        self.confirmed = dict.fromkeys(ids)
        self.connectors: list[Section] = []
        self._aliases: dict[str, str] = {}
        # The tables that may name them in further columns too, as in a second script.
        self._naming: list[tuple[InputTable, tuple[str, ...], Sequence[str]]] = [
            (table, ("id", "name"), ids)
        ]
        self._zones: dict[str, list[str]] = {}
        for id, zone in zip(ids, table.texts("zone"), strict=True):
            if zone:
                self._zones.setdefault(zone.removesuffix(".0"), []).append(id)
        self._id_by_name = dict(zip(labels, ids, strict=True))
        self._shared_names = {
            n for n, id in zip(labels, ids, strict=True) if self._id_by_name[n] != id
        }
        is_named = any(kind_named(title) is table.kind for title in table.grid.titles)
        self._is_checked = table.is_usable
        # A list of supplies and demands may leave out the stations that have neither.
        has_freight = not table.fields.keys().isdisjoint(("supply", "demand"))
        self._is_complete = bool(ids) and is_named and not (may_add or has_freight)
        self._remedy = "; if it is new, add it to the stations table"

    def add_ends(self, table: InputTable, tails: Sequence[str], heads: Sequence[str]) -> None:
        """From here on, a station that is neither listed nor one of these is a fault."""
        self._naming += [(table, ("from",), (*tails,)), (table, ("to",), (*heads,))]
        if not self._is_complete:
            new = {*tails, *heads} - self.by_id.keys() - {""}
            limits.check_size(table.place, "stations", len(new), limits.MAX_STATIONS)
            if new and self.by_id:
                note = f"{counted(len(new), 'station')} not in the stations table, such as"
                table.faults.warn(table.place, f"{note} {quoted(min(new))}")
            self.by_id |= {id: Station(id) for id in sorted(new, key=names.natural_order)}
            self._is_complete, self._remedy = bool(tails), "; no section reaches it"

    def with_transfer_cost(self, cost: float | None) -> tuple[Station, ...]:
        """All the stations. Those that have no transfer cost of their own take this one."""
        return tuple(
            replace(s, transfer_cost=cost) if s.transfer_cost is None and cost is not None else s
            for s in self.by_id.values()
        )

    def connectors_to(self, sections: Sequence[Section]) -> list[Section]:
        """The connectors, for each mode of these sections. They take no time."""
        modes = dict.fromkeys(section.mode for section in sections)
        time = 0.0 if any(section.time is not None for section in sections) else None
        return [
            replace(each, id=each.id + f" by {mode}" * (mode != RAIL), mode=mode, time=time)
            for mode in modes
            for each in self.connectors
        ]

    def place(self, cell: Cell, x: float, y: float) -> None:
        """Put the station that a cell names on the map, unless it is there."""
        if (station := self.by_id.get(self.id_of(cell))) and station.x is None:
            self.by_id[station.id] = replace(station, x=x, y=y)

    def id_of(self, cell: Cell) -> str:
        text = as_name(cell)
        return (
            text
            if text in self.by_id
            else self._id_by_name.get(text) or self._aliases.get(text, text)
        )

    def named_in(self, table: InputTable, field: str, required: bool = True) -> list[str]:
        """The ids of the stations in a column, which may hold ids, names or zones."""
        ids = table.texts(field, required)
        if table.grid.is_map:
            ids = self._at_places(ids)
        written = set(ids) - {""}
        words = words_of(table.fields[field].heading) if field in table.fields else []
        # Some lists of trips give a traffic analysis zone by the id of its node.
        if self._zones and ("zone" in words or ("taz" in words and written <= self._zones.keys())):
            return self._in_zones(table, field, ids)
        unknown = written - self.by_id.keys()
        labels = self._id_by_name.keys() - self._shared_names if unknown else set()
        if unknown and written <= labels:
            return [id and self._id_by_name[id] for id in ids]
        if unknown and self.by_id:
            ids = self._by_likeness(table, field, ids, unknown)
            unknown = set(ids) - self.by_id.keys() - {""}
        is_freight = table.kind.name in ("products", "supplies")
        may_be_added = is_freight or table.kind.name == "sections"
        if unknown and is_freight and self._may_add:
            self.by_id |= {id: Station(id) for id in sorted(unknown)}
            note = f"added {counted(len(unknown), 'station')} that no section reaches, such as"
            table.faults.warn(table.where(None, field), f"{note} {quoted(min(unknown))}")
            return ids
        rows = Counter(ids if unknown and self._is_complete and self._is_checked else ())
        for row, id in enumerate(ids if rows else ()):
            if id in unknown and (count := rows.pop(id, 0)):
                if id in self._id_by_name:
                    hint = f"; that is a name, so write its id, {quoted(self._id_by_name[id])}"
                else:
                    known = self.by_id.keys() | self._id_by_name.keys() - {""}
                    hint = table.faults.suggestion(id, known) or self._remedy
                more = f", as in {counted(count - 1, 'more row')}" * (count > 1)
                cause = f"unknown station {quoted(id)}{more}{hint}"
                # So many are no slips: the table is of a wider network.
                if may_be_added and _FEW < len(unknown) < len(written) and not self._has_offered:
                    self._has_offered = True
                    answer = 'put "add stations" = "yes" under [options] to take all such as new'
                    answer += ", whose freight is then unshipped" * is_freight
                    table.faults.ask(table.where(row, field), cause, answer)
                else:
                    table.fault(row, field, cause)
        return ids

    def points(self, ids: Collection[str]) -> dict[str, Point]:
        placed = (s for s in self.by_id.values() if s.id in ids)
        return {s.id: (s.x, s.y) for s in placed if s.x is not None and s.y is not None}

    def _at_places(self, names: list[str]) -> list[str]:
        """A line may end at a junction, which no list of stations has."""
        self._aliases |= (found := nearest_stations(set(names), self.points(self.confirmed)))
        self._is_complete &= not any(name.startswith("at ") for name in names)
        return [found.get(name, name) for name in names]

    def _by_likeness(
        self, table: InputTable, field: str, ids: list[str], unknown: set[str]
    ) -> list[str]:
        """A name is the one station that it matches, but for letter case, width or a code."""
        by_alias: dict[str, set[str]] = {}
        # A column holds ids or names, since one station's name could be another's id.
        by_name = 2 * len(unknown) > len(set(ids)) or self._id_by_name.keys() >= set(ids) - unknown
        for id, station in self.by_id.items():
            coded = _CODED.fullmatch(id)
            for alias in (id, station.name * by_name, *(coded.groups() if coded else ())):
                by_alias.setdefault(caseless(alias), set()).add(id)
        for text, id in self._aliases.items() if by_name else ():
            if coded := _CODED.fullmatch(text):
                by_alias.setdefault(caseless(coded[1]), set()).add(id)
        by_alias = (self._other_names() if by_name else {}) | by_alias
        found = {}
        for text in sorted(unknown):
            coded = _CODED.fullmatch(bare := KILOMETRE_POST.sub("", text))
            aliases = (text, bare, coded[2] if coded else text)
            matches = next(filter(None, (by_alias.get(caseless(each)) for each in aliases)), ())
            if len(matches) == 1:
                found[text] = min(matches)
        if found:
            text, more = min(found), f", and so are {len(found) - 1:,} more" * (len(found) > 1)
            note = f"{quoted(text)} is read as the station {quoted(found[text])}{more}"
            table.faults.warn(table.where(ids.index(text), field), note)
            self._aliases |= found
        return [found.get(id, id) for id in ids]

    def _other_names(self) -> dict[str, set[str]]:
        """The stations that stand beside each text, in the unread columns that also name them."""
        found: dict[str, set[str]] = {}
        for table, fields, ids in self._naming:
            for column in (c for c in table.unused if c.claim and c.claim.field in fields):
                for cell, id in set(zip(table.cells(column), ids, strict=True)):
                    found.setdefault(caseless(as_name(cell)), set()).add(id)
        return found

    def _in_zones(self, table: InputTable, field: str, zones: list[str]) -> list[str]:
        ids = {"": ""}
        for row, written in enumerate(zones):
            if written not in ids:
                zone = written.removesuffix(".0")
                members = self._zones.get(zone, [])
                if not members:
                    table.fault(row, field, f"no station is in the zone {quoted(written)}")
                is_single = len(members) < 2
                ids[written] = "".join(members) if is_single else self._gateway(zone, field)
        return [ids[zone] for zone in zones]

    def _gateway(self, zone: str, field: str) -> str:
        """A station joined to a zone's by free one-way sections, so that no route cuts through."""
        is_origin = field == "origin"
        id = f"{'from' if is_origin else 'to'} zone {zone}"
        if id not in self.by_id:
            self.confirmed[id] = None
            first = self.by_id[self._zones[zone][0]]
            self.by_id[id] = Station(id, "", first.x, first.y)
            for member in self._zones[zone]:
                ends = (id, member) if is_origin else (member, id)
                self.connectors.append(
                    Section(f"{id} at {member}", *ends, cost=0.0, direction="one-way", length=0.0)
                )
        return id
