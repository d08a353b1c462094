"""From flows on arcs to a plan: routes per product, and the loads that those routes make."""

import math
from collections.abc import Iterator

import numpy as np

from multipro_engine.arrays import Floats
from multipro_engine.errors import SolverError
from multipro_engine.model.network import Network
from multipro_engine.plan import ArcLoad, FleetLoad, Plan, ProductPlan, Route, UnboundedCycle

Walk = tuple[float, list[int]]


def make_plan(network: Network, flows: Floats) -> Plan:
    """`flows[k, a]` is in tonnes; artificial arcs are ignored. Refuses a plan that does not fit."""
    problem = network.problem
    plans: dict[int, ProductPlan] = {}
    for commodity in range(network.commodity_count):
        plans |= plan_commodity(network, commodity, flows[commodity])
    products = tuple(plans[index] for index in range(len(plans)))
    traction = [0.0] * network.real_count
    fleet = dict.fromkeys((wagon.id for wagon in problem.wagons), 0.0)
    for product, planned in zip(problem.products, products, strict=True):
        for route in planned.routes:
            for arc in route.arcs:
                traction[arc - 1] += route.tonnes * product.weight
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
        arcs=tuple(_arc_loads(network, traction)),
        wagons=tuple(
            FleetLoad(w.id, fleet[w.id], w.capacity, fleet[w.id] / w.payload if w.payload else None)
            for w in problem.wagons
        ),
    )
    _check_fits(network, plan)
    return plan


def plan_commodity(network: Network, commodity: int, flows: Floats) -> dict[int, ProductPlan]:
    """The plans of the products in one tree, by their position in the problem."""
    problem, noise = network.problem, network.tolerances.flow
    walks: dict[int, list[Walk]] = {member: [] for member in network.members[commodity]}
    waiting = {member: problem.products[member].tonnes for member in walks}
    by_origin: dict[str, list[int]] = {}
    for member in walks:
        by_origin.setdefault(problem.products[member].origin, []).append(member)
    for tonnes, arcs in _decompose(network, flows):
        start, end = network.tail[arcs[0]], network.head[arcs[-1]]
        if start == end:
            if network.cost[commodity, arcs].sum() < -network.tolerances.cost:
                walks[network.members[commodity][0]].append((tonnes, arcs))
        elif network.supply[commodity, end] < 0:
            origin = problem.stations[start].id if start < network.root else ""
            # Merged products with one origin are served in the order of their table.
            for member in by_origin.get(origin) or network.members[commodity]:
                share = min(tonnes, waiting[member])
                if share > noise:
                    walks[member].append((share, arcs))
                    waiting[member] -= share
                    tonnes -= share
    plans = {}
    for member, taken in walks.items():
        product = problem.products[member]
        unserved = waiting[member] if waiting[member] > 10 * noise else 0.0
        cost = math.fsum(t * network.cost[commodity, arcs].sum() for t, arcs in taken)
        routes = tuple(_route(network, product.wagons, walk) for walk in taken)
        plans[member] = ProductPlan(product.id, product.tonnes - unserved, unserved, cost, routes)
    return plans


def unbounded_cycle(network: Network, ray: Floats) -> UnboundedCycle:
    """The cheapest cycle in `ray[k, a]`, a direction in which flow can grow without end."""
    cost, commodity, arcs = min(
        (float(network.cost[commodity, arcs].sum()), commodity, arcs)
        for commodity in np.flatnonzero(ray.any(axis=1)).tolist()
        for _, arcs in _decompose(network, ray[commodity], noise=1e-9)
    )
    route = _route(network, (), (0.0, arcs))
    product = network.problem.products[network.members[commodity][0]]
    return UnboundedCycle(product.id, route.stations, route.arcs, cost)


def _decompose(network: Network, flows: Floats, noise: float | None = None) -> Iterator[Walk]:
    """Split one commodity's flow into paths, from senders to receivers, and cycles."""
    noise = network.tolerances.flow if noise is None else noise
    used = np.flatnonzero((flows > noise) & ~network.is_artificial)
    left = dict(zip(used.tolist(), flows[used].tolist(), strict=True))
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
    stations = network.problem.stations
    wagon = wagons[0] if wagons and network.tail[arcs[0]] != network.head[arcs[-1]] else None
    if arcs[0] >= network.real_count:
        origin = stations[network.head[arcs[0]]].id
        wagon = next(w for w in wagons if network.loading_arcs[origin, w] == arcs[0])
        arcs = arcs[1:]
    nodes = [int(network.tail[arcs[0]]), *network.head[arcs].tolist()]
    return Route(tonnes, wagon, tuple(stations[n].id for n in nodes), tuple(a + 1 for a in arcs))


def _arc_loads(network: Network, traction: list[float]) -> Iterator[ArcLoad]:
    stations, sections = network.problem.stations, network.problem.sections
    tracks = [(sum(traction[arc] for arc in row.arcs), row.capacity) for row in network.rows]
    for arc, (section, tail, head, row) in enumerate(
        zip(
            network.arc_section.tolist(),
            network.tail.tolist(),
            network.head.tolist(),
            network.traction_row.tolist(),
            strict=False,
        )
    ):
        track = (traction[arc], math.inf) if row == network.no_row else tracks[row]
        ends = stations[tail].id, stations[head].id
        yield ArcLoad(arc + 1, sections[section].id, *ends, traction[arc], *track)


def _check_fits(network: Network, plan: Plan) -> None:
    heaviest = max(1.0, network.weight.max(), network.volume.max())
    slack = 1e3 * network.tolerances.flow * heaviest
    loads = [(f"section {arc.section}", arc.track_load, arc.capacity) for arc in plan.arcs]
    loads += [(f"fleet {fleet.id}", fleet.load, fleet.capacity) for fleet in plan.wagons]
    for what, load, capacity in loads:
        if load > capacity * (1 + 1e-8) + slack:
            raise SolverError(f"the plan is withheld: {what} would carry {load:g} of {capacity:g}")
