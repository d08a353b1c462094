"""Why a product's freight is left behind in an optimal plan."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from multipro_engine.analysis.fullness import MAX_TAKERS, Fullness
from multipro_engine.analysis.obstacles import Ends, Outlook, causes_on
from multipro_engine.analysis.passages import Cause, Passages, Railway
from multipro_engine.model import Problem, Product
from multipro_engine.model.carriers import Carrier
from multipro_engine.model.parts import RAIL
from multipro_engine.model.ranks import forgone, priority_of
from multipro_engine.plan.result import Plan, ProductPlan
from multipro_engine.settings import Objective
from multipro_engine.support.columns import column, held, taken
from multipro_engine.support.text import tidy

# A key of `WORDS`, a `LimitLoad`'s kind, "priority", "no profit", "fallback" or "supply".
Reason = str
MAX_NAMED = 6
# Arcs looked at in all searches: a few seconds' worth.
MAX_WORK = 20_000_000
NOT_EXAMINED = "not examined: the search for reasons reached its limit of work"
# In the order in which they are told. Any other limit is told as "" is.
WORDS = {
    "gauge": "none of its wagons fits the gauge of {names}",
    "break of gauge": "the gauge breaks at {names}, with no transfer",
    "no transfer": "it cannot change mode at {names}, with no transfer",
    "axle load": "its wagons' axle load is too high for {names}",
    "no through": "it may not pass through {names}",
    "no way back": "its empty wagons have no way back after {names}",
    "no route": "{routes} is closed to it, at {names}",
    "fleet": "fleet{s} {names} {are} fully used",
    "wagon-hours": "fleet{s} {names} {are} out of wagon-hours",
    "locomotives": "{names} are fully used",
    "": "{names} {are} full",
    "empties": "the way back for its empty wagons is full, at {names}",
    "full sections": "{routes} is full, at {names}",
    "own limits": "it has reached its own limit on {names}",
}
_ORDER = {reason: place for place, reason in enumerate(WORDS)}
_ALL_ROUTES = {"no route", "full sections", "own limits"}


@dataclass(frozen=True)
class Unshipped:
    """`sections`, `wagons` and `stations` are the ids of those at fault. `limits` are others.

    Those are by kind and id. `priorities` are the higher ones that use what is full. `why` says it
    all in words.
    """

    product: str
    tonnes: float
    reasons: tuple[Reason, ...]
    sections: tuple[str, ...]
    wagons: tuple[str, ...]
    why: str
    limits: tuple[tuple[str, str], ...] = ()
    stations: tuple[str, ...] = ()
    priorities: tuple[float, ...] = ()

    def to_json(self) -> dict[str, Any]:
        limits = [{"kind": kind, "id": id} for kind, id in self.limits]
        tidied = {"tonnes": tidy(self.tonnes), "priorities": [*map(tidy, self.priorities)]}
        return {**vars(self), **tidied, "limits": limits}


def explain_unshipped(
    problem: Problem, plan: Plan, max_work: int = MAX_WORK
) -> tuple[Unshipped, ...]:
    """One for each product with freight left behind, in the problem's order."""
    tables = held(problem, "products"), held(plan, "products")
    places = np.flatnonzero(column(tables[1], "unserved"))
    left = [*zip(*(taken(table, places) for table in tables), strict=True)]
    if not left:
        return ()
    railway, found = Railway(problem), dict[str, Unshipped]()
    full, carriers = Fullness(railway, plan), railway.carriers
    factors = sorted({"weight", "volume", *(limit.factor for limit in plan.limits)})

    @cache
    def passages_of(own: tuple[int, ...]) -> Passages:
        return Passages(railway, [carriers.every[number] for number in own] or [Carrier(RAIL)])

    def sort_of(pair: tuple[Product, ProductPlan]) -> tuple[tuple[int, ...], str, list[bool]]:
        product = pair[0]
        counts = [getattr(product, factor, 1) > 0 for factor in factors]
        own = carriers.of(product) if carriers.need_layers else ()
        return own, product.id if product.id in problem.limits else "", counts

    def search_of(product: Product) -> tuple[float, float, str]:
        return product.rate or 0.0, product.volume * carriers.need_layers, product.destination

    # In this order, products that can share a search come one after another.
    ordered = sorted(left, key=lambda pair: (sort_of(pair), search_of(pair[0])))
    for (own, *_), alike in groupby(ordered, sort_of):
        outlook = None
        for product, planned in alike:
            if railway.work.steps < max_work:
                outlook = outlook or Outlook(passages_of(own), full, product, planned)
                found[product.id] = _Inquiry(problem, plan, full, product, planned).answer(outlook)
    return tuple(
        found.get(product.id) or Unshipped(product.id, planned.unserved, (), (), (), NOT_EXAMINED)
        for product, planned in left
    )


class _Inquiry:
    """Into one product: is a route open, does it pay, and what on it is full?"""

    def __init__(
        self, problem: Problem, plan: Plan, full: Fullness, product: Product, planned: ProductPlan
    ) -> None:
        self._problem, self._full, self._product, self._planned = problem, full, product, planned
        self._for_profit = plan.profit is not None

    def answer(self, outlook: Outlook) -> Unshipped:
        product, ends = self._product, self._waiting_ends()
        if not ends[0]:
            return self._told({})
        if outlook.open.cut((), ends) is not None:
            closed = [*outlook.anywhere.barriers(outlook.closures, ends)]
            if any(closed):
                return self._blocked(closed)
            return self._told({"no route": "no route leads to its destination"})
        objective: Objective = "profit" if self._for_profit else "cost"
        must_pay, worth = priority_of(product, objective) is None, forgone(product, objective)
        if must_pay and (cost := outlook.cheapest(product, ends)[0]) >= worth * (1 - 1e-12):
            pools = (w for w in self._problem.wagons if w.empties == "pool")
            floor = "at least " * any(wagon.id in product.wagons for wagon in pools)
            route = f"a tonne, and its cheapest route costs {floor}{cost:g}"
            if self._for_profit:
                return self._told({"no profit": f"it earns {worth:g} {route}"})
            return self._told({"fallback": f"its fallback costs {worth:g} {route}"})

        at_ends, with_room = self._terminals(ends)
        limits = outlook.limits(product.wagons)
        if any(barriers := [at_ends, *outlook.open.barriers(limits, with_room)]):
            return self._blocked(barriers)
        # A route has room, so it does not pay; or it would take a swap that gains nothing.
        gain = "earns anything" if self._for_profit else "beats its fallback"
        if causes := [*causes_on(limits, outlook.cheapest(product, ends)[1])]:
            return self._blocked([causes], f"no route with room {gain}")
        if must_pay and not self._for_profit:
            why = f"its fallback costs {worth:g} a tonne, and more by rail would save nothing"
            return self._told({"fallback": why})
        return self._told({"no profit": "more of it would earn nothing"})

    def _waiting_ends(self) -> Ends:
        product, planned, index = self._product, self._planned, self._problem.station_index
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

    def _terminals(self, ends: Ends) -> tuple[list[Cause], Ends]:
        """What is full at the ends; and those with room, or all of a sort if none has any."""
        full, with_room, stations = list[Cause](), [], self._problem.stations
        for own, sends in zip(ends, (True, False), strict=True):
            causes = {
                at: self._full.at_station(self._product, stations[at].id, sends) for at in own
            }
            full += (cause for each in causes.values() for cause in each)
            with_room.append([at for at in own if not causes[at]] or own)
        return full, (with_room[0], with_room[1])

    def _blocked(self, barriers: Sequence[list[Cause]], unless: str = "") -> Unshipped:
        """Each barrier blocks every route or, given `unless`, just the cheapest."""
        names, routes = dict[Reason, dict[str, None]](), dict[Reason, str]()
        for barrier in barriers:
            is_mixed = any(cause.reason not in _ALL_ROUTES for cause in barrier)
            for cause in barrier:
                names.setdefault(cause.reason, {})[cause.name] = None
                routes[cause.reason] = "every other route" if is_mixed else "every route"
        findings = {}
        for reason in sorted(names, key=lambda reason: _ORDER.get(reason, _ORDER[""])):
            own = [*names[reason]]
            s, are = ("", "is") if len(own) == 1 else ("s", "are")
            which = f"{unless}, and its cheapest" if unless else routes[reason]
            words = WORDS.get(reason, WORDS[""])
            findings[reason] = words.format(names=_listed(own), routes=which, s=s, are=are)
        causes = [cause for barrier in barriers for cause in barrier]
        fleets = next((each for each in barriers if {c.kind for c in each} == {"fleet"}), None)
        if unless and "full sections" not in findings:
            findings[next(reversed(findings))] += f", and {unless}"
        elif fleets and not unless and len(fleets) < len(self._product.wagons):
            findings[fleets[-1].reason] += ", and its other wagons cannot go all the way"
        if takers := dict(self._takers(causes)):
            findings["priority"] = f"{', '.join(takers.values())} took the room"
        return self._told(findings, causes, tuple(takers))

    def _takers(self, causes: list[Cause]) -> Iterator[tuple[float, str]]:
        """The higher priorities that use any of these, each with some of its products."""
        own, found = self._product.priority, dict[float, dict[str, None]]()
        for cause in causes:
            for priority, ids in self._full.takers.get(cause.room, {}).items():
                if priority < (math.inf if own is None else own):
                    found.setdefault(priority, {}).update(dict.fromkeys(ids))
        for priority, (*ids,) in sorted(found.items()):
            named = ", ".join(ids[:MAX_TAKERS]) + " and others" * (len(ids) > MAX_TAKERS)
            yield priority, f"priority {priority:g} ({named})"

    def _told(
        self,
        findings: dict[Reason, str],
        causes: Sequence[Cause] = (),
        priorities: tuple[float, ...] = (),
    ) -> Unshipped:
        if (short := -self._product.surplus) > 0:
            findings = {"supply": f"its demand exceeds its supply by {short:,.10g} t"} | findings
        parts, kinds = (
            dict.fromkeys((c.kind, c.id) for c in causes),
            ("section", "fleet", "station"),
        )
        sections, wagons, stations = (tuple(id for k, id in parts if k == own) for own in kinds)
        limits = tuple(part for part in parts if part[0] not in kinds)
        why, left = "; and ".join(findings.values()), (self._product.id, self._planned.unserved)
        return Unshipped(*left, (*findings,), sections, wagons, why, limits, stations, priorities)


def _listed(names: list[str]) -> str:
    """The first few, and how many more there are."""
    more = len(names) - MAX_NAMED
    return ", ".join(names[:MAX_NAMED] + [f"{more} more"] * (more > 0))
