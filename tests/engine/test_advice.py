import math

import numpy as np
import pytest

from multipro_engine import Problem, Product, Section, Station, read_problem
from multipro_engine.analysis.advice import advise
from multipro_engine.analysis.whatif import Edit
from multipro_engine.settings import OBJECTIVES, Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.solving import finish
from support import oracle, problem_path, random_problem


def advice_for(problem, objective="cost", **options):
    solver = Solver(problem, Settings(objective=objective))
    result = finish(solver, Budget())
    status = solver.position.status
    return advise(solver.network, solver.settings, result.plan, result.prices, status, **options)


def line(*capacities, tonnes=10, limits=None):
    stations = tuple(Station(name) for name in "abcd"[: len(capacities) + 1])
    sections = tuple(
        Section(f"s{n}", stations[n].id, stations[n + 1].id, capacity, 1)
        for n, capacity in enumerate(capacities)
    )
    ore = Product("ore", "a", stations[-1].id, tonnes)
    return Problem("line", stations, sections, (ore,), limits=limits or {})


def test_example2_is_short_of_wagons():
    unshipped = advice_for(read_problem(problem_path("example2"))).unshipped
    assert [(u.product, u.tonnes, u.reasons, u.wagons) for u in unshipped] == [
        ("2", 40, ("fleet",), ("1",)),
        ("5", 40, ("fleet",), ("2",)),
        ("8", 47, ("fleet",), ("4",)),
    ]


@pytest.mark.parametrize(
    ("problem", "reasons", "why"),
    [
        (line(20, 6, 20), ("full sections",), "every route is full, at b→c (section s1)"),
        (line(20, 0, 20), ("no route",), "every route is closed to it, at b→c (section s1)"),
        (
            line(20, 20, limits={"ore": np.array([math.inf, 4])}),
            ("own limits",),
            "it has reached its own limit on b→c (section s1)",
        ),
    ],
)
def test_the_section_at_fault_is_named(problem, reasons, why):
    (left,) = advice_for(problem).unshipped
    assert (left.reasons, left.sections, left.why) == (reasons, ("s1",), why)


def test_no_route_and_no_profit():
    cut_off = advice_for(read_problem(problem_path("awkward/cut-off"))).unshipped
    assert "no route leads to its destination" in [left.why for left in cut_off]
    loss_maker = advice_for(read_problem(problem_path("awkward/loss-maker")), "profit").unshipped
    assert ("no profit",) in [left.reasons for left in loss_maker]


def test_a_degenerate_price_is_not_shown_as_a_gain():
    # One of two equal sections in a row takes the price, but enlarging it alone gains nothing.
    assert advice_for(line(6, 6)).bottlenecks == ()
    (bottleneck,) = advice_for(line(6, 7)).bottlenecks
    assert (bottleneck.id, bottleneck.tonnes, bottleneck.cost) == ("s0", 1, 2)


def test_what_is_not_confirmed_in_time_is_left_out():
    advice = advice_for(line(6, 7), seconds=0)
    assert (advice.bottlenecks, advice.unconfirmed) == ((), 1)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(25))
def test_bottlenecks_are_the_best_gains_that_highs_finds(seed, objective):
    problem = random_problem(seed)
    base, gains = np.array(oracle(problem, objective)), {}
    for kind, parts in (("section", problem.sections), ("fleet", problem.wagons)):
        for part in parts:
            more = Edit(kind, part.id, part.capacity + 1).apply(problem)
            change = np.round(np.array(oracle(more, objective)) - base, 6)
            gains[kind, part.id] = (0, change) if objective == "profit" else tuple(-change[::-1])
    advice = advice_for(problem, objective, most=3)
    best = sorted((gain for gain in gains.values() if gain > (0, 0)), reverse=True)[:3]
    assert np.array([b.worth for b in advice.bottlenecks]) == pytest.approx(
        np.array(best), abs=1e-5
    )
    for bottleneck in advice.bottlenecks:
        assert bottleneck.worth == pytest.approx(gains[bottleneck.kind, bottleneck.id], abs=1e-5)
    if objective == "cost":
        assert not any("no profit" in left.reasons for left in advice.unshipped)
