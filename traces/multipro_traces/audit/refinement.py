"""Sparse equations in integers, solved to over a hundred digits by iterative refinement.

Exact elimination can take hours on a large Q. Here a floating-point factorisation proposes each
correction, and only the residuals are exact.
"""

from fractions import Fraction
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from multipro_traces.audit.elimination import Sparse

# Answers count in 1/ONE. Refinement ends when a correction is below SETTLED of those.
ONE, SETTLED = 2**450, 2**30


class Refinement:
    """As `Elimination`, but `ArithmeticError` means that the matrix is too nearly singular."""

    def __init__(self, matrix: dict[int, dict[int, int]]) -> None:
        self._rows = {name: place for place, name in enumerate(matrix)}
        names = sorted({column for row in matrix.values() for column in row})
        self._columns = {name: place for place, name in enumerate(names)}
        self._entries = [
            (self._rows[name], self._columns[column], entry)
            for name, row in matrix.items()
            for column, entry in row.items()
        ]
        if len(names) != len(matrix) or not matrix:
            raise ArithmeticError("the matrix is singular, or empty")
        rows, columns, entries = zip(*self._entries, strict=True)
        self._largest = max(map(abs, entries))
        scaled = [entry / self._largest for entry in entries]
        try:
            self._factors: Any = splu(
                sparse.csc_array((scaled, (rows, columns)), (len(names),) * 2)
            )
        except RuntimeError as error:
            raise ArithmeticError(error) from None

    def solve(self, by_row: Sparse) -> Sparse:
        answer = self._refine([by_row[name] for name in self._rows], "N")
        return dict(zip(self._columns, answer, strict=True))

    def solve_transposed(self, by_column: Sparse) -> Sparse:
        answer = self._refine([by_column[name] for name in self._columns], "T")
        return dict(zip(self._rows, answer, strict=True))

    def _refine(self, wanted: list[Fraction], transposed: Literal["N", "T"]) -> list[Fraction]:
        residual, answer = [int(number * ONE) for number in wanted], [0] * len(wanted)
        entries = self._entries if transposed == "N" else [(c, r, x) for r, c, x in self._entries]
        last = None
        while top := max(map(abs, residual)):
            shares = self._factors.solve(np.array([left / top for left in residual]), transposed)
            if not np.isfinite(shares).all():
                raise ArithmeticError("the matrix is nearly singular")
            step = [round(Fraction(share) * top / self._largest) for share in shares.tolist()]
            size = max(map(abs, step))
            if size < SETTLED:
                break
            if last is not None and 2 * size > last:
                raise ArithmeticError("the refinement does not converge")
            answer, last = [x + more for x, more in zip(answer, step, strict=True)], size
            for row, column, entry in entries:
                residual[row] -= entry * step[column]
        return [Fraction(number, ONE) for number in answer]
