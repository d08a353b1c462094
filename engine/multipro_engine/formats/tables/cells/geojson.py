"""Reading a GeoJSON file as grids: its lines as sections, and its points as stations."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    NumberedRow,
    as_name,
    cell_of,
    fields_in,
)
from multipro_engine.formats.tables.headings import read_heading, sure_ends
from multipro_engine.formats.tables.places import (
    NEAR,
    Point,
    is_in_range,
    km_on_earth,
    km_on_plane,
    name_of,
)
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import KINDS
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted

# A doubt's kind, message and remedy.
Finding = tuple[str, str, str]

# How long a line may be, beside its drawing.
_SHORTEST, _LONGEST = 0.8, 5
_MOST_PARTS = 100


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
    is_in_degrees = all(map(is_in_range, every))
    left_out = (f"{counted(others, 'feature')} of other shapes are not read",) * bool(others)
    _name_points(points)
    grids = []
    if lines:
        grid = Grid(
            path.name, (sources.without_gz(path).stem, "lines"), str(path), lambda: iter(())
        )
        warnings = [*_complete(lines, points, is_in_degrees)]

        def report() -> None:
            for kind, message, remedy in warnings:
                faults.doubt(kind, str(path), message, remedy)

        grid = replace(grid, on_use=report, left_out=left_out, is_map=True)
        grids.append(_filled(grid, lines))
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
            cells = _flattened(own | (each.get("properties") or {}))
            feature = Feature(number, cells, _in_order([list(map(_point, part)) for part in parts]))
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
) -> Iterator[Finding]:
    """Give the lines the lengths and ends that their properties lack. Yields the doubts."""
    kind, measure = KINDS["sections"], km_on_earth if is_in_degrees else km_on_plane
    headings = list(dict.fromkeys(chain.from_iterable(line.cells for line in lines)))
    has_length, has_ends = "length" in fields_in(kind, headings), len(sure_ends(kind, headings)) > 1
    if not (is_in_degrees or has_length):
        message = "the coordinates are no degrees, and are read as metres"
        yield "guessed-unit", message, "Save it in WGS 84, or give each line a 'length'."
    drawn = [sum(measure(*pair) for part in f.parts for pair in pairwise(part)) for f in lines]
    for heading in (h for h in headings if is_in_degrees and fields_in(kind, [h]) == {"length"}):
        yield from _check_lengths(lines, heading, sum(drawn))
    for line, km in zip(lines, drawn, strict=True):
        if not has_ends:
            line.cells.update(zip(("from", "to"), map(name_of, line.ends), strict=True))
        if not has_length:
            line.cells["length (km)"] = round(km, 6)
        line.cells["geometry"] = (
            f"LINESTRING ({', '.join(f'{x!r} {y!r}' for part in line.parts for x, y in part)})"
        )
    junctions = set() if has_ends else {end for each in (*lines, *points) for end in each.ends}
    passing = [line for line in lines if junctions & {*chain(*line.parts)} - {*line.ends}]
    broken = [f for f in lines if any(measure(a[-1], b[0]) > NEAR for a, b in pairwise(f.parts))]
    for found, what in ((passing, "passes a station or a junction"), (broken, "is in pieces")):
        if found:
            message = f"feature {found[0].number} {what}, but is one section from end to end"
            more = f", as are {len(found) - 1:,} more" * (len(found) > 1)
            yield "network-in-pieces", message + more, "Split the lines there, in a GIS."


def _name_points(points: list[Feature]) -> None:
    claims = {h: read_heading(KINDS["stations"], h).claim for p in points for h in p.cells}
    naming = sorted((c.field, c, h) for h, c in claims.items() if c and c.field in ("id", "name"))
    heading = naming[0][2] if naming else "id"
    for point in points:
        point.cells[heading] = as_name(point.cells.get(heading, "")) or name_of(point.ends[0])
        point.cells.update(zip(("x", "y"), point.ends[0], strict=True))


def _in_order(parts: list[list[Point]]) -> list[list[Point]]:
    """A line's parts may come in any order, and either way round."""
    chained, left = parts[:1], parts[1:]
    for _ in range(len(left) if len(parts) <= _MOST_PARTS else 0):
        first, last = chained[0][0], chained[-1][-1]
        ways = ((part, part[::step]) for part in left for step in (1, -1))
        part, way = min(
            ways, key=lambda w: min(math.dist(last, w[1][0]), math.dist(w[1][-1], first))
        )
        chained = (
            [*chained, way]
            if math.dist(last, way[0]) <= math.dist(way[-1], first)
            else [way, *chained]
        )
        left.remove(part)
    return chained + left


def _flattened(properties: dict[str, Any]) -> dict[str, Cell]:
    """Those of an object among them, such as OpenStreetMap's `tags`, are columns too."""
    cells = {name: cell_of(v) for name, v in properties.items() if not isinstance(v, dict)}
    for outer, inner in ((name, v) for name, v in properties.items() if isinstance(v, dict)):
        for name, cell in _flattened(inner).items():
            cells[f"{outer} {name}" if name in cells else name] = cell
    return cells


def _check_lengths(lines: list[Feature], heading: str, drawn: float) -> Iterator[Finding]:
    """A length with no unit is held against the `drawn` kilometres."""
    stated = [line.cells.get(heading) for line in lines]
    numbers = [cell for cell in stated if isinstance(cell, float)]
    if split_unit(heading)[1] or len(numbers) < len(stated) or not (drawn and any(numbers)):
        return
    ratio = sum(numbers) / drawn
    if _SHORTEST <= ratio / 1000 <= _LONGEST:
        for line in lines:
            line.cells[f"{heading} (m)"] = line.cells.pop(heading)
    elif not _SHORTEST <= ratio <= _LONGEST:
        message = f"{quoted(heading)} is read in km, and is {ratio:.3g} times what is drawn"
        yield "guessed-unit", message, "Write its unit in its name, as in 'length (km)'."
