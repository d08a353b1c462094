"""The Map pane: a scene, and a camera that the keys and the mouse move."""

from typing import ClassVar

from textual import events
from textual.binding import BindingType

from multipro_traces.text.layout import Line, Span, padded, width_of
from multipro_tui.panes.map_drawing import Camera, MapDrawing
from multipro_tui.panes.map_scene import Scene
from multipro_tui.widgets.lines import Lines, clipped

ZOOM_STEP, MIN_ZOOM, MAX_ZOOM = 1.5, 1.5**-2, 1.5**9


class MapView(Lines, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("up,shift+up,K", "pan(0, -3)"),
        ("down,shift+down,J", "pan(0, 3)"),
        ("shift+left,H", "pan(-8, 0)"),
        ("shift+right,L", "pan(8, 0)"),
        ("pageup", "pan(0, -10)"),
        ("pagedown", "pan(0, 10)"),
    ]

    def __init__(self) -> None:
        super().__init__(id="map")
        self.scene: Scene | None = None
        self._camera = Camera()

    def show(self, scene: Scene) -> None:
        self.scene = scene
        self.redraw()

    def _drawing(self, scene: Scene) -> MapDrawing:
        return MapDrawing(
            scene, self._camera, max(self.size.width, 1), max(self.size.height - 2, 1)
        )

    def draw(self, width: int, height: int) -> list[Line]:
        if self.scene is None:
            return []
        drawing, zoom = self._drawing(self.scene), self._camera.zoom
        notes = [f"more {drawing.more}"] * bool(drawing.more) + [f"{zoom:.0%}"] * (zoom != 1)
        notes += ["i for names"] * drawing.is_crowded
        aside = [Span(f"  {note}", "changed") for note in notes]
        room = width - width_of(aside)
        caption = [*padded(clipped(self.scene.caption, room), room), *aside]
        return [caption, *drawing.lines(), clipped(self.scene.legend, width)]

    def magnify(self, way: int) -> None:
        """In, out or, for 0, back to the whole map."""
        zoom = min(max(self._camera.zoom * ZOOM_STEP**way, MIN_ZOOM), MAX_ZOOM)
        self._camera = Camera(round(zoom, 9), self._camera.centre) if way else Camera()
        self.redraw()

    def action_pan(self, right: int, down: int) -> None:
        if self.scene is not None:
            drawing = self._drawing(self.scene)
            x, y = (drawing.centre + (right, down) / drawing.extent).tolist()
            self._camera = Camera(self._camera.zoom, (x, y))
            self.redraw()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button:
            self.action_pan(-event.delta_x, -event.delta_y)

    def on_mouse_scroll_up(self) -> None:
        self.magnify(1)

    def on_mouse_scroll_down(self) -> None:
        self.magnify(-1)
