"""SVG's shapes and text. Only attributes style them, so that slides and editors show them alike."""

from multipro_engine.support.arrays import Floats
from multipro_engine.support.text import as_markup

FONT, SIZE, LINE = "Helvetica, Arial, 'Liberation Sans', sans-serif", 13, 15
BLACK = "#111"
# In ems. They are a little more than those fonts need, even in bold.
_WIDTHS = {
    **dict.fromkeys(map(chr, range(32, 127)), 0.62),
    **dict.fromkeys("ABCDEFGHKNOPQRSUVXYZ&", 0.78),
    **dict.fromkeys(" \xa0,./:;!'()[]|-fijltI", 0.34),
    **dict.fromkeys("MWmw@%", 0.98),
}


def width_of(text: str) -> float:
    return SIZE * sum(_WIDTHS.get(letter, 0.8 if letter < "\u0400" else 1.2) for letter in text)


def tag(name: str, inner: str = "", **attributes: object) -> str:
    """`inner` is markup. A name's underscores become hyphens, and a last one is dropped."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{listed}>{inner}</{name}>" if inner else f"<{name}{listed}/>"


def _value(value: object) -> str:
    if not isinstance(value, float):
        return as_markup(str(value))
    return f"{value:.0f}" if abs(value) > 10 else f"{value:.2g}"


def text(words: str, x: float, y: float, is_bold: bool = False, **attributes: object) -> str:
    """`y` is the middle of the line."""
    weight = "bold" if is_bold else None
    return tag("text", as_markup(words), x=x, y=y + 0.35 * SIZE, font_weight=weight, **attributes)


def coordinates(points: Floats) -> str:
    return " ".join(f"{x:.0f},{y:.0f}" for x, y in points.tolist())


def moved(inner: str, x: float, y: float, **attributes: object) -> str:
    return tag("g", inner, transform=f"translate({x:.0f} {y:.0f})", **attributes)


def picture(inner: str, width: float, height: float, title: str) -> str:
    width, height = round(width), round(height)
    paper = tag("rect", width=width, height=height, fill="#fff")
    return tag(
        "svg",
        tag("title", as_markup(title)) + paper + inner,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height}",
        width=width,
        height=height,
        role="img",
        font_family=FONT,
        font_size=SIZE,
        fill=BLACK,
    )
