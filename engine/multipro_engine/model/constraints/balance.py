"""Balance rows: at every station, as many of a pool's wagons leave as arrive, loaded or empty.

They count in tonnes of room. Although they have both signs, no loaded arc has a priced cost below 0
once no empty one has, since an empty wagon never costs or weighs more than a loaded one.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from multipro_engine.model.constraints.family import ImpliedFamily, Uses
from multipro_engine.model.graph import Graph
from multipro_engine.support.columns import held


class Balance(ImpliedFamily):
    name, factor, words = "balance", "volume", "balance of {}"
    is_signed = is_equality = True

    def __init__(self, graph: Graph) -> None:
        self.places = np.unique(graph.empty_ends)
        nodes, stations = (
            (graph.nodes[n] for n in self.places.tolist()),
            held(graph.problem, "stations"),
        )
        pairs = [(graph.carriers.every[n.carrier].name, stations[n.station]) for n in nodes]
        keys = [{"wagon": wagon, "station": station.id} for wagon, station in pairs]
        super().__init__(graph, keys, [f"{wagon} at {s.label}" for wagon, s in pairs], 0.0)

    def uses(self) -> Iterator[Uses]:
        graph = self.graph
        if graph.layers:
            arcs = np.r_[graph.layers.twins, graph.first_empty_arc : graph.real_count]
            for places, sign in zip(graph.empty_ends, (1.0, -1.0), strict=True):
                yield Uses(arcs, np.tile(self.places.searchsorted(places), 2), sign)

    @cached_property
    def factors(self) -> list[float]:
        return self.graph.volumes
