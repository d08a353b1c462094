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
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from multipro_engine.model import Problem, limits, reduction
from multipro_engine.model.arc_tables import Tariffs, cost_table, limit_table
from multipro_engine.model.constraints import FAMILIES
from multipro_engine.model.constraints.family import Family
from multipro_engine.model.graph import Adjacency, Graph, ends_of
from multipro_engine.model.pure import with_capacities_as_limits
from multipro_engine.model.ranks import NO_RANK, Ranks, forgone
from multipro_engine.model.reduction import Lines, Reduction
from multipro_engine.model.rows import Rows
from multipro_engine.model.tolerances import Tolerances
from multipro_engine.settings import Objective, Settings
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_engine.support.columns import held
from multipro_engine.support.errors import InputError
from multipro_engine.support.garbage import without_collecting_garbage
from multipro_engine.support.sparse import LazyArray, SparseArray


class Network(Graph):
    """The arrays are read-only by convention.

    Nothing is stored for every tree and arc. On a real arc, commodity `k` pays `rate[k]` times
    row `cost_row[k]` of `cost_table`, and is limited by row `limit_row[k]` of `limit_table`. The
    artificial and loading arcs that are open to it are in `terminal_limit` and `terminal_cost`.
    `cost`, `limit`, `variable_cost` and `variable_limit` look all of that up on demand.

    With a `reduction`, `problem` is the reduced one, and `stated` is the network of the user's own.
    So it is if the network `is_pure`, as in network mode: its capacities are then its arcs' limits.
    Its `anchor` is a closed root arc that costs nothing, so that a tree which ships everything can
    hang by it and have potentials without M.
    """

    reduction: Reduction | None = None
    _stated: "Network | None" = None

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
        samples = problem.sample_products.values()
        if objective == "profit" and not any(product.revenue for product in samples):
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
        # By product, and then by commodity.
        self.commodity_of = self._group_products(tariffs, families, merge, merge_closures)
        trees = Adjacency.by(self.commodity_of, 0)
        order, firsts = trees.arcs.tolist(), trees.first.tolist()
        self.members = [tuple(order[start:stop]) for start, stop in pairwise(firsts)]
        leaders = [members[0] for members in self.members]
        self.cost_table, self.cost_row, self.rate = cost_table(self, tariffs, leaders)
        self.limit_table, self.limit_row = limit_table(self, leaders)
        self.members += [()] * self.has_pools
        leaders += [-1] * self.has_pools
        self.commodity_count = len(self.members)
        self.flow_count = self.commodity_count * self.arc_count
        counted_as = f"variables ({self.commodity_count:,} trees of {self.arc_count:,} arcs)"
        limits.check_size(problem.name, counted_as, self.flow_count, limits.MAX_SEARCHED_ARCS)
        self.rows = Rows(self, families, leaders)
        self.row_count, self.capacity = len(self.rows), self.rows.capacity
        self.variable_count = self.flow_count + self.row_count
        self.rank: Ints = np.array([*self.ranks.of_product, NO_RANK])[leaders]
        self.held: tuple[float, ...] = ()
        self.is_pure, self.anchor = False, -1
        # The root takes up any difference between supply and demand. So the tonnes sent to it are
        # the unshipped ones plus this constant, which changes no choice.
        self.surplus = math.fsum(product.surplus for product in samples)
        self._lay_terminals()
        table = self.commodity_count, self.arc_count
        self.cost = LazyArray(table, self._costs)
        self.limit = LazyArray(table, self._limits)
        self.variable_cost = LazyArray((self.variable_count,), self._costs)
        self.variable_limit = LazyArray((self.variable_count,), self._limits)

    @classmethod
    @without_collecting_garbage()
    def of(cls, problem: Problem, settings: Settings) -> "Network":
        layout = ("merge_fleets", "open_root", "merge_closures")
        chosen = {name: getattr(settings, name) for name in layout}
        stated, may_reduce = (
            cls(problem, settings.objective, settings.merge, **chosen),
            settings.reduce,
        )
        if settings.mode == "network":
            return stated._as_pure()
        if may_reduce is None:
            is_usual = settings.mode == "fast" and settings.rule == "route"
            may_reduce = is_usual and len(problem.station_index) >= reduction.LEAST_SPARED
        if stated.needs_whole_trees or not may_reduce:
            return stated
        if not ((lines := Lines(stated)).pays or settings.reduce):
            return stated
        try:
            joined = Reduction(stated, lines)
        except InputError:
            # A line's sum has passed the largest amount.
            return stated
        reduced = cls(joined.problem, settings.objective, settings.merge, **chosen)
        reduced.reduction, reduced._stated = joined, stated
        return reduced

    def _as_pure(self) -> "Network":
        problem = with_capacities_as_limits(self.problem, self.rows, bool(self.layers))
        pure = Network(problem, self.objective, open_root=self.open_root)
        pure.is_pure, pure._stated = True, self
        from_root = self.arc_from_root(np.arange(self.root))
        pure.anchor = int(np.append(from_root[pure.variable_limit[from_root] == 0], -1)[0])
        return pure

    @property
    def stated(self) -> "Network":
        return self._stated or self

    @property
    def way_of(self) -> Ints:
        """For each stated way, the one here that stands for it, or -1."""
        return self.reduction.way_of if self.reduction else np.arange(len(self.ways))

    def stated_ways(self, ways: Iterable[int]) -> Iterable[int]:
        """Those that a journey along these ways takes."""
        return ways if self.reduction is None else self.reduction.stated_along(ways)

    @cached_property
    def row_of(self) -> Ints:
        """For each stated row, the one here that stands for it. A line's balances have none."""
        if self._stated is None:
            return np.arange(self.row_count)
        stated, found = self.stated.rows, np.full(self.stated.row_count, -1)
        for own, rows in zip(self.rows.numbers.values(), stated.numbers.values(), strict=True):
            if len(own) == len(rows):
                found[rows] = own
        is_limited = stated.track_row >= 0
        found[stated.track_row[is_limited]] = np.append(self.rows.track_row, -1)[
            self.way_of[is_limited]
        ]
        return found

    @cached_property
    def stated_rows(self) -> Adjacency:
        """Those that each row stands for."""
        return Adjacency.by(self.row_of % (self.row_count + 1), self.row_count + 1)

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

    def check_whole_trees_fit(self) -> None:
        nodes = self.commodity_count * self.node_count
        limits.check_size(self.problem.name, "nodes in whole trees", nodes, limits.MAX_TREE_NODES)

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
        is_dear = self.is_artificial[arcs] & (arcs != self.anchor)
        return np.asarray(is_dear & (self.rank[commodities] == self.stage), float)

    def _group_products(
        self, tariffs: Tariffs, families: list[Family], merge: bool, merge_closures: bool
    ) -> Ints:
        """Products share a tree if they differ only in origin, tonnes and, if so asked, wagons."""
        problem, factors = self.problem, [family.factors for family in families]
        terms, of_kind = dict[Hashable, int](), []
        for place, product in problem.sample_products.items():
            most = problem.limits.get(product.id)
            only_closes = most is None or (merge_closures and not most[most < math.inf].any())
            has_no_group = self.merges_fleets or self.layers or not product.wagons
            key = (
                (tuple(own[place] for own in factors), tariffs.of_product[place]),
                (product.revenue, product.fallback_cost, self.ranks.of_product[place]),
                None if most is None else np.packbits(most == 0).tobytes(),
                self.layers and self.carriers.of(product),
            )
            shares = merge and product.origin and only_closes and has_no_group
            of_kind.append(terms.setdefault(key, len(terms)) if shares else -1)
        alike, alone = np.array(of_kind)[problem.product_kinds], ~np.arange(problem.product_count)
        keys = np.where(alike < 0, alone, alike * self.root + problem.product_ends[1])
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(firsts))[which]

    def _lay_terminals(self) -> None:
        """Each commodity's supplies, and the artificial and loading arcs that are open to it."""
        problem, count, sources = self.problem, self.commodity_count, np.array(self.source_node)
        products, (members, nodes, sends, amounts) = held(problem, "products"), self._ends(sources)
        owners = self.commodity_of[members]
        self.supply = SparseArray.summed(
            (count, self.node_count), owners * self.node_count + nodes, amounts
        )
        arcs = np.where(sends, self.arc_to_root(nodes), self.arc_from_root(nodes))
        arcs += owners * self.arc_count
        # With such cycles or many sinks, an uncapped artificial arc could make freight.
        maxima = np.where(self.cycles_may_pay | (sources[members] < 0), np.abs(amounts), math.inf)
        opened = [
            self.commodity_of[member] * self.arc_count
            + self.loading_arcs[self.source_node[member], products[member].origin, wagon]
            for member in np.flatnonzero(sources > self.root).tolist()
            for wagon in products[member].wagons
        ]
        if self.open_root:
            self._check_root_can_open()
            own = np.arange(self.real_count, self.first_loading_arc)
            opened += np.add.outer(np.arange(count) * self.arc_count, own).ravel().tolist()
        shape = count, self.arc_count
        limited = np.r_[arcs, np.array(opened, int)], np.r_[maxima, np.full(len(opened), math.inf)]
        self.terminal_limit = SparseArray.summed(shape, *limited)
        # Products that share an arc lose the same.
        loss = np.array(problem.by_product(lambda product: forgone(product, self.objective)), float)
        loses = sends & (loss[members] != 0)
        losing, first = np.unique(arcs[loses], return_index=True)
        self.terminal_cost = SparseArray(shape, losing, loss[members[loses][first]])

    def _ends(self, sources: Ints) -> tuple[Ints, Ints, Flags, Floats]:
        """Each end of each product: whose it is, its node, whether it sends, and its balance."""
        problem, plain = self.problem, np.flatnonzero(sources >= 0)
        tonnes = problem.column("products", "tonnes")[plain]
        sinks = self.nodes_at(problem.product_ends[1][plain], False)
        spread = [
            (member, self.node_at(station, sends), sends, amount)
            for member, product in problem.sample_products.items()
            if not product.origin
            for station, sends, amount in ends_of(product)
        ]
        members, nodes, sends, amounts = np.hstack(
            [
                np.array([plain, sources[plain], np.ones(len(plain)), tonnes], float),
                np.array([plain, sinks, np.zeros(len(plain)), -tonnes], float),
                np.array(spread, float).reshape(-1, 4).T,
            ]
        )
        return members.astype(int), nodes.astype(int), sends == 1, amounts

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
        return math.fsum(self.problem.column("products", "tonnes").tolist())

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
