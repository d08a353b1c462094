"""Numbers of about 31 digits, each the sum of two floats, by Dekker's and Knuth's methods.

With them a saving of a cent is seen beside a cost of 1e15.
"""

from typing import NamedTuple

from multipro_engine.compiler.kernels import inlined

# Multiplying by this parts a float's bits into two halves.
SPLITTER = 2.0**27 + 1


class Wide(NamedTuple):
    high: float
    low: float


@inlined
def plus(one: Wide, other: Wide) -> Wide:
    total = one.high + other.high
    from_other = total - one.high
    lost = (one.high - (total - from_other)) + (other.high - from_other) + (one.low + other.low)
    high = total + lost
    return Wide(high, lost - (high - total))


@inlined
def halves(number: float) -> Wide:
    spread = SPLITTER * number
    high = spread - (spread - number)
    return Wide(high, number - high)


@inlined
def times(number: Wide, factor: float) -> Wide:
    product = number.high * factor
    if abs(factor) == 1:
        return Wide(product, number.low * factor)
    one, other = halves(number.high), halves(factor)
    lost = (one.high * other.high - product) + one.high * other.low + one.low * other.high
    return Wide(product, lost + one.low * other.low + number.low * factor)
