"""A plan's routes in words."""

from collections import Counter
from functools import cache, cached_property
from itertools import accumulate, chain

import numpy as np

from multipro_engine.model import Problem
from multipro_engine.model.graph import Adjacency
from multipro_engine.plan.result import EmptyRun, Plan, Route
from multipro_engine.support.columns import column, held

MAX_STOPS_IN_FULL = 8
NEXT, SKIPS = " → ", " ⇢ "


class RouteNames:
    """A station that has since left the problem goes by its id."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._arcs, self._label = held(plan, "arcs"), problem.labels
        self._tails, self._heads = column(self._arcs, "tail"), column(self._arcs, "head")
        self._neighbours, self._parallel = cache(self._neighbours_of), cache(self._parallel_section)
        self._twin_starts: dict[tuple[str, str], bool] = {}

    def stops(self, route: Route | EmptyRun) -> list[str]:
        """Each station, with the section that reaches it if another runs beside, and transfers."""
        stops = [self._label.get(station, station) for station in route.stations]
        notes = {place: ["transfer"] for place in _transfers(route)}
        for place, arc in enumerate(route.arcs, 1):
            if section := self._parallel(arc):
                notes.setdefault(place, []).insert(0, f"section {section}")
        for place, own in notes.items():
            stops[place] += f" ({', '.join(own)})"
        return stops

    def in_full(self, route: Route | EmptyRun) -> str:
        return NEXT.join(self.stops(route))

    def by_junctions(self, route: Route | EmptyRun) -> str:
        """A long route by only the stops that tell it from any other. `SKIPS` marks the gaps."""
        stops = self.stops(route)
        if len(stops) <= MAX_STOPS_IN_FULL:
            return NEXT.join(stops)
        words, arrow, transfers = stops[0], NEXT, _transfers(route)
        for place, arc in enumerate(route.arcs, 1):
            before, station = route.stations[place - 1 : place + 1]
            if (
                place == len(route.arcs)
                or len(self._neighbours(station)) != 2
                or self._parallel(arc)
                or place in transfers
                or self._starts_a_twin_line(before, station)
            ):
                words, arrow = words + arrow + stops[place], NEXT
            else:
                arrow = SKIPS
        return words

    @cached_property
    def _ends(self) -> tuple[dict[str, int], Adjacency, Adjacency]:
        """A number for each station, and by those the arcs that leave and that arrive."""
        numbers = {id: n for n, id in enumerate(dict.fromkeys(chain(self._tails, self._heads)))}
        leaving, arriving = (
            Adjacency.by(np.fromiter(map(numbers.__getitem__, ends), np.int32), len(numbers))
            for ends in (self._tails, self._heads)
        )
        return numbers, leaving, arriving

    def _onward(self, station: str) -> list[str]:
        numbers, leaving, _ = self._ends
        return list(self._heads[leaving.at(numbers[station])])

    def _parallel_section(self, arc: int) -> str | None:
        """The arc's section, if another runs beside it."""
        has_twin = self._onward(self._tails[arc - 1]).count(self._heads[arc - 1]) > 1
        return self._arcs[arc - 1].section if has_twin else None

    def _neighbours_of(self, station: str) -> set[str]:
        numbers, _, arriving = self._ends
        return {*self._onward(station), *self._tails[arriving.at(numbers[station])]}

    def _starts_a_twin_line(self, junction: str, first: str) -> bool:
        """Whether another line from this junction ends where the one by `first` does."""
        if (junction, first) not in self._twin_starts:
            near = self._neighbours(junction)
            ends = {step: self._end_of_line(junction, step) for step in near if len(near) > 2}
            lines_to = Counter(ends.values())
            self._twin_starts |= {(junction, s): lines_to[ends.get(s, "")] > 1 for s in near}
        return self._twin_starts[junction, first]

    def _end_of_line(self, before: str, station: str) -> str:
        while len(self._neighbours(station)) == 2:
            (onward,) = self._neighbours(station) - {before}
            before, station = station, onward
        return station


def carriers_of(route: Route) -> str:
    return ", then ".join(leg.carrier for leg in route.legs)


def _transfers(route: Route | EmptyRun) -> list[int]:
    """The places among its stations where it changes carrier."""
    legs = route.legs[:-1] if isinstance(route, Route) else ()
    return [*accumulate(len(leg.arcs) for leg in legs)]
