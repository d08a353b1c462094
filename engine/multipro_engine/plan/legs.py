"""A walk through the network as a route: its stations, its sections and its legs."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.model.parts import RAIL, Product
from multipro_engine.plan.decomposition import Paths
from multipro_engine.plan.result import Leg, Route
from multipro_engine.support.columns import column, held

# A product's tonnes on a walk, the node where it starts, whether it is a cycle, and its chains.
Share = tuple[float, int, bool, Paths, list[int]]


class RouteMaker:
    def __init__(self, network: Network) -> None:
        self._network = network

    @cached_property
    def _labels(self) -> tuple[list[int], list[str], list[str]]:
        """By arc along a section: the plan's number for it, and its two stations.

        Millions of places on routes share these few objects.
        """
        ways, arc_way = self._network.ways, self._network.arc_way
        ids = column(held(self._network.problem, "stations"), "id").astype(object)
        numbers = np.arange(1, len(ways) + 1).astype(object)
        tails, heads = ids[ways.tail[arc_way]].tolist(), ids[ways.head[arc_way]].tolist()
        return numbers[arc_way].tolist(), tails, heads

    def routes(self, product: Product, shares: list[Share], places: range) -> Iterator[Route]:
        numbers, tails, heads = self._labels
        for place in places:
            legs, wagons = [], []
            for carrier, wagon, _, arcs in self._legs(product, shares[place]):
                stations = (tails[arcs[0]], *map(heads.__getitem__, arcs))
                legs.append(Leg(carrier, stations, tuple(map(numbers.__getitem__, arcs))))
                wagons.append(wagon)
            stations, ways = legs[0].stations, legs[0].arcs
            for leg in legs[1:]:
                stations, ways = stations + leg.stations[1:], ways + leg.arcs
            yield Route(shares[place][0], wagons[0], stations, ways, tuple(legs))

    def wagons_loaded(self, product: Product, share: Share) -> list[str]:
        if self._network.layers:
            return [wagon for _, wagon, loads, _ in self._legs(product, share) if wagon and loads]
        return [wagon] if (wagon := self._only_wagon(product, share)) else []

    def _only_wagon(self, product: Product, share: Share) -> str | None:
        """Without layers, it is that of the loading arc, or the one that the product names."""
        _, _, is_cycle, paths, walk = share
        loaded_in = self._network.loaded_wagon.get(paths.arcs[paths.first[walk[0]]])
        return None if is_cycle else loaded_in or next(iter(product.wagons), None)

    def _legs(
        self, product: Product, share: Share
    ) -> Iterator[tuple[str, str | None, bool, list[int]]]:
        """Each run of arcs along sections: its carrier, its wagon, and whether that is loaded."""
        network, (_, start, _, paths, walk) = self._network, share
        arcs, along = paths.along(walk), network.section_arc_count
        # Without layers, only a loading arc and the connectors at each end are no sections.
        places = range(len(arcs)) if network.layers else {0, min(1, len(arcs) - 1), len(arcs) - 1}
        cuts = sorted(place for place in places if arcs[place] >= along)
        for before, after in pairwise([-1, *cuts, len(arcs)]):
            if (run := arcs[before + 1 : after]) and network.layers:
                aboard = network.head[arcs[before]] if before >= 0 else start
                carrier = network.carriers.every[network.nodes[aboard].carrier]
                yield carrier.name, carrier.name if carrier.wagon else None, before >= 0, run
            elif run:
                wagon = self._only_wagon(product, share)
                yield wagon or RAIL, wagon, True, run
