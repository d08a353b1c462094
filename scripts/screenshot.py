"""Press keys in the real app, and save its screen as SVG.

Textual's own export needs a web font to keep its columns straight, and pages that show the picture
may not load one. Here every character is placed on its cell, and dots and bars are shapes.
"""

import asyncio
import os
import tempfile
from collections.abc import Iterator
from html import escape
from pathlib import Path

from rich.cells import cell_len
from rich.color import Color

from multipro_tui.app import Multipro
from multipro_tui.panes.canvas import BRAILLE, DOTS
from multipro_tui.runs.home import HOME_VARIABLE
from multipro_tui.runs.request import Request
from multipro_tui.widgets.charts import BLOCKS

DOCS = Path(__file__).parent.parent / "docs"
SIZE, WIDE, TALL, EDGE = (120, 36), 9, 18, 10
FONTS = "DejaVu Sans Mono,Menlo,Consolas,monospace"
# Each picture's problem, and the keys that lead to it.
PICTURES = {
    "screenshot.svg": ("example1", ["r", ":", *"146", "enter", "3"]),
    "screenshot-map.svg": ("example2", ["r", ":", *"527", "enter", "5"]),
}


def hex_of(colour: Color | None) -> str:
    return "none" if colour is None else colour.get_truecolor().hex


def glyph(character: str, x: int, y: int) -> Iterator[str]:
    if character in BLOCKS[1:]:
        height = BLOCKS.index(character) * TALL / 8
        yield f'<path d="M{x} {y + TALL}h{WIDE}v-{height:g}h-{WIDE}z"/>'
    elif 0 < (bits := ord(character) - BRAILLE) < 256:
        for row, column in zip(*(DOTS & bits).nonzero(), strict=True):
            yield f'<circle cx="{x + 2.2 + 4.5 * column}" cy="{y + 2.2 + 4.5 * row}" r="1.4"/>'
    elif character.strip():
        yield f'<text x="{x}" y="{y + 14}">{escape(character)}</text>'


def as_svg(app: Multipro) -> str:
    backs, fronts, paper = [], [], app.current_theme.background
    for row, strip in enumerate(app.screen._compositor.render_strips()):
        x, y = EDGE, EDGE + row * TALL
        for text, style, _ in strip.simplify():
            ink, back = hex_of(style and style.color), hex_of(style and style.bgcolor)
            if style and style.reverse:
                ink, back = back, ink
            if back != paper:
                width = WIDE * cell_len(text)
                backs.append(f'<path fill="{back}" d="M{x} {y}h{width}v{TALL}h-{width}z"/>')
            shapes = []
            for character in text:
                shapes += glyph(character, x, y)
                x += WIDE * cell_len(character)
            if shapes:
                weight = ' font-weight="bold"' if style and style.bold else ""
                fronts.append(f'<g fill="{ink}"{weight}>{"".join(shapes)}</g>')
    width, height = app.size.width * WIDE + 2 * EDGE, app.size.height * TALL + 2 * EDGE
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'width="{width}" font-family="{FONTS}" font-size="15">'
        f'<rect width="{width}" height="{height}" rx="8" fill="{paper}"/>'
    )
    return "\n".join(
        [opening, '<g shape-rendering="crispEdges">', *backs, "</g>", *fronts, "</svg>\n"]
    )


async def picture(problem: str, keys: list[str]) -> str:
    app = Multipro(Request(problem))
    async with app.run_test(size=SIZE) as pilot:
        for pressed in ([], *([key] for key in keys)):
            await pilot.press(*pressed)
            while app.jobs.unfinished:
                await pilot.pause()
            await pilot.pause()
        return as_svg(app)


if __name__ == "__main__":
    os.environ.pop("NO_COLOR", None)
    with tempfile.TemporaryDirectory() as os.environ[HOME_VARIABLE]:
        for name, (problem, keys) in PICTURES.items():
            (DOCS / name).write_text(asyncio.run(picture(problem, keys)), encoding="utf-8")
            print(f"Wrote docs/{name}")
