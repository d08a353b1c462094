"""The parts of a matrix: its labels, its body, and the supplies or demands in its margins."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    NumberedRow,
    as_name,
    cell_at,
    column_letters,
    fields_in,
    filled_in,
    is_number,
)
from multipro_engine.formats.tables.headings import is_unit, side_of, sure_ends
from multipro_engine.formats.tables.shape.totals import is_footnote, is_total
from multipro_engine.formats.tables.shape.unpivot import cells_across
from multipro_engine.formats.tables.words import caseless, plain

_PRODUCTS = vocabulary.KINDS["products"]
_DEEPEST_HEADER = 20


class Margin(NamedTuple):
    """An amount for each station. `first` is the cell that heads it, as `E1`."""

    first: str
    heading: str
    rows: list[NumberedRow]
    is_across: bool
    product: str = ""

    @property
    def stations(self) -> set[str]:
        return {as_name(cells[0]) for _, cells in self.rows}


@dataclass(eq=False)
class Matrix:
    """`start` indexes the header among the grid's rows, and `down` is the column of labels.

    A label that is among the `stations` is no margin and no total, whatever it says.
    """

    grid: Grid
    start: int
    leading: list[int]
    down: int
    stations: Collection[str]
    # The numbers of the rows that were read as margins.
    spent: set[int] = field(default_factory=set)
    # What it is the tableau of, where each product has one.
    product: str = ""
    # "supply" or "demand", for each label that is guessed to head a margin.
    guessed: dict[str, str] = field(default_factory=dict)

    @cached_property
    def labels(self) -> list[str]:
        """Each as the stations or its own rows spell it, if they differ only in case or width."""
        header, *rows = (cells for _, cells in self.grid.opening[self.start :])
        labels = [self.guessed.get(label, label) for label in map(as_name, header)]
        own = {as_name(cell_at(row, self.down)) for row in rows}
        # A margin's heading may stand a row higher, beside one that spans the stations.
        for index, cell in enumerate(self.grid.opening[self.start - 1][1] if self.start else ()):
            if index > self.down and not cell_at(labels, index) and side_of(as_name(cell), True):
                labels[index:] = [
                    *[""] * (index - len(labels)),
                    as_name(cell),
                    *labels[index + 1 :],
                ]
        if all(label in self.stations or label in own for label in labels[self.leading[-1] + 1 :]):
            return labels
        spellings = {caseless(name): name for name in (*sorted(own), *sorted(self.stations))}
        return [
            label
            if label in self.stations or label in own
            else spellings.get(caseless(label), label)
            for label in labels
        ]

    def _is_of_notes(self, index: int) -> bool:
        cells = [cell_at(row, index) for _, row in self.grid.opening[self.start + 1 :]]
        is_wordy = not any(map(is_number, cells)) and not all(map(_may_be_amount, cells))
        return is_wordy and self.labels[index] not in self.stations

    @cached_property
    def titles(self) -> list[str]:
        """The words in its corner, above it, and in its name: the nearest first."""
        above = (
            as_name(c) for _, cells in reversed(self.grid.opening[: self.start]) for c in cells
        )
        return [*filter(None, (*self.labels[self.down :: -1], *above)), *self.grid.titles]

    def _is_edge(self, label: str) -> bool:
        return label not in self.stations and (_is_sum(label) or bool(side_of(label, True)))

    @cached_property
    def across(self) -> list[int]:
        """The columns of its body, which ends at a gap, a total or a margin."""
        found: list[int] = []
        for index in range(self.leading[-1] + 1, len(self.labels)):
            if self.labels[index] and not (
                self._is_edge(self.labels[index]) or self._is_of_notes(index)
            ):
                found.append(index)
            elif found and cell_at(self.labels, index + 1) not in self.stations:
                break
        return found

    @cached_property
    def _rows(self) -> list[NumberedRow]:
        return list(islice(self.grid.read(), self.start + 1, None))

    def _label(self, cells: Sequence[Cell]) -> str:
        texts = (as_name(cell_at(cells, index)) for index in self.leading)
        names = [self.guessed.get(text, text) for text in texts]
        return next(filter(self._is_edge, names), as_name(cell_at(cells, self.down)))

    @cached_property
    def body(self) -> list[NumberedRow]:
        found: list[NumberedRow] = []
        has_ended = False
        for row in self._rows:
            label = self._label(row[1])
            if self._is_edge(label):
                has_ended = bool(found)
            elif label and not is_footnote(row[1]) and (not has_ended or label in self.stations):
                found.append(row)
        return found

    @property
    def lacks_row_labels(self) -> bool:
        """Whether a station heads its first column too, with amounts below it."""
        corner = self.labels[self.down]
        is_likely = corner.isdigit() or (len(self.body) == 1 and bool(corner))
        is_station = corner in self.stations or (is_likely and not self.stations)
        is_own = is_station and corner not in self.column_labels
        return is_own and all(map(_may_be_amount, self.row_labels))

    @cached_property
    def row_labels(self) -> set[str]:
        return {as_name(cells[self.down]) for _, cells in self.body}

    @cached_property
    def column_labels(self) -> set[str]:
        return {self.labels[index] for index in self.across}

    @cached_property
    def margins(self) -> list[Margin]:
        number, found = self.grid.opening[self.start][0], []
        for index, label in enumerate(self.labels):
            if index > self.down and self._is_edge(label) and side_of(label, True):
                rows = [(n, (cells[self.down], cell_at(cells, index))) for n, cells in self.body]
                found.append(Margin(f"{column_letters(index)}{number}", label, [*rows], False))
        for number, cells in self._rows:
            if self._is_edge(label := self._label(cells)) and side_of(label, True):
                found.append(self.row_as_margin((number, cells), label))
        return [m for m in found if any(_starts_as_number(cells[1]) for _, cells in m.rows)]

    @property
    def is_tableau(self) -> bool:
        return len({margin.is_across for margin in self.margins}) == 2

    def with_margins_guessed(self, stations: Collection[str]) -> "Matrix":
        """In any language, a tableau is full of numbers but for the corner where margins meet."""
        last, rows = filled_in(self.labels)[-1], [cells for _, cells in self._rows]
        row, column = as_name(cell_at(rows[-1], self.down)), self.labels[last]
        edge = [cell_at(cells, last) for cells in rows[:-1]] + [*rows[-1][self.down + 1 : last]]
        if (
            self.is_tableau
            or min(len(rows), last - self.down) < 3
            or not (row and all(map(is_number, edge)) and cell_at(rows[-1], last) == "")
            or any(label in stations or _is_sum(label) for label in (row, column))
            or row in self.labels
        ):
            return self
        is_turned = side_of(column) == "demand" or side_of(row) in ("supply", "capacity")
        sides = zip((row, column), ("demand", "supply")[:: -1 if is_turned else 1], strict=True)
        return replace(self, guessed={label: side for label, side in sides if not side_of(label)})

    def row_as_margin(self, row: NumberedRow, heading: str) -> Margin:
        number, cells = row
        self.spent.add(number)
        across = [self.down] * self.lacks_row_labels + self.across
        rows = [(number, (self.labels[index], cell_at(cells, index))) for index in across]
        return Margin(f"{column_letters(self.down)}{number}", heading, [*rows], True)

    @property
    def footnotes(self) -> list[str]:
        return [as_name(cell) for _, cells in self._rows if is_footnote(cells) for cell in cells]

    def strays(self, with_margins: bool) -> list[str]:
        """The cells with numbers that are neither in its body nor totals, nor in those margins."""
        inside = {number for number, _ in self.body} | self.spent
        totals = {i for i, label in enumerate(self.labels) if _is_sum(label)}
        margins = {
            i for i, label in enumerate(self.labels) if with_margins and side_of(label, True)
        }
        used, found = {*self.leading, *self.across, *totals, *margins}, []
        for number, cells in (*self.grid.opening[: self.start], *self._rows):
            label = self._label(cells)
            is_read = number in inside or _is_sum(label) or (with_margins and side_of(label, True))
            found += [
                f"{column_letters(index)}{number}"
                for index in (filled_in(cells) if not is_read or len(cells) > len(used) else ())
                if not (is_read and index in used) and is_number(cells[index])
            ]
        return found

    def as_list(self, headings: Sequence[str], empty: Collection[str], is_summed: bool) -> Grid:
        """A row for each cell, under `headings` for its row's label, its column's, and itself."""
        named = [i for i in self.leading if i != self.down]
        named = [i for i in named if "id" in fields_in(_PRODUCTS, self.labels[i : i + 1])][:1]
        totals = [i for i, label in enumerate(self.labels) if i > self.down and _is_sum(label)]
        checked = totals if len(totals) == 1 and is_summed else []

        def read() -> Iterator[NumberedRow]:
            product: list[Cell] = [self.product] if self.product else []
            yield (
                self.grid.opening[self.start][0],
                (*headings, *["product"] * len(product or named)),
            )
            for number, cells, index in cells_across(self.body, self.across + checked, empty):
                product = [cells[i] for i in named if cells[i] != ""] or product
                # A row's one total goes into the list too, to be checked like any other.
                if index in checked:
                    yield from [(number, ("", "total", cells[index]))] * is_number(cells[index])
                elif self.labels[index] != as_name(cells[self.down]) or is_number(cells[index]):
                    yield number, (cells[self.down], self.labels[index], cells[index], *product)

        captions = (*self.grid.captions, *self.titles, *self.footnotes)
        return replace(
            self.grid, read=read, captions=captions, merged=(), least_rows=0, is_matrix=True
        )


def find_matrix(grid: Grid, stations: Collection[str]) -> Matrix | None:
    """What the grid would be as a matrix. Most tables of numbers could be one."""
    rows = grid.glimpse
    for start, (_, header) in enumerate(rows[:-1][:_DEEPEST_HEADER]):
        below = [cells for _, cells in rows[start + 1 :] if not is_footnote(cells)]
        if not below or not (leading := _label_columns(header, below)):
            continue
        labels = {i: as_name(header[i]) for i in filled_in(header) if i > leading[-1]}
        numeric = {i for cells in below for i in filled_in(cells) if is_number(cells[i])}
        numeric -= set(leading)
        words = [i for i in labels if not _may_be_amount(cell_at(below[0], i))]
        if (
            2 * len(numeric.intersection(labels)) > len(numeric)
            and 2 * len(words) <= len(labels) - (len(labels) != 2)
            and filled_in(below[0])[0] <= leading[-1]
        ):
            known = {*stations, *labels.values()}
            names = {i: [as_name(cell_at(cells, i)) for cells in below] for i in leading}
            down = max(
                leading,
                key=lambda i: (sum(n in known for n in names[i]), sum(map(bool, names[i])), i),
            )
            matrix = Matrix(grid, start, leading, down, stations)
            return matrix if len(matrix.column_labels) == len(matrix.across) > 0 else None
    return None


def _is_sum(label: str) -> bool:
    """pandas calls a pivot table's totals `All`."""
    return is_total(label) or label == "All"


def _may_be_amount(cell: Cell) -> bool:
    text = as_name(cell)
    is_amount = is_number(cell) or (
        _starts_as_number(cell) and is_unit(text.lstrip("0123456789., "))
    )
    return is_amount or text in vocabulary.NO_SECTION or plain(text) in ("", "na")


def _starts_as_number(cell: Cell) -> bool:
    return is_number(cell) or as_name(cell)[:1].isdigit()


def _label_columns(header: Sequence[Cell], below: list[Sequence[Cell]]) -> list[int]:
    """The columns of words that it starts with. Where stations are numbered, the first column."""
    first = min(filled_in(cells)[0] for cells in below)
    found = [first]
    for index in range(first + 1, len(header)):
        cells = [cell for row in below if not _may_be_amount(cell := cell_at(row, index))]
        numbers = sum(is_number(cell_at(row, index)) for row in below)
        is_end = sure_ends(_PRODUCTS, [as_name(header[index])])
        if len(cells) <= numbers and not (is_end and len(as_name(header[index])) > 2):
            break
        found.append(index)
    return found
