"""The problem as one plain linear program, with names that any solver takes and a person can read.

It has no artificial arcs and no M: a `ship` variable says how much of a supply is moved.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from multipro_engine.model.network import CouplingRow, Network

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
        self._products = safe_names(product.id for product in problem.products)
        self._stations = list(safe_names(station.id for station in problem.stations).values())
        self._sections = safe_names(section.id for section in problem.sections)
        self._wagons = safe_names(wagon.id for wagon in problem.wagons)
        self._bundles = safe_names(bundle.id for bundle in problem.bundles)
        self._tails: list[int] = network.tail.tolist()
        self._heads: list[int] = network.head.tolist()
        self._traction_rows: list[int] = network.traction_row.tolist()
        self._arcs = [
            f"{self._sections[problem.sections[section].id]}.{self._stations[tail]}."
            f"{self._stations[head]}"
            for section, tail, head in zip(
                network.arc_section.tolist(), self._tails, self._heads, strict=False
            )
        ]
        self._rows = [self._row_name(row) for row in network.rows]
        self._commodities = [
            self._products[problem.products[members[0]].id] + ".merged" * (len(members) > 1)
            for members in network.members
        ]
        self.tracks = {
            name: row for row, name in enumerate(self._rows[: network.rows.traction_count])
        }

    def _row_name(self, row: CouplingRow) -> str:
        if row.kind == "fleet":
            return f"fleet.{self._wagons[row.id]}"
        if row.is_bundle:
            return f"bundle.{self._bundles[row.id]}"
        is_one_way = len(row.arcs) == 1
        return f"traction.{self._arcs[row.arcs[0]] if is_one_way else self._sections[row.id]}"

    def shared_constraints(self) -> dict[str, Constraint]:
        """Every other constraint is a balance, which equals 0."""
        rows = zip(self._rows, self.network.rows, strict=True)
        constraints = {name: Constraint("<=", row.capacity) for name, row in rows}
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

    def track_uses(self, track: str) -> Iterator[tuple[str, float]]:
        """The variables in one of the `tracks` constraints, with their coefficients."""
        network = self.network
        for arc in network.rows[self.tracks[track]].arcs:
            weights = (network.weight * (network.limit[:, arc] > 0)).tolist()
            for name, weight in zip(self._commodities, weights, strict=True):
                if weight:
                    yield f"flow.{name}.{self._arcs[arc]}", weight

    def _flows(self, commodity: int, name: str, balances: list[str]) -> Iterator[LpColumn]:
        network = self.network
        weight, volume = float(network.weight[commodity]), float(network.volume[commodity])
        sign = self._cost_sign
        arcs = np.arange(network.real_count)
        costs, limits = (table[commodity, arcs].tolist() for table in (network.cost, network.limit))
        fleet_rows = network.fleet_rows_of(np.full_like(arcs, commodity), arcs).tolist()
        for arc, label in enumerate(self._arcs):
            if limits[arc] > 0:
                uses = [(balances[self._tails[arc]], 1.0), (balances[self._heads[arc]], -1.0)]
                for row, use in ((self._traction_rows[arc], weight), (fleet_rows[arc], volume)):
                    if row != network.no_row and use:
                        uses.append((self._rows[row], use))
                yield LpColumn(f"flow.{name}.{label}", sign * costs[arc], limits[arc], uses)

    def _shipments(self, commodity: int, name: str, balances: list[str]) -> Iterator[LpColumn]:
        problem, wanted = self.network.problem, dict[int, float]()
        for product in (problem.products[member] for member in self.network.members[commodity]):
            own = self._products[product.id]
            has_choice = len(product.wagons) > 1
            loading = [(f"loading.{own}", -1.0)] if has_choice else []
            if len(product.wagons) == 1 and self.network.merges_fleets:
                loading = self._fleet_use(product.wagons[0], product.volume)
            for station, amount in product.balances:
                node = problem.station_index[station]
                if amount <= 0:
                    wanted[node] = wanted.get(node, 0.0) - amount
                else:
                    uses = [(balances[node], -1.0), *loading]
                    uses += [(MOST_TONNES, 1.0)] if self.least_tonnes is not None else []
                    revenue = self._revenue_sign * product.revenue
                    yield LpColumn(f"ship.{own}.{self._stations[node]}", revenue, amount, uses)
            for wagon in product.wagons if has_choice else ():
                uses = [(f"loading.{own}", 1.0), *self._fleet_use(wagon, product.volume)]
                yield LpColumn(f"load.{own}.{self._wagons[wagon]}", 0.0, math.inf, uses)
        for node, amount in wanted.items():
            yield LpColumn(
                f"deliver.{name}.{self._stations[node]}", 0.0, amount, [(balances[node], 1.0)]
            )

    def _fleet_use(self, wagon: str, volume: float) -> list[tuple[str, float]]:
        row = self.network.fleet_rows.get(wagon)
        return [] if row is None or not volume else [(self._rows[row], volume)]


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
