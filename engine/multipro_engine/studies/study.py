"""The three studies: of closures, of scenarios, and of the best use of a budget."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace

import numpy as np

from multipro_engine.analysis.edits import parse_edit
from multipro_engine.analysis.lines import lines_of
from multipro_engine.analysis.packages import Packages
from multipro_engine.compiler import Announce
from multipro_engine.formats.tables.units import IN_A_YEAR
from multipro_engine.methods.solving import finish, solver_within
from multipro_engine.model import Problem
from multipro_engine.model.parts import RAIL
from multipro_engine.settings import Budget, Objective, Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.studies.cases import Cancelled, packed_base, section_loads, solve_case
from multipro_engine.studies.findings import Best, Case, Study
from multipro_engine.studies.workers import Workers
from multipro_engine.support.errors import InputError, SolverError

SEE_CHECK = "`multipro check` says how each table is read."


def study(
    problem: Problem,
    *,
    closures: bool = False,
    scenarios: bool = False,
    budget: float | Sequence[float] | None = None,
    periods: Mapping[str, Problem] | None = None,
    objective: Objective = "cost",
    executor: Executor | None = None,
    jobs: int | None = None,
    time_limit: float | None = None,
    cancelled: Cancelled | None = None,
    progress: Callable[[str], None] | None = None,
    announce: Announce | None = None,
) -> Study:
    """Study the `closures` of its lines, or its `scenarios`, or its projects within each `budget`.

    `periods`, from `read_periods`, are further scenarios. The cases are solved by the `executor`,
    or else on `jobs` cores, with the same result. Once the study is `cancelled`, or its
    `time_limit` has passed since the base was solved, it returns what is finished.
    """
    if closures + scenarios + (budget is not None) != 1:
        raise InputError("choose one study: closures, scenarios or a budget")
    run = _Run(
        Settings(objective=objective, jobs=jobs),
        executor,
        time_limit,
        cancelled,
        progress,
        announce,
    )
    if budget is not None:
        return run.budgets(problem, np.ravel(budget).tolist())
    period, problem = _base_of(problem, periods) if scenarios and periods else ("", problem)
    cases = _scenarios(problem, periods or {}, period) if scenarios else None
    optimum, found = run.solve_base(problem, "scenarios" if scenarios else "closures")
    cases = run.solve_cases(optimum, cases or [*_closures(problem, optimum)])
    found = replace(found, cases=tuple(cases), reason=run.reason_for(cases), period=period)
    return found if scenarios else found.worst_first()


def _closures(problem: Problem, optimum: Solver) -> Iterator[Case]:
    used = section_loads(optimum.network, optimum.flows)
    lines = [line for line in lines_of(problem) if any(s.id in used for s in line.sections)]
    sorts = [(frozenset(problem.labels[end] for end in ends), s[0].mode) for ends, s in lines]
    repeats = Counter(sorts)
    for sort, (ends, sections) in zip(sorts, lines, strict=True):
        name = "–".join(problem.labels[end] for end in ends)
        name += f" by {sections[0].mode}" * (sections[0].mode != RAIL)
        name += f" (section {sections[0].id})" * (repeats[sort] > 1)
        ids = tuple(section.id for section in sections)
        yield Case(name, {("section", id): 0.0 for id in ids}, sections=ids)


def _base_of(problem: Problem, periods: Mapping[str, Problem]) -> tuple[str, Problem]:
    """The first period and its problem, if the given one lumps together what makes no year."""
    name, first = next(iter(periods.items()))
    is_year = problem.units.period == "year" and IN_A_YEAR.get(first.units.period) == len(periods)
    is_lumped = _adds_up(problem, periods) and not is_year
    return (name, first) if is_lumped or problem is first else ("", problem)


def _adds_up(problem: Problem, periods: Mapping[str, Problem]) -> bool:
    whole, *parts = (sum(p.tonnes for p in each.products) for each in (problem, *periods.values()))
    return math.isclose(sum(parts), whole)


def _scenarios(problem: Problem, periods: Mapping[str, Problem], base: str) -> list[Case]:
    _refuse_bad_rows(problem, "scenario")
    cases = []
    for scenario in problem.scenarios:
        changed = problem
        for typed in scenario.changes:
            try:
                changed = parse_edit(changed, typed).apply(changed)
            except InputError as error:
                place = f"scenario {scenario.id!r}, {typed!r}"
                raise InputError(*(f"{place}: {fault}" for fault in error.faults)) from None
        cases.append(Case(scenario.id, changed, changes=scenario.changes))
    share = 1 / len(periods) if periods and not base and _adds_up(problem, periods) else 1.0
    cases += [Case(name, each, share=share) for name, each in periods.items()]
    if not cases:
        raise InputError(
            f"{problem.name}: there is no scenarios table, with the columns scenario and change, "
            f"and its freight is not by month or year. {SEE_CHECK}"
        )
    return cases


def _refuse_bad_rows(problem: Problem, noun: str) -> None:
    if bad := [doubt for doubt in problem.doubts if doubt.kind == f"bad-{noun}"]:
        raise InputError(*(f"{doubt.place}: {doubt.message}" for doubt in bad))


class _Run:
    def __init__(
        self,
        settings: Settings,
        executor: Executor | None,
        time_limit: float | None,
        cancelled: Cancelled | None,
        progress: Callable[[str], None] | None,
        announce: Announce | None,
    ) -> None:
        self._settings, self._executor, self._cancelled = settings, executor, cancelled
        self._limit, self._announce = Budget(None, time_limit, cancelled), announce
        self._progress = progress or (lambda _: None)

    def solve_base(self, problem: Problem, kind: str) -> tuple[Solver, Study]:
        self._progress("Solving the base plan")
        unlimited = Budget(cancelled=self._cancelled)
        solver = solver_within(unlimited, problem, self._settings, self._announce)
        result = finish(solver, unlimited)
        if result.status != "optimal":
            cause = result.reason or "it is unbounded"
            raise SolverError(f"{problem.name}: there is no base plan to study, since {cause}")
        self._limit.begin()
        basis = solver.network, solver.position.status
        return solver, Study(kind, problem, result, solver.settings, basis)

    def _workers(self, base: bytes) -> closing[Workers]:
        def must_stop() -> bool:
            return self._limit.reason_to_stop(0) is not None

        return closing(Workers(base, self._executor, self._settings.jobs, must_stop))

    def solve_cases(self, optimum: Solver, cases: list[Case]) -> list[Case]:
        keys = [
            key for case in cases if not isinstance(case.change, Problem) for key in case.change
        ]
        with self._workers(packed_base(optimum, keys)) as workers:
            solved = workers.solve([case.change for case in cases])
            for count, (place, outcome) in enumerate(solved, 1):
                cases[place] = replace(cases[place], outcome=outcome)
                self._progress(f"{count:,} of {len(cases):,} cases solved")
        return cases

    def reason_for(self, cases: list[Case]) -> str | None:
        return None if all(case.outcome for case in cases) else self._limit.reason_to_stop(0)

    def budgets(self, problem: Problem, budgets: Sequence[float]) -> Study:
        # HiGHS takes longer to load than a small problem takes to solve.
        from multipro_engine.studies.budget import Search

        _refuse_bad_rows(problem, "project")
        if not problem.projects:
            cause = "there is no projects table, with the columns project, price and change"
            raise InputError(f"{problem.name}: {cause}. {SEE_CHECK}")
        if not budgets or not all(0 <= budget < math.inf for budget in budgets):
            raise InputError("a budget must be a number, 0 or more")
        packages, curve = Packages(problem), list[Best]()
        optimum, found = self.solve_base(packages.problem, "budget")
        base = packed_base(optimum, (), packages.keys)
        if not (nothing := solve_case(base, {})).totals:
            raise SolverError(nothing.error)
        with self._workers(base) as workers:
            search = Search(packages, optimum.network, workers, nothing, self._progress)
            for budget in (rising := sorted(set(budgets))):
                seconds = self._limit.seconds_left / (len(rising) - len(curve))
                curve.append(search.best_within(budget, seconds))
        found = replace(found, curve=tuple(curve), solved=len(search.outcomes))
        if all(best.proved for best in curve):
            return found
        failure = next((each.error for each in search.outcomes.values() if each.error), None)
        reason = self._limit.reason_to_stop(0) or (failure and f"a package failed: {failure}")
        return replace(found, reason=reason or "its share of the time limit ran out")
