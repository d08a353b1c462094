"""Everything that follows from one basis: its trees, Q, flows, prices and reduced costs.

All of it is worked out from the variables' statuses, so it is the same however they were reached.
A cost is a pair, M and money: the last axis of an array of costs has those two entries.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from multipro_engine.inspection.cycle_matrix import CycleMatrix
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_ZERO, NONE
from multipro_engine.simplex.basis.trees import Partition, Trees, grow_trees
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_engine.support.errors import InputError
from multipro_engine.support.paths import PLACES, arriving_arcs, cheapest_paths
from multipro_engine.support.sparse import SparseArray

# Smaller entries of Q⁻¹ or of a direction are rounding noise.
NOISE = 1e-9
# Where trees have this many nodes for each source, climbing from the sources is the quicker way.
LONG_PATH = 100


class Basis:
    """`correctors` (variables) and `active_rows` are in rising order, as are Q's columns and rows.

    `parent` and `parent_arc` are by commodity and node. They are NONE at the root, and at a station
    that a partial tree does not reach. Trees that are the same in `near` are taken from it.
    """

    def __init__(self, network: Network, status: SparseArray, near: "Basis | None" = None) -> None:
        self.network, self.status = network, SparseArray.of(status)
        self.arc_status = self.status.table(network.commodity_count, network.arc_count)
        self._parts = parts = Partition.of(network, self.status)
        self.correctors, self.active_rows = parts.correctors, parts.active_rows
        self._trees = trees = self._grow(near)
        parts.check_spanned_by(network, trees)
        table = network.commodity_count, network.node_count
        self.parent = SparseArray(table, trees.keys, trees.parent, NONE)
        self.parent_arc = SparseArray(table, trees.keys, trees.parent_arc, NONE)
        entries = self._uses(self.active_rows, self._corrector_cycles, len(self.correctors))
        self.q = CycleMatrix(entries, network.has_pools)
        self.cycle_matrix, self.inverse = self.q.entries, self.q.inverse
        self._last_priced: tuple[int, Floats] | None = None

    def _grow(self, near: "Basis | None") -> Trees:
        network, arcs = self.network, self._parts.tree_arcs
        if near is None:
            return grow_trees(network, arcs)
        is_changed = np.zeros(network.commodity_count, bool)
        if len(old := near._parts.tree_arcs) == len(arcs):
            # Arcs that have only moved up or down the list cost some work, and do no harm.
            moved = np.flatnonzero(arcs != old)
            is_changed[np.r_[arcs[moved], old[moved]] // network.arc_count] = True
        else:
            is_changed[np.setxor1d(arcs, old, True) // network.arc_count] = True
        if is_changed.mean() > 0.8:
            return grow_trees(network, arcs)
        sizes = np.diff(arcs.searchsorted(np.arange(len(is_changed) + 1) * network.arc_count))
        grown, parts = grow_trees(network, arcs[is_changed.repeat(sizes)]), []
        cuts = [0, *np.flatnonzero(np.diff(is_changed)) + 1, len(is_changed)]
        for first, last in pairwise(cuts):
            trees = grown if is_changed[first] else near._trees
            start, stop = trees.keys.searchsorted(np.array([first, last]) * network.node_count)
            parts.append([column[start:stop] for column in trees])
        return Trees(*map(np.concatenate, zip(*parts, strict=True)))

    def _repr_svg_(self) -> str | None:
        """For a notebook."""
        from multipro_engine.inspection.drawing import draw_basis

        return figure.svg() if (figure := draw_basis(self)) else None

    @property
    def is_partial(self) -> bool:
        """Whether any tree leaves a node out."""
        network = self.network
        return len(self._trees.keys) < network.commodity_count * (network.node_count - 1)

    def reaches(self, commodity: int) -> Flags:
        """Which nodes are in a commodity's tree. Only fast mode's trees leave any out."""
        reached = np.arange(self.network.node_count) == self.network.root
        reached[self.parent.row(commodity)[0]] = True
        return np.asarray(reached)

    def without_empty_branches(self) -> "Basis":
        """The same plan and prices, on trees cut back to the paths that freight and Q depend on."""
        network, trees = self.network, self._trees
        needed = self._parts.needed_nodes(network)
        is_empty = self._sums_below(needed, np.ones(len(needed))) == 0
        arcs = (trees.keys // network.node_count * network.arc_count + trees.parent_arc)[is_empty]
        return Basis(network, self.status.assigned(arcs, np.full(len(arcs), AT_ZERO, np.int8)))

    def path_from(self, commodity: int, node: int) -> dict[int, int]:
        """The sign of each variable on a node's tree path to the root, in travelling order."""
        return _signs(*self._climb(np.array([commodity]), np.array([node])))

    def cycle(self, variable: int) -> dict[int, int]:
        """The sign of each variable on an arc's cycle, in travelling order from that arc."""
        return _signs(*self._cycles(np.array([variable])))

    def _places(self, keys: Ints) -> Ints:
        """Where these nodes are among those of all trees. Every root comes just after the last."""
        root, (trees, nodes) = self.network.root, np.divmod(keys, self.network.node_count)
        places = (
            self._trees.keys.searchsorted(keys)
            if self.is_partial
            else keys - trees - (nodes > root)
        )
        return np.where(nodes == root, len(self._trees.keys), places)

    def _places_above(self, places: Ints) -> Ints:
        keys = self._trees.keys[places]
        return self._places(keys - keys % self.network.node_count + self._trees.parent[places])

    def _steps_up(self, places: Ints) -> tuple[Ints, Floats]:
        """The variable from each of these nodes to its parent, and +1 if it points that way."""
        network, arcs = self.network, self._trees.parent_arc[places]
        commodities, nodes = np.divmod(self._trees.keys[places], network.node_count)
        return commodities * network.arc_count + arcs, np.where(
            network.tail[arcs] == nodes, 1.0, -1
        )

    def _sums_below(self, keys: Ints, amounts: Floats) -> Floats:
        """For each node of the trees, the sum of the amounts in its subtree."""
        count = len(self._trees.keys)
        if LONG_PATH * len(keys) < count:
            owners, places = self._places_up_from(self._places(keys))
            return np.asarray(np.bincount(places, amounts[owners], count), float)
        above = np.append(self._places_above(np.arange(count)), count)
        sums = np.bincount(self._places(keys), amounts, count + 1).astype(float)
        # Each round doubles the depth that every node has summed.
        while (above != count).any():
            sums, above = sums + np.bincount(above, sums, count + 1), above[above]
        return np.asarray(sums[:count], float)

    def _climb(self, commodities: Ints, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        """The tree paths from many nodes to the root: whose each step is, its variable and sign."""
        keys = commodities * self.network.node_count + nodes
        if (self.parent.at(keys[nodes != self.network.root]) == NONE).any():
            raise InputError("that station is not in the product's tree")
        owners, places = self._places_up_from(self._places(keys))
        return owners, *self._steps_up(places)

    def _places_up_from(self, places: Ints) -> tuple[Ints, Ints]:
        """For each node on the way up from these: whose way it is, and its place."""
        owners = np.arange(len(places))
        steps = [(owners[:0], owners[:0])]
        while (going := places != len(self._trees.keys)).any():
            owners, places = owners[going], places[going]
            steps.append((owners, places))
            places = self._places_above(places)
        owners, places = map(np.concatenate, zip(*steps, strict=True))
        return owners, places

    def _cycles(self, variables: Ints) -> tuple[Ints, Ints, Floats]:
        """As `_climb`, for these arcs' cycles. Steps above where the two ends meet cancel out."""
        network, count = self.network, len(variables)
        commodities, arcs = np.divmod(variables, network.arc_count)
        up, down = (self._climb(commodities, end[arcs]) for end in (network.head, network.tail))
        owners = np.concatenate([np.arange(count), up[0], down[0][::-1]])
        members = np.concatenate([variables, up[1], down[1][::-1]])
        signs = np.concatenate([np.ones(count), up[2], -down[2][::-1]])
        keys = owners * network.flow_count + members
        _, which, times = np.unique(keys, return_inverse=True, return_counts=True)
        once = times[which] == 1
        return owners[once], members[once], signs[once]

    def _uses(self, rows: Ints, cycles: tuple[Ints, Ints, Floats], count: int) -> SparseArray:
        """What a tonne round each of `count` cycles uses of these rows: a column for each cycle."""
        network, (owners, members, signs) = self.network, cycles
        position = np.full(network.row_count, NONE)
        position[rows] = np.arange(len(rows))
        steps, used, amounts = network.rows.entries(*np.divmod(members, network.arc_count))
        steps, places, amounts = (
            each[position[used] != NONE] for each in (steps, position[used], amounts)
        )
        return SparseArray.summed(
            (len(rows), count), places * count + owners[steps], signs[steps] * amounts
        )

    def _loads(self, variables: Ints, tonnes: Floats) -> Floats:
        commodities, arcs = np.divmod(variables, self.network.arc_count)
        return self.network.rows.loads(commodities, arcs, tonnes)

    @cached_property
    def _corrector_cycles(self) -> tuple[Ints, Ints, Floats]:
        return self._cycles(self.correctors)

    def _balanced(self, variables: Ints, tonnes: Floats, wanted: Floats) -> tuple[Ints, Floats]:
        """Add flow round the correctors' cycles, so that the active rows carry what is `wanted`."""
        missing = (wanted - self._loads(variables, tonnes))[self.active_rows]
        owners, members, signs = self._corrector_cycles
        variables, which = np.unique(np.concatenate([variables, members]), return_inverse=True)
        tonnes = np.concatenate([tonnes, signs * self.q.flows_for(missing)[owners]])
        return variables, np.asarray(np.bincount(which, tonnes, len(variables)), float)

    @cached_property
    def values(self) -> SparseArray:
        """The flow on every arc of every commodity, then every row's slack."""
        network, at_limit = self.network, self._parts.at_limit
        below = self._sums_below(network.supply.indices, network.supply.entries)
        path, signs = self._steps_up(np.flatnonzero(below))
        holders, members, member_signs = self._cycles(at_limit)
        limited = member_signs * network.variable_limit[at_limit][holders]
        variables, tonnes = np.r_[path, members], np.r_[signs * below[below != 0], limited]
        variables, tonnes = self._balanced(variables, tonnes, network.capacity)
        # A second pass sheds what an ill-conditioned Q left over.
        variables, tonnes = self._balanced(variables, tonnes, network.capacity)
        slacks = network.capacity - self._loads(variables, tonnes)
        slacks[self.active_rows] = 0.0
        variables = np.r_[variables, network.flow_count + np.arange(network.row_count)]
        values = np.r_[tonnes, slacks]
        kept = np.abs(values) > network.tolerances.flow
        return SparseArray((network.variable_count,), variables[kept], values[kept])

    @property
    def flows(self) -> SparseArray:
        return self.values.table(self.network.commodity_count, self.network.arc_count)

    def corrector_uses(self, row: int) -> Floats:
        """What a tonne round each corrector's cycle uses of one row, active or not."""
        uses = self._uses(np.array([row]), self._corrector_cycles, len(self.correctors))
        return np.asarray(uses[0])

    def upset(self, arc: int) -> dict[int, float]:
        """What a tonne round an arc's cycle uses of each active row that it touches."""
        uses = self._uses(self.active_rows, self._cycles(np.array([arc])), 1)[:, 0].tolist()
        pairs = zip(self.active_rows.tolist(), uses, strict=True)
        return {row: use for row, use in pairs if abs(use) > NOISE}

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
        return self._by_variable(variables, rates, slacks)

    def shifts(self, raised: Floats) -> dict[int, float]:
        """How far each basic variable moves if the rows' capacities are raised by so much."""
        variables, tonnes = self._balanced(np.zeros(0, np.int64), np.zeros(0), raised)
        return self._by_variable(variables, tonnes, raised - self._loads(variables, tonnes))

    def _by_variable(self, arcs: Ints, tonnes: Floats, slacks: Floats) -> dict[int, float]:
        """Without the zeros."""
        variables = np.concatenate([arcs, self.network.flow_count + np.arange(len(slacks))])
        amounts = np.concatenate([tonnes, slacks])
        kept = np.abs(amounts) > NOISE
        return dict(zip(variables[kept].tolist(), amounts[kept].tolist(), strict=True))

    @cached_property
    def row_prices(self) -> Floats:
        """w = -π² for each row."""
        network = self.network
        owners, members, signs = self._corrector_cycles
        own_costs = network.penalties(members), network.variable_cost[members]
        prices = np.zeros((network.row_count, 2))
        for part, costs in enumerate(own_costs):
            cycle_costs = np.bincount(owners, signs * costs, len(self.correctors))
            prices[self.active_rows, part] = self.q.combine_rows(-cycle_costs.astype(float))
        return np.where(np.abs(prices) < 1e-11, 0.0, prices)

    def priced_costs(self, commodity: int) -> Floats:
        """Each arc's own cost, plus the prices of the rows that it uses."""
        network, own = self.network, np.array([commodity])
        variables = commodity * network.arc_count + np.arange(network.arc_count)
        costs = np.column_stack([network.penalties(variables), network.cost[commodity]])
        for part in range(2):
            network.rows.add_prices(costs[None, :, part], own, self.row_prices[:, part])
        return costs

    def potentials(self, commodity: int) -> Floats:
        """π¹: the priced cost of each node's tree path to the root.

        A node outside a partial tree is taken to hang on it by its cheapest path. That search is
        Dijkstra's, so an arc of negative cost may be left looking like a candidate.
        """
        # One explanation asks for the same tree's several times.
        if (last := self._last_priced) is None or last[0] != commodity:
            last = self._last_priced = commodity, self._potentials(commodity)[0]
        return last[1]

    def missing_arcs(self) -> Ints:
        """The grafts that make the trees whole: by cheapest paths, or failing that on the root."""
        network, grafts = self.network, []
        for commodity in range(network.commodity_count):
            arcs = self._potentials(commodity)[1]
            reached = self.reaches(commodity)
            reached[network.tail[arcs]] = True
            arcs += map(network.arc_to_root, np.flatnonzero(~reached).tolist())
            grafts += [commodity * network.arc_count + arc for arc in arcs]
        return np.array(grafts, np.int64)

    def _potentials(self, commodity: int) -> tuple[Floats, list[int]]:
        """With the arcs by which the nodes outside the tree are taken to hang on it."""
        network, (nodes, arcs) = self.network, self.parent_arc.row(commodity)
        priced_costs = self.priced_costs(commodity)
        totals, above = np.zeros((network.node_count, 2)), np.full(network.node_count, network.root)
        totals[nodes] = priced_costs[arcs] * np.where(network.tail[arcs] == nodes, 1, -1)[:, None]
        above[nodes] = self.parent.row(commodity)[1]
        # Each round doubles the length of path that every node has summed.
        while (above != network.root).any():
            totals, above = totals + totals.take(above, axis=0), above[above]
        if len(nodes) + 1 == network.node_count:
            return totals, []
        if not network.members[commodity]:
            return totals, []
        can_rise = (network.limit[commodity] > 0) & (self.arc_status[commodity] == AT_ZERO)
        goals = {node: totals[node].tolist() for node in [*nodes.tolist(), network.root]}
        arriving = arriving_arcs(network.tail, network.head, priced_costs, can_rise)
        paths = cheapest_paths(arriving, goals)
        # A node with no path takes the highest potential, so that no arc into it is a candidate.
        totals[:] = max(paths.values(), key=lambda path: (round(path[0], PLACES), path[1]))[:2]
        totals[list(paths)] = [path[:2] for path in paths.values()]
        return totals, [arc for _, _, arc in paths.values() if arc != NONE]

    def reduced_costs(self, block: int) -> Floats:
        """Of one commodity's arcs or, for the block after the last commodity, of the slacks."""
        network = self.network
        if block == network.commodity_count:
            return self.row_prices
        costs, potentials = self.priced_costs(block), self.potentials(block)
        return costs + potentials.take(network.head, axis=0) - potentials.take(network.tail, axis=0)


def _signs(_: Ints, variables: Ints, signs: Floats) -> dict[int, int]:
    return dict(zip(variables.tolist(), signs.astype(int).tolist(), strict=True))
