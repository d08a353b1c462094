"""Every figure is checked against HiGHS solving the enlarged problem from scratch."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest

from exact_judge import exact_optimum
from hard_problems import hard_problem
from multipro_engine import Problem, Product, Section, Station, Wagon, read_problem, solve
from multipro_engine.analysis.advice import advise
from multipro_engine.analysis.whatif import Edit
from multipro_engine.settings import MODES, OBJECTIVES, Settings
from multipro_engine.simplex.solver import Solver
from support import REFERENCE, current_amount, needs_reference, oracle, problem_path, random_problem


def advice_for(problem, objective="cost", mode="fast", **options):
    plan = solve(problem, objective=objective, mode=mode).plan
    settings = Settings.of(mode, objective=objective)
    return advise(problem, plan, lambda: Solver(problem, settings), **options)


def railway(sections, products, wagons=()):
    """Sections are (tail, head, capacity, cost), numbered from 1."""
    stations = dict.fromkeys(end for section in sections for end in section[:2])
    numbered = tuple(Section(str(n), *section) for n, section in enumerate(sections, 1))
    freight = tuple(Product(f"p{n}", *product) for n, product in enumerate(products, 1))
    return Problem("railway", tuple(map(Station, stations)), numbered, freight, wagons)


def line(*capacities, tonnes=10):
    sections = [(f"s{n}", f"s{n + 1}", capacity, 1) for n, capacity in enumerate(capacities)]
    return railway(sections, [("s0", f"s{len(capacities)}", tonnes)])


def lines_between_junctions(seed):
    """Each line has one capacity along its length, so that its sections fill together."""
    rng, sections = random.Random(seed), []
    for start, end in [*pairwise("ABCD"), rng.sample("ABCD", 2)]:
        stops = [start, *(f"{len(sections)}.{n}" for n in range(rng.randint(0, 2))), end]
        capacity = rng.choice([10, 10, 20, 30])
        sections += [(a, b, capacity, rng.randint(1, 5)) for a, b in pairwise(stops)]
    products = [(*rng.sample("ABCD", 2), rng.choice([10, 20, 45]), (), 1, 1, 25) for _ in range(4)]
    return railway(sections, products)


def enlarged(problem, parts, growth):
    for kind, id, *_ in parts:
        problem = Edit(kind, id, current_amount(problem, kind, id) + growth).apply(problem)
    return problem


class FromScratch:
    def __init__(self, problem, objective):
        self.problem, self.objective = problem, objective
        self.base = np.array(oracle(problem, objective))

    def gain(self, parts, growth=1):
        """Tonnes, then money, for each tonne of growth."""
        problem = enlarged(self.problem, parts, growth)
        change = (np.array(oracle(problem, self.objective)) - self.base) / growth
        gain = (0, change) if self.objective == "profit" else -change[::-1]
        return tuple(np.round(gain, 6).tolist())

    def confirm(self, bottleneck):
        parts, worth = bottleneck.parts, pytest.approx(bottleneck.worth, abs=1e-5)
        assert self.gain(parts) == worth
        assert self.gain(parts, bottleneck.lasts) == worth
        assert self.gain(parts, bottleneck.lasts + 0.05) != worth
        for part in parts:
            assert self.gain(set(parts) - {part}) < self.gain(parts)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(20))
def test_bottlenecks_are_the_best_gains_and_last_as_long_as_they_say(seed, objective):
    problem = random_problem(seed)
    scratch = FromScratch(problem, objective)
    parts = [("section", s.id) for s in problem.sections] + [
        ("fleet", w.id) for w in problem.wagons
    ]
    gains = sorted((scratch.gain([part]) for part in parts), reverse=True)
    advice = advice_for(problem, objective, MODES[seed % 2], count=3)
    best = np.array([gain for gain in gains[:3] if gain > (0, 0)])
    assert np.array([b.worth for b in advice.bottlenecks]) == pytest.approx(best, abs=1e-5)
    for bottleneck in advice.ranking:
        scratch.confirm(bottleneck)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_joint_bottlenecks_on_lines_that_fill_together(objective):
    found = 0
    for seed in range(8):
        problem = lines_between_junctions(seed)
        scratch, advice = FromScratch(problem, objective), advice_for(problem, objective)
        for bottleneck in advice.ranking:
            scratch.confirm(bottleneck)
        found += len(advice.joint_bottlenecks)
        everything = [("section", section.id) for section in problem.sections]
        assert advice.has_no_bottleneck == (scratch.gain(everything) == (0, 0)), seed
    assert found >= 5


def test_sections_in_series_pay_only_together():
    sections = [("Alder", "Birch", 100, 1), ("Birch", "Cove", 100, 1), ("Cove", "Dell", 100, 1)]
    advice = advice_for(railway(sections, [("Alder", "Cove", 10000), ("Cove", "Dell", 101)]))
    fields = advice.to_json()
    ((single,), (joint,)) = fields["bottlenecks"], fields["joint_bottlenecks"]
    assert (single["id"], single["tonnes"], single["lasts"]) == ("3", 1, 1)
    assert joint["name"] == "Alder→Cove (sections 1, 2)"
    assert [joint[f] for f in ("sections", "tonnes", "cost", "lasts")] == [["1", "2"], 1, 2, 9900]
    assert (joint["rank"], single["rank"]) == (1, 2)


def test_a_long_line_is_one_joint_bottleneck_without_its_roomy_section():
    advice = advice_for(line(*[6] * 7, 9, *[6] * 7))
    (joint,) = advice.ranking
    assert {part.id for part in joint.parts} == {str(n) for n in range(1, 16)} - {"8"}
    assert (joint.tonnes, joint.cost, joint.lasts) == (1, 15, 3)


def test_a_line_of_a_thousand_stations_is_one_bottleneck():
    advice = advice_for(read_problem(problem_path("faults/line-bottleneck-1000")))
    (joint,) = advice.ranking
    assert (len(joint.parts), joint.tonnes, joint.cost, joint.lasts) == (999, 1, 999, 5)
    assert (joint.lasts_at_least, advice.unconfirmed) == (False, 0)


@pytest.mark.parametrize("kind", ["spurs", "a row each way", "single and double track"])
def test_other_long_lines_are_one_bottleneck(kind):
    ends = [(f"s{n}", f"s{n + 1}") for n in range(300)]
    sections = {
        "spurs": [(*pair, 6, 1) for pair in ends]
        + [(f"{a}{n}", f"{b}{n}", 6, 1) for a, b in ("st", "tu") for n in range(300)],
        "a row each way": [(*p[::way], 6, 1, "one-way") for way in (1, -1) for p in ends],
        "single and double track": [
            (*pair, 6, 1, "shared" if n % 3 else "both") for n, pair in enumerate(ends)
        ],
    }[kind]
    (joint,) = advice_for(railway(sections, [("s0", "s300", 10)])).ranking
    assert {part.id for part in joint.parts} == {str(n) for n in range(1, 301)}
    assert (joint.tonnes, joint.cost, joint.lasts) == (1, 300, 4)


@pytest.mark.parametrize("seed", range(25))
def test_lines_with_loops_spurs_and_one_way_sections_hide_no_bottleneck(seed):
    rng = random.Random(seed)
    ends = [(f"s{n}", f"s{n + 1}") for n in range(7)]
    ends += [(f"s{rng.randrange(5)}", rng.choice(["s5", "s6", "x", "y"])) for _ in range(2)]
    ends += [rng.choice(ends)[::-1]]
    ways = ["both"] * 4 + ["shared", "shared", "one-way"]
    sections = [(*pair, rng.choice([6, 6, 6, 9]), 1, rng.choice(ways)) for pair in ends]
    problem = railway(sections, [("s0", "s7", 20), ("s7", rng.choice(["s0", "s3"]), 4)])
    scratch, advice = FromScratch(problem, "cost"), advice_for(problem, count=10)
    paying = {s.id for s in problem.sections if scratch.gain([("section", s.id)]) > (0, 0)}
    assert {found.id for found in advice.bottlenecks} == paying
    for found in advice.ranking:
        scratch.confirm(found)


def test_full_sections_with_different_traffic_and_a_fleet_pay_together():
    sections = [("A", "B", 10, 1), ("B", "C", 20, 1)]
    products = [("A", "C", 50, ("box",)), ("B", "C", 10)]
    (joint,) = advice_for(railway(sections, products, (Wagon("box", 10),))).ranking
    fields = joint.to_json()
    assert (fields["sections"], fields["wagons"], fields["lasts"]) == (["1", "2"], ["box"], 40)


def test_a_gain_that_ends_within_the_first_tonne_lasts_for_that_tonne():
    (single,) = advice_for(line(6, 6.25)).bottlenecks
    assert (single.id, single.tonnes, single.cost, single.lasts) == ("1", 0.25, 0.5, 1)


@pytest.mark.parametrize(("tonnes", "cost"), [(5e7, 5e4), (5e7, 1e7), (1e9, 1e9)])
@pytest.mark.parametrize("mode", MODES)
def test_a_small_saving_is_right_beside_a_total_of_any_size(mode, tonnes, cost):
    sections = [("A", "B", 100, 2), ("A", "B", math.inf, 6.5), ("C", "D", math.inf, cost)]
    problem = railway(sections, [("A", "B", 300), ("C", "D", tonnes)])
    (single,) = advice_for(problem, mode=mode).ranking
    assert (single.id, single.tonnes, single.cost) == ("1", 0, -4.5)


@pytest.mark.parametrize("seed", [16, 143, 171, 191])
def test_a_basis_that_comes_back_as_capacities_grow_is_no_cycle(seed):
    problem = hard_problem(seed)
    advice, before = advice_for(problem, count=2), exact_optimum(problem)
    assert advice.ranking
    assert not advice.unconfirmed
    for found in advice.ranking:
        after = exact_optimum(enlarged(problem, found.parts, 1))
        gain = float(after.shipped - before.shipped), float(after.cost - before.cost)
        # In one of these, hundredths of a tonne move beside a circulation of 1e9 t.
        assert (found.tonnes, found.cost) == pytest.approx(gain, rel=1e-3)


def test_the_small_saving_of_the_hard_numbers():
    best = advice_for(read_problem(problem_path("hard-numbers/small-saving"))).ranking[0]
    assert (best.id, best.tonnes, best.cost) == ("1", 0, -4.5)


@pytest.mark.parametrize("limit", [{"max_work": 0}, {"cancelled": lambda: True}])
def test_what_is_not_confirmed_is_left_out_and_said_to_be(limit):
    problem = railway([("A", "B", 6, 1), ("B", "C", 7, 1)], [("A", "C", 10), ("B", "C", 1)])
    advice = advice_for(problem, count=1, **limit)
    assert (advice.ranking, advice.unconfirmed, advice.has_no_bottleneck) == ([], 1, False)
    assert "cut short" in advice.notes[0]


@pytest.mark.parametrize("seed", range(10))
def test_without_solving_again_a_gain_is_right_and_lasts_at_least_as_long_as_it_says(seed):
    problem = random_problem(seed)
    scratch, advice = FromScratch(problem, "cost"), advice_for(problem, max_work=0)
    for found in advice.ranking:
        assert scratch.gain(found.parts, found.lasts) == pytest.approx(found.worth, abs=1e-5)
        assert found.to_json()["lasts_at_least"]
        assert "may last longer" in advice.notes[-1]
    assert advice.has_no_bottleneck == advice_for(problem).has_no_bottleneck or advice.unconfirmed


@needs_reference
def test_the_usual_allowance_finds_the_partners_that_a_thorough_search_does():
    problem = read_problem(REFERENCE / "problems" / "rail-m")
    usual, thorough = (advice_for(problem, max_work=most) for most in (None, math.inf))
    assert usual.joint_bottlenecks == thorough.joint_bottlenecks != ()
