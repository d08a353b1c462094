"""The subproblem of price-directive decomposition: each demand's shortest route at given prices.

A route's length is its cost plus the price of all that it uses. Its loading arc is the same for
every route: that of the cheapest wagon type allowed.
"""

import numpy as np

from multipro_engine.methods.demands import Demands, PathList
from multipro_engine.methods.flows import Aim
from multipro_engine.methods.lp import check_budget
from multipro_engine.methods.shortest_paths import ShortestPaths
from multipro_engine.model.tolerances import ROUNDING
from multipro_engine.settings import Budget
from multipro_engine.support.arrays import Floats


class Pricer:
    def __init__(self, demands: Demands, budget: Budget) -> None:
        self._demands, self._budget = demands, budget
        self._paths = ShortestPaths(demands)
        self._least_cost: Floats = np.zeros(demands.count)

    def cheapest_routes(self) -> PathList:
        """Those without prices. Prices only add, so later searches skip what is as short."""
        demands = self._demands
        free, unbeaten = np.zeros(demands.row_count), np.full(demands.count, np.inf)
        routes, self._least_cost = self.price(Aim(0.0, 1.0, 0.0), free, unbeaten)
        if demands.network.has_pools:
            # The price of a wagon's place may make a route cheaper than it is without prices.
            self._least_cost[self._least_cost < np.inf] = 0.0
        else:
            self._paths.lay_guides()
        return routes

    def price(self, aim: Aim, prices: Floats, to_beat: Floats) -> tuple[PathList, Floats]:
        """Routes shorter than `to_beat`, and a length for each demand that no route is under."""
        demands = self._demands
        loading_arc, for_loading = demands.cheapest_wagons(prices)
        has_route = self._least_cost < np.inf
        least = aim.money * np.where(has_route, self._least_cost, 0.0) + for_loading
        may_gain = has_route & (least * (1 + ROUNDING) < to_beat)
        reach = np.where(may_gain, to_beat - for_loading, 0.0)
        shortest, found = to_beat.copy(), []
        for batch in self._paths.search(aim.money, prices, reach):
            check_budget(self._budget)
            length, known = batch.length + for_loading[batch.demands], to_beat[batch.demands]
            shortest[batch.demands] = np.minimum(length, known)
            shorter = np.flatnonzero(length < known - aim.tolerance)
            found.append(PathList(batch.demands[shorter], *self._paths.routes(batch, shorter)))
        routes = PathList.joined(*found)
        loaded = np.flatnonzero(loading_arc[routes.demand] >= 0).astype(np.int32)
        arcs = np.append(routes.arc, loading_arc[routes.demand[loaded]])
        return PathList(routes.demand, np.append(routes.path, loaded), arcs), shortest
