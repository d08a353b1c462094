"""The last resort where a problem's numbers are too far apart for a proof in floating point.

The arc-flow model is refined in long decimals. At the largest M, all the money in the problem
weighs less than the tonnes that count as none. A smaller M that ships as much is preferred, since
the largest would pay dearly for the rounding in a coefficient such as hours over payload.
"""

from decimal import Decimal, localcontext

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from multipro_engine.methods.arc_model import ArcModel, count_columns
from multipro_engine.methods.flows import Flows
from multipro_engine.methods.lp import RoundingError
from multipro_engine.methods.refinement import DIGITS, Decimals, RefinedProgram, decimals
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import SAME_COST
from multipro_engine.plan.result import RowPrices
from multipro_engine.settings import Budget
from multipro_engine.support.arrays import Floats

# A round of refinement takes a few seconds at this size.
MAX_REFINED_COLUMNS = 500_000


def solve_precisely(network: Network, budget: Budget) -> tuple[Flows, RowPrices]:
    """The optimum, or a `RoundingError`."""
    if count_columns(network) > MAX_REFINED_COLUMNS:
        raise RoundingError
    model, zero = ArcModel(network), network.tolerances
    usage = model.usage[:, model.rows]
    # A capacity that no flows could reach is drawn in, so that it does not set the scale.
    reach = 2 * (abs(usage).T @ model.most) + 1
    capacity = np.minimum(network.capacity[model.rows], reach)
    spare = np.minimum(
        capacity + reach * network.rows.is_signed[model.rows], network.rows.slack_limit[model.rows]
    )
    slacks = eye_array(len(capacity), len(model.supply) + len(capacity), k=len(model.supply))
    columns = vstack([csr_array(hstack([model.balance, usage])), csr_array(slacks)])
    right, upper = np.append(model.supply, capacity), np.append(model.most, spare)
    program = RefinedProgram(csr_array(columns), right, upper, budget)

    def flows_of(values: Floats) -> Flows:
        tonnes = values[: model.size]
        return Flows(network, model.variables, tonnes * (tonnes > zero.flow / 1000))

    def gap(values: Floats) -> float:
        return SAME_COST / 1000 * flows_of(values).turnover + zero.flow * zero.cost

    def prices() -> Decimals:
        priced = decimals(np.zeros(network.row_count))
        priced[model.rows] = -program.duals[len(model.supply) :]
        return priced

    penalty, cost = (
        decimals(np.append(part, 0 * capacity)) for part in (model.penalty, model.cost)
    )
    big_m = Decimal(2 * float(np.abs(model.cost) @ model.most + 1) / zero.flow)
    with localcontext(prec=DIGITS):
        program.minimise(big_m * penalty + cost, zero.flow * 1e-9, gap)
        enough = penalty @ program.values + Decimal(zero.flow / 10)
        for m in (big_m / 1000**shrunk for shrunk in (3, 2, 1, 0)):
            program.minimise(m * penalty + cost, zero.flow * 1e-9, gap)
            if penalty @ program.values <= enough:
                break
        flows, both = flows_of(program.values.astype(float)), prices()
        program.minimise(big_m * penalty, zero.flow * 1e-9, gap)
        in_m = prices() / big_m
        row_prices = RowPrices(in_m.astype(float), (both - m * in_m).astype(float))
    if not flows.is_feasible():
        raise RoundingError
    return flows, row_prices
