"""The capacities that a planner can enlarge, each with its rows of the linear program."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from multipro_engine.analysis.edits import Kind
from multipro_engine.model.network import Network
from multipro_engine.model.own_units import OwnUnit, units_of
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.model.series import onward_ways
from multipro_engine.plan.result import Plan, is_full
from multipro_engine.support.arrays import Ints
from multipro_engine.support.columns import held

MAX_NAMED = 6


class Capacity(NamedTuple):
    """What a what-if can enlarge. A two-way section has a row for each way, and both grow.

    `amount` is in the first of its `units`. The rows grow by `scale` for one of its field's own.
    """

    kind: Kind
    id: str
    amount: float
    rows: tuple[int, ...]
    units: tuple[OwnUnit, ...] = (OwnUnit("t"),)
    scale: float = 1.0


# Capacities that can only pay together: one alone, or the equal sections of one series.
Series = tuple[Capacity, ...]


class Capacities:
    def __init__(self, network: Network, plan: Plan) -> None:
        self._network, self._plan, self._row = network, plan, cache(network.rows.__getitem__)
        # Sections come forwards and then backwards, so this leaves each one's last arc.
        self._last_arc = np.zeros(len(network.problem.section_costs), np.int32)
        np.maximum.at(
            self._last_arc, network.ways.section, np.arange(len(network.ways), dtype=np.int32)
        )
        self._series_by_row: dict[int, Series] = {}

    @cached_property
    def _series_of_arc(self) -> Ints:
        """For each way, a number that it shares with those in series with it."""
        network, index = self._network, self._network.problem.station_index
        # Freight may run into a dead end and back, if that pays.
        is_fixed = np.full(len(index), network.cycles_may_pay)
        is_fixed[network.problem.freight_stations] = True
        # Freight that changes carrier may turn back there.
        is_fixed[[index[station] for station in network.transfers.values()]] = True
        last = onward_ways(network.ways.tail, network.ways.head, is_fixed)[0]
        # Each round doubles how far along its series a way has looked.
        for _ in range(len(last).bit_length()):
            last = last[last]
        return last

    def series_of_row(self, index: int) -> Series:
        if index not in self._series_by_row:
            network, capacity = self._network, self.of_row(index)
            found: Series = (capacity,)
            if capacity.kind == "section":
                series = self._series_of_arc
                along = np.flatnonzero(series == series[self._row(index).arcs[0]])
                rows = network.rows.track_row[along]
                rows = rows[rows >= 0]
                others = map(self.of_row, rows[network.capacity[rows] == capacity.amount].tolist())
                limited = self._limited(capacity)
                found = tuple(other for other in others if self._limited(other) == limited)
            self._series_by_row |= {row: found for each in found for row in each.rows}
        return self._series_by_row[index]

    def _limited(self, capacity: Capacity) -> set[frozenset[int]] | None:
        """For each of a section's rows, the series whose freight it limits."""
        if capacity.kind != "section":
            return None
        arcs = (list(self._row(row).arcs) for row in capacity.rows)
        return {frozenset(self._series_of_arc[each].tolist()) for each in arcs}

    def of_row(self, index: int) -> Capacity:
        network, row = self._network, self._row(index)
        rows = {index}
        if row.kind == "section":
            section = network.ways.section[row.arcs[0]]
            rows = set(network.rows.track_row[[section, self._last_arc[section]]].tolist())
        units = tuple(units_of(network.problem, row.kind, row.part))
        amount = getattr(row.part, CHANGEABLE[row.kind].field.name) / units[0].size
        return Capacity(row.kind, row.part.id, amount, tuple(sorted(rows)), units, row.scale)

    def name(self, parts: Sequence[Capacity]) -> str:
        """For people. Sections that make up one line are named by its two ends."""
        if all(part.kind == "section" for part in parts) and (ends := self._line_ends(parts)):
            ids = _listed([part.id for part in parts], ", ")
            return f"{ends} (section {ids})" if len(parts) == 1 else f"{ends} (sections {ids})"
        if len(parts) == 1:
            return self._row(parts[0].rows[0]).name
        return _listed([self.name([part]) for part in parts], " + ")

    def _line_ends(self, sections: Sequence[Capacity]) -> str | None:
        """Such as "A→D", or "A↔D" if it is full both ways. None unless they are one line."""
        ways = [self._full_ways(section) for section in sections]
        visits = Counter(station for first, *_ in ways for station in first)
        ends = [station for station, count in visits.items() if count == 1]
        if len(ends) != 2 or len(visits) != len(sections) + 1 or max(visits.values()) > 2:
            return None
        if not any(tail == ends[0] for each in ways for tail, _ in each):
            ends.reverse()
        problem = self._network.problem
        start, end = (held(problem, "stations")[problem.station_index[id]].label for id in ends)
        return f"{start}{'↔' if all(len(each) > 1 for each in ways) else '→'}{end}"

    def _full_ways(self, section: Capacity) -> list[tuple[str, str]]:
        arcs = [held(self._plan, "arcs")[a] for row in section.rows for a in self._row(row).arcs]
        full = [arc for arc in arcs if is_full(arc.track_load, arc.capacity)]
        return [(arc.tail, arc.head) for arc in full or arcs]


def _listed(names: list[str], joiner: str) -> str:
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return joiner.join(names[:MAX_NAMED]) + more
