"""`multipro practice`, and the homework round it: `worksheet` and `mark`."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from multipro_engine.formats.writing import is_page, write_table
from multipro_engine.pivots import CASES
from multipro_engine.settings import check_choice
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted
from multipro_tui.cli import app_commands, options
from multipro_tui.cli.output import note, print_json, show, table
from multipro_tui.cli.progress import progress_bar
from multipro_tui.runs.request import bundled_mode

MAX_SHEETS = 1_000
HardOption = Annotated[
    bool, typer.Option("--hard", help="Also ask for the cycles, Q's entries and the potentials.")
]


def register(app: typer.Typer) -> None:
    for command in (practice, worksheet, mark):
        app.command()(command)


def practice(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[PROBLEM or CASE]",
            help=f"A problem, or a case to deal a small problem for: {', '.join(CASES)}. "
            "With neither, a case is picked for you.",
            show_default=False,
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Deal the same problem on every machine.")
    ] = None,
    hard: HardOption = False,
    path: Annotated[
        Path | None,
        typer.Option("--hand-in", metavar="FILE", help="Keep each answer here, to be marked."),
    ] = None,
    student: Annotated[
        str | None, typer.Option("--name", help="Yours, for the marks. The default is the file's.")
    ] = None,
    all_pivots: Annotated[
        bool, typer.Option("--all-pivots", help="Ask for the pivots with θ = 0 too.")
    ] = False,
    mode: options.ModeOption = None,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Make the pivots yourself in the app, a step at a time, and have each answer checked."""
    # Only these commands need the pages, so the others do not wait for them to load.
    from multipro_traces.homework.hand_in import MAX_SEED, HandIn
    from multipro_traces.practice import Practice

    if path is not None and (seed is None or seed > MAX_SEED):
        raise InputError("--hand-in needs the --seed of your sheet, from which it will be marked")
    if path is None and student is not None:
        raise InputError("--name is for the file of --hand-in, so give that too")
    if name is None or name in CASES:
        if mode not in (None, "thesis"):
            raise InputError(f"a dealt problem is in thesis mode: name a problem for {mode} mode")
        start = partial(Practice.dealt, name, seed, not all_pivots, hard)
    elif seed is not None:
        raise InputError(
            f"--seed deals a problem for a case, and {name} is none of {', '.join(CASES)}"
        )
    else:
        problem = options.load_problem(name, decimal, encoding)
        start = partial(Practice.of, problem, not all_pivots, hard, mode or bundled_mode(name))
    app_commands.check_terminal()
    app_commands.start_app(None, start, None if path is None else HandIn.open(path, student))


def worksheet(
    seeds: Annotated[str, typer.Option(metavar="1-40", help="A range, or several with commas.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Write the pages here.")],
    case: Annotated[
        str | None,
        typer.Argument(
            metavar="[CASE]", help="The same case for all. Without it, each seed picks."
        ),
    ] = None,
    hard: HardOption = False,
) -> None:
    """Write a page to print for each seed, and a key."""
    from multipro_traces.homework.sheets import ALL_SHEETS, KEY, write_sheets

    if case is not None:
        check_choice("case", case, CASES)
    chosen = _seeds(seeds)
    with progress_bar("Dealing") as say:
        write_sheets(case, chosen, hard, out, say)
    note(f"Wrote {counted(len(chosen), 'sheet')} in {out}. {ALL_SHEETS} has them all, to print.")
    note(f"Keep {out / KEY} to yourself: it has the answers.")


def _seeds(typed: str) -> list[int]:
    seeds: dict[int, None] = {}
    for part in typed.split(","):
        if not (found := re.fullmatch(r"\s*([0-9]{1,18})\s*(?:[-–]\s*([0-9]{1,18})\s*)?", part)):
            raise InputError(f"--seeds {typed!r}: write a range such as 1-40, or a list: 3,7,10-12")
        if not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise InputError(f"--seeds {typed!r}: {part.strip()} runs backwards")
        if len(seeds) + len(span) > MAX_SHEETS:
            raise InputError(
                f"--seeds {typed!r}: at most {MAX_SHEETS:,} sheets are written at once"
            )
        seeds |= dict.fromkeys(span)
    return [*seeds]


def mark(
    folder: Annotated[Path, typer.Argument(help="Of the students' files, in subfolders or not.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv|FILE.xlsx", help="The default is marks.csv in the folder."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Judge the answers in the files of practice --hand-in, and write a table of marks."""
    from multipro_traces.homework import marking

    out = out or folder / "marks.csv"
    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{out}: marks are saved as .csv or .xlsx")
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Put the files to mark in one")
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if not any(
            part.startswith((".", "~$", "__MACOSX")) for part in path.relative_to(folder).parts
        )
        if path.is_file()
        and not (is_page(path) or path.stem == "marks" or path.resolve() == out.resolve())
    ]
    if not files:
        raise InputError(f"{folder}: it has no files to mark")
    with progress_bar("Marking"):
        marks = marking.mark_files(folder, files)
    if as_json:
        print_json([each.to_json() for each in marks])
    else:
        rows = [
            [
                m.student,
                m.problem,
                "{}/{}".format(*m.score.totals) * bool(m.deal),
                ", ".join(m.lost),
            ]
            for m in marks
        ]
        show(table(("student", "problem", "total", "lost at"), rows, right=["total"]))
        for each in (each for each in marks if each.notes):
            note(f"{each.file}: {'; '.join(each.notes)}")
    write_table(marking.marks_sheet(marks), out)
    note(f"Saved the marks in {out}")
