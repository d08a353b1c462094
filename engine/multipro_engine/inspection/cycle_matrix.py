"""Q, and the solving of systems in it.

A pool's balances give Q thousands of rows with a few entries each. Such a Q is factorised, and the
entries of its inverse are worked out only when they are asked for.
"""

from typing import Any

import numpy as np

from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import LazyArray, SparseArray

MAX_DENSE_WITH_POOLS = 300
SINGULAR = "this is not a basis: its cycle matrix is singular"


class CycleMatrix:
    """`entries` are Q's. Its `inverse` has a row for each corrector."""

    def __init__(self, entries: SparseArray, has_pools: bool) -> None:
        self._entries, size = entries, len(entries)
        self._rows, self._columns = np.divmod(entries.indices, max(size, 1))
        self._factors: Any = None
        self.entries: Floats | LazyArray = entries
        self.inverse: Floats | LazyArray = LazyArray(entries.shape, self._inverse_at)
        try:
            if has_pools and size > MAX_DENSE_WITH_POOLS:
                # SciPy takes longer to import than most pivots take to explain.
                from scipy.sparse import csc_array, linalg

                places = self._rows, self._columns
                self._factors = linalg.splu(csc_array((entries.entries, places), (size, size)))
            else:
                self.entries = dense = np.zeros((size, size))
                dense[self._rows, self._columns] = entries.entries
                self.inverse = _denoised(np.linalg.inv(dense))
        except (np.linalg.LinAlgError, RuntimeError):
            raise InputError(SINGULAR) from None

    def flows_for(self, loads: Floats) -> Floats:
        """Q⁻¹ times these loads on the active rows."""
        return np.asarray(self._factors.solve(loads) if self._factors else self.inverse @ loads)

    def combine_rows(self, factors: Floats) -> Floats:
        """The sum of Q⁻¹'s rows, each times a corrector's factor."""
        return np.asarray(
            self._factors.solve(factors, "T") if self._factors else factors @ self.inverse
        )

    def rows_used_by(self, columns: Flags) -> Ints:
        return np.unique(self._rows[columns[self._columns] & (self._entries.entries != 0)])

    def equals(self, other: "CycleMatrix") -> bool:
        places = np.union1d(self._entries.indices, other._entries.indices)
        return np.allclose(self._entries.at(places), other._entries.at(places), rtol=1e-12, atol=0)

    def _inverse_at(self, indices: Ints) -> Floats:
        size, found = len(self._entries), np.zeros(len(indices))
        rows, columns = np.divmod(indices, size)
        by_rows = len(np.unique(rows)) <= len(np.unique(columns))
        lines, places = (rows, columns) if by_rows else (columns, rows)
        for line in np.unique(lines).tolist():
            solve = self.combine_rows if by_rows else self.flows_for
            found[lines == line] = solve(np.eye(1, size, line)[0])[places[lines == line]]
        return _denoised(found)


def _denoised(entries: Any) -> Floats:
    return np.where(np.abs(entries) < 1e-13, 0.0, entries)
