"""What a reader must be told where a pivot touches empty wagons, hours or ranks."""

from collections.abc import Iterable

from multipro_engine.model.network import Network
from multipro_traces.text.layout import Page, note

EMPTY_RUNS = (
    "Pooled empty wagons belong to no product and no tree. Each run is counted in the tonnes that "
    "its wagons could hold. In the basis it is a corrector, whose cycle is only itself."
)
LAYERS = (
    " Each carrier has its own copy of the stations. Freight boards one at a loading or transfer "
    "node, and leaves it at an unloading or transfer node."
)
_BY_KIND = {
    "balance": "A balance says that as many wagons leave a station as arrive, so it has no room. "
    "Its price is what an empty wagon's tonne of room is worth there, against other stations.",
    "priority": "A hold keeps an earlier rank's unshipped tonnes where its own stage left them.",
}


def row_notes(network: Network, slacks: Iterable[int]) -> Page:
    """On those of these rows that are not plain capacities in tonnes."""
    rows = [network.rows[slack - network.flow_count] for slack in slacks]
    notes = [_BY_KIND[row.kind] for row in rows if row.kind in _BY_KIND]
    notes += [f"The row of {row.name} counts in {row.unit}s." for row in rows if row.unit != "t"]
    return [note(" ".join(dict.fromkeys(notes)))] if notes else []


def stage_notes(network: Network) -> Page:
    """Whose freight costs M, unless that is everyone's or nobody's."""
    ranks, stage = network.ranks, network.stage
    if not ranks.priorities or not any(ranks.of_product):
        return []
    words = f"Only freight of {ranks.name(stage)} pays M for staying behind."
    if ranks.priorities[stage] == float("inf"):
        words = "Only freight with no priority and no fallback cost pays M for staying behind."
    if ranks.last_stage:
        held = " The earlier ranks are held at what they shipped." * bool(stage)
        words = f"Stage {stage + 1} of {ranks.last_stage + 1}. {words}{held}"
    return [note(words)]
