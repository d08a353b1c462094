"""What enlarging a capacity, or several together, is really worth, and for how long.

A row's price is only an upper bound on that: at a degenerate optimum it can promise a gain that is
not there. So prices give the order in which to try, and each figure comes from following the
optimum as the capacity grows.

Equal sections in series are tried as one. When a candidate gains less than its price, the price
has moved to other rows, such as a full section beyond a junction. Those rows are added until the
gain is back. What is left, once every member that the others do not need has been dropped, is a
joint bottleneck.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from multipro_engine.analysis.capacities import Capacities, Capacity, Series
from multipro_engine.analysis.edits import Kind
from multipro_engine.analysis.gain_curve import Allowance, NotConfirmedError, Rates
from multipro_engine.analysis.gains import (
    NOTHING,
    Gain,
    Prices,
    Worth,
    by_row,
    exceeds,
    first_gain,
    followed_to_its_end,
    rounded,
    worth_of,
)
from multipro_engine.analysis.ranked_gains import RankedGains
from multipro_engine.analysis.stated_rows import ByStatedRows
from multipro_engine.model.constraints.family import ImpliedFamily
from multipro_engine.plan.result import Plan
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.text import tidy

MAX_JOINT_PARTS = 200
# Of the work allowed, this goes on how long gains last.
SHARE_FOR_LASTS = 0.45
# A capacity that gains most of its price alone seldom has partners, so it gets only this share.
SHARE_FOR_LONG_SHOTS = 0.3
Parts = frozenset[Series]


@dataclass(frozen=True)
class Bottleneck:
    """With one more unit of each of its `parts`, `tonnes` more ship and the cost rises by `cost`.

    `profit` is the rise in profit, under that objective. Each further unit gains the same, up to
    `lasts` units in all; with `lasts_at_least`, the search stopped there and the gain may not.
    `name` is for people. `worth` is the rise in the freight that must ship, and the money saved.
    With priorities, that freight is of the first `rank` to gain. `per_train` is the same for one
    more train, where the capacities were given so.
    """

    parts: tuple[Capacity, ...]
    name: str
    tonnes: float
    cost: float
    profit: float | None
    lasts: float
    lasts_at_least: bool = False
    worth: Worth = NOTHING
    fallback_cost: float = 0.0
    rank: str = ""
    per_train: "Bottleneck | None" = None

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
    def unit(self) -> str:
        """Such as "t", "wagon" or "train a day". Those of parts that differ are listed."""
        return ", ".join(sorted({part.units[0].name + part.units[0].per for part in self.parts}))

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"kind": self.kind, "id": self.id}
        if len(self.parts) > 1:
            tables = {"sections": "section", "bundles": "bundle", "wagons": "fleet"}
            fields = {t: [p.id for p in self.parts if p.kind == k] for t, k in tables.items()}
            fields["parts"] = [{"kind": part.kind, "id": part.id} for part in self.parts]
        numbers = ("capacity", "tonnes", "cost", "profit", "fallback_cost", "lasts")
        fields |= {"name": self.name, **{n: tidy(getattr(self, n)) for n in numbers}}
        fields |= {"lasts_at_least": self.lasts_at_least, "unit": self.unit}
        if self.rank:
            fields["rank_gain"] = {"rank": self.rank, "tonnes": tidy(self.worth[0])}
        return fields | ({"per_train": self.per_train.to_json()} if self.per_train else {})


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
    max_work: float,
    cancelled: Callable[[], bool],
    progress: Callable[[str], None],
) -> Ranking:
    """The best `count` of each sort. `solver` is at an optimum, and is left there."""
    allowance = Allowance((1 - SHARE_FOR_LASTS) * max_work, cancelled)
    try:
        search = _Search(solver, plan, allowance)
    except NotConfirmedError:
        return Ranking((), (), count)
    single: list[Parts] = []
    joint: list[Parts] = []
    unconfirmed: list[Worth] = []
    short_of_promise: list[tuple[bool, Worth, Series]] = []

    def keep(parts: Parts, ranked: list[Parts]) -> None:
        if parts not in ranked:
            ranked.append(parts)
            ranked.sort(key=lambda p: (search.gain(p).worth, search.gain(p).lasts), reverse=True)
            del ranked[count:]

    def could_rank(promise: Worth) -> bool:
        return len(single) < count or exceeds(promise, search.gain(single[-1]).worth)

    for promise, series in search.promises():
        if not could_rank(promise):
            break
        progress(f"Confirming bottlenecks: {len(single) + len(joint)} found")
        try:
            worth = search.gain(alone := frozenset([series])).worth
            if exceeds(worth, NOTHING):
                keep(alone, single if len(series) == 1 else joint)
            is_long_shot = exceeds(
                worth, (promise[0] / 2, math.inf if promise[0] else promise[1] / 2)
            )
            short_of_promise += [(is_long_shot, promise, series)] * exceeds(promise, worth)
        except NotConfirmedError:
            unconfirmed.append(promise)
    # Where many rows hang together, one search for partners can take all the work that is left.
    for is_long_shot, promise, series in sorted(short_of_promise, key=lambda each: each[0]):
        if is_long_shot:
            allowance.keep_at_most(SHARE_FOR_LONG_SHOTS)
        progress(f"Confirming bottlenecks: {len(single) + len(joint)} found")
        try:
            if len(parts := search.partners(series, promise)) > 1:
                keep(parts, joint)
        except NotConfirmedError:
            unconfirmed.append(promise)

    found, for_lasts = list[Bottleneck](), Allowance(SHARE_FOR_LASTS * max_work, cancelled)
    for parts in sorted(single + joint, key=lambda p: search.gain(p).worth, reverse=True):
        progress(f"Finding how long gains last: {len(found) + 1} of {len(single + joint)}")
        found = best_first([*found, search.bottleneck(parts, for_lasts)])
    return Ranking(
        tuple(bottleneck for bottleneck in found if len(bottleneck.parts) == 1),
        tuple(bottleneck for bottleneck in found if len(bottleneck.parts) > 1),
        sum(map(could_rank, unconfirmed)),
    )


def _rates(parts: Parts) -> Rates:
    rates = {row: part.scale * part.units[0].size for part in chain(*parts) for row in part.rows}
    return dict(sorted(rates.items()))


def _in_trains(parts: Parts) -> Parts | None:
    if not all(part.units[-1].name == "train" for part in chain(*parts)):
        return None
    return frozenset(
        tuple(p._replace(amount=p.amount / p.units[-1].size, units=p.units[-1:]) for p in series)
        for series in parts
    )


class _Search:
    def __init__(self, solver: Solver, plan: Plan, allowance: Allowance) -> None:
        stated, solver = (
            solver.network.stated,
            ByStatedRows(solver) if solver.network.reduction else solver,
        )
        self._solver, self._allowance = solver, allowance
        self._capacities = Capacities(stated, plan)
        self._for_profit = plan.profit is not None
        self._ranked = RankedGains(solver, allowance) if solver.network.held else None
        self._prices = self._ranked.base.prices if self._ranked else by_row(solver.prices)
        self._is_fixed = np.zeros(stated.row_count, bool)
        for family, rows in stated.rows.numbers.items():
            self._is_fixed[rows] = family.is_equality or isinstance(family, ImpliedFamily)
        self._gains: dict[Parts, Gain] = {}

    def promises(self) -> list[tuple[Worth, Series]]:
        """The most that a unit of each priced series can gain, with the greatest first."""
        rows = (row for row in self._prices if not self._is_fixed[row])
        priced = dict.fromkeys(map(self._capacities.series_of_row, rows))
        promises = [(worth_of(self._prices, _rates(frozenset([s]))), s) for s in priced]
        promises.sort(key=lambda promise: promise[0], reverse=True)
        return [promise for promise in promises if exceeds(promise[0], NOTHING)]

    def gain(self, parts: Parts) -> Gain:
        if parts not in self._gains:
            find = (
                self._ranked.first_gain
                if self._ranked
                else partial(first_gain, self._solver, self._prices)
            )
            self._gains[parts] = find(_rates(parts), self._allowance)
        return self._gains[parts]

    def worth(self, parts: Parts) -> Worth:
        """Any optimal prices bound a gain, so those found so far may show that there is none."""
        rates = _rates(parts)
        known = (self._prices, *(gain.first_prices for gain in self._gains.values()))
        if any(not exceeds(worth_of(prices, rates), NOTHING) for prices in known):
            return NOTHING
        return self.gain(parts).worth

    def bottleneck(self, parts: Parts, allowance: Allowance) -> Bottleneck:
        ranked, per_train = self._ranked, None
        follow = (
            ranked.followed_to_its_end if ranked else partial(followed_to_its_end, self._solver)
        )
        gain = follow(self.gain(parts), _rates(parts), allowance)
        ordered = tuple(sorted(chain(*parts), key=lambda part: part.rows))
        if len(ordered[0].units) > 1 and (in_trains := _in_trains(parts)):
            with suppress(NotConfirmedError):
                per_train = self.bottleneck(in_trains, allowance)
        saving, has_fallbacks = gain.worth[1], len(self._solver.network.terminal_cost.entries)
        return Bottleneck(
            ordered,
            self._capacities.name(ordered),
            gain.tonnes,
            gain.cost,
            saving if self._for_profit else None,
            gain.lasts,
            gain.may_last_longer,
            gain.worth,
            rounded(-saving - gain.cost, 9) if has_fallbacks and not self._for_profit else 0.0,
            self._solver.network.ranks.name(gain.rank) if ranked and gain.worth[0] else "",
            per_train,
        )

    def partners(self, series: Series, promise: Worth) -> Parts:
        """The capacities that pay more when enlarged with this series than they do apart."""
        parts = frozenset([series])
        while len(parts) < MAX_JOINT_PARTS:
            heirs = self._heirs(self.gain(parts).prices) - parts
            if not heirs:
                break
            parts |= heirs
            if not exceeds(promise, self.gain(parts).worth):
                break
        while len(parts) > 1 and (spare := self._spare(parts)):
            parts -= {spare}
        return parts

    def _heirs(self, after: Prices) -> set[Series]:
        """The capacities whose price has risen."""
        before = self._prices
        return {
            self._capacities.series_of_row(row)
            for row, price in after.items()
            if not self._is_fixed[row]
            if price != before.get(row) and exceeds(price, before.get(row, NOTHING))
        }

    def _spare(self, parts: Parts) -> Series | None:
        """A part that adds no more to the others than it gains alone."""
        together = self.gain(parts).worth
        for part in sorted(parts, key=lambda series: series[0].rows, reverse=True):
            others = self.worth(parts - {part})
            if not exceeds(together, others):
                return part
            alone = self.worth(frozenset([part]))
            if not exceeds(together, (others[0] + alone[0], others[1] + alone[1])):
                return part
        return None
