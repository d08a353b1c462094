"""Lower bounds on the optimum's unshipped tonnes and cost, for a run that stopped far from it.

A bound on M P + C says little about either part while the plan in hand ships too little. These
bound the parts one at a time, by shortest routes on a network without capacities. They need costs
of 0 or more. A product with many sources, or one that there was no time for, counts as free.
"""

import time

import numpy as np

from multipro_engine.methods.demands import Demands
from multipro_engine.methods.shortest_paths import ShortestPaths
from multipro_engine.support.arrays import Floats

# The budget is already spent, so each bound gets only this long.
SECONDS_ALLOWED = 0.25


def least_unserved(demands: Demands, worth: Floats) -> float:
    """The Lagrangian bound, if a unit of each of the network's rows is `worth` so many tonnes."""
    prices = np.append(worth, np.zeros(len(demands.limited)))
    lengths = route_lengths(demands, 0.0, prices)
    return float(np.minimum(lengths, 1.0) @ demands.tonnes - worth @ demands.network.capacity)


def least_cost(demands: Demands, unserved: float) -> float:
    """The cost of shipping all but `unserved` tonnes, cheapest routes first."""
    lengths = route_lengths(demands, 1.0, np.zeros(demands.row_count))
    order = np.argsort(lengths)[: np.isfinite(lengths).sum()]
    tonnes = demands.tonnes[order]
    still_to_ship = demands.tonnes.sum() - unserved - (np.cumsum(tonnes) - tonnes)
    return float(lengths[order] @ np.clip(still_to_ship, 0.0, tonnes))


def route_lengths(
    demands: Demands, money: float, prices: Floats, seconds: float = SECONDS_ALLOWED
) -> Floats:
    """For each demand, a length that none of its routes is under."""
    deadline, lengths = time.perf_counter() + seconds, np.zeros(demands.count)
    for batch in ShortestPaths(demands).search(money, prices, np.full(demands.count, np.inf)):
        lengths[batch.demands] = batch.length
        if time.perf_counter() > deadline:
            break
    return lengths + demands.cheapest_wagons(prices)[1]
