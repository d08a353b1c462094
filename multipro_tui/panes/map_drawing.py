"""A scene fitted to a window. A small window shows a readable part, not an unreadable whole."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from rich.cells import cell_len

from multipro_engine.report.map_layout import BOX, MAX_SPREAD
from multipro_engine.support.arrays import Floats
from multipro_traces.text.layout import Line, Span
from multipro_tui.panes.canvas import Canvas, line_number
from multipro_tui.panes.map_scene import Highlight, Scene, rounded

ARROWS = "→↘↓↙←↖↑↗"
# A name takes its own width and this many cells more, on each of this many lines.
ELBOW_ROOM, LINES_EACH = 4, 2.5
MAX_STRETCH = 1.5
NUDGES = sorted(
    ((x, y) for x in range(-3, 4) for y in (-1, 0, 1)), key=lambda n: (abs(n[0]) + 2 * abs(n[1]), n)
)
PLAIN, ROOT = Highlight("strong"), Span("(root)", "strong")
LABEL_PLACES = (0.62, 0.5, 0.72, 0.4, 0.8, 0.3)


@dataclass(frozen=True)
class Camera:
    """`centre` is in the unit square. Without one, the camera follows the scene's focus."""

    zoom: float = 1.0
    centre: tuple[float, float] | None = None


class MapDrawing:
    """`extent` is the size of the whole map in cells, and `centre` the point that is in view."""

    def __init__(self, scene: Scene, camera: Camera, width: int, height: int) -> None:
        self._scene, self._canvas = scene, Canvas(width, height)
        widths = [cell_len(name) for name in scene.names[:MAX_SPREAD]]
        margin = min(max(widths) + 3, width // 2)
        self._window = window = np.maximum((width - margin, height - 1.0), 1.0)
        self.extent = self._readable_extent(sum(widths) / len(widths)) * camera.zoom
        points = scene.places.points
        centre = camera.centre or (points[scene.focus].mean(axis=0) if scene.focus else (0.5, 0.5))
        leeway = np.maximum(1 - window / self.extent, 0) / 2
        self.centre: Floats = np.clip(centre, 0.5 - leeway, 0.5 + leeway)
        self._beyond = (self.centre > 0.501 - leeway), (self.centre < 0.499 + leeway)
        middle = ((width - 1) / 2, (height - 1) / 2)
        self._cells: Floats = np.floor((points - self.centre) * self.extent + middle + 0.5)
        self._seen = np.flatnonzero(((self._cells >= 0) & (self._cells < (width, height))).all(1))
        self.is_crowded = len(self._seen) > width * height / 12

    def _readable_extent(self, name_width: float) -> Floats:
        places, window = self._scene.places, self._window
        # A cell is twice as tall as it is wide.
        shape = 2 * (places.shape or BOX[0] / BOX[1])
        stretch = MAX_STRETCH if places.shape else 3.0
        extent = np.minimum(window, (window[1] * shape * stretch, window[0] / shape * stretch))
        area = len(places.points) * (name_width + ELBOW_ROOM) * LINES_EACH
        if len(places.points) > MAX_SPREAD or places.shape or extent.prod() >= area:
            return np.asarray(np.maximum(extent, 1.0), float)
        width = max(window[0], math.sqrt(area * shape) * 0.8)
        return np.array([width, area / width])

    @property
    def more(self) -> str:
        """Arrows towards the parts of the map that are out of view."""
        (left, up), (right, down) = self._beyond
        return "".join(
            a for a, hidden in zip("←↑↓→", (left, up, down, right), strict=True) if hidden
        )

    def lines(self) -> list[Line]:
        self._name_stations()
        self._draw_track()
        self._draw_root()
        self._label_arcs()
        return self._canvas.lines()

    def _name_stations(self) -> None:
        """A name moves aside to find room, and takes its track along. In a crowd, few are named."""
        scene, canvas, cells = self._scene, self._canvas, self._cells
        leading = {*scene.stations, *scene.focus}
        for station in sorted(self._seen.tolist(), key=lambda station: station not in leading):
            if self.is_crowded and station not in leading:
                break
            style, (x, y) = scene.stations.get(station, PLAIN), cells[station].astype(int).tolist()
            name = Span(f"{style.mark}{scene.names[station]}", style.role)
            for right, down in NUDGES:
                if canvas.write(x + right, y + down, name, margin=1):
                    cells[station] += (right, down)
                    break
            else:
                canvas.write(x, y, Span(style.mark or "•", style.role))

    def _draw_track(self) -> None:
        scene, canvas = self._scene, self._canvas
        # Both ways of a section are drawn from the same end, so that their dots coincide.
        starts = self._cells[np.minimum(scene.tails, scene.heads)]
        ends = self._cells[np.maximum(scene.tails, scene.heads)]
        canvas.draw(starts, ends, "dim", every=2)
        canvas.draw(starts[scene.loads > 0], ends[scene.loads > 0], "plain")
        canvas.draw(starts[scene.full], ends[scene.full], "warning")
        for role in ("title", "promoted", "enters", "leaves"):
            arcs = [arc for arc, shown in scene.highlights.items() if shown.role == role]
            canvas.draw(starts[arcs], ends[arcs], role, bold=True)

    def _draw_root(self) -> None:
        """The root goes wherever there is room, near the stations that the cycles join it to."""
        arcs, canvas = self._scene.root_arcs, self._canvas
        if not arcs:
            return
        root = canvas.open_place(self._cells[sorted({at for at, _ in arcs})], len(ROOT.text))
        canvas.write(int(root[0]), int(root[1]), ROOT)
        marked_last = sorted(arcs.items(), key=lambda item: item[1].mark)
        for (station, _), shown in marked_last:
            canvas.draw(self._cells[[station]], root[None], shown.role, bold=True)
        for (station, to_root), shown in reversed(marked_last):
            place = self._cells[station]
            self._label_line(place if to_root else root, root if to_root else place, shown)

    def _label_arcs(self) -> None:
        scene, full = self._scene, set(self._scene.full.tolist())
        for arc, shown in sorted(scene.highlights.items(), key=lambda item: not item[1].mark):
            self._label(arc, Highlight(shown.role, shown.mark + "■" * (arc in full), shown.label))
        if self.is_crowded:
            return
        for arc in sorted(full - scene.highlights.keys()):
            self._label(arc, Highlight("warning", "■", f"{rounded(scene.loads[arc])}t"))
        # Other arcs' loads would crowd the cycles, routes or tree that are being shown.
        if scene.highlights or scene.root_arcs:
            return
        lengths = np.abs(self._cells[scene.heads] - self._cells[scene.tails]) @ (1, 2)
        for arc in np.flatnonzero((scene.loads > 0) & (lengths >= 12)).tolist():
            if arc not in full:
                self._label(arc, Highlight("plain", "", f"{rounded(scene.loads[arc])}t"))

    def _label(self, arc: int, shown: Highlight) -> None:
        start, end = self._cells[self._scene.tails[arc]], self._cells[self._scene.heads[arc]]
        self._label_line(start, end, shown)

    def _label_line(self, start: Floats, end: Floats, shown: Highlight) -> None:
        """Nearer to the arc's head, which leaves room for the label of the opposite arc.

        A load that could be taken for another line's is left out. A mark goes wherever it fits.
        """
        across, down = (end - start) * (1, 2)
        arrow = ARROWS[round(math.atan2(down, across) / (math.pi / 4)) % 8]
        length = math.hypot(across, down)
        texts = [shown.mark + arrow, shown.mark] if shown.mark else [arrow] * (length >= 4)
        if shown.role == "plain":
            texts.clear()
        loads = [f"{shown.mark}{shown.label}{arrow}"] * (length >= 10 and bool(shown.label))
        number, canvas = line_number(start, end), self._canvas
        tries = [(text, True) for text in loads + texts[:1]] + [(text, False) for text in texts]
        for (text, must_be_clear), along in product(tries, LABEL_PLACES):
            x, y = np.floor(start + along * (end - start) + 0.5).astype(int).tolist()
            if must_be_clear and not canvas.is_clear(x, y, len(text), number):
                continue
            if canvas.write(x, y, Span(text, shown.role), margin=int(must_be_clear)):
                return
