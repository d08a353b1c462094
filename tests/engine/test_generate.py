import networkx as nx
import numpy as np
import pytest

from multipro_engine.formats.generate import railway
from multipro_engine.support.errors import InputError
from support import oracle


def test_a_seed_fixes_the_railway():
    first, again, other = railway(40, 12, 1), railway(40, 12, 1), railway(40, 12, 2)
    for table in ("stations", "sections", "products", "wagons"):
        assert getattr(first, table) == getattr(again, table)
        assert getattr(first, table) != getattr(other, table)
    assert all(np.array_equal(first.costs[id], again.costs[id]) for id in first.costs)


@pytest.mark.parametrize(("stations", "sections"), [(3, 3), (20, 27), (300, 405)])
def test_the_track_is_connected_sparse_and_planar(stations, sections):
    problem = railway(stations, 5, 3)
    track = nx.Graph((section.tail, section.head) for section in problem.sections)
    assert (len(track), track.number_of_edges()) == (stations, sections)
    assert nx.is_connected(track)
    assert nx.is_planar(track)


def test_capacity_leaves_a_small_share_of_the_freight_behind():
    problem = railway(40, 30, 1)
    _, unserved = oracle(problem)
    assert 0.01 < unserved / sum(product.tonnes for product in problem.products) < 0.3


@pytest.mark.parametrize("size", [(2, 5, 1), (10, 0, 1), (10, 5, -1), (20_000, 200_000, 1)])
def test_an_impossible_size_is_refused(size):
    with pytest.raises(InputError):
        railway(*size)
