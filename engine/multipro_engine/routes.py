"""From flows on arcs to a plan: routes per product, and the loads that those routes make."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from multipro_engine.arrays import Floats, Ints
from multipro_engine.errors import SolverError
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import OVERLOAD, ROUNDING
from multipro_engine.plan import ArcLoad, FleetLoad, Plan, ProductPlan, Route, UnboundedCycle
from multipro_engine.sparse import SparseArray

Walk = tuple[float, list[int]]


def make_plan(network: Network, flows: SparseArray | Floats) -> Plan:
    """`flows[k, a]` is in tonnes; artificial arcs are ignored. Refuses a plan that does not fit."""
    problem, flows = network.problem, SparseArray.of(flows)
    plans: dict[int, ProductPlan] = {}
    for commodity in range(network.commodity_count):
        plans |= _plan_commodity(network, commodity, *flows.row(commodity))
    products = tuple(plans[index] for index in range(len(plans)))
    traction = np.zeros(network.real_count + 1)
    fleet = dict.fromkeys((wagon.id for wagon in problem.wagons), 0.0)
    for product, planned in zip(problem.products, products, strict=True):
        for route in planned.routes:
            traction[np.array(route.arcs, int)] += route.tonnes * product.weight
            if route.wagon is not None:
                fleet[route.wagon] += route.tonnes * product.volume
    cost = math.fsum(product.cost for product in products)
    revenue = math.fsum(
        p.revenue * q.shipped for p, q in zip(problem.products, products, strict=True)
    )
    plan = Plan(
        cost=cost,
        shipped=math.fsum(product.shipped for product in products),
        unserved=math.fsum(product.unserved for product in products),
        profit=revenue - cost if network.objective == "profit" else None,
        products=products,
        arcs=tuple(_arc_loads(network, traction[1:])),
        wagons=tuple(
            FleetLoad(w.id, fleet[w.id], w.capacity, fleet[w.id] / w.payload if w.payload else None)
            for w in problem.wagons
        ),
    )
    _check_fits(network, plan)
    return plan


def _plan_commodity(
    network: Network, commodity: int, used: Ints, flows: Floats
) -> dict[int, ProductPlan]:
    """The plans of the products in one tree, by their position in the problem."""
    products, members = network.problem.products, network.members[commodity]
    noise = network.tolerances.flow + ROUNDING * flows.max(initial=0.0)
    cost_of = dict(zip(used.tolist(), network.cost[commodity, used].tolist(), strict=True))
    nodes, supplies = network.supply.row(commodity)
    sinks, sources = set(nodes[supplies < 0].tolist()), set(nodes[supplies > 0].tolist())
    walks: dict[int, list[Walk]] = {member: [] for member in members}
    waiting = {member: products[member].tonnes for member in members}
    by_source: dict[int, list[int]] = {}
    for member in members:
        by_source.setdefault(network.source_node[member], []).append(member)
    for tonnes, arcs in _decompose(network, used, flows, noise):
        start, end = int(network.tail[arcs[0]]), int(network.head[arcs[-1]])
        if start == end:
            if math.fsum(map(cost_of.__getitem__, arcs)) < -network.tolerances.cost:
                walks[members[0]].append((tonnes, arcs))
        elif start in sources and end in sinks:
            # Merged products with one source are served in the order of their table.
            for member in by_source.get(start) or members:
                share = min(tonnes, waiting[member])
                if share > noise:
                    walks[member].append((share, arcs))
                    waiting[member] -= share
                    tonnes -= share
    plans = {}
    for member, taken in walks.items():
        product = products[member]
        unserved = waiting[member] if waiting[member] > 10 * noise else 0.0
        cost = math.fsum(t * math.fsum(map(cost_of.__getitem__, arcs)) for t, arcs in taken)
        routes = tuple(_route(network, product.wagons, walk) for walk in taken)
        # Subtracting would lose the digits of a few tonnes shipped out of millions.
        carried = (r.tonnes for r in routes if r.stations[0] != r.stations[-1])
        shipped = math.fsum(carried) if unserved else product.tonnes
        plans[member] = ProductPlan(product.id, shipped, unserved, cost, routes)
    return plans


def unbounded_cycle(network: Network, ray: SparseArray | Floats) -> UnboundedCycle:
    """The cheapest cycle in `ray[k, a]`, a direction in which flow can grow without end."""
    ray = SparseArray.of(ray)
    cost, commodity, arcs = min(
        (float(network.cost[commodity, arcs].sum()), commodity, arcs)
        for commodity in np.unique(ray.indices // network.arc_count).tolist()
        for _, arcs in _decompose(network, *ray.row(commodity), noise=1e-9)
    )
    route = _route(network, (), (0.0, arcs))
    product = network.problem.products[network.members[commodity][0]]
    return UnboundedCycle(product.id, route.stations, route.arcs, cost)


def _decompose(network: Network, used: Ints, flows: Floats, noise: float) -> Iterator[Walk]:
    """Split one commodity's flows on the arcs `used` into paths, sender to receiver, and cycles."""
    kept = (flows > noise) & ~network.is_artificial[used]
    used, flows = used[kept], flows[kept]
    left = dict(zip(used.tolist(), flows.tolist(), strict=True))
    head = dict(zip(left, network.head[used].tolist(), strict=True))
    leaving: dict[int, list[int]] = {}
    surplus: dict[int, float] = {}
    for arc, tail in zip(left, network.tail[used].tolist(), strict=True):
        leaving.setdefault(tail, []).insert(0, arc)
        surplus[tail] = surplus.get(tail, 0.0) + left[arc]
        surplus[head[arc]] = surplus.get(head[arc], 0.0) - left[arc]

    def next_arc(node: int) -> int | None:
        arcs = leaving.get(node, [])
        while arcs and left[arcs[-1]] <= noise:
            arcs.pop()
        return arcs[-1] if arcs else None

    def take(start: int) -> Walk:
        node, arcs, place = start, list[int](), {start: 0}
        while surplus[node] >= -noise and (arc := next_arc(node)) is not None:
            arcs.append(arc)
            node = head[arc]
            if node in place:
                start, arcs = node, arcs[place[node] :]
                break
            place[node] = len(arcs)
        tonnes = min((left[arc] for arc in arcs), default=0.0)
        if node != start and surplus[start] > noise and surplus[node] < -noise:
            tonnes = min(tonnes, surplus[start], -surplus[node])
        for arc in arcs:
            left[arc] -= tonnes
        surplus[start] -= tonnes
        surplus[node] += tonnes
        return tonnes, arcs

    for source in [node for node in leaving if surplus[node] > noise]:
        while surplus[source] > noise and next_arc(source) is not None:
            yield take(source)
    for node in leaving:
        while surplus[node] >= -noise and next_arc(node) is not None:
            yield take(node)


def _route(network: Network, wagons: tuple[str, ...], walk: Walk) -> Route:
    tonnes, arcs = walk
    wagon = wagons[0] if wagons and network.tail[arcs[0]] != network.head[arcs[-1]] else None
    if arcs[0] >= network.real_count:
        wagon, arcs = network.loaded_wagon[arcs[0]], arcs[1:]
    numbers, heads = network.arc_labels
    stations = network.problem.stations[network.tail[arcs[0]]].id, *map(heads.__getitem__, arcs)
    return Route(tonnes, wagon, stations, tuple(map(numbers.__getitem__, arcs)))


def _arc_loads(network: Network, loads: Floats) -> Iterator[ArcLoad]:
    problem, rows = network.problem, network.traction_row[: network.real_count]
    on_track = np.where(rows == network.no_row, loads, np.bincount(rows, loads)[rows])
    sections = (problem.sections[section].id for section in network.arc_section.tolist())
    tails = (problem.stations[tail].id for tail in network.tail.tolist())
    capacities = np.append(network.capacity, math.inf)[rows]
    numbers, heads = network.arc_labels
    amounts = loads.tolist(), on_track.tolist(), capacities.tolist()
    return map(ArcLoad, numbers, sections, tails, heads, *amounts)


def _check_fits(network: Network, plan: Plan) -> None:
    heaviest = max(1.0, network.weight.max(), network.volume.max())
    noise = 10 * network.tolerances.flow * heaviest
    loads = chain(
        (("section", arc.section, arc.track_load, arc.capacity) for arc in plan.arcs),
        (("fleet", fleet.id, fleet.load, fleet.capacity) for fleet in plan.wagons),
    )
    for kind, id, load, capacity in loads:
        if load > capacity * (1 + OVERLOAD) + noise:
            overload = f"{kind} {id} would carry {load:.12g} of {capacity:.12g}"
            raise SolverError(f"the plan is withheld: {overload}")
