"""The whole basis as one sparse matrix, factorised afresh: flows, prices and directions.

The linear program has a balance row for each commodity and node but the root, then the coupling
rows. No use is made of Q or of any update.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from multipro_engine.arrays import Floats, Ints
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE
from multipro_traces.audit.margins import ROUNDING, CostMargins, FlowMargins
from multipro_traces.audit.report import MismatchError
from multipro_traces.text.names import Names

# Variables priced at a time, which bounds the memory that pricing takes.
CHUNK = 100_000


class Program:
    """The columns of the linear program. Row `size` is a spare that takes the absent entries."""

    def __init__(self, network: Network) -> None:
        self.network, self.names, self.margins = network, Names(network), FlowMargins(network)
        self.first_coupling = network.commodity_count * network.node_count
        self.size = self.first_coupling + network.row_count
        # With coupling entries of at most 1, the factorisation pivots down each tree, without fill.
        heaviest = max(1.0, network.weight.max(), network.volume.max())
        self._scale = 2.0 ** -np.ceil(np.log2(heaviest))
        self.right_side = np.concatenate(
            [network.supply.ravel(), self._scale * network.capacity, [0.0]]
        )

    def columns(self, variables: Ints) -> tuple[Ints, Floats]:
        """Four rows and entries for each variable: its tail, head, traction row and fleet row."""
        network = self.network
        is_slack = variables >= network.flow_count
        commodities, arcs = np.divmod(np.where(is_slack, 0, variables), network.arc_count)
        rows, entries = np.empty((len(variables), 4), np.intp), np.empty((len(variables), 4))
        for place, ends in enumerate((network.tail[arcs], network.head[arcs])):
            node_rows = commodities * network.node_count + ends
            rows[:, place] = np.where(ends == network.root, self.size, node_rows)
        rows[:, 2] = self.first_coupling + network.traction_row[arcs]
        rows[:, 3] = self.first_coupling + network.fleet_rows_of(commodities, arcs)
        entries[:, 0], entries[:, 1] = 1.0, -1.0
        entries[:, 2] = self._scale * network.weight[commodities]
        entries[:, 3] = self._scale * network.volume[commodities]
        rows[is_slack] = self.size
        rows[is_slack, 2] = self.first_coupling + variables[is_slack] - network.flow_count
        entries[is_slack, 2] = self._scale
        return rows, entries

    def costs(self, variables: Ints) -> Floats:
        network = self.network
        penalties = network.penalty[variables % network.arc_count]
        penalties[variables >= network.flow_count] = 0.0
        return np.stack([penalties, network.variable_cost[variables]], axis=1)

    def totals(self, variables: Ints, tonnes: Floats) -> tuple[float, float]:
        """The cost of these flows on real arcs, and the tonnes that they send to the root."""
        network = self.network
        arcs, is_arc = variables % network.arc_count, variables < network.flow_count
        real = is_arc & (arcs < network.real_count)
        unserved = tonnes[is_arc & (network.head[arcs] == network.root)].sum()
        return float((network.variable_cost[variables[real]] * tonnes[real]).sum()), float(unserved)


class WholeBasis:
    """Raises `MismatchError` unless the statuses make a feasible basis.

    `values` are those of the `basic` variables, in the same order.
    """

    def __init__(self, program: Program, status: Ints) -> None:
        self.program, self.network, self.status = program, program.network, status
        network = self.network
        self.correctors = np.flatnonzero(status == CORRECTOR)
        self.at_limit = np.flatnonzero(status == AT_LIMIT)
        if np.isinf(network.variable_limit[self.at_limit]).any():
            raise _no_basis("a variable rests at a limit that it does not have")
        slacks = status[network.flow_count :]
        active, spare = np.flatnonzero(slacks == AT_ZERO), np.flatnonzero(slacks == IN_TREE)
        if len(self.correctors) != len(active) or len(active) + len(spare) != len(slacks):
            raise _no_basis("there is not one corrector for each active row")
        tree_arcs, node_rows = self._leaves_first()
        self.basic = np.concatenate([tree_arcs, network.flow_count + spare, self.correctors])
        self._rows = np.concatenate([node_rows, program.first_coupling + np.append(spare, active)])
        self._factorise()
        limited = self._combine(self.at_limit, network.variable_limit[self.at_limit])
        self.values = self._solve((program.right_side - limited)[self._rows], "N")
        self._check_bounds()

    def _leaves_first(self) -> tuple[Ints, Ints]:
        """Each tree arc with the row of the node below it, in an order that is triangular."""
        network, roots = self.network, self.program.size
        arcs = np.flatnonzero(self.status[: network.flow_count] == IN_TREE)
        tails, heads = self.program.columns(arcs)[0][:, :2].T
        forest = sparse.csr_array((np.ones(len(arcs)), (tails, heads)), (roots + 1, roots + 1))
        order, parents = csgraph.breadth_first_order(forest, roots, directed=False)
        if not len(arcs) == len(order) - 1 == network.commodity_count * (network.node_count - 1):
            raise _no_basis("its tree arcs do not make one spanning tree for each commodity")
        arc_above = np.empty(roots + 1, np.intp)
        arc_above[np.where(parents[tails] == heads, tails, heads)] = arcs
        nodes = order[:0:-1]
        nodes = nodes[np.argsort(nodes // network.node_count, kind="stable")]
        return arc_above[nodes], nodes

    def _factorise(self) -> None:
        size = len(self.basic)
        place = np.full(self.program.size + 1, -1, np.int32)
        place[self._rows] = np.arange(size)
        rows, entries = self.program.columns(self.basic)
        present = rows < self.program.size
        starts = np.concatenate([[0], np.cumsum(present.ravel(), dtype=np.int32)[3::4]])
        self._matrix = sparse.csc_array(
            (entries[present], place[rows[present]], starts.astype(np.int32)), (size, size)
        )
        try:
            # SciPy's stubs leave out transposed solves.
            self._factors: Any = splu(
                self._matrix, "NATURAL", relax=1, panel_size=1, options={"SymmetricMode": True}
            )
        except RuntimeError:
            raise _no_basis("its matrix is singular") from None

    def _solve(self, right_side: Floats, transposed: Literal["N", "T"]) -> Floats:
        """With one round of refinement."""
        matrix = self._matrix.T if transposed == "T" else self._matrix
        answer = self._factors.solve(right_side, transposed)
        return np.asarray(answer + self._factors.solve(right_side - matrix @ answer, transposed))

    def _combine(self, variables: Ints, amounts: Floats) -> Floats:
        rows, entries = self.program.columns(variables)
        weights = (entries * amounts[:, None]).ravel()
        return np.asarray(np.bincount(rows.ravel(), weights, self.program.size + 1), float)

    def _check_bounds(self) -> None:
        limits = self.network.variable_limit[self.basic]
        excess = np.maximum(-self.values, self.values - limits)
        worst = int(np.argmax(excess))
        if not excess[worst] <= self.program.margins.excess:
            name = self.program.names.phrase(int(self.basic[worst]))
            bounds = f"from 0 to {limits[worst]:g}"
            raise MismatchError(
                "basis", bounds, self.values[worst], f"{name} is outside its bounds"
            )

    @cached_property
    def flows(self) -> tuple[Ints, Floats]:
        """The variables that are not zero, and their values."""
        used = self.values != 0
        limits = self.network.variable_limit[self.at_limit]
        return np.append(self.basic[used], self.at_limit), np.append(self.values[used], limits)

    @cached_property
    def totals(self) -> tuple[float, float]:
        return self.program.totals(*self.flows)

    @cached_property
    def _duals(self) -> Floats:
        duals = np.zeros((self.program.size + 1, 2))
        duals[self._rows] = self._solve(self.program.costs(self.basic), "T")
        return duals

    @cached_property
    def cost_margins(self) -> CostMargins:
        largest = np.array([np.abs(part).max() for part in self._duals.T])
        return CostMargins(self.network, ROUNDING * largest)

    def reduced_costs(self, variables: Ints) -> Floats:
        rows, entries = self.program.columns(variables)
        priced = np.einsum("vr,vrp->vp", entries, self._duals.take(rows, axis=0))
        return np.asarray(self.program.costs(variables) - priced)

    def slopes(self, variables: Ints) -> tuple[Ints, Floats]:
        """Those variables that can move off a bound, and what a tonne of that move costs."""
        variables = variables[self.status[variables] <= AT_LIMIT]
        variables = variables[self.network.variable_limit[variables] > 0]
        gammas = np.where(self.status[variables] == AT_ZERO, 1.0, -1.0)
        return variables, gammas[:, None] * self.reduced_costs(variables)

    def slopes_over(self, start: int, count: int) -> Iterator[tuple[Ints, Floats]]:
        """`slopes` of `count` variables from `start` on, wrapping round, a chunk at a time."""
        for done in range(0, count, CHUNK):
            offsets = np.arange(done, min(done + CHUNK, count))
            yield self.slopes((start + offsets) % self.network.variable_count)

    def rates(self, entering: int, gamma: int) -> Floats:
        """How fast each basic variable changes as this one moves off its bound."""
        column = self._combine(np.array([entering]), np.array([-float(gamma)]))
        return self._solve(column[self._rows], "N")


def _no_basis(cause: str) -> MismatchError:
    return MismatchError("basis", None, None, f"this is not a basis: {cause}")
