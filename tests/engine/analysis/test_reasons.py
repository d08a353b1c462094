"""Why freight stays behind where carriers, empties, locomotives and priorities count."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from multipro_engine import (
    Locomotive,
    Problem,
    Product,
    Section,
    Station,
    Wagon,
    read_problem,
    solve,
)
from multipro_engine.analysis.unshipped import WORDS, explain_unshipped
from railway_model import PlainModel, mixed_problem, rank_of
from support import problem_path, sample

CLOSURES = {"gauge", "break of gauge", "no transfer", "axle load", "no through", "no way back"}
HOPPER = Wagon("hopper", math.inf, 50, "return", empty_weight=25)
POOLED = replace(HOPPER, empties="pool")
ORE = Product("ore", "A", "C", 1000, ("hopper",))
LOOSE = replace(ORE, wagons=())
BACK = Section("3", "C", "B", 100, 1, "one-way", time=5)


def line(*products, first=(), second=(), at_b=(), more=(), wagons=(HOPPER,), **tables):
    """A to B to C, with the fields that are given for the two sections and for B."""
    sections = (
        Section("1", "A", "B", cost=1, length=10, time=5, **dict(first)),
        Section("2", "B", "C", cost=1, length=10, time=5, **dict(second)),
    )
    stations = Station("A"), Station("B", **dict(at_b)), Station("C")
    products = products or (ORE,)
    return Problem("line", stations, (*sections, *more), products, wagons, hours=100, **tables)


METRE, BROAD, ONE_WAY = {"gauges": ("metre",)}, {"gauges": ("broad",)}, {"direction": "one-way"}
NO_WAY_BACK = "its empty wagons have no way back after B→C (section 2)"
BACK_IS_FULL = "the way back for its empty wagons is full, at C→B (section 3)"
CASES = [
    (line(wagons=(replace(HOPPER, capacity=50),)), "fleet hopper is out of wagon-hours"),
    (
        line(first={"locomotive": "old", "haul": 10}, locomotives=(Locomotive("old", 1),)),
        "locomotives old are fully used",
    ),
    (line(LOOSE, first=METRE, second=BROAD), "the gauge breaks at B, with no transfer"),
    (
        line(LOOSE, first=METRE, second=BROAD, at_b={"transfer_cost": 1, "transfer_capacity": 9}),
        "transfer at B is full",
    ),
    (line(second={"mode": "road"}), "it cannot change mode at B, with no transfer"),
    (
        line(second=BROAD, wagons=(replace(HOPPER, **METRE), Wagon("box", 9, **BROAD))),
        "none of its wagons fits the gauge of B→C (section 2)",
    ),
    (
        line(second={"axle_load": 20}, wagons=(replace(HOPPER, axle_load=25),)),
        "its wagons' axle load is too high for B→C (section 2)",
    ),
    (
        line(
            replace(ORE, wagons=("hopper", "light")),
            second={"axle_load": 20},
            wagons=(replace(HOPPER, axle_load=25), Wagon("light", 40)),
        ),
        "fleet light is fully used, and its other wagons cannot go all the way",
    ),
    (line(at_b={"through": "no"}), "it may not pass through B"),
    (line(second=ONE_WAY), NO_WAY_BACK),
    (line(second=ONE_WAY, wagons=(POOLED,)), NO_WAY_BACK),
    (line(second=ONE_WAY, more=[BACK]), BACK_IS_FULL),
    (line(second=ONE_WAY, more=[BACK], wagons=(POOLED,)), BACK_IS_FULL),
    (
        line(ORE, Product("coal", "B", "C", 60, priority=1), second={"capacity": 100}),
        "every route is full, at B→C (section 2); and priority 1 (coal) took the room",
    ),
    (
        line(replace(ORE, fallback_cost=2.1), wagons=(replace(HOPPER, empty_cost=0.5),)),
        "its fallback costs 2.1 a tonne, and its cheapest route costs 2.2",
    ),
    (
        line(replace(ORE, fallback_cost=2.1), wagons=(replace(POOLED, empty_cost=0.5),)),
        "its fallback costs 2.1 a tonne, and more by rail would save nothing",
    ),
    (
        line(more=[Section("r", "A", "C", 30, 9, mode="road")], wagons=(Wagon("hopper", 40),)),
        "fleet hopper is fully used; and every other route is full, at A→C (section r)",
    ),
]


@pytest.mark.parametrize(("problem", "why"), CASES, ids=[why[:40] for _, why in CASES])
def test_each_cause_is_named(problem, why):
    (left,) = explain_unshipped(problem, solve(problem).plan)
    assert left.why == why


def test_programs_get_the_station_and_the_priority():
    coal = Product("coal", "A", "B", 60, priority=2)
    broken = line(LOOSE, first=METRE, second=BROAD)
    crowded = line(replace(ORE, priority=3), coal, first={"capacity": 100})
    first, second = (explain_unshipped(p, solve(p).plan)[0].to_json() for p in (broken, crowded))
    assert (first["reasons"], first["stations"]) == (("break of gauge",), ("B",))
    assert (second["reasons"], second["priorities"]) == (("full sections", "priority"), [2])


ENDS = ("loading", "unloading", "transfer")
FIELDS = {"yard": "capacity"} | {kind: f"{kind}_capacity" for kind in ENDS}


def with_named(problem, left, amount):
    """Each capacity that is named becomes `amount`."""

    def station(s):
        return replace(
            s, **{f: amount for kind, f in FIELDS.items() if (kind, s.id) in left.limits}
        )

    def changed(parts, ids, **new):
        return tuple(replace(part, **new) if part.id in ids else part for part in parts)

    hauling = [id for kind, id in left.limits if kind == "locomotives"]
    limits = {
        id: np.where([s.id in left.sections for s in problem.sections], amount, own)
        for id, own in problem.limits.items()
        if id == left.product
    }
    return replace(
        problem,
        stations=tuple(map(station, problem.stations)),
        sections=changed(problem.sections, left.sections, capacity=amount, bundle=None),
        wagons=changed(problem.wagons, left.wagons, capacity=amount),
        locomotives=changed(problem.locomotives, hauling, count=amount),
        limits=problem.limits | limits,
    )


def ships_more_without_the_causes(problem, plan, left):
    """Only the first of several full sections along a line is named, so ask again for the next."""
    own = next(each for each in plan.products if each.id == left.product)
    others = [each for each in plan.products if each is not own]
    for asked in range(1, 4):
        problem = with_named(problem, left, math.inf)
        if most_shipped(problem, left.product, others) > own.shipped + 1e-4:
            return asked
        products = zip(problem.products, plan.products, strict=True)
        held = [p if q is own else replace(p, tonnes=q.shipped, priority=0) for p, q in products]
        fixed = replace(problem, products=tuple(held))
        (left,) = (u for u in reasons_in(fixed, "cost")[1] if u.product == own.id)
    return None


def reasons_in(problem, objective):
    plan = solve(problem, objective=objective, method="highs").plan
    return plan, explain_unshipped(problem, plan)


def most_shipped(problem, id, beside=()):
    """By the independent program, with those other products shipping what they did."""
    asked = {product.id: product for product in problem.products}
    others = [replace(asked[each.id], tonnes=each.shipped, priority=1) for each in beside]
    products = (*others, replace(asked[id], priority=2))
    limits = {p.id: 1.0 * problem.limits[p.id] for p in products if p.id in problem.limits}
    model = PlainModel(replace(problem, products=products, limits=limits), "cost")
    return asked[id].tonnes - model.totals()[-2]


def test_the_causes_are_true_of_seeded_problems():
    seen, askings = set(), Counter()
    every = {*WORDS, *FIELDS, "priority", "fallback", "no profit"} - {""}
    for seed in range(250):
        if seen == every and seed > len(sample(range(250))):
            break
        problem, objective = mixed_problem(seed), "cost" if seed % 3 else "profit"
        plan, unshipped = reasons_in(problem, objective)
        asked = {product.id: product for product in problem.products}
        for left in unshipped:
            seen.update(reasons := set(left.reasons))
            product, place = asked[left.product], (seed, left.why)
            assert reasons and all(p < (product.priority or math.inf) for p in left.priorities)
            if reasons & {*CLOSURES, "no route"}:
                assert not product.origin or most_shipped(problem, product.id) < 1e-6, place
            elif rank_of(product, objective) is not None and "many" not in asked:
                assert not reasons & {"no profit", "fallback"}, place
                assert most_shipped(with_named(problem, left, 0), product.id) < 1e-6, place
                askings[ships_more_without_the_causes(problem, plan, left)] += 1
    assert seen == every
    assert None not in askings and askings[1] > 0.95 * askings.total()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cycle", {"ore": ("wagon-hours",)}),
        ("single-track", {"ore": ("full sections",)}),
        ("locomotives", {"ore": ("locomotives",)}),
        ("contract", dict.fromkeys(("sand", "logs"), ("full sections", "priority"))),
    ],
)
def test_the_rolling_problems_have_their_own_reasons(name, expected):
    unshipped = reasons_in(read_problem(problem_path(f"rolling/{name}")), "cost")[1]
    assert {left.product: left.reasons for left in unshipped} == expected
