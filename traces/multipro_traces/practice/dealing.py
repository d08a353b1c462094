"""Dealing a small problem, and a basis of it whose next pivot is of a given case.

Random problems are solved until one passes through such a basis. Of Python's random numbers only
`random()` is used, since it alone is promised to stay the same from version to version.
"""

import math
import random
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from multipro_engine.model import Problem, Product, Section, Station, Wagon
from multipro_engine.pivots import CASES, IN_TREE
from multipro_engine.settings import Settings
from multipro_traces.explain.labels import MatrixLabels
from multipro_traces.explain.pricing import Pricing
from multipro_traces.explain.worksheet import Worksheet
from multipro_traces.practice.trial import Trial
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from multipro_traces.trace import Trace

Item = TypeVar("Item")
LINE = (("A", "B"), ("B", "C"), ("C", "D"))
SHORT_CUTS = (("A", "C"), ("B", "D"), ("A", "D"))
JOURNEYS = (("A", "D"), ("A", "D"), ("A", "C"), ("B", "D"))
# Bland's rule takes more wrong turns than Dantzig's, so it releases rows more often.
SETTINGS = Settings.of("thesis", rule="bland", start="paths")
# The size of Q before the pivot: enough to need Q⁻¹, and little enough for pencil and paper.
Q_SIZES = {"bound-flip": (1, 2), "tree-swap": (1, 2), "activate": (1, 2)}
USUAL_Q_SIZES = (2,)


def deal(case: str, seed: int) -> Trace:
    """An empty trace from whose first basis every valid pivot is of this case, with θ > 0."""
    rng = random.Random(f"{case} {seed}")
    while True:
        trace = trace_of(_problem(rng, f"seed {seed}", case), SETTINGS)
        replay = Replay(trace)
        for count in range(1, len(trace)):
            pivot, size = trace.pivots[count], trace.pivots[count - 1].size
            if CASES[pivot.case] != case or size not in Q_SIZES.get(case, USUAL_Q_SIZES):
                continue
            sheet = Worksheet(replay.basis(count), trace.names, MatrixLabels(trace, count))
            if _is_fair(sheet, pivot.case):
                return Trace(trace.network, Settings.of("thesis"), replay.status(count), warm=True)


def _is_fair(sheet: Worksheet, case: int) -> bool:
    """Whether every choice leads to the case, and no closed arc is there only to hold a tree up.

    Some corrector's cycle must miss the leaving arc, or any of them could be promoted.
    """
    network, pricing = sheet.network, Pricing(sheet.basis)
    if not network.variable_limit[sheet.basis.status.where(IN_TREE)].all():
        return False
    trials = (Trial(sheet, candidate) for candidate in pricing.listed(pricing.everywhere()))
    return all(
        trial.theta > 0
        and trial.case(leaving) == case
        and not (
            "promote" in CASES[case] and len(sheet.correctors_through(leaving)) == len(sheet.active)
        )
        for trial in trials
        for leaving in trial.blockers
    )


def _problem(rng: random.Random, name: str, case: str) -> Problem:
    def pick(items: Sequence[Item]) -> Item:
        return items[int(rng.random() * len(items))]

    missing = pick(SHORT_CUTS)
    ends = sorted([*LINE, *(pair for pair in SHORT_CUTS if pair != missing)])
    capacities = (math.inf, math.inf, 20, 30, 40, 50, 60)
    sections = tuple(
        Section(str(number), tail, head, pick(capacities), pick(range(1, 10)), "one-way")
        for number, (tail, head) in enumerate(ends, 1)
    )
    products = tuple(
        Product(id, *pick(JOURNEYS), pick(range(30, 90, 10)), wagons, weight=pick(weights))
        for id, wagons, weights in (("ore", pick([(), ("hopper",)]), (1, 2)), ("corn", (), (1,)))
    )
    wagons = (Wagon("hopper", pick(range(10, 50, 5))),) if products[0].wagons else ()
    maxima = (math.inf, 15, 25) if case == "bound-flip" else (*[math.inf] * 6, 15, 25)
    limits = {p.id: np.array([pick(maxima) for _ in ends], float) for p in products}
    costs = {"corn": np.array([pick(range(1, 10)) for _ in ends], float)}
    return Problem(name, tuple(map(Station, "ABCD")), sections, products, wagons, costs, limits)
