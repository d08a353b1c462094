"""Volume times the tonnes loaded into a wagon type fits its capacity."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from multipro_engine.model import Wagon
from multipro_traces.audit.constraints.row import Layout, Row, Use, written


def rows(layout: Layout) -> Iterable[Row]:
    leaving, uses = defaultdict(list), defaultdict(list)
    for way in layout.ways:
        leaving[way.tail].append(way.arc)
    for place, product in enumerate(layout.problem.products):
        loading = layout.loading_arcs(place)
        for wagon in product.wagons:
            # Without a depot, freight counts as it leaves its origin.
            for arc in [loading[wagon]] if loading else leaving[product.origin]:
                uses[wagon].append(Use(arc, factor="volume", product=place))
    for fleet in layout.problem.wagons:
        if fleet.capacity < math.inf:
            yield Row({"slack": "fleet", "wagon": fleet.id}, _capacity(fleet), uses[fleet.id])


def _capacity(wagon: Wagon) -> Fraction:
    """A capacity too long to have been typed may be a count times the payload: 3 × 0.1 is 0.3."""
    if wagon.payload and float(f"{wagon.capacity:.15g}") != wagon.capacity:
        count = float(f"{wagon.capacity / wagon.payload:.12g}")
        if count * wagon.payload == wagon.capacity:
            return written(count) * written(wagon.payload)
    return written(wagon.capacity)
