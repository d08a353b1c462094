"""The pivots around the cursor. Only the rows in view are ever made, however long the trace."""

from collections.abc import Iterator
from itertools import islice
from typing import ClassVar

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.binding import BindingType
from textual.strip import Strip

from multipro_engine.pivots import CASES, TREE_SWAP
from multipro_engine.support.text import decimal, quantity
from multipro_traces.text.layout import Line, Role, Span, padded
from multipro_tui.runs.history import Matches
from multipro_tui.runs.run import Run
from multipro_tui.theme import selection_style
from multipro_tui.widgets.lines import Lines, clipped

# A list with fewer rows has no room for the cursor's neighbours beside the folds.
ROOMY = 7


class PivotList(Lines, can_focus=True):
    """A row is a range of pivot numbers: a single one, or a folded run with θ = 0.

    The number after the last pivot stands for the end.
    """

    BINDINGS: ClassVar[list[BindingType]] = [
        ("up", "navigator.step(-1)"),
        ("down", "navigator.step(1)"),
        ("pageup", "search.match(-1)"),
        ("pagedown", "search.match(1)"),
        ("home", "navigator.go(0)"),
        ("end", "navigator.last"),
    ]

    def __init__(self, run: Run, moves: Matches) -> None:
        super().__init__(id="pivots")
        self._run, self._moves = run, moves
        self._matches: Matches | None = None
        self._cursor = 0
        self._numbers: list[int | None] = []
        self.folds, self.border_title = True, "Pivots"

    def show(self, cursor: int, matches: Matches | None) -> None:
        self._cursor, self._matches = cursor, matches
        self.redraw()

    @property
    def _last(self) -> int:
        return len(self._run.trace) + (not self._run.can_grow)

    def _rows_from_cursor(self, way: int, neighbours: int) -> Iterator[range]:
        number, end = self._cursor + way, self._last if way > 0 else 0
        while (end - number) * way >= 0:
            kept = number
            if self.folds and abs(number - self._cursor) > neighbours:
                marks = (m.next_from(number - way, way) for m in (self._moves, self._matches) if m)
                kept = min([end, *filter(None, marks)], key=lambda mark: mark * way)
            last = number if kept == number else kept - way
            yield range(min(number, last), max(number, last) + 1)
            number = last + way

    def _rows(self, count: int) -> list[range]:
        neighbours = int(count >= ROOMY)
        above, below = (list(islice(self._rows_from_cursor(w, neighbours), count)) for w in (-1, 1))
        before = min(len(above), max(count // 2, count - 1 - len(below)))
        return [*above[:before][::-1], range(self._cursor, self._cursor + 1), *below][:count]

    def _cells(self, number: int) -> tuple[str, str, str, str]:
        pivot = self._run.trace.pivots[number - 1]
        entering, leaving = (
            self._run.trace.names.variable(variable).replace("slack track ", "slack ", 1)
            for variable in (pivot.entering, pivot.leaving)
        )
        theta = min(quantity(pivot.theta), decimal(pivot.theta, 2), key=len)
        return entering, theta, leaving, CASES[pivot.case]

    def draw(self, width: int, height: int) -> list[Line]:
        rows = self._rows(max(height - 1, 1))
        count = len(self._run.trace)
        cells = {r[0]: self._cells(r[0]) for r in rows if len(r) == 1 and 0 < r[0] <= count}
        entering, theta, leaving, case = (
            max([least, *(cell_len(row[column]) for row in cells.values())])
            for column, least in enumerate((11, 3, 13, 9))
        )
        digits = max(len(f"{len(self._run.trace):,}"), 3)
        room = width - digits - theta - case - 7
        # Long names get a line each, where there is height for that.
        stacked = entering + leaving > room and height > ROOMY
        if stacked:
            rows = self._rows((height - 1) // 2)
            entering = leaving = width - digits - max(theta, case) - 4
        else:
            spare = min(room - entering - leaving, 16)
            entering, leaving = entering + spare // 2, leaving + spare - spare // 2

        def lay(lead: Line, parts: list[Span]) -> list[Line]:
            one = [*lead, Span(" "), *padded(clipped([parts[0]], entering), entering + 1)]
            other = padded(clipped([parts[2]], leaving), leaving + 1)
            if stacked:
                return [[*one, parts[1]], [Span(" " * (digits + 3)), *other, parts[3]]]
            return [[*one, *padded([parts[1]], theta, ">"), Span("  "), *other, parts[3]]]

        header = (
            ("enters, leaves", "θ, case", "", "") if stacked else ("enters", "θ", "leaves", "case")
        )
        lines = lay([Span("#".rjust(digits + 2), "dim")], [Span(name, "dim") for name in header])[
            :1
        ]
        self._numbers = [None]
        for row in rows:
            lead = self._lead(row, digits)
            if len(row) > 1 or not 0 < row[0] <= count:
                text = " the end" if row[0] else " the first basis"
                text = f" {len(row):,} pivots with θ = 0" if len(row) > 1 else text
                drawn = [[*lead, Span(text, "dim")]]
            else:
                drawn = lay(lead, self._styled(row[0], cells[row[0]]))
            lines += drawn
            self._numbers += [row[0]] * len(drawn)
        return lines

    def _lead(self, row: range, digits: int) -> Line:
        if len(row) > 1:
            return [Span("⋯".rjust(digits + 2), "dim")]
        is_cursor = row[0] == self._cursor
        number = f"{row[0]:,}" * (row[0] <= len(self._run.trace))
        return [
            Span("▶" if is_cursor else " ", "title"),
            Span("•" if self._matches and row[0] in self._matches else " ", "key"),
            Span(number.rjust(digits), "strong" if is_cursor else "dim"),
        ]

    def _styled(self, number: int, cells: tuple[str, ...]) -> list[Span]:
        pivot = self._run.trace.pivots[number - 1]
        usual: Role = "plain" if pivot.theta else "dim"
        roles = [usual, usual, usual, usual if pivot.case == TREE_SWAP else "changed"]
        if number == self._cursor:
            roles[:3] = "enters", "strong", "leaves"
        return [Span(cell, role) for cell, role in zip(cells, roles, strict=True)]

    def render_line(self, y: int) -> Strip:
        strip = super().render_line(y)
        if self._numbers[y : y + 1] != [self._cursor]:
            return strip
        shade = selection_style(self.app.current_theme.dark)
        return Strip(Segment.apply_style(strip, post_style=shade), strip.cell_length)

    async def on_click(self, event: events.Click) -> None:
        place = event.get_content_offset(self)
        if place is not None and 0 < place.y < len(self._numbers):
            await self.screen.run_action(f"navigator.go({self._numbers[place.y]})")

    async def on_mouse_scroll_down(self) -> None:
        await self.screen.run_action(f"navigator.go({min(self._cursor + 1, self._last)})")

    async def on_mouse_scroll_up(self) -> None:
        await self.screen.run_action("navigator.step(-1)")
