"""The detours worth keeping, and the choice of the steepest among them and the slacks.

A detour's reduced cost is a sum over the few active rows on its cycle, so the whole pool is
repriced after each pivot without a search. Dividing by the length of the correctors' response u
favours moves that disturb little, which get further before something blocks them. That length,
and the cycle itself, are brought up to date only for the entries that come out on top.
"""

import math

import numpy as np

from multipro_engine.compiler.kernels import F64, I32, I64, F64x2, I32x2, Struct, inlined, kernel
from multipro_engine.model.cost import Cost
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.basis.covers import climb, note_upset, take_move
from multipro_engine.simplex.basis.cycle_matrix import (
    CycleMatrix,
    add_inverse_column,
    note_uses,
    take_use,
)
from multipro_engine.simplex.basis.forest import meeting_vertex, status_of, vertex_of
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import arc_cost
from multipro_engine.simplex.prices import arc_penalty
from multipro_engine.simplex.rules.candidates import improves

# These were tuned on railways, planar graphs and grids. Halving or doubling one changes little.
MIN_ENTRIES, MAX_ENTRIES = 500, 2000
MAX_TERMS = 40
# Once an entry is known to improve, at most this many are checked in the hope of a steeper one.
MAX_CHECKS = 5
# What M counts for in ranking, as a multiple of the dearest arc.
WORTH_OF_M = 200
# A slack needs no search to find it, and is worth more than its slope says.
SLACK_BONUS = 1.5
# A longer detour is left to the final proof.
MAX_LENGTH = 4096


class Pool(Struct):
    """Entry `n` is a detour of `commodity[n]`, or empty if that is NONE.

    Its reduced cost, in M and money, is about `base` plus its terms: uses of rows times prices.
    `steepness` is that times `scale`, or 1/|u|, and is exact if `checked_at` these prices.
    Those three arrays go on past the detours, with an entry for each row's slack.
    """

    capacity: int
    max_length: int
    worth_of_m: float
    commodity: I32
    first_arc: I32
    length: I32
    arcs: I32x2
    base: F64x2
    term_count: I32
    term_rows: I32x2
    term_uses: F64x2
    response: F64
    scale: F64
    steepness: F64
    checked_at: I64

    def __init__(self, network: Network, dearest: float) -> None:
        terminals = len(network.supply.indices)
        capacity = min(2 * terminals + 8, max(MIN_ENTRIES, min(terminals // 10, MAX_ENTRIES)))
        entries, max_length = capacity + network.row_count, min(MAX_LENGTH, network.node_count)
        super().__init__(
            capacity=capacity,
            max_length=max_length,
            worth_of_m=WORTH_OF_M * dearest,
            commodity=np.full(capacity, NONE),
            arcs=(capacity, max_length),
            base=(capacity, 2),
            response=network.row_count + 4,
            scale=np.ones(entries),
            steepness=np.full(entries, math.inf),
            checked_at=entries,
            **dict.fromkeys(("first_arc", "length", "term_count"), capacity),
            **dict.fromkeys(("term_rows", "term_uses"), (capacity, MAX_TERMS)),
        )


@inlined
def merit(core: SimplexCore, pool: Pool, penalty: float, money: float) -> float:
    """One number for a reduced cost, which is negative only if the move improves."""
    if not improves(core, penalty, money, 0.0):
        return pool.worth_of_m * abs(penalty) + abs(money)
    return min(pool.worth_of_m * penalty + money, -pool.worth_of_m * abs(penalty) / 100)


@inlined
def rate_slack(core: SimplexCore, pool: Pool, row: int) -> None:
    slack = merit(core, pool, core.prices.row_penalty[row], core.prices.row_money[row])
    pool.steepness[pool.capacity + row] = (
        slack * pool.scale[pool.capacity + row] if core.forest.limit[row] > 0 else math.inf
    )


@kernel
def reprice(core: SimplexCore, pool: Pool) -> int:
    """Returns how many detours still seem to save something."""
    prices, promising = core.prices, 0
    for position in range(core.q.size):
        rate_slack(core, pool, core.q.active_row[position])
    for entry in range(pool.capacity):
        if pool.commodity[entry] != NONE:
            penalty, money = pool.base[entry, 0], pool.base[entry, 1]
            for term in range(pool.term_count[entry]):
                row, use = pool.term_rows[entry, term], pool.term_uses[entry, term]
                penalty += use * prices.row_penalty[row]
                money += use * prices.row_money[row]
            pool.steepness[entry] = merit(core, pool, penalty, money) * pool.scale[entry]
            promising += pool.steepness[entry] < 0
    core.work += 20 * pool.capacity
    return promising


@inlined
def response_length(q: CycleMatrix, pool: Pool) -> float:
    """Sums in four parts, which the processor can run side by side, and clears the response."""
    a, b, c, d = 0.0, 0.0, 0.0, 0.0
    response = pool.response
    for quarter in range((q.size + 3) >> 2):
        a += response[4 * quarter] * response[4 * quarter]
        b += response[4 * quarter + 1] * response[4 * quarter + 1]
        c += response[4 * quarter + 2] * response[4 * quarter + 2]
        d += response[4 * quarter + 3] * response[4 * quarter + 3]
    for column in range(q.size):
        response[column] = 0.0
    return math.sqrt(1.0 + a + b + c + d)


@inlined
def check_slack(core: SimplexCore, pool: Pool, entry: int) -> None:
    add_inverse_column(core.q, pool.response, entry - pool.capacity, 1.0)
    pool.scale[entry] = SLACK_BONUS / response_length(core.q, pool)
    rate_slack(core, pool, entry - pool.capacity)
    pool.checked_at[entry] = core.prices.version


@inlined
def add_step(core: SimplexCore, commodity: int, arc: int, sign: int) -> float:
    """Note what a step of a detour's cycle uses of the active rows. Returns its own cost."""
    if core.prices.active_uses[arc]:
        note_uses(core.model, core.q, commodity, arc, sign)
    return sign * arc_cost(core.model, commodity, arc)


@inlined
def add_terms(core: SimplexCore, pool: Pool, entry: int, own: Cost) -> Cost:
    """Keep the uses that have been noted. Returns the reduced cost, given the cycle's own."""
    penalty, money = own
    pool.term_count[entry], pool.base[entry, 0], pool.base[entry, 1] = 0, penalty, money
    for index in range(core.q.used_count):
        (row, use), term = take_use(core.q, index), pool.term_count[entry]
        add_inverse_column(core.q, pool.response, row, use)
        paid = Cost(use * core.prices.row_penalty[row], use * core.prices.row_money[row])
        penalty, money = penalty + paid.m, money + paid.money
        if term < MAX_TERMS:
            pool.term_rows[entry, term], pool.term_uses[entry, term] = row, use
            pool.term_count[entry] += use != 0
        else:
            pool.base[entry, 0] += paid.m
            pool.base[entry, 1] += paid.money
    return Cost(penalty, money)


@kernel
def check_detour(core: SimplexCore, pool: Pool, entry: int) -> None:
    """Price the detour against today's tree, from the cycle that the two make."""
    model = core.model
    forest = core.forest
    commodity = pool.commodity[entry]
    length = pool.length[entry]
    start = vertex_of(forest, commodity, model.tail[pool.arcs[entry, 0]])
    end = vertex_of(forest, commodity, model.head[pool.arcs[entry, length - 1]])
    if start == NONE or end == NONE:
        discard(pool, entry)
        return
    gamma = -1 if status_of(forest, commodity, pool.arcs[entry, 0]) == AT_LIMIT else 1
    meeting, step, core.q.used_count = meeting_vertex(forest, start, end), 0, 0
    penalty, money, covers = 0.0, 0.0, forest.covers
    while step < length or start != meeting or end != meeting:
        if step < length:
            arc, sign = pool.arcs[entry, step], gamma
        elif start != meeting:
            arc = forest.records.index[forest.parent_record[start]]
            sign = -gamma * forest.upward[start]
            start = forest.parent[start]
        else:
            arc, sign = forest.records.index[forest.parent_record[end]], gamma * forest.upward[end]
            end = forest.parent[end]
        step += 1
        penalty += sign * arc_penalty(model, core.prices, commodity, arc)
        money += add_step(core, commodity, arc, sign)
        if covers.count:
            note_upset(model, covers, arc, sign)
    climb(covers)
    for index in range(covers.moved_count):
        record, move = take_move(covers, index)
        if move:
            money += add_step(core, commodity, forest.records.index[record], move)
    total = add_terms(core, pool, entry, Cost(penalty, money))
    pool.scale[entry] = 1 / response_length(core.q, pool)
    pool.steepness[entry] = merit(core, pool, total.m, total.money) * pool.scale[entry]
    pool.checked_at[entry] = core.prices.version
    core.work += 30 * (step + covers.moved_count) + core.q.size * pool.term_count[entry]


@inlined
def discard(pool: Pool, entry: int) -> None:
    pool.commodity[entry], pool.steepness[entry] = NONE, math.inf


@kernel
def entry_for(pool: Pool, commodity: int, first_arc: int) -> int:
    """Begin a new detour: over an older one that starts alike, else over the worst."""
    chosen, worst = 0, -math.inf
    for entry in range(pool.capacity):
        if pool.first_arc[entry] == first_arc and pool.commodity[entry] == commodity:
            return entry
        if pool.steepness[entry] > worst:
            chosen, worst = entry, pool.steepness[entry]
    pool.commodity[chosen], pool.first_arc[chosen] = commodity, first_arc
    pool.arcs[chosen, 0] = first_arc
    return chosen


@inlined
def add_detour(core: SimplexCore, pool: Pool, entry: int, length: int) -> None:
    """Finish the detour that `entry_for` began, once its arcs have been written."""
    pool.length[entry] = length
    check_detour(core, pool, entry)


@kernel
def steepest(core: SimplexCore, pool: Pool) -> int:
    """The steepest entry that has been checked and does improve, or NONE."""
    best_checked, checks = NONE, 0
    while True:
        top, least = NONE, 0.0
        for entry in range(pool.capacity):
            if pool.steepness[entry] < least:
                top, least = entry, pool.steepness[entry]
        for position in range(core.q.size):
            entry = pool.capacity + core.q.active_row[position]
            if pool.steepness[entry] < least:
                top, least = entry, pool.steepness[entry]
        if top == NONE or pool.checked_at[top] == core.prices.version:
            return top
        if best_checked != NONE and checks >= MAX_CHECKS:
            return best_checked
        if top < pool.capacity:
            check_detour(core, pool, top)
        else:
            check_slack(core, pool, top)
        checks += 1
        if pool.steepness[top] < (0.0 if best_checked == NONE else pool.steepness[best_checked]):
            best_checked = top
