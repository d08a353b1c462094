"""Places on a map: the distance between two, and the station that stands at a line's end."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import chain

Point = tuple[float, float]

# A station is at the end of a line if it is this near, in km.
NEAR = 0.05
_EARTH_KM = 6371.0088
_NAME = re.compile(r"at (-?[\d.]+) (-?[\d.]+)")


def is_in_range(point: Point) -> bool:
    """Whether it could be in degrees."""
    return abs(point[0]) <= 180 and abs(point[1]) <= 90


def name_of(point: Point) -> str:
    """For a place that has no other name. It is exact to a decimetre."""
    digits = 6 if is_in_range(point) else 1
    return "at " + " ".join(f"{each:z.{digits}f}".rstrip("0").rstrip(".") for each in point)


def nearest_stations(
    names: Iterable[str], stations: Mapping[str, Point], reach: float = NEAR
) -> dict[str, str]:
    """For each name of a place, the nearest other of the `stations` within `reach`, in km."""
    found = filter(None, map(_NAME.fullmatch, names))
    places = {each[0]: (float(each[1]), float(each[2])) for each in found}
    is_in_degrees = all(map(is_in_range, places.values()))
    measure, side = (km_on_earth, reach / 10) if is_in_degrees else (km_on_plane, reach * 1000)
    squares: dict[Point, list[str]] = {}
    for id, (x, y) in stations.items():
        squares.setdefault((x // side, y // side), []).append(id)
    nearest = {}
    for name, (x, y) in places.items():
        keys = ((x // side + i, y // side + j) for i in (-1, 0, 1) for j in (-1, 0, 1))
        around = chain.from_iterable(squares.get(key, ()) for key in keys)
        km, id = min(
            ((measure((x, y), stations[id]), id) for id in around if id != name),
            default=(math.inf, ""),
        )
        if km <= reach:
            nearest[name] = id
    return nearest


def km_on_plane(start: Point, end: Point) -> float:
    return math.dist(start, end) / 1000


def km_on_earth(start: Point, end: Point) -> float:
    (x1, y1), (x2, y2) = (map(math.radians, point) for point in (start, end))
    half = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * _EARTH_KM * math.asin(min(math.sqrt(half), 1))
