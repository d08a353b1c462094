"""How the optimum changes as some capacities grow together, found by solving again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.whatif import Edit, warm_solver
from multipro_engine.arrays import Floats
from multipro_engine.plan import RowPrices
from multipro_engine.simplex.solver import Solver

_STEP = 1e-4


class Segment(NamedTuple):
    """For `length` tonnes, each changes the objective by `penalty` M plus `cost`."""

    length: float
    penalty: float
    cost: float
    shipped: float
    spent: float
    prices: RowPrices


def row_prices(solver: Solver) -> RowPrices:
    prices = solver.result().prices
    assert prices is not None
    return prices


def gain_curve(solver: Solver, rows: Sequence[int], max_work: int) -> tuple[list[Segment], int]:
    """The segments that begin within the first tonne, and the work done. Tangents find each end."""
    network, work = solver.network, 0

    def solve(growth: float) -> tuple[Floats, Floats, Floats, RowPrices]:
        nonlocal work
        problem = network.problem
        for row in (network.rows[index] for index in rows):
            edit = Edit("bundle" if row.is_bundle else "section", row.id, row.capacity + growth)
            edit = Edit("fleet", row.id, edit.amount) if row.kind == "fleet" else edit
            problem = edit.apply(problem)
        grown, _ = warm_solver(problem, solver.settings, network, solver.position.status)
        while grown.status is None:
            grown.run()
        work += 10 + grown.pivot_count + network.variable_count // 1000
        (cost, unserved), prices = grown.totals, row_prices(grown)
        value = (0.0, -grown.profit) if network.objective == "profit" else (2 * unserved, cost)
        slope = -prices.penalty[list(rows)].sum(), -prices.cost[list(rows)].sum()
        return np.array(value), np.array(slope), np.array([-unserved, cost]), prices

    curve, start = list[Segment](), 0.0
    beyond = 2 + 2 * sum(p.tonnes * max(p.weight, p.volume) for p in network.problem.products)
    while start < 1 - _STEP:
        near, end = start + _STEP, beyond
        value, slope, totals, prices = solve(near)
        while work < max_work:
            # At a bend itself the prices could be those of either side.
            far = end - _STEP / 2
            far_value, far_slope, far_totals, _ = solve(far)
            gap = far_value - value - slope * (far - near)
            off = (abs(gap) > 1e-7 + 1e-13 * abs(value)) & (abs(far_slope - slope) > 1e-8)
            if not off.any():
                break
            end = far - (gap / np.where(off, far_slope - slope, 1))[off][0]
        else:
            return [], work
        rates = (far_totals - totals) / max(far - near, 1e-12)
        if network.objective == "cost":
            rates = np.array([-slope[0] / 2, slope[1]])
        length = math.inf if end == beyond else round(float(end - start), 7)
        (penalty, cost), (shipped, spent) = slope.tolist(), rates.round(7).tolist()
        curve.append(Segment(length, penalty, cost, shipped, spent, prices))
        start += length
    return curve, work
