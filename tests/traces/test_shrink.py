import math
from dataclasses import replace

import numpy as np
import pytest

from multipro_engine import InputError, Product, read_problem
from multipro_engine.formats import write_problem
from multipro_engine.model import Bundle
from multipro_engine.pivots import CASES
from multipro_engine.settings import Budget, Settings
from multipro_traces.recording import trace_of
from multipro_traces.tools.query import Query
from multipro_traces.tools.shrink import shrink
from support import random_problem

THESIS = Settings.of("thesis")


def first_match(problem, query, settings=THESIS):
    trace = trace_of(problem, settings)
    found = np.flatnonzero(Query(query, trace.network).matches(trace.pivots))
    return int(found[0]) + 1 if len(found) else None


@pytest.mark.sampled
@pytest.mark.parametrize("case", CASES)
def test_each_case_shrinks_to_a_few_parts_that_still_have_it_once_saved(case, tmp_path):
    query = f"case={case} theta>0"
    problems = (random_problem(seed, 7, 6) for seed in range(300))
    shrunk = shrink(next(p for p in problems if first_match(p, query)), query, THESIS)
    small = shrunk.problem
    assert max(len(small.stations), len(small.sections), len(small.products)) <= 5
    write_problem(small, tmp_path / "small")
    assert first_match(read_problem(tmp_path / "small"), query) == shrunk.pivot


def test_nothing_more_can_go_and_the_numbers_are_simple(thesis_trace):
    small = shrink(thesis_trace("example1").problem, "case=activate", THESIS).problem
    assert (len(small.stations), len(small.sections), len(small.products)) == (2, 1, 1)
    assert (small.sections[0].cost, small.products[0].tonnes, small.costs) == (1, 10, {})
    assert shrink(small, "case=activate", THESIS).problem is small


def test_what_the_query_names_is_kept(thesis_trace):
    query = "product=8 station=3 theta>0"
    small = shrink(thesis_trace("example1").problem, query, THESIS).problem
    assert [product.id for product in small.products] == ["8"]
    assert "3" in small.station_index


def test_bundles_and_many_sinks_shrink_in_fast_mode():
    problem = random_problem(1)
    problem = replace(
        problem,
        products=(Product.among("spread", {"1": 30, "2": -10, "3": -20}),),
        sections=tuple(replace(s, capacity=math.inf, bundle="b") for s in problem.sections),
        bundles=(Bundle("b", 7),),
        costs={},
        limits={},
    )
    shrunk = shrink(problem, "case=activate", Settings())
    assert (len(shrunk.problem.stations), len(shrunk.problem.sections)) == (2, 1)
    assert first_match(shrunk.problem, "case=activate", Settings()) == shrunk.pivot


def test_stopping_early_gives_the_smallest_so_far(thesis_trace):
    problem, seen = thesis_trace("example1").problem, []
    shrunk = shrink(problem, "case=activate", THESIS, Budget(cancelled=seen.__len__), seen.append)
    assert (shrunk.problem, shrunk.reason) == (seen[0], "it was interrupted")
    assert first_match(shrunk.problem, "case=activate") == shrunk.pivot


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("case=release", "no pivot matched 'case=release' in thesis mode"),
        ("product=x", "no product"),
    ],
)
def test_a_query_that_matches_nothing_is_refused(query, message, thesis_trace):
    with pytest.raises(InputError, match=message):
        shrink(thesis_trace("promote").problem, query, THESIS)
