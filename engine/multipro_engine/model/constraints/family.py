"""What a family of coupling rows must give: its rows, and what each arc uses of them.

A tonne of a product on an arc uses of a row the product's *factor* for the family times the arc's
*amount*. The two stay apart, so nothing is stored for every tree and arc.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from multipro_engine.model.graph import EVERY, Graph
from multipro_engine.model.parts import Product
from multipro_engine.model.problem import CHANGEABLE, Problem
from multipro_engine.support.arrays import Floats


class Uses(NamedTuple):
    """Each of the `arcs` counts in one of the family's `rows`, which are numbered from 0.

    One number may stand for a whole column. An arc may come again, for another row. A use that has
    one of the graph's `groups` counts only for the products of that group.
    """

    arcs: ArrayLike
    rows: ArrayLike
    amounts: ArrayLike = 1.0
    groups: ArrayLike = EVERY


class Family:
    """Unless it says otherwise, a family has a row for each part whose capacity is limited.

    `name` is the `what_if` word of that capacity in the schema. `factor` is the field of `Product`
    that multiplies the amounts, if any does. `words` name a row, given its part's name.

    A family of stations may count the tonnes that start or end there, as `counts_starts` and
    `counts_ends` say.

    A family with negative amounts must say that it `is_signed`, and so must one whose rows are
    equalities. Shipping nothing must stay possible, so an equality's capacity is 0.
    """

    name: ClassVar[str]
    factor: ClassVar[str] = ""
    words: ClassVar[str]
    counts_starts: ClassVar[bool] = False
    counts_ends: ClassVar[bool] = False
    is_signed: ClassVar[bool] = False
    is_equality: ClassVar[bool] = False

    def __init__(self, graph: Graph) -> None:
        self.graph, self.parts = graph, self.limited(graph.problem)
        self.row_of = {part.id: row for row, part in enumerate(self.parts)}
        field = CHANGEABLE[self.name].field.name
        self.capacity: Floats = np.array([getattr(part, field) for part in self.parts], float)

    @classmethod
    def limited(cls, problem: Problem) -> list[Any]:
        """The parts that get a row."""
        table, field = CHANGEABLE[cls.name]
        return [part for part in problem.parts(table.name) if getattr(part, field.name) < math.inf]

    @classmethod
    def counted_ends(cls, problem: Problem) -> list[tuple[str, bool]]:
        """The stations at which it counts the tonnes that start (True) or end (False)."""
        ways = [True] * cls.counts_starts + [False] * cls.counts_ends
        return [(station.id, sends) for sends in ways for station in cls.limited(problem)]

    def uses(self) -> Iterator[Uses]:
        """What the arcs use of the rows. Here, just the tonnes that start or end at a station."""
        connectors = self.graph.connectors
        ends = [end for end in self.counted_ends(self.graph.problem) if end in connectors]
        yield Uses([connectors[end] for end in ends], [self.row_of[id] for id, _ in ends])

    @cached_property
    def factors(self) -> list[float]:
        """By product. Products share a tree only if all their factors are the same."""
        return [getattr(product, self.factor, 1.0) for product in self.graph.problem.products]

    def counts(self, product: Product) -> bool:
        """Whether a product can use any of the rows."""
        return True

    def source(self, row: int) -> tuple[str, Any]:
        """The what-if word of a row's capacity, and the part that has it."""
        return self.name, self.parts[row]

    def key(self, row: int) -> dict[str, Any]:
        """How a log names a row, such as {"wagon": "box"}."""
        return {CHANGEABLE[self.name].table.noun: self.parts[row].id}

    def find(self, key: Mapping[str, Any]) -> int | None:
        """The row that has this `key`, if any has."""
        return self.row_of.get(str(key.get(CHANGEABLE[self.name].table.noun)))
