"""The wagon types, and the size of each one's fleet."""

import math
from dataclasses import replace

from multipro_engine.formats.tables.meaning.conversion import Converter
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.model import Wagon
from multipro_engine.model.fields import CAPACITY


def read_wagons(
    table: InputTable, gauges: list[tuple[str, ...]], converter: Converter
) -> list[Wagon]:
    fault_count = table.faults.count
    capacities = converter.amounts(table, "capacity", CAPACITY)
    counts = converter.amounts(table, "count", CAPACITY)
    payloads = converter.amounts(table, "payload")
    are_sound = table.faults.count == fault_count
    wagons: list[Wagon] = converter.parts(
        table, capacity=capacities, payload=payloads, gauges=gauges
    )
    for row, (wagon, capacity, count) in enumerate(zip(wagons, capacities, counts, strict=True)):
        fleet = (
            capacity
            if count is None or wagon.payload is None
            else wagon.payload and count * wagon.payload
        )
        if fleet is None and not (wagon.payload or wagon.makes_trips):
            table.fault(row, "capacity", "a wagon type needs a capacity, or a count and a payload")
        elif capacity is not None and are_sound and not math.isclose(capacity, fleet or 0):
            table.fault(row, "capacity", f"{capacity:g} is not count times payload, {fleet:g}")
        elif capacity and wagon.makes_trips and table.fields["capacity"].unit.of("time"):
            cause = (
                "its wagons make trips, so give their count, and not what they carry in a period"
            )
            table.fault(row, "capacity", cause)
        if capacity is None:
            wagons[row] = replace(wagon, capacity=math.inf if fleet is None else fleet)
    if any(
        count is not None and w.payload is None for count, w in zip(counts, wagons, strict=True)
    ):
        message = "ignored without a payload: the capacity is taken for that of the whole fleet"
        answer = f"{table.answer(table.fields.get('capacity'), 'payload')} if it is one wagon's"
        table.faults.guess("ignored-column", table.where(None, "count"), message, answer)
    return wagons


def with_empties_as_loaded(table: InputTable, wagons: list[Wagon]) -> list[Wagon]:
    """Where capacities are in trains, an empty wagon takes as much of a train as a full one."""
    return [
        replace(wagon, empty_weight=wagon.payload)
        if wagon.empties and wagon.payload and not stated
        else wagon
        for wagon, stated in zip(wagons, table.texts("empty weight"), strict=True)
    ]
