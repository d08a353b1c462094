"""The compile cache, and changing over to compiled code in the middle of a solve."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from functools import cache as once

import numpy as np
import pytest
from filelock import FileLock

from multipro_engine import read_problem, solve
from multipro_engine.compiler import FIRST_COMPILE, NO_COMPILER, build, cache, runner
from multipro_engine.compiler.machine_code import CHECK_VARIABLE
from multipro_engine.formats.generate import railway
from multipro_engine.methods.solving import finish, run_method
from multipro_engine.settings import Budget, Settings
from multipro_engine.simplex.rules.route import start
from multipro_engine.simplex.solver import Solver
from multipro_traces.audit import audit
from multipro_traces.file.recorder import write_trace
from multipro_traces.recording import record, trace_of
from support import REPOSITORY, problem_path

# These kernels compile in seconds, where the simplex takes twenty.
TOY = """
from typing import Any
from multipro_engine.compiler.kernels import ENTRIES, F64, F64x2, Struct, entry, kernel

ENTRIES.clear()

class Table(Struct):
    line: F64
    cells: F64x2

class Other(Struct):
    line: F64

class Holder(Struct):
    table: Table
    anything: Any

@entry
def triangle(count: int) -> int:
    total = 0
    for number in range(count + 1):
        total += number
    return total

@kernel
def halve(number: int) -> int:
    if number % 2:
        raise ValueError("it is odd")
    return number // 2

@entry
def quarter(number: int) -> int:
    return halve(halve(number))

@entry
def look_up(table: Table, index: int, row: int, column: int) -> float:
    return table.line[index] + table.cells[row, column]

@entry
def look_inside(holder: Holder) -> float:
    return look_up(holder.table, 0, 0, 0) + look_up(holder.anything, 0, 0, 0)
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs signals, forks or file modes")


def with_toys(folder, patch):
    (folder / "toy_kernels.py").write_text(TOY)
    (folder / "tmp").mkdir()
    patch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    patch.setenv("PYTHONPATH", str(folder))
    patch.setattr(tempfile, "tempdir", str(folder / "tmp"))
    patch.setattr(runner, "RESTART_SECONDS", 0.2)
    patch.setattr(runner, "compilation", once(runner.Compilation))
    patch.syspath_prepend(folder)
    import toy_kernels

    return toy_kernels


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Runs a toy kernel as a new command would, with a cache of its own."""
    triangle = with_toys(tmp_path, monkeypatch).triangle

    def run(compiling="first", is_new_command=True, **options):
        if is_new_command:
            runner.compilation.cache_clear()
        said = []
        running = runner.Runner("toy_kernels", compiling, said.append, **options)
        assert running.call(triangle, 100) == 5050
        return running.is_compiled, said

    return run


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """The toy kernels, and a way to call them on the build that checks indexes."""
    with pytest.MonkeyPatch.context() as patch:
        kernels = with_toys(tmp_path_factory.mktemp("checked"), patch)
        patch.setenv(CHECK_VARIABLE, "1")
        running = runner.Runner("toy_kernels", "first")
        assert running.call(kernels.quarter, 12) == 3 and running.is_compiled
    return kernels, running.call


def test_what_a_kernel_raises_reaches_its_caller(checked):
    kernels, call = checked
    with pytest.raises(ValueError, match="it is odd") as raised:
        call(kernels.quarter, 6)
    assert "by halve in" in raised.value.__notes__[0]


def test_a_wrong_struct_or_array_is_refused(checked):
    kernels, call = checked
    table, other = kernels.Table(line=np.ones(2), cells=np.ones((1, 1))), kernels.Other(line=1)
    assert call(kernels.look_inside, kernels.Holder(table=table, anything=table)) == 4
    for arguments, message in (
        ((kernels.look_up, other, 0, 0, 0), "takes Table, and was given Other"),
        ((kernels.look_up, 7, 0, 0, 0), "takes Table, and was given int"),
        ((kernels.look_inside, kernels.Holder(table=other, anything=table)), "takes Table"),
        (
            (kernels.look_inside, kernels.Holder(table=table, anything=other)),
            "no toy_kernels.Table",
        ),
        ((kernels.halve, 2), "not among the compiled entries"),
    ):
        with pytest.raises(TypeError, match=message):
            call(*arguments)
    with pytest.raises(ValueError, match="argument"):
        call(kernels.look_up, table, 0)
    for wrong in (np.ones(2, np.float32), np.ones((2, 1)), np.ones(4)[::2]):
        table.line = wrong.data
        with pytest.raises(TypeError, match=r"Table\.line must be"):
            call(kernels.look_up, table, 0, 0, 0)


@pytest.mark.parametrize("place", [(4, 0, 0), (-1, 0, 0), (0, 2, 0), (0, 0, 3), (0, 1, -1)])
def test_the_checked_build_refuses_an_index_outside_an_array(place, checked):
    kernels, call = checked
    table = kernels.Table(line=np.arange(4.0), cells=np.arange(6.0).reshape(2, 3))
    assert call(kernels.look_up, table, 3, 1, 2) == 8
    with pytest.raises(IndexError, match="look_up indexes outside"):
        call(kernels.look_up, table, *place)


def test_a_first_compile_is_announced_and_a_damaged_cache_heals_itself(toy):
    assert toy() == (True, [FIRST_COMPILE])
    assert toy() == (True, [])
    path = cache.object_path()
    sound = path.read_bytes()
    for damaged in (b"", sound[:100], sound[:-1] + bytes([sound[-1] ^ 1])):
        path.write_bytes(damaged)
        assert cache.read(path) is None
    assert toy() == (True, [FIRST_COMPILE])
    assert toy() == (True, [])


def test_a_wait_for_the_compiler_can_be_cancelled_and_the_compiler_goes_on(toy):
    with pytest.raises(KeyboardInterrupt):
        toy(cancelled=lambda: True)
    assert cache.read(cache.object_path()) is None
    deadline = time.monotonic() + 120
    while cache.read(cache.object_path()) is None and time.monotonic() < deadline:
        time.sleep(0.1)
    assert toy() == (True, [])


def test_without_a_compiler_the_interpreter_serves_and_says_so(toy, tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('no Numba here')")
    is_compiled, said = toy()
    assert not is_compiled and "could not be compiled" in said[-1]
    assert "no Numba here" in (tmp_path / "cache" / "compiling.log").read_text()


def test_a_failure_is_said_once_even_if_nobody_waited(toy, tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('no Numba here')")
    said, deadline = toy("meanwhile")[1], time.monotonic() + 120
    while not said and time.monotonic() < deadline:
        time.sleep(0.05)
        said = toy("meanwhile", is_new_command=False)[1]
    assert len(said) == 1 and said[0].startswith(NO_COMPILER)
    assert toy(is_new_command=False) == (False, [])


def test_any_failure_to_load_leaves_the_interpreter(toy, monkeypatch):
    monkeypatch.setattr(cache, "read", lambda _: b"code")
    monkeypatch.setattr(runner, "MachineCode", lambda _: {}["no engine"])
    assert toy() == (False, [f"{NO_COMPILER} its machine code cannot be loaded: 'no engine'"])


@pytest.mark.skipif(sys.platform != "linux", reason="PR_SET_MDWE is Linux's")
def test_where_executable_memory_is_forbidden_the_interpreter_serves():
    Solver(railway(60, 90, 1), compiled=True)
    script = (
        "import ctypes, sys; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) and sys.exit(77);"
        "from multipro_engine import solve; from multipro_engine.formats.generate import railway;"
        "print(*(solve(railway(60, 90, 1)).status for _ in 'ab'))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("this kernel has no PR_SET_MDWE")
    assert (done.returncode, done.stdout) == (0, "optimal optimal\n")
    assert done.stderr.count("this system forbids executable memory") == 1


@posix_only
def test_code_that_another_user_could_have_written_is_not_loaded(toy, tmp_path):
    toy()
    path = cache.object_path()
    path.chmod(0o664)
    assert cache.read(path) is None
    path.chmod(0o644)
    assert cache.read(path) is not None
    if os.geteuid() == 0:
        os.chown(path, 12345, -1)
        assert cache.read(path) is None
    path.parent.chmod(0o777)
    spare = cache.object_path().parent
    assert spare.parent == tmp_path / "tmp" and spare.stat().st_mode & 0o777 == 0o700
    spare.chmod(0o777)
    is_compiled, said = toy()
    assert not is_compiled and "a folder that only you can write" in said[0]


def test_an_unwritable_cache_compiles_once_into_one_folder(toy, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert [toy(), toy(), toy()] == [(True, [FIRST_COMPILE]), (True, []), (True, [])]
    assert len(list((tmp_path / "tmp").iterdir())) == 1


@posix_only
@pytest.mark.parametrize(("kills", "is_compiled"), [(1, True), (runner.MAX_KILLS, False)])
def test_a_killed_compiler_is_started_again_but_not_for_ever(kills, is_compiled, toy):
    killed = []

    def kill():
        process = runner.compilation("toy_kernels")._process
        if process is not None and process not in killed and len(killed) < kills:
            process.send_signal(signal.SIGKILL)
            killed.append(process)

    assert toy(cancelled=kill)[0] == is_compiled and len(killed) == kills


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_worker_forked_during_the_first_compile_gets_the_code(toy):
    assert toy("meanwhile") == (False, [])
    worker = multiprocessing.get_context("fork").Process(
        target=lambda: os._exit(not toy(is_new_command=False)[0]), daemon=True
    )
    with runner.compilation("toy_kernels")._lock:
        worker.start()
    worker.join(120)
    assert worker.exitcode == 0


def test_a_small_problem_that_is_slow_changes_over_to_machine_code():
    Solver(railway(60, 90, 1), compiled=True)
    solver = Solver(read_problem(problem_path("faults/parallel-interpreted")))
    solver.step()
    assert solver.loading_seconds == 0
    assert finish(solver, Budget()).plan.cost == 3126250
    assert solver.loading_seconds > 0


@pytest.fixture
def searches(monkeypatch):
    """With no machine code, the searches that a start has made."""
    made, reroute = [], start.reroute
    monkeypatch.setattr(runner.Compilation, "poll", lambda _: None)
    monkeypatch.setattr(start, "reroute", lambda *given: made.append(reroute(*given)))
    return made


def test_an_interpreted_start_ends_when_it_is_cancelled(searches):
    budget = Budget(cancelled=lambda: len(searches) == 2)
    result = run_method(railway(60, 90, 1), Settings(), "partitioning", budget)
    assert (result.reason, result.plan.shipped, len(searches)) == ("it was interrupted", 0, 2)


@pytest.mark.parametrize("settings", [{}, {"start": "paths", "rule": "dantzig"}])
def test_an_interpreted_start_keeps_to_the_time_limit(settings, searches, tmp_path):
    problem, path = railway(60, 90, 1), tmp_path / "run.mptrace"
    assert "time limit" in solve(problem, time_limit=1e-9, **settings).reason
    assert record(problem, path, time_limit=1e-9, **settings).status == "stopped"
    assert not searches and audit(path).passed


def test_a_second_compile_gives_way_to_the_first(tmp_path):
    with FileLock(tmp_path / "compiling.lock"):
        assert build.main("multipro_engine.simplex.solver", tmp_path / "code.o") == cache.BUSY
    assert not (tmp_path / "code.o").exists()


def loaded_by(script, *arguments):
    command = [sys.executable, "-c", f"import sys; {script}", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def test_the_cache_key_covers_every_file_that_a_kernel_takes_a_name_from(tmp_path, monkeypatch):
    script = (
        "import multipro_engine.simplex.solver; from multipro_engine.compiler import kernels;"
        "print(*{function.__code__.co_filename for function in kernels.KERNELS})"
    )
    sources = {os.path.relpath(path, cache.ENGINE) for path in loaded_by(script)}
    constants = {"settings.py", "pivots.py", "model/tolerances.py", "compiler/build.py"}
    copy = shutil.copytree(cache.ENGINE, tmp_path / "engine")
    monkeypatch.setattr(cache, "ENGINE", copy)
    paths = {cache.object_path()}
    for source in sources | constants:
        with (copy / source).open("a") as file:
            file.write("# changed\n")
        paths.add(cache.object_path())
    assert len(paths) == 1 + len(sources | constants) > 30


def test_the_contributors_snippet_prints_what_it_says(capsys):
    page = (REPOSITORY / "docs" / "contributing.md").read_text(encoding="utf-8")
    code = page.partition("```python\n")[2].partition("```")[0]
    exec(code, {})
    said = [line.partition("  # ")[2] for line in code.splitlines() if line.startswith("print")]
    assert capsys.readouterr().out.splitlines() == said == ["[[1.]]", "promote"]


def test_small_problems_never_load_the_compiler():
    # On a busy machine, even this solve would be slow enough to be given machine code.
    script = (
        "from multipro_engine.compiler import runner; runner.SLOW_SECONDS = 60;"
        "import multipro_engine as m; m.solve(m.read_problem(sys.argv[1]), mode='thesis');"
        "print('solved', *{'numba', 'llvmlite', 'highspy', 'scipy'} & set(sys.modules))"
    )
    assert loaded_by(script, problem_path("example2")) == ["solved"]


@pytest.mark.parametrize("calls", [1, 3, 6, 12])
def test_a_trace_is_the_same_whenever_the_compiler_finishes(calls, tmp_path, monkeypatch):
    problem = railway(60, 90, 1)
    Solver(problem, compiled=True)
    write_trace(trace_of(problem, Settings()), tmp_path / "compiled")
    poll, polls = runner.Compilation.poll, []

    def late(compilation):
        polls.append(None)
        return poll(compilation) if len(polls) > calls else None

    monkeypatch.setattr(runner.Compilation, "poll", late)
    write_trace(trace_of(problem, Settings()), tmp_path / "late")
    assert len(polls) == calls + 1
    assert (tmp_path / "late").read_bytes() == (tmp_path / "compiled").read_bytes()
