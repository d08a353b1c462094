"""Ways in series: whatever freight runs along one of them runs along them all."""

import numpy as np

from multipro_engine.model.graph import Adjacency
from multipro_engine.support.arrays import Flags, Ints


def onward_ways(tails: Ints, heads: Ints, is_fixed: Flags) -> tuple[Ints, Ints]:
    """For each way, the next in its series, or itself. And each station's count of neighbours.

    A series runs through stations that are not fixed and have two neighbours, dead ends apart.
    """
    (degree, neighbours), count = (
        _without_dead_ends(tails, heads, is_fixed),
        np.int64(len(is_fixed)),
    )
    ways = np.flatnonzero((degree[heads] == 2) & ~is_fixed[heads] & (degree[tails] > 0))
    order = np.argsort(keys := tails * count + heads, kind="stable")
    keys, onward = keys[order], np.arange(len(tails))
    wanted = heads[ways] * count + neighbours[heads[ways]] - tails[ways]
    # Neither way may have another beside it.
    passes = np.ones(len(ways), bool)
    for key in (tails[ways] * count + heads[ways], wanted):
        first = keys.searchsorted(key)
        passes &= keys.searchsorted(key, "right") == first + 1
    onward[ways[passes]] = order[first[passes]]
    return onward, degree


def neighbours_of(tails: Ints, heads: Ints, count: int) -> Adjacency:
    """By station: those that a way joins it to, each once."""
    # NumPy's `unique` hashes, which takes ten times as long here.
    pairs = np.append(tails, heads) * np.int64(count)
    pairs += np.append(heads, tails)
    pairs.sort()
    pairs = pairs[np.append(True, pairs[1:] > pairs[:-1])[: len(pairs)]]
    first = pairs.searchsorted(np.arange(count + 1) * count)
    return Adjacency(first, np.remainder(pairs, count, out=pairs))


def _without_dead_ends(tails: Ints, heads: Ints, is_fixed: Flags) -> tuple[Ints, Ints]:
    """How many neighbours each station has, and the sum of their numbers."""
    count = len(is_fixed)
    around = neighbours_of(tails, heads, count)
    degree = np.diff(around.first)
    neighbours = np.diff(np.append(0, np.cumsum(around.arcs))[around.first])
    dead_ends = np.flatnonzero((degree == 1) & ~is_fixed).tolist()
    for station in dead_ends:
        if degree[station] == 1:
            other, degree[station] = neighbours[station], 0
            degree[other], neighbours[other] = degree[other] - 1, neighbours[other] - station
            dead_ends += [other] * bool(degree[other] == 1 and not is_fixed[other])
    return degree, neighbours
