"""What a change can name, and the amounts that it can give."""

import math
import re

import pytest

from multipro_engine import InputError, read_problem
from multipro_engine.analysis.whatif import parse_edit

TABLES = {
    "stations": "id,name,region|A,Alder,North|B,Birch,North|C,Cove,South|D,Dale,South|E,Elm,South",
    "sections": "id,from,to,capacity (t/year),cost,length,line,electrified,direction"
    "|1,A,B,1000,2,10,Main,yes,both|2,B,C,2000,3,20,Main,no,both|3,C,D,12000,4,30,Branch,no,both"
    "|4,D,E,500,5,40,Branch,no,closed",
    "products": "id,origin,destination,tonnes (t/year),commodity,customer,revenue"
    "|p1,A,C,100,coal,Acme,9|p2,A,D,300,coal,Bolt,9|p3,D,C,50,grain,Acme,20",
    "options": "option,value|tonnes per train,10|train periods,300|trains per,day",
}


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    folder = tmp_path_factory.mktemp("railway")
    for name, rows in TABLES.items():
        (folder / f"{name}.csv").write_text(rows.replace("|", "\n"))
    return read_problem(folder)


@pytest.mark.parametrize(
    ("typed", "field", "expected"),
    [
        ("all demand=+10%", "tonnes", [110, 330, 55]),
        ("demand=900", "tonnes", [200, 600, 100]),
        ("demand coal=-50%", "tonnes", [50, 150, 50]),
        ("commodity Coal=+40", "tonnes", [110, 330, 50]),
        ("grain=0", "tonnes", [100, 300, 0]),
        ("demand customer Acme=200%", "tonnes", [200, 300, 100]),
        ("demand from Alder=+1 kt", "tonnes", [350, 1050, 50]),
        ("demand to C=0", "tonnes", [0, 300, 0]),
        ("demand at Dale=0", "tonnes", [100, 0, 0]),
        ("demand Alder to Dale=+10 t/month", "tonnes", [100, 420, 50]),
        ("demand from region South=7", "tonnes", [100, 300, 7]),
        ("demand p1, p3=+100%", "tonnes", [200, 300, 100]),
        ("coal demand=x2", "tonnes", [200, 600, 50]),
        ("demand coal to Cove=0", "tonnes", [0, 300, 50]),
        ("demand Acme from Alder to Cove=+1 train a day", "tonnes", [3100, 300, 50]),
        ("close line Main", "capacity", [0, 0, 12000, 0]),
        ("Open 4", "capacity", [1000, 2000, 12000, 500]),
        ("sections 1 and 3: -50%", "capacity", [500, 2000, 6000, 0]),
        ("section 2 capacity += 5", "capacity", [1000, 2005, 12000, 0]),
        ("capacity of section 2 +5", "capacity", [1000, 2005, 12000, 0]),
        ("demand from Dale and to Dale=0", "tonnes", [100, 0, 0]),
        ("revenue coal=+1", "revenue", [10, 10, 20]),
        ("line Main=close", "capacity", [0, 0, 12000, 0]),
        ("Main=+10%", "capacity", [1100, 2200, 12000, 0]),
        ("section electrified yes=unlimited", "capacity", [math.inf, 2000, 12000, 0]),
        ("section Cove-Birch=5", "capacity", [1000, 5, 12000, 0]),
        ("line Alder to Cove=5", "capacity", [5, 5, 12000, 0]),
        ("section at Cove=close", "capacity", [1000, 0, 0, 0]),
        ("section 3=+2 trains a day", "capacity", [1000, 2000, 18000, 0]),
        ("section 3=1 train/day", "capacity", [1000, 2000, 3000, 0]),
        ("section 1=+1 train a day", "capacity", [4000, 2000, 12000, 0]),
        ("section 1=0.002 Mt/year", "capacity", [2000, 2000, 12000, 0]),
        ("section 4=open", "capacity", [1000, 2000, 12000, 500]),
        ("cost=+50%", "cost", [3, 4.5, 6, 7.5]),
        ("cost line Branch=+1", "cost", [2, 3, 5, 6]),
        ("cost of section 2=0.5", "cost", [2, 0.5, 4, 5]),
    ],
)
def test_a_change_names_what_planners_name(typed, field, expected, problem):
    edit = parse_edit(problem, typed)
    changed = edit.apply(problem)
    parts = changed.products if len(expected) == 3 else changed.sections
    assert [getattr(part, field) for part in parts] == pytest.approx(expected)
    assert edit.in_words(problem)


def test_a_cost_may_be_one_commoditys(problem):
    changed = parse_edit(problem, "cost of commodity grain=+100%").apply(problem)
    costs = [changed.costs_of(product).tolist() for product in changed.products]
    assert costs == [[2, 3, 4, 5], [2, 3, 4, 5], [4, 6, 8, 10]]


def test_a_station_is_limited_or_closed_by_its_name(problem):
    limited = parse_edit(problem, "station Birch=50").apply(problem)
    assert [station.capacity for station in limited.stations][:3] == [math.inf, 50, math.inf]
    closed = parse_edit(problem, "yard region South=close").apply(problem)
    assert [station.capacity for station in closed.stations] == [math.inf, math.inf, 0, 0, 0]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("demand cool=+1", "there is no 'cool' among the products"),
        ("line Mian=close", "there is no"),
        ("demand grain from Alder=0", "there is no 'grain from Alder'"),
        ("demand from Alder and Dale=0", "write it with each"),
        ("demand from Alder, Dale=0", "write it with each"),
        ("demand coal and grain to Cove=0", "write it with each"),
        ("Alder=close", "names sections and freight"),
        ("demand coal=-500", "negative"),
        ("cost=-3", "negative"),
        ("section 1=+3 ships", "not an amount"),
        ("section 1=+3 t/week", "how many weeks"),
        ("yard Birch=+10%", "It is unlimited now"),
        ("demand coal", "a name and an amount"),
    ],
)
def test_a_change_that_is_unclear_is_refused(typed, cause, problem):
    with pytest.raises(InputError, match=re.escape(cause)):
        parse_edit(problem, typed).apply(problem)
