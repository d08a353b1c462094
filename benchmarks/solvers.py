"""Our solver against its peers: one run, every answer checked, ratios and peak memory printed.

    .venv/bin/python benchmarks/solvers.py [--data FOLDER] [PART ...]

FOLDER is searched for the problems named in optima.csv. Without it, seeded railways stand in.
"""

import argparse
import csv
import math
import sys
from pathlib import Path

from measure import (
    REPEAT_FOR_SECONDS,
    Measurement,
    Source,
    in_own_process,
    measure,
    memory_by_pivots,
    trace_overhead,
)

from multipro_engine import read_problem, solve
from multipro_fixtures import bundled

PARTS = ("peers", "railways", "trace", "growth", "published", "thesis")
# Stations and products.
GENERATED = {"rail-s": (200, 100), "rail-m": (500, 300), "rail-l": (1000, 1000)}
AGAINST_HIGHS = ("rail-s", "planar100", "rail-m")
AGAINST_PRICE = ("planar150", "planar300", "rail-m", "rail-l", "grid7")
GROWTH = ((200, 100), (200, 1000), (2000, 100))
PIVOTS_IN_1989 = {"example1": 142, "example2": 850}
SEEDS = TURNS = 3
NO_LIMIT = 3600.0


class Benchmark:
    def __init__(self, data: Path | None, seed: int, time_limit: float) -> None:
        self.data, self.seed, self.time_limit = data, seed, time_limit
        self.wrong: list[str] = []
        with Path(__file__).with_name("optima.csv").open() as file:
            rows = csv.DictReader(file)
            self.optima = {r["problem"]: (float(r["cost"]), float(r["unserved"])) for r in rows}

    def find(self, names) -> list[tuple[str, Source]]:
        found = []
        for name in names:
            if path := self.data and next(self.data.rglob(name), None):
                found.append((name, path))
            elif name in GENERATED:
                found.append(self.generated(*GENERATED[name], self.seed))
            else:
                print(
                    f"Skipping {name}: it is not bundled, and is not under --data.", file=sys.stderr
                )
        return found

    @staticmethod
    def generated(stations: int, products: int, seed: int) -> tuple[str, Source]:
        return f"railway-{stations}-{products}-{seed}", (stations, products, seed)

    def run(self, name: str, source: Source, solver: str) -> Measurement:
        """A problem without a known optimum takes that of the price method."""
        if name not in self.optima and solver != "price":
            self.run(name, source, "price")
        limit = self.time_limit if solver != "ours" and name in self.optima else NO_LIMIT
        measured = in_own_process(measure, source, solver, limit)
        answer = measured.cost, measured.unserved
        if measured.status == "optimal":
            pairs = zip(answer, self.optima.setdefault(name, answer), strict=True)
            if all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-6) for a, b in pairs):
                return measured
        elif limit < NO_LIMIT:
            return measured
        self.wrong.append(f"{solver} on {name}: {measured.status} at {answer}")
        return measured

    def race(self, name: str, source: Source, *solvers: str) -> dict[str, Measurement]:
        """Short runs take turns and the quickest of each counts, since machines change pace."""
        best = {solver: self.run(name, source, solver) for solver in solvers}
        is_short = all(run.seconds < REPEAT_FOR_SECONDS for run in best.values())
        for solver in solvers * (TURNS - 1) * is_short:
            again = self.run(name, source, solver)
            best[solver] = min(best[solver], again, key=lambda run: run.seconds)
        return best

    def peers(self) -> None:
        heading("problem", "peer", "ours, s", "peer, s", "ratio", "ours, MB", "peer, MB")
        contests = [(AGAINST_HIGHS, ("highs-simplex", "highs-ipm")), (AGAINST_PRICE, ("price",))]
        for names, rivals in contests:
            for name, source in self.find(names):
                runs = self.race(name, source, *rivals, "ours")
                ours = runs.pop("ours")
                rival = min(runs, key=lambda rival: runs[rival].seconds)
                peer = runs[rival]
                row(
                    name,
                    rival,
                    *contest(ours, peer),
                    f"{ours.megabytes:.0f}",
                    f"{peer.megabytes:.0f}",
                )

    def trace(self) -> None:
        heading("problem", "slower with a trace", "bytes a pivot", "without the header")
        for name, source in self.find(("rail-m", "rail-l")):
            ratio, *sizes = in_own_process(trace_overhead, source)
            row(name, f"{ratio - 1:.0%}", *(f"{size:.1f}" for size in sizes))
        heading("problem", "pivots recorded", "peak MB")
        for count, peak in in_own_process(memory_by_pivots, source, (300_000, 3_000_000)):
            row(name, f"{count:,}", f"{peak:.0f}")

    def railways(self) -> None:
        heading("problem", "ours, s", "price, s", "ratio")
        for size in ("rail-m", "rail-l"):
            for seed in range(self.seed, self.seed + SEEDS):
                name, source = self.generated(*GENERATED[size], seed)
                runs = self.race(name, source, "price", "ours")
                row(name, *contest(runs["ours"], runs["price"]))

    def growth(self) -> None:
        heading("problem", "pivots", "seconds", "times the first", "MB", "price, s")
        first = None
        for name, source in (self.generated(*size, self.seed) for size in GROWTH):
            price, ours = self.run(name, source, "price"), self.run(name, source, "ours")
            first = first or ours
            times = f"{ours.seconds:.3f}", f"{ours.seconds / first.seconds:.1f}"
            row(
                name,
                f"{ours.iterations:,}",
                *times,
                f"{ours.megabytes:.0f}",
                f"{price.seconds:.3f}",
            )

    def published(self) -> None:
        heading("problem", "pivots", "ours, s", "price, s", "ratio", "ours, MB")
        listed = [name for name in self.optima if not name.startswith("rail")]
        for name, source in self.find(listed):
            ours, price = self.run(name, source, "ours"), self.run(name, source, "price")
            row(name, f"{ours.iterations:,}", *contest(ours, price), f"{ours.megabytes:.0f}")

    def thesis(self) -> None:
        heading("problem", "in 1989", "thesis mode", "with θ = 0", "fast mode")
        for name, then in PIVOTS_IN_1989.items():
            problem = read_problem(bundled(name))
            thesis, fast = solve(problem, mode="thesis"), solve(problem)
            row(name, then, thesis.iterations, thesis.degenerate, fast.iterations)


def contest(ours: Measurement, peer: Measurement) -> tuple[str, str, str]:
    """Both times, and their ratio. A peer that ran out of time gives a lower bound."""
    over = "" if peer.status == "optimal" else "over "
    ratio = peer.seconds / ours.seconds
    return (
        f"{ours.seconds:.3f}",
        f"{over}{peer.seconds:.3f}",
        f"{over}{ratio:.{2 if ratio < 1 else 1}f}x",
    )


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=1, help="of the generated railways")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each peer")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    benchmark = Benchmark(arguments.data, arguments.seed, arguments.time_limit)
    for part in arguments.parts or PARTS:
        getattr(benchmark, part)()
    for line in benchmark.wrong:
        print(f"WRONG: {line}")
    print("\nSome answers are wrong." if benchmark.wrong else "\nEvery answer was checked.")
    return bool(benchmark.wrong)


if __name__ == "__main__":
    sys.exit(main())
