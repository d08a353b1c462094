import random

import numpy as np
import pytest

from multipro_engine import InputError
from multipro_engine.pivots import CASES, Pivots
from multipro_engine.settings import MODES, Settings
from multipro_engine.simplex.solver import Solver
from multipro_traces.recording import new_trace, solver_after
from multipro_traces.replay import Replay, cursor
from support import all_pivots, random_problem


def stepped(problem, settings):
    """The trace, with the solver's own position and flows after each pivot."""
    solver = Solver(problem, settings)
    trace, states = new_trace(solver), [(solver.position, np.array(solver.flows))]
    while len(pivots := solver.run(1)):
        trace.extend(pivots)
        states.append((solver.position, np.array(solver.flows)))
    return trace, states


@pytest.mark.parametrize("mode", MODES)
def test_jumping_anywhere_gives_the_solvers_own_state(mode, thesis_trace, monkeypatch):
    monkeypatch.setattr(cursor, "CHUNK", 5)
    problems = [thesis_trace(case).problem for case in CASES]
    for seed, problem in enumerate(problems + [random_problem(seed, 7, 6) for seed in range(8)]):
        trace, states = stepped(problem, Settings.of(mode))
        replay, counts = Replay(trace), range(len(states))
        for count in [*counts, *reversed(counts), *random.Random(seed).choices(counts, k=10)]:
            (position, flows), found = states[count], replay.position(count)
            assert found.status.tolist() == position.status.tolist()
            assert (found.last_entering, found.stalled) == (
                position.last_entering,
                position.stalled,
            )
            np.testing.assert_allclose(replay.basis(count).flows, flows, atol=1e-9)


@pytest.mark.parametrize("rule", ["dantzig", "first", "block", "bland"])
def test_resuming_repeats_the_remaining_pivots(rule, thesis_trace):
    trace = thesis_trace("example1", rule)
    rest = all_pivots(solver_after(trace.up_to(50)))
    assert rest.int_fields.tolist() == trace.pivots.between(50, len(trace)).int_fields.tolist()


def test_a_fork_leaves_the_original_as_it_was(thesis_trace):
    trace = thesis_trace("promote")
    third, fork = trace.pivots[2], trace.up_to(2)
    fork.extend(Pivots.of([trace.pivots[0]]))
    assert (trace.pivots[2], fork.pivots[2], fork.end) == (third, trace.pivots[0], None)


@pytest.mark.parametrize("count", [-1, 5])
def test_a_pivot_outside_the_trace_is_refused(count, thesis_trace):
    with pytest.raises(InputError, match="the trace has 4"):
        Replay(thesis_trace("promote")).basis(count)


def test_records_that_make_no_basis_are_refused(thesis_trace):
    true = thesis_trace("promote")
    trace = true.up_to(0)
    trace.extend(Pivots.of([true.pivots[3]]))
    with pytest.raises(InputError, match=r"after pivot 1, .*Audit the trace"):
        Replay(trace).basis(1)
