"""Price-directive decomposition: Dantzig-Wolfe column generation over paths.

The master mixes the known paths and puts a price y on each coupling row. At those prices each
demand finds its shortest route alone, and any that beats its known paths joins the master. Every
round proves the Lagrangian bound

    sum over demands of tonnes * shortest length  -  y capacity

which meets the master's value when no route is found and no row is broken.
"""

from multipro_engine.compiler import Announce
from multipro_engine.methods.arc_model import check_fits_whole
from multipro_engine.methods.demands import Demands, PathList
from multipro_engine.methods.driver import Attempt, Minimiser, run
from multipro_engine.methods.lp import check_budget
from multipro_engine.methods.path_master import PathMaster
from multipro_engine.methods.pricer import Pricer
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.plan.result import Result
from multipro_engine.settings import Budget, Objective


def solve(
    problem: Problem, objective: Objective, budget: Budget, announce: Announce | None = None
) -> Result:
    """An iteration is one solve of the master and one round of pricing."""
    budget.begin()
    return run(ColumnGeneration(Network(problem, objective, True, merge_fleets=True), budget))


class ColumnGeneration(Minimiser):
    name = "price"

    def __init__(self, network: Network, budget: Budget) -> None:
        super().__init__(network, budget)
        self._demands = Demands(network)
        check_fits_whole(network, self._demands.others)
        self._pricer, self._inherited = Pricer(self._demands, budget), PathList.joined()
        self._master: PathMaster | None = None

    def begin_stage(self, network: Network) -> None:
        """The new master needs the old one's paths, to ship what is now held."""
        self.network, self._demands = network, Demands(network)
        self._pricer = Pricer(self._demands, self.budget)
        self._inherited = self._master.known_paths if self._master else self._inherited
        self._master = None

    def minimise(self, attempt: Attempt) -> None:
        if self._master is None:
            routes = self._pricer.cheapest_routes()
            self._master = PathMaster(self._demands, routes, attempt.aim, self.budget)
            self._master.add_paths(self._inherited)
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
        routes, shortest = self._pricer.price(attempt.aim, master.prices, master.shortest_known())
        self.iterations += 1
        attempt.offer_bound(master.lower_bound(shortest), master.prices[: self.network.row_count])
        # The proof that no more can be shipped needs only a bound: it starts with its flows.
        if not attempt.aim.money and attempt.is_proved:
            return False
        master.add_paths(routes)
        return master.add_broken_rows() or len(routes.demand) > 0
