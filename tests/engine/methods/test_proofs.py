"""No method calls a plan optimal without a proof: it refines the plan, or stops and says why."""

import dataclasses
import math
from decimal import Decimal

import numpy as np
import pytest
from scipy.sparse import csr_array

from hard_problems import hard_problem, verdict
from multipro_engine import read_problem, solve
from multipro_engine.formats.generate import railway
from multipro_engine.methods import driver, lp, precise, refinement
from multipro_engine.methods.arc_model import ArcModel
from multipro_engine.methods.flows import Flows
from multipro_engine.model import Problem, Product, Section, Station, limits
from multipro_engine.model.network import Network
from multipro_engine.settings import Budget
from multipro_engine.support.errors import InputError
from support import problem_path

each_method = pytest.mark.parametrize("method", ["highs", "price", "resource"])


def lines(*capacities_and_costs, tonnes=4.0, revenue=0.0):
    sections = tuple(
        Section(str(number), "a", "b", capacity, cost, "one-way")
        for number, (capacity, cost) in enumerate(capacities_and_costs)
    )
    ore = Product("ore", "a", "b", tonnes, revenue=revenue)
    return Problem("lines", (Station("a"), Station("b")), sections, (ore,))


@pytest.fixture
def weak_bounds(monkeypatch):
    """Every bound falls short by a ten-millionth of the money in `lines((3, 7))`."""
    bound = ArcModel.lower_bound
    monkeypatch.setattr(ArcModel, "lower_bound", lambda *given: bound(*given) - 21e-7)


def assert_unproved(result):
    assert (result.status, result.reason) == ("stopped", driver.UNPROVED)


@each_method
def test_an_unused_placeholder_needs_no_refinement(method, no_refinement):
    problem = lines((1, 2), (2, 3), (1e9, 4), (1e9, 1e15))
    assert verdict(problem, "cost", solve(problem, method=method)) is None


def test_a_large_problem_in_which_nothing_pays_needs_no_refinement(no_refinement):
    result = solve(lines((3, 7), revenue=6.5), objective="profit", method="price")
    assert (result.status, result.plan.profit) == ("optimal", 0)


@each_method
def test_an_unproved_plan_is_refined(method, weak_bounds):
    result = solve(lines((3, 7)), method=method)
    assert (result.status, result.plan.cost, result.plan.unserved) == ("optimal", 21, 1)
    assert (*result.prices.penalty, *result.prices.cost) == pytest.approx((2, -7))


@each_method
def test_an_unproved_plan_too_large_to_refine_stops(method, weak_bounds, no_refinement):
    result = solve(lines((3, 7)), method=method)
    assert_unproved(result)
    assert (result.plan.cost, result.bounds.cost) == pytest.approx((21, 21))


@each_method
def test_a_refinement_that_does_not_converge_stops(method, weak_bounds, monkeypatch):
    monkeypatch.setattr(refinement, "MAX_ROUNDS", 1)
    assert_unproved(solve(lines((3, 7)), method=method))


@each_method
def test_flows_that_do_not_fit_are_never_reported(method, monkeypatch):
    monkeypatch.setattr(Flows, "is_feasible", lambda _: False)
    result = solve(lines((3, 7)), method=method)
    assert_unproved(result)
    assert result.plan.shipped == 0


@each_method
def test_a_failure_of_highs_stops(method, monkeypatch):
    monkeypatch.setattr(lp.HighsProgram, "_run", lambda *_: lp.Status.kUnknown)
    assert_unproved(solve(lines((3, 7)), method=method))


@each_method
def test_a_plan_is_not_optimal_while_a_larger_m_ships_more(method, no_refinement, monkeypatch):
    problem = lines((1, 1), (1, 1), (1, 1e9))
    assert solve(problem, method=method).plan.shipped == 3
    monkeypatch.setattr(driver, "MAX_RAISES", 1)
    assert_unproved(solve(problem, method=method))


@each_method
def test_a_cycle_that_cancels_on_paper_is_not_unbounded(method):
    costs = {"ab": 0.3, "bc": -0.1, "ca": -0.2}
    sections = tuple(Section(id, *id, math.inf, cost, "one-way") for id, cost in costs.items())
    ore = Product("ore", "a", "b", 10)
    result = solve(Problem("ring", tuple(map(Station, "abc")), sections, (ore,)), method=method)
    assert (result.status, result.plan.cost) == ("optimal", pytest.approx(3))


@pytest.mark.parametrize("seed", [2353, 2396, 2766])
def test_refinement_copes_with_amounts_that_highs_takes_for_zero(seed):
    problem = hard_problem(seed)
    assert verdict(problem, "cost", solve(problem, method="price")) is None


def test_a_huge_cycle_that_costs_nothing_does_not_blur_a_route():
    problem = hard_problem(3464)
    assert verdict(problem, "profit", solve(problem, objective="profit", method="price")) is None


def test_refinement_finds_digits_that_floating_point_has_not():
    """3x + 3y = 1, where y is the cheaper by one part in 1e40."""
    columns, costs = csr_array([[3.0], [3.0]]), np.array([Decimal(10**40 + 1), Decimal(10**40)])
    program = refinement.RefinedProgram(columns, np.ones(1), np.ones(2), Budget())
    program.minimise(costs, 1e-50, lambda _: 1e-9)
    assert [f"{value:.45f}" for value in program.values] == ["0." + "0" * 45, "0." + "3" * 45]


@pytest.mark.parametrize(
    ("method", "name"), [("resource", "example1"), ("price", "hard-numbers/circulation/p.min")]
)
def test_too_many_variables_in_arc_flow_form_are_refused(method, name, monkeypatch):
    problem = read_problem(problem_path(name))
    monkeypatch.setattr(limits, "MAX_VARIABLES", 2)
    with pytest.raises(InputError, match=r"variables in arc-flow form.* over the limit of 2"):
        solve(problem, method=method)


def test_price_needs_no_arc_flow_form_for_routes(monkeypatch):
    problem = railway(20, 10, seed=1)
    monkeypatch.setattr(limits, "MAX_VARIABLES", 2)
    assert solve(problem, method="price").status == "optimal"


def test_refinement_copes_with_sinks_that_want_a_hair_more_than_is_sent():
    ore = Product.among("ore", {"a": 0.3, "b": -(0.1 + 0.2)})
    problem = dataclasses.replace(lines((0, 7)), products=(ore,))
    flows, _ = precise.solve_precisely(Network(problem), Budget())
    assert (flows.cost, flows.penalty) == pytest.approx((0, 0.6))
