"""Finding a table's headings, and flattening several rows of them into one."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import NamedTuple

from multipro_engine.formats.tables.cells.grid import (
    Grid,
    NumberedRow,
    as_label,
    as_name,
    cell_at,
    fields_in,
    filled_in,
    is_blank,
    is_number,
)
from multipro_engine.formats.tables.headings import (
    is_unit,
    lacking,
    may_describe_text,
    read_heading,
    side_of,
)
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import TableKind
from multipro_engine.formats.tables.words import YEAR, plain

STATED_ROWS = re.compile(r"(\d{1,9})(?:\s*[-:|]\s*(\d{1,9}))?")
_MOST_ROWS = 5

Layers = tuple[str, ...]


class Header(NamedTuple):
    """`rows` index the grid's opening. A column's `layers` are its texts there, from the top."""

    rows: range
    headings: list[str]
    layers: list[Layers]


def header_of(kind: TableKind, grid: Grid) -> list[str]:
    """The headings that a grid would have as this kind of table. With no rows, it has none."""
    if kind not in grid.headers:
        has_rows = len(grid.glimpse) > 1
        grid.headers[kind] = read_header(kind, grid.glimpse).headings if has_rows else []
    return list(grid.headers[kind])


def read_header(
    kind: TableKind, rows: Sequence[NumberedRow], answered: Collection[str] = ()
) -> Header:
    """Whatever is above the header is a title. `answered` are columns that the user explains."""
    headed = [key for key in answered if not key.startswith("column ")]
    first = last = _likeliest_row(kind, rows, headed)
    # Where the user names columns by their letters, the first row may be data.
    is_lettered = answered and not headed and any(map(is_number, rows[first][1] if rows else ()))
    if is_lettered or (kind.name == "supplies" and _is_station_and_amount(rows[first:][:2])):
        return Header(range(first, first), [""] * len(rows[first][1]), [])
    header = flattened(kind, rows, range(first, min(last + 1, len(rows))))
    for below in map(_texts, rows[first + 1 : first + _MOST_ROWS]):
        if _has_amounts(below):
            break
        deeper = flattened(kind, rows, range(first, last + 2))
        if not _is_lower_row(kind, header, deeper, below):
            break
        header, last = deeper, last + 1
    # In a table of costs, the headings are products, whatever stands above them.
    for top in reversed(range(max(first - 2, 0), first) if kind.name != "costs" else ()):
        if rows[top][0] + 1 < rows[top + 1][0] or _has_amounts(_texts(rows[top])):
            break
        higher = flattened(kind, rows, range(top, last + 1))
        if _tells_more(kind, header, higher, _texts(rows[top])):
            header = higher
    return header


def _is_station_and_amount(rows: Sequence[NumberedRow]) -> bool:
    pairs = [[text for text in _texts(row) if text] for row in rows]
    is_data = [list(map(is_number, pair)) for pair in pairs] == [[False, True]] * 2
    return is_data and not YEAR.fullmatch(pairs[0][1]) and not side_of(pairs[0][0])


def _texts(row: NumberedRow) -> list[str]:
    return list(map(as_label, row[1]))


def _likeliest_row(kind: TableKind, rows: Sequence[NumberedRow], answered: Collection[str]) -> int:
    best, found = (-len(kind.required), False, True), 0
    for index, (_, cells) in enumerate(rows):
        filled = [cell for cell in cells if not is_blank(cell)]
        if answered and set(map(as_name, filled)).issuperset(answered):
            return index
        fields = fields_in(kind, filled)
        # One word is a title, unless it heads the column beside a blank corner.
        below = [filled_in(row)[0] for _, row in rows[index + 1 : index + 2]]
        has_corner = bool(fields) and below < filled_in(cells)[:1] and bool(below)
        is_telling = bool(fields) and not any(map(is_number, filled))
        merit = -len(lacking(kind, fields)), len(filled) > 1 or has_corner, is_telling
        if merit > best:
            best, found = merit, index
        # Below a row of headings and numbers, a row that looks like a header is data.
        if best[:2] == (0, True) or (
            best[1] and 2 * sum(map(is_number, filled)) >= len(filled) > 2
        ):
            break
    return found


def _has_amounts(texts: Sequence[str]) -> bool:
    numbers = {text for text in texts if is_number(text) and text != "000"}
    return bool(numbers) and not (len(numbers) > 1 and all(map(YEAR.fullmatch, numbers)))


def _field_of(kind: TableKind, heading: str) -> str:
    claim = read_heading(kind, heading).claim
    return claim.field if claim else ""


def _is_text(kind: TableKind, heading: str) -> bool:
    field = _field_of(kind, heading)
    return bool(field) and kind.fields[field].measure == "text"


def _is_lower_row(kind: TableKind, header: Header, deeper: Header, below: list[str]) -> bool:
    """Whether the row below the header holds units, further headings, or only a rule."""
    if not "".join(below).strip("-–—=_ "):
        return True
    columns = zip_longest(header.headings, header.layers, below, fillvalue="")
    # A merged heading repeats itself in the row below.
    new = [(str(heading), "" if text in own else str(text)) for heading, own, text in columns]
    under_ends = [text for heading, text in new if _field_of(kind, heading) in kind.ends]
    under_names = [text for heading, text in new if _is_text(kind, heading)]
    if under_names and not any(under_names) and sum(bool(text) for _, text in new) > 1:
        return True
    # With a station in it, this is a row of data.
    return all(may_describe_text(kind, text.strip("()[] ")) for text in under_ends) and any(
        is_unit(text.strip("()[] "))
        and not _is_text(kind, heading)
        and (_field_of(kind, heading) or _field_of(kind, joined) or kind.name == "costs")
        for (heading, text), joined in zip(new, deeper.headings, strict=False)
    )


def _tells_more(kind: TableKind, header: Header, higher: Header, above: list[str]) -> bool:
    """Whether the row above the header groups or heads some columns, and is no mere title."""
    start = next((index for index, heading in enumerate(header.headings) if heading), 0)
    if not any(above[start + 1 :]):
        return False
    own = {_field_of(kind, heading) for heading in header.headings}
    repeats = Counter(header.headings)
    return any(
        old != new
        and (_field_of(kind, new) not in {"", *own} or (old and (is_unit(old) or repeats[old] > 1)))
        for old, new in zip_longest(header.headings, higher.headings, fillvalue="")
    )


def flattened(kind: TableKind, rows: Sequence[NumberedRow], span: range) -> Header:
    if len(span) < 2:
        headings = [text for index in span for text in _texts(rows[index])]
        return Header(span, headings, [(heading,) for heading in headings])
    width = max(len(rows[index][1]) for index in span)
    layers: list[Layers] = []
    left = [""] * len(span)
    for column in range(width):
        texts = [as_label(cell_at(rows[index][1], column)) for index in span]
        texts = [text if plain(text) or is_unit(text) else "" for text in texts]
        top = next((depth for depth, text in enumerate(texts) if text), 0)
        # A heading spans the blank cells to its right, as `capacity` does over `up` and `down`.
        if left[top] and is_unit(left[top]) == is_unit(texts[top]):
            texts[:top] = left[:top]
        layers.append(tuple(filter(None, dict.fromkeys(left := texts))))
    lowest = Counter(_joined(own[-1:]) for own in layers)
    return Header(span, [_heading(kind, own, lowest) for own in layers], layers)


def _heading(kind: TableKind, layers: Layers, lowest: Counter[str]) -> str:
    """A column that is plainly named in one of the rows keeps that name."""
    claims = {layer: read_heading(kind, layer).claim for layer in layers}
    named = [t for t, claim in claims.items() if claim and not claim.is_guess and _is_text(kind, t)]
    for layer in ([t for t in named if _field_of(kind, t) in kind.ends] or named)[-1:]:
        return layer if layer != layers[-1] or lowest[layer] == 1 else _joined(layers)
    own = read_heading(kind, "".join(layers[-1:]))
    is_enough = own.claim and not own.claim.is_guess and not is_unit(layers[-1])
    if is_enough and lowest[layers[-1]] == 1 and not split_unit(" ".join(layers[:-1]))[1]:
        return layers[-1]
    return _joined(layers)


def _joined(layers: Layers) -> str:
    """Units go in brackets, as does whatever was written in them."""
    bare = (layer.strip("()[] ") if layer[0] in "([" else layer for layer in layers[1:])
    rest = (
        f"({text})" if text != layer or is_unit(text) or "/" in text else text
        for layer, text in zip(layers[1:], bare, strict=True)
    )
    return " ".join((*layers[:1], *rest))
