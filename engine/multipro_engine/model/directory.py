"""Nodes, arcs and rows, known by the ids in the user's tables."""

from collections import Counter
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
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

    def find(self, product: str, arc: Arc | int | tuple[str, str]) -> int:
        """A product's arc, given as itself, by its number or by its two ends."""
        if product not in self.commodities:
            raise InputError(f"there is no product {product!r}")
        if isinstance(arc, Arc | int):
            number = arc if isinstance(arc, int) else arc.number
            found = [number - 1] * (1 <= number <= self.network.arc_count)
        else:
            found = self.between(*arc)
        if not found:
            raise InputError(f"there is no arc {arc!r}")
        if len(found) > 1:
            numbers = " and ".join(str(each + 1) for each in found)
            raise InputError(f"arcs {numbers} are all {arc!r}: give the number of one")
        return self.commodities[product] * self.network.arc_count + found[0]

    def node(self, name: str) -> int | None:
        """By its id or else, if no other has it, by the name that is shown."""
        return self._node_numbers.get(name)

    def row(self, name: str) -> int | None:
        return self._row_numbers.get(name.replace("<->", "↔").replace("->", "→"))

    def between(self, tail: str, head: str) -> list[int]:
        """The arcs from one node to another."""
        if (start := self.node(tail)) is None:
            return []
        leaving = self.network.out_arcs.at(start)
        return [*map(int, leaving[self.network.head[leaving] == self.node(head)])]

    @cached_property
    def _node_numbers(self) -> dict[str, int]:
        shown = [*map(self.names.node, range(self.network.node_count))]
        counts = Counter(shown)
        by_name = {name: node for node, name in enumerate(shown) if counts[name] == 1}
        return by_name | {id: node for node, id in enumerate(self.nodes)}

    @cached_property
    def _row_numbers(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.rows)}


def _distinct(names: Iterable[str]) -> list[str]:
    """A name that is taken gets a prime."""
    taken: dict[str, None] = {}
    for name in names:
        while name in taken:
            name += "'"
        taken[name] = None
    return list(taken)
