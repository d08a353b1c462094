"""The arguments and options that several commands share, and the loading of what they name."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from multipro_engine.analysis.doubts import doubts_about
from multipro_engine.formats import read_problem
from multipro_engine.model import Problem
from multipro_engine.settings import RULES, Mode, Objective, Start
from multipro_traces.file.reader import read_trace
from multipro_traces.trace import Trace
from multipro_tui.cli.output import warn
from multipro_tui.runs.request import problem_path

DecimalMark = Literal["point", "comma"]


def _a_number(seconds: float | None) -> float | None:
    if seconds is not None and not seconds >= 0:
        raise typer.BadParameter("it must be 0 or more seconds")
    return seconds


ProblemArgument = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM",
        help="A folder of CSV tables, a workbook, a published instance, or a name like example1.",
    ),
]
TraceArgument = Annotated[Path, typer.Argument(metavar="TRACE", help="A recorded .mptrace file.")]
ModeOption = Annotated[
    Mode | None,
    typer.Option(
        "--mode",
        help="fast; thesis, as in 1989; or network, the textbook's simplex for one product. It "
        "sets the rule and the start.",
    ),
]
RuleOption = Annotated[
    str | None,
    typer.Option(
        "--rule",
        metavar=f"<{'|'.join(RULES)}|FILE.py>",
        help="How the entering variable is chosen. A file must define choose(candidates, basis).",
    ),
]
StartOption = Annotated[Start | None, typer.Option("--start", help="The first trees.")]
BasisOption = Annotated[
    Path | None,
    typer.Option(
        "--basis",
        metavar="FILE.csv",
        help="Start from this basis: a table of from, to and status, which is tree or limit.",
    ),
]
ObjectiveOption = Annotated[
    Objective | None,
    typer.Option(
        "--objective", help="cost (the default): most tonnes, then least cost. Or profit."
    ),
]
TraceOption = Annotated[
    Path | None, typer.Option("--trace", metavar="FILE.mptrace", help="Record every pivot here.")
]
MaxPivotsOption = Annotated[
    int | None, typer.Option("--max-pivots", min=0, metavar="N", help="Stop after pivot N.")
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", callback=_a_number, help="Stop after this."),
]
JobsOption = Annotated[
    int | None,
    typer.Option("--jobs", min=1, metavar="N", help="The most cores to use. The default is all."),
]
DecimalOption = Annotated[
    DecimalMark | None,
    typer.Option("--decimal", help="The tables' decimal mark, where a number could be either."),
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="Of text files, such as cp1250.")
]
StrictOption = Annotated[
    bool, typer.Option("--strict", help="Exit with status 2 if there is any doubt.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def load_problem(
    name: str, decimal: DecimalMark | None = None, encoding: str | None = None
) -> Problem:
    return read_problem(problem_path(name), decimal=decimal, encoding=encoding, warn=warn)


def warn_of_doubts(problem: Problem) -> list[dict[str, str]]:
    """For commands that print no plan for doubts to stand beside. Returns them for the JSON."""
    doubts = doubts_about(problem)
    for doubt in doubts:
        warn(str(doubt))
    return [doubt.to_json() for doubt in doubts]


def load_trace(path: Path) -> Trace:
    """Warns if the trace is damaged, and gives what is sound of it."""
    trace = read_trace(path)
    if trace.damage:
        warn(trace.damage)
    return trace
