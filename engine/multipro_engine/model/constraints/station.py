"""Station rows: what a yard can handle, and the tonnes that can be loaded, unloaded or moved."""

from collections.abc import Iterator

import numpy as np

from multipro_engine.model.constraints.family import Family, Uses


class Yard(Family):
    """The loads of all the arcs that arrive, plus weight times the tonnes that start here."""

    name, factor, words, counts_starts = "yard", "weight", "yard {}", True

    def uses(self) -> Iterator[Uses]:
        yield from super().uses()
        if self.parts:
            row_at = np.array([self.row_of.get(id, -1) for id in self.graph.problem.station_index])
            yield from self.loads(row_at[self.graph.ways.head])


class Loading(Family):
    name, words, counts_starts = "loading", "loading at {}", True


class Unloading(Family):
    name, words, counts_ends = "unloading", "unloading at {}", True


class Transfer(Family):
    name, words = "transfer", "transfer at {}"

    def uses(self) -> Iterator[Uses]:
        limited = {arc: id for arc, id in self.graph.transfers.items() if id in self.row_of}
        yield Uses([*limited], [self.row_of[id] for id in limited.values()])
