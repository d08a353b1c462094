"""The proof that a basis is optimal: by duality, in integer arithmetic.

Take any row prices that are not negative, unless of an equality, and any potentials. No plan can
then beat this one by more than the *gap*: the sum, over the arcs, of the reduced cost times the
tonnes by which the arc could move to gain it. The prices come from the basis. The potentials come
from the paths of each tree that are in use, and elsewhere from shortest paths into those.

M is given a value so large that it outweighs any money, which proves tonnes and cost at once.
"""

import heapq
import math
from collections.abc import Hashable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.model.tolerances import SAME_COST, SAME_TONNES
from multipro_traces.audit.precise_basis import NOTHING, PreciseBasis
from multipro_traces.audit.report import MismatchError

# Short of exactness, M outweighs any money only in multiples of at least this.
LEAST_M = Fraction(1, 10**30)


class Gap(NamedTuple):
    """In money. `variable` adds the most to the `total`, and gains `slope` a tonne."""

    total: Fraction
    variable: int
    slope: Fraction


def prove_optimal(precise: PreciseBasis) -> None:
    """Exactly if the basis is exact, and otherwise within the guarantee of `tolerances.py`."""
    numbers, network = precise.numbers, precise.network
    per_money = numbers.unit**2 * precise.price_scale
    program, coupling = precise.basis.program, precise.basis.program.coupling
    heaviest = np.abs(coupling.amount * coupling.own_factor).max(initial=1) * coupling.factors.max()
    priced = int(heaviest * numbers.unit) * max(map(abs, precise.prices[1]), default=0)
    dearest = np.abs(program.tariffs).max(axis=1)[program.tariff_row] * program.rate
    handling = (
        program.transfer_costs.max(initial=0)
        + program.empty_costs.max(initial=0) * program.volume.max()
    )
    largest_cost = int(max(dearest.max() + handling, program.losses.entries.max(initial=1)))
    most_money = 8 * network.node_count * (largest_cost + priced // per_money + 1)
    big_m = most_money * (per_money if precise.exact else int(1 / LEAST_M))
    money = Fraction(0) if precise.exact else Fraction(SAME_COST) * precise.turnover + NOTHING
    # A tonne left behind rides two artificial arcs, and so costs 2M.
    tonnes = 0 if precise.exact else 2 * big_m * Fraction(SAME_TONNES * network.total_tonnes)
    gap = _Pricing(precise, big_m).gap(max(money, Fraction(tonnes)))
    if gap.total <= money:
        return
    if gap.total <= tonnes and gap.slope > most_money:
        # Only a negligible amount more could be shipped. Any M at all then proves the cost.
        for power in range(len(str(most_money)) + 16, -1, -1):
            if _Pricing(precise, 10**power).gap(money).total <= money:
                return
    name = precise.basis.program.names.phrase(gap.variable)
    if precise.exact:
        message = f"in exact arithmetic {name} would still improve the plan"
        raise MismatchError("exact", None, None, message)
    gain = "ship more" if gap.slope > most_money else f"save {float(gap.slope):.6g} a tonne"
    message = f"bringing in {name} would still {gain}"
    raise MismatchError("end.status", "stopped", "optimal", message, gap.variable)


class _Pricing:
    """With M at a given value. Costs per tonne count in 1/`per_money`."""

    def __init__(self, precise: PreciseBasis, big_m: int) -> None:
        self._precise, self._numbers = precise, precise.numbers
        self._program, self._network = precise.basis.program, (network := precise.network)
        self._per_money = self._numbers.unit**2 * precise.price_scale
        self._penalty = big_m * self._per_money
        self._prices = [big_m * m + money for m, money in zip(*precise.prices, strict=True)]
        may_enter = np.flatnonzero(self._program.slack_limit).tolist()
        self._negative = [(self._prices[row], row) for row in may_enter if self._prices[row] < 0]
        for _, row in self._negative:
            self._prices[row] = 0
        self._tails, self._heads = network.tail.tolist(), network.head.tolist()
        self._entering: list[list[tuple[int, int]]] = [[] for _ in range(network.node_count)]
        self._leaving: list[list[int]] = [[] for _ in range(network.node_count)]
        for arc in range(network.real_count):
            if self._heads[arc] != network.root:
                self._entering[self._heads[arc]].append((arc, self._tails[arc]))
            self._leaving[self._tails[arc]].append(arc)
        self._tariff: Hashable = None
        self._closed = lru_cache(16)(
            lambda row: set(np.flatnonzero(self._program.maxima[row] == 0).tolist())
        )
        self._costs, self._own_arcs = [0] * network.arc_count, list[int]()

    def gap(self, enough: Fraction) -> Gap:
        """Stops adding up once the total is more than `enough`."""
        network, scale = self._network, self._per_money * self._precise.tonne
        total, worst = 0, (0, 0, 0)
        for commodity in sorted(range(network.commodity_count), key=self._tariff_of):
            self._precise.tick()
            gains = self._gains(commodity)
            total, worst = total + sum(gain for gain, _, _ in gains), max([worst, *gains])
            if total > enough * scale:
                break
        _, slope, variable = worst
        # A negative price was taken as zero, which shifts the blame to the correctors.
        price, row = min(self._negative, default=(0, 0))
        if -price * self._numbers.unit * 1000 > slope:
            slope, variable = -price * self._numbers.unit, network.flow_count + row
        return Gap(Fraction(total, scale), variable, Fraction(slope, self._per_money))

    def _tariff_of(self, commodity: int) -> tuple[float, ...]:
        program = self._program
        return (
            program.tariff_row[commodity],
            program.rate[commodity],
            program.volume[commodity] * program.empty_costs.any(),
            *program.coupling.factors[commodity],
            program.limit_row[commodity],
        )

    def _priced(self, commodity: int, arcs: list[int]) -> list[int]:
        """Each arc's own cost, plus the prices of its rows and of M."""
        network, scale = self._network, self._precise.price_scale
        variables = [commodity * network.arc_count + arc for arc in arcs]
        own = self._numbers.costs(commodity, variables)
        has_m = (self._program.penalties(np.array(variables, np.int64)) > 0).tolist()
        costs = [cost * scale + self._penalty * is_m for cost, is_m in zip(own, has_m, strict=True)]
        for place, row, size in self._numbers.uses(variables):
            costs[place] += size * self._prices[row]
        return costs

    def _priced_costs(self, commodity: int, others: list[int]) -> list[int]:
        """By arc. Beyond the sections, only the `others` are filled in.

        Commodities of one tariff differ only on the arcs where either has entries of its own.
        """
        network, costs, own = self._network, self._costs, self._program.coupling.own_arcs(commodity)
        tariff = self._tariff_of(commodity)[:-1]
        stale = self._own_arcs if tariff == self._tariff else range(network.real_count)
        self._tariff, self._own_arcs = tariff, own
        arcs = [*stale, *own, *others]
        for arc, cost in zip(arcs, self._priced(commodity, arcs), strict=True):
            costs[arc] = cost
        return costs

    def _gains(self, commodity: int) -> list[tuple[int, int, int]]:
        """For each arc that could gain: the most in all, the gain a tonne, and the variable."""
        network, basis, first = (
            self._network,
            self._precise.basis,
            commodity * self._network.arc_count,
        )
        tree, outside = basis.tree(commodity), self._precise.outside[commodity]
        steps = tree.steps
        if self._program.cycles_may_pay or network.open_root:
            basis.check_whole_trees()
        else:
            in_use = tree.flows(self._numbers.supplies[commodity], outside)
            steps = {node: step for node, step in steps.items() if step[1] in in_use}
        terminals = self._program.terminals.row(commodity)[0].tolist()
        basic = [variable - first for variable in [*outside, *(step[1] for step in steps.values())]]
        others = {arc for arc in terminals + basic if arc >= network.real_count}
        costs = self._priced_costs(commodity, list(others))
        potentials = {network.root: 0}
        for node, (parent, variable, sign) in steps.items():
            potentials[node] = potentials[parent] + sign * costs[variable - first]
        arcs = terminals + [arc for node in steps for arc in self._leaving[node]]
        arcs += [] if network.members[commodity] else self._leaving[network.root]
        highest = max((potentials[node] for node in steps), default=0)
        self._complete(potentials, costs, self._closed(self._program.limit_row[commodity]), highest)
        slopes = {}
        for arc in arcs:
            onward = potentials.get(self._heads[arc], highest)
            slope = costs[arc] + onward - potentials[self._tails[arc]]
            if slope < 0 or (slope > 0 and first + arc in outside):
                slopes[first + arc] = slope
        return [
            (abs(slope) * max(room, 0), abs(slope), variable)
            for (variable, slope), room in zip(
                slopes.items(), self._rooms(commodity, slopes), strict=True
            )
        ]

    def _complete(
        self, potentials: dict[int, int], costs: list[int], closed: set[int], highest: int
    ) -> None:
        """Dijkstra's method, backwards from the nodes with a potential, up to the `highest`."""
        entering, fixed = self._entering, frozenset(potentials)
        waiting = sorted((potential, node) for node, potential in potentials.items())
        while waiting:
            potential, node = heapq.heappop(waiting)
            if potential == potentials[node]:
                for arc, tail in entering[node]:
                    if tail not in fixed and arc not in closed:
                        # A cost below 0 is an empty wagon's gain, and is counted there.
                        through = potential + (cost if (cost := costs[arc]) > 0 else 0)
                        if through < potentials.get(tail, highest):
                            potentials[tail] = through
                            heapq.heappush(waiting, (through, tail))

    def _rooms(self, commodity: int, slopes: dict[int, int]) -> list[int]:
        """How far each of these arcs could move the way that gains, in 1/`tonne`."""
        precise, numbers = self._precise, self._numbers
        scale, rooms = precise.tonne // numbers.unit, []
        # Without negative costs, some best plan takes no tonne along an arc twice.
        most = sum(supply for supply in numbers.supplies[commodity].values() if supply > 0)
        if not self._network.members[commodity]:
            # Each leg needs one empty run at most. As much again covers the loaded runs.
            network = self._network
            room = network.total_tonnes * self._program.volume.max() * (1 + len(network.transfers))
            most = math.ceil(2 * room) * numbers.unit
        if self._program.cycles_may_pay:
            most += int(MAX_AMOUNT) * numbers.unit
        for (arc, slope), limit in zip(slopes.items(), numbers.limits(list(slopes)), strict=True):
            flow = precise.outside[commodity].get(arc, 0)
            rooms.append(flow if slope > 0 else (most if limit is None else limit) * scale - flow)
        return rooms
