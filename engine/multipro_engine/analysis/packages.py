"""What projects add to capacities, alone and in a package.

Each change is taken against the problem as it stands, so the order of the projects is no matter.
In a package, additions such as `+100` or `+10%` add up, on top of the largest amount that any
project sets outright.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from multipro_engine.analysis.edits import Kind, parse_edit
from multipro_engine.model import Problem, Project
from multipro_engine.model.own_units import in_words
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.support.errors import InputError

# A capacity's kind, and its part's id.
Key = tuple[Kind, str]
# The places of some projects in their table, in order.
Package = tuple[int, ...]


class Addition(NamedTuple):
    """A capacity goes from `old` to `old` plus `more`, which may be unlimited."""

    key: Key
    old: float
    more: float
    is_relative: bool


def additions_of(problem: Problem, typed: str) -> tuple[Problem, list[Addition]]:
    """Also returns their problem, in which a section's two ways may have been split."""
    edit = parse_edit(problem, typed)
    if edit.kind not in CHANGEABLE or edit.kind == "demand":
        raise InputError(f"a project can only add capacity, and this changes a {edit.kind}")
    problem, steps = edit.steps(problem)
    for part, old, new in steps:
        if bundle := getattr(part, "bundle", None):
            raise InputError(f"section {part.id} has the capacity of bundle {bundle}: add to that")
        if new < old:
            has, would = (in_words(problem, edit.kind, part, each) for each in (old, new))
            cause = f"this takes {edit.kind} {part.id} from {has} to {would}"
            raise InputError(f"a project can only add capacity, and {cause}")
    return problem, [
        Addition((edit.kind, part.id), old, new - old, edit.formula.is_relative)
        for part, old, new in steps
        if new > old
    ]


class Packages:
    """`keys` are the capacities that any of the `problem`'s projects adds to."""

    def __init__(self, problem: Problem) -> None:
        self.projects: Sequence[Project] = problem.projects
        # Every section that some project splits is split before any is added to.
        for project in self.projects:
            if project.price is None or not project.changes:
                raise InputError(
                    f"{problem.name}: project {project.id!r} needs a price and a change"
                )
            for typed in project.changes:
                try:
                    problem = additions_of(problem, typed)[0]
                except InputError as error:
                    place = f"project {project.id!r}, {typed!r}"
                    raise InputError(*(f"{place}: {fault}" for fault in error.faults)) from None
        self.problem, self.prices = problem, [project.price or 0.0 for project in self.projects]
        self.additions = [
            [each for typed in project.changes for each in additions_of(problem, typed)[1]]
            for project in self.projects
        ]
        self._old = {each.key: each.old for own in self.additions for each in own}
        self.keys = [*self._old]

    def price_of(self, package: Iterable[int]) -> float:
        return math.fsum(self.prices[place] for place in package)

    def added_by(self, package: Iterable[int]) -> dict[Key, float]:
        summed, largest = dict[Key, float](), dict[Key, float]()
        for key, _, more, is_relative in (a for place in package for a in self.additions[place]):
            summed[key] = summed.get(key, 0.0) + (more if is_relative else 0.0)
            largest[key] = max(largest.get(key, 0.0), 0.0 if is_relative else more)
        return {key: summed[key] + largest[key] for key in summed}

    def capacities(self, package: Iterable[int]) -> dict[Key, float]:
        """Of those that it changes."""
        return {key: self._old[key] + more for key, more in self.added_by(package).items()}
