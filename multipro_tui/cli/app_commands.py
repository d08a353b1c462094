"""The commands that start the app: `multipro` alone, `learn`, `open` and `replay`."""

import gc
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from multipro_engine.stepping.own_rule import read_rule
from multipro_engine.support.errors import InputError
from multipro_tui.cli import options
from multipro_tui.runs.request import Request

if TYPE_CHECKING:
    from multipro_traces.homework.hand_in import HandIn
    from multipro_traces.practice import MakePractice


def register(app: typer.Typer) -> None:
    app.callback(invoke_without_command=True)(start_screen)
    app.command()(learn)
    app.command("open")(open_problem)
    app.command()(replay)


def start_screen(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        from importlib import metadata

        print(f"multipro {metadata.version('multipro-tui')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        start_app(None)


def learn() -> None:
    """Start here: a ten-minute lesson on four stations, with a question at each step."""
    start_app(None, learns=True)


def open_problem(
    name: options.ProblemArgument,
    mode: options.ModeOption = None,
    rule: options.RuleOption = None,
    start: options.StartOption = None,
    basis: options.BasisOption = None,
    objective: options.ObjectiveOption = None,
    trace: options.TraceOption = None,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Open a problem in the app, before its first pivot. Examples open in their own mode."""
    chosen = None if rule is None else read_rule(rule)
    start_app(Request(name, mode, chosen, start, objective, decimal, encoding, trace, basis=basis))


def replay(
    path: options.TraceArgument,
    at: Annotated[int, typer.Option(min=0, metavar="N", help="Go straight to pivot N.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Write a page that steps through it in a browser."),
    ] = None,
    first: Annotated[
        int | None, typer.Option("--from", min=1, metavar="N", help="The page's first pivot.")
    ] = None,
    last: Annotated[
        int | None, typer.Option("--to", min=1, metavar="N", help="The page's last pivot.")
    ] = None,
    where: Annotated[
        str, typer.Option(metavar="QUERY", help="The page's pivots, such as 'theta>0'.")
    ] = "",
) -> None:
    """Step through a recorded trace in the app, or write a page that does so."""
    if out is not None:
        if at:
            raise InputError("--at is for the app. A page begins at --from")
        from multipro_tui.cli.explain_command import write_replay

        write_replay(path, out, first or 1, last, where)
    elif first or last or where:
        raise InputError(
            "--from, --to and --where choose the pivots of a page: add --out FILE.html"
        )
    else:
        start_app(Request(str(path), at=at, must_be_trace=True))


def check_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("the app needs a terminal. Without one, use solve, log or explain")


def start_app(
    request: Request | None,
    practice: "MakePractice | None" = None,
    hand_in: "HandIn | None" = None,
    learns: bool = False,
) -> None:
    check_terminal()
    # Textual repaints on a timer, so a key waits for up to one frame.
    os.environ.setdefault("TEXTUAL_FPS", "240")
    # Loading Textual makes many objects and no garbage. `launch` turns collection on again.
    gc.disable()
    from multipro_tui.launch import launch

    raise typer.Exit(launch(request, practice, hand_in, learns))
