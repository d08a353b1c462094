"""The direction of a pivot, and the move along it: steps 4 and 6 of algorithm 4.1.

A tonne goes round the entering cycle. That would upset the active rows, so each corrector `j`
sends u[j] back round its own cycle (p²). The tree arcs take the sum of those cycles (p¹), and the
basic slacks take up the change in the other rows (p³).
"""

from multipro_engine.arrays import Floats
from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import NONE
from multipro_engine.simplex.cycle_matrix import solve_response
from multipro_engine.simplex.state import CycleMatrix, Direction, Forest, Model, fleet_row

# A smaller rate is rounding noise, and would be unsafe to pivot on.
LEAST_RATE = 1e-9
COST, UNSERVED = range(2)


@inlined
def list_change(direction: Direction, variable: int, rate: float) -> None:
    count = direction.length[0]
    direction.variable[count], direction.rate[count] = variable, rate
    direction.length[0] = count + 1


@inlined
def queue_cycle(matrix: CycleMatrix, direction: Direction, slot: int) -> None:
    commodity = matrix.commodity[slot]
    direction.next_slot[slot] = direction.first_slot[commodity]
    direction.first_slot[commodity] = slot


@inlined
def sum_cycles(
    model: Model, matrix: CycleMatrix, direction: Direction, commodity: int, gamma: int
) -> None:
    """List the change on each arc of one commodity's queued cycles, and empty its queue."""
    slot = direction.first_slot[commodity]
    while slot != NONE:
        tonnes = -gamma * direction.response[slot]
        for step in range(matrix.cycle_length[slot]):
            sign = matrix.cycle_signs[slot, step]
            direction.arc_rate[matrix.cycle_arcs[slot, step]] += sign * tonnes
        slot = direction.next_slot[slot]
    slot, direction.first_slot[commodity] = direction.first_slot[commodity], NONE
    count, first = direction.length[0], commodity * model.arc_count
    weight, marked = model.weight[commodity], model.marked_node[commodity]
    while slot != NONE:
        for step in range(matrix.cycle_length[slot]):
            arc = matrix.cycle_arcs[slot, step]
            rate, direction.arc_rate[arc] = direction.arc_rate[arc], 0.0
            if abs(rate) > LEAST_RATE:
                direction.variable[count], direction.rate[count] = first + arc, rate
                count += 1
                direction.row_use[model.traction_row[arc]] += rate * weight
                if model.tail[arc] == marked:
                    direction.row_use[fleet_row(model, commodity, arc)] += (
                        rate * model.volume[commodity]
                    )
                if arc >= model.real_count:
                    direction.artificial[COST] += rate * model.cost[first + arc]
                    direction.artificial[UNSERVED] += rate * (model.head[arc] == model.root)
        slot = direction.next_slot[slot]
    direction.length[0] = count


@kernel
def find_direction(
    model: Model, matrix: CycleMatrix, direction: Direction, entering: int, gamma: int
) -> float:
    """Returns by how much the direction upsets an active row, which shows how far B has drifted."""
    solve_response(model, matrix, direction, entering)
    size, largest = matrix.size[0], 1.0
    direction.length[0], direction.artificial[COST], direction.artificial[UNSERVED] = 0, 0.0, 0.0
    for index in range(direction.responding_count[0]):
        queue_cycle(matrix, direction, direction.responding[index])
        largest = max(largest, abs(direction.response[direction.responding[index]]))
    if entering < model.flow_count:
        direction.response[size] = -1.0
        queue_cycle(matrix, direction, size)
        sum_cycles(model, matrix, direction, matrix.commodity[size], gamma)
    else:
        list_change(direction, entering, float(gamma))
        direction.row_use[entering - model.flow_count] += gamma
    for index in range(direction.responding_count[0]):
        sum_cycles(model, matrix, direction, matrix.commodity[direction.responding[index]], gamma)

    upset = 0.0
    for position in range(size):
        row = matrix.active_row[position]
        upset = max(upset, abs(direction.row_use[row]))
        direction.row_use[row] = 0.0
    count = direction.length[0]
    for row in range(model.row_count):
        # Every row is written and only some are kept, which is quicker than a branch.
        use, direction.row_use[row] = direction.row_use[row], 0.0
        direction.variable[count], direction.rate[count] = model.flow_count + row, -use
        count += abs(use) > LEAST_RATE
    direction.length[0] = count
    return upset / largest


@inlined
def move_flows(
    forest: Forest, direction: Direction, theta: float, cost_rate: float, totals: Floats
) -> None:
    """`cost_rate` is the money in the reduced cost. Under profit, some of it is forgone revenue."""
    for index in range(direction.length[0]):
        forest.value[direction.variable[index]] += theta * direction.rate[index]
    totals[COST] += theta * (cost_rate - direction.artificial[COST])
    totals[UNSERVED] += theta * direction.artificial[UNSERVED]
