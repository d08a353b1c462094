"""The arc-flow model of some commodities: a column for each arc that is open to each.

    minimise c x   with   B x = supply,   U x <= capacity,   0 <= x <= limit

B holds the balances and U the use of the coupling rows. For any row prices y and potentials
π, with reduced costs d = c + Uᵀy - Bᵀπ, every balanced x within its limits has

    c x + y U x  >=  π supply + sum of min(0, d) * limit

Taking y capacity from the right side gives a lower bound on the optimum, whoever found y and π,
so long as no y is below 0 but that of an equality.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from multipro_engine.methods.flows import Aim, Flows
from multipro_engine.methods.lp import HighsProgram, RoundingError
from multipro_engine.model import limits
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import ROUNDING
from multipro_engine.support.arrays import Floats, Ints

# With signed rows, the flow on an arc is bounded by this many times all that could otherwise move.
SIGNED_REACH = 4


class ArcModel:
    """`balance` and `usage` are Bᵀ and Uᵀ. `rows` are the coupling rows that U touches."""

    def __init__(self, network: Network, commodities: Ints | None = None) -> None:
        """Of all the commodities, unless some are named, in rising order."""
        self.network = network
        commodities = np.arange(network.commodity_count) if commodities is None else commodities
        self.variables: Ints = np.concatenate(
            [np.zeros(0, int), *(_open_variables(network, k) for k in commodities.tolist())]
        )
        owners, arcs = np.divmod(self.variables, network.arc_count)
        self.size = len(arcs)
        self.penalty: Floats = network.penalties(self.variables)
        self.cost: Floats = network.variable_cost[self.variables]
        self.limit: Floats = network.variable_limit[self.variables]
        # The root's balance follows from the others, so it is left out.
        ends = np.column_stack([network.tail[arcs], network.head[arcs]])
        signs = (ends != network.root) * np.array([1.0, -1.0])
        ends = ends + (owners * network.node_count)[:, None]
        nodes = np.unique(ends[signs != 0])
        self.supply: Floats = network.supply.at(nodes)
        self.balance = pack(nodes.searchsorted(ends), signs, len(nodes))
        self._owner = commodities.searchsorted(owners)
        self._node_owner = commodities.searchsorted(nodes // network.node_count)
        self.usage = row_usage(network, owners, arcs)
        self.rows: Ints = np.flatnonzero(np.bincount(self.usage.indices))

    def load_into(self, program: HighsProgram, capacity: Floats) -> None:
        """Make an empty program this one, at no cost: the balances, and then `rows`."""
        program.add_rows(self.supply, self.supply)
        most = capacity[self.rows]
        program.add_rows(most - self.network.rows.slack_limit[self.rows], most)
        columns = csr_array(hstack([self.balance, self.usage[:, self.rows]], format="csr"))
        program.add_columns(np.zeros(self.size), self.limit, columns)

    def costs(self, aim: Aim) -> Floats:
        return aim.weigh(self.penalty, self.cost)

    def split(self, duals: Floats) -> tuple[Floats, Floats]:
        """π, and y for all the network's rows, from the duals of the program."""
        potentials, rest = np.split(duals, [len(self.supply)])
        prices = np.zeros(self.network.row_count)
        prices[self.rows] = -rest[: len(self.rows)]
        return potentials, np.where(self.network.rows.is_equality, prices, prices.clip(0))

    def lower_bound(self, aim: Aim, potentials: Floats, prices: Floats) -> float:
        """The right side of the inequality above, less what rounding may have added."""
        reduced = self.costs(aim) + self.usage @ prices - self.balance @ potentials
        gains = np.sum(np.minimum(reduced, 0.0) * self.most)
        sizes = (abs(self.balance) @ np.abs(potentials)) * self.most
        largest = np.zeros(self._owner.max(initial=0) + 1)
        np.maximum.at(largest, self._owner, sizes)
        rounding = ROUNDING * (largest.sum() - gains)
        return float(np.sum(potentials * self.supply) + gains - rounding)

    @cached_property
    def ceiling(self) -> Floats:
        """What each column could carry if it had the network to itself."""
        ceiling = self.limit.copy()
        entries = self.usage.tocoo()
        # In a signed row, other flows may make more room.
        plain = ~self.network.rows.is_signed[entries.col]
        room = self.network.capacity[entries.col[plain]] / entries.data[plain]
        np.minimum.at(ceiling, entries.row[plain], room)
        return ceiling

    @cached_property
    def most(self) -> Floats:
        """Finite limits that cut off no optimum worth having.

        An optimal flow is paths, which carry the commodity's tonnes, and cycles of negative cost.
        In a bounded problem each of those cycles has an arc with a ceiling. No such bound is known
        for cycles that relieve a signed row, so `check_within_reach` must vouch for these then.
        """
        # Twice the tonnes, because rounding can leave the sinks wanting more than is sent.
        network, count = self.network, self._owner.max(initial=-1) + 1
        most = np.bincount(self._node_owner, np.abs(self.supply), count).astype(float)
        if network.cycles_may_pay:
            ceilings = np.where(np.isinf(self.ceiling), 0.0, self.ceiling)
            most += np.bincount(self._owner, ceilings, len(most))
        is_empty = network.is_empty[self.variables % network.arc_count]
        if is_empty.any():
            # Each leg of a route leaves its wagons to make one empty run.
            legs = 1 + len(set(network.transfers.values()))
            most[-1] = 2 * legs * network.total_tonnes * network.rows.volume.max()
        if has_unknown_reach(network):
            most[:] = SIGNED_REACH * most.sum()
        limit = np.where(is_empty & (not has_unknown_reach(network)), self.ceiling, self.limit)
        return np.asarray(np.minimum(limit, most[self._owner]), float)

    def check_within_reach(self, flows: Flows) -> None:
        """An optimum that stays well clear of the limits in `most` is an optimum without them."""
        is_near = (flows.table.at(self.variables) > self.most / 2) & (self.most < self.limit)
        if is_near.any():
            raise RoundingError


def has_unknown_reach(network: Network) -> bool:
    """Whether freight may go in circles to relieve a signed row."""
    return network.cycles_may_pay and bool(network.rows.is_signed.any())


def count_columns(network: Network, commodities: Ints | slice = slice(None)) -> int:
    """The size of the model, without making it."""
    owners = network.terminal_limit.indices // network.arc_count
    terminals = np.bincount(owners, minlength=network.commodity_count)
    along_sections = np.count_nonzero(network.limit_table, axis=1)[network.limit_row]
    return int((terminals + along_sections)[commodities].sum())


def check_fits_whole(network: Network, commodities: Ints | slice = slice(None)) -> None:
    what = "variables in arc-flow form, which the partitioning method does not need,"
    columns = count_columns(network, commodities)
    limits.check_size(network.problem.name, what, columns, limits.MAX_VARIABLES)


def _open_variables(network: Network, commodity: int) -> Ints:
    along_sections = np.flatnonzero(network.limit_table[network.limit_row[commodity]])
    terminals, _ = network.terminal_limit.row(commodity)
    return commodity * network.arc_count + np.append(along_sections, terminals)


def row_usage(network: Network, commodities: Ints, arcs: Ints) -> csr_array:
    """What a tonne of each of these flows uses of each coupling row."""
    flows, rows, amounts = network.rows.entries(commodities, arcs)
    return csr_array((amounts, (flows, rows)), (len(arcs), network.row_count))


def pack(places: Ints, amounts: Floats, width: int) -> csr_array:
    """A sparse matrix with `amounts[i, j]` in row i at `places[i, j]`, without the zeros."""
    kept = amounts != 0
    starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
    return csr_array((amounts[kept], places[kept], starts), shape=(len(places), width))
