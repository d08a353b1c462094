"""Numbers as people write them."""

import math
from fractions import Fraction

from multipro_engine.support.text import counted, decimal

__all__ = ["counted", "decimal", "fraction", "in_m"]

MAX_DENOMINATOR = 12


def fraction(number: float) -> str:
    """As `decimal`, but a simple fraction is shown as one: 1/3, or 5/2."""
    if abs(number) < 100 and number % 1:
        simple = Fraction(number).limit_denominator(MAX_DENOMINATOR)
        if simple.denominator > 1 and math.isclose(simple, number, rel_tol=1e-10):
            return str(simple)
    return decimal(number)


def in_m(penalty: float, cost: float) -> str:
    """A cost that may hold M, such as `-2M + 14`. Whole cents are decimals: 5.5, but 10/3."""
    write = decimal if abs(cost - round(cost, 2)) < 2e-8 else fraction
    money = "0" if abs(cost) < 1e-9 else write(cost)
    if abs(penalty) < 1e-9:
        return money
    times = fraction(abs(penalty))
    times = "" if times == "1" else f"({times})" if "/" in times else times
    multiple = f"{'-' if penalty < 0 else ''}{times}M"
    if money == "0":
        return multiple
    return f"{multiple} - {money[1:]}" if cost < 0 else f"{multiple} + {money}"
