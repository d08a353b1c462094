"""The direction of a pivot, and the move along it: steps 4 and 6 of algorithm 4.1.

A tonne goes round the entering cycle. That would upset the active rows, so each corrector `j`
sends u[j] back round its own cycle (p²). The tree arcs take the sum of those cycles (p¹), and the
basic slacks take up the change in the other rows (p³).
"""

from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.model.tolerances import ROUNDING
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.core import Direction, Entering, SimplexCore
from multipro_engine.simplex.cycle_matrix import find_response
from multipro_engine.simplex.cycles import Cycles, trace_cycle
from multipro_engine.simplex.forest import add_record, is_slack
from multipro_engine.simplex.model import Cost
from multipro_engine.simplex.prices import cycle_cost
from multipro_engine.simplex.sparse_table import find_place

# Beside the largest response, a smaller rate is rounding noise.
LEAST_RATE = 1e-11


@kernel
def close_cycle(core: SimplexCore, variable: int) -> Entering:
    """Trace the cycle that an entering arc closes in its tree, and price it. A slack has none."""
    model, forest, prices = core.model, core.forest, core.prices
    if variable >= model.flow_count:
        record = variable - model.flow_count
        reduced = Cost(prices.row_penalty[record], prices.row_money[record])
    else:
        commodity, arc = divmod(variable, model.arc_count)
        record = find_place(forest.records, commodity, arc)
        if record == NONE:
            record = add_record(forest, commodity, arc)
        trace_cycle(forest, core.cycles, core.q.size, record)
        reduced = cycle_cost(forest, core.cycles, prices, core.q.size)
    return Entering(record, -1 if forest.status[record] == AT_LIMIT else 1, reduced)


@inlined
def add_rate(direction: Direction, record: int, rate: float) -> None:
    direction.sums[record] += rate
    direction.records[direction.length] = record
    direction.length += 1 - direction.is_listed[record]
    direction.is_listed[record] = 1


@inlined
def send_round(cycles: Cycles, direction: Direction, column: int, tonnes: float) -> None:
    for step in range(cycles.length[column]):
        add_rate(direction, cycles.records[column, step], cycles.signs[column, step] * tonnes)


@kernel
def find_direction(core: SimplexCore, entering: Entering) -> None:
    model, forest, q, direction = core.model, core.forest, core.q, core.direction
    find_response(forest, core.cycles, q, entering.record)
    direction.length, direction.scale = 0, 1.0
    if not is_slack(forest, entering.record):
        send_round(core.cycles, direction, q.size, float(entering.gamma))
    for index in range(q.responding_count):
        column = q.responding[index]
        send_round(core.cycles, direction, column, -entering.gamma * q.response[column])
        direction.scale = max(direction.scale, abs(q.response[column]))
    for index in range(direction.length):
        record = direction.records[index]
        commodity, rate = forest.records.commodity[record], direction.sums[record]
        if rate != 0:
            add_rate(direction, forest.traction_row[record], -rate * model.weight[commodity])
            if forest.fleet_row[record] != model.row_count:
                add_rate(direction, forest.fleet_row[record], -rate * model.volume[commodity])
    keep_moving_variables(core, entering)


@inlined
def keep_moving_variables(core: SimplexCore, entering: Entering) -> None:
    """Turn the sums into rates, and drop those that cancel. Active rows' slacks do not move."""
    direction, kept = core.direction, 0
    direction.drift = 0.0
    for index in range(direction.length):
        record = direction.records[index]
        rate, direction.sums[record], direction.is_listed[record] = direction.sums[record], 0.0, 0
        if record == entering.record:
            rate = float(entering.gamma)
        elif is_slack(core.forest, record) and core.q.position[record] != NONE:
            direction.drift = max(direction.drift, abs(rate))
            continue
        direction.records[kept], direction.rates[kept] = record, rate
        kept += abs(rate) > LEAST_RATE * direction.scale and record != core.model.row_count
    core.work += 20 * direction.length + core.q.size * core.q.responding_count
    direction.length = kept


@kernel
def move_flows(core: SimplexCore, theta: float) -> None:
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
    core.flow_tolerance = max(core.flow_tolerance, ROUNDING * theta)
