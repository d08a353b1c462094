"""A solve in progress: the solver, the trace that it extends, and the recording of that trace."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from multipro_engine.compiler import Announce
from multipro_engine.pivots import Pivots
from multipro_engine.plan.result import UnboundedCycle
from multipro_engine.simplex.solver import Solver
from multipro_traces.explain.pricing import Pricing
from multipro_traces.recording import solver_after
from multipro_traces.replay import Replay
from multipro_traces.tools.query import Query
from multipro_traces.trace import End
from multipro_tui.runs.recorder import LiveRecorder

SINGLE_STEPS_AT_ONCE = 100


class LiveSolve:
    """For one thread at a time. With no `solver`, it makes one that goes on from the trace."""

    def __init__(
        self, replay: Replay, solver: Solver | None, recorder: LiveRecorder, is_small: bool
    ) -> None:
        self._trace, self._solver, self._is_small = replay.trace, solver, is_small
        self._replay, self.recorder = replay, recorder
        self.cycle: UnboundedCycle | None = None

    def solve(
        self,
        last: int | None,
        wanted: Query | None,
        cancelled: Callable[[], bool],
        announce: Announce,
        progress: Callable[[], None],
    ) -> int:
        """Pivot until number `last`, a `wanted` pivot or the end.

        Returns the pivot to show, or one more than the last if the solve ended first.
        """
        trace = self._trace
        with self._borrowed_solver(announce) as solver:
            while trace.end is None and not cancelled() and (last is None or len(trace) < last):
                first = len(trace) + 1
                if wanted is not None and self._is_small:
                    pivots = self._step_towards(solver, wanted)
                else:
                    pivots = solver.run(None if last is None else last - len(trace))
                self._keep(solver, pivots)
                if wanted is not None and (found := wanted.matches(pivots, first)).any():
                    return first + int(found.argmax())
                progress()
        reached = len(trace) + (trace.end is not None)
        return reached if last is None else min(last, reached)

    def enter(self, variable: int, announce: Announce) -> int:
        """Make one pivot in which this variable enters. Returns its number."""
        with self._borrowed_solver(announce) as solver:
            self._keep(solver, solver.run_entering(variable))
        return len(self._trace)

    @contextmanager
    def _borrowed_solver(self, announce: Announce) -> Iterator[Solver]:
        """A solver that fails may be ahead of the trace, so only a sound one is kept."""
        solver, self._solver = self._solver or solver_after(self._trace, announce), None
        yield solver
        self._solver = solver

    def _step_towards(self, solver: Solver, wanted: Query) -> Pivots:
        """One pivot at a time, so that a small solve stops exactly at its breakpoint."""
        made: list[Pivots] = []
        # If a user's rule fails, the pivots that are not yet in the trace are lost.
        at_once = 1 if solver.settings.chooser else SINGLE_STEPS_AT_ONCE
        while len(made) < at_once and solver.status is None:
            made.append(solver.run(1))
            if wanted.matches(made[-1], solver.pivot_count).any():
                break
        return Pivots.join(made)

    def _has_candidate(self) -> bool:
        pricing = Pricing(self._replay.basis(len(self._trace)))
        return any(len(pricing.block(block).variables) for block in range(pricing.block_count))

    def _keep(self, solver: Solver, pivots: Pivots) -> None:
        self._trace.extend(pivots)
        try:
            if solver.status is None and self._is_small and not self._has_candidate():
                # The solver learns that it has finished only when it is asked for another pivot.
                self._trace.extend(solver.run(1))
            if solver.status is not None:
                result = solver.result()
                self.cycle, self._trace.end = result.cycle, End.of(result)
        finally:
            self.recorder.catch_up()
