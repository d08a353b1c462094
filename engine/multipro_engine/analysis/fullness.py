"""What a plan fills, and the freight with a priority that fills it."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache, cached_property

import numpy as np

from multipro_engine.analysis.passages import Cause, Railway
from multipro_engine.model import Product
from multipro_engine.model.carriers import Carrier, empty_terms
from multipro_engine.plan.result import LimitLoad, Plan, ProductPlan, is_full
from multipro_engine.support.arrays import Flags
from multipro_engine.support.columns import column, held

MAX_TAKERS = 3


def cause_of(limit: LimitLoad) -> Cause:
    return Cause(limit.kind, limit.name, limit.kind, limit.id, (limit.kind, limit.id))


class Fullness:
    """`closed` and `tracks` are flags by way. `limits` are the full ones of the plan's."""

    def __init__(self, railway: Railway, plan: Plan) -> None:
        self._railway, self._plan, problem = railway, plan, railway.problem
        # A load is a sum of flows, whose rounding follows the largest of them.
        self.noise = noise = 1e-14 * (plan.shipped + plan.unserved)
        loads, capacities = (
            column(held(plan, "arcs"), name).astype(float) for name in ("track_load", "capacity")
        )
        self.closed, self.tracks = capacities == 0, np.asarray(is_full(loads + noise, capacities))
        self.limits = [each for each in plan.limits if is_full(each.load + noise, each.capacity)]
        self.fleets = {
            w.id: Cause("wagon-hours" if w.empties else "fleet", w.id, "fleet", w.id, w)
            for w, used in zip(problem.wagons, plan.wagons, strict=True)
            if is_full(used.load + noise, used.capacity)
        }
        self.empty_terms = cache(lambda wagon: empty_terms(problem, wagon))
        self.empty_ways = cache(self._empty_ways)
        self.track, self.stranding = cache(self._track), cache(self._stranding)

    def _track(self, way: int) -> Cause:
        section = self._railway.problem.sections[self._railway.ways.section[way]]
        room = section.bundle or (section.id, None if section.direction == "shared" else way)
        return self._railway.on_way("full sections", way, room)

    def flags(self, ways: list[int]) -> Flags:
        found = np.zeros_like(self.tracks)
        found[ways] = True
        return found

    @cached_property
    def on_ways(self) -> dict[int, list[Cause]]:
        """By each way that can take no more load: why not."""
        found = {way: [self.track(way)] for way in np.flatnonzero(self.tracks).tolist()}
        for limit, cause in zip(self.limits, map(cause_of, self.limits), strict=True):
            for arc in limit.arcs:
                found.setdefault(arc - 1, []).append(cause)
        return found

    def _empty_ways(self, carrier: Carrier) -> list[int]:
        """Where a pool's wagons run empty."""
        runs = self._plan.empties if carrier.empties == "pool" else ()
        return [*{arc - 1 for run in runs if run.wagon == carrier.name for arc in run.arcs}]

    def _stranding(self, carrier: Carrier) -> dict[int, list[int]]:
        """The ways from which there is no room for one more wagon to come back empty."""
        if not (carrier.wagon and carrier.empties and self.empty_terms(carrier.wagon).weight):
            return {}
        blocked = self.flags([*self.on_ways])
        return self._railway.stranding(carrier, blocked, self.empty_ways(carrier))

    @cached_property
    def takers(self) -> dict[Hashable, dict[float, list[str]]]:
        """By a full capacity's `room` and by priority: the first products that use it."""
        found = defaultdict[Hashable, dict[float, list[str]]](dict)
        for product, planned in zip(
            self._railway.problem.products, self._plan.products, strict=True
        ):
            if product.priority is not None:
                for room in {cause.room for cause in self._used_by(product, planned)}:
                    ids = found[room].setdefault(product.priority, [])
                    ids += [product.id] * (len(ids) <= MAX_TAKERS)
        return found

    @cached_property
    def _at_stations(self) -> dict[tuple[str, bool | None], list[LimitLoad]]:
        """By a station, and whether freight starts (True), ends (False) or changes carrier."""
        found = defaultdict[tuple[str, bool | None], list[LimitLoad]](list)
        for limit in self.limits:
            for place in [(limit.id, None)] if limit.kind == "transfer" else limit.ends:
                found[place].append(limit)
        return found

    def at_station(self, product: Product, id: str, sends: bool | None) -> list[Cause]:
        limits = self._at_stations.get((id, sends), ())
        return [cause_of(each) for each in limits if getattr(product, each.factor, 1) > 0]

    def _used_by(self, product: Product, planned: ProductPlan) -> Iterator[Cause]:
        railway = self._railway
        own = (railway.carriers.every[number] for number in railway.carriers.of(product))
        returning = {each.name: each for each in own if each.empties == "return"}
        for route in planned.routes:
            yield from self.at_station(product, route.stations[0], True)
            yield from self.at_station(product, route.stations[-1], False)
            for leg in route.legs[1:]:
                yield from self.at_station(product, leg.stations[0], None)
            for leg in route.legs:
                ways = [arc - 1 for arc in leg.arcs]
                back = railway.ways_back(each)[ways] if (each := returning.get(leg.carrier)) else ()
                for way in self.on_ways.keys() & {*(ways if product.weight else ()), *back}:
                    yield from self.on_ways[way]
                if product.wagons and product.volume and leg.carrier in self.fleets:
                    yield self.fleets[leg.carrier]
