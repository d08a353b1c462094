"""Short cuts in the proof for a commodity with one source and one sink: one that makes a *trip*.

Its `cheapest` route without any prices is the first to be tried. A tree that holds one as cheap
needs no search, and any other needs one only within its corridor.
"""

import math

import numpy as np

from multipro_engine.compiler.kernels import F64, I32, I32x2, Struct, inlined, kernel
from multipro_engine.model.cost import Cost
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.forest import vertex_of
from multipro_engine.simplex.basis.tree_edits import TreeEdits, graft
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.proof.corridors import Corridors, search_corridor
from multipro_engine.simplex.proof.exact_prices import is_gain
from multipro_engine.simplex.proof.search import Search, arc_into, label_tree, spread_labels

MAX_ROUTE = 128


class Trips(Struct):
    """Only the first `count` commodities are remembered.

    The cheapest `route` is listed from its last arc. Its `arc_count` is NONE until it is sought,
    and 0 once it has been used.
    """

    count: int
    cheapest: F64
    route: I32x2
    arc_count: I32
    corridors: Corridors

    def __init__(self, count: int = 0, node_count: int = 0) -> None:
        super().__init__(count=count, route=(count, MAX_ROUTE), arc_count=np.full(count, NONE))
        self.assign(cheapest=np.full(count, -math.inf), corridors=Corridors(count, node_count))


@inlined
def is_remembered(core: SimplexCore, trips: Trips, commodity: int) -> bool:
    first, stop = core.model.supply_first[commodity], core.model.supply_first[commodity + 1]
    return commodity < trips.count and stop - first == 2 and not core.model.limit_row[commodity]


@kernel
def trip_length(core: SimplexCore, search: Search) -> Cost:
    """The priced cost from the commodity's source to its sink, read from their labels."""
    model, labels, first = core.model, search.labels, core.model.supply_first[search.commodity]
    one = labels.of_node[model.supply_nodes[first]]
    other = labels.of_node[model.supply_nodes[first + 1]]
    sign = 1.0 if (model.supply_tonnes[first] > 0) != search.is_forward else -1.0
    money = (labels.high[one] - labels.high[other]) + (labels.low[one] - labels.low[other])
    return Cost(sign * (labels.penalty[one] - labels.penalty[other]), sign * money)


@kernel
def search_trip(core: SimplexCore, trips: Trips, search: Search) -> int:
    """As `spread_labels`, from the tree that has just been labelled, but no further than needed."""
    now, cheapest = trip_length(core, search), trips.cheapest[search.commodity]
    if not is_gain(search.exact, Cost(-now.m, cheapest - now.money), 0.0):
        return NONE
    length = now.money if abs(now.m) <= search.exact.m_tie else math.inf
    return search_corridor(core, trips.corridors, search, length)


@kernel
def awaits_cheapest_trip(core: SimplexCore, trips: Trips, commodity: int) -> bool:
    """It is sought once, while the source and the sink both hang on the root."""
    model, forest = core.model, core.forest
    if not is_remembered(core, trips, commodity) or trips.arc_count[commodity] != NONE:
        return False
    for index in range(model.supply_first[commodity], model.supply_first[commodity + 1]):
        if forest.parent[vertex_of(forest, commodity, model.supply_nodes[index])] != commodity:
            return False
    return forest.records.count[commodity] == 2


@kernel
def find_cheapest_trip(
    core: SimplexCore, trips: Trips, search: Search, commodity: int, is_forward: bool
) -> None:
    """Search without prices, so that what is found does not depend on when."""
    model, count, search.ignores_prices = core.model, 0, True
    label_tree(core, search, commodity, is_forward)
    arc, search.ignores_prices = spread_labels(core, search, True), False
    if arc != NONE:
        trips.cheapest[commodity] = trip_length(core, search).money
    while arc != NONE and count < MAX_ROUTE:
        trips.route[commodity, count], count = arc, count + 1
        arc = arc_into(search, model.tail[arc] if is_forward else model.head[arc])
    trips.arc_count[commodity] = count if arc == NONE else 0


@kernel
def graft_cheapest_trip(core: SimplexCore, trips: Trips, edits: TreeEdits, commodity: int) -> int:
    """If that route is waiting and uses no active row, graft it on and return its last arc."""
    if commodity >= trips.count or trips.arc_count[commodity] <= 0:
        return NONE
    count, trips.arc_count[commodity] = trips.arc_count[commodity], 0
    for step in range(count):
        if core.prices.active_uses[trips.route[commodity, step]]:
            return NONE
    for back in range(1, count):
        graft(core, edits, commodity, trips.route[commodity, count - back])
    return trips.route[commodity, 0]
