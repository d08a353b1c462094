import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from multipro_engine import InputError, SolverError, compiler, read_problem, solve
from multipro_engine.generate import railway
from multipro_engine.pivots import AT_ZERO, IN_TREE, LOOK_BLAND, LOOK_HAND, Pivots, Position
from multipro_engine.settings import RULES, Budget, Settings
from multipro_engine.simplex import loop, machine
from multipro_engine.simplex.solver import Solver
from multipro_engine.solving import finish
from support import assert_optimal, problem_path, random_problem

THESIS = Settings.of("thesis")


@pytest.fixture(scope="module")
def example1():
    return read_problem(problem_path("example1"))


def all_pivots(solver, batch=None):
    batches = []
    while solver.status is None:
        batches.append(solver.run(batch))
    return Pivots.join(batches)


def assert_same(one, other):
    assert np.array_equal(one.whole, other.whole)
    assert np.array_equal(one.real, other.real)


@pytest.mark.parametrize("rule", RULES)
def test_compiled_and_interpreted_give_the_same_bits(rule, example1):
    problems = [example1, *(random_problem(seed, 8, 6) for seed in range(30))]
    for problem in [*problems, *([railway(30, 70, 1)] if rule == "route" else [])]:
        for mode in ("thesis", "fast"):
            settings = Settings.of(mode, rule=rule)
            assert_same(*(all_pivots(Solver(problem, settings, compiled=c)) for c in (False, True)))


@pytest.mark.parametrize("rule", RULES)
def test_stepping_gives_the_pivots_of_a_full_run(rule, example1):
    settings = Settings.of(rule=rule)
    assert_same(all_pivots(Solver(example1, settings), 1), all_pivots(Solver(example1, settings)))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(15))
def test_resumes_from_any_basis(seed, rule):
    problem, settings = random_problem(seed), Settings.of(rule=rule)
    solver = Solver(problem, settings)
    while solver.step() is not None:
        resumed = Solver(problem, settings, resume=solver.position)
        assert resumed.flows == pytest.approx(solver.flows, abs=1e-9)
        assert_optimal(finish(resumed, Budget()), problem)


def test_refuses_what_is_not_a_feasible_basis(example1):
    solver = Solver(example1, THESIS)
    status, network = solver.position.status, solver.network
    with pytest.raises(InputError, match="another problem"):
        Solver(example1, THESIS, resume=Position(status[1:]))
    status[network.arc_to_root(0)] = AT_ZERO
    with pytest.raises(InputError, match="do not span"):
        Solver(example1, THESIS, resume=Position(status))
    # Product 1 now leaves its origin, but gets no further than the next station.
    status, origin = solver.position.status, int(network.supply[0].argmax())
    sink = network.supply[0].argmin()
    arc = next(a for a in network.out_arcs.at(origin) if network.head[a] != sink)
    status[[network.arc_to_root(origin), arc]] = AT_ZERO, IN_TREE
    with pytest.raises(InputError, match="not a feasible basis"):
        Solver(example1, THESIS, resume=Position(status))


@pytest.mark.parametrize("seed", range(20))
def test_pivots_chosen_at_random_reach_the_optimum(seed):
    problem, chooser = random_problem(seed), random.Random(seed)
    solver = Solver(problem, THESIS)
    variables = range(solver.network.variable_count)
    while allowed := [variable for variable in variables if solver.refusal(variable) is None]:
        chosen = chooser.choice(allowed)
        pivot = solver.enter(chosen)
        assert (pivot.entering, pivot.look) == (chosen, LOOK_HAND)
    assert solver.step() is None
    assert_optimal(solver.result(), problem)


def test_a_choice_that_does_not_improve_is_refused_with_the_reason(example1):
    solver = Solver(example1, THESIS)
    reasons = {solver.refusal(variable) for variable in range(solver.network.variable_count)}
    assert reasons == {
        None,
        "it is already in the basis",
        "its arc is closed to this product",
        "it would not improve the plan",
    }
    with pytest.raises(InputError, match="already in the basis"):
        solver.enter(solver.network.arc_to_root(0))
    assert solver.pivot_count == 0


def test_limits_and_cancelling_stop_with_a_feasible_plan(example1):
    stopped = solve(example1, mode="thesis", max_pivots=60)
    assert (stopped.status, stopped.iterations) == ("stopped", 60)
    assert stopped.reason == "the limit of 60 pivots was reached"
    assert 10 < stopped.plan.unserved < 800
    assert solve(example1, time_limit=0).status == "stopped"
    assert finish(Solver(example1), Budget(cancelled=lambda: True)).reason == "it was interrupted"


def test_blands_rule_takes_over_after_a_stall(example1, monkeypatch):
    monkeypatch.setattr(machine, "stall_limit", lambda *_: 3)
    solver = Solver(example1, THESIS)
    pivots, stalled = all_pivots(solver), 0
    for look, theta in zip(pivots.ints("look"), pivots.floats("theta"), strict=True):
        assert (look == LOOK_BLAND) == (stalled >= 3)
        stalled = 0 if theta else stalled + 1
    assert LOOK_BLAND in pivots.ints("look")
    assert_optimal(solver.result(), example1)


def run_until_a_row_is_active(solver):
    while solver.step().size < 2:
        pass
    return solver._machine.state


def test_a_drifted_inverse_is_rebuilt(example1):
    solver = Solver(example1, THESIS)
    run_until_a_row_is_active(solver).matrix.inverse[:] *= 1.001
    assert_optimal(finish(solver, Budget()), example1)
    assert solver.rebuilds > 1


def test_wrong_prices_cannot_pass_for_an_optimum(example1):
    solver = Solver(example1, THESIS)
    state = run_until_a_row_is_active(solver)
    # At such a price for every row, no arc looks worth entering.
    state.prices.row_penalty[:] = 0.0
    state.winners.version[:], state.winners.variable[:] = state.prices.version[0], -1
    state.winners.penalty[:] = state.winners.cost[:] = 0.0
    assert solver._machine.iterate(10**3, 10**9) == loop.NO_CANDIDATE
    assert_optimal(finish(solver, Budget()), example1)
    assert solver._failed_checks == 1


def test_an_infeasible_basis_is_never_called_optimal(example1):
    solver = Solver(example1, THESIS)
    # With room that is not there, the pivots overload the rows.
    solver._machine.state.forest.value[solver.network.flow_count :] += 500
    with pytest.raises(SolverError, match="outside its bounds"):
        finish(solver, Budget())


def test_the_cycle_matrix_grows_as_needed(monkeypatch):
    monkeypatch.setattr(machine, "FIRST_SLOTS", 2)
    problem = railway(30, 40, 2)
    solver = Solver(problem)
    assert all_pivots(solver).ints("size").max() > 2
    assert_optimal(solver.result(), problem)


def test_small_problems_never_load_the_compiler():
    script = (
        "import sys, multipro_engine as m; m.solve(m.read_problem(sys.argv[1]), mode='thesis');"
        "print(sorted({'numba', 'highspy', 'scipy'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, str(problem_path("example2"))]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_first_compile_is_announced_and_a_changed_helper_is_noticed(tmp_path):
    (tmp_path / "helper.py").write_text(
        "from multipro_engine.compiler import kernel\n@kernel\ndef factor():\n    return 2\n"
    )
    (tmp_path / "entry.py").write_text(
        "from helper import factor\nfrom multipro_engine.compiler import compiled\n"
        "def scaled(x):\n    return factor() * x\n"
        "def main():\n    print(compiled(scaled, (1,), print)(21))\n"
    )

    def run():
        shutil.rmtree(tmp_path / "__pycache__", ignore_errors=True)
        environment = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-c", "import entry; entry.main()"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.stdout.splitlines()

    assert run() == [compiler.FIRST_COMPILE, "42"]
    assert run() == ["42"]
    helper = Path(tmp_path / "helper.py")
    helper.write_text(helper.read_text().replace("2", "3"))
    assert run() == [compiler.FIRST_COMPILE, "63"]
