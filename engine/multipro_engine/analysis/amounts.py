"""The amount of a change, such as `600`, `-10%`, `close` or `+2 trains a day`."""

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

from multipro_engine.formats.tables import units
from multipro_engine.formats.tables.units import IN_A_YEAR
from multipro_engine.model import Problem, Section
from multipro_engine.model.own_units import EDITABLE, units_of
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import decimal, signed

_AMOUNT = re.compile(r"(?i)([+-]?)\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(%|[^\d\s.,+-].*|)")
_TIMES = re.compile(r"(?i)[x×*]\s*(\d{1,9}(?:\.\d+)?)")


class Amount(NamedTuple):
    """The new value is `kept` times the old, plus `added` of the `unit`.

    No unit is the field's own, and an empty one the part's usual unit.
    """

    added: float
    kept: float = 0.0
    unit: str | None = None

    @property
    def is_relative(self) -> bool:
        return self.kept != 0

    @property
    def in_words(self) -> str:
        if self is OPEN:
            return "opened"
        if self.is_relative:
            change = f"{signed(self.added)} {self.unit or ''}".strip()
            return f"by {change if self.kept == 1 else f'{signed(100 * self.kept - 100)}%'}"
        amount = "unlimited" if math.isinf(self.added) else decimal(self.added)
        return f"to {amount} {self.unit or ''}".strip()

    def added_to(self, problem: Problem, kind: str, part: Any) -> float:
        """In the field's own unit."""
        return self.added * (1.0 if self.unit is None else _size(problem, kind, part, self.unit))


# A closed section gets the capacity that its row states.
OPEN = Amount(math.nan)


def parse_amount(kind: str, typed: str) -> Amount:
    word, field = typed.lower(), EDITABLE[kind].field
    if word in ("close", "closed") and field.measure in ("load", "count"):
        return Amount(0.0)
    if word == "open" and kind == "section":
        return OPEN
    if word == "unlimited" and field.bounds.most == math.inf:
        return Amount(math.inf)
    if times := _TIMES.fullmatch(typed):
        return Amount(0.0, float(times[1]))
    if (parts := _AMOUNT.fullmatch(typed)) is None:
        hint = "Leave out commas: type 1200, or 7.5."
        raise InputError(hint if "," in typed else "That is not an amount.")
    number, is_relative = float(parts[1] + parts[2]), bool(parts[1])
    if math.isinf(number):
        raise InputError("That would make it too large.")
    if parts[3] != "%":
        return Amount(number, float(is_relative), parts[3].strip())
    if number < -100:
        raise InputError("That would make it negative.")
    return Amount(0.0, is_relative + number / 100)


def _size(problem: Problem, kind: str, part: Any, written: str) -> float:
    """What one of a unit is in the field's own."""
    own, measure = units_of(problem, kind, part), EDITABLE[kind].field.measure
    sizes = {"": own[0].size} | {each.name + s: each.size for each in own for s in ("", "s")}
    if written.lower() in sizes:
        return sizes[written.lower()]
    words, unit = units.split_unit(written)
    if units.is_doubtful_megatonne(written):
        raise InputError("Write t for tonnes, or Mt for millions of them.")
    if unit and {*words} <= {"a", "each"} and unit.fits(measure):
        if measure not in ("load", "count") and not unit.counted:
            return unit.size(measure)
        each = _train_of(problem, part) if unit.counted == "train" and "t" in sizes else None
        if each or (unit.is_mass and "t" in sizes):
            return (each or 1.0) * unit.size(measure) * _periods(problem, unit.symbol("time"))
        if unit.counted == "train" and kind == "section":
            raise InputError(
                f"The tonnes of a train on section {part.id} are not known. Give the options "
                '"tonnes per train", "train periods" and "trains per", or write it in t.'
            )
    named = " or ".join(each.words(2 * each.size) for each in own)
    raise InputError(f"That is not an amount. Write it as {named}.")


def _train_of(problem: Problem, part: Any) -> float | None:
    return part.tonnes_per_train if isinstance(part, Section) else _common_train(problem)


@lru_cache(1)
def _common_train(problem: Problem) -> float | None:
    """The tonnes of a train, if all sections agree on them. Each part of a change asks."""
    loads = {section.tonnes_per_train for section in problem.sections} - {None}
    return loads.pop() if len(loads) == 1 else None


def _periods(problem: Problem, period: str) -> float:
    """How many of these make the plan's own."""
    own, trains = problem.units.period, problem.trains
    if trains and period == trains.period != "":
        return trains.periods
    if period in ("", own):
        return 1.0
    if period in IN_A_YEAR and own in IN_A_YEAR:
        return IN_A_YEAR[period] / IN_A_YEAR[own]
    remedy = f"Write it for {f'a {own}' if own else 'the whole period'}"
    raise InputError(
        f"The tables do not say how many {period}s the plan lasts. {remedy}, or give the options "
        '"train periods" and "trains per".'
    )
