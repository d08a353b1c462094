"""At every station, as many of a pool's wagons leave as arrive."""

from collections import defaultdict
from collections.abc import Iterable

from multipro_traces.audit.constraints.row import Row, Use
from multipro_traces.audit.layout import Layout


def rows(layout: Layout) -> Iterable[Row]:
    uses = defaultdict(list)
    for arc, way, wagon in (*layout.loaded, *layout.empty):
        if wagon and wagon.empties == "pool":
            uses[wagon.id, way.tail].append(Use(arc, 1.0, "volume"))
            uses[wagon.id, way.head].append(Use(arc, -1.0, "volume"))
    for (id, station), own in uses.items():
        yield Row({"slack": "balance", "wagon": id, "station": station}, 0.0, own, True)
