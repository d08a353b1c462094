"""What keeps a solve from running for ever, and a wrong plan from being called optimal."""

import numpy as np
import pytest

from hard_problems import hard_objective, hard_problem, verdict
from multipro_engine import SolverError, read_problem, solve
from multipro_engine.formats.generate import railway
from multipro_engine.methods.solving import finish
from multipro_engine.pivots import LOOK_BLAND, LOOK_PROOF
from multipro_engine.settings import Budget, Settings
from multipro_engine.simplex.proof import exact_prices
from multipro_engine.simplex.rules import candidates
from multipro_engine.simplex.runtime import driver, rebuild
from multipro_engine.simplex.solver import Solver
from support import IS_THOROUGH, all_pivots, assert_optimal, problem_path, sample

THESIS = Settings.of("thesis")


@pytest.fixture(scope="module")
def example1():
    return read_problem(problem_path("example1"))


@pytest.fixture
def midway(example1):
    """A solver with two active rows, whose arrays a test may spoil."""
    solver = Solver(example1, THESIS)
    while solver.step().size < 2:
        pass
    return solver


def bases_of(solver, most=3000):
    bases = []
    while len(bases) < most and (pivot := solver.step()) is not None:
        bases.append((solver.core.forest.signature, pivot))
    return bases


def test_blands_rule_takes_over_after_a_stall(example1, monkeypatch):
    monkeypatch.setattr(driver, "stall_limit", lambda *_: 3)
    solver = Solver(example1, THESIS)
    pivots, stalled = all_pivots(solver), 0
    for look, theta in zip(pivots.ints("look"), pivots.floats("theta"), strict=True):
        assert (look == LOOK_BLAND) == (stalled >= 3)
        stalled = 0 if theta else stalled + 1
    assert LOOK_BLAND in pivots.ints("look")
    assert_optimal(solver.result(), example1)


def test_a_solve_that_cycles_while_freight_moves_still_reaches_the_optimum(monkeypatch):
    # The rule now takes a loss of M for a tie, so it undoes its own pivots to save money.
    monkeypatch.setattr(candidates, "TIE_PER_GAIN", 1e9)
    problem = read_problem(problem_path("hard-numbers/near-tie"))
    solver = Solver(problem, THESIS)
    bases = bases_of(solver)
    moved = [signature for signature, pivot in bases if pivot.theta > 0]
    assert len(set(moved)) < len(moved)
    assert verdict(problem, "cost", solver.result()) is None


def test_a_basis_that_keeps_coming_back_is_refused(monkeypatch):
    monkeypatch.setattr(candidates, "TIE_PER_GAIN", 1e9)
    set_tolerances = exact_prices.set_tolerances

    def blur(core, exact):
        set_tolerances(core, exact)
        exact.m_tie = 1.0

    monkeypatch.setattr(exact_prices, "set_tolerances", blur)
    with pytest.raises(SolverError, match="the same basis keeps coming back"):
        solve(read_problem(problem_path("hard-numbers/near-tie")), mode="thesis", max_pivots=3000)


def test_a_drifted_inverse_is_rebuilt(midway, example1):
    untouched = midway.copy()
    np.asarray(midway.core.q.q_inverse)[:] *= 1.001
    assert_optimal(finish(midway, Budget()), example1)
    finish(untouched, Budget())
    assert midway.rebuilds > untouched.rebuilds


def test_drifted_flows_are_rebuilt_before_they_can_decide_a_step(midway, example1):
    untouched, values = midway.copy(), np.asarray(midway.core.forest.value)
    values += 10 * midway.flow_tolerance * (np.asarray(midway.core.forest.status) > 1)
    steps, true_steps = (all_pivots(solver).floats("theta") for solver in (midway, untouched))
    assert steps.tolist() == pytest.approx(true_steps.tolist(), rel=1e-9, abs=0)
    assert midway.rebuilds > untouched.rebuilds
    assert_optimal(midway.result(), example1)


def test_a_rule_that_gives_up_early_cannot_end_the_solve(example1, monkeypatch):
    monkeypatch.setattr(candidates, "improves", lambda core, *_: False)
    solver = Solver(example1, THESIS)
    assert LOOK_PROOF in all_pivots(solver).ints("look")
    assert_optimal(solver.result(), example1)


def test_wrong_prices_cannot_pass_for_an_optimum(midway, example1):
    # At such a price for the active rows, no arc through them looks worth entering.
    core = midway.core
    for position in range(core.q.size):
        core.prices.row_penalty[core.q.active_row[position]] = 1e3
    core.prices.version += 1
    assert_optimal(finish(midway, Budget()), example1)


def test_an_infeasible_basis_is_refused(example1):
    solver = Solver(example1, THESIS)
    # With room that is not there, the pivots overload the rows.
    np.asarray(solver.core.forest.value)[: solver.network.row_count] += 500
    with pytest.raises(SolverError, match="outside its bounds"):
        finish(solver, Budget())


def test_a_singular_cycle_matrix_is_refused(midway, monkeypatch):
    monkeypatch.setattr(rebuild, "SINGULAR", 10.0)
    np.asarray(midway.core.q.q_inverse)[:] *= 1.001
    with pytest.raises(SolverError, match="the cycle matrix is singular"):
        finish(midway, Budget())


def test_prices_that_do_not_settle_are_refused(example1, monkeypatch):
    monkeypatch.setattr(exact_prices, "correct_prices", lambda *_: 1.0)
    with pytest.raises(SolverError, match="the prices do not settle"):
        solve(example1)


@pytest.mark.parametrize("total", ["cost", "unserved"])
def test_routes_that_do_not_add_up_are_withheld(total, example1):
    solver = Solver(example1)
    all_pivots(solver)
    setattr(solver.core, total, getattr(solver.core, total) + 0.001)
    with pytest.raises(SolverError, match="do not add up"):
        solver.result()


def test_a_plan_that_overloads_a_row_is_withheld(example1):
    solver = Solver(example1)
    all_pivots(solver)
    solver.network.capacity[solver.core.q.active_row[0]] -= 0.001
    with pytest.raises(SolverError, match="would carry"):
        solver.result()


def test_the_cycle_matrix_grows_as_needed():
    problem = railway(400, 900, 2)
    solver = Solver(problem, Settings(start="paths"), compiled=True)
    first_capacity = solver.core.q.capacity
    assert all_pivots(solver).ints("size").max() > first_capacity
    expected = solve(problem, method="price").plan
    assert solver.totals == pytest.approx((expected.cost, expected.unserved))


@pytest.mark.parametrize("compiled", [False, True])
def test_searches_that_stay_near_the_tree_reach_the_optimum(compiled, monkeypatch):
    monkeypatch.setattr(driver, "LARGE_NETWORK", 0)
    monkeypatch.setattr(driver, "SHORT_SEARCH", 100)
    left_to_the_proof = 0
    for seed in sample(range(150)):
        problem, objective = hard_problem(seed), hard_objective(seed)
        solver = Solver(problem, Settings(objective=objective), compiled=compiled)
        looks = set(all_pivots(solver).ints("look").tolist())
        left_to_the_proof += looks == {LOOK_PROOF}
        assert verdict(problem, objective, solver.result()) is None, seed
    assert left_to_the_proof > (20 if IS_THOROUGH else 6)
