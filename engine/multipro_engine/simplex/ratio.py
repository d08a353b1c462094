"""The ratio test: step 5 of algorithm 4.1, and the choice of the leaving variable.

θ is the longest step that keeps every variable within its bounds. When several block it at once:

1. An *idle blocker* leaves if there is one: the first tree arc on the entering cycle that has no
   room at all and lies on no corrector's cycle. Then θ = 0, and Q is not needed.
2. Otherwise the blocker that changes fastest leaves, since dividing by it is safest; among those,
   the lowest-numbered.

The route rule prefers the *deepest* to the lowest-numbered. A route that it abandons is then cut
where it begins, and still points to the sink instead of hanging backwards from the source. Under
Bland's rule the lowest-numbered blocker leaves, whatever it is.
"""

import math

from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import IN_TREE, LOOK_BLAND, NONE, ROUTE_LOOKS, SAME_RATE
from multipro_engine.simplex.state import CycleMatrix, Direction, Forest, Model


@inlined
def room(model: Model, forest: Forest, variable: int, rate: float) -> float:
    """How far a variable can go before it meets its limit, or zero if it is falling."""
    value = forest.value[variable]
    tonnes: float = model.limit[variable] - value if rate > 0 else value
    return tonnes if tonnes > model.flow_tolerance else 0.0


@inlined
def idle_blocker(
    model: Model, forest: Forest, matrix: CycleMatrix, gamma: int
) -> tuple[int, float]:
    """The variable, or NONE, and its rate."""
    slot = matrix.size[0]
    first = matrix.commodity[slot] * model.arc_count
    for step in range(1, matrix.cycle_length[slot]):
        variable = first + matrix.cycle_arcs[slot, step]
        rate = float(gamma * matrix.cycle_signs[slot, step])
        if forest.cycle_uses[variable] == 0 and room(model, forest, variable, rate) == 0:
            return variable, rate
    return NONE, 0.0


@inlined
def depth_of(model: Model, forest: Forest, variable: int) -> int:
    """How far down its tree an arc is. Any other arc counts as deeper, and a slack as 0."""
    if variable >= model.flow_count:
        return 0
    if forest.status[variable] != IN_TREE:
        return model.node_count
    commodity, arc = divmod(variable, model.arc_count)
    node, depth = model.tail[arc], 0
    if forest.parent_arc[commodity, node] != arc:
        node = model.head[arc]
    while node != model.root:
        node, depth = forest.parent[commodity, node], depth + 1
    return depth


@kernel
def ratio_test(
    model: Model, forest: Forest, direction: Direction, look: int
) -> tuple[int, float, float]:
    """The leaving variable, its rate and θ. If nothing blocks, the variable is NONE."""
    # Ratios that differ by rounding alone are ties. Those still in the running move to the front.
    longest, running = math.inf, 0
    for index in range(direction.length[0]):
        variable, rate = direction.variable[index], direction.rate[index]
        tonnes = room(model, forest, variable, rate)
        if tonnes < longest * abs(rate):
            longest = min(longest, (tonnes + model.flow_tolerance) / abs(rate))
            direction.variable[index] = direction.variable[running]
            direction.rate[index] = direction.rate[running]
            direction.variable[running], direction.rate[running] = variable, rate
            running += 1
    leaving, leaving_rate, leaving_depth, theta = NONE, 0.0, 0, math.inf
    for index in range(running):
        variable, rate = direction.variable[index], direction.rate[index]
        ratio = room(model, forest, variable, rate) / abs(rate)
        if ratio > longest:
            continue
        depth = depth_of(model, forest, variable) if look in ROUTE_LOOKS else 0
        if leaving == NONE:
            preferred = True
        elif look == LOOK_BLAND:
            preferred = variable < leaving
        elif abs(abs(rate) - abs(leaving_rate)) <= SAME_RATE * abs(rate):
            preferred = depth > leaving_depth or (depth == leaving_depth and variable < leaving)
        else:
            preferred = abs(rate) > abs(leaving_rate)
        if preferred:
            leaving, leaving_rate, leaving_depth, theta = variable, rate, depth, ratio
    return leaving, leaving_rate, theta
