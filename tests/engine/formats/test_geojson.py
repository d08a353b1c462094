"""Lines on a map as sections, and a plan as lines on a map."""

import json
import re

import pytest

from multipro_engine import InputError, read_problem, solve
from multipro_engine.report.page import save_report
from multipro_engine.report.plan_report import PlanReport

# A degree of a great circle, on a sphere of the Earth's mean radius.
DEGREE = 111.195
BENT = [[0, 0], [0, 1], [0, 2, 350]]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def line(coordinates, **properties):
    return feature("LineString", coordinates, **properties)


@pytest.fixture
def mapped(folder):
    def save(*features, **files):
        path = folder(sections=None, options="option,value|cost from,length", **files)
        collection = {"type": "FeatureCollection", "features": features}
        (path / "map.geojson").write_text(json.dumps(collection))
        return path

    return save


NAMED = {"from": "Alder", "to": "Cove"}
STOPS = feature("Point", [0.0001, 0], name="Alder"), feature("Point", [0, 2], name="Cove")


@pytest.mark.parametrize(
    ("features", "km", "doubts"),
    [
        ([line(BENT, **NAMED)], 2 * DEGREE, []),
        ([line(BENT, **NAMED, length_km=7)], 7, []),
        ([feature("MultiLineString", [BENT[:2], BENT[1:]], **NAMED)], 2 * DEGREE, []),
        ([line(BENT, **NAMED, length=230_000)], 230, []),
        ([line(BENT, **NAMED, length=2)], 2, ["guessed-unit"]),
        ([line(BENT, tags=NAMED)], 2 * DEGREE, []),
        ([feature("MultiLineString", [BENT[1:], BENT[1::-1]]), *STOPS], 2 * DEGREE, []),
        ([line(BENT[:2]), line(BENT[:0:-1]), *STOPS], 2 * DEGREE, []),
        ([line([[500, 0], [3500, 4000]], **NAMED)], 5, ["guessed-unit"]),
        (
            [line(BENT, **NAMED, tracks=2), feature("Polygon", [BENT])],
            2 * DEGREE,
            ["ignored-column"],
        ),
        ([line(BENT), line([[0, 1], [1, 1]]), *STOPS], 2 * DEGREE, ["network-in-pieces"]),
    ],
)
def test_a_line_is_a_section_as_long_as_it_is_drawn(features, km, doubts, mapped):
    problem = read_problem(mapped(*features) / "map.geojson")
    assert solve(problem).plan.cost == pytest.approx(400 * km, rel=1e-5)
    assert [doubt.kind for doubt in problem.doubts] == doubts


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (line([[0, 0]]), "map.geojson, feature 2: this is not GeoJSON with sound coordinates"),
        (line([[0, 0], ["east", 1]]), "map.geojson, feature 2: this is not GeoJSON"),
        (line(BENT, **NAMED, capacity="lots"), "map.geojson, row 3, column 'capacity': 'lots'"),
    ],
)
def test_a_faulty_feature_is_refused_with_its_place(broken, cause, mapped, refusal):
    assert cause in refusal(mapped(line(BENT, **NAMED), broken))


def test_the_stations_at_the_lines_ends_may_be_in_another_table(mapped, outcome):
    path = mapped(line(BENT[:2]), line(BENT[1:]), stations="name,lat,lon|Alder,0,0|Cove,2.0001,0")
    assert outcome(path) == pytest.approx((400, 800 * DEGREE), rel=1e-5)


def saved_plan(problem, path):
    save_report(PlanReport(problem, solve(problem)), path)
    return json.loads(path.read_text())["features"]


def test_a_plan_follows_the_lines_and_may_lie_beside_them(mapped):
    path = mapped(line(BENT, **NAMED, owner="=A1"))
    for _ in range(2):
        onward, back = saved_plan(read_problem(path), path / "plan.geojson")
    assert read_problem(path).doubts == ()
    assert onward["geometry"]["coordinates"] == [[0, 0], [0, 1], [0, 2]]
    assert back["geometry"]["coordinates"] == [[0, 2], [0, 1], [0, 0]]
    wanted = {"from": "Alder", "load": 400, "capacity": None, "owner": "=A1"}
    assert onward["properties"].items() >= wanted.items()
    with pytest.raises(InputError, match="is not an earlier result"):
        saved_plan(read_problem(path), path / "map.geojson")


def test_without_shapes_a_plan_has_straight_lines_and_without_places_none(folder, tmp_path):
    path = folder(stations="id,lon,lat|Alder,5,60|Cove,6,61")
    onward, _ = saved_plan(read_problem(path), tmp_path / "a.geojson")
    assert onward["geometry"]["coordinates"] == [[5, 60], [6, 61]]
    (path / "stations.csv").unlink()
    with pytest.raises(InputError, match="give the stations an 'x' and a 'y'"):
        saved_plan(read_problem(path), tmp_path / "b.geojson")


@pytest.mark.parametrize("has_station", [True, False])
def test_a_line_that_stops_just_short_is_doubted_until_it_is_joined(has_station, mapped):
    # The direct line stops 111 m short, which leaves only the way round.
    around = line([[0, 0], [1, 1], [0, 2]])
    middle = [feature("Point", [0, 1], name="Birch")] * has_station
    lines = around, line([[0, 0], [0, 0.999]]), line([[0, 1], [0, 2]])
    path = mapped(*lines, *STOPS, *middle, products="origin,destination,tonnes|Alder,Cove,1")
    (doubt,) = read_problem(path).doubts
    answer, heading = re.search(r"put (.+) under (\[.+?\]) ", doubt.remedy).groups()
    (path / "multipro.toml").write_text(f"{heading}\n{answer}")
    problem = read_problem(path)
    assert not problem.doubts
    assert solve(problem).plan.cost == pytest.approx(1.999 * DEGREE, rel=1e-4)
