"""Accounting for what was not read: it is plain description, or dismissed, or in a doubt.

Amounts, and yes and no, are doubted whatever their heading. Words are doubted if they are telling.
"""

import re
from collections.abc import Collection, Mapping, Sequence, Set

from multipro_engine.formats.faults import Faults, listed, quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import REST, UNUSED, YES, answer_line
from multipro_engine.formats.tables.cells.grid import (
    HEADER_DEPTH,
    Grid,
    Unreadable,
    as_mark,
    as_name,
    cell_at,
    column_letters,
    filled_in,
    is_number,
)
from multipro_engine.formats.tables.headings import is_description, is_geometry, read_heading
from multipro_engine.formats.tables.meaning import concerns
from multipro_engine.formats.tables.meaning.concerns import LIKELY, POSSIBLE, Concern, UnreadColumn
from multipro_engine.formats.tables.meaning.recognition import kind_answer
from multipro_engine.formats.tables.meaning.topics import LIMITS, topic_of, words_in
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import EXTRA_PREFIX, KINDS, TableKind
from multipro_engine.formats.tables.words import YEAR, plain, word_set, words_of

_SAMPLED_VALUES = 1000
_AMOUNT = re.compile(
    r"(?i)(?:[<>=≤≥~(£€¥$]|R\$|max\.?|min\.?|up to| ){0,9}[-+]?[\d.,' ]*\d ?(\D{0,20})"
)
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
_BUILT = re.compile(r"(18|19|20)\d\d")
_NOTES = word_set("note notes readme about comments info help cover contents legend notas leiame")


def is_carried_quietly(kind: TableKind, heading: str, values: Collection[str]) -> bool:
    """Whether such a column is read back as an extra with no doubt, whatever the others are."""
    telling = LIMITS | concerns.CHARGES | concerns.CASES | concerns.STATES | vocabulary.COMMODITIES
    return not (
        telling & words_in(heading)
        or plain(heading) in (*vocabulary.NOT_CARRIED, "via", *concerns.SINGLE_TRACK)
        or heading.startswith(EXTRA_PREFIX)
        or split_unit(heading)[1]
        or read_heading(kind, heading).claim
        or topic_of(heading, kind=kind.name)
        or concerns.nearest_field(kind, heading, ())
        or any(map(_is_amount, values))
        or _are_flags(values)
        or concerns.telling_value(values)
    )


def report_unused(table: InputTable, sources: Sequence[InputTable], products: Set[str]) -> None:
    """A doubt and a note at most, for each of the `sources` that the table was made of.

    `products` are the products' names, without letter case.
    """
    for source in sources:
        columns = [(table, column) for column in table.unused if (column.owner or table) is source]
        # A joined table gave away only the columns that were used.
        if source is not table and source not in table.parts:
            columns += [(source, column) for column in source.unused]
        _report(source, columns, table.fields, products)


def _report(
    source: InputTable,
    columns: list[tuple[InputTable, Column]],
    fields: Mapping[str, Column],
    products: Set[str],
) -> None:
    is_dismissed = source.answers.shape.get(REST) == YES
    doubted, harmless = list[tuple[Concern, Column]](), []
    for table, column in columns:
        own = source.column_named(column.key) or column
        if column.is_answered or own.is_answered or column.heading.startswith(EXTRA_PREFIX):
            continue
        if not is_dismissed and (concern := _concern(table, column, fields, products)):
            doubted.append((concern, column))
            own.is_unsure = True
        else:
            harmless.append(column.label)
    if harmless:
        note = f"unused column{'s' * (len(harmless) > 1)}: {listed(harmless)}"
        source.faults.warn(source.place, note)
    left_out = [*source.left_out, *_numbers_above(source)]
    if is_dismissed or not (doubted or left_out):
        return
    first, place = Concern(POSSIBLE), source.place
    if doubted:
        (first, column), *others = sorted(doubted, key=lambda each: -each[0].reach)
        place, more = source.where(None, column), listed([other.label for _, other in others])
        left_out.insert(0, "the plan ignores this column" + f", and {more}" * bool(more))
    first = first._replace(reach=max(first.reach, LIKELY * bool(source.left_out)))
    dismissal = answer_line(source.grid.key, REST, YES)
    _doubt(source.faults, "ignored-column", first, place, "; ".join(left_out), dismissal)


def _doubt(
    faults: Faults, kind: str, first: Concern, place: str, ignored: str, dismissal: str
) -> None:
    message = f"{first.why}: " * bool(first.why) + ignored
    answers = (first.answer, f"{dismissal} if this does not matter", first.narrowing)
    remedy = f"{first.advice} In {faults.answers.name}, {'; or '.join(filter(None, answers))}."
    kind = kind if first.is_modelled else "not-modelled"
    faults.doubt(kind, place, message, remedy.strip(), first.reach)


def _concern(
    table: InputTable, column: Column, fields: Mapping[str, Column], products: Set[str]
) -> Concern | None:
    """None if the column is plain description."""
    cells = table.values(column)[:_SAMPLED_VALUES]
    values = list(dict.fromkeys(map(as_mark, cells)))
    if not values:
        # A number beside the headings has nothing below it.
        return Concern(POSSIBLE) if any(map(_is_figure, column.layers)) else None
    if _repeats_a_field(table, column):
        return None
    unread = UnreadColumn(table, column, values, fields)
    # Earlier releases saved a planner's own words under their bare heading.
    is_named = bool(column.claim and plain(column.claim.field) == plain(column.heading))
    is_named |= table.kind.name == "sections" and "status" in words_in(column.heading)
    telling = (is_number(text) or vocabulary.CLOSED.match(plain(text)) for text in values)
    if table.grid.may_be_saved and not (is_named or any(telling)):
        return unread.by_topic()
    # An error or a formula with no value stands where an amount would.
    has_amounts = 4 * sum(map(_is_amount, values)) >= len(values) or any(
        isinstance(cell, Unreadable) and not cell.is_date for cell in cells
    )
    told = unread.by_topic() or unread.by_products(products) or unread.by_marks()
    if told := told or unread.by_units() or unread.by_cases() or unread.by_heading(has_amounts):
        return told
    is_label = has_amounts and _is_label(table, column, values)
    if _are_flags(values) and not is_label:
        return unread.of_flags()
    return unread.of_amounts() if has_amounts and not is_label else unread.by_remarks()


def _repeats_a_field(table: InputTable, column: Column) -> bool:
    first = table.rows[0]
    alike = (
        c for c in table.fields.values() if cell_at(first, c.index) == cell_at(first, column.index)
    )
    return any(table.cells(column) == table.cells(other) for other in alike)


def _is_label(table: InputTable, column: Column, values: list[str]) -> bool:
    """Whether its numbers are coordinates, years or ids."""
    if is_geometry(column.heading):
        return True
    if any(map(_FRACTION.fullmatch, values)):
        return False
    if not column.heading:
        return column is table.columns[0] and len(values) == min(len(table), _SAMPLED_VALUES)
    if concerns.DATES.intersection(words_of(column.heading)) and all(map(_BUILT.fullmatch, values)):
        return True
    is_named = column.claim and column.claim.field in concerns.NAMING and not column.claim.is_guess
    return bool(is_named) or is_description(column.heading)


def _is_figure(text: str) -> bool:
    return is_number(text) and not YEAR.fullmatch(text)


def _numbers_above(table: InputTable) -> list[str]:
    found = [
        f"{column_letters(index)}{number}"
        for number, cells in table.above
        for index in filled_in(cells)
        if _is_figure(as_name(cells[index]))
    ]
    return [f"the numbers in {listed(found)}, above the headings, are not read"] * bool(found)


def _is_amount(text: str) -> bool:
    if is_number(text) or text.casefold() in ("inf", "unlimited"):
        return True
    found = _AMOUNT.fullmatch(text)
    return found is not None and not split_unit(found[1].strip(")"))[0]


def _are_flags(values: Collection[str]) -> bool:
    marks = {plain(text) or text.strip("-–—") for text in values} - {""}
    known = marks & vocabulary.YES_OR_NO.keys()
    # Of two words, one yes or no is enough.
    is_pair = len(marks) == 2 and any(len(word) > 1 for word in known)
    return bool(marks) and (known == marks or is_pair or marks <= {*"x✓✔✗✘"})


def report_spare(
    grids: Sequence[Grid],
    kinds: Mapping[str, str],
    tables: Mapping[str, InputTable],
    joins: Mapping[str, str],
    rivals: Collection[str],
) -> None:
    """Doubt each file or sheet that is not read, unless it is prose.

    By their keys, `kinds` are what some could be, and `joins` the answers that would join them.
    `rivals` have rows for the same things as a table that is read.
    """
    faults, by_sheet = tables["sections"].faults, dict[str, list[tuple[Concern, Grid]]]()
    for grid in grids:
        if not _is_prose(grid):
            kind = kinds.get(grid.key, "")
            used = tables[kind].grid.key if kind else ""
            concern = concerns.of_table(
                grid, kind, used, joins.get(grid.key, ""), grid.key not in rivals
            )
            by_sheet.setdefault(grid.sheet or grid.key, []).append((concern, grid))
        elif sentence := _sentence_on_units(grid, tables):
            message = f"it says {quoted(sentence)}, but no heading has such a unit"
            concern = Concern(1.0, message, advice="Write the unit in each heading that it is of.")
            by_sheet.setdefault(grid.sheet or grid.key, []).append((concern, grid))
        elif grid.glimpse and not grid.is_aside:
            nearest = faults.suggestion("".join(grid.titles[:1]), list(KINDS), cutoff=0.75)
            faults.warn(grid.place, f"unknown table, ignored{nearest}")
    for key, found in by_sheet.items():
        (first, grid), *others = sorted(found, key=lambda each: -each[0].reach)
        more = listed([other.key for _, other in others])
        ignored = "the plan ignores this table" + f", and {more}" * bool(more)
        dismissal = answer_line(key, REST, YES) if grid.sheet else kind_answer(grid, UNUSED)
        _doubt(faults, "ignored-table", first, grid.place, ignored, dismissal)


def _sentence_on_units(prose: Grid, tables: Mapping[str, InputTable]) -> str:
    """Such as `All volumes are in thousand tonnes`, where the tables are read in tonnes."""
    columns = (column for table in tables.values() for column in table.fields.values())
    if tables["sections"].grid.may_be_saved or any(c.unit.size("load") != 1 for c in columns):
        return ""
    texts = (as_name(cell) for _, cells in prose.glimpse for cell in cells)
    units = ((text, split_unit(text.rpartition(" in ")[2][:200])[1]) for text in texts)
    return next(
        (text for text, u in units if " in " in text and u.is_mass and u.size("load") != 1), ""
    )


def _is_prose(grid: Grid) -> bool:
    """Whether it is empty, or only words: in one column, or under a name such as `Notes`."""
    rows = [[as_name(cells[index]) for index in filled_in(cells)] for _, cells in grid.glimpse]
    if not rows:
        return grid.error is None
    texts = [text for row in rows for text in row]
    if any(map(_is_figure, texts)):
        return False
    is_wordy = sum(len(text.split()) for text in texts) >= 3 * len(texts)
    is_notes = grid.is_aside or any(_NOTES.intersection(words_of(title)) for title in grid.titles)
    # What is left of a sheet, once its tables are cut out, may be their titles.
    is_loose = is_wordy or len(rows) < 2 or bool(grid.sheet)
    is_lines = sum(len(row) > 1 for row in rows) < 2 and is_loose
    return is_notes or (is_lines and len(rows) < HEADER_DEPTH)
