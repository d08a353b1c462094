"""`multipro study`, on the starter."""

import re
import signal
from pathlib import Path

import pytest
from openpyxl import load_workbook

from multipro_engine import read_problem
from multipro_engine.formats import write_problem, write_starter
from multipro_engine.studies import workers
from multipro_traces import read_trace
from support import REPOSITORY

SCENARIOS = (
    "scenario,change\nharvest,demand grain=+50%\n,fleet box=+100\n=washout,section 3=close\n"
)
PROJECTS = (
    "project,price,change\nhoppers,100,fleet hopper=+50\ntrack,300,section 3=+100\n"
    "track,300,section 1=+100\nboxes,80,fleet box=+25\n"
)


@pytest.fixture
def railway(multipro):
    write_starter(folder := Path("railway"))
    (folder / "scenarios.csv").write_text(SCENARIOS)
    (folder / "projects.csv").write_text(PROJECTS)
    return folder


def totals(found):
    return [found[name] for name in ("cost", "shipped", "unserved")]


def by_highs(as_json, railway, changes):
    flags = [flag for typed in changes for flag in ("--change", typed)]
    return pytest.approx(totals(as_json("solve", railway, "--method", "highs", *flags)))


def test_closures_are_ranked_by_the_tonnes_lost(railway, as_json, multipro):
    found = as_json("study", railway, "--closures")
    assert totals(found["base"]) == [6280, 700, 40]
    assert [case["sections"] for case in found["cases"]] == [[id] for id in "31245"]
    for case in found["cases"]:
        assert totals(case) == by_highs(as_json, railway, [f"section {case['sections'][0]}=close"])
    assert "can least afford to lose Junction–Port" in multipro("study", railway, "--closures")[1]


def test_scenarios_stand_side_by_side(railway, as_json):
    harvest, washout = as_json("study", railway, "--scenarios")["cases"]
    assert (harvest["name"], harvest["changes"]) == (
        "harvest",
        ["demand grain=+50%", "fleet box=+100"],
    )
    for case in (harvest, washout):
        assert totals(case) == by_highs(as_json, railway, case["changes"])


def test_several_budgets_give_a_curve(railway, as_json):
    found = as_json("study", railway, "--budget", "500", "--budget", "90, 150")
    assert [best["projects"] for best in found["curve"]] == [
        ["boxes"],
        ["hoppers"],
        ["hoppers", "track"],
    ]
    assert (found["best"]["price"], found["best"]["proved"]) == (400, True)
    assert totals(found["best"]) == by_highs(
        as_json, railway, ["fleet hopper=+50", "section 3=+100"]
    )


def line_with(capacity, products, **tables):
    Path("line").mkdir()
    tables |= {"sections": f"id,from,to,cost,capacity {capacity}", "products": products}
    for name, rows in tables.items():
        Path(f"line/{name}.csv").write_text(rows.replace("|", "\n"))
    return "line"


def test_each_quarter_is_compared_with_the_mean_quarter(as_json):
    line = line_with("(t/year)|1,A,B,1,400", "origin,destination,Q1,Q2,Q3,Q4|A,B,40,150,,50")
    cases = as_json("study", line, "--scenarios")["cases"]
    assert [totals(case) for case in cases[:3]] == [[40, 40, 0], [100, 100, 50], [0, 0, 0]]
    assert [case["shipped_change"] for case in cases] == [-20, 40, -60, -10]


@pytest.mark.parametrize(
    ("products", "first"),
    [
        ("origin,destination,tonnes,year|A,B,600,2025|A,B,9000,2030", "2025"),
        ("origin,destination,2025/26,2026/27|A,B,600,9000", "2025/26"),
        ("origin,destination,tonnes,month|A,B,600,Nov|A,B,9000,Dec", "Nov"),
        ("origin,destination,Nov,Dec|A,B,600,9000", "Nov"),
    ],
)
def test_periods_that_make_no_year_are_compared_with_the_first(products, first, as_json):
    days = "option,value|days per year,360"
    found = as_json("study", line_with("(t/day)|1,A,B,1,20", products, options=days), "--scenarios")
    most = 600 if first == "Nov" else 7200
    assert (found["base_period"], found["base"]["shipped"]) == (first, 600)
    assert [case["shipped_change"] for case in found["cases"]] == [0, most - 600]


def test_a_closure_that_only_displaces_a_priority_is_told(multipro, as_json):
    sections = "|1,Farm,B,1,|2,Mine,B,1,|3,B,Port,1,100"
    line = line_with(sections, "origin,destination,tonnes,priority|Farm,Port,60,1|Mine,Port,100,")
    case = next(c for c in as_json("study", line, "--closures")["cases"] if c["sections"] == ["1"])
    assert (case["shipped_change"], case["unserved_priority_1_change"]) == (0, 60)
    assert "change in unshipped priority 1" in multipro("study", line, "--closures")[1]


def test_the_closure_that_loses_most_profit_is_told(multipro):
    products = "origin,destination,tonnes,revenue|A,B,100,2|C,B,10,50"
    line = line_with("|1,A,B,1,|2,C,B,1,", products)
    told = " ".join(multipro("study", line, "--closures", "--objective", "profit")[1].split())
    assert "afford to lose A–B" in told and "For profit, the worst is C–B: " in told


def test_what_a_planner_may_mean_otherwise_is_doubted(as_json):
    line = line_with(
        "(trains)|1,A,B,1,5",
        "origin,destination,tonnes|A,B,900",
        options="option,value|tonnes per train,100",
        scenarios="scenario,change|Base case,|both,section 1=+1 train; demand=550",
        projects="scheme,capex,change,requires|loop,5,section 1=+2,signals",
    )
    found = as_json("study", line, "--scenarios")
    assert [case["shipped"] for case in found["cases"]] == [500, 550]
    assert {doubt["kind"] for doubt in found["doubts"]} == {"guessed-unit", "not-modelled"}


def test_a_study_is_saved_as_a_workbook_or_as_tables(railway, multipro):
    for _ in range(2):
        assert multipro("study", railway, "--scenarios", "--out", "study.xlsx")[0] == 0
    name = load_workbook("study.xlsx")["cases"]["A3"]
    assert (name.value, name.data_type) == ("=washout", "s")
    for kind in (["--closures"], ["--budget", 150]):
        assert multipro("study", railway, *kind, "--out", railway)[0] == 0
    assert "hoppers,100,150" in (railway / "packages.csv").read_text()
    assert not read_problem(railway).doubts


@pytest.mark.parametrize(
    ("table", "row", "place", "cause"),
    [
        ("scenarios", "wet,section 9=close", "row 5", "there is no '9' among the sections"),
        ("scenarios", "wet,", "row 5", "the cell is empty"),
        ("scenarios", "wet,demand ore=-401", "row 5", "negative"),
        ("projects", "dam,lots,section 1=+1", "row 6", "lots"),
        ("projects", "dam,,section 1=+1", "row 6", "it needs a number"),
        ("projects", "dam,-5,section 1=+1", "row 6", "-5"),
        ("projects", "boxes,81,section 1=+1", "row 6", "another price"),
        ("projects", "Boxes,80,section 1=+1", "row 6", "'boxes' but for letter case"),
        ("projects", "dam,5,section 1=close", "row 6", "can only add capacity"),
        ("projects", "dam,5,demand ore=+1", "row 6", "can only add capacity"),
    ],
)
def test_a_bad_row_is_refused_before_anything_is_solved(
    table, row, place, cause, railway, multipro, monkeypatch
):
    with (railway / f"{table}.csv").open("a") as file:
        file.write(row)
    assert multipro("solve", railway)[0] == 0
    monkeypatch.setattr("multipro_engine.studies.study.solver_within", None)
    flags = ["--scenarios"] if table == "scenarios" else ["--budget", 9]
    status, output, errors = multipro("study", railway, *flags)
    assert (status, output) == (2, "")
    assert f"{table}.csv, {place}" in errors and cause in errors


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "choose one study"),
        (["--closures", "--scenarios"], "choose one study"),
        (["--scenarios"], "no scenarios table"),
        (["--budget", "9"], "no projects table"),
        (["--budget", "1,500"], "one amount or several"),
        (["--budget", "much"], "not a number"),
        (["--closures", "--out", "map.geojson"], "cannot be saved as .geojson"),
    ],
)
def test_a_study_that_cannot_be_made_is_refused(flags, cause, multipro):
    status, _, errors = multipro("study", "example1", *flags)
    assert status == 2 and cause in errors


def test_ctrl_c_keeps_and_saves_what_is_finished(railway, as_json, monkeypatch):
    submit, submitted = workers.Workers._submit, []

    def interrupting(self, change):
        submitted.append(change)
        if len(submitted) == 3:
            signal.raise_signal(signal.SIGINT)
        return submit(self, change)

    monkeypatch.setattr(workers, "MAX_WAITING", 1)
    monkeypatch.setattr(workers.Workers, "_submit", interrupting)
    found = as_json("study", railway, "--closures", "--out", "kept.html", status=3)
    assert (len(found["cases"]), len(found["not_solved"]), found["complete"]) == (2, 3, False)
    assert "NOT finished" in Path("kept.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_the_two_tables_are_kept_in_files_and_traces(name, railway, multipro):
    problem = read_problem(railway)
    write_problem(problem, name)
    multipro("solve", name, "--trace", "run.mptrace")
    for kept in (read_problem(name), read_trace("run.mptrace").problem):
        assert (kept.scenarios, kept.projects) == (problem.scenarios, problem.projects)
    assert problem.projects[1].changes == ("section 3=+100", "section 1=+100")


def test_a_change_that_takes_capacity_away_is_recorded_from_the_old_basis(railway, multipro):
    multipro("solve", railway, "--change", "section 3=close", "--trace", "cut.mptrace")
    assert read_trace("cut.mptrace").warm
    assert multipro("audit", "cut.mptrace", "--exact")[0] == 0


def test_the_guides_examples_print_what_the_guide_shows(multipro):
    guide = (REPOSITORY / "docs" / "studies.md").read_text(encoding="utf-8")
    write_starter(Path("railway"))
    for name, text in re.findall(r"```text\n# (\S+)\n(.*?)```", guide, re.DOTALL):
        Path("railway", name).write_text(text)
    sessions = re.findall(r"```console\n(.*?)```", guide, re.DOTALL)
    assert len(sessions) == 3
    for command, *shown in map(str.splitlines, sessions):
        printed = [line.split() for line in multipro(*command.split()[2:])[1].splitlines()]
        assert [line for line in shown if line.split() not in printed] == []


def test_each_change_in_the_guide_can_be_made(multipro, railway):
    guide = (REPOSITORY / "docs" / "planning.md").read_text(encoding="utf-8")
    changes = re.findall(r"^\| `([^`]+=[^`]+)` \|", guide, re.MULTILINE)
    assert len(changes) > 5
    assert [c for c in changes if multipro("solve", railway, "--change", c)[0]] == []
