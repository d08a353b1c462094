"""Iterative refinement: a linear program solved to many more digits than HiGHS has.

    minimise c x   with   A x = b   and   0 <= x <= upper

The solution x and the duals y are kept in long decimals. What they still get wrong is itself a
linear program, with right side b - A x and costs c - Aᵀy. HiGHS solves that one magnified, from its
last basis, and the correction is added. The idea is Gleixner, Steffy and Wolter's.

HiGHS sees only numbers up to `HORIZON`. A bound beyond it is drawn in, and a cost is cut down.
"""

from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from multipro_engine.methods.lp import HighsProgram, RoundingError
from multipro_engine.settings import Budget
from multipro_engine.support.arrays import Floats

Decimals = NDArray[Any]

DIGITS = 120
HORIZON = 1e7
# How much closer one round may look than the last.
MAX_ZOOM = 1e6
# How much wider the next round looks, after one in which HiGHS failed or met the horizon.
RETREAT = 3e3
MAX_ROUNDS = 200


def decimals(numbers: Floats) -> Decimals:
    """As they are written, so that what ties on paper still ties."""
    return np.array([Decimal(repr(number)) for number in numbers.tolist()], object)


class RefinedProgram:
    """`columns` is Aᵀ. Every upper bound is finite, and there is a feasible solution."""

    def __init__(self, columns: csr_array, right: Floats, upper: Floats, budget: Budget) -> None:
        entries = columns.tocoo()
        self._column, self._row, self._entries = entries.row, entries.col, decimals(entries.data)
        self._right, self._upper = decimals(right), decimals(upper)
        self.values, self.duals = decimals(0 * upper), decimals(0 * right)
        self._widest = float(max(upper.max(initial=0.0), np.abs(right).max(initial=0.0))) or 1.0
        # Presolve takes amounts below its tolerance for a proof that nothing is feasible.
        self._program = HighsProgram(budget, presolve="off")
        self._program.add_rows(right, right)
        self._program.add_columns(0 * upper, upper, columns)

    def minimise(self, costs: Decimals, imbalance: float, gap: Callable[[Floats], float]) -> None:
        """Refine until the rows are met within `imbalance`, and the cost within `gap(x)`."""
        primal_unit, dual_unit = self._widest / HORIZON, 1.0
        with localcontext(prec=DIGITS):
            for _ in range(MAX_ROUNDS):
                residual, reduced = self._right.copy(), costs.copy()
                np.subtract.at(residual, self._row, self._entries * self.values[self._column])
                np.subtract.at(reduced, self._column, self._entries * self.duals[self._row])
                missing, slopes = residual.astype(float), reduced.astype(float)
                below, above = self.values.astype(float), (self._upper - self.values).astype(float)
                # What each column could still gain, and the price of what the rows miss.
                gains = np.abs(slopes) * np.where(slopes > 0, below, above)
                doubt = gains.sum() + np.abs(missing * self.duals.astype(float)).sum()
                primal_error = np.abs(missing).max(initial=0.0)
                if primal_error <= imbalance and doubt <= gap(below):
                    return
                dual_error = np.abs(slopes[gains > 0]).max(initial=0.0)
                dual_unit = max(dual_error, dual_unit / MAX_ZOOM) if dual_error else dual_unit
                primal_unit = max(primal_error, min(primal_unit, self._widest))
                primal_unit *= self._correct(
                    missing, slopes / dual_unit, below, above, primal_unit, dual_unit
                )
        raise RoundingError

    def _correct(
        self,
        missing: Floats,
        slopes: Floats,
        below: Floats,
        above: Floats,
        primal_unit: float,
        dual_unit: float,
    ) -> float:
        """One round. Gives the factor on the primal unit for the next."""
        program = self._program
        lower, upper = -below / primal_unit, above / primal_unit
        program.set_row_bounds(np.arange(len(missing)), *[missing / primal_unit] * 2)
        program.set_column_bounds(np.maximum(lower, -HORIZON), np.minimum(upper, HORIZON))
        program.set_costs(np.clip(slopes, -HORIZON, HORIZON))
        try:
            program.solve()
        except RoundingError:
            return RETREAT
        steps, duals = program.solution()
        self.duals = self.duals + decimals(duals * dual_unit)
        moved = self.values + decimals(steps * primal_unit)
        moved = np.where(steps <= lower, 0, np.where(steps >= upper, self._upper, moved))
        self.values = np.clip(moved, 0, self._upper)
        met_horizon = ((np.abs(steps) >= HORIZON) & (lower < steps) & (steps < upper)).any()
        return RETREAT if met_horizon else 1 / MAX_ZOOM
