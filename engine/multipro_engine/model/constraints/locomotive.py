"""Locomotive rows: load ÷ haul × time, over a fleet's sections, fits its hours in service."""

from collections.abc import Iterator

import numpy as np

from multipro_engine.model.constraints.family import Family, Uses
from multipro_engine.model.graph import Graph
from multipro_engine.support.arrays import Floats


def hours_per_load(graph: Graph) -> Floats:
    """By way: the locomotive-hours that a tonne of load takes."""
    sections = graph.problem.sections
    hours = [(s.time or 0.0) / s.haul if s.locomotive and s.haul else 0.0 for s in sections]
    return np.array(hours)[graph.ways.section]


class Locomotives(Family):
    name, factor, words = "locomotives", "weight", "locomotives {}"

    def unit(self, row: int) -> str:
        return "locomotive-hour"

    def scale(self, row: int) -> float:
        return float(self.parts[row].availability * (self.graph.problem.hours or 0.0))

    def uses(self) -> Iterator[Uses]:
        if self.parts:
            graph = self.graph
            rows = np.array([self.row_of.get(s.locomotive, -1) for s in graph.problem.sections])
            yield from self.loads(rows[graph.ways.section], hours_per_load(graph))
