"""New splits: where freight is off its cheapest path under the tolls, it is offered that path."""

import math

from multipro_engine.compiler.kernels import I32, Struct, entry, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_ZERO, NONE
from multipro_engine.simplex.basis.forest import add_record, status_of, vertex_of
from multipro_engine.simplex.basis.tree_edits import graft
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import Model, arc_cost, arc_to_root
from multipro_engine.simplex.prices import arc_penalty
from multipro_engine.simplex.rules.route.paths import (
    GRAIN,
    Paths,
    lanes_in_use,
    length_of,
    loading_toll,
    measure_arcs,
    next_arc,
    spread_distances,
    start_from_sinks,
)
from multipro_engine.simplex.rules.route.split.shifts import Splits, fits_one_more, take_up_split
from multipro_engine.simplex.runtime.memory import has_room

# Freight is offered to stay behind once its path costs this share of what it is worth.
NEARLY = 0.9


class Offers(Struct):
    """`lane` is the next to be served. `gap` adds up what freight pays over its cheapest paths,
    and `longest` is the dearest of those paths.

    The nodes that are `astray` send freight some other way. A node needs no offer, or has had one,
    if it is `served_at` the present `visit`.
    """

    lane: int
    gap: float
    longest: float
    visit: int
    served_at: I32
    astray: I32
    path: I32

    def __init__(self, network: Network) -> None:
        super().__init__(served_at=network.node_count, path=network.node_count)
        self.assign(astray=network.arc_count)


@entry
def search_group(model: Model, paths: Paths, group: int) -> None:
    """It reads no tree, so it may run beside the offers to another group."""
    start_from_sinks(model, paths, group)
    measure_arcs(model, paths)
    spread_distances(model, paths)


@entry
def offer_to_group(core: SimplexCore, splits: Splits, offers: Offers, paths: Paths) -> bool:
    """False if it needs more room first."""
    while offers.lane < lanes_in_use(core.model, paths, paths.group):
        if not offer_to_stay(core, splits, offers, paths):
            return False
        for index in range(list_astray(core, splits, offers, paths)):
            if not offer_path(core, splits, offers, paths, offers.astray[index]):
                return False
        offers.lane += 1
    offers.lane = 0
    return True


@inlined
def worth_of(core: SimplexCore, splits: Splits, commodity: int, arc: int) -> float:
    """What a tonne loses by staying at its source, on this arc to the root."""
    penalty = arc_penalty(core.model, core.prices, commodity, arc)
    return 2 * splits.big_m * penalty + arc_cost(core.model, commodity, arc)


@kernel
def offer_to_stay(core: SimplexCore, splits: Splits, offers: Offers, paths: Paths) -> bool:
    model, commodity = core.model, paths.commodity[offers.lane]
    for index in range(model.supply_first[commodity], model.supply_first[commodity + 1]):
        node = model.supply_nodes[index]
        arc, distance = arc_to_root(model, node), 1.0 * paths.distance[node, offers.lane]
        offers.longest = max(offers.longest, distance if distance < math.inf else 0.0)
        is_near = distance > NEARLY * worth_of(core, splits, commodity, arc)
        if is_near and model.supply_tonnes[index] > 0:  # noqa: SIM102
            if not offer_arc(core, splits, commodity, arc):
                return False
    return True


@kernel
def offer_arc(core: SimplexCore, splits: Splits, commodity: int, arc: int) -> bool:
    """An arc between two nodes of the tree. False if there is no room."""
    splits.edits.count = 0
    if not (has_room(core, splits.edits) and fits_one_more(core, splits)):
        return False
    if status_of(core.forest, commodity, arc) == AT_ZERO:
        take_up_split(core, splits, add_record(core.forest, commodity, arc))
    return True


@kernel
def list_astray(core: SimplexCore, splits: Splits, offers: Offers, paths: Paths) -> int:
    """Returns how many there are. A node may be listed more than once."""
    model, forest, lane, count = core.model, core.forest, offers.lane, 0
    commodity, offers.visit = paths.commodity[lane], offers.visit + 1
    record = forest.records.first[commodity]
    while record != NONE:
        arc, flow = forest.records.index[record], forest.value[record]
        tail, head = model.tail[arc], model.head[arc]
        if flow > 0 and tail != model.root:
            if head == model.root:
                through = worth_of(core, splits, commodity, arc)
            elif tail > model.root:
                through = 1.0 * paths.distance[head, lane] + loading_toll(
                    model, paths, commodity, arc
                )
            else:
                through = 1.0 * paths.distance[head, lane] + length_of(paths, arc, lane)
            excess = through - paths.distance[tail, lane]
            if excess > 4 * GRAIN * through + splits.least_gain:
                offers.astray[count], count = tail, count + 1
                offers.gap += flow * excess
            # An arc that costs nothing may lead away from the sink, and back.
            elif head != model.root and paths.distance[head, lane] < paths.distance[tail, lane]:
                offers.served_at[tail] = offers.visit
        record = forest.records.following[record]
    return count


@kernel
def offer_path(core: SimplexCore, splits: Splits, offers: Offers, paths: Paths, node: int) -> bool:
    """Offer each arc of the node's cheapest path, from its far end. False if room runs out."""
    model, forest, commodity, length = core.model, core.forest, paths.commodity[offers.lane], 0
    splits.edits.count = 0
    if not has_room(core, splits.edits):
        return False
    while offers.served_at[node] != offers.visit:
        arc, offers.served_at[node] = next_arc(model, paths, offers.lane, node), offers.visit
        if arc != NONE:
            offers.path[length], node, length = arc, model.head[arc], length + 1
    for back in range(length):
        arc = offers.path[length - 1 - back]
        if vertex_of(forest, commodity, model.head[arc]) == NONE:
            # An earlier offer has emptied that branch.
            break
        if vertex_of(forest, commodity, model.tail[arc]) == NONE:
            graft(core, splits.edits, commodity, arc)
        elif not offer_arc(core, splits, commodity, arc):
            return False
    return True
