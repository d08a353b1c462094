from dataclasses import replace

import pytest

from multipro_engine import Product
from multipro_engine.model import Doubt
from multipro_engine.pivots import LOOK_HAND, Pivots
from multipro_engine.settings import Budget, Settings
from multipro_traces import read_trace
from multipro_traces.recording import trace_of
from multipro_traces.tools import diff as diffing
from multipro_traces.tools.diff import diff
from support import random_problem


def changed(trace, number, **fields):
    copy = trace.up_to(number - 1)
    copy.extend(Pivots.of([trace.pivots[number - 1]._replace(**fields)]))
    copy.extend(trace.pivots.between(number, len(trace)))
    copy.end = trace.end
    return copy


def test_a_trace_is_the_same_as_its_file_under_another_name(thesis_trace, saved):
    trace = thesis_trace("promote")
    renamed = trace_of(replace(trace.problem, name="copy"), trace.settings)
    difference = diff(trace, read_trace(saved(renamed)))
    assert difference.same
    assert difference.verdict == "The pivots are the same. The results agree."


def test_what_the_reader_noted_is_no_difference(thesis_trace):
    trace = thesis_trace("promote")
    noted = replace(trace.problem, doubts=(Doubt("guess", "sections.csv", "a guess", "check it"),))
    assert diff(trace, trace_of(noted, trace.settings)).same


def test_the_first_parting_is_found_in_any_chunk(thesis_trace, monkeypatch):
    monkeypatch.setattr(diffing, "CHUNK", 7)
    trace = thesis_trace("example1")
    for number in (1, 7, 8, len(trace)):
        difference = diff(trace, changed(trace, number, leaving=0, theta=0.5))
        assert (difference.pivot, difference.fields) == (number, ("leaving", "theta"))


def test_rounding_and_the_look_are_no_difference(thesis_trace):
    trace = thesis_trace("promote")
    assert diff(trace, changed(trace, 4, theta=20 + 1e-12, look=LOOK_HAND, look_count=0)).same


def test_two_rules_part_and_agree(thesis_trace):
    difference = diff(thesis_trace("example1"), thesis_trace("example1", "block"))
    assert (difference.same, difference.pivot, difference.same_result) == (False, 1, True)
    runs = difference.to_json()["runs"]
    assert [run["rule"] for run in runs] == ["dantzig", "block"]
    assert all(sum(run["cases"].values()) == run["pivots"] for run in runs)
    assert runs[0]["parting"] == thesis_trace("example1").log_entry(1)


@pytest.mark.parametrize("count", [0, 2])
def test_a_shorter_trace_parts_where_it_ends(count, thesis_trace):
    trace = thesis_trace("promote")
    for shorter in (trace.up_to(count), trace_of(trace.problem, trace.settings, Budget(count))):
        difference = diff(shorter, trace)
        assert (difference.pivot, difference.same_result) == (count + 1, False)
        assert difference.to_json()["runs"][0]["parting"] is None
        assert "only one of them" in difference.verdict


def test_different_problems_are_said_to_be(thesis_trace):
    difference = diff(thesis_trace("release"), thesis_trace("row-swap"))
    assert difference.verdict == "The problems differ, in their products, wagons."
    assert (difference.same, difference.pivot) == (False, None)
    runs = (trace_of(random_problem(1), Settings(objective=o)) for o in ("cost", "profit"))
    assert diff(*runs).problem == ("objective",)


def test_variables_are_matched_by_product_when_one_mode_merges_trees(thesis_trace):
    problem = thesis_trace("activate").problem
    stranded = (Product("a", "Port", "Mine", 1), Product("b", "Port", "Mine", 1))
    problem = replace(problem, products=(*stranded, *problem.products))
    traces = [trace_of(problem, Settings(mode, "dantzig", "paths")) for mode in ("thesis", "fast")]
    assert traces[0].pivots[0].entering != traces[1].pivots[0].entering
    difference = diff(*traces)
    assert (difference.pivot, difference.same_start, difference.same_result) == (None, False, True)
