"""Marking a folder of hand-ins. Each problem is dealt again, and each answer judged afresh."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from multipro_engine.formats.names import natural_order
from multipro_engine.formats.sheets import Sheet, Value
from multipro_engine.support.errors import InputError
from multipro_traces.homework.hand_in import Deal, HandIn
from multipro_traces.practice import Practice, Score
from multipro_traces.practice.questions import STEPS

MAX_DEALS, MAX_SHARING = 100, 3
FIRST_COLUMNS = ("student", "file", "seed", "named case", "level")


@dataclass
class Mark:
    """For one problem in one file. If the file has none to mark, there is no `deal`."""

    student: str
    file: str
    deal: Deal | None = None
    score: Score = field(default_factory=Score)
    notes: list[str] = field(default_factory=list)

    @property
    def problem(self) -> str:
        if self.deal is None:
            return ""
        words = f"seed {self.deal.seed}", self.deal.case, "hard" * self.deal.hard
        return " ".join(filter(None, words))

    @property
    def lost(self) -> list[str]:
        """Each step that was not all right, with its score."""
        right, asked = self.score.right, self.score.asked
        return [f"{s} {right[s]}/{asked[s]}" for s in STEPS if right[s] < asked[s]]

    def to_json(self) -> dict[str, Any]:
        counts = {s: {"right": self.score.right[s], "asked": self.score.asked[s]} for s in STEPS}
        return {
            "student": self.student,
            "file": self.file,
            **(self.deal._asdict() if self.deal else dict.fromkeys(Deal._fields)),
            "steps": {step: count for step, count in counts.items() if count["asked"]},
            **dict(zip(("right", "asked"), self.score.totals, strict=True)),
            "notes": self.notes,
        }


def mark_files(folder: Path, files: list[Path]) -> list[Mark]:
    """In the order of the students' names."""
    marks = [mark for path in files for mark in _marks(path, path.relative_to(folder).as_posix())]
    _note_shared_seeds(marks)
    return sorted(marks, key=lambda mark: (natural_order(mark.student.casefold()), mark.file))


def _note_shared_seeds(marks: list[Mark]) -> None:
    """Unless many share it, or all do: then it was set for the class."""
    by_seed = defaultdict[tuple[str | None, int], list[Mark]](list)
    for mark in marks:
        if mark.deal:
            by_seed[mark.deal.case, mark.deal.seed].append(mark)
    if len(by_seed) == 1:
        return
    for sharing in by_seed.values():
        for mark in sharing:
            others = sorted({other.file for other in sharing} - {mark.file})
            if 0 < len(others) <= MAX_SHARING:
                mark.notes.append(f"same seed as {', '.join(others)}")


def _marks(path: Path, name: str) -> Iterator[Mark]:
    try:
        hand_in = HandIn.read(path)
    except InputError as error:
        yield Mark(path.stem, name, notes=[f"not marked: {error}"])
        return
    deals = [*dict.fromkeys(entry.deal for entry in hand_in.entries)]
    notes = [f"{hand_in.damage}: marked up to it"] if hand_in.damage else []
    notes += [f"only its first {MAX_DEALS} problems are marked"] * (len(deals) > MAX_DEALS)
    if not deals:
        yield Mark(hand_in.student, name, notes=[*notes, "no answers"])
    for deal in deals[:MAX_DEALS]:
        mark = Mark(hand_in.student, name, deal, notes=[*notes])
        practice = Practice.dealt(deal.case, deal.seed, hard=deal.hard)
        hand_in.give_again(practice, mark.score)
        if (question := practice.exercise.question) is not None:
            mark.notes.append(f"stopped at the step {question.step}")
        # Steps that were never reached count as asked, and as not right.
        while (question := practice.exercise.question) is not None:
            practice.exercise.ask_for_help()
            practice.exercise.answer(question.solution(), mark.score)
        yield mark


def marks_sheet(marks: list[Mark]) -> Sheet:
    """A step's cell is how many of its questions were right, and is empty if it had none."""
    steps = [step for step in STEPS if any(mark.score.asked[step] for mark in marks)]
    rows = list[list[Value]]()
    for mark in marks:
        (right, asked), score = mark.score.totals, mark.score
        cells: list[Value] = [score.right[step] if score.asked[step] else None for step in steps]
        cells += [right, asked, round(100 * right / asked)] if asked else [None] * 3
        rows.append([*_first_cells(mark), *cells, "; ".join(mark.notes)])
    return Sheet("marks", (*FIRST_COLUMNS, *steps, "right", "out of", "percent", "note"), rows)


def _first_cells(mark: Mark) -> list[Value]:
    """The case is given only if the student named it."""
    if (deal := mark.deal) is None:
        return [mark.student, mark.file, None, None, None]
    return [mark.student, mark.file, deal.seed, deal.case, "hard" if deal.hard else "usual"]
