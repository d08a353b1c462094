"""What a plan's freight asks of the rolling stock: wagons, locomotives and empty running."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np

from multipro_engine.model import Wagon
from multipro_engine.model.arc_tables import empty_costs
from multipro_engine.model.constraints.fleet import supply_per_tonne
from multipro_engine.model.constraints.locomotive import hours_per_load
from multipro_engine.model.network import Network
from multipro_engine.plan.decomposition import Chains
from multipro_engine.plan.legs import RouteMaker
from multipro_engine.plan.result import EmptyRun, FleetLoad, LocomotiveLoad
from multipro_engine.support.arrays import Floats, Ints


class Stock:
    """By arc: `traction` is weight times the tonnes on it, and `room` volume times those.

    On the arc of an empty wagon, `room` is what that could hold.
    """

    def __init__(self, network: Network, traction: Floats, room: Floats) -> None:
        self._network, self._room, count = network, room, len(network.ways)
        self._runs = {
            runs.wagon.id: (carrier, runs) for carrier, runs in network.empty_runs.items()
        }
        # By way: the load, and the empty wagons that are part of it.
        self.loads: Floats = np.zeros(count)
        self.empties: Floats = np.zeros(count)
        np.add.at(self.loads, network.arc_way, traction[: network.section_arc_count])
        for wagon, arcs, ways, terms in network.empty_runs.values():
            np.add.at(self.loads, ways, terms.weight * room[arcs])
            np.add.at(self.empties, ways, room[arcs] / (wagon.payload or 1.0))
        self.empty_cost = float(empty_costs(network) @ room[: network.real_count])

    def fleet(self, wagon: Wagon, load: float) -> FleetLoad:
        """`load` is volume times the tonnes that were loaded into its wagons."""
        problem, payload = self._network.problem, wagon.payload or 1.0
        taken, cycle, running = load, wagon.cycle_time, list[float | None]()
        if wagon.id in self._runs:
            carrier, runs = self._runs[wagon.id]
            loaded = self._network.arcs_of(carrier)
            both = (loaded, self._network.arc_way[loaded]), (runs.arcs, runs.ways)
            taken = load / payload * (wagon.loading_time + wagon.unloading_time)
            hours = [self._sum(problem.section_times, *each) / payload for each in both]
            taken += sum(hours)
            cycle = taken / load * payload if load else None
            kms = [self._sum(problem.section_lengths, *each) / payload for each in both]
            full, empty = hours if np.isnan(kms).any() else kms
            running = [None if np.isnan(total) else total for total in kms]
            running.append(empty / (full + empty) if full + empty else None)
        supply = supply_per_tonne(problem, wagon)
        capacity = supply and wagon.capacity * supply * (load / taken if taken else 1.0)
        if wagon.empties and not taken:
            capacity = capacity and (np.inf if load else wagon.capacity)
        used = (taken / supply / payload if supply else 0.0) if wagon.payload else None
        return FleetLoad(wagon.id, load, capacity, used, wagon.count, cycle, *running)

    def _sum(self, by_section: Floats, arcs: Ints, ways: Ints) -> float:
        used = self._room[arcs] > 0
        return float(by_section[self._network.ways.section[ways[used]]] @ self._room[arcs[used]])

    def locomotives(self) -> Iterator[LocomotiveLoad]:
        problem, ways = self._network.problem, self._network.ways
        if problem.locomotives:
            hours = np.bincount(ways.section, self.loads * hours_per_load(self._network))
            worked_by = problem.column("sections", "locomotive")
            for fleet in problem.locomotives:
                taken = float(hours[worked_by == fleet.id].sum())
                each = fleet.availability * (problem.hours or 0.0)
                yield LocomotiveLoad(fleet.id, fleet.count, taken / each if each else 0.0)

    def empty_runs(
        self, maker: RouteMaker, legs: Iterable[tuple[str, list[int], float]]
    ) -> Iterator[EmptyRun]:
        """Given each leg's carrier, its ways and its room. The largest runs come first."""
        found = defaultdict[tuple[str, tuple[int, ...]], float](float)
        for carrier, ways, room in legs:
            if back := self._ways_back.get(carrier):
                found[carrier, tuple(map(back.__getitem__, ways[::-1]))] += room
        for wagon, run, room in self._pooled_runs():
            found[wagon, run] += room
        payloads = {wagon.id: wagon.payload or 1.0 for wagon in self._network.problem.wagons}
        for (wagon, run), room in sorted(found.items(), key=lambda x: -x[1] / payloads[x[0][0]]):
            if room > 0:
                yield EmptyRun(wagon, room / payloads[wagon], *maker.journey(run))

    @cached_property
    def _ways_back(self) -> Mapping[str, Mapping[int, int]]:
        """By the types that return, and by way."""
        return {
            wagon.id: dict(zip(self._network.arc_way[arcs].tolist(), ways.tolist(), strict=True))
            for wagon, arcs, ways, _ in self._network.empty_runs.values()
            if wagon.empties == "return"
        }

    def _pooled_runs(self) -> Iterator[tuple[str, tuple[int, ...], float]]:
        network = self._network
        first, noise = network.flow_count - network.arc_count, 10 * network.tolerances.flow
        for wagon, arcs, ways, _ in network.empty_runs.values():
            if wagon.empties == "pool" and (room := self._room[arcs]).max(initial=0.0) > noise:
                least = np.full(network.commodity_count, noise + 1e-12 * room.max())
                walks = Chains(network, first + arcs, room, least).walks()
                numbers = dict(zip(arcs.tolist(), ways.tolist(), strict=True))
                for walk, tonnes in enumerate(walks.tonnes.tolist()):
                    yield wagon.id, tuple(map(numbers.__getitem__, walks.along(walk))), tonnes
