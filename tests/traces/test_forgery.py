"""Traces with valid checksums and false contents. The audit must name the right pivot."""

import json
import math
import random
from copy import copy
from dataclasses import replace

import numpy as np
import pytest

from multipro_engine import Problem, Product, Section, Station, read_problem
from multipro_engine.pivots import (
    AT_LIMIT,
    AT_ZERO,
    CASES,
    CORRECTOR,
    FLOAT_FIELDS,
    IN_TREE,
    LOOK_BEST,
    LOOK_BLAND,
    LOOK_CUSTOM,
    LOOK_HAND,
    LOOK_PROOF,
    LOOK_STATION,
    LOOKS,
    NONE,
    Pivot,
    Pivots,
)
from multipro_engine.settings import RULES, Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_fixtures import bundled
from multipro_traces.audit import audit, sample
from multipro_traces.audit.changes import Ledger
from multipro_traces.audit.whole_basis import Program
from multipro_traces.recording import new_trace, solver_after, trace_of
from multipro_traces.replay import Replay
from multipro_traces.tools.gallery import gallery
from multipro_traces.trace import Trace
from support import random_problem

CLASSICAL = ["dantzig", "first", "block", "bland"]


def records(trace):
    """Each pivot with the edits that come before it."""
    return [trace.pivots.between(index, index + 1) for index in range(len(trace))]


def record(pivot, edits=()):
    edits = np.array(edits, np.int64)
    return replace(Pivots.of([pivot]), edits=edits, edit_bounds=np.array([0, len(edits)]))


def with_records(trace, parts):
    """With an end record that counts them."""
    forged = Trace(trace.network, trace.settings, trace.first_status, trace.warm)
    forged.extend(Pivots.join(parts))
    forged.end = trace.end and replace(trace.end, pivots=len(parts))
    return forged


def with_fields(trace, number, edits=None, **fields):
    parts = records(trace)
    edits = parts[number - 1].own_edits if edits is None else edits
    parts[number - 1] = record(parts[number - 1][0]._replace(**fields), edits)
    return with_records(trace, parts)


def with_statuses(trace, statuses):
    variables, entries = np.array(list(statuses)), np.array(list(statuses.values()), np.int8)
    trace.first_status = trace.first_status.assigned(variables, entries)
    return trace


def false_value(trace, pivot, field, rng):
    true, network = getattr(pivot, field), trace.network
    if field in FLOAT_FIELDS:
        return true + rng.choice([-1, 1]) * rng.choice([0.01, 1, 50])
    choices = {
        "gamma": (-1, 0, 1),
        "leaves_at_limit": (0, 1),
        "promoted": range(NONE, network.flow_count),
        "case": range(len(CASES)),
        "size": range(network.row_count + 2),
        # A pivot that the rule made could as well have been chosen by someone else.
        "look": set(range(len(LOOKS))) - {LOOK_HAND, LOOK_CUSTOM, LOOK_PROOF, LOOK_BLAND},
    }.get(field, range(network.variable_count))
    return rng.choice([value for value in choices if value != true])


@pytest.mark.parametrize("field", Pivot._fields)
def test_each_field_forged_in_each_case(field, thesis_trace, saved):
    rng = random.Random(field)
    for case, _, number in gallery():
        trace = thesis_trace(case)
        value = false_value(trace, trace.pivots[number - 1], field, rng)
        failure = audit(saved(with_fields(trace, number, **{field: value}))).failure
        assert failure.pivot == number, (case, value, failure)
        assert failure.field == field, (case, value, failure)
        assert failure.expected != failure.recorded


@pytest.mark.sampled
@pytest.mark.parametrize("rule", RULES)
def test_each_field_forged_under_each_rule(rule, saved):
    rng, trace = random.Random(rule), trace_of(random_problem(1, 7, 6), Settings(rule=rule))
    for field in Pivot._fields:
        number = rng.randint(1, min(len(trace), 8))
        value = false_value(trace, trace.pivots[number - 1], field, rng)
        failure = audit(saved(with_fields(trace, number, **{field: value}))).failure
        assert failure.pivot == number, (field, value, failure)


@pytest.mark.parametrize("field", Pivot._fields)
def test_a_field_out_of_all_range(field, thesis_trace, saved):
    values = (math.nan, -math.inf, 1e308) if field in FLOAT_FIELDS else (-2, 2**31 - 1, -(2**31))
    for value in values:
        report = audit(saved(with_fields(thesis_trace("promote"), 3, **{field: value})))
        assert (report.failure.pivot, report.failure.field) == (3, field)
        assert json.dumps(report.to_json(), allow_nan=False)


def test_the_failure_gives_the_expected_and_recorded_values(thesis_trace):
    report = audit(with_fields(thesis_trace("promote"), 4, theta=25.0))
    assert report.lines()[:4] == [
        "The audit FAILED at pivot 4: "
        "θ is not the step that takes the leaving variable to its bound.",
        "  field:    theta",
        "  expected: 20",
        "  recorded: 25",
    ]
    assert report.recomputed == [1, 2, 3]


@pytest.mark.sampled
@pytest.mark.parametrize("rule", CLASSICAL)
def test_dropped_repeated_and_swapped_pivots(rule, saved):
    trace = trace_of(random_problem(1, 7, 6), Settings.of("thesis", rule=rule))
    pivots = records(trace)
    for n in random.Random(rule).sample(range(1, min(len(trace), 16)), 5):
        before, (this, following), after = pivots[: n - 1], pivots[n - 1 : n + 1], pivots[n + 1 :]
        for middle, bad in (
            ([following], n),
            ([this, this, following], n + 1),
            ([following, this], n),
        ):
            failure = audit(saved(with_records(trace, before + middle + after))).failure
            assert failure.pivot == bad, (n, failure)


def test_dropping_the_last_pivot_spoils_the_optimum(thesis_trace):
    trace = thesis_trace("promote")
    forged = with_records(trace, records(trace)[:3])
    assert audit(forged).failure.field == "end.unserved"
    forged.end = replace(forged.end, cost=120.0, unserved=30.0)
    failure = audit(forged).failure
    assert (failure.pivot, failure.field) == (3, "end.status")
    assert "grain's arc Town→Port would still change the cost by -2M + 4" in failure.message


@pytest.mark.sampled
@pytest.mark.parametrize("rule", CLASSICAL)
def test_a_sound_pivot_that_the_rule_would_not_pick(rule):
    """Each other candidate is entered by hand, and then passed off as the rule's choice."""
    true = trace_of(random_problem(1, 7, 6), Settings.of("thesis", rule=rule))
    network, tried = true.network, 0
    for done in (0, 3, 6):
        picked, judge = true.pivots[done], solver_after(true.up_to(done))
        for variable in range(network.flow_count):
            if variable == picked.entering or judge.refusal(variable):
                continue
            pivot = solver_after(true.up_to(done)).enter(variable)._replace(look=picked.look)
            pivot = pivot._replace(look_from=picked.look_from, look_count=picked.look_count)
            failure = audit(with_records(true, [*records(true)[:done], record(pivot)])).failure
            assert (failure.pivot, failure.field) == (done + 1, "entering")
            tried += 1
    assert tried


@pytest.mark.parametrize(("rule", "look"), [("dantzig", LOOK_BEST), ("route", LOOK_STATION)])
def test_the_lowest_numbered_of_equal_candidates_must_enter(rule, look):
    twins = (Section("1", "A", "B", cost=1), Section("2", "A", "B", cost=1))
    problem = Problem("twins", tuple(map(Station, "AB")), twins, (Product("p", "A", "B", 5),))
    solver = Solver(problem, Settings.of("thesis", rule=rule))
    trace, count = new_trace(solver), solver.network.variable_count * (look == LOOK_BEST)
    trace.extend(Pivots.of([solver.enter(1)._replace(look=look, look_count=count)]))
    failure = audit(trace).failure
    assert (failure.expected, failure.recorded) == ("p: A→B (section 1)", "p: A→B (section 2)")


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("rule", "winner"),
    [("dantzig", "lowest-numbered"), ("bland", "lowest-numbered"), ("route", "deepest")],
)
def test_no_other_variable_may_leave_even_in_a_tie(rule, winner):
    trace = trace_of(random_problem(3, 5, 3), Settings.of("thesis", rule=rule))
    messages = set()
    for number in range(1, min(len(trace), 8) + 1):
        pivot, status = trace.pivots[number - 1], Replay(trace).before(number).status
        for rival in set(status.indices[status.entries >= IN_TREE].tolist()) - {pivot.leaving}:
            forged = with_fields(trace.up_to(number), number, leaving=rival)
            failure = audit(forged, first=number).failure
            assert (failure.pivot, failure.field) == (number, "leaving")
            assert failure.expected == trace.names.variable(pivot.leaving)
            messages.add(failure.message)
    assert any(winner in message for message in messages)
    assert any("idle" in message for message in messages) == (rule == "dantzig")


@pytest.mark.parametrize(
    ("objective", "field", "value"),
    [
        ("cost", "pivots", 1),
        ("cost", "status", "unbounded"),
        ("cost", "cost", 0.5),
        ("cost", "unserved", 0.5),
        ("cost", "profit", 0.0),
        ("cost", "reason", "tired"),
        ("profit", "profit", 0.5),
        ("profit", "profit", None),
    ],
)
def test_each_field_of_the_end_record(objective, field, value, saved):
    trace = trace_of(random_problem(1, 7, 6), Settings(objective=objective))
    trace.end = replace(trace.end, **{field: value})
    failure = audit(saved(trace)).failure
    assert (failure.pivot, failure.field) == (len(trace), f"end.{field}")


def test_a_stopped_trace_cannot_understate_its_cost():
    trace = trace_of(read_problem(bundled("promote")), Settings.of("thesis"), Budget(3))
    trace.end = replace(trace.end, cost=trace.end.cost - 1)
    assert audit(trace).failure.field == "end.cost"


@pytest.mark.parametrize(("stated", "used"), [("artificial", "paths"), ("paths", "artificial")])
def test_the_first_basis_must_be_the_stated_start(stated, used, saved):
    trace = trace_of(read_problem(bundled("promote")), Settings.of("thesis", start=used))
    trace.settings = Settings.of("thesis", start=stated)
    assert audit(saved(trace)).failure.place == "in the first basis"


def test_the_paths_start_must_take_the_cheapest_path():
    sections = tuple(Section(str(n), "B", "C", cost=n, direction="one-way") for n in (1, 2))
    problem = Problem("twins", tuple(map(Station, "ABC")), sections, (Product("p", "A", "C", 5),))
    trace = trace_of(problem, Settings.of("thesis", start="paths"))
    with_statuses(trace, {0: AT_ZERO, 1: IN_TREE})
    assert audit(trace).failure.recorded == "p: B→C (section 2)"


@pytest.mark.parametrize("warm", [False, True])
def test_scrambled_first_bases_fail(warm, thesis_trace, saved):
    rng, true = random.Random(0), thesis_trace("release-promote")
    for _ in range(40):
        trace = with_records(true, records(true))
        trace.warm, status = warm, trace.first_status
        # Two changes can make another sound basis, which a warm start is free to have.
        for variable in rng.sample(range(len(status)), rng.choice([1, 3] if warm else [1, 2, 3])):
            others = sorted({AT_ZERO, IN_TREE, CORRECTOR} - {status[variable]})
            with_statuses(trace, {variable: rng.choice(others)})
        # A warm start may also lack a leaf, so long as its trees are whole by the first pivot.
        assert audit(saved(trace)).failure.pivot <= warm
    trace = with_statuses(with_records(true, []), {0: AT_LIMIT})
    assert "a limit that it does not have" in audit(trace).failure.message


def test_a_singular_first_basis_fails(thesis_trace):
    trace = with_records(thesis_trace("release"), [])
    grain_arc, hopper_slack = trace.network.arc_count, trace.network.variable_count - 1
    with_statuses(trace, {grain_arc: CORRECTOR, hopper_slack: AT_ZERO})
    assert "singular" in audit(trace).failure.message


def test_outside_the_sample_a_forgery_is_still_found_where_it_shows(thesis_trace, monkeypatch):
    monkeypatch.setattr(sample, "MAX_WORK", 0)
    trace = thesis_trace("example1")
    moving = np.flatnonzero(trace.pivots.floats("theta") > 0)[9] + 1
    for field in ("theta", "reduced_cost", "cost", "unserved", "size", "case", "gamma"):
        value = false_value(trace, trace.pivots[moving - 1], field, random.Random(0))
        failure = audit(with_fields(trace, moving, **{field: value})).failure
        assert (failure.pivot, failure.field) == (moving, field)


def test_bisection_finds_the_skipped_pivot_that_spoilt_a_tree(thesis_trace):
    trace = thesis_trace("example1")
    pivots, width = [part[0] for part in records(trace)], trace.network.arc_count
    number = next(n for n in range(40, len(trace)) if pivots[n - 1].theta == 0)
    first = pivots[number - 1].leaving // width * width
    status = solver_after(trace.up_to(number - 1)).position.status
    own = [v for v in range(first, first + width) if status[v] == IN_TREE]
    stays = next(v for v in own if v not in {pivot.leaving for pivot in pivots[number - 1 :]})
    failure = audit(with_fields(trace, number, leaving=stays), first=1, last=1).failure
    assert (failure.pivot, failure.field) == (number, "leaving")


@pytest.fixture(scope="module")
def partial():
    """A trace on partial trees, and the numbers of the pivots that have edits."""
    trace = trace_of(read_problem(bundled("example2")), Settings.of("fast"))
    edits = trace.pivots.own_edits
    assert (edits >= 0).any() and (edits < 0).any()
    assert audit(trace).passed
    return trace, (np.flatnonzero(trace.pivots.edit_counts) + 1).tolist()


def edits_of(trace, number):
    return trace.pivots.between(number - 1, number).own_edits.tolist()


def test_every_possible_extra_edit_fails_unless_it_adds_or_cuts_an_empty_leaf(partial):
    """The replay's trees say which edits are sound. An unsound one is found without the sample."""
    trace, numbers = partial
    number, network = numbers[len(numbers) // 2], trace.network
    basis, short = Replay(trace).before(number), trace.up_to(number)
    commodity = trace.pivots[number - 1].entering // network.arc_count
    reached, parents = basis.reaches(commodity), basis.parent[commodity]
    needed, verdicts = basis.without_empty_branches().reaches(commodity), set()
    ledger = Ledger(Program(network), basis.status)
    for arc in range(network.arc_count):
        variable, ends = commodity * network.arc_count + arc, (network.tail[arc], network.head[arc])
        below = [node for node in ends if basis.parent_arc[commodity, node] == arc]
        can_graft = reached[ends[0]] != reached[ends[1]]
        can_prune = bool(below) and below[0] not in parents and not needed[below[0]]
        for edit, is_sound in ((variable, can_graft), (~variable, can_prune)):
            faults = copy(ledger).follow(record(short.pivots[number - 1], [edit]))
            assert any(fault.field == "edits" for _, fault in faults) != is_sound, (arc, edit)
            verdicts.add((edit < 0, is_sound))
    assert len(verdicts) == 4


def test_dropped_repeated_and_reversed_edits(partial, saved):
    trace, numbers = partial
    grafting = [n for n in numbers if len(edits_of(trace, n)) > 1 and min(edits_of(trace, n)) >= 0]
    for number in random.Random(0).sample(grafting, 3):
        edits = edits_of(trace, number)
        for forged in (edits[1:], edits[::-1], [*edits, edits[0]], [~edits[0], *edits], []):
            report = audit(saved(with_fields(trace, number, edits=forged)), first=1, last=1)
            assert report.failure.pivot == number, report.failure
            assert report.failure.field in ("edits", "entering")


def test_an_edit_out_of_all_range(partial, saved):
    trace, numbers = partial
    for edit in (trace.network.flow_count, ~trace.network.flow_count, 2**31 - 1):
        failure = audit(saved(with_fields(trace, numbers[0], edits=[edit]))).failure
        assert (failure.pivot, failure.field) == (numbers[0], "edits")


def test_a_classical_rule_cannot_hide_its_candidates_by_pruning(thesis_trace):
    trace = thesis_trace("example1")
    last_tree = trace.network.flow_count - trace.network.arc_count
    closed = [v for v in trace.first_status.where(IN_TREE) if not trace.network.variable_limit[v]]
    leaf = next(variable for variable in closed if variable >= last_tree)
    failure = audit(with_fields(trace.up_to(1), 1, edits=[~leaf])).failure
    assert (failure.pivot, "spanning" in failure.message) == (1, True)


def test_no_stopped_solve_on_partial_trees_passes_for_optimal():
    """The better routes lie outside the trees, where only shortest paths can find them."""
    problem, settings = read_problem(bundled("example2")), Settings.of("fast", start="artificial")
    best, failed = trace_of(problem, settings), 0
    for count in np.flatnonzero(best.pivots.floats("theta"))[-8:].tolist():
        trace = trace_of(problem, settings, Budget(count))
        pivot = trace.pivots[count - 1]
        trace.end = replace(trace.end, status="optimal", reason=None, cost=pivot.cost)
        failed += audit(trace, first=1, last=1).failure.field == "end.status"
    assert failed == 8
