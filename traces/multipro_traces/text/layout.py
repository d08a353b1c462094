"""Pages: paragraphs, tables and drawings, laid out to any width as lines of plain text.

A span has a role and no colour, so one page serves the app, in any theme, and a text file.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import zip_longest
from typing import Literal, NamedTuple

from rich.cells import cell_len, chop_cells

Role = Literal[
    "plain", "strong", "dim", "title", "key", "enters", "leaves", "promoted", "changed", "warning"
]
SIDE_GAP = 3
NARROWEST_WRAPPED_CELL = 14


class Span(NamedTuple):
    text: str
    role: Role = "plain"


class Subject(NamedTuple):
    """What a line is about. A row is given as its slack, and an `item` is a place in a list."""

    kind: Literal["variable", "arc", "product", "item"]
    number: int


Words = str | Span | Sequence[str | Span]
Line = list[Span]


@dataclass(frozen=True)
class Paragraph:
    words: Words
    indent: int = 0


class Row(NamedTuple):
    cells: Sequence[Words]
    subject: Subject | None = None


@dataclass(frozen=True)
class Table:
    """Each column's `align` is `>` for right, `<` for left, or `|` for left and never wrapped."""

    header: Sequence[str]
    align: str
    rows: Sequence[Row]
    gap: int = 2


@dataclass(frozen=True)
class Beside:
    """Two pages side by side, or one above the other if there is no room."""

    left: "Page"
    right: "Page"


Block = Paragraph | Table | Beside
Page = list[Block]
GAP = Paragraph("")


class Target(NamedTuple):
    """Where a subject ended up: its first line, and the columns from `left` to before `right`."""

    line: int
    left: int
    right: int
    subject: Subject


@dataclass
class PageLayout:
    lines: list[Line] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)

    def add(self, other: "PageLayout") -> None:
        self.targets += [t._replace(line=t.line + len(self.lines)) for t in other.targets]
        self.lines += other.lines

    @property
    def width(self) -> int:
        return max(map(width_of, self.lines), default=0)

    @property
    def text(self) -> str:
        return "\n".join(plain(line).replace("\xa0", " ").rstrip() for line in self.lines)


def title(text: str, aside: str = "") -> Paragraph:
    return Paragraph([Span(text, "title"), Span(f"  {aside}" if aside else "", "dim")])


def note(text: str) -> Paragraph:
    return Paragraph(Span(text, "dim"))


def spans(words: Words) -> Line:
    if isinstance(words, Span):
        return [words]
    if isinstance(words, str):
        return [Span(words)]
    return [part if isinstance(part, Span) else Span(part) for part in words]


def plain(words: Words) -> str:
    return "".join(span.text for span in spans(words))


def width_of(line: Line) -> int:
    if len(line) == 1:
        return cell_len(line[0].text)
    return sum(cell_len(span.text) for span in line)


def padded(line: Line, width: int, align: str = "<") -> Line:
    room = Span(" " * (width - width_of(line)))
    return [room, *line] if align == ">" else [*line, room]


def wrap(words: Words, width: int) -> list[Line]:
    """Lines break at ordinary spaces, and inside a word only if it is wider than a line."""
    whole, width = spans(words), max(width, 2)
    if width_of(whole) <= width:
        return [whole]
    lines: list[Line] = [[]]
    used = 0
    for word in _words_of(whole):
        if used and used + cell_len(plain(word).rstrip(" ")) > width:
            lines.append([])
            used = 0
        for span in word:
            body = span.text.rstrip(" ")
            for index, piece in enumerate(chop_cells(body, width)):
                if index or used + cell_len(piece) > width:
                    lines.append([])
                    used = 0
                lines[-1].append(Span(piece, span.role))
                used += cell_len(piece)
            spaces = min(len(span.text) - len(body), width - used)
            lines[-1].append(Span(" " * spaces, span.role))
            used += spaces
    return lines


def _words_of(line: Line) -> Iterable[Line]:
    """Each word with the spaces after it. A word may be made of several spans."""
    word: Line = []
    for span in line:
        for piece in re.findall("[^ ]+ *| +", span.text):
            word.append(Span(piece, span.role))
            if piece.endswith(" "):
                yield word
                word = []
    yield word


def lay_out(page: Page, width: int) -> PageLayout:
    layout = PageLayout()
    for block in page:
        if isinstance(block, Paragraph):
            margin = Span(" " * block.indent)
            layout.lines += [[margin, *line] for line in wrap(block.words, width - block.indent)]
        elif isinstance(block, Table):
            layout.add(_lay_table(block, width))
        else:
            layout.add(_lay_beside(block, width))
    return layout


def _cells(table: Table) -> list[list[Line]]:
    header = [[[Span(name, "dim")] for name in table.header]] if table.header else []
    return header + [[spans(cell) for cell in row.cells] for row in table.rows]


def _column_widths(cells: list[list[Line]]) -> list[int]:
    return [max(map(width_of, column)) for column in zip(*cells, strict=True)]


def _total(widths: list[int], gap: int) -> int:
    return sum(width + gap for width in widths if width) - gap


def _fitted(table: Table, cells: list[list[Line]], width: int) -> tuple[list[int], int]:
    """Column widths and a gap. If closing the gaps is not enough, wide cells wrap, then any."""
    widths = _column_widths(cells)
    if _total(widths, 1) <= width < _total(widths, table.gap):
        return widths, 1
    wrapping = [column for column in range(len(widths)) if table.align[column] == "<"]

    def narrow(gap: int, least: dict[int, int]) -> bool:
        for _ in range(_total(widths, gap) - width):
            if able := [column for column in wrapping if widths[column] > least[column]]:
                widths[max(able, key=widths.__getitem__)] -= 1
        return _total(widths, gap) <= width

    if narrow(table.gap, dict.fromkeys(wrapping, NARROWEST_WRAPPED_CELL)):
        return widths, table.gap
    words = {c: [word for row in cells for word in plain(row[c]).split(" ")] for c in wrapping}
    narrow(1, {column: max(map(cell_len, words[column])) for column in wrapping})
    return widths, 1


def _lay_table(table: Table, width: int) -> PageLayout:
    cells, layout = _cells(table), PageLayout()
    widths, gap = _fitted(table, cells, width)
    subjects = [None] * bool(table.header) + [row.subject for row in table.rows]
    right = _total(widths, gap)
    for row, subject in zip(cells, subjects, strict=True):
        if subject is not None:
            layout.targets.append(Target(len(layout.lines), 0, right, subject))
        layout.lines += _lay_row(tuple(map(tuple, row)), tuple(widths), table.align, gap)
    return layout


@lru_cache(512)
def _lay_row(
    cells: tuple[tuple[Span, ...], ...], widths: tuple[int, ...], aligns: str, gap: int
) -> list[Line]:
    """Cached, since most rows are the same from one pivot to the next."""
    lines = []
    for parts in zip_longest(*map(wrap, cells, widths), fillvalue=list[Span]()):
        line: Line = []
        for part, room, align in zip(parts, widths, aligns, strict=True):
            if room:
                line += [*padded(part, room, align), Span(" " * gap)]
        lines.append(line[:-1])
    return lines


def _least_width(page: Page) -> int:
    tables = [block for block in page if isinstance(block, Table)]
    widths = [_total(_column_widths(_cells(table)), table.gap) for table in tables]
    pairs = (block for block in page if isinstance(block, Beside))
    return max(
        [20, *widths, *(_least_width(b.left) + SIDE_GAP + _least_width(b.right) for b in pairs)]
    )


def _lay_beside(block: Beside, width: int) -> PageLayout:
    needs, right_needs = _least_width(block.left), _least_width(block.right)
    room = width - SIDE_GAP
    if needs + right_needs > room:
        return lay_out([*block.left, GAP, *block.right], width)
    split = max(needs, min(room // 2, room - right_needs, needs + 12))
    left, right = lay_out(block.left, split), lay_out(block.right, room - split)
    shift = split + SIDE_GAP
    pairs = zip_longest(left.lines, right.lines, fillvalue=list[Span]())
    moved = [t._replace(left=t.left + shift, right=t.right + shift) for t in right.targets]
    return PageLayout([[*padded(one, shift), *other] for one, other in pairs], left.targets + moved)
