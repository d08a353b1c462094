"""How the optimum changes as some rows grow together: one straight segment for each basis.

A basis that stays feasible stays optimal, so ranging alone proves the first segment. Each later
one takes a step past the end of the last, and a solve from there.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import ROUNDING
from multipro_engine.pivots import NONE
from multipro_engine.plan.result import RowPrices
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.errors import SolverError
from multipro_engine.support.sparse import SparseArray

# The step past a segment's end, as a multiple of the tonnes that count as none.
STEP = 200
# A solve ends with a proof, which takes this much work for each station of each tree.
PROOF_WORK = 100
# Each active row that grows takes a few calls from Python.
ROW_WORK = 600_000
# An allowance pays for no more solves than the first, and is not begun on for fewer than the last.
MAX_SOLVES, MIN_SOLVES = 1000, 8
# By row: how much it grows for each unit that is added, such as a tonne or a wagon.
Rates = Mapping[int, float]


class Segment(NamedTuple):
    """Up to `end` units of growth in all, `prices` hold and each unit changes the totals so."""

    end: float
    prices: RowPrices
    shipped: float
    spent: float


class NotConfirmedError(Exception):
    """The next solve was too much work, was cancelled, or could not be proved."""


class Allowance:
    """Work is counted, not timed, so that a problem gets the same advice on any machine."""

    def __init__(self, work: float, cancelled: Callable[[], bool]) -> None:
        self._whole = self._left = work
        self._cancelled = cancelled

    def check(self, network: Network) -> None:
        least = (
            PROOF_WORK
            * network.commodity_count
            * (len(network.problem.stations) if network.layers else network.root)
        )
        if least > min(self._left, self._whole / MIN_SOLVES) or self._cancelled():
            raise NotConfirmedError

    def solve(self, solver: Solver, rows: int) -> None:
        """After so many active rows have grown."""
        self._left -= ROW_WORK * rows
        most, before = self._left, solver.work
        while solver.status is None and solver.work - before <= most and not self._cancelled():
            solver.run()
        if most < math.inf:
            self._left -= max(solver.work - before, self._whole / MAX_SOLVES)
        # A solve that ended beyond the allowance might not have, had its batches been shorter.
        if solver.status != "optimal" or solver.work - before > most:
            raise NotConfirmedError


def gain_curve(optimum: Solver, rates: Rates, allowance: Allowance) -> Iterator[Segment]:
    """The segments in order, each worked out only when asked for. `optimum` is left as it is."""
    network, solver, grown, step = optimum.network, optimum, 0.0, 0.0
    while True:
        length = solver.lasts(rates)
        noise = network.rows.heaviest * solver.flow_tolerance / min(1.0, *rates.values())
        if end := round(grown + length, -math.ceil(math.log10(noise))):
            yield Segment(end, solver.prices, *_change_in_totals(network, solver.flow_rates(rates)))
        if length == math.inf:
            return
        allowance.check(network)
        solver = optimum.copy() if solver is optimum else solver
        # If the last step was too short for the solver to notice, take a longer one.
        step = max(STEP * (noise + ROUNDING * end), 0.0 if length else 2 * step)
        grown += length + step
        active = sum(solver.core.q.position[row] != NONE for row in rates)
        try:
            solver.enlarge({row: rate * (length + step) for row, rate in rates.items()})
            allowance.solve(solver, active)
        except SolverError as error:
            raise NotConfirmedError from error


def _change_in_totals(network: Network, rates: SparseArray) -> tuple[float, float]:
    arcs = rates.indices % network.arc_count
    left_behind = rates.entries[network.leaves_behind[arcs]]
    paid = (rates.entries * network.cost.at(rates.indices))[~network.is_artificial[arcs]]
    return -math.fsum(left_behind.tolist()), math.fsum(paid.tolist())
