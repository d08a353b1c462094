"""Unpivoting: a row for each cell of a matrix, or of a column for each commodity or month."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from multipro_engine.formats.faults import listed
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import NO, YES
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    NumberedRow,
    Unreadable,
    as_label,
    as_mark,
    as_name,
    cell_at,
    is_number,
)
from multipro_engine.formats.tables.headings import (
    Claim,
    Match,
    is_description,
    is_unit,
    period_of,
    read_heading,
    side_of,
    whole_year,
)
from multipro_engine.formats.tables.shape.totals import is_total
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import Unit, split_unit
from multipro_engine.formats.tables.words import BRACKETS, YEAR, plain
from multipro_engine.model import limits


def cells_across(
    rows: Iterable[NumberedRow], across: Sequence[int], empty: Collection[str]
) -> Iterator[tuple[int, Sequence[Cell], int]]:
    """Each numbered row, once for each of the columns `across` in which it is not `empty`."""
    for number, cells in rows:
        for index in across:
            cell = cell_at(cells, index)
            if cell != "" and (isinstance(cell, Unreadable) or as_mark(cell) not in empty):
                yield number, cells, index


def unpivot_columns(table: InputTable, field: str) -> None:
    """Gather the columns of freight into one, whose `field` is then known."""
    stated = table.answers.shape.get("unpivot")
    across = []
    if stated != NO and not table.grid.is_matrix:
        is_listed = stated not in (None, YES)
        across = (
            table.columns_named(str(stated).split("|")) if is_listed else _of_freight(table, field)
        )
    if not across:
        table.columns_named(table.answers.columns.keys() & {field})
        return
    labels = {column.index: _label(column) or column.heading for column in across}
    names = listed([column.label for column in across])
    words = f"{names} are each read as freight" + ", to be shipped" * bool(table.kind.ends)
    backs = _ways_back(across) if table.kind.ends else []
    words += f"; {listed([c.label for c in backs])} from destination to origin" * bool(backs)
    table.step("unpivot", words)
    period = period_of(labels.values())
    if not whole_year(labels.values()):
        table.confirm(
            "unpivot",
            "guessed-column",
            words + " in one year" * bool(period),
            "|".join(c.key for c in across),
        )
    total = next((c for c in table.unused if is_total(c.heading) and c not in across), None)
    _rebuild(table, across, labels, total, {column.index for column in backs})
    # A row of the new table ends with its label, its unit, its amount and its side.
    index, units = table.header_width, {column.unit for column in across}
    unit = across[0].unit if len(units) == 1 else Unit()
    unit = unit.per_year() if period else unit
    heading = period or "commodity"
    table.labels = Column(index, heading, heading, None if period else label_claim(table))
    table.labels.is_answered, table.summed_period = True, period
    amounts = Column(
        index + 2, field, field, _claim(field), unit, strange=() if period else across[0].strange
    )
    amounts.locate = lambda n, row: f"{table.place}, row {n}, column {as_name(row[index])!r}"
    table.columns += [table.labels, amounts]
    if len(units) > 1:
        table.columns.append(Column(index + 1, "unit", "unit", _claim("unit"), is_answered=True))
    if "role" in table.kind.fields and all(side_of(column.heading) for column in across):
        table.columns.append(Column(index + 3, "role", "role", _claim("role"), is_answered=True))
    table.header_width += 4
    for column in (*across, *filter(None, [total])):
        column.field, column.claim = vocabulary.UNPIVOTED, None
    if answer := table.answers.columns.get(field):
        amounts.unit = split_unit(" ".join(BRACKETS.findall(answer)))[1] or unit
        amounts.is_answered, amounts.strange = True, ()


def add_up_periods(table: InputTable) -> None:
    """A list may already have a row for each of the twelve months, or of the four quarters."""
    if table.labels or table.grid.may_be_saved or table.answers.shape.get("unpivot") == NO:
        return
    first = table.rows[0] if table.rows else ()
    for column in (c for c in table.unused if period_of([as_label(cell_at(first, c.index))])):
        period = whole_year(set(map(as_label, table.values(column))))
        if sum_over_year(table, period):
            table.labels, column.is_answered = column, True
            table.step("unpivot", f"the rows of each {period} in {column.label} add up to a year")
            return


def sum_over_year(table: InputTable, period: str) -> bool:
    """Count its freight as a year's, unless it states a period other than this one."""
    amounts = [c for field, c in table.fields.items() if table.kind.fields[field].measure == "load"]
    if not period or any(each.unit.symbol("time") not in ("", period) for each in amounts):
        return False
    table.summed_period = period
    for each in amounts:
        each.unit = each.unit.per_year()
    return True


def label_claim(table: InputTable) -> Claim | None:
    """The first field that is still free to name a commodity."""
    free = table.kind.fields.keys() - {c.claim.field for c in table.unused if c.claim}
    return _claim(next((field for field in ("id", "product", "commodity") if field in free), ""))


def _claim(field: str) -> Claim | None:
    return Claim(False, -1, Match.ANSWER, 0, field) if field else None


def _ways_back(across: list[Column]) -> list[Column]:
    """Of columns for two ways, such as `up` and `down`, the first runs from the origin."""
    ways = list(dict.fromkeys(column.way for column in across))
    if len(ways) != 2 or not all(ways):
        return []
    back = ways[0] if ways[0] in vocabulary.BACK or ways[1] in vocabulary.ONWARD else ways[1]
    return [column for column in across if column.way == back]


def _rebuild(
    table: InputTable,
    across: list[Column],
    labels: dict[int, str],
    total: Column | None,
    backs: Collection[int],
) -> None:
    width = table.header_width = max(table.header_width, table.columns[-1].index + 1)
    texts = [c for c in table.columns if c.claim and c.claim.field in (*table.kind.ends, "station")]
    ends = [column.index for column in sorted(texts, key=lambda column: column.claim or ())[:2]]
    turned = dict(zip(ends, reversed(ends), strict=True))
    units = {column.index: str(column.unit) for column in across}
    sides = {column.index: side_of(column.heading) for column in across}
    rows, numbers = list[Sequence[Cell]](), list[int]()
    for number, cells in zip(table.row_numbers, table.rows, strict=True):
        names = [as_name(cell_at(cells, column.index)) for column in texts]
        says_total = any(is_total(as_name(cell)) for cell in cells)
        if says_total and not all(names and not is_total(name) and name for name in names):
            table.step("totals", "skipped as a total", f"{table.place}, row {number}")
            continue
        kept = (*cells[:width], *[""] * (width - len(cells)))
        for _, _, i in cells_across([(number, cells)], list(labels), vocabulary.NO_FREIGHT):
            own = [kept[turned.get(j, j)] for j in range(width)] if i in backs else kept
            rows.append((*own, labels[i], units[i], cells[i], sides[i]))
        # A row's own total goes into the list too, to be checked like any other.
        if total and is_number(cell_at(cells, total.index)):
            rows.append((*[""] * width, "total", "", cells[total.index]))
        numbers += [number] * (len(rows) - len(numbers))
    limits.check_size(table.place, "products", len(rows), limits.MAX_PRODUCTS)
    table.rows, table.row_numbers = rows, numbers


def _of_freight(table: InputTable, field: str) -> list[Column]:
    """The columns of amounts, where no one column is plainly the freight."""
    amounts = [
        column
        for column in table.unused
        if not (column.is_answered or is_total(column.heading))
        and (column.claim is None or column.claim.field == field)
        and column.heading
        and not is_description(column.heading)
        and column.unit.fits("load")
        and (column.claim or not _is_of_the_route(column))
        and (column.claim or any(map(is_number, table.values(column)[:20])))
    ]
    # Each commodity may have a column of supply and one of demand.
    sided = [c for c in table.unused if c.claim and side_of(c.heading) in ("supply", "demand")]
    if table.kind.name == "supplies" and len(sided) > 2 and all(map(_label, sided)):
        return [column for column in sided if not column.is_answered]
    claims = [c.claim for c in table.unused if c.claim and not is_total(c.heading)]
    claimed = [claim for claim in claims if claim.field in (field, "volume", "weight", "demand")]
    # Beside a column that is named for the freight, months only spread it over the year.
    named = (c for c in table.unused if c.claim in claimed and not period_of([_label(c)]))
    is_named = any(
        c.claim and c.claim.match <= Match.WORDS and not is_total(c.heading) for c in named
    )
    for period in () if is_named else vocabulary.PERIOD_NAMES:
        if len(periodic := [c for c in amounts if period_of([_label(c)]) == period]) > 1:
            return periodic
    if claimed:
        amounts = [column for column in amounts if column.claim and column.claim.field == field]
    labels = [plain(_label(column)) for column in amounts]
    # Years, bounds, and gross and net weights, are alternatives. Their sum means nothing.
    are_parts = len(set(labels)) == len(labels) > 1 and not any(
        YEAR.search(column.heading)
        or column.way
        or not vocabulary.ALTERNATIVES.isdisjoint(split_unit(column.heading)[0])
        or not split_unit(_label(column))[0]
        or (column.claim and column.claim.match < Match.UNIT and len(column.layers) < 2)
        for column in amounts
    )
    return amounts if are_parts else []


def _is_of_the_route(column: Column) -> bool:
    claim = read_heading(vocabulary.KINDS["sections"], column.heading).claim
    return claim is not None and claim.field in ("length", "time", "cost", "speed")


def _label(column: Column) -> str:
    """A heading without its unit, its group, and any word for supply or demand."""
    layers = (
        " ".join(w for w in re.split("[ _]", t) if not side_of(w)) for t in column.layers[::-1]
    )
    own = next((text for text in layers if text and not is_unit(text)), "")
    return BRACKETS.sub("", own) if split_unit(" ".join(BRACKETS.findall(own)))[1] else own
