import math
from dataclasses import replace

import pytest

from multipro_engine import Problem, Product, Section, Station, Wagon
from multipro_engine.analysis.doubts import doubts_about

HOPPER = Wagon("hopper", math.inf, 50, "pool", empty_weight=25, empty_cost=0.5, axle_load=25)
LINE = Section("1", "A", "B", cost=5, length=100, time=1)
BRANCH = Section("2", "B", "C", cost=5, length=100, time=1)


def doubts(wagon=HOPPER, branch=BRANCH, to="B"):
    ore = Product("ore", "A", to, 100, ("hopper",))
    stations = tuple(map(Station, "ABC"))
    return doubts_about(Problem("line", stations, (LINE, branch), (ore,), (wagon,), hours=100))


@pytest.mark.parametrize(
    ("changes", "kind", "words"),
    [
        ({"wagon": replace(HOPPER, empty_weight=60)}, "lowered-empty-weight", "50 t, not 60 t"),
        (
            {"branch": replace(BRANCH, cost=0.2)},
            "lowered-empty-cost",
            "'2' (from 50 to 10 a wagon)",
        ),
        (
            {
                "wagon": replace(HOPPER, empties="return"),
                "branch": replace(BRANCH, direction="one-way"),
            },
            "no-way-back",
            "section '2': it is closed to wagon 'hopper'",
        ),
        ({"branch": replace(BRANCH, axle_load=20), "to": "C"}, "unserved-station", "at 'C'; 100 t"),
    ],
)
def test_a_doubt_names_its_place(changes, kind, words):
    (doubt,) = doubts(**changes)
    assert doubt.kind == kind and words in str(doubt)


def test_what_plays_no_part_is_not_doubted():
    assert not doubts()
    assert not doubts(branch=replace(BRANCH, cost=0.2, axle_load=20))
    assert not doubts(replace(HOPPER, empties="return", empty_weight=60))
    assert not doubts(branch=replace(BRANCH, axle_load=20, mode="road"), to="C")
