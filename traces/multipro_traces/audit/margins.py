"""How far the auditor's arithmetic and the solver's may differ before one of them is wrong.

The solver treats amounts within `Network.tolerances` as equal. Close to such a threshold, rounding
may put it on either side. So each comparison has two forms: what *surely* holds, which the solver
must have seen, and what *possibly* holds, which it may have seen.

Between rebuilds, the solver's flows and prices can *drift* by more than its tolerances, and it then
sees a true tie as none. Its records show when: they stray from the numbers worked out afresh. Such
a pivot is held to the widest margins, and its ties are not judged.
"""

from typing import Any

import numpy as np

from multipro_engine.arrays import Flags, Floats
from multipro_engine.model.network import Network

# In tolerances: a smaller difference is surely ignored, and a larger one surely noticed.
IGNORED, NOTICED = 0.25, 3.0
# In tolerances: the most that a flow, and a price, may drift.
MOST_FLOW_DRIFT, MOST_PRICE_DRIFT = 1e3, 1e2
# In tolerances: a record that strays this far shows drift. Errors cancel, so it is far below 1.
SIGN_OF_DRIFT = 1e-3
# The fraction of a number that may be lost in a long run of updates.
DRIFT = 1e-8
# The fraction of the largest number in a sum that may be lost in the sum.
ROUNDING = 1e-14


class FlowMargins:
    """In tonnes. `noise` is mere rounding, `near` may count as no room, `excess` is infeasible."""

    def __init__(self, network: Network, drifted: bool = False) -> None:
        self.tolerance = tolerance = network.tolerances.flow
        heaviest = max(1.0, float(network.weight.max()), float(network.volume.max()))
        rounding = ROUNDING * heaviest * float(np.abs(network.supply).max())
        self.excess = MOST_FLOW_DRIFT * (tolerance * heaviest + rounding)
        self.near = self.excess if drifted else 10 * (tolerance * heaviest + rounding)
        self.noise = self.excess if drifted else max(0.01 * tolerance, rounding)
        self._largest_cost = network.largest_cost

    def of_tonnes(self, tonnes: Any) -> Any:
        return self.excess + DRIFT * np.abs(tonnes)

    def of_money(self, money: Any) -> Any:
        return self.excess * self._largest_cost + DRIFT * np.abs(money)

    def shows_drift(self, totals: tuple[float, float], recorded: tuple[float, float]) -> bool:
        """Each is the cost, then the unshipped tonnes. Adding them up loses a few last bits."""
        strays = np.abs(np.subtract(recorded, totals)) - 8 * np.spacing(np.abs(totals))
        return bool((strays / (self._largest_cost, 1.0) > SIGN_OF_DRIFT * self.tolerance).any())


class CostMargins:
    """For costs per tonne. Each is a pair, M and money, along the last axis of an array."""

    def __init__(self, network: Network, rounding: Floats | float = 0.0) -> None:
        tolerance = np.array([network.tolerances.penalty, network.tolerances.cost])
        self._network, self._tolerance, self._rounding = network, tolerance, rounding
        self.ignored = IGNORED * tolerance
        self.noticed = NOTICED * tolerance + rounding
        self.can_tell_ties = bool(np.all(rounding < self.ignored))

    def surely_below_zero(self, costs: Floats) -> Flags:
        penalty, money = costs[..., 0], costs[..., 1]
        no_penalty = np.abs(penalty) <= self.ignored[0]
        return np.asarray((penalty < -self.noticed[0]) | (no_penalty & (money < -self.noticed[1])))

    def possibly_below_zero(self, costs: Floats) -> Flags:
        penalty, money = costs[..., 0], costs[..., 1]
        no_penalty = penalty <= self.noticed[0]
        return np.asarray((penalty < -self.ignored[0]) | (no_penalty & (money < -self.ignored[1])))

    def surely_zero(self, costs: Floats) -> Flags:
        return np.asarray((np.abs(costs) <= self.ignored).all(axis=-1))

    def possibly_zero(self, costs: Floats) -> Flags:
        return np.asarray((np.abs(costs) <= self.noticed).all(axis=-1))

    def of(self, costs: Floats) -> Floats:
        return np.asarray(MOST_PRICE_DRIFT * self._tolerance + self.noticed + DRIFT * np.abs(costs))

    def given(self, costs: Floats, recorded: Floats) -> "CostMargins":
        """These margins or, if the recorded costs show drift, the widest."""
        if (np.abs(recorded - costs) <= SIGN_OF_DRIFT * self._tolerance + self._rounding).all():
            return self
        return CostMargins(self._network, self.of(costs))
