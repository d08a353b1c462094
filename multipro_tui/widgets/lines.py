"""Widgets that are a few lines of spans: the base of the others, and bars of clickable hints."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from textual import events
from textual.filter import ANSIToTruecolor, LineFilter
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from multipro_traces.text.layout import Line, Span, Words, spans, width_of
from multipro_tui.theme import paint


def clipped(line: Line, width: int) -> Line:
    """The line, ending in an ellipsis if it is too long."""
    if width_of(line) <= width:
        return line
    kept, room = [], width - 1
    for span in line:
        kept.append(
            Span(set_cell_size(span.text, max(min(cell_len(span.text), room), 0)), span.role)
        )
        room -= cell_len(span.text)
    return [*kept, Span("…" * (width > 0), "dim")]


class Painted(Widget):
    """Textual walks the DOM to find a widget's style, so ask once a repaint and not once a line."""

    def render_lines(self, crop: Region) -> list[Strip]:
        self._palette = self.rich_style, self.app.current_theme.dark
        self._columns, self._height = self.size.width, self.scrollable_content_region.height
        return super().render_lines(crop)

    def get_line_filters(self) -> Sequence[LineFilter]:
        """The themes have no ANSI colours to convert, and looking for them slows a repaint."""
        return [f for f in super().get_line_filters() if not isinstance(f, ANSIToTruecolor)]

    def painted(self, line: Iterable[Span], left: int = 0) -> Strip:
        return paint(tuple(line), *self._palette, left, self._columns)


class Lines(Painted):
    """A subclass says what to `draw` in a given size, and calls `redraw` when that changes."""

    _drawn: tuple[tuple[int, int], list[Line]] | None = None

    def draw(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def redraw(self) -> None:
        self._drawn = None
        self.refresh()

    @property
    def lines(self) -> list[Line]:
        if self._drawn is None or self._drawn[0] != self.size:
            self._drawn = self.size, self.draw(*self.size) if self.size.area else []
        return self._drawn[1]

    def render_line(self, y: int) -> Strip:
        lines = self.lines
        return self.painted(lines[y] if y < len(lines) else [])


class Item(NamedTuple):
    """A click runs `action`. When a bar is too narrow, the items of highest `rank` go first."""

    words: Words
    action: str = ""
    rank: int = 0


def hint(key: str, does: str, action: str, rank: int = 0) -> Item:
    return Item([Span(key, "key"), Span(f" {does}", "dim")], action, rank)


class Bar(Lines):
    """One line, with items at its left and at its right."""

    def __init__(
        self, left: Sequence[Item] = (), right: Sequence[Item] = (), *, id: str, gap: int = 2
    ) -> None:
        super().__init__(id=id)
        self._left, self._right, self._gap = left, right, gap
        self._actions: list[tuple[range, str]] = []

    def show(self, left: Sequence[Item], right: Sequence[Item] = ()) -> None:
        if (left, right) != (self._left, self._right):
            self._left, self._right = left, right
            self.redraw()

    def draw(self, width: int, height: int) -> list[Line]:
        left, right, gap = list(self._left), list(self._right), self._gap

        def spare() -> int:
            sizes = (width_of(spans(item.words)) + gap for item in left + right)
            return width + gap - sum(sizes)

        while spare() < 0 and (least := max(left + right, key=lambda item: item.rank)).rank:
            (left if least in left else right).remove(least)
        gap = 1 if spare() < 0 else gap
        if spare() < 0 and left:
            words = spans(left[-1].words)
            left[-1] = left[-1]._replace(words=clipped(words, width_of(words) + spare()))
        line: Line = []
        self._actions = []
        for place, item in enumerate(left + right):
            line += [Span(" " * spare())] if place == len(left) else []
            start = width_of(line)
            line += [*spans(item.words), Span(" " * gap)]
            self._actions.append((range(start, width_of(line)), item.action))
        return [line]

    async def on_click(self, event: events.Click) -> None:
        place = event.get_content_offset(self)
        for columns, action in self._actions:
            if place is not None and place.x in columns and action:
                await self.screen.run_action(action)
