"""Freight by month, quarter or year, as a problem for each, with the capacities of that period.

A period may be a value in a column, part of a heading, or part of a sheet's name. Each is read by
giving the answers that a user would give to read it alone.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.reading import read_into
from multipro_engine.formats.tables.answers import (
    NO,
    UNUSED,
    Answers,
    TableAnswers,
    answers_path,
    load_answers,
)
from multipro_engine.formats.tables.cells.grid import as_label
from multipro_engine.formats.tables.headings import period_of, read_heading
from multipro_engine.formats.tables.meaning.recognition import FREIGHT
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.opening import Tables
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import IN_A_YEAR, Unit, split_unit
from multipro_engine.formats.tables.vocabulary import UNPIVOTED
from multipro_engine.formats.tables.words import BRACKETS, YEAR, word_set, words_of
from multipro_engine.model import Problem
from multipro_engine.support.errors import InputError

_FINANCIAL_YEAR = re.compile(r"(?i)(FY ?)?(19|20)\d\d([-–/]\d\d(\d\d)?)?")
_OF_TIME = word_set("period periodo horizon")


class _Periods(NamedTuple):
    """How one table is divided. By label, `members` are a cell, a column's key or a sheet's.

    The `column` is the one that holds the cells. The columns give the `field`.
    """

    table: InputTable
    sort: str
    members: dict[str, str]
    column: str = ""
    field: str = ""


def read_periods(
    path: Path | str, *, decimal: DecimalMark | None = None, encoding: str | None = None
) -> dict[str, Problem]:
    """By each period's name. It is empty unless the freight is given for several."""
    path, answers = Path(path), load_answers(path)
    undecided, tables = deepcopy(answers), Tables(Faults(answers_path(path)))
    decided = {
        _sort_of(v.split("|")) for table in answers.tables.values() for v in table.only.values()
    }
    for table in undecided.tables.values():
        table.only = {key: v for key, v in table.only.items() if not _sort_of(v.split("|"))}
    with suppress(InputError):
        read_into(tables, path, decimal, encoding, undecided)
    found = [each for table, _ in tables.used.values() for each in _divisions(table, tables)]
    of_freight = [each for each in found if each.table.kind.name in FREIGHT]
    if not of_freight:
        return {}
    # Years hold months, unless an answer has chosen the year.
    sort, labels = min(
        ((each.sort, each.members) for each in of_freight),
        key=lambda each: (each[0] in decided, IN_A_YEAR[each[0]]),
    )
    if sort == "year" and sort not in decided and not any(map(_has_period, of_freight)):
        # Otherwise it would take the period of the capacities, which may be a day.
        answers.options.setdefault("period", tables.options.texts.get("period") or sort)
    problems = {}
    for label in labels:
        own = deepcopy(answers)
        try:
            units = _count_by(sort, tables, own) if sort != "year" else {}
            _choose(label, [each for each in found if each.sort == sort], units, own)
            problems[label] = read_into(
                Tables(Faults(answers_path(path))), path, decimal, encoding, own
            )
        except InputError as error:
            raise InputError(*(f"for {label}: {fault}" for fault in error.faults)) from None
    return problems


def _has_period(freight: _Periods) -> bool:
    own = (c for c in freight.table.columns if c.key in freight.members.values())
    amounts = [*own, *filter(None, [freight.table.fields.get("tonnes")])]
    return any(column.unit.of("time") for column in amounts)


def _sort_of(labels: Iterable[str]) -> str:
    labels = [*labels]
    is_year = all(map(_FINANCIAL_YEAR.fullmatch, labels))
    return (period_of(labels) if labels else "") or "year" * is_year


def _divisions(table: InputTable, tables: Tables) -> Iterator[_Periods]:
    is_unpivoted = any(column.field == UNPIVOTED for column in table.columns)
    for column in (
        c for c in table.unused if not (c.owner or (is_unpivoted and c is table.labels))
    ):
        labels = [*map(as_label, table.values(column))]
        said, words = split_unit(column.heading)[1].symbol("time"), words_of(column.heading)
        sort = _sort_of(labels) if len(labels) > 1 else ""
        # A number is a period only under a heading that says so.
        if sort == "year" and said != "year" and _OF_TIME.isdisjoint(words):
            sort = ""
        elif not sort and said in IN_A_YEAR and len(words) == 1 < len(labels):
            sort = said * all(map(str.isdecimal, labels))
        if sort and (len(words) < 2 or sort != "year" or table.kind.name in FREIGHT):
            yield _Periods(table, sort, dict(zip(labels, labels, strict=True)), column.key)
    by_key = {column.key: column for column in table.columns if not column.owner}
    for (rest, sort), members in _alike({key: c.heading for key, c in by_key.items()}).items():
        if field := _field_of(table, rest, [by_key[key] for key in members.values()]):
            yield _Periods(table, sort, members, field=field)
    titles = {grid.key: "".join(grid.titles[:1]) for grid in tables.grids}
    for (_, sort), members in _alike(titles).items():
        if table.grid.key == next((key for key in members.values() if key in tables.used), None):
            yield _Periods(table, sort, members)


def _alike(names: dict[str, str]) -> dict[tuple[str, str], dict[str, str]]:
    """The keys of names that differ only in a period: by the rest and its sort, and by label."""
    groups = defaultdict[tuple[str, str], dict[str, str]](dict)
    for key, name in names.items():
        bare = BRACKETS.sub("", name).strip()
        parts = [
            bare,
            *re.findall(r"[^\s_]+", bare),
            *re.findall(r"\w+", name),
            *YEAR.findall(name),
        ]
        if label := next((part for part in parts if _sort_of([part])), ""):
            groups[name.replace(label, "").strip(" _-"), _sort_of([label])][label] = key
    return {kind: members for kind, members in groups.items() if len(members) > 1}


def _field_of(table: InputTable, rest: str, columns: list[Column]) -> str:
    used = (c.field for c in columns if c.field in table.kind.fields)
    is_freight = table.kind.name in FREIGHT and (
        not split_unit(rest)[0] or columns[0].field == UNPIVOTED or "tonnes" not in table.fields
    )
    claim = read_heading(table.kind, rest).claim
    is_load = claim is not None and table.kind.fields[claim.field].measure == "load"
    return next(used, "tonnes" if is_freight else claim.field if claim and is_load else "")


def _count_by(sort: str, tables: Tables, answers: Answers) -> dict[str, str]:
    """Say that the freight is a month's or a quarter's. Returns its unit, by table."""
    sources, units = [table for table, _ in tables.used.values()], {}
    is_summed = any(table.summed_period for table in sources)
    for table in (each for each in sources if each.kind.name != "wagons"):
        stated = answers.tables.setdefault(table.grid.key, TableAnswers())
        for field, column in table.fields.items():
            is_open = table.summed_period or not column.unit.of("time")
            if table.kind.fields[field].measure != "load" or column.owner or not is_open:
                continue
            mass = Unit(tuple(t for t in column.unit.terms if t.dimension not in ("time", "per")))
            # Where months add up to a year, a capacity with no period is the year's.
            if table.kind.name in FREIGHT or is_summed:
                unit = f"{mass or 't'}/{sort if table.kind.name in FREIGHT else 'year'}"
                units[table.grid.key] = unit
                if not any(other.field == UNPIVOTED for other in table.columns):
                    stated.columns[column.key] = f"{field} ({unit})"
                answers.options["period"] = sort
    for option in ("hours in period", "train periods") * is_summed:
        if option in tables.options.numbers:
            answers.options[option] = tables.options.numbers[option] / IN_A_YEAR[sort]
    return units


def _choose(label: str, divisions: list[_Periods], units: dict[str, str], answers: Answers) -> None:
    freight = defaultdict[str, list[str]](list)
    for table, _, members, column, field in divisions:
        key, chosen = (
            table.grid.key,
            {n.casefold(): m for n, m in members.items()}.get(label.casefold()),
        )
        if chosen is None:
            raise InputError(
                f"{table.place}: it has {', '.join(map(quoted, members))}, but not this"
            )
        stated = answers.tables.setdefault(key, TableAnswers())
        if column:
            stated.only[column] = chosen
        elif field:
            said = (
                stated.columns[m]
                for m in members.values()
                if stated.columns.get(m, UNUSED) != UNUSED
            )
            use = (
                f"{field} ({units[key]})"
                if field == "tonnes" and key in units
                else next(said, field)
            )
            stated.columns |= dict.fromkeys(members.values(), UNUSED) | {chosen: use}
            if field == "tonnes":
                freight[key].append(chosen)
                stated.columns.pop("tonnes", None)
                stated.shape["unpivot"], stated.has_gaps = NO, True
                if (other := table.fields.get(field)) and not other.locate:
                    stated.columns.setdefault(other.key, UNUSED)
        else:
            # What is said of the sheet that is read holds for its like, unless that is read too.
            own = answers.tables.get(chosen, stated)
            own = replace(stated if own.kind == UNUSED else own, kind=table.kind.name)
            answers.tables |= {m: TableAnswers(UNUSED) for m in members.values()} | {chosen: own}
    # Each commodity may have a column for each period.
    for key, columns in freight.items():
        if len(columns) > 1:
            stated = answers.tables[key]
            stated.shape["unpivot"] = "|".join(columns)
            stated.columns = {c: use for c, use in stated.columns.items() if c not in columns}
            stated.columns |= {"tonnes": f"tonnes ({units[key]})"} if key in units else {}
