import math
from collections import Counter
from itertools import product as combinations

import numpy as np
import pytest

from multipro_engine import Problem, Product, Section, Station, read_problem, solve
from multipro_engine.formats.generate import railway
from multipro_engine.pivots import CASES
from multipro_engine.settings import MODES, OBJECTIVES, RULES, STARTS
from support import (
    REFERENCE,
    REPOSITORY,
    assert_meets,
    assert_optimal,
    expected_rows,
    needs_reference,
    oracle,
    problem_path,
    random_problem,
)

# Table 5.12 of the thesis.
EXAMPLE2_COSTS = [27168, 14370, 17160, 13400, 73780, 40920, 18480, 130900, 18004, 5670]
EXAMPLE2_UNSHIPPED = [0, 40, 0, 0, 40, 0, 0, 47, 0, 0]
# The benchmark checks these, which take too long for a test.
SLOW = ("planar1000", "grid10", "grid12", "grid15", "national-l", "berlin", "BUS", "example", "l-")
LARGE = [
    row
    for row in expected_rows(REPOSITORY / "benchmarks" / "optima.csv")
    if not row["problem"].startswith(SLOW) and any(REFERENCE.glob(f"p*/**/{row['problem']}"))
]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("row", expected_rows(), ids=lambda row: row["problem"])
def test_known_optima(row, mode):
    result = solve(
        read_problem(problem_path(row["problem"])), mode=mode, objective=row["objective"]
    )
    assert result.status == "optimal"
    assert_meets(result.plan, row)


@pytest.mark.parametrize("mode", MODES)
def test_example2_gives_the_thesis_table(mode):
    products = solve(read_problem(problem_path("example2")), mode=mode).plan.products
    assert [p.cost for p in products] == pytest.approx(EXAMPLE2_COSTS)
    assert [p.unserved for p in products] == pytest.approx(EXAMPLE2_UNSHIPPED)


@pytest.mark.sampled
@needs_reference
@pytest.mark.parametrize("row", LARGE, ids=lambda row: row["problem"])
def test_large_railways_and_published_instances(row):
    (path,) = REFERENCE.glob(f"p*/**/{row['problem']}")
    result = solve(read_problem(path))
    # Published optima are rounded, and mcfcg's stop at a gap.
    gap = {"mcfcg": 1e-4, "CommaLAB": 1e-6}.get(row["source"], 1e-8)
    expected = pytest.approx((float(row["cost"]), float(row["unserved"])), rel=gap)
    assert (result.status, (result.plan.cost, result.plan.unserved)) == ("optimal", expected)


@pytest.mark.sampled
@pytest.mark.parametrize(("rule", "start"), list(combinations(RULES, STARTS)))
def test_random_problems_agree_with_highs_and_reach_every_case(rule, start):
    cases = Counter()
    first = 50 * (RULES.index(rule) * len(STARTS) + STARTS.index(start))
    for seed, objective in combinations(range(first, first + 300), OBJECTIVES):
        if seed >= first + 50 and len(cases) == len(CASES):
            break
        problem = random_problem(seed, stations=7, products=6)
        result = solve(problem, mode=MODES[seed % 2], rule=rule, start=start, objective=objective)
        assert_optimal(result, problem, objective)
        cases.update(result.cases)
    assert set(cases) == set(CASES)


@pytest.mark.parametrize("seed", range(3))
def test_generated_railways_agree_with_highs(seed):
    problem = railway(60, 80, seed)
    assert_optimal(solve(problem), problem)


def network_of(ends, products):
    names = sorted({name for tail, head, *_ in ends for name in (tail, head)})
    sections = (Section(str(n), *fields, "one-way") for n, fields in enumerate(ends, 1))
    return Problem("made", tuple(map(Station, names)), tuple(sections), tuple(products))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(25))
def test_negative_costs_and_many_sources(seed, mode):
    random = np.random.default_rng(seed)
    ends = [
        (str(tail), str(head), float(random.integers(1, 9)), float(random.integers(-3, 9)))
        for tail, head in combinations(range(5), repeat=2)
        if tail != head and (random.random() < 0.5 or head == tail + 1)
    ]
    grain = Product.among("grain", {"0": 6, "1": 3, "3": -4, "4": -5})
    problem = network_of(ends, [grain, Product("ore", "2", "0", 4)])
    assert_optimal(solve(problem, mode=mode), problem)


@pytest.mark.parametrize("mode", MODES)
def test_an_unbounded_problem_names_its_cycle(mode):
    ends = [("a", "b", 5, 1), ("b", "c", math.inf, 2), ("c", "b", math.inf, -5)]
    result = solve(network_of(ends, [Product("ore", "a", "c", 3)]), mode=mode)
    assert result.status == "unbounded"
    assert (sorted(result.cycle.arcs), result.cycle.cost) == ([2, 3], -3)


def test_merged_products_keep_their_own_routes():
    ends = [("a", "c", 9, 1), ("b", "c", 9, 2), ("a", "b", 9, 4)]
    freight = [Product("x", "a", "c", 7), Product("y", "b", "c", 3), Product("z", "a", "c", 5)]
    problem = network_of(ends, freight)
    plan = solve(problem).plan
    assert (plan.cost, plan.unserved) == pytest.approx(oracle(problem))
    for wanted, planned in zip(freight, plan.products, strict=True):
        assert sum(route.tonnes for route in planned.routes) == wanted.tonnes
        assert {(r.stations[0], r.stations[-1]) for r in planned.routes} == {(wanted.origin, "c")}
