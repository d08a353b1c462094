"""What if: solve a changed problem from the last basis, and compare the two plans."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from multipro_engine.analysis.edits import Edit, parse_edit
from multipro_engine.compiler import Announce
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.model.problem import STUDIED, TABLES
from multipro_engine.pivots import AT_ZERO, IN_TREE, Position
from multipro_engine.plan.result import Plan, ProductPlan
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.arrays import Ints
from multipro_engine.support.errors import InputError, SolverError
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import tidy

__all__ = ["WHAT_IF", "Edit", "changed_parts", "changes", "difference", "parse_edit", "warm_solver"]

# It ends the name of a changed problem, so that its trace is known for a what-if when reopened.
WHAT_IF = " (what if)"


def beyond_reach(network: Network) -> float:
    """A capacity that no plan could fill, and that stands for unlimited where a row is needed."""
    return 1e6 * float(1 + network.total_tonnes * network.rows.heaviest + network.capacity.sum())


def warm_solver(
    changed: Problem,
    settings: Settings,
    before: Network,
    status: SparseArray,
    announce: Announce | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> tuple[Solver, bool]:
    """A solver for the changed problem, and whether it starts from the basis found `before`.

    It does, without the freight that no longer fits, unless the nodes or the trees differ.
    """
    start = partial(Solver, settings=settings, announce=announce, cancelled=cancelled)

    def carry_over(network: Network) -> Position:
        """This is only a guess at a basis, which the solver checks and makes feasible."""
        arc_now, basis = _same_arcs(before, network), status
        active = _active_rows(before, basis, network, arc_now)
        if (gone := [old for old, row in active.items() if row is None]) or before.held:
            # Rows that are now unlimited are released first, and so are the ranks' held tonnes.
            earlier = start(before.stated.problem, resume=Position(basis, held=before.held))
            earlier.enlarge(dict.fromkeys(gone, beyond_reach(before)))
            active = _active_rows(before, basis := earlier.position.status, network, arc_now)
        slacks, capacity = np.full(network.row_count, IN_TREE, np.int8), network.capacity.copy()
        for old, row in active.items():
            if row is not None:
                slacks[row], capacity[row] = AT_ZERO, before.capacity[old]
        flows, basic = basis.table(before.commodity_count, before.arc_count), np.flatnonzero(slacks)
        arcs = flows.indices % before.arc_count
        variables = np.r_[flows.indices - arcs + arc_now[arcs], network.flow_count + basic]
        order, entries = np.argsort(variables), np.r_[flows.entries, slacks[basic]]
        kept = SparseArray((network.variable_count,), variables[order], entries[order])
        return Position(kept, capacity=capacity)

    try:
        return start(changed, resume=carry_over), True
    except (InputError, SolverError):
        return start(changed), False


def _same_arcs(before: Network, network: Network) -> Ints:
    """For each arc before, the one that now has its ends. Splitting a section renumbers them."""
    old, new = (np.lexsort((each.head, each.tail)) for each in (before, network))
    was, now = ((n.tail[order], n.head[order]) for n, order in ((before, old), (network, new)))
    if before.commodity_count != network.commodity_count or not np.array_equal(was, now):
        raise InputError("the trees of one problem do not fit the other")
    return np.asarray(new[np.argsort(old)])


def _active_rows(
    before: Network, status: SparseArray, network: Network, arc_now: Ints
) -> dict[int, int | None]:
    """Each one's number before, and its number now if it is still there."""
    way_now, found = np.zeros(len(before.ways), int), {}
    way_now[before.arc_way] = network.arc_way[arc_now[: before.section_arc_count]]
    for old in np.flatnonzero(status[before.flow_count :] != IN_TREE).tolist():
        key = before.rows.key(old)
        moved = {"arc": int(way_now[key["arc"] - 1]) + 1} if "arc" in key else {}
        found[old] = network.rows.find(key | moved)
    return found


def changed_parts(before: Problem, after: Problem) -> list[tuple[str, str]]:
    """The table and the id of each part that is new, gone or different."""
    found = []
    for table in (name for name in TABLES if name not in STUDIED):
        old, new = ({part.id: part for part in each.parts(table)} for each in (before, after))
        found += [(table, id) for id in old | new if old.get(id) != new.get(id)]
    if len(before.sections) == len(after.sections):
        # Products with rates or costs of their own may be all that pays a section's new cost.
        kept = {product.id: product for product in before.products}
        differs = np.zeros(len(after.sections), bool)
        for product in (p for p in after.products if p.id in after.costs and kept.get(p.id) == p):
            differs |= before.costs_of(product) != after.costs_of(product)
        found += [("sections", after.sections[place].id) for place in np.flatnonzero(differs)]
    return [*dict.fromkeys(found)]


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
