"""Sharing a tree's walks out among its products. Those of one source are served in their order."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from multipro_engine.model.graph import Adjacency
from multipro_engine.model.network import Network
from multipro_engine.plan.decomposition import Chains, Walks
from multipro_engine.support.arrays import Flags, Floats, Ints


class Share(NamedTuple):
    """A product's tonnes on one of these walks."""

    tonnes: float
    walks: Walks
    walk: int

    @property
    def is_cycle(self) -> bool:
        return self.walks.start.item(self.walk) == self.walks.end.item(self.walk)


class Shares:
    """`costs` and `hauls`, in tonne-km, are by product. `noise` is by commodity."""

    def __init__(self, network: Network, noise: Floats) -> None:
        problem, supply = network.problem, network.supply
        self._network, self._noise = network, noise[network.commodity_of]
        self._asked = problem.column("products", "tonnes").astype(float)
        self._waiting = self._asked.copy()
        self.costs, self.hauls = np.zeros((2, problem.product_count))
        self._sinks = supply.indices[supply.entries < 0]
        # Each vertex where a product starts, in order, and that product.
        sources = np.array(network.source_node)
        starts = network.commodity_of * network.node_count + sources
        of_many = np.full(network.commodity_count, -1)
        of_many[network.commodity_of[sources < 0]] = np.flatnonzero(sources < 0)
        owners = np.where(supply.entries > 0, of_many[supply.indices // network.node_count], -1)
        starts = np.append(starts[sources >= 0], supply.indices[owners >= 0])
        order = np.argsort(starts, kind="stable")
        self._starts = starts[order]
        self._senders = np.append(np.flatnonzero(sources >= 0), owners[owners >= 0])[order]
        # A table of shares for each of the `_walks`: their products, their tonnes and their walks.
        self._walks, self._tables = list[Walks](), list[Floats]()

    def add(self, chains: Chains) -> Floats:
        """Returns the tonnes that the products have on each chain."""
        network, walks = self._network, chains.walks()
        costs, is_along = walks.totals(chains.cost), chains.arcs < network.section_arc_count
        lengths = np.zeros(len(chains.arcs))
        sections = network.arc_section[chains.arcs[is_along]]
        lengths[is_along] = network.problem.section_lengths[sections]
        table = np.hstack([self._of_paths(walks), self._of_cycles(walks, costs)])
        members, tonnes, numbers = table[0].astype(int), table[1], table[2].astype(int)
        np.add.at(self.costs, members, tonnes * costs[numbers])
        np.add.at(self.hauls, members, tonnes * walks.totals(chains.totals(lengths))[numbers])
        self._walks.append(walks)
        self._tables.append(table)
        carried = np.bincount(numbers, tonnes, len(costs)).repeat(np.diff(walks.first))
        return np.asarray(np.bincount(walks.chains, carried, len(chains.cost)), float)

    def _of_paths(self, walks: Walks) -> Floats:
        first, stop = (self._starts.searchsorted(walks.start, side) for side in ("left", "right"))
        arrives = _is_among(walks.end, self._sinks) & (walks.start != walks.end) & (first < stop)
        numbers, waiting = np.flatnonzero(arrives), self._waiting
        members = self._senders[first[numbers]]
        # Most products have a source and a walk to themselves.
        is_only = (stop - first == 1)[numbers] & (np.bincount(members)[members] == 1)
        members, only = members[is_only], numbers[is_only]
        tonnes = np.minimum(walks.tonnes[only], waiting[members])
        kept = tonnes > self._noise[members]
        waiting[members[kept]] -= tonnes[kept]
        others = []
        for walk in numbers[~is_only].tolist():
            left = walks.tonnes[walk]
            for member in self._senders[first[walk] : stop[walk]].tolist():
                if (share := min(left, waiting[member])) > self._noise[member]:
                    others.append((member, share, walk))
                    waiting[member] -= share
                    left -= share
        return np.hstack(
            [np.array([members, tonnes, only])[:, kept], np.reshape(others, (-1, 3)).T]
        )

    def _of_cycles(self, walks: Walks, costs: Floats) -> Floats:
        """They go to their tree's first product."""
        network = self._network
        # A cycle that earns nothing may still relieve a limit, or cost less than running empty.
        needs_all = network.has_signed_limits or (network.has_pools and network.has_negative_costs)
        cycles = [
            walk
            for walk in np.flatnonzero(walks.start == walks.end).tolist()
            if costs[walk] < -network.tolerances.cost
            or (needs_all and min(walks.along(walk)) < network.section_arc_count)
        ]
        members = [network.members[walks.start[walk] // network.node_count][0] for walk in cycles]
        return np.array([members, walks.tonnes[cycles], cycles], float)

    @cached_property
    def _by_product(self) -> tuple[Ints, Floats, Ints, Ints]:
        """Where each product's shares begin, and their tonnes, their `_walks` and their walks."""
        members, tonnes, numbers = np.hstack([np.zeros((3, 0)), *self._tables])
        which = np.arange(len(self._walks)).repeat([table.shape[1] for table in self._tables])
        order, numbers = Adjacency.by(members.astype(int), len(self._asked)), numbers.astype(int)
        self._tables.clear()
        return order.first, tonnes[order.arcs], which[order.arcs], numbers[order.arcs]

    @property
    def counts(self) -> Ints:
        """By product, once all walks have been added."""
        return np.diff(self._by_product[0])

    def of(self, member: int) -> list[Share]:
        first, tonnes, which, numbers = self._by_product
        return [
            Share(tonnes.item(at), self._walks[which.item(at)], numbers.item(at))
            for at in range(first.item(member), first.item(member + 1))
        ]

    def shipped_and_left(self) -> tuple[Floats, Floats]:
        is_short, shipped = self._waiting > 10 * self._noise, self._asked.copy()
        for member in np.flatnonzero(is_short).tolist():
            # Subtracting would lose the digits of a few tonnes shipped out of millions.
            shipped[member] = math.fsum(s.tonnes for s in self.of(member) if not s.is_cycle)
        return shipped, np.where(is_short, self._waiting, 0.0)


def _is_among(numbers: Ints, rising: Ints) -> Flags:
    return rising.searchsorted(numbers) < rising.searchsorted(numbers, "right")
