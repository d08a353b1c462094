"""Arrays of numbers as msgpack values, in the narrowest type that loses nothing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from multipro_traces.file.frames import DamageError

TYPES = {"i8": "<i1", "i16": "<i2", "i32": "<i4", "i64": "<i8", "f64": "<f8"}


def pack_column(numbers: NDArray[Any]) -> dict[str, Any]:
    """Where most numbers repeat the one before, only the start of each run is stored."""
    changes = numbers[1:] != numbers[:-1]
    if 4 * np.count_nonzero(changes) + 16 < len(numbers):
        starts = np.concatenate([[0], np.flatnonzero(changes) + 1])
        lengths = np.diff(starts, append=len(numbers))
        return {**_narrowed(numbers[starts]), "runs": _narrowed(lengths)}
    return _narrowed(numbers)


def _narrowed(numbers: NDArray[Any]) -> dict[str, Any]:
    least, most = numbers.min(initial=0), numbers.max(initial=0)
    for name in ("i8", "i16", "i32", *(["i64"] if numbers.dtype.kind != "f" else [])):
        bounds = np.iinfo(TYPES[name])
        if bounds.min <= least and most <= bounds.max:
            narrow = numbers.astype(TYPES[name])
            if numbers.dtype.kind != "f" or (narrow == numbers).all():
                return {"type": name, "data": narrow.tobytes()}
            break
    return {"type": "f64", "data": numbers.astype(TYPES["f64"]).tobytes()}


def unpack_column(column: dict[str, Any], count: int, whole: bool = False) -> NDArray[Any]:
    """Exactly `count` numbers, which the caller has checked is not too many."""
    numbers = np.frombuffer(column["data"], TYPES[column["type"]])
    if whole and numbers.dtype.kind == "f":
        raise DamageError("a column of whole numbers holds fractions")
    if "runs" in column:
        lengths = unpack_column(column["runs"], len(numbers), whole=True)
        if min(runs := lengths.tolist(), default=1) > 0 and sum(runs) == count:
            return numbers.repeat(lengths)
    elif len(numbers) == count:
        return numbers
    raise DamageError(f"a column does not hold the {count:,} numbers that it should")
