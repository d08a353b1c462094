"""Most tonnes first, then least cost, by any method that can minimise a plain objective.

Let x minimise M P + C for some finite M. If no plan has a smaller penalty P, then x is also the
cheapest of the plans with that penalty, whatever M was. So the driver minimises M P + C, and if
freight is left behind it minimises P alone. If that ships more, it raises M and goes on.

Nothing is taken on trust: flows must fit, and their value must meet a floor proved by duality.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from multipro_engine.arrays import Floats
from multipro_engine.errors import SolverError
from multipro_engine.methods.floors import cost_floor, unserved_floor
from multipro_engine.methods.flows import ROUNDING, Aim, Flows
from multipro_engine.methods.lp import OutOfBudgetError
from multipro_engine.methods.unbounded import find_unbounded_cycle
from multipro_engine.model.network import Network
from multipro_engine.plan import Bounds, Result, RowPrices, Status
from multipro_engine.routes import make_plan
from multipro_engine.settings import Budget, Method

# An unshipped tonne rides two artificial arcs, to the root and from it.
PENALTY_PER_TONNE = 2.0
M_GROWTH = 16.0
MOST_RAISES = 12


@dataclass
class Attempt:
    """The best feasible flows for one aim so far, and the best floor with the prices behind it."""

    aim: Aim
    flows: Flows
    prices: Floats
    floor: float = -math.inf

    @property
    def is_proved(self) -> bool:
        return self.aim.is_met(self.aim.value(self.flows), self.floor)

    def offer_flows(self, flows: Flows) -> None:
        if self.aim.value(flows) < self.aim.value(self.flows) and flows.is_feasible():
            self.flows = flows

    def offer_floor(self, floor: float, prices: Floats) -> None:
        if floor > self.floor:
            self.floor, self.prices = floor, prices


class Minimiser(ABC):
    name: Method

    def __init__(self, network: Network, budget: Budget) -> None:
        self.network = network
        self.budget = budget
        self.iterations = 0

    @abstractmethod
    def minimise(self, attempt: Attempt) -> None:
        """Improve the attempt until it is proved, or raise `OutOfBudgetError`."""


def run(method: Minimiser) -> Result:
    """Solve, and report the time since the method's budget began."""
    network = method.network
    attempts: list[Attempt] = []
    status: Status = "optimal"
    best = Flows.nothing_shipped(network)
    cycle = reason = bounds = prices = None
    try:
        if cycle := find_unbounded_cycle(network, method.budget):
            status = "unbounded"
        else:
            best, prices = _optimise(method, best, attempts)
    except OutOfBudgetError as stop:
        status, reason = "stopped", str(stop)
        for attempt in attempts:
            if _is_better(attempt.flows, best):
                best = attempt.flows
        bounds = _bounds(network, attempts, best)
    seconds = method.budget.elapsed
    return Result(
        status,
        make_plan(network, best.table()),
        method.name,
        method.iterations,
        seconds,
        reason=reason,
        bounds=bounds,
        cycle=cycle,
        prices=prices,
    )


def _optimise(method: Minimiser, start: Flows, attempts: list[Attempt]) -> tuple[Flows, RowPrices]:
    network = method.network
    no_prices = np.zeros(network.row_count)

    def minimise(big_m: float, money: float, flows: Flows) -> Attempt:
        attempt = Attempt(Aim.of(network, big_m, money), flows, no_prices)
        attempts.append(attempt)
        method.minimise(attempt)
        if not attempt.is_proved:
            raise SolverError(
                f"the plan is withheld: the {method.name} method reached "
                f"{attempt.aim.value(attempt.flows):.15g} but proved only {attempt.floor:.15g}"
            )
        return attempt

    big_m = network.largest_cost * network.node_count if network.objective == "cost" else 0.0
    cheapest = minimise(big_m, 1.0, start)
    if cheapest.flows.penalty <= network.tolerances.flow:
        return cheapest.flows, RowPrices(no_prices, cheapest.prices)
    fullest = minimise(1.0, 0.0, cheapest.flows)
    for _ in range(MOST_RAISES):
        if not _ships_more(fullest.flows, cheapest.flows):
            # These stay optimal for every larger M, since feasible duals add.
            prices = RowPrices(fullest.prices, cheapest.prices - big_m * fullest.prices)
            return cheapest.flows, prices
        big_m *= M_GROWTH
        cheapest = minimise(big_m, 1.0, cheapest.flows)
    raise SolverError("the plan is withheld: the last tonnes cost too much to be priced exactly")


def _ships_more(flows: Flows, other: Flows) -> bool:
    noise = 10 * flows.network.tolerances.flow + 10 * ROUNDING * other.penalty
    return flows.penalty < other.penalty - noise


def _is_better(flows: Flows, other: Flows) -> bool:
    return _ships_more(flows, other) or (flows.cost < other.cost and not _ships_more(other, flows))


def _bounds(network: Network, attempts: list[Attempt], best: Flows) -> Bounds:
    """The optimum's penalty is at most that of `best`, so M P + C >= floor bounds its cost."""
    floors = [a.floor - a.aim.big_m * best.penalty for a in attempts if a.aim.money]
    floor = max([*floors, -math.inf if network.has_negative_costs else 0.0])
    if network.objective == "profit":
        # Under this objective C counts the revenue of what stays behind.
        offered = math.fsum(p.revenue * p.tonnes for p in network.problem.products)
        return Bounds(profit=offered - floor if math.isfinite(floor) else None)
    penalty = max([0.0, *(a.floor for a in attempts if not a.aim.money)])
    unserved = penalty / PENALTY_PER_TONNE
    if attempts and not network.has_negative_costs:
        worth = attempts[-1].prices / (attempts[-1].aim.big_m * PENALTY_PER_TONNE)
        unserved = max(unserved, unserved_floor(network, worth))
        floor = max(floor, cost_floor(network, best.penalty / PENALTY_PER_TONNE))
    return Bounds(unserved, floor if math.isfinite(floor) else None)
