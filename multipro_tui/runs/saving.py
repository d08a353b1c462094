"""The things that can be saved from a run."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from multipro_engine.formats import write_problem
from multipro_engine.report.page import save_report
from multipro_engine.support.errors import InputError
from multipro_traces.explain import Explanation
from multipro_traces.file.recorder import SUFFIX, write_trace
from multipro_tui.runs import home
from multipro_tui.runs.run import Run


class Moment(NamedTuple):
    """Where the cursor is: at a `pivot`, with so many `done`. `matches` are the query's pivots."""

    run: Run
    pivot: int
    done: int
    matches: Sequence[int] | None
    cancelled: Callable[[], bool]


class Form(NamedTuple):
    name: str
    holds: str
    ending: str
    advice: str
    write: Callable[[Moment, Path], None]


def _write_trace(at: Moment, path: Path) -> None:
    trace = at.run.snapshot()
    write_trace(trace, path)
    home.remember(path, at.run.name, f"trace · {len(trace):,} pivots · {at.run.description}")


def _write_plan(at: Moment, path: Path) -> None:
    run, advice = at.run, None
    if run.is_optimal_at(at.done):
        advice = run.advice or run.advise(cancelled=at.cancelled)
    save_report(run.report_at(at.done, advice), path)


def _write_problem(at: Moment, path: Path) -> None:
    write_problem(at.run.trace.problem, path)
    home.remember(path, path.stem, "problem")


def _write_pivot(at: Moment, path: Path) -> None:
    from multipro_traces.handouts.pivots import save_pivot

    if not at.pivot:
        raise InputError("There is no pivot in view yet. Press → for the first.")
    save_pivot(Explanation(at.run.replay, at.pivot), path)


def _write_replay(at: Moment, path: Path) -> None:
    from multipro_traces.handouts.pivots import TooManyPivotsError, save_replay

    def go_on(_: int) -> None:
        if at.cancelled():
            raise InputError("Cancelled.")

    numbers = range(1, len(at.run.trace) + 1) if at.matches is None else at.matches
    if not len(at.run.trace):
        raise InputError("There are no pivots yet. Press r to make them.")
    try:
        save_replay(at.run.replay, numbers, path, go_on)
    except TooManyPivotsError as error:
        raise InputError(f"{error}. Narrow it with /, as by pivot<=40 or theta>0.") from None


_TABLES = "A name that ends in .xlsx makes a workbook; any other, a folder of CSV files."
_PAGE = "Keep the ending .html. The page is one file, and needs no network."
_MAP = "Keep the ending .geojson. The stations need an x and a y."
_PIVOT = "The ending .svg makes a drawing, and .html a page to print, with the working."
_REPLAY = f"{_PAGE} It has the pivots so far or, if there is a query, those that match."
TRACE = Form("trace", "every pivot so far", SUFFIX, "It holds the problem too.", _write_trace)
FORMS = (
    TRACE,
    Form("plan", "routes and loads at this pivot, as tables", "-plan.xlsx", _TABLES, _write_plan),
    Form("problem", "its tables, with any what-if changes", ".xlsx", _TABLES, _write_problem),
    Form("page", "the verdict, a map and tables, for a browser", ".html", _PAGE, _write_plan),
    Form("map", "each section's load, for a GIS", ".geojson", _MAP, _write_plan),
    Form("drawing", "this pivot, for a slide or to print", "-pivot.svg", _PIVOT, _write_pivot),
    Form(
        "replay", "the pivots, to step through in a browser", "-pivots.html", _REPLAY, _write_replay
    ),
)
