"""The other ways in which programs number the arcs, to try on a log that makes no sense in ours."""

from collections.abc import Iterator
from itertools import product

from multipro_engine.model.network import Network


def other_numberings(network: Network) -> Iterator[tuple[str, dict[int, int]]]:
    """Each in words, and as our arc, from 0, for each of its numbers. The likeliest come first."""
    if network.layers:
        return
    ways, stations = list(range(network.section_arc_count)), range(network.root)
    to_root, from_root = (
        [arc(n) for n in stations] for arc in (network.arc_to_root, network.arc_from_root)
    )
    sinks = {*(network.supply.indices[network.supply.entries < 0] % network.node_count).tolist()}
    along = {
        "": ways,
        "has each section's two ways together": sorted(ways, key=network.arc_section.item),
    }
    to_and_from = {
        "": to_root + from_root,
        "has the arcs from the root before those to it": from_root + to_root,
        "has each station's two root arcs together": [
            a for n in stations for a in (to_root[n], from_root[n])
        ],
        "has one root arc for each station": [
            (from_root if n in sinks else to_root)[n] for n in stations
        ],
    }
    connectors = range(network.section_arc_count, network.real_count)
    depots, seen = (
        range(network.first_loading_arc, network.arc_count),
        [{n + 1: n for n in range(network.arc_count)}],
    )
    for real, root, first in product(along, to_and_from, (1, 0)):
        numbers = dict(enumerate([*along[real], *connectors, *to_and_from[root], *depots], first))
        if numbers not in seen:
            seen.append(numbers)
            yield (
                " and ".join(filter(None, ["counts its arcs from 0" * (not first), real, root])),
                numbers,
            )
