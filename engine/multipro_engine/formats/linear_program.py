"""The problem as one plain linear program, with names that any solver takes and a person can read.

It has no artificial arcs and no M: a `ship` variable says how much of a supply is moved.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.model.problem import CHANGEABLE, TABLES
from multipro_engine.model.rows import CouplingRow
from multipro_engine.plan.result import THESIS_KINDS

MOST_TONNES = "most_tonnes"
# CBC drops every name if one has over 100 characters, and a name has up to four parts.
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

    `least_tonnes` is the floor on what is shipped, if there is one. A profit is maximised, or with
    `always_minimises` its negative is minimised.
    """

    def __init__(
        self, network: Network, least_tonnes: float | None, always_minimises: bool
    ) -> None:
        problem = network.problem
        self.network, self.least_tonnes = network, least_tonnes
        for_profit = network.objective == "profit"
        self.maximises = for_profit and not always_minimises
        self.objective_name = "minus_" * (for_profit and always_minimises) + network.objective
        self._cost_sign = -1.0 if self.maximises else 1.0
        self._revenue_sign = -self._cost_sign * for_profit
        self._ids = {t: safe_names(part.id for part in problem.parts(t)) for t in TABLES}
        self._products, self._stations = self._ids["products"], [*self._ids["stations"].values()]
        self._tails: list[int] = network.tail.tolist()
        self._heads: list[int] = network.head.tolist()
        self._arcs = [
            f"{self._ids['sections'][problem.sections[section].id]}.{self._stations[tail]}."
            f"{self._stations[head]}"
            for section, tail, head in zip(
                network.arc_section.tolist(), self._tails, self._heads, strict=False
            )
        ]
        self.rows = [self._row_name(network.rows[row]) for row in range(network.row_count)]
        self._commodities = [
            self._products[problem.products[members[0]].id] + ".merged" * (len(members) > 1)
            for members in network.members
        ]

    def _row_name(self, row: CouplingRow) -> str:
        table = CHANGEABLE[row.kind].table
        id = self._ids[table.name][row.part.id]
        if row.kind != "section":
            # The noun keeps a new kind apart from the program's other rows, such as `loading`.
            kind = row.kind if row.kind in THESIS_KINDS else f"{table.noun} {row.kind}"
            return f"{safe_names([kind])[kind]}.{id}"
        return f"{row.family.name}.{self._arcs[row.arcs[0]] if len(row.arcs) == 1 else id}"

    def shared_constraints(self) -> dict[str, Constraint]:
        """Every other constraint is a balance, which equals 0."""
        rows = zip(
            self.rows, self.network.capacity.tolist(), self.network.rows.is_equality, strict=True
        )
        constraints = {
            name: Constraint("=" if is_equality else "<=", most) for name, most, is_equality in rows
        }
        if self.least_tonnes is not None:
            constraints[MOST_TONNES] = Constraint(">=", self.least_tonnes)
        return constraints

    def commodities(self) -> Iterator[list[LpColumn]]:
        for commodity, name in enumerate(self._commodities):
            balances = [f"balance.{name}.{station}" for station in self._stations]
            yield [
                *self._flows(commodity, name, balances),
                *self._shipments(commodity, name, balances),
            ]

    def flows_in(self, row: int) -> Iterator[tuple[str, float]]:
        """The flows along sections that count in a coupling row, with their coefficients."""
        network, everyone = self.network, np.arange(self.network.commodity_count)
        for use in network.rows.by_row.at(row):
            if (arc := network.rows.use_arc[use]) < len(self._arcs):
                amounts = network.rows.coefficients(everyone, use) * (network.limit[:, arc] > 0)
                for commodity in np.flatnonzero(amounts).tolist():
                    name = f"flow.{self._commodities[commodity]}.{self._arcs[arc]}"
                    yield name, float(amounts[commodity])

    def _flows(self, commodity: int, name: str, balances: list[str]) -> Iterator[LpColumn]:
        network, sign, arcs = self.network, self._cost_sign, np.arange(len(self._arcs))
        costs, limits = (table[commodity, arcs].tolist() for table in (network.cost, network.limit))
        ends = zip(self._arcs, self._tails, self._heads, strict=False)
        uses = [[(balances[tail], 1.0), (balances[head], -1.0)] for _, tail, head in ends]
        entries = network.rows.entries(np.full_like(arcs, commodity), arcs)
        for arc, row, amount in zip(*(column.tolist() for column in entries), strict=True):
            uses[arc].append((self.rows[row], amount))
        for arc, label in enumerate(self._arcs):
            if limits[arc] > 0:
                yield LpColumn(f"flow.{name}.{label}", sign * costs[arc], limits[arc], uses[arc])

    def _shipments(self, commodity: int, name: str, balances: list[str]) -> Iterator[LpColumn]:
        problem, wanted = self.network.problem, dict[int, float]()
        for member in self.network.members[commodity]:
            product, source = problem.products[member], self.network.source_node[member]
            own, has_choice = self._products[product.id], len(product.wagons) > 1
            arcs = (
                self.network.loading_arcs.get((source, product.origin, w)) for w in product.wagons
            )
            choices = [self._uses(commodity, arc) for arc in arcs]
            loading = [(f"loading.{own}", -1.0)] if has_choice else next(iter(choices), [])
            for station, amount in product.balances:
                node = problem.station_index[station]
                if amount <= 0:
                    wanted[node] = wanted.get(node, 0.0) - amount
                else:
                    uses = [(balances[node], -1.0), *loading]
                    uses += self._uses(commodity, self.network.connectors.get((station, True)))
                    uses += [(MOST_TONNES, 1.0)] if self.least_tonnes is not None else []
                    revenue = self._revenue_sign * product.revenue
                    yield LpColumn(f"ship.{own}.{self._stations[node]}", revenue, amount, uses)
            for wagon, uses in zip(product.wagons, choices, strict=True) if has_choice else ():
                variable = f"load.{own}.{self._ids['wagons'][wagon]}"
                yield LpColumn(variable, 0.0, math.inf, [(f"loading.{own}", 1.0), *uses])
        for node, amount in wanted.items():
            connector = self.network.connectors.get((problem.stations[node].id, False))
            uses = [(balances[node], 1.0), *self._uses(commodity, connector)]
            yield LpColumn(f"deliver.{name}.{self._stations[node]}", 0.0, amount, uses)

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
