"""What a family of coupling rows must give: its rows, and what each arc uses of them.

A tonne of a product on an arc uses of a row the product's *factor* for the family times the arc's
*amount*. The two stay apart, so nothing is stored for every tree and arc.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from multipro_engine.model.graph import EVERY, Graph
from multipro_engine.model.parts import Product
from multipro_engine.model.problem import CHANGEABLE, Problem
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.columns import held, taken


class Uses(NamedTuple):
    """Each of the `arcs` counts in one of the family's `rows`, which are numbered from 0.

    One number may stand for a whole column. An arc may come again, for another row. A use that has
    one of the graph's `groups` counts only for the products of that group. `factors`, by product,
    take the place of the family's.
    """

    arcs: ArrayLike
    rows: ArrayLike
    amounts: ArrayLike = 1.0
    groups: ArrayLike = EVERY
    factors: list[float] | None = None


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
        amounts = [getattr(part, field) * self.scale(row) for row, part in enumerate(self.parts)]
        self.capacity: Floats = np.array(amounts, float)

    def unit(self, row: int) -> str:
        """What a row counts in."""
        return CHANGEABLE[self.source(row)[0]].field.unit

    def scale(self, row: int) -> float:
        """How many of those units one of its part's capacity gives."""
        return 1.0

    @classmethod
    def limited(cls, problem: Problem) -> list[Any]:
        """The parts that get a row."""
        table, field = CHANGEABLE[cls.name]
        is_limited = problem.column(table.name, field.name) < math.inf
        return [*taken(held(problem, table.name), np.flatnonzero(is_limited))]

    @classmethod
    def counted_ends(cls, problem: Problem) -> list[tuple[str, bool]]:
        """The stations at which it counts the tonnes that start (True) or end (False)."""
        ways = [True] * cls.counts_starts + [False] * cls.counts_ends
        return [(station.id, sends) for sends in ways for station in cls.limited(problem)]

    def uses(self) -> Iterator[Uses]:
        """What the arcs use of the rows. Here, just the tonnes that start or end at a station."""
        connectors, ends = self.graph.connectors, self.counted_ends(self.graph.problem)
        rows = {arc: self.row_of[end[0]] for end in ends for arc in connectors.get(end, ())}
        yield Uses([*rows], [*rows.values()])

    def loads(self, row_of_way: Ints, per_load: Floats | None = None) -> Iterator[Uses]:
        """The uses of rows that count the ways' loads: freight by its weight, and empty wagons.

        Both arrays are by way. A way whose row is -1 counts in none.
        """
        graph, per_load = self.graph, np.ones(len(row_of_way)) if per_load is None else per_load
        loaded = np.arange(graph.section_arc_count), graph.arc_way, 1.0, None
        empty = [(r.arcs, r.ways, r.terms.weight, graph.volumes) for r in graph.empty_runs.values()]
        for arcs, ways, weight, factors in (loaded, *empty):
            amounts = weight * per_load[ways]
            kept = (row_of_way[ways] >= 0) & (amounts > 0)
            yield Uses(arcs[kept], row_of_way[ways[kept]], amounts[kept], factors=factors)

    @cached_property
    def factors(self) -> list[float]:
        """By product. Products share a tree only if all their factors are the same."""
        return self.graph.problem.by_product(
            attrgetter(self.factor) if self.factor else lambda _: 1.0
        )

    def counts(self, product: Product) -> bool:
        """Whether a product can use any of the rows."""
        return True

    def source(self, row: int) -> tuple[str, Any]:
        """The what-if word of a row's capacity, and the part that has it."""
        return self.name, self.parts[row]

    def subject(self, row: int) -> str:
        """What `words` name a row by."""
        part = self.source(row)[1]
        return str(getattr(part, "label", part.id))

    def key(self, row: int) -> dict[str, Any]:
        """How a log names a row, such as {"wagon": "box"}."""
        return {CHANGEABLE[self.name].table.noun: self.parts[row].id}

    def find(self, key: Mapping[str, Any]) -> int | None:
        """The row that has this `key`, if any has."""
        return self.row_of.get(str(key.get(CHANGEABLE[self.name].table.noun)))


class ImpliedFamily(Family):
    """Rows that follow from the model, and have no capacity that a what-if could change.

    `keys` and `subjects` are by row.
    """

    def __init__(
        self, graph: Graph, keys: list[dict[str, Any]], subjects: list[str], capacity: ArrayLike
    ) -> None:
        self.graph, self.keys, self.subjects = graph, keys, subjects
        self.capacity = np.zeros(len(keys)) + np.asarray(capacity, float)

    @classmethod
    def limited(cls, problem: Problem) -> list[Any]:
        return []

    def unit(self, row: int) -> str:
        return "t"

    def source(self, row: int) -> tuple[str, Any]:
        return self.name, None

    def subject(self, row: int) -> str:
        return self.subjects[row]

    def key(self, row: int) -> dict[str, Any]:
        return self.keys[row]

    @cached_property
    def _row_by_key(self) -> dict[tuple[str, ...], int]:
        return {tuple(map(str, key.values())): row for row, key in enumerate(self.keys)}

    def find(self, key: Mapping[str, Any]) -> int | None:
        names = self.keys[0] if self.keys else ()
        return self._row_by_key.get(tuple(str(key.get(name)) for name in names))
