"""The ordinary simplex on a whole basis, to check explanations and practice against."""

import numpy as np

from multipro_engine.pivots import AT_LIMIT, AT_ZERO, IN_TREE


class WholeBasis:
    """The textbook simplex's view: one matrix, with no trees and no Q.

    A node that a partial tree leaves out is hung on the root, and its arcs are no `candidates`.
    """

    def __init__(self, network, status):
        nodes, arcs, status = network.node_count, network.arc_count, np.array(status)
        outside = np.zeros(network.variable_count, bool)
        for k in range(network.commodity_count):
            own = np.flatnonzero(status[k * arcs :][:arcs] == IN_TREE)
            for node in {*range(nodes)} - {network.root, *network.tail[own], *network.head[own]}:
                status[k * arcs + network.arc_to_root(node)] = IN_TREE
                outside[k * arcs :][:arcs] |= (network.tail == node) | (network.head == node)
        first_row = network.commodity_count * nodes
        matrix = np.zeros((first_row + network.row_count + 1, network.variable_count))
        costs = np.zeros((network.variable_count, 2))
        for variable in range(network.flow_count):
            k, arc = divmod(variable, arcs)
            matrix[k * nodes + network.tail[arc], variable] += 1
            matrix[k * nodes + network.head[arc], variable] -= 1
            for row, use in network.rows.column(k, arc).items():
                matrix[first_row + row, variable] += use
            costs[variable] = network.penalties(variable), network.cost[k, arc]
        matrix[first_row:-1, network.flow_count :] = np.eye(network.row_count)
        kept = [r for r in range(len(matrix) - 1) if r >= first_row or r % nodes != network.root]
        self.matrix, self.basic = matrix[kept], np.flatnonzero(status >= IN_TREE)
        self.inverse = np.linalg.inv(self.matrix[:, self.basic])
        self.values = np.where(status == AT_LIMIT, network.variable_limit, 0.0)
        wanted = np.concatenate([network.supply.ravel(), network.capacity])[kept]
        self.values[self.basic] = self.inverse @ (wanted - self.matrix @ self.values)
        self.duals = self.inverse.T @ costs[self.basic]
        self.reduced = costs - self.matrix.T @ self.duals
        gamma = np.select([status == AT_ZERO, status == AT_LIMIT], [1, -1], 0) * ~outside
        gains = np.round(self.reduced * (gamma * (network.variable_limit > 0))[:, None], 7)
        self.candidates = {v: tuple(g) for v, g in enumerate(gains.tolist()) if tuple(g) < (0, 0)}

    def direction(self, entering, gamma):
        rates = np.zeros(len(self.values))
        rates[self.basic], rates[entering] = -self.inverse @ self.matrix[:, entering], 1
        return gamma * rates

    def ratios(self, entering, gamma, limits):
        """For each variable that moves, the step that takes it to a bound."""
        rates = self.direction(entering, gamma)
        return {
            v: ((limits[v] if rates[v] > 0 else 0) - self.values[v]) / rates[v]
            for v in np.flatnonzero(abs(rates) > 1e-9).tolist()
        }
