"""Splitting a sheet into the tables that stand on it, side by side or one below another.

People also leave blank rows and columns inside one table, so a cut needs more than a gap.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from multipro_engine.formats.faults import Faults, Step
from multipro_engine.formats.tables.answers import NO, UNUSED, YES, Answers
from multipro_engine.formats.tables.cells.grid import (
    HEADER_DEPTH,
    Cell,
    Grid,
    NumberedRow,
    as_name,
    cell_at,
    column_index,
    column_letters,
    fields_in,
    filled_in,
    is_number,
)
from multipro_engine.formats.tables.headings import lacking, side_of
from multipro_engine.formats.tables.vocabulary import KINDS
from multipro_engine.support.errors import InputError

Rows = list[NumberedRow]

_RANGE = re.compile(r"(.+)!([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})")
_STANDING_ALONE = ("sections", "products", "wagons", "supplies", "options")


def split(grid: Grid, answers: Answers, faults: Faults) -> list[Grid]:
    """Its blocks, each known by its first cell, as `Data!F1`. Or the grid itself, if it is one."""
    own = answers.about(grid.key)
    ranges = [found for found in map(_RANGE.fullmatch, answers.tables) if found]
    ranges = [found for found in ranges if found[1] == grid.key]
    # An answer about the whole sheet's kind or columns says that it is one table.
    is_whole = bool(own.kind or own.columns or own.only or grid.may_be_saved or grid.is_aside)
    is_wanted = own.shape.get("split", NO if is_whole else YES) == YES and own.kind != UNUSED
    if not ranges and not (
        is_wanted and (grid.may_have_gaps or len(_side_by_side(grid.glimpse)) > 1)
    ):
        return [grid]
    try:
        rows = list(grid.read())
    except InputError:
        return [grid]
    blocks: dict[str, Rows] = {}
    for found in ranges:
        left, right = column_index(found[2]), column_index(found[4]) + 1
        inside = {n: cells for n, cells in rows if int(found[3]) <= n <= int(found[5])}
        blocks[found[0]] = _within([*inside.items()], left, right)
        rows = [
            (n, (*cells[:left], *[""] * (right - left), *cells[right:]) if n in inside else cells)
            for n, cells in rows
        ]
        rows = [row for row in rows if filled_in(row[1])]
    for block in _blocks(rows) if rows else ():
        blocks[f"{grid.key}!{column_letters(_columns(block)[0])}{block[0][0]}"] = block
    if len(blocks) < 2 and not ranges:
        return [grid]
    # The words at the top of a sheet may give the units of every table on it.
    above = [as_name(c) for _, cells in rows[: _table_start(rows)] for c in cells if as_name(c)]
    return [_block(grid, key, block, above, faults) for key, block in blocks.items()]


def _block(sheet: Grid, key: str, rows: Rows, above: list[str], faults: Faults) -> Grid:
    start, columns = _table_start(rows), _columns(rows) or [0]
    caption = [as_name(cell) for _, cells in rows[:start][-1:] for cell in cells if as_name(cell)]
    if rows:
        first, last = map(column_letters, (columns[0], columns[-1]))
        words = f"{first}{rows[0][0]}:{last}{rows[-1][0]} is read as a table of its own"
        faults.steps[key] = [Step(sheet.key, "split", words)]
    titles, place = (*caption[:1], *sheet.titles), sheet.place + key.removeprefix(sheet.key)
    block = replace(sheet, key=key, titles=titles, place=place, read=rows.__iter__, least_rows=0)
    return replace(block, sheet=sheet.key, captions=tuple(above))


def _blocks(rows: Rows) -> Iterator[Rows]:
    for cut in (_one_below_another, _side_by_side):
        if len(parts := cut(rows)) > 1:
            for part in parts:
                yield from _blocks(part)
            return
    yield rows


def _columns(rows: Rows) -> list[int]:
    """The indices of those that hold anything."""
    found: set[int] = set()
    for _, cells in rows:
        if len(cells) > len(found) or (found and max(found) >= len(found)):
            found.update(filled_in(cells))
    return sorted(found)


def _within(rows: Rows, left: int, right: int) -> Rows:
    """The cells keep their places, so that faults can name them."""
    padding = ("",) * left
    return [
        (n, (*padding, *cells[left:right])) for n, cells in rows if filled_in(cells[left:right])
    ]


def _numeric(rows: Rows) -> set[int]:
    return {i for _, cells in rows[:HEADER_DEPTH] for i in filled_in(cells) if is_number(cells[i])}


def _table_start(rows: Rows) -> int:
    """How many rows at the top hold only titles, which are words that stand alone."""
    for start, (_, cells) in enumerate(rows):
        filled = filled_in(cells)
        # The one heading of a column of numbers may stand beside a blank corner.
        heads_numbers = _numeric(rows[start + 1 : start + 2]).issuperset(filled) and filled[0] > 0
        are_adjacent = any(right - left == 1 for left, right in pairwise(filled))
        if are_adjacent or any(is_number(cells[index]) for index in filled) or heads_numbers:
            return start
    return len(rows)


def _stands_alone(rows: Rows) -> bool:
    """Whether it starts with all the headings that some kind of table needs."""
    for _, cells in rows[_table_start(rows) :][:2]:
        for kind in map(KINDS.__getitem__, _STANDING_ALONE):
            fields = fields_in(kind, [cell for cell in cells if len(as_name(cell)) > 1])
            if len(fields) > 1 and not lacking(kind, fields):
                return True
    return False


def _has_header(rows: Rows) -> bool:
    """Whether it starts with words above numbers, or with labels beside a blank corner."""
    first, *below = rows[_table_start(rows) :][:HEADER_DEPTH] or [(0, ())]
    filled, numeric = filled_in(first[1]), _numeric(below)
    has_corner = bool(below) and len(filled) > 1 and filled[0] > _columns(below)[0]
    words = [index for index in filled if not is_number(first[1][index])]
    if has_corner and filled_in(below[0][1])[0] < filled[0] and filled[0] not in words:
        return bool(numeric)
    return (bool(numeric.intersection(words)) and 2 * len(words) >= len(filled)) or (
        len(rows) > 1 and _stands_alone(rows)
    )


def _one_below_another(rows: Rows) -> list[Rows]:
    parts: list[Rows] = [[]]
    titles: Rows = []
    has_table = False
    for band in _bands(rows):
        if _table_start(band) == len(band):
            titles += band
            continue
        band, titles = titles + band, []
        if has_table and _starts_anew(parts[-1], band):
            parts.append([])
        has_table = has_table or _has_header(band) or (bool(parts[-1]) and len(band) > 1)
        parts[-1] += band
    parts[-1] += titles
    return parts


def _bands(rows: Rows) -> list[Rows]:
    """A band ends at a blank row, or where a title and a whole header follow a row of amounts."""
    starts = [
        index
        for index, ((above, cells), (number, _)) in enumerate(pairwise(rows), 1)
        if above + 1 < number or (_is_titled(rows[index : index + 3]) and _numeric([(0, cells)]))
    ]
    return [rows[start:stop] for start, stop in pairwise([0, *starts, len(rows)])]


def _is_titled(rows: Rows) -> bool:
    cells = rows[0][1]
    is_title = cells.count("") == len(cells) - 1 and _table_start(rows) == 1
    return is_title and not _numeric(rows[1:2]) and _stands_alone(rows)


def _starts_anew(above: Rows, band: Rows) -> bool:
    start, top = _table_start(band), above[_table_start(above) :][:HEADER_DEPTH]
    first, earlier = _words(band[start][1]), [_words(cells) for _, cells in top]
    # After a page break, the header comes again with no title of its own.
    if first in earlier:
        return bool(start) and first == earlier[0]
    # Matrices of the same stations differ only in their corners.
    if len(first) > 2 and [*first.items()][1:] == [*earlier[0].items()][1:]:
        return True
    own, numeric = _numeric(top[1:]), _numeric(band)
    is_like_data = bool(own & _numeric(band[start:][:1])) and min(first) == min(earlier[-1])
    names = {(index, text) for index, text in first.items() if not is_number(text)}
    is_like_data |= len(names & {cell for row in earlier[1:] for cell in row.items()}) > 1
    if _has_header(band) and (_stands_alone(band) or not is_like_data):
        return True
    # Rows that go on with a table have their numbers in its columns.
    is_aside = min(first) > min(earlier[-1]) and min(first) in own - numeric
    return bool(numeric and own) and (numeric.isdisjoint(own) or is_aside)


def _words(cells: Sequence[Cell]) -> dict[int, str]:
    return {index: as_name(cells[index]) for index in filled_in(cells)}


def _strips(rows: Rows) -> list[list[int]]:
    runs = groupby(enumerate(_columns(rows)), lambda each: each[1] - each[0])
    return [[index for _, index in run] for _, run in runs]


def _side_by_side(rows: Rows) -> list[Rows]:
    strips = _strips(rows)
    edges = [0]
    for before, strip in pairwise(strips):
        left, right = _within(rows, edges[-1], strip[0]), _within(rows, strip[0], strip[-1] + 1)
        # A lone column is a margin, a note, or the labels of what follows.
        is_lone = len(strip) == 1 or (len(before) == 1 and before is strips[0] and len(left) > 2)
        if not is_lone and _stands_apart(left, right, strip[0]):
            edges.append(strip[0])
    edges = edges if len(edges) > 1 else _repeats(rows)
    if len(edges) == 1:
        return [rows]
    ends = [*edges[1:], strips[-1][-1] + 1]
    return [_within(rows, left, right) for left, right in zip(edges, ends, strict=True)]


def _repeats(rows: Rows) -> list[int]:
    """Where lists start that stand side by side with no gap: alike, or supply and demand."""
    header = next((_words(cells) for _, cells in rows[_table_start(rows) :]), {})
    texts = list(header.values())
    starts = [index for index, text in header.items() if text == texts[0]]
    is_repeated = len(starts) > 1 and texts == texts[: len(texts) // len(starts)] * len(starts)
    if [side_of(text) for text in texts[:5]] == ["", "supply", "", "demand"]:
        return [0, [*header][2]]
    return [0, *starts[1:]] if is_repeated and _stands_alone(rows) else [0]


def _stands_apart(left: Rows, right: Rows, first_column: int) -> bool:
    ours, theirs = (rows[_table_start(rows) :] for rows in (left, right))
    if not ours or not theirs:
        return False
    if _stands_alone(right):
        return True
    numbers = {number for number, _ in ours}
    if not _numeric(right):
        return False
    # Its first row is beside the other's header, or beside its data.
    is_lower = bool(_numeric([row for row in ours[1:] if row[0] <= theirs[0][0]]))
    if is_lower or any(number not in numbers for number, _ in theirs):
        return True
    has_labels = first_column not in _numeric(theirs[1:])
    heading = as_name(cell_at(theirs[0][1], first_column))
    is_repeated = heading in map(as_name, ours[0][1])
    # A list of stations may be as long as that of the sections between them.
    labels = [cell_at(cells, first_column) for _, cells in theirs[1:HEADER_DEPTH]]
    is_list = len(set(labels)) == len(labels) and {*labels} <= {c for _, row in ours for c in row}
    return not heading or is_repeated or (has_labels and (len(theirs) < len(ours) or is_list))
