"""Searches that keep to a corridor. Here they serve every problem whose trees make single trips."""

import random

import pytest

from multipro_engine import Problem, Product, Section, Station
from multipro_engine.settings import Settings
from multipro_engine.simplex.proof import corridors
from multipro_engine.simplex.runtime import driver
from multipro_engine.simplex.solver import Solver
from support import all_pivots, assert_optimal


def timetable(seed, stops=7, times=9):
    """A stop at each time is a station. Riders wait for nothing, or take a bus with few seats."""
    rng, sections = random.Random(seed), []

    def join(tail, head, capacity, cost):
        ends = (f"{stop}@{time}" for stop, time in (tail, head))
        sections.append(Section(str(len(sections)), *ends, capacity, cost, "one-way"))

    for stop in range(stops):
        for time in range(times - 1):
            join((stop, time), (stop, time + 1), 100, rng.choice([0, 0.5]))
            for other in rng.sample([each for each in range(stops) if each != stop], 2):
                join((stop, time), (other, time + 1), rng.randint(1, 3), rng.uniform(0, 9))
    ids = sorted({id for section in sections for id in (section.tail, section.head)})
    products = (
        Product(
            str(n),
            f"{n % stops}@{n // stops}",
            f"{rng.randrange(stops)}@{times - 1 - n % 3}",
            4,
            weight=1 + n / 100,
        )
        for n in range(2 * stops)
    )
    return Problem("timetable", tuple(map(Station, ids)), tuple(sections), tuple(products))


@pytest.mark.parametrize(
    ("compiled", "kept"), [(True, None), (False, 1)], ids=["kept", "laid anew"]
)
@pytest.mark.parametrize("seed", range(12))
def test_riders_get_their_optimum(seed, compiled, kept, monkeypatch):
    monkeypatch.setattr(driver, "LARGE_NETWORK", 0)
    monkeypatch.setattr(driver, "SHORT_SEARCH", 100)
    monkeypatch.setattr(corridors, "NODES_KEPT", kept or corridors.NODES_KEPT)
    solver = Solver(
        problem := timetable(seed), Settings.of("fast", rule="route"), compiled=compiled
    )
    all_pivots(solver)
    assert_optimal(solver.result(), problem)
    assert max(solver._driver.batch.proof.trips.corridors.stop) > 0
