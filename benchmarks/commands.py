"""Whole commands, as a user waits for them: one run, every answer checked, ratios printed.

    .venv/bin/python benchmarks/commands.py --data FOLDER [--mcfcg PROGRAM] [PART ...]

FOLDER is searched for the problems named in optima.csv. PROGRAM is mcfcg's `mcfcg_cli`.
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

MULTIPRO = (sys.executable, "-m", "multipro_tui")
VERDICT = re.compile(
    r"is optimal: cost (?P<cost>[-\d,.]+)[, ].*? shipped(?:, (?P<unserved>[\d,.]+) t unshipped)?"
    r".*? in (?P<seconds>[\d,.]+) s\.",
    re.DOTALL,
)
MCFCG_OPTIMUM = re.compile(r"CG optimal after .* UB=([\d.]+)")
REAL_NETWORKS = ("winnipeg", "chicago-sketch", "SUBWAY-308-0", "BUS-2632-0", "berlin-center")
COMPILE = """
from multipro_engine.formats.generate import railway
from multipro_engine.simplex.solver import Solver
Solver(railway(20, 5, 1), compiled=True)
"""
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
    PARTS = ("start", "national", "stock", "rates", "rivals")

    def solve(self, name: str, *arguments: object, **environment: str) -> Timing:
        timing = run(*MULTIPRO, "solve", *arguments, **environment)
        if not (verdict := VERDICT.search(timing.output)):
            self.wrong.append(f"ours on {name}: {timing.output[-300:]}")
            return timing
        cost, unserved, solving = (float((n or "0").replace(",", "")) for n in verdict.groups())
        self.check(name, "ours", cost, unserved)
        return timing._replace(solving=solving)

    def warm_cache(self) -> None:
        subprocess.run([sys.executable, "-c", COMPILE], check=True)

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
        heading("problem", "whole, s", "solver, s", "rest, s", "MB", "price's solver, s", "ratio")
        self.warm_cache()
        for name, path in self.find(["national-m", "national-l"]):
            ours, price = self.solve(name, path), self.solve(name, path, "--method", "price")
            row(name, *breakdown(ours), f"{price.solving:.2f}", ratio(price.solving, ours.solving))
            with tempfile.TemporaryDirectory() as folder:
                traced = self.solve(name, path, "--trace", trace := Path(folder) / "run.mptrace")
                size = trace.stat().st_size / 1e6
            row(f"{name}, with a trace of {size:.1f} MB", *breakdown(traced), "", "")

    def stock(self) -> None:
        """The plain railway is solved before and after the others, and its mean time counts."""
        heading("problem", "whole, s", "solver, s", "rest, s", "MB", "times national-l's")
        self.warm_cache()
        found = self.find(["national-l", "l-return", "l-pool", "national-l"])
        timings = [(name, self.solve(name, path)) for name, path in found]
        plain = [timing.seconds for name, timing in timings if name == "national-l"]
        for name, timing in timings if plain else ():
            row(name, *breakdown(timing), ratio(timing.seconds, sum(plain) / len(plain)))

    def rates(self) -> None:
        """Products with different rates cannot share a tree. The audit checks the optimum."""
        heading("problem", "whole, s", "solver, s", "rest, s", "MB")
        self.warm_cache()
        for name, path in self.find(["national-l"]):
            with tempfile.TemporaryDirectory() as folder:
                copy = shutil.copytree(path, Path(folder) / name)
                add_column(copy / "sections.csv", "length", lambda _, cells: cells["cost"], "cost")
                add_column(copy / "products.csv", "rate", lambda n, _: 1 + n % RATES / RATES)
                label, trace = f"{name}, {RATES} rates", Path(folder) / "run.mptrace"
                row(f"{label}, with a trace", *breakdown(self.solve(label, copy, "--trace", trace)))
                audit = run(*MULTIPRO, "audit", trace, "--from", 1, "--to", 1)
                if not audit.output.startswith("The audit passed"):
                    self.wrong.append(f"ours on {label}: {audit.output[:300]}")

    def rivals(self) -> None:
        heading("problem", "whole, s", "solver, s", "rest, s", "MB", "mcfcg, s", "MB", "ratio")
        self.warm_cache()
        names = [f"{name}.txt.gz" for name in REAL_NETWORKS]
        names += [name for name in self.optima if name.startswith(("planar", "grid"))]
        for name, path in self.find(self.arguments.only or names):
            ours, cells = self.solve(name, path), ["", "", ""]
            if self.arguments.mcfcg:
                rival, is_solved = self.mcfcg(name, path)
                over = "" if is_solved else "over "
                times = ratio(rival.seconds, ours.seconds)
                cells = [f"{over}{rival.seconds:.2f}", f"{rival.megabytes:.0f}", f"{over}{times}"]
            row(name.removesuffix(".txt.gz"), *breakdown(ours), *cells)

    def mcfcg(self, name: str, path: Path) -> tuple[Timing, bool]:
        """On one thread, in the better of its two formulations."""
        best, limit = None, self.arguments.time_limit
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
    seconds = timing.seconds, timing.solving, timing.seconds - timing.solving
    return [*(f"{part:.2f}" for part in seconds), f"{timing.megabytes:.0f}"]


def contest(name: str, other: str, turns: list[tuple[Timing, Timing]]) -> None:
    ours, theirs = (min(timing.seconds for timing in side) for side in zip(*turns, strict=True))
    row(name, f"{ours:.2f}", other, f"{theirs:.2f}", ratio(ours, theirs))


def ratio(one: float, other: float) -> str:
    return f"{one / max(other, 1e-3):.2f}"


if __name__ == "__main__":
    parser = Commands.parser(__doc__)
    parser.add_argument("--mcfcg", type=Path, metavar="PROGRAM")
    parser.add_argument("--only", nargs="+", metavar="PROBLEM", help="of the part `rivals`")
    parser.add_argument("--time-limit", type=float, default=300, help="seconds for each of mcfcg's")
    sys.exit(Commands.main(parser))
