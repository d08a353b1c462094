"""Traction rows: the load on a track fits its capacity.

A *track* is one way of a section, both ways of a shared one, or all the sections of a bundle.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from multipro_engine.model.constraints.family import Family, Uses
from multipro_engine.model.graph import Graph
from multipro_engine.support.arrays import Ints
from multipro_engine.support.columns import held


class Track(Family):
    """Rows are in the order of their first ways. `of_way` is each way's row, or -1."""

    name, factor, words = "traction", "weight", "track {}"

    def __init__(self, graph: Graph) -> None:
        self.graph, problem, way_section = graph, graph.problem, graph.ways.section
        self._bundles = {bundle.id: bundle for bundle in problem.bundles}
        limit = problem.column("sections", "capacity").astype(float)
        # A track is known by its first way, which is a section's own number.
        is_shared = problem.column("sections", "direction") == "shared"
        track_of_section, first_in_bundle = (
            np.where(is_shared, np.arange(len(limit)), -1),
            dict[str, int](),
        )
        for index, id in enumerate(problem.column("sections", "bundle") if problem.bundles else ()):
            if id:
                track_of_section[index] = first_in_bundle.setdefault(id, index)
                limit[index] = self._bundles[id].capacity
        ways = np.arange(len(way_section))
        track = np.where(track_of_section[way_section] < 0, ways, track_of_section[way_section])
        is_limited = limit[way_section] < math.inf
        self._first_ways = np.flatnonzero(is_limited & (track == ways)).astype(np.int32)
        self.capacity = limit[way_section[self._first_ways]]
        self.of_way: Ints = np.where(is_limited, self._first_ways.searchsorted(track), -1).astype(
            np.int32
        )

    def uses(self) -> Iterator[Uses]:
        return self.loads(self.of_way)

    def source(self, row: int) -> tuple[str, Any]:
        section = held(self.graph.problem, "sections")[
            self.graph.ways.section[self._first_ways[row]]
        ]
        return ("bundle", self._bundles[section.bundle]) if section.bundle else ("section", section)

    def key(self, row: int) -> dict[str, Any]:
        return {"arc": int(self._first_ways[row]) + 1}

    def find(self, key: Mapping[str, Any]) -> int | None:
        """Any arc of the track will do."""
        arc: Any = key.get("arc")
        if type(arc) in (int, float) and 1 <= arc <= len(self.of_way) and not arc % 1:
            return row if (row := int(self.of_way[int(arc) - 1])) >= 0 else None
        return None
