"""Why a product's freight is left behind in an optimal plan."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from multipro_engine.arrays import Flags
from multipro_engine.model import Product
from multipro_engine.model.network import Network
from multipro_engine.plan import Plan, ProductPlan, tidy

Reason = Literal["no route", "no profit", "fleet", "full sections", "own limits"]
MOST_NAMED = 6


@dataclass(frozen=True)
class Unshipped:
    """`sections` and `wagons` are the ids of those at fault. `why` says it all in words."""

    product: str
    tonnes: float
    reasons: tuple[Reason, ...]
    sections: tuple[str, ...]
    wagons: tuple[str, ...]
    why: str

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "tonnes": tidy(self.tonnes)}


def explain_unshipped(network: Network, plan: Plan) -> tuple[Unshipped, ...]:
    left = [(i, planned) for i, planned in enumerate(plan.products) if planned.unserved]
    if not left:
        return ()
    railway = _Railway(network, plan)
    return tuple(railway.explain(index, planned) for index, planned in left)


class _Railway:
    """The real arcs, and which of them the plan fills."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.network, self.problem = network, network.problem
        real, self.noise = network.real_count, 1e3 * network.tolerances.flow
        self.tails, self.heads = network.tail[:real].tolist(), network.head[:real].tolist()
        self.leaving: list[list[int]] = [[] for _ in range(network.root)]
        self.arriving: list[list[int]] = [[] for _ in range(network.root)]
        for arc in range(real):
            self.leaving[self.tails[arc]].append(arc)
            self.arriving[self.heads[arc]].append(arc)
        self.closed = np.array([arc.capacity == 0 for arc in plan.arcs])
        self.full = np.array([arc.capacity - arc.track_load <= self.noise for arc in plan.arcs])
        self.full_fleets = {f.id for f in plan.wagons if f.capacity - f.load <= self.noise}
        self.commodity = {m: k for k, members in enumerate(network.members) for m in members}

    def explain(self, index: int, planned: ProductPlan) -> Unshipped:
        product, commodity = self.problem.products[index], self.commodity[index]
        sources, sinks = self._waiting_ends(product, planned)
        limits = self.network.limit[commodity, : self.network.real_count]
        costs = np.maximum(self.network.cost[commodity], 0).tolist()
        uses_track = product.weight > 0
        open_arcs = (limits > 0) & ~(self.closed & uses_track)

        def answer(
            findings: dict[Reason, str], arcs: Iterable[int] = (), wagons: tuple[str, ...] = ()
        ) -> Unshipped:
            sections = (self.problem.sections[self.network.arc_section[arc]].id for arc in arcs)
            ids, why = tuple(dict.fromkeys(sections)), "; and ".join(findings.values())
            return Unshipped(product.id, planned.unserved, tuple(findings), ids, wagons, why)

        cheapest, route = self._cheapest(sources, sinks, open_arcs, costs)
        if cheapest == math.inf:
            shut = self._cut(sources, sinks, open_arcs, np.ones_like(open_arcs))
            why = f"every route is closed to it, at {self._list(shut)}"
            return answer({"no route": why if shut else "no route leads to its destination"}, shut)
        for_profit = self.network.objective == "profit"
        if for_profit and cheapest >= product.revenue - self.network.tolerances.cost:
            why = f"it earns {product.revenue:g} a tonne, and its cheapest route costs {cheapest:g}"
            return answer({"no profit": why})

        findings: dict[Reason, str] = {}
        wagons: tuple[str, ...] = ()
        if product.wagons and product.volume > 0 and self.full_fleets.issuperset(product.wagons):
            wagons, verb = product.wagons, "s {} are" if len(product.wagons) > 1 else " {} is"
            findings["fleet"] = f"fleet{verb.format(', '.join(wagons))} fully used"
        own = np.zeros_like(limits)
        for taken in planned.routes:
            own[np.array(taken.arcs) - 1] += taken.tonnes
        full = self.full & uses_track
        with_room = open_arcs & ~full & (limits - own > self.noise)
        blocking, which = self._cut(sources, sinks, with_room, open_arcs), "every route"
        if not blocking and not findings:
            # A route has room, so it does not pay; or it would take a swap that gains nothing.
            blocking = [arc for arc in route if not with_room[arc]]
            which = "no route with room earns anything, and its cheapest"
        if at_capacity := [arc for arc in blocking if full[arc]]:
            findings["full sections"] = f"{which} is full, at {self._list(at_capacity)}"
        if at_limit := [arc for arc in blocking if not full[arc]]:
            findings["own limits"] = f"it has reached its own limit on {self._list(at_limit)}"
        return answer(findings or {"no profit": "more of it would earn nothing"}, blocking, wagons)

    def _waiting_ends(self, product: Product, planned: ProductPlan) -> tuple[list[int], list[int]]:
        """The stations that still have freight to send, and those that still wait for some."""
        index = self.problem.station_index
        if product.origin:
            return [index[product.origin]], [index[product.destination]]
        left = dict(product.balances)
        for route in planned.routes:
            if route.stations[0] != route.stations[-1]:
                left[route.stations[0]] -= route.tonnes
                left[route.stations[-1]] += route.tonnes
        noise = self.network.tolerances.flow
        sources = [index[station] for station, amount in left.items() if amount > noise]
        return sources, [index[station] for station, amount in left.items() if amount < -noise]

    def _cheapest(
        self, sources: list[int], sinks: list[int], usable: Flags, costs: list[float]
    ) -> tuple[float, list[int]]:
        queue, arrived_by = [(0.0, source, -1) for source in sorted(sources)], dict[int, int]()
        while queue:
            cost, node, arc = heapq.heappop(queue)
            if node in arrived_by:
                continue
            arrived_by[node] = arc
            if node in sinks:
                route: list[int] = []
                while (arc := arrived_by[node]) >= 0:
                    route, node = [arc, *route], self.tails[arc]
                return cost, route
            for arc in self.leaving[node]:
                if usable[arc] and self.heads[arc] not in arrived_by:
                    heapq.heappush(queue, (cost + costs[arc], self.heads[arc], arc))
        return math.inf, []

    def _reach(
        self, starts: Iterable[int], usable: Flags, forwards: bool, shun: set[int]
    ) -> set[int]:
        arcs_at, far_end = (self.leaving, self.heads) if forwards else (self.arriving, self.tails)
        reached, waiting = set(starts), list(starts)
        while waiting:
            for arc in arcs_at[waiting.pop()]:
                if usable[arc] and (node := far_end[arc]) not in reached and node not in shun:
                    reached.add(node)
                    waiting.append(node)
        return reached

    def _cut(self, sources: list[int], sinks: list[int], free: Flags, every: Flags) -> list[int]:
        """Arcs among `every`, none of them `free`, of which each route crosses at least one."""

        def cuts() -> Iterator[list[int]]:
            for starts, goals, forwards in ((sources, sinks, True), (sinks, sources, False)):
                near = self._reach(starts, free, forwards, set())
                if near.intersection(goals):
                    return
                far = self._reach(goals, every, not forwards, near)
                before, after = (near, far) if forwards else (far, near)
                leaving = (arc for node in before for arc in self.leaving[node])
                yield sorted(arc for arc in leaving if every[arc] and self.heads[arc] in after)

        return min(cuts(), key=len, default=[])

    def _list(self, arcs: list[int]) -> str:
        stations, sections = self.problem.stations, self.problem.sections
        named = [
            f"{stations[self.tails[arc]].label}→{stations[self.heads[arc]].label} "
            f"(section {sections[self.network.arc_section[arc]].id})"
            for arc in arcs[:MOST_NAMED]
        ]
        if len(arcs) > MOST_NAMED:
            named.append(f"{len(arcs) - MOST_NAMED} more")
        return ", ".join(named)
