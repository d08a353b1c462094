"""Cost and unshipped tonnes over the whole run, with the cursor's place. A click goes there."""

import numpy as np
from textual import events

from multipro_engine.support.text import decimal
from multipro_traces.explain.terms import tonnes
from multipro_traces.text.layout import Line, Role, Span, width_of
from multipro_tui.runs.run import Run
from multipro_tui.widgets.lines import Lines

BLOCKS = " ▁▂▃▄▅▆▇█"
SERIES: tuple[tuple[str, Role], ...] = (("cost", "title"), ("unshipped", "changed"))


class Charts(Lines):
    def __init__(self, run: Run) -> None:
        super().__init__(id="charts")
        self._run, self._cursor = run, 0
        self._lefts, self._numbers = [0], [0]

    def show(self, cursor: int) -> None:
        self._cursor = cursor
        self.redraw()

    def draw(self, width: int, height: int) -> list[Line]:
        count, is_flat = len(self._run.trace), height < 5
        columns = max((width - 18) // 2 if is_flat else width, 2)
        # A young solve fills in from the left, and does not stretch two pivots across the chart.
        shown = min(columns, count + 1) if self._run.can_grow or not count else columns
        self._numbers = np.linspace(0, count, shown).round().astype(int).tolist()
        totals = {number: self._run.totals_at(number) for number in set(self._numbers)}
        series = np.array([totals[number] for number in self._numbers]).T
        place = round(self._cursor / max(count, 1) * (shown - 1))
        if is_flat:
            return [self._flat(series.tolist(), place, columns)]
        self._lefts, rows, lines = [0], (height - 3) // 2, []
        cost, unserved = self._run.totals_at(self._cursor)
        for (name, role), values, now in zip(
            SERIES, series.tolist(), (decimal(cost, 2), tonnes(unserved)), strict=True
        ):
            lines.append([Span(f"{name} ", "dim"), Span(now)])
            for bars in _bars(values, rows):
                lines.append([Span(bars[: place + 1], role), Span(bars[place + 1 :], "dim")])
        axis = [Span("─" * place, "dim"), Span("▲", "strong"), Span("─" * (width - place), "dim")]
        return [*lines, axis]

    def _flat(self, series: list[list[float]], place: int, columns: int) -> Line:
        line: Line = []
        self._lefts = []
        for (name, role), values in zip(SERIES, series, strict=True):
            line.append(Span(f"{name} ", "dim"))
            self._lefts.append(width_of(line))
            bars = _bars(values, 1)[0].ljust(columns + 2)
            line += [Span(bars[:place], role), Span("◆", "strong"), Span(bars[place + 1 :], "dim")]
        return line

    async def on_click(self, event: events.Click) -> None:
        if (place := event.get_content_offset(self)) is None:
            return
        for left in self._lefts:
            if 0 <= place.x - left < len(self._numbers):
                await self.screen.run_action(f"navigator.go({self._numbers[place.x - left]})")


def _bars(values: list[float], rows: int) -> list[str]:
    """Top row first. The lowest value still shows as a line."""
    low, high = min(*values, 0.0), max(*values, 0.0)
    eighths = [1 + round((value - low) / (high - low or 1) * (8 * rows - 1)) for value in values]
    return [
        "".join(BLOCKS[min(max(level - 8 * row, 0), 8)] for level in eighths)
        for row in reversed(range(rows))
    ]
