"""One case of a study: a change, solved from the basis of the base plan.

A case depends on nothing but the base and its own change, so it comes out the same on any core or
machine, in any order.
"""

import math
import pickle
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.edits import Amounts, with_amounts
from multipro_engine.analysis.packages import Key
from multipro_engine.analysis.stated_rows import ByStatedRows
from multipro_engine.analysis.whatif import beyond_reach, warm_solver
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.model.ranks import forgone
from multipro_engine.plan.routes import check_fits
from multipro_engine.plan.stock import Stock
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import MultiproError, SolverError
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import tidy

# New capacities, or else the whole of a changed problem.
Change = Amounts | Problem
Cancelled = Callable[[], bool]


@dataclass(frozen=True)
class Totals:
    """A plan's. `profit` is None under the cost objective. `by_priority` are tonnes unserved."""

    cost: float
    shipped: float
    unserved: float
    profit: float | None = None
    fallback_cost: float = 0.0
    by_priority: Mapping[float, float] = field(default_factory=dict, hash=False)

    @property
    def money(self) -> float:
        """What the objective makes least, once the tonnes are settled."""
        return self.cost + self.fallback_cost if self.profit is None else -self.profit

    @property
    def by_name(self) -> dict[str, float]:
        plain = {
            name: float(total) for name, total in vars(self).items() if isinstance(total, Real)
        }
        return plain | {f"unserved_priority_{p:g}": t for p, t in self.by_priority.items()}

    def of(self, total: str) -> float | None:
        return self.money if total == "money" else self.by_name.get(total)

    def to_json(self) -> dict[str, float | None]:
        return {name: tidy(total) for name, total in self.by_name.items()}


class Slopes(NamedTuple):
    """The objective has *levels*: the tonnes that each rank leaves behind, and then the money.

    `losses` are by level. One more unit of a watched capacity saves at most `savings` of each
    level, and one more tonne that an earlier rank may leave behind saves at most `by_rank`.
    """

    losses: Floats
    savings: Floats
    by_rank: Floats


@dataclass(frozen=True)
class Outcome:
    """Without `totals`, `error` says why. `load_changes` are by section, both ways together."""

    totals: Totals | None
    error: str = ""
    pivots: int = 0
    is_warm: bool = False
    load_changes: Mapping[str, float] = field(default_factory=dict, repr=False)
    slopes: Slopes | None = field(default=None, repr=False, compare=False)


def packed_base(optimum: Solver, keys: Iterable[Key], watched: Sequence[Key] = ()) -> bytes:
    """All that a worker needs. Each of the `keys` gets a row, so that it can change in place."""
    network, problem = optimum.network, optimum.network.stated.problem
    settings, rows = replace(optimum.settings, jobs=1), _Rows(network.stated)
    loads = section_loads(network, optimum.flows)
    if unlimited := [key for key in keys if rows.capacity_of(key) == math.inf]:
        problem = with_amounts(problem, dict.fromkeys(unlimited, beyond_reach(network)))
        optimum, _ = warm_solver(problem, settings, network, optimum.position.status)
        _finish(optimum, lambda: False)
    return pickle.dumps((problem, settings, optimum.position, loads, watched))


def solve_case(base: bytes, change: Change, cancelled: Cancelled = lambda: False) -> Outcome:
    try:
        with _UNPACKING:
            unpacked = _unpacked(base)
        return unpacked.solve(change, cancelled)
    except MultiproError as error:
        return Outcome(None, "; ".join(error.args))


class _Base:
    def __init__(self, packed: bytes) -> None:
        problem, settings, position, loads, self._watched = pickle.loads(packed)
        self._solver = ByStatedRows(_finish(Solver(problem, settings, resume=position), bool))
        self._problem, self._rows = problem, _Rows(self._solver.network.stated)
        self._loads, self._most = loads, beyond_reach(self._solver.network)

    def solve(self, change: Change, cancelled: Cancelled) -> Outcome:
        base, is_warm = self._solver, True
        solver = None if isinstance(change, Problem) else self._in_place(change)
        if solver is None:
            problem = change if isinstance(change, Problem) else with_amounts(self._problem, change)
            fresh, is_warm = warm_solver(
                problem, base.settings, base.network, base.position.status, None, cancelled
            )
            solver = ByStatedRows(fresh)
        before = solver.pivot_count
        flows = _finish(solver, cancelled).flows
        totals, loads = totals_of(solver, flows), section_loads(solver.network, flows)
        moved = {id: loads.get(id, 0.0) - self._loads.get(id, 0.0) for id in self._loads | loads}
        noise = 1e-6 + 1e3 * solver.flow_tolerance
        return Outcome(
            totals,
            pivots=solver.pivot_count - before,
            is_warm=is_warm,
            load_changes={id: more for id, more in moved.items() if abs(more) > noise},
            slopes=self._slopes(solver, totals) if self._watched else None,
        )

    def _in_place(self, amounts: Amounts) -> ByStatedRows | None:
        """A copy of the solver with these capacities. That spares laying out the problem again."""
        more, capacity = dict[int, float](), self._solver.network.stated.capacity
        for key, amount in amounts.items():
            if not (rows := self._rows.of(key)):
                return None
            more |= {r: min(amount, self._most) * scale - capacity[r] for r, scale in rows.items()}
        solver = self._solver.copy()
        try:
            solver.enlarge(more)
        except SolverError:
            return None
        return solver

    def _slopes(self, solver: ByStatedRows, totals: Totals) -> Slopes:
        network, stages = solver.network, solver.prices_by_stage
        is_base = network.stated is self._solver.network.stated
        rows, ranks = self._rows if is_base else _Rows(network.stated), network.ranks.priorities
        # A tonne left behind rides two artificial arcs, so it costs 2M.
        prices = np.array([*(each.penalty / 2 for each in stages[: len(ranks)]), stages[-1].cost])
        savings = np.zeros((len(prices), len(self._watched)))
        for place, key in enumerate(self._watched):
            for row, scale in rows.of(key).items():
                savings[:, place] += scale * prices[:, row]
        left = [*network.held, network.left_behind(solver.flows)][: len(ranks)]
        by_rank = prices[:, network.stated.rows.of_family("priority")]
        return Slopes(np.array([*left, totals.money]), savings, by_rank)


_UNPACKING, _unpacked = threading.Lock(), lru_cache(1)(_Base)
forget_base = _unpacked.cache_clear


class _Rows:
    """Finds the rows of a capacity in a network of the user's own problem."""

    def __init__(self, network: Network) -> None:
        self._network, self._problem = network, network.problem
        self._parts = {
            kind: {part.id: part for part in self._problem.parts(table.name)}
            for kind, (table, _) in CHANGEABLE.items()
        }
        self._of_track: dict[Key, dict[int, float]] = {}
        for place, row in zip(
            network.ways.section.tolist(), network.rows.track_row.tolist(), strict=True
        ):
            section = self._problem.sections[place]
            key = ("bundle", section.bundle) if section.bundle else ("section", section.id)
            self._of_track.setdefault(key, {}).update({row: 1.0} if row >= 0 else {})

    def capacity_of(self, key: Key) -> float | None:
        """None for a section that has its bundle's."""
        part = self._parts[key[0]][key[1]]
        return (
            None if getattr(part, "bundle", None) else getattr(part, CHANGEABLE[key[0]].field.name)
        )

    def of(self, key: Key) -> dict[int, float]:
        """What each gains by one more unit of the capacity."""
        for family, numbers in self._network.rows.numbers.items():
            if family.name == key[0] and (own := family.row_of.get(key[1])) is not None:
                return {numbers[own]: family.scale(own)}
        return self._of_track.get(key, {})


def _finish(solver: Solver, cancelled: Cancelled) -> Solver:
    while solver.status is None:
        if cancelled():
            raise SolverError("it was interrupted")
        solver.run()
    if solver.status != "optimal":
        raise SolverError("it is unbounded: freight gains by going round, and nothing limits that")
    return solver


def totals_of(solver: Solver, flows: SparseArray) -> Totals:
    """Added up from the flows, which are checked against the capacities apart from the basis."""
    network = solver.network
    problem, (commodities, arcs) = network.problem, np.divmod(flows.indices, network.arc_count)
    loads = network.rows.loads(commodities, arcs, flows.entries)
    check_fits(network, loads, np.asarray(solver.core.capacity))
    paid, is_real = flows.entries * network.cost.at(flows.indices), ~network.is_artificial[arcs]
    cost = float(paid[is_real].sum())
    # Spare supply stays behind too, and is no loss.
    spare = (forgone(p, network.objective) * p.surplus for p in problem.sample_products.values())
    lost = float(paid[~is_real].sum()) - math.fsum(spare)
    unserved = solver.totals[1] if solver.totals[1] > 10 * solver.flow_tolerance else 0.0
    by_priority = _unserved_by_priority(network, commodities, arcs, flows.entries)
    totals = Totals(cost, network.total_tonnes - unserved, unserved, by_priority=by_priority)
    if network.objective == "profit":
        return replace(totals, profit=solver.profit)
    return replace(totals, fallback_cost=lost)


def _unserved_by_priority(
    network: Network, commodities: Ints, arcs: Ints, tonnes: Floats
) -> dict[float, float]:
    if not (stated := [each for each in network.ranks.priorities if each < math.inf]):
        return {}
    left, rank_of = tonnes * network.leaves_behind[arcs], network.rank[commodities]
    surplus = network.ranks.totals(network.problem.by_product(lambda p: p.surplus))
    return {
        priority: max(float(left[rank_of == rank].sum()) - surplus[rank], 0.0)
        for rank, priority in enumerate(stated)
    }


def section_loads(network: Network, flows: SparseArray) -> dict[str, float]:
    """By the id of each section in use, both ways together. Empty wagons may weigh nothing."""
    commodities, arcs = np.divmod(flows.indices, network.arc_count)
    traction, room = (
        np.bincount(arcs, flows.entries * factor[commodities], network.arc_count).astype(float)
        for factor in (network.rows.weight, network.rows.volume)
    )
    stock, stated = Stock(network, traction, room), network.stated
    loads, empties = (
        np.bincount(stated.ways.section, np.append(by_way, 0.0)[network.way_of])
        for by_way in (stock.loads, stock.empties)
    )
    used = np.flatnonzero((loads > 0) | (empties > 0))
    ids = stated.problem.column("sections", "id")[used]
    return dict(zip(ids.tolist(), loads[used].tolist(), strict=True))
