"""The subproblem of price-directive decomposition: each demand's shortest route at given prices.

A route's length is its cost plus the price of all that it uses. A simple route leaves its origin
once, so the fleet's part is the same for every route: the price of the cheapest wagon type allowed.
"""

import math

import numpy as np

from multipro_engine.arrays import Floats, Ints
from multipro_engine.compiler import Announce, compiled, interpreted
from multipro_engine.methods.demands import Demands, Paths
from multipro_engine.methods.flows import Aim
from multipro_engine.methods.lp import check_budget
from multipro_engine.methods.shortest_paths import Pricing, Search, Ways, find_routes
from multipro_engine.model.network import Adjacency
from multipro_engine.settings import Budget

# Trees times arcs. Below this, a whole solve takes less time than loading Numba.
COMPILE_FROM = 10_000
# Arcs scanned between two looks at the budget, and arcs of routes written, at most.
ARCS_PER_BATCH = 2_000_000
ROUTE_BUFFER = 200_000


class Pricer:
    def __init__(self, demands: Demands, budget: Budget, announce: Announce | None) -> None:
        self._demands, self._budget = demands, budget
        self._is_first_pass = True
        self._arrays = self._view = _lay_out(demands)
        self._lay_wagons()
        network = demands.network
        trees, arcs = np.divmod(demands.limited, network.arc_count)
        self._limited = np.searchsorted(demands.routed, trees) * network.real_count + arcs
        if len(self._arrays.cost) < COMPILE_FROM:
            self._find_routes, self._view = find_routes, interpreted(self._arrays)
        else:
            spent = budget.elapsed
            example = (self._arrays, 0, 0, True, 1.0, 0.0)
            self._find_routes = compiled(find_routes, example, announce)
            budget.begin(spent)

    def _lay_wagons(self) -> None:
        """Each demand's choice of fleet rows, and the loading arc of each, or -1."""
        network, products = self._demands.network, self._demands.products
        shape = len(products), max([1, *(len(product.wagons) for product in products)])
        self._fleet_rows: Ints = np.full(shape, network.no_row)
        self._loading_arcs: Ints = np.full(shape, -1)
        for demand, product in enumerate(products):
            # Repeating the first choice fills the table without changing its minimum.
            for choice, wagon in enumerate((product.wagons * shape[1])[: shape[1]]):
                self._fleet_rows[demand, choice] = network.fleet_rows.get(wagon, network.no_row)
                if len(product.wagons) > 1:
                    self._loading_arcs[demand, choice] = network.loading_arcs[product.origin, wagon]

    def take_aim(self, aim: Aim) -> None:
        network, routed = self._demands.network, self._demands.routed
        self._aim = aim
        costs = self._arrays.cost.reshape(len(routed), network.real_count)
        np.multiply(network.cost[routed, : network.real_count], aim.money, out=costs)
        if network.problem.limits:
            costs[network.limit[routed, : network.real_count] == 0] = math.inf

    def price(self, prices: Floats, to_beat: Floats) -> tuple[Paths, Floats]:
        """Routes shorter than `to_beat`, and a length for each demand that no route is under.

        The first call must have no prices and an aim with money, since it lays the guide.
        """
        demands, network, arrays = self._demands, self._demands.network, self._arrays
        row_prices = np.append(prices[: network.row_count], 0.0)
        arrays.toll[:] = row_prices[network.traction_row[: network.real_count]]
        own_costs = self._aim.money * network.variable_cost[demands.limited]
        arrays.cost[self._limited] = own_costs + prices[network.row_count :]
        fleet_prices = row_prices[self._fleet_rows]
        fleet_charge = fleet_prices.min(axis=1) * network.volume[demands.commodity]
        arrays.length[:] = to_beat - fleet_charge
        arcs = self._search()
        found = np.flatnonzero(arrays.route_size)
        path = np.repeat(np.arange(len(found)), arrays.route_size[found])
        loading = self._loading_arcs[found, fleet_prices[found].argmin(axis=1)]
        loaded = np.flatnonzero(loading >= 0)
        paths = Paths(found, np.append(path, loaded), np.append(arcs, loading[loaded]))
        return paths, arrays.length + fleet_charge

    def _search(self) -> Ints:
        demands, arrays, aim = self._demands, self._arrays, self._aim
        trees_per_batch = 1 + ARCS_PER_BATCH // demands.network.real_count
        first, arcs = 0, [np.zeros(0, np.int32)]
        while first < demands.count:
            check_budget(self._budget)
            last = int(np.searchsorted(demands.tree, demands.tree[first] + trees_per_batch))
            reached = self._find_routes(
                self._view, first, last, self._is_first_pass, aim.money, aim.tolerance
            )
            arcs.append(arrays.route_arcs[: arrays.route_size[first:reached].sum()].copy())
            first = reached
        self._is_first_pass = False
        return np.concatenate(arcs)


def _lay_out(demands: Demands) -> Pricing:
    network, trees = demands.network, len(demands.routed)
    nodes, arcs = network.root, network.real_count
    tails, heads = network.tail[:arcs], network.head[:arcs]
    leaving, entering = Adjacency.by(tails, nodes), Adjacency.by(heads, nodes)
    return Pricing(
        forwards=Ways(leaving.first, leaving.arcs, heads[leaving.arcs]),
        backwards=Ways(entering.first, entering.arcs, tails[entering.arcs]),
        search=Search(
            distance=np.zeros(nodes),
            parent=np.zeros(nodes, np.int32),
            parent_arc=np.zeros(nodes, np.int32),
            is_wanted=np.zeros(nodes, bool),
            is_settled=np.zeros(nodes, bool),
            heap_key=np.zeros(nodes + arcs),
            heap_node=np.zeros(nodes + arcs, np.int32),
        ),
        cost=np.zeros(trees * arcs),
        toll=np.zeros(arcs),
        guide=np.zeros(trees * nodes),
        weight=network.weight[demands.routed],
        destination=demands.destination,
        tree=demands.tree,
        origin=demands.origin,
        length=np.zeros(demands.count),
        route_size=np.zeros(demands.count, np.int32),
        route_arcs=np.zeros(nodes + ROUTE_BUFFER, np.int32),
    )
