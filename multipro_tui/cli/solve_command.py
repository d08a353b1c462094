"""`multipro solve`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from multipro_engine.analysis.advice import MOST_BOTTLENECKS, Advice, advise
from multipro_engine.errors import InputError
from multipro_engine.formats import write_results
from multipro_engine.model.network import Network
from multipro_engine.pivots import Pivots
from multipro_engine.plan import Result
from multipro_engine.report.result_sheets import result_sheets
from multipro_engine.settings import Budget, Method, Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.solving import finish, run_method
from multipro_traces.file.reader import is_trace
from multipro_traces.file.recorder import SUFFIX, Recorder
from multipro_traces.recording import finish_recorded, new_trace, solver_after
from multipro_traces.text.numerals import decimal as spell
from multipro_traces.trace import Trace
from multipro_tui.cli import options
from multipro_tui.cli.output import NO_OPTIMUM, note, print_json, stop_on_interrupt
from multipro_tui.cli.plan_report import PlanReport
from multipro_tui.cli.progress import progress_bar


def register(app: typer.Typer) -> None:
    app.command()(solve)


def solve(
    name: options.ProblemArgument,
    mode: options.ModeOption = None,
    rule: options.RuleOption = None,
    start: options.StartOption = None,
    objective: options.ObjectiveOption = None,
    method: Annotated[
        Method, typer.Option(help="Only partitioning has pivots to record.")
    ] = "partitioning",
    trace: options.TraceOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER|FILE.xlsx", help="Save the plan as tables.")
    ] = None,
    max_pivots: options.MaxPivotsOption = None,
    time_limit: options.TimeLimitOption = None,
    bottlenecks: Annotated[
        int, typer.Option(min=0, metavar="N", help="How many to list. Each takes a re-solve.")
    ] = MOST_BOTTLENECKS,
    everything: Annotated[bool, typer.Option("--all", help="Print long tables whole.")] = False,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Solve a problem and print the plan. Given a trace, go on from its last pivot."""
    resuming = is_trace(Path(name)) or Path(name).suffix == SUFFIX
    if method != "partitioning" and (trace or resuming or rule or start):
        what = "no rule or start" if rule or start else "no pivots to record in a trace"
        raise InputError(f"--method {method} has {what}: only --method partitioning does")
    earlier = options.load_trace(Path(name)) if resuming else None
    if earlier is not None:
        problem, settings = earlier.problem, earlier.settings
        _check_unchanged(name, settings, mode=mode, rule=rule, start=start, objective=objective)
    else:
        problem = options.load_problem(name, decimal, encoding)
        settings = Settings.of(
            mode or "fast", rule=rule, start=start, objective=objective or "cost"
        )

    with stop_on_interrupt() as interrupted, progress_bar("Solving") as report:
        budget, solver = Budget(max_pivots, time_limit, interrupted.is_set), None
        if method != "partitioning":
            result = run_method(problem, settings, method, budget, note)
        else:
            if earlier is None:
                solver = Solver(problem, settings, announce=note)
            else:
                solver = solver_after(earlier, note)
            result = _pivot(solver, earlier, budget, trace, report)
        advice = Advice()
        if result.status == "optimal" and result.prices is not None:
            report("Confirming the bottlenecks")
            network = solver.network if solver else Network(problem, settings.objective, merge=True)
            advice = advise(
                network,
                settings if solver else Settings(objective=settings.objective),
                result.plan,
                result.prices,
                solver.position.status if solver else None,
                most=bottlenecks,
                cancelled=interrupted.is_set,
                announce=note,
            )

    try:
        if as_json:
            print_json(result.to_json() | advice.to_json())
        else:
            PlanReport(problem, result, advice, everything).print()
    finally:
        # Whoever reads the output may stop early, as `head` does.
        if out is not None:
            write_results(result_sheets(problem, result, advice), out)
            note(f"Saved the plan in {out}")
    if result.status != "optimal":
        raise typer.Exit(NO_OPTIMUM)


def _check_unchanged(name: str, recorded: Settings, **asked: str | None) -> None:
    for option, value in asked.items():
        if value not in (None, kept := getattr(recorded, option)):
            raise InputError(f"{name}: it was recorded with --{option} {kept}, and goes on with it")


def _pivot(
    solver: Solver,
    earlier: Trace | None,
    budget: Budget,
    path: Path | None,
    report: Callable[[str], None],
) -> Result:
    def show_progress(_: Pivots) -> None:
        cost, unserved = (spell(total, 0) for total in solver.totals)
        report(f"pivot {solver.pivot_count:,}   cost {cost}   unshipped {unserved} t")

    if path is None:
        return finish(solver, budget, show_progress)
    with Recorder(path, new_trace(solver) if earlier is None else earlier) as recorder:
        result = finish_recorded(solver, budget, recorder, show_progress)
    if result.status == "stopped":
        kept = recorder.written_to
        note(f"The trace so far is in {kept}. To go on: multipro solve {kept} --trace {kept}")
    return result
