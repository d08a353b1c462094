"""Making a basis feasible again after its problem has changed, by taking freight off.

This is the simplex's usual first phase: its objective is the sum of all that is out of bounds. But
only artificial arcs, slacks and arcs at their limit may enter. Shipping nothing is always feasible
and needs no others, so those are enough. The freight that is worth least goes first, and the
ordinary pivots that follow find it new routes.
"""

import math

import numpy as np

from multipro_engine.compiler.kernels import F64, I64, Struct, entry, inlined, kernel, numpy_view
from multipro_engine.model.cost import Cost
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, LOOK_HAND, NONE
from multipro_engine.simplex.basis.covers import list_covered
from multipro_engine.simplex.basis.cycles import tonnes_at
from multipro_engine.simplex.basis.forest import is_slack, list_top_down, remove_record, status_of
from multipro_engine.simplex.core import Blocker, Choice, Entering, SimplexCore
from multipro_engine.simplex.direction import find_direction, move_flows
from multipro_engine.simplex.entering import close_cycle
from multipro_engine.simplex.model import arc_limit, coefficient, uses_of
from multipro_engine.simplex.prices import has_potential, price_balances, reduced_cost
from multipro_engine.simplex.ratio import ratio_test, tolerance_of
from multipro_engine.simplex.restructure import restructure
from multipro_engine.simplex.runtime import batch as outcomes
from multipro_engine.simplex.runtime.batch import Batch
from multipro_engine.simplex.runtime.memory import has_room
from multipro_engine.simplex.runtime.supervision import can_step

# A variable this many tolerances out of bounds is not there by rounding.
OUT_OF_BOUNDS = 4.0
LEAST_RELIEF = 1e-9
# Pivots outdate the list of candidates. It is made again after so many in a row have failed.
MAX_MISSES = 20


class Repair(Struct):
    """A variable's *relief* is how fast the `excess`, all that is out of bounds, falls as it moves.

    It is worked out as a reduced cost is, from values `by_row` and `by_node`. The candidates' own
    arrays have what each would `lose`, in M and in money, for a unit of relief.
    """

    excess: float
    by_row: F64
    by_node: F64
    count: int
    variables: I64
    relief: F64
    lose_penalty: F64
    lose_money: F64
    tried: int
    misses: int

    def __init__(self, core: SimplexCore) -> None:
        model = core.model
        most = core.forest.records.used + len(numpy_view(model.terminal_arcs))
        super().__init__(by_row=model.row_count, by_node=model.node_count)
        self.assign(**dict.fromkeys(("variables", "relief", "lose_penalty", "lose_money"), most))

    def put_in_order(self) -> None:
        variables, relief, penalty, money = (
            numpy_view(each)[: self.count]
            for each in (self.variables, self.relief, self.lose_penalty, self.lose_money)
        )
        order = np.lexsort((money, penalty.round(6)))
        self.assign(variables=variables[order], relief=relief[order])


@inlined
def shortfall(core: SimplexCore, record: int) -> float:
    """What a variable must rise by to be within its bounds. It is negative above its limit."""
    value = core.forest.value[record]
    needed = -value if value < 0 else min(core.forest.limit[record] - value, 0.0)
    return needed if abs(needed) > OUT_OF_BOUNDS * tolerance_of(core, record) else 0.0


@inlined
def way_back_in(core: SimplexCore, record: int) -> float:
    needed = shortfall(core, record)
    return math.copysign(1.0, needed) if needed else 0.0


@entry
def list_relieving(core: SimplexCore, repair: Repair) -> None:
    """Add up the excess, and list the variables that may enter and would lessen it."""
    model, records = core.model, core.forest.records
    for record in range(records.ever_used):
        if records.commodity[record] != NONE:
            repair.excess += abs(shortfall(core, record))
    if repair.excess == 0:
        return
    value_rows(core, repair)
    for position in range(core.q.size):
        row = core.q.active_row[position]
        if core.forest.limit[row] > 0:
            price = Cost(core.prices.row_penalty[row], core.prices.row_money[row])
            note_candidate(repair, model.flow_count + row, -repair.by_row[row], price)
    for commodity in range(model.commodity_count):
        value_nodes(core, repair, commodity)
        for index in range(model.terminal_first[commodity], model.terminal_first[commodity + 1]):
            arc = model.terminal_arcs[index]
            if model.root in (model.tail[arc], model.head[arc]):
                consider_arc(core, repair, commodity, arc)
        record = records.first[commodity] if model.limit_row[commodity] else NONE
        while record != NONE:
            if core.forest.status[record] == AT_LIMIT and records.index[record] < model.real_count:
                consider_arc(core, repair, commodity, records.index[record])
            record = records.following[record]


@kernel
def value_rows(core: SimplexCore, repair: Repair) -> None:
    """The active rows get the values at which no corrector's cycle gives any relief."""
    forest, cycles, q, covers = core.forest, core.cycles, core.q, core.forest.covers
    for row in range(core.model.row_count):
        repair.by_row[row] = way_back_in(core, row)
    for column in range(q.size):
        q.response[column] = 0.0
        for step in range(cycles.length[column]):
            relief = own_relief(core, repair, cycles.records[column, step])
            q.response[column] += tonnes_at(forest, cycles, column, step) * relief
    for position in range(q.size):
        row = q.active_row[position]
        for column in range(q.size):
            repair.by_row[row] += q.q_inverse[position, column] * q.response[column]
    for index in range(list_covered(core.model, covers)):
        row = covers.moved_rows[index]
        repair.by_row[row] = covers.sign[row] * own_relief(core, repair, covers.record[row])


@kernel
def value_nodes(core: SimplexCore, repair: Repair, commodity: int) -> None:
    forest, order, nodes = core.forest, core.prices.path, core.forest.vertices.index
    for index in range(list_top_down(forest, commodity, order)):
        vertex = order[index]
        step = forest.upward[vertex] * own_relief(core, repair, forest.parent_record[vertex])
        repair.by_node[nodes[vertex]] = repair.by_node[nodes[forest.parent[vertex]]] + step


@inlined
def own_relief(core: SimplexCore, repair: Repair, record: int) -> float:
    """That of a tonne on a stored arc, before the basis responds."""
    commodity, arc = core.forest.records.commodity[record], core.forest.records.index[record]
    return way_back_in(core, record) + relief_in_rows(core, repair, commodity, arc)


@inlined
def relief_in_rows(core: SimplexCore, repair: Repair, commodity: int, arc: int) -> float:
    model, relief = core.model, 0.0
    for use in uses_of(model, arc):
        if repair.by_row[model.use_row[use]]:
            relief -= coefficient(model, commodity, use) * repair.by_row[model.use_row[use]]
    return relief


@kernel
def consider_arc(core: SimplexCore, repair: Repair, commodity: int, arc: int) -> None:
    model, forest, prices = core.model, core.forest, core.prices
    tail, head = model.tail[arc], model.head[arc]
    relief = relief_in_rows(core, repair, commodity, arc)
    relief += repair.by_node[head] - repair.by_node[tail]
    if abs(relief) > LEAST_RELIEF and arc_limit(model, commodity, arc) > 0:
        gamma = 1.0 if relief > 0 else -1.0
        if status_of(forest, commodity, arc) == (AT_ZERO if relief > 0 else AT_LIMIT):
            has_potential(forest, prices, commodity, tail)
            has_potential(forest, prices, commodity, head)
            if model.balance_count:
                price_balances(forest, prices, arc)
            reduced = reduced_cost(model, prices, commodity, arc)
            loss = Cost(gamma * reduced.m, gamma * reduced.money)
            note_candidate(repair, commodity * model.arc_count + arc, abs(relief), loss)


@inlined
def note_candidate(repair: Repair, variable: int, relief: float, loss: Cost) -> None:
    if relief > LEAST_RELIEF:
        place, repair.count = repair.count, repair.count + 1
        repair.variables[place], repair.relief[place] = variable, relief
        repair.lose_penalty[place], repair.lose_money[place] = loss.m / relief, loss.money / relief


@entry
def pivot_on_relieving(core: SimplexCore, batch: Batch, repair: Repair) -> None:
    """On each listed variable in turn, if it still gives a tenth of the relief that it promised."""
    forest, batch.outcome = core.forest, outcomes.BATCH_FULL
    while repair.tried < repair.count and repair.misses < MAX_MISSES:
        if not has_room(core, batch.edits):
            batch.outcome = outcomes.NEEDS_ROOM
            return
        entering = close_cycle(core, batch, Choice(repair.variables[repair.tried], LOOK_HAND, 0, 0))
        find_direction(core, entering)
        relief, blocker = find_blocker(core)
        repair.misses += 1
        if 10 * relief >= repair.relief[repair.tried]:
            # The flows are rebuilt at the end, and no step here need be exact.
            batch.moves = repair.misses = 0
            if not can_step(core, batch, entering, blocker):
                return
            # One that comes from outside stops at the other bound, as if the pivot ran backwards.
            way = -1 if shortfall(core, blocker.record) else 1
            move_flows(core, entering, blocker.theta)
            entering = Entering(entering.record, way * entering.gamma, entering.reduced_cost)
            restructure(core, entering, Blocker(blocker.record, way * blocker.rate, blocker.theta))
        elif entering.gamma > 0 and not is_slack(forest, entering.record):
            remove_record(forest, entering.record)
        repair.tried += 1


@kernel
def find_blocker(core: SimplexCore) -> tuple[float, Blocker]:
    """The direction's relief, and its blocker. What is out of bounds blocks as it comes back in."""
    direction, relief, first_in = core.direction, 0.0, Blocker(NONE, 0.0, math.inf)
    length = direction.length
    for index in range(length - 1, -1, -1):
        record, rate = direction.records[index], direction.rates[index]
        needed = shortfall(core, record)
        if needed:
            relief += way_back_in(core, record) * rate
            if 0 < needed / rate < first_in.theta:
                first_in = Blocker(record, rate, needed / rate)
            last = direction.length = direction.length - 1
            direction.records[index], direction.records[last] = direction.records[last], record
            direction.rates[index], direction.rates[last] = direction.rates[last], rate
    blocker = ratio_test(core, LOOK_HAND)
    direction.length = length
    return relief, first_in if first_in.theta <= blocker.theta else blocker
