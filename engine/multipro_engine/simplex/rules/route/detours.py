"""Finding detours: ways for a commodity's freight that beat its tree at today's prices.

A node is *busy* if it lies on the tree path from a source, a sink, a corrector or an arc at its
limit to the root. A pruned tree has no others. A *detour* runs from one busy node to another
through nodes that are not. Taking it means grafting those on, and one pivot for its first arc.
"""

import math

import numpy as np

from multipro_engine.compiler.kernels import F64, I32, F64x2, I32x2, Struct, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, IN_TREE, NONE
from multipro_engine.simplex.basis.tree_edits import TreeEdits, prune_tree
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import Model
from multipro_engine.simplex.prices import forget_potentials, has_potential, price_all_covered
from multipro_engine.simplex.rules.candidates import price_arc
from multipro_engine.simplex.rules.route.paths import (
    GRAIN,
    Paths,
    find_paths,
    lanes_in_use,
    next_arc,
    open_lanes,
    start_from,
)
from multipro_engine.simplex.rules.route.pool import Pool, add_detour, entry_for


class Detours(Struct):
    """By lane: the `busy` nodes, and each node's `potential`, which is infinite if it is not busy.

    Potentials are counted up from the least. `first_arc` and `saving` list one lane's detours.
    """

    busy_count: I32
    busy: I32x2
    potential: F64x2
    first_arc: I32
    saving: F64

    def __init__(self, network: Network, lanes: int) -> None:
        shape = lanes, network.node_count
        super().__init__(busy_count=lanes, busy=shape, potential=np.full(shape, math.inf))
        self.assign(first_arc=network.node_count, saving=network.node_count)


@kernel
def search(
    core: SimplexCore, edits: TreeEdits, paths: Paths, detours: Detours, pool: Pool, group: int
) -> int:
    """Pool the best detours of one group of commodities. Returns how many."""
    model, prices, count = core.model, core.prices, 0
    price_all_covered(core.forest, prices)
    for arc in range(model.first_empty_arc, model.real_count):
        count += pool_if_candidate(core, pool, model.commodity_count - 1, arc)
    for row in range(model.row_count):
        paths.row_price[row] = paths.big_m * prices.row_penalty[row] + prices.row_money[row]
    open_lanes(model, paths, group)
    for lane in range(lanes_in_use(model, paths, group)):
        start_from_busy_nodes(core, paths, detours, lane)
        if detours.busy_count[lane] < core.forest.vertices.count[paths.commodity[lane]]:
            prune_tree(core, edits, paths.commodity[lane])
        count += pool_lone_arcs(core, pool, paths.commodity[lane])
    core.work += find_paths(core.forest, paths)
    for lane in range(lanes_in_use(model, paths, group)):
        count += pool_best_detours(core, paths, detours, pool, lane)
        for index in range(detours.busy_count[lane]):
            detours.potential[lane, detours.busy[lane, index]] = math.inf
    return count


@kernel
def start_from_busy_nodes(core: SimplexCore, paths: Paths, detours: Detours, lane: int) -> None:
    model, forest, prices, commodity = core.model, core.forest, core.prices, paths.commodity[lane]
    # The busy nodes are just those whose potentials the terminals and the other arcs need.
    forget_potentials(prices)
    for index in range(model.supply_first[commodity], model.supply_first[commodity + 1]):
        has_potential(forest, prices, commodity, model.supply_nodes[index])
    has_others = forest.records.count[commodity] > forest.vertices.count[commodity]
    record = forest.records.first[commodity] if has_others else NONE
    while record != NONE:
        if forest.status[record] != IN_TREE:
            arc = forest.records.index[record]
            for end in (model.tail[arc], model.head[arc]):
                has_potential(forest, prices, commodity, end)
        record = forest.records.following[record]
    vertex, count, least = forest.vertices.first[commodity], 0, math.inf
    while vertex != NONE and prices.owner == commodity:
        node = forest.vertices.index[vertex]
        if prices.node_stamp[node] == prices.stamp:
            potential = paths.big_m * prices.node_penalty[node] + prices.node_money[node]
            detours.busy[lane, count], detours.potential[lane, node] = node, potential
            count, least = count + 1, min(least, potential)
        vertex = forest.vertices.following[vertex]
    detours.busy_count[lane] = count
    core.work += 100 * count
    for index in range(count):
        node = detours.busy[lane, index]
        detours.potential[lane, node] -= least
        start_from(paths, lane, node, detours.potential[lane, node])


@kernel
def pool_lone_arcs(core: SimplexCore, pool: Pool, commodity: int) -> int:
    """The candidates among the arcs that no path takes: artificial ones, and those at a limit."""
    model, records, count = core.model, core.forest.records, 0
    for index in range(model.terminal_first[commodity], model.terminal_first[commodity + 1]):
        arc = model.terminal_arcs[index]
        if model.root in (model.tail[arc], model.head[arc]):
            count += pool_if_candidate(core, pool, commodity, arc)
    record = records.first[commodity] if model.limit_row[commodity] else NONE
    while record != NONE:
        if core.forest.status[record] == AT_LIMIT:
            count += pool_if_candidate(core, pool, commodity, records.index[record])
        record = records.following[record]
    return count


@inlined
def pool_if_candidate(core: SimplexCore, pool: Pool, commodity: int, arc: int) -> bool:
    if price_arc(core, commodity, arc).variable == NONE:
        return False
    add_detour(core, pool, entry_for(pool, commodity, arc), 1)
    return True


@kernel
def pool_best_detours(
    core: SimplexCore, paths: Paths, detours: Detours, pool: Pool, lane: int
) -> int:
    """As many as the commodity has sources and sinks, at most."""
    model, commodity = core.model, paths.commodity[lane]
    found = list_detours(model, paths, detours, lane)
    count = min(found, model.supply_first[commodity + 1] - model.supply_first[commodity])
    for _ in range(count):
        best = 0
        for index in range(found):
            if detours.saving[index] > detours.saving[best]:
                best = index
        arc, detours.saving[best], length = detours.first_arc[best], 0.0, 1
        entry = entry_for(pool, commodity, arc)
        while detours.potential[lane, model.head[arc]] == math.inf and length < pool.max_length:
            arc = pool.arcs[entry, length] = next_arc(model, paths, lane, model.head[arc])
            length += 1
        add_detour(core, pool, entry, length)
    return count


@kernel
def list_detours(model: Model, paths: Paths, detours: Detours, lane: int) -> int:
    """After a search: the detours in one lane that save something. Returns how many."""
    potential, found = detours.potential, 0
    for index in range(detours.busy_count[lane]):
        start = detours.busy[lane, index]
        gain = potential[lane, start] - paths.distance[start, lane]
        noise = model.cost_tolerance + 4 * GRAIN * potential[lane, start]
        if gain <= noise:
            continue
        arc = first_arc = next_arc(model, paths, lane, start)
        while arc != NONE and potential[lane, model.head[arc]] == math.inf:
            arc = next_arc(model, paths, lane, model.head[arc])
        if arc != NONE:
            end = model.head[arc]
            saving = gain - (potential[lane, end] - paths.distance[end, lane])
            if saving > noise:
                detours.first_arc[found], detours.saving[found] = first_arc, saving
                found += 1
    return found
