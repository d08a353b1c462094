"""Flows as a short list of variables and tonnes, and the objectives that are put on them.

Flows x have a penalty P(x), the tonnes on the artificial arcs that cost M, and a cost C(x). An
*aim* is one plain objective, `big_m * P + money * C`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import OVERLOAD
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.sparse import SparseArray

# The smallest difference that a search in floating point heeds, beside the numbers that it meets.
RESOLUTION = 1e-13


class Aim(NamedTuple):
    """`scale` is about the most that a tonne adds to the objective."""

    big_m: float
    money: float
    scale: float

    @property
    def tolerance(self) -> float:
        """The gain per tonne that is not worth a step. It plays no part in any proof."""
        return RESOLUTION * self.scale

    def weigh(self, penalty: Floats, cost: Floats) -> Floats:
        return self.big_m * penalty + self.money * cost

    def value(self, flows: "Flows") -> float:
        return self.big_m * flows.penalty + self.money * flows.cost


class Flows:
    """`variables` are numbered as in `Network`. One that is named twice carries the sum."""

    def __init__(self, network: Network, variables: Ints, tonnes: Floats) -> None:
        used = tonnes > 0
        self.network = network
        self.table = SparseArray.summed(network.cost.shape, variables[used], tonnes[used])
        self.variables, self.tonnes = self.table.indices, self.table.entries
        self.commodities, self.arcs = np.divmod(self.variables, network.arc_count)
        self.penalty = float(np.sum(network.penalties(self.variables) * self.tonnes))
        money = network.variable_cost[self.variables] * self.tonnes
        self.cost = float(money.sum())
        # Under the profit objective, artificial arcs cost the revenue that is lost on them.
        is_lost = network.is_artificial[self.arcs] & (network.objective == "profit")
        revenue = max(offered_revenue(network) - money[is_lost].sum(), 0.0)
        self.turnover = float(np.abs(money[~is_lost]).sum() + revenue)

    @classmethod
    def nothing_shipped(cls, network: Network) -> "Flows":
        commodities, nodes = np.divmod(network.supply.indices, network.node_count)
        amounts = network.supply.entries
        arcs = [
            network.arc_to_root(node) if amount > 0 else network.arc_from_root(node)
            for node, amount in zip(nodes.tolist(), amounts.tolist(), strict=True)
        ]
        return cls(network, commodities * network.arc_count + np.array(arcs, int), abs(amounts))

    @cached_property
    def imbalance(self) -> float:
        """The tonnes that appear or vanish, over all nodes but the root."""
        network, first = self.network, self.commodities * self.network.node_count
        ends = first + network.tail[self.arcs], first + network.head[self.arcs]
        nodes = np.concatenate([network.supply.indices, *ends])
        amounts = np.concatenate([network.supply.entries, -self.tonnes, self.tonnes])
        surplus = SparseArray.summed(network.supply.shape, nodes, amounts)
        is_root = surplus.indices % network.node_count == network.root
        return float(np.abs(surplus.entries[~is_root]).sum())

    def is_feasible(self) -> bool:
        """Whether they keep every balance, limit and coupling row."""
        network = self.network
        noise, margin = network.tolerances.flow, 1 + OVERLOAD / 2
        loads = network.rows.loads(self.commodities, self.arcs, self.tonnes)
        cancelling = 10 * RESOLUTION * self.tonnes.sum()
        # An equality's load is a difference, and rounds as a node's balance does.
        loads[network.rows.is_equality & (np.abs(loads) <= cancelling / 1000)] = 0.0
        return bool(
            self.imbalance <= noise + cancelling
            and (self.tonnes <= network.variable_limit[self.variables] * margin + noise).all()
            and (loads <= network.capacity * margin + noise).all()
            and (loads >= -network.rows.slack_limit - noise).all()
        )


def offered_revenue(network: Network) -> float:
    if network.objective != "profit":
        return 0.0
    return float(np.sum([p.revenue * (p.tonnes + p.surplus) for p in network.problem.products]))
