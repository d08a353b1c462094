"""Benders' master problem: of the packages within a budget, which could still beat the best?

Each package that has been solved gives a *cut*. By duality its row prices promise the most that any
other package could save, since no unit of capacity saves more than its price. HiGHS finds the
package for which the least of those promises is greatest. If none can win, the best is proved.

The objective has levels, which are settled in turn: each rank's tonnes, then money, and last the
package's own price. A price in money holds only where the promise in tonnes is met exactly, since M
outweighs any money. So a cut in money is switched off wherever its cut in tonnes has room to spare.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import highspy
import numpy as np

from multipro_engine.analysis.packages import Package, Packages
from multipro_engine.studies.cases import Slopes
from multipro_engine.support.arrays import Flags, Floats

# Each row is scaled to about 1. The least room to spare is well above HiGHS's tolerance.
TOLERANCE, LEAST_ROOM = 1e-9, 1e-7
# A smaller price is rounding, which an unlimited addition would turn into a promise.
LEAST_PRICE = 1e-9
UNLIMITED = 1e30
# This share of the highest price is added to each, so that a free project is not built for nothing.
TIE_BREAK = 1e-8
# The programs are so small that presolve and the heuristics only take time.
OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    "presolve": "off",
    "mip_feasibility_tolerance": TOLERANCE,
    "mip_abs_gap": 0.0,
    "mip_improving_solution_save": True,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "feasibility_jump")},
}


class Cut(NamedTuple):
    """By level, a package loses at least `top` less the `savings` of its projects."""

    slopes: Slopes
    top: Floats
    savings: Floats


class Proposal(NamedTuple):
    """No package loses less than the `bound`. Unless HiGHS `is_done`, there may be others."""

    packages: list[Package]
    bound: float
    is_done: bool


class Master:
    """`noise` is by level: the difference between two losses that counts as none."""

    def __init__(self, packages: Packages, noise: Floats) -> None:
        self._packages, self._noise, self._count = packages, noise, len(packages.projects)
        self.cuts: dict[Package, Cut] = {}
        self.failed: list[Package] = []
        self._prices: Floats = np.array(packages.prices, float) + TIE_BREAK * (
            max(packages.prices) or 1.0
        )
        self.everything = everything = tuple(range(self._count))
        # A project adds no more than it does alone, and no less than it does beside all the others.
        self._most = np.array([self._added([place]) for place in everything])
        others = np.array([self._added({*everything} - {place}) for place in everything])
        self._least = self._added(everything) - others

    def _added(self, package: Iterable[int]) -> Floats:
        added = self._packages.added_by(package)
        return np.array([min(added.get(key, 0.0), UNLIMITED) for key in self._packages.keys])

    def add(self, package: Package, slopes: Slopes) -> None:
        is_in, prices = self._flags(package), slopes.savings * (abs(slopes.savings) > LEAST_PRICE)
        savings = prices @ np.where(is_in[:, None], self._least, self._most).T
        self.cuts[package] = Cut(slopes, slopes.losses + savings @ is_in, savings)

    def _flags(self, package: Package) -> Flags:
        return np.isin(np.arange(self._count), package)

    def losses(self, package: Package) -> Floats:
        """By level, and last its price. Of equal prices, that of fewer projects counts as less."""
        return np.append(self.cuts[package].slopes.losses, self._prices[[*package]].sum())

    def first_difference(self, one: Package, other: Package) -> tuple[int, float]:
        """The first level at which they differ, and how much more the one loses there."""
        gaps = self.losses(one) - self.losses(other)
        level = int(np.argmax(np.append(np.abs(gaps[:-1]) > self._noise, True)))
        return level, float(gaps[level])

    def better_of(self, one: Package, other: Package) -> Package:
        return other if self.first_difference(one, other)[1] > 0 else one

    def propose(self, best: Package, level: int, budget: float, seconds: float) -> Proposal:
        """Packages that may equal the `best` at the earlier levels, and beat it at this one."""
        program, losses, prices = _Program(self._count), self.losses(best), self._prices
        dearest = float(prices.max())
        program.require(-prices / dearest, -budget / dearest - TIE_BREAK * self._count)
        for package in (*self.cuts, *self.failed):
            at, gap = self.first_difference(package, best) if package in self.cuts else (level, 0)
            is_in = self._flags(package)
            if gap > 0 and at < len(self._noise):
                # No part of a worse package can be better, since capacity does no harm.
                program.require(np.where(is_in, 0.0, 1.0), 1.0)
            else:
                program.require(1.0 - 2 * is_in, 1.0 - len(package))
        for earlier in range(level):
            self._add_cuts(program, earlier, losses, self._noise[earlier], None)
        if level == len(self._noise):
            scale = dearest
            objective = program.column(-math.inf, -TOLERANCE)
            program.require(-prices / scale, -losses[level] / scale, {objective: 1.0})
        else:
            scale = self._reach(level, best)
            objective = program.column(-1.0, -self._noise[level] / scale)
            self._add_cuts(program, level, losses, 0.0, (objective, scale))
        found = program.minimise(objective, seconds)
        return found._replace(bound=losses[level] + scale * found.bound)

    def _reach(self, level: int, best: Package) -> float:
        """No package gains more than this on the best, at a level that is being settled."""
        loss, everything = self.losses(best)[level], self.everything
        if everything in self.cuts and self.first_difference(everything, best)[0] >= level:
            reach = loss - self.losses(everything)[level]
        else:
            reach = abs(loss) + abs(self.losses(())[level])
        return float(max(reach, 0.0) + 2 * self._noise[level])

    def _add_cuts(
        self,
        program: "_Program",
        level: int,
        best: Floats,
        leeway: float,
        objective: tuple[int, float] | None,
    ) -> None:
        """Each cut's loss is at most the best's, plus the `leeway` or the scaled `objective`."""
        is_conditional = level == len(self._noise) - 1 > 0
        for cut in self.cuts.values():
            excess, savings = self._excess(cut, level, best) - leeway, cut.savings[level]
            others = dict([objective] if objective else [])
            if is_conditional:
                spare, tonnes = -self._excess(cut, level - 1, best), cut.savings[level - 1].clip(0)
                room = LEAST_ROOM * max(-spare, 0.0) + 10 * self._noise[level - 1]
                switches_off = spare + tonnes >= room
                savings = np.where(switches_off, 0.0, savings)
            span = excess + (objective[1] if objective else 0.0) - savings.clip(max=0).sum()
            if span <= 0 or (is_conditional and spare >= room):
                continue
            if is_conditional and tonnes.any():
                size, is_off = room - spare, program.column(0.0, 1.0)
                slack = (-spare - 2 * self._noise[level - 1]) / size
                program.require(tonnes.clip(max=size) / size, slack, {is_off: -room / size})
                others[is_off] = span
            scaled = {column: amount / span for column, amount in others.items()}
            program.require(savings.clip(max=span) / span, excess / span, scaled)

    def _excess(self, cut: Cut, level: int, best: Floats) -> float:
        """What a cut says that no project at all loses beyond the best, with its ranks held."""
        ranks = min(level, cut.slopes.by_rank.shape[1])
        eased = cut.slopes.by_rank[level, :ranks] @ (best[:ranks] - cut.slopes.losses[:ranks])
        return float(cut.top[level] - eased - best[level])


class _Program:
    """Its first columns say whether each project is built."""

    def __init__(self, count: int) -> None:
        self._highs, self._count = highspy.Highs(), count
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addBinaries(count)

    def column(self, least: float, most: float) -> int:
        self._highs.addVar(least, most)
        return int(self._highs.getNumCol()) - 1

    def require(self, by_project: Floats, least: float, others: Mapping[int, float] = {}) -> None:
        columns = np.array([*range(self._count), *others], np.int32)
        entries = np.array([*by_project, *others.values()], float)
        self._highs.addRow(least, math.inf, len(columns), columns, entries)

    def minimise(self, column: int, seconds: float) -> Proposal:
        """The packages are those that HiGHS met on its way, the best first."""
        highs, statuses = self._highs, highspy.HighsModelStatus
        highs.changeColCost(column, 1.0)
        highs.setOptionValue("time_limit", seconds)
        highs.run()
        status = highs.getModelStatus()
        if status == statuses.kInfeasible:
            return Proposal([], 0.0, True)
        met = [each.col_value for each in highs.getSavedMipSolutions()]
        met += [highs.getSolution().col_value] * (status == statuses.kOptimal)
        built = (np.flatnonzero(np.array(each[: self._count]) > 0.5) for each in reversed(met))
        packages = [*dict.fromkeys(tuple(each.tolist()) for each in built)]
        bound = min(highs.getInfo().mip_dual_bound, 0.0)
        return Proposal(packages, bound, status == statuses.kOptimal)
