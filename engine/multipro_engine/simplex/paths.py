"""Shortest paths toward a set of seeds, by Dijkstra's method, for the start and the route rule.

They only suggest where to pivot, so they may cut corners that a pivot may not: M is a large
number here, and an arc of negative priced cost counts as free.
"""

import math
from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Indices, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.network import Adjacency, Network
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.state import Forest, Model, fleet_row, unsigned


class Paths(NamedTuple):
    """`distance` and `next_arc` are by node. `order` lists the nodes as they were settled.

    `in_arcs` leaves out artificial arcs. `row_price` holds the row prices as plain numbers.
    `terminal_arcs` lists each commodity's open artificial arcs.
    """

    in_first: Indices
    in_arcs: Indices
    is_limited: Ints
    terminal_first: Ints
    terminal_arcs: Ints
    row_price: Floats
    distance: Floats
    next_arc: Ints
    order: Ints
    heap_keys: Floats
    heap_nodes: Indices

    @classmethod
    def over(cls, network: Network) -> "Paths":
        nodes = network.node_count
        inward = Adjacency.by(np.where(network.is_artificial, nodes, network.head), nodes + 1)
        artificial = np.flatnonzero(network.is_artificial)
        span = slice(artificial[0], None)
        commodities, arcs = np.nonzero((network.limit[:, span] > 0) & network.is_artificial[span])
        products, limits = network.problem.products, network.problem.limits
        return cls(
            unsigned(inward.first),
            unsigned(inward.arcs),
            np.array([products[members[0]].id in limits for members in network.members], np.int8),
            np.searchsorted(commodities, np.arange(network.commodity_count + 1)),
            arcs + artificial[0],
            np.zeros(network.row_count + 1),
            np.zeros(nodes),
            np.zeros(nodes, np.int32),
            np.zeros(nodes, np.int32),
            np.zeros(network.arc_count + nodes + 2),
            np.zeros(network.arc_count + nodes + 2, np.uint32),
        )


@inlined
def clear_paths(model: Model, paths: Paths) -> None:
    for node in range(model.node_count):
        paths.distance[node] = math.inf
        paths.next_arc[node] = NONE


@inlined
def push(paths: Paths, size: int, node: int, distance: float) -> int:
    """Give a node its distance and queue it. Returns the new size of the queue."""
    paths.distance[node] = distance
    hole = size + 1
    while hole > 1 and paths.heap_keys[hole >> 1] > distance:
        paths.heap_keys[hole] = paths.heap_keys[hole >> 1]
        paths.heap_nodes[hole] = paths.heap_nodes[hole >> 1]
        hole >>= 1
    paths.heap_keys[hole], paths.heap_nodes[hole] = distance, node
    return size + 1


@inlined
def drop_nearest(paths: Paths, size: int) -> int:
    key, node = paths.heap_keys[size], paths.heap_nodes[size]
    paths.heap_keys[size] = math.inf
    hole, child = 1, 2
    while child < size:
        child += paths.heap_keys[child + 1] < paths.heap_keys[child]
        if paths.heap_keys[child] >= key:
            break
        paths.heap_keys[hole] = paths.heap_keys[child]
        paths.heap_nodes[hole] = paths.heap_nodes[child]
        hole, child = child, 2 * child
    paths.heap_keys[hole], paths.heap_nodes[hole] = key, node
    return size - 1


@kernel
def settle(
    model: Model, forest: Forest, paths: Paths, commodity: int, queued: int, horizon: float
) -> int:
    """Grow paths back from the queued seeds, as far as `horizon`. Returns how many settled."""
    first, weight = commodity * model.arc_count, model.weight[commodity]
    marked, is_limited = model.marked_node[commodity], paths.is_limited[commodity] != 0
    settled = 0
    while queued > 0 and paths.heap_keys[1] < horizon:
        distance, node = paths.heap_keys[1], paths.heap_nodes[1]
        queued = drop_nearest(paths, queued)
        if distance > paths.distance[node]:
            continue
        paths.order[settled] = node
        settled += 1
        for index in range(paths.in_first[node], paths.in_first[node + 1]):
            arc = paths.in_arcs[index]
            tail = model.tail[arc]
            if paths.distance[tail] <= distance:
                continue
            if (is_limited or arc >= model.real_count) and (
                model.limit[first + arc] == 0 or forest.status[first + arc] == AT_LIMIT
            ):
                continue
            length = model.cost[first + arc] + weight * paths.row_price[model.traction_row[arc]]
            if tail == marked:
                length += (
                    model.volume[commodity] * paths.row_price[fleet_row(model, commodity, arc)]
                )
            through = distance + max(length, 0.0)
            if through < paths.distance[tail] - model.cost_tolerance:
                paths.next_arc[tail] = arc
                queued = push(paths, queued, tail, through)
    return settled
