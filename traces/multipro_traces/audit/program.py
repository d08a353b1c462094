"""The linear program, built again from the `Problem`.

Of the solver's `Network` the audit takes only the numbers of the nodes, arcs, trees and rows, and
the amounts that it may have taken for zero. Costs, limits, supplies and rows are all made here.
"""

import copy
import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from multipro_engine.model import Product
from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_engine.support.sparse import LazyArray, SparseArray
from multipro_traces.audit.bounds import check_bounds
from multipro_traces.audit.constraints.row import wrong_model
from multipro_traces.audit.coupling import Coupling
from multipro_traces.audit.layout import Layout
from multipro_traces.audit.margins import loosest_tolerances
from multipro_traces.file.frames import VERSION

# The key of every tree's root.
ROOT = -1


class Freight(NamedTuple):
    """What a product sends (+) or receives (-) at a node, and its artificial arc."""

    commodity: int
    node: int
    tonnes: float
    artificial: int


class Program:
    """A node of a tree has the *key* `commodity * node_count + node`.

    Along sections a commodity pays its `rate` times its row of `tariffs`. On any real arc it also
    pays `transfer_costs`, and its `volume` times `empty_costs`, and is limited by its row of
    `maxima`. The other arcs that are open to it are in `terminals`, with their limits, and a tonne
    left behind costs what is in `losses`. It costs M too if the commodity's `rank` is the `stage`.
    """

    def __init__(self, network: Network, version: int = VERSION) -> None:
        self.network, self.names, layout = network, Names(network), Layout(network)
        self.loosest = loosest_tolerances(network, version)
        # With coupling entries of at most 1, the factorisation pivots down each tree, without fill.
        self.scale = 2.0 ** -np.ceil(np.log2(network.rows.heaviest))
        self.coupling = Coupling(network, layout)
        self.capacity, stated = self.coupling.capacity, self.coupling.stated
        self.stated_capacity, self.stage = [row.capacity for row in stated], 0
        self.slack_limit: Floats = np.array(
            [0 if row.is_equality else math.inf for row in stated], float
        )
        trees = [[layout.problem.products[member] for member in own] for own in network.members]
        for leader, other in ((own[0], other) for own in trees for other in own[1:]):
            if not _may_share_tree(layout, leader, other):
                raise wrong_model(f"products {leader.id!r} and {other.id!r} share a tree")
        if (None in layout.carrier_of.values()) != ([] in trees):
            raise wrong_model("it has no variables for the pooled empty wagons, or some for none")
        leaders = [own[0] if own else None for own in trees]
        ranks = [layout.rank_of(leader) if leader else None for leader in leaders]
        self.rank: Ints = np.array([-1 if rank is None else rank for rank in ranks])
        self.last_stage = max(int(self.rank.max()), 0)
        self._state_costs(layout, leaders)
        self._state_limits(layout, leaders)
        self._state_freight(layout)
        # By product: the spare tonnes, which stay behind without being unshipped.
        self.surpluses = [_surplus(product) for product in layout.problem.products]
        table = network.commodity_count, network.arc_count
        self.cost, self.limit = LazyArray(table, self._costs), LazyArray(table, self._limits)
        self.variable_cost = LazyArray((network.variable_count,), self._costs)
        self.variable_limit = LazyArray((network.variable_count,), self._limits)
        if network.anchor >= 0 and self.variable_limit[network.anchor]:
            raise wrong_model("a root arc that freight may take costs no M")
        if network.is_pure:
            check_bounds(network)

    def at_next_stage(self, tonnes: Fraction, exactly: bool) -> "Program":
        """With this stage's rank leaving no more than these tonnes behind."""
        # A hundred digits would only slow the later stages' sums.
        held = tonnes if exactly else max(float(tonnes), 0.0)
        staged, row = (
            copy.copy(self),
            self.network.rows.find({"slack": "priority", "rank": self.stage + 1}),
        )
        staged.stated_capacity = [
            held if r == row else x for r, x in enumerate(self.stated_capacity)
        ]
        staged.capacity, staged.stage = np.array(staged.stated_capacity, float), self.stage + 1
        return staged

    def _state_costs(self, layout: Layout, leaders: list[Product | None]) -> None:
        problem, real = layout.problem, self.network.real_count
        self.section_of: Ints = np.zeros(len(layout.loaded), int)
        for arc, way, _ in layout.loaded:
            self.section_of[arc] = layout.place_of[way.section.id]
        tariffs = [problem.section_costs, problem.section_lengths, *problem.costs.values()]
        self.tariffs = np.nan_to_num(np.array(tariffs, float))
        tariff_of = {id: row for row, id in enumerate(problem.costs, 2)}
        terms = [(1, 0.0, 1.0)] * len(leaders)
        for commodity, leader in enumerate(leaders):
            if leader:
                rate = None if leader.id in tariff_of else leader.rate
                tariff = tariff_of.get(leader.id, int(rate is not None))
                volume = layout.factor(leader, "volume")
                terms[commodity] = tariff, 1.0 if rate is None else rate, volume
        self.tariff_row: Ints = np.array([term[0] for term in terms])
        self.rate, self.volume = np.array([term[1:] for term in terms]).T
        self.transfer_costs, self.empty_costs = np.zeros((2, real))
        for stop in layout.stops:
            if stop.role == "transfer" and not stop.boards:
                station = problem.stations[problem.station_index[stop.station]]
                self.transfer_costs[stop.arc] = station.transfer_cost
        self.fractions = dict(self.coupling.fractions)
        for arc, cost in layout.empty_costs().items():
            self.empty_costs[arc], self.fractions[float(cost)] = cost, cost
        # A pool's balances cannot make a circle pay, as an empty wagon is never the dearer one.
        limits = [row for row in self.coupling.stated if row.key["slack"] != "balance"]
        is_signed = any(
            row.is_equality or any(use.amount < 0 for use in row.uses) for row in limits
        )
        is_negative = self.tariffs[np.unique(self.tariff_row)].min() < 0
        # A solver that fears such cycles when there are none only works harder.
        self.cycles_may_pay = bool(is_negative or is_signed or self.network.cycles_may_pay)

    def _state_limits(self, layout: Layout, leaders: list[Product | None]) -> None:
        known, rows, table = dict[object, int](), [], list[Floats]()
        for leader in leaders:
            own = layout.problem.limits.get(leader.id) if leader else None
            carriers = layout.carriers(leader) if leader and layout.carrier_of else [None]
            key = None if own is None else own.tobytes(), tuple(carriers)
            rows.append(known.setdefault(key, len(known)))
            if len(known) > len(table):
                table.append(maxima := np.full(self.network.real_count, math.inf))
                if leader and own is not None:
                    maxima[: len(self.section_of)] = own[self.section_of]
                    maxima[
                        [arc for arcs in layout.shared_limits(leader).values() for arc in arcs]
                    ] = math.inf
                maxima[[arc for arc, each in layout.carrier_of.items() if each not in carriers]] = 0
        self.maxima, self.limit_row = np.array(table), np.array(rows)

    def _state_freight(self, layout: Layout) -> None:
        network, problem = self.network, layout.problem
        self.freight: list[Freight] = []
        limits, losses = defaultdict[int, float](float), dict[int, float]()
        for commodity, members in enumerate(network.members):
            first, loads_at = commodity * network.arc_count, dict[int, dict[str, int]]()
            for member in members:
                product, loading = problem.products[member], layout.loading_arcs(member)
                # Freight in one tree is all alike once it has left its depot, and only then.
                if product.wagons and not (loading or layout.carrier_of) and len(members) > 1:
                    raise wrong_model(f"product {product.id!r} shares a tree, but has no depot")
                if loading and loads_at.setdefault(network.source_node[member], loading) != loading:
                    raise wrong_model(f"product {product.id!r} shares a depot with another kind")
                limits |= {first + arc: math.inf for arc in loading.values()}
                for station, tonnes in product.balances:
                    sends = station == product.origin or tonnes > 0
                    node = (
                        network.source_node[member]
                        if loading and sends
                        else layout.node_at(station, sends)
                    )
                    arc = first + (network.arc_to_root if sends else network.arc_from_root)(node)
                    self.freight.append(Freight(commodity, node, tonnes, arc))
                    is_capped = self.cycles_may_pay or not product.origin
                    limits[arc] += abs(tonnes) if is_capped else math.inf
                    for_cost = network.objective == "cost"
                    losses[arc] = sends * (
                        product.fallback_cost or 0.0 if for_cost else product.revenue
                    )
            if network.open_root:
                opened = range(first + network.real_count, first + network.first_loading_arc)
                limits |= dict.fromkeys(opened, math.inf)
        supplies = defaultdict[int, float](float)
        for each in self.freight:
            supplies[each.commodity * network.node_count + each.node] += each.tonnes
        self.supply = self._table(network.node_count, supplies)
        self.terminals = self._table(network.arc_count, limits)
        self.losses = self._table(network.arc_count, losses)

    def _table(self, width: int, entries: dict[int, float]) -> SparseArray:
        shape = self.network.commodity_count, width
        return SparseArray.summed(shape, np.array([*entries]), np.array([*entries.values()]))

    def _costs(self, variables: Ints) -> Floats:
        costs, real = self.losses.at(variables), self.is_real(variables)
        commodities, arcs = np.divmod(variables[real], self.network.arc_count)
        own = self.rate[commodities] * self.tariff_on(commodities, arcs)
        costs[real] = own + (
            self.transfer_costs[arcs] + self.volume[commodities] * self.empty_costs[arcs]
        )
        return costs

    def tariff_on(self, commodities: Ints, real_arcs: Ints) -> Floats:
        """What the rate multiplies. It is 0 except along sections."""
        tariffs, along = np.zeros(len(real_arcs)), real_arcs < len(self.section_of)
        rows, sections = self.tariff_row[commodities[along]], self.section_of[real_arcs[along]]
        tariffs[along] = self.tariffs[rows, sections]
        return tariffs

    def _limits(self, variables: Ints) -> Floats:
        limits, real = self.terminals.at(variables), self.is_real(variables)
        commodities, arcs = np.divmod(variables[real], self.network.arc_count)
        limits[real] = self.maxima[self.limit_row[commodities], arcs]
        rows = variables - self.network.flow_count
        limits[rows >= 0] = self.slack_limit[rows[rows >= 0]]
        return limits

    def ends(self, variables: Ints) -> Ints:
        """The keys of each variable's tail and head. A slack has ROOT for both."""
        network = self.network
        commodities, arcs = np.divmod(variables, network.arc_count)
        nodes = np.stack([network.tail[arcs], network.head[arcs]], axis=1)
        is_root = (nodes == network.root) | (variables >= network.flow_count)[:, None]
        return np.where(is_root, ROOT, commodities[:, None] * network.node_count + nodes)

    def uses(self, variables: Ints) -> tuple[Ints, Ints, Floats]:
        """The entries of these variables in the coupling rows: whose each is, its row and size."""
        coupling, is_slack = self.coupling, variables >= self.network.flow_count
        arcs, slacks = np.flatnonzero(~is_slack), np.flatnonzero(is_slack)
        places, entries = coupling.find(variables[arcs])
        sizes = coupling.amount[entries] * coupling.factor_of(variables[arcs[places]], entries)
        rows = np.append(coupling.row[entries], variables[slacks] - self.network.flow_count)
        return np.append(arcs[places], slacks), rows, np.append(sizes, np.ones(len(slacks)))

    def penalties(self, variables: Ints) -> Floats:
        """The multiples of M in these variables' costs. A slack has none."""
        commodities, arcs = np.divmod(variables, self.network.arc_count)
        ranks = np.append(self.rank, -1)[np.minimum(commodities, len(self.rank))]
        is_dear = self.network.is_artificial[arcs] & (arcs != self.network.anchor)
        return np.asarray(is_dear & (ranks == self.stage), float)

    def costs(self, variables: Ints) -> Floats:
        return np.stack([self.penalties(variables), self.variable_cost.at(variables)], axis=1)

    def is_real(self, variables: Ints) -> Flags:
        network = self.network
        is_arc = variables < network.flow_count
        return np.asarray(is_arc & (variables % network.arc_count < network.real_count))

    def totals(self, variables: Ints, tonnes: Floats) -> tuple[float, float]:
        """The cost of these flows on real arcs, and the tonnes that they send to the root."""
        network, real = self.network, self.is_real(variables)
        to_root = network.leaves_behind[variables % network.arc_count]
        unserved = tonnes[to_root & (variables < network.flow_count)].sum()
        return float(self.variable_cost.at(variables[real]) @ tonnes[real]), float(unserved)


def _surplus(product: Product) -> float:
    offered = math.fsum(tonnes for _, tonnes in product.balances if tonnes > 0)
    return 0.0 if math.isclose(offered, product.tonnes) else offered - product.tonnes


def _may_share_tree(layout: Layout, one: Product, other: Product) -> bool:
    """As far as ends, costs and limits go. `Coupling` looks at their use of the rows."""
    problem = layout.problem
    is_by_rate = one.id not in problem.costs and other.id not in problem.costs
    mine, theirs = (problem.limits.get(product.id) for product in (one, other))
    if mine is None or theirs is None:
        are_closed_alike = mine is theirs
    else:
        are_closed_alike = np.array_equal(mine, theirs) and not mine[mine < math.inf].any()
    terms = [
        (
            p.revenue,
            p.fallback_cost,
            layout.rank_of(p),
            layout.carrier_of and (layout.carriers(p), p.wagons and p.volume),
        )
        for p in (one, other)
    ]
    return (
        one.destination == other.destination != ""
        and terms[0] == terms[1]
        and are_closed_alike
        and (
            one.rate == other.rate
            if is_by_rate
            else np.array_equal(problem.costs_of(one), problem.costs_of(other))
        )
    )
