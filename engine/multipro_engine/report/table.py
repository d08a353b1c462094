"""A table that any output can show: a list of items, and columns that read a value from each.

Cells are made on demand, so a screen that shows ten rows of 20,000 pays for ten.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, TypeVar

from multipro_engine.formats.sheets import Sheet, Value
from multipro_engine.plan.result import is_full
from multipro_engine.support.text import decimal, signed, tidy

Item = TypeVar("Item")
ColumnKind = Literal["text", "amount", "change", "use", "share"]


@dataclass(frozen=True)
class TableColumn(Generic[Item]):
    """`name` heads the column in files, and `label`, if there is one, on screen.

    A `change` is shown with its sign. A `share` is from 0 to 1, and so is the `use` of a capacity.
    A `detail` is left out where there is little room. `short` gives a briefer value for screens.
    """

    name: str
    value: Callable[[Item], Value]
    kind: ColumnKind = "text"
    unit: str = ""
    label: str = ""
    detail: bool = False
    short: Callable[[Item], Value] | None = None

    @property
    def is_numeric(self) -> bool:
        return self.kind != "text"

    @property
    def heading(self) -> str:
        """For screens. A unit is added only if it says more than the heading implies."""
        name = self.label or self.name
        if self.unit.startswith(f"{name}/"):
            return self.unit
        return name if self.unit in ("", "t", name) else f"{name} ({self.unit})"

    def text(self, item: Item, in_full: bool = False) -> str:
        """The item's cell in words. It may hold control characters from users' names."""
        return self.spell((self.value if in_full else self.short or self.value)(item))

    def spell(self, value: Value) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if self.kind == "use":
            return "full" if value >= 1 else f"{min(int(100 * value + 1e-7), 99)}%"
        if self.kind == "share":
            return f"{value:.0%}"
        return signed(value) if self.kind == "change" else decimal(value)


@dataclass(frozen=True)
class PlanTable(Generic[Item]):
    """`name` is that of its sheet or CSV file, and `aside` goes after its title.

    `totals` are by column name. `notes` are sentences to show below the table, even an empty one.
    """

    name: str
    title: str
    columns: Sequence[TableColumn[Item]]
    items: Sequence[Item]
    aside: str = ""
    totals: Mapping[str, Value] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def for_screen(self, details: bool = False) -> "PlanTable[Item]":
        """The table without its empty columns, and without the details unless asked for."""
        columns = [
            column
            for column in self.columns
            if (details or not column.detail) and any(map(column.text, self.items))
        ]
        return replace(self, columns=columns)

    def texts(self, item: Item, in_full: bool = False) -> list[str]:
        return [column.text(item, in_full) for column in self.columns]

    def total_texts(self) -> list[str]:
        """The row of totals, or an empty list if the table has none."""
        return [c.spell(self.totals.get(c.name)) for c in self.columns] if self.totals else []

    def sheet(self) -> Sheet:
        rows = [tuple(_tidy_cell(c.value(item)) for c in self.columns) for item in self.items]
        units = tuple("%" if c.kind in ("use", "share") else c.unit for c in self.columns)
        return Sheet(self.name, tuple(column.name for column in self.columns), rows, units)


def rounded(
    name: str, value: Callable[[Item], float | None], unit: str = "", label: str = ""
) -> TableColumn[Item]:
    """A column of amounts that screens show to about three figures, or whole."""

    def short(item: Item) -> float | None:
        amount = value(item)
        if amount is None or not 0 < amount < math.inf:
            return amount
        return round(amount, max(2 - math.floor(math.log10(amount)), 0))

    return TableColumn(name, value, "amount", unit, label, short=short)


def known(number: float) -> float | None:
    return None if math.isnan(number) else number


def use(load: float, capacity: float) -> Value:
    """The share of a capacity in use: exactly 1 if full, None if unlimited, or "closed"."""
    if math.isinf(capacity):
        return None
    if capacity == 0:
        return "closed"
    return 1.0 if is_full(load, capacity) else load / capacity


def _tidy_cell(cell: Value) -> Value:
    return tidy(round(cell, 10)) if isinstance(cell, float) and math.isfinite(cell) else cell
