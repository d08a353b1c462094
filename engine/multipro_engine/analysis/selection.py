"""The parts that a planner's words name: one by its id, or all that have something in common."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from multipro_engine.analysis.lines import lines_of
from multipro_engine.model import Problem, Product, Section, Station
from multipro_engine.model.problem import TABLES
from multipro_engine.model.ways import BACK, FORWARD, one_way_of, ways_of
from multipro_engine.support.errors import InputError

EVERY = ("", "all", "*")
_AND = re.compile(r",(?: and )?| and ")
# `coal from Alder to Cove` is what all three name.
_WHERE = re.compile(r" (?=(?:from|to|at) )")
_BETWEEN = re.compile(r"\s*(?:->|[-–—↔→]| to )\s*")


class UnknownNameError(InputError):
    """Nothing in the table goes by the name, though something in another may."""


def select(problem: Problem, table: str, name: str) -> tuple[Problem, list[Any]]:
    """The parts, and their problem, in which a section's two ways may have been split."""
    parts = {part.id: part for part in problem.parts(table)}
    if name in parts:
        return problem, ways_of(problem, parts[name]) if table == "sections" else [parts[name]]
    if len(called := [part for part in parts.values() if getattr(part, "name", "") == name]) == 1:
        return problem, called
    whole, _, way = name.rpartition(" ")
    if table == "sections" and whole in parts and way in (FORWARD, BACK):
        return one_way_of(problem, parts[whole], way)
    if name.casefold() in EVERY and parts:
        return problem, [*parts.values()]
    groups = _groups(problem, table)
    if meanings := groups.get(_key(name)):
        if len({frozenset(ids) for ids in meanings.values()}) > 1:
            either = " or ".join(repr(f"{heading} {name}".strip()) for heading in meanings)
            raise InputError(f"{name!r} means several things among the {table}: write {either}")
        return problem, [parts[id] for id in next(iter(meanings.values()))]
    if len(several := _AND.split(name)) > 1:
        if len({bool(_WHERE.search(f" {each}")) for each in several if each}) > 1:
            cause = "does not say which of its names the from, to or at is of"
            raise InputError(f"{name!r} {cause}: write it with each, or make several changes")
        listed = (select(problem, table, each.strip())[1] for each in several if each)
        found = {part.id: part for each in listed for part in each}
        if found and all(parts.get(id) is part for id, part in found.items()):
            return problem, [*found.values()]
    if len(narrowed := _WHERE.split(name)) > 1 and all(
        _key(n) in groups or n in parts for n in narrowed
    ):
        shared = set.intersection(*({p.id for p in select(problem, table, n)[1]} for n in narrowed))
        if shared:
            return problem, [part for id, part in parts.items() if id in shared]
    near = difflib.get_close_matches(name, parts, 1)
    near = near or difflib.get_close_matches(_key(name), groups, 1, 0.75)
    hint = "".join(f". Did you mean {each!r}?" for each in near)
    raise UnknownNameError(f"{problem.name}: there is no {name!r} among the {table}{hint}")


def _key(words: str) -> str:
    return " ".join(re.sub("[:=]", " ", _BETWEEN.sub("-", words.casefold())).split())


@lru_cache(2)
def _groups(problem: Problem, table: str) -> dict[str, dict[str, dict[str, None]]]:
    """By a value, alone or after its heading, and then by that heading: the ids that have it."""
    groups = defaultdict[str, dict[str, dict[str, None]]](lambda: defaultdict(dict))
    traits = [(p.id, *trait) for p in problem.parts(table) for trait in _traits(problem, table, p)]
    for line in lines_of(problem) if table == "sections" else ():
        start, end = (problem.stations[problem.station_index[id]] for id in line.ends)
        traits += [(s.id, *trait) for s in line.sections for trait in _journeys(start, end, True)]
    ids_with = defaultdict[tuple[str, str], dict[str, None]](dict)
    for id, heading, value in traits:
        ids_with[heading, value][id] = None
    for (heading, value), ids in ids_with.items():
        groups[_key(f"{heading} {value}")][""] |= ids
        # Alone, a station means all that is at it.
        if heading.partition(" ")[0] not in ("from", "to"):
            groups[_key(value)][heading] |= ids
    return dict(groups)


def _traits(problem: Problem, table: str, part: Any) -> Iterator[tuple[str, str]]:
    """Headings and values: of the planner's own columns, of ours, and of the part's stations."""
    yield from getattr(part, "extras", ())
    for field in TABLES[table].fields:
        if field.measure == "text" and field.name != "id" and field.refers_to != "stations":
            yield from ((field.heading, id) for id in field.ids_in(part) if id)
    ends: list[tuple[str, str]] = []
    if isinstance(part, Product):
        ends = [("from" if tonnes > 0 else "to", id) for id, tonnes in part.supplies]
        ends = [("from", part.origin), ("to", part.destination)] if part.origin else ends
        # The reader names each flow of a commodity by its ends too.
        commodity, is_flow, _ = part.id.partition(f", {part.origin} to {part.destination}")
        yield from [("commodity", commodity)] * bool(is_flow)
        yield from [("priority", f"{part.priority:g}")] if part.priority is not None else ()
    elif isinstance(part, Section):
        ends = [("from", part.tail), ("to", part.head)]
    stations = [problem.stations[problem.station_index[id]] for _, id in ends]
    for (side, _), station in zip(ends, stations, strict=True):
        for heading, value in (*(("", name) for name in _names(station)), *station.extras):
            yield from ((f"{word} {heading}".strip(), value) for word in (side, "at"))
            yield from [("station", value)] * (not heading)
    if isinstance(part, Section) or (isinstance(part, Product) and part.origin):
        yield from _journeys(stations[0], stations[1], isinstance(part, Section))


def _names(station: Station) -> tuple[str, str]:
    return station.id, station.label


def _journeys(origin: Station, goal: Station, is_either_way: bool) -> Iterator[tuple[str, str]]:
    for start, end in zip(_names(origin), _names(goal), strict=True):
        for journey in (f"{start} to {end}", f"{end} to {start}")[: 1 + is_either_way]:
            yield from (("between", journey), ("from", journey))
