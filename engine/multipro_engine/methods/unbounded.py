"""Whether a problem has no optimum.

Shipping nothing is always feasible, so the only way to have none is a cycle of negative cost on
arcs that no limit and no coupling row holds back. The cheapest circulation of at most one unit an
arc, on those arcs alone, contains such a cycle if there is one.
"""

import numpy as np

from multipro_engine.methods.arc_model import ArcModel
from multipro_engine.methods.flows import Aim
from multipro_engine.methods.lp import LinearProgram
from multipro_engine.model.network import Network
from multipro_engine.plan import UnboundedCycle
from multipro_engine.routes import unbounded_cycle
from multipro_engine.settings import Budget


def find_unbounded_cycle(network: Network, budget: Budget) -> UnboundedCycle | None:
    if not network.has_negative_costs:
        return None
    aim = Aim.of(network, 0.0, 1.0)
    for commodity in np.flatnonzero(network.cost.min(axis=1) < 0):
        model = ArcModel(network, np.array([commodity]))
        free = np.flatnonzero(np.isinf(model.ceiling))
        costs = model.cost[free]
        if not (costs < 0).any():
            continue
        unit = 1e7 * network.tolerances.flow
        program = LinearProgram(network, budget)
        program.add_rows(np.zeros_like(model.supply), np.zeros_like(model.supply))
        program.add_columns(costs, np.full(len(free), unit), model.balance[free])
        program.set_costs(aim, costs)
        program.solve()
        circulation = np.round(program.solution()[0] / unit)
        if costs @ circulation < -aim.tolerance:
            ray = np.zeros(network.flow_count)
            ray[model.variables[free]] = circulation
            return unbounded_cycle(network, ray.reshape(network.cost.shape))
    return None
