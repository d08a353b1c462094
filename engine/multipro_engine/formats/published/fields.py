"""A file of numbers split by white space, with faults that name the line."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from multipro_engine.formats.faults import MAX_FAULTS_SHOWN, Faults, quoted
from multipro_engine.formats.tables.numbers import shortest
from multipro_engine.model import Product, Section, Station, limits
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_engine.support.columns import Columns, Derived, as_tuple, column, same_in_all
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted

ANY = -1

_MOST = {
    "nodes": limits.MAX_STATIONS,
    "arcs": limits.MAX_SECTIONS,
    "products": limits.MAX_PRODUCTS,
    "bundles": limits.MAX_SECTIONS,
}
# Split into fields, text takes twenty times the memory, so it is split a few lines at a time.
_SOME_LINES = re.compile(r"(?s).{1,16000}[^\r\n]*\r?\n?")


class Fields:
    def __init__(self, path: Path, text: str, faults: Faults) -> None:
        self.path, self.text, self.faults = path, text, faults

    def counts(self, *names: str) -> list[int]:
        """The counts that open the file, checked against the limits before the rest is read."""
        opening = list(islice(re.finditer(r"\S+", self.text), len(names)))
        if len(opening) < len(names):
            raise InputError(f"{self.path}: it must open with the counts of {', '.join(names)}")
        counts = []
        for name, field in zip(names, opening, strict=True):
            place = f"{self.path}, line {len(self.text[: field.end()].splitlines())}"
            count = _number(field[0])
            least = 0 if name == "bundles" else 1
            if not (count.is_integer() and count >= least):
                cause = f"the count of {name} must be a whole number, {least} or more"
                raise InputError(f"{place}: {cause}, not {quoted(field[0])}")
            limits.check_size(place, name, int(count), _MOST[name])
            counts.append(int(count))
        return counts

    @cached_property
    def _parsed(self) -> tuple[Floats, Ints]:
        """The numbers, and how many of them there are up to the end of each line."""
        parts, widths = [np.zeros(0)], list[int]()
        for found in _SOME_LINES.finditer(self.text):
            lines = list(map(str.split, found[0].splitlines()))
            parts.append(_numbers(list(chain.from_iterable(lines)), "_" in found[0]))
            if not np.isfinite(parts[-1]).all():
                self._refuse_words(lines, len(widths) + 1)
            widths += map(len, lines)
        self.faults.raise_any()
        return np.concatenate(parts), np.cumsum(widths)

    def _refuse_words(self, lines: list[list[str]], first: int) -> None:
        for number, fields in enumerate(lines, first):
            for field in (field for field in fields if math.isnan(_number(field))):
                self.faults.add(f"{self.path}, line {number}", f"{quoted(field)} is not a number")
        if self.faults.count > MAX_FAULTS_SHOWN:
            self.faults.raise_any()

    @property
    def numbers(self) -> Floats:
        return self._parsed[0]

    def place(self, field: int) -> str:
        return f"{self.path}, line {np.searchsorted(self._parsed[1], field, 'right') + 1}"

    def records(self, columns: str, start: int = 0, count: int | None = None) -> "Records":
        """`count` records from the field `start` on, or all that are left."""
        names = columns.split()
        left = len(self.numbers) - start
        size = left if count is None else count * len(names)
        stop = start + min(size, left)
        line_ends = self._parsed[1] - start
        line_ends = line_ends[(line_ends > 0) & (line_ends <= min(size, left))]
        ragged = line_ends[line_ends % len(names) > 0]
        # A file with one field a line is odd but sound; a line short of a field is not.
        if len(ragged) and (size % len(names) or size > left or line_ends[0] > 1):
            cause = f"expected {len(names)} fields: {columns}"
            raise InputError(f"{self.place(start + ragged[0] - 1)}: {cause}")
        if size > left:
            found = f"{left // len(names):,} of the {count:,} lines `{columns}`"
            raise InputError(f"{self.path}: the file ends after {found} that its counts promise")
        return Records(self, names, start, self.numbers[start:stop].reshape(-1, len(names)))


class Records:
    """Columns of numbers, checked as they are taken. Call `raise_any` before relying on them."""

    def __init__(self, fields: Fields, names: Sequence[str], start: int, numbers: Floats) -> None:
        self._fields, self._names, self._start, self._numbers = fields, names, start, numbers

    def column(self, name: str) -> Floats:
        return self._numbers[:, self._names.index(name)]

    def place(self, record: int) -> str:
        return self._fields.place(self._start + record * len(self._names))

    def refuse(self, name: str, faulty: Flags, cause: str) -> None:
        for record in np.flatnonzero(faulty).tolist():
            value = shortest(self.column(name)[record])
            self._fields.faults.add(self.place(record), f"`{name}` is {value}, but {cause}")

    def ids(self, name: str, most: int, also: tuple[int, ...] = ()) -> list[int]:
        return list(self._ids(name, most, also).tolist())

    def _ids(self, name: str, most: int, also: tuple[int, ...] = ()) -> Ints:
        values = self.column(name)
        sound = np.isin(values, also) | ((values >= 1) & (values <= most) & (values % 1 == 0))
        others = "".join(f", or {value}" for value in also)
        self.refuse(name, ~sound, f"it must be a whole number from 1 to {most:,}{others}")
        return np.where(sound, values, 1).astype(np.int64)

    def refuse_loops(self, first: str, second: str, among: Flags | bool = True) -> None:
        same = self.column(first) == self.column(second)
        self.refuse(second, same & among, f"so is `{first}`; the two ends must differ")

    def ends(self, first: str, second: str, nodes: int) -> list[tuple[int, int]]:
        self.refuse_loops(first, second)
        return list(zip(self.ids(first, nodes), self.ids(second, nodes), strict=True))

    def stations(
        self, name: str, stations: Sequence[Station], kept: Flags | None = None
    ) -> Derived:
        """Their ids, which are shared and not made again for each line."""
        places = (self._ids(name, len(stations)) - 1).astype(np.int32)
        return Derived(places if kept is None else places[kept], column(stations, "id").take)

    def sections(self, stations: Sequence[Station], capacity: str) -> tuple[Section, ...]:
        """One for each arc, but for loops that cost nothing. Any other loop is likelier a slip."""
        self.refuse_loops("from", "to", self.column("cost") != 0)
        if (is_loop := self.column("from") == self.column("to")).any():
            note = f"skipped {counted(int(is_loop.sum()), 'arc')} from a node to itself"
            self._fields.faults.warn(self.place(int(is_loop.argmax())), note)
        kept, capacities = ~is_loop, self.column(capacity)
        sections = Columns(
            Section,
            id=numbered_ids(np.flatnonzero(kept)),
            tail=self.stations("from", stations, kept),
            head=self.stations("to", stations, kept),
            capacity=np.where(capacities < 0, math.inf, capacities)[kept],
            cost=self.checked("cost", signed=True)[kept],
            direction=same_in_all("one-way", int(kept.sum())),
        )
        return as_tuple(sections)

    def amounts(self, name: str, signed: bool = True) -> list[float]:
        return _shared(self.checked(name, signed))

    def checked(self, name: str, signed: bool) -> Floats:
        values = self.column(name)
        self.refuse(name, abs(values) > limits.MAX_AMOUNT, f"the limit is {limits.MAX_AMOUNT:g}")
        self.refuse(name, (values < 0) & (not signed), "it must be 0 or more")
        return values

    def capacities(self, name: str) -> list[float]:
        values = self.column(name)
        return _shared(np.where(values < 0, math.inf, values))


def _shared(values: Floats) -> list[float]:
    """A list in which equal numbers are one object."""
    different, positions = np.unique(values, return_inverse=True)
    return list(different.astype(object)[positions])


def _numbers(fields: list[str], has_underscores: bool) -> Floats:
    """Not finite where a field is not a number."""
    with suppress(ValueError):
        if not has_underscores:
            return np.fromiter(map(float, fields), float, len(fields))
    return np.fromiter(map(_number, fields), float, len(fields))


def _number(field: str) -> float:
    """NaN for anything but a finite number."""
    try:
        number = float(field)
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in field else math.nan


def numbered_ids(places: Ints) -> Derived:
    """The ids "1", "2" and so on, for the places 0, 1 and so on."""
    return Derived(places.astype(np.int32), lambda chosen: (chosen + 1).astype("U7"))


def numbered_stations(count: int) -> tuple[Station, ...]:
    return as_tuple(Columns(Station, id=np.fromiter(map(str, range(1, count + 1)), object)))


def product_of(id: str, supplies: Mapping[int, float], path: Path, faults: Faults) -> Product:
    """An ordinary product if it has one source and one sink."""
    product = Product.among(id, {str(node): amount for node, amount in supplies.items()})
    sent = math.fsum(amount for amount in supplies.values() if amount > 0)
    if sent != product.tonnes:
        flows = f"send {shortest(sent)} but its sinks receive {shortest(product.tonnes)}"
        faults.add(str(path), f"the sources of product {id} {flows}")
    if len(product.supplies) != 2:
        return product
    (sink, _), (source, _) = sorted(product.supplies, key=lambda supply: supply[1])
    return Product(id, source, sink, product.tonnes)
