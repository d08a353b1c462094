"""A planner's lines: runs of sections between junctions or stations with freight."""

from collections import defaultdict
from typing import NamedTuple

from multipro_engine.model import Problem, Section


class Line(NamedTuple):
    """`ends` are stations' ids. `sections` are in order from the first of those."""

    ends: tuple[str, str]
    sections: tuple[Section, ...]


def lines_of(problem: Problem) -> list[Line]:
    """In the order of their first sections. A line also ends where its mode changes."""
    links, links_at = _links(problem), defaultdict[str, list[int]](list)
    for number, (section, *_) in enumerate(links):
        links_at[section.tail].append(number)
        links_at[section.head].append(number)
    has_freight = {problem.stations[place].id for place in problem.freight_stations}
    taken, lines = set[int](), []

    def onward(station: str) -> tuple[str, list[Section]]:
        """Where the links that are not yet taken lead from here, and their sections."""
        passed: list[Section] = []
        while len(here := links_at[station]) == 2 and station not in has_freight:
            one, other = (links[number][0] for number in here)
            is_parallel = {one.tail, one.head} == {other.tail, other.head}
            if is_parallel or one.mode != other.mode or taken.issuperset(here):
                break
            taken.add(number := here[here[0] in taken])
            section = links[number][0]
            station = section.head if section.tail == station else section.tail
            passed += links[number]
        return station, passed

    for number, link in enumerate(links):
        if number not in taken:
            taken.add(number)
            (start, before), (end, after) = onward(link[0].tail), onward(link[0].head)
            lines.append(Line((start, end), (*before[::-1], *link, *after)))
    return lines


def _links(problem: Problem) -> list[list[Section]]:
    """Each section, but a one-way one goes with another that is its way back."""
    links, unpaired = [], defaultdict[tuple[str, str, str], list[list[Section]]](list)
    for section in problem.sections:
        is_one_way = section.direction == "one-way"
        if is_one_way and (opposite := unpaired[section.head, section.tail, section.mode]):
            opposite.pop(0).append(section)
            continue
        links.append(link := [section])
        if is_one_way:
            unpaired[section.tail, section.head, section.mode].append(link)
    return links
