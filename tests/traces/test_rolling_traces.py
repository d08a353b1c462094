"""A solve with rolling stock can be recorded, replayed, explained, resumed and audited."""

import json
from dataclasses import replace

import numpy as np
import pytest

from multipro_engine import read_problem
from multipro_engine.inspection import cycle_matrix
from multipro_engine.methods.solving import finish
from multipro_engine.model import carriers
from multipro_engine.settings import MODES, OBJECTIVES, Budget, Settings
from multipro_engine.simplex.rules.route import empties_start
from multipro_traces.audit import audit, audit_log
from multipro_traces.explain import Explanation, as_json, as_text
from multipro_traces.file.reader import read_trace
from multipro_traces.file.recorder import write_trace
from multipro_traces.recording import record, solver_after, trace_of
from multipro_traces.replay import Replay
from multipro_traces.trace import End
from railway_model import PlainModel, mixed_problem, totals_of
from support import PROBLEMS, sample

SMALL = sorted(
    path.name
    for path in (PROBLEMS / "rolling").iterdir()
    if path.is_dir() and "xs-" not in path.name
)


def rolling(name):
    return read_problem(PROBLEMS / "rolling" / name)


def explained(trace, step=1):
    replay = Replay(trace)
    return [as_text(Explanation(replay, n)) for n in range(len(trace), 0, -step)]


@pytest.mark.sampled
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", SMALL)
def test_a_recorded_solve_passes_the_audit(name, mode, tmp_path):
    record(rolling(name), path := tmp_path / "run.mptrace", mode=mode)
    assert audit(path, exact=True).failure is None


@pytest.mark.parametrize("seed", range(16))
def test_a_seeded_solve_passes_the_audit_and_is_explained(seed, monkeypatch):
    monkeypatch.setattr(empties_start, "LEAST_BALANCES", 1 if seed > 7 else 500)
    settings = Settings.of(MODES[seed % 4 == 1], objective=OBJECTIVES[seed % 3 == 2])
    trace = trace_of(mixed_problem(seed), settings)
    assert audit(trace, exact=True).failure is None
    assert len(trace) == 0 or "Optimal: no candidate is left" in explained(trace, 7)[0]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("back-load", ["empty hopper Port→Farm", "balance of hopper at", "wagon-hours"]),
        ("break-of-gauge", ["transfer at Junction", "(broad)"]),
        ("locomotives", ["locomotives diesel", "locomotive-hours"]),
        ("contract", ["Stage 1 of 2", "priority 1", "Stage 2 of 2"]),
    ],
)
def test_explanations_use_the_railways_words(name, words, mode):
    text = " ".join(" ".join(explained(trace_of(rolling(name), Settings.of(mode)))).split())
    assert [word for word in words if word not in text] == []


def test_a_factorised_q_explains_as_a_dense_one_does(monkeypatch):
    trace = trace_of(rolling("mixed-7"), Settings())
    dense = as_json(Explanation(Replay(trace), len(trace)))
    monkeypatch.setattr(cycle_matrix, "MAX_DENSE_WITH_POOLS", 0)
    told = Explanation(Replay(trace), len(trace))
    found = as_json(told)
    assert found["basis"]["after"]["inverse"] is None
    assert np.asarray(told.after.inverse) == pytest.approx(
        np.array(dense["basis"]["after"]["inverse"])
    )
    assert found["narration"] == dense["narration"]
    assert "Q⁻¹" in as_text(told)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_a_solve_with_ranks_and_pools_resumes(share, mode):
    problem = rolling("mixed-4")
    whole = trace_of(problem, Settings.of(mode))
    trace = whole.up_to(int(share * len(whole)))
    result = finish(solver_after(trace), Budget(), trace.extend)
    trace.end = End.of(result)
    assert totals_of(problem, result.plan, "cost") == pytest.approx(
        PlainModel(problem, "cost").totals()
    )
    assert audit(trace).failure is None


@pytest.mark.parametrize("mode", MODES)
def test_a_stopped_solve_passes_the_audit(mode):
    problem = rolling("mixed-7")
    for pivots in sample(range(1, len(trace_of(problem, Settings.of(mode))), 13)):
        trace = trace_of(problem, Settings.of(mode), Budget(pivots))
        assert (trace.end.status, audit(trace).failure) == ("stopped", None)


def test_a_stage_that_ends_too_soon_fails_the_audit():
    """Without its priority, coal would lose its room to the sand."""
    problem = rolling("contract")
    coal, sand, logs = problem.products
    swapped = (replace(coal, priority=None), replace(sand, priority=1), logs)
    trace = trace_of(problem, Settings.of("thesis"))
    trace.pivots.stage[:] = 1
    failure = audit(trace).failure
    assert (failure.pivot, "ship more" in failure.message) == (0, True)
    wrong = trace_of(replace(problem, products=swapped), Settings.of("thesis"))
    wrong.network.problem = problem
    assert audit(wrong).failure is not None


def test_stages_out_of_order_are_damage(tmp_path):
    trace = trace_of(rolling("contract"), Settings.of("thesis"))
    trace.pivots.stage[0] = 1
    write_trace(trace, path := tmp_path / "run.mptrace")
    assert "stages are out of order" in read_trace(path).damage


@pytest.mark.parametrize("name", ["mixed-1", "back-load"])
def test_a_log_with_ranks_and_empties_is_audited(name, tmp_path):
    trace = trace_of(rolling(name), Settings.of("thesis"))
    lines = [json.dumps(trace.log_entry(number)) for number in range(1, len(trace) + 1)]
    (path := tmp_path / "log.jsonl").write_text("\n".join(lines))
    report = audit_log(path, rolling(name), rule="dantzig", exact=True)
    assert (report.failure, report.status) == (None, "optimal")
    assert report.trace.pivots.stage.tolist() == trace.pivots.stage.tolist()


@pytest.mark.parametrize(
    ("name", "owner", "method", "spoilt"),
    [
        ("axle-load", carriers, "suits", lambda section, *_: True),
        ("no-through", carriers.Carriers, "need_layers", False),
        ("cycle", carriers.Ways, "backwards", lambda self, is_open: np.arange(len(self))),
        (
            "back-load",
            carriers,
            "stated_empty_terms",
            lambda problem, _: carriers.EmptyTerms(0.5, np.zeros(1)),
        ),
        ("road", carriers.Carriers, "of", lambda self, product: (0,)),
    ],
)
def test_a_mistake_about_carriers_fails_the_audit(name, owner, method, spoilt, monkeypatch):
    problem = rolling(name)
    if name == "cycle":
        problem = replace(problem, sections=(replace(problem.sections[0], capacity=3000),))
    monkeypatch.setattr(owner, method, spoilt)
    assert audit(trace_of(problem, Settings())).failure is not None
