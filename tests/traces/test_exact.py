"""The proof in rational arithmetic."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from multipro_engine import Problem, Product, Section, Station, Wagon
from multipro_engine.model.network import Network
from multipro_engine.settings import Settings
from multipro_traces.audit import audit
from multipro_traces.audit.elimination import Elimination
from multipro_traces.recording import trace_of


def line(sections, products, wagons=()):
    return Problem("line", tuple(map(Station, "ABC")), sections, products, wagons)


def proof(problem, mode="thesis"):
    report = audit(trace_of(problem, Settings.of(mode)), exact=True)
    assert report.passed, report.lines()
    return report.checked[-1].removeprefix("optimality in exact arithmetic: ")


def under(trace, problem):
    """The same pivots, as if they had been made on another problem."""
    trace.network = Network(problem)
    return trace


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
    trace = under(trace_of(problem, Settings.of("thesis")), narrower)
    assert audit(trace).passed
    assert "1e-12 t outside its bounds" in audit(trace, exact=True).failure.message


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
    for solve, sums in (
        (factors.solve, matrix @ answer),
        (factors.solve_transposed, answer @ matrix),
    ):
        assert solve(dict(enumerate(map(Fraction, sums.tolist())))) == dict(enumerate(answer))


def test_elimination_refuses_a_singular_matrix():
    row = {0: Fraction(1), 1: Fraction(2)}
    with pytest.raises(ZeroDivisionError):
        Elimination({0: row, 1: row}, lambda: None)
