"""What the reader of a user's tables guessed or lacked, and which answers would settle it."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from multipro_engine.formats.survey import Survey, survey_problem
from multipro_engine.formats.tables.answers import FILE_NAME, Answers, answers_path
from multipro_engine.formats.tables.options import OPTIONS
from multipro_engine.support.errors import InputError, MultiproError
from multipro_fixtures import bundled
from multipro_tui.runs.request import Request, problem_path


class Refusal(NamedTuple):
    """Why something cannot be opened. There is a `survey` if the fault lies in a user's tables."""

    error: MultiproError
    survey: Survey | None


def refusal_of(request: Request, error: MultiproError) -> Refusal:
    survey = survey_for(request) if own_problem_path(request) else None
    return Refusal(error, survey if survey and survey.faults and survey.tables else None)


def own_problem_path(request: Request) -> Path | None:
    """None for a trace, a bundled problem and one from the editor, which take no answers."""
    with suppress(InputError):
        if request.name and not request.is_for_trace:
            path = problem_path(request.name)
            return None if path == bundled(path.name) else path
    return None


def survey_for(request: Request, answers: Answers | None = None) -> Survey:
    """Try these answers on the request's files. None takes those that are saved."""
    return survey_problem(problem_path(request.name), request.decimal, request.encoding, answers)


def facts_named_in(finding: str) -> list[str]:
    """The options that a fault or a doubt offers as its remedy."""
    return [name for name in OPTIONS if f'"{name}" =' in finding or f"--{name}" in finding]


def can_be_answered(finding: str) -> bool:
    return FILE_NAME in finding or bool(facts_named_in(finding))


def findings(survey: Survey) -> list[str]:
    """Faults and then doubts, each with those first that an answer can settle."""
    groups = survey.faults, map(str, survey.doubts)
    return [line for group in groups for line in sorted(group, key=can_be_answered, reverse=True)]


def in_brief(finding: str, problem: Path) -> str:
    """Without the folder, and without how to write the answer by hand."""
    file = answers_path(problem)
    finding = re.sub(rf"(; in|\. In) {re.escape(file.name)}, .*", ".", finding)
    return finding.removeprefix(str(file).removesuffix(file.name))
