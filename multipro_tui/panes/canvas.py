"""A grid of character cells, with text on top and lines of Braille dots beneath."""

from itertools import combinations, groupby, product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rich.cells import cell_len

from multipro_engine.support.arrays import Floats
from multipro_traces.text.layout import Line, Role, Span

BRAILLE = 0x2800
# The bit of each dot in a cell, by row and column.
DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]], np.uint8)
MAX_RAYS = 5


def line_number(starts: Floats, ends: Floats) -> Floats:
    """Tells lines apart by their two ends, whichever comes first."""
    return np.asarray((starts + ends) @ (1, 1e4) + np.abs(starts - ends) @ (1e8, 1e12), float)


class Canvas:
    """Places are in cells: x, then y. Later lines take the colour of the cells that they cross."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._dots = np.zeros((height, width), np.uint8)
        self._layers = np.zeros((height, width), np.intp)
        # The lowest and highest number of the lines that cross each cell.
        self._lowest, self._highest = np.full((2, height, width), [[[np.inf]], [[-np.inf]]])
        self._roles: list[Role] = ["plain"]
        self._text: dict[tuple[int, int], Span] = {}

    def draw(
        self, starts: Floats, ends: Floats, role: Role, every: int = 1, bold: bool = False
    ) -> None:
        """Straight lines between the middles of cells, with one dot in `every`."""
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        seen = ((high >= 0) & (low < (self.width, self.height))).all(axis=1)
        numbers = line_number(starts[seen], ends[seen])
        starts, ends = (np.add(points[seen] * (2, 4), (0.5, 1.5)) for points in (starts, ends))
        spans = ends - starts
        counts = np.abs(spans).max(axis=1, initial=0).astype(int) // every + 1
        line = np.repeat(np.arange(len(counts)), counts)
        along = np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts)
        dots = starts[line] + spans[line] * (along / np.maximum(counts - 1, 1)[line])[:, None]
        if bold:
            is_steep = np.abs(spans[line, 1]) > np.abs(spans[line, 0])
            dots = np.concatenate([dots, dots + np.where(is_steep[:, None], (1, 0), (0, 1))])
            line = np.tile(line, 2)
        x, y = np.floor(dots).astype(int).T
        inside = (x >= 0) & (y >= 0) & (x < 2 * self.width) & (y < 4 * self.height)
        x, y = x[inside], y[inside]
        np.minimum.at(self._lowest, (y // 4, x // 2), numbers[line[inside]])
        np.maximum.at(self._highest, (y // 4, x // 2), numbers[line[inside]])
        np.bitwise_or.at(self._dots, (y // 4, x // 2), DOTS[y % 4, x % 2])
        self._layers[y // 4, x // 2] = len(self._roles)
        self._roles.append(role)

    def is_clear(self, x: int, y: int, size: int, line: Floats) -> bool:
        """Whether text centred here would cover no other line, and have no text above or below."""
        left = x - (size - 1) // 2
        cells = slice(max(y, 0), y + 1), slice(max(left, 0), left + size)
        around = product(range(left, left + size), (y - 1, y + 1))
        is_own = (self._lowest[cells] >= line).all() and (self._highest[cells] <= line).all()
        return bool(is_own) and not any(cell in self._text for cell in around)

    def open_place(self, ends: Floats, size: int) -> Floats:
        """Room for text of this size, from where short lines that do not overlap reach `ends`."""
        clutter = (self._dots > 0).astype(float)
        for column, row in self._text:
            clutter[row, column] = 10
        around = np.pad(clutter, ((1, 1), (size, size)))
        badness = sliding_window_view(around, (3, 2 * size + 1)).sum(axis=(2, 3))
        y, x = np.indices(clutter.shape)
        rays = np.array([end[0] - x + 2j * (end[1] - y) for end in ends[:MAX_RAYS]])
        badness += np.abs(rays).mean(axis=0) / 2
        for one, other in combinations(rays, 2):
            badness += 12 * (np.abs(np.angle(one * other.conj())) < 0.45)
        badness[(x < size // 2) | (x >= self.width - size // 2)] = np.inf
        return np.array(divmod(int(badness.argmin()), self.width)[::-1], float)

    def write(self, x: int, y: int, span: Span, margin: int = 0) -> bool:
        """Centre the text on a cell, unless it would leave the canvas or come near other text."""
        size = max(cell_len(span.text), 1)
        left = x - (size - 1) // 2
        if not (0 <= y < self.height and 0 <= left <= self.width - size):
            return False
        if any((column, y) in self._text for column in range(left - margin, left + size + margin)):
            return False
        for column in range(left, left + size):
            self._text[column, y] = span if column == left else Span("", span.role)
        return True

    def lines(self) -> list[Line]:
        lines = []
        for y, (dots, layers) in enumerate(
            zip(self._dots.tolist(), self._layers.tolist(), strict=True)
        ):
            cells = (
                self._text.get((x, y)) or (chr(BRAILLE + bits) if bits else " ", self._roles[layer])
                for x, (bits, layer) in enumerate(zip(dots, layers, strict=True))
            )
            runs = groupby(cells, key=lambda cell: cell[1])
            lines.append([Span("".join(cell[0] for cell in run), role) for role, run in runs])
        return lines
