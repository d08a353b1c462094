"""Solving a problem to the end, by any of the methods."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from multipro_engine.compiler import Announce
from multipro_engine.inspection.given import basis_in
from multipro_engine.model import Problem
from multipro_engine.pivots import Pivots
from multipro_engine.plan.result import Result
from multipro_engine.settings import (
    METHODS,
    Budget,
    Method,
    Mode,
    Objective,
    Rule,
    Settings,
    Start,
    check_choice,
)
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.own_rule import Choose, rule_of
from multipro_engine.support.errors import InputError


def solve(
    problem: Problem,
    *,
    mode: Mode = "fast",
    rule: Rule | Choose | None = None,
    start: Start | None = None,
    objective: Objective = "cost",
    method: Method = "partitioning",
    max_pivots: int | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    reduce: bool | None = None,
    basis: Path | str | None = None,
) -> Result:
    """The best plan or, if a limit is reached first, a feasible one with status "stopped".

    `rule` is a name, or a function `choose(candidates, basis)` that returns one of the candidates.
    `jobs` is the most cores to use, and changes no pivot. `reduce` says whether to join sections in
    series and drop dead ends first. None does so in fast mode, where it pays. `basis` is a table of
    the basis to start from.
    """
    if (callable(rule) or basis) and method != "partitioning":
        what = "basis" if basis else "rule"
        raise InputError(f"the method {method!r} has no {what}: only 'partitioning' does")
    settings = Settings.of(
        mode,
        rule=rule_of(rule),
        start=start,
        objective=objective,
        jobs=jobs,
        reduce=reduce,
        basis=basis_in(basis),
    )
    return run_method(problem, settings, method, Budget(max_pivots, time_limit))


def run_method(
    problem: Problem,
    settings: Settings,
    method: Method,
    budget: Budget,
    announce: Announce | None = None,
) -> Result:
    check_choice("method", method, METHODS)
    if method == "partitioning":
        return finish(solver_within(budget, problem, settings, announce), budget)
    # Imported on demand: HiGHS and SciPy take longer to load than an example takes to solve.
    module = import_module(f"multipro_engine.methods.{method}")
    result: Result = module.solve(problem, settings.objective, budget, announce)
    return result


def solver_within(
    budget: Budget, problem: Problem, settings: Settings, announce: Announce | None = None
) -> Solver:
    """A solver whose start, too, ends when the budget does."""
    return Solver(
        problem,
        settings,
        announce=announce,
        cancelled=lambda: budget.is_cancelled,
        time_limit=budget.time_limit,
    )


def finish(
    solver: Solver, budget: Budget, on_batch: Callable[[Pivots], None] | None = None
) -> Result:
    """Pivot until the solve ends or the budget runs out."""
    while solver.status is None:
        budget.begin(already_spent=solver.seconds)
        reason = budget.reason_to_stop(solver.pivot_count)
        if reason is not None:
            return solver.result(reason.replace("iterations", "pivots"))
        limit = budget.max_iterations
        pivots = solver.run(None if limit is None else limit - solver.pivot_count)
        if on_batch is not None:
            on_batch(pivots)
    return solver.result()
