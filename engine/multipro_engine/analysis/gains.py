"""The gain from enlarging some rows together, read from prices and never from two totals."""

import math
from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.gain_curve import (
    Allowance,
    NotConfirmedError,
    Rates,
    change_in_totals,
    noise_of,
    without_noise,
)
from multipro_engine.model.tolerances import ROUNDING
from multipro_engine.plan.result import RowPrices
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.sparse import SparseArray

# More tonnes shipped of the freight that must ship, and then money gained.
Worth = tuple[float, float]
NOTHING: Worth = (0.0, 0.0)
# By row, for the rows that have one.
Prices = dict[int, Worth]
# Smaller differences, in tonnes or money per tonne, are rounding.
_NOISE = 1e-8
# The step past a segment's end, as a multiple of the growth that counts as none.
STEP = 200


class Gain(NamedTuple):
    """What the first unit gains, and for how many units in all each gains as much.

    `tonnes` and `cost` are changes in the plan's totals. `prices` hold at the end of that unit,
    and `first_prices` are optimal at its start.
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


def first_gain(optimum: Solver, prices: Prices, rates: Rates, allowance: Allowance) -> Gain:
    """From the optimum's `prices`. It looks at the first unit only, so the gain may last longer."""
    network = optimum.network
    promise, is_plain = worth_of(prices, rates), network.all_tonnes_count_alike
    if (end := without_noise(optimum, rates, optimum.lasts(rates))) >= 1:
        change = None if is_plain else optimum.flow_rates(rates)
        return Gain(promise, *_totals(optimum, promise, change), end, True, prices, prices)
    allowance.check(network)
    allowance.enlarge(solver := optimum.copy(), rates, 1.0)
    last_prices, (penalty, money) = by_row(solver.prices), solver.saved
    last, worth = worth_of(last_prices, rates), (rounded(penalty / 2, 9), rounded(money, 9))
    # A gain only ever falls. If it is at its mean by the end of the unit, it has not yet.
    worth = next((slope for slope in (last, promise) if np.allclose(slope, worth, 1e-8)), worth)
    totals = _totals(solver, worth, None if is_plain else _change_in_flows(optimum, solver))
    if worth == last:
        end = without_noise(solver, rates, 1.0 + solver.lasts(rates))
        return Gain(worth, *totals, end, True, last_prices, last_prices)
    return Gain(worth, *totals, 1.0, False, last_prices, prices)


def _totals(solver: Solver, worth: Worth, change: SparseArray | None) -> tuple[float, float]:
    """Where all tonnes count alike, the worth gives both totals, and more exactly."""
    shipped, spent = (
        (worth[0], -worth[1]) if change is None else change_in_totals(solver.network, change)
    )
    digits = 12 if change is None else 9
    return rounded(shipped, digits), rounded(spent, digits)


def _change_in_flows(before: Solver, after: Solver) -> SparseArray:
    old, new = before.flows, after.flows
    variables, amounts = np.r_[new.indices, old.indices], np.r_[new.entries, -old.entries]
    change = SparseArray.summed(new.shape, variables, amounts)
    change.entries[np.abs(change.entries) <= 10 * after.flow_tolerance] = 0.0
    return change


def followed_to_its_end(optimum: Solver, gain: Gain, rates: Rates, allowance: Allowance) -> Gain:
    """The gain with all that it `lasts`, or as much of that as the allowance could confirm.

    No unit gains more than the first did, so a plan that has gained as much from each is optimal.
    Only the one at which the gain falls needs a proof.
    """
    solver, grown, length, step = optimum, 0.0, 0.0, 0.0

    def slope() -> Worth:
        return worth_of(by_row(solver.prices), rates)

    def keeps_up() -> bool:
        worth, saved = np.array(gain.worth), np.array(solver.saved) / (2, 1)
        is_level = np.allclose(saved, length * worth, 1e-10, 2 * step * (1 + np.abs(worth)))
        return is_level and not (exceeds(gain.worth, now := slope()) or exceeds(now, gain.worth))

    try:
        while gain.may_last_longer and not exceeds(gain.worth, slope()):
            length = solver.lasts(rates)
            end = without_noise(solver, rates, grown + length)
            gain = gain._replace(lasts=max(gain.lasts, end))
            if length == math.inf:
                break
            allowance.check(optimum.network)
            solver = optimum.copy() if solver is optimum else solver
            # If the last step was too short for the solver to notice, take a longer one.
            step = max(STEP * (noise_of(solver, rates) + ROUNDING * end), 0 if length else 2 * step)
            grown += length + step
            allowance.enlarge(solver, rates, length + step, keeps_up)
    except NotConfirmedError:
        return gain
    return gain._replace(may_last_longer=False)


def rounded(number: float, digits: int = 12) -> float:
    return float(f"{number:.{digits}g}") if abs(number) > _NOISE else 0.0
