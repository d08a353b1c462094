"""Boxes joined by labelled arrows, in SVG. A diagram is spread out until no labels overlap."""

from collections import Counter
from itertools import count
from typing import Literal, NamedTuple

import numpy as np

from multipro_engine.inspection.svg import BLACK, LINE, coordinates, moved, tag, text, width_of
from multipro_engine.support.arrays import Flags, Floats

Stroke = Literal["idle", "tree", "corrector", "limit", "entering"]
# Each has its own width and dashes, so that none needs its colour.
STROKES: dict[Stroke, tuple[str, float, str | None]] = {
    "idle": ("#777", 1.0, None),
    "tree": (BLACK, 4.0, None),
    "corrector": ("#6a1b9a", 3.5, "11 5"),
    "limit": ("#333", 5.0, None),
    "entering": ("#0b7a35", 3.5, "3 4"),
}
RED, HALO = "#c0261d", "#dbe6f6"
# In pixels: for points that are 1 apart, and kept free round a box for its arrowheads.
LEAST_SCALE, ARROW, MARGIN = np.array([170.0, 135.0]), 13.0, 12.0
# So much of each end of an arrow is never under a label.
VISIBLE = 24.0
GROWTH, TRIES_FOR_CLEAR_LINES, MAX_TRIES = 1.1, 5, 25
_ALONG = np.linspace(0, 1, 61)[:, None]
_LABEL_STEPS = [30, 27, 33, 24, 36, 21, 39, 18, 42, 15, 45, 12, 48]


class Box(NamedTuple):
    """Its first line is its name. One that `hangs` on its one arrow is only so far that way."""

    point: Floats
    lines: tuple[str, ...]
    is_root: bool = False
    hangs: bool = False


class Arrow(NamedTuple):
    """Its label is its `mark` in bold, and its `lines`. If `is_two_way`, the way back is idle."""

    tail: int
    head: int
    stroke: Stroke
    mark: str = ""
    lines: tuple[str, ...] = ()
    is_shaded: bool = False
    is_crossed: bool = False
    is_two_way: bool = False
    name: str = ""


class Diagram(NamedTuple):
    boxes: list[Box]
    arrows: list[Arrow]


class Drawn(NamedTuple):
    markup: str
    width: float
    height: float


class _Laid(NamedTuple):
    """A rectangle is its middle and its half size. `faults` are overlaps, then covered lines."""

    boxes: Floats
    curves: list[Floats]
    labels: Floats
    faults: tuple[int, int]


def draw_alike(diagrams: list[Diagram]) -> list[Drawn]:
    """All at one scale, so that they can be compared."""
    for tries in count():
        laid: list[_Laid] = []
        for diagram in diagrams:
            overlaps, covered = (each := _lay(diagram, LEAST_SCALE * GROWTH**tries)).faults
            if tries < MAX_TRIES and (overlaps or (covered and tries < TRIES_FOR_CLEAR_LINES)):
                break
            laid.append(each)
        if len(laid) == len(diagrams):
            break
    return [*map(_draw, diagrams, laid)]


def _half_size(lines: tuple[str, ...], padding: float) -> Floats:
    return np.array([max(map(width_of, lines)) / 2 + padding, LINE * len(lines) / 2 + padding / 2])


def _label(arrow: Arrow) -> tuple[str, ...]:
    return tuple(filter(None, (arrow.mark, *arrow.lines)))


def _meet(middles: Floats, half: Floats | float, rectangles: Floats) -> Flags:
    """Whether a rectangle of this half size, at each of the `middles`, meets each of the others."""
    (x, y), (across, down) = rectangles[:, 0].T, (rectangles[:, 1] + half).T
    return np.asarray((abs(middles[:, :1] - x) < across) & (abs(middles[:, 1:] - y) < down))


def _lay(diagram: Diagram, scale: Floats) -> _Laid:
    boxes = np.array([(box.point * scale, _half_size(box.lines, 8)) for box in diagram.boxes])
    for arrow in diagram.arrows:
        for end, other in (arrow[:2], arrow[1::-1]):
            if (box := diagram.boxes[end]).hangs:
                # Room for both boxes and the label between, along the nearer axis.
                halves = boxes[end, 1], boxes[other, 1], _half_size(_label(arrow), 3)
                speed = np.abs(box.point) + 1e-9
                reach = 2 * max(((h + halves[2] + VISIBLE + 2) / speed).min() for h in halves[:2])
                boxes[end, 0] = boxes[other, 0] + reach * box.point
    overlaps = sum(_meet(box[None, 0], box[1] + ARROW, boxes).sum() - 1 for box in boxes)
    curves, covered = _curves(diagram, boxes), 0
    dots = np.stack([np.vstack(curves), np.zeros((len(curves) * len(_ALONG), 2))], axis=1)
    owners, labels = np.arange(len(curves)).repeat(len(_ALONG)), np.zeros((len(curves), 2, 2))
    taken = boxes + np.array([[0, 0], [ARROW] * 2])
    for index in sorted(range(len(curves)), key=lambda n: np.ptp(curves[n], axis=0).sum()):
        middles, half = curves[index][_LABEL_STEPS], _half_size(_label(diagram.arrows[index]), 3)
        ends = boxes[[*diagram.arrows[index][:2]]]
        hits = _meet(middles, half, taken).sum(axis=1) + _meet(middles, half + VISIBLE, ends).sum(1)
        lines = np.count_nonzero(_meet(middles, half + 3, dots[owners != index]), axis=1) > 0
        best = int((2 * hits + lines).argmin())
        labels[index] = middles[best], half
        taken = np.vstack([taken, [(middles[best], half + 3)]])
        overlaps, covered = overlaps + hits[best], covered + lines[best]
    return _Laid(boxes, curves, labels, (overlaps, covered))


def _curves(diagram: Diagram, boxes: Floats) -> list[Floats]:
    """Straight, unless that runs through a box or along another arrow.

    An arc to the one root goes round the middles of the others too, where their labels are.
    """
    arrows = diagram.arrows
    pairs = [(min(arrow[:2]), max(arrow[:2])) for arrow in arrows]
    counts, used, curves = Counter(pairs), set[tuple[tuple[int, int], float]](), []
    for arrow, pair in zip(arrows, pairs, strict=True):
        (start, end), others = boxes[pair, 0], np.delete(boxes, pair, axis=0)
        if (last := diagram.boxes[pair[1]]).is_root and not last.hangs:
            spots = [(boxes[p, 0].mean(axis=0), (35, 15)) for p in pairs if p[1] != pair[1]]
            others = np.vstack([others, np.reshape(spots, (-1, 2, 2))])
        across, options = (end - start)[::-1] * (1, -1), []
        for step in range(counts[pair] % 2 == 0, counts[pair] + 8):
            bend = (step + 1) // 2 * (-1) ** step * 0.42
            if (pair, bend) not in used:
                curve = start + _ALONG * (end - start) + 2 * _ALONG * (1 - _ALONG) * bend * across
                options.append((_meet(curve, MARGIN, others).sum(), step, bend, curve))
                if not options[-1][0]:
                    break
        *_, bend, curve = min(options, key=lambda option: option[:2])
        used.add((pair, bend))
        curves.append(curve if arrow.tail < arrow.head else curve[::-1])
    return curves


def _draw(diagram: Diagram, laid: _Laid) -> Drawn:
    shades, lines, labels, boxes = [], [], [], []
    for arrow, curve, (middle, half) in zip(diagram.arrows, laid.curves, laid.labels, strict=True):
        fine = np.linspace(curve[:-1], curve[1:], 4, endpoint=False, axis=1).reshape(-1, 2)
        outside = fine[~_meet(fine, 2.0, laid.boxes[[*arrow[:2]]]).any(axis=1)]
        shade, line = strokes(arrow, outside if len(outside) > 2 else fine)
        colour = RED if arrow.is_crossed else STROKES[arrow.stroke][0]
        paper = _rectangle(middle, half, fill=HALO if arrow.is_shaded else "#fff", rx=4)
        words = _lines(_label(arrow), middle, colour if arrow.mark else None)
        shades.append(shade)
        lines.append(line)
        labels.append(tag("g", paper + words, class_=f"arc {arrow.stroke}", aria_label=arrow.name))
    for box, (middle, half) in zip(diagram.boxes, laid.boxes, strict=True):
        fill, corner = ("#eee", 0) if box.is_root else ("#fff", 14)
        frame = _rectangle(middle, half, fill=fill, stroke=BLACK, stroke_width=1.5, rx=corner)
        boxes.append(tag("g", frame + _lines(box.lines, middle, BLACK), class_="node"))
    middles, halves = np.vstack([laid.boxes, laid.labels]).transpose(1, 0, 2)
    corners = np.vstack([middles - halves, middles + halves, *laid.curves])
    markup = "".join([*shades, *lines, *labels, *boxes])
    size, corner_at = np.ptp(corners, axis=0) + 2 * MARGIN, MARGIN - corners.min(axis=0)
    return Drawn(moved(markup, *corner_at, text_anchor="middle"), *size)


def _rectangle(middle: Floats, half: Floats, **style: object) -> str:
    (x, y), (width, height) = middle - half, 2 * half
    return tag("rect", "", x=x, y=y, width=width, height=height, **style)


def _lines(lines: tuple[str, ...], middle: Floats, bold_colour: str | None) -> str:
    """With a colour, the first line is bold."""
    top, colours = middle[1] - LINE * (len(lines) - 1) / 2, [bold_colour, *[None] * len(lines)]
    return "".join(
        text(line, middle[0], top + LINE * n, bool(colours[n]), fill=colours[n])
        for n, line in enumerate(lines)
    )


def strokes(arrow: Arrow, points: Floats) -> tuple[str, str]:
    """The shade under an arrow that runs through these points, and the arrow itself."""
    colour, width, dashes = STROKES[arrow.stroke]
    colour, size = RED if arrow.is_crossed else colour, ARROW * (0.75 if width < 2 else 1)

    def frame(end: Floats, length: float) -> tuple[int, Floats, Floats]:
        """The point so far from one end, and the ways towards that end and across."""
        index = max(int(np.searchsorted(np.linalg.norm(end - end[0], axis=1), length)), 1)
        index = min(index, len(end) - 1)
        way = (end[0] - end[index]) / np.linalg.norm(end[0] - end[index])
        return index, way, way[::-1] * (1, -1)

    def head(end: Floats, size: float, fill: str) -> str:
        _, way, across = frame(end, size)
        corners = end[0] - size * np.array([way + across / 2, (0, 0), way - across / 2])
        return tag("polygon", points=coordinates(corners), fill=fill, stroke=colour)

    def line(colour: str, width: float, **style: object) -> str:
        kept = points[: len(points) - frame(points[::-1], size - 3)[0]]
        first, middle, last = kept[[0, (len(kept) - 1) // 2, (len(kept) - 1) // 2 * 2]]
        control = coordinates(np.array([2 * middle - (first + last) / 2, last]))
        path = f"M{coordinates(first[None])} Q{control}"
        return tag("path", "", d=path, fill="none", stroke=colour, stroke_width=width, **style)

    parts = [line(colour, width, stroke_dasharray=dashes), head(points[::-1], size, colour)]
    parts += [line("#fff", 2.4)] * (arrow.stroke == "limit")
    parts += [head(points, 9.0, "#fff")] * arrow.is_two_way
    if arrow.is_crossed:
        index, way, across = frame(points, 11.0 + 8 * arrow.is_two_way)
        for slant in (across + way, across - way):
            ends = coordinates(points[index] + 7 * np.array([slant, -slant]))
            parts.append(tag("polyline", points=ends, stroke=RED, stroke_width=2.5))
    return line(HALO, 17.0, stroke_linecap="round") * arrow.is_shaded, "".join(parts)
