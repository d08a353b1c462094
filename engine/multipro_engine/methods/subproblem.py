"""The subproblem of resource-directive decomposition: one commodity, alone, within its shares.

Its value v(z) is convex in the shares z. Each solve gives row prices y, and with them a *cut* that
holds for all shares, by the inequality of `arc_model`:

    v(z) + y z  >=  level
"""

from typing import NamedTuple

import numpy as np

from multipro_engine.methods.arc_model import ArcModel
from multipro_engine.methods.flows import Aim
from multipro_engine.methods.lp import HighsProgram, cost_unit, tonne_unit
from multipro_engine.model.network import Network
from multipro_engine.settings import Budget
from multipro_engine.support.arrays import Floats

# Above this many variables in all, keeping every commodity's basis takes too much memory.
KEEP_WARM_UP_TO = 500_000


class Answer(NamedTuple):
    """`tonnes` are on the model's columns. `loads` and `prices` have an entry for every row."""

    tonnes: Floats
    value: float
    loads: Floats
    prices: Floats
    level: float


class Subproblem:
    def __init__(self, network: Network, commodity: int, budget: Budget) -> None:
        self.model = ArcModel(network, np.array([commodity]))
        self._budget = budget
        self._program: HighsProgram | None = None
        self._shares = network.capacity

    def solve(self, aim: Aim, shares: Floats, tolls: Floats) -> Answer:
        """The best flows within `shares`, if each row also charges its toll."""
        model, network, program = self.model, self.model.network, self._program
        if program is None:
            program = HighsProgram(self._budget, tonne_unit(network), presolve="off")
            model.load_into(program, shares)
        else:
            changed = np.flatnonzero((shares != self._shares)[model.rows])
            ceilings = shares[model.rows[changed]]
            program.set_row_bounds(len(model.supply) + changed, ceilings - np.inf, ceilings)
        if network.commodity_count * model.size <= KEEP_WARM_UP_TO:
            self._program, self._shares = program, shares.copy()
        costs = model.costs(aim)
        program.set_costs(costs + model.usage @ tolls, cost_unit(aim))
        program.solve()
        tonnes, duals = program.solution()
        potentials, prices = model.split(duals)
        prices[model.rows] += tolls[model.rows]
        level = model.lower_bound(aim, potentials, prices)
        return Answer(tonnes, float(costs @ tonnes), model.usage.T @ tonnes, prices, level)
