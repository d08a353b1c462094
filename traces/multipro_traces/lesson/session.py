"""A reader's way through the lesson. Wrong answers cost nothing, and no step can be skipped."""

from multipro_engine.support.errors import InputError
from multipro_engine.support.text import quantity
from multipro_traces.lesson.steps import Step, all_steps
from multipro_traces.practice import answers
from multipro_traces.practice.exercise import HINT, NO_HELP, WORKING
from multipro_traces.text.layout import GAP, Page, Paragraph, Span


class Lesson:
    """The step at `place` is in view. So many have been `answered`."""

    def __init__(self) -> None:
        self.steps, self.place, self.answered, self.help = all_steps(), 0, 0, NO_HELP
        self._fault, self._has_just_answered = "", False

    @property
    def step(self) -> Step:
        return self.steps[self.place]

    @property
    def is_over(self) -> bool:
        return not self.step.question

    @property
    def is_asking(self) -> bool:
        return self.place == self.answered and not self.is_over

    def answer(self, text: str) -> None:
        """A first wrong answer gets the hint, and a second the answer."""
        step = self.step
        try:
            typed = self._read(text.strip())
        except InputError:
            self._fault = "Type a number, such as 12 or -1."
            return
        if answers.is_close(typed, step.answer):
            self.answered, self.help, self._fault = self.answered + 1, NO_HELP, ""
            self._has_just_answered = True
        else:
            self._fault = "Mind the sign." if typed == -step.answer else f"Not {quantity(typed)}."
            self.ask_for_help()

    def ask_for_help(self) -> None:
        self.help = min(self.help + 1, WORKING)

    def turn(self, by: int) -> None:
        self.place = min(max(self.place + by, 0), self.answered, len(self.steps) - 1)
        self._has_just_answered = False

    def page(self) -> Page:
        step = self.step
        answer = step.options.get(int(step.answer), quantity(step.answer))
        if self.place < self.answered:
            # One who has come back sees the whole step.
            said: Page = [Paragraph(step.says)] * (not self._has_just_answered)
            question = Paragraph([Span(step.question, "dim"), Span(f" ✓\xa0{answer}", "enters")])
            return [*(step.after or step.picture), GAP, *said, question, Paragraph(step.reason)]
        page: Page = [*step.picture, GAP, Paragraph(step.says)]
        if self.is_over:
            return page
        page.append(Paragraph(Span(step.question, "strong")))
        page += [Paragraph([Span(f"[{n}] ", "key"), name]) for n, name in step.options.items()]
        remarks: list[str | Span] = [Span(f"✗ {self._fault} ", "leaves")] * bool(self._fault)
        if self.help >= HINT:
            given = f" The answer is {quantity(step.answer)}: type it." * (self.help == WORKING)
            remarks += [step.hint, Span(given, "changed")]
        return [*page, *[Paragraph(remarks)] * bool(remarks)]

    def _read(self, text: str) -> float:
        options = self.step.options
        option = answers.read_option(text, options) if options else None
        return answers.read_tonnes(text) if option is None else option
