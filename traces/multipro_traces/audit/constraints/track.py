"""Weight times the tonnes on a track fits its capacity."""

import math
from collections.abc import Hashable, Iterable

from multipro_traces.audit.constraints.row import Layout, Row, Use


def rows(layout: Layout) -> Iterable[Row]:
    bundles = {bundle.id: bundle.capacity for bundle in layout.problem.bundles}
    tracks: dict[Hashable, Row] = {}
    for arc, section, tail, _ in layout.ways:
        track: Hashable = section.id, None if section.direction == "shared" else tail
        capacity = section.capacity
        if section.bundle:
            track, capacity = section.bundle, bundles[section.bundle]
        if capacity < math.inf:
            row = tracks.setdefault(track, Row({"slack": "traction", "arc": arc + 1}, capacity, []))
            row.uses.append(Use(arc, factor="weight"))
    return tracks.values()
