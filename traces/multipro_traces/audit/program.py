"""The linear program, built again from the `Problem`.

Of the solver's `Network` the audit takes only the numbers of the nodes, arcs, trees and rows, and
the amounts that it may have taken for zero. Costs, limits, supplies and rows are all made here.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from multipro_engine.model import Problem, Product
from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_engine.support.sparse import LazyArray, SparseArray
from multipro_traces.audit.constraints.row import Layout, wrong_model
from multipro_traces.audit.coupling import Coupling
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

    Along sections a commodity pays its `rate` times its row of `tariffs`, and is limited by its row
    of `maxima`. The other arcs that are open to it are in `terminals`, with their limits.
    """

    def __init__(self, network: Network, version: int = VERSION) -> None:
        self.network, self.names, layout = network, Names(network), Layout(network)
        self.loosest = loosest_tolerances(network, version)
        # With coupling entries of at most 1, the factorisation pivots down each tree, without fill.
        self.scale = 2.0 ** -np.ceil(np.log2(network.rows.heaviest))
        self.coupling = Coupling(network, layout)
        self.capacity, stated = self.coupling.capacity, self.coupling.stated
        self.slack_limit: Floats = np.array(
            [0 if row.is_equality else math.inf for row in stated], float
        )
        self.penalty: Floats = np.where(network.is_artificial, network.objective == "cost", 0.0)
        self._state_sections(layout)
        self._state_freight(layout)
        table = network.commodity_count, network.arc_count
        self.cost, self.limit = LazyArray(table, self._costs), LazyArray(table, self._limits)
        self.variable_cost = LazyArray((network.variable_count,), self._costs)
        self.variable_limit = LazyArray((network.variable_count,), self._limits)

    def _state_sections(self, layout: Layout) -> None:
        problem = layout.problem
        place = {section.id: place for place, section in enumerate(problem.sections)}
        self.section_of: Ints = np.array([place[way.section.id] for way in layout.ways])
        tariffs = [problem.section_costs, problem.section_lengths, *problem.costs.values()]
        maxima = [np.full(len(place), math.inf), *problem.limits.values()]
        self.tariffs, self.maxima = np.nan_to_num(np.array(tariffs, float)), np.array(maxima, float)
        tariff_of = {id: row for row, id in enumerate(problem.costs, 2)}
        limits_of = {id: row for row, id in enumerate(problem.limits, 1)}
        terms = []
        for leader, *others in ([problem.products[m] for m in own] for own in self.network.members):
            is_by_length = leader.id not in tariff_of and leader.rate is not None
            tariff = tariff_of.get(leader.id, int(is_by_length))
            terms.append((tariff, limits_of.get(leader.id, 0), leader.rate if is_by_length else 1))
            for other in others:
                if not _may_share_tree(problem, leader, other):
                    raise wrong_model(f"products {leader.id!r} and {other.id!r} share a tree")
        self.tariff_row, self.limit_row = np.array([term[:2] for term in terms]).T
        self.rate: Floats = np.array([term[2] for term in terms], float)
        costs = self.tariffs[np.unique(self.tariff_row)]
        is_signed = self.coupling.amount.min(initial=0) < 0 or not self.slack_limit.all()
        # A solver that fears such cycles when there are none only works harder.
        self.cycles_may_pay = bool(costs.min() < 0 or is_signed or self.network.cycles_may_pay)

    def _state_freight(self, layout: Layout) -> None:
        network, problem = self.network, layout.problem
        self.freight: list[Freight] = []
        limits, revenues = defaultdict[int, float](float), dict[int, float]()
        for commodity, members in enumerate(network.members):
            first, loads_at = commodity * network.arc_count, dict[int, dict[str, int]]()
            for member in members:
                product, loading = problem.products[member], layout.loading_arcs(member)
                # Freight in one tree is all alike once it has left its depot, and only then.
                if product.wagons and not loading and len(members) > 1:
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
                    revenues[arc] = product.revenue * (sends and network.objective == "profit")
            if network.open_root:
                opened = range(first + network.real_count, first + network.first_loading_arc)
                limits |= dict.fromkeys(opened, math.inf)
        supplies = defaultdict[int, float](float)
        for each in self.freight:
            supplies[each.commodity * network.node_count + each.node] += each.tonnes
        self.supply = self._table(network.node_count, supplies)
        self.terminals = self._table(network.arc_count, limits)
        self.revenues = self._table(network.arc_count, revenues)

    def _table(self, width: int, entries: dict[int, float]) -> SparseArray:
        shape = self.network.commodity_count, width
        return SparseArray.summed(shape, np.array([*entries]), np.array([*entries.values()]))

    def _costs(self, variables: Ints) -> Floats:
        commodities, sections, real = self.along_sections(variables)
        costs = self.revenues.at(variables)
        costs[real] = self.rate[commodities] * self.tariffs[self.tariff_row[commodities], sections]
        return costs

    def _limits(self, variables: Ints) -> Floats:
        commodities, sections, real = self.along_sections(variables)
        limits = self.terminals.at(variables)
        arcs = variables % self.network.arc_count
        limits[arcs < self.network.real_count] = math.inf
        limits[real] = self.maxima[self.limit_row[commodities], sections]
        rows = variables - self.network.flow_count
        limits[rows >= 0] = self.slack_limit[rows[rows >= 0]]
        return limits

    def along_sections(self, variables: Ints) -> tuple[Ints, Ints, Flags]:
        """The commodity and section of each variable that has a section, and which those are."""
        real = self.is_real(variables)
        commodities, arcs = np.divmod(variables[real], self.network.arc_count)
        return commodities, self.section_of[arcs], real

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

    def costs(self, variables: Ints) -> Floats:
        network = self.network
        penalties = self.penalty[variables % network.arc_count]
        penalties[variables >= network.flow_count] = 0.0
        return np.stack([penalties, self.variable_cost.at(variables)], axis=1)

    def is_real(self, variables: Ints) -> Flags:
        """Which are arcs along sections."""
        network = self.network
        is_arc = variables < network.flow_count
        return np.asarray(is_arc & (variables % network.arc_count < len(self.section_of)))

    def totals(self, variables: Ints, tonnes: Floats) -> tuple[float, float]:
        """The cost of these flows on real arcs, and the tonnes that they send to the root."""
        network, real = self.network, self.is_real(variables)
        to_root = network.head[variables % network.arc_count] == network.root
        unserved = tonnes[to_root & (variables < network.flow_count)].sum()
        return float(self.variable_cost.at(variables[real]) @ tonnes[real]), float(unserved)


def _may_share_tree(problem: Problem, one: Product, other: Product) -> bool:
    """As far as ends, costs and limits go. `Coupling` looks at their use of the rows."""
    is_by_rate = one.id not in problem.costs and other.id not in problem.costs
    return (
        one.destination == other.destination != ""
        and one.revenue == other.revenue
        and not (one.id in problem.limits or other.id in problem.limits)
        and (
            one.rate == other.rate
            if is_by_rate
            else np.array_equal(problem.costs_of(one), problem.costs_of(other))
        )
    )
