"""A student's score, by step and by case."""

from collections import Counter
from collections.abc import Iterable

from multipro_engine.pivots import CASES
from multipro_traces.practice.questions import HARD_STEPS, STEPS
from multipro_traces.text.layout import Beside, Page, Row, Span, Table, note, title


class Score:
    """Counts, for each of `STEPS` and `CASES`, how often it was `asked` and `right` unaided."""

    def __init__(self) -> None:
        self.asked, self.right = Counter[str](), Counter[str]()

    def add(self, topic: str, unaided: bool) -> None:
        self.asked[topic] += 1
        self.right[topic] += unaided

    @property
    def totals(self) -> tuple[int, int]:
        """The steps that were right unaided, and all of them."""
        right, asked = (sum(counts[step] for step in STEPS) for counts in (self.right, self.asked))
        return right, asked

    def __str__(self) -> str:
        return "{} of {}".format(*self.totals)

    def page(self) -> Page:
        meaning = (
            "A step counts if it was right first time, with no hint; a case if every step was."
        )
        steps = [step for step in STEPS if step not in HARD_STEPS or self.asked[step]]
        return [Beside(self._table("By step", steps), self._table("By case", CASES)), note(meaning)]

    def _table(self, heading: str, topics: Iterable[str]) -> Page:
        rows = [
            Row([t, f"{self.right[t]} of {self.asked[t]}" if self.asked[t] else Span("·", "dim")])
            for t in topics
        ]
        return [title(heading), Table((), "<>", rows)]
