"""How each table and column of a problem's files is read, as a list to correct."""

import json
import re
from collections.abc import Callable
from typing import NamedTuple

from multipro_engine.formats.survey import ColumnSurvey, Survey, TableSurvey
from multipro_engine.formats.tables.answers import (
    NO,
    OPERATIONS,
    REST,
    UNUSED,
    YES,
    TableAnswers,
    toml,
)
from multipro_engine.formats.tables.options import OPTIONS, option_named
from multipro_engine.formats.tables.vocabulary import KINDS
from multipro_engine.support.text import counted, printable
from multipro_traces.explain.terms import tonnes
from multipro_traces.text.layout import GAP, Page, Paragraph, Row, Span, Subject, Table, Words
from multipro_tui.runs.guesses import facts_named_in, findings

# A table of costs may have a column for each of thousands of products.
MAX_COLUMNS_LISTED = 40


class Topic(NamedTuple):
    """What a line is about: a table, its column or operation, or a fact. A `search` finds more.

    An answer `is_stale` if the files no longer have what it is about.
    """

    table: str = ""
    column: str = ""
    fact: str = ""
    search: bool = False
    is_stale: bool = False
    operation: str = ""


def verdict(survey: Survey) -> Words:
    """What the files come to with the answers so far."""
    problem = survey.problem
    if problem is None:
        return Span(f"Cannot be opened yet: {counted(len(survey.faults), 'fault')}.", "warning")
    total = tonnes(sum(product.tonnes for product in problem.products))
    period = f" per {problem.units.period}" if problem.units.period else ""
    sizes = counted(len(problem.sections), "section"), counted(len(problem.products), "product")
    doubts = f" {counted(len(survey.doubts), 'doubt')}." if survey.doubts else ""
    return [
        Span(f"Reads as {sizes[0]} and {sizes[1]}, {total}{period}.", "enters"),
        Span(doubts, "warning"),
    ]


def survey_page(survey: Survey, subject_of: Callable[[Topic], Subject]) -> Page:
    """Facts come first, since nothing can be read while one is missing."""
    stated = [name for name in survey.answers.options if name in OPTIONS]
    facts = dict.fromkeys([*_facts_asked(survey), *stated])
    rows = [_fact_row(survey, name, subject_of) for name in facts]
    rows += [_stale_row(topic, subject_of) for topic in _stale_answers(survey)]
    others = Row([Span("Another fact…", "dim"), "", ""], subject_of(Topic(search=True)))
    page: Page = [Table((), "<<<", rows), GAP] if rows else []
    for table in survey.tables:
        page += [*_table_blocks(survey, table, subject_of), GAP]
    return [*page, Table((), "<<<", [others])]


def open_questions(survey: Survey) -> list[Topic]:
    """The lines that are marked with a question mark, from the top down."""
    topics = [Topic(fact=name) for name in _facts_asked(survey)] + _stale_answers(survey)
    for table in survey.tables:
        topics += [Topic(table.name)] * _is_in_question(survey, table)
        asked = (name for name in operations_of(survey, table) if _is_asked(survey, table, name))
        topics += [Topic(table.name, operation=name) for name in asked]
        listed = table.columns[:MAX_COLUMNS_LISTED]
        topics += [Topic(table.name, c.key) for c in listed if _is_unsure(survey, table, c)]
    return topics


def missing_kinds(survey: Survey) -> list[str]:
    found = {table.kind for table in survey.tables}
    if survey.problem or "supplies" in found:
        found.add("products")
    return [kind for kind in ("sections", "products") if kind not in found]


def key_for(table: TableSurvey, operation: str) -> str:
    """The table under whose answers an operation goes: for a block, that may be its sheet."""
    own = "split" if operation == REST and table.kind == UNUSED else operation
    return next((step.key for step in table.steps if step.operation == own), table.name)


def operations_of(survey: Survey, table: TableSurvey) -> dict[str, str]:
    """Those that were done, answered or offered as a remedy, each in words."""
    done = {step.operation: step.words for step in table.steps}
    return {
        name: done.get(name, about)
        for name, about in OPERATIONS.items()
        if name in done or _answer_to(survey, table, name) or _is_asked(survey, table, name)
    }


def _answer_to(survey: Survey, table: TableSurvey, operation: str) -> str:
    return survey.answers.about(key_for(table, operation)).shape.get(operation, "")


def offer_for(survey: Survey, table: TableSurvey, operation: str) -> str:
    """The value that a fault or a doubt offers for an operation, or ""."""
    heading = re.escape(f"[tables.{toml(key_for(table, operation))}]")
    offer = re.compile(rf'put "?{operation}"? = (true|"(?:[^"\\]|\\.)*") under {heading}')
    found = next(filter(None, map(offer.search, findings(survey))), None)
    return "" if not found else YES if found[1] == "true" else str(json.loads(found[1]))


def _is_asked(survey: Survey, table: TableSurvey, operation: str) -> bool:
    # In a table that is read, the columns are in question. A sheet's blocks share one doubt.
    is_doubted = any(doubt.place.endswith(table.name) for doubt in survey.doubts)
    if operation == REST and not (table.kind == UNUSED and is_doubted):
        return False
    return not _answer_to(survey, table, operation) and bool(offer_for(survey, table, operation))


def _operation_row(
    survey: Survey, table: TableSurvey, name: str, words: str, subject: Subject
) -> Row:
    answer = _answer_to(survey, table, name)
    is_done = any(step.operation == name for step in table.steps)
    use = _use(answer or (YES if is_done else NO), bool(answer), _is_asked(survey, table, name))
    return Row([Span(f"\xa0\xa0{name}", "title"), use, Span(printable(words), "dim")], subject)


def _facts_asked(survey: Survey) -> list[str]:
    named = (name for line in findings(survey) for name in facts_named_in(line))
    unanswered = (name for name in named if name not in survey.answers.options)
    return list(dict.fromkeys([*survey.missing, *unanswered]))


def _is_in_question(survey: Survey, table: TableSurvey) -> bool:
    """Whether a fault or a doubt asks for the table's kind, or it may be one that is missing."""
    if survey.answers.about(table.name).kind:
        return False
    remedy = f'under [tables."{table.name}"]'
    return (bool(missing_kinds(survey)) and table.kind == UNUSED) or any(
        "kind =" in line and remedy in line for line in findings(survey)
    )


def _is_unsure(survey: Survey, table: TableSurvey, column: ColumnSurvey) -> bool:
    """Where even the required headings were not understood, any other may hide a capacity."""
    answered = survey.answers.about(table.name).columns
    if column.is_unsure or column.key in answered or column.field != UNUSED or table.kind == UNUSED:
        return column.is_unsure
    required = KINDS[table.kind].required
    return bool(table.lacking) or any(field in required for field in answered.values())


def _stale_answers(survey: Survey) -> list[Topic]:
    found = {table.name: table for table in survey.tables}
    stale = [Topic(fact=name) for name in survey.answers.options if not option_named(name)]
    for name, answers in survey.answers.tables.items():
        if name not in found:
            is_split = any(step.key == name for table in survey.tables for step in table.steps)
            is_idle = is_split or answers == TableAnswers() or answers.kind == UNUSED
            stale += [Topic(name)] * (not is_idle)
        elif found[name].kind != UNUSED:
            keys = {column.key for column in found[name].columns}
            stale += [Topic(name, key) for key in answers.columns if key not in keys]
    return [topic._replace(is_stale=True) for topic in stale]


def _stale_row(topic: Topic, subject_of: Callable[[Topic], Subject]) -> Row:
    name = ", ".join(filter(None, [topic.table, topic.column, topic.fact]))
    cells = [Span(printable(name), "title"), Span("? not found", "warning")]
    return Row([*cells, Span("Enter drops the answer about it", "dim")], subject_of(topic))


def _fact_row(survey: Survey, name: str, subject_of: Callable[[Topic], Subject]) -> Row:
    value = Span("? needed" if name in survey.missing else "? not stated", "warning")
    if name in survey.answers.options:
        value = Span(printable(f"✓ {survey.answers.options[name]}"), "changed")
    cells = [Span(name, "title"), value, Span(OPTIONS[name].help, "dim")]
    return Row(cells, subject_of(Topic(fact=name)))


def _table_blocks(
    survey: Survey, table: TableSurvey, subject_of: Callable[[Topic], Subject]
) -> Page:
    answers = survey.answers.about(table.name)
    reason = table.reason + f", {counted(table.rows, 'row')}" * bool(table.rows)
    heading: list[Words] = [
        Span(printable(table.name), "title"),
        _use(table.kind, bool(answers.kind), _is_in_question(survey, table)),
        Span(printable(reason), "dim"),
    ]
    page: Page = [Table((), "<|<", [Row(heading, subject_of(Topic(table.name)))])]
    if operations := operations_of(survey, table):
        subjects = {name: subject_of(Topic(table.name, operation=name)) for name in operations}
        rows = [
            _operation_row(survey, table, *each, subjects[each[0]]) for each in operations.items()
        ]
        page.append(Table((), "<<<", rows))
    if table.lacking:
        page.append(
            Paragraph(Span(f"? needs a column for: {', '.join(table.lacking)}", "warning"), 2)
        )
    rows = [
        _column_row(survey, table, column, subject_of(Topic(table.name, column.key)))
        for column in table.columns[:MAX_COLUMNS_LISTED]
    ]
    if (rest := len(table.columns) - len(rows)) > 0:
        more = [Span(f"\xa0\xa0{rest:,} more…", "dim"), "", ""]
        rows.append(Row(more, subject_of(Topic(table.name, search=True))))
    if table.kind == UNUSED:
        # Its headings are what tells the user which table it is.
        keys = ", ".join(column.key for column in table.columns[:MAX_COLUMNS_LISTED])
        return [*page, Paragraph(Span(printable(keys + ", …" * (rest > 0)), "dim"), 2)]
    return [*page, Table((), "<<<", rows)]


def _column_row(survey: Survey, table: TableSurvey, column: ColumnSurvey, subject: Subject) -> Row:
    is_answered = column.key in survey.answers.about(table.name).columns
    use = [_use(column.field, is_answered, _is_unsure(survey, table, column))]
    use += [Span(printable(f" ({column.unit})"), "dim")] * bool(column.unit)
    samples = Span(printable(" · ".join(column.samples)), "dim")
    return Row([f"\xa0\xa0{printable(column.key)}", use, samples], subject)


def _use(name: str, is_answered: bool, is_unsure: bool) -> Span:
    if is_unsure:
        return Span(f"? {name}", "warning")
    if is_answered:
        return Span(f"✓ {printable(name)}", "changed")
    return Span(f"→ {name}", "dim" if name == UNUSED else "strong")
