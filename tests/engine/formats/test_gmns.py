"""GMNS folders, field by field, as the specification's schemas define them."""

import pytest

from multipro_engine import read_problem, solve
from support import problem_path

LINKS = "link_id,from_node_id,to_node_id,cost"


@pytest.fixture
def gmns(folder):
    def read(link, demand="o_zone_id,d_zone_id,volume|1,2,400|2,1,50", **files):
        files = {"node": "node_id,zone_id|1,1|2,2"} | files
        problem = read_problem(
            folder(sections=None, products=None, link=link, demand=demand, **files)
        )
        shipped = [product.shipped for product in solve(problem).plan.products]
        return shipped, *(doubt.kind for doubt in problem.doubts)

    return read


@pytest.mark.parametrize(("name", "cost"), [("gmns-dir-flag", 250), ("gmns-dir-flag-zero", 9000)])
def test_dir_flag_only_orders_the_shape_points(name, cost):
    problem = read_problem(problem_path(f"faults/{name}"))
    assert (solve(problem).plan.cost, problem.doubts) == (cost, ())


@pytest.mark.parametrize("flag", ["1", "-1", "0", "", "NaN"])
@pytest.mark.parametrize(("directed", "back"), [("TRUE", 0), ("1", 0), ("false", 50), ("0", 50)])
def test_directed_alone_gives_the_ways(flag, directed, back, gmns):
    assert gmns(f"{LINKS},directed,dir_flag|a,1,2,4,{directed},{flag}") == ([400, back],)


@pytest.mark.parametrize(
    ("flag", "outcome"),
    [("1", ([400, 0],)), ("-1", ([400, 0], "direction")), ("0", ([400, 50], "direction"))],
)
@pytest.mark.parametrize("directed", ["", "NaN"])
def test_without_directed_a_link_is_never_reversed(flag, outcome, directed, gmns):
    assert gmns(f"{LINKS},directed,dir_flag|a,1,2,4,{directed},{flag}") == outcome


@pytest.mark.parametrize(
    ("cells", "outcome"),
    [
        ("100,3", ([300, 50],)),
        ("100,", ([100, 50],)),
        ("NaN,NaN", ([400, 50],)),
        ("100,0", ([0, 0], "guessed-column", "no-capacity")),
    ],
)
def test_a_capacity_is_for_each_lane(cells, outcome, gmns):
    assert gmns(f"{LINKS},directed,capacity,lanes|a,1,2,4,false,{cells}") == outcome


def test_an_answer_that_calls_dir_flag_the_direction_still_opens(folder):
    path = folder(sections=None, link=f"{LINKS},dir_flag|a,Alder,Cove,4,1")
    (path / "multipro.toml").write_text('[tables."link.csv"]\ncolumns.dir_flag = "direction"')
    assert read_problem(path).sections[0].direction == "one-way"


def test_what_is_not_read_and_could_change_the_plan_is_doubted(gmns):
    assert gmns(f"{LINKS},directed,toll|a,1,2,4,false,3") == ([400, 50], "ignored-column")


def test_a_zone_is_not_the_node_of_the_same_number(gmns):
    demand, node = "orig_taz,dest_taz,tonnes|1,2,400", "node_id,zone_id|1,2|2,1"
    assert gmns(f"{LINKS},directed|a,2,1,4,true", demand, node=node) == ([400],)


@pytest.mark.parametrize(
    ("unit", "km"), [("mile", 1609.344), ("foot", 0.3048), ("meter", 1), ("kilometers", 1000)]
)
def test_lengths_are_in_the_configs_unit(unit, km, folder):
    link, config = f"{LINKS},length|a,Alder,Cove,4,1000", f"dataset_name,long_length|a,{unit}"
    problem = read_problem(folder(sections=None, link=link, config=config))
    assert (problem.sections[0].length, problem.doubts) == (pytest.approx(km), ())


def test_an_unknown_length_is_doubted(gmns):
    config = "dataset_name,long_length|a,furlong"
    assert gmns(f"{LINKS},length|a,1,2,4,8", config=config) == ([400, 50], "unknown-unit")
