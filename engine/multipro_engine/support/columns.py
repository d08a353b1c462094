"""Tables whose rows are made only when they are asked for.

A large plan has millions of cells, of which a command prints a few hundred. Programs still see
tuples: reading a field of a `deferring` class makes its rows. Code that must be quick reads the
table as it is `held`, or one `column` of it.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from multipro_engine.support.arrays import Ints
from multipro_engine.support.garbage import without_collecting_garbage

Row = TypeVar("Row")
Kind = TypeVar("Kind", bound=type)
ROWS_AT_ONCE = 100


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
        return self._row(places)

    def _row(self, place: int) -> Row:
        return self[place : place + 1][0]

    def __iter__(self) -> Iterator[Row]:
        starts = range(0, self._count, ROWS_AT_ONCE)
        return chain.from_iterable(self[start : start + ROWS_AT_ONCE] for start in starts)

    def __reduce__(self) -> tuple[type, tuple[tuple[Row, ...]]]:
        return tuple, (self[:],)


@dataclass(frozen=True)
class Derived:
    """A column whose cells are made from `numbers`, such as places in another table, when read."""

    numbers: Ints
    convert: Callable[[Ints], NDArray[Any]]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, chosen: Ints | slice) -> NDArray[Any]:
        return self.convert(self.numbers[chosen])


class Columns(Deferred[Row]):
    """Instances of a dataclass, kept as an array for each field that has not its default.

    An array may also stand for a property.
    """

    __slots__ = ("_made", "arrays", "kind")

    def __init__(self, kind: type[Row], **arrays: NDArray[Any] | Derived) -> None:
        defaults = {field.name: field.default for field in fields(kind)}  # type: ignore[arg-type]

        def make(places: range) -> Iterable[Row]:
            # A frozen class's own `__init__` is slower, which a large network notices.
            chosen = np.arange(places.start, places.stop, places.step)
            rows = tuple(map(object.__new__, repeat(kind, len(places))))
            for name, default in defaults.items():
                cells = arrays[name][chosen].tolist() if name in arrays else repeat(default)
                deque(map(object.__setattr__, rows, repeat(name), cells), maxlen=0)
            return rows

        super().__init__(len(next(iter(arrays.values()))), make)
        self.kind, self.arrays, self._made = kind, arrays, dict[int, Row]()

    def _row(self, place: int) -> Row:
        """Callers ask for the same few rows again and again, or else for one after another."""
        if place not in self._made:
            count = ROWS_AT_ONCE if {place - 1, place - 2} <= self._made.keys() else 1
            self._made |= enumerate(self[place : place + count], place)
        return self._made[place]


def column(rows: Sequence[Any], name: str) -> NDArray[Any]:
    """One field of all the rows, to read only."""
    if not isinstance(rows, Columns):
        return np.fromiter(map(attrgetter(name), rows), object, len(rows))
    if name in rows.arrays:
        return rows.arrays[name][:]
    return same_in_all(rows.kind.__dataclass_fields__[name].default, len(rows))


def places_in(index: Mapping[str, int], rows: Sequence[Any], name: str) -> Ints:
    """Where the id in one field of each row stands in an index, or -1."""
    ids = rows.arrays.get(name) if isinstance(rows, Columns) else None
    if isinstance(ids, Derived):
        cells, chosen = ids.convert(np.arange(ids.numbers.max(initial=-1) + 1)), ids.numbers
    else:
        cells, chosen = column(rows, name), np.arange(len(rows))
    return np.fromiter(map(index.get, cells, repeat(-1)), np.int32, len(cells))[chosen]


def same_in_all(cell: object, count: int) -> NDArray[Any]:
    """A column that takes no memory."""
    return np.broadcast_to(np.fromiter([cell], object), count)


def as_floats(cells: NDArray[Any]) -> NDArray[np.float64]:
    """None becomes NaN. A column that takes no memory stays so."""
    if len(cells) and not cells.strides[0]:
        return np.broadcast_to(cells[:1].astype(float), len(cells))
    return cells.astype(float, copy=False)


def distinct(rows: Sequence[Any], name: str) -> list[Any]:
    """The values of a field, in the order in which they first come."""
    cells = column(rows, name)
    return [*dict.fromkeys((cells if cells.strides[0] else cells[:1]).tolist())]


def kinds_of(rows: Sequence[Any], names: Iterable[str], apart: Iterable[int] = ()) -> Ints:
    """For each row, a number that it shares with those that are alike in these fields.

    The kinds are numbered in the order in which they first come. The rows `apart` stand alone.
    """
    names, apart = [*names], [*apart]
    if isinstance(rows, Columns):
        names = [name for name in names if len(distinct(rows, name)) > 1]
    if not (names or apart):
        return np.zeros(len(rows), np.int32)
    keys: list[object] = [()] * len(rows)
    if names and isinstance(rows, Columns):
        keys = [*zip(*(column(rows, name) for name in names), strict=True)]
    elif names:
        keys = [*map(attrgetter(*names), rows)]
    for place in apart:
        keys[place] = object()
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.fromiter(map(numbers.__getitem__, keys), np.int32, len(keys))


def first_of_each(kinds: Ints) -> Ints:
    """The first row of each of the kinds that `kinds_of` gives."""
    return np.maximum.accumulate(kinds).searchsorted(range(kinds.max(initial=-1) + 1))


def taken(rows: Sequence[Row], places: Ints) -> Sequence[Row]:
    if isinstance(rows, Columns):
        chosen = {
            name: Derived(cells.numbers[places], cells.convert)
            if isinstance(cells, Derived)
            else cells[places]
            for name, cells in rows.arrays.items()
        }
        return Columns(rows.kind, **chosen)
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
