"""What if: change one number of a problem, solve again from the last basis, and compare plans."""

import difflib
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, repeat
from typing import Any

import numpy as np

from multipro_engine.compiler import Announce
from multipro_engine.model import Problem, own_units
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.model.network import Network
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.model.ways import BACK, FORWARD, one_way_of, unchanged_way_back, ways_of
from multipro_engine.pivots import IN_TREE, Position
from multipro_engine.plan.result import Plan, ProductPlan
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import tidy

# A word of `CHANGEABLE`, such as "section" or "fleet". A table's noun stands for its first.
Kind = str
_KIND_BY_WORD = {table.noun: kind for kind, (table, _) in reversed(CHANGEABLE.items())}
_KIND_BY_WORD |= {kind: kind for kind in CHANGEABLE}
# It ends the name of a changed problem, so that its trace is known for a what-if when reopened.
WHAT_IF = " (what if)"
_EDIT = re.compile(r"\s*([\w-]+)\s+(.+)=([^=]*)", re.DOTALL)
_AMOUNT = re.compile(r"([+-]?)\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(%|[^\W\d].*|)")


@dataclass(frozen=True)
class Edit:
    """A new amount for a field that the schema gives a what-if word: a capacity, or a demand.

    A section is closed by a capacity of 0. One that was in a bundle leaves it. The id `7` reaches
    both ways of a section, and `7 forward` or `7 back` one. Where the ways are sections of their
    own, `other_amounts` may give those after the first their own amounts.
    """

    kind: Kind
    id: str
    amount: float
    other_amounts: tuple[float, ...] = ()

    def apply(self, problem: Problem) -> Problem:
        (table, field), new = CHANGEABLE[self.kind], {}
        problem, named = _named(problem, self.kind, self.id)
        for old, amount in self._amounts(named):
            fields: dict[str, Any] = {field.name: amount}
            if self.kind == "section":
                fields["bundle"] = None
            if self.kind == "demand" and not old.origin:
                scale = amount / old.tonnes if old.tonnes else 0.0
                # Sources follow the demand only if they matched it.
                follow = math.isclose(old.tonnes, sum(t for _, t in old.supplies if t > 0))
                fields["supplies"] = tuple(
                    (station, scale * t if t < 0 or follow else t) for station, t in old.supplies
                )
            new[old.id] = replace(old, **fields)
        changed: dict[str, Any] = {
            table.name: tuple(new.get(p.id, p) for p in problem.parts(table.name))
        }
        return replace(problem, **changed)

    def in_words(self, problem: Problem) -> str:
        """Such as "fleet hopper from 500 t to 600 t". `problem` is the one before the edit."""
        problem, named = _named(problem, self.kind, self.id)
        phrases = []
        for part, amount in self._amounts(named):
            amounts = _amount_of(self.kind, part), amount
            was, now = (own_units.in_words(problem, self.kind, part, each) for each in amounts)
            change = f"from {was} to {now}"
            if self.kind == "section" and part.bundle is not None:
                change = f"out of bundle {part.bundle}, with its own capacity: {now}"
            phrases.append(f"{self.kind} {part.id if len(named) > 1 else self.id} {change}")
        if self.kind == "section" and (other := unchanged_way_back(problem, named)):
            phrases[-1] += f" (the other way, section {other.id}, stays as it is)"
        return ", and ".join(phrases)

    def _amounts(self, named: list[Any]) -> Iterator[tuple[Any, float]]:
        return zip(named, chain([self.amount], self.other_amounts, repeat(self.amount)))  # noqa: B905


def parse_edit(problem: Problem, typed: str) -> Edit:
    """Read an edit such as `section 3=+100` or `fleet hopper=600`."""
    parts = _EDIT.fullmatch(typed)
    if parts is None or parts[1].lower() not in _KIND_BY_WORD:
        kinds = " or ".join(", ".join(CHANGEABLE).rsplit(", ", 1))
        raise InputError(f'write {kinds}, an id and an amount, as in "section 3=+100"')
    kind, id = _KIND_BY_WORD[parts[1].lower()], parts[2].strip()
    named, is_relative = _named(problem, kind, id)[1], re.search(r"^\s*[+-]|%", parts[3])
    if kind == "section" and named[0].bundle and is_relative:
        raise InputError(f"its capacity is that of bundle {named[0].bundle}: change the bundle")
    currents = [_amount_of(kind, part) for part in named]
    # Beside a way that is limited, an unlimited one stays so.
    kept = math.inf if is_relative and min(currents) < math.inf else None
    first, *others = (
        now
        if now == kept
        else parse_amount(kind, now, parts[3], own_units.units_of(problem, kind, part))
        for part, now in zip(named, currents, strict=True)
    )
    return Edit(kind, id, first, tuple(others))


def parse_amount(kind: Kind, current: float, typed: str, units: list[own_units.OwnUnit]) -> float:
    """Read `120`, a change such as `+20`, `+1 wagon` or `-10%`, `close`, or `unlimited`."""
    typed, field = typed.strip().lower(), CHANGEABLE[kind].field
    if typed in ("close", "closed"):
        return 0.0
    if typed == "unlimited" and field.bounds.most == math.inf:
        return math.inf
    sizes = {"": units[0].size, "%": 1.0}
    for name, size, per in units:
        periods = "", per, f"/{per.rpartition(' ')[2]}"
        sizes |= {f"{name}{s}{p}".lower(): size for s in ("", "s") for p in periods}
    parts = _AMOUNT.fullmatch(typed)
    if parts is None or parts[3] not in sizes:
        named = " or ".join(unit.words(2 * unit.size) for unit in units)
        cause = f"That is not an amount.{f' Write it as {named}.' if parts else ''}"
        raise InputError("Leave out commas: type 1200, or 7.5." if "," in typed else cause)
    sign, amount, is_share = parts[1], float(parts[2]) * sizes[parts[3]], parts[3] == "%"
    if math.isinf(current) and (sign or is_share):
        raise InputError("It is unlimited now, so give the new amount itself.")
    if is_share:
        amount = current * (amount / 100)
    if sign:
        amount = current + (amount if sign == "+" else -amount)
    if not 0 <= amount <= MAX_AMOUNT:
        raise InputError(f"That would make it {'negative' if amount < 0 else 'too large'}.")
    return amount


def _amount_of(kind: Kind, part: Any) -> float:
    return float(getattr(part, CHANGEABLE[kind].field.name))


def _named(problem: Problem, kind: Kind, id: str) -> tuple[Problem, list[Any]]:
    """The parts that an id names, and their problem, in which a section may have been split."""
    table = CHANGEABLE[kind].table.name
    parts = {part.id: part for part in getattr(problem, table)}
    if id in parts:
        return problem, ways_of(problem, parts[id]) if kind == "section" else [parts[id]]
    if len(called := [part for part in parts.values() if getattr(part, "name", "") == id]) == 1:
        return problem, called
    whole, _, way = id.rpartition(" ")
    if kind == "section" and whole in parts and way in (FORWARD, BACK):
        return one_way_of(problem, parts[whole], way)
    hint = "".join(f". Did you mean {n!r}?" for n in difflib.get_close_matches(id, parts, 1))
    raise InputError(f"{problem.name}: there is no {id!r} among the {table}{hint}")


def warm_solver(
    changed: Problem,
    settings: Settings,
    before: Network,
    status: SparseArray,
    announce: Announce | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> tuple[Solver, bool]:
    """A solver for the changed problem, and whether it starts from the basis found `before`.

    It can whenever capacities only grew, and otherwise if that basis is still feasible.
    """

    def carry_over(network: Network) -> Position:
        same_arcs = np.array_equal(network.tail, before.tail) and np.array_equal(
            network.head, before.head
        )
        if not same_arcs or network.members != before.members:
            raise InputError("the trees of one problem do not fit the other")
        # This is only a guess at a basis, which the solver checks.
        slacks, capacity = np.full(network.row_count, IN_TREE, np.int8), network.capacity.copy()
        for old in np.flatnonzero(status[before.flow_count :] != IN_TREE).tolist():
            if (row := network.rows.find(before.rows.key(old))) is not None:
                slacks[row], capacity[row] = status[before.flow_count + old], before.capacity[old]
        arcs, basic = status.table(before.commodity_count, before.arc_count), np.flatnonzero(slacks)
        kept = np.r_[arcs.indices, network.flow_count + basic], np.r_[arcs.entries, slacks[basic]]
        return Position(SparseArray((network.variable_count,), *kept), capacity=capacity)

    start = partial(Solver, changed, settings, announce=announce, cancelled=cancelled)
    try:
        return start(resume=carry_over), True
    except InputError:
        return start(), False


@dataclass(frozen=True)
class ProductChange:
    """A product whose tonnes, cost or routes differ. It is None in a plan that lacks it."""

    id: str
    before: ProductPlan | None
    after: ProductPlan | None

    def of(self, total: str) -> float:
        """The change in its `shipped`, `unserved` or `cost`."""
        return difference(getattr(self.after, total, 0.0), getattr(self.before, total, 0.0))


@dataclass(frozen=True)
class Changes:
    """Each total is the new plan's less the old one's."""

    shipped: float
    unserved: float
    cost: float
    profit: float | None
    products: tuple[ProductChange, ...]
    fallback_cost: float = 0.0

    def to_json(self) -> dict[str, Any]:
        totals = ("shipped", "unserved", "cost", "profit", "fallback_cost")
        products = [
            {"id": change.id, **{name: tidy(change.of(name)) for name in totals[:3]}}
            for change in self.products
        ]
        return {**{name: tidy(getattr(self, name)) for name in totals}, "products": products}


def changes(before: Plan, after: Plan) -> Changes:
    """The totals are summed over the products that changed, so a large plan hides no small gain."""
    old, new = ({product.id: product for product in plan.products} for plan in (before, after))
    products = tuple(
        ProductChange(id, old.get(id), new.get(id))
        for id in old | new
        if id not in old or id not in new or not _same(old[id], new[id])
    )

    def total(name: str, *more: float) -> float:
        amounts = [*more, *(change.of(name) for change in products)]
        return difference(sum(a for a in amounts if a > 0), -sum(a for a in amounts if a < 0))

    profit = None
    if before.profit is not None and after.profit is not None:
        profit = difference(after.profit, before.profit)
    cost = total("cost", difference(after.pools_cost, before.pools_cost))
    fallback = difference(after.fallback_cost, before.fallback_cost)
    return Changes(total("shipped"), total("unserved"), cost, profit, products, fallback)


def difference(new: float, old: float) -> float:
    """`new - old`, without the digits that are only the rounding of the two."""
    return round(new - old, 13 - math.ceil(math.log10(max(abs(new), abs(old), 1e4)))) + 0.0


def _same(one: ProductPlan, other: ProductPlan) -> bool:
    if one == other:
        return True
    first, second = (
        {"unserved": plan.unserved, "cost": plan.cost}
        | {repr((route.arcs, route.legs)): route.tonnes for route in plan.routes}
        for plan in (one, other)
    )
    return first.keys() == second.keys() and not any(difference(first[k], second[k]) for k in first)
