"""`multipro practice`."""

from functools import partial
from typing import Annotated

import typer

from multipro_engine.pivots import CASES
from multipro_engine.support.errors import InputError
from multipro_tui.cli import app_commands, options


def register(app: typer.Typer) -> None:
    app.command()(practice)


def practice(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[PROBLEM or CASE]",
            help=f"A problem, or a case to deal a small problem for: {', '.join(CASES)}. "
            "With neither, a case is picked for you.",
            show_default=False,
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Deal the same problem on every machine.")
    ] = None,
    all_pivots: Annotated[
        bool, typer.Option("--all-pivots", help="Ask for the pivots with θ = 0 too.")
    ] = False,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Make the pivots yourself in the app, a step at a time, and have each answer checked."""
    # Only this command needs the pages, so the others do not wait for them to load.
    from multipro_traces.practice import Practice

    if name is None or name in CASES:
        start = partial(Practice.dealt, name, seed, not all_pivots)
    elif seed is not None:
        raise InputError(
            f"--seed deals a problem for a case, and {name} is none of {', '.join(CASES)}"
        )
    else:
        problem = options.load_problem(name, decimal, encoding)
        start = partial(Practice.of, problem, not all_pivots)
    app_commands.start_app(None, start)
