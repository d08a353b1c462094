"""The small file beside the data, in which the user says what could not be guessed safely."""

import json
import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast, get_args

from multipro_engine.formats import sources
from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.settings import check_choice
from multipro_engine.support.errors import InputError
from multipro_engine.support.files import replacing

UNUSED = "unused"
# The use of a column that holds two stations, as in `Alder - Birch`.
BOTH_ENDS = "both ends"
FILE_NAME = "multipro.toml"
YES, NO = "yes", "no"
REST = "ignore the rest"
# What can be said of a table's shape. Each takes true or false, and some take more.
OPERATIONS = {
    "split": "Cut it into its blocks",
    "heading rows": "The rows that hold its headings, such as 2-4",
    "fill": "Fill labels down: all, or those under headings such as Region|Origin",
    "unpivot": "Make rows of a matrix, or of columns such as Coal|Grain",
    "totals": "Skip the rows that are totals",
    "stack": "Add its rows to the others of its kind",
    "join": "Add its columns to another table, by keys such as line|Start = from",
    REST: "Whatever else it holds may be left unread",
}

WITH_VALUES = ("heading rows", "fill", "unpivot", "join")
_SWITCHES = {"True": YES, "true": YES, "False": NO, "false": NO}
_OPENING = "# How Multipro reads the tables beside this file. `multipro check` shows the effect."


@dataclass
class TableAnswers:
    """`columns` maps a heading to a field, to a field and its unit in brackets, or to `UNUSED`.

    `only` maps a heading to the values of the rows that are read, with a bar between them.
    `replace` maps what a cell says to what it should. `shape` holds any of the `OPERATIONS`.
    No file says `has_gaps`: it lets a flow lack tonnes where one period's column is read alone.
    """

    kind: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    only: dict[str, str] = field(default_factory=dict)
    replace: dict[str, str] = field(default_factory=dict)
    shape: dict[str, str] = field(default_factory=dict)
    has_gaps: bool = False


@dataclass
class Answers:
    """`tables` are keyed by the name of a file or sheet."""

    tables: dict[str, TableAnswers] = field(default_factory=dict)
    options: dict[str, str | float] = field(default_factory=dict)

    def about(self, key: str) -> TableAnswers:
        return self.tables.get(key) or TableAnswers()


def answer_line(key: str, name: str, value: str) -> str:
    """What to write in the file, to say this about the table `key`."""
    return f"put {_stated(name, value)} under [tables.{toml(key)}]"


def _stated(name: str, value: str) -> str:
    if name in OPERATIONS and value in (YES, NO):
        return f"{toml(name) if ' ' in name else name} = {str(value == YES).lower()}"
    return f"{toml(name) if name in OPERATIONS and ' ' in name else name} = {toml(value)}"


def answers_path(problem: Path | str) -> Path:
    path = Path(problem)
    if os.path.isdir(path):  # noqa: PTH112
        return path / FILE_NAME
    if sources.suffix_of(path) in (*sources.TEXT_TABLES, sources.GEOJSON):
        return path.with_name(FILE_NAME)
    return path.parent / f"{sources.without_gz(path).stem}.{FILE_NAME}"


def load_answers(problem: Path | str) -> Answers:
    path = answers_path(problem)
    if not os.path.lexists(path):
        return Answers()
    content = sources.read_bytes(path)
    try:
        stored = tomllib.loads(sources.decode(path, content, sources.encoding_of(content, "utf-8")))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = 'write each line as "name" = "text" or "name" = 12.5'
        raise InputError(f"{path}: this is not TOML: {error}; {advice}") from error
    return answers_from(stored, path)


def answers_from(stored: dict[str, Any], path: Path) -> Answers:
    """From what the file holds, which is used up."""
    answers = Answers()
    # An option may stand at the top of the file, without its heading.
    options = _part(path, stored, "options")
    tables = _part(path, stored, "tables")
    for name, value in (stored | options).items():
        if not isinstance(value, str | int | float):
            raise InputError(f"{path}: {quoted(name)} is not [options] or [tables], nor an option")
        answers.options[name] = (NO, YES)[value] if isinstance(value, bool) else value
    for name in list(tables):
        table = _part(path, tables, name)
        columns, kind = _part(path, table, "columns"), table.pop("kind", "")
        only, replace = (
            {key: _as_values(value) for key, value in _part(path, table, part).items()}
            for part in ("only", "replace")
        )
        shape = {key: _as_values(table.pop(key)) for key in OPERATIONS if key in table}
        shape = {key: _SWITCHES.get(value, value) for key, value in shape.items()}
        if table or not all(isinstance(text, str) for text in (kind, *columns.values())):
            form = 'kind = "...", columns."heading" = "...", only."heading" = "...", '
            form += f'replace."cell" = "..." and {", ".join(map(toml, OPERATIONS))}'
            raise InputError(f"{path}: the table {quoted(name)} takes only {form}")
        for key in (key for key in shape if key not in WITH_VALUES and shape[key] not in (YES, NO)):
            raise InputError(
                f"{path}: {toml(key)} of the table {quoted(name)} must be true or false"
            )
        answers.tables[name] = TableAnswers(kind, columns, only, replace, shape)
    return answers


def decimal_of(answers: Answers, stated: DecimalMark | None = None) -> DecimalMark | None:
    decimal = stated or cast(DecimalMark | None, answers.options.get("decimal"))
    if decimal is not None:
        check_choice("decimal mark", decimal, get_args(DecimalMark))
    return decimal


def _as_values(value: object) -> str:
    return "|".join(map(str, value)) if isinstance(value, list) else str(value)


def _part(path: Path, stored: dict[str, Any], name: str) -> dict[str, Any]:
    part = stored.pop(name, {})
    if not isinstance(part, dict):
        raise InputError(f"{path}: {quoted(name)} must be a heading in square brackets")
    return part


def save_answers(problem: Path | str, answers: Answers) -> Path:
    lines = [_OPENING]
    if answers.options:
        lines += ["", "[options]"]
        lines += [f"{toml(name)} = {toml(value)}" for name, value in answers.options.items()]
    for name, table in answers.tables.items():
        if table != TableAnswers():
            lines += ["", f"[tables.{toml(name)}]"]
            lines += [_stated("kind", table.kind)] if table.kind else []
            lines += [_stated(operation, value) for operation, value in table.shape.items()]
            for part in ("columns", "only", "replace"):
                lines += [_stated(f"{part}.{toml(k)}", v) for k, v in getattr(table, part).items()]
    path = answers_path(problem)
    with replacing(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")
    return path


def toml(value: str | float) -> str:
    # JSON's strings and numbers are TOML's too, but for the delete character.
    return re.sub("\x7f", r"\\u007f", json.dumps(value, ensure_ascii=False))
