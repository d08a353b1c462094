"""Dijkstra's algorithm for pricing: one tree per commodity, grown backwards from its destination.

An arc's length is its cost plus the commodity's weight times the arc's toll. Tolls are never
negative, so the toll-free distance from the nearest origin is a consistent A* *guide*. A search
ends when every origin is reached, or when no route could beat those already known.
"""

import math
from typing import NamedTuple

from multipro_engine.arrays import Flags, Floats, Ints
from multipro_engine.compiler import inlined, kernel

# The guide where no origin leads. It is finite so that a trust of 0 cancels it.
FAR = 1e300


class Ways(NamedTuple):
    """The real arcs at node n are `arc[first[n]:first[n + 1]]`, and lead to `end[...]`."""

    first: Ints
    arc: Ints
    end: Ints


class Search(NamedTuple):
    distance: Floats
    parent: Ints
    parent_arc: Ints
    is_wanted: Flags
    is_settled: Flags
    heap_key: Floats
    heap_node: Ints


class Pricing(NamedTuple):
    """`cost` and `guide` are flat tables with a row per tree. Demands are sorted by `tree`.

    `length[d]` comes in as the length to beat, and goes out as the shorter of that and the
    shortest route. A route shorter by more than the tolerance is written to `route_arcs`, with its
    number of arcs in `route_size[d]`.
    """

    forwards: Ways
    backwards: Ways
    search: Search
    cost: Floats
    toll: Floats
    guide: Floats
    weight: Floats
    destination: Ints
    tree: Ints
    origin: Ints
    length: Floats
    route_size: Ints
    route_arcs: Ints


def find_routes(
    pricing: Pricing, first: int, last: int, is_first_pass: bool, trust: float, tolerance: float
) -> int:
    """Price demands from `first` until `last`, or until `route_arcs` is full. Gives the next."""
    written = 0
    while first < last:
        tree, end = pricing.tree[first], first
        while end < len(pricing.tree) and pricing.tree[end] == tree:
            end += 1
        if is_first_pass and (first == 0 or pricing.tree[first - 1] != tree):
            _survey(pricing, tree, first, end)
        _search_from_destination(pricing, tree, first, end, trust)
        for demand in range(first, end):
            if written + len(pricing.search.distance) > len(pricing.route_arcs):
                return demand
            written = _write_route(pricing, demand, written, tolerance)
        first = end
    return first


@kernel
def _survey(pricing: Pricing, tree: int, first: int, end: int) -> None:
    """Fill in the tree's guide. There are no tolls yet."""
    search, size = pricing.search, 0
    node_count = len(search.distance)
    _clear(search)
    for demand in range(first, end):
        origin = pricing.origin[demand]
        if search.distance[origin] > 0:
            search.distance[origin] = 0.0
            size = _push(search, size, 0.0, origin)
    _grow(pricing, pricing.forwards, tree, size, 0.0, math.inf, 1)
    for node in range(node_count):
        pricing.guide[tree * node_count + node] = min(search.distance[node], FAR)


@kernel
def _search_from_destination(
    pricing: Pricing, tree: int, first: int, end: int, trust: float
) -> None:
    search, waiting, cutoff = pricing.search, 0, 0.0
    _clear(search)
    for demand in range(first, end):
        cutoff = max(cutoff, pricing.length[demand])
        if not search.is_wanted[pricing.origin[demand]]:
            search.is_wanted[pricing.origin[demand]] = True
            waiting += 1
    destination = pricing.destination[tree]
    search.distance[destination] = 0.0
    size = _push(search, 0, 0.0, destination)
    _grow(pricing, pricing.backwards, tree, size, trust, cutoff, waiting)


@kernel
def _grow(
    pricing: Pricing, ways: Ways, tree: int, size: int, trust: float, cutoff: float, waiting: int
) -> None:
    search, cost, toll, guide = pricing.search, pricing.cost, pricing.toll, pricing.guide
    distance, weight = search.distance, pricing.weight[tree]
    cost_row, guide_row = tree * len(toll), tree * len(distance)
    while size > 0 and waiting > 0:
        node = search.heap_node[0]
        size = _pop(search, size)
        if search.is_settled[node]:
            continue
        search.is_settled[node] = True
        here = distance[node]
        if search.is_wanted[node]:
            waiting -= 1
        for way in range(ways.first[node], ways.first[node + 1]):
            arc, end = ways.arc[way], ways.end[way]
            there = here + cost[cost_row + arc] + weight * toll[arc]
            if there < distance[end]:
                estimate = there + trust * guide[guide_row + end]
                if estimate < cutoff and not search.is_settled[end]:
                    distance[end] = there
                    search.parent[end] = node
                    search.parent_arc[end] = arc
                    size = _push(search, size, estimate, end)


@kernel
def _write_route(pricing: Pricing, demand: int, written: int, tolerance: float) -> int:
    search, start = pricing.search, written
    node, destination = pricing.origin[demand], pricing.destination[pricing.tree[demand]]
    shortest = search.distance[node]
    if shortest < pricing.length[demand] - tolerance:
        while node != destination:
            pricing.route_arcs[written] = search.parent_arc[node]
            node = search.parent[node]
            written += 1
    pricing.length[demand] = min(pricing.length[demand], shortest)
    pricing.route_size[demand] = written - start
    return written


@inlined
def _clear(search: Search) -> None:
    for node in range(len(search.distance)):
        search.distance[node] = math.inf
        search.is_wanted[node] = False
        search.is_settled[node] = False


@inlined
def _push(search: Search, size: int, key: float, node: int) -> int:
    keys, nodes, place = search.heap_key, search.heap_node, size
    while place > 0 and keys[(place - 1) >> 1] > key:
        above = (place - 1) >> 1
        keys[place], nodes[place] = keys[above], nodes[above]
        place = above
    keys[place], nodes[place] = key, node
    return size + 1


@inlined
def _pop(search: Search, size: int) -> int:
    keys, nodes, size = search.heap_key, search.heap_node, size - 1
    key, node, place, below = keys[size], nodes[size], 0, 1
    while below < size:
        if below + 1 < size and keys[below + 1] < keys[below]:
            below += 1
        if keys[below] >= key:
            break
        keys[place], nodes[place] = keys[below], nodes[below]
        place, below = below, 2 * below + 1
    keys[place], nodes[place] = key, node
    return size
