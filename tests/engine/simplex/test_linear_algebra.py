"""Each pivot's prices, direction and Q⁻¹, against dense algebra on the whole basis."""

import numpy as np
import pytest

from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE
from multipro_engine.settings import RULES, Settings
from multipro_engine.simplex.basis.forest import variable_of
from multipro_engine.simplex.runtime.loading import by_variable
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
        for row, use in network.rows.column(commodity, arc).items():
            matrix[balances + row, variable] += use
        costs[variable] = network.penalties(variable), network.cost[commodity, arc]
    matrix[balances:-1, network.flow_count :] = np.eye(network.row_count)
    kept = [row for row in range(balances) if row % network.node_count != network.root]
    kept += range(balances, balances + network.row_count)
    return matrix[kept], np.append(network.supply, network.capacity)[kept], costs


def state_of(solver):
    """Values, prices, correctors, active rows and Q⁻¹."""
    core = solver._driver.core
    size = core.q.size
    return (
        np.array(by_variable(core, "value")),
        solver.prices,
        [variable_of(core.forest, core.cycles.records[column, 0]) for column in range(size)],
        np.array(core.q.active_row)[:size],
        np.array(core.q.q_inverse)[:size, :size].T,
    )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(40))
def test_every_pivot(seed, rule):
    mode = "fast" if rule == "route" else "thesis"
    solver = Solver(random_problem(seed), Settings.of(mode, rule=rule))
    network = solver.network
    matrix, right_side, costs = whole_program(network)
    coupling = len(matrix) - network.row_count
    while solver.status is None:
        status = np.array(solver.position.status)
        own_values, prices, correctors, rows, q_inverse = state_of(solver)
        batch = solver.run(1)
        for edit in batch.edits.tolist():
            status[max(edit, ~edit)] = IN_TREE if edit >= 0 else AT_ZERO
        basic = np.flatnonzero(np.isin(status, (IN_TREE, CORRECTOR)))
        # A station outside a partial tree has no balance to keep.
        kept = matrix[:, basic].any(axis=1)
        inverse = np.zeros((len(basic), len(matrix)))
        inverse[:, kept] = np.linalg.inv(matrix[np.ix_(kept, basic)])
        values = np.where(status == AT_LIMIT, network.variable_limit, 0.0)
        values[basic] = inverse @ (right_side - matrix @ values)
        duals = inverse.T @ costs[basic]
        assert own_values == pytest.approx(values, abs=1e-9)
        assert prices.penalty == pytest.approx(-duals[coupling:, 0], abs=1e-9)
        assert prices.cost == pytest.approx(-duals[coupling:, 1], abs=1e-9)
        # Q⁻¹ is the part of the whole inverse where correctors meet active rows.
        block = inverse[np.ix_(np.searchsorted(basic, correctors), coupling + rows)]
        assert q_inverse == pytest.approx(block, abs=1e-9)
        if len(batch):
            pivot, column = batch[0], matrix[:, batch[0].entering]
            assert not column[~kept].any()
            reduced = costs[pivot.entering] - column @ duals
            assert (pivot.reduced_penalty, pivot.reduced_cost) == pytest.approx(reduced, abs=1e-9)
            rates = np.zeros(network.variable_count)
            rates[basic], rates[pivot.entering] = -pivot.gamma * inverse @ column, pivot.gamma
            assert abs(rates[pivot.leaving]) > 1e-9
            assert state_of(solver)[0] == pytest.approx(values + pivot.theta * rates, abs=1e-9)
    assert solver.status == "optimal"
