"""Joining a table to another by a shared key, such as capacities by line to the sections."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables.answers import NO, YES
from multipro_engine.formats.tables.cells.grid import Cell, as_mark, as_name, cell_at
from multipro_engine.formats.tables.headings import Match
from multipro_engine.formats.tables.shape.totals import is_total
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.vocabulary import KEY
from multipro_engine.formats.tables.words import caseless, plain, word_set
from multipro_engine.support.text import counted

Key = tuple[str, ...]
# These fields name a row, or belong to tables of another kind.
NO_GAINS = word_set("id name from to origin destination unit product supply demand")


class Join(NamedTuple):
    """`keys` pair the `other` table's columns with the `host`'s. `matches` index its rows."""

    host: InputTable
    other: InputTable
    keys: list[tuple[Column, Column]]
    matches: list[int | None]

    @property
    def statement(self) -> str:
        """As an answer would say it."""
        return "|".join(a.key if a.key == b.key else f"{a.key} = {b.key}" for a, b in self.keys)

    @property
    def gains(self) -> list[Column]:
        """The other's columns for fields that the host lacks."""
        keys, theirs = zip(*self.keys, strict=True)
        own = {*self.host.fields, *NO_GAINS}
        # Orders may name a customer, whose station is in another table.
        if "join" in self.other.answers.shape:
            fields = self.host.fields
            own -= {end for end in self.host.kind.ends if fields.get(end) in (None, *theirs)}
        return [c for field, c in self.other.fields.items() if field not in own and c not in keys]

    @property
    def is_telling(self) -> bool:
        """Whether it plainly adds something, to at least half of the rows of either table."""
        claims = (column.claim for column in self.gains if column.claim)
        adds = any(
            not c.is_guess and (c.match < Match.UNIT or c.field != "capacity") for c in claims
        )
        found = [row for row in self.matches if row is not None]
        is_wide = 2 * len(found) >= len(self.host) or 2 * len(set(found)) >= len(self.other)
        return adds and bool(found) and is_wide


def find_join(host: InputTable, other: InputTable) -> Join | None:
    """By the keys that an answer states, or else by the first that tell the other's rows apart."""
    stated = other.answers.shape.get("join", YES)
    if stated == NO:
        return None
    if stated == YES:
        joins = (_matched(host, other, keys) for keys in _likely_keys(host, other))
        return next((j for j in joins if j and any(row is not None for row in j.matches)), None)
    pairs = [(pair.split(" = ") * 2)[:2] for pair in stated.split("|")]
    theirs = other.columns_named(own.strip() for own, _ in pairs)
    ours = [host.column_named(key.strip()) or host.fields.get(key.strip()) for _, key in pairs]
    keys = [(own, column) for own, column in zip(theirs, ours, strict=False) if column]
    return _matched(host, other, keys, is_stated=True) if len(keys) == len(pairs) else None


def _likely_keys(host: InputTable, other: InputTable) -> Iterator[list[tuple[Column, Column]]]:
    def may_be_key(table: InputTable, column: Column) -> bool:
        field = table.kind.fields.get(column.field)
        return field is None or field.measure == "text"

    theirs, ours = ([c for c in t.columns if may_be_key(t, c)] for t in (other, host))
    by_heading = {plain(column.heading): column for column in ours if column.heading}
    alike = [(c, by_heading[plain(c.heading)]) for c in theirs if plain(c.heading) in by_heading]
    if host.kind.ends and all(end in t.fields for end in host.kind.ends for t in (host, other)):
        ends = [(other.fields[end], host.fields[end]) for end in host.kind.ends]
        others = [pair for pair in alike if pair[0].field not in host.kind.ends]
        yield from (ends + others, ends)
        return
    # A list of stations is no list of the sections that start at them.
    ours = [column for column in ours if column.field not in host.kind.ends]
    yield from ([pair] for pair in alike if pair[1] in ours)
    if "id" in other.fields and "id" in host.fields:
        yield [(other.fields["id"], host.fields["id"])]
    # Numbers are found in many a column by chance, but names are not.
    for first in theirs[:1]:
        if not all(as_name(cell).isdigit() for cell in other.values(first)):
            yield from ([(first, column)] for column in ours)


def _keys_in(table: InputTable, columns: Sequence[Column]) -> list[Key]:
    texts = []
    for cells in map(table.cells, columns):
        known = {cell: caseless(as_name(cell)).removesuffix(".0") for cell in set(cells)}
        texts.append(map(known.__getitem__, cells))
    return list(zip(*texts, strict=True))


def _matched(
    host: InputTable, other: InputTable, keys: list[tuple[Column, Column]], is_stated: bool = False
) -> Join | None:
    theirs, ours = (
        _keys_in(t, [pair[side] for pair in keys]) for side, t in enumerate((other, host))
    )
    row_of: dict[Key, int] = {}
    for row, key in enumerate(theirs):
        if any(key) and (first := row_of.setdefault(key, row)) != row:
            if not is_stated:
                return None
            if other.rows[row] != other.rows[first]:
                cause = (
                    f"this key is also in row {other.row_numbers[first]}, so the join is unclear"
                )
                other.fault(row, keys[0][0], f"{cause}; add a column to the key, or use `only`")
    ends = [place for place, (_, column) in enumerate(keys) if column.field in ("from", "to")]
    for key in _reversible(host, other, row_of.keys(), ours) if len(ends) == 2 else ():
        turned = list(key)
        turned[ends[0]], turned[ends[1]] = key[ends[1]], key[ends[0]]
        row_of.setdefault(tuple(turned), row_of[key])
    return Join(host, other, keys, list(map(row_of.get, ours)))


def _reversible(host: InputTable, other: InputTable, theirs: Set[Key], ours: list[Key]) -> set[Key]:
    """The keys that may also mean the section in the other order of ends."""
    gains = other.fields.keys() - host.fields.keys()
    if gains == {"length"}:
        return set(theirs)
    is_directed = other.grid.is_matrix or any(field.endswith(" back") for field in gains)
    return set() if is_directed else set(theirs) - set(ours)


def apply(join: Join) -> None:
    """Give the host the columns that it gains. The other table accounts for the rest."""
    host, other, keys, matches = join
    gains, idle = join.gains, _idle_rows(join)
    row_of = dict(zip(_keys_in(host, [column for _, column in keys]), matches, strict=True))
    for own, column in keys:
        other.fields.pop(own.field, None)
        own.field = KEY
        if column.field in (gain.field for gain in gains):
            del host.fields[column.field]
            column.field, column.claim = "", None
        # One of several keys may say more than which row is meant, as `Existing` or `Year` does.
        column.is_answered |= len(keys) == 1
    for field, column in list(other.fields.items()):
        if column not in gains and field != "unit":
            del other.fields[field]
            column.field, column.is_answered = "", False
    for column in gains:
        cells = other.cells(column)
        locate = partial(_locate, join, row_of, column)
        joined = ("" if row is None else cells[row] for row in matches)
        host.add_column(replace(column, owner=column.owner or other, locate=locate), joined)
    if "unit" in other.fields:
        other.fault(None, "unit", "a joined table cannot have a unit for each row")
    fields, by = listed([c.field for c in gains]), listed([own.label for own, _ in keys])
    other.step("join", f"joined to {host.grid.key} by {by}, which gains {fields or 'nothing'}")
    # A matrix's diagonal joins no two stations.
    ends = zip(host.cells("from"), host.cells("to"), matches, strict=True)
    lone = [row for row, (a, b, match) in enumerate(ends) if match is None and (a != b or a == "")]
    if lone and gains:
        place = host.faults.relative(host.where(lone[0], keys[0][1]))
        other.left_out.append(
            f"it gives no {fields} to {counted(len(lone), 'row')} of {host.grid.key}, as at {place}"
        )
    if idle:
        key, number = other.cells(keys[0][0])[idle[0]], other.row_numbers[idle[0]]
        first = f"{quoted(as_name(key))} in row {number}"
        other.left_out.append(f"{counted(len(idle), 'row')} of it found no match, as {first}")


def _idle_rows(join: Join) -> list[int]:
    """The other's rows that match nothing, and yet say something."""
    _, other, keys, matches = join
    amounts = list(zip(*map(other.cells, join.gains), strict=True))
    own, matched = _keys_in(other, [column for column, _ in keys]), set(matches)
    given = {own[row]: cells for row, cells in enumerate(amounts) if row in matched}
    # A matrix has 0 where there is no section, and each two-way section from both ends.
    return [
        row
        for row, cells in enumerate(amounts)
        if row not in matched and set(map(as_mark, cells)) - {"", "0"}
        if not is_total(own[row][0]) and given.get(own[row][::-1]) != cells
    ]


def _locate(
    join: Join, row_of: dict[Key, int | None], column: Column, number: int, cells: Sequence[Cell]
) -> str:
    key = tuple(caseless(as_name(cell_at(cells, c.index))).removesuffix(".0") for _, c in join.keys)
    if (row := row_of.get(key)) is None:
        return f"{join.host.place}, row {number}, which has no match in {join.other.grid.key}"
    return join.other.where(row, column)
