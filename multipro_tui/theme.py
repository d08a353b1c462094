"""The light and dark themes, and the style that each role of a span has in them."""

from functools import cache, lru_cache
from itertools import groupby
from operator import attrgetter

from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.theme import Theme

from multipro_traces.text.layout import Role, Span

DARK = Theme(
    "multipro-dark",
    primary="#6cb6ff",
    accent="#f0b35a",
    success="#6fdd8b",
    error="#ff8078",
    warning="#f0b35a",
    foreground="#d8dee9",
    background="#12161d",
    surface="#1b212b",
    panel="#283141",
    variables={"frame": "#3d4a5f"},
)
LIGHT = Theme(
    "multipro-light",
    primary="#0a58b5",
    accent="#9a5700",
    success="#13702f",
    error="#c0222c",
    warning="#9a5700",
    foreground="#1f2630",
    background="#fcfcfa",
    surface="#f0f1f2",
    panel="#dde3ea",
    dark=False,
    variables={"frame": "#aab4c0"},
)


@cache
def role_styles(dark: bool) -> dict[Role, Style]:
    theme = DARK if dark else LIGHT
    return {
        "plain": Style(),
        "strong": Style(color="#ffffff" if dark else "#000000", bold=True),
        "dim": Style(color="#8492a6" if dark else "#626d7b"),
        "title": Style(color=theme.primary, bold=True),
        "key": Style(color=theme.accent, bold=True),
        "enters": Style(color=theme.success, bold=True),
        "leaves": Style(color=theme.error, bold=True),
        "promoted": Style(color="#d2a8ff" if dark else "#7a3bd0", bold=True),
        "changed": Style(color=theme.accent),
        "warning": Style(color=theme.warning, bold=True),
    }


@cache
def selection_style(dark: bool) -> Style:
    """Bold as well as shaded, so that it shows without colour."""
    return Style(bgcolor="#2f4160" if dark else "#cfe0f7", bold=True)


@cache
def _style(base: Style, dark: bool, role: Role) -> Style:
    return base + role_styles(dark)[role]


@lru_cache(1024)
def paint(line: tuple[Span, ...], base: Style, dark: bool, left: int, width: int) -> Strip:
    """Exactly `width` columns of a line, from `left` on.

    Spans become segments directly, so users' text is never read as markup.
    """
    runs = groupby((span for span in line if span.text), key=attrgetter("role"))
    segments = [
        Segment("".join(span.text for span in run), _style(base, dark, role)) for role, run in runs
    ]
    strip = Strip(Segment.adjust_line_length(segments, left + width, base), left + width)
    return strip.crop(left) if left else strip
