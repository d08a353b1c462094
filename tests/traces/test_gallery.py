import re
import runpy

import pytest

from multipro_engine.pivots import CASES
from multipro_fixtures import bundled_names
from multipro_traces.audit import audit
from multipro_traces.replay import Replay
from multipro_traces.tools.gallery import gallery, introduction_of
from support import REPOSITORY, oracle, readable

each_exhibit = pytest.mark.parametrize("exhibit", gallery(), ids=CASES)


def test_there_is_one_exhibit_for_each_case():
    assert tuple(exhibit.case for exhibit in gallery()) == CASES


def test_every_bundled_problem_and_no_other_has_an_introduction():
    assert all("Watch" in introduction_of(name) for name in bundled_names())
    assert introduction_of("railway") == ""


@each_exhibit
def test_the_introduction_names_the_pivot_and_the_problems_own_tonnes(exhibit, thesis_trace):
    problem = thesis_trace(exhibit.case).problem
    amounts = {p.tonnes for p in problem.products} | {s.capacity for s in problem.sections}
    amounts.update(*problem.limits.values())
    assert f"Watch pivot {exhibit.pivot}:" in exhibit.introduction
    assert set(map(float, re.findall(r"(\d+) t\b", exhibit.introduction))) <= amounts


@each_exhibit
def test_the_pivot_is_of_its_case_and_moves_freight(exhibit, thesis_trace):
    trace = thesis_trace(exhibit.case)
    pivot = trace.pivots[exhibit.pivot - 1]
    assert CASES[pivot.case] == exhibit.case
    assert pivot.theta > 0
    assert (trace.end.cost, trace.end.unserved) == pytest.approx(oracle(trace.problem))


@each_exhibit
def test_only_one_variable_blocks_the_pivot(exhibit, thesis_trace):
    trace = thesis_trace(exhibit.case)
    pivot, replay = trace.pivots[exhibit.pivot - 1], Replay(trace)
    after = replay.basis(exhibit.pivot).values
    moving = replay.basis(exhibit.pivot - 1).direction(pivot.entering)
    at_a_bound = [v for v in moving if after[v] in (0, trace.network.variable_limit[v])]
    assert at_a_bound == [pivot.leaving]


@each_exhibit
def test_the_optimum_is_proved_exactly(exhibit, thesis_trace, saved):
    report = audit(saved(thesis_trace(exhibit.case)), exact=True)
    assert report.passed
    assert report.not_checked == []


@each_exhibit
def test_the_trace_is_unchanged(exhibit, thesis_trace, snapshot):
    assert readable(thesis_trace(exhibit.case)) == snapshot


def test_the_page_of_cases_is_current():
    script = runpy.run_path(str(REPOSITORY / "scripts" / "write_cases.py"))
    page = (REPOSITORY / "docs" / "cases.md").read_text(encoding="utf-8")
    assert page == script["page"](), "run: .venv/bin/python scripts/write_cases.py"
    drawing = (REPOSITORY / "docs" / "pivot.svg").read_text(encoding="utf-8")
    assert re.findall(">([^<]+)<", drawing) == re.findall(">([^<]+)<", script["drawing"]())
