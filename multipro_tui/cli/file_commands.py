"""`multipro new` and `multipro export`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from multipro_engine.formats import export_lp, read_problem, write_problem, write_starter
from multipro_engine.formats.export import network_to_export
from multipro_engine.methods.solving import run_method
from multipro_engine.settings import Budget, Settings
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import printable
from multipro_fixtures import FULL_RAILWAY, bundled
from multipro_tui.cli import options
from multipro_tui.cli.output import note, print_json
from multipro_tui.cli.progress import progress_bar


def register(app: typer.Typer) -> None:
    app.command()(new)
    app.command()(export)


def new(
    path: Annotated[Path, typer.Argument(help="A new folder for CSV files, or FILE.xlsx.")],
    full: Annotated[
        bool, typer.Option("--full", help="With empty wagons, locomotives, gauges and priorities.")
    ] = False,
    stations: Annotated[
        int | None,
        typer.Option(metavar="N", help="A made-up national railway of about N stations instead."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write a problem to edit or to try. Never overwrites."""
    if stations is not None and full:
        raise InputError("--full and --stations write different railways: give one of them")
    if stations is not None:
        # SciPy takes longer to load than most commands take to run.
        from multipro_engine.formats.generate import national_railway

        write_problem(national_railway(stations), path)
    elif full:
        write_problem(read_problem(str(bundled(FULL_RAILWAY))), path)
    else:
        write_starter(path)
    if as_json:
        print_json({"path": str(path)})
    else:
        print(
            printable(f"Wrote {path}. Edit it, then run: multipro solve {shlex.quote(str(path))}")
        )


def export(
    name: options.ProblemArgument,
    file: Annotated[Path, typer.Argument(help="FILE.mps or FILE.lp.")],
    objective: options.ObjectiveOption = None,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write the linear program, for another solver."""
    problem, most_tonnes = options.load_problem(name, decimal, encoding), None
    # An export that cannot be made is refused before the solve.
    ranks = network_to_export(problem, file, objective or "cost").ranks
    doubts = options.warn_of_doubts(problem)
    with progress_bar("Finding the most tonnes that can be shipped") as report:
        if ranks.priorities:
            settings = Settings(objective=objective or "cost")
            result = run_method(problem, settings, "partitioning", Budget(), note)
            shipped = [product.shipped for product in result.plan.products]
            most_tonnes = ranks.totals(shipped) if result.status == "optimal" else None
        report("Writing the linear program")
        sentence = export_lp(problem, file, objective or "cost", most_tonnes)
    if as_json:
        print_json({"path": str(file), "objective": sentence, "doubts": doubts})
    else:
        print(printable(f"Wrote {file}. {sentence}"))
