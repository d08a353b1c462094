"""A problem's numbers as rationals, each read as the decimal that its author wrote.

Sums and products that the `Network` holds as floats are worked out again from their parts.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache

from multipro_engine.model import Wagon
from multipro_engine.model.network import Network


@lru_cache(maxsize=2**16)
def written(number: float) -> Fraction:
    """The shortest decimal that reads back as this float."""
    return Fraction(repr(float(number)))


class Decimals:
    """`supplies[k]` maps nodes to what they send of commodity `k`."""

    def __init__(self, network: Network) -> None:
        self._network = network
        wagons = {wagon.id: wagon for wagon in network.problem.wagons}
        self.capacity = [
            _fleet(wagons[row.id]) if row.kind == "fleet" else written(row.capacity)
            for row in network.rows
        ]
        self.supplies: list[dict[int, Fraction]] = []
        self._freight: dict[int, Fraction] = defaultdict(Fraction)
        for commodity, members in enumerate(network.members):
            self.supplies.append(defaultdict(Fraction))
            for member in members:
                self._add_product(commodity, member)

    def _add_product(self, commodity: int, member: int) -> None:
        network = self._network
        product = network.problem.products[member]
        for station, amount in product.balances:
            at_depot = amount > 0 and len(product.wagons) > 1
            node = network.root + 1 if at_depot else network.problem.station_index[station]
            arc = network.arc_to_root(node) if amount > 0 else network.arc_from_root(node)
            self.supplies[commodity][node] += written(amount)
            self._freight[commodity * network.arc_count + arc] += abs(written(amount))

    def limit(self, variable: int) -> Fraction | None:
        """None is unlimited."""
        limit = float(self._network.variable_limit[variable])
        if math.isinf(limit):
            return None
        return self._freight.get(variable) or written(limit)

    def row_uses(self, variable: int) -> dict[int, Fraction]:
        """What a tonne on this arc uses of the coupling rows."""
        network = self._network
        commodity, arc = divmod(variable, network.arc_count)
        uses = {
            int(network.traction_row[arc]): written(network.weight[commodity]),
            network.fleet_row(commodity, arc): written(network.volume[commodity]),
        }
        return {row: use for row, use in uses.items() if row != network.no_row}


def _fleet(wagon: Wagon) -> Fraction:
    """A capacity too long to have been typed may be a count times the payload: 3 × 0.1 is 0.3."""
    if wagon.payload and float(f"{wagon.capacity:.15g}") != wagon.capacity:
        count = float(f"{wagon.capacity / wagon.payload:.12g}")
        if count * wagon.payload == wagon.capacity:
            return written(count) * written(wagon.payload)
    return written(wagon.capacity)
