"""Cheapest paths and connected pieces, for explanations and doubts."""

import heapq
from collections.abc import Mapping

import numpy as np

from multipro_engine.support.arrays import Flags, Floats, Ints

# Multiples of M are rounded to this many places, so that their noise does not decide a path.
PLACES = 9
# By node: each arc that arrives there, with its tail, and its M and money.
Arriving = dict[int, list[tuple[int, int, list[float]]]]


def arriving_arcs(tails: Ints, heads: Ints, costs: Floats, usable: Flags) -> Arriving:
    arcs, arriving = np.flatnonzero(usable), Arriving()
    steps = zip(arcs.tolist(), tails[arcs].tolist(), costs[arcs].tolist(), strict=True)
    for head, step in zip(heads[arcs].tolist(), steps, strict=True):
        arriving.setdefault(head, []).append(step)
    return arriving


def cheapest_paths(
    arriving: Arriving, goals: Mapping[int, list[float]]
) -> dict[int, tuple[float, float, int]]:
    """For each node that can reach a goal, nearest first: its M, its money, and its first arc.

    By Dijkstra's method. `goals` hold M and money. A goal's first arc is -1.
    """
    waiting = sorted((round(m, PLACES), money, m, node, -1) for node, (m, money) in goals.items())
    settled: dict[int, tuple[float, float, int]] = {}
    while waiting:
        _, money, m, node, first_arc = heapq.heappop(waiting)
        if node not in settled:
            settled[node] = m, money, first_arc
            for arc, tail, (more_m, more_money) in arriving.get(node, ()):
                if tail not in settled and tail not in goals:
                    label = round(m + more_m, PLACES), money + more_money, m + more_m, tail, arc
                    heapq.heappush(waiting, label)
    return settled


def pieces(count: int, links: list[tuple[int, int]] | Ints) -> list[int]:
    """For each of `count` nodes, the first node that these links join it to."""
    roots, (tails, heads) = np.arange(count), np.array(links, int).reshape(-1, 2).T
    while (apart := roots[tails] != roots[heads]).any():
        tails, heads = roots[tails[apart]], roots[heads[apart]]
        np.minimum.at(roots, np.maximum(tails, heads), np.minimum(tails, heads))
        while (roots != (above := roots[roots])).any():
            roots = above
    return list(roots.tolist())
