import math

import numpy as np
import pytest

from multipro_engine import Problem, Product, Section, Station, read_problem, solve
from multipro_engine.analysis.unshipped import explain_unshipped
from support import problem_path, random_problem


def left_behind(problem, objective="cost", **options):
    return explain_unshipped(problem, solve(problem, objective=objective).plan, **options)


def line(*capacities, tonnes=10, limits=None):
    stations = tuple(Station(name) for name in "abcd"[: len(capacities) + 1])
    sections = tuple(
        Section(f"s{n}", stations[n].id, stations[n + 1].id, capacity, 1)
        for n, capacity in enumerate(capacities)
    )
    ore = Product("ore", "a", stations[-1].id, tonnes)
    return Problem("line", stations, sections, (ore,), limits=limits or {})


def test_example2_is_short_of_wagons():
    unshipped = left_behind(read_problem(problem_path("example2")))
    assert [(u.product, u.tonnes, u.reasons, u.wagons) for u in unshipped] == [
        ("2", 40, ("fleet",), ("1",)),
        ("5", 40, ("fleet",), ("2",)),
        ("8", 47, ("fleet",), ("4",)),
    ]


@pytest.mark.parametrize(
    ("problem", "reasons", "why"),
    [
        (line(20, 6, 20), ("full sections",), "every route is full, at b→c (section s1)"),
        (line(20, 0, 20), ("no route",), "every route is closed to it, at b→c (section s1)"),
        (
            line(20, 20, limits={"ore": np.array([math.inf, 4])}),
            ("own limits",),
            "it has reached its own limit on b→c (section s1)",
        ),
    ],
)
def test_the_section_at_fault_is_named(problem, reasons, why):
    (left,) = left_behind(problem)
    assert (left.reasons, left.sections, left.why) == (reasons, ("s1",), why)


def test_no_route_and_no_profit():
    cut_off = left_behind(read_problem(problem_path("awkward/cut-off")))
    assert "no route leads to its destination" in [left.why for left in cut_off]
    loss_maker = left_behind(read_problem(problem_path("awkward/loss-maker")), "profit")
    assert ("no profit",) in [left.reasons for left in loss_maker]


def has_route(problem, product, without):
    reached = {product.origin}
    limits = problem.limits.get(product.id, [1] * len(problem.sections))
    for _ in problem.stations:
        for section, limit in zip(problem.sections, limits, strict=True):
            if section.id not in without and section.capacity and limit:
                if section.tail in reached:
                    reached.add(section.head)
                if section.head in reached and section.direction != "one-way":
                    reached.add(section.tail)
    return product.destination in reached


def test_the_sections_named_cut_every_route():
    seen = set()
    for seed in range(80):
        problem = random_problem(seed, stations=9, products=6)
        products = {product.id: product for product in problem.products}
        for left in left_behind(problem):
            product = products[left.product]
            seen.update(left.reasons)
            assert has_route(problem, product, ()) != ("no route" in left.reasons), seed
            assert left.sections or left.wagons or left.reasons == ("no route",), seed
            assert not left.sections or not has_route(problem, product, left.sections), seed
    assert seen == {"no route", "fleet", "full sections", "own limits"}


def test_a_search_that_is_cut_short_says_so():
    (left,) = left_behind(line(20, 6, 20), max_work=0)
    assert (left.tonnes, left.reasons) == (4, ())
    assert left.why.startswith("not examined")
