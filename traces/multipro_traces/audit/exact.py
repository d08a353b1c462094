"""A proof in rational arithmetic that a basis is optimal. There is no tolerance anywhere.

The trees reduce the work to one sparse system the size of Q. Prices are then brought to a common
denominator, so that the millions of reduced costs are sums of whole numbers.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multipro_engine.arrays import Floats
from multipro_engine.pivots import AT_LIMIT, AT_ZERO
from multipro_traces.audit.decimals import Decimals, written
from multipro_traces.audit.elimination import Elimination, Sparse
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.tree import Tree
from multipro_traces.audit.whole_basis import WholeBasis

# Python's own integers, of any size.
Wholes = NDArray[Any]


class ExactProof:
    def __init__(self, basis: WholeBasis, tick: Callable[[], None]) -> None:
        self._network, self._status, self._tick = basis.network, basis.status, tick
        self._names, self._numbers = basis.program.names, Decimals(basis.network)
        slacks = basis.status[basis.network.flow_count :]
        self._active: list[int] = np.flatnonzero(slacks == AT_ZERO).tolist()
        self._flows: Sparse = defaultdict(Fraction)
        self._cycles: dict[int, dict[int, int]] = {}
        # For each tree, a row for each node with parents first: node, parent, arc and sign.
        self._descents: list[Wholes] = []

    def prove(self) -> tuple[Fraction, Fraction]:
        """The exact cost and unshipped tonnes. Raises `MismatchError` if they are not optimal."""
        network = self._network
        for commodity in range(network.commodity_count):
            self._tick()
            self._send_along_tree(commodity)
        cycle_matrix = self._cycle_matrix()
        loads = self._loads(self._flows)
        missing = {row: self._numbers.capacity[row] - loads[row] for row in self._active}
        for corrector, tonnes in cycle_matrix.solve(missing).items():
            self._send(self._cycles[corrector], tonnes)
        self._check_flows()
        self._check_prices(cycle_matrix)
        cost = unserved = Fraction(0)
        for variable, tonnes in self._flows.items():
            arc = variable % network.arc_count
            if arc < network.real_count:
                cost += tonnes * written(network.variable_cost[variable])
            elif network.head[arc] == network.root:
                unserved += tonnes
        return cost, unserved

    def _send(self, signs: dict[int, int], tonnes: Fraction) -> None:
        for variable, sign in signs.items() if tonnes else ():
            self._flows[variable] += sign * tonnes

    def _send_along_tree(self, commodity: int) -> None:
        network, tree = self._network, Tree(self._network, self._status, commodity)
        first = commodity * network.arc_count
        for node, tonnes in self._numbers.supplies[commodity].items():
            self._send(tree.path_to_root(node), tonnes)
        at_limit = np.flatnonzero(self._status[first : first + network.arc_count] == AT_LIMIT)
        for variable in (first + at_limit).tolist():
            if limit := self._numbers.limit(variable):
                self._send({variable: 1} | tree.cycle(variable), limit)
        self._cycles |= {arc: {arc: 1} | tree.cycle(arc) for arc in tree.correctors}
        steps = [(node, parent, *tree.step_up(node)) for node, parent in tree.above.items()]
        self._descents.append(np.array(steps, np.int32) - np.array([0, 0, first, 0], np.int32))

    def _loads(self, flows: Sparse | dict[int, int]) -> Sparse:
        loads: Sparse = defaultdict(Fraction)
        for variable, tonnes in flows.items():
            for row, use in self._numbers.row_uses(variable).items():
                loads[row] += tonnes * use
        return loads

    def _cycle_matrix(self) -> Elimination:
        rows: dict[int, Sparse] = {row: {} for row in self._active}
        for corrector, cycle in self._cycles.items():
            for row, use in self._loads(cycle).items():
                if row in rows:
                    rows[row][corrector] = use
        try:
            return Elimination(rows, self._tick)
        except ZeroDivisionError:
            raise MismatchError("exact", None, None, "in exact arithmetic Q is singular") from None

    def _check_flows(self) -> None:
        loads, first_slack = self._loads(self._flows), self._network.flow_count
        capacities = enumerate(self._numbers.capacity)
        slacks = {first_slack + row: capacity - loads[row] for row, capacity in capacities}
        for variable, value in (self._flows | slacks).items():
            limit = self._numbers.limit(variable)
            excess = -value if limit is None else max(-value, value - limit)
            if excess > 0:
                name = self._names.phrase(variable)
                message = f"in exact arithmetic {name} is {float(excess):.3g} t outside its bounds"
                raise MismatchError("exact", None, None, message)

    def _check_prices(self, cycle_matrix: Elimination) -> None:
        network = self._network
        penalties = self._prices(cycle_matrix, lambda v: network.penalty[v % network.arc_count])
        money = self._prices(cycle_matrix, lambda v: network.variable_cost[v])
        for row in self._active:
            if (penalties[0][row], money[0][row]) < (0, 0):
                raise self._improves(network.flow_count + row)
        for commodity in range(network.commodity_count):
            self._tick()
            signs = self._reduced_signs(commodity, network.penalty, *penalties)
            money_signs = self._reduced_signs(commodity, network.cost[commodity], *money)
            signs = np.where(signs == 0, money_signs, signs)
            first = commodity * network.arc_count
            status = self._status[first : first + network.arc_count]
            improves = ((status == AT_ZERO) & (signs < 0)) | ((status == AT_LIMIT) & (signs > 0))
            # Duality also needs every basic arc to cost nothing, which checks the work so far.
            improves |= (status > AT_LIMIT) & (signs != 0)
            improves &= network.limit[commodity] > 0
            if improves.any():
                raise self._improves(first + int(improves.argmax()))

    def _improves(self, variable: int) -> MismatchError:
        message = f"in exact arithmetic {self._names.phrase(variable)} would still improve the plan"
        return MismatchError("exact", None, None, message)

    def _prices(
        self, cycle_matrix: Elimination, cost_of: Callable[[int], float]
    ) -> tuple[Wholes, int]:
        """The row prices at which every corrector's cycle is free, over one denominator."""
        cycle_costs = {
            corrector: -sum((sign * written(cost_of(v)) for v, sign in cycle.items()), Fraction(0))
            for corrector, cycle in self._cycles.items()
        }
        prices = cycle_matrix.solve_transposed(cycle_costs)
        return _over_one([prices.get(row, Fraction(0)) for row in range(self._network.no_row + 1)])

    def _reduced_signs(self, commodity: int, costs: Floats, prices: Wholes, below: int) -> Wholes:
        """The sign of each arc's reduced cost, at the row prices `prices / below`."""
        network = self._network
        distinct, which = np.unique(costs, return_inverse=True)
        uses = [network.weight[commodity], network.volume[commodity]]
        numbers, _ = _over_one(list(map(written, [*distinct.tolist(), *uses])))
        priced = (numbers[:-2] * below)[which] + (numbers[-2] * prices)[network.traction_row]
        fleet_rows = network.fleet_rows_of(np.array([commodity]), np.arange(network.arc_count))
        marked = np.flatnonzero(fleet_rows != network.no_row)
        priced[marked] += numbers[-1] * prices[fleet_rows[marked]]
        by_node, by_arc = [0] * network.node_count, priced.tolist()
        for node, parent, arc, sign in self._descents[commodity].tolist():
            by_node[node] = by_node[parent] + sign * by_arc[arc]
        potentials = np.array(by_node, object)
        onward, staying = priced + potentials[network.head], potentials[network.tail]
        return np.asarray((onward > staying).astype(np.int8) - (onward < staying))


def _over_one(numbers: list[Fraction]) -> tuple[Wholes, int]:
    """The numerators over the least common denominator, and that denominator."""
    below = math.lcm(*{number.denominator for number in numbers})
    return np.array([n.numerator * (below // n.denominator) for n in numbers], object), below
