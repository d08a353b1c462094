"""A walk through the network as a route: its stations, its sections and its legs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.model.parts import RAIL, Product
from multipro_engine.plan.result import Leg, Route
from multipro_engine.plan.shares import Share


class RouteMaker:
    def __init__(self, network: Network) -> None:
        self._network, ways = network, network.stated.ways
        self._ids = ids = network.stated.problem.column("stations", "id")
        # By stated way. Millions of places on routes share these few objects.
        self._number: Callable[[int], int] = cache(lambda way: way + 1)
        self._head: Callable[[int], str] = cache(lambda way: ids.item(ways.head[way]))

    @cached_property
    def _way_of_arc(self) -> Sequence[int]:
        return np.ascontiguousarray(self._network.arc_way).data

    def journey(self, ways: Iterable[int]) -> tuple[tuple[str, ...], tuple[int, ...]]:
        """The stations that these ways of the network pass, and the plan's arcs."""
        stated = [*self._network.stated_ways(ways)]
        start = self._ids.item(self._network.stated.ways.tail.item(stated[0]))
        return (start, *map(self._head, stated)), tuple(map(self._number, stated))

    def routes(self, product: Product, shares: Iterable[Share]) -> Iterator[Route]:
        for share in shares:
            legs, wagons = [], []
            for carrier, wagon, _, ways in self.legs(product, share):
                legs.append(Leg(carrier, *self.journey(ways)))
                wagons.append(wagon)
            stations, arcs = legs[0].stations, legs[0].arcs
            for leg in legs[1:]:
                stations, arcs = stations + leg.stations[1:], arcs + leg.arcs
            yield Route(share.tonnes, wagons[0], stations, arcs, tuple(legs))

    def wagons_loaded(self, product: Product, share: Share) -> list[str]:
        if self._network.layers:
            return [wagon for _, wagon, loads, _ in self.legs(product, share) if wagon and loads]
        return [wagon] if (wagon := self._only_wagon(product, share)) else []

    def _only_wagon(self, product: Product, share: Share) -> str | None:
        """Without layers, it is that of the loading arc, or the one that the product names."""
        if not product.wagons or share.is_cycle:
            return None
        return self._network.loaded_wagon.get(share.walks.first_arc(share.walk), product.wagons[0])

    def legs(
        self, product: Product, share: Share
    ) -> Iterator[tuple[str, str | None, bool, list[int]]]:
        """Each run along sections: its carrier, its wagon, whether that is loaded, and its ways."""
        network, (_, walks, walk) = self._network, share
        arcs, along = walks.along(walk), network.section_arc_count
        if not network.layers:
            # Only a loading arc and the connectors at each end are no sections.
            wagon, ways = self._only_wagon(product, share), self._way_of_arc
            if run := [ways[arc] for arc in arcs if arc < along]:
                yield wagon or RAIL, wagon, True, run
            return
        cuts = [place for place, arc in enumerate(arcs) if arc >= along]
        for before, after in pairwise([-1, *cuts, len(arcs)]):
            if run := [*map(self._way_of_arc.__getitem__, arcs[before + 1 : after])]:
                start = walks.start.item(walk) % network.node_count
                aboard = network.head[arcs[before]] if before >= 0 else start
                carrier = network.carriers.every[network.nodes[aboard].carrier]
                yield carrier.name, carrier.name if carrier.wagon else None, before >= 0, run
