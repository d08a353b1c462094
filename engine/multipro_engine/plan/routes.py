"""From flows on arcs to a plan: routes per product, and the loads that those routes make."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multipro_engine.model.arc_tables import transfer_costs
from multipro_engine.model.constraints.family import ImpliedFamily
from multipro_engine.model.constraints.fleet import Fleet
from multipro_engine.model.constraints.track import Track
from multipro_engine.model.network import Network
from multipro_engine.model.parts import Product
from multipro_engine.model.ranks import forgone
from multipro_engine.model.tolerances import OVERLOAD, ROUNDING, SAME_TONNES
from multipro_engine.plan.decomposition import Chains
from multipro_engine.plan.legs import RouteMaker
from multipro_engine.plan.result import (
    ArcLoad,
    LimitLoad,
    Plan,
    ProductPlan,
    Route,
    UnboundedCycle,
)
from multipro_engine.plan.shares import Share, Shares
from multipro_engine.plan.stock import Stock
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.columns import (
    Columns,
    Deferred,
    Derived,
    as_tuple,
    column,
    held,
    taken,
)
from multipro_engine.support.errors import SolverError
from multipro_engine.support.garbage import without_collecting_garbage
from multipro_engine.support.sparse import SparseArray

# Commodities are decomposed in groups of about this many flows, to keep the work arrays small.
FLOWS_AT_ONCE = 60_000


@without_collecting_garbage()
def make_plan(network: Network, flows: SparseArray | Floats) -> Plan:
    """`flows[k, a]` is in tonnes; artificial arcs are ignored. Refuses a plan that does not fit."""
    network = network.stated if network.is_pure else network
    problem, flows = network.problem, SparseArray.of(flows)
    firsts = flows.indices.searchsorted(np.arange(network.commodity_count + 1) * network.arc_count)
    used = np.flatnonzero(np.diff(firsts))
    noise = np.full(network.commodity_count, network.tolerances.flow)
    noise[used] += ROUNDING * np.maximum.reduceat(flows.entries, firsts[used]).clip(0)
    loading = _Loading(network, noise)
    freight = firsts[: len(firsts) - network.has_pools]
    cuts = freight[freight.searchsorted(np.arange(0, freight[-1], FLOWS_AT_ONCE))]
    for start, stop in pairwise(dict.fromkeys([*cuts.tolist(), freight[-1]])):
        loading.add(Chains(network, flows.indices[start:stop], flows.entries[start:stop], noise))
    pools_cost = loading.add_pools(flows)
    products, stock = loading.products(), Stock(network, loading.traction, loading.room)
    shipped, unserved, costs = (column(products, name) for name in ("shipped", "unserved", "cost"))
    cost, for_profit = math.fsum([pools_cost, *costs.tolist()]), network.objective == "profit"
    worths = np.array(problem.by_product(lambda product: forgone(product, network.objective)))
    transferred, loaded = defaultdict[str, float](float), loading.fleet_loads()
    for arc, station in network.transfers.items():
        transferred[station] += float(loading.tonnes[arc])
    return Plan(
        cost=cost,
        shipped=math.fsum(shipped.tolist()),
        unserved=math.fsum(unserved.tolist()),
        profit=math.fsum((worths * shipped).tolist()) - cost if for_profit else None,
        products=as_tuple(products),
        arcs=as_tuple(loading.arc_loads(stock)),
        wagons=tuple(stock.fleet(wagon, loaded[wagon.id]) for wagon in problem.wagons),
        limits=tuple(loading.limit_loads()),
        fallback_cost=0.0 if for_profit else math.fsum((worths * unserved).tolist()),
        empty_cost=stock.empty_cost,
        transfer_cost=float(transfer_costs(network) @ loading.tonnes[: network.real_count]),
        locomotives=tuple(stock.locomotives()),
        empties=tuple(stock.empty_runs(loading.maker, loading.legs_in_wagons()))
        if network.empty_runs
        else (),
        transfers=tuple(pair for pair in transferred.items() if pair[1]),
        pools_cost=pools_cost,
        unserved_by_rank=tuple(network.ranks.totals(unserved)),
        has_carriers=bool(network.layers),
    )


def unbounded_cycle(network: Network, ray: SparseArray | Floats) -> UnboundedCycle:
    """The cheapest cycle in `ray[k, a]`, a direction in which flow can grow without end."""
    ray = SparseArray.of(ray)
    chains = Chains(network, ray.indices, ray.entries, np.full(network.commodity_count, 1e-9))
    walks = chains.walks()
    cost, walk = min((cost, n) for n, cost in enumerate(walks.totals(chains.cost).tolist()))
    commodity, problem = walks.start[walk] // network.node_count, network.problem
    arcs = np.array(walks.along(walk))
    ways = network.arc_way[arcs[arcs < network.section_arc_count]]
    stations = tuple(problem.stations[s].id for s in network.ways.tail[np.append(ways, ways[0])])
    product = problem.products[network.members[commodity][0]]
    return UnboundedCycle(product.id, stations, tuple((ways + 1).tolist()), cost)


class _Loading:
    """Adds up what the products' shares of the walks load."""

    def __init__(self, network: Network, noise: Floats) -> None:
        self._network, self._shares = network, Shares(network, noise)
        self.maker, self._loads = RouteMaker(network), np.zeros(network.row_count)
        # By arc: the tonnes times their weight. With layers, also those times 1 and their volume.
        self.tonnes, self.traction, self.room = np.zeros((3, network.arc_count))

    def add(self, chains: Chains) -> None:
        self._load(chains.commodities, chains.arcs, chains.spread(self._shares.add(chains)))

    def _load(self, commodities: Ints, arcs: Ints, tonnes: Floats) -> None:
        rows = self._network.rows
        np.add.at(self.traction, arcs, tonnes * rows.weight[commodities])
        if self._network.layers:
            np.add.at(self.tonnes, arcs, tonnes)
            np.add.at(self.room, arcs, tonnes * rows.volume[commodities])
        self._loads += rows.loads(commodities, arcs, tonnes)

    def add_pools(self, flows: SparseArray) -> float:
        """Add the empty wagons, and return their cost.

        Where freight went in circles and has been left out, its wagons run empty instead.
        """
        network = self._network
        if not (network.layers and network.has_pools):
            return 0.0
        (commodities, arcs), twins = (
            np.divmod(flows.indices, network.arc_count),
            network.layers.twins,
        )
        room = np.bincount(arcs, flows.entries * network.rows.volume[commodities], len(self.room))
        empty, owner = np.flatnonzero(network.is_empty), network.commodity_count - 1
        tonnes = room[empty] + room[twins] - self.room[twins]
        tonnes[tonnes <= 10 * (network.tolerances.flow + ROUNDING * room[twins])] = 0.0
        self._load(np.full(len(empty), owner), empty, tonnes)
        return float(network.cost[owner, empty] @ tonnes)

    def products(self) -> Columns[ProductPlan]:
        shares, maker, problem = self._shares, self.maker, self._network.problem
        asked, alike = held(problem, "products"), problem.by_product(lambda sample: sample)
        places, counts = np.arange(len(asked)), shares.counts

        def routes(member: int, chosen: range) -> Iterator[Route]:
            return maker.routes(alike[member], map(shares.of(member).__getitem__, chosen))

        def deferred(members: Ints) -> NDArray[Any]:
            pairs = zip(counts[members].tolist(), members.tolist(), strict=True)
            return np.fromiter((Deferred(n, partial(routes, m)) for n, m in pairs), object)

        shipped, unserved = shares.shipped_and_left()
        return Columns(
            ProductPlan,
            id=Derived(places, lambda chosen: column(taken(asked, chosen), "id")),
            shipped=shipped,
            unserved=unserved,
            cost=shares.costs,
            routes=Derived(places, deferred),
            route_count=counts,
            tonne_km=shares.hauls,
        )

    def _in_wagons(self) -> Iterator[tuple[Product, Share]]:
        problem = self._network.problem
        for member, product in enumerate(problem.products if problem.wagons else ()):
            yield from ((product, share) for share in self._shares.of(member) if product.wagons)

    def fleet_loads(self) -> dict[str, float]:
        """By wagon type: volume times the tonnes loaded."""
        loads = defaultdict[str, float](float)
        for product, share in self._in_wagons():
            for wagon in self.maker.wagons_loaded(product, share):
                loads[wagon] += share.tonnes * product.volume
        return loads

    def legs_in_wagons(self) -> Iterator[tuple[str, list[int], float]]:
        for product, share in self._in_wagons():
            for carrier, _, _, ways in self.maker.legs(product, share):
                yield carrier, ways, share.tonnes * product.volume

    @property
    def _stated_loads(self) -> Floats:
        return np.append(self._loads, 0.0)[self._network.row_of]

    def arc_loads(self, stock: Stock) -> Columns[ArcLoad]:
        check_fits(self._network, self._loads, self._network.capacity)
        network, stated = self._network, self._network.stated
        ways, rows, problem = stated.ways, stated.rows.track_row, stated.problem
        places, stations = np.arange(len(ways), dtype=np.int32), problem.column("stations", "id")
        loads, empties, on_tracks = stock.loads, stock.empties, self._stated_loads
        if network.reduction:
            loads, empties = (np.append(each, 0.0)[network.way_of] for each in (loads, empties))
        on_tracks, sections = np.append(on_tracks, 0.0), held(problem, "sections")
        return Columns(
            ArcLoad,
            arc=Derived(places, lambda chosen: chosen + 1),
            section=Derived(ways.section, lambda chosen: column(taken(sections, chosen), "id")),
            tail=Derived(ways.tail, stations.take),
            head=Derived(ways.head, stations.take),
            load=loads,
            track_load=Derived(
                places, lambda at: np.where(rows[at] < 0, loads[at], on_tracks[rows[at]])
            ),
            capacity=Derived(rows, np.append(stated.capacity, math.inf).take),
            empties=empties,
        )

    def limit_loads(self) -> Iterator[LimitLoad]:
        stated, loads = self._network.stated, self._stated_loads
        rows, connectors = stated.rows, stated.connectors
        end_of = {arc: end for end, arcs in connectors.items() for arc in arcs}
        for family, numbers in rows.numbers.items():
            for number in () if isinstance(family, Track | Fleet | ImpliedFamily) else numbers:
                row, load = rows[number], float(loads[number])
                ends = {end_of[arc]: None for arc in rows.real_arcs(number) if arc in end_of}
                counted = family.factor, tuple(arc + 1 for arc in row.arcs), tuple(ends)
                load, capacity = load / (row.scale or 1.0), row.capacity / (row.scale or 1.0)
                yield LimitLoad(row.kind, row.part.id, row.name, load, capacity, *counted)


def check_fits(network: Network, loads: Floats, capacity: Floats) -> None:
    # Freight that circulates at a profit can dwarf the tonnes that the tolerance follows.
    noise = 10 * max(
        network.tolerances.flow * network.rows.heaviest, ROUNDING * loads.max(initial=0.0)
    )
    # An equality's load is a difference, whose rounding follows the flows that cancel in it.
    is_equality, slip = network.rows.is_equality, SAME_TONNES * network.total_tonnes
    reach = np.where(is_equality, np.abs(loads) - slip * network.rows.heaviest, loads)
    for index in np.flatnonzero(reach > capacity * (1 + OVERLOAD) + noise).tolist():
        overload = (
            f"{network.rows[index].name} would carry {loads[index]:.12g} of {capacity[index]:.12g}"
        )
        raise SolverError(f"the plan is withheld: {overload}")
