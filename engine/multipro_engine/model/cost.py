"""A cost that may hold M, the number that outweighs any money."""

from typing import NamedTuple

from multipro_engine.support.arrays import Floats
from multipro_engine.support.text import decimal, fraction


class Cost(NamedTuple):
    """`m` times M, plus `money`. Kernels use only the two fields."""

    m: float
    money: float

    @classmethod
    def of(cls, pair: Floats) -> "Cost":
        return cls(float(pair[0]), float(pair[1]))

    def times(self, factor: float) -> "Cost":
        return Cost(self.m * factor, self.money * factor)

    def __str__(self) -> str:
        """Its spaces do not break, so that `-2M + 14` stays on one line."""
        return in_m(self.m, self.money).replace(" ", "\N{NO-BREAK SPACE}")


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
