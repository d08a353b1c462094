"""A plan as GeoJSON: a line for each way of each section, with its row of the loads table."""

import json
import math
from pathlib import Path
from typing import Any

from multipro_engine.formats.sources import RESULTS_MARK
from multipro_engine.model import Problem
from multipro_engine.model.shapes import points_of
from multipro_engine.plan.result import ArcLoad
from multipro_engine.report.plan_report import PlanReport
from multipro_engine.support.errors import InputError


def check_places(problem: Problem, path: Path) -> None:
    if not problem.shapes and all(
        station.x is None or station.y is None for station in problem.stations
    ):
        raise InputError(f"{path}: a map needs places; give the stations an 'x' and a 'y'")


def geojson_of(report: PlanReport) -> str:
    sheet, features = report.tables.loads().sheet(), []
    for arc, row in zip(report.plan.arcs, sheet.rows, strict=True):
        # JSON has no infinity, so what is unlimited is null.
        cells = (
            None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row
        )
        properties = dict(zip(sheet.header, cells, strict=True))
        features.append(
            {"type": "Feature", "properties": properties, "geometry": _line(report.problem, arc)}
        )
    collection = {
        "type": "FeatureCollection",
        "generator": RESULTS_MARK,
        "verdict": report.verdict(),
        "doubts": list(map(str, report.doubts)),
        "features": features,
    }
    return json.dumps(collection, allow_nan=False) + "\n"


def _line(problem: Problem, arc: ArcLoad) -> dict[str, Any] | None:
    """It runs as the freight does. With no shape it is straight, and with no places, None."""
    stations = (problem.stations[problem.station_index[id]] for id in (arc.tail, arc.head))
    ends = [(s.x, s.y) for s in stations if s.x is not None and s.y is not None]
    points = points_of(problem.shapes.get(arc.section, "")) or ends
    if len(ends) == 2 and math.dist(points[0], ends[0]) > math.dist(points[-1], ends[0]):
        points.reverse()
    return {"type": "LineString", "coordinates": points} if len(points) > 1 else None
