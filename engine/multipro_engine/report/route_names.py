"""A plan's routes in words."""

from collections import Counter

from multipro_engine.model import Problem
from multipro_engine.plan import Plan, Route


class RouteNames:
    """A station that has since left the problem goes by its id."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._label = {station.id: station.label for station in problem.stations}
        between = Counter((arc.tail, arc.head) for arc in plan.arcs)
        self._parallel = {a.arc: a.section for a in plan.arcs if between[a.tail, a.head] > 1}

    def stops(self, route: Route) -> list[str]:
        """Each station, with the section that reaches it if another runs beside that one."""
        stops = [self._label.get(station, station) for station in route.stations]
        for place, arc in enumerate(route.arcs, 1):
            if arc in self._parallel:
                stops[place] += f" (section {self._parallel[arc]})"
        return stops
