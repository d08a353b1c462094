"""From flows on arcs to a plan: routes per product, and the loads that those routes make."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from multipro_engine.model.constraints.fleet import Fleet
from multipro_engine.model.constraints.track import Track
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import OVERLOAD, ROUNDING
from multipro_engine.plan.decomposition import Chains
from multipro_engine.plan.result import (
    ArcLoad,
    FleetLoad,
    LimitLoad,
    Plan,
    ProductPlan,
    Route,
    UnboundedCycle,
)
from multipro_engine.support.arrays import Floats
from multipro_engine.support.columns import from_columns
from multipro_engine.support.errors import SolverError
from multipro_engine.support.garbage import without_collecting_garbage
from multipro_engine.support.sparse import SparseArray

# Commodities are decomposed in groups of about this many flows, to keep the work arrays small.
FLOWS_AT_ONCE = 60_000


@without_collecting_garbage()
def make_plan(network: Network, flows: SparseArray | Floats) -> Plan:
    """`flows[k, a]` is in tonnes; artificial arcs are ignored. Refuses a plan that does not fit."""
    problem, flows = network.problem, SparseArray.of(flows)
    firsts = flows.indices.searchsorted(np.arange(network.commodity_count + 1) * network.arc_count)
    used = np.flatnonzero(np.diff(firsts))
    noise = np.full(network.commodity_count, network.tolerances.flow)
    noise[used] += ROUNDING * np.maximum.reduceat(flows.entries, firsts[used]).clip(0)
    loading = _Loading(network, noise.tolist())
    cuts = firsts[firsts.searchsorted(np.arange(0, firsts[-1], FLOWS_AT_ONCE))]
    for start, stop in pairwise(dict.fromkeys([*cuts.tolist(), firsts[-1]])):
        loading.add(Chains(network, flows.indices[start:stop], flows.entries[start:stop], noise))
    products, fleet = loading.products(), loading.fleet
    cost = math.fsum(product.cost for product in products)
    revenue = math.fsum(
        p.revenue * q.shipped for p, q in zip(problem.products, products, strict=True)
    )
    return Plan(
        cost=cost,
        shipped=math.fsum(product.shipped for product in products),
        unserved=math.fsum(product.unserved for product in products),
        profit=revenue - cost if network.objective == "profit" else None,
        products=products,
        arcs=loading.arc_loads(),
        wagons=tuple(
            FleetLoad(w.id, fleet[w.id], w.capacity, fleet[w.id] / w.payload if w.payload else None)
            for w in problem.wagons
        ),
        limits=tuple(loading.limit_loads()),
    )


def unbounded_cycle(network: Network, ray: SparseArray | Floats) -> UnboundedCycle:
    """The cheapest cycle in `ray[k, a]`, a direction in which flow can grow without end."""
    ray = SparseArray.of(ray)
    chains = Chains(network, ray.indices, ray.entries, np.full(network.commodity_count, 1e-9))
    cost, walk = min(
        (math.fsum(chains.cost[chain] for chain in walk), walk) for _, walk in chains.walks()
    )
    commodity, problem = chains.start[walk[0]] // network.node_count, network.problem
    arcs = np.array(chains.along(walk, tuple(chains.arcs)))
    stations = tuple(problem.stations[node].id for node in network.tail[np.append(arcs, arcs[0])])
    product = problem.products[network.members[commodity][0]]
    return UnboundedCycle(product.id, stations, tuple((arcs + 1).tolist()), cost)


class _Loading:
    """Shares walks out among the products of their trees, and adds up what they load."""

    def __init__(self, network: Network, noise: list[float]) -> None:
        problem = network.problem
        self._network, self._noise = network, noise
        self._waiting = [product.tonnes for product in problem.products]
        self._routes: list[list[Route]] = [[] for _ in problem.products]
        self._costs = [0.0] * len(problem.products)
        self._traction, self._loads = np.zeros(network.arc_count), np.zeros(network.row_count)
        self.fleet = dict.fromkeys((wagon.id for wagon in problem.wagons), 0.0)
        supply = network.supply
        self._sinks = set(supply.indices[supply.entries < 0].tolist())
        # The products that start at each vertex. They are served in the order of their table.
        self._senders: dict[int, list[int]] = {}
        for commodity, members in enumerate(network.members):
            for member in members:
                sources = [network.source_node[member]]
                if sources[0] < 0:
                    nodes, amounts = supply.row(commodity)
                    sources = nodes[amounts > 0].tolist()
                for node in sources:
                    vertex = commodity * network.node_count + node
                    self._senders.setdefault(vertex, []).append(member)
        # Millions of places on routes share these few objects.
        self._names = np.full(network.node_count, "", object)
        self._names[: len(problem.stations)] = [station.id for station in problem.stations]
        self._numbers = np.arange(1, network.arc_count + 1).astype(object)

    def add(self, chains: Chains) -> None:
        network, waiting = self._network, self._waiting
        numbers = tuple(self._numbers[chains.arcs].tolist())
        heads = tuple(self._names[network.head[chains.arcs]].tolist())
        carried, is_signed = [0.0] * len(chains.cost), network.rows.is_signed.any()
        for tonnes, walk in chains.walks():
            start, end = chains.start[walk[0]], chains.end[walk[-1]]
            commodity, node = divmod(start, network.node_count)
            arcs, stations = chains.along(walk, numbers), chains.along(walk, heads)
            cost, loaded_in = sum(map(chains.cost.__getitem__, walk)), None
            if node > network.root:
                loaded_in, arcs = network.loaded_wagon[arcs[0] - 1], arcs[1:]
            else:
                stations = (self._names[node], *stations)
            # A route runs from station to station, without the gateways.
            if arcs and arcs[0] > network.section_arc_count:
                arcs, stations = arcs[1:], stations[1:]
            if arcs and arcs[-1] > network.section_arc_count:
                arcs, stations = arcs[:-1], stations[:-1]
            shares = []
            if start == end:
                if cost < -network.tolerances.cost or is_signed:
                    shares.append((network.members[commodity][0], tonnes))
            elif end in self._sinks:
                for member in self._senders.get(start, ()):
                    if (share := min(tonnes, waiting[member])) > self._noise[commodity]:
                        shares.append((member, share))
                        waiting[member] -= share
                        tonnes -= share
            for member, share in shares:
                product, wagon = network.problem.products[member], None
                if product.wagons and start != end:
                    wagon = product.wagons[0] if loaded_in is None else loaded_in
                    self.fleet[wagon] += share * product.volume
                self._routes[member].append(Route(share, wagon, stations, arcs))
                self._costs[member] += share * cost
                for chain in walk:
                    carried[chain] += share
        lengths = np.diff(chains.bounds)
        commodities = np.repeat(np.array(chains.start, int) // network.node_count, lengths)
        flows, rows = np.repeat(np.array(carried), lengths), network.rows
        self._traction += np.bincount(
            chains.arcs, flows * rows.weight[commodities], network.arc_count
        )
        self._loads += rows.loads(commodities, chains.arcs, flows)

    def products(self) -> tuple[ProductPlan, ...]:
        plans: dict[int, ProductPlan] = {}
        for members, noise in zip(self._network.members, self._noise, strict=True):
            for member in members:
                product = self._network.problem.products[member]
                routes = tuple(self._routes[member])
                shipped, left = product.tonnes, 0.0
                if self._waiting[member] > 10 * noise:
                    # Subtracting would lose the digits of a few tonnes shipped out of millions.
                    carried = (r.tonnes for r in routes if r.stations[0] != r.stations[-1])
                    shipped, left = math.fsum(carried), self._waiting[member]
                plans[member] = ProductPlan(product.id, shipped, left, self._costs[member], routes)
        return tuple(plans[member] for member in range(len(plans)))

    def arc_loads(self) -> tuple[ArcLoad, ...]:
        network, real = self._network, slice(self._network.section_arc_count)
        loads, rows = self._traction[real], network.rows.track_row
        _check_fits(network, self._loads)
        sections = np.array([section.id for section in network.problem.sections], object)
        columns = (
            self._numbers[real],
            sections[network.arc_section],
            self._names[network.tail[real]],
            self._names[network.head[real]],
            loads,
            np.where(rows < 0, loads, np.append(self._loads, 0.0)[rows]),
            np.append(network.capacity, math.inf)[rows],
        )
        return from_columns(ArcLoad, len(loads), *(column.tolist() for column in columns))

    def limit_loads(self) -> Iterator[LimitLoad]:
        rows, end_of = self._network.rows, {a: end for end, a in self._network.connectors.items()}
        for family, numbers in rows.numbers.items():
            for number in () if isinstance(family, Track | Fleet) else numbers:
                row, load = rows[number], float(self._loads[number])
                ends = tuple(end_of[arc] for arc in rows.real_arcs(number) if arc in end_of)
                counted = family.factor, tuple(arc + 1 for arc in row.arcs), ends
                yield LimitLoad(row.kind, row.part.id, row.name, load, row.capacity, *counted)


def _check_fits(network: Network, loads: Floats) -> None:
    # Freight that circulates at a profit can dwarf the tonnes that the tolerance follows.
    noise = 10 * max(
        network.tolerances.flow * network.rows.heaviest, ROUNDING * loads.max(initial=0.0)
    )
    reach = np.where(network.rows.is_equality, np.abs(loads), loads)
    for index in np.flatnonzero(reach > network.capacity * (1 + OVERLOAD) + noise).tolist():
        row = network.rows[index]
        overload = f"{row.name} would carry {loads[index]:.12g} of {row.capacity:.12g}"
        raise SolverError(f"the plan is withheld: {overload}")
