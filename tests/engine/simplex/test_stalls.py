"""Networks of equal numbers, on which the ratio test ties at nearly every pivot."""

import json
from dataclasses import replace

import numpy as np
import pytest

from equal_networks import SHAPES, equal_network, perturbed_twin
from hard_problems import hard_objective, hard_problem, verdict
from multipro_engine import read_problem
from multipro_engine.methods.solving import finish
from multipro_engine.model.network import Network
from multipro_engine.pivots import Pivots, perturbation_amounts, raised_capacities
from multipro_engine.settings import Budget, Settings
from multipro_engine.simplex import core
from multipro_engine.simplex.solver import Solver
from multipro_fixtures import bundled
from multipro_traces import read_trace
from multipro_traces.audit import audit, audit_log
from multipro_traces.explain import Explanation, as_json, as_text
from multipro_traces.file.recorder import write_trace
from multipro_traces.recording import new_trace, solver_after, trace_of
from multipro_traces.replay import Replay
from multipro_traces.trace import End, Trace
from support import IS_THOROUGH, all_pivots, assert_optimal, problem_path, sample
from whole_basis import WholeBasis

THESIS = Settings.of("thesis")


def solved(problem, settings=None, most_pivots=100_000):
    solver = Solver(problem, settings, compiled=True)
    trace = new_trace(solver)
    result = finish(solver, Budget(most_pivots), trace.extend)
    trace.end = End.of(result)
    return result, trace


def with_pivots(trace, pivots):
    other = Trace(trace.network, trace.settings, trace.first_status)
    other.extend(pivots)
    other.end = trace.end
    return other


@pytest.fixture(scope="module")
def stalled():
    """A small trace on whole trees that is perturbed early, and the pivots that this decided."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(core, "PERTURB_AFTER", 2)
        _, trace = solved(equal_network("grid", 4, 16, 2), THESIS)
    replay, numbers = Replay(trace), np.flatnonzero(trace.pivots.perturbed) + 1
    told = [Explanation(replay, number) for number in numbers.tolist()]
    decided = [each for each in told if each.ratio.tie_break == "perturbed"]
    assert len(decided) > 5
    return trace, decided


@pytest.mark.parametrize(
    ("name", "cost", "unserved"),
    [("grid-stall", 3345, 442.5), ("grid-stall-225", 6227.2727, 708.1818)],
)
def test_a_grid_of_equal_sections_is_solved(name, cost, unserved):
    result, _ = solved(read_problem(problem_path(f"faults/{name}")))
    assert result.status == "optimal"
    assert (result.plan.cost, result.plan.unserved) == pytest.approx((cost, unserved), abs=1e-4)


@pytest.mark.sampled
@pytest.mark.parametrize("direction", ["both", "shared"])
@pytest.mark.parametrize("shape", SHAPES)
def test_equal_numbers_take_about_as_many_pivots_as_their_twin(shape, direction):
    problem = equal_network(shape, 10, 80, 3, direction)
    twin, _ = solved(perturbed_twin(problem))
    result, trace = solved(problem, most_pivots=3 * twin.iterations)
    assert result.status == "optimal"
    assert result.plan.unserved == pytest.approx(twin.plan.unserved, abs=0.05)
    middle = len(trace) // 2
    assert audit(trace, first=middle, last=min(middle + 120, len(trace))).failure is None


@pytest.mark.parametrize(("seed", "after"), [(4, 1), (13, 20)])
def test_a_perturbation_that_rounding_has_spoilt_begins_again(seed, after, monkeypatch):
    monkeypatch.setattr(core, "PERTURB_AFTER", after)
    result, trace = solved(equal_network("grid", 12, 60, seed), most_pivots=15_000)
    assert result.status == "optimal"
    assert np.count_nonzero(np.diff(trace.pivots.perturbed) > 0) > 1


def test_thesis_mode_gets_out_of_a_stall():
    # With plain tie-breaks, this is unsolved after 400,000 pivots.
    problem = equal_network("hypercube", 6, 30, 2)
    result, trace = solved(problem, THESIS)
    assert_optimal(result, problem)
    first = int(trace.pivots.perturbed.argmax())
    assert first > 0 and audit(trace, first=first, last=first + 100).failure is None


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_the_examples_are_never_perturbed(name):
    assert not trace_of(read_problem(bundled(name)), THESIS).pivots.perturbed.any()


def test_hard_numbers_are_solved_and_audited_when_perturbed_at_once(monkeypatch):
    monkeypatch.setattr(core, "PERTURB_AFTER", 1)
    perturbed = 0
    for seed in sample(range(40)):
        problem, objective = hard_problem(seed), hard_objective(seed)
        result, trace = solved(problem, Settings(objective=objective))
        assert verdict(problem, objective, result) is None, seed
        assert audit(trace).failure is None, seed
        perturbed += trace.pivots.perturbed.any()
    assert perturbed > (5 if IS_THOROUGH else 2)


def test_the_interpreter_breaks_ties_alike(stalled, monkeypatch):
    monkeypatch.setattr(core, "PERTURB_AFTER", 2)
    trace, _ = stalled
    pivots = all_pivots(Solver(trace.problem, THESIS, compiled=False))
    assert np.array_equal(pivots.int_fields, trace.pivots.int_fields)
    assert np.array_equal(pivots.perturbed, trace.pivots.perturbed)


def test_the_leaving_variable_is_the_one_that_truly_larger_capacities_give(stalled):
    trace, decided = stalled
    for told in decided:
        left = trace.pivots.left_while_perturbed(told.number - 1)
        slack_limits = trace.network.rows.slack_limit
        larger = Network.of(trace.problem, THESIS)
        larger.capacity += 1e-4 * raised_capacities(told.before.status, slack_limits, left)
        whole = WholeBasis(larger, told.before.status)
        ratios = whole.ratios(told.pivot.entering, told.pivot.gamma, larger.variable_limit)
        assert min(ratios, key=ratios.get) == told.pivot.leaving
        for each in told.ratio.perturbed:
            more = (ratios[each.variable] - told.pivot.theta) / 1e-4
            assert each.ratio == pytest.approx(more, abs=1e-6)


def test_the_explanation_shows_the_ratios_in_epsilon(stalled):
    told = stalled[1][0]
    text, least = " ".join(as_text(told).split()), told.ratio.perturbed[0]
    assert f"{least.room:.4f} ε {least.ratio:.4f} ε ◀ out" in text
    assert "The one with the least ratio in ε leaves." in text
    fields = as_json(told)
    assert fields["perturbed"] and len(fields["ratio"]["perturbed"]) == len(told.ratio.tied) + 1


def test_a_tie_that_rounding_hid_is_not_put_down_to_epsilon(monkeypatch):
    monkeypatch.setattr(core, "PERTURB_AFTER", 1)
    _, trace = solved(hard_problem(2154), Settings(objective=hard_objective(2154)))
    test = Explanation(Replay(trace), 24).ratio
    assert test.perturbed[0].variable != test.leaving.variable and test.tie_break == "rounding"


def test_the_audit_rejects_another_blocker(stalled):
    trace, decided = stalled
    forged_count = 0
    for told in decided:
        for rival in told.ratio.tied:
            if rival.part == told.ratio.leaving.part == "slack":
                pivots = Pivots.join([trace.pivots])
                pivots.ints("leaving")[told.number - 1] = rival.variable
                failure = audit(with_pivots(trace, pivots), first=told.number).failure
                assert (failure.pivot, failure.field) == (told.number, "leaving")
                assert "perturbed" in failure.message
                forged_count += 1
    assert forged_count > 3


def test_the_audit_rejects_a_perturbation_that_is_hidden_or_has_no_stall(stalled):
    trace, _ = stalled
    flags = np.zeros(len(trace), np.int8)
    hidden = with_pivots(trace, replace(trace.pivots, perturbed=flags))
    assert audit(hidden).failure.field == "leaving"
    early = with_pivots(trace, replace(trace.pivots, perturbed=flags + 1))
    assert (audit(early).failure.pivot, audit(early).failure.field) == (1, "perturbed")


def test_a_perturbed_trace_is_saved_logged_and_resumed(stalled, tmp_path):
    trace, decided = stalled
    write_trace(trace, tmp_path / "run.mptrace")
    read = read_trace(tmp_path / "run.mptrace")
    assert np.array_equal(read.pivots.perturbed, trace.pivots.perturbed)
    log = tmp_path / "log.jsonl"
    log.write_text("\n".join(json.dumps(read.log_entry(n + 1)) for n in range(len(read))))
    report = audit_log(log, trace.problem, rule="dantzig")
    assert report.passed and audit(report.trace).passed
    resumed = read.up_to(decided[3].number)
    result = finish(solver_after(resumed), Budget(), resumed.extend)
    resumed.end = End.of(result)
    assert_optimal(result, trace.problem)
    assert audit(resumed).passed


def test_no_two_sums_of_two_amounts_tie():
    amounts = perturbation_amounts(np.full(40, np.inf))
    sums = np.sort(np.add.outer(amounts, amounts)[np.triu_indices(40)])
    assert amounts.min() >= 1 and amounts.max() < 2 and np.diff(sums).min() > 1e-7
