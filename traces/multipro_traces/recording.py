"""Solving with a trace: from the start, or on from the pivots of an earlier trace."""

from collections.abc import Callable
from pathlib import Path

from multipro_engine.compiler import Announce
from multipro_engine.inspection.given import basis_in
from multipro_engine.methods.solving import finish, solver_within
from multipro_engine.model import Problem
from multipro_engine.pivots import Pivots
from multipro_engine.plan.result import Result
from multipro_engine.settings import Budget, Mode, Objective, Rule, Settings, Start
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.own_rule import Choose, rule_of
from multipro_traces.file.recorder import Recorder
from multipro_traces.replay import Replay
from multipro_traces.trace import End, Trace

# Batches end sooner or later as the machine allows. Blocks of one size keep the file the same.
BLOCK_PIVOTS = 2_000


def record(
    problem: Problem,
    path: Path | str,
    *,
    mode: Mode = "fast",
    rule: Rule | Choose | None = None,
    start: Start | None = None,
    objective: Objective = "cost",
    max_pivots: int | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    reduce: bool | None = None,
    basis: Path | str | None = None,
) -> Result:
    """As `multipro_engine.solve`, and writes every pivot to the trace file at `path`."""
    settings = Settings.of(
        mode,
        rule=rule_of(rule),
        start=start,
        objective=objective,
        jobs=jobs,
        reduce=reduce,
        basis=basis_in(basis),
    )
    budget = Budget(max_pivots, time_limit)
    solver = solver_within(budget, problem, settings)
    with Recorder(Path(path), new_trace(solver)) as recorder:
        return finish_recorded(solver, budget, recorder)


def new_trace(solver: Solver, warm: bool = False) -> Trace:
    """An empty trace that starts where the solver stands."""
    return Trace(solver.network, solver.settings, solver.position.status, warm)


def solver_after(
    trace: Trace, announce: Announce | None = None, cancelled: Callable[[], bool] | None = None
) -> Solver:
    """A solver that goes on from the trace's last pivot, and counts those pivots as its own."""
    position = Replay(trace).position(len(trace))
    solver = Solver(
        trace.problem, trace.settings, resume=position, announce=announce, cancelled=cancelled
    )
    solver.count_pivots(trace.pivots)
    return solver


def finish_recorded(
    solver: Solver,
    budget: Budget,
    recorder: Recorder,
    on_batch: Callable[[Pivots], None] | None = None,
) -> Result:
    """A solve that is interrupted gets no end record, which marks its trace as incomplete."""

    waiting = Pivots.empty()

    def write(pivots: Pivots) -> None:
        nonlocal waiting
        waiting = Pivots.join([waiting, pivots])
        while len(waiting) >= BLOCK_PIVOTS:
            recorder.append(waiting.between(0, BLOCK_PIVOTS))
            waiting = waiting.between(BLOCK_PIVOTS, len(waiting))
        if on_batch is not None:
            on_batch(pivots)

    try:
        result = finish(solver, budget, write)
    finally:
        recorder.append(waiting)
    if result.status != "stopped" or not budget.is_cancelled:
        recorder.finish(End.of(result))
    return result


def trace_of(problem: Problem, settings: Settings, budget: Budget | None = None) -> Trace:
    """Solve, and keep the trace in memory only."""
    solver = Solver(problem, settings)
    trace = new_trace(solver)
    trace.end = End.of(finish(solver, budget or Budget(), trace.extend))
    return trace
