import networkx as nx
import numpy as np
import pytest

from multipro_engine import solve
from multipro_engine.formats.generate import cut_up, national_railway, railway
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


def test_a_national_railway_is_connected_plain_line_that_leaves_some_freight_behind():
    problem = national_railway(80)
    track = nx.Graph((section.tail, section.head) for section in problem.sections)
    assert nx.is_connected(track) and 60 < len(track) == len(problem.stations) < 100
    assert sum(degree == 2 for _, degree in track.degree) > 0.8 * len(track)
    assert problem.products == national_railway(80).products
    assert 0 < solve(problem).plan.unserved < 0.3 * sum(p.tonnes for p in problem.products)


@pytest.mark.parametrize("stations", [-5, 31, 10**6])
def test_an_impossible_national_railway_is_refused(stations):
    with pytest.raises(InputError):
        national_railway(stations)


def test_cutting_up_sections_keeps_the_optimum():
    problem = railway(12, 6, 2)
    assert len(cut_up(problem, 3).sections) == 3 * len(problem.sections)
    assert oracle(cut_up(problem, 3)) == pytest.approx(oracle(problem))
