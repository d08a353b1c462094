"""Explanations of fast mode: partial and shared trees, their edits, and the last position."""

import numpy as np
import pytest

from multipro_engine import read_problem
from multipro_engine.model import Problem, Product, Section, Station, Wagon
from multipro_engine.pivots import IN_TREE, LOOKS, Pivots
from multipro_engine.settings import Settings
from multipro_engine.support.sparse import LazyArray
from multipro_fixtures import bundled
from multipro_traces.explain import Explanation, as_json, as_text, optimal_page, pricing
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from multipro_traces.text.layout import lay_out
from support import REPOSITORY, oracle, random_problem

HARD = sorted((REPOSITORY / "tests" / "problems" / "hard-numbers").glob("*/products.csv"))


def words(text):
    return " ".join(text.split())


def the_end(trace):
    return lay_out(optimal_page.optimal_page(Replay(trace)), 2000).text


@pytest.fixture(scope="module")
def example():
    return trace_of(read_problem(bundled("example1")), Settings.of("fast", start="paths"))


def test_the_edits_are_what_changed_in_the_trees_between_two_pivots(example):
    replay, seen = Replay(example), set()
    for number in range(1, len(example) + 1):
        told = Explanation(replay, number)
        old, new = ({*s.where(IN_TREE)} for s in (replay.status(number - 1), told.before.status))
        text, edits = words(as_text(told)), as_json(told)["edits"]
        for key, arcs in (("grafted", new - old), ("pruned", old - new)):
            assert [arc["name"] for arc in edits[key]] == [*map(told.names.variable, sorted(arcs))]
            assert (f"{key.title()} o" in text) == bool(arcs)
            seen |= {key} if arcs else set()
        # As the explanation says, they move no freight and no price.
        assert np.allclose(replay.basis(number - 1).values, told.before.values)
        assert np.allclose(replay.basis(number - 1).row_prices, told.before.row_prices)
    assert seen == {"grafted", "pruned"}


def test_no_array_is_made_for_every_tree_and_arc(example, monkeypatch):
    monkeypatch.setattr(LazyArray, "__array__", lambda *_, **__: pytest.fail("made in full"))
    for number in (1, len(example) // 2, len(example)):
        told = Explanation(Replay(example), number)
        assert as_text(told, in_full=True) and as_json(told)


def test_every_depot_and_loading_arc_has_a_name_of_its_own():
    sections = (Section("1", "A", "C", 10, 1), Section("2", "B", "C", 10, 2))
    freight = [("A", ("box",)), ("A", ("box", "flat")), ("B", ("box",))]
    products = tuple(Product(f"q{n}", at, "C", 5, wagons) for n, (at, wagons) in enumerate(freight))
    wagons = (Wagon("box", 8), Wagon("flat", 3))
    problem = Problem("depots", tuple(map(Station, "ABC")), sections, products, wagons)
    trace = trace_of(problem, Settings.of("fast"))
    arcs = range(trace.network.first_loading_arc, trace.network.arc_count)
    assert [*map(trace.names.arc, arcs)] == [
        "depot A (box)→A",
        "depot A (box/flat)→A (box)",
        "depot A (box/flat)→A (flat)",
        "depot B→B (box)",
        "depot A (box)→root",
        "depot A (box/flat)→root",
        "depot B→root",
    ]
    assert "15 t to C: 3 products share this tree" in as_text(Explanation(Replay(trace), 1))


def test_a_long_cycle_shows_its_ends_and_counts_the_rest():
    stations = tuple(Station(str(number)) for number in range(50))
    sections = tuple(Section(str(n), str(n), str(n + 1), 10, 1) for n in range(49))
    problem = Problem("line", stations, sections, (Product("ore", "0", "49", 5),))
    text = words(as_text(Explanation(Replay(trace_of(problem, Settings.of("fast"))), 1)))
    assert "0 → 1 → 2" in text and "19 → 20 ⋯ 11 arcs ⋯ 31 → 32" in text and "49 ← root ← 0" in text


@pytest.mark.parametrize(
    ("look", "said"), [("proof", "the proof of optimality did"), ("custom", "the user's own")]
)
def test_a_pivot_that_no_built_in_rule_chose_says_so(look, said):
    trace = trace_of(read_problem(bundled("activate")), Settings.of("thesis", rule="custom"))
    other = trace.up_to(0)
    other.extend(Pivots.of([trace.pivots[0]._replace(look=LOOKS.index(look))]))
    told = Explanation(Replay(other), 1)
    assert said in words(as_text(told)) and as_json(told)["why"]["rule"] == "custom"


@pytest.mark.parametrize("seed", range(12))
def test_the_last_position_calls_no_plan_optimal_but_the_best(seed):
    problem = random_problem(seed, stations=9)
    trace, best = trace_of(problem, Settings.of("fast", start="artificial")), oracle(problem)[:2]
    assert the_end(trace).startswith("Optimal")
    for count in range(1, len(trace)):
        claimed, pivot = trace.up_to(count), trace.pivots[count - 1]
        claimed.end = trace.end
        if (pivot.cost, pivot.unserved) != pytest.approx(best, abs=1e-6):
            assert "does not prove the plan optimal" in the_end(claimed)


@pytest.mark.parametrize("mode", ["fast", "thesis"])
@pytest.mark.parametrize(
    "table", [t for t in HARD if "large" not in t.parent.name], ids=lambda t: t.parent.name
)
def test_rounding_is_not_taken_for_a_candidate(table, mode):
    assert the_end(trace_of(read_problem(table.parent), Settings.of(mode))).startswith("Optimal")


def test_a_check_of_only_some_trees_says_so(example, monkeypatch):
    assert "of the trees again" not in the_end(example)
    monkeypatch.setattr(pricing, "MAX_SEARCHED_ASIDE", 1)
    monkeypatch.setattr(optimal_page, "MIN_TREES", 2)
    assert "checks the slacks and 2 of the trees again" in the_end(example)
    checked = as_json(Explanation(Replay(example), len(example)))["optimality"]
    assert (checked["trees_priced"], checked["improving"]) == (2, 0)
