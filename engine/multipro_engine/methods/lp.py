"""A linear program kept inside HiGHS, so that each solve starts from the last basis.

    minimise c x   with   lower <= A x <= upper   and bounds on x

HiGHS's tolerances are absolute and ours are relative to the problem, so tonnes and costs are
handed over in units that bring the two in line. The units are powers of two, which lose no digits.
"""

import math
from typing import Any, Literal

import highspy
import numpy as np
from scipy.sparse import csr_array

from multipro_engine.methods.flows import RESOLUTION, Aim
from multipro_engine.model.network import Network
from multipro_engine.settings import Budget
from multipro_engine.support.arrays import Floats, Ints

Algorithm = Literal["dual", "primal", "ipm"]

SIMPLEX_STRATEGY = {"dual": 1, "primal": 4, "ipm": 1}
MAX_ITERATIONS = 2**31 - 1
# HiGHS takes a larger cost for infinite. One cut down to this is still too dear to use.
MAX_COST = 1e15
Status = highspy.HighsModelStatus
SOLVED = (Status.kOptimal, Status.kModelEmpty)
CUT_SHORT = (Status.kInterrupt, Status.kTimeLimit, Status.kIterationLimit)


class OutOfBudgetError(Exception):
    """Unwinds a method whose budget has run out. Users never see it."""


class RoundingError(Exception):
    """Unwinds a method that floating point has failed. Users never see it."""


def check_budget(budget: Budget, iterations: int = 0) -> None:
    if reason := budget.reason_to_stop(iterations):
        raise OutOfBudgetError(reason)


def cost_unit(aim: Aim) -> float:
    return _power_of_two(1e6 * aim.tolerance)


def tonne_unit(network: Network) -> float:
    return _power_of_two(1e7 * RESOLUTION * (network.supply.entries.max(initial=0.0) or 1.0))


class HighsProgram:
    def __init__(self, budget: Budget, tonne_unit: float = 1.0, **options: str | float) -> None:
        self.iterations = 0
        self._budget = budget
        self._tonne_unit = tonne_unit
        self._cost_unit = 1.0
        self._highs = highspy.Highs()
        # `threads` is shared by the whole process, and HiGHS refuses to run if two users differ.
        self._set(output_flag=False, parallel="off", **options)

        def poll(event: Any) -> None:
            if budget.reason_to_stop(0):
                event.interrupt()

        self._highs.cbSimplexInterrupt.subscribe(poll)
        self._highs.cbIpmInterrupt.subscribe(poll)

    def add_rows(self, lower: Floats, upper: Floats, rows: csr_array | None = None) -> None:
        rows = csr_array((len(lower), 1)) if rows is None else rows
        self._accept(self._highs.addRows(len(lower), *self._scaled(lower, upper), *_entries(rows)))

    def add_columns(
        self, costs: Floats, upper: Floats, columns: csr_array, lower: float = 0.0
    ) -> None:
        """`columns` is transposed: it has a row for each new column."""
        bounds = self._scaled(np.full(len(costs), lower), upper)
        costs = self._in_units(costs)
        self._accept(self._highs.addCols(len(costs), costs, *bounds, *_entries(columns)))

    def drop_columns(self, columns: Ints) -> None:
        self._accept(self._highs.deleteCols(len(columns), columns.astype(np.int32)))

    def set_costs(self, costs: Floats, unit: float = 1.0) -> None:
        self._cost_unit = unit
        columns = np.arange(len(costs), dtype=np.int32)
        self._accept(self._highs.changeColsCost(len(costs), columns, self._in_units(costs)))

    def set_column_bounds(self, lower: Floats, upper: Floats) -> None:
        columns = np.arange(len(lower), dtype=np.int32)
        self._accept(self._highs.changeColsBounds(len(lower), columns, *self._scaled(lower, upper)))

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        lower, upper = self._scaled(lower, upper)
        for bounds in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            self._accept(self._highs.changeRowBounds(*bounds))

    def solve(self, algorithm: Algorithm = "dual", max_iterations: int | None = None) -> None:
        """Reach the optimum, or raise `OutOfBudgetError`. `max_iterations` counts every solve."""
        check_budget(self._budget)
        status = self._run(algorithm, max_iterations)
        if status not in SOLVED + CUT_SHORT:
            # An inherited basis can be too ill-conditioned for the new numbers.
            self._highs.clearSolver()
            status = self._run("dual", max_iterations)
        if status in CUT_SHORT:
            spent = max_iterations if status == Status.kIterationLimit else None
            raise OutOfBudgetError(self._budget.reason_to_stop(spent or 0) or "time ran out")
        # HiGHS doubts a solution that just misses its tolerances. Every caller checks for itself.
        is_near = status == Status.kUnknown and self._highs.getSolution().dual_valid
        if status not in SOLVED and not is_near:
            raise RoundingError

    def solution(self) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals, which are 0 or less on a ceiling."""
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value, float), np.array(solution.row_dual, float)
        return values * self._tonne_unit, duals * self._cost_unit

    def _run(self, algorithm: Algorithm, max_iterations: int | None) -> Any:
        left = MAX_ITERATIONS if max_iterations is None else max_iterations - self.iterations
        left = min(max(left, 0), MAX_ITERATIONS)
        self._set(
            solver="ipm" if algorithm == "ipm" else "simplex",
            simplex_strategy=SIMPLEX_STRATEGY[algorithm],
            # HiGHS's clock runs on from one solve to the next.
            time_limit=self._highs.getRunTime() + self._budget.seconds_left,
            simplex_iteration_limit=left,
            ipm_iteration_limit=left,
        )
        self._highs.run()
        for kind in ("simplex", "ipm", "crossover"):
            self.iterations += max(self._highs.getInfoValue(f"{kind}_iteration_count")[1], 0)
        return self._highs.getModelStatus()

    def _set(self, **options: str | float) -> None:
        for name, value in options.items():
            self._accept(self._highs.setOptionValue(name, value))

    def _scaled(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        return lower / self._tonne_unit, upper / self._tonne_unit

    def _in_units(self, costs: Floats) -> Floats:
        return np.clip(costs / self._cost_unit, -MAX_COST, MAX_COST)

    @staticmethod
    def _accept(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise RoundingError


def _entries(matrix: csr_array) -> tuple[int, Ints, Ints, Floats]:
    starts, places = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, places, matrix.data


def _power_of_two(number: float) -> float:
    return math.ldexp(1.0, round(math.log2(number)))
