"""The gain from enlarging some rows together, read from row prices and never from two totals."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.gain_curve import gain_curve
from multipro_engine.plan import RowPrices
from multipro_engine.simplex.solver import Solver

# More tonnes shipped, then money gained. Under the profit objective only the money counts.
Worth = tuple[float, float]
NOTHING: Worth = (0.0, 0.0)
# By row, for the rows that have one.
Prices = dict[int, Worth]
# Smaller differences, in tonnes or money per tonne, are rounding.
_NOISE = 1e-8


class Gain(NamedTuple):
    """What the first tonne gains, and for how many tonnes in all each gains as much.

    `tonnes` and `cost` are changes in the plan's totals. `prices` hold at the end of that tonne,
    and `first_prices` at its start.
    """

    worth: Worth
    tonnes: float
    cost: float
    lasts: float
    prices: Prices
    first_prices: Prices


def exceeds(one: Worth, other: Worth) -> bool:
    for mine, theirs in zip(one, other, strict=True):
        if not math.isclose(mine, theirs, rel_tol=1e-10, abs_tol=_NOISE):
            return mine > theirs
    return False


def by_row(prices: RowPrices) -> Prices:
    rows = np.flatnonzero((prices.penalty != 0) | (prices.cost != 0))
    # A tonne left behind rides two artificial arcs, so it costs 2M.
    worths = zip((prices.penalty[rows] / 2).tolist(), prices.cost[rows].tolist(), strict=True)
    return dict(zip(rows.tolist(), worths, strict=True))


def worth_of(prices: Prices, rows: Iterable[int]) -> Worth:
    tonnes, money = zip(NOTHING, *(prices.get(row, NOTHING) for row in rows), strict=True)
    return _rounded(sum(tonnes)), _rounded(sum(money))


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
    first_prices = by_row(curve[0].prices)
    prices = first_prices if len(first_tonne) == 1 else by_row(first_tonne[-1][1].prices)
    return Gain((tonnes, saving), shipped, spent, lasts, prices, first_prices), work


def _rounded(number: float) -> float:
    return float(f"{number:.12g}") if abs(number) > _NOISE else 0.0
