"""What `solve` tells a planner, in the terminal, in files and in JSON."""

import csv
import math
import os
import random
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

from multipro_engine import Problem, Product, Section, Station
from multipro_engine.formats import write_problem
from multipro_engine.settings import METHODS, OBJECTIVES
from multipro_traces import read_trace
from support import oracle, random_problem


def tables(folder, **texts):
    Path(folder).mkdir()
    for name, text in texts.items():
        Path(folder, f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def doubtful():
    return tables(
        "doubtful",
        sections="from,to,capacity,cost\nA,B,6,2\n",
        products="origin,destination,tonnes\nA,B,10\n",
        wagons="id,capacity\nidle,5\n",
    )


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def terminal(multipro, monkeypatch):
    def lines_in_window(width, height, *arguments):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        for name, value in {"COLUMNS": width, "LINES": height, "TERM": "dumb"}.items():
            monkeypatch.setenv(name, str(value))
        return multipro("solve", *arguments)[1].splitlines()

    return lines_in_window


def test_a_doubt_stands_beside_the_verdict_everywhere(multipro, as_json):
    (doubt,) = as_json("solve", doubtful())["doubts"]
    words = doubt["message"]
    assert doubt["kind"] == "unused-fleet"
    for out in ("plan", "plan.xlsx", "plan.html"):
        status, output, _ = multipro("solve", "doubtful", "--out", out)
        assert status == 0
    assert output.index("is optimal") < output.index(words) < output.index("Bottlenecks")
    assert [row["doubt"] for row in rows_of("plan/doubts.csv")] == [words]
    first_sheet = list(openpyxl.load_workbook("plan.xlsx").worksheets[0].values)
    assert first_sheet[2][:2] == ("status", "optimal") and words in first_sheet[3][1]
    assert words in Path("plan.html").read_text(encoding="utf-8")
    for command in (["export", "doubtful", "model.lp"], ["compare", "doubtful", "--method=highs"]):
        assert words in multipro(*command)[2]
        assert as_json(*command)["doubts"] == [doubt]


def test_strict_fails_on_a_doubt_and_still_gives_the_plan(as_json):
    assert as_json("solve", doubtful(), "--strict", status=2)["shipped"] == 6
    assert as_json("solve", "example2", "--strict")["doubts"] == []


def test_units_tonne_km_and_a_planners_own_columns_reach_the_results(multipro, as_json):
    folder = tables(
        "real",
        sections="from,to,Capacity (kt/day),Length (km),owner\nA,B,2,100,North\nB,C,4,50.5,South\n",
        products="origin,destination,Tonnes (t/day),Rate (EUR/tkm),customer\nA,C,3000,0.1,Mill\n",
    )
    result = as_json("solve", folder)
    assert result["units"] == {"period": "day", "currency": "EUR"}
    assert (result["tonne_km"], result["cost"]) == (2000 * 150.5, 30100)
    assert result["products"][0]["extras"] == {"customer": "Mill"}
    assert result["arcs"][1]["extras"] == {"owner": "South"}
    output = multipro("solve", folder, "--out", "plan.xlsx")[1]
    assert "cost 30,100 EUR/day, 2,000 t/day shipped" in output
    assert "301,000 tonne-km/day" in output
    book = openpyxl.load_workbook("plan.xlsx")
    plan, loads = (
        {top.value: cell for top, cell in zip(book[name][1], book[name][row], strict=True)}
        for name, row in (("plan", 2), ("loads", 3))
    )
    assert (plan["customer"].value, loads["owner"].value) == ("Mill", "South")
    assert (plan["cost"].value, plan["cost"].number_format) == (30100, '#,##0" EUR/day"')
    assert (loads["use"].value, loads["use"].number_format) == (0.5, "0.0%")
    multipro("solve", folder, "--out", "plan")
    totals = {row["item"]: (row["value"], row["unit"]) for row in rows_of("plan/summary.csv")}
    assert totals["tonne-km"] == ("301000", "tonne-km/day")


@pytest.mark.parametrize("seed", range(16))
def test_changes_agree_with_solving_from_scratch(as_json, seed):
    before, rng, objective = random_problem(seed), random.Random(seed), OBJECTIVES[seed % 2]
    section = rng.choice([s for s in before.sections if 0 < s.capacity < math.inf])
    step, fleet, tonnes = rng.choice([-2, 3, 10]), rng.randint(0, 40), rng.randint(0, 20)
    grown = replace(section, capacity=section.capacity + step)
    after = replace(
        before,
        sections=tuple(grown if each is section else each for each in before.sections),
        wagons=(replace(before.wagons[0], capacity=fleet), before.wagons[1]),
        products=(replace(before.products[0], tonnes=tonnes), *before.products[1:]),
    )
    write_problem(before, "railway")
    edits = [f"section {section.id}={step:+}", f"fleet box={fleet}", f"demand p1={tonnes}"]
    options = ["--objective", objective, "--method", METHODS[seed // 2 if seed < 8 else 0]]
    result = as_json("solve", "railway", *options, *(f"--change={edit}" for edit in edits))
    was, now = oracle(before, objective), oracle(after, objective)
    figures = (
        {"profit": (was, now)}
        if objective == "profit"
        else {"cost": (was[0], now[0]), "unserved": (was[1], now[1])}
    )
    for name, (old, new) in figures.items():
        assert (result[name], result["changes"][name]) == pytest.approx((new, new - old), abs=1e-4)


def test_a_change_says_what_it_did(multipro):
    output = multipro("solve", "example2", "--change", "fleet 4=+5%")[1]
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert "Changed: fleet 4 from 200 t to 210 t." in lines
    # Product 8 costs 130900 for 154 t in table 5.12.
    assert "Shipped +10 t, cost +8,500." in lines
    assert "8 47 37 unshipped" in lines
    assert "The plan is the same." in multipro("solve", "example2", "--change", "fleet 3=+1")[1]


def test_the_trace_of_a_change_is_marked_as_a_what_if(multipro, tmp_path):
    path = tmp_path / "closed.mptrace"
    multipro("solve", "example1", "--change", "section 2=close", "--trace", str(path))
    assert read_trace(path).problem.name == "example1 (what if)"


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ("fleet 4", 'as in "section 3=+100"'),
        ("bridge 4=1", "section, demand, fleet"),
        ("section 544=1", "Did you mean '54'?"),
        ("fleet 4=-201", "negative"),
        ("fleet 4=1,200", "Leave out commas"),
        ("fleet 4=1e999", "too large"),
        ("demand 1=nan", "not an amount"),
    ],
)
def test_a_bad_change_is_refused(multipro, edit, cause):
    status, output, errors = multipro("solve", "example2", "--change", edit)
    assert (status, output) == (2, "")
    assert f"--change {edit!r}: " in errors and cause in errors


@pytest.mark.parametrize("width", [60, 80])
def test_a_terminal_gets_lines_that_fit_and_the_verdict_last(terminal, width):
    stops = [f"東京 halt number {number}" for number in range(30)]
    line = [Section(a, a, b, 100 + n, 1) for n, (a, b) in enumerate(pairwise(stops))]
    branch = Section("branch", stops[12], "Spur", 5, 1)
    products = tuple(Product(f"p{n}", stops[0], stops[-1], 1 + n) for n in range(300))
    stations = tuple(map(Station, [*stops, "Spur"]))
    write_problem(Problem("long", stations, (*line, branch), products), "long")
    lines = terminal(width, 24, "long")
    assert max(len(line) + 2 * line.count("東京") for line in lines) <= width
    assert "long is optimal" in " ".join(lines[-12:])
    assert len(lines) < 100
    wide = "\n".join(terminal(200, 24, "long"))
    assert f"{stops[0]} ⇢ {stops[12]} ⇢ {stops[-1]}" in wide
    assert "p299" in "".join(terminal(200, 24, "long", "--all"))


def test_files_and_pipes_get_utf8_under_any_code_page():
    command = [sys.executable, "-m", "multipro_tui", "solve", "example1"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    output = subprocess.run(command, capture_output=True, env=environment, check=True).stdout
    assert "→".encode() in output and b"\\u" not in output


@pytest.mark.parametrize("failing_move", range(18))
def test_a_folder_of_results_is_replaced_whole_or_not_at_all(multipro, monkeypatch, failing_move):
    multipro("solve", "example1", "--out", "plan", "--bottlenecks", 0)
    before = {file.name: file.read_bytes() for file in Path("plan").iterdir()}
    moves, move = iter(range(99)), os.replace

    def move_unless_open_in_excel(path, target):
        if next(moves) == failing_move:
            raise PermissionError(13, "Permission denied")
        move(path, target)

    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, move_unless_open_in_excel)
    status, _, errors = multipro("solve", doubtful(), "--out", "plan", "--bottlenecks", 0)
    assert status == 2 and ".csv: cannot be written: Permission denied" in errors
    assert {file.name: file.read_bytes() for file in Path("plan").iterdir()} == before
