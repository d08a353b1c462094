"""The practice screen: a question and a line to answer on, above the data to work from."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widgets import Input

from multipro_engine.support.errors import InputError, MultiproError
from multipro_engine.support.text import printable
from multipro_traces.homework.hand_in import HandIn
from multipro_traces.practice import MakePractice, Practice, Score, pages
from multipro_traces.practice.dialogue import dialogue_page, revealed_page
from multipro_traces.practice.exercise import WORKING
from multipro_traces.text.layout import GAP, Page, Paragraph, Span, note
from multipro_tui import keys
from multipro_tui.jobs import Jobs
from multipro_tui.screens.base import BaseScreen
from multipro_tui.widgets.lines import Bar, Item, hint
from multipro_tui.widgets.page_view import PageView, prepare

TABS = ("Arcs", "Rows and Q", "Trees", "Method", "Working", "Score")
ARCS, ROWS, TREES, METHOD, WORKED, SCORE = range(len(TABS))


class AnswerLine(Input):
    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character != "?" and super().check_consume_key(key, character)


class PracticeScreen(BaseScreen):
    """In a wide window the arcs stay in view, beside the other tabs."""

    DEFAULT_CSS = """
    PracticeScreen {
        #dialogue { max-height: 60%; background: $surface; }
        #answer { padding: 0 1; background: $panel; }
        #practice-tabs { padding: 0; }
        #data { height: 1fr; }
        #arcs, #sheet { width: 1fr; border-top: solid $frame; }
        &.-short #arcs, &.-short #sheet { border-top: none; }
        &.-short #practice-tabs { background: $surface; }
        &.-tall #practice-tabs { margin-top: 1; }
        &.-wide #arcs { max-width: 58; }
        &.-wide #data .-chosen { border-top: solid $primary; }
        &.-narrow #data PageView { display: none; }
        &.-narrow #data PageView.-chosen { display: block; }
    }
    """
    AUTO_FOCUS = ""
    commands = (*keys.PRACTISING, *keys.ANYWHERE)
    # The answer line would otherwise take these keys for itself.
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(key.keys, key.action, show=False, priority=True) for key in keys.PRACTISING),
        *keys.bindings(*keys.ANYWHERE),
    ]

    def __init__(self, start: MakePractice, jobs: Jobs, hand_in: HandIn | None = None) -> None:
        super().__init__(jobs)
        self._start, self.score, self._hand_in = start, Score(), hand_in
        self.practice: Practice | None = None
        self._tab = self._sheet_tab = ROWS
        self._header, self._hints = Bar(id="header"), Bar(id="hints")
        self._tabs = Bar(id="practice-tabs", gap=0)
        self._answer = AnswerLine(id="answer", compact=True, max_length=200)
        self.dialogue, self.arcs, self.sheet = (
            PageView(id=name, can_focus=False) for name in ("dialogue", "arcs", "sheet")
        )
        self._said: Page = []

    def compose(self) -> ComposeResult:
        yield self._header
        with Vertical(id="body"):
            yield self.dialogue
            yield self._answer
            yield self._tabs
            with Horizontal(id="data"):
                yield self.arcs
                yield self.sheet
        yield self._hints
        yield from self.notices()

    def on_mount(self) -> None:
        self._answer.display = False
        self._header.show([Item(Span("Practice", "title"))])
        self._hints.show([hint("esc", "back", "back")])
        self._load(self._start)

    def on_resize(self, _: events.Resize) -> None:
        self._say(self._said)

    def _load(self, make: MakePractice) -> None:
        # Only the problem that was set is homework.
        self._hand_in = self._hand_in if self.practice is None else None

        def attempt() -> Practice | MultiproError:
            try:
                return make()
            except MultiproError as error:
                return error

        def show(made: Practice | MultiproError) -> None:
            self.withdraw()
            if isinstance(made, MultiproError):
                reason = printable(" ".join(made.args))
                self._say([Paragraph(Span(f"Cannot practise here: {reason}.", "warning"))])
                self._hints.show(
                    [hint("ctrl+n", "new problem", "deal"), hint("esc", "back", "back")]
                )
                return
            self.practice, self._answer.value = made, ""
            if self._hand_in is not None:
                self._hand_in.give_again(made, self.score)
            self._tab = self._sheet_tab = _home_tab(made)
            self._show(from_top=True)

        self.announce("Setting the next pivot…")
        self.opening.start(lambda _: attempt(), show)

    def _say(self, page: Page) -> None:
        """The dialogue takes the lines that it needs, and shows its end if they are too many."""
        self._said, prepared = page, prepare(page, self.app.size.width - 2)
        self.dialogue.styles.height = len(prepared.layout.lines)
        self.dialogue.show(prepared)
        self.dialogue.scroll_end(animate=False)

    def _show(self, from_top: bool = False) -> None:
        if (practice := self.practice) is None:
            return
        question = practice.exercise.question
        page = dialogue_page(practice)
        if self._hand_in is not None and question is None:
            self._hand_in.is_finished = True
            done = "ctrl+c quits. Anything more is only practice."
            page.append(note(printable(f"Your answers are in {self._hand_in.path}. {done}")))
        self._say(page)
        self._answer.display = question is not None
        if question is not None:
            self._answer.placeholder = question.placeholder
        self.set_focus(None if question is None else self._answer)
        self.arcs.show(pages.arcs_page(practice.exercise), from_top)
        self._show_tab(practice, from_top)
        self._show_bars(practice)

    def _show_tab(self, practice: Practice, from_top: bool) -> None:
        makers: dict[str, Callable[[], Page]] = {
            "Rows and Q": partial(pages.rows_page, practice.exercise),
            "Trees": partial(pages.trees_in_play_page, practice.exercise),
            "Method": partial(pages.method_page, practice.exercise),
            "Working": partial(revealed_page, practice),
            "Score": lambda: [*self.score.page(), *_how_to_repeat(practice)],
        }
        self.sheet.show(makers[TABS[self._sheet_tab]](), from_top)
        self.arcs.set_class(self._tab == ARCS, "-chosen")
        self.sheet.set_class(self._tab != ARCS, "-chosen")
        tabs = [
            Item(
                Span(f"[{name}]", "title") if place == self._tab else Span(f" {name} ", "dim"),
                f"turn({place - self._tab})",
            )
            for place, name in enumerate(TABS)
            if not (place == ROWS and practice.trace.network.is_pure)
        ]
        self._tabs.show(tabs, [hint("tab", "turn ", "turn(1)", 1), hint("↑↓", "scroll ", "", 2)])

    def _show_bars(self, practice: Practice) -> None:
        exercise = practice.exercise
        name = Item(Span(printable(practice.trace.problem.name), "strong"))
        left = [Item(Span("Practice", "title")), name, Item(f"pivot {practice.number:,}")]
        if self._hand_in is not None:
            left.append(Item(Span(printable(f"kept in {self._hand_in.path.name}"), "changed")))
        self._header.show(left, [Item([Span("score ", "dim"), str(self.score)])])
        if exercise.question is not None:
            helps = "working" if exercise.help else "hint"
            hints = [hint("enter", "answer", "answer", 1), hint("?", helps, "help")]
        else:
            hints = [hint("enter", "next pivot" if exercise.pivot else "new problem", "answer")]
        zeros = f"{'ask' if practice.skips else 'skip'} θ = 0 pivots"
        if self.check_action("deal", ()):
            hints.append(hint("ctrl+n", "new problem", "deal", 2))
            hints.append(hint("ctrl+t", zeros, "zero_steps", 3))
            hints.append(hint("ctrl+l", "easier" if practice.hard else "harder", "level", 2))
        self._hints.show(hints, [hint("esc", "back", "back")])

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """A slip of the finger must not swap unfinished homework for another problem."""
        is_free = self._hand_in is None or self._hand_in.is_finished
        return is_free or action not in ("deal", "level", "zero_steps")

    def _turn_to(self, tab: int) -> None:
        self._tab = tab
        self._sheet_tab = self._sheet_tab if tab == ARCS else tab

    def action_answer(self) -> None:
        if (practice := self.practice) is None or self.opening.is_wanted:
            return
        exercise, was, home = practice.exercise, practice.exercise.help, _home_tab(practice)
        if exercise.question is None:
            self._load(practice.following if exercise.pivot else practice.redealt)
            return
        if not self._keep(practice, self._answer.value):
            return
        try:
            is_right = exercise.answer(self._answer.value, self.score)
        except InputError as error:
            # Beside the answer, where the student is looking. It does not count as a miss.
            exercise.fault = " ".join(error.args)
            self._say(dialogue_page(practice))
            self._answer.select_all()
            return
        self._answer.value, tab = "", self._sheet_tab
        if exercise.question is None or exercise.help == WORKING != was:
            self._turn_to(WORKED)
        elif is_right and (tab == WORKED or self._tab == home):
            self._turn_to(_home_tab(practice))
        self._show()
        if tab != self._sheet_tab or (is_right and tab == METHOD) or exercise.question is None:
            self.sheet.scroll_home(animate=False)

    def _keep(self, practice: Practice, answer: str | None) -> bool:
        """What cannot be kept for handing in is not judged either."""
        try:
            if self._hand_in is not None:
                self._hand_in.keep(practice, answer)
        except InputError as error:
            self.complain(error)
            return False
        return True

    def action_help(self) -> None:
        if self.practice is None or self.practice.exercise.question is None:
            self.app.call_later(self.app.run_action, "help")
            return
        if not self._keep(self.practice, None):
            return
        self.practice.exercise.ask_for_help()
        if self.practice.exercise.help == WORKING:
            self._turn_to(WORKED)
        self._show(from_top=self._tab == WORKED)

    def action_turn(self, by: int) -> None:
        if self.practice is not None:
            was = self._sheet_tab
            tab = self._tab + by
            # Network mode has no rows, and no Q.
            tab += by * (tab == ROWS and self.practice.trace.network.is_pure)
            self._turn_to(tab % len(TABS))
            self._show_tab(self.practice, from_top=was != self._sheet_tab)

    def action_scroll_data(self, right: int, down: int) -> None:
        (self.arcs if self._tab == ARCS else self.sheet).action_scroll_lines(right, down)

    def action_deal(self) -> None:
        self._load(Practice.dealt if self.practice is None else self.practice.redealt)

    def action_zero_steps(self) -> None:
        if (practice := self.practice) is not None:
            practice.skips = not practice.skips
            self.say(f"Pivots with θ = 0 will be {'skipped' if practice.skips else 'asked too'}.")
            self._show_bars(practice)

    def action_level(self) -> None:
        if (practice := self.practice) is not None:
            practice.hard = not practice.hard
            verb = "asked for" if practice.hard else "given"
            self.say(f"From the next pivot or problem, cycles, Q and potentials will be {verb}.")
            self._show_bars(practice)

    def action_back(self) -> None:
        if self._answer.value:
            self._answer.value = ""
        elif self.is_active:
            self.app.pop_screen()


def _how_to_repeat(practice: Practice) -> Page:
    """Not before the first pivot is made, since the command names its case."""
    if practice.seed is None or not len(practice.trace):
        return []
    return [GAP, note(f"The same problem again: {practice.command}")]


def _home_tab(practice: Practice) -> int:
    """That with the data for the step that is being asked."""
    question = practice.exercise.question
    needs_trees = question is not None and question.step in ("cycles", "potentials")
    return TREES if needs_trees or practice.trace.network.is_pure else ROWS
