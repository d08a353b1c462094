"""What if: change one number of a problem, solve again from the last basis, and compare plans."""

import difflib
import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from multipro_engine.arrays import Ints
from multipro_engine.compiler import Announce
from multipro_engine.errors import InputError
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.pivots import IN_TREE, Position
from multipro_engine.plan import Plan, ProductPlan
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver

Kind = Literal["section", "bundle", "fleet", "demand"]
TABLE_AND_FIELD = {
    "section": ("sections", "capacity"),
    "bundle": ("bundles", "capacity"),
    "fleet": ("wagons", "capacity"),
    "demand": ("products", "tonnes"),
}


@dataclass(frozen=True)
class Edit:
    """A new capacity for a section, bundle or fleet, or new tonnes for a product.

    A section is closed by a capacity of 0. One that was in a bundle leaves it.
    """

    kind: Kind
    id: str
    amount: float

    def apply(self, problem: Problem) -> Problem:
        table, field = TABLE_AND_FIELD[self.kind]
        old = _find(problem, self.kind, self.id)
        fields: dict[str, Any] = {field: self.amount}
        if self.kind == "section":
            fields["bundle"] = None
        if self.kind == "demand" and not old.origin:
            scale = self.amount / old.tonnes if old.tonnes else 0.0
            fields["supplies"] = tuple((station, scale * t) for station, t in old.supplies)
        parts = tuple(replace(p, **fields) if p is old else p for p in getattr(problem, table))
        changed: dict[str, Any] = {table: parts}
        return replace(problem, **changed)


def current_amount(problem: Problem, kind: Kind, id: str) -> float:
    return float(getattr(_find(problem, kind, id), TABLE_AND_FIELD[kind][1]))


def _find(problem: Problem, kind: Kind, id: str) -> Any:
    table = TABLE_AND_FIELD[kind][0]
    parts = {part.id: part for part in getattr(problem, table)}
    if id not in parts:
        hint = "".join(f". Did you mean {n!r}?" for n in difflib.get_close_matches(id, parts, 1))
        raise InputError(f"{problem.name}: there is no {id!r} among the {table}{hint}")
    return parts[id]


def warm_solver(
    changed: Problem,
    settings: Settings,
    before: Network,
    status: Ints,
    announce: Announce | None = None,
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
        places = {row._replace(capacity=0): index for index, row in enumerate(before.rows)}
        slacks, capacity = np.full(network.row_count, IN_TREE, np.int8), network.capacity.copy()
        for index, row in enumerate(network.rows):
            if (old := places.get(row._replace(capacity=0))) is not None:
                slacks[index], capacity[index] = (
                    status[before.flow_count + old],
                    before.capacity[old],
                )
        return Position(np.concatenate([status[: before.flow_count], slacks]), capacity=capacity)

    try:
        return Solver(changed, settings, resume=carry_over, announce=announce), True
    except InputError:
        return Solver(changed, settings, announce=announce), False


@dataclass(frozen=True)
class ProductChange:
    """A product whose tonnes, cost or routes differ. It is None in a plan that lacks it."""

    id: str
    before: ProductPlan | None
    after: ProductPlan | None


@dataclass(frozen=True)
class Changes:
    """Each total is the new plan's less the old one's."""

    shipped: float
    unserved: float
    cost: float
    profit: float | None
    products: tuple[ProductChange, ...]


def changes(before: Plan, after: Plan) -> Changes:
    old, new = ({product.id: product for product in plan.products} for plan in (before, after))
    products = tuple(
        ProductChange(id, old.get(id), new.get(id))
        for id in old | new
        if id not in old or id not in new or not _same(old[id], new[id])
    )
    return Changes(
        difference(after.shipped, before.shipped),
        difference(after.unserved, before.unserved),
        difference(after.cost, before.cost),
        None
        if before.profit is None or after.profit is None
        else difference(after.profit, before.profit),
        products,
    )


def difference(new: float, old: float) -> float:
    """`new - old`, without the digits that are only the rounding of the two."""
    return round(new - old, 11 - math.ceil(math.log10(max(abs(new), abs(old), 100.0)))) + 0.0


def _same(one: ProductPlan, other: ProductPlan) -> bool:
    first, second = (
        {"unserved": plan.unserved, "cost": plan.cost}
        | {repr((route.stations, route.arcs, route.wagon)): route.tonnes for route in plan.routes}
        for plan in (one, other)
    )
    return first.keys() == second.keys() and not any(difference(first[k], second[k]) for k in first)
