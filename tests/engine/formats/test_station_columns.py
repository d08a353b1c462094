"""A station's capacities are read under their names. Any other amount there is only doubted."""

import math

import pytest

from multipro_engine import read_problem

FIELDS = ("capacity", "loading_capacity", "unloading_capacity")


def limits_of(problem, id="Cove"):
    station = problem.stations[problem.station_index[id]]
    return {name: amount for name in FIELDS if (amount := getattr(station, name)) < math.inf}


@pytest.mark.parametrize(
    ("field", "headings"),
    [
        ("capacity", "capacity; Yard capacity (t); Capacidade do pátio; Kapazität; Max capacity"),
        ("loading_capacity", "loading_capacity; Loading capacity t/day; Capacidade de carga (t)"),
        ("unloading_capacity", "UnloadingCapacity; Capacity unloading; Capacidade de descarga"),
    ],
)
def test_a_limit_is_known_by_its_name(field, headings, folder):
    for number, heading in enumerate(headings.split("; ")):
        path = folder(stations=f"id,{heading}|Alder,|Cove,150")
        problem = read_problem(path.rename(path.with_name(str(number))))
        assert (limits_of(problem), problem.doubts) == ({field: 150}, ()), heading
        assert limits_of(problem, "Alder") == {}


@pytest.mark.parametrize(
    "heading",
    ["Storage capacity", "Port unloading capacity", "Throughput", "Freight t/year", "Loading"],
)
def test_any_other_amount_is_doubted_and_changes_no_plan(heading, folder):
    problem = read_problem(folder(stations=f"id,{heading}|Alder,|Cove,150"))
    [doubt] = problem.doubts
    assert limits_of(problem) == {}
    assert heading in doubt.place and "'unloading capacity'" in doubt.remedy


def test_a_second_table_of_limits_is_doubted(folder):
    files = {"stations": "id,name|Alder,A|Cove,C", "terminals": "Terminal,Handling|Cove,5"}
    [doubt] = read_problem(folder(**files)).doubts
    assert (doubt.kind, "terminals.csv" in doubt.place) == ("ignored-table", True)


def test_units_are_converted(folder):
    files = {
        "products": "from,to,tonnes per year|Alder,Cove,400",
        "stations": "id,capacity (trains/day),unloading capacity (kt/month)|Alder,,|Cove,2,0.5",
        "options": "option,value|tonnes per train,100|days per year,300",
    }
    problem = read_problem(folder(**files))
    assert limits_of(problem) == {"capacity": 60_000, "unloading_capacity": 6000}


def test_a_bad_amount_is_refused_with_its_place(folder, refusal):
    message = refusal(folder(stations="id,loading capacity|Alder,lots|Cove,-5"))
    assert "row 2, column 'loading capacity': 'lots' is not a number" in message
    assert "row 3, column 'loading capacity'" in message


ZEROS = {
    "sections": "from,to,cost|Alder,Birch,1|Birch,Cove,1",
    "stations": "id,capacity|Alder,0|Birch,0|Cove,90",
}


def test_zeros_that_may_mean_unlimited_are_doubted(folder):
    assert [doubt.kind for doubt in read_problem(folder(**ZEROS)).doubts] == ["no-capacity"]


def test_the_remedy_for_such_zeros_works(folder):
    problem = read_problem(folder(**ZEROS, options="option,value|no limit,0"))
    assert (limits_of(problem, "Birch"), limits_of(problem)) == ({}, {"capacity": 90})
    assert problem.doubts == ()
