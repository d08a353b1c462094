"""Diagrams with their headings and a key: as one picture, or as several for a page to arrange."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from multipro_engine.inspection import svg
from multipro_engine.inspection.diagram import MARGIN, Arrow, Diagram, Drawn, draw_alike, strokes

# Each mark's sample, and the field of an arrow that shows it.
KEY = {
    "tree arc": (Arrow(0, 1, "tree"), "stroke"),
    "at 0": (Arrow(0, 1, "idle"), "stroke"),
    "at its limit": (Arrow(0, 1, "limit"), "stroke"),
    "corrector": (Arrow(0, 1, "corrector"), "stroke"),
    "enters": (Arrow(0, 1, "entering"), "stroke"),
    "leaves": (Arrow(0, 1, "tree", is_crossed=True), "is_crossed"),
    "on a cycle, with its rate": (Arrow(0, 1, "idle", is_shaded=True), "is_shaded"),
    "the way back is at 0": (Arrow(0, 1, "idle", is_two_way=True), "is_two_way"),
}
ROW, SAMPLE, LEAST_WIDTH, PAGE_WIDTH = 21.0, 46.0, 260.0, 760.0


class Panel(NamedTuple):
    heading: str
    diagram: Diagram
    notes: list[str]


@dataclass(frozen=True)
class Figure:
    """`notes` follow the key."""

    title: str
    panels: list[Panel]
    notes: list[str]

    def svg(self) -> str:
        """The whole figure, with two panels to a row."""
        parts, columns = self._panels, min(len(self.panels), 2)
        column = self.panel_width + 2 * MARGIN
        width = max(columns * column, PAGE_WIDTH / 1.5)
        rows = [_prose([self.title], width, is_bold=True)]
        for first in range(0, len(parts), columns):
            pair = parts[first : first + columns]
            markup = "".join(svg.moved(p.markup, n * column, MARGIN) for n, p in enumerate(pair))
            rows.append(Drawn(markup, width, max(part.height for part in pair) + 2 * MARGIN))
        whole = _stacked([*rows, self._key(width)])
        size = whole.width + MARGIN, whole.height + 2 * MARGIN
        return svg.picture(svg.moved(whole.markup, MARGIN / 2, MARGIN), *size, self.title)

    def pictures(self) -> list[str]:
        """One for each panel, and last the key."""
        titles = [*(panel.heading for panel in self.panels), "Key"]
        parts = [*self._panels, self._key(PAGE_WIDTH)]
        return [svg.picture(*part, title) for part, title in zip(parts, titles, strict=True)]

    @property
    def panel_width(self) -> float:
        return max(panel.width for panel in self._panels)

    @cached_property
    def _panels(self) -> list[Drawn]:
        drawn = draw_alike([panel.diagram for panel in self.panels])
        width = max(LEAST_WIDTH, *(each.width for each in drawn))
        return [
            _stacked([_prose([panel.heading], width, True), each, _prose(panel.notes, width)])
            for panel, each in zip(self.panels, drawn, strict=True)
        ]

    def _key(self, width: float) -> Drawn:
        """Of just the marks that are used."""
        arrows = [arrow for panel in self.panels for arrow in panel.diagram.arrows]
        x, y, markup = MARGIN + 8, ROW / 2, ""
        for meaning, (sample, field) in KEY.items():
            if any(getattr(arrow, field) == getattr(sample, field) for arrow in arrows):
                room = SAMPLE + svg.width_of(meaning) + 3 * MARGIN
                x, y = (x, y) if x + room <= width else (MARGIN + 8, y + ROW)
                markup += "".join(strokes(sample, np.linspace((x, y), (x + SAMPLE, y), 40)))
                markup += svg.text(meaning, x + SAMPLE + 6, y)
                x += room
        return _stacked([Drawn(markup, width, y + ROW / 2), _prose(self.notes, width)])


def _prose(paragraphs: list[str], width: float, is_bold: bool = False) -> Drawn:
    lines: list[str] = []
    for paragraph in paragraphs:
        lines.append("")
        for word in paragraph.split(" "):
            if lines[-1] and svg.width_of(f"{lines[-1]} {word}") > width - MARGIN:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".lstrip(" ")
    markup = "".join(svg.text(s, MARGIN, (n + 0.5) * 18, is_bold) for n, s in enumerate(lines))
    widest = max(map(svg.width_of, lines), default=0.0) + MARGIN
    return Drawn(markup, max(width, widest), 18.0 * len(lines))


def _stacked(parts: list[Drawn]) -> Drawn:
    tops = np.cumsum([0, *(part.height for part in parts)])
    markup = "".join(svg.moved(p.markup, 0, top) for p, top in zip(parts, tops, strict=False))
    return Drawn(markup, max(part.width for part in parts), float(tops[-1]))
