"""Reading a GeoJSON file as grids: its lines as sections, and its points as stations."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    NumberedRow,
    as_name,
    cell_of,
    fields_in,
)
from multipro_engine.formats.tables.headings import read_heading, sure_ends
from multipro_engine.formats.tables.vocabulary import KINDS
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted

Point = tuple[float, float]

_EARTH_KM = 6371.0088
# A station is at the end of a line if it is this near, in km.
_NEAR = 0.05


class Feature(NamedTuple):
    """A point has one part, of one point."""

    number: int
    cells: dict[str, Cell]
    parts: list[list[Point]]

    @property
    def ends(self) -> tuple[Point, Point]:
        return self.parts[0][0], self.parts[-1][-1]


def read_geojson(path: Path, faults: Faults) -> list[Grid]:
    """Row 1 of each holds the properties' names, and row n + 1 the nth feature."""
    content = sources.read_bytes(path)
    if sources.RESULTS_MARK.encode() in content[:200]:
        return []
    points, lines, others = _features(path, content)
    every = (point for feature in (*points, *lines) for part in feature.parts for point in part)
    is_in_degrees = all(abs(x) <= 180 and abs(y) <= 90 for x, y in every)
    left_out = (f"{counted(others, 'feature')} of other shapes are not read",) * bool(others)
    for point in points:
        point.cells.update(zip(("x", "y"), point.ends[0], strict=True))
    grids = []
    if lines:
        grid = Grid(
            path.name, (sources.without_gz(path).stem, "lines"), str(path), lambda: iter(())
        )
        warnings = [*_complete(lines, points, is_in_degrees)]

        def report() -> None:
            for kind, message, remedy in warnings:
                faults.doubt(kind, str(path), message, remedy)

        grids.append(_filled(replace(grid, on_use=report, left_out=left_out), lines))
    if points or not lines:
        key, place = (f"{name}, points" if lines else name for name in (path.name, str(path)))
        grid = Grid(key, ("stops",), place, lambda: iter(()), left_out=left_out * (not lines))
        grids.append(_filled(grid, points))
    return grids


def _filled(grid: Grid, features: list[Feature]) -> Grid:
    header = list(dict.fromkeys(chain.from_iterable(feature.cells for feature in features)))
    rows: list[NumberedRow] = [(1, header)]
    rows += [(f.number + 1, [f.cells.get(h, "") for h in header]) for f in features]
    return replace(grid, read=lambda: iter(rows if features else ()), may_have_gaps=False)


def _features(path: Path, content: bytes) -> tuple[list[Feature], list[Feature], int]:
    points, lines, others, number = list[Feature](), list[Feature](), 0, 0
    try:
        stored = json.loads(sources.decode(path, content, sources.encoding_of(content, "utf-8")))
        for number, each in enumerate(stored.get("features", [stored]), 1):
            shape = each["geometry"] or {}
            depth = {"Point": 2, "LineString": 1, "MultiLineString": 0}.get(shape.get("type", ""))
            if depth is None:
                others += 1
                continue
            parts: Any = shape["coordinates"]
            for _ in range(depth):
                parts = [parts]
            own = {"id": each["id"]} if isinstance(each.get("id"), str) else {}
            cells = {k: cell_of(v) for k, v in (own | (each.get("properties") or {})).items()}
            feature = Feature(number, cells, [list(map(_point, part)) for part in parts])
            if depth < 2 and min(map(len, feature.parts)) < 2:
                raise ValueError
            (points if depth == 2 else lines).append(feature)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON: {error.msg}") from error
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        place = f"{path}, feature {number}" if number else path
        raise InputError(f"{place}: this is not GeoJSON with sound coordinates") from error
    return points, lines, others


def _point(position: Sequence[float]) -> Point:
    x, y = map(float, position[:2])
    if not math.isfinite(x + y):
        raise ValueError
    return x, y


def _complete(
    lines: list[Feature], points: list[Feature], is_in_degrees: bool
) -> Iterator[tuple[str, str, str]]:
    """Give the lines the lengths and ends that their properties lack. Yields the doubts."""
    kind, measure = KINDS["sections"], _km_on_earth if is_in_degrees else _km_on_plane
    headings = list(dict.fromkeys(chain.from_iterable(line.cells for line in lines)))
    has_length, has_ends = "length" in fields_in(kind, headings), len(sure_ends(kind, headings)) > 1
    if not (is_in_degrees or has_length):
        message = "the coordinates are no degrees, and are read as metres"
        yield "guessed-unit", message, "Save it in WGS 84, or give each line a 'length'."
    names = {} if has_ends else _names_of_ends(lines, points, is_in_degrees)
    for line in lines:
        if not has_ends:
            line.cells.update(zip(("from", "to"), map(names.__getitem__, line.ends), strict=True))
        if not has_length:
            line.cells["length (km)"] = round(
                sum(measure(*pair) for part in line.parts for pair in pairwise(part)), 6
            )
        line.cells["geometry"] = (
            f"LINESTRING ({', '.join(f'{x!r} {y!r}' for part in line.parts for x, y in part)})"
        )
    junctions = {*names, *(point.ends[0] for point in points)} if names else set()
    passing = [line for line in lines if junctions & {*chain(*line.parts)} - {*line.ends}]
    broken = [f for f in lines if any(measure(a[-1], b[0]) > _NEAR for a, b in pairwise(f.parts))]
    for found, what in ((passing, "passes a station or a junction"), (broken, "is in pieces")):
        if found:
            message = f"feature {found[0].number} {what}, but is one section from end to end"
            more = f", as are {len(found) - 1:,} more" * (len(found) > 1)
            yield "network-in-pieces", message + more, "Split the lines there, in a GIS."


def _names_of_ends(
    lines: list[Feature], points: list[Feature], is_in_degrees: bool
) -> dict[Point, str]:
    """An end is the nearest point within reach, or else a station that is named for its place."""
    measure, side = (_km_on_earth, 0.005) if is_in_degrees else (_km_on_plane, 100)
    claims = {h: read_heading(KINDS["stations"], h).claim for p in points for h in p.cells}
    naming = sorted((c.field, c, h) for h, c in claims.items() if c and c.field in ("id", "name"))
    squares: dict[tuple[int, int], list[tuple[Point, str]]] = {}

    def square(point: Point) -> tuple[int, int]:
        return int(point[0] // side), int(point[1] // side)

    def coordinates(point: Point) -> str:
        return " ".join(f"{round(each, 6 if is_in_degrees else 1):.10g}" for each in point)

    for point in points:
        heading = naming[0][2] if naming else "id"
        name = point.cells[heading] = (
            as_name(point.cells.get(heading, "")) or f"at {coordinates(point.ends[0])}"
        )
        squares.setdefault(square(point.ends[0]), []).append((point.ends[0], name))
    names = {}
    for end in {end for line in lines for end in line.ends}:
        x, y = square(end)
        around = (squares.get((x + i, y + j), ()) for i in (-1, 0, 1) for j in (-1, 0, 1))
        km, name = min(
            ((measure(end, at), name) for at, name in chain(*around)), default=(math.inf, "")
        )
        names[end] = name if km <= _NEAR else f"at {coordinates(end)}"
    return names


def _km_on_plane(start: Point, end: Point) -> float:
    return math.dist(start, end) / 1000


def _km_on_earth(start: Point, end: Point) -> float:
    (x1, y1), (x2, y2) = (map(math.radians, point) for point in (start, end))
    half = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * _EARTH_KM * math.asin(min(math.sqrt(half), 1))
