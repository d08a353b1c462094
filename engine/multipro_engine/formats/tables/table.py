"""A grid with its header understood: cells by column name, and faults that say where they are."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from multipro_engine.formats import names
from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import numbers
from multipro_engine.formats.tables.grid import Cell, Grid, Unreadable, find_header, is_blank
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.vocabulary import plain
from multipro_engine.model import limits

_SETTLE_IT = "say which with --decimal point or --decimal comma"


class Range(NamedTuple):
    least: float
    most: float


AMOUNT = Range(0, limits.MAX_AMOUNT)
SIGNED = Range(-limits.MAX_AMOUNT, limits.MAX_AMOUNT)
CAPACITY = Range(0, math.inf)


class CellError(Exception):
    """The cause of a fault in a cell. The caller knows the place."""


class Table:
    """`siblings` are all the problem's tables. Those saved alike may settle its decimal mark.

    `others` are the columns under headings that the vocabulary does not have.
    """

    def __init__(
        self, grid: Grid, decimal: DecimalMark | None, siblings: Collection["Table"], faults: Faults
    ) -> None:
        self.kind, self.place, self.faults = grid.kind, grid.place, faults
        self._delimiter, self._decimal, self._siblings = grid.delimiter, decimal, siblings
        self._has_warned_of_doubt = False
        start = find_header(grid.kind, grid.rows)[1]
        self.header = Record(self, 0, *(grid.rows[start] if grid.rows else (1, ())))
        self.rows = grid.rows[start + 1 :]
        self.columns: dict[str, int] = {}
        self.others: list[int] = []
        self._match_headings()
        self.is_usable = not grid.rows or self._has_required_columns()
        if self.is_usable:
            self._check_unheaded_cells()

    def __iter__(self) -> Iterator["Record"]:
        for ordinal, (number, cells) in enumerate(self.rows if self.is_usable else (), 1):
            yield Record(self, ordinal, number, cells)

    def heading(self, index: int) -> str:
        cell = self.header.cell(index)
        return "" if isinstance(cell, Unreadable) else names.read_name(_as_text(cell))

    def _match_headings(self) -> None:
        claims: list[tuple[int, int, str]] = []
        for index, cell in enumerate(self.header.cells):
            if known := self.kind.headings.get(plain(self.heading(index))):
                claims.append((known[1], index, known[0]))
            elif not is_blank(cell):
                self.others.append(index)
        ranks: dict[str, int] = {}
        for rank, index, column in sorted(claims):
            if column not in self.columns:
                self.columns[column], ranks[column] = index, rank
            elif self.kind.name == "costs":
                self.others.append(index)
            elif rank == ranks[column]:
                self.header.fault(index, "this column is there twice")
            else:
                used = quoted(self.heading(self.columns[column]))
                self.faults.warn(self.header.place(index), f"ignored, since {used} is used")
        lacking = [h for h, (own, _) in self.kind.headings.items() if own not in self.columns]
        # The other headings of the costs table are products.
        for index in self.others if self.kind.name != "costs" else ():
            nearest = self.faults.suggestion(plain(self.heading(index)), lacking)
            self.faults.warn(self.header.place(index), f"unknown column, ignored{nearest}")

    def _has_required_columns(self) -> bool:
        missing = [column for column in self.kind.required if column not in self.columns]
        found = ", ".join(quoted(self.heading(index)) for index in self.others[:8])
        for column in missing:
            cause = f"the {self.kind.name} table needs a column {column!r}"
            unknown = f" (headings not understood: {found})" if found else ""
            self.faults.add(f"{self.place}, row {self.header.number}", cause + unknown)
        return not missing

    def _check_unheaded_cells(self) -> None:
        width = len(self.header.cells)
        unheaded = [index for index, cell in enumerate(self.header.cells) if is_blank(cell)]
        reported: set[int] = set()
        for record in self:
            filled = len(record.cells)
            while filled > width and is_blank(record.cells[filled - 1]):
                filled -= 1
            if filled > width and self._delimiter is not None:
                self.faults.add(
                    f"{self.place}, row {record.number}",
                    f"{filled} cells under {width} headings; "
                    f"put quotes round a value that holds {self._delimiter!r}",
                )
                continue
            for index in (*unheaded[:filled], *range(width, filled)):
                if index not in reported and not is_blank(record.cell(index)):
                    reported.add(index)
                    self.faults.warn(record.place(index), "ignored, since it has no heading")

    def number_in(self, cell: Cell, allowed: Range) -> float | None:
        """None for an empty cell. Raises `CellError`."""
        if isinstance(cell, Unreadable):
            raise CellError(cell.cause)
        if isinstance(cell, str):
            if not (text := names.unguard(cell)):
                return None
            if allowed.most == math.inf and text.casefold() in numbers.UNLIMITED_WORDS:
                return math.inf
            value = self._read_number(text, allowed)
        else:
            value = float(cell)
        if value < 0 == allowed.least:
            raise CellError(f"{numbers.shortest(value)} is negative; it must be 0 or more")
        if not allowed.least <= value <= allowed.most:
            raise CellError(f"{value:g} is beyond the limit of {allowed.most:g}")
        return value

    def _read_number(self, text: str, allowed: Range) -> float:
        found = numbers.readings(text)
        if not found:
            or_word = ", nor the word 'unlimited'" * (allowed.most == math.inf)
            raise CellError(f"{quoted(text)} is not a number{or_word}")
        if self._decimal is not None:
            if self._decimal not in found:
                raise CellError(f"{quoted(text)} is not a number with a decimal {self._decimal}")
            return found[self._decimal]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        return self._settle(text, found)

    def _settle(self, text: str, found: dict[DecimalMark, float]) -> float:
        alike = (table for table in self._siblings if table._delimiter == self._delimiter)
        marks = self._own_marks or set().union(*(table._own_marks for table in alike))
        small, large = sorted(found.values(), key=abs)
        if self.kind.name == "stations":
            # Coordinates have no thousands separators, and only move the map.
            return small
        if len(self._own_marks) == 1:
            return found[next(iter(marks))]
        either = f"{quoted(text)} could be {small:g} or {large:g}"
        if len(marks) == 1:
            likely = found[next(iter(marks))]
        # Programs write 1.125 between commas, but they would not write 1.250 for 1.25.
        elif not marks and self._delimiter == "," and "." in text and not text.endswith("0"):
            likely = small
        else:
            raise CellError(f"{either}; {_SETTLE_IT}")
        if not self._has_warned_of_doubt:
            self._has_warned_of_doubt = True
            self.faults.warn(self.place, f"{either}, and is read as {likely:g}; {_SETTLE_IT}")
        return likely

    @cached_property
    def _own_marks(self) -> set[DecimalMark]:
        numeric = {self.columns[name] for name in self.kind.numeric if name in self.columns}
        numeric.update(self.others if self.kind.name == "costs" else ())
        cells = {cell for _, row in self.rows for i, cell in enumerate(row) if i in numeric}
        return numbers.marks_shown_by(names.unguard(c) for c in cells if isinstance(c, str))


class Record:
    """One row. `ordinal` counts the table's records from 1; `number` is the row in the file.

    A faulty cell is reported and read as a harmless stand-in, so that reading goes on.
    """

    def __init__(self, table: Table, ordinal: int, number: int, cells: Sequence[Cell]) -> None:
        self.table, self.ordinal, self.number, self.cells = table, ordinal, number, cells

    def cell(self, column: str | int) -> Cell:
        index = self.table.columns.get(column) if isinstance(column, str) else column
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def has(self, column: str) -> bool:
        return not is_blank(self.cell(column))

    def place(self, column: str | int) -> str:
        index = self.table.columns.get(column) if isinstance(column, str) else column
        if index is None:
            label = repr(column)
        else:
            heading = self.table.heading(index)
            label = quoted(heading) if heading else _column_letters(index)
        return f"{self.table.place}, row {self.number}, column {label}"

    def fault(self, column: str | int, cause: str) -> None:
        self.table.faults.add(self.place(column), cause)

    def text(self, column: str | int, required: bool = False) -> str:
        return names.unescape(self.escaped_text(column, required))

    def escaped_text(self, column: str | int, required: bool = False) -> str:
        cell = self.cell(column)
        if isinstance(cell, Unreadable):
            self.fault(column, cell.cause)
            return ""
        text = names.unguard(_as_text(cell))
        if required and not text:
            self.fault(column, "the cell is empty")
        return text

    def reference(self, column: str, what: str, known: Collection[str] | None) -> str:
        """The id of something in another table. `known` is None if that table is unusable."""
        id = self.text(column, required=True)
        self.check_known(column, what, id, known)
        return id

    def check_known(
        self, column: str | int, what: str, id: str, known: Collection[str] | None
    ) -> None:
        if id and known is not None and id not in known:
            nearest = self.table.faults.suggestion(id, known)
            self.fault(column, f"unknown {what} {quoted(id)}{nearest}")

    def optional_number(self, column: str | int, allowed: Range = AMOUNT) -> float | None:
        try:
            return self.table.number_in(self.cell(column), allowed)
        except CellError as error:
            self.fault(column, str(error))
            return 0.0

    def amount(self, column: str, allowed: Range = AMOUNT, default: float | None = None) -> float:
        """Without a default, the cell must be filled."""
        value = self.optional_number(column, allowed)
        if value is None and default is None:
            self.fault(column, "the cell is empty; it needs a number")
        return (default or 0.0) if value is None else value


def _as_text(cell: str | float) -> str:
    return cell if isinstance(cell, str) else numbers.shortest(cell)


def _column_letters(index: int) -> str:
    before, last = divmod(index, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)
