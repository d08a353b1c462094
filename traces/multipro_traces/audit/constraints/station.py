"""A yard's loads fit its capacity, as do the tonnes that start, end or change carrier there."""

import math
from collections import defaultdict
from collections.abc import Iterable

from multipro_traces.audit.constraints.row import Row, Use
from multipro_traces.audit.layout import Layout


def rows(layout: Layout) -> Iterable[Row]:
    arriving, changing = defaultdict(list), defaultdict(list)
    for way, use in layout.loads():
        arriving[way.head].append(use)
    for stop in layout.stops:
        if stop.role == "transfer" and not stop.boards:
            changing[stop.station].append(Use(stop.arc))
    for station in layout.problem.stations:
        id = station.id
        if station.capacity < math.inf:
            uses = arriving[id] + [Use(arc, factor="weight") for arc in layout.end_arcs(id, True)]
            yield Row({"slack": "yard", "station": id}, station.capacity, uses)
        if station.loading_capacity < math.inf:
            uses = [Use(arc) for arc in layout.end_arcs(id, True)]
            yield Row({"slack": "loading", "station": id}, station.loading_capacity, uses)
        if station.unloading_capacity < math.inf:
            uses = [Use(arc) for arc in layout.end_arcs(id, False)]
            yield Row({"slack": "unloading", "station": id}, station.unloading_capacity, uses)
        if station.transfer_capacity < math.inf:
            yield Row({"slack": "transfer", "station": id}, station.transfer_capacity, changing[id])
