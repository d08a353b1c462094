"""`multipro study`."""

from pathlib import Path
from typing import Annotated

import typer

from multipro_engine.formats.periods import read_periods
from multipro_engine.formats.writing import check_ending, is_page
from multipro_engine.report.study_report import StudyReport
from multipro_engine.studies import study as studies
from multipro_engine.support.errors import InputError, SolverError
from multipro_tui.cli import options
from multipro_tui.cli.output import (
    json_text,
    note,
    stop_on_interrupt,
)
from multipro_tui.cli.plan_text import study_text
from multipro_tui.cli.progress import progress_bar
from multipro_tui.cli.solve_command import COMPILER_GOES_ON, deliver
from multipro_tui.runs.request import parse_budgets, problem_path


def register(app: typer.Typer) -> None:
    app.command()(study)


def study(
    name: options.ProblemArgument,
    closures: Annotated[
        bool, typer.Option("--closures", help="Close each line in use, and rank them by the harm.")
    ] = False,
    scenarios: Annotated[
        bool, typer.Option("--scenarios", help="Solve each scenario, and each month or year.")
    ] = False,
    budget: Annotated[
        list[str] | None,
        typer.Option(metavar="AMOUNT", help="Find the best projects. Repeat it for a curve."),
    ] = None,
    objective: options.ObjectiveOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER|FILE", help="Save the study: CSV files, .xlsx or .html."),
    ] = None,
    time_limit: options.TimeLimitOption = None,
    jobs: options.JobsOption = None,
    everything: Annotated[bool, typer.Option("--all", help="Print every case.")] = False,
    strict: options.StrictOption = False,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Solve many changes: closures, scenarios, or the packages of projects within a budget."""
    if closures + scenarios + bool(budget) != 1:
        raise InputError("choose one study: --closures, --scenarios or --budget AMOUNT")
    budgets = [amount for typed in budget for amount in parse_budgets(typed)] if budget else None
    if out is not None and not is_page(out):
        check_ending(out)
    with progress_bar(f"Reading {name}"):
        path = problem_path(name)
        periods = read_periods(path, decimal=decimal, encoding=encoding) if scenarios else {}
        try:
            problem = options.load_problem(name, decimal, encoding)
        except InputError:
            # A solve would ask which period is meant.
            if not periods:
                raise
            problem = next(iter(periods.values()))
    with stop_on_interrupt() as interrupted, progress_bar("Solving") as progress:
        try:
            found = studies.study(
                problem,
                closures=closures,
                scenarios=scenarios,
                budget=budgets,
                periods=periods,
                objective=objective or "cost",
                jobs=jobs,
                time_limit=time_limit,
                cancelled=interrupted.is_set,
                progress=progress,
                announce=note,
            )
        except KeyboardInterrupt:
            raise SolverError(COMPILER_GOES_ON) from None
        report = StudyReport(found)
    text = json_text(report.to_json()) if as_json else study_text(report, everything)
    deliver(text, report, out, strict, found.is_complete)
