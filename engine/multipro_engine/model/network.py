"""The linear program behind a problem, as arrays. Every method starts here.

`Graph` gives the nodes and arcs, and `Rows` the coupling rows. This adds the commodities, with
their costs, limits and supplies.

A *commodity* is what one tree carries: a product, or several merged ones.

Variables are numbered: arc `a` of commodity `k` is `k * arc_count + a`, and the slack of row `r`
comes after all arcs. A cost is a pair: `penalty` times M, plus `cost`. M outweighs any money.
"""

import math
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from multipro_engine.model import Problem, Product, limits
from multipro_engine.model.constraints import FAMILIES
from multipro_engine.model.constraints.family import Family
from multipro_engine.model.graph import Graph, ends_of
from multipro_engine.model.rows import Rows
from multipro_engine.model.tolerances import Tolerances
from multipro_engine.settings import Objective, Settings
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import LazyArray, SparseArray


class Network(Graph):
    """The arrays are read-only by convention.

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
        self.objective, self.open_root, tariffs = objective, open_root, _Tariffs(problem)
        self.has_negative_costs = any(bool(costs.min() < 0) for costs in tariffs.vectors)
        # Freight may gain by going round in a circle, if that earns money or relieves a row.
        is_signed = any(family.is_signed and family.limited(problem) for family in FAMILIES)
        self.cycles_may_pay = self.has_negative_costs or is_signed
        # The proof for partial trees needs no priced cost below 0, and no use for other root arcs.
        self.needs_whole_trees = self.cycles_may_pay or open_root
        # A paying cycle through an origin uses wagons that a loading arc would not count.
        merges_fleets = merge and merge_fleets and not self.cycles_may_pay
        counted = {end for family in FAMILIES for end in family.counted_ends(problem)}
        super().__init__(problem, merges_fleets, counted)
        self.penalty: Floats = self.is_artificial * float(objective == "cost")
        families = [family(self) for family in FAMILIES]
        self.members = self._group_products(tariffs, families, merge)
        self.commodity_count = len(self.members)
        self.flow_count = self.commodity_count * self.arc_count
        trees = f"variables ({self.commodity_count:,} trees of {self.arc_count:,} arcs)"
        limits.check_size(problem.name, trees, self.flow_count, limits.MAX_SEARCHED_ARCS)
        self.rows = Rows(self, families, [members[0] for members in self.members])
        self.row_count, self.capacity = len(self.rows), self.rows.capacity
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

    def _group_products(
        self, tariffs: "_Tariffs", families: list[Family], merge: bool
    ) -> list[tuple[int, ...]]:
        """Products share a tree if they differ only in origin, tonnes and, if so asked, wagons."""
        groups: dict[Hashable, list[int]] = {}
        factors = zip(*(family.factors for family in families), strict=True)
        for index, (product, own) in enumerate(zip(self.problem.products, factors, strict=True)):
            key: Hashable = index
            can_share = product.origin and product.id not in self.problem.limits
            if merge and can_share and (self.merges_fleets or not product.wagons):
                key = (product.destination, own, product.revenue, tariffs.of_product[index])
            groups.setdefault(key, []).append(index)
        return [tuple(members) for members in groups.values()]

    def _lay_commodities(self, tariffs: "_Tariffs") -> None:
        problem, count = self.problem, self.commodity_count
        leaders = [members[0] for members in self.members]
        products = [problem.products[leader] for leader in leaders]
        self.cost_table: Floats = self._by_real_arc(tariffs.vectors, 0.0)
        self.cost_row: Ints = np.array([tariffs.of_product[p][0] for p in leaders], np.int32)
        self.rate: Floats = np.array([tariffs.of_product[p][1] for p in leaders], float)
        maxima = [np.full(len(problem.sections), math.inf)]
        self.limit_row: Ints = np.zeros(count, np.int32)
        for commodity, product in enumerate(products):
            if product.id in problem.limits:
                self.limit_row[commodity] = len(maxima)
                maxima.append(problem.limits[product.id])
        self.limit_table: Floats = self._by_real_arc(maxima, math.inf)

    def _by_real_arc(self, by_section: list[Floats], on_connectors: float) -> Floats:
        table = np.full((len(by_section), self.real_count), on_connectors)
        for row, numbers in zip(table, by_section, strict=True):
            row[: self.section_arc_count] = numbers[self.arc_section]
        return table

    def _lay_terminals(self) -> None:
        """Each commodity's supplies, and the artificial and loading arcs that are open to it."""
        problem, nodes, amounts, arcs, maxima = self.problem, [], [], [], []
        revenues: dict[int, float] = {}
        for commodity, members in enumerate(self.members):
            first = commodity * self.arc_count
            for member in members:
                product, source = problem.products[member], self.source_node[member]
                # With such cycles or many sinks, an uncapped artificial arc could make freight.
                capped = self.cycles_may_pay or not product.origin
                for station, is_source, amount in ends_of(product):
                    node = source if station == product.origin else self.node_at(station, is_source)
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
        is_slack = variables >= self.flow_count
        maxima[is_slack] = self.rows.slack_limit[variables[is_slack] - self.flow_count]
        return maxima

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
