"""The detours worth keeping, and the choice of the steepest among them and the slacks.

A detour's reduced cost is a sum over the few active rows on its cycle, so the whole pool is
repriced after each pivot without a search. Dividing by the length of the correctors' response u
favours moves that disturb little, which get further before something blocks them. That length,
and the cycle itself, are brought up to date only for the entries that come out on top.
"""

import math
from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Indices, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.cycle_matrix import add_inverse_column
from multipro_engine.simplex.forest import meeting_node
from multipro_engine.simplex.prices import priced_cost
from multipro_engine.simplex.state import CycleMatrix, Forest, Model, Prices, fleet_row

# These were tuned on railways, planar graphs and grids. Halving or doubling one changes little.
MOST_ENTRIES = 500
MOST_TERMS = 40
# Once an entry is known to improve, at most this many are checked in the hope of a steeper one.
MOST_CHECKS = 5
# What M counts for in ranking, as a multiple of the dearest arc.
WORTH_OF_M = 200
# The square of a direction's length when no corrector responds.
OWN_LENGTH = 1.0
# A slack needs no pivots with θ = 0 to prepare its way, and is worth more than its slope says.
SLACK_BONUS = 1.5


class Pool(NamedTuple):
    """Entry `n` is a detour of `commodity[n]`, or empty if that is NONE.

    Its reduced cost, in M and money, is about `base` plus its terms: uses of rows times prices.
    `steepness` is that times `scale`, or 1/|u|, and is exact if `checked` is the prices' version.
    The last three arrays go on past the detours, with an entry for each row's slack.
    """

    capacity: int
    worth_of_m: float
    commodity: Ints
    length: Ints
    arcs: Ints
    base: Floats
    term_count: Ints
    term_rows: Indices
    term_uses: Floats
    response: Floats
    scale: Floats
    steepness: Floats
    checked: Ints

    @classmethod
    def empty(cls, network: Network) -> "Pool":
        capacity = min(MOST_ENTRIES, 4 * network.commodity_count + 8)
        entries = capacity + network.row_count
        return cls(
            capacity,
            WORTH_OF_M * network.largest_cost,
            np.full(capacity, NONE, np.int32),
            np.zeros(capacity, np.int32),
            np.zeros((capacity, network.node_count), np.int32),
            np.zeros((capacity, 2)),
            np.zeros(capacity, np.int32),
            np.zeros((capacity, MOST_TERMS), np.uint32),
            np.zeros((capacity, MOST_TERMS)),
            np.zeros(network.row_count + 4),
            np.ones(entries),
            np.full(entries, math.inf),
            np.zeros(entries, np.int64),
        )


@inlined
def merit(model: Model, pool: Pool, penalty: float, cost: float) -> float:
    """One number for a reduced cost, which is negative only if the move improves."""
    if penalty < -model.penalty_tolerance:
        return min(pool.worth_of_m * penalty + cost, pool.worth_of_m * penalty / 100)
    if penalty > model.penalty_tolerance:
        return pool.worth_of_m * penalty + max(cost, 0.0)
    return cost if cost < -model.cost_tolerance else abs(cost)


@kernel
def reprice(model: Model, matrix: CycleMatrix, prices: Prices, pool: Pool) -> int:
    """Returns how many detours still seem to save something."""
    for position in range(matrix.size[0]):
        row = matrix.active_row[position]
        slack = merit(model, pool, prices.row_penalty[row], prices.row_cost[row])
        pool.steepness[pool.capacity + row] = slack * pool.scale[pool.capacity + row]
    promising = 0
    for entry in range(pool.capacity):
        if pool.commodity[entry] != NONE:
            penalty, cost = pool.base[entry, 0], pool.base[entry, 1]
            for term in range(pool.term_count[entry]):
                row, use = pool.term_rows[entry, term], pool.term_uses[entry, term]
                penalty += use * prices.row_penalty[row]
                cost += use * prices.row_cost[row]
            pool.steepness[entry] = merit(model, pool, penalty, cost) * pool.scale[entry]
            promising += pool.steepness[entry] < 0
    return promising


@inlined
def response_length(matrix: CycleMatrix, pool: Pool) -> float:
    """Sums in four parts, which the processor can run side by side, and clears the response."""
    a, b, c, d = 0.0, 0.0, 0.0, 0.0
    response = pool.response
    for quarter in range((matrix.size[0] + 3) // 4):
        a += response[4 * quarter] * response[4 * quarter]
        b += response[4 * quarter + 1] * response[4 * quarter + 1]
        c += response[4 * quarter + 2] * response[4 * quarter + 2]
        d += response[4 * quarter + 3] * response[4 * quarter + 3]
    for slot in range(matrix.size[0]):
        response[slot] = 0.0
    return math.sqrt(OWN_LENGTH + a + b + c + d)


@inlined
def check_slack(model: Model, matrix: CycleMatrix, prices: Prices, pool: Pool, entry: int) -> None:
    row = entry - pool.capacity
    add_inverse_column(matrix, pool.response, row, 1.0)
    pool.scale[entry] = SLACK_BONUS / response_length(matrix, pool)
    slack = merit(model, pool, prices.row_penalty[row], prices.row_cost[row])
    pool.steepness[entry], pool.checked[entry] = slack * pool.scale[entry], prices.version[0]


@inlined
def add_term(
    matrix: CycleMatrix, prices: Prices, pool: Pool, entry: int, row: int, use: float
) -> None:
    if matrix.position[row] != NONE:
        add_inverse_column(matrix, pool.response, row, use)
        term = pool.term_count[entry]
        if term < MOST_TERMS:
            pool.term_rows[entry, term], pool.term_uses[entry, term] = row, use
            pool.term_count[entry] = term + 1
            pool.base[entry, 0] -= use * prices.row_penalty[row]
            pool.base[entry, 1] -= use * prices.row_cost[row]


@kernel
def check_detour(
    model: Model, forest: Forest, matrix: CycleMatrix, prices: Prices, pool: Pool, entry: int
) -> None:
    """Price the detour against today's tree, from the cycle that the two make."""
    commodity, length = pool.commodity[entry], pool.length[entry]
    start, end = model.tail[pool.arcs[entry, 0]], model.head[pool.arcs[entry, length - 1]]
    falls = forest.status[commodity * model.arc_count + pool.arcs[entry, 0]] == AT_LIMIT
    gamma = -1 if falls else 1
    meeting = meeting_node(forest, commodity, start, end)
    pool.term_count[entry], pool.base[entry, 0], pool.base[entry, 1] = 0, 0.0, 0.0
    penalty, cost, step = 0.0, 0.0, 0
    while step < length or start != meeting or end != meeting:
        if step < length:
            arc, sign = pool.arcs[entry, step], gamma
            step += 1
        elif start != meeting:
            arc = forest.parent_arc[commodity, start]
            sign = -gamma if model.tail[arc] == start else gamma
            start = forest.parent[commodity, start]
        else:
            arc = forest.parent_arc[commodity, end]
            sign = gamma if model.tail[arc] == end else -gamma
            end = forest.parent[commodity, end]
        arc_penalty, arc_cost = priced_cost(model, prices, commodity, arc)
        penalty, cost = penalty + sign * arc_penalty, cost + sign * arc_cost
        traction, fleet = model.traction_row[arc], fleet_row(model, commodity, arc)
        add_term(matrix, prices, pool, entry, traction, sign * model.weight[commodity])
        add_term(matrix, prices, pool, entry, fleet, sign * model.volume[commodity])
    pool.base[entry, 0] += penalty
    pool.base[entry, 1] += cost
    pool.scale[entry] = 1 / response_length(matrix, pool)
    pool.steepness[entry] = merit(model, pool, penalty, cost) * pool.scale[entry]
    pool.checked[entry] = prices.version[0]


@inlined
def discard(pool: Pool, entry: int) -> None:
    pool.commodity[entry], pool.steepness[entry] = NONE, math.inf


@inlined
def entry_for(pool: Pool, commodity: int, first_arc: int) -> int:
    """Where a new detour goes: over an older one that starts alike, else over the worst."""
    worst, most = 0, -math.inf
    for entry in range(pool.capacity):
        if pool.commodity[entry] == commodity and pool.arcs[entry, 0] == first_arc:
            return entry
        if pool.steepness[entry] > most:
            worst, most = entry, pool.steepness[entry]
    return worst


@kernel
def keep_way_back(
    model: Model, forest: Forest, matrix: CycleMatrix, prices: Prices, pool: Pool, variable: int
) -> None:
    """An arc that has just left is the detour back to its route, which often pays again soon."""
    if variable < model.flow_count and model.limit[variable] > 0:
        commodity, arc = divmod(variable, model.arc_count)
        entry = entry_for(pool, commodity, arc)
        pool.commodity[entry], pool.arcs[entry, 0], pool.length[entry] = commodity, arc, 1
        check_detour(model, forest, matrix, prices, pool, entry)


@kernel
def steepest(model: Model, forest: Forest, matrix: CycleMatrix, prices: Prices, pool: Pool) -> int:
    """The steepest entry that has been checked and does improve, or NONE."""
    best_checked, checks = NONE, 0
    while True:
        top, least = NONE, 0.0
        for entry in range(pool.capacity):
            if pool.steepness[entry] < least:
                top, least = entry, pool.steepness[entry]
        for position in range(matrix.size[0]):
            entry = pool.capacity + matrix.active_row[position]
            if pool.steepness[entry] < least:
                top, least = entry, pool.steepness[entry]
        if top == NONE or pool.checked[top] == prices.version[0]:
            return top
        if best_checked != NONE and checks >= MOST_CHECKS:
            return best_checked
        if top < pool.capacity:
            check_detour(model, forest, matrix, prices, pool, top)
        else:
            check_slack(model, matrix, prices, pool, top)
        checks += 1
        if pool.steepness[top] < (0.0 if best_checked == NONE else pool.steepness[best_checked]):
            best_checked = top
