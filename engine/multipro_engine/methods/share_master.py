"""The master of resource-directive decomposition: the shares that look best under the known cuts.

    minimise the sum of v[k]   with   v[k] + y z[k] >= level for each cut of commodity k,
                                      the sum of z[k, r] over k <= capacity[r]

A share z[k, r] becomes a variable only once commodity k has helped to overload row r. Until then k
may use the whole row. That relaxes the problem, so the master's value is still a lower bound.
"""

import numpy as np
from scipy.sparse import csr_array

from multipro_engine.methods.arc_model import pack
from multipro_engine.methods.flows import Aim
from multipro_engine.methods.lp import HighsProgram, cost_unit, tonne_unit
from multipro_engine.methods.subproblem import Answer
from multipro_engine.model.network import Network
from multipro_engine.settings import Budget
from multipro_engine.support.arrays import Flags, Floats, Ints


class ShareMaster:
    """Columns are each v[k], then the shares. Rows are the coupling rows, then the cuts."""

    def __init__(self, network: Network, aim: Aim, budget: Budget) -> None:
        self._network, self._aim = network, aim
        count, rows = network.commodity_count, network.row_count
        # Values are counted in this unit, to keep the cuts' numbers near the shares'.
        self._unit = cost_unit(aim) * 2**20
        self._column: Ints = np.full((count, rows), -1, np.int32)
        self._column_count = count
        self._program = HighsProgram(budget, tonne_unit(network), presolve="off")
        self._program.add_rows(np.full(rows, -np.inf), network.capacity)
        unlimited, empty = np.full(count, np.inf), csr_array((count, rows))
        self._program.add_columns(np.zeros(count), unlimited, empty, lower=-np.inf)
        self._program.set_costs(np.full(count, self._unit), cost_unit(aim))
        self.values: Floats = np.full(count, -np.inf)
        self.shares: Floats = np.tile(network.capacity, (count, 1))
        self.prices: Floats = np.zeros(rows)

    def ration(self, pairs: Flags) -> bool:
        """Make variables of these commodities' shares of these rows. Says if any was new."""
        commodities, rows = np.nonzero(pairs & (self._column < 0))
        count, capacity = len(rows), self._network.capacity
        self._column[commodities, rows] = self._column_count + np.arange(count)
        self._column_count += count
        columns = pack(rows[:, None], np.ones((count, 1)), len(capacity))
        self._program.add_columns(np.zeros(count), capacity[rows], columns)
        return count > 0

    def add_cuts(self, answers: list[Answer]) -> bool:
        """Add each commodity's cut if it rules out the last solution. Says if any did."""
        prices = np.array([answer.prices for answer in answers])
        levels = np.array([answer.level for answer in answers])
        excess = levels - (prices * self.shares).sum(axis=1) - self.values
        noise = self._aim.tolerance * self._network.total_tonnes
        cutting = np.flatnonzero(excess > noise / len(answers))
        prices, columns = prices[cutting], self._column[cutting]
        levels = levels[cutting] - (prices * (columns < 0)) @ self._network.capacity
        slopes = prices * (columns >= 0) / self._unit
        cuts = pack(
            np.column_stack([cutting, columns]),
            np.column_stack([np.ones(len(cutting)), slopes]),
            self._column_count,
        )
        self._program.add_rows(levels / self._unit, np.full(len(cutting), np.inf), cuts)
        return len(cutting) > 0

    def solve(self) -> bool:
        """Says whether the proposal changed, which it does unless rounding hides the cuts."""
        network, pivots = self._network, self._program.iterations
        self._program.solve()
        values, duals = self._program.solution()
        self.values = values[: network.commodity_count] * self._unit
        rationed = np.maximum(values[self._column], 0.0)
        self.shares = np.where(self._column >= 0, rationed, network.capacity)
        self.prices = np.maximum(-duals[: network.row_count], 0.0)
        return self._program.iterations > pivots
