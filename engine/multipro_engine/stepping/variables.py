"""Arcs, variables and candidates, known by the ids in the user's tables."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import repeat
from typing import NamedTuple, overload

import numpy as np

from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.big_m import BigMCost
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import InputError


class Arc(NamedTuple):
    """`number` counts from 1, as in a log. Only an arc along a section has a `section`."""

    number: int
    tail: str
    head: str
    section: str | None

    def __str__(self) -> str:
        return f"{self.tail}→{self.head}"


class Directory:
    """From one network's numbers to ids, and back. No two nodes or rows share an id."""

    def __init__(self, network: Network) -> None:
        self.network, self.names = network, Names(network)
        self.arc = cache(self._arc)

    @cached_property
    def nodes(self) -> list[str]:
        network = self.network
        own = [] if network.layers else [station.id for station in network.problem.stations]
        return _distinct([*own, *map(self.names.node, range(len(own), network.node_count))])

    @cached_property
    def rows(self) -> list[str]:
        return _distinct(map(self.names.row, range(self.network.row_count)))

    @cached_property
    def commodities(self) -> dict[str, int]:
        """Each product's tree."""
        trees = range(self.network.commodity_count)
        return {product: tree for tree in trees for product in self.names.product_ids(tree)}

    def _arc(self, arc: int) -> Arc:
        network, section, shown = self.network, None, self.network.shown_as(arc)
        if shown < network.section_arc_count:
            section = network.problem.sections[network.arc_section[shown]].id
        tail, head = self.nodes[network.tail[shown]], self.nodes[network.head[shown]]
        return Arc(arc + 1, tail, head, section)

    def find(self, product: str, arc: Arc | int | tuple[str, str]) -> "Variable":
        """A product's arc, given as itself, by its number or by its two ends."""
        network = self.network
        if product not in self.commodities:
            raise InputError(f"there is no product {product!r}")
        if isinstance(arc, Arc | int):
            number = arc if isinstance(arc, int) else arc.number
            found = [number - 1] * (1 <= number <= network.arc_count)
        else:
            leaving = network.out_arcs.at(self.nodes.index(arc[0])) if arc[0] in self.nodes else ()
            found = [int(each) for each in leaving if self.arc(int(each))[1:3] == tuple(arc)]
        if not found:
            raise InputError(f"there is no arc {arc!r}")
        if len(found) > 1:
            numbers = " and ".join(str(each + 1) for each in found)
            raise InputError(f"arcs {numbers} are all {arc!r}: give the number of one")
        return Variable(self, self.commodities[product] * network.arc_count + found[0])


def _distinct(names: Iterable[str]) -> list[str]:
    """A name that is taken gets a prime."""
    taken: dict[str, None] = {}
    for name in names:
        while name in taken:
            name += "'"
        taken[name] = None
    return list(taken)


class Variable:
    """A product's flow on an arc, or the slack of a `row`, which has no product and no arc.

    In fast mode several `products` may share a tree, and `product` is the first of them.
    """

    __slots__ = ("_directory", "_number")

    def __init__(self, directory: Directory, number: int) -> None:
        self._directory, self._number = directory, number

    @property
    def is_slack(self) -> bool:
        return self._number >= self._directory.network.flow_count

    @property
    def products(self) -> tuple[str, ...]:
        tree = self._number // self._directory.network.arc_count
        return () if self.is_slack else tuple(self._directory.names.product_ids(tree))

    @property
    def product(self) -> str | None:
        return None if self.is_slack else self.products[0]

    @property
    def arc(self) -> Arc | None:
        directory = self._directory
        return None if self.is_slack else directory.arc(self._number % directory.network.arc_count)

    @property
    def row(self) -> str | None:
        row = self._number - self._directory.network.flow_count
        return self._directory.rows[row] if self.is_slack else None

    @property
    def name(self) -> str:
        """As the app and `multipro log` show it."""
        return self._directory.names.variable(self._number)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variable) and other._number == self._number

    def __hash__(self) -> int:
        return self._number

    def __repr__(self) -> str:
        return self.name


class Candidate(Variable):
    """A variable that would improve the plan. It equals the same variable of any other pivot."""

    __slots__ = ("_gamma", "_m", "_money")

    def __init__(
        self, directory: Directory, number: int, gamma: int, m: float, money: float
    ) -> None:
        self._directory, self._number = directory, number
        self._gamma, self._m, self._money = gamma, m, money

    @property
    def gamma(self) -> int:
        """+1 if it would rise from zero, and -1 if it would fall from its limit."""
        return self._gamma

    @property
    def reduced_cost(self) -> BigMCost:
        """Below 0 if it would rise, and above 0 if it would fall."""
        return BigMCost(self._gamma * self._m, self._gamma * self._money)


class CandidateList(Sequence[Candidate]):
    """In the order of their variables. There may be millions, so each is made when it is read."""

    def __init__(
        self, directory: Directory, solver: Solver, variables: Ints, m: Floats, money: Floats
    ) -> None:
        self._directory, self._variables = directory, variables
        gammas = np.ones(len(variables), int)
        if np.isfinite(directory.network.variable_limit[variables]).any():
            gammas[solver.position.status.at(variables) == AT_LIMIT] = -1
        self._columns = variables, gammas, m, money

    def __len__(self) -> int:
        return len(self._variables)

    @overload
    def __getitem__(self, index: int) -> Candidate: ...
    @overload
    def __getitem__(self, index: slice) -> list[Candidate]: ...
    def __getitem__(self, index: int | slice) -> Candidate | list[Candidate]:
        if isinstance(index, slice):
            return list(self._within(index))
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no candidate {index} among {len(self)}")
        return next(self._within(slice(index, index + 1 or None)))

    def __iter__(self) -> Iterator[Candidate]:
        for start in range(0, len(self), 1000):
            yield from self._within(slice(start, start + 1000))

    def _within(self, part: slice) -> Iterator[Candidate]:
        columns = (column[part].tolist() for column in self._columns)
        return map(Candidate, repeat(self._directory), *columns)

    def __contains__(self, variable: object) -> bool:
        return isinstance(variable, Variable) and variable._number in self._variables

    def __repr__(self) -> str:
        return f"[{', '.join([*map(repr, self[:20]), *['…'] * (len(self) > 20)])}]"
