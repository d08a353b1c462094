"""The page's tables, for a plan or for a study. Each row has a subject for the map, or None."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from multipro_engine.analysis.packages import additions_of
from multipro_engine.analysis.unshipped import Unshipped
from multipro_engine.analysis.whatif import changed_parts
from multipro_engine.formats.tables.numbers import DecimalMark, marks_shown_by, readings
from multipro_engine.model import Problem, Project
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.plan.result import EmptyRun, Plan
from multipro_engine.report.change_table import RouteChange
from multipro_engine.report.page.atlas import Atlas, Part, Subject
from multipro_engine.report.plan_report import PlanReport
from multipro_engine.report.study_report import StudyReport
from multipro_engine.report.table import Item, PlanTable
from multipro_engine.studies.findings import Case
from multipro_engine.support.text import decimal, printable

MAX_BARS = 15


def plan_contents(report: PlanReport, atlas: Atlas) -> dict[str, Any]:
    made, stock, advice, label = report.tables, report.stock, report.advice, report.tables.label

    def of_change(change: RouteChange) -> Subject | None:
        amounts = f"from {decimal(change.was)} to {decimal(change.now)} {made.mass_unit}"
        words = f"Product {change.product}, {change.short_route}: {amounts}."
        if change.taken is None:
            return atlas.of_parts([("products", change.product)], words)
        return atlas.of_path(change.taken[1], change.taken[0], words)

    def of_run(run: EmptyRun) -> Subject:
        way = f"{label[run.stations[0]]} → {label[run.stations[-1]]}"
        words = f"Empty {run.wagon}, {way}: {decimal(run.wagons, 2)} {made.wagon_unit}."
        return atlas.of_path(run, report.plan, words)

    def of_limits(kinds_and_ids: Iterable[tuple[str, str]], words: str = "") -> Subject:
        return atlas.of_parts(_parts(kinds_and_ids), words)

    def of_reason(left: Unshipped) -> Subject:
        parts = [("products", left.product), *_parts(left.limits)]
        for table in ("sections", "stations"):
            parts += [(table, id) for id in getattr(left, table)]
        # The full sections say more than all the routes of a full fleet.
        parts += [("wagons", id) for id in left.wagons if not left.sections]
        amount = f"{decimal(left.tonnes)} {made.mass_unit}"
        return atlas.of_parts(parts, f"Product {left.product} leaves {amount}: {left.why}.")

    places = iter(range(len(atlas.routes)))
    fleets = [
        _table(
            stock.fleets(),
            lambda f: of_limits([("fleet", f.id)], f"Fleet {f.id}"),
            not stock.makes_trips,
        ),
        _table(
            stock.locomotives(), lambda f: of_limits([("locomotives", f.id)], f"Locomotives {f.id}")
        ),
    ]
    every = [
        _table(report.changes(), of_change),
        _table(
            made.bottlenecks(advice), lambda b: of_limits([p[:2] for p in b.parts], b.name), False
        ),
        _table(made.unshipped(advice, largest_first=True), of_reason, False),
        *fleets * stock.makes_trips,
        _table(stock.modes(), lambda _: None),
        _table(made.products(), lambda place: {"product": place}),
        _table(made.routes(), lambda _: {"routes": [next(places)]}),
        _table(made.empties(), of_run),
        _table(
            stock.transfers(),
            lambda at: of_limits([("transfer", at[0])], f"Transfers at {label[at[0]]}"),
            False,
        ),
        _table(made.loads(fullest_first=True), lambda arc: of_limits([("section", arc.section)])),
        *fleets * (not stock.makes_trips),
        _table(made.limits(), lambda limit: of_limits([(limit.kind, limit.id)], limit.name)),
    ]
    contents: dict[str, Any] = {"tables": [t for t in every if t["rows"] or t["notes"]]}
    if (baseline := report.baseline) is not None:
        before = report.what_if.problem
        gains = _add_loads(_add_loads({}, 1, report.plan), -1, baseline)
        contents["effects"] = atlas.effects(
            changed_parts(before, report.problem) if before else (), gains
        )
    return contents


def study_contents(report: StudyReport, atlas: Atlas) -> dict[str, Any]:
    study, cases = report.study, report.table()

    def of_case(case: Case) -> Subject | None:
        if not (case.outcome and case.totals):
            return None
        change = case.change
        changed = (
            changed_parts(study.problem, change) if isinstance(change, Problem) else _parts(change)
        )
        gains = _add_loads(case.outcome.load_changes, 1 - case.share, report.base.plan)
        closed = f"section{'s' * (len(case.sections) > 1)} {', '.join(case.sections)}"
        own = closed if case.sections else "; ".join(case.changes)
        words = f"{case.name}{f' ({own})' * bool(own)}: {report.effect(case)}."
        return {"effects": atlas.effects(changed, gains), "words": words}

    def of_project(project: Project) -> Subject:
        keys = (
            each.key for typed in project.changes for each in additions_of(study.problem, typed)[1]
        )
        return atlas.of_parts(_parts(keys), f"{project.id}: {'; '.join(project.changes)}")

    tables = [_table(cases, of_case, details=False), _table(report.projects(), of_project)]
    charted = report.cases[: MAX_BARS if study.kind == "closures" else None]
    is_cut = len(charted) < len(report.cases)
    chart = {
        "title": f"The {len(charted)} worst closures" if is_cut else "Against the base plan",
        "first": len(charted) - 1 if study.curve else 0,
        "names": [printable(case.name) for case in charted],
        "series": [
            [column.heading, [[column.value(case) or 0, column.text(case)] for case in charted]]
            for column in cases.columns
            if column.kind == "change"
        ],
    }
    return {"tables": [table for table in tables if table["rows"]], "chart": chart}


def _parts(kinds_and_ids: Iterable[tuple[str, str]]) -> list[Part]:
    return [(CHANGEABLE[kind].table.name, id) for kind, id in kinds_and_ids]


def _add_loads(gains: Mapping[str, float], times: float, plan: Plan) -> dict[str, float]:
    """The gains by section, with so many times the plan's loads added."""
    added = defaultdict(float, gains)
    for arc in plan.arcs if times else ():
        added[arc.section] += times * arc.load
    return added


def _table(
    whole: PlanTable[Item], subject_of: Callable[[Item], Subject | None], details: bool = True
) -> dict[str, Any]:
    """A column is [heading, kind, the numbers that its texts stand for if they do]."""
    table = whole.for_screen(details)
    rows = [list(map(printable, table.texts(item))) for item in table.items]
    return {
        "name": table.name,
        "title": table.title,
        "aside": table.aside,
        "notes": list(table.notes),
        "columns": [
            [c.heading, c.kind, None if c.is_numeric else _numbers([row[n] for row in rows])]
            for n, c in enumerate(table.columns)
        ],
        "rows": rows,
        "subjects": [subject_of(item) or None for item in table.items],
        "total": table.total_texts(),
    }


def _numbers(texts: Sequence[str]) -> list[float | None] | None:
    """A planner's own column is kept as text. It sorts as numbers if most of its cells are."""
    filled = [text.removesuffix("%") for text in texts if text]
    if all(map(str.isdecimal, filled)) or 2 * sum(map(bool, map(readings, filled))) <= len(filled):
        return None
    mark: DecimalMark = "comma" if marks_shown_by(filled) == {"comma"} else "point"
    numbers = (readings(text.removesuffix("%")).get(mark) for text in texts)
    return [number if number is None or math.isfinite(number) else None for number in numbers]
