"""Resource-directive decomposition: share out the coupling rows, and solve each commodity alone.

The master proposes shares. Each commodity answers with its best flows within them, and with a cut
that says what other shares would be worth to it. When no cut rules the proposal out and the answers
fit together, they are optimal: this is Benders' method, with a cut per commodity.

Each round also brackets the optimum. The commodities take turns at what the others leave, which
gives a plan. They pay the master's prices for the whole network, which gives a Lagrangian bound.
"""

from functools import cached_property

import numpy as np

from multipro_engine.compiler import Announce
from multipro_engine.methods.arc_model import check_fits_whole
from multipro_engine.methods.driver import Attempt, Minimiser, run
from multipro_engine.methods.flows import Aim, Flows
from multipro_engine.methods.lp import check_budget
from multipro_engine.methods.share_master import ShareMaster
from multipro_engine.methods.subproblem import Answer, Subproblem
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.plan.result import Result
from multipro_engine.settings import Budget, Objective
from multipro_engine.support.arrays import Floats
from multipro_engine.support.errors import InputError

# Seconds allowed when the budget sets no limit, since large problems would run for hours.
DEFAULT_TIME_LIMIT = 60.0
# Rounds that may pass once rounding hides what is left to gain.
MAX_IDLE_ROUNDS = 5


def solve(
    problem: Problem, objective: Objective, budget: Budget, announce: Announce | None = None
) -> Result:
    """An iteration is one proposal of shares. Nothing is compiled, so nothing is announced."""
    budget.begin()
    limited = budget
    if budget.time_limit is None and budget.max_iterations is None:
        limited = Budget(None, DEFAULT_TIME_LIMIT, lambda: bool(budget.reason_to_stop(0)))
    network = Network(problem, objective, merge=True, merge_fleets=True)
    check_fits_whole(network)
    refusals = {
        "share out pooled wagons": network.has_pools,
        "share out a row that is an equality, or has either sign": network.has_signed_limits,
        "ship by priority": not network.is_last_stage,
    }
    for task in filter(refusals.get, refusals):
        raise InputError(f"{problem.name}: the resource method cannot {task}; use another method")
    return run(CuttingPlanes(network, limited))


class CuttingPlanes(Minimiser):
    name = "resource"

    @cached_property
    def _subproblems(self) -> list[Subproblem]:
        subproblems = []
        for commodity in range(self.network.commodity_count):
            check_budget(self.budget)
            subproblems.append(Subproblem(self.network, commodity, self.budget))
        return subproblems

    def minimise(self, attempt: Attempt) -> None:
        master = ShareMaster(self.network, attempt.aim, self.budget)
        idle = 0
        while idle < MAX_IDLE_ROUNDS and self._improve(master, attempt):
            gap = attempt.aim.value(attempt.flows) - attempt.lower_bound
            is_blurred = gap < 100 * attempt.aim.tolerance * self.network.total_tonnes
            idle = 0 if master.solve() and not is_blurred else idle + 1

    def _improve(self, master: ShareMaster, attempt: Attempt) -> bool:
        """One round. Says whether another could help."""
        check_budget(self.budget, self.iterations)
        network, aim = self.network, attempt.aim
        no_tolls = np.zeros(network.row_count)
        priced = [each.solve(aim, network.capacity, master.prices) for each in self._subproblems]
        attempt.offer_bound(*self._lower_bound(priced, master.prices))
        if attempt.is_proved:
            return False
        # Before anything is priced or rationed, the two questions are the same.
        within_shares = priced
        if master.prices.any() or (master.shares != network.capacity).any():
            within_shares = [
                each.solve(aim, shares, no_tolls)
                for each, shares in zip(self._subproblems, master.shares, strict=True)
            ]
        loads = np.array([answer.loads for answer in within_shares])
        in_turn = self._take_turns(aim, loads)
        variables = np.concatenate([each.model.variables for each in self._subproblems])
        attempt.offer_flows(Flows(network, variables, np.concatenate([a.tonnes for a in in_turn])))
        self.iterations += 1
        if attempt.is_proved:
            return False
        noise = network.tolerances.flow
        rationed = master.ration((loads > 0) & (loads.sum(axis=0) > network.capacity + noise))
        cut = [master.add_cuts(answers) for answers in (priced, within_shares, in_turn)]
        return rationed or any(cut)

    def _lower_bound(self, priced: list[Answer], tolls: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound and the rows' prices.

        A commodity that fills a row by itself puts a price of its own on it, above the toll.
        """
        surcharges = np.maximum(np.array([answer.prices for answer in priced]) - tolls, 0.0)
        rent = (tolls + surcharges.sum(axis=0)) @ self.network.capacity
        return float(sum(answer.level for answer in priced) - rent), tolls + surcharges.max(axis=0)

    def _take_turns(self, aim: Aim, loads: Floats) -> list[Answer]:
        """Answers that fit together: each gets its load, thinned to fit, and all that is spare."""
        capacity, total = self.network.capacity, loads.sum(axis=0)
        held = loads * np.divide(capacity, total, out=np.ones(len(total)), where=total > capacity)
        spare, answers = capacity - held.sum(axis=0), []
        for subproblem, own in zip(self._subproblems, held, strict=True):
            answers.append(subproblem.solve(aim, np.maximum(own + spare, 0.0), 0.0 * capacity))
            spare += own - answers[-1].loads
        return answers
