"""The best package of projects within a budget, by Benders' method. `master.py` explains it."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce

import numpy as np

from multipro_engine.analysis.packages import Package, Packages
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import SAME_COST, SAME_TONNES
from multipro_engine.studies.cases import Outcome
from multipro_engine.studies.findings import Best, Case
from multipro_engine.studies.master import Master
from multipro_engine.studies.workers import Workers

# Solved side by side in one round. It does not follow the cores, so neither does the result.
PACKAGES_AT_ONCE = 2
# When time is up, the master still gets this long to say how much may be left to gain.
SECONDS_FOR_A_GAP = 1.0
# Prices that add up to the budget as written may pass it as binary fractions.
ROUNDING = 1e-12


class Search:
    """`outcomes` are of the packages solved so far. What they show serves every budget."""

    def __init__(
        self,
        packages: Packages,
        network: Network,
        workers: Workers,
        nothing: Outcome,
        progress: Callable[[str], None],
    ) -> None:
        self._packages, self._workers, self._progress = packages, workers, progress
        totals, ranks = nothing.totals, len(network.ranks.priorities)
        turnover = abs(totals.cost) + abs(totals.money) if totals else 0.0
        noise = [10 * SAME_TONNES * network.total_tonnes] * ranks + [SAME_COST * turnover / 2]
        self._master, self._levels = Master(packages, np.array(noise) + 1e-9), ranks + 1
        by_rank = [f"tonnes of {network.ranks.name(rank)}" for rank in range(ranks)]
        self._level_names = [*(["tonnes"] if ranks == 1 else by_rank), "money"]
        self.outcomes: dict[Package, Outcome] = {}
        self._keep((), nothing)
        # No package does better than all of them, which bounds every promise.
        self._solve([self._master.everything])

    def best_within(self, budget: float, seconds: float) -> Best:
        deadline, master, most = time.monotonic() + seconds, self._master, budget * (1 + ROUNDING)
        for level in range(self._levels + 1):
            while True:
                affordable = (p for p in master.cuts if self._packages.price_of(p) <= most)
                best = reduce(master.better_of, affordable)
                left = 0.0 if self._workers.must_stop() else deadline - time.monotonic()
                proposal = master.propose(best, level, most, max(left, SECONDS_FOR_A_GAP))
                if proposal.is_done and not proposal.packages:
                    break
                if left <= 0 or not proposal.packages:
                    gap = max(float(master.losses(best)[level] - proposal.bound), 0.0)
                    return self._chosen(budget, best, level, gap)
                self._progress(f"budget {budget:,.10g}: {len(self.outcomes):,} packages solved")
                self._solve(
                    self._padded(p, best, level) for p in proposal.packages[:PACKAGES_AT_ONCE]
                )
        return self._chosen(budget, best, self._levels, 0.0)

    def _chosen(self, budget: float, package: Package, level: int, gap: float) -> Best:
        """The levels before this one are settled. Once only the price is left, none does better."""
        packages = self._packages
        projects = [packages.projects[place] for place in package]
        case = Case(
            f"budget {budget:,.10g}",
            packages.capacities(package),
            changes=tuple(typed for project in projects for typed in project.changes),
            outcome=self.outcomes[package],
        )
        best = Best(budget, tuple(each.id for each in projects), packages.price_of(package), case)
        if any(packages.price_of(each) <= budget * (1 + ROUNDING) for each in self._master.failed):
            return replace(best, gap=math.inf, gap_in=self._level_names[0])
        if level < self._levels:
            return replace(best, gap=gap, gap_in=self._level_names[level])
        return best

    def _padded(self, package: Package, best: Package, level: int) -> Package:
        """If the package seems bound to lose, the largest that holds it and still does.

        Prices overrate a large addition, so their cuts are weak. But a large package that loses
        rules out all its parts. A project's worth is guessed from what leaving it alone out loses.
        """
        master, everything = self._master, self._master.everything
        if level == self._levels or 2 * len(self.outcomes) < len(everything):
            return package
        without = {j: everything[:j] + everything[j + 1 :] for j in everything if j not in package}
        self._solve(without.values())
        if not master.cuts.keys() >= {everything, *without.values()}:
            return package

        def loss(other: Package) -> float:
            at, gap = master.first_difference(other, everything)
            return math.inf if at < level else gap * (at == level)

        worth, to_beat = {j: loss(others) for j, others in without.items()}, loss(best)
        missing = sorted(worth, key=worth.__getitem__, reverse=True)
        while missing and to_beat < sum(map(worth.__getitem__, missing[:-1])) < math.inf:
            missing.pop()
        padded = tuple(j for j in everything if j not in missing)
        return package if padded in self.outcomes else padded

    def _solve(self, packages: Iterable[Package]) -> None:
        new = [package for package in dict.fromkeys(packages) if package not in self.outcomes]
        solved = dict(self._workers.solve([*map(self._packages.capacities, new)]))
        for place in sorted(solved):
            self._keep(new[place], solved[place])

    def _keep(self, package: Package, outcome: Outcome) -> None:
        self.outcomes[package] = outcome
        if outcome.slopes:
            self._master.add(package, outcome.slopes)
        else:
            self._master.failed.append(package)
