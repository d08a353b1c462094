"""A file of numbers split by white space, with faults that name the line."""

import math
import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, islice
from pathlib import Path

import numpy as np

from multipro_engine.arrays import Flags, Floats
from multipro_engine.errors import InputError
from multipro_engine.formats.faults import MAX_FAULTS_SHOWN, Faults, quoted
from multipro_engine.formats.tables.numbers import shortest
from multipro_engine.model import Product, Station, limits

ANY = -1

_MOST = {
    "nodes": limits.MAX_STATIONS,
    "arcs": limits.MAX_SECTIONS,
    "products": limits.MAX_PRODUCTS,
    "bundles": limits.MAX_SECTIONS,
}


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
    def numbers(self) -> Floats:
        fields = self.text.split()
        numbers = np.fromiter(map(_number, fields), float, len(fields))
        for index in np.flatnonzero(np.isnan(numbers))[:MAX_FAULTS_SHOWN].tolist():
            self.faults.add(self.place(index), f"{quoted(fields[index])} is not a number")
        self.faults.raise_any()
        return numbers

    @cached_property
    def _fields_to_line_end(self) -> list[int]:
        return list(accumulate(len(line.split()) for line in self.text.splitlines()))

    def place(self, field: int) -> str:
        return f"{self.path}, line {bisect_right(self._fields_to_line_end, field) + 1}"

    def records(self, columns: str, start: int = 0, count: int | None = None) -> "Records":
        """`count` records from the field `start` on, or all that are left."""
        names = columns.split()
        left = len(self.numbers) - start
        size = left if count is None else count * len(names)
        stop = start + min(size, left)
        line_ends = [end - start for end in self._fields_to_line_end if start < end <= stop]
        ragged = next((end for end in line_ends if end % len(names)), None)
        # A file with one field a line is odd but sound; a line short of a field is not.
        if ragged is not None and (size % len(names) or size > left or line_ends[0] > 1):
            cause = f"expected {len(names)} fields: {columns}"
            raise InputError(f"{self.place(start + ragged - 1)}: {cause}")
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
        values = self.column(name)
        sound = np.isin(values, also) | ((values >= 1) & (values <= most) & (values % 1 == 0))
        others = "".join(f", or {value}" for value in also)
        self.refuse(name, ~sound, f"it must be a whole number from 1 to {most:,}{others}")
        return list(np.where(sound, values, 1).astype(int).tolist())

    def ends(self, first: str, second: str, nodes: int) -> list[tuple[int, int]]:
        same = self.column(first) == self.column(second)
        self.refuse(second, same, f"so is `{first}`; the two ends must differ")
        return list(zip(self.ids(first, nodes), self.ids(second, nodes), strict=True))

    def amounts(self, name: str, signed: bool = True) -> list[float]:
        values = self.column(name)
        self.refuse(name, abs(values) > limits.MAX_AMOUNT, f"the limit is {limits.MAX_AMOUNT:g}")
        self.refuse(name, (values < 0) & (not signed), "it must be 0 or more")
        return list(values.tolist())

    def capacities(self, name: str) -> list[float]:
        values = self.column(name)
        return list(np.where(values < 0, math.inf, values).tolist())


def _number(field: str) -> float:
    """NaN for anything but a finite number."""
    try:
        number = float(field)
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in field else math.nan


def numbered_stations(count: int) -> tuple[Station, ...]:
    return tuple(Station(str(node)) for node in range(1, count + 1))


def product_of(id: str, supplies: Mapping[int, float], path: Path, faults: Faults) -> Product:
    """An ordinary product if it has one source and one sink."""
    product = Product.among(id, {str(node): amount for node, amount in supplies.items()})
    received = math.fsum(-amount for amount in supplies.values() if amount < 0)
    if not math.isclose(product.tonnes, received):
        flows = f"send {shortest(product.tonnes)} but its sinks receive {shortest(received)}"
        faults.add(str(path), f"the sources of product {id} {flows}")
    if len(product.supplies) != 2:
        return product
    (sink, _), (source, _) = sorted(product.supplies, key=lambda supply: supply[1])
    return Product(id, source, sink, product.tonnes)
