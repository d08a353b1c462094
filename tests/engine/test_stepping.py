"""Rules as functions, and `Stepper`. Replay, which works from statuses alone, is the judge."""

import math
import random

import numpy as np
import pytest

from multipro_engine import (
    BigMCost,
    InputError,
    Problem,
    Product,
    RuleError,
    Section,
    Station,
    Stepper,
    read_problem,
    solve,
)
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.own_rule import OwnRule
from multipro_fixtures import bundled
from multipro_traces import read_trace, record
from multipro_traces.audit import audit
from multipro_traces.explain.pricing import Pricing
from multipro_traces.replay import Replay
from support import all_pivots, assert_optimal, random_problem


def pairs(costs):
    return np.array([(cost.m, cost.money) for cost in costs]).reshape(-1, 2)


def everything(candidates, basis):
    return {
        "candidates": [(c.name, c.gamma) for c in candidates],
        "costs": pairs(c.reduced_cost for c in candidates),
        "correctors": [corrector.name for corrector in basis.correctors],
        "values": [basis.value(corrector) for corrector in basis.correctors],
        "rows": basis.active_rows,
        "q": basis.q,
        "inverse": basis.q_inverse,
        "prices": pairs(basis.prices.values()),
        "trees": {p: [arc.number - 1 for arc in tree.values()] for p, tree in basis.trees.items()},
        "potentials": {p: pairs(nodes.values()) for p, nodes in basis.potentials.items()},
    }


@pytest.mark.parametrize("seed", range(24))
def test_a_rule_sees_the_basis_that_replay_works_out(seed, tmp_path):
    problem, dice, seen = random_problem(seed, 7, 6), random.Random(seed), {}

    def choose(candidates, basis):
        seen[basis.pivot_count] = everything(candidates, basis)
        return dice.choice(candidates)

    path, mode = tmp_path / "t.mptrace", ("fast", "thesis")[seed % 2]
    assert_optimal(record(problem, path, mode=mode, rule=choose, start="artificial"), problem)
    assert audit(path).passed
    trace = read_trace(path)
    names, replay = trace.names, Replay(trace)
    for count, saw in seen.items():
        pricing = Pricing(basis := replay.basis(count))
        due = pricing.listed(pricing.everywhere())
        assert saw["candidates"] == [(names.variable(c.variable), c.gamma) for c in due]
        assert saw["correctors"] == list(map(names.variable, basis.correctors))
        assert saw["rows"] == tuple(map(names.row, basis.active_rows))
        assert np.allclose(saw["costs"], [c.reduced_cost for c in due])
        assert np.allclose(saw["values"], basis.values[basis.correctors])
        assert np.allclose(saw["q"], basis.cycle_matrix)
        assert np.allclose(saw["inverse"], basis.inverse)
        assert np.allclose(saw["prices"], basis.row_prices)
        for tree in range(trace.network.commodity_count):
            for product in names.product_ids(tree):
                assert saw["trees"][product] == basis.parent_arc.row(tree)[1].tolist()
                assert np.allclose(saw["potentials"][product], basis.potentials(tree))


def test_the_compiled_solver_shows_a_rule_the_same():
    def seen_with(compiled):
        def choose(candidates, basis):
            seen.append(everything(candidates, basis))
            return candidates[-1]

        seen, settings = [], Settings.of("thesis", rule=OwnRule(choose))
        all_pivots(Solver(random_problem(1, 7, 6), settings, compiled=compiled))
        return seen

    np.testing.assert_equal(seen_with(True), seen_with(False))


def test_the_least_reduced_cost_makes_the_pivots_of_the_thesis():
    def choose(candidates, basis):
        return min(candidates, key=lambda c: c.reduced_cost)

    problem = read_problem(bundled("example1"))
    own = list(Stepper(problem, mode="thesis", rule=choose))
    assert own == list(Stepper(problem, mode="thesis")) != []


def test_costs_behave_as_numbers_in_which_m_comes_first():
    cost = BigMCost(-2, 14)
    assert cost < BigMCost(-1, -1e30) < -1e30 < BigMCost(-1e-15, 3) == 3 <= BigMCost(0, 3)
    assert (abs(cost), cost / 2, 1 - cost) == (BigMCost(2, -14), BigMCost(-1, 7), BigMCost(2, -13))
    assert sum([cost, -2 * BigMCost(-1, 0)]) == 14 == float(cost + BigMCost(2, 0))
    assert BigMCost(0, -1) * math.inf < -1e300
    assert str(cost) == "-2M + 14"
    with pytest.raises(TypeError, match="holds M"):
        float(cost)


def test_a_function_that_fails_is_named_with_its_line_and_is_the_cause():
    def choose(candidates, basis):
        return basis.trees["no such"]

    line = choose.__code__.co_firstlineno + 1
    with pytest.raises(RuleError, match=rf"test_stepping.py, line {line}: .*KeyError") as raised:
        solve(random_problem(1), mode="thesis", rule=choose)
    assert isinstance(raised.value.__cause__, KeyError)
    with pytest.raises(InputError, match="has no rule"):
        solve(random_problem(1), rule=choose, method="highs")
    with pytest.raises(InputError, match="unknown rule"):
        solve(random_problem(1), rule=__file__)


@pytest.fixture
def run():
    """Two sections side by side, between stations whose names invite a mix-up."""
    stations = Station("root"), Station("B")
    sections = Section("s", "root", "B", 4, 1), Section("t", "root", "B", 9, 2)
    return Stepper(
        Problem("p", stations, sections, (Product("ore", "root", "B", 10),)), mode="thesis"
    )


def test_a_solve_is_stepped_by_names(run):
    assert run.basis.trees["ore"]["root"].head == "root'"
    first = run.enter("ore: root->B (section s)")
    assert (first.theta, first.case, first.leaving.row) == (
        4,
        "activate",
        "track root→B (section s)",
    )
    assert run.basis.correctors == (first.entering,) and run.result().status == "stopped"
    assert (run.enter("ore", 2).theta, run.status, run.step()) == (6, None, None)
    assert (run.status, run.result().plan.cost, len(run.candidates)) == ("optimal", 16, 0)


@pytest.mark.parametrize(
    ("what", "said"),
    [
        (("ore", ("root", "B")), "arcs 1 and 2 are all"),
        (("ore", ("X", "B")), "there is no arc"),
        (("ore", 0), "there is no arc 0"),
        (("ore", 3), "may not enter: it would not improve the plan"),
        (("coal", 1), "there is no product 'coal'"),
        (("ore",), "is not the name of one candidate"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(run, what, said):
    with pytest.raises(InputError, match=said):
        run.enter(*what)
    assert [pivot.theta for pivot in run] == [4, 6]


def test_an_old_view_never_shows_a_newer_basis(run):
    basis = run.basis
    assert basis.correctors == ()
    run.step()
    assert basis.correctors == ()
    with pytest.raises(InputError, match="the solve has moved on"):
        basis.trees["ore"]
