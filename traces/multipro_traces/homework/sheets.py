"""A page to print for each seed, with practice's own data and questions, and a key to them all."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from multipro_engine.inspection.drawing import draw_basis
from multipro_engine.pivots import CASES
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import as_markup, quantity
from multipro_traces.handouts.markup import figure_html, page_html, save_document
from multipro_traces.practice import Practice, Score, pages
from multipro_traces.practice.trial import Trial
from multipro_traces.text.layout import GAP, Beside, Page, Paragraph, Row, Span, Table

BLANK = '<span class="blank"></span>'
POTENTIALS = (
    "It helps to write each station's potential on the drawing, though that is not marked. It is "
    "the cost of the tree path to the root, prices included, with a minus for an arc that points "
    "the other way."
)
KEY, ALL_SHEETS = "key.html", "all-sheets.html"


def write_sheets(
    case: str | None, seeds: Sequence[int], hard: bool, folder: Path, say: Callable[[str], None]
) -> None:
    sheets, keys = {}, []
    found = (re.fullmatch(r"seed-([0-9]+)", path.stem) for path in folder.glob("seed-*.html"))
    if others := sorted({int(each[1]) for each in found if each} - {*seeds}):
        raise InputError(
            f"{folder}: it has the sheet of seed {others[0]}, which a new key would leave out. "
            "Give all the seeds, or another folder"
        )
    for seed in seeds:
        say(f"Dealing seed {seed}")
        sheets[seed], key = _sheet_and_key(Practice.dealt(case, seed, hard=hard))
        keys.append(key)
    for seed, sheet in sheets.items():
        save_document(folder / f"seed-{seed:0{len(str(max(seeds)))}}.html", f"Seed {seed}", sheet)
    save_document(folder / ALL_SHEETS, "Worksheets", "".join(sheets.values()))
    opening = "<h1>Key</h1><p>Each row of a table is right. Where a cell says or, either is.</p>"
    save_document(folder / KEY, "Key", opening + "".join(keys))


def _sheet_and_key(practice: Practice) -> tuple[str, str]:
    exercise, sheet = practice.exercise, practice.exercise.sheet
    arcs = pages.arcs_page(exercise)
    # The drawing's key has the last note, on the root.
    data: Page = [Beside(arcs[: arcs.index(GAP)], arcs[arcs.index(GAP) + 1 : -2])]
    rows = pages.rows_page(exercise)
    half = rows.index(GAP, rows.index(GAP) + 1)
    data += [GAP, Beside(rows[:half], rows[half + 1 :])]
    title = f"Seed {practice.seed}"
    figure = draw_basis(sheet.basis, title, sheet.labels.__getitem__, is_priced=False)
    asked = []
    while (question := exercise.question) is not None and question.step != "enters":
        asked.append(as_markup(question.prompt) + BLANK)
        exercise.answer(question.solution(), Score())
    short = len(asked)
    answers = "".join(f"<li>{as_markup(answer)}</li>" for answer in exercise.confirmed)
    options = exercise.entering_question.options.values()
    listed = " ".join(
        f"[{n}]\xa0{name.replace(' ', chr(0xA0))}" for n, name in enumerate(options, 1)
    )
    asked.append(
        f"What enters? Any variable that lowers the cost will do.{BLANK}<br>{as_markup(listed)}"
        + f"<br>{POTENTIALS}" * (not practice.hard)
    )
    asked += [f"Which cycle does it close, if it is an arc?{BLANK}"] * practice.hard
    asked += [
        f"What is θ?{BLANK} What leaves?{BLANK}",
        f"Which case is this?{BLANK} If a corrector is promoted, "
        f"which?{BLANK}<br>{', '.join(CASES)}",
    ]
    items = (
        f'<li class="{"short" if n < short else "long"}">{q}</li>' for n, q in enumerate(asked)
    )
    command = f'{practice.command} --hand-in seed-{practice.seed}.jsonl --name "Your Name"'
    kind = "sheet hard" if practice.hard else "sheet"
    page = (
        f'<article class="{kind}"><h2>{title}: make the next pivot. Name:{BLANK}</h2>'
        f"{figure_html(figure)}{page_html(data)}<h3>Questions</h3>"
        f'<ol class="questions">{"".join(items)}</ol>'
        f"<p>To hand in, type your answers into <code>{as_markup(command)}</code> and send the "
        "file that it makes. A step counts if it is right first time, without a "
        "hint.</p></article>"
    )
    heading = f"<h3>{title}: <code>{practice.command}</code></h3>"
    key = page_html([*_potentials(practice), _choices(practice)])
    return (
        page,
        f'<section class="together">{heading}<ol class="answers">{answers}</ol>{key}</section>',
    )


def _potentials(practice: Practice) -> Page:
    sheet, page = practice.exercise.sheet, Page()
    for tree in range(sheet.network.commodity_count):
        found = sheet.potentials(tree, range(sheet.network.root)).stations
        listed = ",  ".join(f"{station.name}:\xa0{station.total}" for station in found)
        page.append(
            Paragraph([Span(f"{sheet.names.commodity(tree)}'s potentials  ", "dim"), listed])
        )
    return page


def _choices(practice: Practice) -> Table:
    """Every pivot that is right, since each later answer follows from the student's own choice."""
    sheet, pricing = practice.exercise.sheet, practice.exercise.entering_question.pricing
    name, rows = sheet.names.variable, []
    for candidate in pricing.listed(pricing.everywhere()):
        trial = Trial(sheet, candidate)
        cycle = (
            sheet.cycle(trial.entering).route if trial.entering < sheet.network.flow_count else ""
        )
        for leaving in trial.blockers:
            case = CASES[trial.case(leaving)]
            able = sheet.correctors_through(leaving) if "promote" in case else ()
            promoted = " or ".join(f"{sheet.labels[each]}, {name(each)}" for each in able)
            entering = name(trial.entering), str(candidate.reduced_cost), cycle
            rows.append(Row([*entering, quantity(trial.theta), name(leaving), case, promoted]))
    header = ["enters", "reduced cost", "cycle", "θ", "leaves", "case", "promoted"]
    return Table(header, "<><><<<", rows)
