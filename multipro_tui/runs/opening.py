"""Making runs: from a file or a bundled name, from an edit, or from files that have changed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from multipro_engine.analysis.whatif import WHAT_IF, Edit, warm_solver
from multipro_engine.compiler import Announce
from multipro_engine.formats import read_problem
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.pivots import CASES
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.studies.findings import Case, Study
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import counted
from multipro_fixtures import bundled
from multipro_traces.file.reader import read_trace
from multipro_traces.recording import new_trace
from multipro_traces.tools.gallery import introduction_of
from multipro_tui.runs import home
from multipro_tui.runs.guesses import can_be_answered
from multipro_tui.runs.request import Request, bundled_mode, problem_path
from multipro_tui.runs.run import Origin, Run


def open_run(request: Request, announce: Announce, earlier: Run | None = None) -> Run:
    """A problem that is read again is compared with the optimum of the `earlier` run."""
    if request.is_for_trace:
        return _open_trace(request, Path(request.name))
    path, warnings = problem_path(request.name), list[str]()
    decimal, encoding = request.decimal, request.encoding
    problem = read_problem(path, decimal=decimal, encoding=encoding, warn=warnings.append)
    is_bundled = path == bundled(path.name)
    solver = Solver(problem, request.settings(is_bundled), announce=announce)
    if not is_bundled:
        size = (
            f"{counted(len(problem.stations), 'station')}, "
            f"{counted(len(problem.products), 'product')}"
        )
        home.remember(path, problem.name, f"problem · {size}")
    if any(can_be_answered(str(doubt)) for doubt in problem.doubts):
        warnings.insert(0, "Some of the reading is a guess. K shows it, to confirm or correct.")
    origin = Origin(request, path, warnings, is_gallery=is_bundled and path.name in CASES)
    # What an introduction says to watch happens only under the usual settings.
    if is_bundled and solver.settings == Settings.of(bundled_mode(path.name)):
        origin = replace(origin, introduction=introduction_of(path.name))
    if earlier is not None and earlier.origin.edits:
        origin = replace(origin, baseline=earlier.origin.unedited)
        warnings.append("The what-ifs are dropped. This is compared with the plan before them.")
    elif earlier is not None and earlier.is_optimal_at(len(earlier.trace)):
        origin = replace(
            origin, baseline=earlier.plan_at(len(earlier.trace)), before=earlier.trace.problem
        )
    return Run(new_trace(solver), origin, live=True, solver=solver)


def _open_trace(request: Request, path: Path) -> Run:
    trace = read_trace(path)
    run = Run(trace, Origin(request, path, [trace.damage] if trace.damage else []), live=False)
    detail = f"trace · {len(trace):,} pivots · {run.description}"
    home.remember(path, run.name, detail)
    return run


def edited_run(problem: Problem, settings: Settings, announce: Announce) -> Run:
    """A problem from the editor, whose request names no file."""
    solver = Solver(problem, settings, announce=announce)
    return Run(new_trace(solver), Origin(Request("")), live=True, solver=solver)


def what_if(run: Run, changes: Sequence[Edit], announce: Announce) -> Run:
    trace, count, changed = run.trace, len(run.trace), run.trace.problem
    for change in changes:
        changed = change.apply(changed)
    words = ", ".join(each.in_words(trace.problem) for each in changes)
    origin = run.origin.after(words, trace.problem, run.plan_at(count))
    basis = run.network_at(count), run.replay.status(count)
    return _from_basis(changed, trace.settings, basis, origin, announce)


def case_run(study: Study, case: Case, studied: Origin, announce: Announce) -> Run:
    """One case of a study, whose problem came from where `studied` says."""
    words = f"{case.name} closed" if case.sections else case.name
    words += f" ({'; '.join(case.changes)})" * bool(case.changes)
    origin = studied.after(words, study.problem, study.result.plan)
    return _from_basis(study.problem_of(case), study.settings, study.basis, origin, announce)


def _from_basis(
    changed: Problem,
    settings: Settings,
    basis: tuple[Network, SparseArray],
    origin: Origin,
    announce: Announce,
) -> Run:
    """The changed problem, ready to go on from the basis of the one before."""
    changed = replace(changed, name=changed.name.removesuffix(WHAT_IF) + WHAT_IF)
    solver, warm = warm_solver(changed, settings, *basis, announce)
    return Run(new_trace(solver, warm), origin, live=True, solver=solver)
