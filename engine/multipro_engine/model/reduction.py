"""A problem with its plain line joined up and its dead ends left out, which has the same optimum.

A railway drawn from a map has many stations at which nothing happens. Where no cost is negative,
freight never turns back at one, so a run of sections between two others is as good as one section:
a *line*. It costs their sum, and has the least of their capacities.
"""

from collections.abc import Iterable
from dataclasses import fields, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multipro_engine.model.carriers import empty_terms, stated_empty_terms
from multipro_engine.model.graph import Adjacency, Graph
from multipro_engine.model.parts import Section
from multipro_engine.model.problem import MENTIONS, TABLES, Problem
from multipro_engine.model.series import onward_ways
from multipro_engine.support.arrays import Flags, Ints
from multipro_engine.support.columns import Columns, as_tuple, held, kinds_of, taken

# What a line does with each field of its sections. Any other must be empty in them all.
SUMMED, LEAST = ("cost", "length", "time"), ("capacity",)
ALIKE = ("direction", "mode", "gauges", "axle_load", "locomotive", "haul")
NO_PART_IN_A_SOLVE = ("id", "name", "x", "y", "tail", "head", "tonnes_per_train")
# It pays if it spares at least so many stations, and this share of them.
LEAST_SPARED, LEAST_SHARE = 500, 0.2


class Lines:
    """By way: whether it `is_kept`, and the way that is `onward` in its line, or else itself."""

    def __init__(self, graph: Graph) -> None:
        problem, ways = graph.problem, graph.ways
        self.is_fixed = _fixed_stations(graph)
        onward, degree = onward_ways(ways.tail, ways.head, self.is_fixed)
        self.is_kept: Flags = (degree[ways.tail] > 0) & (degree[ways.head] > 0)
        kept, count = np.flatnonzero(self.is_kept), len(degree)
        kind = kinds_of(held(problem, "sections"), ALIKE)[ways.section]
        # A station is passed only if all its ways go on, in sections of one kind.
        breaks = kept[(onward[kept] == kept) | (kind[onward[kept]] != kind[kept])]
        arriving, leaving = (np.bincount(e[kept], minlength=count) for e in (ways.head, ways.tail))
        self.is_passed: Flags = (arriving > 0) & (arriving == leaving)
        self.is_passed[ways.head[breaks]] = False
        self.onward: Ints = np.where(self.is_passed[ways.head], onward, np.arange(len(ways)))
        spared = np.count_nonzero(self.is_passed | ((degree == 0) & ~self.is_fixed))
        self.pays = bool(spared >= max(LEAST_SPARED, LEAST_SHARE * count))


def _fixed_stations(graph: Graph) -> Flags:
    """Those at which something happens, and the ends of sections that must stand alone."""
    problem, index = graph.problem, graph.problem.station_index
    is_fixed, stands_alone = _is_special(problem, "stations"), _is_special(problem, "sections")
    is_fixed[problem.freight_stations] = True
    for table, field in MENTIONS:
        if table.name in TABLES.keys() - {"sections", "products"}:
            ids = {id for part in problem.parts(table.name) for id in field.ids_in(part)}
            if field.refers_to == "stations":
                is_fixed[[index[id] for id in ids]] = True
            elif field.refers_to == "sections":
                stands_alone |= [id in ids for id in problem.column("sections", "id")]
    # The first section of each sort stays, so that the carriers are the same.
    stands_alone[graph.carriers.first_of_each_kind] = True
    for wagon in (carrier.wagon for carrier in graph.carriers.every if carrier.wagon):
        if wagon.empties == "return":
            # Their way back is whichever one-way section has the same two stations.
            stands_alone |= problem.column("sections", "direction") == "one-way"
        elif wagon.empties:
            stands_alone |= (
                empty_terms(problem, wagon).costs < stated_empty_terms(problem, wagon).costs
            )
    for ends in problem.section_ends:
        is_fixed[ends[stands_alone]] = True
    return is_fixed


def _is_special(problem: Problem, table: str) -> Flags:
    """The parts that fill in a field that a line knows nothing of."""
    found = np.zeros(len(held(problem, table)), bool)
    known = (*NO_PART_IN_A_SOLVE, *((*SUMMED, *LEAST, *ALIKE) if table == "sections" else ()))
    for field in TABLES[table].fields:
        if field.name not in known:
            found |= problem.column(table, field.name) != np.fromiter([field.default], object)
    return found


class Reduction:
    """`problem` has a section for each line. Its `stations` are these places in the stated table.

    `stated_ways` are by its ways, in the order of travel. `way_of` is by stated way, or is -1.
    `sections` are the stated ones of each line.
    """

    def __init__(self, graph: Graph, lines: Lines) -> None:
        stated, ways, onward = graph.problem, graph.ways, lines.onward.tolist()
        count, sections, runs = len(stated.section_costs), ways.section.tolist(), []
        for way in np.flatnonzero(lines.is_kept & ~lines.is_passed[ways.tail]).tolist():
            run = [way]
            while onward[way] != way:
                run.append(way := onward[way])
            # A loop leads nowhere.
            if ways.tail[run[0]] != ways.head[way]:
                lowest = min(run, key=sections.__getitem__)
                runs.append((lowest, run))
        # A line runs the way of its lowest section, so these are in the order of any `Ways`.
        runs.sort()
        sizes = [len(run) for _, run in runs]
        along = np.fromiter(chain.from_iterable(run for _, run in runs), int)
        self.stated_ways = Adjacency(np.cumsum([0, *sizes]), along)
        self.way_of: Ints = np.full(len(ways), -1)
        self.way_of[along] = np.repeat(np.arange(len(runs)), sizes)
        bounds = self.stated_ways.first[: 1 + sum(lowest < count for lowest, _ in runs)]
        tails, heads = ways.tail[along[bounds[:-1]]], ways.head[along[bounds[1:] - 1]]
        self.stations: Ints = np.union1d(np.flatnonzero(lines.is_fixed), np.r_[tails, heads])
        self.sections = Adjacency(bounds, ways.section[along[: bounds[-1]]])
        ids = stated.column("stations", "id")
        self.problem = replace(
            stated,
            stations=as_tuple(taken(held(stated, "stations"), self.stations)),
            sections=as_tuple(self._joined(stated, ids[tails], ids[heads])),
            costs={id: self._over_lines(np.add, row) for id, row in stated.costs.items()},
            limits={id: self._over_lines(np.minimum, row) for id, row in stated.limits.items()},
            shapes={},
        )

    @cached_property
    def _runs(self) -> list[list[int]]:
        first, ways = self.stated_ways.first.tolist(), self.stated_ways.arcs.tolist()
        return [ways[start:stop] for start, stop in pairwise(first)]

    def stated_along(self, ways: Iterable[int]) -> Iterable[int]:
        return chain.from_iterable(map(self._runs.__getitem__, ways))

    def _over_lines(self, combine: np.ufunc, by_section: NDArray[Any]) -> NDArray[Any]:
        members = by_section[self.sections.arcs].astype(float)
        found = combine.reduceat(members, self.sections.first[:-1])
        # Ten tenths make 1 again, so that routes that tie as written still do.
        sums = np.flatnonzero(
            (np.diff(self.sections.first) > 1) & (found > 1e-8) & (combine is np.add)
        )
        scale = 10.0 ** (14 - np.floor(np.log10(found[sums])).clip(max=14))
        found[sums] = np.round(found[sums] * scale) / scale
        return np.asarray(found)

    def _joined(
        self, stated: Problem, tails: NDArray[Any], heads: NDArray[Any]
    ) -> Columns[Section]:
        bounds, members = self.sections.first, self.sections.arcs
        firsts, lasts = members[bounds[:-1]], members[bounds[1:] - 1]
        cells = {
            each.name: stated.column("sections", each.name)[firsts] for each in fields(Section)
        }
        ids = zip(
            cells["id"].tolist(), stated.column("sections", "id")[lasts].tolist(), strict=True
        )
        cells["id"] = np.array([a if a == b else f"{a}…{b}" for a, b in ids], object)
        for name in (*SUMMED, *LEAST):
            combine = np.add if name in SUMMED else np.minimum
            own = stated.section_times if name == "time" else stated.column("sections", name)
            joined = self._over_lines(combine, own)
            cells[name] = np.where(np.isnan(joined), None, joined.astype(object))  # type: ignore[call-overload]
        return Columns(Section, **cells | {"tail": tails, "head": heads})
