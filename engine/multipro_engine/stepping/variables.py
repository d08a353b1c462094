"""Variables and candidates, known by the ids in the user's tables."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import overload

import numpy as np

from multipro_engine.model.directory import Arc, Directory
from multipro_engine.pivots import AT_LIMIT
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.big_m import BigMCost
from multipro_engine.support.arrays import Floats, Ints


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
