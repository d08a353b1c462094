"""Saying which table and column is which, and supplying the facts that units need.

The answers go into a small file beside the data, and the data itself is never written.
"""

from collections.abc import Callable, Iterable
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical

from multipro_engine.formats.faults import Faults
from multipro_engine.formats.sources import check_encoding
from multipro_engine.formats.survey import ColumnSurvey, Survey, TableSurvey
from multipro_engine.formats.tables.answers import (
    NO,
    OPERATIONS,
    UNUSED,
    WITH_VALUES,
    YES,
    Answers,
    TableAnswers,
    answers_path,
    load_answers,
    save_answers,
)
from multipro_engine.formats.tables.options import OPTIONS, Options
from multipro_engine.formats.tables.vocabulary import KINDS
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import printable
from multipro_traces.text.layout import Page, Paragraph, Row, Span, Subject, note
from multipro_tui import keys
from multipro_tui.jobs import Jobs
from multipro_tui.panes.choices import searching
from multipro_tui.panes.survey_page import (
    Topic,
    key_for,
    missing_kinds,
    offer_for,
    open_questions,
    survey_page,
    verdict,
)
from multipro_tui.runs.guesses import Refusal, findings, in_brief, survey_for
from multipro_tui.runs.request import Request, problem_path
from multipro_tui.screens.base import BaseScreen
from multipro_tui.screens.dialogs import Picker, Prompt, Then
from multipro_tui.screens.unsaved import EditingScreen
from multipro_tui.widgets.lines import Bar, Item, hint
from multipro_tui.widgets.page_view import Menu, PageView

_TYPED = "other…"
_HINTS = (
    hint("enter", "change", "change"),
    hint("s", "save and open", "save"),
    hint("n", "next ?", "next_question", 2),
    hint("f", "faults, doubts", "findings", 1),
    hint("u", "unit", "unit", 3),
    hint("r", "reshape", "reshape", 4),
    hint("del", "take back", "forget", 5),
)


class ColumnsScreen(EditingScreen):
    DEFAULT_CSS = """
    ColumnsScreen #body > #verdict { height: auto; max-height: 40%; margin-bottom: 1; }
    """
    AUTO_FOCUS = "Menu"
    commands = (*keys.COLUMNS, *keys.ANYWHERE)
    BINDINGS: ClassVar[list[BindingType]] = keys.bindings(*commands)

    def __init__(self, jobs: Jobs, request: Request, survey: Survey | None = None) -> None:
        super().__init__(jobs)
        self.request, self._path = request, problem_path(request.name)
        self._survey = survey
        self._answers, self._saved = Answers(), Answers()
        # A topic keeps its number as lines come and go, so that the selection stays on it.
        self._numbers: dict[Topic, int] = {}
        self._surveying = self.new_worker()
        self._verdict, self._menu = PageView(id="verdict", can_focus=False), Menu(id="survey")

    def compose(self) -> ComposeResult:
        name = Item(Span(printable(self.subject), "strong"))
        kept = Item(Span(printable(f"kept in {answers_path(self._path).name}"), "dim"), rank=1)
        yield Bar([Item(Span("Which is which?", "title")), name], [kept], id="header")
        with Vertical(id="body"):
            yield self._verdict
            yield self._menu
        yield Bar(_HINTS, [hint("esc", "back", "back")], id="hints")
        yield from self.notices()

    def on_mount(self) -> None:
        if self._survey is None:
            self.announce("Reading the tables…")
            self._surveying.start(lambda _: survey_for(self.request), self._begin)
        else:
            self._begin(self._survey)

    def _begin(self, survey: Survey) -> None:
        self._answers, self._saved = deepcopy(survey.answers), deepcopy(survey.answers)
        self._show(survey)
        self.call_after_refresh(self._select_question)

    @property
    def subject(self) -> str:
        return Path(self.request.name).absolute().name

    @property
    def has_unsaved_edits(self) -> bool:
        return _stated(self._answers) != _stated(self._saved)

    def write_edits(self, folder: Path) -> Path:
        return save_answers(folder, self._answers)

    def _try_answers(self, then: Then | None = None) -> None:
        answers = deepcopy(self._answers)

        def show(survey: Survey) -> None:
            self._show(survey)
            if then is not None:
                then()

        self.announce("Reading the tables…")
        self._surveying.start(lambda _: survey_for(self.request, answers), show)

    def _show(self, survey: Survey) -> None:
        self._survey = survey
        self.withdraw()
        first = self._findings(survey)[:1]
        page: Page = [Paragraph(verdict(survey)), *(note(printable(line)) for line in first)]
        self._verdict.show(page)
        if survey.tables:
            self._menu.show(survey_page(survey, self._subject_of))
        else:
            self._menu.show([note("There are no tables here whose columns could be named.")])

    def _findings(self, survey: Survey) -> list[str]:
        return [in_brief(line, self._path) for line in findings(survey)]

    def _subject_of(self, topic: Topic) -> Subject:
        return Subject("item", self._numbers.setdefault(topic, len(self._numbers)))

    def _selected(self) -> tuple[Topic, TableSurvey | None, ColumnSurvey | None]:
        selected = self._menu.selected
        topic = Topic() if selected is None else list(self._numbers)[selected.number]
        tables = self._survey.tables if self._survey else ()
        table = next((table for table in tables if table.name == topic.table), None)
        columns = table.columns if table else ()
        return topic, table, next((each for each in columns if each.key == topic.column), None)

    def action_next_question(self) -> None:
        if not self._select_question(after=self._selected()[0]):
            self.say("No line is marked ?.")

    def _select_question(self, after: Topic | None = None) -> bool:
        topics = open_questions(self._survey) if self._survey else []
        if topics:
            place = topics.index(after) + 1 if after in topics else 0
            self._menu.select_subject(self._subject_of(topics[place % len(topics)]))
        return bool(topics)

    def on_page_view_followed(self) -> None:
        self.action_change()

    def action_change(self) -> None:
        topic, table, column = self._selected()
        if topic.is_stale:
            self.action_forget()
        elif table is not None and topic.operation:
            self._ask_operation(table, topic.operation)
        elif table is not None and column is not None:
            self._ask_field(table, column)
        elif table is not None and topic.search:
            columns = {each.key: each for each in table.columns}
            fields = ((each.key, each.field) for each in table.columns)
            self._pick("Which column?", fields, lambda key: self._ask_field(table, columns[key]))
        elif table is not None:
            self._ask_kind(table)
        elif topic.fact:
            self._ask_fact(topic.fact)
        elif topic.search:
            facts = ((name, option.help) for name, option in OPTIONS.items())
            self._pick("Which fact?", facts, self._ask_fact)

    def _pick(
        self, heading: str, choices: Iterable[tuple[str, str]], take: Callable[[str], object]
    ) -> None:
        """Each choice is a name, and a few words about it."""
        listed = list(choices)
        rows = [
            Row([printable(name), Span(printable(about), "dim")], Subject("item", place))
            for place, (name, about) in enumerate(listed)
        ]
        self.app.push_screen(
            Picker(
                heading,
                searching(rows, "<<"),
                lambda subject: partial(take, listed[subject.number][0]),
            )
        )

    def _ask_kind(self, table: TableSurvey) -> None:
        def take(kind: str) -> None:
            # The fields of one kind of table mean nothing in another.
            stated = self._answers_for(table)
            stated.kind, stated.columns = kind, stated.columns if kind == table.kind else {}
            self._try_answers()

        about = {name: f"with {', '.join(kind.required)}" for name, kind in KINDS.items()}
        about[UNUSED] = "leave it out"
        missing = missing_kinds(self._survey) if self._survey and table.kind == UNUSED else []
        first = dict.fromkeys([*missing, table.kind], "")
        self._pick(f"{table.name} holds", (first | about).items(), take)

    def action_reshape(self) -> None:
        if (table := self._selected()[1]) is None:
            self.say("Select a table, to change its shape.")
        else:
            ask = partial(self._ask_operation, table)
            self._pick(f"Reshape {table.name}", OPERATIONS.items(), ask)

    def _ask_operation(self, table: TableSurvey, operation: str) -> None:
        """What a doubt offers comes first, so that enter confirms a guess."""
        stated = self._answers.tables.setdefault(key_for(table, operation), TableAnswers())

        def take(value: str) -> None:
            stated.shape[operation] = value
            self._try_answers()

        def accept(typed: str) -> Then:
            if not typed:
                raise InputError("Type a value, or press esc.")
            return partial(take, typed)

        def choose(choice: str) -> None:
            if choice != _TYPED:
                take(choice)
                return
            advice: Page = [note(f"{OPERATIONS[operation]}.")]
            self.app.push_screen(Prompt(operation.capitalize(), accept, "", advice))

        offer = offer_for(self._survey, table, operation) if self._survey else ""
        choices = {offer: "as proposed"} if offer else {}
        choices |= {YES: OPERATIONS[operation], NO: "Do not"}
        choices |= {_TYPED: "Type which"} if operation in WITH_VALUES else {}
        self._pick(f"{table.name}: {operation}", choices.items(), choose)

    def _ask_field(self, table: TableSurvey, column: ColumnSurvey) -> None:
        """The field that it now has comes first, so that enter confirms a guess."""
        about = {} if column.field == UNUSED and table.lacking else {column.field: "as now"}
        about |= dict.fromkeys(table.lacking, "needed")
        taken = {each.field: f"now {each.key}" for each in table.columns}
        meanings = {name: field.meaning for name, field in KINDS[table.kind].fields.items()}
        meanings[UNUSED] = "Leave it out of the model."
        about |= {name: about.get(name, taken.get(name, "")) for name in meanings}
        choices = (
            (name, f"{state}: {meanings.get(name, '')}".strip(": "))
            for name, state in about.items()
        )
        self._pick(f"{column.key} is", choices, partial(self._set_field, table, column))

    def _set_field(self, table: TableSurvey, column: ColumnSurvey, field: str) -> None:
        columns = self._answers_for(table).columns
        for key, answer in list(columns.items()):
            # A field is in one column, so the latest answer about it stands.
            if key != column.key and field != UNUSED and answer.partition(" (")[0] == field:
                del columns[key]
        if columns.get(column.key, "").partition(" (")[0] != field:
            columns[column.key] = field
        self._pair_ways(table, column, field)
        self._try_answers()

    def _pair_ways(self, table: TableSurvey, column: ColumnSurvey, field: str) -> None:
        """An answer about one way's column settles the other's, whether they swap or stay."""
        ways = {field.removesuffix(" back"), field.removesuffix(" back") + " back"}
        for other in table.columns:
            if {column.field, other.field} == ways:
                (opposite,) = ways - {field}
                self._answers_for(table).columns.setdefault(other.key, opposite)

    def _answers_for(self, table: TableSurvey) -> TableAnswers:
        return self._answers.tables.setdefault(table.name, TableAnswers())

    def action_unit(self) -> None:
        _, table, column = self._selected()
        if table is None or column is None or column.field == UNUSED:
            self.say("Select a column that is in use, to give its unit.")
            return

        def take(unit: str) -> None:
            self._answers_for(table).columns[column.key] = column.field + f" ({unit})" * bool(unit)
            self._pair_ways(table, column, column.field)
            self._try_answers()

        advice = note("Such as t, kt/year, trains/day, km, miles or $/t.")
        heading = f"The unit of {column.key}"
        self.app.push_screen(
            Prompt(heading, lambda typed: partial(take, typed), column.unit, [advice])
        )

    def _ask_fact(self, name: str) -> None:
        option = OPTIONS[name]

        def take(value: str) -> None:
            self._answers.options[name] = value
            self._try_answers()

        def accept(typed: str) -> Then:
            if not typed:
                raise InputError("Type a value, or press esc.")
            faults = Faults()
            Options(faults).set(name, typed, name)
            faults.raise_any()
            if name == "encoding":
                check_encoding(typed)
            return partial(take, typed)

        if option.choices:
            self._pick(option.help, ((choice, "") for choice in option.choices), take)
        else:
            value = str(self._answers.options.get(name, ""))
            self.app.push_screen(
                Prompt(name.capitalize(), accept, value, [note(f"{option.help}.")])
            )

    def action_forget(self) -> None:
        topic, table, _ = self._selected()
        if table is not None and topic.operation:
            self._answers.about(key_for(table, topic.operation)).shape.pop(topic.operation, None)
        elif topic.column:
            self._answers.tables.get(topic.table, TableAnswers()).columns.pop(topic.column, None)
        elif not topic.search:
            self._answers.tables.pop(topic.table, None)
        self._answers.options.pop(topic.fact, None)
        if self._survey is not None:
            self._try_answers()

    def action_findings(self) -> None:
        if self._survey is not None:
            self.report("Faults and doubts", self._findings(self._survey) or ["There are none."])

    def action_save(self, then: Then | None = None) -> None:
        """Answers are kept even if they are not yet enough, so that the work is not lost."""
        if self._survey is None:
            return
        if self.has_unsaved_edits:
            try:
                if _stated(load_answers(self._path)) != _stated(self._saved):
                    file = answers_path(self._path)
                    raise InputError(
                        f"{file} has changed, and is left as it is. Open the problem again."
                    )
                save_answers(self._path, self._answers)
            except InputError as error:
                self.complain(error)
                return
            self._saved = deepcopy(self._answers)
        if then is not None:
            then()
        elif self._surveying.is_wanted or self._survey.problem is None:
            self._try_answers(self._open)
        else:
            self._open()

    def _open(self) -> None:
        if self._survey is not None and self._survey.problem is not None:
            self.post_message(self.Open(self.request))
        else:
            self.warn("Your answers are kept, but the tables still have faults. Press f for them.")


def show_refusal(over: BaseScreen, request: Request, refusal: Refusal) -> None:
    """Go straight to the questions if answers could mend the faults, and else list the faults."""
    heading, (error, survey) = f"{Path(request.name).name} cannot be opened", refusal

    def ask() -> None:
        over.app.push_screen(ColumnsScreen(over.jobs, request, survey))

    if survey is None or (isinstance(over, ColumnsScreen) and over.request == request):
        over.report(heading, error.args)
    elif survey.needs_answers:
        ask()
    else:
        over.report(heading, ["K shows how each column was read.", *error.args], K=ask)


def _stated(answers: Answers) -> Answers:
    """Without the tables about which nothing is said."""
    tables = {name: table for name, table in answers.tables.items() if table != TableAnswers()}
    return Answers(tables, answers.options)
