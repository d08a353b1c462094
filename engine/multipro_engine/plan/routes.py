"""From flows on arcs to a plan: routes per product, and the loads that those routes make."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from operator import mul

import numpy as np

from multipro_engine.model.arc_tables import transfer_costs
from multipro_engine.model.constraints.family import ImpliedFamily
from multipro_engine.model.constraints.fleet import Fleet
from multipro_engine.model.constraints.track import Track
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import OVERLOAD, ROUNDING, SAME_TONNES
from multipro_engine.plan.decomposition import Chains
from multipro_engine.plan.legs import RouteMaker, Share
from multipro_engine.plan.result import (
    ArcLoad,
    LimitLoad,
    Plan,
    ProductPlan,
    UnboundedCycle,
)
from multipro_engine.plan.stock import Stock
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.columns import Columns, Deferred, as_tuple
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
    freight = firsts[: len(firsts) - network.has_pools]
    cuts = freight[freight.searchsorted(np.arange(0, freight[-1], FLOWS_AT_ONCE))]
    for start, stop in pairwise(dict.fromkeys([*cuts.tolist(), freight[-1]])):
        loading.add(Chains(network, flows.indices[start:stop], flows.entries[start:stop], noise))
    pools_cost = loading.add_pools(flows)
    products, stock = loading.products(), Stock(network, loading.traction, loading.room)
    cost = math.fsum([pools_cost, *(product.cost for product in products)])
    pairs = list(zip(problem.products, products, strict=True))
    for_profit, fallback = network.objective == "profit", [p.fallback_cost or 0.0 for p, _ in pairs]
    transferred = defaultdict[str, float](float)
    for arc, station in network.transfers.items():
        transferred[station] += float(loading.tonnes[arc])
    return Plan(
        cost=cost,
        shipped=math.fsum(product.shipped for product in products),
        unserved=math.fsum(product.unserved for product in products),
        profit=math.fsum(p.revenue * q.shipped for p, q in pairs) - cost if for_profit else None,
        products=products,
        arcs=as_tuple(loading.arc_loads(stock)),
        wagons=tuple(stock.fleet(wagon, loading.fleet[wagon.id]) for wagon in problem.wagons),
        limits=tuple(loading.limit_loads()),
        fallback_cost=0.0
        if for_profit
        else math.fsum(map(mul, fallback, (q.unserved for q in products))),
        empty_cost=stock.empty_cost,
        transfer_cost=float(transfer_costs(network) @ loading.tonnes[: network.real_count]),
        locomotives=tuple(stock.locomotives()),
        empties=tuple(stock.empty_runs(loading.maker, loading.legs_in_wagons()))
        if network.empty_runs
        else (),
        transfers=tuple(pair for pair in transferred.items() if pair[1]),
        pools_cost=pools_cost,
        unserved_by_rank=tuple(network.ranks.totals([product.unserved for product in products])),
        has_carriers=bool(network.layers),
    )


def unbounded_cycle(network: Network, ray: SparseArray | Floats) -> UnboundedCycle:
    """The cheapest cycle in `ray[k, a]`, a direction in which flow can grow without end."""
    ray = SparseArray.of(ray)
    chains = Chains(network, ray.indices, ray.entries, np.full(network.commodity_count, 1e-9))
    cost, walk = min(
        (math.fsum(chains.cost[chain] for chain in walk), walk) for _, walk in chains.walks()
    )
    commodity, problem = chains.start[walk[0]] // network.node_count, network.problem
    arcs = np.array(chains.paths.along(walk))
    ways = network.arc_way[arcs[arcs < network.section_arc_count]]
    stations = tuple(problem.stations[s].id for s in network.ways.tail[np.append(ways, ways[0])])
    product = problem.products[network.members[commodity][0]]
    return UnboundedCycle(product.id, stations, tuple((ways + 1).tolist()), cost)


class _Loading:
    """Shares walks out among the products of their trees, and adds up what they load."""

    def __init__(self, network: Network, noise: list[float]) -> None:
        problem = network.problem
        self._network, self._noise = network, noise
        # A cycle that earns nothing may still relieve a limit, or cost less than running empty.
        self._needs_every_cycle = network.has_signed_limits or (
            network.has_pools and network.has_negative_costs
        )
        self._waiting = [product.tonnes for product in problem.products]
        self._shares: list[list[Share]] = [[] for _ in problem.products]
        self.maker, self._hauls = RouteMaker(network), [0.0] * len(problem.products)
        self._lengths = np.zeros(network.arc_count)
        self._lengths[: network.section_arc_count] = problem.section_lengths[network.arc_section]
        self._costs = [0.0] * len(problem.products)
        self._loads = np.zeros(network.row_count)
        # By arc: the tonnes, and those times their weight and times their volume.
        self.tonnes, self.traction, self.room = np.zeros((3, network.arc_count))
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

    def add(self, chains: Chains) -> None:
        network, waiting, paths = self._network, self._waiting, chains.paths
        carried, lengths = [0.0] * len(chains.cost), chains.totals(self._lengths[chains.arcs])
        for tonnes, walk in chains.walks():
            start, end, shares = chains.start[walk[0]], chains.end[walk[-1]], []
            commodity, node = divmod(start, network.node_count)
            cost = length = 0.0
            for chain in walk:
                cost, length = cost + chains.cost[chain], length + lengths[chain]
            if start == end:
                is_needed = (
                    self._needs_every_cycle and min(paths.along(walk)) < network.section_arc_count
                )
                if cost < -network.tolerances.cost or is_needed:
                    shares.append((network.members[commodity][0], tonnes))
            elif end in self._sinks:
                for member in self._senders.get(start, ()):
                    if (share := min(tonnes, waiting[member])) > self._noise[commodity]:
                        shares.append((member, share))
                        waiting[member] -= share
                        tonnes -= share
            for member, share in shares:
                self._shares[member].append((share, node, start == end, paths, walk))
                self._costs[member] += share * cost
                self._hauls[member] += share * length
                for chain in walk:
                    carried[chain] += share
        self._load(chains.commodities, chains.arcs, chains.spread(carried))

    def _load(self, commodities: Ints, arcs: Ints, tonnes: Floats) -> None:
        rows, count = self._network.rows, self._network.arc_count
        self.tonnes += np.bincount(arcs, tonnes, count)
        self.traction += np.bincount(arcs, tonnes * rows.weight[commodities], count)
        self.room += np.bincount(arcs, tonnes * rows.volume[commodities], count)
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

    def products(self) -> tuple[ProductPlan, ...]:
        plans, asked = dict[int, ProductPlan](), self._network.problem.products
        for members, noise in zip(self._network.members, self._noise, strict=True):
            for member in members:
                product, shares = asked[member], self._shares[member]
                shipped, left = product.tonnes, 0.0
                if self._waiting[member] > 10 * noise:
                    # Subtracting would lose the digits of a few tonnes shipped out of millions.
                    carried = (tonnes for tonnes, _, is_cycle, *_ in shares if not is_cycle)
                    shipped, left = math.fsum(carried), self._waiting[member]
                for share in shares if product.wagons else ():
                    for wagon in self.maker.wagons_loaded(product, share):
                        self.fleet[wagon] += share[0] * product.volume
                routes = Deferred(len(shares), partial(self.maker.routes, product, shares))
                totals = shipped, left, self._costs[member]
                plans[member] = ProductPlan(
                    product.id, *totals, as_tuple(routes), self._hauls[member]
                )
        return tuple(plans[member] for member in range(len(plans)))

    def legs_in_wagons(self) -> Iterator[tuple[str, list[int], float]]:
        for product, shares in zip(self._network.problem.products, self._shares, strict=True):
            for share in shares if product.wagons else ():
                for carrier, _, _, ways in self.maker.legs(product, share):
                    yield carrier, ways, share[0] * product.volume

    @property
    def _stated_loads(self) -> Floats:
        return np.append(self._loads, 0.0)[self._network.row_of]

    def arc_loads(self, stock: Stock) -> Columns[ArcLoad]:
        _check_fits(self._network, self._loads)
        stated, way_of = self._network.stated, self._network.way_of
        ways, rows, stations = (
            stated.ways,
            stated.rows.track_row,
            stated.problem.column("stations", "id"),
        )
        loads, empties = (np.append(each, 0.0)[way_of] for each in (stock.loads, stock.empties))
        return Columns(
            ArcLoad,
            arc=np.arange(1, len(ways) + 1, dtype=np.int32),
            section=stated.problem.column("sections", "id")[ways.section],
            tail=stations[ways.tail],
            head=stations[ways.head],
            load=loads,
            track_load=np.where(rows < 0, loads, np.append(self._stated_loads, 0.0)[rows]),
            capacity=np.append(stated.capacity, math.inf)[rows],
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


def _check_fits(network: Network, loads: Floats) -> None:
    # Freight that circulates at a profit can dwarf the tonnes that the tolerance follows.
    noise = 10 * max(
        network.tolerances.flow * network.rows.heaviest, ROUNDING * loads.max(initial=0.0)
    )
    # An equality's load is a difference, whose rounding follows the flows that cancel in it.
    is_equality, slip = network.rows.is_equality, SAME_TONNES * network.total_tonnes
    reach = np.where(is_equality, np.abs(loads) - slip * network.rows.heaviest, loads)
    for index in np.flatnonzero(reach > network.capacity * (1 + OVERLOAD) + noise).tolist():
        row = network.rows[index]
        overload = f"{row.name} would carry {loads[index]:.12g} of {row.capacity:.12g}"
        raise SolverError(f"the plan is withheld: {overload}")
