"""The candidates of one basis: the variables whose move off their bound would lower the cost.

A *block* is one commodity's arcs, or the slacks. Blocks are priced only when they are asked for.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.cost import Cost
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CLOSED, NONE
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_traces.explain.terms import VariableNumber

# A partial tree takes a shortest-path search to price.
MAX_PRICED_ASIDE, MAX_SEARCHED_ASIDE = 300_000, 100_000
# What a row's price may be off by, as a fraction of the largest.
PRICE_ERROR = 1e-10


@dataclass(frozen=True)
class PricedVariable:
    """`gamma` is +1 if it would rise from zero and -1 if it would fall from its limit."""

    variable: VariableNumber
    gamma: int
    reduced_cost: Cost

    @property
    def gain(self) -> Cost:
        """The change in cost for each tonne that it moves."""
        return self.reduced_cost.times(self.gamma)


class Candidates(NamedTuple):
    variables: Ints
    gains: Floats

    @classmethod
    def joined(cls, parts: Iterable["Candidates"]) -> "Candidates":
        none = cls(np.zeros(0, np.int64), np.zeros((0, 2)))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))

    def where(self, chosen: Flags | Ints) -> "Candidates":
        return Candidates(self.variables[chosen], self.gains[chosen])


def within_tree(basis: Basis, variables: Ints) -> Flags:
    """Which are slacks, or arcs with both ends in their tree. Fast mode prices no others."""
    network = basis.network
    commodities, arcs = np.divmod(variables, network.arc_count)
    tail, head = (
        (end == network.root) | (basis.parent.at(commodities * network.node_count + end) != NONE)
        for end in (network.tail[arcs], network.head[arcs])
    )
    return np.asarray((variables >= network.flow_count) | (tail & head))


class Pricing:
    """A station outside a partial tree counts as hanging on it by its cheapest path.

    `affordable` is how many variables are worth the wait to price, only to say more about a basis.
    """

    def __init__(self, basis: Basis) -> None:
        self.basis, self.network = basis, basis.network
        self.block_count = self.network.commodity_count + 1
        self.affordable = MAX_SEARCHED_ASIDE if basis.is_partial else MAX_PRICED_ASIDE
        tolerances = self.network.tolerances
        dearest = np.abs(basis.row_prices).max(axis=0, initial=0)
        price_error = PRICE_ERROR * self.network.rows.heaviest * dearest
        # Multiples of M, and money, that count as nothing.
        self._noise: Floats = np.add(price_error, (tolerances.penalty, tolerances.cost))
        self._blocks: dict[int, Candidates] = {}

    def block_of(self, variable: int) -> int:
        return min(variable // self.network.arc_count, self.network.commodity_count)

    def movable(self, block: int) -> Candidates:
        """Every variable of a block that could move off its bound, whether or not it would gain."""
        costs, first = self.basis.reduced_costs(block), block * self.network.arc_count
        status = self.basis.status[first : first + len(costs)]
        is_open = self.network.variable_limit[first : first + len(costs)] > 0
        gamma = ((status == AT_ZERO) * 1.0 - (status == AT_LIMIT)) * is_open
        found = np.flatnonzero(gamma)
        return Candidates(first + found, costs[found] * gamma[found, None])

    def improves(self, found: Candidates) -> Flags:
        (m, money), (least_m, least_money) = found.gains.T, self._noise
        return np.asarray(np.where(np.abs(m) > least_m, m < 0, money < -least_money))

    def block(self, block: int) -> Candidates:
        if block not in self._blocks:
            movable = self.movable(block)
            self._blocks[block] = movable.where(self.improves(movable))
        return self._blocks[block]

    def stretches(self, start: int, count: int) -> Iterator[Candidates]:
        """The candidates among `count` variables from `start` on, wrapping round, by block."""
        total = self.network.variable_count
        while count > 0:
            block = self.block_of(start)
            is_slacks = block == self.network.commodity_count
            stop = min(total if is_slacks else (block + 1) * self.network.arc_count, start + count)
            found = self.block(block)
            yield found.where((found.variables >= start) & (found.variables < stop))
            start, count = stop % total, count - (stop - start)

    def among(self, start: int, count: int) -> Candidates:
        return Candidates.joined(self.stretches(start, count))

    def everywhere(self) -> Candidates:
        return self.among(0, self.network.variable_count)

    def ranked(self, found: Candidates, most: int | None = None) -> Candidates:
        """Best first, and the lowest-numbered among equals."""
        m, money = np.round(found.gains / (10 * self._noise)).T
        kept = np.arange(len(m))
        if most is not None and len(m) > most:
            kept = np.flatnonzero(m <= np.partition(m, most)[most])
        order = np.lexsort((found.variables[kept], money[kept], m[kept]))
        return found.where(kept[order[:most]])

    def equal_to(self, found: Candidates, gain: Cost) -> Flags:
        return np.asarray((np.abs(found.gains - gain) <= self._noise).all(axis=1))

    def listed(self, found: Candidates) -> list[PricedVariable]:
        gammas = np.where(self.basis.status[found.variables] == AT_LIMIT, -1, 1).tolist()
        return [
            PricedVariable(VariableNumber(variable), gamma, Cost.of(gain * gamma))
            for variable, gamma, gain in zip(found.variables, gammas, found.gains, strict=True)
        ]

    def candidate(self, variable: int) -> PricedVariable:
        """Any variable, as if it were a candidate."""
        block = self.block_of(variable)
        cost = self.basis.reduced_costs(block)[variable - block * self.network.arc_count]
        gamma = -1 if self.basis.status[variable] == AT_LIMIT else 1
        return PricedVariable(VariableNumber(variable), gamma, Cost.of(cost))

    def refusal(self, variable: int) -> str | None:
        """Why this variable may not enter, if it may not."""
        if self.basis.status[variable] not in (AT_ZERO, AT_LIMIT):
            return "it is already in the basis"
        if self.network.variable_limit[variable] == 0:
            return CLOSED[variable >= self.network.flow_count]
        if variable in self.block(self.block_of(variable)).variables:
            return None
        gain = self.candidate(variable).gain
        return f"it would not improve the plan, since each tonne would add {gain} to the cost"
