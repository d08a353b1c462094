"""What `solve` says about wagons, locomotives, empties, modes, transfers and trains."""

import csv
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from multipro_engine import Trains, read_problem, solve
from multipro_engine.formats import write_problem
from multipro_engine.report.page import page_of
from multipro_engine.report.plan_report import PlanReport
from multipro_tui.cli.plan_text import report_text
from railway_model import mixed_problem
from support import REPOSITORY, problem_path


def rolling(name):
    return read_problem(problem_path(f"rolling/{name}"))


def report_on(problem):
    return PlanReport(problem, solve(problem, method="highs"))


def lines_of(problem):
    return [" ".join(line.split()) for line in report_text(report_on(problem), False).splitlines()]


def test_the_guides_example_prints_what_the_guide_shows(multipro, as_json):
    guide = (REPOSITORY / "docs" / "planning.md").read_text(encoding="utf-8")
    files, session = re.findall(r"```\w+\n(.*?)```", guide.partition("## Cycles")[2], re.DOTALL)
    Path("line").mkdir()
    for name, _, text in (file.partition("\n") for file in files.split("# ")[1:]):
        Path("line", name).write_text(text)
    command, *shown = session.splitlines()
    printed = [line.split() for line in multipro(*command.split()[2:])[1].splitlines()]
    assert [line for line in shown if line.split() not in printed] == []
    wagons = Path("line/wagons.csv")
    wagons.write_text(wagons.read_text().replace("pool", "return"))
    assert as_json("solve", "line")["unserved"] == 500


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cycle", ["hopper 10 10 full 24 50% 10,000 10,000", "hopper 100 Port → Mine"]),
        ("back-load", ["Pooled empty wagons cost 2,500 more, which is no product's own."]),
        (
            "break-of-gauge",
            ["ore 300 metre, then broad Mine → Junction (transfer) → Port", "Junction 300 600"],
        ),
        ("road", ["rail 40", "road 60", "ore 60 road Ash → Birch (section 2)"]),
    ],
)
def test_the_tables_say_what_carries_the_freight(name, expected):
    assert set(expected) <= set(lines_of(rolling(name)))


def test_the_verdict_and_the_summary_have_each_part_of_the_cost():
    assert "cost 200, fallback cost 280," in report_on(rolling("contract")).verdict()[0]
    report = report_on(rolling("break-of-gauge"))
    assert "cost 5,100 (600 for transfers)," in report.verdict()[0]
    assert ("of which transfers", 600, "") in report.sheets()[0].rows


def test_an_unlimited_fleet_says_how_many_are_needed():
    problem = rolling("cycle")
    endless = replace(problem, wagons=(replace(problem.wagons[0], capacity=math.inf),))
    # 120 loads of 24 h in 240 h.
    assert "hopper 12 ∞ 24 50% 12,000 12,000" in lines_of(endless)


def test_locomotives_are_listed_once():
    assert len([line for line in lines_of(rolling("locomotives")) if "diesel" in line]) == 1


def test_a_plain_problem_has_no_new_table(multipro):
    output = multipro("solve", "example2")[1]
    assert not re.search("Empty|Modes|Transfers|Locomotives|carrier|cycle|empties", output)


def test_trains_stand_beside_tonnes():
    problem = rolling("cycle")
    track = replace(problem.sections[0], capacity=4000, tonnes_per_train=200)
    problem = replace(problem, sections=(track,), trains=Trains("day", 10))
    lines, report = lines_of(problem), report_on(problem)
    assert "section from to load empties capacity trains/day of use" in lines
    assert "1 Port Mine 2,000 80 4,000 1 2 50%" in lines
    arcs = report.to_json()["arcs"]
    assert [(arc["trains"], arc["capacity_trains"]) for arc in arcs] == [(2, 2), (1, 2)]
    assert "2,000 of 4,000 t, or 1 trains/day, with 80 empty wagons" in page_of(report)


def test_results_saved_beside_the_problem_are_replaced_and_not_read(multipro, as_json):
    write_problem(rolling("mixed-4"), "railway")
    before = as_json("check", "railway")["doubts"]
    for out in ("railway", "plan.xlsx") * 2:
        assert multipro("solve", "railway", "--bottlenecks", 0, "--out", out)[0] == 0
    assert as_json("check", "railway")["doubts"] == before
    with Path("railway/mode-totals.csv").open(encoding="utf-8-sig") as file:
        assert [row["mode"] for row in csv.DictReader(file)] == ["rail", "road"]


def test_the_totals_of_seeded_problems_add_up():
    for problem in map(mixed_problem, range(40)):
        report = report_on(problem)
        fields, products = report.to_json(), report.tables.products()
        assert products.totals["cost"] == pytest.approx(sum(p["cost"] for p in fields["products"]))
        assert sum(m["tonne_km"] for m in fields["modes"]) == pytest.approx(fields["tonne_km"])
        length = {section.id: section.length for section in problem.sections}
        on_arcs = sum(arc["empties"] * length[arc["section"]] for arc in fields["arcs"])
        in_runs = sum(run.wagons * report.tables.length(run) for run in report.plan.empties)
        assert in_runs == pytest.approx(on_arcs, abs=1e-6)
        assert report_text(report, True) and page_of(report) and report.sheets()


def test_a_bottleneck_names_the_priority_that_gains(multipro):
    changes = "--change", "demand coal=130", "--change", "section 2=200"
    assert "+1 t of priority 1" in multipro("solve", problem_path("rolling/contract"), *changes)[1]
    assert "first to gain" not in multipro("solve", "two-gauges")[1]


def test_a_pool_that_runs_for_nothing_has_a_note():
    problem = rolling("back-load")
    free = replace(problem, wagons=(replace(problem.wagons[0], empty_cost=0.0),))
    assert "pooled wagons (hopper) may run farther" in " ".join(lines_of(free))
    assert "may run farther" not in " ".join(lines_of(problem))
