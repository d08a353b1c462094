"""The pieces of a network: the sets of stations that sections join, whichever way they run."""

from collections.abc import Mapping, Sequence

import numpy as np

from multipro_engine.model.parts import Section


def piece_numbers(station_index: Mapping[str, int], sections: Sequence[Section]) -> list[int]:
    """For each station, the index of the first station in its piece."""
    tails = np.array([station_index[section.tail] for section in sections], int)
    heads = np.array([station_index[section.head] for section in sections], int)
    roots = np.arange(len(station_index))
    while (apart := roots[tails] != roots[heads]).any():
        tails, heads = roots[tails[apart]], roots[heads[apart]]
        np.minimum.at(roots, np.maximum(tails, heads), np.minimum(tails, heads))
        while (roots != (above := roots[roots])).any():
            roots = above
    return list(roots.tolist())
