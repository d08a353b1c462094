"""The direction of a pivot, and the move along it: steps 4 and 6 of algorithm 4.1.

A tonne goes round the entering cycle. That would upset the active rows, so each corrector `j`
sends u[j] back round its own cycle (p²). The tree arcs take the sum of those cycles (p¹), and the
basic slacks take up the change in the other rows (p³).
"""

from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.model.tolerances import ROUNDING
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.cycle_matrix import find_response
from multipro_engine.simplex.basis.forest import is_slack, load_rows
from multipro_engine.simplex.core import Direction, Entering, SimplexCore
from multipro_engine.simplex.model import uses_of

# Beside the largest response, a smaller rate is rounding noise.
LEAST_RATE = 1e-11


@kernel
def find_direction(core: SimplexCore, entering: Entering) -> None:
    q, direction, arc_enters = core.q, core.direction, not is_slack(core.forest, entering.record)
    find_response(core.forest, core.cycles, q, entering.record)
    direction.length, direction.scale = 0, 1.0
    if arc_enters:
        send_round(core, q.size, float(entering.gamma))
    for index in range(q.responding_count):
        column = q.responding[index]
        send_round(core, column, -entering.gamma * q.response[column])
        direction.scale = max(direction.scale, abs(q.response[column]))
    if arc_enters:
        list_moving_arcs(core, q.size)
    for index in range(q.responding_count):
        list_moving_arcs(core, q.responding[index])
    list_moving_slacks(core, entering)
    core.work += 20 * direction.length + q.size * q.responding_count


@inlined
def send_round(core: SimplexCore, column: int, tonnes: float) -> None:
    cycles, sums, own = core.cycles, core.direction.sums, core.cycles.own_length[column]
    for step in range(own):
        sums[cycles.records[column, step]] += cycles.signs[column, step] * tonnes
    room = tonnes * core.model.volume[cycles.commodity[column]]
    for step in range(own, cycles.length[column]):
        sums[cycles.records[column, step]] += cycles.signs[column, step] * room


@inlined
def list_moving_arcs(core: SimplexCore, column: int) -> None:
    """Add one cycle's moving arcs to the direction, each once. Take their use off the slacks."""
    forest, direction, sums = core.forest, core.direction, core.direction.sums
    least, count = LEAST_RATE * direction.scale, direction.length
    for step in range(core.cycles.length[column]):
        record = core.cycles.records[column, step]
        rate, sums[record] = sums[record], 0.0
        if abs(rate) > least:
            direction.records[count], direction.rates[count], count = record, rate, count + 1
            load_rows(forest, sums, record, rate)
    direction.length = count


@inlined
def list_moving_slacks(core: SimplexCore, entering: Entering) -> None:
    """Add the slacks that move to the direction. Of the active rows', only an entering one does."""
    forest, direction = core.forest, core.direction
    sums, arcs = direction.sums, direction.length
    if is_slack(forest, entering.record):
        sums[entering.record] -= entering.gamma
        direction.records[arcs], direction.rates[arcs] = entering.record, float(entering.gamma)
        direction.length += 1
    direction.drift = 0.0
    for position in range(core.q.size):
        row = core.q.active_row[position]
        direction.drift, sums[row] = max(direction.drift, abs(sums[row])), 0.0
    if core.model.row_count < 2 * arcs:
        for row in range(core.model.row_count):
            list_if_moving(direction, row)
    else:
        for index in range(arcs):
            record = direction.records[index]
            if forest.only_row[record] != NONE:
                list_if_moving(direction, forest.only_row[record])
            else:
                for use in uses_of(core.model, forest.records.index[record]):
                    list_if_moving(direction, core.model.use_row[use])
    # What is left in a covered row is rounding.
    for index in range(
        direction.length - 1, arcs - 1 if forest.covers.count else direction.length, -1
    ):
        if forest.covers.record[direction.records[index]] != NONE:
            direction.length -= 1
            direction.records[index] = direction.records[direction.length]
            direction.rates[index] = direction.rates[direction.length]


@inlined
def list_if_moving(direction: Direction, row: int) -> None:
    # Every row is written and only some are kept, which is quicker than a branch.
    rate, direction.sums[row] = direction.sums[row], 0.0
    direction.records[direction.length], direction.rates[direction.length] = row, rate
    direction.length += abs(rate) > LEAST_RATE * direction.scale


@kernel
def move_flows(core: SimplexCore, entering: Entering, theta: float) -> None:
    model, forest, direction = core.model, core.forest, core.direction
    cost, unserved = 0.0, 0.0
    for index in range(direction.length):
        record, rate = direction.records[index], direction.rates[index]
        forest.value[record] += theta * rate
        if not is_slack(forest, record):
            arc = forest.records.index[record]
            if arc < model.real_count:
                cost += rate * forest.cost[record]
            elif model.head[arc] == model.root:
                unserved += rate
    core.cost += theta * cost
    core.unserved += theta * unserved
    # Each move adds its own rounding to the flows. A slack's θ is a load, and not tonnes.
    rounding = ROUNDING * theta / (model.heaviest if is_slack(forest, entering.record) else 1.0)
    core.flow_tolerance = max(core.flow_tolerance + rounding / 10, rounding)
