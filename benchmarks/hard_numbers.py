"""Solve seeded problems with hard numbers, and judge each answer in exact arithmetic.

    python benchmarks/hard_numbers.py 0 5000 --method partitioning --run interpreted compiled

Each fault is printed with its seed. The exit status is 1 if there were any.
"""

import argparse
import sys
import time
from collections import Counter
from itertools import product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from hard_problems import hard_objective, hard_problem, verdict
from multipro_engine.methods.solving import finish, run_method
from multipro_engine.model import Problem
from multipro_engine.settings import METHODS, MODES, Budget, Method, Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.errors import MultiproError

# A problem this small that passes either limit has hung.
MAX_PIVOTS = 100_000
MAX_SECONDS = 20.0


def fault(problem: Problem, settings: Settings, method: Method, run: str) -> str | None:
    try:
        if method == "partitioning":
            solver = Solver(problem, settings, compiled=run == "compiled")
            result = finish(solver, Budget(MAX_PIVOTS, MAX_SECONDS))
        else:
            result = run_method(problem, settings, method, Budget(time_limit=MAX_SECONDS))
    except MultiproError as error:
        return str(error)
    return verdict(problem, settings.objective, result)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("stop", type=int, help="the seed after the last")
    parser.add_argument("--method", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--mode", nargs="+", choices=MODES, default=MODES)
    runs = ["interpreted", "compiled"]
    parser.add_argument("--run", nargs="+", choices=runs, default=runs[:1])
    options = parser.parse_args()
    # Only partitioning has modes, or anything to compile.
    entrants = [
        (method, *how)
        for method in options.method
        for how in (product(options.mode, options.run) if method == "partitioning" else [("", "")])
    ]
    seeds, faults, began = range(options.first, options.stop), Counter(), time.perf_counter()
    for seed in seeds:
        problem = hard_problem(seed)
        for method, mode, run in entrants:
            name = f"{method} {mode} {run}".strip()
            settings = Settings.of(mode or "fast", objective=hard_objective(seed))
            found = fault(problem, settings, method, run)
            faults[name] += found is not None
            if found:
                print(f"seed {seed}, {name}: {found}", flush=True)
    for name, count in faults.items():
        print(f"{name}: {count} faults in {len(seeds):,} problems")
    print(f"{time.perf_counter() - began:.0f} s")
    return int(faults.total() > 0)


if __name__ == "__main__":
    sys.exit(main())
