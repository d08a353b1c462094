"""One measurement, made in a process of its own so that its peak memory is its own."""

import operator
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

from multipro_engine import Problem, Result, read_problem
from multipro_engine.formats.generate import railway
from multipro_engine.methods.solving import finish, run_method
from multipro_engine.settings import Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_traces.file.recorder import Recorder
from multipro_traces.recording import new_trace
from multipro_traces.trace import End

# A short run is repeated until about this much time is spent, and the quickest counts.
REPEAT_FOR_SECONDS = 4.0
MAX_REPEATS = 9

Source = Path | tuple[int, int, int]


@dataclass(frozen=True)
class Measurement:
    status: str
    cost: float
    unserved: float
    iterations: int
    seconds: float
    megabytes: float


def in_own_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def load(source: Source) -> Problem:
    return read_problem(source) if isinstance(source, Path) else railway(*source)


def measure(source: Source, solver: str, time_limit: float) -> Measurement:
    """`solver` is `ours`, `price`, `highs-simplex` or `highs-ipm`."""
    problem, results = load(source), []
    while len(results) < MAX_REPEATS and sum(r.seconds for r in results) < REPEAT_FOR_SECONDS:
        results.append(_solve(problem, solver, Budget(time_limit=time_limit)))
    best = min(results, key=lambda result: result.seconds)
    plan = best.plan
    return Measurement(best.status, plan.cost, plan.unserved, best.iterations, best.seconds, peak())


def _solve(problem: Problem, solver: str, budget: Budget) -> Result:
    if solver.startswith("highs"):
        from multipro_engine.methods import highs

        # HiGHS gets the merged products too, without which it would be far slower.
        algorithm = solver.removeprefix("highs-")
        return highs.solve(problem, "cost", budget, algorithm=algorithm, merge=True)
    method = "price" if solver == "price" else "partitioning"
    return run_method(problem, Settings(), method, budget, _announce)


def _announce(message: str) -> None:
    print(message, file=sys.stderr)


def peak() -> float:
    """In megabytes."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def trace_overhead(source: Source) -> tuple[float, float, float]:
    """Time with a trace over time without, and bytes a pivot: in all, and after the header.

    The two are run in turn, and the median ratio of a pair counts, since machines change pace.
    """
    problem, times = load(source), {False: [], True: []}
    with tempfile.TemporaryDirectory() as folder:
        for repeat in range(2 * MAX_REPEATS):
            recording, path = bool(repeat % 2), Path(folder) / f"{repeat}.mptrace"
            began, solver = time.perf_counter(), Solver(problem, announce=_announce)
            with ExitStack() as stack:
                recorder = recording and stack.enter_context(Recorder(path, new_trace(solver)))
                while solver.status is None:
                    pivots = solver.run()
                    if recorder:
                        recorder.append(pivots)
                if recorder:
                    recorder.finish(End(solver.pivot_count, solver.status, *solver.totals))
            times[recording].append(time.perf_counter() - began - solver.loading_seconds)
        size, header = path.stat().st_size, Path(folder) / "header.mptrace"
        Recorder(header, new_trace(Solver(problem))).close()
        ratio = statistics.median(map(operator.truediv, times[True], times[False]))
        count = solver.pivot_count
        return ratio, size / count, (size - header.stat().st_size) / count


def memory_by_pivots(source: Source, counts: tuple[int, ...]) -> list[tuple[int, float]]:
    """Peak memory as one recorded solve by a slow rule passes each number of pivots."""
    solver = Solver(load(source), Settings.of(rule="first", start="artificial"), announce=_announce)
    peaks = []
    with (
        tempfile.TemporaryDirectory() as folder,
        Recorder(Path(folder) / "long.mptrace", new_trace(solver)) as recorder,
    ):
        for count in counts:
            finish(solver, Budget(count), recorder.append)
            peaks.append((solver.pivot_count, peak()))
    return peaks
