"""True traces pass, and the report says what was checked."""

import json
import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from multipro_engine import InputError, Problem, Product, Section, Station, read_problem
from multipro_engine.methods.solving import finish
from multipro_engine.model import Bundle
from multipro_engine.pivots import CASES, LOOK_HAND, Pivots, Position
from multipro_engine.settings import MODES, RULES, STARTS, Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_fixtures import bundled
from multipro_traces.audit import audit, changes, sample, whole_basis
from multipro_traces.recording import new_trace, solver_after, trace_of
from multipro_traces.trace import End, Trace
from support import REFERENCE, expected_rows, needs_reference, problem_path, random_problem

EVERY_WAY = list(product(MODES, RULES))


def assert_passes(trace, **options):
    report = audit(trace, **options)
    assert report.passed, "\n".join([trace.problem.name, str(trace.settings), *report.lines()])
    return report


def finished(trace, solver):
    trace.end = End.of(finish(solver, Budget(), trace.extend))
    return trace


@pytest.mark.sampled
@pytest.mark.parametrize(("mode", "rule"), EVERY_WAY)
def test_the_examples_pass(mode, rule):
    """The slower rules take thousands of pivots on example 2, so its last ones stand for all."""
    for name, most in (("example1", 100), ("example2", 60)):
        trace = trace_of(read_problem(bundled(name)), Settings.of(mode, rule=rule))
        assert_passes(trace, exact=True, first=max(1, len(trace) - most))


@pytest.mark.parametrize(
    ("name", "optimum"), [("example1", "4110, 10"), ("example2", "359852, 127")]
)
def test_every_pivot_of_the_thesis_is_recomputed(name, optimum, thesis_trace, saved):
    trace = thesis_trace(name)
    report = audit(saved(trace), exact=True)
    assert report.passed
    assert report.to_json()["recomputed"] == [[1, len(trace)]]
    assert report.checked[-1] == f"optimality in exact arithmetic: cost {optimum} t unshipped"
    assert report.not_checked == []


@pytest.mark.parametrize(("mode", "rule"), EVERY_WAY)
def test_the_gallery_passes(mode, rule):
    for case in CASES:
        trace = trace_of(read_problem(bundled(case)), Settings.of(mode, rule=rule))
        assert_passes(trace, exact=True)


@pytest.mark.parametrize("row", expected_rows()[2:], ids=lambda row: row["problem"])
def test_awkward_problems_pass(row):
    problem = read_problem(problem_path(row["problem"]))
    for mode in MODES:
        assert_passes(trace_of(problem, Settings.of(mode, objective=row["objective"])), exact=True)


def test_random_problems_pass_under_every_setting_and_reach_every_case():
    ways, reached = list(product(MODES, RULES, STARTS, ("cost", "profit"))), set()
    for seed in range(2 * len(ways)):
        trace = trace_of(random_problem(seed, 7, 6), Settings(*ways[seed % len(ways)]))
        assert_passes(trace, exact=True)
        reached.update(trace.pivots.ints("case").tolist())
    assert len(reached) == len(CASES)


@pytest.mark.parametrize("mode", MODES)
def test_bundles_many_sinks_and_merged_products_pass(mode):
    for seed in range(6):
        problem = random_problem(seed)
        extra = (
            Product.among("spread", {"1": 0.3, "2": -0.1, "3": -0.2}),
            Product("one", "1", "3", 0.1),
            Product("other", "2", "3", 0.2),
        )
        tied = [replace(s, capacity=math.inf, bundle="b") for s in problem.sections[:2]]
        problem = replace(
            problem,
            products=(*problem.products, *extra),
            sections=(*tied, *problem.sections[2:]),
            bundles=(Bundle("b", 9.5),),
        )
        assert_passes(trace_of(problem, Settings.of(mode)), exact=True)


@pytest.mark.parametrize("rule", RULES)
def test_pivots_chosen_by_hand_need_only_improve(rule):
    solver, rng = (
        Solver(random_problem(1, 7, 6), Settings.of("thesis", rule=rule)),
        random.Random(0),
    )
    trace, variables = new_trace(solver), range(solver.network.variable_count)
    while candidates := [v for v in variables if solver.refusal(v) is None]:
        trace.extend(
            solver.run_entering(rng.choice(candidates)) if len(trace) % 2 else solver.run(1)
        )
    report = assert_passes(finished(trace, solver), exact=True)
    by_hand = np.count_nonzero(trace.pivots.ints("look") == LOOK_HAND)
    assert f"{by_hand} pivots chosen by hand" in report.not_checked[-1]


@pytest.mark.parametrize("rule", RULES)
def test_a_resumed_solve_passes(rule):
    trace = trace_of(random_problem(1, 7, 6), Settings.of("thesis", rule=rule), Budget(2))
    trace = trace.up_to(2)
    assert_passes(finished(trace, solver_after(trace)), exact=True)
    assert len(trace) > 2


def test_a_warm_start_passes_only_if_it_says_it_is_one(thesis_trace):
    earlier = thesis_trace("promote")
    status = solver_after(earlier.up_to(3)).position.status
    solver = Solver(earlier.problem, earlier.settings, resume=Position(status))
    trace = finished(new_trace(solver, warm=True), solver)
    assert "how an earlier solve reached the first basis" in assert_passes(trace).not_checked
    trace.warm = False
    assert audit(trace).failure.pivot == 0


@pytest.mark.parametrize("rule", ["dantzig", "first", "block"])
def test_blands_rule_may_take_over_only_when_freight_has_stopped_moving(rule):
    true, verdicts = trace_of(random_problem(1, 7, 6), Settings.of("thesis", rule="bland")), set()
    for count in range(1, 12):
        solver = solver_after(true.up_to(count))
        trace = Trace(true.network, Settings.of("thesis", rule=rule), true.first_status)
        earlier = [true.pivots[index] for index in range(count)]
        by_hand = [p._replace(look=LOOK_HAND, look_from=0, look_count=0) for p in earlier]
        trace.extend(Pivots.of([*by_hand, solver.step()]))
        verdicts.add((earlier[-1].theta > 0, audit(trace).failure.field))
    assert verdicts == {(True, "look"), (False, "file")}


@pytest.mark.parametrize(("mode", "rule"), EVERY_WAY)
def test_an_unbounded_problem_passes_with_its_ray(mode, rule):
    sections = (Section("1", "A", "B", 5, 1), Section("2", "B", "C", cost=-1))
    problem = Problem("loop", tuple(map(Station, "ABC")), sections, (Product("p", "A", "B", 9),))
    report = assert_passes(trace_of(problem, Settings.of(mode, rule=rule)), exact=True)
    assert report.status == "unbounded"
    assert "nothing blocks it" in report.checked[-1]


@pytest.mark.parametrize("field", ["theta", "reduced_cost", "unserved"])
def test_drift_in_the_records_passes_and_is_reported(field, thesis_trace):
    true = thesis_trace("promote")
    pivots = [true.pivots[index] for index in range(len(true))]
    pivots[2] = pivots[2]._replace(**{field: getattr(pivots[2], field) + 1e-6})
    trace = true.up_to(0)
    trace.extend(Pivots.of(pivots))
    trace.end = true.end
    assert "the tie-breaks of 1 pivot," in assert_passes(trace).not_checked[0]


def test_a_stopped_trace_passes_and_claims_no_optimum():
    for seed, count in product(range(6), (0, 4, 9)):
        trace = trace_of(random_problem(seed, 7, 6), Settings.of("thesis"), Budget(count))
        report = assert_passes(trace, exact=True)
        assert ("no optimum is claimed" in report.lines()[0]) == (trace.end.status == "stopped")
        assert any("optimality" in line for line in report.checked) == (report.status == "optimal")


def test_an_unfinished_trace_fails_and_says_how_far_it_is_sound(thesis_trace):
    report = audit(thesis_trace("example1").up_to(20))
    assert (report.passed, report.failure.field, report.failure.pivot) == (False, "file", 20)
    assert "pivots 1 to 20, each from a fresh" in report.checked[1]


def test_the_route_rule_is_said_to_be_a_heuristic():
    report = assert_passes(trace_of(read_problem(bundled("example1")), Settings.of("fast")))
    assert any("heuristic" in line for line in report.not_checked)


def test_a_large_trace_is_sampled_by_seed_from_every_case(thesis_trace, monkeypatch):
    monkeypatch.setattr(sample, "MAX_WORK", 0)
    trace = thesis_trace("example1")
    report, again, other = (assert_passes(trace, seed=seed) for seed in (1, 1, 2))
    assert report.recomputed == again.recomputed != other.recomputed
    cases = trace.pivots.ints("case")
    assert set(cases[np.array(report.recomputed) - 1]) == set(cases)
    assert "8 pivots drawn with seed 1" in report.checked[2]
    assert f"the other {len(trace) - 8} pivots" in report.not_checked[0]


@pytest.mark.parametrize("rule", RULES)
def test_chunks_do_not_change_the_verdict(rule, thesis_trace, monkeypatch):
    monkeypatch.setattr(changes, "CHUNK", 7)
    monkeypatch.setattr(whole_basis, "CHUNK", 100)
    assert assert_passes(thesis_trace("example1", rule), first=10, last=25).recomputed[0] == 10


def test_a_range_is_recomputed_and_must_lie_in_the_trace(thesis_trace):
    trace = thesis_trace("promote")
    report = assert_passes(trace, first=2, last=3)
    assert json.loads(json.dumps(report.to_json()))["recomputed"] == [[2, 3]]
    for first, last in ((0, 2), (3, 2), (5, None), (None, 5)):
        with pytest.raises(InputError, match="the trace has 4"):
            audit(trace, first=first, last=last)


def test_progress_is_reported_and_a_cancelled_audit_does_not_pass(thesis_trace):
    trace, steps = thesis_trace("promote"), []
    assert_passes(trace, progress=lambda *step: steps.append(step))
    assert steps == [(done, 5) for done in range(6)]
    steps.clear()
    report = audit(trace, progress=lambda *s: steps.append(s), cancelled=lambda: len(steps) > 2)
    assert (report.passed, report.cancelled, report.failure) == (False, True, None)
    assert "cancelled" in report.lines()[0]


@needs_reference
@pytest.mark.parametrize(("name", "cost"), [("psp1.arc", "19829.8"), ("netgen_1.min", "1359745")])
def test_published_instances_pass(name, cost):
    solver = Solver(read_problem(REFERENCE / "public" / name), Settings(), compiled=False)
    report = assert_passes(finished(new_trace(solver), solver), exact=True)
    assert f"cost {cost}, 0 t" in report.checked[-1]
