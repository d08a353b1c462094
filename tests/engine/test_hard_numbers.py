"""Every method keeps the one guarantee on numbers that are hard on floating point."""

import dataclasses
import random
from itertools import product

import pytest

from exact_judge import exact_optimum
from hard_problems import hard_objective, hard_problem, verdict
from multipro_engine import InputError, read_problem, solve
from multipro_engine.model import Problem, Product, Section, Station, Wagon
from multipro_engine.settings import OBJECTIVES
from support import oracle, problem_path, random_problem, sample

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


@pytest.mark.sampled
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


def with_factors(problem, seed, scales):
    """Each weight, volume and capacity times one of the scales."""
    rng = random.Random(seed)

    def scaled(parts, *fields):
        return tuple(
            dataclasses.replace(p, **{f: getattr(p, f) * rng.choice(scales) for f in fields})
            for p in parts
        )

    products = scaled(problem.products, "weight", "volume")
    sections, wagons = scaled(problem.sections, "capacity"), scaled(problem.wagons, "capacity")
    return dataclasses.replace(problem, products=products, sections=sections, wagons=wagons)


@pytest.mark.parametrize(
    "scales", [(2e-6,), (1e-4, 1), (1, 1e3), (1e4,), (50, 5e5), (5e5,)], ids=str
)
def test_large_and_small_weights_and_volumes_are_solved(scales):
    # The last seeds once gave wrong optima, since loads were taken for tonnes.
    for seed in (*sample(range(20)), 171, 182, 197, 308):
        problem, objective = with_factors(hard_problem(seed), seed, scales), hard_objective(seed)
        assert verdict(problem, objective, solve(problem, objective=objective)) is None, seed


@pytest.mark.parametrize("way", WAYS)
def test_a_weight_beyond_the_range_is_refused_and_the_remedy_works(way):
    problem = read_problem(problem_path("faults/huge-weight"))
    with pytest.raises(InputError, match=r"huge-weight: product '1' has a weight of 1e\+15, and"):
        solve(problem, **WAYS[way])
    plan = solve(with_factors(problem, 0, [1e-15]), **WAYS[way]).plan
    assert (plan.shipped, plan.cost) == pytest.approx((10, 46))


def one_line(*products, capacity=5):
    line, box = Section("1", "a", "b", capacity, 1), Wagon("box", 100)
    return Problem("line", (Station("a"), Station("b")), (line,), products, (box,))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"weight": 1e-7}, "weight of 1e-07, and it must be 0, or from 0.000001 to 1,000,000"),
        ({"volume": 2e6, "wagons": ("box",)}, "volume of 2e\\+06, and it must be"),
        ({"weight": 2e5}, "'ore' has a weight of 200000 and product 'salt' has a weight of 1, but"),
    ],
)
def test_factors_out_of_range_are_named(fields, cause):
    with pytest.raises(InputError, match=cause):
        solve(one_line(Product("ore", "a", "b", 10, **fields), Product("salt", "a", "b", 1)))


def test_a_factor_that_counts_in_no_row_may_be_anything():
    bulky = Product("ore", "a", "b", 10, volume=1e15)
    assert solve(one_line(bulky)).plan.shipped == 5
    heavy = dataclasses.replace(bulky, weight=1e15)
    assert solve(one_line(heavy, capacity=float("inf"))).plan.shipped == 10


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
