"""The start `tolls` on a large problem: freight splits among routes until the tolls settle.

In each *round*, every commodity is offered its cheapest paths under the tolls (`offers.py`), while
freight shifts among the paths that it has and the tolls follow the overloads (`shifts.py`). That
soon comes near the optimum, but never to a basis. `crossover.py` makes one of it, and the simplex
has a hundredth of the pivots left to make. Nothing here is trusted: any feasible basis would do.
"""

import math
from collections import deque
from collections.abc import Callable
from itertools import count

import numpy as np

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import numpy_view
from multipro_engine.model.network import Network
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.rules.route.paths import Paths
from multipro_engine.simplex.rules.route.rule import Memory
from multipro_engine.simplex.rules.route.split.offers import Offers, offer_to_group, search_group
from multipro_engine.simplex.rules.route.split.shifts import (
    Splits,
    Waiting,
    shift_in_turn,
    take_up_waiting,
)

# These were tuned on railways, roads, planar graphs and grids.
# Each round has so many turns of shifts, which together visit so many arcs for each one stored.
TURNS, VISITS = 30, 12
# How far a toll follows its level in a turn.
FOLLOWING = 2.5 / TURNS
# A row's first step, in typical arcs' costs for the geometric mean of its capacity and a product.
FIRST_STEP = 0.5
STEP_GROWS, STEP_SHRINKS = (1.5, 3.0), 0.6
# After the first round, a tonne left behind counts as the dearest route then seen, and this many
# typical journeys across the network.
WORTH = 1.5
# Rounds end once the error is this many products on each tolled row, times the square root of what
# a round costs over what pivots do. They also end if it has not halved in so many rounds:
# more while tolls may still be climbing, and fewer once it is near.
ACCURACY, PATIENCE, NEAR = 0.1, (8, 4), 30
# With so many groups of trees, two are searched ahead of the offers, and with fewer, one.
MANY_GROUPS = 10
# Under a time limit, the rest is kept for making a basis, so that the solve has a plan to show.
SHARE_OF_TIME = 0.4
# The last passes stiffen the tolls, and aim below each capacity by its overload.
LAST_PASSES, LAST_TURNS, LAST_FOLLOWING = 5, 10, 0.2


def can_split(network: Network) -> bool:
    """Shifts know of no limit on an arc but a closure, no second sink, and no pool."""
    limits = network.limit_table[1:]
    has_limits = ((limits > 0) & (limits < math.inf)).any()
    has_routes = min(network.source_node) >= 0
    return has_routes and not (has_limits or network.has_pools)


class Rounds:
    """The sources and sinks are on the root already. `make_room` is the forest's."""

    def __init__(
        self,
        runner: Runner,
        network: Network,
        core: SimplexCore,
        memory: Memory,
        make_room: Callable[[], None],
    ) -> None:
        self._runner, self._core, self._make_room = runner, core, make_room
        ahead = 1 + (memory.paths.group_count >= MANY_GROUPS)
        self._paths = [memory.paths, *(Paths(network, memory.layout) for _ in range(ahead))]
        self._offers = Offers(network)
        self._splits = splits = Splits(network, memory.edits)
        cost = self._typical_cost = memory.layout.typical_cost
        tonnes = self._typical_tonnes = network.total_tonnes / network.problem.product_count or 1.0
        splits.assign(
            step=FIRST_STEP * cost / np.sqrt(np.maximum(network.capacity, tonnes) * tonnes),
            big_m=memory.paths.big_m,
            least_gain=1e-6 * cost,
        )
        self._journey = memory.layout.hops_across * cost
        self._toll, self._step = numpy_view(splits.toll), numpy_view(splits.step)
        self._last_toll, self._last_change = np.zeros((2, network.row_count))

    def run(self, must_stop: Callable[..., bool]) -> Waiting | None:
        """The splits that are left, or None if it had to stop."""
        groups, errors = self._paths[0].group_count, list[float]()
        self._shift(0)
        ahead = len(self._paths) - 1
        searches = deque(map(self._begin_search, range(ahead)))
        for index in count():
            searches.popleft()()
            if is_stopped := must_stop():
                break
            # The next search sees the tolls as they are now, however many cores there are.
            searches.append(self._begin_search(index + ahead))
            self._call_with_room(offer_to_group, self._offers, self._paths[index % (ahead + 1)])
            self._shift(TURNS * (index + 1) // groups - TURNS * index // groups)
            if index + 1 == groups:
                self._splits.big_m = (self._offers.longest + WORTH * self._journey) / 2
            if 2 * (index + 1) // groups > 2 * index // groups:
                self._retrace()
            if (index + 1) % groups == 0:
                errors.append(self._end_round())
                earlier = errors[: -PATIENCE[bool(min(errors) < NEAR)]]
                if errors[-1] <= 1 or min(errors) > min(earlier, default=math.inf) / 2:
                    break
                if must_stop(SHARE_OF_TIME):
                    break
        for wait in searches:
            wait()
        if is_stopped:
            return None
        for _ in range(LAST_PASSES):
            numpy_view(self._splits.margin)[:] += np.maximum(-self._slacks, 0.0)
            self._step *= 2
            self._shift(LAST_TURNS, LAST_FOLLOWING)
            self._retrace()
        return self._release()

    @property
    def _slacks(self) -> np.ndarray:
        return numpy_view(self._core.forest.value)[: len(self._toll)]

    def _begin_search(self, index: int) -> Callable[[], None]:
        paths = self._paths[index % len(self._paths)]
        np.maximum(numpy_view(self._splits.level), 0.0, out=numpy_view(paths.row_price))
        return self._runner.begin(search_group, self._core.model, paths, index % paths.group_count)

    def _call_with_room(self, kernel: Callable[..., bool], *more: Offers | Paths | Waiting) -> None:
        while not self._runner.call(kernel, self._core, self._splits, *more):
            self._make_room()
            self._splits.make_room(self._core)

    def _shift(self, turns: int, following: float = FOLLOWING) -> None:
        most = VISITS * self._core.forest.records.used // TURNS
        self._runner.call(shift_in_turn, self._core, self._splits, turns, most, following)

    def _release(self) -> Waiting:
        """Forget the cycles."""
        splits = self._splits
        records = numpy_view(splits.records)[numpy_view(splits.arc_first)[: splits.count]]
        numpy_view(self._core.forest.cycle_uses)[: self._core.forest.records.ever_used] = 0
        splits.count = 0
        return Waiting(count=len(records), records=records[::-1])

    def _retrace(self) -> None:
        """Cycles that empty tree arcs have blocked are freed, and idle ones are dropped."""
        self._call_with_room(take_up_waiting, self._release())

    def _end_round(self) -> float:
        """Adjust the steps. Returns the error, as a multiple of that which is good enough."""
        toll, gap, self._offers.gap = self._toll, self._offers.gap, 0.0
        misfit = math.fsum((toll * np.abs(self._slacks)).tolist())
        change = toll - self._last_toll
        change[np.abs(change) < 10 * self._splits.least_gain] = 0.0
        # A step grows while its toll keeps moving one way, the more so if the routes keep up.
        trend, keeps_pace = change * self._last_change, 2 * abs(change) > abs(self._last_change)
        self._step[(trend > 0) & keeps_pace] *= np.clip(misfit / (gap or 1.0), *STEP_GROWS)
        self._step[trend < 0] *= STEP_SHRINKS
        self._last_toll, self._last_change = toll.copy(), change
        self._shift(0)
        tolled = np.count_nonzero(toll > 1e-3 * self._typical_cost)
        if not tolled:
            return 0.0
        enough = ACCURACY * math.sqrt(self._core.forest.records.used) / tolled
        return (gap + misfit) / (math.fsum(toll.tolist()) * self._typical_tonnes * enough)
