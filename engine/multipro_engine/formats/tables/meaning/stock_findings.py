"""Faults and likely slips in the rolling stock, each at its file, row and column."""

import math
from collections.abc import Iterable, Mapping, Sequence

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables.answers import UNUSED
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.words import word_set, words_of
from multipro_engine.model import Section, synonyms
from multipro_engine.model.parts import RAIL
from multipro_engine.model.problem import ProblemData
from multipro_engine.model.stock_checks import PERIOD_OPTION, stock_faults
from multipro_engine.support.text import counted

_LONG_PERIODS = ("month", "quarter", "year")
_FOUR_WEEKS = 4 * 7 * 24


def report_faults(
    problem: ProblemData, tables: Mapping[str, InputTable], section_rows: Sequence[int]
) -> None:
    rows = {"sections": dict(zip((s.id for s in problem.sections), section_rows, strict=False))}
    rows["wagons"] = {wagon.id: row for row, wagon in enumerate(problem.wagons)}
    said: set[tuple[str, int | None]] = set()
    for part, heading, cause in stock_faults(problem):
        table = tables["sections" if isinstance(part, Section) else "wagons"]
        row = rows[table.kind.name][part.id]
        if heading == "time" and heading not in table.fields and "speed" in table.fields:
            heading = "speed"
        is_of_period = PERIOD_OPTION in cause
        # What a whole column or an option would mend is said once.
        is_of_cell = heading in table.fields and not is_of_period
        key = PERIOD_OPTION if is_of_period else heading, row if is_of_cell else None
        if key in said:
            continue
        said.add(key)
        if is_of_period:
            table.faults.missing.append(PERIOD_OPTION)
            answer = f'put "{PERIOD_OPTION}" = NUMBER under [options]'
            table.faults.ask(table.where(row, heading), cause, answer)
        elif heading not in table.fields and table.unused:
            answer = f"{table.answer(None, heading)} if it has one"
            table.faults.ask(table.where(row, heading), cause, answer)
        else:
            table.fault(row, heading, cause)


def doubt_slips(
    problem: ProblemData, tables: Mapping[str, InputTable], section_rows: Sequence[int]
) -> None:
    _doubt_single_trips(problem, tables["wagons"])
    _doubt_idle_columns(problem, tables["wagons"])
    laid = {g for section in problem.sections if section.mode == RAIL for g in section.gauges}
    _doubt_first(
        tables["wagons"],
        "gauge",
        "misspelt-gauge",
        (bool(laid and wagon.gauges) and laid.isdisjoint(wagon.gauges) for wagon in problem.wagons),
        "no section has this gauge",
        f"Spell it as the sections do: {', '.join(map(quoted, sorted(laid)))}.",
    )
    for kind in ("wagons", "locomotives"):
        _doubt_first(
            tables[kind],
            "availability",
            "no-capacity",
            (fleet.availability == 0 for fleet in problem.parts(kind)),
            "an availability of 0 leaves none of this fleet in service",
            "Leave the cell empty if all are. For a fleet of none, give a count of 0.",
        )
    working = {section.locomotive for section in problem.sections}
    _doubt_first(
        tables["locomotives"],
        "id",
        "unused-fleet",
        (fleet.id not in working for fleet in problem.locomotives),
        "no section names these locomotives, so they are no limit",
        "Name them in the sections' column 'locomotive', with a 'haul', or take them out.",
    )
    _doubt_first(
        tables["sections"],
        "haul",
        "idle-value",
        (bool(section.haul) and not section.locomotive for section in problem.sections),
        "no locomotive works this section, so its haul is not used",
        "Name a fleet of the locomotives table in the column 'locomotive', or empty this cell.",
        section_rows,
    )
    _doubt_first(
        tables["stations"],
        "transfer capacity",
        "idle-value",
        (0 < s.transfer_capacity < math.inf and s.transfer_cost is None for s in problem.stations),
        "this station has no transfer cost, so no freight may change carrier here",
        "Give it a 'transfer cost', which may be 0.",
    )
    _doubt_first(
        tables["products"],
        "priority",
        "priority",
        (priority == 0 for priority in tables["products"].numbers("priority")),
        "a priority of 0 ships before a priority of 1",
        "Leave the cell empty for no priority, and start the ranks at 1.",
    )


def _doubt_first(
    table: InputTable,
    field: str,
    kind: str,
    are_odd: Iterable[bool],
    message: str,
    remedy: str,
    rows: Sequence[int] = (),
) -> None:
    """One doubt for all the parts that `are_odd`. `rows` are theirs, if not one after another."""
    odd = [index for index, is_odd in enumerate(are_odd if field in table.fields else ()) if is_odd]
    if odd:
        more = f", as in {counted(len(odd) - 1, 'more row')}" * (len(odd) > 1)
        table.faults.doubt(
            kind, table.where(rows[odd[0]] if rows else odd[0], field), message + more, remedy
        )


def _doubt_single_trips(problem: ProblemData, table: InputTable) -> None:
    """A saved problem was seen and accepted, and earlier releases saved capacities as counts."""
    period, hours = problem.units.period, problem.hours or 0
    if table.grid.may_be_saved or not (period in _LONG_PERIODS or hours >= _FOUR_WEEKS):
        return
    named = {id for product in problem.products for id in product.wagons}
    stated = zip(problem.wagons, table.texts("capacity"), strict=True)
    _doubt_first(
        table,
        "count" if "count" in table.fields else "payload",
        "one-trip",
        (wagon.id in named and not (wagon.makes_trips or capacity) for wagon, capacity in stated),
        "each wagon would make one trip " + (f"a {period}" if period else f"in {hours:,g} hours"),
        "Give the type a 'cycle time', or 'empties'. Or give its 'capacity': the tonnes that the "
        "fleet carries in the period.",
    )


def _doubt_idle_columns(problem: ProblemData, table: InputTable) -> None:
    wagons, weight = problem.wagons, table.fields.get("empty weight")
    # Any list of wagons has their tare.
    is_tare = (
        weight and not weight.is_answered and word_set(synonyms.TARE) & {*words_of(weight.heading)}
    )
    for field in (
        "loading time",
        "unloading time",
        "empty cost",
        *["empty weight"] * (not is_tare),
    ):
        _doubt_first(
            table,
            field,
            "idle-value",
            (getattr(w, field.replace(" ", "_")) > 0 and not w.empties for w in wagons),
            f"this type has no 'empties', so its {field} is not used",
            "Write return or pool under 'empties', or empty this cell.",
        )
    if weight and is_tare and problem.trains and any(wagon.empties for wagon in wagons):
        message = "capacities are in trains, and an empty wagon counts only its tare against them"
        answer = f'{table.answer(weight, UNUSED)} to count it as a full one, or "empty weight"'
        table.faults.guess("guessed-column", table.where(None, weight), message, answer)
