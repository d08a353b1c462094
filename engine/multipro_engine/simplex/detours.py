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
from multipro_engine.network import Network
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.paths import Paths, clear_paths, push, settle
from multipro_engine.simplex.prices import (
    arc_reduced_cost,
    beats,
    find_potential,
    forget_potentials,
    free_direction,
)
from multipro_engine.simplex.state import CycleMatrix, Forest, Model, Prices


class Detours(NamedTuple):
    """The result of one search: each detour's first arc and what it saves per tonne.

    `big_m` is the number that stands for M. `busy` lists the busy nodes.
    """

    big_m: float
    busy: Ints
    first_arc: Ints
    saving: Floats

    @classmethod
    def none(cls, network: Network, big_m: float) -> "Detours":
        most = network.arc_count + network.node_count
        return cls(
            big_m, np.zeros(network.node_count, np.int32), np.zeros(most, np.int32), np.zeros(most)
        )


@inlined
def is_busy(prices: Prices, commodity: int, node: int) -> bool:
    """True only until the next potential is found or forgotten."""
    return bool(prices.stamp[node] == prices.epoch[0] + commodity)


@inlined
def plain_potential(prices: Prices, detours: Detours, node: int) -> float:
    return float(detours.big_m * prices.node_penalty[node] + prices.node_cost[node])


@kernel
def mark_busy(
    model: Model, forest: Forest, prices: Prices, busy: Ints, count: int, commodity: int, arc: int
) -> int:
    for end in (model.tail[arc], model.head[arc]):
        for index in range(find_potential(model, forest, prices, commodity, end)):
            busy[count] = prices.path[index]
            count += 1
    return count


@kernel
def search(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    detours: Detours,
    commodity: int,
    everywhere: bool,
) -> tuple[int, int]:
    """Grow shortest paths from the busy nodes. Returns how many are busy, and how many settled.

    Unless asked to go `everywhere`, it stops where no busy node could still gain.
    """
    forget_potentials(model, prices)
    first, busy, count = commodity * model.arc_count, detours.busy, 0
    for index in range(paths.terminal_first[commodity], paths.terminal_first[commodity + 1]):
        count = mark_busy(model, forest, prices, busy, count, commodity, paths.terminal_arcs[index])
    for slot in range(matrix.size[0]):
        if matrix.commodity[slot] == commodity:
            arc = int(matrix.cycle_arcs[slot, 0])
            count = mark_busy(model, forest, prices, busy, count, commodity, arc)
    for arc in range(model.real_count if paths.is_limited[commodity] else 0):
        if forest.status[first + arc] == AT_LIMIT:
            count = mark_busy(model, forest, prices, busy, count, commodity, arc)
    clear_paths(model, paths)
    horizon, queued = -math.inf, 0
    for index in range(count):
        potential = plain_potential(prices, detours, busy[index])
        queued = push(paths, queued, busy[index], potential)
        horizon = max(horizon, potential)
    return count, settle(
        model, forest, paths, commodity, queued, math.inf if everywhere else horizon
    )


@kernel
def list_detours(
    model: Model,
    forest: Forest,
    prices: Prices,
    paths: Paths,
    detours: Detours,
    commodity: int,
    busy_count: int,
) -> int:
    """After a search: the detours that save something. An arc at a bound may be one by itself."""
    found = 0
    for index in range(busy_count):
        start = detours.busy[index]
        arc = paths.next_arc[start]
        if arc == NONE or arc == forest.parent_arc[commodity, start]:
            continue
        end = model.head[arc]
        while not is_busy(prices, commodity, end):
            end = model.head[paths.next_arc[end]]
        saving = plain_potential(prices, detours, start) - paths.distance[start]
        saving -= plain_potential(prices, detours, end) - paths.distance[end]
        if saving > model.cost_tolerance:
            detours.first_arc[found], detours.saving[found] = arc, saving
            found += 1
    for index in range(paths.terminal_first[commodity], paths.terminal_first[commodity + 1]):
        arc = paths.terminal_arcs[index]
        found = list_lone_arc(model, forest, prices, detours, commodity, arc, found)
    for arc in range(model.real_count if paths.is_limited[commodity] else 0):
        if forest.status[commodity * model.arc_count + arc] == AT_LIMIT:
            found = list_lone_arc(model, forest, prices, detours, commodity, arc, found)
    return found


@inlined
def list_lone_arc(
    model: Model,
    forest: Forest,
    prices: Prices,
    detours: Detours,
    commodity: int,
    arc: int,
    found: int,
) -> int:
    gamma = free_direction(model, forest, commodity * model.arc_count + arc)
    penalty, cost = arc_reduced_cost(model, prices, commodity, arc)
    if not beats(model, gamma * penalty, gamma * cost, 0.0, 0.0):
        return found
    detours.first_arc[found] = arc
    detours.saving[found] = abs(detours.big_m * penalty + cost)
    return found + 1
