"""Finding detours: ways for a commodity's freight that beat its tree at today's prices.

A node is *busy* if it lies on the tree path from a source, a sink, a corrector or an arc at its
limit to the root. Every other node is in an empty branch, and can be hung elsewhere by a pivot with
θ = 0 that needs no Q. A *detour* runs from one busy node to another through empty ones. Taking it
costs one such pivot per empty node that points the wrong way, and then one real pivot.
"""

import math
from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.paths import (
    GRAIN,
    Paths,
    find_paths,
    measure_arcs,
    next_arc,
    open_lanes,
)
from multipro_engine.simplex.prices import find_potential, forget_potentials, free_direction
from multipro_engine.simplex.state import CycleMatrix, Forest, Model, Prices, fleet_row


class Detours(NamedTuple):
    """By lane: the `busy` nodes, and each node's `potential`, which is infinite if it is empty.

    Potentials are counted up from the least. `first_arc` and `saving` list one lane's detours.
    """

    busy_count: Ints
    busy: Ints
    potential: Floats
    first_arc: Ints
    saving: Floats

    @classmethod
    def none(cls, network: Network, lanes: int) -> "Detours":
        shape, most = (lanes, network.node_count), network.arc_count + network.node_count
        return cls(
            np.zeros(lanes, np.int32),
            np.zeros(shape, np.int32),
            np.full(shape, math.inf),
            np.zeros(most, np.int32),
            np.zeros(most),
        )


@kernel
def search(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    detours: Detours,
    group: int,
) -> None:
    """Find the shortest paths to the busy nodes, for one group of commodities."""
    open_lanes(model, paths, group)
    for lane in range(paths.lanes):
        for index in range(detours.busy_count[lane]):
            detours.potential[lane, detours.busy[lane, index]] = math.inf
        commodity = paths.commodity[lane]
        count = list_lone_arcs(model, forest, paths, detours, commodity)
        for slot in range(matrix.size[0]):
            if matrix.commodity[slot] == commodity:
                detours.first_arc[count] = matrix.cycle_arcs[slot, 0]
                count += 1
        # The busy nodes are just those whose potentials these arcs need.
        forget_potentials(prices)
        for index in range(count):
            for end in (model.tail[detours.first_arc[index]], model.head[detours.first_arc[index]]):
                find_potential(model, forest, prices, commodity, end)
        detours.busy_count[lane] = prices.known_count[0]
        least = 0.0
        for index in range(prices.known_count[0]):
            node = detours.busy[lane, index] = prices.known[index]
            potential = paths.big_m * prices.node_penalty[node] + prices.node_cost[node]
            detours.potential[lane, node] = potential
            least = min(least, potential) if index else potential
        detours.potential[lane, model.root] = -least
        for index in range(prices.known_count[0]):
            busy = detours.busy[lane, index]
            detours.potential[lane, busy] -= least
            paths.distance[busy, lane] = detours.potential[lane, busy]
    measure_arcs(model, forest, paths, group)
    find_paths(model, paths)


@inlined
def list_lone_arcs(
    model: Model, forest: Forest, paths: Paths, detours: Detours, commodity: int
) -> int:
    """The arcs that no path takes, but that may be worth a pivot: artificial, or at their limit."""
    count = 0
    for index in range(paths.terminal_first[commodity], paths.terminal_first[commodity + 1]):
        detours.first_arc[count] = paths.terminal_arcs[index]
        count += 1
    for arc in range(model.real_count if model.is_limited[commodity] else 0):
        if forest.status[commodity * model.arc_count + arc] == AT_LIMIT:
            detours.first_arc[count] = arc
            count += 1
    return count


@kernel
def list_detours(model: Model, forest: Forest, paths: Paths, detours: Detours, lane: int) -> int:
    """After a search: the detours in one lane that save something. Returns how many."""
    commodity, potential, found = paths.commodity[lane], detours.potential, 0
    for index in range(list_lone_arcs(model, forest, paths, detours, commodity)):
        arc = detours.first_arc[index]
        variable, weight = commodity * model.arc_count + arc, model.weight[commodity]
        length = paths.big_m * model.penalty[arc] + model.cost[variable]
        length += weight * paths.row_price[model.traction_row[arc]]
        length += model.volume[commodity] * paths.row_price[fleet_row(model, commodity, arc)]
        reduced = length + potential[lane, model.head[arc]] - potential[lane, model.tail[arc]]
        saving = -reduced * free_direction(model, forest, variable)
        if saving > model.cost_tolerance:
            detours.first_arc[found], detours.saving[found] = arc, saving
            found += 1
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
