"""The small file beside the data, in which the user says what could not be guessed safely."""

import json
import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from multipro_engine.formats import sources
from multipro_engine.formats.faults import quoted
from multipro_engine.support.errors import InputError
from multipro_engine.support.files import replacing

UNUSED = "unused"
# The use of a column that holds two stations, as in `Alder - Birch`.
BOTH_ENDS = "both ends"
FILE_NAME = "multipro.toml"

_OPENING = "# How Multipro reads the tables beside this file. `multipro check` shows the effect."


@dataclass
class TableAnswers:
    """`columns` maps a heading to a field, to a field and its unit in brackets, or to `UNUSED`.

    `only` maps a heading to the values of the rows that are read, with a bar between them.
    """

    kind: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    only: dict[str, str] = field(default_factory=dict)


@dataclass
class Answers:
    """`tables` are keyed by the name of a file or sheet."""

    tables: dict[str, TableAnswers] = field(default_factory=dict)
    options: dict[str, str | float] = field(default_factory=dict)


def answers_path(problem: Path | str) -> Path:
    path = Path(problem)
    if os.path.isdir(path):  # noqa: PTH112
        return path / FILE_NAME
    if sources.suffix_of(path) in sources.TEXT_TABLES:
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
    answers = Answers()
    # An option may stand at the top of the file, without its heading.
    options = _part(path, stored, "options")
    tables = _part(path, stored, "tables")
    for name, value in (stored | options).items():
        if not isinstance(value, str | int | float):
            raise InputError(f"{path}: {quoted(name)} is not [options] or [tables], nor an option")
        answers.options[name] = ("no", "yes")[value] if isinstance(value, bool) else value
    for name in list(tables):
        table = _part(path, tables, name)
        columns, kind = _part(path, table, "columns"), table.pop("kind", "")
        only = {key: _as_values(value) for key, value in _part(path, table, "only").items()}
        if table or not all(isinstance(text, str) for text in (kind, *columns.values())):
            form = 'kind = "...", columns."heading" = "..." and only."heading" = "..."'
            raise InputError(f"{path}: the table {quoted(name)} takes only {form}")
        answers.tables[name] = TableAnswers(kind, columns, only)
    return answers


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
        if table.kind or table.columns or table.only:
            lines += ["", f"[tables.{toml(name)}]"]
            lines += [f"kind = {toml(table.kind)}"] if table.kind else []
            lines += [f"columns.{toml(key)} = {toml(use)}" for key, use in table.columns.items()]
            lines += [f"only.{toml(key)} = {toml(kept)}" for key, kept in table.only.items()]
    path = answers_path(problem)
    with replacing(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")
    return path


def toml(value: str | float) -> str:
    # JSON's strings and numbers are TOML's too, but for the delete character.
    return re.sub("\x7f", r"\\u007f", json.dumps(value, ensure_ascii=False))
