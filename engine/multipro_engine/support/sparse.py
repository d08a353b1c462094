"""Arrays over all trees and arcs, which are indexed like NumPy's but never stored in full.

A country's railway has tens of millions of variables, and nearly all of them are zero.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from multipro_engine.support.arrays import Ints, inserted, stable_order


class LazyArray(NDArrayOperatorsMixin):
    """A read-only array of one or two axes. `lookup` gives the entries at flat indices.

    Indexing works out only the entries asked for. Anything else, such as arithmetic or `sum`,
    makes the whole array, and is for small problems.
    """

    def __init__(self, shape: tuple[int, ...], lookup: Callable[[Ints], NDArray[Any]]) -> None:
        self.shape, self._lookup = shape, lookup

    def at(self, indices: Ints) -> NDArray[Any]:
        """The entries at flat indices."""
        return self._lookup(indices)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        keys = key if isinstance(key, tuple) else (key, slice(None))[: len(self.shape)]
        flat, *columns = map(_positions, keys, self.shape)
        if columns:
            is_outer = isinstance(keys[1], slice) or (
                isinstance(keys[0], slice) and columns[0].ndim
            )
            flat = (flat[..., None] if is_outer else flat) * self.shape[1] + columns[0]
        return self.at(flat.ravel()).reshape(flat.shape)[()]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        dense = (np.asarray(x) if isinstance(x, LazyArray) else x for x in inputs)
        return getattr(ufunc, method)(*dense, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)


class SparseArray(LazyArray):
    """Holds `entries` at the flat `indices`, which rise, and `default` everywhere else."""

    def __init__(
        self, shape: tuple[int, ...], indices: Ints, entries: NDArray[Any], default: int = 0
    ) -> None:
        self.shape, self.indices, self.entries, self.default = shape, indices, entries, default

    @classmethod
    def of(cls, array: "NDArray[Any] | SparseArray") -> "SparseArray":
        if isinstance(array, SparseArray):
            return array
        indices = np.flatnonzero(array)
        return cls(array.shape, indices, array.ravel()[indices])

    @classmethod
    def summed(cls, shape: tuple[int, ...], indices: Ints, amounts: NDArray[Any]) -> "SparseArray":
        """From flat indices in any order. The amounts at one index add up."""
        indices, which = np.unique(np.asarray(indices, np.int64), return_inverse=True)
        return cls(shape, indices, np.bincount(which, amounts, len(indices)).astype(float))

    def at(self, indices: Ints) -> NDArray[Any]:
        if not len(self.indices):
            return np.full(len(indices), self.default, self.entries.dtype)
        places = np.minimum(self.indices.searchsorted(indices), len(self.indices) - 1)
        found = self.entries[places]
        found[self.indices[places] != indices] = self.default
        return found

    def row(self, row: int) -> tuple[Ints, NDArray[Any]]:
        """The columns and entries that one row of a table holds."""
        first = row * self.shape[1]
        start, stop = self.indices.searchsorted([first, first + self.shape[1]])
        return self.indices[start:stop] - first, self.entries[start:stop]

    def where(self, entry: int) -> Ints:
        """The flat indices that hold this entry."""
        return self.indices.compress(self.entries == entry)

    def table(self, rows: int, columns: int) -> "SparseArray":
        """The first entries, as a table."""
        stop = self.indices.searchsorted(rows * columns)
        return SparseArray((rows, columns), self.indices[:stop], self.entries[:stop], self.default)

    def assigned(self, indices: Ints, entries: NDArray[Any]) -> "SparseArray":
        """A copy with these entries. Where an index is repeated, the last one counts."""
        order = stable_order(indices)
        indices = indices[order]
        is_last = np.append(indices[1:] != indices[:-1], True)[: len(indices)]
        indices, entries = indices.compress(is_last), entries[order.compress(is_last)]
        old = self.indices, self.entries
        if len(self.indices):
            places, is_kept = self.indices.searchsorted(indices), np.ones(len(self.indices), bool)
            is_kept[places[self.indices.take(places, mode="clip") == indices]] = False
            old = self.indices.compress(is_kept), self.entries.compress(is_kept)
        new = [each.compress(entries != self.default) for each in (indices, entries)]
        indices, entries = inserted(old, old[0].searchsorted(new[0]), new)
        return SparseArray(self.shape, indices, entries, self.default)

    def equals(self, other: "SparseArray") -> bool:
        same_places = self.shape == other.shape and np.array_equal(self.indices, other.indices)
        return same_places and np.array_equal(self.entries, other.entries)


def _positions(key: Any, length: int) -> Ints:
    if isinstance(key, slice):
        return np.arange(*key.indices(length))
    positions = np.asarray(key)
    if positions.dtype == bool:
        return np.flatnonzero(positions)
    positions = positions.astype(np.int64, copy=False)
    if positions.size and positions.max() >= length:
        raise IndexError(f"index {positions.max()} is out of range for {length} entries")
    return np.where(positions < 0, positions + length, positions)
