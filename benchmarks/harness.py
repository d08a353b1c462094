"""What the benchmarks share: finding problems, checking answers, and printing tables."""

import argparse
import csv
import math
import sys
from pathlib import Path

# The optima of the real networks were published to this gap.
PUBLISHED_GAP = {"mcfcg": 1e-4}


class Harness:
    """A subclass has a method for each of its `PARTS`."""

    PARTS: tuple[str, ...] = ()

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments, self.wrong = arguments, []
        with Path(__file__).with_name("optima.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.optima = {r["problem"]: (float(r["cost"]), float(r["unserved"])) for r in rows}
        self.sources = {r["problem"]: r["source"] for r in rows}

    def locate(self, name: str) -> Path | None:
        return self.arguments.data and next(self.arguments.data.rglob(name), None)

    def find(self, names) -> list[tuple[str, Path]]:
        found = [(name, self.locate(name)) for name in names]
        for name in (name for name, path in found if not path):
            print(f"Skipping {name}: it is not bundled, and is not under --data.", file=sys.stderr)
        return [(name, path) for name, path in found if path]

    def check(self, name: str, solver: str, cost: float, unserved: float) -> None:
        """The first answer to a problem without a known optimum is the one to meet."""
        pairs = zip((cost, unserved), self.optima.setdefault(name, (cost, unserved)), strict=True)
        gap = PUBLISHED_GAP.get(solver) or PUBLISHED_GAP.get(self.sources.get(name), 1e-6)
        if not all(math.isclose(a, b, rel_tol=gap, abs_tol=1e-6) for a, b in pairs):
            self.wrong.append(f"{solver} on {name}: cost {cost}, {unserved} unshipped")

    @classmethod
    def parser(cls, description: str) -> argparse.ArgumentParser:
        raw = argparse.RawTextHelpFormatter
        parser = argparse.ArgumentParser(description=description, formatter_class=raw)
        parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(cls.PARTS))
        parser.add_argument("--data", type=Path, metavar="FOLDER")
        return parser

    @classmethod
    def main(cls, parser: argparse.ArgumentParser) -> int:
        arguments = parser.parse_args()
        if unknown := set(arguments.parts) - set(cls.PARTS):
            parser.error(f"unknown part: {', '.join(sorted(unknown))}")
        benchmark = cls(arguments)
        for part in arguments.parts or cls.PARTS:
            getattr(benchmark, part)()
        for line in benchmark.wrong:
            print(f"WRONG: {line}")
        print("\nSome answers are wrong." if benchmark.wrong else "\nEvery answer was checked.")
        return bool(benchmark.wrong)


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
