"""What the auditor's families are written with: a row, and an arc's use of one."""

from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from multipro_traces.audit.report import MismatchError


class Use(NamedTuple):
    """A tonne on the arc uses `amount` of a row, times its product's field `factor`, if any.

    It holds for every product, unless `product` is the place of one in the problem's table. An
    amount that is worked out from others is given as a fraction, so that it is exact.
    """

    arc: int
    amount: float | Fraction = 1.0
    factor: str = ""
    product: int | None = None


class Row(NamedTuple):
    """`key` is the row's slack as a log names it, such as {"slack": "fleet", "wagon": "box"}."""

    key: dict[str, Any]
    capacity: float | Fraction
    uses: list[Use]
    is_equality: bool = False


def wrong_model(cause: str) -> MismatchError:
    return MismatchError("model", None, None, f"the solver's model is not the problem's: {cause}")


def written(number: float | Fraction) -> Fraction:
    """The shortest decimal that reads back as this float."""
    return number if isinstance(number, Fraction) else _decimal(float(number))


@lru_cache(4096)
def _decimal(number: float) -> Fraction:
    return Fraction(repr(number))
