"""The lesson's screen: a picture, a few words and a question, above a line to answer on."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical

from multipro_traces.lesson import Lesson
from multipro_traces.text.layout import Span
from multipro_tui import keys
from multipro_tui.jobs import Jobs
from multipro_tui.screens.base import BaseScreen
from multipro_tui.screens.practice import AnswerLine
from multipro_tui.widgets.lines import Bar, Item, hint
from multipro_tui.widgets.page_view import PageView, prepare

# Longer lines are harder to read.
WIDEST = 90


class LessonScreen(BaseScreen):
    DEFAULT_CSS = f"""
    LessonScreen {{
        #body {{ max-width: {WIDEST}; }}
        &.-tall #body {{ margin: 1 0; }}
        #page {{ max-height: 1fr; }}
        #answer {{ padding: 0 1; background: $panel; }}
    }}
    """
    AUTO_FOCUS = ""
    commands = (*keys.LEARNING, *keys.ANYWHERE)
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(key.keys, key.action, show=False, priority=True) for key in keys.LEARNING),
        *keys.bindings(*keys.ANYWHERE),
    ]

    def __init__(self, lesson: Lesson, jobs: Jobs) -> None:
        super().__init__(jobs)
        self.lesson, self.page = lesson, PageView(id="page", can_focus=False)
        self._header, self._hints = Bar(id="header"), Bar(id="hints")
        self._answer = AnswerLine(id="answer", compact=True, max_length=200)

    def compose(self) -> ComposeResult:
        yield self._header
        with Vertical(id="body"):
            yield from (self.page, self._answer)
        yield self._hints
        yield from self.notices()

    def on_mount(self) -> None:
        self._show()

    def on_resize(self) -> None:
        self._show()

    def _show(self, from_top: bool = True) -> None:
        lesson, is_asking = self.lesson, self.lesson.is_asking
        prepared = prepare(lesson.page(), min(self.app.size.width, WIDEST) - 2)
        self.page.styles.height = len(prepared.layout.lines)
        self.page.show(prepared, from_top)
        if not from_top:
            self.page.scroll_end(animate=False)
        self._answer.display, self._answer.placeholder = is_asking, "type a number, then enter"
        self.set_focus(self._answer if is_asking else None)
        place = Item(Span(f"step {lesson.place + 1} of {len(lesson.steps)}", "dim"))
        self._header.show(
            [Item(Span("Learn", "title")), Item(Span(lesson.step.title, "strong"))], [place]
        )
        hints = [hint("enter", "start screen" if lesson.is_over else "go on", "answer")]
        if is_asking:
            helps = "the answer" if lesson.help else "hint"
            hints = [hint("enter", "answer", "answer"), hint("?", helps, "help")]
        hints += [hint("pgup", "step before", "turn(-1)", 1)] * bool(lesson.place)
        hints += [hint("pgdn", "forward", "turn(1)", 1)] * (lesson.place < lesson.answered - 1)
        self._hints.show(hints, [hint("esc", "leave", "back")])

    def action_answer(self) -> None:
        if self.lesson.is_asking:
            self.lesson.answer(self._answer.value)
            self._answer.value = ""
            self._show(from_top=False)
        elif self.lesson.is_over:
            self.action_back()
        else:
            self.action_turn(1)

    def action_help(self) -> None:
        if self.lesson.is_asking:
            self.lesson.ask_for_help()
            self._show(from_top=False)
        else:
            self.app.call_later(self.app.run_action, "help")

    def action_turn(self, by: int) -> None:
        self.lesson.turn(by)
        self._answer.value = ""
        self._show()

    def action_scroll_page(self, down: int) -> None:
        self.page.action_scroll_lines(0, down)

    def action_back(self) -> None:
        if self._answer.value:
            self._answer.value = ""
        elif self.is_active:
            self.app.pop_screen()
