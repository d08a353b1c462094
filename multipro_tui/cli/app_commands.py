"""The commands that start the app: `multipro` alone, `open` and `replay`."""

import gc
import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from multipro_engine.stepping.own_rule import read_rule
from multipro_engine.support.errors import InputError
from multipro_tui.cli import options
from multipro_tui.runs.request import Request

if TYPE_CHECKING:
    from multipro_traces.practice import MakePractice


def register(app: typer.Typer) -> None:
    app.callback(invoke_without_command=True)(start_screen)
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


def open_problem(
    name: options.ProblemArgument,
    mode: options.ModeOption = None,
    rule: options.RuleOption = None,
    start: options.StartOption = None,
    objective: options.ObjectiveOption = None,
    trace: options.TraceOption = None,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Open a problem in the app, before its first pivot. Bundled ones open in thesis mode."""
    chosen = None if rule is None else read_rule(rule)
    start_app(Request(name, mode, chosen, start, objective, decimal, encoding, record_to=trace))


def replay(
    path: options.TraceArgument,
    at: Annotated[int, typer.Option(min=0, metavar="N", help="Go straight to pivot N.")] = 0,
) -> None:
    """Step through a recorded trace in the app."""
    start_app(Request(str(path), at=at, must_be_trace=True))


def start_app(request: Request | None, practice: "MakePractice | None" = None) -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("the app needs a terminal. Without one, use solve, log or explain")
    # Textual repaints on a timer, so a key waits for up to one frame.
    os.environ.setdefault("TEXTUAL_FPS", "240")
    # Loading Textual makes many objects and no garbage. `launch` turns collection on again.
    gc.disable()
    from multipro_tui.launch import launch

    raise typer.Exit(launch(request, practice))
