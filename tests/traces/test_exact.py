"""The proof of optimality: within the stated guarantee, and exact."""

import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from hard_problems import hard_objective, hard_problem, verdict
from multipro_engine import Problem, Product, Section, Station, Wagon, read_problem, solve
from multipro_engine.model.network import Network
from multipro_engine.settings import MODES, Budget, Settings
from multipro_traces.audit import audit
from multipro_traces.audit.elimination import Elimination
from multipro_traces.audit.refinement import Refinement
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from multipro_traces.trace import Trace
from support import PROBLEMS


def line(sections, products, wagons=()):
    return Problem("line", tuple(map(Station, "ABC")), sections, products, wagons)


def proof(problem, mode="thesis"):
    report = audit(trace_of(problem, Settings.of(mode)), exact=True)
    assert report.passed, report.lines()
    return report.checked[-1].removeprefix("optimality in exact arithmetic: ")


def last_basis_under(trace, problem):
    """A trace that claims this one's optimum for another problem, with no pivots."""
    status = Replay(trace).status(len(trace))
    claim = Trace(Network.of(problem, trace.settings), trace.settings, status, warm=True)
    claim.end = replace(trace.end, pivots=0)
    return claim


def test_decimals_are_read_as_written():
    products = (Product("p", "A", "B", 0.1), Product("q", "A", "B", 0.2))
    problem = line((Section("1", "A", "B", 0.3, 0.1),), products)
    assert proof(problem) == "cost 0.03, 0 t unshipped"


def test_merged_supplies_are_added_as_decimals():
    products = (Product("p", "A", "B", 0.1), Product("q", "A", "B", 0.2))
    sections = (Section("1", "A", "B", 0.3, -1, "one-way"),)
    assert proof(line(sections, products), "fast") == "cost -0.3, 0 t unshipped"


def test_a_fleet_is_its_count_times_its_payload():
    products, wagons = (Product("p", "A", "B", 1, ("box",)),), (Wagon("box", 3 * 0.1, 0.1),)
    problem = line((Section("1", "A", "B", cost=1),), products, wagons)
    assert proof(problem) == "cost 0.3, 0.7 t unshipped"


def test_an_optimum_that_no_decimal_holds_is_given_as_a_fraction():
    problem = line((Section("1", "A", "B", 1, 1),), (Product("p", "A", "B", 1, weight=3),))
    assert proof(problem) == "cost 1/3, 2/3 t unshipped"


def test_a_saving_below_the_tolerance_fails_only_the_exact_proof():
    sections = (Section("1", "A", "B", cost=1.000000000001), Section("2", "A", "B", cost=1))
    trace = trace_of(line(sections, (Product("p", "A", "B", 5),)), Settings.of("thesis"))
    assert audit(trace).passed
    failure = audit(trace, exact=True).failure
    assert failure.field == "exact"
    assert "A→B (section 2) would still improve" in failure.message


def test_an_overload_below_the_tolerance_fails_only_the_exact_proof():
    problem = line((Section("1", "A", "B", 5, 1),), (Product("p", "A", "B", 5),))
    narrower = replace(problem, sections=(Section("1", "A", "B", 4.999999999999, 1),))
    trace = last_basis_under(trace_of(problem, Settings.of("thesis")), narrower)
    assert audit(trace).passed
    assert "1e-12 t outside its bounds" in audit(trace, exact=True).failure.message


@pytest.mark.parametrize(("name", "saving"), [("1e6", "9e-05"), ("1e12", "0.01"), ("1e15", "7")])
def test_an_unused_dear_section_hides_no_saving(name, saving):
    """The first release recorded these traces, and called them optimal."""
    report = audit(Path(__file__).parent / "wrong-optima" / f"dear-spare-{name}.mptrace")
    assert report.failure.field == "end.status"
    assert f"A→B (section 3) would still save {saving} a tonne" in report.failure.message


@pytest.mark.parametrize(("saving", "passes"), [(0.5e-9, True), (2e-9, False)])
def test_the_guarantee_on_cost_is_where_it_is_said_to_be(saving, passes):
    def twins(cost):
        sections = (Section("1", "A", "B", cost=1), Section("2", "A", "B", cost=cost))
        spare = Section("3", "A", "C", 1e9, 1e15)
        return line((*sections, spare), (Product("p", "A", "B", 5e7),))

    trace = trace_of(twins(2), Settings.of("fast"))
    assert audit(last_basis_under(trace, twins(1 - saving))).passed == passes


@pytest.mark.parametrize(("lighter", "passes"), [(1e-12, True), (1e-10, False)])
def test_the_guarantee_on_tonnes_is_where_it_is_said_to_be(lighter, passes):
    """The dearer product is a hair lighter, so that a hair more of it would fit."""

    def rivals(weight):
        products = (Product("p", "A", "B", 1), Product("q", "C", "B", 1, weight=weight))
        return line((Section("1", "A", "B", 0.9, 1), Section("2", "C", "A", cost=9)), products)

    trace = trace_of(rivals(1), Settings.of("thesis"))
    trace = last_basis_under(trace, rivals(1 - lighter))
    assert audit(trace).passed == passes
    assert not audit(trace, exact=True).passed


@pytest.mark.parametrize("mode", MODES)
def test_the_known_hard_problems_pass(mode):
    for path in sorted((PROBLEMS / "hard-numbers").iterdir()):
        problem = read_problem(next(path.glob("*.min"), path))
        objective = "profit" if "profit" in path.name else "cost"
        trace = trace_of(problem, Settings.of(mode, objective=objective))
        report = audit(trace, first=max(1, len(trace) - 50))
        assert (report.passed, report.status) == (True, "optimal"), (path.name, report.lines())


@pytest.mark.sampled
@pytest.mark.parametrize("mode", MODES)
def test_on_hard_numbers_every_solve_passes_and_no_wrong_optimum_does(mode):
    """A solve that is stopped a pivot or two early claims the optimum, and the judge decides."""
    refused = 0
    for seed in range(25):
        problem, objective = hard_problem(seed), hard_objective(seed)
        settings = Settings.of(mode, objective=objective)
        true = trace_of(problem, settings)
        assert audit(true).failure is None, seed
        count = max(len(true) - 1 - seed % 3, 0)
        early = trace_of(problem, settings, Budget(count))
        early.end = replace(early.end, status="optimal", reason=None)
        if audit(early).passed:
            result = solve(problem, mode=mode, objective=objective, max_pivots=count)
            assert verdict(problem, objective, replace(result, status="optimal")) is None, seed
        else:
            refused += 1
    assert refused > 5


def test_refinement_matches_elimination_to_a_hundred_digits_or_gives_up():
    def hilbert(size):
        return {i: {j: 10**30 // (i + j + 1) for j in range(size)} for i in range(size)}

    exact = {i: {j: Fraction(x) for j, x in row.items()} for i, row in hilbert(9).items()}
    wanted = {i: Fraction(10**30 * (-2) ** i) for i in range(9)}
    for way in ("solve", "solve_transposed"):
        true = getattr(Elimination(exact, lambda: None), way)(wanted)
        found = getattr(Refinement(hilbert(9)), way)(wanted)
        assert max(abs(found[i] - true[i]) for i in true) < Fraction(1, 10**100)
    with pytest.raises(ArithmeticError):
        Refinement(hilbert(20)).solve(dict.fromkeys(range(20), Fraction(1)))


@pytest.mark.parametrize("seed", range(10))
def test_elimination_solves_both_ways(seed):
    rng, size = random.Random(seed), 9
    matrix = np.array([[rng.choice([0, 0, 0, 1, -1, 2]) for _ in range(size)] for _ in range(size)])
    rows = {i: dict(enumerate(map(Fraction, row))) for i, row in enumerate(matrix.tolist())}
    if np.linalg.matrix_rank(matrix) < size:
        with pytest.raises(ZeroDivisionError):
            Elimination(rows, lambda: None)
        return
    factors, answer = Elimination(rows, lambda: None), [rng.randint(-9, 9) for _ in range(size)]
    for way, sums in (
        (factors.solve, matrix @ answer),
        (factors.solve_transposed, answer @ matrix),
    ):
        assert way(dict(enumerate(map(Fraction, sums.tolist())))) == dict(enumerate(answer))


def test_elimination_refuses_a_singular_matrix():
    row = {0: Fraction(1), 1: Fraction(2)}
    with pytest.raises(ZeroDivisionError):
        Elimination({0: row, 1: row}, lambda: None)
