"""The whole basis as one sparse matrix, factorised afresh: flows, prices and directions.

It has a balance row for each node of each tree but the root, then the coupling rows. No use is made
of Q or of any update.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.sparse import SparseArray
from multipro_traces.audit.margins import CostMargins, FlowMargins, Peaks
from multipro_traces.audit.program import ROOT, Program
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.tree import Tree

# Variables priced at a time, which bounds the memory that pricing takes.
CHUNK = 100_000
NOT_SPANNING = "its tree arcs do not make one spanning tree for each commodity"


class WholeBasis:
    """Raises `MismatchError` unless the statuses make a feasible basis.

    `values` are those of the `basic` variables, in the same order. `peaks` are those of the pivots
    that led here. The matrix has a row for each of the `keys`, then for each coupling row. Row
    `size` is a spare that takes the absent entries, and the next one the nodes outside the trees.
    """

    def __init__(self, program: Program, status: SparseArray, peaks: Peaks | None = None) -> None:
        self.program, self.network, self.status = program, program.network, status
        self.peaks, network = peaks or Peaks(), program.network
        self.correctors, self.at_limit = status.where(CORRECTOR), status.where(AT_LIMIT)
        self._limited = self.program.variable_limit.at(self.at_limit)
        if np.isinf(self._limited).any():
            raise _no_basis("a variable rests at a limit that it does not have")
        slacks = status[network.flow_count :]
        self.active, spare = np.flatnonzero(slacks == AT_ZERO), np.flatnonzero(slacks == IN_TREE)
        if not len(self.correctors) == len(self.active) == len(slacks) - len(spare):
            raise _no_basis("there is not one corrector for each active row")
        tree_arcs, node_rows = self._leaves_first()
        self.basic = np.concatenate([tree_arcs, network.flow_count + spare, self.correctors])
        self._rows = np.concatenate([node_rows, len(self.keys) + np.append(spare, self.active)])
        self._factorise()
        wanted = -self._combine(self.at_limit, self._limited)
        wanted[self._places(self.program.supply.indices)] += self.program.supply.entries
        wanted[len(self.keys) : self.size] += program.scale * self.program.capacity
        self.values = self._solve(wanted[self._rows], "N")
        self.margins = self._flow_margins()
        self._check_bounds()

    def _leaves_first(self) -> tuple[Ints, Ints]:
        """Each tree arc with the row of the node below it, in an order that is triangular."""
        network, ends = self.network, self.program.ends
        arcs = self.status.where(IN_TREE)
        arcs = arcs[arcs < network.flow_count]
        others = ends(np.append(self.correctors, self.at_limit)).ravel()
        every_key = np.concatenate(
            [ends(arcs).ravel(), others, self.program.supply.indices, [ROOT]]
        )
        keys, places = np.unique(every_key, return_inverse=True)
        self.keys: Ints = keys[1:]
        self.size = len(self.keys) + network.row_count
        tails, heads = places[: 2 * len(arcs)].reshape(-1, 2).T
        forest = sparse.csr_array((np.ones(len(arcs)), (tails, heads)), (len(keys), len(keys)))
        order, parents = csgraph.breadth_first_order(forest, 0, directed=False)
        if not len(arcs) == len(order) - 1 == len(self.keys):
            raise _no_basis(NOT_SPANNING)
        arc_above = np.empty(len(keys), np.int64)
        arc_above[np.where(parents[tails] == heads, tails, heads)] = arcs
        nodes = order[:0:-1]
        nodes = nodes[np.argsort(keys[nodes] // network.node_count, kind="stable")]
        return arc_above[nodes], nodes - 1

    @property
    def has_whole_trees(self) -> bool:
        return len(self.keys) == self.network.commodity_count * (self.network.node_count - 1)

    def check_whole_trees(self) -> None:
        if not self.has_whole_trees:
            raise _no_basis(NOT_SPANNING)

    def own(self, commodity: int, status: int) -> Ints:
        """A commodity's variables that have this status."""
        network = self.network
        arcs, found = self.status.table(network.commodity_count, network.arc_count).row(commodity)
        return np.asarray(commodity * network.arc_count + arcs[found == status])

    def tree(self, commodity: int) -> Tree:
        correctors = self.own(commodity, CORRECTOR).tolist()
        return Tree(self.network, self.own(commodity, IN_TREE), correctors)

    def tree_of(self, variable: int) -> Tree | None:
        """None for a slack."""
        is_arc = variable < self.network.flow_count
        return self.tree(variable // self.network.arc_count) if is_arc else None

    def _places(self, keys: Ints) -> Ints:
        places = np.minimum(self.keys.searchsorted(keys), len(self.keys) - 1)
        return np.where(self.keys[places] == keys, places, self.size + (keys != ROOT))

    def _columns(self, variables: Ints) -> tuple[Ints, Ints, Floats]:
        """The entries of these variables: whose each is, its row and its size. Ends come first."""
        owners, coupling, uses = self.program.uses(variables)
        ends, count = self._places(self.program.ends(variables)).ravel(), len(variables)
        return (
            np.append(np.repeat(np.arange(count), 2), owners),
            np.append(ends, len(self.keys) + coupling),
            np.append(np.tile([1.0, -1.0], count), self.program.scale * uses),
        )

    def _factorise(self) -> None:
        size = len(self.basic)
        place = np.full(self.size, -1, np.int32)
        place[self._rows] = np.arange(size)
        owners, rows, entries = self._columns(self.basic)
        present = rows < self.size
        places = place[rows[present]], owners[present].astype(np.int32)
        self._matrix = sparse.csc_array((entries[present], places), (size, size))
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

    def _rounding(self, answer: Floats, transposed: Literal["N", "T"]) -> Floats:
        """How far an answer moves if each equation is off by a few last bits, up or down.

        Nearly parallel cycles, such as those of weights 1 and 1.0001, magnify those bits.
        """
        sizes: Any = abs(self._matrix.T if transposed == "T" else self._matrix) @ np.abs(answer)
        # A fixed pattern that has nothing to do with the network's.
        wobble = np.sin(np.arange(1.0, len(sizes) + 1) ** 2)
        return np.asarray(abs(self._factors.solve(4e-16 * (wobble * sizes.T).T, transposed)))

    def _combine(self, variables: Ints, amounts: Floats) -> Floats:
        owners, rows, entries = self._columns(variables)
        return np.asarray(np.bincount(rows, entries * amounts[owners], self.size + 1), float)

    def _flow_margins(self) -> FlowMargins:
        # A slack is the difference of a capacity and a load, and only matters when it is small.
        is_arc = self.basic < self.network.flow_count
        rounding = float(self._rounding(self.values * is_arc, "N").max())
        dearest = float(np.abs(self.program.variable_cost.at(self.flows[0])).max(initial=0.0))
        return FlowMargins(self.network, self.program.loosest, self.peaks, rounding, dearest)

    def _check_bounds(self) -> None:
        limits = self.program.variable_limit.at(self.basic)
        excess = np.maximum(-self.values, self.values - limits)
        worst = int(np.argmax(excess))
        if not excess[worst] <= self.margins.excess:
            raise self.out_of_bounds(int(self.basic[worst]), self.values[worst])

    def out_of_bounds(self, variable: int, value: float) -> MismatchError:
        bounds = f"from 0 to {self.program.variable_limit[variable]:g}"
        name = self.program.names.phrase(variable)
        return MismatchError("basis", bounds, value, f"{name} is outside its bounds")

    @cached_property
    def flows(self) -> tuple[Ints, Floats]:
        """The variables that are not zero, and their values."""
        used = self.values != 0
        variables = np.append(self.basic[used], self.at_limit)
        return variables, np.append(self.values[used], self._limited)

    @cached_property
    def totals(self) -> tuple[float, float]:
        cost, stays = self.program.totals(*self.flows)
        return cost, stays - math.fsum(self.program.surpluses)

    @cached_property
    def _duals(self) -> Floats:
        duals = np.zeros((self.size + 2, 2))
        duals[self._rows] = self._solve(self.program.costs(self.basic), "T")
        return duals

    @cached_property
    def cost_margins(self) -> CostMargins:
        sizes, nodes = np.abs(self._duals), len(self.keys)
        largest = sizes[nodes:].max(axis=0), sizes[:nodes].max(axis=0)
        rounding = self._rounding(self._duals[self._rows], "T").max(axis=0)
        return CostMargins(self.network, self.program.loosest, self.peaks, *largest, rounding)

    def potentials(self, commodity: int) -> Floats:
        """By node of a whole tree, in M and money."""
        nodes = np.arange(self.network.node_count)
        keys = np.where(nodes == self.network.root, ROOT, commodity * len(nodes) + nodes)
        return np.asarray(self._duals[self._places(keys)])

    def reduced_costs(self, variables: Ints) -> Floats:
        """Not numbers, for an arc with an end outside its tree."""
        owners, rows, entries = self._columns(variables)
        parts = (
            np.bincount(owners, entries * duals[rows], len(variables)) for duals in self._duals.T
        )
        priced = np.column_stack([*parts]).astype(float)
        priced[owners[rows > self.size]] = np.nan
        return np.asarray(self.program.costs(variables) - priced)

    def slopes(self, variables: Ints) -> tuple[Ints, Floats]:
        """Those variables that can move off a bound, and what a tonne of that move costs."""
        status = self.status.at(variables)
        is_free = (status <= AT_LIMIT) & (self.program.variable_limit.at(variables) > 0)
        variables, gammas = variables[is_free], np.where(status[is_free] == AT_ZERO, 1.0, -1.0)
        slopes = gammas[:, None] * self.reduced_costs(variables)
        is_inside = ~np.isnan(slopes[:, 0])
        return variables[is_inside], slopes[is_inside]

    def slopes_over(self, start: int, count: int) -> Iterator[tuple[Ints, Floats]]:
        """`slopes` of `count` variables from `start` on, wrapping round, a chunk at a time."""
        for done in range(0, count, CHUNK):
            offsets = np.arange(done, min(done + CHUNK, count))
            yield self.slopes((start + offsets) % self.network.variable_count)

    def shifts(self, raised: Floats) -> Floats:
        """How far each basic variable moves if the rows' capacities are raised by so much."""
        wanted = np.append(np.zeros(len(self.keys)), self.program.scale * raised)
        return self._solve(wanted[self._rows], "N")

    def rates(self, entering: int, gamma: int) -> tuple[Floats, float]:
        """How fast each basic variable changes as this one leaves its bound, and the rounding."""
        column = self._combine(np.array([entering]), np.array([-float(gamma)]))
        rates = self._solve(column[self._rows], "N")
        return rates, float(self._rounding(rates, "N").max())


def _no_basis(cause: str) -> MismatchError:
    return MismatchError("basis", None, None, f"this is not a basis: {cause}")
