"""Each pivot's prices, direction and Q⁻¹, against dense algebra on the whole basis."""

import numpy as np
import pytest

from multipro_engine.pivots import AT_LIMIT, CORRECTOR, IN_TREE
from multipro_engine.settings import RULES, Settings
from multipro_engine.simplex import loop
from multipro_engine.simplex.solver import Solver
from support import random_problem


def whole_program(network):
    """The balance rows (the root's left out), then the coupling rows. Costs are M and money."""
    balances = network.commodity_count * network.node_count
    matrix = np.zeros((balances + network.row_count + 1, network.variable_count))
    costs = np.zeros((network.variable_count, 2))
    for variable in range(network.flow_count):
        commodity, arc = divmod(variable, network.arc_count)
        matrix[commodity * network.node_count + network.tail[arc], variable] += 1
        matrix[commodity * network.node_count + network.head[arc], variable] -= 1
        matrix[balances + network.traction_row[arc], variable] += network.weight[commodity]
        matrix[balances + network.fleet_row(commodity, arc), variable] += network.volume[commodity]
        costs[variable] = network.penalty[arc], network.cost[commodity, arc]
    matrix[balances:-1, network.flow_count :] = np.eye(network.row_count)
    kept = [row for row in range(balances) if row % network.node_count != network.root]
    kept += range(balances, balances + network.row_count)
    return matrix[kept], np.append(network.supply, network.capacity)[kept], costs


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(40))
def test_every_pivot(seed, rule):
    solver = Solver(random_problem(seed), Settings.of("thesis", rule=rule))
    network = solver.network
    matrix, right_side, costs = whole_program(network)
    coupling = len(matrix) - network.row_count
    while True:
        _, forest, cycle_matrix, prices, direction = solver._machine.state[:5]
        basic = np.flatnonzero(np.isin(forest.status, (IN_TREE, CORRECTOR)))
        inverse = np.linalg.inv(matrix[:, basic])
        values = np.where(forest.status == AT_LIMIT, network.variable_limit, 0.0)
        values[basic] = inverse @ (right_side - matrix @ values)
        duals = inverse.T @ costs[basic]
        assert forest.value == pytest.approx(values, abs=1e-9)
        assert prices.row_penalty[:-1] == pytest.approx(-duals[coupling:, 0], abs=1e-9)
        assert prices.row_cost[:-1] == pytest.approx(-duals[coupling:, 1], abs=1e-9)

        # Q⁻¹ is the part of the whole inverse where correctors meet active rows.
        size = cycle_matrix.size[0]
        correctors = cycle_matrix.commodity * network.arc_count + cycle_matrix.cycle_arcs[:, 0]
        rows = coupling + cycle_matrix.active_row[:size]
        block = inverse[np.ix_(np.searchsorted(basic, correctors[:size]), rows)]
        assert pytest.approx(block, abs=1e-9) == cycle_matrix.inverse[:size, :size].T

        uses_of_inverse = solver._counts[loop.UPDATES]
        pivot = solver.step()
        if pivot is None:
            break
        column = matrix[:, pivot.entering]
        reduced = costs[pivot.entering] - column @ duals
        assert (pivot.reduced_penalty, pivot.reduced_cost) == pytest.approx(reduced, abs=1e-9)
        rates = np.zeros(network.variable_count)
        rates[basic], rates[pivot.entering] = -pivot.gamma * inverse @ column, pivot.gamma
        assert abs(rates[pivot.leaving]) > 1e-9
        assert forest.value == pytest.approx(values + pivot.theta * rates, abs=1e-9)
        if solver._counts[loop.UPDATES] > uses_of_inverse:
            found, count = np.zeros_like(rates), direction.length[0]
            found[direction.variable[:count]] = direction.rate[:count]
            assert found == pytest.approx(rates, abs=1e-9)
    assert solver.status == "optimal"
