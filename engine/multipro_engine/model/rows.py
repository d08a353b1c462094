"""The coupling rows: the capacities of tracks and fleets, which all products share."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, overload

import numpy as np

from multipro_engine.model.problem import Problem
from multipro_engine.support.arrays import Floats, Ints


class CouplingRow(NamedTuple):
    """A coupling row. `id` is that of the section, bundle or wagon type that sets its capacity."""

    kind: Literal["traction", "fleet"]
    id: str
    capacity: float
    arcs: tuple[int, ...] = ()
    is_bundle: bool = False


class Rows(Sequence[CouplingRow]):
    """A row for each limited track, in the order of their first arcs, then each limited fleet.

    `of_arc` is the row of each arc along a section, or the number of rows if it has none.
    """

    def __init__(self, problem: Problem, arc_section: Ints) -> None:
        self._problem, self._arc_section = problem, arc_section
        sections, arcs = problem.sections, np.arange(len(arc_section))
        bundled = {bundle.id: bundle.capacity for bundle in problem.bundles}
        first_in_bundle: dict[str, int] = {}
        # A track is known by its first arc, which is a section's own number.
        track_of_section = np.array(
            [
                first_in_bundle.setdefault(s.bundle, index)
                if s.bundle
                else (index if s.direction == "shared" else -1)
                for index, s in enumerate(sections)
            ]
        )[arc_section]
        track = np.where(track_of_section < 0, arcs, track_of_section)
        limit = np.array([bundled[s.bundle] if s.bundle else s.capacity for s in sections], float)
        is_limited = limit[arc_section] < math.inf
        self._first_arcs = np.flatnonzero(is_limited & (track == arcs))
        self.traction_count = len(self._first_arcs)
        self._fleets = [wagon for wagon in problem.wagons if wagon.capacity < math.inf]
        self.fleet_rows = {w.id: row for row, w in enumerate(self._fleets, self.traction_count)}
        self.capacity: Floats = np.append(
            limit[arc_section[self._first_arcs]], [wagon.capacity for wagon in self._fleets]
        )
        self.of_arc: Ints = np.where(is_limited, self._first_arcs.searchsorted(track), len(self))
        self._arcs = np.argsort(self.of_arc, kind="stable")
        self._starts = self.of_arc[self._arcs].searchsorted(np.arange(self.traction_count + 1))

    def __len__(self) -> int:
        return len(self.capacity)

    @overload
    def __getitem__(self, row: int) -> CouplingRow: ...
    @overload
    def __getitem__(self, row: slice) -> list[CouplingRow]: ...
    def __getitem__(self, row: int | slice) -> CouplingRow | list[CouplingRow]:
        if isinstance(row, slice):
            return [self[index] for index in range(len(self))[row]]
        row = range(len(self))[row]
        capacity = float(self.capacity[row])
        if row >= self.traction_count:
            return CouplingRow("fleet", self._fleets[row - self.traction_count].id, capacity)
        arcs = tuple(self._arcs[self._starts[row] : self._starts[row + 1]].tolist())
        section = self._problem.sections[self._arc_section[arcs[0]]]
        return CouplingRow(
            "traction", section.bundle or section.id, capacity, arcs, bool(section.bundle)
        )
