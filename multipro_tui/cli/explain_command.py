"""`multipro explain`."""

import shutil
import sys
from typing import Annotated

import typer

from multipro_engine.pivots import Pivots
from multipro_traces.replay import Replay
from multipro_tui.cli import options
from multipro_tui.cli.output import note, print_json

WIDEST, PIPED_WIDTH = 120, 100


def register(app: typer.Typer) -> None:
    app.command()(explain)


def explain(
    path: options.TraceArgument,
    number: Annotated[int, typer.Argument(metavar="N", help="The pivot, counted from 1.")],
    in_full: Annotated[
        bool, typer.Option("--all", help="Unfold long lists and large trees.")
    ] = False,
    as_json: options.JsonOption = False,
) -> None:
    """Say why one pivot was made, and what it did to the trees and Q."""
    # Only this command needs the pages, so the others do not wait for them to load.
    from multipro_traces import explain as explaining

    trace = options.load_trace(path)
    if number == len(trace) + 1 and trace.end and trace.end.due:
        note(f"This is pivot {number:,} as it should be, and not as the log has it.")
        trace.extend(Pivots.of([trace.end.due]))
    told = explaining.Explanation(Replay(trace), number)
    if as_json:
        print_json(explaining.as_json(told))
    else:
        columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else PIPED_WIDTH
        print(explaining.as_text(told, min(columns, WIDEST), in_full))
