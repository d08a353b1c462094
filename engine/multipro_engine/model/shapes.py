"""A section's line on the map, which is kept as well-known text (WKT)."""

import re

_POINT = re.compile(r"([-+]?\d*\.?\d+(?:e[-+]?\d\d?)?) +([-+]?\d*\.?\d+(?:e[-+]?\d\d?)?)[^,)]*")


def points_of(shape: str) -> list[tuple[float, float]]:
    """None, unless it is a line."""
    points = [(float(x), float(y)) for x, y in _POINT.findall(shape)]
    return points if "LINESTRING" in shape[:40].upper() and len(points) > 1 else []
