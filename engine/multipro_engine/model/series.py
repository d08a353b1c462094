"""Ways in series: whatever freight runs along one of them runs along them all."""

import numpy as np

from multipro_engine.support.arrays import Flags, Ints


def onward_ways(tails: Ints, heads: Ints, is_fixed: Flags) -> tuple[Ints, Ints]:
    """For each way, the next in its series, or itself. And each station's count of neighbours.

    A series runs through stations that are not fixed and have two neighbours, dead ends apart.
    """
    (degree, neighbours), count = (
        _without_dead_ends(tails, heads, is_fixed),
        np.int64(len(is_fixed)),
    )
    # Only the ways into such a station and out of it matter.
    is_plain = (degree == 2) & ~is_fixed
    near = np.flatnonzero(is_plain[heads] | is_plain[tails])
    ways = near[is_plain[heads[near]] & (degree[tails[near]] > 0)]
    order = np.argsort(keys := tails[near] * count + heads[near], kind="stable")
    keys, onward = keys[order], np.arange(len(tails), dtype=np.int32)
    wanted = heads[ways] * count + neighbours[heads[ways]] - tails[ways]
    # Neither way may have another beside it.
    passes = np.ones(len(ways), bool)
    for key in (tails[ways] * count + heads[ways], wanted):
        first = keys.searchsorted(key)
        passes &= keys.searchsorted(key, "right") == first + 1
    onward[ways[passes]] = near[order[first[passes]]]
    return onward, degree


def neighbours_of(tails: Ints, heads: Ints, count: int) -> tuple[Ints, Ints]:
    """Each two stations that a way joins, once, with the lower number first."""
    # NumPy's `unique` hashes, which takes ten times as long here.
    pairs = np.minimum(tails, heads) * np.int64(count)
    pairs += np.maximum(tails, heads)
    pairs.sort()
    pairs = pairs[np.append(True, pairs[1:] > pairs[:-1])[: len(pairs)]]
    return (pairs // count).astype(np.int32), (pairs % count).astype(np.int32)


def _without_dead_ends(tails: Ints, heads: Ints, is_fixed: Flags) -> tuple[Ints, Ints]:
    """How many neighbours each station has, and the sum of their numbers."""
    pairs = neighbours_of(tails, heads, len(is_fixed))
    degree, neighbours = np.zeros((2, len(is_fixed)), int)
    for own, others in (pairs, pairs[::-1]):
        degree += np.bincount(own, minlength=len(degree))
        neighbours += np.bincount(own, others, len(degree)).astype(int)
    dead_ends = np.flatnonzero((degree == 1) & ~is_fixed).tolist()
    for station in dead_ends:
        if degree[station] == 1:
            other, degree[station] = neighbours[station], 0
            degree[other], neighbours[other] = degree[other] - 1, neighbours[other] - station
            dead_ends += [other] * bool(degree[other] == 1 and not is_fixed[other])
    return degree, neighbours
