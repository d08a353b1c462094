"""The linear program behind a problem, as arrays. Every method and the auditor start here.

Nodes are the stations, then the artificial root, then one *depot* if any product may ride in
several wagon types. Such a product starts at the depot and reaches its origin by a loading arc,
one per type.

Arcs are in the thesis's order: sections forwards, sections backwards, station to root, root to
station. Loading arcs and the depot's arc to the root follow. An artificial arc is open only where
the product has freight to leave behind (source to root, root to sink). Elsewhere its limit is 0,
so that freight cannot ride part of the way and vanish.

A *commodity* is what one tree carries: a product, or several merged ones.

Variables are numbered: arc `a` of commodity `k` is `k * arc_count + a`, and the slack of row `r`
comes after all arcs. A cost is a pair: `penalty` times M, plus `cost`. M outweighs any money.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Ints
from multipro_engine.errors import InputError
from multipro_engine.model import limits
from multipro_engine.model.problem import Problem, Product
from multipro_engine.settings import Objective


class Row(NamedTuple):
    """A coupling row. `id` is that of the section, bundle or wagon type that sets its capacity."""

    kind: Literal["traction", "fleet"]
    id: str
    capacity: float
    arcs: tuple[int, ...] = ()
    is_bundle: bool = False


class Tolerances(NamedTuple):
    """Amounts that count as zero: tonnes, multiples of M, and money per tonne."""

    flow: float
    penalty: float
    cost: float


class Network:
    """The arrays are read-only by convention. `no_row` is a row index that stands for no row."""

    def __init__(self, problem: Problem, objective: Objective = "cost", merge: bool = False):
        if objective == "profit" and not any(product.revenue for product in problem.products):
            raise InputError(f"{problem.name}: the profit objective needs a revenue on a product")
        self.problem = problem
        self.objective = objective
        self.root = len(problem.stations)
        self.members = _group_products(problem, merge)
        self.commodity_count = len(self.members)
        self._lay_arcs()
        self.flow_count = self.commodity_count * self.arc_count
        trees = f"variables ({self.commodity_count:,} trees of {self.arc_count:,} arcs)"
        limits.check_size(problem.name, trees, self.flow_count, limits.MAX_VARIABLES)
        self._lay_rows()
        self.variable_count = self.flow_count + self.row_count
        self._lay_commodities()

    def _lay_arcs(self) -> None:
        problem, index, root = self.problem, self.problem.station_index, self.root
        two_way = [i for i, s in enumerate(problem.sections) if s.direction != "one-way"]
        self.arc_section: Ints = np.array([*range(len(problem.sections)), *two_way], np.int32)
        self.real_count = len(self.arc_section)
        tails = [index[section.tail] for section in problem.sections]
        heads = [index[section.head] for section in problem.sections]
        tails, heads = tails + [heads[i] for i in two_way], heads + [tails[i] for i in two_way]
        tails += [*range(root), *[root] * root]
        heads += [*[root] * root, *range(root)]
        self.loading_arcs: dict[tuple[str, str], int] = {}
        for product in problem.products:
            for wagon in product.wagons if len(product.wagons) > 1 else ():
                if self.loading_arcs.setdefault((product.origin, wagon), len(tails)) == len(tails):
                    tails.append(root + 1)
                    heads.append(index[product.origin])
        if self.loading_arcs:
            tails.append(root + 1)
            heads.append(root)
        self.node_count = root + (2 if self.loading_arcs else 1)
        self.arc_count = len(tails)
        self.tail: Ints = np.array(tails, np.int32)
        self.head: Ints = np.array(heads, np.int32)
        self.is_artificial = (self.tail == root) | (self.head == root)
        self.penalty: Floats = self.is_artificial * float(self.objective == "cost")

    def _lay_rows(self) -> None:
        problem = self.problem
        tracks: dict[tuple[int, int] | str, list[int]] = {}
        for arc, position in enumerate(self.arc_section.tolist()):
            section = problem.sections[position]
            own_track = (position, 0 if section.direction == "shared" else arc)
            tracks.setdefault(section.bundle or own_track, []).append(arc)
        bundled = {bundle.id: bundle.capacity for bundle in problem.bundles}
        rows = []
        for track, arcs in tracks.items():
            if isinstance(track, str):
                rows.append(Row("traction", track, bundled[track], tuple(arcs), True))
            else:
                section = problem.sections[track[0]]
                rows.append(Row("traction", section.id, section.capacity, tuple(arcs)))
        rows += [Row("fleet", wagon.id, wagon.capacity) for wagon in problem.wagons]
        self.rows = tuple(row for row in rows if row.capacity < math.inf)
        self.row_count = self.no_row = len(self.rows)
        self.capacity: Floats = np.array([row.capacity for row in self.rows], float)
        self.fleet_rows = {row.id: i for i, row in enumerate(self.rows) if row.kind == "fleet"}
        traction_row = [self.no_row] * self.arc_count
        for index, row in enumerate(self.rows):
            for arc in row.arcs:
                traction_row[arc] = index
        self.traction_row: Ints = np.array(traction_row, np.int32)
        self.loading_row: Ints = np.full(self.arc_count, self.no_row, np.int32)
        for (_, wagon), arc in self.loading_arcs.items():
            self.loading_row[arc] = self.fleet_rows.get(wagon, self.no_row)

    def _lay_commodities(self) -> None:
        count, problem = self.commodity_count, self.problem
        leaders = [problem.products[members[0]] for members in self.members]
        # One flat array over all variables, slacks too, with a view per commodity and arc.
        self.variable_cost: Floats = np.zeros(self.variable_count)
        self.variable_limit: Floats = np.zeros(self.variable_count)
        self.variable_limit[self.flow_count :] = math.inf
        self.cost = self.variable_cost[: self.flow_count].reshape(count, self.arc_count)
        self.limit = self.variable_limit[: self.flow_count].reshape(count, self.arc_count)
        self.supply: Floats = np.zeros((count, self.node_count))
        self.weight: Floats = np.array([product.weight for product in leaders], float)
        self.volume: Floats = np.array([product.volume for product in leaders], float)
        # The marked arcs of a commodity leave `marked_node`; real ones count in `wagon_row`.
        self.marked_node: Ints = np.full(count, -1, np.int32)
        self.wagon_row: Ints = np.full(count, self.no_row, np.int32)
        section_costs = np.array([problem.costs_of(product) for product in leaders], float)
        self.has_negative_costs = bool(section_costs.min() < 0)
        self._section_costs = section_costs
        self.cost[:, : self.real_count] = section_costs.take(self.arc_section, axis=1)
        self.limit[:, : self.real_count] = math.inf
        for commodity, product in enumerate(leaders):
            if product.id in problem.limits:
                maxima = problem.limits[product.id]
                self.limit[commodity, : self.real_count] = maxima[self.arc_section]
            self._mark_arcs(commodity, product)
            for member in self.members[commodity]:
                self._place_freight(commodity, problem.products[member])

    def _mark_arcs(self, commodity: int, product: Product) -> None:
        if len(product.wagons) == 1:
            self.marked_node[commodity] = self.problem.station_index[product.origin]
            self.wagon_row[commodity] = self.fleet_rows.get(product.wagons[0], self.no_row)
        elif product.wagons:
            self.marked_node[commodity] = self.root + 1
            for wagon in product.wagons:
                self.limit[commodity, self.loading_arcs[product.origin, wagon]] = math.inf

    def _place_freight(self, commodity: int, product: Product) -> None:
        # With negative costs or many sinks, an uncapped artificial arc could make up freight.
        capped = self.has_negative_costs or not product.origin
        for station, amount in product.balances:
            is_source = station == product.origin or amount > 0
            node = self.problem.station_index[station]
            if is_source and len(product.wagons) > 1:
                node = self.root + 1
            arc = self.arc_to_root(node) if is_source else self.arc_from_root(node)
            self.supply[commodity, node] += amount
            self.limit[commodity, arc] += abs(amount) if capped else math.inf
            if is_source and self.objective == "profit":
                self.cost[commodity, arc] = product.revenue

    def arc_to_root(self, node: int) -> int:
        return self.real_count + node if node < self.root else self.arc_count - 1

    def arc_from_root(self, station: int) -> int:
        return self.real_count + self.root + station

    def fleet_row(self, commodity: int, arc: int) -> int:
        """The fleet row in which this arc counts for this commodity, or `no_row`."""
        if self.tail[arc] != self.marked_node[commodity]:
            return self.no_row
        return int(self.wagon_row[commodity] if arc < self.real_count else self.loading_row[arc])

    def fleet_rows_of(self, commodities: Ints, arcs: Ints) -> Ints:
        """`fleet_row` for whole arrays, which broadcast against each other."""
        rows = np.where(arcs < self.real_count, self.wagon_row[commodities], self.loading_row[arcs])
        return np.where(self.tail[arcs] == self.marked_node[commodities], rows, self.no_row)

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
        revenue = max(p.revenue for p in self.problem.products) * (self.objective == "profit")
        return float(max(self._section_costs.max(), -self._section_costs.min(), revenue)) or 1.0

    @cached_property
    def tolerances(self) -> Tolerances:
        """Relative to the problem's largest numbers, but well below its smallest."""
        tonnes = [product.tonnes for product in self.problem.products if product.tonnes] or [1.0]
        smallest = min(min(tonnes), self.capacity.min(where=self.capacity > 0, initial=math.inf))
        flow = max(min(1e-10 * max(tonnes), 1e-6 * smallest), 1e-15 * max(tonnes))
        costs, largest = self._section_costs, self.largest_cost
        grain = min(costs.min(where=costs > 0, initial=largest), max(1.0, 1e-9 * largest))
        cost = max(min(1e-8 * largest, 1e-4 * grain), 1e-14 * largest)
        return Tolerances(float(flow), 1e-8, float(cost))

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


def _group_products(problem: Problem, merge: bool) -> list[tuple[int, ...]]:
    """Products share a tree if they differ only in origin and tonnes, and use no fleet."""
    groups: dict[object, list[int]] = {}
    for index, product in enumerate(problem.products):
        key: object = index
        if merge and product.origin and not product.wagons and product.id not in problem.limits:
            own_costs = problem.costs.get(product.id)
            costs = None if own_costs is None else own_costs.tobytes()
            key = (product.destination, product.weight, product.revenue, costs)
        groups.setdefault(key, []).append(index)
    return [tuple(members) for members in groups.values()]
