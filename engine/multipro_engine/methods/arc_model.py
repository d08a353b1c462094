"""The arc-flow model of some commodities: a column for each arc that is open to each.

    minimise c x   with   B x = supply,   U x <= capacity,   0 <= x <= limit

B holds the balances and U the use of the coupling rows. For any row prices y >= 0 and potentials
π, with reduced costs d = c + Uᵀy - Bᵀπ, every balanced x within its limits has

    c x + y U x  >=  π supply + sum of min(0, d) * limit

Taking y capacity from the right side gives a floor under the optimum, whoever found y and π.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from multipro_engine.arrays import Floats, Ints
from multipro_engine.methods.flows import Aim
from multipro_engine.methods.lp import LinearProgram
from multipro_engine.model.network import Network


class ArcModel:
    """`balance` and `usage` are Bᵀ and Uᵀ. `rows` are the coupling rows that U touches."""

    def __init__(self, network: Network, commodities: Ints) -> None:
        self.network = network
        self._owner, arcs = np.nonzero(network.limit[commodities])
        self._supplies = network.supply[commodities]
        self.size = len(arcs)
        self.variables: Ints = commodities[self._owner] * network.arc_count + arcs
        self.penalty: Floats = network.penalty[arcs]
        self.cost: Floats = network.variable_cost[self.variables]
        self.limit: Floats = network.variable_limit[self.variables]
        # The root's balance follows from the others, so it is left out.
        self.supply: Floats = np.delete(self._supplies, network.root, axis=1).ravel()
        ends = np.column_stack([network.tail[arcs], network.head[arcs]])
        places = ends - (ends > network.root) + (self._owner * (network.node_count - 1))[:, None]
        signs = (ends != network.root) * np.array([1.0, -1.0])
        self.balance = pack(places, signs, len(self.supply))
        rows, amounts = row_usage(network, commodities[self._owner], arcs)
        self.usage = pack(rows, amounts, network.row_count)
        self.rows: Ints = np.flatnonzero(np.bincount(self.usage.indices))

    def load_into(self, program: LinearProgram, capacity: Floats) -> None:
        """Make an empty program this one, at no cost: the balances, and then `rows`."""
        program.add_rows(self.supply, self.supply)
        program.add_rows(np.full(len(self.rows), -np.inf), capacity[self.rows])
        columns = csr_array(hstack([self.balance, self.usage[:, self.rows]], format="csr"))
        program.add_columns(np.zeros(self.size), self.limit, columns)

    def costs(self, aim: Aim) -> Floats:
        return aim.weigh(self.penalty, self.cost)

    def split(self, duals: Floats) -> tuple[Floats, Floats]:
        """π, and y for all the network's rows, from the duals of the program."""
        potentials, rest = np.split(duals, [len(self.supply)])
        prices = np.zeros(self.network.row_count)
        prices[self.rows] = np.maximum(-rest[: len(self.rows)], 0.0)
        return potentials, prices

    def floor(self, aim: Aim, potentials: Floats, prices: Floats) -> float:
        """The right side of the inequality above."""
        reduced = self.costs(aim) + self.usage @ prices - self.balance @ potentials
        gains = reduced < np.where(np.isinf(self.limit), -aim.tolerance, 0.0)
        return float(np.sum(potentials * self.supply) + np.sum((reduced * self._most)[gains]))

    @cached_property
    def ceiling(self) -> Floats:
        """What each column could carry if it had the network to itself."""
        ceiling = self.limit.copy()
        columns = np.repeat(np.arange(self.size), np.diff(self.usage.indptr))
        np.minimum.at(ceiling, columns, self.network.capacity[self.usage.indices] / self.usage.data)
        return ceiling

    @cached_property
    def _most(self) -> Floats:
        """Finite limits that cut off no optimum worth having.

        An optimal flow is paths, which carry the commodity's tonnes, and cycles of negative cost.
        In a bounded problem each of those cycles has an arc with a ceiling.
        """
        most = np.maximum(self._supplies, 0.0).sum(axis=1)
        if self.network.has_negative_costs:
            ceilings = np.where(np.isinf(self.ceiling), 0.0, self.ceiling)
            most += np.bincount(self._owner, ceilings, len(most))
        return np.asarray(np.minimum(self.limit, most[self._owner]), float)


def row_usage(network: Network, commodities: Ints, arcs: Ints) -> tuple[Ints, Floats]:
    """The traction and fleet row of each flow, and what a tonne uses of them: 0 of `no_row`."""
    rows = np.column_stack([network.traction_row[arcs], network.fleet_rows_of(commodities, arcs)])
    amounts = np.column_stack([network.weight[commodities], network.volume[commodities]])
    return rows, amounts * (rows != network.no_row)


def pack(places: Ints, amounts: Floats, width: int) -> csr_array:
    """A sparse matrix with `amounts[i, j]` in row i at `places[i, j]`, without the zeros."""
    kept = amounts != 0
    starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
    return csr_array((amounts[kept], places[kept], starts), shape=(len(places), width))
