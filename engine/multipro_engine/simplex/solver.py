"""Driving the simplex: a step, a batch or a chosen pivot at a time, from any feasible basis."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from multipro_engine.arrays import Floats
from multipro_engine.compiler import Announce
from multipro_engine.errors import InputError, SolverError
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CASES, NONE, Pivot, Pivots, Position
from multipro_engine.plan import Plan, Result, RowPrices, Status, UnboundedCycle
from multipro_engine.routes import make_plan, unbounded_cycle
from multipro_engine.settings import Settings
from multipro_engine.simplex import loop
from multipro_engine.simplex.machine import Machine
from multipro_engine.simplex.prices import beats
from multipro_engine.sparse import SparseArray

# Up to this many variables, interpreting takes less time than loading the compiled code.
MOST_INTERPRETED = 8000
# A batch ends after a number of pivots or operations, never of seconds, so that a trace's blocks
# fall in the same places on every machine. Either way it takes about a tenth of a second.
SMALL_BATCH, LARGE_BATCH = (1_000, 500_000), (60_000, 200_000_000)
# Each failed check rebuilds and pivots on. So many of them mean that rounding is in charge.
MOST_FAILED_CHECKS = 200


class Solver:
    """One solve by primal partitioning. Use it from one thread at a time.

    `status` is None until the solve has ended. Small problems are interpreted and large ones
    compiled, unless `compiled` says which; the pivots are the same. `resume` is a position to go on
    from, or makes one for the solver's network.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings | None = None,
        *,
        resume: Position | Callable[[Network], Position] | None = None,
        compiled: bool | None = None,
        announce: Announce | None = None,
    ) -> None:
        began = time.perf_counter()
        self.settings = settings = settings or Settings()
        self.network = network = Network.of(problem, settings)
        self.status: Status | None = None
        self.pivot_count = self.degenerate = self.rebuilds = self._failed_checks = 0
        self._case_counts = np.zeros(len(CASES), np.int64)
        self._cycle: UnboundedCycle | None = None
        is_large = network.variable_count > MOST_INTERPRETED
        self._batch, self._work = LARGE_BATCH if is_large else SMALL_BATCH
        compiled = is_large if compiled is None else compiled
        self._machine = Machine(network, settings.rule, self._batch, compiled, announce)
        self._counts = self._machine.state.run.counts
        if resume is None:
            self._machine.plant(settings.start)
        else:
            resume = resume(network) if callable(resume) else resume
            self._machine.adopt(np.asarray(resume.status), resume.capacity)
            self._counts[[loop.LAST_ENTERING, loop.STALLED]] = resume.last_entering, resume.stalled
        self._busy_seconds = time.perf_counter() - began

    @property
    def seconds(self) -> float:
        """Time spent solving, without compiling."""
        return self._busy_seconds - self._machine.loading_seconds

    @property
    def loading_seconds(self) -> float:
        return self._machine.loading_seconds

    @property
    def position(self) -> Position:
        last_entering, stalled = self._counts[[loop.LAST_ENTERING, loop.STALLED]].tolist()
        return Position(SparseArray.of(self._machine.state.forest.status), last_entering, stalled)

    @property
    def totals(self) -> tuple[float, float]:
        """The cost and the unshipped tonnes."""
        cost, unserved = self._machine.state.run.totals.tolist()
        return cost, unserved

    @property
    def profit(self) -> float:
        """Under that objective, the artificial arcs cost the revenue that is forgone."""
        offered = math.fsum(p.revenue * p.tonnes for p in self.network.problem.products)
        return offered - float(self.network.variable_cost @ self._machine.state.forest.value)

    @property
    def flows(self) -> Floats:
        network = self.network
        return self._machine.state.forest.value[: network.flow_count].reshape(network.cost.shape)

    def step(self) -> Pivot | None:
        """The next pivot, or None if the solve has ended."""
        pivots = self.run(1)
        return pivots[0] if len(pivots) else None

    def run(self, most_pivots: int | None = None) -> Pivots:
        """One batch of pivots, which is soon over. It is empty only if the solve has ended."""
        return self._advance(self._batch if most_pivots is None else most_pivots, NONE)

    def enter(self, variable: int) -> Pivot | None:
        """Pivot on a variable of the caller's choice. None means that nothing blocks it."""
        refusal = self.refusal(variable)
        if refusal is not None:
            raise InputError(refusal)
        pivots = self._advance(1, variable)
        return pivots[0] if len(pivots) else None

    def refusal(self, variable: int) -> str | None:
        """Why this variable may not enter, if it may not."""
        if not 0 <= variable < self.network.variable_count:
            return f"there is no variable {variable}"
        if self.status is not None:
            return f"the solve has ended: it is {self.status}"
        status = self._machine.state.forest.status[variable]
        if status not in (AT_ZERO, AT_LIMIT):
            return "it is already in the basis"
        if self.network.variable_limit[variable] == 0:
            return "its arc is closed to this product"
        gamma = 1 if status == AT_ZERO else -1
        penalty, cost = self._machine.reduced_cost(variable)
        if not beats(self._machine.state.model, gamma * penalty, gamma * cost, 0.0, 0.0):
            return "it would not improve the plan"
        return None

    def count_pivots(self, pivots: Pivots) -> None:
        """Add to the counts that the result reports."""
        self.pivot_count += len(pivots)
        self.degenerate += len(pivots) - int(np.count_nonzero(pivots.floats("theta")))
        self._case_counts += np.bincount(pivots.ints("case"), minlength=len(CASES))

    def result(self, reason: str | None = None) -> Result:
        """The plan as it stands. `reason` says why an unfinished solve was left."""
        prices, rows = self._machine.state.prices, self.network.row_count
        counts = zip(CASES, self._case_counts.tolist(), strict=True)
        return Result(
            self.status or "stopped",
            self._plan(),
            "partitioning",
            self.pivot_count,
            self.seconds,
            self.degenerate,
            {case: count for case, count in counts if count},
            reason=None if self.status else reason,
            cycle=self._cycle,
            prices=RowPrices(prices.row_penalty[:rows].copy(), prices.row_cost[:rows].copy()),
        )

    def _plan(self) -> Plan:
        """The routes are added up apart from the basis, so the two can vouch for each other."""
        network, (cost, unserved) = self.network, self.totals
        plan = make_plan(network, self.flows)
        slack = 1e3 * network.tolerances.flow * len(network.problem.products)
        cost_slack = 1e-8 * abs(cost) + slack * network.largest_cost
        if self.status == "optimal" and (
            abs(plan.unserved - unserved) > slack or abs(plan.cost - cost) > cost_slack
        ):
            raise SolverError("the plan is withheld: its routes do not add up to the optimum")
        return plan

    @contextmanager
    def _timed(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self._busy_seconds += time.perf_counter() - began

    def _advance(self, most_pivots: int, chosen: int) -> Pivots:
        machine, counts = self._machine, self._counts
        with self._timed():
            counts[loop.RECORDED] = counts[loop.WORK] = 0
            while self.status is None:
                outcome = machine.iterate(min(most_pivots, self._batch), self._work, chosen)
                if outcome == loop.BATCH_DONE:
                    break
                self._attend_to(outcome, chosen)
            run, count = machine.state.run, int(counts[loop.RECORDED])
            pivots = Pivots(
                run.whole[:, :count].copy(),
                run.real[:, :count].copy(),
                np.zeros(count + 1, np.int64),
                np.zeros(0, np.int64),
            )
            self.count_pivots(pivots)
        return pivots

    def _attend_to(self, outcome: int, chosen: int) -> None:
        machine = self._machine
        if outcome == loop.MATRIX_FULL:
            machine.enlarge()
        elif outcome == loop.NOTHING_BLOCKS and self._counts[loop.UPDATES] == 0:
            self._cycle, self.status = self._unbounded_cycle(), "unbounded"
        else:
            self.rebuilds += 1
            if outcome == loop.INVERSE_DRIFTED:
                machine.refactorise()
            else:
                machine.rebuild()
            if chosen != NONE and (refusal := self.refusal(chosen)):
                raise InputError(refusal)
            if outcome == loop.NO_CANDIDATE:
                self._check_optimal()

    def _check_optimal(self) -> None:
        """The flows have just been rebuilt and found feasible. What remains is the prices.

        M is symbolic, so having no candidate also proves that no more tonnes can be shipped.
        """
        if self._machine.is_dual_feasible():
            self.status = "optimal"
            return
        self._failed_checks += 1
        if self._failed_checks > MOST_FAILED_CHECKS:
            raise SolverError(
                "no optimum could be proved: the numbers differ too much in size for the "
                "arithmetic. Bring the largest and smallest costs and tonnes closer together"
            )

    def _unbounded_cycle(self) -> UnboundedCycle:
        network, direction = self.network, self._machine.state.direction
        count = int(direction.length[0])
        ray = np.zeros(network.variable_count)
        ray[direction.variable[:count]] = direction.rate[:count]
        return unbounded_cycle(network, ray[: network.flow_count].reshape(network.cost.shape))
