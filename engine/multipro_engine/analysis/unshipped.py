"""Why a product's freight is left behind in an optimal plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from multipro_engine.analysis.reach import Arcs, Cuts
from multipro_engine.model import Problem, Product
from multipro_engine.plan.result import LimitLoad, Plan, ProductPlan, is_full
from multipro_engine.support.arrays import Flags
from multipro_engine.support.paths import cheapest_paths
from multipro_engine.support.text import tidy

# "no route", "no profit", "fleet", "full sections", "own limits", or a `LimitLoad`'s kind.
Reason = str
MAX_NAMED = 6
# Arcs looked at in all searches: a few seconds' worth.
MAX_WORK = 20_000_000
NOT_EXAMINED = "not examined: the search for reasons reached its limit of work"


@dataclass(frozen=True)
class Unshipped:
    """`sections` and `wagons` are the ids of those at fault. `limits` are others, by kind and id.

    `why` says it all in words.
    """

    product: str
    tonnes: float
    reasons: tuple[Reason, ...]
    sections: tuple[str, ...]
    wagons: tuple[str, ...]
    why: str
    limits: tuple[tuple[str, str], ...] = ()

    def to_json(self) -> dict[str, Any]:
        limits = [{"kind": kind, "id": id} for kind, id in self.limits]
        return {**vars(self), "tonnes": tidy(self.tonnes), "limits": limits}


def explain_unshipped(
    problem: Problem, plan: Plan, max_work: int = MAX_WORK
) -> tuple[Unshipped, ...]:
    """One for each product with freight left behind, in the problem's order."""
    left = [pair for pair in zip(problem.products, plan.products, strict=True) if pair[1].unserved]
    if not left:
        return ()

    factors = sorted({"weight", *(limit.factor for limit in plan.limits)})

    def track_key(pair: tuple[Product, ProductPlan]) -> tuple[str, list[bool]]:
        counts = [getattr(pair[0], factor, 1) > 0 for factor in factors]
        return pair[0].id if pair[0].id in problem.limits else "", counts

    railway, found = _Railway(problem, plan), dict[str, Unshipped]()
    # In this order, products that can share a search come one after another.
    ordered = sorted(left, key=lambda p: (track_key(p), p[0].destination, p[0].rate or 0.0))
    for _, alike in groupby(ordered, track_key):
        tracks = None
        for product, planned in alike:
            if railway.graph.work < max_work:
                tracks = tracks or _Tracks(railway, product, planned)
                found[product.id] = tracks.explain(product, planned)
    return tuple(
        found.get(product.id) or Unshipped(product.id, planned.unserved, (), (), (), NOT_EXAMINED)
        for product, planned in left
    )


class _Railway:
    """The arcs, counted from 0, and what the plan fills."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        arcs, index = plan.arcs, problem.station_index
        tails, heads = [index[arc.tail] for arc in arcs], [index[arc.head] for arc in arcs]
        self.graph = Arcs(len(index), tails, heads)
        place = {section.id: place for place, section in enumerate(problem.sections)}
        self.arc_section = np.array([place[arc.section] for arc in arcs])
        # A load is a sum of flows, whose rounding follows the largest of them.
        self.noise = noise = 1e-14 * (plan.shipped + plan.unserved)
        self.closed = np.array([arc.capacity == 0 for arc in arcs])
        self.full = np.array([is_full(arc.track_load + noise, arc.capacity) for arc in arcs])
        self.full_fleets = {f.id for f in plan.wagons if is_full(f.load + noise, f.capacity)}
        self.full_limits = [
            each for each in plan.limits if is_full(each.load + noise, each.capacity)
        ]

    def waiting_ends(self, product: Product, planned: ProductPlan) -> tuple[list[int], list[int]]:
        """The stations that still have freight to send, and those that still wait for some."""
        index = self.problem.station_index
        if product.origin:
            return [index[product.origin]], [index[product.destination]]
        left = dict(product.balances)
        for route in planned.routes:
            if route.stations[0] != route.stations[-1]:
                left[route.stations[0]] -= route.tonnes
                left[route.stations[-1]] += route.tonnes
        least = min(1e-10 * product.tonnes, planned.unserved / (2 * len(left)))
        sources = [index[station] for station, amount in left.items() if amount > least]
        return sources, [index[station] for station, amount in left.items() if amount < -least]

    def in_words(self, arcs: list[int]) -> str:
        stations, graph = self.problem.stations, self.graph
        return _listed(
            [
                f"{stations[graph.tails[arc]].label}→{stations[graph.heads[arc]].label} "
                f"(section {self.plan.arcs[arc].section})"
                for arc in arcs[:MAX_NAMED]
            ],
            len(arcs),
        )


def _listed(names: list[str], count: int) -> str:
    """The first of `count` names, and how many more there are."""
    return ", ".join(names[:MAX_NAMED] + [f"{count - MAX_NAMED} more"] * (count > MAX_NAMED))


class _Tracks:
    """The railway as one product finds it. Products without limits of their own find it alike."""

    def __init__(self, railway: _Railway, product: Product, planned: ProductPlan) -> None:
        self.railway, uses_track = railway, product.weight > 0
        self.full: Flags = railway.full & uses_track
        self.open: Flags = ~(railway.closed & uses_track)
        # The other full limits, by each arc that they hold back, and by each start or end.
        held = [each for each in railway.full_limits if getattr(product, each.factor, 1) > 0]
        index = railway.problem.station_index
        self.held_arcs = {arc - 1: each for each in held for arc in each.arcs}
        self.held_ends = {(index[id], sends): each for each in held for id, sends in each.ends}
        self.with_room: Flags = ~self.full
        self.with_room[list(self.held_arcs)] = False
        if product.id in railway.problem.limits:
            limits = railway.problem.limits[product.id][railway.arc_section]
            own = np.zeros(len(limits))
            for route in planned.routes:
                own[np.array(route.arcs) - 1] += route.tonnes
            self.open &= limits > 0
            self.with_room &= own + railway.noise < limits * (1 - 1e-9)
        self.closures = Cuts(railway.graph, self.open, np.ones_like(self.open))
        self.blockages = Cuts(railway.graph, self.with_room, self.open)
        self._last_search: tuple[object, dict[int, tuple[float, float, int]]] | None = None

    def explain(self, product: Product, planned: ProductPlan) -> Unshipped:
        railway = self.railway
        sources, sinks = railway.waiting_ends(product, planned)
        held: list[LimitLoad] = []

        def answer(
            findings: dict[Reason, str], arcs: Iterable[int] = (), wagons: tuple[str, ...] = ()
        ) -> Unshipped:
            ids = tuple(dict.fromkeys(railway.plan.arcs[arc].section for arc in arcs))
            why = "; and ".join(findings.values())
            limits = tuple((each.kind, each.id) for each in held)
            return Unshipped(
                product.id, planned.unserved, tuple(findings), ids, wagons, why, limits
            )

        if (shut := self.closures.between(sources, sinks)) is not None:
            why = f"every route is closed to it, at {railway.in_words(shut)}"
            return answer({"no route": why if shut else "no route leads to its destination"}, shut)
        if railway.plan.profit is not None:
            cheapest = self._cheapest(product, sources, sinks)[0]
            if cheapest >= product.revenue * (1 - 1e-12):
                earns = f"it earns {product.revenue:g} a tonne"
                return answer({"no profit": f"{earns}, and its cheapest route costs {cheapest:g}"})

        findings: dict[Reason, str] = {}
        wagons: tuple[str, ...] = ()
        if product.wagons and product.volume > 0 and railway.full_fleets.issuperset(product.wagons):
            wagons, verb = product.wagons, "s {} are" if len(product.wagons) > 1 else " {} is"
            findings["fleet"] = f"fleet{verb.format(', '.join(wagons))} fully used"
        ends = [(node, True) for node in sources] + [(node, False) for node in sinks]
        held += [self.held_ends[end] for end in ends if end in self.held_ends]
        # Sections are to blame only between the ends that have room, unless none of a sort has.
        open_ends = (
            [n for n in nodes if (n, sends) not in self.held_ends] or nodes
            for nodes, sends in ((sources, True), (sinks, False))
        )
        blocking, which = self.blockages.between(*open_ends) or [], "every route"
        if not (blocking or findings or held):
            # A route has room, so it does not pay; or it would take a swap that gains nothing.
            route = self._cheapest(product, sources, sinks)[1]
            blocking = [arc for arc in route if not self.with_room[arc]]
            which = "no route with room earns anything, and its cheapest"
        held += [self.held_arcs[arc] for arc in blocking if arc in self.held_arcs]
        held = list(dict.fromkeys(held))
        on_track = [arc for arc in blocking if self.full[arc] or arc not in self.held_arcs]
        if len(on_track) < len(blocking):
            blocking, which = on_track, which.replace("every", "every other")
        for kind in dict.fromkeys(each.kind for each in held):
            names = [each.name for each in held if each.kind == kind]
            findings[kind] = (
                f"{_listed(names, len(names))} {'is' if len(names) == 1 else 'are'} full"
            )
        if at_capacity := [arc for arc in blocking if self.full[arc]]:
            findings["full sections"] = f"{which} is full, at {railway.in_words(at_capacity)}"
        if at_limit := [arc for arc in blocking if not self.full[arc]]:
            findings["own limits"] = f"it has reached its own limit on {railway.in_words(at_limit)}"
        return answer(findings or {"no profit": "more of it would earn nothing"}, blocking, wagons)

    def _cheapest(
        self, product: Product, sources: list[int], sinks: list[int]
    ) -> tuple[float, list[int]]:
        """The cost and the arcs of the cheapest route that is open, whether it has room or not."""
        railway, graph = self.railway, self.railway.graph
        search = (sinks, product.id if product.id in railway.problem.costs else product.rate)
        if self._last_search is None or self._last_search[0] != search:
            costs = np.outer(railway.problem.costs_of(product).clip(0)[railway.arc_section], [0, 1])
            ends, goals = (np.array(graph.tails), np.array(graph.heads)), [0.0, 0.0]
            found = cheapest_paths(*ends, costs, self.open, dict.fromkeys(sinks, goals))
            self._last_search, graph.work = (search, found), graph.work + 6 * len(costs)
        paths, route = self._last_search[1], list[int]()
        node = min((source for source in sources if source in paths), key=paths.__getitem__)
        cost = paths[node][1]
        while (arc := paths[node][2]) >= 0:
            route.append(arc)
            node = graph.heads[arc]
        return cost, route
