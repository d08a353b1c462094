"""A line of working: a sum written once in names and once in numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multipro_engine.model.cost import Cost
from multipro_engine.support.text import fraction
from multipro_traces.text.layout import Span

Amount = Cost | float
NBSP = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True)
class Addend:
    """`factor` times the `value` of `what`."""

    factor: float
    what: str
    value: Amount


@dataclass(frozen=True)
class Sum:
    """`total` is `sign` times the sum of the addends. `label` is empty unless Q gives it one."""

    label: str
    name: str
    sign: int
    addends: list[Addend]
    total: Amount


def abridged(addends: list[Addend], count: int, total: Amount, sign: int = 1) -> list[Addend]:
    """The first addends of `count`, and one more that stands for all the rest."""
    if count == len(addends):
        return addends
    rest = sign * np.array(total) - sum(a.factor * np.array(a.value) for a in addends)
    value = Cost.of(rest) if isinstance(total, Cost) else float(rest)
    return [*addends, Addend(1, f"({count - len(addends):,} more)", value)]


def in_figures(amount: Amount) -> str:
    return str(amount) if isinstance(amount, Cost) else fraction(amount)


def bracketed(amount: Amount) -> str:
    """In brackets if it has a sign or two parts."""
    text = in_figures(amount)
    return f"({text})" if text[0] == "-" or NBSP in text else text


def combination(parts: Sequence[tuple[float, str]], with_ones: bool = False) -> str:
    """Such as `a - 2×b`. A line may break only before a sign."""
    words: list[str] = []
    for factor, what in parts:
        size = fraction(abs(factor))
        term = what if size == "1" and not with_ones else f"{size}×{what}"
        sign = "-" if factor < 0 else "+"
        words.append(f"{sign}{NBSP}{term}" if words else f"{sign.strip('+')}{term}")
    return " ".join(words) or "0"


def in_names(line: Sum) -> str:
    return _written(line, [addend.what.replace(" ", NBSP) for addend in line.addends])


def worked(line: Sum) -> list[Span]:
    """`= names = numbers = total`, without a step that would only repeat the total."""
    numbers = _written(line, [bracketed(addend.value) for addend in line.addends])
    total = in_figures(line.total)
    steps = [Span(in_names(line), "dim"), Span(numbers), Span(total, "strong")]
    if numbers in (total, f"({total})"):
        del steps[1]
    return [span for step in steps for span in (Span(" "), Span(f"={NBSP}"), step)][1:]


def _written(line: Sum, values: Sequence[str]) -> str:
    """A negated sum shows every factor, since those are entries of Q⁻¹ or uses of a row."""
    parts = [(addend.factor, value) for addend, value in zip(line.addends, values, strict=True)]
    return f"-({combination(parts, with_ones=True)})" if line.sign < 0 else combination(parts)
