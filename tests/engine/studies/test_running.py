"""However a study is run, stopped or spread, it gives the same cases."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import pytest

from multipro_engine import Problem, Product, Project, Section, Station, read_problem, solve, study
from multipro_engine.analysis.lines import lines_of
from multipro_engine.formats.generate import railway
from multipro_engine.studies import workers


@pytest.fixture(scope="module")
def problem():
    made = railway(60, 40, 3)
    full = [a.section for a in solve(made).plan.arcs if a.track_load > 0.8 * a.capacity]
    changes = [*(f"section {id}=+30%" for id in [*dict.fromkeys(full)][:6]), "fleet all=+5%"]
    return replace(made, projects=tuple(Project(t, 2 + n % 3, (t,)) for n, t in enumerate(changes)))


def both_studies(problem, **how):
    found = study(problem, closures=True, **how), study(problem, budget=[4, 9], **how)
    assert all(each.is_complete for each in found)
    return [each.to_json() for each in found]


@pytest.fixture(scope="module")
def on_one_core(problem):
    closures, budgets = found = both_studies(problem, jobs=1)
    assert len(closures["cases"]) > 20 and budgets["best"]["projects"]
    return found


def test_more_threads_give_the_same(problem, on_one_core):
    assert both_studies(problem, jobs=3) == on_one_core


def test_processes_give_the_same(problem, on_one_core):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert both_studies(problem, executor=executor) == on_one_core


def test_a_dask_cluster_gives_the_same(problem, on_one_core):
    distributed = pytest.importorskip("distributed")
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        assert both_studies(problem, executor=client.get_executor()) == on_one_core


def test_one_failed_case_does_not_lose_the_others(problem, on_one_core, monkeypatch):
    lost, solve_case = on_one_core[0]["cases"][3], workers.solve_case

    def failing(base, change, *more):
        if ("section", lost["sections"][0]) in change:
            raise MemoryError("no room")
        return solve_case(base, change, *more)

    monkeypatch.setattr(workers, "solve_case", failing)
    with ThreadPoolExecutor(2) as executor:
        found = study(problem, closures=True, executor=executor).to_json()
    *others, last = found["cases"]
    assert others == [case for case in on_one_core[0]["cases"] if case != lost]
    assert (last["name"], last["cost"], found["complete"]) == (lost["name"], None, False)
    assert "no room" in last["error"]


def test_a_study_that_is_stopped_keeps_what_is_finished(problem, on_one_core, monkeypatch):
    monkeypatch.setattr(workers, "MAX_WAITING", 1)
    said = []
    found = study(problem, closures=True, progress=said.append, cancelled=lambda: len(said) > 5)
    cases = found.to_json()["cases"]
    assert len(cases) == 5 and all(case in on_one_core[0]["cases"] for case in cases)
    assert "interrupted" in found.reason and said[-1] == f"5 of {len(found.cases)} cases solved"


def test_a_search_that_is_stopped_gives_a_gap_that_holds(problem, on_one_core):
    stopped = []
    found = study(
        problem,
        budget=9,
        progress=stopped.append,
        cancelled=lambda: len(stopped) > 1,
    )
    best, due = found.best, on_one_core[1]["best"]
    assert not best.proved and best.gap_in == "tonnes" and not found.is_complete
    assert best.case.totals.shipped < due["shipped"] <= best.case.totals.shipped + best.gap + 1e-6


def test_projects_that_pay_only_together_are_found():
    """Neither section of the short cut is any use alone, while the third project pays at once."""
    stations = tuple(map(Station, "ABC"))
    ways = [("A", "B", 0, 1), ("B", "C", 0, 1), ("A", "C", 10, 5), ("A", "C", 100, 10)]
    sections = tuple(Section(str(n), *way) for n, way in enumerate(ways, 1))
    projects = tuple(Project(f"s{n}", 1, (f"section {n}=+50",)) for n in (1, 2, 3))
    problem = Problem("pair", stations, sections, (Product("p", "A", "C", 50),), projects=projects)
    curve = study(problem, budget=[1, 2, 3]).curve
    assert [best.projects for best in curve] == [("s3",), ("s1", "s2"), ("s1", "s2")]
    assert [best.case.totals.cost for best in curve] == [250, 100, 100]


def test_a_line_runs_between_junctions_or_stations_with_freight():
    links = ["AB", "BC", "CD", "DE", "CF", "FG", "GH"]
    sections = tuple(Section(link, *link, 9, 1) for link in links)
    products = (Product("p", "A", "E", 1), Product("q", "A", "G", 1))
    problem = Problem("fork", tuple(map(Station, "ABCDEFGH")), sections, products)
    lines = [[section.id for section in line.sections] for line in lines_of(problem)]
    assert lines == [["AB", "BC"], ["CD", "DE"], ["CF", "FG"], ["GH"]]
    ranked = [(case.name, case.totals.unserved) for case in study(problem, closures=True).cases]
    assert ranked == [("A–C", 2), ("C–E", 1), ("C–G", 1)]


def test_a_published_instance_is_studied(tmp_path):
    path = tmp_path / "net.min"
    path.write_text("p min 3 3\nn 1 4\nn 3 -4\na 1 2 0 9 1\na 2 3 0 9 1\na 1 3 0 3 5\n")
    (case,) = study(read_problem(path), closures=True).cases
    assert (case.totals.cost, case.totals.unserved) == (15, 1)
