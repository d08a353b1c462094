"""A plan's routes in words."""

from collections import Counter, defaultdict
from functools import cached_property
from itertools import accumulate

from multipro_engine.model import Problem
from multipro_engine.plan.result import EmptyRun, Plan, Route

MAX_STOPS_IN_FULL = 8
NEXT, SKIPS = " → ", " ⇢ "


class RouteNames:
    """A station that has since left the problem goes by its id."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._arcs = plan.arcs
        self._label = {station.id: station.label for station in problem.stations}
        passed = {s for product in plan.products for r in product.routes for s in r.stations}
        passed.update(*(run.stations for run in plan.empties))
        near = [arc for arc in plan.arcs if arc.tail in passed and arc.head in passed]
        between = Counter((arc.tail, arc.head) for arc in near)
        self._parallel = {a.arc: a.section for a in near if between[a.tail, a.head] > 1}
        self._twin_starts: dict[tuple[str, str], bool] = {}

    def stops(self, route: Route | EmptyRun) -> list[str]:
        """Each station, with the section that reaches it if another runs beside, and transfers."""
        stops = [self._label.get(station, station) for station in route.stations]
        notes = {place: ["transfer"] for place in _transfers(route)}
        for place, arc in enumerate(route.arcs, 1):
            if arc in self._parallel:
                notes.setdefault(place, []).insert(0, f"section {self._parallel[arc]}")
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
                or arc in self._parallel
                or place in transfers
                or self._starts_a_twin_line(before, station)
            ):
                words, arrow = words + arrow + stops[place], NEXT
            else:
                arrow = SKIPS
        return words

    @cached_property
    def _other_ends(self) -> dict[str, list[str]]:
        others = defaultdict(list)
        for arc in self._arcs:
            others[arc.tail].append(arc.head)
            others[arc.head].append(arc.tail)
        return others

    def _neighbours(self, station: str) -> set[str]:
        return set(self._other_ends[station])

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
