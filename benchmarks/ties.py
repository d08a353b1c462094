"""Networks of equal numbers, against twins whose capacities differ by up to 10⁻⁵.

    .venv/bin/python benchmarks/ties.py [--seed N] [fast] [thesis]

The audit proves each optimum. The exit status is 1 if a solve takes over three times its twin's.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from harness import Harness, heading, row

from equal_networks import SHAPES, equal_network, perturbed_twin
from multipro_engine.methods.solving import finish
from multipro_engine.settings import Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_traces.audit import audit
from multipro_traces.recording import new_trace
from multipro_traces.trace import End

MAX_RATIO = 3
# Short solves are repeated until about this much time is spent, and the quickest counts.
REPEAT_FOR_SECONDS = 1.0


class Ties(Harness):
    PARTS = ("fast", "thesis")

    def fast(self) -> None:
        self.race("fast", ((8, 60), (12, 100), (15, 150), (15, 300)))

    def thesis(self) -> None:
        self.race("thesis", ((6, 40), (8, 60)))

    def race(self, mode: str, sizes) -> None:
        heading(f"{mode} mode", "direction", "pivots", "twin's", "seconds", "twin's", "ratio")
        cases = [(s, *size, way) for s in SHAPES for size in sizes for way in ("both", "shared")]
        for shape, size, products, direction in cases:
            problem = equal_network(shape, size, products, self.arguments.seed, direction)
            (pivots, seconds, trace), (twin_pivots, twin_seconds, _) = (
                timed(each, Settings.of(mode)) for each in (problem, perturbed_twin(problem))
            )
            times = f"{seconds:.3f}", f"{twin_seconds:.3f}", f"{seconds / twin_seconds:.2f}"
            row(problem.name, direction, f"{pivots:,}", f"{twin_pivots:,}", *times)
            report = audit(trace, first=len(trace))
            if not report.passed or report.status != "optimal":
                self.wrong.append(f"{problem.name}: {report.failure or report.status}")
            if seconds > MAX_RATIO * twin_seconds:
                self.wrong.append(f"{problem.name} takes over {MAX_RATIO} times as long")


def timed(problem, settings):
    times = []
    while sum(times) < REPEAT_FOR_SECONDS:
        solver = Solver(problem, settings, compiled=True)
        trace = new_trace(solver)
        trace.end = End.of(finish(solver, Budget(), trace.extend))
        times.append(solver.seconds)
    return len(trace), min(times), trace


if __name__ == "__main__":
    parser = Ties.parser(__doc__)
    parser.add_argument("--seed", type=int, default=1)
    sys.exit(Ties.main(parser))
