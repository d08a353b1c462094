"""A grid with its header found: cells by field, and faults that say where they are."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter
from typing import TypeVar

from multipro_engine.formats import names
from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables.answers import BOTH_ENDS, TableAnswers, toml
from multipro_engine.formats.tables.cells import grid as grids
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    Unreadable,
    as_name,
    is_blank,
    is_number,
)
from multipro_engine.formats.tables.headings import Column, is_unit, may_describe_text, read_heading
from multipro_engine.formats.tables.number_reader import CellError, NumberReader
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.vocabulary import EXTRA_PREFIX, NOT_CARRIED, TableKind
from multipro_engine.formats.tables.words import plain
from multipro_engine.model import limits
from multipro_engine.model.fields import AMOUNT, Range
from multipro_engine.model.parts import Extras
from multipro_engine.support.errors import InputError

Value = TypeVar("Value")

_REMEMBERED_CELLS = 100_000


class InputTable:
    """`rows` are those below the header, and `row_numbers` says where each is in the file.

    `fields` holds the columns in use. A faulty cell is reported and read as a harmless stand-in,
    so that reading goes on. A table that the problem lacks has no rows and no columns.
    """

    def __init__(
        self,
        kind: TableKind,
        grid: Grid,
        answers: TableAnswers,
        decimal: DecimalMark | None,
        faults: Faults,
    ) -> None:
        self.kind, self.grid, self.place = kind, grid, grid.place
        self.answers, self.faults = answers, faults
        self.reader = NumberReader(grid.place, grid.delimiter, decimal, self._numeric_cells, faults)
        self.fields: dict[str, Column] = {}
        self.is_usable = True
        self.is_matrix = False
        self.row_numbers: list[int] = []
        self.rows: list[Sequence[Cell]] = []
        headed = [key for key in answers.columns if not key.startswith("column ")]
        start = grids.find_header(kind, grid.opening, headed)
        self.titles = [*grid.titles, *(as_name(c) for _, row in grid.opening[:start] for c in row)]
        self.header_number, header = grid.opening[start] if grid.opening else (1, ())
        # Where the user names columns by their letters, the first row may be data.
        if answers.columns and not headed and any(map(is_number, header)):
            header = [""] * len(header)
            start -= 1
        self._read_rows(start + 1)
        self.header_width = len(header)
        above = grid.opening[start - 1][1] if start > 0 else ()
        headings = self._under_groups(list(map(as_name, header)), list(map(as_name, above)))
        self.columns = columns_under(self._with_units_row(headings), self.rows)

    def _under_groups(self, headings: list[str], above: list[str]) -> list[str]:
        """A heading such as `up` or `t/day` may have its field in the row above."""
        group = ""
        for index, heading in enumerate(headings if len(list(filter(None, above))) > 1 else ()):
            group = "".join(above[index : index + 1]) or group
            if not is_unit(heading):
                group = ""
            elif (claim := read_heading(self.kind, f"{group} ({heading})").claim) and (
                group and not claim.is_guess
            ):
                headings[index] = f"{group} ({heading})"
        return headings

    def _read_rows(self, start: int) -> None:
        most = min(_row_limit(self.kind, self.answers), grids.MAX_ROWS)
        # Most cells repeat an earlier one, and sharing them takes a fraction of the memory.
        seen: dict[Cell, Cell] = {}
        is_too_long = self.grid.least_rows - start > most
        for number, cells in (
            () if is_too_long else islice(self.grid.read(), start, start + most + 1)
        ):
            self.row_numbers.append(number)
            self.rows.append(tuple(map(seen.setdefault, cells, cells)))
        if is_too_long or len(self.rows) > most:
            raise InputError(f"{self.place}: it has more rows than the limit of {most:,}")

    def _with_units_row(self, headings: list[str]) -> list[str]:
        """Move units or ways from the row below the header into the headings."""
        below = list(map(as_name, self.rows[0])) if self.rows else []
        if below and not "".join(below).strip("-–—=_ "):
            self.drop({0})
            return headings
        if not any(map(is_unit, below[: len(headings)])):
            return headings
        if any(is_number(text) and text != "000" for text in below):
            return headings
        joined, has_unit, above = [], False, ""
        for index, heading in enumerate(headings + [""] * (len(below) - len(headings))):
            unit = below[index].strip("()[] ") if index < len(below) else ""
            # One heading may span two columns, as `capacity` does over `up` and `down`.
            above = heading or (above if is_unit(unit) else "")
            own = read_heading(self.kind, above).claim
            is_text = own is not None and self.kind.fields[own.field].measure == "text"
            # With a station in it, this is a row of data.
            if own and own.field in self.kind.ends and not may_describe_text(self.kind, unit):
                return headings
            joined.append(f"{above} ({unit})" if plain(unit) and not is_text else above)
            if not is_text and is_unit(unit):
                joined[-1] = f"{above} ({unit})" if above else unit
                is_known = read_heading(self.kind, joined[-1]).claim or own
                has_unit |= bool(is_known) or self.kind.name == "costs"
        if not has_unit:
            return headings
        self.header_width = len(joined)
        self.drop({0})
        return joined

    def drop(self, rows: Collection[int]) -> None:
        if rows:
            self.rows = [cells for row, cells in enumerate(self.rows) if row not in rows]
            self.row_numbers = [n for row, n in enumerate(self.row_numbers) if row not in rows]

    def rewrite(self, column: Column, new: Mapping[Cell, Cell]) -> None:
        index = column.index
        self.rows = [
            (*r[:index], *(new.get(c, c) for c in r[index : index + 1]), *r[index + 1 :])
            for r in self.rows
        ]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.columns if not column.field]

    def _column(self, field: str | Column) -> Column | None:
        return self.fields.get(field) if isinstance(field, str) else field

    def cells(self, field: str | Column) -> list[Cell]:
        column = self._column(field)
        if column is None:
            return [""] * len(self.rows)
        try:
            return list(map(itemgetter(column.index), self.rows))
        except IndexError:
            return [cells[column.index] if column.index < len(cells) else "" for cells in self.rows]

    def values(self, field: str | Column) -> list[Cell]:
        """The different cells of a column that are not empty."""
        return [cell for cell in dict.fromkeys(self.cells(field)) if not is_blank(cell)]

    def _numeric_cells(self) -> Iterator[Cell]:
        for column in self.columns:
            measure = (
                self.kind.fields[column.field].measure if column.field in self.fields else None
            )
            if measure not in ("text", "coordinate", None) or self.kind.name == "costs":
                yield from self.cells(column) if measure != "text" else ()

    def where(self, row: int | None, field: str | Column) -> str:
        """The place of a cell, or of the heading if `row` is None."""
        column = self._column(field)
        if column is None:
            label = repr(field)
        elif self.is_matrix and row is not None and column.field != "origin":
            label = quoted(as_name(self.rows[row][1]))
        else:
            label = quoted(column.heading) if column.heading else grids.column_letters(column.index)
        number = self.header_number if row is None else self.row_numbers[row]
        return f"{self.place}, row {number}, column {label}"

    def fault(self, row: int | None, field: str | Column, cause: str) -> None:
        self.faults.add(self.where(row, field), cause)

    def answer(self, column: Column | None, use: str, part: str = "columns") -> str:
        """The line of the answers file that gives a column its use."""
        key = column.key if column else "HEADING"
        return f"put {part}.{toml(key)} = {toml(use)} under [tables.{toml(self.grid.key)}]"

    def parsed(
        self,
        field: str | Column,
        parse: Callable[[Cell], Value],
        stand_in: Value,
        known: dict[Cell, Value] | None = None,
    ) -> list[Value]:
        """Apply `parse` to each different cell once. `known` keeps results between columns."""
        cells = self.cells(field)
        if known is None or len(known) > _REMEMBERED_CELLS:
            known = {}
        causes: dict[Cell, str] = {}
        for cell in dict.fromkeys(cells):
            if cell not in known:
                try:
                    known[cell] = parse(cell)
                except CellError as error:
                    causes[cell] = str(error)
        if not causes:
            return list(map(known.__getitem__, cells))
        for row, cell in enumerate(cells):
            if cell in causes:
                self.fault(row, field, causes[cell])
        return [known.get(cell, stand_in) for cell in cells]

    def texts(self, field: str | Column, required: bool = False) -> list[str]:
        def parse(cell: Cell) -> str:
            text = names.unescape(readable_text(cell))
            if required and not text:
                raise CellError("the cell is empty")
            return text

        return self.parsed(field, parse, "")

    def numbers(
        self, field: str | Column, allowed: Range = AMOUNT, required: bool = False
    ) -> list[float | None]:
        """As they are written, whatever their unit. An empty cell is None."""

        def parse(cell: Cell) -> float | None:
            number = self.reader.read(cell, allowed)
            if required and number is None:
                raise CellError("the cell is empty; it needs a number")
            return number

        return self.parsed(field, parse, 0.0)

    def ids(self) -> list[str]:
        """Where ids are optional, a row without one is named by its position."""
        if "id" in self.kind.required:
            return self.texts("id", required=True)
        return [id or str(position) for position, id in enumerate(self.texts("id"), 1)]

    def check_unique(self, field: str, ids: Sequence[str]) -> None:
        first_rows: dict[str, int] = {}
        for row, id in enumerate(ids if len(set(ids)) < len(ids) else ()):
            if id and (first := first_rows.setdefault(id, row)) != row:
                cause = f"the id {quoted(id)} is also in row {self.row_numbers[first]}"
                self.fault(row, field, cause)

    def references(self, field: str, known: Collection[str] | None, required: bool) -> list[str]:
        """Ids from the table of that name. `known` is None if that table is unusable."""
        ids = self.texts(field, required)
        for row, id in enumerate(ids):
            if id and known is not None and id not in known:
                nearest = (
                    self.faults.suggestion(id, known) if known else f": no {field}s table lists any"
                )
                self.fault(row, field, f"unknown {field} {quoted(id)}{nearest}")
        return ids

    def extras(self, *also: str) -> list[Extras]:
        """Each row's filled cells under unused headings, and those of the fields `also`."""
        columns = []
        for column in self.columns:
            is_carried = column.heading and plain(column.heading) not in NOT_CARRIED
            if is_carried and column.field in ("", BOTH_ENDS, *also):
                heading, cells = column.key.removeprefix(EXTRA_PREFIX), self.cells(column)
                pairs = {cell: (heading, as_name(cell)) for cell in set(cells)}
                columns.append([pairs[cell] for cell in cells])
        if not columns:
            return [()] * len(self.rows)
        return [tuple(pair for pair in row if pair[1]) for row in zip(*columns, strict=True)]


def _row_limit(kind: TableKind, answers: TableAnswers) -> int:
    most = {
        "stations": limits.MAX_STATIONS,
        "sections": limits.MAX_SECTIONS,
        "products": limits.MAX_PRODUCTS,
    }
    return grids.MAX_ROWS if answers.only else most.get(kind.name, grids.MAX_ROWS)


def readable_text(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise CellError(cell.cause)
    return grids.as_text(cell)


def columns_under(headings: list[str], rows: Sequence[Sequence[Cell]]) -> list[Column]:
    """A column for each heading, and for each place where cells have none above them."""
    width, repeats = len(headings), Counter(headings)
    blanks = [index for index, heading in enumerate(headings) if not heading]
    filled = {index for index, heading in enumerate(headings) if heading}
    for cells in rows:
        if blanks or len(cells) > width:
            unheaded = (*blanks[: len(cells)], *range(width, len(cells)))
            filled.update(i for i in unheaded if i < len(cells) and not is_blank(cells[i]))
    columns = []
    for index in sorted(filled):
        heading = headings[index] if index < width else ""
        is_distinct = heading and repeats[heading] == 1
        key = heading if is_distinct else f"column {grids.column_letters(index)}"
        columns.append(Column(index, key, heading))
    return columns
