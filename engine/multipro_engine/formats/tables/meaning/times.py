"""The hours to run each section, from its time or its speed, and the hours in the period."""

from collections.abc import Mapping

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables.meaning import columns
from multipro_engine.formats.tables.meaning.conversion import Converter, Numbers
from multipro_engine.formats.tables.options import Options
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.model.limits import MAX_AMOUNT

# The share of the calendar that a period's working hours are likely to be. Some months are long.
_LIKELY_SHARE = (0.1, 1.05)


def read_times(
    table: InputTable, lengths: Numbers, converter: Converter, options: Options, are_needed: bool
) -> Numbers:
    """Unless times `are_needed`, a column that cannot give them is no fault."""
    if are_needed:
        columns.insist(table, "time")
        columns.insist(table, "speed")
        _doubt_unit_of_speed(table)
    elif "time back" in table.fields:
        columns.release(table, "time back")
    is_sound = are_needed or columns.holds_plain_numbers(table, "time")
    times: Numbers = [None] * len(table)
    if is_sound:
        times = converter.durations(table, "time")
    if "speed" in table.fields and not are_needed:
        is_sound = columns.holds_plain_numbers(table, "speed") and "length" in table.fields
        if not is_sound or table.fields["speed"].strange:
            columns.release(table, "speed")
    speeds, usual = converter.amounts(table, "speed"), options.numbers.get("speed")
    for row, (time, speed, length) in enumerate(zip(times, speeds, lengths, strict=True)):
        speed = usual if speed is None else speed
        if time is None and speed is not None:
            if speed and length is not None and length <= MAX_AMOUNT * speed:
                times[row] = length / speed
            elif are_needed and length is not None:
                table.fault(row, "speed", "the speed must be more than 0")
    return times


def _doubt_unit_of_speed(table: InputTable) -> None:
    if (speed := table.fields.get("speed")) and speed.strange:
        message = f"{quoted(' '.join(speed.strange))} is not a unit that Multipro knows"
        answer = table.answer(speed, "speed (UNIT)")
        table.faults.guess("unknown-unit", table.where(None, speed), message, answer)


def take_miles(tables: Mapping[str, InputTable], are_times_needed: bool) -> None:
    """Beside lengths in miles, a speed or an empty cost with no unit is likelier in miles too."""
    length = tables["sections"].fields.get("length")
    if not length or length.unit.symbol("distance") != "mile":
        return
    for kind, field, unit in (("sections", "speed", "mph"), ("wagons", "empty cost", "per mile")):
        table, column = tables[kind], tables[kind].fields.get(field)
        if column and not column.unit.of("distance"):
            column.unit = split_unit(f"{column.unit} {unit}")[1]
            if are_times_needed:
                message = f"this has no unit, and is read as {unit}"
                answer = f"{table.answer(column, f'{field} ({unit})')} to confirm it"
                table.faults.guess("guessed-unit", table.where(None, column), message, answer)


def hours_in_period(
    converter: Converter, options: Options, faults: Faults, is_needed: bool
) -> float | None:
    hours, period = options.numbers.get("hours in period"), converter.period
    if not (is_needed and period):
        return hours
    if hours is None:
        return converter.hours_in(period)
    calendar = split_unit(period)[1].size("time")
    if not _LIKELY_SHARE[0] <= hours / calendar <= _LIKELY_SHARE[1]:
        message = f"the freight is per {period}, but the fleets have {hours:,g} hours to move it"
        remedy = f"Give the working hours of one {period}, or leave the option out."
        faults.doubt("period", "option 'hours in period'", message, remedy)
    return hours
