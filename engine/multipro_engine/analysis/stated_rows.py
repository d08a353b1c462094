"""Growing the rows of the stated problem, where the solver has one row for a whole line.

The solver's row stands for the line's *tightest* stated row. That one has its price, and the others
have slack, until growth makes another the tightest.
"""

import math
from collections.abc import Mapping

from multipro_engine.plan.result import RowPrices
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.sparse import SparseArray


class ByStatedRows(Solver):
    """A view of a solver. Only a `copy` of it may be enlarged."""

    def __init__(self, solver: Solver) -> None:
        vars(self).update(vars(solver))
        self._capacity = solver.network.stated.capacity.copy()

    @property
    def prices(self) -> RowPrices:
        return super().prices.by_stated_row(self.network, self._capacity)

    @property
    def prices_by_stage(self) -> list[RowPrices]:
        earlier = (each.by_stated_row(self.network, self._capacity) for each in self.earlier_prices)
        return [*earlier, self.prices]

    def _lines(self, rows: Mapping[int, float]) -> dict[int, list[int]]:
        """By each of the solver's rows that these touch: its stated rows, the tightest first."""
        network = self.network
        touched = dict.fromkeys(network.row_of[[*rows]].tolist())
        return {
            row: sorted(network.stated_rows.at(row).tolist(), key=self._capacity.__getitem__)
            for row in touched
            if row >= 0
        }

    def _own_rates(self, rates: Mapping[int, float]) -> dict[int, float]:
        return {row: rates[line[0]] for row, line in self._lines(rates).items() if line[0] in rates}

    def count_active(self, rate_by_row: Mapping[int, float]) -> int:
        return super().count_active(self._own_rates(rate_by_row))

    def enlarge(self, more_by_row: Mapping[int, float]) -> None:
        lines, capacity = self._lines(more_by_row), self._capacity
        before = {row: capacity[line[0]] for row, line in lines.items()}
        # Taken as a difference of two capacities, the growth would lose digits.
        growth = {
            row: min(capacity[each] - before[row] + more_by_row.get(each, 0.0) for each in line)
            for row, line in lines.items()
        }
        capacity[[*more_by_row]] += [*more_by_row.values()]
        # So that a line that is closed has no speck of capacity left.
        growth |= {row: -math.inf for row, line in lines.items() if not capacity[line].all()}
        changed = (row for row, more in growth.items() if more > 0 or (more and before[row]))
        super().enlarge({row: float(growth[row]) for row in changed})

    def lasts(self, rate_by_row: Mapping[int, float]) -> float:
        longest, capacity = super().lasts(self._own_rates(rate_by_row)), self._capacity
        for tightest, *others in self._lines(rate_by_row).values():
            for other in others:
                closing = rate_by_row.get(tightest, 0.0) - rate_by_row.get(other, 0.0)
                room = capacity[other] - capacity[tightest]
                longest = min(longest, float(room / closing) if closing > 0 else math.inf)
        return longest

    def flow_rates(self, rate_by_row: Mapping[int, float]) -> SparseArray:
        return super().flow_rates(self._own_rates(rate_by_row))
