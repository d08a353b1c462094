"""The gain from enlarging some rows together, read from row prices and never from two totals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from multipro_engine.analysis.gain_curve import gain_curve
from multipro_engine.plan import RowPrices
from multipro_engine.simplex.solver import Solver

# More tonnes shipped, then money gained. Under the profit objective only the money counts.
Worth = tuple[float, float]
NOTHING: Worth = (0.0, 0.0)
# Smaller differences, in tonnes or money per tonne, are rounding.
_NOISE = 1e-8


class Gain(NamedTuple):
    """What the first tonne gains, and for how many tonnes in all each gains as much.

    `tonnes` and `cost` are changes in the plan's totals. `prices` hold at the end of that tonne.
    """

    worth: Worth
    tonnes: float
    cost: float
    lasts: float
    prices: RowPrices


def exceeds(one: Worth, other: Worth) -> bool:
    for mine, theirs in zip(one, other, strict=True):
        if not math.isclose(mine, theirs, rel_tol=1e-10, abs_tol=_NOISE):
            return mine > theirs
    return False


def worth_of(prices: RowPrices, rows: Sequence[int]) -> Worth:
    # A tonne left behind rides two artificial arcs, so it costs 2M.
    penalty, cost = (
        sum(float(part[row]) for row in rows) for part in (prices.penalty, prices.cost)
    )
    return _rounded(penalty / 2), _rounded(cost)


def measure_gain(solver: Solver, rows: Sequence[int], max_work: int) -> tuple[Gain | None, int]:
    """The gain, or None if `max_work` was too little to find it; and the work that it took."""
    curve, work = gain_curve(solver, rows, max_work)
    if not curve:
        return None, work
    first_tonne, reached = [], 0.0
    for segment in curve:
        if reached < 1 - _NOISE:
            first_tonne.append((min(segment.length, 1 - reached), segment))
            reached += segment.length
    gains = [
        (-share * s.penalty / 2, -share * s.cost, share * s.shipped, share * s.spent)
        for share, s in first_tonne
    ]
    tonnes, saving, shipped, spent = (_rounded(sum(parts)) for parts in zip(*gains, strict=True))
    # If the gain falls within the first tonne, no second tonne gains as much.
    lasts = _rounded(reached) if len(first_tonne) == 1 else 1.0
    return Gain((tonnes, saving), shipped, spent, lasts, first_tonne[-1][1].prices), work


def _rounded(number: float) -> float:
    return float(f"{number:.12g}") if abs(number) > _NOISE else 0.0
