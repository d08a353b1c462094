"""`multipro compare`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from multipro_engine.analysis import compare as comparing
from multipro_engine.model.network import Network
from multipro_engine.settings import METHODS, STARTS, check_choice
from multipro_engine.stepping.own_rule import read_rule
from multipro_engine.support.text import decimal as spell
from multipro_engine.support.text import printable
from multipro_tui.cli import options
from multipro_tui.cli.output import (
    BAD_INPUT,
    DIFFERENT,
    NO_OPTIMUM,
    note,
    print_json,
    stop_on_interrupt,
    table,
)
from multipro_tui.cli.progress import progress_bar

# The thesis's rule and start are also run on fast mode's shared trees, in a row of their own.
THESIS = "as in 1989"
Names = Annotated[
    list[str] | None, typer.Option(help="Only these. Repeat it, or list them with commas.")
]


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    name: options.ProblemArgument,
    method: Names = None,
    rule: Annotated[
        list[str] | None, typer.Option(help="Only these: names, or .py files of your own.")
    ] = None,
    start: Names = None,
    objective: options.ObjectiveOption = None,
    time_limit: options.TimeLimitOption = comparing.SECONDS_EACH,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run methods, rules and starts side by side, each under the time limit."""
    field = comparing.contenders(
        objective or "cost",
        _chosen("method", method, METHODS),
        [read_rule(typed) for typed in dict.fromkeys(_listed(rule))],
        _chosen("start", start, STARTS),
    )
    problem, outcomes = options.load_problem(name, decimal, encoding), []
    doubts = options.warn_of_doubts(problem)
    # What no contender could accept is bad input, not a row of failures.
    Network(problem, objective or "cost", merge=True)
    with stop_on_interrupt() as interrupted, progress_bar("Comparing") as report:
        for number, contender in enumerate(field, 1):
            report(f"{number} of {len(field)}: {contender.label}")
            limit, stop = time_limit or 0.0, interrupted.is_set
            outcomes.append(comparing.run_contender(problem, contender, limit, stop, note))
            if interrupted.is_set():
                break
    runs = [outcome.to_json() for outcome in outcomes]
    conflicts = comparing.disagreements(outcomes)
    proved = sum(run["status"] == "optimal" for run in runs)
    if as_json:
        verdict = {"agree": not conflicts, "disagreements": conflicts, "doubts": doubts}
        print_json({"runs": runs, **verdict})
    else:
        _print_table(field, runs, for_profit=objective == "profit")
        for outcome in outcomes:
            if outcome.error:
                print(printable(f"{outcome.contender.label} failed: {outcome.error}"))
        agreement = ", and they agree" if proved > 1 and not conflicts else ""
        print(f"\n{proved} of {len(runs)} proved an optimum{agreement}.")
        for conflict in conflicts:
            print(f"DISAGREEMENT: {conflict}")
    if conflicts or not proved:
        raise typer.Exit(DIFFERENT if conflicts else NO_OPTIMUM)
    if any(outcome.error and outcome.contender.settings.chooser for outcome in outcomes):
        raise typer.Exit(BAD_INPUT)


def _listed(given: list[str] | None) -> list[str]:
    """A file's name may have a comma in it."""
    names: list[str] = []
    for typed in given or ():
        names += [typed] if Path(typed).is_file() else map(str.strip, typed.split(","))
    return names


def _chosen(what: str, given: list[str] | None, choices: tuple[str, ...]) -> list[Any]:
    names = _listed(given)
    for name in names:
        check_choice(what, name, choices)
    return cast(list[Any], names)


def _print_table(
    field: list[comparing.Contender], runs: list[dict[str, Any]], for_profit: bool
) -> None:
    numbers = {"profit" if for_profit else "cost": 2, "shipped": 2, "iterations": 0}
    rows = [
        (
            run["method"] + (f" ({mode})" if (mode := contender.stands_for) else ""),
            THESIS if mode == "thesis" else " ".join(filter(None, (run["rule"], run["start"]))),
            run["status"],
            *(spell(run[name], places) if name in run else "" for name, places in numbers.items()),
            f"{run['seconds']:.3f}" if "seconds" in run else "",
        )
        for contender, run in zip(field, runs, strict=False)
    ]
    header = ("method", "rule, start", "status", *numbers, "seconds")
    print(table(header, rows, right=[*numbers, "seconds"]))
