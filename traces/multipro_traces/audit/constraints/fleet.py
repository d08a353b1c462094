"""A wagon type's hours fit those of its wagons in service, or else its loadings fit its trips."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from multipro_engine.model import Wagon
from multipro_traces.audit.constraints.row import Row, Use, written
from multipro_traces.audit.layout import Layout


def rows(layout: Layout) -> Iterable[Row]:
    uses = _in_layers(layout) if layout.carrier_of else _at_origins(layout)
    for fleet in layout.problem.wagons:
        if fleet.capacity < math.inf:
            capacity = _capacity(fleet) * written(fleet.availability)
            if per_trip := fleet.payload if fleet.empties else fleet.cycle_time:
                capacity *= written(layout.problem.hours or 0.0) / written(per_trip)
            yield Row({"slack": "fleet", "wagon": fleet.id}, capacity, uses[fleet.id])


def _at_origins(layout: Layout) -> dict[str, list[Use]]:
    leaving, uses = defaultdict(list), defaultdict(list)
    for arc, way, _ in layout.loaded:
        leaving[way.tail].append(arc)
    for place, product in enumerate(layout.problem.products):
        loading = layout.loading_arcs(place)
        for wagon in product.wagons:
            # Without a depot, freight counts as it leaves its origin.
            for arc in [loading[wagon]] if loading else leaving[product.origin]:
                uses[wagon].append(Use(arc, factor="volume", product=place))
    return uses


def _in_layers(layout: Layout) -> dict[str, list[Use]]:
    uses = defaultdict(list)

    def spend(wagon: Wagon, arc: int, hours: float | None) -> None:
        amount = written(hours or 0.0) / written(wagon.payload or 1.0)
        uses[wagon.id].append(Use(arc, amount, "volume"))

    for arc, _, _, boards, wagon in layout.stops:
        if wagon and wagon.empties:
            spend(wagon, arc, wagon.loading_time if boards else wagon.unloading_time)
        elif wagon and boards:
            uses[wagon.id].append(Use(arc, factor="volume"))
    for arc, way, wagon in (*layout.loaded, *layout.empty):
        if wagon:
            spend(wagon, arc, way.section.time)
    return uses


def _capacity(wagon: Wagon) -> Fraction:
    """A capacity too long to have been typed may be a count times the payload: 3 × 0.1 is 0.3."""
    if wagon.payload and float(f"{wagon.capacity:.15g}") != wagon.capacity:
        count = float(f"{wagon.capacity / wagon.payload:.12g}")
        if count * wagon.payload == wagon.capacity:
            return written(count) * written(wagon.payload)
    return written(wagon.capacity)
