"""What `highs`, `price` and `resource` must all do."""

import dataclasses
import functools
import itertools
import math
import time

import numpy as np
import pytest

from multipro_engine.formats import read_problem
from multipro_engine.formats.generate import railway
from multipro_engine.methods import highs, price, resource
from multipro_engine.methods.flows import Flows
from multipro_engine.model import Problem, Product, Section, Station
from multipro_engine.model.network import Network
from multipro_engine.settings import OBJECTIVES, Budget
from multipro_engine.support.errors import InputError
from support import (
    REFERENCE,
    assert_meets,
    assert_optimal,
    expected_rows,
    general_problem,
    needs_reference,
    oracle,
    problem_path,
    random_problem,
    sample,
)

SOLVERS = {
    "highs": highs.solve,
    "highs-ipm": functools.partial(highs.solve, algorithm="ipm"),
    "price": price.solve,
    "resource": resource.solve,
}


@pytest.fixture(params=SOLVERS)
def solve(request):
    return SOLVERS[request.param]


def loop(capacity=math.inf, weight=1.0):
    """Freight from a to b, beside a cycle b-c-b that pays 2 a tonne."""
    sections = (
        Section("1", "a", "b", 3, 1, "one-way"),
        Section("2", "b", "c", capacity, -5, "one-way"),
        Section("3", "c", "b", math.inf, 3, "one-way"),
    )
    ore = Product("ore", "a", "b", 4, weight=weight)
    return Problem("loop", tuple(map(Station, "abc")), sections, (ore,))


@pytest.mark.parametrize("row", expected_rows(), ids=lambda row: row["problem"])
def test_meets_the_known_optimum(solve, row):
    result = solve(read_problem(problem_path(row["problem"])), row["objective"], Budget())
    assert result.status == "optimal"
    assert_meets(result.plan, row)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("make", [random_problem, general_problem])
def test_agrees_with_the_oracle(solve, make, objective, no_refinement):
    for seed in sample(range(25)):
        problem = make(seed)
        assert_optimal(solve(problem, objective, Budget()), problem, objective)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_unit_of_money_does_not_matter(solve, factor, no_refinement):
    for seed in range(5):
        problem = general_problem(seed)
        costs = {product.id: factor * problem.costs_of(product) for product in problem.products}
        plan = solve(dataclasses.replace(problem, costs=costs), "cost", Budget()).plan
        assert (plan.cost / factor, plan.unserved) == pytest.approx(oracle(problem), abs=1e-6)


def test_a_negative_cycle_is_filled_to_its_capacity(solve):
    plan = solve(loop(capacity=10), "cost", Budget()).plan
    assert (plan.cost, plan.unserved) == pytest.approx((3 - 2 * 10, 1))


@pytest.mark.parametrize("problem", [loop(), loop(capacity=10, weight=0.0)])
def test_an_unbounded_problem_is_reported_with_its_cycle(solve, problem):
    result = solve(problem, "cost", Budget())
    assert result.status == "unbounded"
    assert (result.cycle.product, sorted(result.cycle.arcs), result.cycle.cost) == (
        "ore",
        [2, 3],
        -2,
    )


def test_prices_give_a_rows_worth_in_tonnes_and_money(solve):
    """One more tonne of capacity ships a tonne, which saves 2M and costs 7."""
    stations, line = (Station("a"), Station("b")), Section("1", "a", "b", 3, 7, "one-way")
    problem = Problem("line", stations, (line,), (Product("ore", "a", "b", 4),))
    prices = solve(problem, "cost", Budget()).prices
    assert (*prices.penalty, *prices.cost) == pytest.approx((2, -7))


@pytest.mark.sampled
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_stopped_run_brackets_the_optimum(solve, objective):
    stopped = 0
    for seed, make in itertools.product(range(8), [random_problem, general_problem]):
        problem = make(seed)
        best = oracle(problem, objective)
        for iterations in (0, 1, 2, 6):
            result = solve(problem, objective, Budget(max_iterations=iterations))
            if result.status == "optimal":
                break
            stopped += 1
            assert f"limit of {iterations} iterations" in result.reason
            plan, bounds = result.plan, result.bounds
            if objective == "profit":
                assert plan.profit <= best + 1e-6
                bound, optimum, sign = bounds.profit, best, -1
            else:
                assert bounds.unserved - 1e-6 <= best[1] <= plan.unserved + 1e-6
                bound, optimum, sign = bounds.cost, best[0], 1
            # Only a cycle of negative cost can leave the optimum with no bound at all.
            if bound is not None or not Network(problem).has_negative_costs:
                assert sign * bound <= sign * optimum + 1e-6
    assert stopped >= 16


@pytest.mark.parametrize("method", [price, resource])
def test_a_stopped_decomposition_has_a_useful_plan_and_bound(method):
    problem = railway(40, 30, seed=1)
    best = price.solve(problem, "cost", Budget()).plan
    result = method.solve(problem, "cost", Budget(max_iterations=2))
    assert result.status == "stopped"
    assert 0.7 * best.shipped < result.plan.shipped <= best.shipped + 1e-6
    assert 0.5 * best.cost < result.bounds.cost <= best.cost
    assert result.bounds.unserved <= best.unserved + 1e-6


def test_a_cancelled_run_says_so(solve):
    result = solve(random_problem(1), "cost", Budget(cancelled=lambda: True))
    assert (result.status, result.reason) == ("stopped", "it was interrupted")


def test_highs_is_interrupted_in_the_middle_of_a_solve():
    problem, looks = railway(60, 40, seed=1), itertools.count()
    whole = highs.solve(problem, "cost", Budget())
    result = highs.solve(problem, "cost", Budget(cancelled=lambda: next(looks) > 3))
    assert result.reason == "it was interrupted"
    assert 0 < result.iterations < whole.iterations / 2


@pytest.mark.parametrize("name", ["highs", "highs-ipm", "resource"])
def test_a_time_limit_is_kept(name):
    problem, began = railway(300, 200, seed=1), time.perf_counter()
    result = SOLVERS[name](problem, "cost", Budget(time_limit=0.2))
    assert result.reason == "the time limit of 0.2 s was reached"
    assert time.perf_counter() - began < 5


def test_resource_has_a_limit_of_its_own(monkeypatch):
    monkeypatch.setattr(resource, "DEFAULT_TIME_LIMIT", 0.05)
    result = resource.solve(railway(100, 60, seed=1), "cost", Budget())
    assert result.reason == "the time limit of 0.05 s was reached"


@pytest.mark.parametrize(
    ("shipped", "left", "fits"), [(3, 1, True), (4, 0, False), (3, 0.5, False)]
)
def test_flows_must_balance_and_fit(shipped, left, fits):
    network = Network(loop(capacity=10))
    arcs = np.array([0, network.arc_to_root(0), network.arc_from_root(1)])
    assert Flows(network, arcs, np.array([shipped, left, left], float)).is_feasible() == fits


@pytest.mark.parametrize(
    "setting",
    [
        "shortest_paths.SEARCH_ARCS",
        "shortest_paths.BATCH_ARCS",
        "shortest_paths.MAX_GUIDED",
        "demands.PIECE_ENTRIES",
    ],
)
def test_the_ways_that_price_saves_memory_lose_no_route(monkeypatch, setting, no_refinement):
    monkeypatch.setattr(f"multipro_engine.methods.{setting}", 3)
    for seed in range(10):
        problem = random_problem(seed, stations=5, products=25)
        assert_optimal(price.solve(problem, "cost", Budget()), problem)


def test_highs_can_merge_products():
    for seed in range(10):
        problem = random_problem(seed, stations=4, products=12)
        assert_optimal(highs.solve(problem, "cost", Budget(), merge=True), problem)


def test_highs_refuses_a_program_too_large_for_memory(monkeypatch):
    monkeypatch.setattr(highs, "MAX_COLUMNS", 4)
    with pytest.raises(InputError, match="5 columns, over the limit of 4"):
        highs.solve(loop(), "cost", Budget())


def test_nothing_is_printed(solve, capfd):
    solve(random_problem(2), "cost", Budget())
    assert capfd.readouterr() == ("", "")


@needs_reference
@pytest.mark.parametrize(
    ("name", "cost", "unserved"),
    [
        ("problems/rail-m", 25480749, 4674),
        ("public/planar30", 44350624, 0),
        ("public/grid7", 25864036.571, 0),
        ("public/pds1.nod", 29083930523, 0),
        ("public/jl023.nod", 9633599.25, 0),
    ],
)
def test_price_solves_the_reference_problems(name, cost, unserved, no_refinement):
    plan = price.solve(read_problem(REFERENCE / name), "cost", Budget()).plan
    assert (plan.cost, plan.unserved) == pytest.approx((cost, unserved), rel=1e-9)
