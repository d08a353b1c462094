"""Price-directive decomposition: Dantzig-Wolfe column generation over paths.

The master mixes the known paths and puts a price y on each coupling row. At those prices each
demand finds its shortest route alone, and any that beats its known paths joins the master. Every
round proves the Lagrangian floor

    sum over demands of tonnes * shortest length  -  y capacity

which meets the master's value when no route is found and no row is broken.
"""

import math

import numpy as np

from multipro_engine.compiler import Announce
from multipro_engine.methods.demands import Demands
from multipro_engine.methods.driver import Attempt, Minimiser, run
from multipro_engine.methods.lp import check_budget
from multipro_engine.methods.path_master import PathMaster
from multipro_engine.methods.pricer import Pricer
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.plan import Result
from multipro_engine.settings import Budget, Objective


def solve(
    problem: Problem, objective: Objective, budget: Budget, announce: Announce | None = None
) -> Result:
    """An iteration is one solve of the master and one round of pricing."""
    budget.begin()
    return run(ColumnGeneration(Network(problem, objective, merge=True), budget, announce))


class ColumnGeneration(Minimiser):
    name = "price"

    def __init__(self, network: Network, budget: Budget, announce: Announce | None) -> None:
        super().__init__(network, budget)
        self._demands = Demands(network)
        self._pricer = Pricer(self._demands, budget, announce)
        self._master: PathMaster | None = None

    def minimise(self, attempt: Attempt) -> None:
        demands = self._demands
        self._pricer.take_aim(attempt.aim)
        if self._master is None:
            unbeaten = np.full(demands.count, math.inf)
            routes, _ = self._pricer.price(np.zeros(demands.row_count), unbeaten)
            self._master = PathMaster(demands, routes, attempt.aim, self.budget)
            self._master.add_broken_rows()
        self._master.take_aim(attempt.aim)
        try:
            has_changed = True
            while has_changed:
                has_changed = self._improve(self._master, attempt)
        finally:
            attempt.offer_flows(self._master.flows())

    def _improve(self, master: PathMaster, attempt: Attempt) -> bool:
        """One round. Says whether the master has changed."""
        check_budget(self.budget, self.iterations)
        master.solve()
        routes, shortest = self._pricer.price(master.prices, master.shortest_known())
        self.iterations += 1
        attempt.offer_floor(master.floor(shortest), master.prices[: self.network.row_count])
        # The proof that no more can be shipped needs only a floor: it starts with its flows.
        if not attempt.aim.money and attempt.is_proved:
            return False
        master.add_paths(routes)
        return master.add_broken_rows() or len(routes.demand) > 0
