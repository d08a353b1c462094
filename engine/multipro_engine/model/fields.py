"""How the fields of a problem's tables are declared. `parts.py` has the declarations.

Checking, reading, writing, traces, the editor, `shrink`, what-ifs and the manual's table of columns
all follow from them.
"""

import math
from dataclasses import MISSING, dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple, get_args, get_origin

from multipro_engine.model.limits import MAX_AMOUNT

# A "load" is tonnes in the plan's period, and a "mass" tonnes at one time. A "rate" is money for a
# tonne-km, and a "wagon rate" for a wagon-km. The reader converts each from the units that its
# heading gives. A "price" is paid once, and is left as it is written.
Measure = Literal[
    "text", "load", "mass", "money", "rate", "wagon rate", "length", "time", "speed", "factor",
    "share", "count", "coordinate", "price",
]  # fmt: skip


class Range(NamedTuple):
    least: float
    most: float


AMOUNT = Range(0, MAX_AMOUNT)
SIGNED = Range(-MAX_AMOUNT, MAX_AMOUNT)
CAPACITY = Range(0, math.inf)
SHARE = Range(0, 1)
# These have no thousands separators, and only move the map.
COORDINATE = Range(-math.inf, MAX_AMOUNT)


@dataclass(frozen=True)
class Field:
    """A column. It annotates a field of a dataclass, which gives its `name`, `type` and `default`.

    `synonyms` are its other headings, the likeliest first. It may hold ids from the table that it
    `refers_to`. `what_if` is the word by which a what-if changes it, as in `fleet hopper=600`,
    and `unit` is what such an amount is shown in. If it `is_rare`, the reader never guesses at its
    heading, and the editor hides it until it is used.
    """

    measure: Measure
    meaning: str = ""
    synonyms: str = ""
    bounds: Range = AMOUNT
    heading: str = ""
    refers_to: str = ""
    what_if: str = ""
    unit: str = "t"
    is_rare: bool = False
    name: str = ""
    type: Any = None
    default: Any = ...

    @property
    def is_required(self) -> bool:
        return self.default is ...

    @property
    def choices(self) -> tuple[str, ...]:
        """The words that it may hold, if they are fixed."""
        return get_args(self.type) if get_origin(self.type) is Literal else ()

    @property
    def blank(self) -> Any:
        """The value of an empty cell. Where one is required, that is "" or NaN."""
        if self.is_required:
            return "" if self.measure == "text" else math.nan
        return self.default

    def ids_in(self, part: Any) -> tuple[str, ...]:
        """The ids that a part holds in this field: none, one or several."""
        held = getattr(part, self.name)
        return held if isinstance(held, tuple) else () if held is None else (held,)


Rare = partial(Field, is_rare=True)


@dataclass(frozen=True)
class Table:
    """`name` is that of its file and of its field in `Problem`. Each row is one `part`."""

    name: str
    part: type

    @property
    def noun(self) -> str:
        return self.part.__name__.lower()

    @cached_property
    def fields(self) -> tuple[Field, ...]:
        """Those of the part that have a column."""
        found = []
        for each in fields(self.part):
            for declared in getattr(each.type, "__metadata__", ()):
                heading, kind = declared.heading or each.name.replace("_", " "), get_args(each.type)
                default = ... if each.default is MISSING else each.default
                own = {"name": each.name, "type": kind[0], "default": default}
                found.append(replace(declared, heading=heading, **own))
        return tuple(found)
