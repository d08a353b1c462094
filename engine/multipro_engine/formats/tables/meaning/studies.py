"""The scenarios and the projects. They play no part in a solve, so a fault in them is only a doubt.

A study refuses to begin while there is such a doubt.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from multipro_engine.analysis.edits import Edit, parse_edit
from multipro_engine.analysis.packages import additions_of
from multipro_engine.formats import names
from multipro_engine.formats.faults import MAX_FAULTS_SHOWN, quoted
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.table import Column, InputTable, readable_text
from multipro_engine.formats.tables.words import plain, word_set, words_of
from multipro_engine.model import Doubt, Problem, Project, Scenario
from multipro_engine.model.fields import AMOUNT
from multipro_engine.support.errors import InputError

_UNCHANGED = word_set("base basecase baseline reference current today donothing asis")
_CONDITIONS = word_set("requires needs depends prerequisite prerequisites excludes exclusive")


def with_studies(problem: Problem, tables: Mapping[str, InputTable]) -> Problem:
    scenarios, projects = (_Rows(tables[f"{noun}s"], noun) for noun in ("scenario", "project"))
    if not (scenarios.table.rows or projects.table.rows):
        return problem
    projects.doubt_conditions()
    return replace(
        problem,
        scenarios=tuple(Scenario(id, scenarios.changes(id, problem)) for id in scenarios.by_name),
        projects=tuple(
            Project(id, projects.price(id), projects.changes(id, problem))
            for id in projects.by_name
        ),
        doubts=(*problem.doubts, *(scenarios.doubts + projects.doubts)[:MAX_FAULTS_SHOWN]),
    )


def _changes_in(cell: str) -> list[str]:
    """A name may hold a semicolon, so that counts only between whole changes."""
    are_whole = all("=" in each for each in cell.strip("; ").split(";"))
    return re.split("[|\n;]" if are_whole else "[|\n]", cell)


class _Rows:
    """A row with no name goes on from the one above."""

    def __init__(self, table: InputTable, noun: str) -> None:
        self.table, self._noun, self.doubts = table, noun, list[Doubt]()
        self._cells = {field: table.cells(field) for field in table.kind.fields}
        self.by_name: dict[str, list[int]] = {}
        name, spellings = "", dict[str, str]()
        for row in range(len(table)):
            if name := names.unescape(self._text(row, noun)) or name:
                self.by_name.setdefault(name, []).append(row)
                if (first := spellings.setdefault(name.casefold(), name)) != name:
                    self._doubt(row, noun, f"{quoted(name)} is {quoted(first)} but for letter case")
            else:
                self._doubt(row, noun, "the cell is empty")

    def _doubt(
        self, row: int | None, field: str | Column, cause: str, kind: str = "", remedy: str = ""
    ) -> None:
        """Without a `kind`, it bars the study."""
        place = self.table.faults.relative(self.table.where(row, field))
        remedy = remedy or f"Mend it before you study the {self._noun}s."
        self.doubts.append(
            Doubt(kind or f"bad-{self._noun}", place, cause.rstrip("."), remedy, 0.0)
        )

    def _text(self, row: int, field: str) -> str:
        try:
            return readable_text(self._cells[field][row])
        except CellError as error:
            self._doubt(row, field, str(error))
            return ""

    def changes(self, name: str, problem: Problem) -> tuple[str, ...]:
        """Each is tried: a scenario's on what its earlier ones have made, a project's by itself."""
        found = []
        for row in self.by_name[name]:
            listed = filter(None, map(names.trim, _changes_in(self._text(row, "change"))))
            found += (own := [*map(names.unescape, listed)])
            if not own and not (self._noun == "scenario" and plain(name) in _UNCHANGED):
                self._doubt(row, "change", "the cell is empty")
            for typed in own:
                try:
                    edit = parse_edit(problem, typed)
                    self._doubt_bare_number(row, typed, edit, problem)
                    if self._noun == "project":
                        additions_of(problem, typed)
                    else:
                        problem = edit.apply(problem)
                except InputError as error:
                    cause = error.faults[0].removeprefix(f"{problem.name}: ")
                    self._doubt(row, "change", f"{quoted(typed)}: {cause}")
        return tuple(found)

    def _doubt_bare_number(self, row: int, typed: str, edit: Edit, problem: Problem) -> None:
        is_bare = edit.kind == "section" and edit.formula.unit == "" and edit.formula.added
        if is_bare and any(section.tonnes_per_train for section in edit.named(problem)[1]):
            cause = f"{quoted(typed)} is read in tonnes, though the capacity is in trains"
            self._doubt(row, "change", cause, "guessed-unit", "Write its unit after the number.")

    def doubt_conditions(self) -> None:
        for column in self.table.unused:
            if _CONDITIONS.intersection(words_of(column.heading)) and self.table.values(column):
                cause = "this is ignored, so any project may be built with or without any other"
                remedy = "Put what must be built together in one project."
                self._doubt(None, column, cause, "not-modelled", remedy)

    def price(self, name: str) -> float | None:
        """It may be repeated in each of the project's rows."""
        rows, prices = self.by_name[name], set[float]()
        for row in rows:
            try:
                if (price := self.table.reader.read(self._cells["price"][row], AMOUNT)) is not None:
                    prices.add(price)
            except CellError as error:
                self._doubt(row, "price", str(error))
                return None
            if len(prices) > 1:
                cause = f"project {quoted(name)} has another price above; give its whole price once"
                self._doubt(row, "price", cause)
                return None
        if not prices:
            self._doubt(rows[0], "price", "the cell is empty; it needs a number")
        return next(iter(prices), None)
