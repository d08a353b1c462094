import random
from dataclasses import replace

import numpy as np
import pytest

from multipro_engine import InputError, read_problem, solve
from multipro_engine.formats.generate import railway
from multipro_engine.methods.solving import finish
from multipro_engine.pivots import AT_ZERO, IN_TREE, LOOK_HAND, Position
from multipro_engine.settings import RULES, Budget, Settings
from multipro_engine.simplex.solver import Solver
from support import all_pivots, assert_optimal, problem_path, random_problem, sample

THESIS = Settings.of("thesis")


@pytest.fixture(scope="module")
def example1():
    return read_problem(problem_path("example1"))


def assert_same(one, other):
    for part in ("int_fields", "float_fields", "edit_bounds", "edits"):
        assert np.array_equal(getattr(one, part), getattr(other, part))


@pytest.mark.parametrize("rule", RULES)
def test_compiled_and_interpreted_give_the_same_bits(rule, example1):
    problems = [example1, *(random_problem(seed, 8, 6) for seed in sample(range(30)))]
    for problem in [*problems, *([railway(30, 70, 1)] if rule == "route" else [])]:
        for mode in ("thesis", "fast"):
            settings = Settings.of(mode, rule=rule)
            assert_same(*(all_pivots(Solver(problem, settings, compiled=c)) for c in (False, True)))


@pytest.mark.parametrize("rule", RULES)
def test_stepping_gives_the_pivots_of_a_full_run(rule, example1):
    settings = Settings.of(rule=rule)
    assert_same(all_pivots(Solver(example1, settings), 1), all_pivots(Solver(example1, settings)))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(15))
def test_resumes_from_any_basis(seed, rule):
    problem, settings = random_problem(seed), Settings.of(rule=rule)
    solver = Solver(problem, settings)
    while solver.step() is not None:
        resumed = Solver(problem, settings, resume=solver.position)
        assert np.array(resumed.flows) == pytest.approx(np.array(solver.flows), abs=1e-9)
        assert_optimal(finish(resumed, Budget()), problem)


def test_refuses_what_is_not_a_feasible_basis(example1):
    solver = Solver(example1, THESIS)
    status, network = np.array(solver.position.status), solver.network
    with pytest.raises(InputError, match="another problem"):
        Solver(example1, THESIS, resume=Position(status[1:]))
    status[network.arc_to_root(int(network.supply[0].argmax()))] = AT_ZERO
    with pytest.raises(InputError, match="do not span"):
        Solver(example1, THESIS, resume=Position(status))
    # Product 1 now leaves its origin, but gets no further than the next station.
    status, origin = np.array(solver.position.status), int(network.supply[0].argmax())
    sink = network.supply[0].argmin()
    arc = next(a for a in network.out_arcs.at(origin) if network.head[a] != sink)
    status[[network.arc_to_root(origin), arc]] = AT_ZERO, IN_TREE
    with pytest.raises(InputError, match="not a feasible basis"):
        Solver(example1, THESIS, resume=Position(status))


@pytest.mark.parametrize("seed", range(20))
def test_pivots_chosen_at_random_reach_the_optimum(seed):
    problem, chooser = random_problem(seed), random.Random(seed)
    solver = Solver(problem, THESIS)
    variables = range(solver.network.variable_count)
    while allowed := [variable for variable in variables if solver.refusal(variable) is None]:
        chosen = chooser.choice(allowed)
        pivot = solver.enter(chosen)
        assert (pivot.entering, pivot.look) == (chosen, LOOK_HAND)
    assert solver.step() is None
    assert_optimal(solver.result(), problem)


def test_a_choice_that_does_not_improve_is_refused_with_the_reason(example1):
    solver = Solver(example1, THESIS)
    reasons = {solver.refusal(variable) for variable in range(solver.network.variable_count)}
    assert reasons == {
        None,
        "it is already in the basis",
        "its arc is closed to this product",
        "it would not improve the plan",
    }
    with pytest.raises(InputError, match="already in the basis"):
        solver.enter(solver.network.arc_to_root(0))
    assert solver.pivot_count == 0


def test_limits_and_cancelling_stop_with_a_feasible_plan(example1):
    stopped = solve(example1, mode="thesis", max_pivots=60)
    assert (stopped.status, stopped.iterations) == ("stopped", 60)
    assert stopped.reason == "the limit of 60 pivots was reached"
    assert 10 < stopped.plan.unserved < 800
    assert solve(example1, time_limit=0).status == "stopped"
    assert finish(Solver(example1), Budget(cancelled=lambda: True)).reason == "it was interrupted"


@pytest.mark.parametrize("seed", range(20))
def test_a_station_outside_a_partial_tree_can_be_pivoted_to_by_hand(seed):
    problem, chooser = random_problem(seed, 8, 6), random.Random(seed)
    solver = Solver(problem)
    while solver.step() is not None:
        variables = solver.candidates()[0].tolist()
        if variables:
            assert solver.enter(chosen := chooser.choice(variables)).entering == chosen
    assert_optimal(solver.result(), problem)


@pytest.mark.parametrize("seed", range(20))
def test_a_copy_with_larger_rows_agrees_with_solving_from_scratch(seed):
    problem = random_problem(seed)
    solver = Solver(problem)
    totals = finish(solver, Budget()).plan
    grown = solver.copy()
    grown.enlarge({row: 0.5 * capacity + 1 for row, capacity in enumerate(solver.network.capacity)})
    all_pivots(grown)
    larger = {
        table: tuple(
            replace(row, capacity=1.5 * row.capacity + 1) for row in getattr(problem, table)
        )
        for table in ("sections", "wagons", "bundles")
    }
    expected = solve(replace(problem, **larger), method="highs").plan
    assert grown.totals == pytest.approx((expected.cost, expected.unserved))
    assert solver.totals == pytest.approx((totals.cost, totals.unserved))


def test_memory_follows_the_routes():
    solver = Solver(railway(600, 60, 1))
    all_pivots(solver)
    network = solver.network
    in_trees = len(solver.position.status.table(*network.cost.shape).indices)
    assert in_trees < network.commodity_count * network.node_count / 5
