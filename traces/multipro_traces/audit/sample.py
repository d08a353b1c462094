"""Which pivots to work out afresh when there are too many for all."""

import random

import numpy as np

from multipro_engine.pivots import CASES, Pivots
from multipro_traces.trace import Trace

# Work is counted, not timed, so that a trace gets the same audit on every machine. One unit is
# about a microsecond.
MAX_WORK = 25_000_000
WORK_PER_PIVOT, WORK_PER_ROW = 4_000, 3
LEAST_SAMPLE = 8


def affordable(trace: Trace) -> int:
    edits = trace.pivots.own_edits
    rows = len(trace.first_status.indices) + max(len(edits) - 2 * int((edits < 0).sum()), 0)
    priced = 0 if trace.settings.rule == "route" else trace.network.variable_count
    return max(MAX_WORK // (WORK_PER_PIVOT + WORK_PER_ROW * rows + priced // 10), LEAST_SAMPLE)


def draw(pivots: Pivots, count: int, seed: int) -> list[int]:
    """The numbers of `count` pivots, or of all if there are no more.

    Nearly all pivots are tree swaps with θ = 0, so the draw takes turns among the cases, with and
    without θ > 0.
    """
    if len(pivots) <= count:
        return list(range(1, len(pivots) + 1))
    generator = random.Random(seed)
    kinds = pivots.ints("case") - len(CASES) * (pivots.floats("theta") > 0)
    turns = []
    for kind in np.unique(kinds):
        members = np.flatnonzero(kinds == kind)
        places = generator.sample(range(len(members)), min(count, len(members)))
        turns += [(turn, kind, int(members[place]) + 1) for turn, place in enumerate(places)]
    return sorted(number for _, _, number in sorted(turns)[:count])
