"""`multipro solve`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from multipro_engine.analysis.advice import DEFAULT_BOTTLENECKS, Advice, advise
from multipro_engine.analysis.whatif import WHAT_IF, parse_edit, warm_solver
from multipro_engine.formats.writing import check_ending, is_map, is_page
from multipro_engine.inspection.given import basis_in
from multipro_engine.methods.solving import finish, run_method, solver_within
from multipro_engine.model import Problem
from multipro_engine.pivots import Pivots
from multipro_engine.plan.result import Result
from multipro_engine.report.geojson import check_places
from multipro_engine.report.plan_report import PlanReport, WhatIf
from multipro_engine.report.study_report import StudyReport
from multipro_engine.settings import CUSTOM_RULE, Budget, Method, Rule, Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.own_rule import OwnRule, read_rule
from multipro_engine.support.errors import InputError, RuleError, SolverError
from multipro_engine.support.garbage import favour_memory_over_time, without_collecting_garbage
from multipro_engine.support.text import decimal as spell
from multipro_traces.file.reader import is_trace
from multipro_traces.file.recorder import SUFFIX, Recorder
from multipro_traces.recording import finish_recorded, new_trace, solver_after
from multipro_traces.trace import Trace
from multipro_tui.cli import options
from multipro_tui.cli.output import BAD_INPUT, NO_OPTIMUM, json_text, note, stop_on_interrupt
from multipro_tui.cli.plan_text import report_text
from multipro_tui.cli.progress import progress_bar

MANY_SECTIONS = 100_000
COMPILER_GOES_ON = "interrupted; the compiler goes on, for the next solve"


def register(app: typer.Typer) -> None:
    app.command()(solve)


def solve(
    name: options.ProblemArgument,
    mode: options.ModeOption = None,
    rule: options.RuleOption = None,
    start: options.StartOption = None,
    basis: options.BasisOption = None,
    objective: options.ObjectiveOption = None,
    method: Annotated[
        Method, typer.Option(help="Only partitioning has pivots to record.")
    ] = "partitioning",
    trace: options.TraceOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER|FILE", help="Save the plan: CSV files, .xlsx, .html or .geojson."
        ),
    ] = None,
    change: Annotated[
        list[str] | None,
        typer.Option(
            metavar="EDIT",
            help='Solve with a change, such as "section 3=+100" or "fleet hopper=600", and say '
            "what it does. Repeat it for several.",
        ),
    ] = None,
    max_pivots: options.MaxPivotsOption = None,
    time_limit: options.TimeLimitOption = None,
    bottlenecks: Annotated[
        int, typer.Option(min=0, metavar="N", help="How many to list, each of them confirmed.")
    ] = DEFAULT_BOTTLENECKS,
    thorough: Annotated[
        bool, typer.Option("--thorough", help="Finish the search for bottlenecks, however long.")
    ] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Print long tables and routes whole.")
    ] = False,
    jobs: options.JobsOption = None,
    reduce: Annotated[
        bool | None,
        typer.Option(
            help="Join sections in series, and drop dead ends. The default is if it pays."
        ),
    ] = None,
    strict: options.StrictOption = False,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Solve a problem and print the plan. Given a trace, go on from its last pivot."""
    resuming = is_trace(Path(name)) or Path(name).suffix == SUFFIX
    if method != "partitioning" and (trace or resuming or rule or start or basis):
        what = "no rule or start" if rule or start or basis else "no pivots to record in a trace"
        raise InputError(f"--method {method} has {what}: only --method partitioning does")
    if out is not None and not (is_page(out) or is_map(out)):
        check_ending(out)
    chosen = None if rule is None else read_rule(rule)
    earlier = options.load_trace(Path(name)) if resuming else None
    if earlier is not None:
        if basis is not None:
            raise InputError(f"{name}: a trace goes on from its last basis, so drop --basis")
        _check_unchanged(name, earlier.settings, mode=mode, start=start, objective=objective)
        if reduce not in (None, was_reduced := bool(earlier.settings.reduce)):
            flag = "--reduce" if was_reduced else "--no-reduce"
            raise InputError(f"{name}: it was recorded with {flag}, and goes on with it")
        earlier.settings = replace(_with_rule(name, earlier.settings, chosen), jobs=jobs)
        problem, settings = earlier.problem, earlier.settings
    else:
        with progress_bar(f"Reading {name}"):
            problem = options.load_problem(name, decimal, encoding)
        settings = Settings.of(
            mode or "fast",
            rule=chosen,
            start=start,
            objective=objective or "cost",
            jobs=jobs,
            reduce=reduce,
            basis=basis_in(basis),
        )
    if len(problem.section_costs) >= MANY_SECTIONS:
        favour_memory_over_time()
    changed, edits = _apply(change or [], problem)
    if out is not None and is_map(out):
        check_places(changed, out)

    with stop_on_interrupt() as interrupted, progress_bar("Solving") as progress:
        job = _Job(settings, method, max_pivots, time_limit, interrupted.is_set, progress)
        try:
            result, what_if = job.solve(problem, earlier, None if edits else trace), None
            if edits:
                what_if = WhatIf(
                    edits, result.plan if result.status == "optimal" else None, problem
                )
                result = job.solve_changed(changed, trace)
        except KeyboardInterrupt:
            raise SolverError(COMPILER_GOES_ON) from None
        advice = job.advise(changed, result, bottlenecks, thorough)
        job.solver = None
        progress("Making the report")
        with without_collecting_garbage():
            report = PlanReport(changed, result, advice, what_if)
            text = json_text(report.to_json()) if as_json else report_text(report, everything)
    deliver(text, report, out, strict, result.status == "optimal")


def deliver(
    text: str, report: PlanReport | StudyReport, out: Path | None, strict: bool, is_complete: bool
) -> None:
    """Print the text, save the report, and end with the status that it calls for."""
    try:
        print(text)
    finally:
        # Whoever reads the output may stop early, as `head` does.
        if out is not None:
            with progress_bar(f"Saving {out}"), without_collecting_garbage():
                from multipro_engine.report.page import save_report

                save_report(report, out)
            note(f"Saved the {'plan' if isinstance(report, PlanReport) else 'study'} in {out}")
    if strict and report.doubts:
        raise typer.Exit(BAD_INPUT)
    if not is_complete:
        raise typer.Exit(NO_OPTIMUM)


def _check_unchanged(name: str, recorded: Settings, **asked: str | None) -> None:
    for option, value in asked.items():
        if value not in (None, kept := getattr(recorded, option)):
            raise InputError(f"{name}: it was recorded with --{option} {kept}, and goes on with it")


def _with_rule(name: str, recorded: Settings, rule: Rule | OwnRule | None) -> Settings:
    """A trace does not hold a rule of the user's own, so it has to be given again."""
    if recorded.rule != CUSTOM_RULE:
        _check_unchanged(name, recorded, rule=None if rule is None else str(rule))
        return recorded
    if isinstance(rule, str):
        raise InputError(f"{name}: it was recorded with a rule of your own: give --rule FILE.py")
    if rule is None:
        note(f"{name} had a rule of your own. Without --rule FILE.py, the best candidate enters.")
    return replace(recorded, chooser=rule)


def _apply(changes: list[str], problem: Problem) -> tuple[Problem, list[str]]:
    """The problem after each `--change` in turn, and the changes in words."""
    in_words = []
    for typed in changes:
        try:
            edit = parse_edit(problem, typed)
            in_words.append(edit.in_words(problem))
            problem = edit.apply(problem)
        except InputError as error:
            raise InputError(*(f"--change {typed!r}: {fault}" for fault in error.faults)) from None
    return problem, in_words


@dataclass
class _Job:
    """The solves of one command. Each has the limits to itself. `solver` is the latest's."""

    settings: Settings
    method: Method
    max_pivots: int | None
    time_limit: float | None
    cancelled: Callable[[], bool]
    progress: Callable[[str], None]
    solver: Solver | None = None

    def solve(self, problem: Problem, earlier: Trace | None, path: Path | None) -> Result:
        """Solve from the start, or from the end of an earlier trace. Record it in `path`."""
        if self.method != "partitioning":
            return run_method(problem, self.settings, self.method, self._budget(), note)
        if earlier is not None:
            return self._pivot(solver_after(earlier, note, self.cancelled), lambda: earlier, path)
        solver = solver_within(self._budget(), problem, self.settings, note)
        return self._pivot(solver, lambda: new_trace(solver), path)

    def solve_changed(self, changed: Problem, path: Path | None) -> Result:
        """Go on from the last basis if possible, so that no route changes without need."""
        changed = replace(changed, name=changed.name.removesuffix(WHAT_IF) + WHAT_IF)
        if self.solver is None:
            return self.solve(changed, None, path)
        network, status, self.solver = self.solver.network, self.solver.position.status, None
        settings = replace(self.settings, first_basis=None)
        solver, is_warm = warm_solver(changed, settings, network, status, note, self.cancelled)
        return self._pivot(solver, lambda: new_trace(solver, is_warm), path)

    def advise(self, problem: Problem, result: Result, count: int, thorough: bool) -> Advice:
        if result.status != "optimal":
            return Advice()
        fast = Settings(
            objective=self.settings.objective, jobs=self.settings.jobs, reduce=self.settings.reduce
        )
        return advise(
            problem,
            result.plan,
            lambda: self.solver or Solver(problem, fast, announce=note, cancelled=self.cancelled),
            count=count,
            max_work=math.inf if thorough else None,
            cancelled=self.cancelled,
            progress=self.progress,
        )

    def _budget(self) -> Budget:
        return Budget(self.max_pivots, self.time_limit, self.cancelled)

    def _pivot(self, solver: Solver, so_far: Callable[[], Trace], path: Path | None) -> Result:
        def show_progress(_: Pivots) -> None:
            cost, unserved = (spell(total, 0) for total in solver.totals)
            state = f"pivot {solver.pivot_count:,}   cost {cost}   unshipped {unserved} t"
            self.progress("Laying out the routes" if solver.status else state)

        self.solver = solver
        if path is None:
            return finish(solver, self._budget(), show_progress)
        with Recorder(path, so_far()) as recorder:
            try:
                result = finish_recorded(solver, self._budget(), recorder, show_progress)
            except RuleError:
                self._say_how_to_go_on(recorder.written_to)
                raise
        if result.status == "stopped":
            self._say_how_to_go_on(recorder.written_to)
        return result

    def _say_how_to_go_on(self, kept: Path) -> None:
        rule = f" --rule {self.settings.rule_name}" * bool(self.settings.chooser)
        note(f"The trace so far is in {kept}. To go on: multipro solve {kept} --trace {kept}{rule}")
