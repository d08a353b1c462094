"""Tables whose rows are made only when they are asked for.

A large plan has millions of cells, of which a command prints a few hundred. Programs still see
tuples: reading a field of a `deferring` class makes its rows. Code that must be quick reads the
table as it is `held`, or one `column` of it.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from multipro_engine.support.garbage import without_collecting_garbage

Row = TypeVar("Row")
Kind = TypeVar("Kind", bound=type)
ROWS_AT_ONCE = 1000


def from_columns(kind: type[Row], count: int, **columns: Iterable[Any]) -> tuple[Row, ...]:
    """`count` instances of a dataclass with slots. A field without a column gets its default.

    A frozen class's own `__init__` takes four times as long, which a large network notices.
    """
    rows = tuple(map(object.__new__, repeat(kind, count)))
    for field in fields(kind):  # type: ignore[arg-type]
        values = columns.get(field.name, repeat(field.default))
        deque(map(getattr(kind, field.name).__set__, rows, values), maxlen=0)
    return rows


class Deferred(Sequence[Row]):
    """So many rows, which `make` gives from their places. A copy or a pickle is a tuple."""

    __slots__ = ("_count", "_make")

    def __init__(self, count: int, make: Callable[[range], Iterable[Row]]) -> None:
        self._count, self._make = count, make

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, place: int) -> Row: ...
    @overload
    def __getitem__(self, place: slice) -> tuple[Row, ...]: ...
    def __getitem__(self, place: int | slice) -> Row | tuple[Row, ...]:
        if isinstance(places := range(self._count)[place], range):
            return tuple(self._make(places))
        return self[places : places + 1][0]

    def __iter__(self) -> Iterator[Row]:
        starts = range(0, self._count, ROWS_AT_ONCE)
        return chain.from_iterable(self[start : start + ROWS_AT_ONCE] for start in starts)

    def __reduce__(self) -> tuple[type, tuple[tuple[Row, ...]]]:
        return tuple, (self[:],)


class Columns(Deferred[Row]):
    """Rows for `from_columns`, kept as an array for each field that is given."""

    __slots__ = ("arrays", "kind")

    def __init__(self, kind: type[Row], **arrays: NDArray[Any]) -> None:
        def make(places: range) -> tuple[Row, ...]:
            chosen = np.arange(places.start, places.stop, places.step)
            cells = {name: array[chosen].tolist() for name, array in arrays.items()}
            return from_columns(kind, len(places), **cells)

        super().__init__(len(next(iter(arrays.values()))), make)
        self.kind, self.arrays = kind, arrays


def column(rows: Sequence[Any], name: str) -> NDArray[Any]:
    """One field of all the rows, to read only."""
    if not isinstance(rows, Columns):
        return np.fromiter(map(attrgetter(name), rows), object, len(rows))
    if name in rows.arrays:
        return rows.arrays[name]
    return same_in_all(rows.kind.__dataclass_fields__[name].default, len(rows))


def same_in_all(cell: object, count: int) -> NDArray[Any]:
    """A column that takes no memory."""
    return np.broadcast_to(np.fromiter([cell], object), count)


def distinct(rows: Sequence[Any], name: str) -> list[Any]:
    """The values of a field, in the order in which they first come."""
    cells = column(rows, name)
    return [*dict.fromkeys((cells if cells.strides[0] else cells[:1]).tolist())]


def kinds_of(rows: Sequence[Any], names: Iterable[str]) -> NDArray[np.int64]:
    """For each row, a number that it shares with those that are alike in these fields.

    The kinds are numbered in the order in which they first come.
    """
    varying = [column(rows, name) for name in names if len(distinct(rows, name)) > 1]
    if not varying:
        return np.zeros(len(rows), np.int64)
    known = dict[object, int]()
    return np.array([known.setdefault(kind, len(known)) for kind in zip(*varying, strict=True)])


def taken(rows: Sequence[Row], places: NDArray[Any]) -> Sequence[Row]:
    if isinstance(rows, Columns):
        return Columns(rows.kind, **{name: cells[places] for name, cells in rows.arrays.items()})
    return tuple(map(rows.__getitem__, places.tolist()))


def held(owner: object, name: str) -> Sequence[Any]:
    """A field's rows, without making those that are deferred."""
    rows: Sequence[Any] = vars(owner)[name]
    return rows


def deferring(*names: str) -> Callable[[Kind], Kind]:
    """Let these fields of a dataclass be given as `Deferred`, and be read as tuples."""

    def field(name: str) -> property:
        def get(owner: object) -> Sequence[Any]:
            if isinstance(rows := held(owner, name), Deferred):
                with without_collecting_garbage():
                    rows = vars(owner)[name] = rows[:]
            return rows

        return property(get, lambda owner, rows: vars(owner).__setitem__(name, rows))

    def decorate(kind: Kind) -> Kind:
        for name in names:
            setattr(kind, name, field(name))
        return kind

    return decorate


def as_tuple(rows: Sequence[Row]) -> tuple[Row, ...]:
    """For the type checker, where a `deferring` field is given."""
    return rows  # type: ignore[return-value]
