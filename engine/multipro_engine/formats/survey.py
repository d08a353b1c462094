"""How each table and column of a problem is read, whether or not the problem is accepted."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from multipro_engine.formats.faults import Faults, Step
from multipro_engine.formats.reading import read_into
from multipro_engine.formats.tables import headings
from multipro_engine.formats.tables.answers import UNUSED, Answers, answers_path, load_answers
from multipro_engine.formats.tables.cells.grid import Cell, Grid, as_name
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.opening import Tables
from multipro_engine.formats.tables.table import Column, InputTable, columns_under
from multipro_engine.model import Doubt, Problem
from multipro_engine.support.errors import InputError

_SAMPLES = 3
_SAMPLED_ROWS = 50


@dataclass(frozen=True)
class ColumnSurvey:
    """`key` names the column in answers: its heading, or "column C" if blank or repeated."""

    key: str
    field: str
    unit: str
    samples: tuple[str, ...]
    is_unsure: bool


@dataclass(frozen=True)
class TableSurvey:
    """`lacking` are the required fields that have no column. An unused table has 0 `rows`."""

    name: str
    kind: str
    reason: str
    rows: int
    columns: tuple[ColumnSurvey, ...]
    lacking: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"steps": [step._asdict() for step in self.steps]}


@dataclass(frozen=True)
class Survey:
    """`problem` is None if there are faults. `missing` are the options that must be given."""

    problem: Problem | None
    faults: tuple[str, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    tables: tuple[TableSurvey, ...]
    missing: tuple[str, ...]
    answers: Answers
    needs_answers: bool


def survey_problem(
    path: Path | str,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    answers: Answers | None = None,
) -> Survey:
    """Read a problem without raising `InputError`. `answers` replace those saved beside it."""
    path, notes = Path(path), list[str]()
    faults = Faults(answers_path(path), notes.append)
    tables, problem, refusals = Tables(faults), None, tuple[str, ...]()
    try:
        answers = answers or load_answers(path)
        problem = read_into(tables, path, decimal, encoding, answers)
    except InputError as error:
        refusals = error.faults
    found = (
        _used(*tables.used[g.key]) if g.key in tables.used else _spare(g) for g in tables.grids
    )
    return Survey(
        problem,
        refusals,
        tuple(notes),
        tuple(sorted(faults.doubts, key=lambda doubt: -doubt.reach)),
        tuple(replace(each, steps=tuple(faults.steps.get(each.name, ()))) for each in found),
        tuple(faults.missing),
        answers or Answers(),
        faults.needs_answers and problem is None,
    )


def _used(table: InputTable, reason: str) -> TableSurvey:
    rows = table.rows[:_SAMPLED_ROWS] or _below(table.grid, table.header_number)
    columns = tuple(_column(column, rows) for column in table.columns if not column.owner)
    lacking = () if table.is_usable else tuple(headings.lacking(table.kind, set(table.fields)))
    return TableSurvey(table.grid.key, table.kind.name, reason, len(table), columns, lacking)


def _below(grid: Grid, row_number: int) -> list[Sequence[Cell]]:
    return [cells for number, cells in grid.opening if number > row_number]


def _spare(grid: Grid) -> TableSurvey:
    columns: tuple[ColumnSurvey, ...] = ()
    with suppress(InputError):
        if grid.opening:
            number, header = max(grid.opening, key=lambda row: sum(map(bool, row[1])) > 1)
            rows = _below(grid, number)
            columns = tuple(
                _column(c, rows) for c in columns_under(list(map(as_name, header)), rows)
            )
    return TableSurvey(grid.key, UNUSED, "", 0, columns)


def _column(column: Column, rows: list[Sequence[Cell]]) -> ColumnSurvey:
    texts = (as_name(cells[column.index]) for cells in rows if column.index < len(cells))
    samples = tuple(filter(None, dict.fromkeys(texts)))[:_SAMPLES]
    unit = str(column.unit) if column.field else ""
    return ColumnSurvey(column.key, column.field or UNUSED, unit, samples, column.is_unsure)
