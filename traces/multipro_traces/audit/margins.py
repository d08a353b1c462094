"""How far the auditor's arithmetic and the solver's may differ before a pivot is called wrong.

The solver treats amounts within its tolerances as equal. Close to such a threshold, rounding may
put it on either side. So each comparison has two forms: what *surely* holds, which the solver must
have seen, and what *possibly* holds, which it may have seen.

Between rebuilds, the solver's flows and prices can *drift* by more than its tolerances, and it then
sees a true tie as none. Its records show when: they stray from the numbers worked out afresh. Such
a pivot is held to the widest margins, and its ties are not judged.

None of this bears on the optimum, which `optimality.py` proves without these margins.
"""

from copy import copy
from typing import Any, NamedTuple

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import Tolerances
from multipro_engine.pivots import LOOK_PROOF, Pivot, Pivots
from multipro_engine.support.arrays import Flags, Floats

# In tolerances: a smaller difference is surely ignored, and a larger one surely noticed.
IGNORED, NOTICED = 0.25, 3.0
# In tolerances: the most that a flow, and a price, may drift.
MAX_FLOW_DRIFT, MAX_PRICE_DRIFT = 1e3, 1e2
# In tolerances: a record that strays this far shows drift. Errors cancel, so it is far below 1.
SIGN_OF_DRIFT = 1e-3
# The fraction of a number that may be lost in a long run of updates.
DRIFT = 1e-8
# The fraction of the largest number in a sum that may be lost in the sum.
ROUNDING = 1e-14
# The rules overlook a gain below these fractions of the largest row price, and of a path's costs.
PRICE_NOISE, PATH_NOISE = 1e-9, 1e-12
# Every rule takes so small a loss of M for a tie.
M_TIE = 1e-12


class Peaks(NamedTuple):
    """The largest sizes that these fields have had. A running sum keeps its peak's rounding."""

    reduced_penalty: Any = 0.0
    reduced_cost: Any = 0.0
    theta: Any = 0.0
    cost: Any = 0.0

    def through(self, pivots: Pivots) -> Floats:
        """A row of peaks for each count of these pivots, from 0 to all."""
        sizes = np.abs([pivots.floats(field) for field in self._fields]).T
        return np.fmax.accumulate(np.vstack([self, sizes]))


def loosest_tolerances(network: Network, version: int) -> Tolerances:
    """The most that the solver which wrote this trace format may have taken for zero."""
    tonnes = [product.tonnes for product in network.problem.products if product.tonnes] or [1.0]
    least = network.capacity.min(where=network.capacity > 0, initial=min(tonnes))
    flow, penalty, cost = network.tolerances
    flow = max(flow, min(1e-10 * max(tonnes), 1e-6 * float(least)))
    if version == 1:
        # Its tolerance followed the dearest section, even an unused one.
        return Tolerances(flow, 1e-8, max(cost, 1e-8 * network.largest_cost))
    return Tolerances(flow, penalty, cost)


class FlowMargins:
    """In tonnes. `noise` is mere rounding, `near` may count as no room, `excess` is infeasible.

    `rounding` is the auditor's own, and `dearest` the largest cost of an arc that is in use.
    """

    def __init__(
        self,
        network: Network,
        loosest: Tolerances,
        peaks: Peaks,
        rounding: float = 0.0,
        dearest: float = 0.0,
    ) -> None:
        self.tolerance = network.tolerances.flow * network.rows.slack_scale
        self._peak_cost = peaks.cost
        most = np.maximum(np.abs(network.supply.entries).max(initial=0.0), peaks.theta)
        self.near = 10 * (network.rows.heaviest * (loosest.flow + ROUNDING * most) + rounding)
        self.excess = MAX_FLOW_DRIFT / 10 * self.near
        self.noise = np.maximum(max(0.01 * self.tolerance, rounding), ROUNDING * most)
        self.dearest = np.maximum(dearest, peaks.reduced_cost)

    @property
    def can_tell_ties(self) -> bool:
        return bool(self.noise < IGNORED * self.tolerance)

    def widest(self) -> "FlowMargins":
        widest = copy(self)
        widest.near = widest.noise = self.excess
        return widest

    def after(self, pivot: Pivot) -> "FlowMargins":
        """For the totals once this pivot, whose step and reduced cost are right, has been made."""
        after = copy(self)
        after.dearest = max(self.dearest, abs(pivot.reduced_cost))
        after.excess = self.excess + DRIFT * pivot.theta
        return after

    def of_tonnes(self, tonnes: Any) -> Any:
        return self.excess + DRIFT * np.abs(tonnes)

    def of_money(self, money: Any) -> Any:
        return self.excess * self.dearest + DRIFT * (np.abs(money) + self._peak_cost)

    def shows_drift(self, totals: tuple[float, float], recorded: tuple[float, float]) -> bool:
        """Each is the cost, then the unshipped tonnes. Adding them up loses a few last bits."""
        strays = np.abs(np.subtract(recorded, totals)) - 8 * np.spacing(np.abs(totals))
        return bool((strays > SIGN_OF_DRIFT * self.tolerance * np.array([self.dearest, 1])).any())


class CostMargins:
    """For costs per tonne. Each is a pair, M and money, along the last axis of an array.

    `prices` and `potentials` are the largest in the basis, and `rounding` is the auditor's own.
    """

    def __init__(
        self,
        network: Network,
        loosest: Tolerances,
        peaks: Peaks,
        prices: Any = 0.0,
        potentials: Any = 0.0,
        rounding: Any = 0.0,
    ) -> None:
        # Prices are not recorded, but each pivot moves them by a multiple of its reduced cost.
        earlier = 10 * np.stack([peaks.reduced_penalty, peaks.reduced_cost], axis=-1)
        overlooked = PRICE_NOISE * np.maximum(prices, earlier) + PATH_NOISE * potentials
        self._loosest = np.array(loosest[1:]) + overlooked
        self._rounding = rounding + ROUNDING * np.maximum(prices, potentials)
        self._tolerance = np.array(network.tolerances[1:])
        self.ignored = np.array([M_TIE, IGNORED * network.tolerances.cost])
        self.noticed = NOTICED * self._loosest + self._rounding
        self.can_tell_ties = bool(np.all(self._rounding < self.ignored))

    def surely_below_zero(self, costs: Floats) -> Flags:
        penalty, money = costs[..., 0], costs[..., 1]
        no_penalty = penalty <= self.ignored[0]
        return np.asarray((penalty < -self.noticed[0]) | (no_penalty & (money < -self.noticed[1])))

    def possibly_below_zero(self, costs: Floats) -> Flags:
        penalty, money = costs[..., 0], costs[..., 1]
        no_penalty = penalty <= self.noticed[..., 0]
        return np.asarray((penalty < -self.ignored[0]) | (no_penalty & (money < -self.ignored[1])))

    def may_enter(self, costs: Floats, look: Any) -> Flags:
        """The solver's final proof takes gains too small for its rules."""
        is_gain = (costs[..., 0] < 0) | (costs[..., 0] <= self.noticed[..., 0]) & (
            costs[..., 1] < 0
        )
        return np.asarray(np.where(look == LOOK_PROOF, is_gain, self.possibly_below_zero(costs)))

    def surely_zero(self, costs: Floats) -> Flags:
        return np.asarray((np.abs(costs) <= self.ignored).all(axis=-1))

    def possibly_zero(self, costs: Floats) -> Flags:
        return np.asarray((np.abs(costs) <= self.noticed).all(axis=-1))

    def of(self, costs: Floats) -> Floats:
        return np.asarray(MAX_PRICE_DRIFT * self._loosest + self.noticed + DRIFT * np.abs(costs))

    def given(self, costs: Floats, recorded: Floats) -> "CostMargins":
        """The margins for rivals to these costs: the widest, if the recorded ones show drift."""
        given, rounding = copy(self), self._rounding + PATH_NOISE * np.abs(costs)
        given.noticed = self.noticed + NOTICED * PATH_NOISE * np.abs(costs)
        if (np.abs(recorded - costs) > SIGN_OF_DRIFT * self._tolerance + rounding).any():
            given.noticed, given.can_tell_ties = self.noticed + self.of(costs), False
        return given

    def without_ties_in_m(self) -> "CostMargins":
        """For an optimum, where losing any freight at all outweighs a saving."""
        strict = copy(self)
        strict.ignored = self.ignored * [0, 1]
        return strict
