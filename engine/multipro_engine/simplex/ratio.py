"""The ratio test: step 5 of algorithm 4.1, and the choice of the leaving variable.

θ is the longest step that keeps every variable within its bounds. When several block it at once:

1. An *idle blocker* leaves if there is one: the first tree arc on the entering cycle that has no
   room at all and lies on no corrector's cycle. Then θ = 0, and Q is not needed.
2. After a stall, only those that would block first under `perturbation.py` stay in the running.
3. The blocker that changes fastest leaves, since dividing by it is safest; among those, the
   lowest-numbered.

The route rule prefers the *deepest* to the lowest-numbered. A route that it abandons is then cut
where it begins, and still points to the sink instead of hanging backwards from the source. Under
Bland's rule the lowest-numbered blocker leaves, whatever it is.
"""

import math

from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.pivots import IN_TREE, LOOK_BLAND, NONE, ROUTE_LOOKS, SAME_RATE, SAME_SHIFT
from multipro_engine.simplex.basis.forest import Forest, is_slack, lower_end, variable_of
from multipro_engine.simplex.core import Blocker, Entering, SimplexCore
from multipro_engine.simplex.perturbation import shift_room


@inlined
def tolerance_of(core: SimplexCore, record: int) -> float:
    return core.flow_tolerance * (core.model.slack_scale if is_slack(core.forest, record) else 1.0)


@inlined
def room(core: SimplexCore, record: int, rate: float) -> float:
    """How far a variable can go before it meets its limit, or zero if it is falling."""
    value = core.forest.value[record]
    tonnes = core.forest.limit[record] - value if rate > 0 else value
    return tonnes if tonnes > tolerance_of(core, record) else 0.0


@kernel
def idle_blocker(core: SimplexCore, entering: Entering, look: int) -> Blocker:
    """The blocker of rule 1 above. Its record is NONE if there is no such arc."""
    forest, cycles, column = core.forest, core.cycles, core.q.size
    if look != LOOK_BLAND and not is_slack(forest, entering.record):
        for step in range(1, cycles.own_length[column]):
            record = cycles.records[column, step]
            rate = float(entering.gamma * cycles.signs[column, step])
            if forest.cycle_uses[record] == 0 and room(core, record, rate) == 0:
                return Blocker(record, rate, 0.0)
    return Blocker(NONE, 0.0, math.inf)


@kernel
def depth_of(forest: Forest, record: int) -> int:
    """How far down its tree an arc is. Any other arc counts as deeper, and a slack as 0."""
    if is_slack(forest, record):
        return 0
    if forest.status[record] != IN_TREE:
        return forest.model.node_count
    vertex, depth = lower_end(forest, record), 0
    while forest.parent[vertex] != NONE:
        vertex, depth = forest.parent[vertex], depth + 1
    return depth


@kernel
def ratio_test(core: SimplexCore, look: int) -> Blocker:
    """The variable that leaves, and θ. If nothing blocks, its record is NONE."""
    forest, direction = core.forest, core.direction
    # Ratios that differ by rounding alone are ties. Those still in the running move to the front.
    longest, running = math.inf, 0
    for index in range(direction.length):
        record, rate = direction.records[index], direction.rates[index]
        tonnes = room(core, record, rate)
        if tonnes < longest * abs(rate):
            longest = min(longest, (tonnes + tolerance_of(core, record)) / abs(rate))
            direction.records[index] = direction.records[running]
            direction.rates[index] = direction.rates[running]
            direction.records[running], direction.rates[running] = record, rate
            running += 1
    longest_shift = math.inf
    for index in range(running if core.perturbation.is_on else 0):
        record, rate = direction.records[index], direction.rates[index]
        if room(core, record, rate) / abs(rate) <= longest:
            shift = shift_room(core, record, rate) + SAME_SHIFT
            longest_shift = min(longest_shift, shift / abs(rate))
    best, best_depth = Blocker(NONE, 0.0, math.inf), 0
    for index in range(running):
        record, rate = direction.records[index], direction.rates[index]
        ratio = room(core, record, rate) / abs(rate)
        if ratio > longest or shift_room(core, record, rate) / abs(rate) > longest_shift:
            continue
        depth = depth_of(forest, record) if look in ROUTE_LOOKS else 0
        if best.record == NONE:
            is_preferred = True
        elif look != LOOK_BLAND and abs(abs(rate) - abs(best.rate)) > SAME_RATE * abs(rate):
            is_preferred = abs(rate) > abs(best.rate)
        elif depth != best_depth:
            is_preferred = depth > best_depth
        else:
            is_preferred = variable_of(forest, record) < variable_of(forest, best.record)
        if is_preferred:
            best, best_depth = Blocker(record, rate, ratio), depth
    return best
