"""The load on a track fits its capacity."""

import math
from collections.abc import Hashable, Iterable

from multipro_traces.audit.constraints.row import Row
from multipro_traces.audit.layout import Layout


def rows(layout: Layout) -> Iterable[Row]:
    bundles = {bundle.id: bundle.capacity for bundle in layout.problem.bundles}
    tracks: dict[Hashable, Row] = {}
    row_of: dict[int, Row] = {}
    for arc, section, tail, _ in layout.ways:
        track: Hashable = section.id, None if section.direction == "shared" else tail
        capacity = section.capacity
        if section.bundle:
            track, capacity = section.bundle, bundles[section.bundle]
        if capacity < math.inf:
            key = {"slack": "traction", "arc": arc + 1}
            row_of[arc] = tracks.setdefault(track, Row(key, capacity, []))
    for way, use in layout.loads():
        if way.arc in row_of:
            row_of[way.arc].uses.append(use)
    return tracks.values()
