"""The arithmetic of one basis, as sums that can be checked by hand.

With w the row prices, and a the entering variable's use of the active rows:

    w = -(the correctors' cycle costs) Q⁻¹        p² = -Q⁻¹ a

The tree arcs' rates p¹ and the slacks' rates p³ follow from p².
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from multipro_engine.inspection.basis import NOISE, Basis
from multipro_engine.model.cost import Cost
from multipro_engine.model.names import Names
from multipro_engine.pivots import NONE
from multipro_engine.support.arrays import Floats
from multipro_traces.explain.labels import MatrixLabels
from multipro_traces.explain.sums import Addend, Amount, Sum, abridged
from multipro_traces.explain.terms import (
    VariableNumber,
    cycle_in_words,
    own_costs,
    row_uses,
    walk_in_words,
)

# How many rows, correctors or terms to show: at first, and when unfolded.
FEW, MANY = 8, 40
ENTERING = "in"


@dataclass(frozen=True)
class Cycle:
    """The cycle that an arc closes in its tree, in words."""

    label: str
    arc: VariableNumber
    route: str


@dataclass(frozen=True)
class PriceWorking:
    """Each of the `equations` says that a corrector's cycle costs nothing at these prices."""

    cycles: list[Cycle]
    cycle_costs: list[Sum]
    equations: list[Sum]
    rows: list[Sum]
    rows_left_out: int
    cycles_left_out: int


@dataclass(frozen=True)
class PotentialWorking:
    product: str
    paths: list[str]
    stations: list[Sum]
    stations_left_out: int


@dataclass(frozen=True)
class ResponseWorking:
    """Rates are for each tonne of θ. `left_out` counts the lines missing from each list."""

    gamma: int
    cycles: list[Cycle]
    upset: list[Sum]
    p2: list[Sum]
    p1: list[Sum]
    p3: list[Sum]
    left_out: dict[str, int]


class Worksheet:
    """Rows are given as their slacks. Lists and sums are cut to about `limit`, and say so."""

    def __init__(self, basis: Basis, names: Names, labels: MatrixLabels, limit: int = FEW) -> None:
        self.basis, self.names, self.labels, self.limit = basis, names, labels, limit
        self.network = basis.network
        self.correctors: list[int] = basis.correctors.tolist()
        self.active: list[int] = (self.network.flow_count + basis.active_rows).tolist()
        self.row_of = {corrector: row for row, corrector in enumerate(self.correctors)}
        self.column_of = {slack: column for column, slack in enumerate(self.active)}
        self._cycles: dict[int, dict[int, int]] = {}
        self._cycle_costs: dict[int, Sum] = {}

    def signs(self, arc: int) -> dict[int, int]:
        if arc not in self._cycles:
            self._cycles[arc] = self.basis.cycle(arc)
        return self._cycles[arc]

    def cycle(self, arc: int) -> Cycle:
        label = self.labels[arc] if arc in self.row_of else ENTERING
        return Cycle(label, VariableNumber(arc), cycle_in_words(self.basis, self.names, arc))

    def price_of(self, slack: int) -> Cost:
        return Cost.of(self.basis.row_prices[slack - self.network.flow_count])

    def cycle_uses(self, arc: int) -> dict[int, float]:
        """What a tonne round an arc's cycle uses of each row, where that is not zero."""
        uses: dict[int, float] = {}
        for member, sign in self.signs(arc).items():
            for slack, use in row_uses(self.network, member).items():
                uses[slack] = uses.get(slack, 0.0) + sign * use
        return {slack: use for slack, use in sorted(uses.items()) if abs(use) > NOISE}

    def correctors_through(self, arc: int) -> dict[int, int]:
        """The correctors whose cycles use a tree arc, each with the sign of that use."""
        own = self.basis.correctors // self.network.arc_count == arc // self.network.arc_count
        found = {c: self.signs(c).get(arc, 0) for c in self.basis.correctors[own].tolist()}
        return {corrector: sign for corrector, sign in found.items() if sign}

    def by_label(self, variables: Iterable[int]) -> list[int]:
        return sorted(variables, key=self.labels.number)

    def cycle_cost(self, corrector: int) -> Sum:
        if corrector not in self._cycle_costs:
            signs = self.signs(corrector)
            total = np.array(list(signs.values())) @ np.array(own_costs(self.network, signs))
            addends = self._arc_costs(dict(islice(signs.items(), 2 * self.limit)))
            self._cycle_costs[corrector] = self._sum(
                corrector, addends, Cost.of(total), 1, len(signs)
            )
        return self._cycle_costs[corrector]

    def price(self, slack: int) -> Sum:
        """The cycle costs times this row's column of Q⁻¹."""
        entries = self.inverse_column(slack)
        shown = self.by_label(list(entries)[: self.limit])
        addends = [self._cycle_addend(c, entries[c]) for c in shown]
        return self._sum(slack, addends, self.price_of(slack), -1, len(entries))

    def prices(self, wanted: Iterable[int] = (), alone: bool = False) -> PriceWorking:
        """Of all active rows if they are few, unless the `wanted` ones are to be shown `alone`."""
        slacks = [slack for slack in wanted if slack in self.column_of]
        if not alone and (len(self.active) <= self.limit or not slacks):
            slacks = self.active
        slacks = sorted(slacks[: self.limit])
        needed = [c for slack in slacks for c in list(self.inverse_column(slack))[: self.limit]]
        needed = list(dict.fromkeys(needed))
        correctors = self.by_label(needed[: 2 * self.limit])
        return PriceWorking(
            [self.cycle(corrector) for corrector in correctors],
            [self.cycle_cost(corrector) for corrector in correctors],
            [self._equation(corrector) for corrector in correctors[: self.limit] if not alone],
            [self.price(slack) for slack in slacks],
            len(self.active) - len(slacks),
            len(needed) - len(correctors),
        )

    def potentials(self, commodity: int, nodes: Iterable[int]) -> PotentialWorking:
        network, names = self.network, self.names
        potentials, paths, sums = self.basis.potentials(commodity), [], []
        for node in dict.fromkeys(node for node in nodes if node != network.root):
            signs, addends = self.basis.path_from(commodity, node), []
            for cost, (arc, sign) in zip(self._arc_costs(signs), signs.items(), strict=True):
                addends += [cost, *self._priced(row_uses(network, arc), sign)]
            total = Cost.of(potentials[node])
            paths.append(walk_in_words(network, names, signs))
            shown = abridged(addends[: 3 * self.limit], len(addends), total)
            sums.append(Sum("", names.node(node), 1, shown, total))
        left_out = int(self.basis.reaches(commodity).sum()) - 1 - len(sums)
        return PotentialWorking(names.commodity(commodity), paths, sums, left_out)

    def upset(self, entering: int, gamma: int) -> dict[int, float]:
        """How much more of each active row a tonne of θ would use, if no corrector moved."""
        if entering >= self.network.flow_count:
            return {entering: 1.0}
        uses = self.cycle_uses(entering)
        return {slack: gamma * use for slack, use in uses.items() if slack in self.column_of}

    def response(
        self, entering: int, gamma: int, rates: Mapping[int, float], leaving: int = NONE
    ) -> ResponseWorking:
        """`rates` is the direction for a tonne of θ. The `leaving` variable is never left out."""
        first_slack = self.network.flow_count
        upset = self.upset(entering, gamma)
        own = self.signs(entering) if entering < first_slack else {}
        moving = sorted(rates.keys() - {entering}, key=lambda v: (v != leaving, v))
        slacks = [v for v in moving if v >= first_slack]
        arcs = [v for v in moving if v < first_slack and v not in self.row_of]
        correctors = [v for v in moving if v in self.row_of]
        if leaving in arcs:
            through = self.correctors_through(leaving)
            correctors.sort(key=lambda corrector: corrector not in through)
        responding = self.by_label(correctors[: self.limit])
        users = self._users(rates, slacks[: self.limit])
        parts = {
            "upset": [self._upset(s, entering, gamma, upset[s]) for s in [*upset][: self.limit]],
            "p2": [self._corrector_rate(c, upset, rates[c]) for c in responding],
            "p1": [self._tree_rate(v, own, gamma, rates) for v in sorted(arcs[: 2 * self.limit])],
            "p3": [self._sum(s, users[s], rates[s], -1) for s in sorted(slacks[: self.limit])],
        }
        counts = zip(parts, map(len, (upset, correctors, arcs, slacks)), strict=True)
        left_out = {part: count - len(parts[part]) for part, count in counts}
        cycles = [self.cycle(arc) for arc in [entering] * bool(own) + responding]
        return ResponseWorking(gamma, cycles, **parts, left_out=left_out)

    def _sum(
        self, variable: int, addends: list[Addend], total: Amount, sign: int = 1, count: int = 0
    ) -> Sum:
        """`count` is the number of addends in all, if some have been left out already."""
        row = variable - self.network.flow_count
        name = self.names.row(row) if row >= 0 else self.names.variable(variable)
        label = self.labels[variable] if row >= 0 or variable in self.row_of else ""
        shown = abridged(addends[: 2 * self.limit], count or len(addends), total, sign)
        return Sum(label, name, sign, shown, total)

    def _arc_costs(self, signs: Mapping[int, int]) -> list[Addend]:
        names = (self.names.arc(arc % self.network.arc_count) for arc in signs)
        return list(map(Addend, signs.values(), names, own_costs(self.network, signs)))

    def _cycle_addend(self, corrector: int, factor: float) -> Addend:
        return Addend(factor, f"cost({self.labels[corrector]})", self.cycle_cost(corrector).total)

    def _priced(self, uses: Mapping[int, float], sign: int = 1) -> list[Addend]:
        active = (slack for slack in uses if slack in self.column_of)
        return [
            Addend(sign * uses[s], f"price({self.labels[s]})", self.price_of(s)) for s in active
        ]

    def inverse_column(self, slack: int) -> dict[int, float]:
        """An active row's column of Q⁻¹, by corrector, without its zeros."""
        column: Floats = self.basis.inverse[:, self.column_of[slack]]
        rows = np.flatnonzero(np.abs(column) > NOISE).tolist()
        return {self.correctors[row]: float(column[row]) for row in rows}

    def _equation(self, corrector: int) -> Sum:
        cost = self._cycle_addend(corrector, 1)
        return self._sum(corrector, [cost, *self._priced(self.cycle_uses(corrector))], Cost(0, 0))

    def _upset(self, slack: int, entering: int, gamma: int, total: float) -> Sum:
        if slack == entering:
            return self._sum(slack, [Addend(1, "its slack", 1.0)], total)
        network = self.network
        addends = [
            Addend(use, self.names.arc(arc % network.arc_count), float(gamma * sign))
            for arc, sign in self.signs(entering).items()
            if (use := row_uses(network, arc).get(slack))
        ]
        return self._sum(slack, addends, total)

    def _corrector_rate(self, corrector: int, upset: Mapping[int, float], rate: float) -> Sum:
        row = self.basis.inverse[self.row_of[corrector]]
        addends = [
            Addend(entry, f"upset({self.labels[slack]})", amount)
            for slack, amount in upset.items()
            if abs(entry := float(row[self.column_of[slack]])) > NOISE
        ]
        return self._sum(corrector, addends, rate, -1)

    def _tree_rate(
        self, arc: int, own: Mapping[int, int], gamma: int, rates: Mapping[int, float]
    ) -> Sum:
        addends = [Addend(own[arc], ENTERING, float(gamma))] if arc in own else []
        through = self.correctors_through(arc)
        for corrector in self.by_label(through.keys() & rates.keys()):
            addends.append(Addend(through[corrector], self.labels[corrector], rates[corrector]))
        return self._sum(arc, addends, rates[arc])

    def _users(self, rates: Mapping[int, float], slacks: list[int]) -> dict[int, list[Addend]]:
        """For each of these rows, the moving arcs that use it."""
        users: dict[int, list[Addend]] = {slack: [] for slack in slacks}
        for arc, rate in sorted(rates.items()):
            if arc < self.network.flow_count:
                for slack, use in row_uses(self.network, arc).items():
                    if slack in users:
                        users[slack].append(Addend(use, f"[{self.names.variable(arc)}]", rate))
        return users
