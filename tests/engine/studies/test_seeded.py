"""Seeded problems, against the plain linear program."""

import itertools
import math
import random
from dataclasses import replace

import pytest

from multipro_engine import Project, Scenario, solve, study
from multipro_engine.analysis.whatif import parse_edit, warm_solver
from multipro_engine.formats.generate import railway
from multipro_engine.methods.solving import finish
from multipro_engine.model import reduction
from multipro_engine.settings import MODES, OBJECTIVES, Budget, Settings
from multipro_engine.simplex.solver import Solver
from railway_model import PlainModel, mixed_problem, totals_of, with_supplies
from support import general_problem, random_problem, with_station_limits

SEEDS = range(30)


def seeded(seed):
    """With the objective to solve it for."""
    problem = [
        lambda: random_problem(seed, 8, 6),
        lambda: mixed_problem(seed),
        lambda: with_station_limits(general_problem(seed), seed),
        lambda: with_supplies(mixed_problem(seed), seed),
        lambda: mixed_problem(seed),
    ][seed % 5]()
    return problem, OBJECTIVES[seed % 7 == 3]


def changed(problem, *changes):
    for typed in changes:
        problem = parse_edit(problem, typed).apply(problem)
    return problem


def from_scratch(problem, objective):
    """What the objective fixes, in its order."""
    return totals_of(problem, solve(problem, objective=objective).plan, objective)


def assert_agrees(totals, problem, objective):
    plan = solve(problem, objective=objective).plan
    money = plan.cost + plan.fallback_cost if plan.profit is None else -plan.profit
    assert totals.money == pytest.approx(money, rel=1e-8, abs=1e-6)
    for priority, left in totals.by_priority.items():
        pairs = zip(problem.products, plan.products, strict=True)
        due = sum(own.unserved for product, own in pairs if product.priority == priority)
        assert left == pytest.approx(due, abs=1e-5)
    if objective == "cost" and all(p.fallback_cost is None for p in problem.products):
        assert (totals.shipped, totals.unserved) == pytest.approx((plan.shipped, plan.unserved))


def random_change(problem, rng):
    section = rng.choice([s for s in problem.sections if not s.bundle] or problem.sections)
    return rng.choice(
        [
            f"section {section.id}={rng.choice(['close', '3', '40', 'unlimited'])}",
            f"fleet all={rng.choice([1, 5, 30])} t",
            f"demand={rng.choice(['-40%', '+30%'])}",
            f"demand {rng.choice(problem.products).id}={rng.choice([0.5, 20])}",
            f"cost {section.id}={rng.choice([0, 30])}",
        ]
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_change_either_way_goes_on_from_the_old_basis(seed):
    (problem, objective), rng = seeded(seed), random.Random(seed)
    settings = Settings.of(MODES[seed % 4 == 1], objective=objective)
    finish(solver := Solver(problem, settings), Budget())
    for _ in range(4):
        problem, before = changed(problem, typed := random_change(problem, rng)), solver.network
        solver, is_warm = warm_solver(problem, settings, before, solver.position.status)
        result = finish(solver, Budget())
        if result.status == "unbounded":
            assert solve(problem, objective=objective).status == "unbounded"
            return
        due = PlainModel(problem, objective).totals()
        assert totals_of(problem, result.plan, objective) == pytest.approx(due, 1e-7, 1e-5), typed
        assert is_warm or solver.network.members != before.members, typed


@pytest.mark.parametrize("seed", SEEDS)
def test_every_closure_and_scenario_agrees_with_solving_from_scratch(seed):
    (problem, objective), rng = seeded(seed), random.Random(seed)
    rows = [Scenario(str(n), tuple(random_change(problem, rng) for _ in "12")) for n in range(2)]
    problem = replace(problem, scenarios=tuple(rows))
    for kind in ("closures", "scenarios"):
        for case in study(problem, **{kind: True}, objective=objective, jobs=1).cases:
            own = changed(problem, *case.changes, *(f"section {s}=close" for s in case.sections))
            if case.totals is None:
                assert solve(own, objective=objective).status == "unbounded"
            else:
                assert_agrees(case.totals, own, objective)


def random_projects(problem, rng):
    limited = [s for s in problem.sections if s.capacity < math.inf]
    changes = [f"section {s.id}=+{rng.choice([1, 4, 30]) + s.capacity / 4}" for s in limited]
    changes += [f"fleet {w.id}=+50%" for w in problem.wagons if w.capacity < math.inf]
    changes += [f"yard {s.id}=+5" for s in problem.stations if s.capacity < math.inf]
    changes += [f"locomotives {f.id}=+1" for f in problem.locomotives if f.count < math.inf]
    return tuple(
        Project(f"p{n}", rng.randint(1, 9), tuple(rng.choices(changes, k=rng.choice([1, 1, 2]))))
        for n in range(5)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_package_agrees_with_trying_them_all(seed):
    (problem, objective), rng = seeded(seed), random.Random(seed)
    problem = replace(problem, projects=random_projects(problem, rng))
    tried = {}
    for count in range(len(problem.projects) + 1):
        for package in itertools.combinations(problem.projects, count):
            typed = [change for project in package for change in project.changes]
            # A share is of the fleet as it stands.
            halves = [t.replace("+50%", f"+{50 * typed.count(t)}%") for t in {*typed} if "%" in t]
            built = changed(problem, *(t for t in typed if "%" not in t), *halves)
            losses = [round(loss, 5) for loss in from_scratch(built, objective)]
            tried[tuple(p.id for p in package)] = (*losses, sum(p.price for p in package))
    for best in study(problem, budget=[0, 6, 13, 50], objective=objective, jobs=1).curve:
        assert best.proved
        due = min(each for each in tried.values() if each[-1] <= best.budget)
        assert tried[best.projects] == pytest.approx(due), best.budget
        assert best.case.totals.money == pytest.approx(due[-2], abs=1e-4)


def test_a_railway_whose_lines_are_joined(monkeypatch):
    monkeypatch.setattr(reduction, "LEAST_SPARED", 1)
    monkeypatch.setattr(reduction, "LEAST_SHARE", 0)
    problem = railway(60, 40, 3)
    found = study(problem, closures=True)
    assert found.settings.reduce and len({case.totals.cost for case in found.cases}) > 20
    for case in found.cases[::4]:
        assert_agrees(case.totals, found.problem_of(case), "cost")
        assert case.outcome.is_warm
