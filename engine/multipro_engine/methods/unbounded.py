"""Whether a problem has no optimum.

Shipping nothing is always feasible, so the only way to have none is a cycle of negative cost on
arcs that no limit and no coupling row holds back. The cheapest circulation of at most one unit an
arc, on those arcs alone, contains such a cycle if there is one.
"""

import numpy as np

from multipro_engine.methods.arc_model import ArcModel
from multipro_engine.methods.refinement import RefinedProgram, decimals
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import ROUNDING
from multipro_engine.plan.result import UnboundedCycle
from multipro_engine.plan.routes import unbounded_cycle
from multipro_engine.settings import Budget
from multipro_engine.support.sparse import SparseArray


def find_unbounded_cycle(network: Network, budget: Budget) -> UnboundedCycle | None:
    least_gain = network.tolerances.cost
    for commodity in np.flatnonzero((network.cost_table.min(axis=1) < 0)[network.cost_row]):
        model = ArcModel(network, np.array([commodity]))
        free = np.flatnonzero(np.isinf(model.limit) & (np.diff(model.usage.indptr) == 0))
        # Costs such as 0.3, -0.1 and -0.2 cancel on paper, though not in binary.
        costs = model.cost[free] + ROUNDING * np.abs(model.cost[free]) + least_gain
        if not (costs < 0).any():
            continue
        program = RefinedProgram(model.balance[free], 0 * model.supply, np.ones(len(free)), budget)
        program.minimise(decimals(costs), 1e-9, lambda _: least_gain)
        used = model.variables[free[program.values.astype(float) > 0.5]]
        if len(used):
            ray = SparseArray(network.cost.shape, used, np.ones(len(used)))
            return unbounded_cycle(network, ray)
    return None
