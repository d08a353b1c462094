"""The gain from enlarging some rows together, read from row prices and never from two totals."""

import math
from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.gain_curve import Allowance, NotConfirmedError, Rates, gain_curve
from multipro_engine.plan.result import RowPrices
from multipro_engine.simplex.solver import Solver

# More tonnes shipped of the freight that must ship, and then money gained.
Worth = tuple[float, float]
NOTHING: Worth = (0.0, 0.0)
# By row, for the rows that have one.
Prices = dict[int, Worth]
# Smaller differences, in tonnes or money per tonne, are rounding.
_NOISE = 1e-8


class Gain(NamedTuple):
    """What the first unit gains, and for how many units in all each gains as much.

    `tonnes` and `cost` are changes in the plan's totals. `prices` hold at the end of that unit,
    and `first_prices` at its start.
    """

    worth: Worth
    tonnes: float
    cost: float
    lasts: float
    may_last_longer: bool
    prices: Prices
    first_prices: Prices
    # The first rank that ships more, where there are several.
    rank: int = 0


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


def worth_of(prices: Prices, rates: Rates) -> Worth:
    tonnes, money = (
        sum(rate * prices.get(row, NOTHING)[part] for row, rate in rates.items()) for part in (0, 1)
    )
    return rounded(tonnes), rounded(money)


def first_gain(solver: Solver, rates: Rates, allowance: Allowance) -> Gain:
    """Looks no further than the first unit, so the gain may last longer than it says."""
    total, start, is_plain = np.zeros(4), 0.0, solver.network.all_tonnes_count_alike
    for segment in gain_curve(solver, rates, allowance):
        prices = by_row(segment.prices)
        worth = worth_of(prices, rates)
        if start == 0:
            first_worth, first_prices = worth, prices
        # Where all tonnes count alike, the prices give both totals, and more exactly.
        totals = (worth[0], -worth[1]) if is_plain else (segment.shipped, segment.spent)
        total += (min(segment.end, 1) - start) * np.array([*worth, *totals])
        start = segment.end
        # A gain only ever falls.
        if start >= 1 or not exceeds(worth, NOTHING):
            break
    # If it falls within the first unit, no second unit gains as much.
    holds = not exceeds(first_worth, worth)
    tonnes, saving, shipped, spent = (rounded(x, 12 if holds else 9) for x in total.tolist())
    return Gain(
        (tonnes, saving), shipped, spent, start if holds else 1.0, holds, prices, first_prices
    )


def followed_to_its_end(solver: Solver, gain: Gain, rates: Rates, allowance: Allowance) -> Gain:
    """The gain with all that it `lasts`, or as much of that as the allowance could confirm."""
    if not gain.may_last_longer:
        return gain
    try:
        for segment in gain_curve(solver, rates, allowance):
            if exceeds(gain.worth, worth_of(by_row(segment.prices), rates)):
                break
            gain = gain._replace(lasts=max(gain.lasts, segment.end))
    except NotConfirmedError:
        return gain
    return gain._replace(may_last_longer=False)


def rounded(number: float, digits: int = 12) -> float:
    return float(f"{number:.{digits}g}") if abs(number) > _NOISE else 0.0
