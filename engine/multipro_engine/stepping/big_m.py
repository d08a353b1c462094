"""A `Cost` as users' rules get it: a number, where the kernels need a plain tuple."""

from functools import total_ordering
from numbers import Real

from multipro_engine.model.cost import Cost
from multipro_engine.support.text import decimal


@total_ordering
class BigMCost:
    """`m` times M, plus `money`. Any M outweighs any money, and a plain number is money."""

    __slots__ = ("_parts",)

    def __init__(self, m: float, money: float) -> None:
        # What rounding leaves of an M that cancelled must not outweigh real money.
        self._parts = Cost(round(m, 9) + 0.0, money + 0.0)

    @property
    def m(self) -> float:
        return self._parts.m

    @property
    def money(self) -> float:
        return self._parts.money

    def __eq__(self, other: object) -> bool:
        return self._parts == _parts_of(other)

    def __hash__(self) -> int:
        return hash(self._parts if self.m else self.money)

    def __lt__(self, other: "BigMCost | float") -> bool:
        parts = _parts_of(other)
        return NotImplemented if parts is None else self._parts < parts

    def __bool__(self) -> bool:
        return any(self._parts)

    def __add__(self, other: "BigMCost | float") -> "BigMCost":
        parts = _parts_of(other)
        if parts is None:
            return NotImplemented
        return BigMCost(self.m + parts[0], self.money + parts[1])

    def __sub__(self, other: "BigMCost | float") -> "BigMCost":
        return self + -other

    def __rsub__(self, other: float) -> "BigMCost":
        return -self + other

    def __mul__(self, factor: float) -> "BigMCost":
        if isinstance(factor, BigMCost):
            raise TypeError("two costs cannot be multiplied: use their .m and .money")
        # An unlimited capacity is a likely factor, and 0 times infinity would spoil every order.
        return BigMCost(*(part and part * float(factor) for part in self._parts))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, divisor: float) -> "BigMCost":
        return self * (1 / divisor)

    def __neg__(self) -> "BigMCost":
        return self * -1

    def __abs__(self) -> "BigMCost":
        return max(self, -self)

    def __float__(self) -> float:
        if self.m:
            raise TypeError(f"the cost {self} holds M, which is no float: use its .m and .money")
        return self.money

    def __repr__(self) -> str:
        if not self.m:
            return decimal(self.money)
        money = f" {'-' if self.money < 0 else '+'} {decimal(abs(self.money))}"
        return f"{decimal(self.m)}M" + money * bool(self.money)


def _parts_of(cost: object) -> tuple[float, float] | None:
    if isinstance(cost, BigMCost):
        return cost._parts
    return (0.0, float(cost)) if isinstance(cost, Real) else None
