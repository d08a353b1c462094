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


class Track(Family):
    """Rows are in the order of their first ways. `of_way` is each way's row, or -1."""

    name, factor, words = "traction", "weight", "track {}"

    def __init__(self, graph: Graph) -> None:
        self.graph, sections, way_section = graph, graph.problem.sections, graph.ways.section
        self._bundles = {bundle.id: bundle for bundle in graph.problem.bundles}
        first_in_bundle: dict[str, int] = {}
        # A track is known by its first way, which is a section's own number.
        track_of_section = np.array(
            [
                first_in_bundle.setdefault(s.bundle, index)
                if s.bundle
                else (index if s.direction == "shared" else -1)
                for index, s in enumerate(sections)
            ]
        )[way_section]
        ways = np.arange(len(way_section))
        track = np.where(track_of_section < 0, ways, track_of_section)
        limit = np.array(
            [(self._bundles[s.bundle] if s.bundle else s).capacity for s in sections], float
        )
        is_limited = limit[way_section] < math.inf
        self._first_ways = np.flatnonzero(is_limited & (track == ways))
        self.capacity = limit[way_section[self._first_ways]]
        self.of_way: Ints = np.where(is_limited, self._first_ways.searchsorted(track), -1)

    def uses(self) -> Iterator[Uses]:
        return self.loads(self.of_way)

    def source(self, row: int) -> tuple[str, Any]:
        section = self.graph.problem.sections[self.graph.ways.section[self._first_ways[row]]]
        return ("bundle", self._bundles[section.bundle]) if section.bundle else ("section", section)

    def key(self, row: int) -> dict[str, Any]:
        return {"arc": int(self._first_ways[row]) + 1}

    def find(self, key: Mapping[str, Any]) -> int | None:
        """Any arc of the track will do."""
        arc: Any = key.get("arc")
        if type(arc) in (int, float) and 1 <= arc <= len(self.of_way) and not arc % 1:
            return row if (row := int(self.of_way[int(arc) - 1])) >= 0 else None
        return None
