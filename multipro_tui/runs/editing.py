"""A draft's life in the editor: undoing its edits, and saving it."""

import hashlib
import os
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Generic, TypeVar

from multipro_engine.formats import write_problem
from multipro_engine.model import Problem
from multipro_engine.support.errors import InputError
from multipro_engine.support.files import replacing
from multipro_tui.runs import home
from multipro_tui.runs.draft import Draft

Cursor = TypeVar("Cursor")
# A step of a large problem holds megabytes, so such a problem has fewer.
MAX_UNDO_STEPS, MAX_UNDO_SIZE = 1_000, 20_000_000


class DraftHistory(Generic[Cursor]):
    """The draft, with those before and after it. Each edit keeps the cursor that it was made at."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._past: list[tuple[Draft, Cursor]] = []
        self._future: list[tuple[Draft, Cursor]] = []

    def change(self, draft: Draft, cursor: Cursor) -> None:
        self._past.append((self.draft, cursor))
        del self._past[: -min(MAX_UNDO_STEPS, 1 + MAX_UNDO_SIZE // (1 + draft.size))]
        self.draft, self._future = draft, []

    def undo(self) -> Cursor | None:
        return self._step(self._past, self._future)

    def redo(self) -> Cursor | None:
        return self._step(self._future, self._past)

    def _step(
        self, source: list[tuple[Draft, Cursor]], target: list[tuple[Draft, Cursor]]
    ) -> Cursor | None:
        if not source:
            return None
        draft, cursor = source.pop()
        target.append((self.draft, cursor))
        self.draft = draft
        return cursor


class DraftFile:
    """Where a draft is saved.

    A saved problem has no formulas, formats or notes, so it must never replace a planner's file.
    The only file replaced is the workbook that was last saved here, if nothing has changed it.
    """

    def __init__(self, stem: str) -> None:
        self.path: Path | None = None
        self._first_path, self._digest = Path(f"{home.file_stem(stem)}.xlsx"), b""

    def suggested_path(self) -> Path:
        path = self.path or self._first_path
        others = (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in count(2))
        while os.path.lexists(path) and not self._is_own(path):
            path = next(others)
        return path

    def check(self, path: Path) -> None:
        if os.path.lexists(path) and not self._is_own(path):
            raise InputError(f"{path} already exists, and is left as it is. Choose another name.")

    def save(self, problem: Problem, path: Path) -> None:
        if self._is_own(path):
            with replacing(path) as scratch:
                write_problem(problem, scratch)
        else:
            write_problem(problem, path)
        self.path, self._digest = path, _digest_of(path)
        home.remember(path, path.stem, "problem")

    def named(self, draft: Draft) -> Draft:
        """The draft under the name that it would have if it were read from its file."""
        return replace(draft, name=(self.path or self._first_path).stem)

    def _is_own(self, path: Path) -> bool:
        is_same = self.path is not None and self.path.absolute() == path.absolute()
        return is_same and bool(self._digest) and _digest_of(path) == self._digest


def _digest_of(path: Path) -> bytes:
    """Empty for a folder, and for a file that cannot be read."""
    with suppress(OSError):
        if path.is_file():
            return hashlib.sha256(path.read_bytes()).digest()
    return b""
