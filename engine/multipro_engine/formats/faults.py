"""Gathering what is wrong or doubtful in a file, so that its author can mend it all in one go."""

import difflib
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from multipro_engine.model import Doubt
from multipro_engine.support.errors import InputError

MAX_FAULTS_SHOWN = 200
# Looking for near names is quadratic in a file full of wrong ones, so it is rationed.
_COMPARISONS = 100_000
_QUOTED_LENGTH = 60
_MAX_LISTED = 12


class Step(NamedTuple):
    """An operation that gave a table its shape. The answers under `key` can state or undo it."""

    key: str
    operation: str
    words: str


class Faults:
    """`answers` is the file beside the data in which the user can settle a guess.

    `missing` are the options that it must give, and `needs_answers` says if it could mend a fault.
    `steps` are listed under the key of the table that they made.
    """

    def __init__(self, answers: Path = Path(), warn: Callable[[str], None] | None = None) -> None:
        self.answers = answers
        self.count = 0
        self.doubts: list[Doubt] = []
        self.missing: list[str] = []
        self.needs_answers = False
        self.steps: dict[str, list[Step]] = {}
        self._held: list[tuple[str, str]] = []
        self._shown: list[str] = []
        self._warn = warn
        self._warning_count = 0
        self._comparisons_left = _COMPARISONS

    def add(self, place: str, cause: str) -> None:
        if self._shown[-1:] == [fault := f"{place}: {cause}"]:
            return
        self.count += 1
        if self.count <= MAX_FAULTS_SHOWN:
            self._shown.append(fault)

    def ask(self, place: str, cause: str, answer: str) -> None:
        """Add a fault that the user can mend by doing `answer` in the answers file."""
        self.needs_answers = True
        self.add(place, f"{cause}; in {self.answers.name}, {answer}")

    def wrong_answer(self, cause: str) -> None:
        self.needs_answers = True
        self.add(str(self.answers), cause)

    def doubt(
        self,
        kind: str,
        place: str,
        message: str,
        remedy: str,
        reach: float = 1.0,
        stations: Iterable[str] = (),
    ) -> None:
        doubt = Doubt(
            kind, self.relative(place), message, remedy, reach, tuple(sorted(set(stations)))
        )
        if len(self.doubts) < MAX_FAULTS_SHOWN and doubt not in self.doubts:
            self.doubts.append(doubt)

    def relative(self, place: str) -> str:
        """Doubts are kept in traces, so their places do not say where the problem's folder is."""
        return place.removeprefix(str(self.answers).removesuffix(self.answers.name))

    def withdraw(self, place: str, remedy: str) -> None:
        """Drop the doubts about a place whose remedy has these words."""
        place = self.relative(place)
        self.doubts = [d for d in self.doubts if d.place != place or remedy not in d.remedy]

    def guess(self, kind: str, place: str, message: str, answer: str, reach: float = 1.0) -> None:
        """Add a doubt that the user can end by doing `answer` in the answers file."""
        self.doubt(kind, place, message, f"In {self.answers.name}, {answer}.", reach)

    def warn(self, place: str, cause: str) -> None:
        self._warning_count += 1
        if self._warning_count <= MAX_FAULTS_SHOWN:
            self._held.append((place, cause))
            if self._warn is not None:
                self._warn(f"{place}: {cause}")

    def step(self, table: str, place: str, step: Step) -> None:
        self.steps.setdefault(table, []).append(step)
        self.warn(place, step.words)

    def adopt(self, other: "Faults") -> None:
        """Take over what was found in a table that was only being tried."""
        self._shown += other._shown[: max(MAX_FAULTS_SHOWN - self.count, 0)]
        self.count += other.count
        self.doubts += other.doubts
        self.needs_answers |= other.needs_answers
        for table, steps in other.steps.items():
            self.steps.setdefault(table, []).extend(steps)
        for place, cause in other._held:
            self.warn(place, cause)

    def suggestion(self, name: str, known: Collection[str], cutoff: float = 0.6) -> str:
        """The end of a message that offers the nearest known name, or nothing."""
        if self._comparisons_left <= 0:
            return ""
        self._comparisons_left -= len(known)
        by_likeness = {_likeness(candidate): candidate for candidate in known}
        nearest = difflib.get_close_matches(_likeness(name), by_likeness, 1, cutoff)
        return f"; did you mean {quoted(by_likeness[nearest[0]])}?" if nearest else ""

    def raise_any(self) -> None:
        if hidden := self.count - len(self._shown):
            raise InputError(*self._shown, f"and {hidden:,} more")
        if self._shown:
            raise InputError(*self._shown)


def quoted(text: str) -> str:
    """Users' text for a message: on one line, and short."""
    return repr(text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "…")


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - _MAX_LISTED
    return ", ".join(names[:_MAX_LISTED]) + f" and {more:,} more" * (more > 0)


def _likeness(name: str) -> str:
    # Programs turn 007 into 7 and 7 into 7.0, so all those count as near.
    return name[:_QUOTED_LENGTH].casefold().removesuffix(".0").lstrip("0")
