"""The things that can be saved from a run."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from multipro_engine.analysis.advice import Advice
from multipro_engine.formats import write_problem
from multipro_engine.report.page import save_report
from multipro_traces.file.recorder import SUFFIX, write_trace
from multipro_tui.runs import home
from multipro_tui.runs.run import Run

Advise = Callable[[], Advice]


class Form(NamedTuple):
    """`write` takes the run, the pivots up to the cursor, the path, and a source of advice."""

    name: str
    holds: str
    ending: str
    advice: str
    write: Callable[[Run, int, Path, Advise], None]


def _write_trace(run: Run, count: int, path: Path, advise: Advise) -> None:
    trace = run.snapshot()
    write_trace(trace, path)
    home.remember(path, run.name, f"trace · {len(trace):,} pivots · {run.description}")


def _write_plan(run: Run, count: int, path: Path, advise: Advise) -> None:
    save_report(run.report_at(count, advise() if run.is_optimal_at(count) else None), path)


def _write_problem(run: Run, count: int, path: Path, advise: Advise) -> None:
    write_problem(run.trace.problem, path)
    home.remember(path, path.stem, "problem")


_TABLES = "A name that ends in .xlsx makes a workbook; any other, a folder of CSV files."
_PAGE = "Keep the ending .html. The page is one file, and needs no network."
_MAP = "Keep the ending .geojson. The stations need an x and a y."
TRACE = Form("trace", "every pivot so far", SUFFIX, "It holds the problem too.", _write_trace)
FORMS = (
    TRACE,
    Form("plan", "routes and loads at this pivot, as tables", "-plan.xlsx", _TABLES, _write_plan),
    Form("problem", "its tables, with any what-if changes", ".xlsx", _TABLES, _write_problem),
    Form("page", "the verdict, a map and tables, for a browser", ".html", _PAGE, _write_plan),
    Form("map", "each section's load, for a GIS", ".geojson", _MAP, _write_plan),
)
