"""The coupling rows of all the families, as one matrix in factors. Every method reads this."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from multipro_engine.model.constraints.family import Family
from multipro_engine.model.constraints.track import Track
from multipro_engine.model.factors import extreme_factors
from multipro_engine.model.graph import EVERY, Adjacency, Graph
from multipro_engine.model.tolerances import LIGHT_FACTOR
from multipro_engine.support.arrays import Floats, Ints


class CouplingRow(NamedTuple):
    """`kind` is the what-if word of its capacity, which the `part` has, or else its family's name.

    `arcs` are the ways on which freight counts in it. `name` is such as "fleet box", though `Names`
    calls a section's row by its ends. One of the part's capacity is `scale` of the row's `unit`.
    """

    family: Family
    kind: str
    part: Any
    capacity: float
    arcs: tuple[int, ...]
    name: str
    unit: str
    scale: float


class Rows:
    """The *uses* of arc `a` are numbered from `use_first[a]` up to `use_first[a + 1]`.

    By a use, a tonne of commodity `k` takes `use_amount` times `factors[k, use_factor]` of row
    `use_row`, if `use_group` is EVERY or is `group[k]`. An arc may have two uses of one row.
    `leaders` are a product of each commodity, or -1 for the empty wagons', whose factors are 1.
    """

    def __init__(self, graph: Graph, families: list[Family], leaders: list[int]) -> None:
        self._graph, self.families = graph, families
        self.capacity: Floats = np.concatenate([family.capacity for family in families])
        self._firsts = np.cumsum([0, *(len(family.capacity) for family in families)])
        self.numbers = dict(zip(families, starmap(range, pairwise(self._firsts)), strict=True))
        self.group: Ints = np.array(
            [EVERY if each < 0 else graph.group_of[each] for each in leaders]
        )
        columns, parts = [*(family.factors for family in families), graph.volumes], []
        for index, family in enumerate(families):
            for arcs, rows, amounts, groups, factors in family.uses():
                if factors is not None and factors not in columns[len(families) :]:
                    columns.append(factors)
                column = index if factors is None else columns.index(factors, len(families))
                numbered = np.add(rows, self._firsts[index])
                parts.append(np.array(np.broadcast_arrays(arcs, numbered, groups, column, amounts)))
        self.factors: Floats = np.array(
            [[1.0 if leader < 0 else column[leader] for leader in leaders] for column in columns]
        ).T
        table = np.hstack(parts, dtype=float)
        table = table[:, np.argsort(table[0], kind="stable")]
        self.use_amount: Floats = table[4].copy()
        self.use_arc, self.use_row, self.use_group, self.use_factor = table[:4].astype(np.int32)
        # To the empties' own commodity every factor is 1. To freight, an empty run is its volume.
        self.use_factor[graph.is_empty[self.use_arc]] = len(families)
        self.use_first: Ints = Adjacency.by(self.use_arc, graph.arc_count).first
        counts = np.diff(self._firsts)
        self.is_equality = np.repeat([family.is_equality for family in families], counts)
        self.is_signed = np.repeat([family.is_signed for family in families], counts)
        needs_sign = np.append(self.use_row[self.use_amount < 0], np.flatnonzero(self.is_equality))
        if not self.is_signed[needs_sign].all() or self.capacity[self.is_equality].any():
            raise ValueError("a family breaks the rules for signs and equalities in `Family`")
        # An equality is a row whose slack is held at 0.
        self.slack_limit: Floats = np.where(self.is_equality, 0.0, np.inf)
        own = self.use_factor < len(families)
        self.extreme_factors = extreme_factors(
            families, self.use_factor[own], self.use_row[own], self.use_amount[own]
        )
        sizes = [1.0, *(factor.amount for factor in self.extreme_factors)]
        # The most that one tonne uses of a row, or 1; and a slack's tolerance over a flow's.
        self.heaviest, self.slack_scale = max(sizes), min(1.0, min(sizes) / LIGHT_FACTOR)
        # A plan and a map show each section's load, so they ask for the tracks by name.
        tracks = next(family for family in families if isinstance(family, Track))
        self.track_row, self.weight = tracks.of_way, self.factors[:, families.index(tracks)]
        # By arc, if wagons are pooled: their balances at its tail and at its head, or -1.
        self.balance_rows: Ints = np.full((graph.arc_count * graph.has_pools, 2), -1, np.int32)
        uses = np.isin(self.use_row, self.of_family("balance"))
        self.balance_rows[self.use_arc[uses], 1 * (self.use_amount[uses] < 0)] = self.use_row[uses]
        self.volume: Floats = self.factors[:, len(families)]

    def __len__(self) -> int:
        return len(self.capacity)

    def __getitem__(self, row: int) -> CouplingRow:
        (family, own), graph = self._within(row), self._graph
        along = [arc for arc in self.real_arcs(row) if arc < graph.section_arc_count]
        ways, (kind, part) = tuple(sorted({*graph.arc_way[along].tolist()})), family.source(own)
        name = (family.words if kind == family.name else f"{kind} {{}}").format(family.subject(own))
        counted = name, family.unit(own), family.scale(own)
        return CouplingRow(family, kind, part, float(self.capacity[row]), ways, *counted)

    def of_family(self, name: str) -> range:
        return next((rows for each, rows in self.numbers.items() if each.name == name), range(0))

    def real_arcs(self, row: int) -> tuple[int, ...]:
        """The real arcs on which every product counts in a row by its family's own factor."""
        uses = self.by_row.at(row)
        uses = uses[(self.use_group[uses] == EVERY) & (self.use_factor[uses] < len(self.families))]
        arcs = self.use_arc[uses]
        return tuple(arcs[arcs < self._graph.first_empty_arc].tolist())

    def _within(self, row: int) -> tuple[Family, int]:
        index = int(self._firsts.searchsorted(range(len(self))[row], "right")) - 1
        return self.families[index], row - int(self._firsts[index])

    def key(self, row: int) -> dict[str, Any]:
        """How a log names a row's slack, such as {"slack": "fleet", "wagon": "box"}."""
        family, own = self._within(row)
        return {"slack": family.name, **family.key(own)}

    def find(self, key: Mapping[str, Any]) -> int | None:
        for family, numbers in self.numbers.items():
            if family.name == key["slack"] and (own := family.find(key)) is not None:
                return numbers[own]
        return None

    @cached_property
    def by_row(self) -> Adjacency:
        """The uses of each row."""
        return Adjacency.by(self.use_row, len(self))

    def coefficients(self, commodities: Ints, uses: Ints) -> Floats:
        """What a tonne takes by each use. The two arrays broadcast against each other."""
        groups = self.use_group[uses]
        applies = (groups == EVERY) | (groups == self.group[commodities])
        amounts = self.use_amount[uses] * self.factors[commodities, self.use_factor[uses]]
        return np.asarray(amounts * applies, float)

    def entries(self, commodities: Ints, arcs: Ints) -> tuple[Ints, Ints, Floats]:
        """The non-zeros in the columns of these flows: whose each is, its row, and its size."""
        counts = self.use_first[arcs + 1] - self.use_first[arcs]
        owners = np.repeat(np.arange(len(arcs)), counts)
        uses = np.arange(len(owners)) + (self.use_first[arcs + 1] - np.cumsum(counts))[owners]
        kept = (sizes := self.coefficients(commodities[owners], uses)) != 0
        return owners[kept], self.use_row[uses[kept]], sizes[kept]

    def column(self, commodity: int, arc: int) -> dict[int, float]:
        """What a tonne on one arc uses, by row."""
        _, rows, sizes = self.entries(np.array([commodity]), np.array([arc]))
        rows, which = np.unique(rows, return_inverse=True)
        return dict(zip(rows.tolist(), np.bincount(which, sizes).tolist(), strict=True))

    def loads(self, commodities: Ints, arcs: Ints, tonnes: Floats) -> Floats:
        """What these flows use of each row."""
        owners, rows, sizes = self.entries(commodities, arcs)
        return np.asarray(np.bincount(rows, tonnes[owners] * sizes, len(self)), float)

    def add_prices(self, costs: Floats, commodities: Ints, prices: Floats) -> None:
        """Add what a tonne pays for the rows to a table of costs, by commodity and by arc."""
        uses = np.flatnonzero((prices[self.use_row] != 0) & (self.use_arc < costs.shape[1]))
        arcs, starts = np.unique(self.use_arc[uses], return_index=True)
        paid = self.coefficients(commodities[:, None], uses) * prices[self.use_row[uses]]
        costs[:, arcs] += np.add.reduceat(paid, starts, axis=1)

    def unusual_factors(self, commodity: int) -> dict[str, float]:
        """A commodity's factors that count in some row and are not 1, by names such as "weight"."""
        pairs = zip(self.families, self.factors[commodity].tolist(), strict=False)
        return {each.factor: factor for each, factor in pairs if factor != 1 and self.numbers[each]}
