"""That the end record tells the truth about the last basis."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from multipro_engine.model.cost import in_m
from multipro_engine.model.tolerances import SAME_COST, SAME_TONNES
from multipro_traces.audit.entering import first_candidate
from multipro_traces.audit.leaving import Move
from multipro_traces.audit.optimality import prove_optimal
from multipro_traces.audit.precise_basis import PreciseBasis
from multipro_traces.audit.report import MismatchError, Report
from multipro_traces.audit.whole_basis import WholeBasis
from multipro_traces.trace import End


def check_end_record(precise: PreciseBasis, end: End, count: int) -> None:
    basis, network = precise.basis, precise.network
    if end.pivots != count:
        raise MismatchError("end.pivots", count, end.pivots, "the end record miscounts the pivots")
    if end.reason is not None and end.status != "stopped":
        raise MismatchError("end.reason", "none", "a reason", "only a stopped solve has a reason")
    cost, unserved = float(precise.cost), float(precise.unserved)
    # Only at the optimum are the solver's flows sure to have been worked out afresh.
    noise = basis.margins.near if end.status == "optimal" else basis.margins.excess
    margin = SAME_TONNES * network.total_tonnes + noise * len(network.problem.products)
    if not abs(end.unserved - unserved) <= margin:
        raise MismatchError("end.unserved", unserved, end.unserved, "the flows leave other tonnes")
    margin = SAME_COST * float(precise.turnover) + noise * float(precise.used_costs)
    margin += network.tolerances.cost * noise
    # Short of the optimum, freight may go round in circles, which a plan leaves out.
    least = cost if end.status == "optimal" else cost - _circling_cost(basis)
    if not least - margin <= end.cost <= cost + margin:
        raise MismatchError("end.cost", cost, end.cost, "the flows cost another amount")
    if network.objective == "cost":
        if end.profit is not None:
            raise MismatchError("end.profit", "none", end.profit, "the objective is the cost")
        return
    profit = float(precise.revenue) - end.cost
    margin += noise * sum(product.revenue for product in network.problem.products)
    if end.profit is None or not abs(end.profit - profit) <= margin:
        raise MismatchError("end.profit", profit, end.profit, "the flows earn another profit")


def _circling_cost(basis: WholeBasis) -> float:
    """The cost of the flows that lie on a directed cycle of their own commodity's flows."""
    program, (variables, tonnes) = basis.program, basis.flows
    kept = program.is_real(variables) & (tonnes > basis.margins.noise)
    variables, tonnes = variables[kept], tonnes[kept]
    tails, heads = basis.keys.searchsorted(program.ends(variables)).T
    graph = sparse.csr_array((tonnes, (tails, heads)), (len(basis.keys),) * 2)
    component = csgraph.connected_components(graph, connection="strong")[1]
    costs = np.maximum(program.costs(variables)[:, 1], 0.0) * tonnes
    return float(costs[component[tails] == component[heads]].sum())


def check_no_candidate(basis: WholeBasis) -> None:
    """For whole trees. The plan may be the best while an empty branch still has a candidate."""
    margins = basis.cost_margins.without_ties_in_m()
    found = first_candidate(basis, margins, 0, basis.network.variable_count)
    if found is not None:
        name = basis.program.names.phrase(found[0])
        message = f"{name} would still change the cost by {in_m(*found[1])} a tonne"
        raise MismatchError("end.status", "stopped", "optimal", message, found[0])


def check_optimal(precise: PreciseBasis, exact: bool, report: Report) -> None:
    prove_optimal(precise)
    report.checked.append(
        f"optimality by duality: no plan ships more by {SAME_TONNES:g} of the tonnes offered, or "
        f"ships as much and is cheaper by {SAME_COST:g} of the money turned over"
        if precise.network.objective == "cost"
        else f"optimality by duality: no plan earns more by {SAME_COST:g} of the money turned over"
    )
    if not exact:
        report.not_checked.append("optimality in exact arithmetic")
        return
    precise = PreciseBasis(precise.basis, True, precise.tick)
    prove_optimal(precise)
    totals = f"cost {_spelt(precise.cost)}, {_spelt(precise.unserved)} t unshipped"
    report.checked.append(f"optimality in exact arithmetic: {totals}")


def _spelt(number: Fraction) -> str:
    """As a decimal if one is exact, and otherwise as a fraction if that is short enough."""
    nearest = f"{float(number):.15g}"
    if Fraction(nearest) == number:
        return nearest
    return str(number) if number.denominator < 10**20 else f"about {nearest}"


def check_unbounded(basis: WholeBasis, tick: Callable[[], None], report: Report) -> None:
    """Some variable must improve the plan with nothing to block it."""
    network = basis.network
    for variables, slopes in basis.slopes_over(
        0, network.flow_count * basis.program.cycles_may_pay
    ):
        variables = variables[basis.cost_margins.possibly_below_zero(slopes)]
        owners, _, uses = basis.program.uses(variables)
        uses_rows = np.isin(np.arange(len(variables)), owners[uses != 0])
        for variable in variables[~uses_rows & np.isinf(basis.program.variable_limit[variables])]:
            tick()
            if Move(basis, int(variable), 1).is_endless:
                name = basis.program.names.phrase(int(variable))
                claim = f"there is no optimum: {name} lowers the cost, and nothing blocks it"
                report.checked.append(claim)
                return
    message = "something blocks every variable that would improve the plan"
    raise MismatchError("end.status", "not unbounded", "unbounded", message)
