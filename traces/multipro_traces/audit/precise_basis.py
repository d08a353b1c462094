"""The flows and row prices of a basis in integer arithmetic: exactly, or to a hundred digits.

The trees reduce the work to one sparse system the size of Q.
"""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from operator import mul

import numpy as np

from multipro_engine.model.tolerances import OVERLOAD
from multipro_engine.pivots import AT_LIMIT
from multipro_traces.audit.decimals import Decimals
from multipro_traces.audit.elimination import Elimination, Sparse
from multipro_traces.audit.refinement import Refinement
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.whole_basis import WholeBasis

# Tonnes or money. Refinement leaves errors far below this, and no problem has amounts near it.
NOTHING = Fraction(1, 10**40)


class PreciseBasis:
    """Raises `MismatchError` unless the basis is feasible: strictly so, if it is to be `exact`.

    `outside[k]` holds the flows on commodity `k`'s correctors and arcs at a limit, in 1/`tonne`.
    `prices` holds each row's price in M and in money, in 1/(`unit` × `price_scale`) of `Decimals`.
    The totals are fractions: `cost`, `unserved`, `revenue`, `turnover` (the sum of |cost × flow|)
    and `used_costs` (the sum of |cost| over the arcs in use). `rank_unserved` is the stage's own.
    """

    def __init__(self, basis: WholeBasis, exact: bool, tick: Callable[[], None]) -> None:
        self.basis, self.exact, self.tick = basis, exact, tick
        self.network, self.numbers = basis.network, Decimals(basis.program)
        self.outside: list[dict[int, int]] = []
        self._matrix: dict[int, dict[int, int]] = {row: {} for row in basis.active.tolist()}
        self._cycle_costs: tuple[Sparse, Sparse] = {}, {}
        loads = Counter[int]()
        for commodity in range(self.network.commodity_count):
            tick()
            loads.update(self._send_without_correctors(commodity))
        missing = {row: Fraction(self.numbers.capacity[row] - loads[row]) for row in self._matrix}
        flows, *prices = self._solve(missing)
        self._flow_scale = _common_denominator(flows)
        self.tonne = self.numbers.unit * self._flow_scale
        self.price_scale = _common_denominator(*prices)
        self.prices = [
            [int(part.get(row, 0) * self.price_scale) for row in range(self.network.row_count)]
            for part in prices
        ]
        for own in self.outside:
            own |= {arc: int(flows.get(arc, own[arc]) * self._flow_scale) for arc in own}
        self._add_up()

    def _send_without_correctors(self, commodity: int) -> dict[int, int]:
        """Returns the loads, and enters the commodity's correctors in Q."""
        numbers, tree = self.numbers, self.basis.tree(commodity)
        for corrector in tree.correctors:
            cycle = {corrector: 1} | tree.cycle(corrector)
            for row, use in numbers.loads(cycle).items():
                if use and row in self._matrix:
                    self._matrix[row][corrector] = use
            for part, cost in zip(self._cycle_costs, self._cost_of(commodity, cycle), strict=True):
                part[corrector] = Fraction(-cost)
        at_limit = self.basis.own(commodity, AT_LIMIT).tolist()
        pairs = zip(at_limit, numbers.limits(at_limit), strict=True)
        outside = {arc: limit or 0 for arc, limit in pairs} | dict.fromkeys(tree.correctors, 0)
        self.outside.append(outside)
        return numbers.loads(tree.flows(numbers.supplies[commodity], outside))

    def _cost_of(self, commodity: int, cycle: dict[int, int]) -> tuple[int, int]:
        """In M and in money, before the prices of rows."""
        arcs, signs = np.array(list(cycle)), list(cycle.values())
        penalty = int(self.basis.program.penalties(arcs) @ signs) * self.numbers.unit**2
        return penalty, sum(map(mul, self.numbers.costs(commodity, list(cycle)), signs))

    def reduced_cost(self, variable: int) -> list[float]:
        """In M and in money."""
        network, unit, tree = self.network, self.numbers.unit, self.basis.tree_of(variable)
        costs, loads = (0, 0), {variable - network.flow_count: unit}
        if tree is not None:
            commodity, cycle = variable // network.arc_count, {variable: 1} | tree.cycle(variable)
            costs, loads = self._cost_of(commodity, cycle), self.numbers.loads(cycle)
        priced = (sum(use * part[row] for row, use in loads.items()) for part in self.prices)
        sums = (cost + Fraction(x, self.price_scale) for cost, x in zip(costs, priced, strict=True))
        return [float(round(total / unit**2, 40)) for total in sums]

    def _solve(self, missing: Sparse) -> list[Sparse]:
        """The flows that fill the active rows, and the prices that make every cycle free."""

        def solutions(factors: Elimination | Refinement) -> list[Sparse]:
            return [factors.solve(missing), *map(factors.solve_transposed, self._cycle_costs)]

        if not self.exact:
            with suppress(ArithmeticError):
                return solutions(Refinement(self._matrix))
        rows = {r: {c: Fraction(x) for c, x in row.items()} for r, row in self._matrix.items()}
        try:
            return solutions(Elimination(rows, self.tick))
        except ZeroDivisionError:
            raise MismatchError("exact", None, None, "in exact arithmetic Q is singular") from None

    def _add_up(self) -> None:
        network, numbers, loads = self.network, self.numbers, Counter[int]()
        cost = unserved = rank_unserved = forgone = turnover = used_costs = 0
        for commodity, outside in enumerate(self.outside):
            self.tick()
            supplies = {n: x * self._flow_scale for n, x in numbers.supplies[commodity].items()}
            flows = self.basis.tree(commodity).flows(supplies, outside)
            arcs = list(flows)
            self._check_flows(flows)
            loads.update(numbers.loads(flows))
            left = network.leaves_behind[np.array(arcs, np.int64) % network.arc_count].tolist()
            is_ranked = self.basis.program.rank[commodity].item() == self.basis.program.stage
            least = int(NOTHING * self.tonne)
            for arc, is_left, price in zip(arcs, left, numbers.costs(commodity, arcs), strict=True):
                money = price * flows[arc]
                used_costs += abs(price) * (abs(flows[arc]) > least)
                if is_left:
                    rank_unserved += flows[arc] * is_ranked
                    unserved, forgone = unserved + flows[arc], forgone + money
                else:
                    cost, turnover = cost + money, turnover + abs(money)
        self._check_loads(loads)
        per_tonne = numbers.unit**2
        self.cost = Fraction(cost, per_tonne * self.tonne)
        surpluses = self.basis.program.surpluses
        self.unserved = Fraction(unserved, self.tonne) - Fraction(math.fsum(surpluses))
        self.rank_unserved = Fraction(rank_unserved, self.tonne)
        self.used_costs = Fraction(used_costs, per_tonne)
        self.revenue = Fraction(0)
        if network.objective == "profit":
            pairs = zip(network.problem.products, surpluses, strict=True)
            offered = math.fsum(p.revenue * (p.tonnes + spare) for p, spare in pairs)
            self.revenue = Fraction(offered) - Fraction(forgone, per_tonne * self.tonne)
        else:
            turnover += forgone
        self.turnover = Fraction(turnover, per_tonne * self.tonne) + abs(self.revenue)

    def _check_flows(self, flows: dict[int, int]) -> None:
        limits = self.numbers.limits(list(flows))
        for (variable, flow), limit in zip(flows.items(), limits, strict=True):
            excess = -flow if limit is None else max(-flow, flow - limit * self._flow_scale)
            if excess > 0:
                self._check_excess(variable, flow / self.tonne, excess / self.tonne, 0.0)

    def _check_loads(self, loads: Counter[int]) -> None:
        network, per_load = self.network, self.numbers.unit * self.tonne
        for row, load in loads.items():
            excess = load - self.numbers.capacity[row] * self._flow_scale
            if (excess := excess if self.basis.program.slack_limit[row] else abs(excess)) > 0:
                overload, allowed = excess / per_load, OVERLOAD * self.basis.program.capacity[row]
                self._check_excess(network.flow_count + row, -overload, overload, allowed)

    def _check_excess(self, variable: int, value: float, excess: float, allowed: float) -> None:
        if self.exact:
            name = self.basis.program.names.phrase(variable)
            message = f"in exact arithmetic {name} is {excess:.3g} t outside its bounds"
            raise MismatchError("exact", None, None, message)
        if excess > allowed + self.basis.margins.near:
            raise self.basis.out_of_bounds(variable, value)


def _common_denominator(*parts: Sparse) -> int:
    return math.lcm(*{number.denominator for part in parts for number in part.values()})
