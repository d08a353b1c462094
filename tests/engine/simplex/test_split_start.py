"""The start that splits freight, and the second core. Here both serve problems of any size."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from multipro_engine import InputError, SolverError, pivots, solve
from multipro_engine.formats.generate import railway
from multipro_engine.settings import OBJECTIVES, Settings
from multipro_engine.simplex.rules.route.split import rounds
from multipro_engine.simplex.runtime import driver
from multipro_engine.simplex.solver import Solver
from multipro_traces import read_trace, record
from multipro_traces.audit import audit
from railway_model import PlainModel, mixed_problem, totals_of
from support import all_pivots, assert_optimal, random_problem, sample


@pytest.fixture(autouse=True)
def starts(monkeypatch):
    monkeypatch.setattr(pivots, "LEAST_VARIABLES_TO_SPLIT", 0)
    monkeypatch.setattr(driver, "LEAST_VARIABLES_TO_SHARE", 0)
    # The solver would hide a spoilt start by making the plain one.
    plain, begun = driver.Driver.initial_basis, []

    def initial_basis(self, start, must_stop, may_split=True):
        begun.append(may_split)
        return plain(self, start, must_stop, may_split)

    monkeypatch.setattr(driver.Driver, "initial_basis", initial_basis)
    yield begun
    assert all(begun)


def with_closures_only(problem):
    closures = {id: np.where(row > 0, np.inf, 0.0) for id, row in problem.limits.items()}
    return replace(problem, limits=closures, costs={i: abs(c) for i, c in problem.costs.items()})


def optimum_of(problem, objective="cost", **options):
    solver = Solver(problem, Settings(objective=objective, **options), compiled=True)
    all_pivots(solver)
    return solver.result()


def test_seeded_problems_agree_with_highs():
    loaded = 0
    for seed in sample(range(150)):
        problem = with_closures_only(random_problem(seed, stations=8, products=7))
        objective = OBJECTIVES[seed % 2]
        solver = Solver(problem, Settings(objective=objective), compiled=True)
        loaded += solver.totals[1] < solver.network.total_tonnes
        all_pivots(solver)
        assert_optimal(solver.result(), problem, objective)
    assert loaded > len(sample(range(75)))


def test_seeded_rolling_stock_agrees_with_the_plain_model():
    for seed in range(40):
        problem, objective = with_closures_only(mixed_problem(seed)), OBJECTIVES[seed % 2]
        best = pytest.approx(PlainModel(problem, objective).totals(), rel=1e-7, abs=1e-5)
        assert totals_of(problem, optimum_of(problem, objective).plan, objective) == best, seed


@pytest.mark.parametrize("seed", range(3))
def test_it_leaves_few_pivots_and_the_trace_passes_the_audit(seed, tmp_path, monkeypatch):
    problem = railway(60, 80, seed)
    result = record(problem, tmp_path / "run.mptrace")
    assert_optimal(result, problem)
    assert audit(read_trace(tmp_path / "run.mptrace")).passed
    monkeypatch.setattr(pivots, "LEAST_VARIABLES_TO_SPLIT", 10**9)
    assert 2 * result.iterations < solve(problem).iterations
    assert not audit(read_trace(tmp_path / "run.mptrace")).passed


def test_a_poor_guess_is_made_feasible(monkeypatch):
    monkeypatch.setattr(rounds, "ACCURACY", 1e12)
    monkeypatch.setattr(rounds, "LAST_PASSES", 0)
    for seed in range(4):
        problem = railway(40, 60, seed)
        assert_optimal(optimum_of(problem), problem)


def test_a_guess_that_rounding_spoils_gives_way_to_the_plain_start(monkeypatch, starts):
    def spoilt(*_):
        raise SolverError("rounding")

    monkeypatch.setattr(driver, "make_feasible", spoilt)
    problem = railway(20, 20, 1)
    assert_optimal(optimum_of(problem), problem)
    assert starts.pop() is False


@pytest.mark.parametrize("patience", [0, 1, 4])
def test_a_cancelled_start_gives_way_to_the_artificial_one(patience):
    problem, asked = railway(30, 40, 2), count()
    solver = Solver(problem, cancelled=lambda: next(asked) >= patience, compiled=True)
    assert (solver.settings.start, solver.totals[0]) == ("artificial", 0)
    all_pivots(solver)
    assert_optimal(solver.result(), problem)


def test_a_time_limit_ends_the_rounds_early_enough_for_a_plan(monkeypatch):
    problem, ended = railway(60, 80, 1), []
    monkeypatch.setattr(rounds, "SHARE_OF_TIME", 0.0)
    monkeypatch.setattr(rounds.Rounds, "_end_round", lambda _: ended.append(1) or 1e9)
    solver = Solver(problem, time_limit=3600, compiled=True)
    assert (len(ended), solver.settings.start) == (1, "tolls")
    assert solver.totals[1] < solver.network.total_tonnes / 2


def test_the_trace_is_the_same_on_any_number_of_cores(tmp_path):
    problem, traces = railway(150, 300, 3), set()
    Solver(problem, compiled=True)
    for jobs in (1, 2, 5):
        assert record(problem, tmp_path / "run.mptrace", jobs=jobs).iterations > 0
        traces.add((tmp_path / "run.mptrace").read_bytes())
    assert len(traces) == 1


def test_the_interpreter_makes_the_same_start_and_pivots():
    problem = railway(20, 25, 5)
    slow, quick = (Solver(problem, compiled=compiled) for compiled in (False, True))
    assert slow.totals == quick.totals
    assert list(all_pivots(slow)) == list(all_pivots(quick))


@pytest.mark.parametrize("jobs", [0, -1, 1.5])
def test_a_senseless_number_of_jobs_is_refused(jobs):
    with pytest.raises(InputError, match="jobs"):
        solve(railway(5, 2, 1), jobs=jobs)
