"""Whole commands, as a user waits for them: one run, every answer checked, ratios printed.

    .venv/bin/python benchmarks/commands.py [--data FOLDER] [--release CHECKOUT] [--mcfcg PROGRAM]

FOLDER is searched for the problems named in optima.csv. CHECKOUT holds an earlier release's source,
and PROGRAM is mcfcg's `mcfcg_cli`.
This script imports no solver, because a child's peak memory starts from its parent's.
"""

import csv
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

from harness import Harness, heading, row

MULTIPRO = (sys.executable, "-P", "-m", "multipro_tui")
VERDICT = re.compile(
    r"is optimal: cost (?P<cost>[-\d,.]+)[, ].*? shipped(?:, (?P<unserved>[\d,.]+) t unshipped)?"
    r".*? in (?P<seconds>[\d,.]+) s\.",
    re.DOTALL,
)
MCFCG_OPTIMUM = re.compile(r"CG optimal after .* UB=([\d.]+)")
ROADS = ("winnipeg", "barcelona", "chicago-sketch", "berlin-center")
TRANSIT = ("SUBWAY-308-0", "BUS-2632-0", "BUS-7896-0", "SBT-6255-0")
GIANTS = ("planar2500", "birmingham.txt.gz")
MADE_STATIONS = (1600, 7000)
CUT_UP = """
import sys
from multipro_engine import read_problem
from multipro_engine.formats import write_problem
from multipro_engine.formats.generate import cut_up
write_problem(cut_up(read_problem(sys.argv[1]), 10), sys.argv[2])
"""
COMPILE = """
from multipro_engine import read_problem
from multipro_engine.simplex.solver import Solver
from multipro_fixtures import bundled
Solver(read_problem(bundled("example1")), compiled=True)
"""
BREAKDOWN = ("whole, s", "solver, s", "MB")
TURNS, COLD_TURNS, RATES = 7, 3, 10


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    solving: float = 0.0


def run(*command: object, time_limit: float = 3600.0, **environment: str) -> Timing:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        began = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, env=os.environ | environment
        )
        alarm = threading.Timer(time_limit, process.kill)
        alarm.start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        alarm.cancel()
        output.seek(0)
        unit = 1 if sys.platform == "darwin" else 1024
        return Timing(seconds, usage.ru_maxrss * unit / 1e6, output.read())


class Commands(Harness):
    PARTS = ("start", "national", "stock", "rates", "rivals", "giants")

    def solve(self, name: str, *arguments: object, **environment: str) -> Timing:
        timing = run(*MULTIPRO, "solve", *arguments, **environment)
        if not (verdict := VERDICT.search(timing.output)):
            self.wrong.append(f"ours on {name}: {timing.output[-300:]}")
            return timing
        cost, unserved, solving = (float((n or "0").replace(",", "")) for n in verdict.groups())
        self.check(name, "ours", cost, unserved)
        return timing._replace(solving=solving)

    def warm_cache(self) -> None:
        for environment in ({}, self.release):
            subprocess.run(
                [sys.executable, "-P", "-c", COMPILE], env=os.environ | environment, check=True
            )

    @property
    def release(self) -> dict[str, str]:
        """The environment in which the command is the earlier release's."""
        if (top := self.arguments.release) is None:
            return {}
        return {"PYTHONPATH": os.pathsep.join(str(top / part) for part in ("", "engine", "traces"))}

    def beside_release(self, name: str, path: Path, ours: Timing) -> list[str]:
        if not self.release:
            return ["", "", ""]
        then = self.solve(name, path, **self.release)
        return [f"{then.seconds:.1f}", f"{then.megabytes:.0f}", ratio(then.seconds, ours.seconds)]

    def start(self) -> None:
        """The two commands take turns, and the quickest of each counts."""
        heading("command", "s", "against", "s", "ratio")
        self.warm_cache()
        for name, path in self.find(["national-s"]):
            turns = [
                (self.solve(name, path), self.solve("example1", "example1")) for _ in range(TURNS)
            ]
            contest(f"{name}, warm cache", "example1", turns)
        for name, path in self.find(["national-xs"]):
            turns = []
            for _ in range(COLD_TURNS):
                thesis = self.solve("example2", "example2", "--mode", "thesis")
                with tempfile.TemporaryDirectory() as cache:
                    turns.append((self.solve(name, path, NUMBA_CACHE_DIR=cache), thesis))
                    began = time.perf_counter()
                    while not any(Path(cache).glob("*.o")) and time.perf_counter() < began + 300:
                        time.sleep(0.1)
                    compiling = time.perf_counter() - began
            contest(f"{name}, empty cache", "example2 --mode thesis", turns)
            print(f"\nThe compiler finished {compiling:.0f} s after the last of those commands.")

    def national(self) -> None:
        """The made railways' optima are checked by the audit, and the cut ones' by the whole."""
        heading("problem", *BREAKDOWN, "release, s", "MB", "ratio")
        self.warm_cache()
        with tempfile.TemporaryDirectory() as folder:
            made = [(f"--stations {n}", Path(folder) / str(n)) for n in MADE_STATIONS]
            for size, (_, path) in zip(MADE_STATIONS, made, strict=True):
                run(*MULTIPRO, "new", path, "--stations", size)
            for number, (name, path) in enumerate([*made, *self.find(["national-l"])]):
                ours = self.solve(name, path)
                row(name, *breakdown(ours), *self.beside_release(name, path, ours))
                traced = self.solve(name, path, "--trace", trace := Path(folder) / "run.mptrace")
                label = f"with a trace of {trace.stat().st_size / 1e6:.1f} MB"
                row(f"{label}, {self.audit(name, trace)}", *breakdown(traced), "", "", "")
                row("on one core", *breakdown(self.solve(name, path, "--jobs", 1)), "", "", "")
                cut = Path(folder) / f"cut-{number}"
                subprocess.run([sys.executable, "-P", "-c", CUT_UP, path, cut], check=True)
                timing = self.solve(name, cut)
                label = f"cut in ten: {ratio(timing.seconds, ours.seconds)} times as long"
                row(label, *breakdown(timing), "", "", "")

    def audit(self, name: str, trace: Path, *options: object) -> str:
        audit = run(*MULTIPRO, "audit", trace, *options)
        if not audit.output.startswith("The audit passed"):
            self.wrong.append(f"ours on {name}: {audit.output[:300]}")
        return f"audited in {audit.seconds:.0f} s"

    def stock(self) -> None:
        """The plain railway is solved before and after the others, and its mean time counts."""
        heading("problem", *BREAKDOWN, "times national-l's")
        self.warm_cache()
        found = self.find(["national-l", "l-return", "l-pool", "national-l"])
        timings = [(name, self.solve(name, path)) for name, path in found]
        plain = [timing.seconds for name, timing in timings if name == "national-l"]
        for name, timing in timings if plain else ():
            row(name, *breakdown(timing), ratio(timing.seconds, sum(plain) / len(plain)))

    def rates(self) -> None:
        """Products with different rates cannot share a tree. The audit checks the optimum."""
        heading("problem", *BREAKDOWN)
        self.warm_cache()
        for name, path in self.find(["national-l"]):
            with tempfile.TemporaryDirectory() as folder:
                copy = shutil.copytree(path, Path(folder) / name)
                add_column(copy / "sections.csv", "length", lambda _, cells: cells["cost"], "cost")
                add_column(copy / "products.csv", "rate", lambda n, _: 1 + n % RATES / RATES)
                label, trace = f"{name}, {RATES} rates", Path(folder) / "run.mptrace"
                row(f"{label}, with a trace", *breakdown(self.solve(label, copy, "--trace", trace)))
                self.audit(label, trace, "--from", 1, "--to", 1)

    def rivals(self) -> None:
        heading("problem", *BREAKDOWN, "release, s", "MB", "ratio", "mcfcg, s", "MB", "ratio")
        self.warm_cache()
        names = [f"{name}.txt.gz" for name in (*ROADS, *TRANSIT)]
        names += [n for n in self.optima if n.startswith(("planar", "grid")) and n not in GIANTS]
        for name, path in self.find(self.arguments.only or names):
            ours, cells = self.solve(name, path), ["", "", ""]
            if self.arguments.mcfcg:
                rival, is_solved = self.mcfcg(name, path, self.arguments.patience * ours.seconds)
                over = "" if is_solved else "over "
                times = ratio(rival.seconds, ours.seconds)
                cells = [f"{over}{rival.seconds:.2f}", f"{rival.megabytes:.0f}", f"{over}{times}"]
            then = self.beside_release(name, path, ours)
            row(name.removesuffix(".txt.gz"), *breakdown(ours), *then, *cells)

    def giants(self) -> None:
        heading("problem", *BREAKDOWN)
        self.warm_cache()
        for name, path in self.find(GIANTS):
            row(name.removesuffix(".txt.gz"), *breakdown(self.solve(name, path)))

    def mcfcg(self, name: str, path: Path, limit: float) -> tuple[Timing, bool]:
        """On one thread, in the better of its two formulations."""
        best = None
        for formulation in ("tree", "path"):
            options = "--threads", 1, "--formulation", formulation
            timing = run(self.arguments.mcfcg, path, *options, time_limit=limit)
            if optimum := MCFCG_OPTIMUM.findall(timing.output):
                self.check(name, "mcfcg", float(optimum[-1]), 0.0)
                best, limit = timing, timing.seconds
        return best or timing, best is not None


def add_column(path: Path, name: str, cell, dropped: str | None = None) -> None:
    with path.open(encoding="utf-8-sig") as file:
        rows = [cells | {name: cell(n, cells)} for n, cells in enumerate(csv.DictReader(file))]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(
            file, [key for key in rows[0] if key != dropped], extrasaction="ignore"
        )
        writer.writeheader()
        writer.writerows(rows)


def breakdown(timing: Timing) -> list[str]:
    return [f"{timing.seconds:.2f}", f"{timing.solving:.2f}", f"{timing.megabytes:.0f}"]


def contest(name: str, other: str, turns: list[tuple[Timing, Timing]]) -> None:
    ours, theirs = (min(timing.seconds for timing in side) for side in zip(*turns, strict=True))
    row(name, f"{ours:.2f}", other, f"{theirs:.2f}", ratio(ours, theirs))


def ratio(one: float, other: float) -> str:
    return f"{one / max(other, 1e-3):.2f}"


if __name__ == "__main__":
    parser = Commands.parser(__doc__)
    parser.add_argument("--mcfcg", type=Path, metavar="PROGRAM")
    parser.add_argument("--only", nargs="+", metavar="PROBLEM", help="of the part `rivals`")
    parser.add_argument("--release", type=Path, metavar="CHECKOUT")
    parser.add_argument("--patience", type=float, default=10, help="mcfcg gets our time times this")
    sys.exit(Commands.main(parser))
