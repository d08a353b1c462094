"""What enlarging a capacity, or several together, is really worth, and for how many tonnes.

A row's price is only an upper bound on that: at a degenerate optimum it can promise a gain that is
not there. So prices give the order in which to try, and each figure comes from optimising again
as the capacity grows.

When a capacity gains less than its price, the price has moved to other rows, such as the next full
section of the line. Those rows are added until the gain is back. What is left, once every member
that the others do not need has been dropped, is a joint bottleneck.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from multipro_engine.analysis.capacities import Capacities, Capacity
from multipro_engine.analysis.gain_curve import row_prices
from multipro_engine.analysis.gains import (
    NOTHING,
    Gain,
    Prices,
    Worth,
    by_row,
    exceeds,
    measure_gain,
    worth_of,
)
from multipro_engine.analysis.whatif import Kind
from multipro_engine.plan import Plan, tidy
from multipro_engine.simplex.solver import Solver

MAX_JOINT_PARTS = 200


@dataclass(frozen=True)
class Bottleneck:
    """With one more tonne of each of its `parts`, `tonnes` more ship and the cost rises by `cost`.

    `profit` is the rise in profit, under that objective. Each further tonne gains the same, up to
    `lasts` tonnes in all. `name` is for people.
    """

    parts: tuple[Capacity, ...]
    name: str
    tonnes: float
    cost: float
    profit: float | None
    lasts: float

    @property
    def kind(self) -> Kind:
        return self.parts[0].kind

    @property
    def id(self) -> str:
        return self.parts[0].id

    @property
    def capacity(self) -> float | None:
        """None if its parts differ in capacity."""
        amounts = {part.amount for part in self.parts}
        return amounts.pop() if len(amounts) == 1 else None

    @property
    def worth(self) -> Worth:
        return (self.tonnes, -self.cost) if self.profit is None else (0.0, self.profit)

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"kind": self.kind, "id": self.id}
        if len(self.parts) > 1:
            tables = {"sections": "section", "bundles": "bundle", "wagons": "fleet"}
            fields = {t: [p.id for p in self.parts if p.kind == k] for t, k in tables.items()}
        numbers = ("capacity", "tonnes", "cost", "profit", "lasts")
        return {**fields, "name": self.name, **{n: tidy(getattr(self, n)) for n in numbers}}


class Ranking(NamedTuple):
    """`unconfirmed` counts the capacities that might have ranked, had the search gone on."""

    single: tuple[Bottleneck, ...]
    joint: tuple[Bottleneck, ...]
    unconfirmed: int


def best_first(bottlenecks: list[Bottleneck]) -> list[Bottleneck]:
    return sorted(bottlenecks, key=lambda b: (b.worth, b.lasts), reverse=True)


def rank_bottlenecks(
    solver: Solver,
    plan: Plan,
    count: int,
    max_work: int,
    cancelled: Callable[[], bool],
    progress: Callable[[str], None],
) -> Ranking:
    """The best `count` of each sort. `solver` is at an optimum, and is left there."""
    search = _Search(solver, plan, max_work, cancelled)
    waiting = search.promises()
    single: list[Bottleneck] = []
    joint: list[Bottleneck] = []

    def could_rank(promise: Worth) -> bool:
        return len(single) < count or exceeds(promise, single[count - 1].worth)

    try:
        while waiting and could_rank(waiting[-1][0]):
            promise, capacity = waiting[-1]
            progress(f"Confirming bottlenecks: {len(single) + len(joint)} found")
            gain = search.gain({capacity})
            if exceeds(gain.worth, NOTHING):
                single = best_first([*single, search.bottleneck({capacity})])
            if exceeds(promise, gain.worth):
                parts = search.partners(capacity, promise)
                if len(parts) > 1 and all(parts != set(known.parts) for known in joint):
                    joint = best_first([*joint, search.bottleneck(parts)])
            waiting.pop()
    except _OutOfWorkError:
        unconfirmed = max(sum(could_rank(promise) for promise, _ in waiting), 1)
        return Ranking(tuple(single[:count]), tuple(joint[:count]), unconfirmed)
    return Ranking(tuple(single[:count]), tuple(joint[:count]), 0)


class _OutOfWorkError(Exception):
    pass


class _Search:
    def __init__(
        self, solver: Solver, plan: Plan, max_work: int, cancelled: Callable[[], bool]
    ) -> None:
        self._solver, self._work_left, self._cancelled = solver, max_work, cancelled
        self._capacities = Capacities(solver.network, plan)
        self._for_profit = plan.profit is not None
        self._prices = by_row(row_prices(solver))
        self._gains: dict[frozenset[Capacity], Gain] = {}

    def promises(self) -> list[tuple[Worth, Capacity]]:
        """The most that a tonne of each priced capacity can gain, with the greatest last."""
        prices = self._prices
        capacities = dict.fromkeys(map(self._capacities.of_row, reversed(prices)))
        promises = [(worth_of(prices, capacity.rows), capacity) for capacity in capacities]
        return sorted((p for p in promises if exceeds(p[0], NOTHING)), key=lambda p: p[0])

    def gain(self, parts: set[Capacity]) -> Gain:
        key = frozenset(parts)
        if key not in self._gains:
            if self._work_left <= 0 or self._cancelled():
                raise _OutOfWorkError
            rows = sorted(row for part in parts for row in part.rows)
            gain, work = measure_gain(self._solver, rows, self._work_left)
            self._work_left -= work
            if gain is None:
                raise _OutOfWorkError
            self._gains[key] = gain
        return self._gains[key]

    def worth(self, parts: set[Capacity]) -> Worth:
        """Any optimal prices bound a gain, so those found so far may show that there is none."""
        rows = [row for part in parts for row in part.rows]
        known = (self._prices, *(gain.first_prices for gain in self._gains.values()))
        if any(not exceeds(worth_of(prices, rows), NOTHING) for prices in known):
            return NOTHING
        return self.gain(parts).worth

    def bottleneck(self, parts: set[Capacity]) -> Bottleneck:
        gain, ordered = self.gain(parts), tuple(sorted(parts, key=lambda part: part.rows))
        profit = gain.worth[1] if self._for_profit else None
        name = self._capacities.name(ordered)
        return Bottleneck(ordered, name, gain.tonnes, gain.cost, profit, gain.lasts)

    def partners(self, capacity: Capacity, promise: Worth) -> set[Capacity]:
        """The capacities that pay more when enlarged with this one than they do apart."""
        parts = {capacity}
        while len(parts) < MAX_JOINT_PARTS:
            heirs = self._heirs(self.gain(parts).prices) - parts
            if not heirs:
                break
            parts |= heirs
            if not exceeds(promise, self.gain(parts).worth):
                break
        while len(parts) > 1 and (spare := self._spare(parts)):
            parts.remove(spare)
        return parts

    def _heirs(self, after: Prices) -> set[Capacity]:
        """The capacities whose price has risen."""
        before = self._prices
        return {
            self._capacities.of_row(row)
            for row, price in after.items()
            if price != before.get(row) and exceeds(price, before.get(row, NOTHING))
        }

    def _spare(self, parts: set[Capacity]) -> Capacity | None:
        """A part that adds no more to the others than it gains alone."""
        together = self.gain(parts).worth
        for part in sorted(parts, key=lambda part: part.rows, reverse=True):
            others = self.worth(parts - {part})
            if not exceeds(together, others):
                return part
            alone = self.worth({part})
            if not exceeds(together, (others[0] + alone[0], others[1] + alone[1])):
                return part
        return None
