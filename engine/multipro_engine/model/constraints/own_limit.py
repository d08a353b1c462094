"""Rows for a product's own limit on a way that several of its carriers share.

Where only one does, the limit is a bound on that arc, as in the thesis.
"""

import math
from collections.abc import Iterator

import numpy as np

from multipro_engine.model.constraints.family import ImpliedFamily, Uses
from multipro_engine.model.graph import Graph
from multipro_engine.model.parts import Product
from multipro_engine.support.arrays import Ints


def arcs_sharing_limits(graph: Graph, product: Product) -> Ints:
    own = graph.problem.limits.get(product.id)
    if not graph.layers or own is None or np.isin(own, (0, math.inf)).all():
        return np.zeros(0, int)
    arcs = np.concatenate([graph.arcs_of(carrier) for carrier in graph.carriers.of(product)])
    most, ways = own[graph.arc_section[arcs]], graph.arc_way[arcs]
    return np.asarray(arcs[(most > 0) & (most < math.inf) & (np.bincount(ways)[ways] > 1)])


class OwnLimit(ImpliedFamily):
    name, words = "limit", "limit of {}"

    def __init__(self, graph: Graph) -> None:
        problem, ways, keys, subjects, maxima = graph.problem, graph.ways, [], [], list[float]()
        self._uses = []
        for group, product in enumerate(
            problem.products if graph.layers and problem.limits else ()
        ):
            if len(arcs := arcs_sharing_limits(graph, product)):
                shared, rows = np.unique(graph.arc_way[arcs], return_inverse=True)
                self._uses.append(Uses(arcs, len(maxima) + rows, groups=group))
                for way in shared.tolist():
                    ends = (problem.stations[end[way]].label for end in (ways.tail, ways.head))
                    keys.append({"product": product.id, "arc": way + 1})
                    subjects.append(f"{product.id} on {'→'.join(ends)}")
                    maxima.append(problem.limits[product.id][ways.section[way]])
        super().__init__(graph, keys, subjects, maxima)

    def uses(self) -> Iterator[Uses]:
        return iter(self._uses)
