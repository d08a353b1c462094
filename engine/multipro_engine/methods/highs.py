"""The plain linear program, handed whole to HiGHS: today's HyperLindo.

It is the arc-flow model of `arc_model`, with one commodity per product. The first solve is left to
HiGHS's defaults. Any later one changes only the costs, so the primal simplex goes on from there.
"""

from functools import cached_property
from typing import Literal

import numpy as np

from multipro_engine.compiler import Announce
from multipro_engine.methods.arc_model import ArcModel, count_columns
from multipro_engine.methods.driver import Attempt, Minimiser, run
from multipro_engine.methods.flows import Flows
from multipro_engine.methods.lp import Algorithm, HighsProgram, cost_unit, tonne_unit
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.plan.result import Result
from multipro_engine.settings import Budget, Objective, check_choice
from multipro_engine.support.errors import InputError

# HiGHS takes about a kilobyte a column.
MAX_COLUMNS = 4_000_000


def solve(
    problem: Problem,
    objective: Objective,
    budget: Budget,
    announce: Announce | None = None,
    *,
    algorithm: Literal["simplex", "ipm"] = "simplex",
    merge: bool = False,
) -> Result:
    """Iterations are HiGHS's own. With `merge`, products that can share a commodity do so."""
    check_choice("algorithm", algorithm, ("simplex", "ipm"))
    budget.begin()
    network = Network(problem, objective, merge, merge_fleets=True)
    if (columns := count_columns(network)) > MAX_COLUMNS:
        raise InputError(
            f"{problem.name}: its plain LP has {columns:,} columns, over the limit of "
            f"{MAX_COLUMNS:,} for the highs method; use the partitioning or price method"
        )
    return run(PlainProgram(network, budget, "ipm" if algorithm == "ipm" else "dual"))


class PlainProgram(Minimiser):
    name = "highs"

    def __init__(self, network: Network, budget: Budget, algorithm: Algorithm) -> None:
        super().__init__(network, budget)
        self._algorithm = algorithm
        self._model = ArcModel(network)

    @cached_property
    def _program(self) -> HighsProgram:
        program = HighsProgram(self.budget, tonne_unit(self.network))
        self._model.load_into(program, self.network.capacity)
        return program

    def begin_stage(self, network: Network) -> None:
        self.network, self._model = network, ArcModel(network)
        held = np.intersect1d(network.rows.of_family("priority"), self._model.rows)
        places = len(self._model.supply) + self._model.rows.searchsorted(held)
        self._program.set_row_bounds(places, np.full(len(held), -np.inf), network.capacity[held])

    def minimise(self, attempt: Attempt) -> None:
        program = self._program
        program.set_costs(self._model.costs(attempt.aim), cost_unit(attempt.aim))
        try:
            program.solve(self._algorithm, self.budget.max_iterations)
        finally:
            self.iterations = program.iterations
            self._take_solution(attempt)
        self._algorithm = "primal"

    def _take_solution(self, attempt: Attempt) -> None:
        """Where HiGHS was cut short, its flows may fit or its duals may give a bound."""
        network, model = self.network, self._model
        tonnes, duals = self._program.solution()
        if len(tonnes) == model.size:
            attempt.offer_flows(Flows(network, model.variables, tonnes))
        if len(duals) == len(model.supply) + len(model.rows):
            potentials, prices = model.split(duals)
            bound = model.lower_bound(attempt.aim, potentials, prices) - prices @ network.capacity
            attempt.offer_bound(float(bound), prices)
