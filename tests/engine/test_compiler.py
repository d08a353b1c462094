"""The compile cache, and changing over to compiled code in the middle of a solve."""

import os
import shutil
import subprocess
import sys
import time

import pytest
from filelock import FileLock

from multipro_engine.compiler import FIRST_COMPILE, build, cache, runner
from multipro_engine.generate import railway
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver
from multipro_traces.file.recorder import write_trace
from multipro_traces.recording import trace_of
from support import REPOSITORY, problem_path

# One kernel compiles in seconds, where the simplex takes twenty.
TOY = """
from multipro_engine.compiler.kernels import ENTRIES, entry

ENTRIES.clear()

@entry
def triangle(count: int) -> int:
    total = 0
    for number in range(count + 1):
        total += number
    return total
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Runs the toy kernel as a new command would, with a cache of its own."""
    (tmp_path / "toy_kernels.py").write_text(TOY)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    from toy_kernels import triangle

    def run(**options):
        with monkeypatch.context() as patch:
            compilation = runner.Compilation("toy_kernels")
            patch.setattr(runner, "compilation", lambda _: compilation)
            said = []
            running = runner.Runner("toy_kernels", "first", said.append, **options)
            assert running.call(triangle, 100) == 5050
            return running.is_compiled, said

    return run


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
    script = (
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
