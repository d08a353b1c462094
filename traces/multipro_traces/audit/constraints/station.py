"""A yard's loads, and the tonnes that start and that end at a station, fit their capacities."""

import math
from collections import defaultdict
from collections.abc import Iterable

from multipro_traces.audit.constraints.row import Layout, Row, Use


def rows(layout: Layout) -> Iterable[Row]:
    arriving = defaultdict(list)
    for way in layout.ways:
        arriving[way.head].append(way.arc)
    for station in layout.problem.stations:
        id = station.id
        if station.capacity < math.inf:
            uses = [Use(arc, factor="weight") for arc in arriving[id] + layout.end_arcs(id, True)]
            yield Row({"slack": "yard", "station": id}, station.capacity, uses)
        if station.loading_capacity < math.inf:
            uses = [Use(arc) for arc in layout.end_arcs(id, True)]
            yield Row({"slack": "loading", "station": id}, station.loading_capacity, uses)
        if station.unloading_capacity < math.inf:
            uses = [Use(arc) for arc in layout.end_arcs(id, False)]
            yield Row({"slack": "unloading", "station": id}, station.unloading_capacity, uses)
