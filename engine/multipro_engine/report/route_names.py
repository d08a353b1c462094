"""A plan's routes in words."""

from collections import Counter
from itertools import accumulate, chain

import numpy as np

from multipro_engine.model import Problem
from multipro_engine.model.graph import Adjacency
from multipro_engine.model.parts import RAIL
from multipro_engine.model.series import neighbours_of
from multipro_engine.plan.result import EmptyRun, Plan, Route
from multipro_engine.support.columns import column, held, places_in

MAX_STOPS_IN_FULL = 8
NEXT, SKIPS = " → ", " ⇢ "


class RouteNames:
    """A station that has since left the problem goes by its id."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._arcs, self._label = held(plan, "arcs"), problem.labels
        self._number = problem.station_index
        tails, heads = (places_in(self._number, self._arcs, end) for end in ("tail", "head"))
        if min(tails.min(), heads.min()) < 0:
            ids = dict.fromkeys(chain(*(column(self._arcs, end) for end in ("tail", "head"))))
            self._number = {id: number for number, id in enumerate(ids)}
            tails, heads = (places_in(self._number, self._arcs, end) for end in ("tail", "head"))
        lower, higher = neighbours_of(tails, heads, len(self._number))
        ends = Adjacency.by(np.append(lower, higher), len(self._number))
        self._around = Adjacency(ends.first, np.append(higher, lower)[ends.arcs])
        self._degree = np.diff(self._around.first).tolist()
        order = np.argsort(keys := tails * np.int64(len(self._number)) + heads)
        twins = np.flatnonzero(np.diff(keys[order]) == 0)
        self._parallel = {*(order[twins] + 1).tolist(), *(order[twins + 1] + 1).tolist()}
        self._twin_starts: dict[tuple[int, int], bool] = {}

    def stops(self, route: Route | EmptyRun) -> list[str]:
        """Each station, with the section that reaches it if another runs beside, and transfers."""
        stops = [self._label.get(station, station) for station in route.stations]
        notes = {place: ["transfer"] for place in _transfers(route)}
        for place, arc in enumerate(route.arcs, 1):
            if arc in self._parallel:
                notes.setdefault(place, []).insert(0, f"section {self._arcs[arc - 1].section}")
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
        stations, degree = [*map(self._number.__getitem__, route.stations)], self._degree
        for place, arc in enumerate(route.arcs, 1):
            before, station = stations[place - 1], stations[place]
            if (
                place == len(route.arcs)
                or degree[station] != 2
                or arc in self._parallel
                or place in transfers
                or (degree[before] > 2 and self._starts_a_twin_line(before, station))
            ):
                words, arrow = words + arrow + stops[place], NEXT
            else:
                arrow = SKIPS
        return words

    def _starts_a_twin_line(self, junction: int, first: int) -> bool:
        """Whether another line from this junction ends where the one by `first` does."""
        if (junction, first) not in self._twin_starts:
            ends = {s: self._end_of_line(junction, s) for s in self._around.at(junction).tolist()}
            lines_to = Counter(ends.values())
            self._twin_starts |= {(junction, s): lines_to[end] > 1 for s, end in ends.items()}
        return self._twin_starts[junction, first]

    def _end_of_line(self, before: int, station: int) -> int:
        first, around = self._around.first.data, self._around.arcs.data
        while self._degree[station] == 2:
            before, station = station, around[first[station]] + around[first[station] + 1] - before
        return station


def carriers_of(route: Route) -> str:
    return ", then ".join(leg.carrier for leg in route.legs)


def is_in_legs(route: Route) -> bool:
    """Whether its `wagon` leaves something unsaid about what carries it."""
    return any(leg.carrier != (route.wagon or RAIL) for leg in route.legs)


def _transfers(route: Route | EmptyRun) -> list[int]:
    """The places among its stations where it changes carrier."""
    legs = route.legs[:-1] if isinstance(route, Route) else ()
    return [*accumulate(len(leg.arcs) for leg in legs)]
