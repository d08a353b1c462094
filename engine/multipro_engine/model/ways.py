"""The two ways of a section. Where they differ, a problem holds section `7` as `7` and `7 back`."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from multipro_engine.model import Problem, Section
from multipro_engine.support.arrays import Floats
from multipro_engine.support.errors import InputError

FORWARD, BACK = "forward", "back"
# A number follows if the plain id was taken.
_WAY_BACK = re.compile(rf"(.+) {BACK}(?: \d+)?", re.DOTALL)


def two_ways(section: Section) -> list[Section]:
    """The section as two one-way sections, which still share its id."""
    onward = replace(section, direction="one-way")
    return [onward, replace(onward, tail=section.head, head=section.tail)]


def ways_back(problem: Problem) -> dict[str, list[Section]]:
    """By the id of a section whose ways are held apart: its other ways."""
    by_id, found = {section.id: section for section in problem.sections}, dict[str, list[Section]]()
    for section in problem.sections:
        named = BACK in section.id and _WAY_BACK.fullmatch(section.id)
        whole = by_id.get(named[1]) if named else None
        if whole and {whole.tail, whole.head} == {section.tail, section.head}:
            found.setdefault(whole.id, []).append(section)
    return found


def ways_of(problem: Problem, section: Section) -> list[Section]:
    return [section, *ways_back(problem).get(section.id, ())]


def one_way_of(problem: Problem, section: Section, way: str) -> tuple[Problem, list[Section]]:
    """A problem in which that way of the section stands alone, and the way."""
    ways, place = ways_of(problem, section), f"{problem.name}: section {section.id!r}"
    if section.direction == "shared":
        raise InputError(f"{place} is single track, so its two ways have one capacity")
    if section.direction == "both":
        onward, back = two_ways(section)
        ways = [onward, replace(back, id=f"{back.id} {BACK}")]
        index = problem.sections.index(section)

        def doubled(table: Mapping[str, Floats]) -> dict[str, Floats]:
            return {id: np.insert(row, index, row[index]) for id, row in table.items()}

        sections = (*problem.sections[:index], *ways, *problem.sections[index + 1 :])
        costs, limits = doubled(problem.costs), doubled(problem.limits)
        problem = replace(problem, sections=sections, costs=costs, limits=limits)
    if not (named := [each for each in ways if (each.tail == section.tail) == (way == FORWARD)]):
        raise InputError(f"{place} is one-way, so it has no way back")
    return problem, named


def unchanged_way_back(problem: Problem, changed: list[Section]) -> Section | None:
    """If these sections all run one way, one that runs the other way between their stations."""
    ends = changed[0].head, changed[0].tail
    if any(each.direction != "one-way" or each.tail == ends[0] for each in changed):
        return None
    backwards = (s for s in problem.sections if (s.tail, s.head) == ends)
    return next((each for each in backwards if each.direction == "one-way"), None)
