"""Which stations reach which, and which arcs stand in the way."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from multipro_engine.support.arrays import Flags, Ints
from multipro_engine.support.paths import pieces

# For each node, its arcs with the node at the far end of each.
Links = dict[int, list[tuple[int, int]]]


@dataclass
class Work:
    """The steps of all the searches so far."""

    steps: int = 0


@dataclass
class Arcs:
    """Arcs by their ends."""

    node_count: int
    tails: Ints
    heads: Ints
    work: Work


class Cuts:
    """Finds the arcs that block routes. Routes may take `every` arc, but only some are `free`.

    Stations joined by free arcs in both directions are first gathered into regions. A railway
    with a few full sections has few regions, so each search is short, and many are the same.
    The arcs in `crossing` lead from one region to another.
    """

    def __init__(self, graph: Arcs, free: Flags, every: Flags) -> None:
        self._work, count = graph.work, graph.node_count
        tails, heads = graph.tails[free], graph.heads[free]
        is_two_way = np.isin(tails * count + heads, heads * count + tails)
        self._region = pieces(count, np.stack([tails, heads], 1)[is_two_way])
        tails, heads = np.array(self._region)[[graph.tails, graph.heads]]
        self.crossing: Ints = np.flatnonzero(every & (tails != heads))
        self._free = set(self.crossing[free[self.crossing]].tolist())
        self._leaving: Links = {}
        self._arriving: Links = {}
        steps = self.crossing, tails[self.crossing], heads[self.crossing]
        for arc, tail, head in np.stack(steps, 1).tolist():
            self._leaving.setdefault(tail, []).append((arc, head))
            self._arriving.setdefault(head, []).append((arc, tail))
        self._known: dict[tuple[frozenset[int], ...], list[int] | None] = {}
        self._work.steps += len(graph.tails) + 3 * len(self.crossing)

    def between(self, sources: Iterable[int], sinks: Iterable[int]) -> list[int] | None:
        """Arcs that are not free, of which each route crosses one. None if some route is free."""
        ends = tuple(frozenset(self._region[node] for node in end) for end in (sources, sinks))
        if ends not in self._known:
            near_sources = self._cut(ends[0], ends[1], self._leaving, self._arriving)
            if near_sources:
                near_sinks = self._cut(ends[1], ends[0], self._arriving, self._leaving)
                near_sources = min(near_sources, near_sinks or near_sources, key=len)
            self._known[ends] = near_sources
        return self._known[ends]

    def _cut(
        self, starts: frozenset[int], goals: frozenset[int], onward: Links, back: Links
    ) -> list[int] | None:
        near = self._reach(starts, onward, set(), only_free=True)
        if not near.isdisjoint(goals):
            return None
        far = self._reach(goals, back, near, only_free=False)
        return sorted(arc for node in near for arc, end in onward.get(node, ()) if end in far)

    def _reach(
        self, starts: frozenset[int], links: Links, shunned: set[int], only_free: bool
    ) -> set[int]:
        reached, waiting, free = set(starts), list(starts), self._free
        while waiting:
            arcs = links.get(waiting.pop(), ())
            self._work.steps += len(arcs)
            for arc, node in arcs:
                if node not in reached and node not in shunned and (arc in free or not only_free):
                    reached.add(node)
                    waiting.append(node)
        return reached
