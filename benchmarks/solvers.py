"""The solver alone, against its peers: one run, every answer checked, ratios printed.

    .venv/bin/python benchmarks/solvers.py [--data FOLDER] [PART ...]

FOLDER is searched for the problems named in optima.csv. Without it, seeded railways stand in.
"""

import sys

from harness import Harness, heading, row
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

# Stations and products.
GENERATED = {"rail-s": (200, 100), "rail-m": (500, 300), "rail-l": (1000, 1000)}
AGAINST_HIGHS = ("rail-s", "planar100", "rail-m")
AGAINST_PRICE = ("planar150", "planar300", "rail-m", "rail-l", "grid7")
WITH_EMPTIES = ("m-return", "m-pool")
GROWTH = ((700, 2000), (700, 20_000), (7000, 2000))
PIVOTS_IN_1989 = {"example1": 142, "example2": 850}
SEEDS = TURNS = 3
NO_LIMIT = 3600.0


class Solvers(Harness):
    PARTS = ("peers", "stock", "railways", "trace", "growth", "published", "thesis")

    def find(self, names) -> list[tuple[str, Source]]:
        missing = [name for name in names if name in GENERATED and not self.locate(name)]
        stand_ins = [self.generated(*GENERATED[name], self.arguments.seed) for name in missing]
        return super().find(name for name in names if name not in missing) + stand_ins

    @staticmethod
    def generated(stations: int, products: int, seed: int) -> tuple[str, Source]:
        return f"railway-{stations}-{products}-{seed}", (stations, products, seed)

    def run(self, name: str, source: Source, solver: str) -> Measurement:
        """A problem without a known optimum takes that of the price method."""
        if name not in self.optima and solver != "price":
            self.run(name, source, "price")
        limit = self.arguments.time_limit if solver != "ours" and name in self.optima else NO_LIMIT
        measured = in_own_process(measure, source, solver, limit)
        if measured.status == "optimal":
            self.check(name, solver, measured.cost, measured.unserved)
        elif limit == NO_LIMIT:
            self.wrong.append(f"{solver} on {name}: {measured.status}")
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

    def stock(self) -> None:
        heading("problem", "pivots", "ours, s", "price, s", "ratio")
        for name, source in self.find(WITH_EMPTIES):
            runs = self.race(name, source, "price", "ours")
            row(name, f"{runs['ours'].iterations:,}", *contest(runs["ours"], runs["price"]))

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
            for seed in range(self.arguments.seed, self.arguments.seed + SEEDS):
                name, source = self.generated(*GENERATED[size], seed)
                runs = self.race(name, source, "price", "ours")
                row(name, *contest(runs["ours"], runs["price"]))

    def growth(self) -> None:
        heading("problem", "pivots", "seconds", "times the first", "MB", "price, s")
        first = None
        for name, source in (self.generated(*size, self.arguments.seed) for size in GROWTH):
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
        listed = [n for n, source in self.sources.items() if source in ("CommaLAB", "HiGHS")]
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


if __name__ == "__main__":
    parser = Solvers.parser(__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the generated railways")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each peer")
    sys.exit(Solvers.main(parser))
