"""Rows that are made on demand look to a program like the tuples that they stand for."""

import copy
import pickle
import random
from dataclasses import asdict, replace
from itertools import permutations

import pytest

from multipro_engine import Section, read_problem, solve
from multipro_engine.support.columns import Deferred, held
from multipro_tui.cli import main
from support import assert_optimal

PLANAR = "3\n3\n1\n1 2 4 10\n2 3 5 -1\n1 3 20 10\n1 3 12\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "planar3").write_text(PLANAR)
    return tmp_path / "planar3"


def test_a_problem_and_its_plan_hold_tuples(path):
    problem = read_problem(path)
    plan = solve(problem).plan
    assert problem.sections[:1] == (Section("1", "1", "2", 10, 4, "one-way"),)
    assert [(arc.section, arc.load) for arc in plan.arcs] == [("1", 10), ("2", 10), ("3", 2)]
    for rows in (problem.stations, problem.sections, plan.arcs, plan.products[0].routes):
        assert type(rows) is tuple
    assert {type(cell) for cell in asdict(plan.arcs[0]).values()} == {int, str, float}
    assert replace(problem, name="other").sections is problem.sections


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_they_can_be_copied_and_sent_before_they_are_made(path, duplicate):
    problem = read_problem(path)
    sent, plan = duplicate(problem), solve(problem).plan
    assert duplicate(plan) == plan
    assert (sent.stations, sent.sections) == (problem.stations, problem.sections)


def test_printing_a_plan_makes_no_whole_table(path, monkeypatch, capsys):
    problem = read_problem(path)
    monkeypatch.setattr("multipro_tui.cli.options.load_problem", lambda *_: problem)
    with pytest.raises(SystemExit):
        main(["solve", str(path)])
    assert "is optimal: cost 130" in capsys.readouterr().out
    assert isinstance(held(problem, "sections"), Deferred)
    assert isinstance(held(problem, "products"), Deferred)


@pytest.mark.parametrize("seed", range(12))
def test_products_held_as_columns_get_the_plan_of_those_held_as_rows(seed, tmp_path):
    rng, count = random.Random(seed), 7
    arcs = [
        (a, b, rng.randint(1, 9), rng.randint(5, 40))
        for a, b in permutations(range(1, count + 1), 2)
        if rng.random() < 0.4
    ]
    freight = [(*rng.sample(range(1, count + 1), 2), rng.randint(0, 20)) for _ in range(25)]
    lines = [(count,), (len(arcs),), (len(freight),), *arcs, *freight]
    (path := tmp_path / "planar7").write_text("\n".join(" ".join(map(str, line)) for line in lines))
    result, as_rows = solve(read_problem(path)), replace(read_problem(path))
    assert_optimal(result, as_rows)
    assert result.plan == solve(as_rows).plan
