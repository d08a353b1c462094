"""A read-only view of the solver's basis. Each part is read from the solver when first used."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from types import MappingProxyType
from typing import NoReturn, TypeVar

import numpy as np

from multipro_engine.compiler.kernels import numpy_view
from multipro_engine.inspection.basis import Basis
from multipro_engine.model import Problem
from multipro_engine.model.directory import Arc, Directory
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.cycles import corrector_in
from multipro_engine.simplex.basis.forest import variable_of, vertex_of
from multipro_engine.simplex.basis.sparse_table import find_place
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.prices import has_potential
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.big_m import BigMCost
from multipro_engine.stepping.variables import Variable
from multipro_engine.support.arrays import Floats
from multipro_engine.support.errors import InputError

Entry = TypeVar("Entry")


class BasisView:
    """The basis after `pivot_count` pivots. What has not been read by the next pivot is lost."""

    pivot_count: int
    cost: float
    unserved: float
    problem: Problem
    _directory: Directory
    _solver: Solver

    def __init__(self, directory: Directory, solver: Solver) -> None:
        cost, unserved = solver.totals
        vars(self).update(_directory=directory, _solver=solver, problem=solver.network.problem)
        vars(self).update(pivot_count=solver.pivot_count, cost=cost, unserved=unserved)

    def __setattr__(self, name: str, _: object) -> NoReturn:
        raise AttributeError(f"basis.{name} cannot be set: the basis is read-only")

    def _repr_svg_(self) -> str | None:
        """For a notebook."""
        network = self._unmoved.network
        return Basis(network, self._solver.position.status)._repr_svg_()

    @property
    def _core(self) -> SimplexCore:
        return self._unmoved.core

    @property
    def _unmoved(self) -> Solver:
        if self._solver.pivot_count != self.pivot_count:
            raise InputError(
                f"this is the basis after pivot {self.pivot_count:,}, and the solve has moved on: "
                "read what you need before the next pivot"
            )
        return self._solver

    @cached_property
    def trees(self) -> Mapping[str, Mapping[str, Arc]]:
        """By product and node: the arc that joins the node to its parent."""
        return _ByProduct(self._directory, self._tree)

    @cached_property
    def potentials(self) -> Mapping[str, Mapping[str, BigMCost]]:
        """π¹, by product and node: the priced cost of the tree's path to the root."""
        return _ByProduct(self._directory, self._potentials)

    @cached_property
    def prices(self) -> Mapping[str, BigMCost]:
        """w = -π², by row. Only an active row has a price other than 0."""
        prices = self._unmoved.prices
        costs = map(BigMCost, prices.penalty.tolist(), prices.cost.tolist())
        return MappingProxyType(dict(zip(self._directory.rows, costs, strict=False)))

    @cached_property
    def active_rows(self) -> tuple[str, ...]:
        """The rows of Q."""
        return tuple(self._directory.rows[row] for row in sorted(self._rows))

    @cached_property
    def correctors(self) -> tuple[Variable, ...]:
        """The columns of Q."""
        return tuple(Variable(self._directory, number) for number in sorted(self._columns))

    @cached_property
    def q(self) -> Floats:
        """What a tonne round each corrector's cycle uses of each active row."""
        forest, cycles, rows = self._core.forest, self._core.cycles, self._rows
        arcs, matrix = numpy_view(forest.records.index), np.zeros((len(rows), len(rows)))
        own = [(j, slice(cycles.own_length[j])) for j in range(self._core.q.size)]
        columns = [(numpy_view(cycles.records)[at], numpy_view(cycles.signs)[at]) for at in own]
        columns += [(np.array([record]), np.ones(1)) for record in self._covers.values()]
        for column, (records, signs) in enumerate(columns):
            commodities = numpy_view(forest.records.commodity)[records]
            loads = self._directory.network.rows.loads(commodities, arcs[records], 1.0 * signs)
            matrix[:, column] = loads[rows]
        return self._in_order(matrix)

    @cached_property
    def q_inverse(self) -> Floats:
        size = len(self._rows)
        if self._covers:
            inverse = np.asarray(np.linalg.inv(self.q), float)
            inverse.flags.writeable = False
            return inverse
        return self._in_order(numpy_view(self._core.q.q_inverse)[:size, :size]).T

    def value(self, variable: Variable) -> float:
        """The tonnes on a product's arc, or what is left of a slack's row."""
        network, forest = self._directory.network, self._core.forest
        record = variable._number - network.flow_count
        if not variable.is_slack:
            record = find_place(forest.records, *divmod(variable._number, network.arc_count))
        return 0.0 if record == NONE else float(forest.value[record])

    def variable(self, product: str, arc: Arc | int | tuple[str, str]) -> Variable:
        """A product's arc, given as itself, by its number or by its two ends."""
        return Variable(self._directory, self._directory.find(product, arc))

    def _tree(self, commodity: int) -> dict[str, Arc]:
        forest, directory = self._core.forest, self._directory
        return {
            name: directory.arc(forest.records.index[forest.parent_record[vertex]])
            for node, name in enumerate(directory.nodes)
            if node != forest.model.root and (vertex := vertex_of(forest, commodity, node)) != NONE
        }

    def _potentials(self, commodity: int) -> dict[str, BigMCost]:
        forest, prices = self._core.forest, self._core.prices
        return {
            name: BigMCost(prices.node_penalty[node], prices.node_money[node])
            for node, name in enumerate(self._directory.nodes)
            if has_potential(forest, prices, commodity, node)
        }

    @property
    def _rows(self) -> list[int]:
        q = self._core.q
        return [q.active_row[position] for position in range(q.size)] + [*self._covers]

    @property
    def _covers(self) -> dict[int, int]:
        """The records by the rows that they cover: a part of Q that the solver does not store."""
        records = numpy_view(self._core.forest.covers.record).tolist()
        return {row: record for row, record in enumerate(records) if record != NONE}

    @property
    def _columns(self) -> list[int]:
        core = self._core
        records = [corrector_in(core.cycles, column) for column in range(core.q.size)]
        return [variable_of(core.forest, record) for record in (*records, *self._covers.values())]

    def _in_order(self, matrix: Floats) -> Floats:
        """The solver keeps rows and correctors as they came. The app shows both in rising order."""
        matrix = matrix[np.ix_(np.argsort(self._rows), np.argsort(self._columns))]
        matrix.flags.writeable = False
        return matrix


class _ByProduct(Mapping[str, Mapping[str, Entry]]):
    def __init__(self, directory: Directory, read: Callable[[int], dict[str, Entry]]) -> None:
        self._commodities, self._read = directory.commodities, cache(read)

    def __getitem__(self, product: str) -> Mapping[str, Entry]:
        return MappingProxyType(self._read(self._commodities[product]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._commodities)

    def __len__(self) -> int:
        return len(self._commodities)

    def __repr__(self) -> str:
        return repr({product: dict(entries) for product, entries in self.items()})
