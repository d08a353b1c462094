"""A heading that the manual gives is read as the manual says, or else a doubt names it."""

import runpy

import pytest

from multipro_engine import read_problem, solve
from support import REPOSITORY, problem_path


def test_a_large_weight_counts():
    assert solve(read_problem(problem_path("faults/weight-dropped"))).plan.shipped == 10


@pytest.mark.parametrize("tonnes", ["tonnes", "Tonnes", "tonnes (t)", "Demand t/day", "demand"])
@pytest.mark.parametrize("factor", ["weight", "Weight", "volume", "VOLUME"])
def test_one_large_factor_drops_none(tonnes, factor, folder):
    products = f"from,to,{tonnes},{factor},wagon|Alder,Cove,9,2,box|Cove,Alder,9,12,box"
    problem = read_problem(folder(products=products, wagons="id,capacity|box,500"))
    assert [getattr(product, factor.lower()) for product in problem.products] == [2, 12]


@pytest.mark.parametrize(
    ("heading", "files"),
    [
        ("Weight", {"products": "from,to,Demand,Weight|Alder,Cove,400,160"}),
        ("peso", {"products": "from,to,toneladas (t),peso|Alder,Cove,400,12"}),
        ("directed", {"sections": "from,to,cost,directed|Alder,Cove,4,maybe"}),
        ("one-way", {"sections": "from,to,cost,one-way|Alder,Cove,4,reversible"}),
        ("time", {"sections": "from,to,cost,time|Alder,Cove,4,1h30"}),
        ("unit", {"sections": "from,to,cost,capacity,unit|Alder,Cove,4,9,barges"}),
        ("capacity", {"sections": "from,to,cost,capacity,Capacity (t/day)|Alder,Cove,4,9,900"}),
        (
            "capacity back",
            {"sections": "from,to,cost,capacity,capacity back,direction|Alder,Cove,4,9,8,one-way"},
        ),
        ("rate", {"products": "from,to,tonnes,rate|Alder,Cove,400,2"}),
    ],
)
def test_a_heading_that_is_overruled_is_doubted(heading, files, folder):
    doubts = read_problem(folder(**files)).doubts
    assert any(doubt.place.endswith(f"column {heading!r}") for doubt in doubts)


def test_a_weight_that_stands_for_the_tonnes_is_noted(folder):
    notes = []
    problem = read_problem(folder(products="from,to,weight|Alder,Cove,400"), warn=notes.append)
    assert problem.products[0].tonnes == 400 and "read as the tonnes" in notes[0]


def test_the_table_of_columns_is_the_schemas():
    script = runpy.run_path(str(REPOSITORY / "scripts" / "write_columns.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert "| | `unloading capacity` |" in page
    assert page == script["page"](), "run: .venv/bin/python scripts/write_columns.py"
