"""`multipro explain`, and the page of `multipro replay --out`."""

import shutil
import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from multipro_engine.pivots import Pivots
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted
from multipro_traces.replay import Replay
from multipro_traces.tools.query import Query
from multipro_tui.cli import options
from multipro_tui.cli.output import note, print_json
from multipro_tui.cli.progress import progress_bar

WIDEST, PIPED_WIDTH = 120, 100


def register(app: typer.Typer) -> None:
    app.command()(explain)


def explain(
    path: options.TraceArgument,
    number: Annotated[int, typer.Argument(metavar="N", help="The pivot, counted from 1.")],
    in_full: Annotated[
        bool, typer.Option("--all", help="Unfold long lists and large trees.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.svg|FILE.html", help="Save a drawing, or a page to print, instead."
        ),
    ] = None,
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
    if out is not None:
        from multipro_traces.handouts.pivots import save_pivot

        save_pivot(told, out, in_full)
        note(f"Saved pivot {number:,} in {out}")
    if as_json:
        print_json(explaining.as_json(told))
    elif out is None:
        columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else PIPED_WIDTH
        print(explaining.as_text(told, min(columns, WIDEST), in_full))


def write_replay(path: Path, out: Path, first: int, last: int | None, where: str) -> None:
    from multipro_traces.handouts.pivots import TooManyPivotsError, save_replay

    trace = options.load_trace(path)
    if max(first, last or 0) > len(trace) or first > (last or first):
        span = f"from {first:,} to {last:,}" if last else f"from {first:,} on"
        raise InputError(f"{path}: there are no pivots {span}: the trace has {len(trace):,}")
    matches = Query(where, trace.network).matches(
        trace.pivots.between(first - 1, last or len(trace)), first
    )
    numbers = (first + np.flatnonzero(matches)).tolist()
    try:
        with progress_bar("Drawing") as say:
            save_replay(
                Replay(trace),
                numbers,
                out,
                lambda done: say(f"Drawing {done + 1} of {len(numbers)}"),
            )
    except TooManyPivotsError as error:
        span = f"--from {numbers[0]} --to {numbers[error.room // 5]}"
        raise InputError(f"{error}. Narrow it, as with {span}, or --where 'theta>0'") from None
    note(f"Saved {counted(len(numbers), 'pivot')} in {out}")
