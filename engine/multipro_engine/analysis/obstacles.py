"""What stands between a product's ends: the sets of obstacles of which every route meets one."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from multipro_engine.analysis.fullness import Fullness, cause_of
from multipro_engine.analysis.passages import Cause, Obstacle, Passages
from multipro_engine.analysis.reach import Cuts
from multipro_engine.model import Product
from multipro_engine.plan.result import ProductPlan
from multipro_engine.support.arrays import Flags, Floats
from multipro_engine.support.paths import Arriving, arriving_arcs, cheapest_paths

# The stations that have freight to send, and those that wait for some.
Ends = tuple[list[int], list[int]]


class Search:
    """Searches among the arcs that are `usable`."""

    def __init__(self, passages: Passages, usable: Flags) -> None:
        self._passages, self.usable, self._cuts = passages, usable, cache(self._cuts_by)

    def _cuts_by(self, obstacles: frozenset[Obstacle]) -> Cuts:
        free, every = self.usable.copy(), self.usable.copy()
        for obstacle in obstacles:
            free &= ~obstacle.arcs
            if obstacle.whole:
                every &= ~obstacle.arcs
        return Cuts(self._passages.graph, free, every)

    def cut(self, obstacles: Sequence[Obstacle], ends: Ends) -> list[int] | None:
        """Where routes meet these obstacles, apart from whole ones. None if a route meets none."""
        layers = self._passages.departures[:, ends[0]], self._passages.arrivals[:, ends[1]]
        return self._cuts(frozenset(obstacles)).between(*(each.ravel().tolist() for each in layers))

    def barriers(self, obstacles: Sequence[Obstacle], ends: Ends) -> Iterator[list[Cause]]:
        """The causes of each barrier: obstacles that block every route, with none to spare.

        Without the obstacles of all the barriers, a route would be free.
        """
        while obstacles and (cut := self.cut(obstacles, ends)) is not None:
            needed = [*obstacles]
            for obstacle in obstacles:
                others = [each for each in needed if each is not obstacle]
                if others and (without := self.cut(others, ends)) is not None:
                    needed, cut = others, without
            yield [*(cause for each in needed for cause in each.whole), *causes_on(needed, cut)]
            obstacles = [each for each in obstacles if each not in needed]


def causes_on(obstacles: Sequence[Obstacle], arcs: Sequence[int]) -> Iterator[Cause]:
    for obstacle in obstacles:
        for arc in arcs:
            if obstacle.arcs[arc]:
                yield from obstacle.whole or obstacle.causes(arc)


class Outlook:
    """The railway as one product finds it. Products of one sort, with no own limits, find it alike.

    `anywhere` searches among all its passages, and `open` among those that no closure blocks.
    """

    def __init__(
        self, passages: Passages, full: Fullness, product: Product, planned: ProductPlan
    ) -> None:
        self._passages, self._full, self._product = passages, full, product
        railway, closed = passages.railway, full.closed & (product.weight > 0)
        self._at_own_limit = np.zeros_like(closed)
        if product.id in railway.problem.limits:
            limits = railway.problem.limits[product.id][railway.ways.section]
            own = np.zeros(len(limits))
            for route in planned.routes:
                np.add.at(own, np.array(route.arcs) - 1, route.tonnes)
            closed |= limits == 0
            self._at_own_limit = own + full.noise >= limits * (1 - 1e-9)
        closures = [passages.on_ways("no route", closed), *passages.closures(product.volume > 0)]
        self.closures = [each for each in closures if each.arcs.any()]
        is_open = ~np.any([each.arcs for each in closures], axis=0)
        self.anywhere = Search(passages, np.ones_like(is_open))
        self.open = Search(passages, is_open) if self.closures else self.anywhere
        self._others = [each for each in self._full_things() if each.arcs.any()]
        self.limits = cache(lambda wagons: [*self._fleets(wagons), *self._others])
        self._last_costs: tuple[object, Arriving] | None = None
        self._last_search: tuple[object, dict[int, tuple[float, float, int]]] | None = None

    def _fleets(self, wagons: tuple[str, ...]) -> Iterator[Obstacle]:
        """Where carriers do not differ, one layer stands for all of a product's wagon types."""
        passages, full = self._passages, self._full.fleets
        for layer, carrier in enumerate(passages.carriers if self._product.volume else ()):
            ids = wagons
            if passages.railway.carriers.need_layers:
                ids = (carrier.name,) if carrier.wagon else ()
            if ids and all(id in full for id in ids):
                yield Obstacle(passages.layer == layer, whole=[full[id] for id in ids])

    def _full_things(self) -> Iterator[Obstacle]:
        passages, full, product = self._passages, self._full, self._product
        railway, way = passages.railway, passages.way
        held, blocked = dict[int, Cause](), full.tracks & (product.weight > 0)
        tracks = blocked.copy()
        for limit in (each for each in full.limits if getattr(product, each.factor, 1) > 0):
            ways = [arc - 1 for arc in limit.arcs]
            blocked[ways] = True
            if limit.kind == "locomotives":
                yield Obstacle(passages.along(full.flags(ways)), whole=[cause_of(limit)])
            else:
                held |= dict.fromkeys(ways, cause_of(limit))

        def on_the_line(arc: int) -> Iterator[Cause]:
            if way[arc] in held:
                yield held[way[arc]]
            if tracks[way[arc]]:
                yield full.track(way[arc])
            elif way[arc] not in held:
                yield railway.on_way("own limits", way[arc])

        def on_the_way_back(arc: int) -> Iterator[Cause]:
            for back in full.stranding(passages.carriers[passages.layer[arc]])[way[arc]]:
                yield from (each._replace(reason="empties") for each in full.on_ways.get(back, ()))

        def at_the_transfer(arc: int) -> list[Cause]:
            station = railway.problem.stations[passages.station[arc]]
            return full.at_station(product, station.id, None)

        line = tracks | self._at_own_limit | full.flags([*held])
        yield Obstacle(passages.along(line), on_the_line)
        if product.volume:
            stranded = np.array([full.flags([*full.stranding(c)]) for c in passages.carriers])
            yield Obstacle(passages.along(stranded & ~blocked), on_the_way_back)
        index = railway.problem.station_index
        busy = [index[each.id] for each in full.limits if each.kind == "transfer"]
        yield Obstacle(passages.changes & np.isin(passages.station, busy), at_the_transfer)

    def cheapest(self, product: Product, ends: Ends) -> tuple[float, list[int]]:
        """The cost and the arcs of the cheapest route that is open, whether it has room or not."""
        passages, graph = self._passages, self._passages.graph
        railway = passages.railway
        tariff = product.id if product.id in railway.problem.costs else product.rate
        terms = tariff, railway.carriers.need_layers and product.volume
        if self._last_costs is None or self._last_costs[0] != terms:
            costs = np.outer(self._costs(product), [0, 1])
            self._last_costs = (
                terms,
                arriving_arcs(graph.tails, graph.heads, costs, self.open.usable),
            )
            railway.work.steps += 4 * len(costs)
        if self._last_search is None or self._last_search[0] != (terms, ends[1]):
            goals = {node: [0.0, 0.0] for node in passages.arrivals[:, ends[1]].ravel().tolist()}
            self._last_search = (terms, ends[1]), cheapest_paths(self._last_costs[1], goals)
            railway.work.steps += 8 * len(self._last_search[1])
        paths, route = self._last_search[1], list[int]()
        starts = passages.departures[:, ends[0]].ravel().tolist()
        node = min((start for start in starts if start in paths), key=paths.__getitem__)
        cost = paths[node][1]
        while (arc := paths[node][2]) >= 0:
            route.append(arc)
            node = graph.heads[arc]
        return cost, route

    def _costs(self, product: Product) -> Floats:
        """By arc. In a pool's wagons it is a floor, since a load may spare an empty run."""
        passages, railway = self._passages, self._passages.railway
        section, problem = railway.ways.section, railway.problem
        table = np.tile(problem.costs_of(product)[section], (len(passages.carriers), 1))
        for costs, carrier in zip(table, passages.carriers, strict=True):
            if carrier.wagon and carrier.empties:
                empty = product.volume * self._full.empty_terms(carrier.wagon).costs[section]
                spared = self._full.empty_ways(carrier)
                costs[spared] -= empty[spared]
                costs += empty[railway.ways_back(carrier)] * (carrier.empties == "return")
        costs, stations = table[passages.layer, passages.way].clip(0), problem.stations
        # A change of carrier takes two arcs. The others at stations are never open.
        changes = passages.station[passages.changes].tolist()
        costs[passages.changes] = [(stations[at].transfer_cost or 0.0) / 2 for at in changes]
        return np.asarray(costs)
