"""The file of a student's answers: a line of JSON for each, as it was given, and no score."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from multipro_engine.pivots import CASES
from multipro_engine.support.errors import InputError
from multipro_engine.support.files import blaming, replacing
from multipro_traces.practice import Practice, Score

KIND, FORMAT = "hand-in", 1
MAX_BYTES, MAX_SEED = 2_000_000, 10**18


class Deal(NamedTuple):
    """What decides a dealt problem's questions."""

    case: str | None
    seed: int
    hard: bool


class Entry(NamedTuple):
    """An `answer` of None is a call for help."""

    deal: Deal
    pivot: int
    answer: str | None


class HandIn:
    """If a line could not be read, `damage` says which, and `entries` are those before it."""

    def __init__(self, path: Path, student: str) -> None:
        self.path, self.student = path, student
        self.entries: list[Entry] = []
        self.damage: str | None = None
        self.is_finished = False

    @classmethod
    def read(cls, path: Path) -> "HandIn":
        """Raises `InputError`, without the path, if it is no hand-in at all."""
        try:
            with path.open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror or error}") from None
        # An editor may have saved it in another encoding.
        first, *lines = content.decode(json.detect_encoding(content), "replace").split("\n")
        header = _fields(first)
        if header.get("multipro") != KIND or len(content) > MAX_BYTES:
            raise InputError("it is not a file that multipro practice --hand-in wrote")
        if header.get("format") != FORMAT:
            raise InputError("it needs a newer Multipro")
        name = header.get("student")
        hand_in = cls(path, name if isinstance(name, str) and name.strip() else path.stem)
        for number, line in enumerate(lines, 2):
            if entry := _entry(_fields(line)):
                hand_in.entries.append(entry)
            elif line.strip():
                # To pass over a line could turn a second try into a first.
                hand_in.damage = f"line {number} is damaged"
                break
        return hand_in

    @classmethod
    def open(cls, path: Path, student: str | None) -> "HandIn":
        """To add to. It is written at once, so that a bad path shows before any work is done."""
        hand_in = cls(path, path.stem)
        with blaming(path):
            is_begun = path.is_file() and path.stat().st_size > 0
        try:
            hand_in = cls.read(path) if is_begun else hand_in
        except InputError as error:
            raise InputError(f"{path}: {error}; choose another name") from None
        if hand_in.damage:
            raise InputError(
                f"{path}: {hand_in.damage}, so it is left as it is; choose another name"
            )
        hand_in.student = student or hand_in.student
        with blaming(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        hand_in._save(hand_in.entries)
        return hand_in

    def keep(self, practice: Practice, answer: str | None) -> None:
        self._save([*self.entries, Entry(deal_of(practice), practice.number, answer)])

    def give_again(self, practice: Practice, score: Score) -> None:
        """Answer a fresh exercise as this student did, as far as they got."""
        for deal, pivot, answer in self.entries:
            if (deal, pivot) == (deal_of(practice), practice.number):
                if answer is None:
                    practice.exercise.ask_for_help()
                else:
                    with suppress(InputError):
                        practice.exercise.answer(answer, score)

    def _save(self, entries: list[Entry]) -> None:
        lines: list[dict[str, Any]] = [
            {"multipro": KIND, "format": FORMAT, "student": self.student}
        ]
        for deal, pivot, answer in entries:
            given = {"help": True} if answer is None else {"answer": answer}
            lines.append(deal._asdict() | {"pivot": pivot} | given)
        with replacing(self.path) as scratch:
            scratch.write_text("".join(f"{json.dumps(line)}\n" for line in lines), encoding="ascii")
        self.entries = entries


def deal_of(practice: Practice) -> Deal:
    return Deal(practice.case, practice.seed or 0, practice.exercise.is_hard)


def _fields(line: str) -> dict[str, Any]:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return fields if isinstance(fields, dict) else {}


def _entry(fields: dict[str, Any]) -> Entry | None:
    match fields:
        case {"case": case, "seed": int(seed), "hard": bool(hard), "pivot": int(pivot)}:
            answer = fields.get("answer")
            is_whole = isinstance(answer, str) or (answer is None and fields.get("help") is True)
            if is_whole and case in (None, *CASES) and type(seed) is int and 0 <= seed <= MAX_SEED:
                return Entry(Deal(case, seed, hard), pivot, answer)
    return None
