"""Fleet rows: what a wagon type's freight takes fits what its wagons in service have to give.

With empties, that is hours: loading, unloading, and running loaded or empty. Otherwise it is volume
times the tonnes loaded, once a wagon or once for each of its fixed cycles.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from multipro_engine.model.constraints.family import Family, Uses
from multipro_engine.model.parts import Product, Wagon
from multipro_engine.model.problem import Problem


def supply_per_tonne(problem: Problem, wagon: Wagon) -> float:
    """What each tonne of a fleet's capacity has to give in the period: hours, or tonnes."""
    if not wagon.makes_trips:
        return wagon.availability
    return wagon.availability * (problem.hours or 0.0) / (wagon.cycle_time or wagon.payload or 1.0)


class Fleet(Family):
    name, factor, words = "fleet", "volume", "fleet {}"

    def unit(self, row: int) -> str:
        return "wagon-hour" if self.parts[row].empties else "t"

    def scale(self, row: int) -> float:
        return supply_per_tonne(self.graph.problem, self.parts[row])

    def uses(self) -> Iterator[Uses]:
        graph, row_of = self.graph, self.row_of
        loading = {w.id: w.loading_time / w.payload if w.empties else 1.0 for w in self.parts}
        unloading = {w.id: w.unloading_time / w.payload for w in self.parts if w.empties}
        for handled, amount in ((graph.loadings(), loading), (graph.unloadings(), unloading)):
            if limited := [each for each in handled if amount.get(each[1])]:
                arcs, ids, groups = zip(*limited, strict=True)
                yield Uses(arcs, [row_of[id] for id in ids], [amount[id] for id in ids], groups)
        for carrier, runs in graph.empty_runs.items():
            if runs.wagon.id in row_of:
                times, loaded = graph.problem.section_times, graph.arcs_of(carrier)
                sections = graph.ways.section[np.r_[graph.arc_way[loaded], runs.ways]]
                # The two runs of a wagon that returns are on one arc, and make one use.
                hours = np.bincount(np.r_[loaded, runs.arcs], times[sections])
                amounts = hours[hours > 0] / (runs.wagon.payload or 1.0)
                yield Uses(np.flatnonzero(hours), row_of[runs.wagon.id], amounts)

    @cached_property
    def factors(self) -> list[float]:
        return self.graph.volumes

    def counts(self, product: Product) -> bool:
        return not self.row_of.keys().isdisjoint(product.wagons)
