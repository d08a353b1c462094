"""Most tonnes first, then least cost, by any method that can minimise a plain objective.

Let x minimise M P + C for some finite M. Then no plan that ships as much is cheaper, whatever M
was. So the driver minimises M P + C, and if freight is left behind it minimises P alone. If that
ships more, it raises M and goes on. With priorities, it does all that for each rank in turn.

Nothing is taken on trust: flows must fit, and their value must meet a lower bound from duality, as
closely as `model.tolerances` promises. Where rounding prevents that, `precise` takes over.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from multipro_engine.methods.arc_model import ArcModel, has_unknown_reach
from multipro_engine.methods.demands import Demands
from multipro_engine.methods.flows import Aim, Flows, offered_revenue
from multipro_engine.methods.lower_bounds import least_cost, least_unserved, route_lengths
from multipro_engine.methods.lp import OutOfBudgetError, RoundingError
from multipro_engine.methods.precise import solve_precisely
from multipro_engine.methods.unbounded import find_unbounded_cycle
from multipro_engine.model.factors import check_factors
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import ROUNDING, SAME_COST, SAME_TONNES
from multipro_engine.plan.result import Bounds, Result, RowPrices, Status
from multipro_engine.plan.routes import make_plan
from multipro_engine.settings import Budget, Method
from multipro_engine.support.arrays import Floats

# An unshipped tonne rides two artificial arcs, to the root and from it.
PENALTY_PER_TONNE = 2.0
M_GROWTH = 64.0
MAX_RAISES = 12
UNPROVED = "rounding kept the plan from being proved optimal; try the partitioning method"


@dataclass
class Attempt:
    """The best feasible flows for one aim so far, and the best bound with the prices behind it."""

    aim: Aim
    flows: Flows
    prices: Floats
    lower_bound: float = -math.inf

    @property
    def is_proved(self) -> bool:
        """Half of each tolerance is kept for turning the flows into a plan."""
        aim, flows, network = self.aim, self.flows, self.flows.network
        value = aim.value(flows)
        rounding = ROUNDING * (abs(value) + self.prices @ network.capacity)
        gap = value - self.lower_bound + rounding + aim.scale * flows.imbalance
        tonnes = PENALTY_PER_TONNE * SAME_TONNES * network.total_tonnes
        return bool(2 * gap <= (SAME_COST * flows.turnover if aim.money else tonnes))

    def offer_flows(self, flows: Flows) -> None:
        if self.aim.value(flows) < self.aim.value(self.flows) and flows.is_feasible():
            self.flows = flows

    def offer_bound(self, lower_bound: float, prices: Floats) -> None:
        if lower_bound > self.lower_bound:
            self.lower_bound, self.prices = lower_bound, prices


class Minimiser(ABC):
    name: Method

    def __init__(self, network: Network, budget: Budget) -> None:
        self.network = network
        self.budget = budget
        self.iterations = 0

    def begin_stage(self, network: Network) -> None:
        self.network = network

    @abstractmethod
    def minimise(self, attempt: Attempt) -> None:
        """Improve the attempt as far as floating point can, or raise `OutOfBudgetError`."""


def run(method: Minimiser) -> Result:
    """Solve, and report the time since the method's budget began."""
    network = method.network
    check_factors(network.problem.name, network.rows.extreme_factors)
    attempts: list[Attempt] = []
    status: Status = "optimal"
    best = Flows.nothing_shipped(network)
    cycle = reason = bounds = prices = None
    try:
        if cycle := find_unbounded_cycle(network, method.budget):
            status = "unbounded"
        else:
            while True:
                try:
                    best, prices = _optimise(method, best, attempts)
                except RoundingError:
                    best, prices = solve_precisely(network, method.budget)
                if has_unknown_reach(network):
                    ArcModel(network).check_within_reach(best)
                if network.is_last_stage:
                    break
                method.begin_stage(network := network.at_next_stage(best.table))
                best, attempts = Flows(network, best.variables, best.tonnes), []
    except (OutOfBudgetError, RoundingError) as stop:
        status, reason, prices = "stopped", str(stop) or UNPROVED, None
        for attempt in attempts:
            if _is_better(attempt.flows, best):
                best = attempt.flows
        bounds = _bounds(network, attempts, best) if _can_bound(network) else Bounds()
    seconds = method.budget.elapsed
    return Result(
        status,
        make_plan(network, best.table),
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

    def minimise(aim: Aim, flows: Flows) -> Attempt:
        attempts.append(attempt := Attempt(aim, flows, no_prices))
        method.minimise(attempt)
        if not (attempt.is_proved or (aim.money and _is_best_at_no_cost(attempt.flows))):
            raise RoundingError
        return attempt

    big_m = max(_dear_route(network), network.terminal_cost.entries.max(initial=0.0))
    if not network.ranks.priorities:
        richest = minimise(Aim(0.0, 1.0, big_m), start)
        return richest.flows, RowPrices(no_prices, richest.prices)
    cheapest = minimise(Aim(big_m, 1.0, big_m), start)
    if cheapest.flows.penalty + cheapest.flows.imbalance <= _same_penalty(network):
        return cheapest.flows, RowPrices(no_prices, cheapest.prices)
    fullest = minimise(Aim(1.0, 0.0, 1.0), cheapest.flows)
    for _ in range(MAX_RAISES):
        if not _ships_more(fullest.flows, cheapest.flows):
            # These stay optimal for every larger M, since feasible duals add.
            prices = RowPrices(fullest.prices, cheapest.prices - big_m * fullest.prices)
            return cheapest.flows, prices
        big_m *= M_GROWTH
        cheapest = minimise(Aim(big_m, 1.0, big_m), cheapest.flows)
    raise RoundingError


def _dear_route(network: Network) -> float:
    """A guess at more than any route costs. Costs far above the rest may be placeholders."""
    dearest_rate = np.zeros(len(network.cost_table))
    np.maximum.at(dearest_rate, network.cost_row, network.rate)
    costs = np.abs(network.cost_table) * dearest_rate[:, None]
    if not len(costs := costs[costs > 0]):
        return 1.0
    usual = costs[costs <= 1000 * np.quantile(costs, 0.5, method="lower")]
    return float(usual.max()) * min(network.root, 1000)


def _is_best_at_no_cost(flows: Flows) -> bool:
    """Flows that turn no money over leave no margin for a rounded bound, so they need this."""
    network = flows.network
    if network.objective == "cost":
        return flows.cost == 0 and not network.has_negative_costs
    if not network.is_artificial[flows.arcs].all():
        return False
    demands = Demands(network)
    closures = np.where(demands.capacity == 0, MAX_AMOUNT, 0.0)
    costs = route_lengths(demands, 1.0, closures, seconds=math.inf)
    return not len(demands.others) and bool((costs >= [p.revenue for p in demands.products]).all())


def _same_penalty(network: Network) -> float:
    return SAME_TONNES / 10 * network.total_tonnes


def _ships_more(flows: Flows, other: Flows) -> bool:
    return flows.penalty < other.penalty - _same_penalty(flows.network)


def _is_better(flows: Flows, other: Flows) -> bool:
    return _ships_more(flows, other) or (flows.cost < other.cost and not _ships_more(other, flows))


def _can_bound(network: Network) -> bool:
    """A bound must hold for all flows, and be on just the totals that a plan reports."""
    if network.objective == "profit":
        return not (has_unknown_reach(network) or network.ranks.priorities)
    return network.all_tonnes_count_alike and not has_unknown_reach(network)


def _bounds(network: Network, attempts: list[Attempt], best: Flows) -> Bounds:
    """The optimum's penalty is at most that of `best`, so a bound on M P + C bounds its cost."""
    costs = [a.lower_bound - a.aim.big_m * best.penalty for a in attempts if a.aim.money]
    cost = max([*costs, -math.inf if network.has_negative_costs else 0.0])
    if network.objective == "profit":
        # Under this objective C counts the revenue of what stays behind.
        return Bounds(profit=offered_revenue(network) - cost if math.isfinite(cost) else None)
    least = [a.lower_bound - network.surplus for a in attempts if not a.aim.money]
    unserved = max([0.0, *least]) / PENALTY_PER_TONNE
    if attempts and not (network.cycles_may_pay or network.has_pools):
        demands = Demands(network)
        worth = attempts[-1].prices / (attempts[-1].aim.big_m * PENALTY_PER_TONNE)
        unserved = max(unserved, least_unserved(demands, worth))
        cost = max(cost, least_cost(demands, (best.penalty - network.surplus) / PENALTY_PER_TONNE))
    return Bounds(unserved, cost if math.isfinite(cost) else None)
