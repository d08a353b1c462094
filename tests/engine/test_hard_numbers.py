"""Every method keeps the one guarantee on numbers that are hard on floating point."""

import dataclasses
from itertools import product

import pytest

from exact_judge import exact_optimum
from hard_problems import hard_objective, hard_problem, verdict
from multipro_engine import read_problem, solve
from multipro_engine.model import Problem, Product, Section, Station
from multipro_engine.settings import OBJECTIVES
from support import oracle, problem_path, random_problem

WAYS = {
    "fast": {"mode": "fast", "max_pivots": 20_000},
    "thesis": {"mode": "thesis", "max_pivots": 20_000},
    "price": {"method": "price"},
    "resource": {"method": "resource"},
    "highs": {"method": "highs"},
}
# Worked by hand or proved in exact arithmetic, and rounded to six places.
KNOWN = {
    "near-tie": {"shipped": 100},
    "near-tie-large": {"cost": 21773.326905, "unserved": 14411.655893},
    "dear-spare-1e6": {"cost": 62501800},
    "dear-spare-1e12": {"cost": 2504000},
    "dear-spare-1e15": {"cost": 4800},
    "circulation/p.min": {"cost": -500000000.15},
    "resource-profit": {"profit": 22.6908},
    "resource-withheld": {"cost": 632.648711, "unserved": 1303.148866},
    "resource-route": {"cost": 4150.071768, "unserved": 1674.274920},
    "price-disagrees": {"cost": 287.231427, "unserved": 1332.505172},
}
# Cutting planes need half a minute for a problem of that size.
CASES = [case for case in product(KNOWN, WAYS) if case != ("near-tie-large", "resource")]


@pytest.mark.parametrize(("name", "way"), CASES)
def test_meets_the_known_optimum(name, way):
    problem = read_problem(problem_path(f"hard-numbers/{name}"))
    objective = "profit" if "profit" in KNOWN[name] else "cost"
    result = solve(problem, objective=objective, **WAYS[way])
    assert result.status == "optimal"
    found = {total: getattr(result.plan, total) for total in KNOWN[name]}
    assert found == pytest.approx(KNOWN[name], rel=0, abs=1e-6)


@pytest.mark.parametrize("first", range(0, 120, 40))
@pytest.mark.parametrize("way", WAYS)
def test_seeded_problems_are_solved(way, first):
    for seed in range(first, first + 40):
        problem, objective = hard_problem(seed), hard_objective(seed)
        result = solve(problem, objective=objective, **WAYS[way])
        assert verdict(problem, objective, result) is None, seed


@pytest.mark.parametrize("way", WAYS)
def test_a_kilogram_shipped_out_of_millions_of_tonnes_keeps_its_digits(way):
    line, ore = Section("1", "a", "b", 0.001, 1), Product("ore", "a", "b", 5e7, revenue=1e6 + 1)
    problem = Problem("trickle", (Station("a"), Station("b")), (line,), (ore,))
    plan = solve(problem, objective="profit", **WAYS[way]).plan
    assert (plan.shipped, plan.profit) == pytest.approx((0.001, 1000), rel=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_judge_agrees_with_highs_on_easy_numbers(objective):
    for problem in map(random_problem, range(30)):
        best, offered = exact_optimum(problem, objective), sum(p.tonnes for p in problem.products)
        found = -best.cost if objective == "profit" else (best.cost, offered - best.shipped)
        assert found == pytest.approx(oracle(problem, objective), abs=1e-6)


def two_lines(cheap, dear):
    """10 t, and two lines with these capacities. One costs a millionth more than the other."""
    lines = Section("1", "a", "b", cheap, 1, "one-way"), Section("2", "a", "b", dear, 1.000001)
    return Problem("two", (Station("a"), Station("b")), lines, (Product("ore", "a", "b", 10),))


@pytest.mark.parametrize(
    ("capacities", "fault"),
    [
        ((4, 4.999999), "1e-06 t more can be shipped"),
        ((3, 6), "section 2 from a carries 6 of 5"),
        ((0, 0), "9 t more can be shipped"),
    ],
)
def test_the_judge_rejects_a_plan_for_other_capacities(capacities, fault):
    result = solve(two_lines(*capacities), method="highs")
    assert verdict(two_lines(4, 5), "cost", result) == fault


def test_the_judge_rejects_a_dearer_plan_and_a_false_status():
    problem, result = two_lines(9, 9), solve(two_lines(8, 9), method="highs")
    assert verdict(problem, "cost", result) == "costs 10.000002, but 10.000001 is enough"
    unbounded = dataclasses.replace(result, status="unbounded")
    assert verdict(problem, "cost", unbounded) == "wrongly called unbounded"
