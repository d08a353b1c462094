"""Everything that follows from one basis: its trees, Q, flows, prices and reduced costs.

All of it is worked out from the variables' statuses, so it is the same however they were reached.
A cost is a pair, M and money: the last axis of an array of costs has those two entries.
"""

from functools import cached_property

import numpy as np

from multipro_engine.arrays import Floats, Ints
from multipro_engine.errors import InputError
from multipro_engine.model import limits
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, NONE
from multipro_engine.trees import Trees, grow_trees

# Smaller entries of Q⁻¹ or of a direction are rounding noise.
NOISE = 1e-9


class Basis:
    """`correctors` (variables) and `active_rows` are in rising order, as are Q's columns and rows.

    Trees that are the same in the basis `near` are taken from it.
    """

    def __init__(self, network: Network, status: Ints, near: "Basis | None" = None) -> None:
        self.network, self.status = network, status
        self.arc_status = status[: network.flow_count].reshape(network.cost.shape)
        self.correctors: Ints = np.flatnonzero(status[: network.flow_count] == CORRECTOR)
        self.active_rows: Ints = np.flatnonzero(status[network.flow_count :] == AT_ZERO)
        self._at_limit = np.flatnonzero(status == AT_LIMIT)
        if len(self.correctors) != len(self.active_rows):
            raise InputError("this is not a basis: it needs one corrector for each active row")
        if np.isinf(network.variable_limit[self._at_limit]).any():
            raise InputError("this is not a basis: a variable is at a limit that it does not have")
        limits.check_size("the basis", "active rows", len(self.correctors), limits.MAX_ACTIVE_ROWS)
        self.parent, self.parent_arc = self._grow(near)
        self.cycle_matrix = self._cycle_uses(self.correctors)[self.active_rows]
        try:
            inverse = np.linalg.inv(self.cycle_matrix)
        except np.linalg.LinAlgError:
            raise InputError("this is not a basis: its cycle matrix is singular") from None
        self.inverse: Floats = np.where(np.abs(inverse) < 1e-13, 0.0, inverse)

    def _grow(self, near: "Basis | None") -> Trees:
        if near is None:
            return grow_trees(self.network, self.arc_status)
        changed = np.flatnonzero((self.arc_status != near.arc_status).any(axis=1))
        trees = Trees(near.parent.copy(), near.parent_arc.copy())
        if len(changed):
            grown = grow_trees(self.network, self.arc_status[changed])
            trees.parent[changed], trees.parent_arc[changed] = grown
        return trees

    def path_to_root(self, commodity: int, node: int) -> list[int]:
        nodes, parent = [node], self.parent[commodity]
        while nodes[-1] != self.network.root:
            nodes.append(int(parent[nodes[-1]]))
        return nodes

    def cycle(self, variable: int) -> dict[int, int]:
        """The sign of each variable on an arc's cycle, in travelling order from that arc."""
        network = self.network
        commodity, arc = divmod(variable, network.arc_count)
        up = self.path_to_root(commodity, int(network.head[arc]))
        down = self.path_to_root(commodity, int(network.tail[arc]))
        while up and down and up[-1] == down[-1]:
            del up[-1], down[-1]
        signs = {variable: 1}
        for nodes, upward in ((up, True), (down[::-1], False)):
            for node in nodes:
                tree_arc = int(self.parent_arc[commodity, node])
                along = (network.tail[tree_arc] == node) == upward
                signs[commodity * network.arc_count + tree_arc] = 1 if along else -1
        return signs

    def _climb(self, commodities: Ints, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        """The tree paths from many nodes to the root: whose each step is, its variable and sign."""
        network, owners = self.network, np.arange(len(nodes))
        steps = [(owners[:0], owners[:0], np.zeros(0))]
        while (going := nodes != network.root).any():
            owners, commodities, nodes = owners[going], commodities[going], nodes[going]
            arcs = self.parent_arc[commodities, nodes]
            signs = np.where(network.tail[arcs] == nodes, 1.0, -1.0)
            steps.append((owners, commodities * network.arc_count + arcs, signs))
            nodes = self.parent[commodities, nodes]
        whose, variables, all_signs = map(np.concatenate, zip(*steps, strict=True))
        return whose, variables, all_signs

    def _cycles(self, variables: Ints) -> tuple[Ints, Ints, Floats]:
        """As `_climb`, for these arcs' cycles. Steps above where the two ends meet cancel out."""
        network, count = self.network, len(variables)
        commodities, arcs = np.divmod(variables, network.arc_count)
        ends = np.concatenate([network.head[arcs], network.tail[arcs]])
        owners, steps, signs = self._climb(np.tile(commodities, 2), ends)
        keys = np.concatenate([owners % max(count, 1), np.arange(count)]) * network.flow_count
        keys, which = np.unique(keys + np.concatenate([steps, variables]), return_inverse=True)
        signs = np.concatenate([np.where(owners < count, signs, -signs), np.ones(count)])
        summed = np.bincount(which, signs, len(keys))
        whose, members = np.divmod(keys[summed != 0], network.flow_count)
        return whose, members, np.asarray(summed[summed != 0], float)

    def _cycle_uses(self, variables: Ints) -> Floats:
        """What a tonne round each arc's cycle uses of every row: a column per arc."""
        network = self.network
        owners, members, signs = self._cycles(variables)
        commodities, arcs = np.divmod(members, network.arc_count)
        uses = np.zeros((network.row_count + 1, len(variables)))
        traction, fleet = network.traction_row[arcs], network.fleet_rows_of(commodities, arcs)
        np.add.at(uses, (traction, owners), signs * network.weight[commodities])
        np.add.at(uses, (fleet, owners), signs * network.volume[commodities])
        return uses[:-1]

    def _loads(self, variables: Ints, tonnes: Floats) -> Floats:
        commodities, arcs = np.divmod(variables, self.network.arc_count)
        return self.network.row_loads(commodities, arcs, tonnes)

    @cached_property
    def _corrector_cycles(self) -> tuple[Ints, Ints, Floats]:
        return self._cycles(self.correctors)

    def _balanced(self, variables: Ints, tonnes: Floats, wanted: Floats) -> tuple[Ints, Floats]:
        """Add flow round the correctors' cycles, so that the active rows carry what is `wanted`."""
        missing = (wanted - self._loads(variables, tonnes))[self.active_rows]
        owners, members, signs = self._corrector_cycles
        variables, which = np.unique(np.concatenate([variables, members]), return_inverse=True)
        tonnes = np.concatenate([tonnes, signs * (self.inverse @ missing)[owners]])
        return variables, np.asarray(np.bincount(which, tonnes, len(variables)), float)

    @cached_property
    def values(self) -> Floats:
        """The flow on every arc of every commodity, then every row's slack."""
        network = self.network
        commodities, nodes = np.nonzero(network.supply)
        owners, path, signs = self._climb(commodities, nodes)
        holders, members, member_signs = self._cycles(self._at_limit)
        supplied = signs * network.supply[commodities, nodes][owners]
        limited = member_signs * network.variable_limit[self._at_limit][holders]
        variables, tonnes = np.concatenate([path, members]), np.concatenate([supplied, limited])
        variables, tonnes = self._balanced(variables, tonnes, network.capacity)
        slacks = network.capacity - self._loads(variables, tonnes)
        slacks[self.active_rows] = 0.0
        values = np.zeros(network.variable_count)
        values[variables] = np.where(np.abs(tonnes) > network.tolerances.flow, tonnes, 0.0)
        values[network.flow_count :] = np.where(np.abs(slacks) > network.tolerances.flow, slacks, 0)
        return values

    @property
    def flows(self) -> Floats:
        return self.values[: self.network.flow_count].reshape(self.network.cost.shape)

    def corrector_uses(self, row: int) -> Floats:
        """What a tonne round each corrector's cycle uses of one row, active or not."""
        network, (owners, members, signs) = self.network, self._corrector_cycles
        commodities, arcs = np.divmod(members, network.arc_count)
        uses = (network.traction_row[arcs] == row) * network.weight[commodities]
        uses += (network.fleet_rows_of(commodities, arcs) == row) * network.volume[commodities]
        return np.asarray(np.bincount(owners, signs * uses, len(self.correctors)), float)

    def upset(self, arc: int) -> dict[int, float]:
        """What a tonne round an arc's cycle uses of each active row that it touches."""
        uses = self._cycle_uses(np.array([arc]))[:, 0]
        return {
            row: uses[row].item() for row in self.active_rows.tolist() if abs(uses[row]) > NOISE
        }

    def direction(self, entering: int) -> dict[int, float]:
        """How fast each variable changes as a non-basic one rises, that one included."""
        network, wanted = self.network, np.zeros(self.network.row_count)
        own = self.cycle(entering) if entering < network.flow_count else {}
        if not own:
            wanted[entering - network.flow_count] = -1.0
        arcs, signs = np.array(list(own), np.int64), np.array(list(own.values()), float)
        variables, rates = self._balanced(arcs, signs, wanted)
        slacks = -self._loads(variables, rates)
        slacks[self.active_rows] = -wanted[self.active_rows]
        variables = np.concatenate([variables, network.flow_count + np.arange(network.row_count)])
        rates = np.concatenate([rates, slacks])
        moving = np.abs(rates) > NOISE
        return dict(zip(variables[moving].tolist(), rates[moving].tolist(), strict=True))

    @cached_property
    def row_prices(self) -> Floats:
        """w = -π² for each row, and a last, zero entry for "no row"."""
        network = self.network
        owners, members, signs = self._corrector_cycles
        own_costs = network.penalty[members % network.arc_count], network.variable_cost[members]
        prices = np.zeros((network.row_count + 1, 2))
        for part, costs in enumerate(own_costs):
            cycle_costs = np.bincount(owners, signs * costs, len(self.correctors))
            prices[self.active_rows, part] = -cycle_costs @ self.inverse
        return np.where(np.abs(prices) < 1e-11, 0.0, prices)

    def priced_costs(self, commodity: int) -> Floats:
        """Each arc's own cost, plus the prices of the rows that it uses."""
        network, prices = self.network, self.row_prices
        costs = network.weight[commodity] * prices[network.traction_row]
        costs[:, 0] += network.penalty
        costs[:, 1] += network.cost[commodity]
        if network.marked_node[commodity] != NONE:
            for arc in network.out_arcs.at(int(network.marked_node[commodity])).tolist():
                costs[arc] += network.volume[commodity] * prices[network.fleet_row(commodity, arc)]
        return np.asarray(costs, float)

    def potentials(self, commodity: int) -> Floats:
        """π¹: the priced cost of each node's tree path to the root."""
        return self._potentials(commodity, self.priced_costs(commodity))

    def _potentials(self, commodity: int, priced_costs: Floats) -> Floats:
        network, arcs = self.network, self.parent_arc[commodity]
        signs = np.where(network.tail[arcs] == np.arange(network.node_count), 1.0, -1.0)
        totals, above = priced_costs[arcs] * signs[:, None], self.parent[commodity].copy()
        totals[network.root], above[network.root] = 0.0, network.root
        # Each round doubles the length of path that every node has summed.
        while (above != network.root).any():
            totals, above = totals + totals.take(above, axis=0), above[above]
        return np.asarray(totals, float)

    def reduced_costs(self, block: int) -> Floats:
        """Of one commodity's arcs or, for the block after the last commodity, of the slacks."""
        network = self.network
        if block == network.commodity_count:
            return self.row_prices[:-1]
        costs = self.priced_costs(block)
        potentials = self._potentials(block, costs)
        return costs + potentials.take(network.head, axis=0) - potentials.take(network.tail, axis=0)
