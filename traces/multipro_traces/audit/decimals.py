"""A program's numbers as integers, each read as the decimal that its author wrote.

Sums and products that it holds as floats are worked out again from their parts.
"""

import math
from collections import defaultdict

import numpy as np

from multipro_engine.support.arrays import Floats
from multipro_traces.audit.constraints.row import written
from multipro_traces.audit.program import Program


class Decimals:
    """Tonnes and a tonne's uses count in 1/`unit`. Costs and capacities count in 1/`unit`².

    `supplies[k]` maps nodes to what they send of commodity `k`.
    """

    def __init__(self, program: Program) -> None:
        self._program, coupling = program, program.coupling
        capacities = [*map(written, program.stated_capacity)]
        tonnes = [each.tonnes for each in program.freight]
        tariffs = program.tariffs[np.unique(program.tariff_row)]
        costs = tariffs, program.rate, program.transfer_costs, program.empty_costs, program.volume
        tables = *costs, program.maxima, program.losses.entries, tonnes, 0
        groups = tables, (coupling.amount,), (coupling.factors, coupling.own_factor)
        distinct = (np.unique(np.concatenate([*map(np.ravel, group)])) for group in groups)
        plain, amounts, factors = (
            {n: program.fractions.get(n) or written(n) for n in d[d < np.inf].tolist()}
            for d in distinct
        )
        # An amount times a factor must come out whole.
        for_uses = math.prod(
            math.lcm(*{n.denominator for n in g.values()}) for g in (amounts, factors)
        )
        self.unit = unit = math.lcm(
            for_uses, *{n.denominator for n in [*plain.values(), *capacities]}
        )
        self._whole = {n: int(decimal * unit) for n, decimal in (plain | amounts | factors).items()}
        self.capacity = [int(capacity * unit**2) for capacity in capacities]
        self._rate, self._volume = self._wholes(program.rate), self._wholes(program.volume)
        self.supplies: list[dict[int, int]] = [defaultdict(int) for _ in self._rate]
        self._freight: dict[int, int] = defaultdict(int)
        for commodity, node, amount, artificial in program.freight:
            self.supplies[commodity][node] += self._whole[amount]
            self._freight[artificial] += abs(self._whole[amount])

    def _wholes(self, numbers: Floats) -> list[int]:
        return list(map(self._whole.__getitem__, numbers.tolist()))

    def limits(self, variables: list[int]) -> list[int | None]:
        """None is unlimited."""
        limits = self._program.variable_limit.at(np.array(variables, np.int64)).tolist()
        return [
            None if limit == math.inf else self._freight.get(variable) or self._whole[limit]
            for variable, limit in zip(variables, limits, strict=True)
        ]

    def costs(self, commodity: int, variables: list[int]) -> list[int]:
        """In money, of some of a commodity's arcs."""
        program, asked = self._program, np.array(variables, np.int64)
        real = np.flatnonzero(program.is_real(asked))
        arcs = asked[real] % program.network.arc_count
        plain, tariffs, empties = program.losses.at(asked), *np.zeros((2, len(asked)))
        plain[real], empties[real] = program.transfer_costs[arcs], program.empty_costs[arcs]
        tariffs[real] = program.tariff_on(np.full(len(arcs), commodity), arcs)
        unit, rate, volume = self.unit, self._rate[commodity], self._volume[commodity]
        parts = zip(*map(self._wholes, (plain, tariffs, empties)), strict=True)
        return [a * unit + b * rate + c * volume for a, b, c in parts]

    def uses(self, variables: list[int]) -> list[tuple[int, int, int]]:
        """The entries of these arcs in the coupling rows: whose each is, its row and its size."""
        coupling, asked = self._program.coupling, np.array(variables, np.int64)
        places, entries = coupling.find(asked)
        parts = coupling.amount[entries], coupling.factor_of(asked[places], entries)
        sizes = (a * b // self.unit for a, b in zip(*map(self._wholes, parts), strict=True))
        return list(zip(places.tolist(), coupling.row[entries].tolist(), sizes, strict=True))

    def loads(self, flows: dict[int, int]) -> dict[int, int]:
        """What these flows use of the coupling rows."""
        loads, tonnes = defaultdict[int, int](int), list(flows.values())
        for place, row, size in self.uses(list(flows)):
            loads[row] += size * tonnes[place]
        return loads
