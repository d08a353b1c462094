"""The linear program behind a problem, as arrays. Every method and the auditor start here.

Nodes are the stations, then the artificial root, then the *depots*. Freight that starts at a depot
reaches its origin by a *loading arc*, one for each wagon type, and that arc counts in the type's
fleet. Where fleets are merged, each origin has a depot for each choice of wagons, so products with
one destination can share a tree. Otherwise one depot serves the products that have a choice, and a
product with one wagon type counts in its fleet on the arcs that leave its origin, as in the thesis.

Arcs are in the thesis's order: sections forwards, sections backwards, station to root, root to
station. Loading arcs and the depots' arcs to the root follow. An artificial arc is open only where
the product has freight to leave behind (source to root, root to sink). Elsewhere its limit is 0,
so that freight cannot ride part of the way and vanish.

A *commodity* is what one tree carries: a product, or several merged ones.

Variables are numbered: arc `a` of commodity `k` is `k * arc_count + a`, and the slack of row `r`
comes after all arcs. A cost is a pair: `penalty` times M, plus `cost`. M outweighs any money.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multipro_engine.model import Problem, Product, limits
from multipro_engine.model.factors import extreme_factors
from multipro_engine.model.rows import CouplingRow, Rows
from multipro_engine.model.tolerances import LIGHT_FACTOR, Tolerances
from multipro_engine.settings import Objective, Settings
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import LazyArray, SparseArray

__all__ = ["Adjacency", "CouplingRow", "Network"]


class Network:
    """The arrays are read-only by convention. `no_row` is a row index that stands for no row.

    Nothing is stored for every tree and arc. Along sections, commodity `k` pays `rate[k]` times
    row `cost_row[k]` of `cost_table`, and is limited by row `limit_row[k]` of `limit_table`. The
    artificial and loading arcs that are open to it are in `terminal_limit` and `terminal_cost`.
    `cost`, `limit`, `variable_cost` and `variable_limit` look all of that up on demand.
    """

    def __init__(
        self,
        problem: Problem,
        objective: Objective = "cost",
        merge: bool = False,
        *,
        merge_fleets: bool = False,
        open_root: bool = False,
    ) -> None:
        if objective == "profit" and not any(product.revenue for product in problem.products):
            raise InputError(f"{problem.name}: the profit objective needs a revenue on a product")
        self.problem, self.objective, self.open_root = problem, objective, open_root
        self.root = len(problem.stations)
        tariffs = _Tariffs(problem)
        self.has_negative_costs = any(bool(costs.min() < 0) for costs in tariffs.vectors)
        # A cycle of negative cost through an origin uses wagons that a loading arc would not count.
        self.merges_fleets = merge and merge_fleets and not self.has_negative_costs
        self.members = self._group_products(tariffs, merge)
        self.commodity_count = len(self.members)
        self._lay_arcs()
        self.flow_count = self.commodity_count * self.arc_count
        trees = f"variables ({self.commodity_count:,} trees of {self.arc_count:,} arcs)"
        limits.check_size(problem.name, trees, self.flow_count, limits.MAX_SEARCHED_ARCS)
        self._lay_rows()
        self.variable_count = self.flow_count + self.row_count
        self._lay_commodities(tariffs)
        self._lay_terminals()
        table = self.commodity_count, self.arc_count
        self.cost = LazyArray(table, self._costs)
        self.limit = LazyArray(table, self._limits)
        self.variable_cost = LazyArray((self.variable_count,), self._costs)
        self.variable_limit = LazyArray((self.variable_count,), self._limits)

    @classmethod
    def of(cls, problem: Problem, settings: Settings) -> "Network":
        layout = {"merge_fleets": settings.merge_fleets, "open_root": settings.open_root}
        return cls(problem, settings.objective, settings.merge, **layout)

    def _group_products(self, tariffs: "_Tariffs", merge: bool) -> list[tuple[int, ...]]:
        """Products share a tree if they differ only in origin, tonnes and, if so asked, wagons."""
        groups: dict[Hashable, list[int]] = {}
        for index, product in enumerate(self.problem.products):
            key: Hashable = index
            can_share = product.origin and product.id not in self.problem.limits
            if merge and can_share and (self.merges_fleets or not product.wagons):
                volume = product.volume if product.wagons else 1.0
                tariff = tariffs.of_product[index]
                key = (product.destination, product.weight, volume, product.revenue, tariff)
            groups.setdefault(key, []).append(index)
        return [tuple(members) for members in groups.values()]

    def _lay_arcs(self) -> None:
        problem, index, root = self.problem, self.problem.station_index, self.root
        two_way = np.flatnonzero([section.direction != "one-way" for section in problem.sections])
        self.arc_section: Ints = np.append(np.arange(len(problem.sections)), two_way)
        self.real_count = len(self.arc_section)
        self.first_loading_arc = self.real_count + 2 * root
        tails = np.array([index[section.tail] for section in problem.sections])
        heads = np.array([index[section.head] for section in problem.sections])
        depots: dict[Hashable, int] = {}
        # By depot, origin and wagon type.
        self.loading_arcs: dict[tuple[int, str, str], int] = {}
        # The node at which each product's freight starts, or -1 if it has several.
        self.source_node = [index.get(product.origin, -1) for product in problem.products]
        for position, product in enumerate(problem.products):
            if len(product.wagons) > (0 if self.merges_fleets else 1):
                key = (product.origin, product.wagons) if self.merges_fleets else None
                depot = self.source_node[position] = depots.setdefault(key, root + 1 + len(depots))
                for wagon in product.wagons:
                    arc = self.first_loading_arc + len(self.loading_arcs)
                    self.loading_arcs.setdefault((depot, product.origin, wagon), arc)
        self.loaded_wagon = {arc: wagon for (_, _, wagon), arc in self.loading_arcs.items()}
        stations, roots = np.arange(root), np.full(root, root)
        loading = [(depot, index[origin]) for depot, origin, _ in self.loading_arcs]
        last = np.array(loading + [(depot, root) for depot in depots.values()], int).reshape(-1, 2)
        self.tail: Ints = np.r_[tails, heads[two_way], stations, roots, last[:, 0]].astype(np.int32)
        self.head: Ints = np.r_[heads, tails[two_way], roots, stations, last[:, 1]].astype(np.int32)
        self.node_count, self.arc_count = root + 1 + len(depots), len(self.tail)
        self.is_artificial = (self.tail == root) | (self.head == root)
        self.penalty: Floats = self.is_artificial * float(self.objective == "cost")

    def _lay_rows(self) -> None:
        self.rows = Rows(self.problem, self.arc_section)
        self.row_count = self.no_row = len(self.rows)
        self.capacity, self.fleet_rows = self.rows.capacity, self.rows.fleet_rows
        self.extreme_factors = extreme_factors(self.problem, self.rows)
        factors = [1.0, *(factor.amount for factor in self.extreme_factors)]
        # The most that one tonne uses of a row, or 1; and a slack's tolerance over a flow's.
        self.heaviest, self.slack_scale = max(factors), min(1.0, min(factors) / LIGHT_FACTOR)
        self.traction_row: Ints = np.full(self.arc_count, self.no_row, np.int32)
        self.traction_row[: self.real_count] = self.rows.of_arc
        self.loading_row: Ints = np.full(self.arc_count, self.no_row, np.int32)
        for arc, wagon in self.loaded_wagon.items():
            self.loading_row[arc] = self.fleet_rows.get(wagon, self.no_row)

    def _lay_commodities(self, tariffs: "_Tariffs") -> None:
        problem, count = self.problem, self.commodity_count
        # Products without wagons have no volume that matters, so they do not speak for a tree.
        leaders = [
            max(group, key=lambda p: bool(problem.products[p].wagons)) for group in self.members
        ]
        products = [problem.products[leader] for leader in leaders]
        self.weight: Floats = np.array([product.weight for product in products], float)
        self.volume: Floats = np.array([product.volume for product in products], float)
        self.cost_table: Floats = np.array(tariffs.vectors).take(self.arc_section, axis=1)
        self.cost_row: Ints = np.array([tariffs.of_product[p][0] for p in leaders], np.int32)
        self.rate: Floats = np.array([tariffs.of_product[p][1] for p in leaders], float)
        maxima = [np.full(len(problem.sections), math.inf)]
        self.limit_row: Ints = np.zeros(count, np.int32)
        # The sections that leave a commodity's `marked_node` count in its `wagon_row`.
        self.marked_node: Ints = np.full(count, -1, np.int32)
        self.wagon_row: Ints = np.full(count, self.no_row, np.int32)
        for commodity, (leader, product) in enumerate(zip(leaders, products, strict=True)):
            if product.id in problem.limits:
                self.limit_row[commodity] = len(maxima)
                maxima.append(problem.limits[product.id])
            if product.wagons and self.source_node[leader] < self.root:
                self.marked_node[commodity] = self.source_node[leader]
                self.wagon_row[commodity] = self.fleet_rows.get(product.wagons[0], self.no_row)
        self.limit_table: Floats = np.array(maxima, float).take(self.arc_section, axis=1)

    def _lay_terminals(self) -> None:
        """Each commodity's supplies, and the artificial and loading arcs that are open to it."""
        problem, nodes, amounts, arcs, maxima = self.problem, [], [], [], []
        revenues: dict[int, float] = {}
        for commodity, members in enumerate(self.members):
            first = commodity * self.arc_count
            for member in members:
                product, source = problem.products[member], self.source_node[member]
                # With negative costs or many sinks, an uncapped artificial arc could make freight.
                capped = self.has_negative_costs or not product.origin
                for station, amount in product.balances:
                    is_origin = station == product.origin
                    node = source if is_origin else problem.station_index[station]
                    is_source = is_origin or amount > 0
                    arc = self.arc_to_root(node) if is_source else self.arc_from_root(node)
                    nodes.append(commodity * self.node_count + node)
                    amounts.append(amount)
                    arcs.append(first + arc)
                    maxima.append(abs(amount) if capped else math.inf)
                    if is_source and self.objective == "profit":
                        revenues[first + arc] = product.revenue
                for wagon in product.wagons if source > self.root else ():
                    arcs.append(first + self.loading_arcs[source, product.origin, wagon])
                    maxima.append(math.inf)
            if self.open_root:
                self._check_root_can_open()
                arcs += range(first + self.real_count, first + self.first_loading_arc)
                maxima += [math.inf] * (2 * self.root)
        count = self.commodity_count
        self.supply = SparseArray.summed(
            (count, self.node_count), np.array(nodes), np.array(amounts)
        )
        table = count, self.arc_count
        self.terminal_limit = SparseArray.summed(table, np.array(arcs), np.array(maxima))
        worth = np.array(list(revenues)), np.array(list(revenues.values()))
        self.terminal_cost = SparseArray.summed(table, *worth)

    def _check_root_can_open(self) -> None:
        name = self.problem.name
        if self.objective == "profit":
            raise InputError(f"{name}: every root arc can be open only under the cost objective")
        opened = 2 * self.root * self.commodity_count
        limits.check_size(name, "open root arcs", opened, limits.MAX_TREE_NODES)

    def _costs(self, variables: Ints) -> Floats:
        commodities, arcs = np.divmod(variables, self.arc_count)
        real = (arcs < self.real_count) & (variables < self.flow_count)
        costs, owners = self.terminal_cost.at(variables), commodities[real]
        costs[real] = self.rate[owners] * self.cost_table[self.cost_row[owners], arcs[real]]
        return costs

    def _limits(self, variables: Ints) -> Floats:
        commodities, arcs = np.divmod(variables, self.arc_count)
        real = (arcs < self.real_count) & (variables < self.flow_count)
        maxima = self.terminal_limit.at(variables)
        maxima[real] = self.limit_table[self.limit_row[commodities[real]], arcs[real]]
        maxima[variables >= self.flow_count] = math.inf
        return maxima

    def arc_to_root(self, node: int) -> int:
        return (
            self.real_count + node if node < self.root else self.arc_count - self.node_count + node
        )

    def arc_from_root(self, station: int) -> int:
        return self.real_count + self.root + station

    def fleet_row(self, commodity: int, arc: int) -> int:
        """The fleet row in which this arc counts for this commodity, or `no_row`."""
        is_marked = arc < self.real_count and self.tail[arc] == self.marked_node[commodity]
        return int(self.wagon_row[commodity] if is_marked else self.loading_row[arc])

    def fleet_rows_of(self, commodities: Ints, arcs: Ints) -> Ints:
        """`fleet_row` for whole arrays, which broadcast against each other."""
        is_marked = (arcs < self.real_count) & (self.tail[arcs] == self.marked_node[commodities])
        return np.where(is_marked, self.wagon_row[commodities], self.loading_row[arcs])

    def row_loads(self, commodities: Ints, arcs: Ints, tonnes: Floats) -> Floats:
        """What these flows use of each row."""
        size = self.row_count + 1
        traction = np.bincount(self.traction_row[arcs], tonnes * self.weight[commodities], size)
        fleet_rows = self.fleet_rows_of(commodities, arcs)
        fleet = np.bincount(fleet_rows, tonnes * self.volume[commodities], size)
        return np.asarray(traction + fleet, float)[:-1]

    @cached_property
    def total_tonnes(self) -> float:
        return math.fsum(product.tonnes for product in self.problem.products)

    @cached_property
    def largest_cost(self) -> float:
        dearest = np.abs(self.cost_table).max(axis=1)[self.cost_row] * self.rate
        return float(max(dearest.max(), self.terminal_cost.entries.max(initial=0.0))) or 1.0

    @cached_property
    def tolerances(self) -> Tolerances:
        tonnes = np.abs(self.supply.entries)
        bounds = np.append(self.capacity, self.limit_table[1:])
        cheapest = _least_positive(np.abs(self.cost_table), axis=1)[self.cost_row] * self.rate
        return Tolerances.of(
            float(_least_positive(np.append(tonnes, bounds))),
            float(tonnes.max(initial=0.0)),
            float(_least_positive(np.append(cheapest, self.terminal_cost.entries))),
        )

    @cached_property
    def out_arcs(self) -> "Adjacency":
        return Adjacency.by(self.tail, self.node_count)

    @cached_property
    def in_arcs(self) -> "Adjacency":
        return Adjacency.by(self.head, self.node_count)


@dataclass(frozen=True)
class Adjacency:
    """The arcs at node `n` are `arcs[first[n]:first[n + 1]]`, in rising order."""

    first: Ints
    arcs: Ints

    @classmethod
    def by(cls, ends: Ints, node_count: int) -> "Adjacency":
        first = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=node_count))])
        return cls(first.astype(np.int32), np.argsort(ends, kind="stable").astype(np.int32))

    def at(self, node: int) -> Ints:
        return self.arcs[self.first[node] : self.first[node + 1]]


class _Tariffs:
    """The distinct `vectors` of section costs, and for each product its vector and a multiplier."""

    def __init__(self, problem: Problem) -> None:
        self.vectors: list[Floats] = []
        self.of_product: list[tuple[int, float]] = []
        rows: dict[Hashable, int] = {}
        for product in problem.products:
            key, vector, rate = self._tariff(problem, product)
            if rows.setdefault(key, len(rows)) == len(self.vectors):
                self.vectors.append(vector)
            self.of_product.append((rows[key], rate))

    @staticmethod
    def _tariff(problem: Problem, product: Product) -> tuple[Hashable, Floats, float]:
        if (own := problem.costs.get(product.id)) is not None:
            return own.tobytes(), own, 1.0
        if product.rate is None:
            return "cost", problem.section_costs, 1.0
        return "length", problem.section_lengths, product.rate


def _least_positive(numbers: Floats, axis: int | None = None) -> Floats:
    """Or 1, where there is none."""
    least = numbers.min(axis, where=numbers > 0, initial=math.inf)
    return np.where(least < math.inf, least, 1.0)
