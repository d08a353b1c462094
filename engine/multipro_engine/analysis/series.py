"""Arcs in series: whatever freight runs along one of them runs along them all."""

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.support.arrays import Flags, Ints


def series_of_arcs(network: Network) -> Ints:
    """For each way of a section, a number that it shares with those in series with it.

    A series runs through stations that have no freight and two neighbours, dead ends apart.
    """
    count, arcs = len(network.problem.station_index), np.arange(len(network.ways))
    # Freight may run into a dead end and back, if that pays.
    if network.cycles_may_pay:
        return arcs
    tails, heads = network.ways.tail, network.ways.head
    has_freight, index = np.zeros(count, bool), network.problem.station_index
    has_freight[network.problem.freight_stations] = True
    # Freight that changes carrier may turn back there.
    has_freight[[index[station] for station in network.transfers.values()]] = True
    degree, neighbours = _without_dead_ends(tails, heads, has_freight)
    keys, first, which, parallel = np.unique(
        tails * count + heads, return_index=True, return_inverse=True, return_counts=True
    )
    onward = heads * count + neighbours[heads] - tails
    found = np.minimum(keys.searchsorted(onward), len(keys) - 1)
    passes = (degree[heads] == 2) & ~has_freight[heads] & (degree[tails] > 0)
    passes &= (keys[found] == onward) & (parallel[found] == 1) & (parallel[which] == 1)
    last = np.where(passes, first[found], arcs)
    # Each round doubles how far along its series an arc has looked.
    for _ in range(len(arcs).bit_length()):
        last = last[last]
    return np.asarray(last)


def _without_dead_ends(tails: Ints, heads: Ints, has_freight: Flags) -> tuple[Ints, Ints]:
    """How many neighbours each station has, and the sum of their numbers."""
    count = len(has_freight)
    # NumPy's `unique` hashes, which takes ten times as long here.
    pairs = np.sort(np.append(tails * count + heads, heads * count + tails))
    stations, others = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)
    degree = np.bincount(stations, minlength=count)
    neighbours = np.bincount(stations, others, count).astype(np.int64)
    dead_ends = np.flatnonzero((degree == 1) & ~has_freight).tolist()
    for station in dead_ends:
        if degree[station] == 1:
            other, degree[station] = neighbours[station], 0
            degree[other], neighbours[other] = degree[other] - 1, neighbours[other] - station
            dead_ends += [other] * bool(degree[other] == 1 and not has_freight[other])
    return degree, neighbours
