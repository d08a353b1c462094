"""`multipro audit`, `arcs`, `diff`, `cases` and `shrink`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from multipro_engine.formats import read_problem, write_problem
from multipro_engine.model import Problem
from multipro_engine.model.directory import Directory
from multipro_engine.model.network import Network
from multipro_engine.pivots import CASES
from multipro_engine.settings import CUSTOM_RULE, GIVEN_START, Budget, Mode, Settings, check_choice
from multipro_engine.stepping.own_rule import read_rule
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted, printable
from multipro_engine.support.text import decimal as spell
from multipro_fixtures import bundled
from multipro_traces.file.reader import is_trace
from multipro_traces.file.recorder import write_trace
from multipro_traces.recording import trace_of
from multipro_traces.tools.gallery import Exhibit, gallery
from multipro_traces.trace import Trace
from multipro_tui.cli import options
from multipro_tui.cli.log_command import HEADER, NUMERIC, LogLines
from multipro_tui.cli.output import (
    BAD_INPUT,
    DIFFERENT,
    json_text,
    note,
    print_json,
    show,
    stop_on_interrupt,
    table,
)
from multipro_tui.cli.progress import progress_bar

LOG_NUMBERS = [HEADER[column] for column in NUMERIC]


def register(app: typer.Typer) -> None:
    for command in (audit, arcs, diff, cases, shrink):
        app.command()(command)


def audit(
    path: Annotated[
        Path,
        typer.Argument(metavar="TRACE|LOG", help="A .mptrace file, or another program's pivots."),
    ],
    exact: Annotated[
        bool, typer.Option("--exact", help="Also prove the optimum in rational arithmetic.")
    ] = False,
    first: Annotated[
        int | None, typer.Option("--from", min=1, metavar="N", help="Recompute from this pivot.")
    ] = None,
    last: Annotated[
        int | None, typer.Option("--to", min=1, metavar="N", help="Recompute up to this pivot.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Of the sample of a large trace.")] = 0,
    problem: Annotated[
        str | None, typer.Option("--problem", metavar="PROBLEM", help="The problem of a log.")
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option(metavar="dantzig|first|block|bland", help="Hold a log to this rule."),
    ] = None,
    objective: options.ObjectiveOption = None,
    mode: Annotated[
        Mode | None,
        typer.Option(metavar="thesis|network", help="network: a log's capacities are bounds."),
    ] = None,
    basis: options.BasisOption = None,
    out: Annotated[
        Path | None,
        typer.Option("--trace", metavar="FILE.mptrace", help="Save the sound part of a log here."),
    ] = None,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Check a trace independently of the solver, or another program's log of pivots."""
    from multipro_traces import audit as auditing
    from multipro_traces.audit.pivot_log import NoSuchArcError

    of_logs = {"--rule": rule, "--objective": objective, "--trace": out}
    of_logs |= {"--mode": mode, "--basis": basis}
    _check_audit_options(path, problem, of_logs, {"--from": first, "--to": last})
    command = f"multipro arcs {shlex.quote(problem or '')}"
    listing = f'arcs by "from" and "to", or by the numbers that this lists: {command}'
    subject = None if problem is None else options.load_problem(problem, decimal, encoding)
    with stop_on_interrupt() as interrupted, progress_bar("Auditing") as say:
        common: dict[str, Any] = {
            "exact": exact,
            "cancelled": interrupted.is_set,
            "progress": lambda done, total: say(f"Auditing: step {done:,} of {total:,}"),
        }
        of_log: dict[str, Any] = {"objective": objective or "cost", "mode": mode or "thesis"}
        try:
            report = (
                auditing.audit(path, first=first, last=last, seed=seed, **common)
                if subject is None
                else auditing.audit_log(path, subject, rule=rule, basis=basis, **of_log, **common)
            )
        except NoSuchArcError as error:
            raise InputError(f"{error} Give {listing}") from None
    if as_json:
        print_json(report.to_json())
    else:
        print(*map(printable, report.lines()), sep="\n")
    if isinstance(report, auditing.LogReport) and report.may_be_numbered_otherwise:
        advice = "Give" if report.numbering else "If the log meant another arc: give"
        note(f"{advice} {listing}")
    if out is not None and isinstance(report, auditing.LogReport) and not report.cancelled:
        write_trace(report.trace, out)
        count = len(report.trace)
        command = printable(f"multipro replay {shlex.quote(str(out))} --at {count}")
        then = f", then → for pivot {count + 1:,} as it should be" if report.due else ""
        note(f"Saved {counted(count, 'sound pivot')}. To see them: {command}{then}")
    if not report.passed:
        raise typer.Exit(DIFFERENT)


def _check_audit_options(
    path: Path, problem: str | None, of_logs: dict[str, Any], of_traces: dict[str, Any]
) -> None:
    for option, value in (of_logs if problem is None else of_traces).items():
        if value is not None:
            use = "a log, which needs --problem" if problem is None else "a trace, not for a log"
            raise InputError(f"{option} is for {use}")
    if (
        problem is None
        and path.suffix.lower() in (".jsonl", ".json", ".log")
        and not is_trace(path)
    ):
        raise InputError(f"{path}: a log of pivots needs its problem: add --problem PROBLEM")


def arcs(
    name: options.ProblemArgument,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """List the arcs' numbers and the rows' names, as a log must give them."""
    network = Network(options.load_problem(name, decimal, encoding))
    directory, headings = Directory(network), ("arc", "from", "to", "section")
    listed = [directory.arc(arc) for arc in range(network.arc_count)]
    rows = [(row, network.rows.key(number)) for number, row in enumerate(directory.rows)]
    if as_json:
        arcs_json = [dict(zip(headings, arc, strict=True)) for arc in listed]
        print_json({"arcs": arcs_json, "rows": [{"row": row, **key} for row, key in rows]})
        return
    cells = [
        (*(str(cell or "") for cell in arc), directory.names.arc(arc.number - 1)) for arc in listed
    ]
    show(table((*headings, "shown as"), cells, right=["arc"]))
    if rows:
        labelled = [(f"r{n}", row, json_text(key)) for n, (row, key) in enumerate(rows, 1)]
        show(f"\n{table(('label', 'row', 'its slack'), labelled)}")


def diff(
    first: options.TraceArgument, second: options.TraceArgument, as_json: options.JsonOption = False
) -> None:
    """Show where two traces part, and compare their pivots, cases and results."""
    from multipro_traces.tools.diff import diff as diff_traces

    traces = options.load_trace(first), options.load_trace(second)
    difference, names = diff_traces(*traces), (str(first), str(second))
    if as_json:
        print_json(difference.to_json())
    else:
        print(difference.verdict, end="\n\n")
        if (pivot := difference.pivot) is not None:
            reaching = [pair for pair in zip(names, traces, strict=True) if pivot <= len(pair[1])]
            rows = [(name, *LogLines(trace).cells(pivot)) for name, trace in reaching]
            show(table(("trace", *HEADER), rows, right=LOG_NUMBERS))
            print()
        show(table(("", *names), _side_by_side(difference.to_json()["runs"])))
    if any(trace.corrupt for trace in traces):
        raise typer.Exit(BAD_INPUT)
    if not difference.same:
        raise typer.Exit(DIFFERENT)


def _side_by_side(runs: list[dict[str, Any]]) -> list[tuple[str, ...]]:
    labels = {"unserved": "unshipped", "degenerate": "with θ = 0"}
    labels |= {"merge_fleets": "fleets share trees", "open_root": "every root arc open"}
    labels |= {"merge_closures": "closed sections share trees"}
    rows = {key: [run[key] for run in runs] for key in runs[0] if key not in ("cases", "parting")}
    for key in ("merge_fleets", "merge_closures"):
        # Only fast mode shares any tree.
        rows[key] = [run[key] if run["mode"] == "fast" else None for run in runs]
    rows |= {case: [run["cases"].get(case) for run in runs] for case in CASES}
    return [
        (labels.get(key, key), *map(_cell, values))
        for key, values in rows.items()
        if values != [None, None]
    ]


def _cell(value: str | float | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else value if isinstance(value, str) else spell(value)


def cases(
    case: Annotated[
        str | None, typer.Argument(metavar="[CASE]", help="Explain this case on its problem.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """List the eight restructure cases, each with a small bundled problem."""
    if case is not None:
        check_choice("case", case, CASES)
        _show_exhibit(gallery()[CASES.index(case)], as_json)
    elif as_json:
        print_json([exhibit._asdict() for exhibit in gallery()])
    else:
        rows = [(exhibit.case, str(exhibit.pivot), exhibit.summary) for exhibit in gallery()]
        show(table(("case and problem", "pivot", "what happens"), rows, right=["pivot"]))
        note("Read about one with: multipro cases promote. Step through it: multipro open promote")


def _show_exhibit(exhibit: Exhibit, as_json: bool) -> None:
    from multipro_traces import explain
    from multipro_traces.replay import Replay

    trace = _trace_of_exhibit(exhibit)
    told, numbers = explain.Explanation(Replay(trace), exhibit.pivot), range(1, len(trace) + 1)
    if as_json:
        log = list(map(trace.log_entry, numbers))
        print_json(exhibit._asdict() | {"log": log, "explanation": explain.as_json(told)})
        return
    print(f"{exhibit.case}: {exhibit.summary}.", end="\n\n")
    show(table(HEADER, map(LogLines(trace).cells, numbers), right=LOG_NUMBERS))
    print(f"\n{explain.as_text(told)}")
    note(f"Step through it: multipro open {exhibit.case}")


def _trace_of_exhibit(exhibit: Exhibit) -> Trace:
    """Always of the bundled problem, even beside a user's folder of the same name."""
    folder = bundled(exhibit.case)
    if folder is None:
        raise InputError(f"{exhibit.case}: this installation lacks the bundled problem")
    return trace_of(read_problem(folder), Settings.of("thesis"))


def shrink(
    name: options.ProblemArgument,
    where: Annotated[str, typer.Option(metavar="QUERY", help="Such as 'case=promote theta>0'.")],
    out: Annotated[
        Path, typer.Option(metavar="FOLDER|FILE.xlsx", help="Save the small problem here.")
    ],
    mode: options.ModeOption = None,
    rule: options.RuleOption = None,
    start: options.StartOption = None,
    objective: options.ObjectiveOption = None,
    time_limit: options.TimeLimitOption = None,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find a small problem that still has a matching pivot. A trace gives its problem and rule."""
    from multipro_traces.tools.shrink import shrink as shrink_problem

    if out.exists() and not (out.is_dir() and not any(out.iterdir())):
        raise InputError(f"{out}: it already exists; choose another name")
    trace = options.load_trace(Path(name)) if is_trace(Path(name)) else None
    problem = options.load_problem(name, decimal, encoding) if trace is None else trace.problem
    recorded = Settings() if trace is None else trace.settings
    usual = recorded if mode is None else Settings.of(mode)
    if rule is None and recorded.rule == CUSTOM_RULE:
        note(f"{name} had a rule of your own. Without --rule FILE.py, the best candidate enters.")
    kept_rule = "dantzig" if usual.rule == CUSTOM_RULE else usual.rule
    settings = Settings.of(
        usual.mode,
        rule=kept_rule if rule is None else read_rule(rule),
        # A given basis would not fit a smaller problem.
        start=start or ("artificial" if usual.start == GIVEN_START else usual.start),
        objective=objective or recorded.objective,
    )
    with stop_on_interrupt() as interrupted, progress_bar("Shrinking") as say:
        budget = Budget(None, time_limit, interrupted.is_set)
        shrunk = shrink_problem(
            problem, where, settings, budget, lambda small: say(_size_in_words(small)), note
        )
    write_problem(shrunk.problem, out)
    if as_json:
        sizes = {"before": _size(problem), "after": _size(shrunk.problem)}
        found = {"pivot": shrunk.pivot, "solves": shrunk.solves, "reason": shrunk.reason}
        print_json({"out": str(out), **settings.to_json(), **sizes, **found})
        return
    print(f"From {_size_in_words(problem)}\nto {_size_in_words(shrunk.problem)}.")
    if shrunk.reason:
        print(f"It may shrink further: {shrunk.reason}.")
    flags = f"--mode {settings.mode}"
    for option in ("rule", "start", "objective"):
        value = settings.rule_name if option == "rule" else getattr(settings, option)
        flags += f" --{option} {shlex.quote(value)}" * (
            value != getattr(Settings.of(settings.mode), option)
        )
    command = printable(f"multipro open {shlex.quote(str(out))} {flags}")
    print(f"Pivot {shrunk.pivot:,} matches. To see it: {command}")


def _size(problem: Problem) -> dict[str, int]:
    return {parts: len(getattr(problem, parts)) for parts in ("stations", "sections", "products")}


def _size_in_words(problem: Problem) -> str:
    counts = _size(problem).items()
    return ", ".join(f"{count:,} {parts[:-1] if count == 1 else parts}" for parts, count in counts)
