"""Keeping the searches for a commodity with one source and one sink to its *corridor*.

No price is negative, so no route costs less than it would without them. A route that beats the
tree's must then cost less than that even without prices, and few nodes lie on such routes.
"""

import math

import numpy as np

from multipro_engine.compiler.kernels import F64, I32, Struct, kernel
from multipro_engine.pivots import NONE
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import arc_cost
from multipro_engine.simplex.proof.labels import label_of, new_label
from multipro_engine.simplex.proof.search import Search, label_tree, spread_labels

# Once the corridors hold more nodes than this for each commodity, they are laid afresh.
NODES_KEPT = 256
# A corridor is laid for routes this much longer, so that it serves while prices rise.
LEEWAY = 1.03
# This is far more than the rounding of a sum of floats.
MARGIN = 1 + 1e-6


class Corridors(Struct):
    """A commodity's has the `nodes` from `first` up to `stop`, and all routes within its `reach`.

    `rest` is scratch, by label: the cost from there to the far end.
    """

    count: int
    used: int
    nodes: I32
    first: I32
    stop: I32
    reach: F64
    rest: F64

    def __init__(self, count: int, node_count: int) -> None:
        super().__init__(count=count, nodes=NODES_KEPT * count + node_count, rest=node_count)
        self.assign(first=count, stop=count, reach=np.full(count, -math.inf))


@kernel
def search_corridor(core: SimplexCore, corridors: Corridors, search: Search, length: float) -> int:
    """As `spread_labels`. The tree has just been labelled, and its route costs `length`, or M."""
    commodity = search.commodity
    # Any gain will do, so even a corridor that is too narrow is worth a look.
    found = spread_within(core, corridors, search)
    if found != NONE or MARGIN * length <= corridors.reach[commodity]:
        return found
    label_tree(core, search, commodity, search.is_forward)
    if length == math.inf:
        return spread_labels(core, search, True)
    lay_corridor(core, corridors, search, LEEWAY * length)
    label_tree(core, search, commodity, search.is_forward)
    return spread_within(core, corridors, search)


@kernel
def spread_within(core: SimplexCore, corridors: Corridors, search: Search) -> int:
    search.last_mark = search.only_mark = search.last_mark + 1
    for place in range(corridors.first[search.commodity], corridors.stop[search.commodity]):
        search.marks[corridors.nodes[place]] = search.only_mark
    return spread_labels(core, search, True)


@kernel
def lay_corridor(core: SimplexCore, corridors: Corridors, search: Search, reach: float) -> None:
    """Label all that is within reach of one end without prices, and go back from the other."""
    model, labels, commodity = core.model, search.labels, search.commodity
    if corridors.used > NODES_KEPT * corridors.count:
        corridors.used = 0
        for each in range(corridors.count):
            corridors.stop[each], corridors.reach[each] = 0, -math.inf
    ends = model.supply_first[commodity]
    near = ends + ((model.supply_tonnes[ends] > 0) != search.is_forward)
    # No path leads to the root, so its label can stand for the reach.
    labels.count, search.tree_labels, search.ceiling = 1, 2, 0
    start = new_label(labels, model.supply_nodes[near])
    labels.penalty[start], labels.high[start], labels.low[start] = 0.0, 0.0, 0.0
    labels.high[0], search.ignores_prices = reach, True
    spread_labels(core, search, True)
    labels.high[0], search.ignores_prices = 0.0, False
    corridors.first[commodity], corridors.reach[commodity] = corridors.used, reach
    list_corridor(core, corridors, search, model.supply_nodes[2 * ends + 1 - near])
    corridors.stop[commodity] = corridors.used


@kernel
def list_corridor(core: SimplexCore, corridors: Corridors, search: Search, far_end: int) -> None:
    """The heap is empty, so `heap_place` is free to hold each label's place in the list."""
    model, labels, place = core.model, search.labels, corridors.used
    first = model.in_first if search.is_forward else model.out_first
    arcs = model.in_arcs if search.is_forward else model.out_arcs
    end = label_of(labels, far_end)
    end = new_label(labels, far_end) if end == NONE else end
    labels.heap_place[end], corridors.rest[end] = place, 0.0
    corridors.nodes[place], corridors.used = far_end, place + 1
    has_shortened = False
    while place < corridors.used:
        node, place = corridors.nodes[place], place + 1
        for index in range(first[node], first[node + 1]):
            arc = arcs[index]
            other = model.tail[arc] if search.is_forward else model.head[arc]
            label = label_of(labels, other)
            rest = corridors.rest[labels.of_node[node]] + arc_cost(model, search.commodity, arc)
            if label == NONE or labels.high[label] + rest > corridors.reach[search.commodity]:
                continue
            if labels.heap_place[label] == NONE:
                labels.heap_place[label], corridors.nodes[corridors.used] = corridors.used, other
                corridors.rest[label], corridors.used = rest, corridors.used + 1
            elif rest < corridors.rest[label]:
                corridors.rest[label], has_shortened = rest, True
        if place == corridors.used and has_shortened:
            place, has_shortened = corridors.first[search.commodity], False
