"""What freight travels in, and where each carrier may run.

A product's *carriers* are its wagon types or, if it names none, the network's gauges. Each mode
other than rail is a carrier too, open to every product.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from multipro_engine.model.parts import RAIL, Product, Section, Wagon
from multipro_engine.model.problem import Problem
from multipro_engine.model.stock_checks import suits
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_engine.support.columns import distinct, first_of_each, held, kinds_of, taken

NO_WAY = -1


class Ways:
    """The ways of the sections: each forwards, and then each two-way one backwards.

    A plan's arcs are these, numbered from 1. `tail` and `head` are places in the stations' table.
    """

    def __init__(self, problem: Problem) -> None:
        tails, heads = problem.section_ends
        self._two_way = np.flatnonzero(problem.column("sections", "direction") != "one-way")
        self.section: Ints = np.r_[: len(tails), self._two_way].astype(np.int32)
        self.tail: Ints = np.append(tails, heads[self._two_way]) if len(self._two_way) else tails
        self.head: Ints = np.append(heads, tails[self._two_way]) if len(self._two_way) else heads

    def __len__(self) -> int:
        return len(self.section)

    def backwards(self, is_open: Flags) -> Ints:
        """Each open way's way back, or NO_WAY. A one-way section's is the first that is open."""
        back = np.full(len(self), NO_WAY)
        reverses = np.arange(len(self) - len(self._two_way), len(self))
        back[self._two_way], back[reverses] = reverses, self._two_way
        one_way = np.flatnonzero((back == NO_WAY) & is_open)
        ends = list(zip(self.tail[one_way].tolist(), self.head[one_way].tolist(), strict=True))
        first = dict(zip(ends[::-1], one_way[::-1].tolist(), strict=True))
        back[one_way] = [first.get((head, tail), NO_WAY) for tail, head in ends]
        return np.where(is_open, back, NO_WAY)


class Carrier(NamedTuple):
    """A `wagon` type, a `gauge` for freight that names none, or another `mode` than rail."""

    name: str
    wagon: Wagon | None = None
    gauge: str = ""
    mode: str = RAIL

    @property
    def empties(self) -> str:
        return self.wagon.empties if self.wagon else ""

    def runs_on(self, section: Section) -> bool:
        if self.mode != RAIL:
            return section.mode == self.mode
        if self.wagon:
            return suits(section, self.wagon.gauges, self.wagon.axle_load)
        return suits(section, (self.gauge,) if self.gauge else ())


class Carriers:
    """Those that some product may use. They are numbered by their place in `every`."""

    def __init__(self, problem: Problem, ways: Ways) -> None:
        self._problem, self._ways = problem, ways
        # A section of each kind that a carrier can tell apart, and each way's kind.
        sections = held(problem, "sections")
        kind_of = kinds_of(sections, ("mode", "gauges", "axle_load"))
        self.first_of_each_kind = first_of_each(kind_of)
        self._kinds = kinds = taken(sections, self.first_of_each_kind)[:]
        self._kind_of_way = kind_of[ways.section]
        choices = dict.fromkeys(product.wagons for product in problem.sample_products.values())
        named = {id for choice in choices for id in choice}
        gauges = [*dict.fromkeys(g for s in kinds if s.mode == RAIL for g in s.gauges)] or [""]
        wagons = [Carrier(wagon.id, wagon) for wagon in problem.wagons if wagon.id in named]
        plain = [Carrier(gauge or RAIL, gauge=gauge) for gauge in gauges if () in choices]
        modes = dict.fromkeys(section.mode for section in kinds if section.mode != RAIL)
        self.every = (*wagons, *plain, *(Carrier(mode, mode=mode) for mode in modes))
        self._choices = {
            choice: tuple(
                number
                for number, each in enumerate(self.every)
                if each.mode != RAIL or (each.name in choice if each.wagon else not choice)
            )
            for choice in choices
        }

    def of(self, product: Product) -> tuple[int, ...]:
        return self._choices[product.wagons]

    @cached_property
    def need_layers(self) -> bool:
        """Whether it matters what freight is in, or whence it came, once it has left its origin."""
        return (
            "no" in distinct(held(self._problem, "stations"), "through")
            # At one of its sources, what such a product loads must be told from what passes.
            or any(p.wagons and not p.origin for p in self._problem.sample_products.values())
            or any(
                each.empties or each.mode != RAIL or not all(map(each.runs_on, self._kinds))
                for each in self.every
            )
        )

    def suited_ways(self, carrier: Carrier) -> Flags:
        return np.asarray(np.array([*map(carrier.runs_on, self._kinds)])[self._kind_of_way])

    def open_ways(self, carrier: Carrier) -> Flags:
        """A wagon that retraces its leg can go only where there is a way back."""
        suited = self.suited_ways(carrier)
        return self._ways.backwards(suited) != NO_WAY if carrier.empties == "return" else suited


class EmptyTerms(NamedTuple):
    """What the room for a tonne weighs in an empty wagon, and what it costs on each section."""

    weight: float
    costs: Floats


def stated_empty_terms(problem: Problem, wagon: Wagon) -> EmptyTerms:
    payload, lengths = wagon.payload or 1.0, np.nan_to_num(problem.section_lengths)
    return EmptyTerms(wagon.empty_weight / payload, wagon.empty_cost * lengths / payload)


def empty_terms(problem: Problem, wagon: Wagon) -> EmptyTerms:
    """A pooled wagon never costs or weighs more empty than loaded, or freight would circle."""
    weight, costs = stated_empty_terms(problem, wagon)
    users = [p for p in problem.sample_products.values() if wagon.id in p.wagons and p.volume]
    alike = {(p.id in problem.costs and p.id, p.rate, p.volume, p.weight): p for p in users}
    for product in alike.values() if wagon.empties == "pool" else ():
        weight = min(weight, product.weight / product.volume)
        costs = np.minimum(costs, problem.costs_of(product).clip(0) / product.volume)
    return EmptyTerms(weight, costs)
