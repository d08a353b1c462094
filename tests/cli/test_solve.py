import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import highspy
import openpyxl
import pytest

from multipro_engine import Problem, Product, Section, Station, Wagon, read_problem
from multipro_engine.formats import write_problem
from multipro_engine.settings import METHODS, MODES
from support import problem_path

EXAMPLE2_COSTS = [27168, 14370, 17160, 13400, 73780, 40920, 18480, 130900, 18004, 5670]


@pytest.mark.parametrize("mode", MODES)
def test_both_examples(as_json, mode):
    first, second = (as_json("solve", name, "--mode", mode) for name in ("example1", "example2"))
    assert (first["status"], first["cost"], first["unserved"]) == ("optimal", 4110, 10)
    assert (second["status"], second["cost"], second["unserved"]) == ("optimal", 359852, 127)
    assert [product["cost"] for product in second["products"]] == EXAMPLE2_COSTS
    assert sum(second["cases"].values()) == second["pivots"] > second["degenerate"]


@pytest.mark.parametrize("method", METHODS)
def test_the_json_routes_add_up_to_the_loads(as_json, method):
    result = as_json("solve", "example1", "--method", method)
    arcs, loads = {arc["arc"]: arc for arc in result["arcs"]}, {}
    for product in result["products"]:
        assert sum(route["tonnes"] for route in product["routes"]) == pytest.approx(
            product["shipped"]
        )
        for route in product["routes"]:
            assert [arcs[arc]["from"] for arc in route["arcs"]] == route["stations"][:-1]
            for arc in route["arcs"]:
                loads[arc] = loads.get(arc, 0) + route["tonnes"]
    assert loads == pytest.approx({number: a["load"] for number, a in arcs.items() if a["load"]})
    assert result["cost"] == pytest.approx(4110)
    assert result["bottlenecks"][0]["tonnes"] == 1


def test_the_report_has_the_thesis_table_and_the_advice(multipro):
    status, output, errors = multipro("solve", "example2")
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert (status, errors) == (0, "")
    assert "8 13 28 201 154 47 130,900" in lines
    assert "total 882 755 127 359,852" in lines
    assert "8 47 fleet 4 is fully used" in lines
    assert "fleet 4 200 +1 +850 47" in lines
    assert "example2 is optimal: cost 359,852, 755 t shipped, 127 t unshipped." in lines


def test_names_are_printed_as_typed(multipro):
    folder = problem_path("awkward/awkward-names")
    output = multipro("solve", folder)[1]
    for product in read_problem(folder).products:
        assert product.id in output


def test_profit(as_json):
    result = as_json("solve", problem_path("awkward/loss-maker"), "--objective", "profit")
    assert result["profit"] == 240


@pytest.mark.parametrize("limit", [("--max-pivots", 5), ("--time-limit", 0)])
def test_a_limit_gives_no_optimum(multipro, as_json, limit):
    assert as_json("solve", "example2", *limit, status=3)["status"] == "stopped"
    output = multipro("solve", "example2", *limit)[1]
    assert "NOT solved" in output
    assert "optimal" not in output


def test_an_unbounded_problem_is_reported_with_its_cycle(multipro):
    Path("loop").write_text("3 3 1\n1 2 1 5\n2 3 2 -1\n3 2 -5 -1\n1 3 4\n")
    status, output, _ = multipro("solve", "loop")
    assert status == 3
    assert re.search("unbounded: product 1 gains 3 a tonne round (2 → 3 → 2|3 → 2 → 3)", output)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["exampel1"], "no such file or folder. Did you mean example1?"),
        (["example1", "--method", "price", "--trace", "t.mptrace"], "no pivots to record"),
        (["example1", "--method", "highs", "--rule", "bland"], "no rule or start"),
        (["example1", "--objective", "profit"], "needs a revenue"),
        (["example1", "--trace", "nowhere/t.mptrace"], "t.mptrace: cannot be written"),
        (["example1", "--time-limit", "nan"], "0 or more seconds"),
        (["example1", "--rule", "best"], "dantzig"),
        (["gone.mptrace"], "gone.mptrace: cannot be read"),
    ],
)
def test_bad_usage(multipro, arguments, message):
    status, output, errors = multipro("solve", *arguments)
    assert (status, output) == (2, "")
    assert message in errors
    assert not list(Path().iterdir())


def test_all_faults_and_warnings_go_to_standard_error(multipro):
    Path("bad").mkdir()
    Path("bad/sections.csv").write_text("from,to,cost\na,b,-1\nb,c,x\nc,d,1\n")
    Path("bad/colours.csv").write_text("colour,shade\nred,dark\n")
    Path("bad/products.csv").write_text("origin,destination,tonnes\na,c,5\n")
    status, output, errors = multipro("solve", "bad")
    assert (status, output, errors.count("error:")) == (2, "", 2)
    assert re.search("warning: .*colour", errors)


def test_results_keep_names_as_text(multipro):
    stations, section = (Station("=1+1"), Station("007")), Section("@x", "=1+1", "007", 4, 2)
    freight, fleet = Product("=2+2", "=1+1", "007", 9, ("-w",)), Wagon("-w", 40, 10)
    write_problem(Problem("odd", stations, (section,), (freight,), (fleet,)), "odd")
    for out in ("plan.xlsx", "plan.xlsx", "plan"):
        assert multipro("solve", "odd", "--out", out)[0] == 0
    book = openpyxl.load_workbook("plan.xlsx")
    rows = {sheet.title: list(sheet.iter_rows(min_row=2, values_only=True)) for sheet in book}
    assert rows["plan"] == [("=2+2", "=1+1", "007", 9, 4, 5, 8)]
    assert rows["routes"] == [("=2+2", 4, "-w", "=1+1 → 007")]
    assert rows["fleets"] == [("-w", 4, 40, 0.4, 4, 0.1)]
    assert rows["bottlenecks"] == [("=1+1→007 (section @x)", "@x", 4, 1, 2, None, 5)]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    for file in Path("plan").iterdir():
        cells = [
            cell for row in csv.reader(file.read_text("utf-8-sig").splitlines()) for cell in row
        ]
        assert not [cell for cell in cells if cell.startswith(("=", "@", "-w", "007"))]


def test_log(multipro, as_json):
    result = as_json("solve", "example2", "--mode", "thesis", "--trace", "t.mptrace")
    entries = list(map(json.loads, multipro("log", "t.mptrace", "--json")[1].splitlines()))
    assert [entry["pivot"] for entry in entries] == list(range(1, result["pivots"] + 1))
    assert (entries[-1]["cost"], entries[-1]["unserved"]) == (359852, 127)
    assert {"slack": "fleet", "wagon": "4"} in [entry["leaving"] for entry in entries]
    assert len(multipro("log", "t.mptrace")[1].splitlines()) == result["pivots"]
    moving = multipro("log", "t.mptrace", "--where", "theta>0")[1].splitlines()
    assert [int(line.split()[0]) for line in moving] == [e["pivot"] for e in entries if e["theta"]]
    assert multipro("log", "t.mptrace", "--where", "case=promot")[0] == 2


def test_new_then_export(multipro, as_json):
    assert multipro("new", "mine")[0] == 0
    assert multipro("new", "mine")[0] == 2
    assert multipro("export", "mine", "mine.txt")[0] == 2
    assert "Most tonnes first" in multipro("export", "mine", "mine.mps")[1]
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("mine.mps")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(as_json("solve", "mine")["cost"])


def test_a_users_folder_comes_before_a_bundled_name(as_json):
    shutil.copytree(problem_path("awkward/cut-off"), "example1")
    assert as_json("solve", "example1")["cost"] == 15


def test_compare(multipro, as_json):
    compared = as_json("compare", "example1", "--rule", "dantzig,route", "--start", "paths")
    assert compared["agree"]
    assert [run["method"] for run in compared["runs"]] == ["partitioning", *METHODS]
    assert [run["cost"] for run in compared["runs"]] == pytest.approx([4110] * 5)
    assert (
        "2 of 2 proved an optimum, and they agree"
        in multipro("compare", "example1", "--method", "price", "--method", "highs")[1]
    )
    assert multipro("compare", "example1", "--method", "partitioning", "--time-limit", 0)[0] == 3
    assert multipro("compare", "example1", "--method", "dual")[0] == 2


def test_routes_over_parallel_sections_name_theirs_and_a_row_of_full_ones_is_explained(multipro):
    stations = tuple(map(Station, "ABC"))
    sections = (
        Section("old", "A", "B", 60, 1),
        Section("new", "A", "B", 40, 1),
        Section("onward", "B", "C", 100, 1),
    )
    write_problem(Problem("line", stations, sections, (Product("ore", "A", "C", 150),)), "line")
    output = " ".join(multipro("solve", "line", "--out", "plan")[1].split())
    assert "60 A → B (section old) → C" in output and "40 A → B (section new) → C" in output
    assert "B (section new) → C" in Path("plan/routes.csv").read_text(encoding="utf-8")
    assert "must be enlarged together" in output
    assert "enlarged" not in multipro("solve", "line", "--bottlenecks", 0)[1]


def test_a_closed_pipe_loses_no_plan_and_is_not_a_failed_audit(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "multipro_tui", "solve", "example1", "--out", "plan.xlsx"]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path, text=True)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, "Saved the plan in plan.xlsx\n")
    assert "routes" in openpyxl.load_workbook(tmp_path / "plan.xlsx")
