"""The problem as one plain linear program, with names that any solver takes and a person can read.

It has no artificial arcs and no M: a `ship` variable says how much of a supply is moved.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from multipro_engine.model import Product
from multipro_engine.model.layers import NO_CARRIER, Node
from multipro_engine.model.network import Network
from multipro_engine.model.problem import CHANGEABLE, TABLES
from multipro_engine.model.ranks import NO_RANK
from multipro_engine.plan.result import THESIS_KINDS

MOST_TONNES = "most_tonnes"
# CBC drops every name if one has over 100 characters, and a name has up to four parts. So a
# carrier goes by its number, which the export's heading explains.
_LONGEST_PART = 21


class Constraint(NamedTuple):
    sense: Literal["=", "<=", ">="]
    bound: float


class LpColumn(NamedTuple):
    """A variable between 0 and `upper`. `uses` pairs constraints with coefficients."""

    name: str
    objective: float
    upper: float
    uses: list[tuple[str, float]]


class NamedProgram:
    """Variables are made one commodity at a time, so that a large export takes little memory.

    `floors` are the least tonnes of each rank to be shipped, if they are known. A profit is
    maximised, or with `always_minimises` its negative is minimised.
    """

    def __init__(self, network: Network, floors: Sequence[float], always_minimises: bool) -> None:
        problem = network.problem
        self.network, ranks = network, network.ranks
        names = [f"{MOST_TONNES}.{ranks.name(rank)}" for rank in range(len(ranks.priorities))]
        names = [re.sub("[ +-]", "_", name) for name in names] if len(names) > 1 else [MOST_TONNES]
        self.floors = dict(zip(names, floors, strict=False))
        for_profit = network.objective == "profit"
        self.maximises = for_profit and not always_minimises
        self.objective_name = "minus_" * (for_profit and always_minimises) + network.objective
        self._cost_sign = -1.0 if self.maximises else 1.0
        self._revenue_sign = -self._cost_sign * for_profit
        self._ids = {t: safe_names(part.id for part in problem.parts(t)) for t in TABLES}
        self._products, self._stations = self._ids["products"], [*self._ids["stations"].values()]
        self._tails: list[int] = network.tail.tolist()
        self._heads: list[int] = network.head.tolist()
        ways, sections = network.ways, [*self._ids["sections"].values()]
        self._ways = [
            f"{sections[section]}.{self._stations[tail]}.{self._stations[head]}"
            for section, tail, head in zip(ways.section, ways.tail, ways.head, strict=True)
        ]
        self._nodes = [*map(self._node_name, network.nodes)] if network.layers else self._stations
        # Without layers, a connector's uses are those of the `ship` or `deliver` variable.
        self._arcs = (
            [*map(self._arc_name, range(network.real_count))] if network.layers else self._ways
        )
        self.rows = [self._row_name(row) for row in range(network.row_count)]
        self._commodities = [
            self._products[problem.products[own[0]].id] + ".merged" * (len(own) > 1)
            if own
            else "empty.wagons"
            for own in network.members
        ]

    def _node_name(self, node: Node) -> str:
        role = "" if node.role == "station" else f".{node.role}"
        carrier = "" if node.carrier == NO_CARRIER else f".in_{node.carrier + 1}"
        return self._stations[node.station] + role + carrier

    def _arc_name(self, arc: int) -> str:
        network, shown = self.network, self.network.shown_as(arc)
        tail, head = (network.nodes[end[shown]] for end in (self._tails, self._heads))
        carrier = max(tail.carrier, head.carrier)
        if shown < network.section_arc_count:
            return f"{self._ways[network.arc_way[shown]]}.in_{carrier + 1}"
        step = f"board.{tail.role}" if tail.carrier == NO_CARRIER else f"alight.{head.role}"
        return f"{step}.{self._stations[tail.station]}.in_{carrier + 1}"

    def _row_name(self, number: int) -> str:
        row = self.network.rows[number]
        if row.kind not in CHANGEABLE:
            return f"row_{number + 1}.{safe_names([row.name])[row.name]}"
        table = CHANGEABLE[row.kind].table
        id = self._ids[table.name][row.part.id]
        if row.kind != "section":
            # The noun keeps a new kind apart from the program's other rows, such as `loading`.
            kind = row.kind if row.kind in THESIS_KINDS else f"{table.noun} {row.kind}"
            return f"{safe_names([kind])[kind]}.{id}"
        return f"{row.family.name}.{self._ways[row.arcs[0]] if len(row.arcs) == 1 else id}"

    def shared_constraints(self) -> dict[str, Constraint]:
        """Every other constraint is a balance, which equals 0. The coupling rows come first."""
        rows = zip(
            self.rows, self.network.capacity.tolist(), self.network.rows.is_equality, strict=True
        )
        constraints = {
            name: Constraint("=" if is_equality else "<=", most) for name, most, is_equality in rows
        }
        for product in filter(self._falls_back, self.network.problem.products):
            constraints[f"offered.{self._products[product.id]}"] = Constraint("=", product.tonnes)
        return constraints | {name: Constraint(">=", least) for name, least in self.floors.items()}

    def _falls_back(self, product: Product) -> bool:
        return self.network.objective == "cost" and bool(product.fallback_cost)

    def commodities(self) -> Iterator[list[LpColumn]]:
        for commodity, name in enumerate(self._commodities):
            balances = [f"balance.{name}.{station}" for station in self._nodes]
            yield [
                *self._flows(commodity, name, balances),
                *self._shipments(commodity, name, balances),
            ]

    def flows_in(self, row: int) -> Iterator[tuple[str, float]]:
        """The flows that count in a coupling row, with their coefficients."""
        network, everyone = self.network, np.arange(self.network.commodity_count)
        for arc, uses in groupby(network.rows.by_row.at(row), network.rows.use_arc.__getitem__):
            if arc < len(self._arcs):
                amounts = network.rows.coefficients(everyone[:, None], np.array([*uses])).sum(
                    axis=1
                )
                amounts *= network.limit[:, arc] > 0
                for commodity in np.flatnonzero(amounts).tolist():
                    name = f"flow.{self._commodities[commodity]}.{self._arcs[arc]}"
                    yield name, float(amounts[commodity])

    def _flows(self, commodity: int, name: str, balances: list[str]) -> Iterator[LpColumn]:
        network, sign, arcs = self.network, self._cost_sign, np.arange(len(self._arcs))
        costs, limits = (table[commodity, arcs].tolist() for table in (network.cost, network.limit))
        ends = zip(self._arcs, self._tails, self._heads, strict=False)
        uses = [{balances[t]: 1.0, balances[h]: -1.0} if t != h else {} for _, t, h in ends]
        entries = network.rows.entries(np.full_like(arcs, commodity), arcs)
        for arc, row, amount in zip(*(column.tolist() for column in entries), strict=True):
            uses[arc][self.rows[row]] = uses[arc].get(self.rows[row], 0.0) + amount
        for arc, label in enumerate(self._arcs):
            if limits[arc] > 0:
                terms = sign * costs[arc], limits[arc], [*uses[arc].items()]
                yield LpColumn(f"flow.{name}.{label}", *terms)

    def _shipments(self, commodity: int, name: str, balances: list[str]) -> Iterator[LpColumn]:
        network, problem, wanted = self.network, self.network.problem, dict[str, float]()
        rank = network.rank[commodity]
        floors = [(floor, 1.0) for floor in [*self.floors][rank : rank + 1] if rank != NO_RANK]

        def at_end(station: str, sends: bool) -> list[tuple[str, float]]:
            sign = -1.0 if sends else 1.0
            if network.layers:
                return [(balances[network.node_at(station, sends)], sign)]
            (connector,) = network.connectors.get((station, sends), [None])
            own = balances[problem.station_index[station]], sign
            return [own, *self._uses(commodity, connector)]

        for member in network.members[commodity]:
            product, source = problem.products[member], network.source_node[member]
            own, wagons = self._products[product.id], () if network.layers else product.wagons
            arcs = (network.loading_arcs.get((source, product.origin, w)) for w in wagons)
            choices = [self._uses(commodity, arc) for arc in arcs]
            loading = [(f"loading.{own}", -1.0)] if len(wagons) > 1 else next(iter(choices), [])
            offered = [(f"offered.{own}", 1.0)] * self._falls_back(product)
            for station, amount in product.balances:
                if amount <= 0:
                    wanted[station] = wanted.get(station, 0.0) - amount
                else:
                    balance, *counted = at_end(station, True)
                    uses = [balance, *loading, *counted, *floors, *offered]
                    variable = f"ship.{own}.{self._ids['stations'][station]}"
                    yield LpColumn(variable, self._revenue_sign * product.revenue, amount, uses)
            if offered:
                yield LpColumn(f"leave.{own}", product.fallback_cost or 0.0, math.inf, offered)
            for wagon, uses in zip(wagons, choices, strict=True) if len(wagons) > 1 else ():
                variable = f"load.{own}.{self._ids['wagons'][wagon]}"
                yield LpColumn(variable, 0.0, math.inf, [(f"loading.{own}", 1.0), *uses])
        for station, amount in wanted.items():
            if amount or not network.layers:
                variable = f"deliver.{name}.{self._ids['stations'][station]}"
                yield LpColumn(variable, 0.0, amount, at_end(station, False))

    def _uses(self, commodity: int, arc: int | None) -> list[tuple[str, float]]:
        column = {} if arc is None else self.network.rows.column(commodity, arc)
        return [(self.rows[row], amount) for row, amount in column.items()]


def safe_names(ids: Iterable[str]) -> dict[str, str]:
    """Distinct names of letters, digits and underscores. Dots are left free to join them."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for position, id in enumerate(ids, 1):
        letters = unicodedata.normalize("NFKD", id).encode("ascii", "ignore").decode()
        name = re.sub("[^A-Za-z0-9]+", "_", letters).strip("_")[:_LONGEST_PART].rstrip("_")
        # No cleaned id has two underscores together, so these cannot clash with one.
        suffix = f"__{position}"
        numbered = name[: _LONGEST_PART - len(suffix)].rstrip("_") + suffix
        names[id] = name if name and name not in taken else numbered
        taken.add(name)
    return names
