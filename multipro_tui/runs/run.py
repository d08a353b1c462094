"""A run: a trace that is being looked at and, if it is live, the solver that extends it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from multipro_engine.analysis.advice import Advice
from multipro_engine.compiler import Announce
from multipro_engine.pivots import Pivots
from multipro_engine.plan import Plan, UnboundedCycle
from multipro_engine.routes import make_plan
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import MOST_INTERPRETED, Solver
from multipro_traces.recording import solver_after
from multipro_traces.replay import Replay
from multipro_traces.tools.query import Query
from multipro_traces.trace import End, Trace
from multipro_tui.runs.recorder import LiveRecorder
from multipro_tui.runs.request import Request

SINGLE_STEPS_AT_ONCE = 100


@dataclass(frozen=True)
class Origin:
    """Where a run came from. A what-if has its `edits` in words, and the `baseline` to beat.

    `unedited` is the optimum before the first edit.
    """

    request: Request
    path: Path | None = None
    warnings: list[str] = field(default_factory=list)
    forked_at: int | None = None
    edits: tuple[str, ...] = ()
    baseline: Plan | None = None
    unedited: Plan | None = None


class Run:
    """`solve` and `enter` belong to one thread at a time. Any thread may read the trace."""

    def __init__(
        self, trace: Trace, origin: Origin, live: bool, solver: Solver | None = None
    ) -> None:
        self.trace, self.origin, self._solver = trace, origin, solver
        self.network, self.names, self.replay = trace.network, trace.names, Replay(trace)
        self.is_small = trace.network.variable_count <= MOST_INTERPRETED
        is_first = origin.forked_at is None and origin.baseline is None
        asked_path = origin.request.record_to if is_first else None
        self.recorder = LiveRecorder(trace, self.description, asked_path) if live else None
        # The first is known long before the second, whose bottlenecks take solves to confirm.
        self.early_advice: Advice | None = None
        self.advice: Advice | None = None
        self.cycle: UnboundedCycle | None = None
        self._first_totals = (0.0, self.network.total_tonnes)
        if trace.warm:
            plan = self.plan_at(0)
            self._first_totals = (plan.cost, plan.unserved)

    @property
    def description(self) -> str:
        settings = self.trace.settings
        usual = Settings.of(settings.mode)
        words = [f"{settings.mode} mode"]
        words += [f"{settings.rule} rule"] * (settings.rule != usual.rule)
        words += [f"{settings.start} start"] * (settings.start != usual.start)
        words += ["profit"] * (settings.objective == "profit")
        return " · ".join(filter(None, [*words, self.variant]))

    @property
    def variant(self) -> str:
        """How this run differs from a plain solve of its files, if it does."""
        origin = self.origin
        fork = "" if origin.forked_at is None else f"fork at {origin.forked_at:,}"
        return " · ".join(filter(None, ["what if" * (bool(origin.edits) or self.trace.warm), fork]))

    @property
    def is_finished(self) -> bool:
        return self.trace.end is not None and self.trace.end.status != "stopped"

    @property
    def can_grow(self) -> bool:
        return self.recorder is not None and not self.is_finished

    def is_optimal_at(self, count: int) -> bool:
        end = self.trace.end
        return end is not None and end.status == "optimal" and count == len(self.trace)

    def totals_at(self, count: int) -> tuple[float, float]:
        """The cost and the unshipped tonnes after so many pivots."""
        if count == 0:
            return self._first_totals
        pivot = self.trace.pivots[count - 1]
        unserved = pivot.unserved if pivot.unserved > 1e3 * self.network.tolerances.flow else 0.0
        return pivot.cost, unserved

    def plan_at(self, count: int) -> Plan:
        return make_plan(self.network, self.replay.basis(count).flows)

    def snapshot(self) -> Trace:
        """The trace so far. A live solve that is not over is marked as stopped there."""
        if self.recorder is None or self.is_finished:
            return self.trace
        copy = self.trace.up_to(len(self.trace))
        plan, reason = self.plan_at(len(copy)), "it was paused in the app"
        copy.end = End(len(copy), "stopped", plan.cost, plan.unserved, plan.profit, reason)
        return copy

    def fork(self, count: int) -> "Run":
        """A live run with the first `count` pivots of this one, and a trace file of its own."""
        origin = replace(self.origin, path=None, warnings=[], forked_at=count)
        return Run(self.trace.up_to(count), origin, live=True)

    def solve(
        self,
        last: int | None,
        wanted: Query | None,
        cancelled: Callable[[], bool],
        announce: Announce,
        progress: Callable[[], None],
    ) -> int:
        """Pivot until number `last`, a `wanted` pivot or the end. Returns the pivot to show."""
        trace = self.trace
        with self._borrowed_solver(announce) as solver:
            while self.can_grow and not cancelled() and (last is None or len(trace) < last):
                first = len(trace) + 1
                if wanted is not None and self.is_small:
                    pivots = self._step_towards(solver, wanted)
                else:
                    pivots = solver.run(None if last is None else last - len(trace))
                self._keep(solver, pivots)
                if wanted is not None and (found := wanted.matches(pivots, first)).any():
                    return first + int(found.argmax())
                progress()
        return len(trace) if last is None else min(last, len(trace))

    def enter(self, variable: int, announce: Announce) -> int:
        with self._borrowed_solver(announce) as solver:
            pivot = solver.enter(variable)
            self._keep(solver, Pivots.of([] if pivot is None else [pivot]))
        return len(self.trace)

    def close(self) -> None:
        if self.recorder is not None:
            self.recorder.close()

    @contextmanager
    def _borrowed_solver(self, announce: Announce) -> Iterator[Solver]:
        """A solver that fails may be ahead of the trace, so only a sound one is kept."""
        solver, self._solver = self._solver or solver_after(self.trace, announce), None
        yield solver
        self._solver = solver

    def _step_towards(self, solver: Solver, wanted: Query) -> Pivots:
        """One pivot at a time, so that a small solve stops exactly at its breakpoint."""
        made: list[Pivots] = []
        while len(made) < SINGLE_STEPS_AT_ONCE and solver.status is None:
            made.append(solver.run(1))
            if wanted.matches(made[-1], solver.pivot_count).any():
                break
        return Pivots.join(made)

    def _keep(self, solver: Solver, pivots: Pivots) -> None:
        self.trace.extend(pivots)
        try:
            if solver.status is not None:
                result = solver.result()
                self.cycle, self.trace.end = result.cycle, End.of(result)
        finally:
            if self.recorder is not None:
                self.recorder.catch_up()
