"""A grid with its header found: cells by field, and faults that say where they are."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import islice
from operator import itemgetter
from typing import TypeVar

from multipro_engine.formats.faults import Faults, Step, quoted
from multipro_engine.formats.tables.answers import (
    BOTH_ENDS,
    NO,
    YES,
    TableAnswers,
    answer_line,
    toml,
)
from multipro_engine.formats.tables.cells import grid as grids
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    Unreadable,
    as_name,
    is_blank,
)
from multipro_engine.formats.tables.headings import Claim
from multipro_engine.formats.tables.number_reader import CellError, NumberReader
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.shape.header import STATED_ROWS, Header, flattened, read_header
from multipro_engine.formats.tables.units import NO_UNIT, Unit
from multipro_engine.formats.tables.vocabulary import EXTRA_PREFIX, NOT_CARRIED, TableKind
from multipro_engine.formats.tables.words import plain
from multipro_engine.model import limits
from multipro_engine.model.fields import AMOUNT, Range
from multipro_engine.model.parts import Extras
from multipro_engine.support.errors import InputError

Value = TypeVar("Value")

_REMEMBERED_CELLS = 100_000


@dataclass(eq=False)
class Column:
    """`key` names it in the user's answers. `field` is "" if it is not used.

    One that came from another table has that `owner`, and can `locate` a row's cell there.
    """

    index: int
    key: str
    heading: str
    claim: Claim | None = None
    unit: Unit = NO_UNIT
    way: str = ""
    strange: tuple[str, ...] = ()
    field: str = ""
    is_answered: bool = False
    is_unsure: bool = False
    layers: tuple[str, ...] = ()
    owner: "InputTable | None" = None
    locate: Callable[[int, Sequence[Cell]], str] | None = None

    @property
    def label(self) -> str:
        return quoted(self.heading) if self.heading else self.key.removeprefix("column ")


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
        self.answers, self.faults, self.decimal = answers, faults, decimal
        self.reader = NumberReader(grid.place, grid.delimiter, decimal, self._numeric_cells, faults)
        self.fields: dict[str, Column] = {}
        self._apart: dict[tuple[str, ...], Column | None] = {}
        self.faulty: set[str | Column] = set()
        self.is_usable, self.is_view = True, False
        self.row_numbers: list[int] = []
        self.rows: list[Sequence[Cell]] = []
        # The tables that were stacked to make it. A row then starts with its part and row there.
        self.parts: list[InputTable] = []
        # The column that holds the headings that were unpivoted.
        self.labels: Column | None = None
        # "month" or "quarter", if its labels are those, and their freight is added up to a year's.
        self.summed_period = ""
        # What its shape left out that may matter, in words.
        self.left_out = list(grid.left_out)
        header = self._header()
        self.above = grid.opening[: header.rows.start]
        self.titles = [*grid.titles, *grid.captions]
        self.titles += [as_name(cell) for _, row in self.above for cell in row if cell != ""]
        self.header_number = grid.opening[header.rows.start][0] if grid.opening else 1
        self.header_width = len(header.headings)
        self._read_rows(header.rows.stop)
        self.columns = columns_under(header.headings, self.rows)
        for column in self.columns:
            column.layers = next(iter(header.layers[column.index : column.index + 1]), ())
        self._take_answered_keys()

    def _header(self) -> Header:
        rows, stated = self.grid.opening, self.answers.shape.get("heading rows", YES)
        header = read_header(self.kind, rows, self.answers.columns)
        if found := STATED_ROWS.fullmatch(stated):
            first, last = int(found[1]), int(found[2] or found[1])
            span = range(sum(n < first for n, _ in rows), sum(n <= last for n, _ in rows))
        elif stated == NO:
            span = max((header.rows[i:][:1] for i in range(len(header.rows))), key=self._merit)
        else:
            span = header.rows if stated == YES else range(0)
        if stated != YES and not span:
            cause = f"{quoted(stated)} names no row that is filled among the first {len(rows)}"
            self.faults.wrong_answer(f"the heading rows of {self.grid.key}: {cause}")
        elif span != header.rows:
            header = flattened(self.kind, rows, span)
        if len(header.rows) > 1:
            numbers = rows[header.rows[0]][0], rows[header.rows[-1]][0]
            self.step("heading rows", "rows {} to {} are read as one heading".format(*numbers))
        return header

    def _merit(self, span: range) -> int:
        return len(grids.fields_in(self.kind, self.grid.opening[span.start][1]))

    def _take_answered_keys(self) -> None:
        """An answer may also name a column by its letter, or by one row of its heading."""
        keys = {column.key for column in self.columns}
        for key in (*self.answers.columns, *self.answers.only):
            if key not in keys and (column := self.column_named(key)):
                column.key = key

    def column_named(self, key: str) -> Column | None:
        for names_of in (
            lambda c: (c.key,),
            lambda c: (c.heading, f"column {grids.column_letters(c.index)}"),
            lambda c: c.layers,
        ):
            if len(found := [c for c in self.columns if key in names_of(c)]) == 1:
                return found[0]
        return None

    def columns_named(self, keys: Iterable[str]) -> list[Column]:
        """Those that an answer names. Any other key is a fault."""
        found = {key: self.column_named(key) for key in keys}
        for key in (key for key, column in found.items() if column is None):
            nearest = self.faults.suggestion(key, [column.key for column in self.columns])
            self.faults.wrong_answer(f"{self.grid.key} has no column {quoted(key)}{nearest}")
        return list(filter(None, found.values()))

    def step(self, operation: str, words: str, place: str = "") -> None:
        self.faults.step(self.grid.key, place or self.place, Step(self.grid.key, operation, words))

    def confirm(self, operation: str, kind: str, message: str, stated: str = YES) -> None:
        """Doubt an operation that is a guess, unless an answer states it."""
        if operation not in self.answers.shape:
            line = f"{answer_line(self.grid.key, operation, stated)} to confirm it, or false"
            self.faults.guess(kind, self.place, f"{message}, which is a guess", line)

    def report_to(self, faults: Faults) -> None:
        """A table is tried with faults of its own, which count only once it is used."""
        faults.adopt(self.faults)
        self.faults = self.reader.faults = faults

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

    def add_column(self, column: Column, cells: Iterable[Cell]) -> Column:
        """A copy of `column` with these cells, which no check of the rows' widths will see."""
        index = max((each.index + 1 for each in (*self.columns, *self.fields.values())), default=0)
        padding = ("",) * index
        self.rows = [
            (*row[:index], *padding[len(row) :], cell)
            for row, cell in zip(self.rows, cells, strict=True)
        ]
        self.columns.append(added := replace(column, index=index))
        self.header_width = index + 1
        if added.field in self.kind.fields:
            self.fields[added.field] = added
        return added

    def view(self, kind: TableKind, fields: Mapping[str, Column]) -> "InputTable":
        """Some of its columns, as a table of another kind."""
        view = copy(self)
        view.kind, view.is_view, view.left_out, view.above = kind, True, [], []
        view.fields = {field: replace(column, field=field) for field, column in fields.items()}
        view.columns, view.parts = list(view.fields.values()), []
        return view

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
        number = self.header_number if row is None else self.row_numbers[row]
        if column is None:
            return f"{self.place}, row {number}, column {field!r}"
        if row is None and column.owner:
            return f"{column.owner.place}, row {column.owner.header_number}, column {column.label}"
        if row is not None and column.locate:
            return column.locate(number, self.rows[row])
        is_across = row is not None and self.grid.is_matrix and column.index in (1, 2)
        label = quoted(as_name(self.rows[row or 0][1])) if is_across else column.label
        return f"{self.place}, row {number}, column {label}"

    def fault(self, row: int | None, field: str | Column, cause: str) -> None:
        self.faulty.add(field)
        self.faults.add(self.where(row, field), cause)

    def answer(self, column: Column | None, use: str, part: str = "columns") -> str:
        """The line of the answers file that gives a column its use."""
        key, table = (column.key, column.owner or self) if column else ("HEADING", self)
        return answer_line(table.grid.key, f"{part}.{toml(key)}", use)

    def sources_of(self, field: str) -> list[tuple["InputTable", Column]]:
        """The columns that a field was stacked from, or else its own."""
        stacked = [(part, part.fields[field]) for part in self.parts if field in part.fields]
        return stacked or [(self, self.fields[field])]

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
            text = as_name(cell) or readable_text(cell)
            if required and not text:
                raise CellError("the cell is empty")
            return text

        if self._column(field) is None and not required:
            return [""] * len(self.rows)
        return grids.plain_names(self.cells(field)) or self.parsed(field, parse, "")

    def numbers(
        self, field: str | Column, allowed: Range = AMOUNT, required: bool = False
    ) -> list[float | None]:
        """As they are written, whatever their unit. An empty cell is None."""

        def parse(cell: Cell) -> float | None:
            number = self.reader.read(cell, allowed)
            if required and number is None:
                raise CellError("the cell is empty; it needs a number")
            return number

        if self._column(field) is None and not required:
            return [None] * len(self.rows)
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
                case = self.column_telling_apart(field)
                # Choosing one year or mode must leave every id.
                if case and len(ids) == len(set(ids)) * len(self.values(case)):
                    only = self.answer(case, as_name(self.cells(case)[first]), "only")
                    cause += f", as there is a row for each {case.label}"
                    self.faults.ask(self.where(row, field), cause, f"{only}, or another")
                    return
                self.fault(row, field, cause)

    def column_telling_apart(self, *fields: str) -> Column | None:
        """An unread column, such as a year, in which rows differ that have the same `fields`."""
        if fields not in self._apart:
            keys = list(zip(*map(self.cells, fields), strict=True))
            rows = {c: {*zip(keys, self.cells(c), strict=True)} for c in self.unused}
            telling = (column for column in rows if len(rows[column]) == len(keys))
            self._apart[fields] = min(telling, key=lambda c: len(self.values(c)), default=None)
        return self._apart[fields]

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
                is_repeated = sum(c.heading == column.heading for c in self.columns) > 1
                heading = column.key if is_repeated else column.heading
                heading, cells = heading.removeprefix(EXTRA_PREFIX), self.cells(column)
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
