"""The linear program behind a problem, as arrays. Every method starts here.

`Graph` gives the nodes and arcs, and `Rows` the coupling rows. This adds the commodities, with
their costs, limits and supplies.

A *commodity* is what one tree carries: a product, or several merged ones. If wagons are pooled, a
last commodity with no members holds the empty ones' variables.

Variables are numbered: arc `a` of commodity `k` is `k * arc_count + a`, and the slack of row `r`
comes after all arcs. A cost is a pair: `penalty` times M, plus `cost`. M outweighs any money.
"""

import copy
import math
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from multipro_engine.model import Problem, limits
from multipro_engine.model.arc_tables import Tariffs, cost_table, limit_table
from multipro_engine.model.constraints import FAMILIES
from multipro_engine.model.constraints.family import Family
from multipro_engine.model.graph import Graph, ends_of
from multipro_engine.model.ranks import NO_RANK, Ranks, forgone
from multipro_engine.model.rows import Rows
from multipro_engine.model.tolerances import Tolerances
from multipro_engine.settings import Objective, Settings
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import LazyArray, SparseArray


class Network(Graph):
    """The arrays are read-only by convention.

    Nothing is stored for every tree and arc. On a real arc, commodity `k` pays `rate[k]` times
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
        merge_closures: bool = True,
    ) -> None:
        if objective == "profit" and not any(product.revenue for product in problem.products):
            raise InputError(f"{problem.name}: the profit objective needs a revenue on a product")
        self.objective, self.open_root, tariffs = objective, open_root, Tariffs(problem)
        self.has_negative_costs = any(bool(costs.min() < 0) for costs in tariffs.vectors)
        self.has_signed_limits = any(each.is_signed and each.limited(problem) for each in FAMILIES)
        # Freight may gain by going round in a circle, if that earns money or relieves a limit.
        self.cycles_may_pay = self.has_negative_costs or self.has_signed_limits
        # The proof for partial trees needs no priced cost below 0, and no use for other root arcs.
        self.needs_whole_trees = self.cycles_may_pay or open_root
        # A paying cycle through an origin uses wagons that a loading arc would not count.
        merges_fleets = merge and merge_fleets and not self.cycles_may_pay
        counted = {end for family in FAMILIES for end in family.counted_ends(problem)}
        super().__init__(problem, Ranks(problem, objective), merges_fleets, counted)
        families = [family(self) for family in FAMILIES]
        self.members = self._group_products(tariffs, families, merge, merge_closures)
        leaders = [members[0] for members in self.members]
        self.cost_table, self.cost_row, self.rate = cost_table(self, tariffs, leaders)
        self.limit_table, self.limit_row = limit_table(self, leaders)
        self.members += [()] * self.has_pools
        leaders += [-1] * self.has_pools
        self.commodity_count = len(self.members)
        self.flow_count = self.commodity_count * self.arc_count
        trees = f"variables ({self.commodity_count:,} trees of {self.arc_count:,} arcs)"
        limits.check_size(problem.name, trees, self.flow_count, limits.MAX_SEARCHED_ARCS)
        self.rows = Rows(self, families, leaders)
        self.row_count, self.capacity = len(self.rows), self.rows.capacity
        self.variable_count = self.flow_count + self.row_count
        self.rank: Ints = np.array([*self.ranks.of_product, NO_RANK])[leaders]
        self.held: tuple[float, ...] = ()
        # The root takes up any difference between supply and demand. So the tonnes sent to it are
        # the unshipped ones plus this constant, which changes no choice.
        self.surplus = math.fsum(product.surplus for product in problem.products)
        self._lay_terminals()
        table = self.commodity_count, self.arc_count
        self.cost = LazyArray(table, self._costs)
        self.limit = LazyArray(table, self._limits)
        self.variable_cost = LazyArray((self.variable_count,), self._costs)
        self.variable_limit = LazyArray((self.variable_count,), self._limits)

    @classmethod
    def of(cls, problem: Problem, settings: Settings) -> "Network":
        layout = ("merge_fleets", "open_root", "merge_closures")
        chosen = {name: getattr(settings, name) for name in layout}
        return cls(problem, settings.objective, settings.merge, **chosen)

    @property
    def stage(self) -> int:
        return len(self.held)

    @property
    def is_last_stage(self) -> bool:
        return self.stage == self.ranks.last_stage

    @property
    def all_tonnes_count_alike(self) -> bool:
        """Whether every tonne left behind costs M, all in one stage, and no money."""
        return not any(self.ranks.of_product) and not len(self.terminal_cost.entries)

    def holding(self, held: Sequence[float]) -> "Network":
        """This network at the stage that follows those which left these tonnes behind."""
        staged = copy.copy(self)
        staged.held, staged.capacity = tuple(held), self.rows.capacity.copy()
        staged.capacity[self.rows.of_family("priority")[: len(held)]] = held
        return staged

    def at_next_stage(self, flows: SparseArray) -> "Network":
        """Given the flows at the end of this one."""
        return self.holding([*self.held, self.left_behind(flows)])

    def left_behind(self, flows: SparseArray) -> float:
        """The tonnes of this stage's rank that stay at their sources."""
        commodities, arcs = np.divmod(flows.indices, self.arc_count)
        is_left = self.leaves_behind[arcs] & (self.rank[commodities] == self.stage)
        return max(math.fsum(flows.entries[is_left].tolist()), 0.0)

    def penalties(self, variables: Ints) -> Floats:
        """The multiples of M in these arcs' costs."""
        commodities, arcs = np.divmod(variables, self.arc_count)
        return np.asarray(self.is_artificial[arcs] & (self.rank[commodities] == self.stage), float)

    def _group_products(
        self, tariffs: Tariffs, families: list[Family], merge: bool, merge_closures: bool
    ) -> list[tuple[int, ...]]:
        """Products share a tree if they differ only in origin, tonnes and, if so asked, wagons."""
        groups: dict[Hashable, list[int]] = {}
        factors = zip(*(family.factors for family in families), strict=True)
        for index, (product, own) in enumerate(zip(self.problem.products, factors, strict=True)):
            key: Hashable = index
            most = self.problem.limits.get(product.id)
            only_closes = most is None or (merge_closures and not most[most < math.inf].any())
            has_no_group = self.merges_fleets or self.layers or not product.wagons
            if merge and product.origin and only_closes and has_no_group:
                key = (
                    (product.destination, own, tariffs.of_product[index]),
                    (product.revenue, product.fallback_cost, self.ranks.of_product[index]),
                    None if most is None else np.packbits(most == 0).tobytes(),
                    self.layers and self.carriers.of(product),
                )
            groups.setdefault(key, []).append(index)
        return [tuple(members) for members in groups.values()]

    def _lay_terminals(self) -> None:
        """Each commodity's supplies, and the artificial and loading arcs that are open to it."""
        problem, nodes, amounts, arcs, maxima = self.problem, [], [], [], []
        losses: dict[int, float] = {}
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
                    if is_source and (loss := forgone(product, self.objective)):
                        losses[first + arc] = loss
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
        worth = np.array(list(losses)), np.array(list(losses.values()))
        self.terminal_cost = SparseArray.summed(table, *worth)

    def _check_root_can_open(self) -> None:
        name = self.problem.name
        if self.objective == "profit":
            raise InputError(f"{name}: every root arc can be open only under the cost objective")
        if self.layers or self.rank.any() or any(p.fallback_cost for p in self.problem.products):
            cause = "cannot be open with carriers, priorities or fallback costs"
            raise InputError(f"{name}: every root arc {cause}")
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


def _least_positive(numbers: Floats, axis: int | None = None) -> Floats:
    """Or 1, where there is none."""
    least = numbers.min(axis, where=numbers > 0, initial=math.inf)
    return np.where(least < math.inf, least, 1.0)
