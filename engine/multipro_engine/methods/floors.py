"""Floors under the optimum's unshipped tonnes and cost, for a run that stopped far from it.

A floor on M P + C says little about either part while the plan in hand ships too little. These two
bound the parts one at a time, by shortest routes on a network without capacities. They need costs
of 0 or more. A product with many sources, or one that there was no time for, counts as free.
"""

import time

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from multipro_engine.arrays import Floats
from multipro_engine.model.network import Adjacency, Network

# The budget is already spent, so each floor gets only this long.
SECONDS_ALLOWED = 0.25


def unserved_floor(network: Network, worth: Floats) -> float:
    """The Lagrangian floor, if a unit of each row is `worth` so many tonnes shipped."""
    products, tolls = network.problem.products, np.append(worth, 0.0)
    arc_tolls = tolls[network.traction_row[: network.real_count]]
    lengths = _route_lengths(network, 0.0, arc_tolls)
    for index, product in enumerate(products):
        rows = [network.fleet_rows.get(wagon, network.no_row) for wagon in product.wagons]
        lengths[index] += product.volume * min(tolls[rows], default=0.0)
    tonnes = np.array([product.tonnes for product in products], float)
    return float(np.minimum(lengths, 1.0) @ tonnes - worth @ network.capacity)


def cost_floor(network: Network, unserved: float) -> float:
    """The cost of shipping all but `unserved` tonnes, cheapest routes first."""
    lengths = _route_lengths(network, 1.0, np.zeros(network.real_count))
    order = np.argsort(lengths)[: np.isfinite(lengths).sum()]
    tonnes = np.array([product.tonnes for product in network.problem.products], float)[order]
    still_to_ship = network.total_tonnes - unserved - (np.cumsum(tonnes) - tonnes)
    return float(lengths[order] @ np.clip(still_to_ship, 0.0, tonnes))


def _route_lengths(network: Network, money: float, arc_tolls: Floats) -> Floats:
    """For each product, a length that none of its routes is under."""
    products, index = network.problem.products, network.problem.station_index
    deadline = time.perf_counter() + SECONDS_ALLOWED
    entering = Adjacency.by(network.head[: network.real_count], network.root)
    arcs, shape = entering.arcs, (network.root, network.root)
    lengths = np.zeros(len(products))
    for commodity, members in enumerate(network.members):
        if time.perf_counter() > deadline:
            break
        if destination := products[members[0]].destination:
            steps = money * network.cost[commodity, arcs]
            steps += network.weight[commodity] * arc_tolls[arcs]
            steps[network.limit[commodity, arcs] == 0] = np.inf
            backwards = csr_array((steps, network.tail[arcs], entering.first), shape)
            distance = dijkstra(backwards, indices=[index[destination]])[0]
            lengths[list(members)] = distance[[index[products[m].origin] for m in members]]
    return lengths
