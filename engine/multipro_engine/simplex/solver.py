"""Driving the simplex: a step, a batch or a chosen pivot at a time, from any feasible basis."""

import copy
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Self

import numpy as np

from multipro_engine.compiler import Announce, Runner
from multipro_engine.compiler.kernels import numpy_view
from multipro_engine.compiler.machine_code import checks_indexes
from multipro_engine.compiler.runner import Compiling
from multipro_engine.model import Problem
from multipro_engine.model.factors import check_factors
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import SAME_COST, SAME_TONNES
from multipro_engine.pivots import (
    AT_LIMIT,
    CASES,
    CLOSED,
    LOOK_CUSTOM,
    LOOK_HAND,
    NONE,
    Pivot,
    Pivots,
    Position,
)
from multipro_engine.plan.result import Plan, Result, RowPrices, Status, UnboundedCycle
from multipro_engine.plan.routes import make_plan, unbounded_cycle
from multipro_engine.settings import Budget, Settings, Start
from multipro_engine.simplex.basis.forest import status_of, variable_of
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.perturbation import end_perturbation
from multipro_engine.simplex.prices import price_all_covered
from multipro_engine.simplex.rules import custom
from multipro_engine.simplex.rules.candidates import next_in_block, price_arc
from multipro_engine.simplex.runtime import batch as outcomes
from multipro_engine.simplex.runtime.driver import Driver
from multipro_engine.simplex.runtime.loading import by_variable
from multipro_engine.simplex.runtime.ranging import longest_growth, rates_of_growth
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import InputError, SolverError
from multipro_engine.support.sparse import SparseArray

# Up to this many products times arcs, a solve is mostly over before machine code could load.
MAX_INTERPRETED = 8000
# Beyond this many variables, the compiler is done before the interpreter could get far.
MAX_INTERPRETED_MEANWHILE = 1_000_000
# A batch ends after so many pivots, or operations, that it takes a tenth of a second or two.
MAX_BATCH_PIVOTS, MAX_WORK_INTERPRETED, MAX_WORK_COMPILED = 5_000, 300_000, 100_000_000


class Solver:
    """One solve by primal partitioning. Use it from one thread at a time.

    `status` is None until the solve has ended. Short solves are interpreted and long ones compiled,
    unless `compiled` says which; the pivots are the same. `resume` is a position to go on from, or
    makes one for the solver's network. A wait for the compiler can be `cancelled`. A start that is
    cancelled or passes the `time_limit` gives way to the artificial one, as `settings` then says.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings | None = None,
        *,
        resume: Position | Callable[[Network], Position] | None = None,
        compiled: bool | None = None,
        announce: Announce | None = None,
        cancelled: Callable[[], bool] | None = None,
        time_limit: float | None = None,
    ) -> None:
        self._busy_seconds, began = 0.0, time.perf_counter()

        def must_stop(share_of_time: float = 1.0) -> bool:
            budget = Budget(None, time_limit and share_of_time * time_limit, cancelled)
            budget.begin(already_spent=time.perf_counter() - began - self.loading_seconds)
            return budget.reason_to_stop(0) is not None

        with self._timed():
            settings = settings or Settings()
            network = Network.of(problem, settings)
            position = resume(network) if callable(resume) else resume
            if position is None and settings.first_basis:
                position = Position(settings.first_basis(network))
            start: Start = "artificial" if settings.start == "given" else settings.start
            # These settings go on to serve changed problems, which that basis may not fit.
            settings = replace(settings, reduce=network.reduction is not None, first_basis=None)
            self.settings = settings
            network = network.holding(position.held) if position and position.held else network
            check_factors(problem.name, network.rows.extreme_factors)
            self.status: Status | None = None
            self.pivot_count = self.degenerate = 0
            self._case_counts = np.zeros(len(CASES), np.int64)
            self._cycle: UnboundedCycle | None = None
            # Those at the end of each stage that this solver has finished.
            self.earlier_prices: list[RowPrices] = []
            self._chooser = settings.chooser or _best
            compiling = _when_to_compile(network, compiled)
            runner = Runner(__name__, compiling, announce, cancelled, settings.jobs)
            self._driver = Driver(network, settings, runner, MAX_BATCH_PIVOTS)
            if position is not None:
                self._resume(position)
            else:
                is_found = self._driver.initial_basis(start, must_stop)
                self.settings = replace(settings, start=start if is_found else "artificial")

    def _resume(self, position: Position) -> None:
        driver, capacity = self._driver, self.network.capacity
        if position.capacity is not None:
            driver.core.assign(capacity=np.minimum(position.capacity, capacity))
        driver.load_basis(SparseArray.of(position.status), position.capacity is not None)
        growth = capacity - numpy_view(driver.core.capacity)
        self._enlarge_rows({row: growth[row].item() for row in np.flatnonzero(growth).tolist()})
        driver.core.assign(capacity=capacity.copy(), last_entering=position.last_entering)
        driver.batch.guard.stalled = position.stalled
        # A trace that begins here does not show the pivots that made its first basis.
        end_perturbation(driver.core)

    @property
    def network(self) -> Network:
        """At the present stage."""
        return self._driver.network

    @property
    def seconds(self) -> float:
        """Time spent solving, without compiling."""
        return self._busy_seconds - self.loading_seconds

    @property
    def loading_seconds(self) -> float:
        return self._driver.runner.loading_seconds

    @property
    def rebuilds(self) -> int:
        return self._driver.rebuilds

    @property
    def work(self) -> int:
        """A rough count of the operations so far, which is the same on every machine."""
        return self._driver.work

    @property
    def core(self) -> SimplexCore:
        """To read only."""
        return self._driver.core

    @property
    def position(self) -> Position:
        driver, held = self._driver, self.network.held
        remembered = driver.core.last_entering, driver.batch.guard.stalled
        return Position(driver.status(), *remembered, held=held)

    @property
    def totals(self) -> tuple[float, float]:
        """The cost and the unshipped tonnes."""
        return self._driver.core.cost, self._driver.core.unserved

    @property
    def profit(self) -> float:
        """Under that objective, the artificial arcs cost the revenue that is forgone."""
        flows, products = self.flows, self.network.problem.products
        paid = flows.entries * self.network.cost.at(flows.indices)
        return math.fsum(
            [*(p.revenue * (p.tonnes + p.surplus) for p in products), *(-paid).tolist()]
        )

    @property
    def flows(self) -> SparseArray:
        return by_variable(self._driver.core, "value").table(*self.network.cost.shape)

    @property
    def flow_tolerance(self) -> float:
        """The tonnes that count as none beside the flows so far."""
        return self._driver.core.flow_tolerance

    @property
    def prices(self) -> RowPrices:
        prices = self._driver.core.prices
        if self.network.has_pools:
            self._driver.runner.call(price_all_covered, self.core.forest, prices)
        # Few rows have a price, and memory that is never written costs nothing.
        parts = np.zeros((2, self.network.row_count))
        for part, own in zip(
            parts, map(numpy_view, (prices.row_penalty, prices.row_money)), strict=True
        ):
            np.copyto(part, own, where=own != 0)
        return RowPrices(*parts)

    def step(self) -> Pivot | None:
        """The next pivot, or None if the solve has ended."""
        pivots = self.run(1)
        while not len(pivots) and self.status is None:
            pivots = self.run(1)
        return pivots[0] if len(pivots) else None

    def run(self, most_pivots: int | None = None) -> Pivots:
        """One batch of pivots, with their tree edits. On a large problem it may be empty."""
        # A user's rule may fail or be slow, so each of its pivots is handed over at once.
        driver, limit = self._driver, MAX_BATCH_PIVOTS if self._chooser is _best else 1
        limit = limit if most_pivots is None else min(limit, most_pivots)
        with self._timed():
            while self.status is None:
                max_work = MAX_WORK_COMPILED if driver.runner.is_compiled else MAX_WORK_INTERPRETED
                outcome = driver.run(limit, max_work)
                if outcome == outcomes.PROVED and self.network.is_last_stage:
                    self.status = "optimal"
                elif outcome == outcomes.PROVED:
                    # A batch is of one stage.
                    if driver.batch.count:
                        break
                    self.earlier_prices.append(self.prices)
                    driver.begin_stage(self.network.at_next_stage(self.flows))
                elif outcome == outcomes.UNBOUNDED:
                    self._cycle, self.status = self._unbounded_cycle(), "unbounded"
                elif outcome == outcomes.NEEDS_CHOICE:
                    self._ask_chooser()
                elif driver.batch.count or self.network.variable_count > MAX_INTERPRETED:
                    break
                else:
                    driver.take_pivots()
            pivots = driver.take_pivots()
            self.count_pivots(pivots)
        return pivots

    def enter(self, variable: int) -> Pivot | None:
        """Pivot on a variable of the caller's choice. None means that nothing blocks it."""
        pivots = self.run_entering(variable)
        return pivots[0] if len(pivots) else None

    def run_entering(self, variable: int) -> Pivots:
        """As `enter`, but gives a batch, which has the tree edits that a trace needs."""
        refusal = self.refusal(variable)
        if refusal is not None:
            raise InputError(refusal)
        self._driver.batch.assign(chosen=variable, chosen_look=LOOK_HAND)
        return self.run(1)

    def refusal(self, variable: int) -> str | None:
        """Why this variable may not enter, if it may not."""
        network, core = self.network, self._driver.core
        if not 0 <= variable < network.variable_count:
            return f"there is no variable {variable}"
        if self.status is not None:
            return f"the solve has ended: it is {self.status}"
        if variable >= network.flow_count:
            row = variable - network.flow_count
            status = core.forest.status[row]
            found = next_in_block(core, network.commodity_count, row)
        else:
            commodity, arc = divmod(variable, network.arc_count)
            self._driver.complete_tree(commodity)
            status, found = status_of(core.forest, commodity, arc), price_arc(core, commodity, arc)
        if status > AT_LIMIT:
            return "it is already in the basis"
        if network.variable_limit[variable] == 0:
            return CLOSED[variable >= network.flow_count]
        return None if found.variable == variable else "it would not improve the plan"

    def candidates(self) -> tuple[Ints, Floats, Floats]:
        """The variables that would improve the plan, in order, and their gains in M and money."""
        for commodity in range(self.network.commodity_count):
            self._driver.complete_tree(commodity)
        listed, count = custom.Memory(), 1000
        while count > listed.capacity:
            listed.assign(capacity=count, variables=count, penalty=count, money=count)
            count = self._driver.runner.call(custom.list_candidates, self._driver.core, listed)
        penalty, money = numpy_view(listed.penalty), numpy_view(listed.money)
        return numpy_view(listed.variables)[:count], penalty[:count], money[:count]

    def _ask_chooser(self) -> None:
        chosen = self._chooser(self, *self.candidates())
        self._driver.batch.assign(chosen=chosen, chosen_look=LOOK_CUSTOM)

    def copy(self) -> Self:
        """A solver that goes on from here without disturbing this one."""
        shared = (
            self.network,
            *self.earlier_prices,
            self._driver.runner,
            self.settings,
            self._chooser,
        )
        return copy.deepcopy(self, {id(part): part for part in shared})

    def enlarge(self, more_by_row: Mapping[int, float]) -> None:
        """Add to rows' capacities or take from them, and keep a basis from which `run` goes on.

        The network stays as it was, so read `prices` and `totals` afterwards, and not `result`.
        A user's rule, which would see the old capacities, is asked no more. Any ranks are
        released, and solved again from the first.
        """
        network = self.network
        self.core.assign(saved_penalty=0.0, saved_money=0.0)
        holds = zip(network.rows.of_family("priority"), network.held, strict=False)
        self._enlarge_rows(
            {row: network.rows.capacity[row] - held for row, held in holds}
            | {row: more for row, more in more_by_row.items() if more >= 0}
        )
        if less := {row: -more for row, more in more_by_row.items() if more < 0}:
            self._driver.shrink_rows(less)
        if network.held:
            self._driver.begin_stage(network.holding(()))
            self.earlier_prices = []
        self.status, self._chooser = None, _best

    @property
    def saved(self) -> tuple[float, float]:
        """What the pivots since `enlarge` have saved, in M and in money."""
        return self.core.saved_penalty, self.core.saved_money

    def _enlarge_rows(self, more_by_row: Mapping[int, float]) -> None:
        """The rows that need no pivot go first, so that they do not block those that do."""
        driver, position = self._driver, self.core.q.position
        for row in sorted(more_by_row, key=lambda row: position[row] != NONE):
            driver.enlarge_row(row, more_by_row[row])
            driver.discard_pivots()

    def count_active(self, rate_by_row: Mapping[int, float]) -> int:
        return sum(self.core.q.position[row] != NONE for row in rate_by_row)

    def lasts(self, rate_by_row: Mapping[int, float]) -> float:
        """The largest step for which this basis stays feasible, as rows grow at these rates."""
        return longest_growth(self._driver, rate_by_row)

    def flow_rates(self, rate_by_row: Mapping[int, float]) -> SparseArray:
        """How fast the flows change meanwhile."""
        return self._by_arc(*rates_of_growth(self._driver, rate_by_row))

    def count_pivots(self, pivots: Pivots) -> None:
        """Add to the counts that the result reports."""
        self.pivot_count += len(pivots)
        self.degenerate += len(pivots) - int(np.count_nonzero(pivots.floats("theta")))
        self._case_counts += np.bincount(pivots.ints("case"), minlength=len(CASES))

    def result(self, reason: str | None = None) -> Result:
        """The plan as it stands. `reason` says why an unfinished solve was left."""
        counts = zip(CASES, self._case_counts.tolist(), strict=True)
        return Result(
            self.status or "stopped",
            self._plan(),
            "partitioning",
            self.pivot_count,
            self.seconds,
            self.degenerate,
            {case: count for case, count in counts if count},
            reason=None if self.status else reason,
            cycle=self._cycle,
            prices=None
            if self.network.is_pure
            else self.prices.by_stated_row(self.network, self.network.stated.capacity),
        )

    def _plan(self) -> Plan:
        """The routes are added up apart from the basis, so the two can vouch for each other."""
        network, flows, (cost, unserved) = self.network, self.flows, self.totals
        plan = make_plan(network, flows)
        costs = np.abs(network.cost.at(flows.indices))
        noise = 10 * self.flow_tolerance
        # The basis counts spare supply with the unshipped tonnes, so their sum has its rounding.
        slip = noise * network.problem.product_count + SAME_TONNES * abs(network.surplus)
        if self.status == "optimal" and (
            abs(plan.unserved - unserved) > slip
            or abs(plan.cost - cost) > (costs * (SAME_COST * np.abs(flows.entries) + noise)).sum()
        ):
            raise SolverError("the plan is withheld: its routes do not add up to the optimum")
        return plan

    @contextmanager
    def _timed(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self._busy_seconds += time.perf_counter() - began

    def _unbounded_cycle(self) -> UnboundedCycle:
        direction = self._driver.core.direction
        records, rates = numpy_view(direction.records), numpy_view(direction.rates)
        ray = self._by_arc(records[: direction.length], rates[: direction.length])
        return unbounded_cycle(self.network, ray)

    def _by_arc(self, records: Ints, amounts: Floats) -> SparseArray:
        network, forest = self.network, self._driver.core.forest
        variables = np.array([variable_of(forest, record) for record in records.tolist()])
        summed = SparseArray.summed((network.variable_count,), variables, amounts)
        return summed.table(*network.cost.shape)


def _when_to_compile(network: Network, compiled: bool | None) -> Compiling:
    if compiled is not None:
        return "first" if compiled else "never"
    if checks_indexes():
        return "first"
    if network.problem.product_count * network.arc_count <= MAX_INTERPRETED:
        return "if slow"
    return "meanwhile" if network.variable_count <= MAX_INTERPRETED_MEANWHILE else "first"


def _best(_: Solver, variables: Ints, penalty: Floats, money: Floats) -> int:
    return int(variables[np.lexsort((money, penalty.round(9)))[0]])
