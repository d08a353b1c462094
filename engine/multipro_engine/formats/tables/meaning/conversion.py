"""Bringing every amount to tonnes, kilometres and one period."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from itertools import repeat
from typing import Any

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import units
from multipro_engine.formats.tables.answers import toml
from multipro_engine.formats.tables.cells.grid import Cell, as_name
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.numbers import UNLIMITED, readings
from multipro_engine.formats.tables.options import Options
from multipro_engine.formats.tables.shape.stack import origin_of
from multipro_engine.formats.tables.table import Column, InputTable, readable_text
from multipro_engine.formats.tables.units import IN_A_YEAR, Unit, split_unit
from multipro_engine.formats.tables.vocabulary import CHOICES
from multipro_engine.formats.tables.words import BRACKETS, plain, word_set
from multipro_engine.model import Trains, Units
from multipro_engine.model.fields import AMOUNT, CAPACITY, SHARE, Field, Measure, Range
from multipro_engine.model.problem import SCHEMA

Numbers = list[float | None]

_CALENDAR = {"days per year": 365.0, "days per week": 7.0, "hours per day": 24.0}
_PERIOD_HEADINGS = word_set("per period timeunit frequency periodo zeitraum")
_IN_MULTIPLES = re.compile(r"(?i)\b(in|em|en|в) \D+$|'000")
_PLAIN_TON = re.compile(r"(?i)(?<![a-z])(?<!metric.)tons?(?![a-z])")
_PERIODIC = re.compile(r"(?i)(?<![a-z])(ann?ual|yearly|monthly|weekly|daily|mensal|di[aá]ri[oa])")
_WHOLE_ENDING = re.compile(r"[.,]00?$")
_NO_LIMIT_MARK = re.compile("-1|-99+|NA")
_TITLE_PARTS = re.compile(r"[,;:–—]|\s-\s")


class Converter:
    """The plan's period is that of the freight, unless the options give one."""

    def __init__(self, tables: Mapping[str, InputTable], options: Options, faults: Faults) -> None:
        self._options, self._faults = options, faults
        self._asked: set[tuple[str, str]] = set()
        in_order = sorted(
            tables.values(), key=lambda table: table.kind.name not in ("products", "supplies")
        )
        loads = _columns_of(in_order, "load")
        for table, column in loads:
            _take_unit_from_elsewhere(table, column)
        periods = (column.unit.symbol("time") for _, column in loads)
        self.period = options.texts.get("period") or next(filter(None, periods), "")
        self.currency = options.texts.get("currency", "")
        for table, column in _columns_of(in_order, "money", "rate", "wagon rate"):
            self.note_currency(table, column)
        _doubt_unstated_units(loads)
        _doubt_unstated_periods(loads)
        _doubt_plain_tons(_columns_of(in_order, "load", "mass", "money", "rate"))
        self._sole_count = self._find_sole_count(in_order)

    def _find_sole_count(self, tables: Sequence[InputTable]) -> str:
        """The wagon or the like that the plan can count in, since nothing is in tonnes; or ""."""
        amounts = _columns_of(tables, "load", "mass")
        prices = [c.unit for _, c in _columns_of(tables, "money", "rate") if c.unit.of("load")]
        kinds = {unit.counted for unit in (*prices, *(column.unit for _, column in amounts))}
        kind = kinds.pop() if len(kinds) == 1 else ""
        is_stated = f"tonnes per {kind}" in self._options.numbers or "rate" in self._options.numbers
        if (
            not (kind and amounts)
            or is_stated
            or any("unit" in table.fields or "tonnes per train" in table.fields for table in tables)
        ):
            return ""
        table, column = amounts[0]
        message = f"nothing is in tonnes, so each t in the plan stands for one {kind}"
        answer = f'put "tonnes per {kind}" = NUMBER under [options]'
        self._faults.guess("counted-freight", table.where(None, column), message, answer)
        return kind

    @property
    def units(self) -> Units:
        return Units(self.period, self.currency)

    def note_currency(self, table: InputTable, column: Column) -> None:
        signs = [term.symbol for term in column.unit.of("money") if term.size == 1]
        self.currency = self.currency or "".join(signs[-1:])
        if signs and not units.are_one_currency(signs[-1], self.currency):
            message = f"this is in {signs[-1]} and other amounts are in {self.currency}"
            remedy = "Currencies are not converted, so state all amounts in one."
            self._faults.doubt("mixed-currencies", table.where(None, column), message, remedy)

    def amounts(
        self,
        table: InputTable,
        field: str,
        allowed: Range = AMOUNT,
        required: bool = False,
        train_loads: Numbers | None = None,
    ) -> Numbers:
        """A column in the model's units. `train_loads` are each row's own tonnes per train."""
        numbers, column = table.numbers(field, allowed, required), table.fields.get(field)
        if column is None:
            return numbers
        measure = table.kind.fields[field].measure
        if not column.unit and not (measure == "load" and ("unit" in table.fields or table.parts)):
            return numbers
        row_units = _row_units(table, column)
        scales: dict[tuple[Unit, float | None], float] = {}
        loads = train_loads or [None] * len(numbers)
        for row, (number, key) in enumerate(zip(numbers, zip(row_units, loads), strict=True)):  # noqa: B905
            if number and number != math.inf:
                if key not in scales:
                    scales[key] = self.scale(table, column, measure, *key)
                numbers[row] = product_of(number, scales[key])
        return numbers

    def capacities(
        self, table: InputTable, field: str, loads: Numbers | None = None
    ) -> list[float]:
        """As `amounts`. An empty cell is unlimited, as is one that holds the option "no limit"."""
        self.take_no_limit(table, field)
        stated = self.amounts(table, field, CAPACITY, train_loads=loads)
        return [math.inf if capacity is None else capacity for capacity in stated]

    def take_no_limit(self, table: InputTable, field: str) -> None:
        """Read the option's mark as unlimited, or else ask about a likely one."""
        if column := table.fields.get(field):
            written = self._options.texts.get("no limit")
            texts = {cell: _WHOLE_ENDING.sub("", as_name(cell)) for cell in table.values(column)}
            meant = [
                c
                for c in texts
                if written is not None and texts[c] == _WHOLE_ENDING.sub("", written)
            ]
            if meant:
                table.rewrite(column, dict.fromkeys(meant, UNLIMITED))
            elif mark := next(filter(_NO_LIMIT_MARK.fullmatch, texts.values()), None):
                table.faults.ask(
                    table.where(None, column), f"a capacity is {mark}", _no_limit(mark)
                )

    def durations(self, table: InputTable, field: str) -> Numbers:
        """In working hours, as the plan's period is: a day has the option's "hours per day"."""
        unit = table.fields[field].unit if field in table.fields else Unit()
        if unit.symbol("time") not in units.PERIODS:
            return self.amounts(table, field)
        hours = self.hours_in(unit.symbol("time"))
        return [number and product_of(number, hours) for number in table.numbers(field)]

    def hours_in(self, period: str) -> float:
        """The working hours. Where the options are silent, work never stops."""
        stated = self._options.numbers
        facts = _CALENDAR | {"days per year": 365 * (stated.get("days per week", 7) / 7)} | stated
        return product_of(_days_in(period, facts.__getitem__), facts["hours per day"])

    def trains(
        self, table: InputTable, field: str, loads: Numbers
    ) -> tuple[Numbers, Trains | None]:
        """The tonnes per train of each row whose amount is in trains, and the trains' period."""
        column, stated = table.fields.get(field), self._options.numbers.get("tonnes per train")
        if column is None or self._sole_count:
            return [None] * len(table), None
        row_units = _row_units(table, column)
        in_trains = {unit: unit.counted == "train" for unit in dict.fromkeys(row_units)}
        if not (first := next(filter(in_trains.get, in_trains), None)):
            return [None] * len(table), None
        period = first.symbol("time") or self.period
        rows = zip(loads, row_units, strict=True)
        found = [(load or stated) if in_trains[unit] else None for load, unit in rows]
        return found, Trains(period, self._per_plan(1.0, period, table.where(None, column)))

    def parts(self, table: InputTable, **given: Sequence[Any]) -> list[Any]:
        """A part for each row. Each field that is not `given` is read as the schema declares it."""
        declared = SCHEMA[table.kind.name]
        for field in (field for field in declared.fields if field.name not in given):
            cells: Sequence[Any]
            if field.name == "id":
                table.check_unique("id", cells := table.ids())
            elif field.heading not in table.fields and not field.is_required:
                continue
            elif field.choices:
                cells = table.parsed(field.heading, partial(_choice_in, field), "")
            elif field.measure == "time":
                cells = self.durations(table, field.heading)
            elif field.measure == "share":
                cells = _shares(table, field.heading)
            elif field.measure == "text":
                cells = table.texts(field.heading, field.is_required)
            elif field.bounds == CAPACITY:
                cells = self.capacities(table, field.heading)
                if not field.is_required and 2 * cells.count(0) > max(len(cells), 2):
                    message = f"most of these are 0, which closes their {declared.name}"
                    doubt_zeros(table, field.heading, message)
            else:
                cells = self.amounts(table, field.heading, field.bounds, field.is_required)
            given[field.name] = [field.blank if cell in (None, "") else cell for cell in cells]
        columns = (given.get(each.name, repeat(each.default)) for each in fields(declared.part))
        return list(map(declared.part, *columns))

    def scale(
        self,
        table: InputTable,
        column: Column,
        measure: Measure,
        unit: Unit,
        train_load: float | None = None,
    ) -> float:
        scale, place = unit.size(measure), table.where(None, column)
        # Under another heading for a mass, as in `train weight`, a vehicle is no unit.
        is_amount = measure == "load" or (column.field == "haul" and not unit.each)
        if unit.counted not in ("", self._sole_count) and (
            is_amount or measure in ("money", "rate")
        ):
            reason = f"this is in {unit}, and the plan is in tonnes"
            own = train_load if unit.counted == "train" else None
            tonnes = own or self._fact(f"tonnes per {unit.counted}", place, reason)
            scale = scale * tonnes if is_amount else scale / tonnes
        return self._per_plan(scale, unit.symbol("time"), place) if measure == "load" else scale

    def _per_plan(self, amount: float, period: str, place: str) -> float:
        """So much in each `period`, as an amount in the plan's."""
        if not period or self.period in ("", period):
            return amount
        if period in IN_A_YEAR and self.period in IN_A_YEAR:
            return amount * IN_A_YEAR[period] / IN_A_YEAR[self.period]
        reason = f"this is per {period}, and the plan is per {self.period}"
        fact = partial(self._fact, place=place, reason=reason)
        return amount * (_days_in(self.period, fact) / _days_in(period, fact))

    def _fact(self, option: str, place: str, reason: str) -> float:
        if option not in self._options.numbers and (option, place) not in self._asked:
            self._asked.add((option, place))
            if option not in self._faults.missing:
                self._faults.missing.append(option)
            answer = f'put "{option}" = NUMBER under [options]'
            self._faults.ask(place, f"{reason}, so the {option} are needed", answer)
        return self._options.numbers.get(option, 1.0)


def _days_in(period: str, fact: Callable[[str], float]) -> float:
    if period in IN_A_YEAR:
        return fact("days per year") / IN_A_YEAR[period]
    if period == "week":
        return fact("days per week")
    return 1 / fact("hours per day") if period == "hour" else 1


def _row_units(table: InputTable, column: Column) -> list[Unit]:
    if table.kind.fields[column.field].measure == "load" and table.parts:
        by_part = {
            part: _row_units(part, own)
            for part, own in table.sources_of(column.field)
            if part is not table
        }
        origins = (origin_of(table.parts, cells) for cells in table.rows)
        return [by_part[part][row] if part in by_part else column.unit for part, row in origins]
    if table.kind.fields[column.field].measure == "load" and "unit" in table.fields:
        return table.parsed("unit", lambda cell: _unit_in(cell, column.unit), Unit())
    return [column.unit] * len(table)


def _choice_in(field: Field, cell: Cell) -> str:
    text, choices = readable_text(cell), CHOICES[field.heading]
    if plain(text) and plain(text) not in choices:
        raise CellError(f"{quoted(text)} must be {' or '.join(filter(None, field.choices))}")
    return choices.get(plain(text), "")


def _shares(table: InputTable, field: str) -> Numbers:
    """Under a heading with %, people write 90 and programs write 0.9."""
    column = table.fields[field]
    bare = {cell: found for cell in table.values(field) if (found := readings(as_name(cell)))}
    if column.unit.of("percent") and any(min(found.values()) > 1 for found in bare.values()):
        table.rewrite(column, {cell: f"{as_name(cell)}%" for cell in bare})
    return table.numbers(field, SHARE)


def doubt_zeros(table: InputTable, field: str, message: str) -> None:
    # A faulty cell is read as 0, and is no sign of anything.
    if field not in table.faulty:
        table.faults.guess("no-capacity", table.where(None, field), message, _no_limit("0"))


def _no_limit(written: str) -> str:
    stated = toml(written) if written.isalpha() else written
    return f'put "no limit" = {stated} under [options] if {written} stands for unlimited'


def product_of(number: float, scale: float) -> float:
    """Their product without the noise of binary fractions, so that 1.1 kt is 1,100 t."""
    return number if scale == 1 else float(f"{number * scale:.15g}")


def _columns_of(tables: Sequence[InputTable], *measures: str) -> list[tuple[InputTable, Column]]:
    return [
        source
        for table in tables
        for field in table.fields
        if table.kind.fields[field].measure in measures
        for source in table.sources_of(field)
    ]


def _unit_in(cell: Cell, of_heading: Unit) -> Unit:
    words, unit = split_unit(as_name(cell))
    if words or not unit.fits("load"):
        raise CellError(f"{quoted(as_name(cell))} is not a unit that Multipro knows")
    if not unit:
        return of_heading
    return Unit(unit.terms + (() if unit.of("time") else tuple(of_heading.of("time"))))


def _take_unit_from_elsewhere(table: InputTable, column: Column) -> None:
    """A unit may be in a title or a footnote, and a period in a column of its own."""
    place = table.where(None, column)
    if units.is_doubtful_megatonne(column.heading) and not column.is_answered:
        read = "tonnes" if column.unit.size("load") == 1 else "millions of tonnes"
        answer = f"{table.answer(column, f'{column.field} (t)')}, or the same with Mt"
        message = f"MT can mean metric tonnes or millions of them, and is read as {read}"
        table.faults.guess("guessed-unit", place, message, answer)
    if units.may_be_subscript(column.heading) and not column.unit.of("load"):
        answer = f"{table.answer(column, f'{column.field} (kt)')}, or the same with t"
        table.faults.guess("guessed-unit", place, "k is read as thousands, not as an index", answer)
    if "unit" in table.fields and not column.unit.of("time"):
        stated = (split_unit(as_name(cell))[1].of("time") for cell in table.values("unit"))
        column.unit = Unit((*column.unit.terms, *next(filter(None, stated), ())))
    for other in () if column.unit.of("time") else table.unused:
        if plain(other.heading) in _PERIOD_HEADINGS and len(values := table.values(other)) == 1:
            column.unit = Unit((*column.unit.terms, *split_unit(as_name(values[0]))[1].of("time")))
            other.is_answered |= bool(column.unit.of("time"))
    period = column.unit.of("time")
    is_bare = column.unit.size("load") == 1 and not (
        column.unit.counted or (period and column.unit.is_mass)
    )
    if not is_bare or (column.is_answered and column.unit):
        return
    for title in (column.owner or table).titles:
        for part in (*BRACKETS.findall(title), *_TITLE_PARTS.split(title)):
            unit = split_unit(part[:200])[1]
            if period:
                unit = Unit((*(t for t in unit.terms if t.dimension != "time"), *period))
            is_telling = unit.size("load") != 1 or unit.of("time") != period
            is_multiple = unit.of("times") and not unit.of("load") and _IN_MULTIPLES.search(part)
            is_periodic = len(unit.terms) == 1 and unit.of("time") and _PERIODIC.search(part)
            if (unit.is_mass or is_multiple or is_periodic) and unit.fits("load") and is_telling:
                column.unit = unit
                message = f"read in {unit}, as {quoted(title)} says"
                if (table.grid.is_matrix and unit.is_mass) or unit.size("load") == 1:
                    table.faults.warn(place, message)
                else:
                    answer = table.answer(column, f"{column.field} ({unit})")
                    table.faults.guess("guessed-unit", place, message, f"{answer} to confirm it")
                return


def _doubt_plain_tons(columns: list[tuple[InputTable, Column]]) -> None:
    """Beside short or long tons, a plain "ton" is hardly the metric one."""
    symbols = (column.unit.symbol("load") for _, column in columns)
    other = next((symbol for symbol in symbols if symbol.endswith(" ton")), None)
    for table, column in columns if other else ():
        is_metric = column.unit.symbol("load") == "t"
        if is_metric and _PLAIN_TON.search(column.heading) and not column.is_answered:
            column.is_unsure = True
            message = f"this ton is read as metric, though other columns are in {other}s"
            unit = re.sub(r"\bt\b", str(other), str(column.unit))
            answer = f"{table.answer(column, f'{column.field} ({unit})')}, or the same with t"
            table.faults.guess("guessed-unit", table.where(None, column), message, answer)


def _doubt_unstated_units(loads: list[tuple[InputTable, Column]]) -> None:
    scaled = next((c.unit for _, c in loads if c.unit.size("load") != 1), None)
    for table, column in loads if scaled else ():
        is_unstated = not column.unit.of("load") and column.unit.size("load") == 1
        if is_unstated and "unit" not in table.fields and table.values(column):
            column.is_unsure = True
            message = f"this has no unit and is read in tonnes, though others are in {scaled}"
            answer = f"{table.answer(column, f'{column.field} (t)')}, or give its true unit"
            table.faults.guess("guessed-unit", table.where(None, column), message, answer)


def _doubt_unstated_periods(loads: list[tuple[InputTable, Column]]) -> None:
    """Beside freight by month, a capacity may be a month's or the year's. The plan is a year's."""
    period = next((table.summed_period for table, _ in loads if table.summed_period), "")
    for table, column in loads if period else ():
        own, place = column.unit.symbol("time"), table.where(None, column)
        if column.is_answered or not table.values(column) or own not in ("", period):
            continue
        message = f"this is added up to a year's, so a busy {period} may use a quiet one's"
        answer = f"{table.answer(column, column.field)} to accept this"
        if not own:
            message = f"this has no period, and is read as a year's, though freight is by {period}"
            answer = table.answer(column, f"{column.field} ({column.unit.per_year()})")
            answer += f", or the same with {period}"
        table.faults.guess("guessed-unit", place, message, answer)
