"""Where a product could go in its carriers if nothing were closed to it, and what is closed.

The `Network` leaves out the arcs that freight may not take, but a reason has to name them.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.reach import Arcs, Cuts, Work
from multipro_engine.model import Problem
from multipro_engine.model.carriers import NO_WAY, Carrier, Carriers, Ways
from multipro_engine.model.parts import RAIL
from multipro_engine.support.arrays import Flags, Ints


class Cause(NamedTuple):
    """One thing in the way. `kind` is "section", "station", "fleet" or a `LimitLoad`'s kind.

    `room` tells apart the capacities that products compete for.
    """

    reason: str
    name: str
    kind: str
    id: str
    room: Hashable = None


@dataclass(frozen=True, eq=False)
class Obstacle:
    """What blocks some `arcs`: the `causes` at each, or else the `whole` ones at them all."""

    arcs: Flags
    causes: Callable[[int], Iterable[Cause]] = lambda _: ()
    whole: Sequence[Cause] = ()


class Railway:
    """A problem's ways, counted from 0, and its carriers."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.ways, self.work = problem, Ways(problem), Work()
        self.carriers = Carriers(problem, self.ways)
        self.suited_ways = cache(self.carriers.suited_ways)
        self.ways_back = cache(lambda carrier: self.ways.backwards(self.suited_ways(carrier)))

    def on_way(self, reason: str, way: int, room: Hashable = None) -> Cause:
        stations, ways = self.problem.stations, self.ways
        id = self.problem.sections[ways.section[way]].id
        name = f"{stations[ways.tail[way]].label}→{stations[ways.head[way]].label} (section {id})"
        return Cause(reason, name, "section", id, room)

    def stranding(
        self, carrier: Carrier, blocked: Flags, spared: Sequence[int] = ()
    ) -> dict[int, list[int]]:
        """The ways from whose end an empty wagon cannot get back, and the `blocked` ways at fault.

        A load that follows one of the `spared` ways takes the place of a pool's empty wagon there.
        """
        suited, ways = self.suited_ways(carrier), self.ways
        if carrier.empties == "return":
            back = self.ways_back(carrier)
            stuck = np.flatnonzero(suited & ((back == NO_WAY) | blocked[back])).tolist()
            return {way: [int(back[way])] for way in stuck}
        undone, always = np.array(spared, int), np.ones(len(spared), bool)
        ends = np.r_[ways.tail, ways.head[undone]], np.r_[ways.head, ways.tail[undone]]
        graph, free = Arcs(len(self.problem.stations), *ends, self.work), suited & ~blocked
        cuts = Cuts(graph, np.r_[free, always], np.r_[suited, always])
        onward = (way for way in cuts.crossing.tolist() if way < len(ways) and free[way])
        found = ((way, cuts.between([ways.head[way]], [ways.tail[way]])) for way in onward)
        return {way: cut for way, cut in found if cut is not None}


class Passages:
    """A layer of arcs for each carrier. By arc: its `layer`, and its `way` or else its `station`.

    A layer has the ways of its mode and gauge, and those whose gauge no layer has. At a station,
    an arc passes from arrival to departure where that is forbidden, or `changes` carrier.
    """

    def __init__(self, railway: Railway, carriers: Sequence[Carrier]) -> None:
        self.railway, self.carriers, ways = railway, carriers, railway.ways
        stations, count = railway.problem.stations, len(railway.problem.stations)
        self._fits = np.array([railway.suited_ways(_without_axle_load(each)) for each in carriers])
        self._by_rail = np.array([each.mode == RAIL for each in carriers])
        laid = self._fits | np.outer(self._by_rail, ~self._fits.any(0))
        self._laid = laid = laid & (self._fits | railway.suited_ways(Carrier(RAIL)))
        is_shut = np.array([station.through == "no" for station in stations])
        self._may_change = np.array([station.transfer_cost is not None for station in stations])
        # Nodes, by layer and station. Freight changes carrier at a node that follows them all.
        self.departures: Ints = np.arange(len(carriers) * count).reshape(-1, count)
        self.arrivals: Ints = self.departures + self.departures.size * is_shut
        hubs = np.arange(count) + self.arrivals.max() + 1
        layer, way = laid.nonzero()
        self._served = served = np.zeros(self.departures.shape, bool)
        served[layer, ways.tail[way]] = served[layer, ways.head[way]] = True
        meet = served.sum(0) > 1
        shut = (served & is_shut).nonzero()
        change = (served & meet & (self._may_change | self._parting(slice(None)))).nonzero()
        tails = self.departures[layer, ways.tail[way]], self.arrivals[shut]
        heads = self.arrivals[layer, ways.head[way]], self.departures[shut]
        aboard, hub = self.departures[change], hubs[change[1]]
        ends = np.r_[*tails, aboard, hub], np.r_[*heads, hub, aboard]
        self.graph = Arcs(int(hubs[-1]) + 1, *ends, railway.work)
        self.layer: Ints = np.r_[layer, shut[0], change[0], change[0]]
        self.station: Ints = np.r_[np.full(len(way), -1), shut[1], change[1], change[1]]
        self.way: Ints = np.r_[way, np.full(len(self.layer) - len(way), NO_WAY)]
        self.changes: Flags = np.arange(len(self.layer)) >= len(way) + len(shut[0])
        self.closures = cache(lambda fills_wagons: [*self._closures(fills_wagons)])

    def _parting(self, layers: slice | Flags) -> Flags:
        """The stations where these layers meet, and have not all the same ways."""
        laid, served, ways = self._laid[layers], self._served[layers], self.railway.ways
        found = np.zeros(served.shape[1], bool)
        for end in (ways.tail, ways.head):
            found[end[laid.any(0) & (laid != served[:, end]).any(0)]] = True
        return found

    def along(self, flags: Flags) -> Flags:
        """The arcs along these ways. The flags are by way, or by layer and way."""
        table = np.broadcast_to(flags, self._laid.shape)
        return np.asarray(table[self.layer, self.way] & (self.way != NO_WAY))

    def on_ways(self, reason: str, flags: Flags) -> Obstacle:
        railway = self.railway
        return Obstacle(self.along(flags), lambda arc: [railway.on_way(reason, self.way[arc])])

    def _at_stations(self, reason: str, arcs: Flags) -> Obstacle:
        def causes(arc: int) -> list[Cause]:
            station = self.railway.problem.stations[self.station[arc]]
            return [Cause(reason, station.label, "station", station.id)]

        return Obstacle(arcs, causes)

    def _closures(self, fills_wagons: bool) -> Iterator[Obstacle]:
        """What is closed to every product that has these carriers."""
        railway, stranded = self.railway, np.zeros_like(self._laid)
        suited = np.array([railway.suited_ways(carrier) for carrier in self.carriers])
        for own, carrier in zip(stranded, self.carriers, strict=True):
            if carrier.empties == "return" or (carrier.empties and fills_wagons):
                own[[*railway.stranding(carrier, np.zeros_like(own))]] = True
        barred = self.changes & ~self._may_change[self.station]
        gauge_breaks = self._parting(self._by_rail)[self.station]
        yield self.on_ways("gauge", ~self._fits)
        yield self.on_ways("axle load", self._fits & ~suited)
        yield self.on_ways("no way back", stranded)
        yield self._at_stations("no through", (self.way == NO_WAY) & ~self.changes)
        yield self._at_stations("break of gauge", barred & gauge_breaks)
        yield self._at_stations("no transfer", barred & ~gauge_breaks)


def _without_axle_load(carrier: Carrier) -> Carrier:
    return carrier._replace(wagon=carrier.wagon and replace(carrier.wagon, axle_load=0.0))
