"""Station rows: what a yard can handle, and the tonnes that can be loaded and unloaded."""

from collections.abc import Iterator

import numpy as np

from multipro_engine.model.constraints.family import Family, Uses


class Yard(Family):
    """The loads of all the arcs that arrive, plus weight times the tonnes that start here."""

    name, factor, words, counts_starts = "yard", "weight", "yard {}", True

    def uses(self) -> Iterator[Uses]:
        yield from super().uses()
        graph = self.graph
        row_at = np.array([self.row_of.get(station.id, -1) for station in graph.problem.stations])
        rows = row_at[graph.head[: graph.section_arc_count]]
        yield Uses(np.flatnonzero(rows >= 0), rows[rows >= 0])


class Loading(Family):
    name, words, counts_starts = "loading", "loading at {}", True


class Unloading(Family):
    name, words, counts_ends = "unloading", "unloading at {}", True
