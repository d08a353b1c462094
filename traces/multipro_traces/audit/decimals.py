"""A problem's numbers as integers, each read as the decimal that its author wrote.

Sums and products that the `Network` holds as floats are worked out again from their parts.
"""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from multipro_engine.model import Wagon
from multipro_engine.model.network import Network
from multipro_engine.support.arrays import Floats


def written(number: float) -> Fraction:
    """The shortest decimal that reads back as this float."""
    return Fraction(repr(float(number)))


class Decimals:
    """Tonnes, weights and volumes count in 1/`unit`. Costs and capacities count in 1/`unit`².

    `supplies[k]` maps nodes to what they send of commodity `k`.
    """

    def __init__(self, network: Network) -> None:
        self._network, problem = network, network.problem
        capacities = list(map(written, network.capacity))
        for wagon in problem.wagons:
            if (row := network.rows.find({"slack": "fleet", "wagon": wagon.id})) is not None:
                capacities[row] = _fleet(wagon)
        amounts = [amount for product in problem.products for _, amount in product.balances]
        tables = network.cost_table, network.limit_table, network.terminal_cost.entries, amounts
        factors = network.rate, network.rows.factors
        distinct = np.unique(
            np.concatenate([np.ravel(numbers) for numbers in (*tables, *factors, 0)])
        )
        decimals = {number: written(number) for number in distinct[distinct < np.inf].tolist()}
        self.unit = unit = math.lcm(*{n.denominator for n in [*decimals.values(), *capacities]})
        self._whole = {number: int(decimal * unit) for number, decimal in decimals.items()}
        self.capacity = [int(capacity * unit**2) for capacity in capacities]
        self._rate = self._wholes(network.rate)
        self.supplies: list[dict[int, int]] = []
        self._freight: dict[int, int] = defaultdict(int)
        for commodity, members in enumerate(network.members):
            self.supplies.append(defaultdict(int))
            for member in members:
                self._add_product(commodity, member)

    def _wholes(self, numbers: Floats) -> list[int]:
        return list(map(self._whole.__getitem__, numbers.tolist()))

    def _add_product(self, commodity: int, member: int) -> None:
        network = self._network
        product = network.problem.products[member]
        for station, amount in product.balances:
            node = network.problem.station_index[station]
            node = network.source_node[member] if station == product.origin else node
            self.supplies[commodity][node] += self._whole[amount]
            if amount:
                arc = network.arc_to_root(node) if amount > 0 else network.arc_from_root(node)
                self._freight[commodity * network.arc_count + arc] += abs(self._whole[amount])

    def limits(self, variables: list[int]) -> list[int | None]:
        """None is unlimited."""
        limits = self._network.variable_limit.at(np.array(variables, np.int64)).tolist()
        return [
            None if limit == math.inf else self._freight.get(variable) or self._whole[limit]
            for variable, limit in zip(variables, limits, strict=True)
        ]

    def costs(self, commodity: int, variables: list[int]) -> list[int]:
        """In money, of some of a commodity's arcs."""
        network, arcs = self._network, np.array(variables, np.int64) % self._network.arc_count
        is_real = arcs < network.real_count
        prices = network.terminal_cost.at(commodity * network.arc_count + arcs)
        prices[is_real] = network.cost_table[network.cost_row[commodity], arcs[is_real]]
        rates = self.unit, self._rate[commodity]
        pairs = zip(self._wholes(prices), is_real.tolist(), strict=True)
        return [price * rates[real] for price, real in pairs]

    def loads(self, commodity: int, flows: dict[int, int]) -> dict[int, int]:
        """What a commodity's flows use of the coupling rows."""
        network, arcs = self._network, np.array(list(flows), np.int64) % self._network.arc_count
        loads: dict[int, int] = defaultdict(int)
        entries, tonnes = network.rows.entries(0 * arcs + commodity, arcs), list(flows.values())
        for place, row, use in zip(*(column.tolist() for column in entries), strict=True):
            loads[row] += self._whole[use] * tonnes[place]
        return loads


def _fleet(wagon: Wagon) -> Fraction:
    """A capacity too long to have been typed may be a count times the payload: 3 × 0.1 is 0.3."""
    if wagon.payload and float(f"{wagon.capacity:.15g}") != wagon.capacity:
        count = float(f"{wagon.capacity / wagon.payload:.12g}")
        if count * wagon.payload == wagon.capacity:
            return written(count) * written(wagon.payload)
    return written(wagon.capacity)
