"""Names for the array types in use."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]


def stable_order(keys: Ints) -> Ints:
    """The places of keys, 0 or more, in rising order of key. Equal keys keep their order.

    Sorting each key with its place in its last bits is several times as fast as `argsort`.
    """
    bits = len(keys).bit_length()
    if (keys[1:] >= keys[:-1]).all():
        return np.arange(len(keys))
    if keys.min(initial=0) < 0 or int(keys.max(initial=0)).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    return np.sort(keys.astype(np.int64) << bits | np.arange(len(keys))) & ((1 << bits) - 1)


def inserted(
    old: Sequence[NDArray[Any]], places: Ints, new: Sequence[NDArray[Any]]
) -> list[NDArray[Any]]:
    """As `np.insert` for each of a table's columns, but quicker, since the `places` rise."""
    is_old, places = np.ones(len(old[0]) + len(places), bool), places + np.arange(len(places))
    is_old[places] = False
    # A mask is the quicker only while it has long runs.
    others = is_old if 100 * len(places) < len(is_old) else np.flatnonzero(is_old)
    found = [np.empty(len(is_old), column.dtype) for column in old]
    for merged, before, added in zip(found, old, new, strict=True):
        merged[others], merged[places] = before, added
    return found
