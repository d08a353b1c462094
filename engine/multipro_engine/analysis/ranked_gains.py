"""As `gains.py`, where a solve has several stages.

The last stage's prices take the earlier ranks as held, but more capacity goes to those first. So
each gain is found by solving every stage again, and comparing the totals.
"""

from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.gain_curve import Allowance, NotConfirmedError, Rates
from multipro_engine.analysis.gains import NOTHING, Gain, Prices, by_row, rounded
from multipro_engine.model.tolerances import SAME_COST
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.arrays import Floats

GROWTH, MAX_STEPS = 8.0, 20
# How far back the slope of the totals is measured, as a fraction of the units added.
NEARBY = 1e-3


class Optimum(NamedTuple):
    """`losses` are the tonnes that each rank leaves, and then the money, each with its `noise`.

    A row's price is in the most tonnes that it was worth at any stage, and in the last one's money.
    """

    losses: Floats
    noise: Floats
    cost: float
    unserved: float
    prices: Prices


class RankedGains:
    def __init__(self, solver: Solver, allowance: Allowance) -> None:
        self._solver, self.base = solver, _enlarged(solver, {}, 0.0, allowance)

    def first_gain(self, rates: Rates, allowance: Allowance) -> Gain:
        base, found = self.base, _enlarged(self._solver, rates, 1.0, allowance)
        *tonnes, money = (rounded(gain, 9) for gain in self._gains(found).tolist())
        rank = next((rank for rank, more in enumerate(tonnes) if more), 0)
        totals = np.array([base.unserved - found.unserved, found.cost - base.cost])
        shipped, spent = (rounded(total, 9) for total in _beyond(totals, base.noise[-2:]).tolist())
        return Gain(
            (tonnes[rank], money), shipped, spent, 1.0, True, found.prices, found.prices, rank
        )

    def followed_to_its_end(self, gain: Gain, rates: Rates, allowance: Allowance) -> Gain:
        """Overshoots, and comes back along the slope there to where that meets the first unit's."""

        def gains(units: float) -> Floats:
            return self._gains(_enlarged(self._solver, rates, units, allowance))

        def shortfall(units: float) -> Floats:
            return _beyond(units * first - gains(units), (1 + units) * self.base.noise)

        try:
            first, units = gains(1.0), GROWTH
            while not (short := shortfall(units)).any():
                gain, units = gain._replace(lasts=units), units * GROWTH
            for _ in range(MAX_STEPS):
                part = np.flatnonzero(short)[0]
                slope = (short[part] - shortfall(units * (1 - NEARBY))[part]) / (units * NEARBY)
                units = units - short[part] / slope if short[part] * slope > 0 else units / 2
                if units <= gain.lasts or not (short := shortfall(units)).any():
                    return gain._replace(
                        lasts=max(gain.lasts, rounded(units, 6)), may_last_longer=False
                    )
        except NotConfirmedError:
            pass
        return gain

    def _gains(self, found: Optimum) -> Floats:
        return _beyond(self.base.losses - found.losses, self.base.noise)


def _beyond(amounts: Floats, noise: Floats) -> Floats:
    return np.where(np.abs(amounts) > noise, amounts, 0.0)


def _enlarged(optimum: Solver, rates: Rates, units: float, allowance: Allowance) -> Optimum:
    allowance.check(optimum.network)
    allowance.enlarge(solver := optimum.copy(), rates, units)
    network, flows, prices = solver.network, solver.flows, dict[int, tuple[float, float]]()
    money = flows.entries * network.cost.at(flows.indices)
    losses = np.array([*network.held, network.left_behind(flows), money.sum()])
    noise = np.full(len(losses), 100 * solver.flow_tolerance + 1e-8)
    noise[-1] += SAME_COST / 1000 * np.abs(money).sum()
    for earlier in solver.earlier_prices:
        prices |= {
            row: (max(tonnes, prices.get(row, NOTHING)[0]), 0.0)
            for row, (tonnes, _) in by_row(earlier).items()
        }
    prices |= {
        row: (max(tonnes, prices.get(row, NOTHING)[0]), worth)
        for row, (tonnes, worth) in by_row(solver.prices).items()
    }
    return Optimum(losses, noise, *solver.totals, prices)
