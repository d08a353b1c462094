"""Making many rows of a table at once."""

from collections import deque
from collections.abc import Iterable
from dataclasses import fields
from itertools import repeat
from typing import Any, TypeVar

Row = TypeVar("Row")


def from_columns(kind: type[Row], count: int, *columns: Iterable[Any]) -> tuple[Row, ...]:
    """`count` instances of a dataclass with slots. Fields after the last column get their defaults.

    A frozen class's own `__init__` takes four times as long, which a large network notices.
    """
    rows = tuple(map(object.__new__, repeat(kind, count)))
    for place, field in enumerate(fields(kind)):  # type: ignore[arg-type]
        values = columns[place] if place < len(columns) else repeat(field.default)
        deque(map(getattr(kind, field.name).__set__, rows, values), maxlen=0)
    return rows
