"""One pivot, asked a step at a time. It goes on from the student's own choices."""

import math
from collections.abc import Generator
from itertools import product
from typing import Any

from multipro_engine.pivots import CASES, NONE, PROMOTE, RELEASE_PROMOTE, Pivot
from multipro_traces.explain.worksheet import Worksheet
from multipro_traces.practice import questions
from multipro_traces.practice.hard_questions import CycleQuestion, EntryQuestion, PotentialQuestion
from multipro_traces.practice.score import Score
from multipro_traces.practice.trial import Trial

MAX_PRICES_ASKED = 3
# At the harder level: of the correctors, the rows of Q, the trees, and the stations in each.
MAX_EACH_ASKED, LONGEST_PATH_ASKED = 2, 5
NO_HELP, HINT, WORKING = range(3)


class Exercise:
    """`question` is None once it is over. `pivot` is then the one made, unless there was none.

    `planned` is a variable that may enter, or NONE at an optimum. `totals` are the cost and the
    unshipped tonnes so far. `withheld` are the steps whose answers the pages must not show yet.
    """

    def __init__(
        self, sheet: Worksheet, planned: int, totals: tuple[float, float], is_hard: bool = False
    ) -> None:
        self.sheet, self._totals, self.is_hard = sheet, totals, is_hard
        self.entering_question = questions.EnteringQuestion(sheet, planned)
        # A price with two terms needs Q⁻¹, and is still quick on paper.
        by_ease = sorted(sheet.active, key=lambda slack: abs(len(sheet.inverse_column(slack)) - 2))
        self.asked_rows = sorted(by_ease[:MAX_PRICES_ASKED])
        self.hidden_prices, self.withheld = set(sheet.active), set(questions.HARD_STEPS)
        self.asked_potentials = self._far_stations() if is_hard else []
        self.trial: Trial | None = None
        self.pivot: Pivot | None = None
        self.confirmed: list[str] = []
        self.fault: str | None = None
        self.help, self._mistakes, self._unaided = NO_HELP, 0, True
        self._questions = self._ask()
        self.question: questions.Question[Any] | None = next(self._questions)

    def answer(self, text: str, score: Score) -> bool:
        """Whether it is right. Text that cannot be read raises `InputError`, and costs nothing.

        A first wrong answer gets its reason, a second the hint too, and a third the working.
        """
        if (question := self.question) is None:
            return False
        answer = question.read(text.strip())
        self.fault = question.fault(answer)
        if self.fault is not None:
            if self._mistakes:
                self.ask_for_help()
            self._mistakes += 1
            return False
        unaided = not self._mistakes and self.help == NO_HELP
        score.add(question.step, unaided)
        self.confirmed.append(question.confirmation(answer))
        self.help, self._mistakes, self._unaided = NO_HELP, 0, self._unaided and unaided
        try:
            self.question = self._questions.send(answer)
        except StopIteration:
            self.question = None
            if self.pivot is not None:
                score.add(CASES[self.pivot.case], self._unaided)
        return True

    def ask_for_help(self) -> None:
        """The hint, and then the working."""
        self.help = min(self.help + 1, WORKING)

    def _has_short_cycle(self, arc: int) -> bool:
        """Whether the harder level asks for this arc's cycle. An empty run has none."""
        return self.is_hard and 1 < len(self.sheet.signs(arc)) <= 2 * LONGEST_PATH_ASKED

    def _far_stations(self) -> list[tuple[int, int]]:
        """In the first trees that have an arc on offer: the nodes with the most to add up."""
        basis, network, found = self.sheet.basis, self.sheet.network, []
        offered = (v // network.arc_count for v in self.entering_question.variables)
        trees = [
            k for k in dict.fromkeys(offered) if k < len(network.members) and network.members[k]
        ]
        for tree in trees[:MAX_EACH_ASKED]:
            depths = {n: len(basis.path_from(tree, n)) for n in basis.parent.row(tree)[0].tolist()}
            near = (node for node, depth in depths.items() if depth <= LONGEST_PATH_ASKED)
            far = sorted(near, key=lambda node: -depths[node])[:MAX_EACH_ASKED]
            found += [(tree, node) for node in reversed(far)]
        return found

    def _ask(self) -> Generator[questions.Question[Any], Any, None]:
        sheet = self.sheet
        correctors = {c for slack in self.asked_rows for c in sheet.inverse_column(slack)}
        asked = sheet.by_label(filter(self._has_short_cycle, correctors))[:MAX_EACH_ASKED]
        for corrector in asked:
            yield CycleQuestion(sheet, corrector)
        self.withheld.remove("cycles")
        for corrector, slack in product(asked, self.asked_rows[:MAX_EACH_ASKED]):
            yield EntryQuestion(sheet, slack, corrector)
        self.withheld.remove("Q")
        for slack in self.asked_rows:
            yield questions.PriceQuestion(sheet, slack)
            self.hidden_prices.remove(slack)
        self.hidden_prices.clear()
        for commodity, node in self.asked_potentials:
            yield PotentialQuestion(sheet, commodity, node)
        self.withheld.clear()
        entering = yield self.entering_question
        if entering == NONE:
            return
        self.trial = trial = Trial(sheet, self.entering_question.pricing.candidate(entering))
        if entering < sheet.network.flow_count and self._has_short_cycle(entering):
            yield CycleQuestion(sheet, entering)
        yield questions.ThetaQuestion(trial)
        if math.isinf(trial.theta):
            return
        leaving, promoted = (yield questions.LeavingQuestion(trial)), NONE
        if (yield questions.CaseQuestion(trial, leaving)) in (PROMOTE, RELEASE_PROMOTE):
            promoted = yield questions.PromotionQuestion(sheet, leaving)
        self.pivot = trial.pivot(leaving, promoted, self._totals)
