"""Flows as a short list of variables and tonnes, and the objectives that are put on them.

Flows x have a penalty P(x), the tonnes on artificial arcs, and a cost C(x). An *aim* is one plain
objective, `big_m * P + money * C`.
"""

from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Ints
from multipro_engine.model.network import Network

# Rounding error, as a share of the largest number in a sum.
ROUNDING = 1e-13


class Aim(NamedTuple):
    """`tolerance` is the gain per tonne that counts as none, and `gap` the gain in all."""

    big_m: float
    money: float
    tolerance: float
    gap: float

    @classmethod
    def of(cls, network: Network, big_m: float, money: float) -> "Aim":
        zero = network.tolerances
        tolerance = zero.cost + ROUNDING * big_m if money else zero.penalty
        return cls(big_m, money, tolerance, 4 * tolerance * (network.total_tonnes or 1.0))

    def weigh(self, penalty: Floats, cost: Floats) -> Floats:
        return self.big_m * penalty + self.money * cost

    def value(self, flows: "Flows") -> float:
        return self.big_m * flows.penalty + self.money * flows.cost

    def is_met(self, value: float, floor: float) -> bool:
        """Whether a floor under every plan's value proves this value the least."""
        return value - floor <= self.gap + 10 * ROUNDING * abs(value)


class Flows:
    """`variables` are numbered as in `Network`. One that is named twice carries the sum."""

    def __init__(self, network: Network, variables: Ints, tonnes: Floats) -> None:
        used = tonnes > 0
        self.network = network
        self.variables, place = np.unique(variables[used], return_inverse=True)
        self.tonnes = np.bincount(place, tonnes[used]).astype(float)
        self.commodities, self.arcs = np.divmod(self.variables, network.arc_count)
        self.penalty = float(np.sum(network.penalty[self.arcs] * self.tonnes))
        self.cost = float(np.sum(network.variable_cost[self.variables] * self.tonnes))

    @classmethod
    def nothing_shipped(cls, network: Network) -> "Flows":
        commodities, nodes = np.nonzero(network.supply)
        amounts = network.supply[commodities, nodes]
        arcs = [
            network.arc_to_root(node) if amount > 0 else network.arc_from_root(node)
            for node, amount in zip(nodes.tolist(), amounts.tolist(), strict=True)
        ]
        return cls(network, commodities * network.arc_count + np.array(arcs, int), abs(amounts))

    def is_feasible(self) -> bool:
        """Whether they keep every balance, limit and coupling row."""
        network = self.network
        slack = 100 * network.tolerances.flow + ROUNDING * self.tonnes.max(initial=0.0)
        surplus = network.supply.copy()
        np.subtract.at(surplus, (self.commodities, network.tail[self.arcs]), self.tonnes)
        np.add.at(surplus, (self.commodities, network.head[self.arcs]), self.tonnes)
        loads = network.row_loads(self.commodities, self.arcs, self.tonnes)
        heaviest = max(1.0, network.weight.max(), network.volume.max())
        return bool(
            max(surplus.max(), -surplus.min()) <= slack
            and (self.tonnes <= network.variable_limit[self.variables] + slack).all()
            and (loads <= network.capacity * (1 + 1e-9) + slack * heaviest).all()
        )

    def table(self) -> Floats:
        """Tonnes by commodity and arc."""
        table = np.zeros(self.network.cost.shape)
        table[self.commodities, self.arcs] = self.tonnes
        return table
