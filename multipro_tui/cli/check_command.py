"""`multipro check`: how a problem is read, without solving it."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import typer

from multipro_engine.analysis.doubts import doubts_about
from multipro_engine.formats.survey import Survey, TableSurvey, survey_problem
from multipro_engine.formats.tables.answers import UNUSED
from multipro_engine.model import Doubt, Problem
from multipro_engine.model.factors import check_factors
from multipro_engine.model.network import Network
from multipro_engine.settings import Settings
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted
from multipro_tui.cli import options
from multipro_tui.cli.output import BAD_INPUT, heading, paragraph, print_json, table
from multipro_tui.cli.plan_text import doubt_lines
from multipro_tui.runs.request import problem_path

# A table of costs may have a column for each of thousands of products.
_MAX_COLUMNS = 40
_SAMPLE_LENGTH = 20


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    name: options.ProblemArgument,
    decimal: options.DecimalOption = None,
    encoding: options.EncodingOption = None,
    strict: options.StrictOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Say how each table and column is read, and list the doubts, without solving."""
    survey = survey_problem(problem_path(name), decimal, encoding)
    survey = replace(survey, faults=survey.faults or _refusals(survey.problem))
    doubts = doubts_about(survey.problem) if survey.problem else survey.doubts
    if as_json:
        print_json(_json(survey, doubts))
    elif survey.problem or survey.tables:
        print("\n".join(_lines(survey, doubts)).strip("\n"), flush=True)
    if survey.faults:
        raise InputError(*survey.faults)
    if strict and doubts:
        raise typer.Exit(BAD_INPUT)


def _refusals(problem: Problem | None) -> tuple[str, ...]:
    """Why `solve` would refuse a problem whose tables were read."""
    try:
        if problem:
            check_factors(problem.name, Network.of(problem, Settings()).rows.extreme_factors)
    except InputError as error:
        return error.faults
    return ()


def _json(survey: Survey, doubts: tuple[Doubt, ...]) -> dict[str, Any]:
    problem = survey.problem
    return {
        "problem": problem
        and {"name": problem.name, **_counts(problem), "tonnes": _tonnes(problem)},
        "units": problem and asdict(problem.units),
        "hours": problem and problem.hours,
        "tables": [found.to_json() for found in survey.tables],
        "options": survey.answers.options,
        "notes": survey.notes,
        "doubts": [doubt.to_json() for doubt in doubts],
        "faults": survey.faults,
    }


def _counts(problem: Problem) -> dict[str, int]:
    return {
        part: len(getattr(problem, part)) for part in ("stations", "sections", "products", "wagons")
    }


def _tonnes(problem: Problem) -> float:
    return math.fsum(product.tonnes for product in problem.products)


def _lines(survey: Survey, doubts: tuple[Doubt, ...]) -> Iterator[str]:
    for found in survey.tables:
        if found.kind != UNUSED:
            yield from _table_lines(found)
    if unused := [found.name for found in survey.tables if found.kind == UNUSED]:
        yield from ("", heading("Not used", ", ".join(unused)))
    if answered := [f"{name} = {value}" for name, value in survey.answers.options.items()]:
        yield from ("", heading("Options answered", "; ".join(answered)))
    shown = tuple(
        f": {step.words}"
        for found in survey.tables
        for step in found.steps
        if step.operation != "totals"
    )
    if notes := [note for note in survey.notes if not note.endswith(shown)]:
        yield from ("", heading(counted(len(notes), "note")))
        yield from (paragraph(f"- {note}", hanging="  ") for note in notes)
    yield from doubt_lines(doubts)
    if problem := survey.problem:
        counts = _counts(problem)
        counts["wagon types"] = counts.pop("wagons")
        parts = [counted(count, part[:-1]) for part, count in counts.items() if count]
        parts += [counted(len(problem.locomotives), "locomotive fleet")] * bool(problem.locomotives)
        units = problem.units
        freight = f"{_tonnes(problem):,.10g} t" + f" per {units.period}" * bool(units.period)
        freight += f" in {problem.hours:,.10g} hours" if problem.hours else ""
        money = f", with costs in {units.currency}" * bool(units.currency)
        verdict = f"{counted(len(doubts), 'doubt')}." if doubts else "No doubts."
        verdict = "It cannot be solved." if survey.faults else verdict
        yield from ("", heading(problem.name, f"{', '.join(parts)}; {freight}{money}. {verdict}"))


def _table_lines(found: TableSurvey) -> Iterator[str]:
    yield ""
    yield heading(
        found.name, f"the {found.kind} table, {found.reason}; {counted(found.rows, 'row')}"
    )
    for step in dict.fromkeys(found.steps):
        yield paragraph(f"{step.operation}: {step.words}", hanging="  ")
    rows = [
        (
            column.key,
            column.field + " ?" * column.is_unsure,
            column.unit,
            ", ".join(map(_shortened, column.samples)),
        )
        for column in found.columns[:_MAX_COLUMNS]
    ]
    rows += [("(none)", field, "", "") for field in found.lacking]
    yield table(("column", "read as", "unit", "first values"), rows)
    if len(found.columns) > _MAX_COLUMNS:
        yield f"{len(found.columns) - _MAX_COLUMNS:,} more: --json lists them all."


def _shortened(text: str) -> str:
    return text if len(text) <= _SAMPLE_LENGTH else text[: _SAMPLE_LENGTH - 1] + "…"
