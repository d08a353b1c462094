"""That the end record tells the truth about the last basis."""

import math
from collections.abc import Callable

import networkx as nx
import numpy as np

from multipro_traces.audit.entering import first_candidate
from multipro_traces.audit.leaving import Move
from multipro_traces.audit.margins import DRIFT
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.whole_basis import WholeBasis
from multipro_traces.text.numerals import in_m
from multipro_traces.trace import End


def check_end_record(basis: WholeBasis, end: End, count: int) -> None:
    network, margins = basis.network, basis.program.margins
    if end.pivots != count:
        raise MismatchError("end.pivots", count, end.pivots, "the end record miscounts the pivots")
    if end.reason is not None and end.status != "stopped":
        raise MismatchError("end.reason", "none", "a reason", "only a stopped solve has a reason")
    cost, unserved = basis.totals
    if not abs(end.unserved - unserved) <= margins.of_tonnes(network.total_tonnes):
        raise MismatchError("end.unserved", unserved, end.unserved, "the flows leave other tonnes")
    variables, tonnes = basis.flows
    turnover = float((np.abs(network.variable_cost[variables]) * tonnes).sum())
    margin = margins.of_money(turnover)
    # Short of the optimum, freight may go round in circles, which a plan leaves out.
    least = cost if end.status == "optimal" else cost - _circling_cost(basis)
    if not least - margin <= end.cost <= cost + margin:
        raise MismatchError("end.cost", cost, end.cost, "the flows cost another amount")
    if network.objective == "cost":
        if end.profit is not None:
            raise MismatchError("end.profit", "none", end.profit, "the objective is the cost")
        return
    # Under this objective, an artificial arc costs the revenue that is forgone.
    offered = math.fsum(product.revenue * product.tonnes for product in network.problem.products)
    forgone = float((network.variable_cost[variables] * tonnes).sum()) - cost
    profit = offered - forgone - end.cost
    if end.profit is None or not abs(end.profit - profit) <= margin + DRIFT * offered:
        raise MismatchError("end.profit", profit, end.profit, "the flows earn another profit")


def _circling_cost(basis: WholeBasis) -> float:
    """The cost of the flows that lie on a directed cycle of their own commodity's flows."""
    network, (variables, tonnes) = basis.network, basis.flows
    is_real = (variables < network.flow_count) & (
        variables % network.arc_count < network.real_count
    )
    kept = is_real & (tonnes > basis.program.margins.noise)
    variables, tonnes = variables[kept], tonnes[kept]
    ends = list(map(tuple, basis.program.columns(variables)[0][:, :2].tolist()))
    graph: nx.DiGraph[int] = nx.DiGraph(ends)
    components = nx.strongly_connected_components(graph)
    component = {node: number for number, nodes in enumerate(components) for node in nodes}
    circles = np.array([component[tail] == component[head] for tail, head in ends], bool)
    return float((np.maximum(network.variable_cost[variables], 0.0) * tonnes)[circles].sum())


def check_optimal(basis: WholeBasis) -> None:
    """The flows are feasible and complement the prices, so feasible prices prove them best."""
    found = first_candidate(basis, basis.cost_margins, 0, basis.network.variable_count)
    if found is not None:
        name = basis.program.names.phrase(found[0])
        message = f"{name} would still change the cost by {in_m(*found[1])} a tonne"
        raise MismatchError("end.status", "stopped", "optimal", message)


def find_ray(basis: WholeBasis, tick: Callable[[], None]) -> int:
    """A variable that improves the plan and that nothing blocks."""
    network = basis.network
    for variables, slopes in basis.slopes_over(0, network.flow_count):
        variables = variables[basis.cost_margins.possibly_below_zero(slopes)]
        rows, entries = basis.program.columns(variables)
        uses_rows = ((rows < basis.program.size) & (entries != 0))[:, 2:].any(axis=1)
        for variable in variables[~uses_rows & np.isinf(network.variable_limit[variables])]:
            tick()
            if Move(basis, int(variable), 1).is_endless:
                return int(variable)
    message = "something blocks every variable that would improve the plan"
    raise MismatchError("end.status", "not unbounded", "unbounded", message)
