"""`multipro log`."""

from functools import lru_cache
from typing import Annotated

import numpy as np
import typer
from rich.cells import cell_len

from multipro_engine.pivots import CASES, NONE
from multipro_engine.support.text import decimal
from multipro_traces.tools.query import Query
from multipro_traces.trace import Trace
from multipro_tui.cli import options
from multipro_tui.cli.output import BAD_INPUT, note, print_json

# The columns are as wide as this many lines need. Measuring millions would delay the first.
MEASURED = 2000
HEADER = ("pivot", "enters", "θ", "leaves", "case", "cost", "unshipped", "promoted")
NUMERIC = (0, 2, 5, 6)


def register(app: typer.Typer) -> None:
    app.command()(log)


def log(
    path: options.TraceArgument,
    where: Annotated[
        str, typer.Option(metavar="QUERY", help="Such as 'case=promote product=4 theta>0'.")
    ] = "",
    as_json: options.JsonOption = False,
) -> None:
    """Print one line per pivot."""
    trace = options.load_trace(path)
    numbers = np.flatnonzero(Query(where, trace.network).matches(trace.pivots)) + 1
    if as_json:
        for number in map(int, numbers):
            print_json(trace.log_entry(number))
    elif len(numbers):
        lines = LogLines(trace)
        sample = [*numbers[:MEASURED].tolist(), int(numbers[-1])]
        rows = [HEADER, *map(lines.cells, sample)]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        # The heading goes to standard error, so that the output is exactly a line per pivot.
        note(aligned(HEADER, widths))
        for number in map(int, numbers):
            print(aligned(lines.cells(number), widths))
    else:
        note("No pivot matches." if where else "The trace has no pivots.")
    if trace.corrupt:
        raise typer.Exit(BAD_INPUT)


class LogLines:
    def __init__(self, trace: Trace) -> None:
        self._trace, self._name = trace, lru_cache(100_000)(trace.names.variable)

    def cells(self, number: int) -> tuple[str, ...]:
        pivot, name = self._trace.pivots[number - 1], self._name
        return (
            str(number),
            name(pivot.entering),
            decimal(pivot.theta),
            name(pivot.leaving),
            CASES[pivot.case],
            decimal(pivot.cost),
            decimal(pivot.unserved),
            "" if pivot.promoted == NONE else name(pivot.promoted),
        )


def aligned(cells: tuple[str, ...], widths: list[int]) -> str:
    gaps = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True)]
    padded = (gaps[i] + cell if i in NUMERIC else cell + gaps[i] for i, cell in enumerate(cells))
    return "  ".join(padded).rstrip()
