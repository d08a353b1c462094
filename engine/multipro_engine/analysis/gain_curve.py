"""Following the optimum as some rows grow together, within an allowance of work.

The gain is concave in the growth, with one straight segment for each basis. A basis that stays
feasible stays optimal, so ranging alone proves a segment.
"""

import math
from collections.abc import Callable, Mapping

from multipro_engine.model.network import Network
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.errors import SolverError
from multipro_engine.support.sparse import SparseArray

# A solve ends with a proof, which takes this much work for each station of each tree.
PROOF_WORK = 100
# Each active row that grows takes a few calls from Python.
ROW_WORK = 600_000
# An allowance pays for no more solves than the first, and is not begun on for fewer than the last.
MAX_SOLVES, MIN_SOLVES = 1000, 3
# By row: how much it grows for each unit that is added, such as a tonne or a wagon.
Rates = Mapping[int, float]


class NotConfirmedError(Exception):
    """The next solve was too much work, was cancelled, or could not be proved."""


class Allowance:
    """Work is counted, not timed, so that a problem gets the same advice on any machine."""

    def __init__(self, work: float, cancelled: Callable[[], bool]) -> None:
        self._whole = self._left = work
        self._cancelled = cancelled

    def keep_at_most(self, share: float) -> None:
        self._left = min(self._left, share * self._whole)

    def check(self, network: Network) -> None:
        least = (
            PROOF_WORK
            * network.commodity_count
            * (len(network.problem.station_index) if network.layers else network.root)
        )
        if least > min(self._left, self._whole / MIN_SOLVES) or self._cancelled():
            raise NotConfirmedError

    def enlarge(
        self,
        solver: Solver,
        rates: Rates,
        units: float,
        is_enough: Callable[[], bool] | None = None,
    ) -> None:
        """Grow the rows, and solve. If it `is_enough` after some pivot, that needs no proof."""
        self._left -= ROW_WORK * solver.count_active(rates)
        most, before, has_enough = self._left, solver.work, False
        try:
            solver.enlarge({row: rate * units for row, rate in rates.items()})
            while solver.status is None and solver.work - before <= most and not self._cancelled():
                if has_enough := is_enough is not None and is_enough():
                    break
                solver.run(None if is_enough is None else 1)
        except SolverError as error:
            raise NotConfirmedError from error
        if most < math.inf:
            self._left -= max(solver.work - before, self._whole / MAX_SOLVES)
        # A solve that ended beyond the allowance might not have, had its batches been shorter.
        if not (solver.status == "optimal" or has_enough) or solver.work - before > most:
            raise NotConfirmedError


def noise_of(solver: Solver, rates: Rates) -> float:
    """The growth that counts as none."""
    return solver.network.rows.heaviest * solver.flow_tolerance / min(1.0, *rates.values())


def without_noise(solver: Solver, rates: Rates, growth: float) -> float:
    """Without the digits that are only rounding."""
    return round(growth, -math.ceil(math.log10(noise_of(solver, rates))))


def change_in_totals(network: Network, change: SparseArray) -> tuple[float, float]:
    """What a change in the flows adds to the tonnes shipped, and to the cost."""
    arcs = change.indices % network.arc_count
    left_behind = change.entries[network.leaves_behind[arcs]]
    paid = (change.entries * network.cost.at(change.indices))[~network.is_artificial[arcs]]
    return -math.fsum(left_behind.tolist()), math.fsum(paid.tolist())
