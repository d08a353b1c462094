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
from multipro_engine.network import Network
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.cycle_matrix import add_inverse_column
from multipro_engine.simplex.forest import meeting_node
from multipro_engine.simplex.paths import Paths
from multipro_engine.simplex.prices import beats, priced_cost
from multipro_engine.simplex.state import CycleMatrix, Forest, Model, Prices, fleet_row

MOST_TERMS = 40


class Pool(NamedTuple):
    """Entry `n` is a detour of `commodity[n]`, or empty if that is NONE.

    Its reduced cost is about `base` plus its `terms`: a use of a row times that row's price.
    `steepness` is that times `scale`, or 1/|u|, and is exact if `checked` is the prices' version.
    The last three arrays go on past the detours, with an entry for each row's slack.
    """

    capacity: int
    commodity: Ints
    length: Ints
    arcs: Ints
    base: Floats
    term_count: Ints
    term_rows: Indices
    term_uses: Floats
    response: Floats
    tune: Floats
    scale: Floats
    steepness: Floats
    checked: Ints

    @classmethod
    def empty(cls, network: Network, capacity: int, tune: Floats) -> "Pool":
        entries = capacity + network.row_count
        return cls(
            capacity,
            np.full(capacity, NONE, np.int32),
            np.zeros(capacity, np.int32),
            np.zeros((capacity, network.node_count), np.int32),
            np.zeros(capacity),
            np.zeros(capacity, np.int32),
            np.zeros((capacity, MOST_TERMS), np.uint32),
            np.zeros((capacity, MOST_TERMS)),
            np.zeros(network.row_count + 4),
            tune,
            np.ones(entries),
            np.zeros(entries),
            np.zeros(entries, np.int64),
        )


@kernel
def reprice(
    model: Model, matrix: CycleMatrix, prices: Prices, paths: Paths, pool: Pool, big_m: float
) -> int:
    """Returns how many detours still seem to save something."""
    for row in range(model.row_count):
        price = big_m * prices.row_penalty[row] + prices.row_cost[row]
        paths.row_price[row] = price
        pool.steepness[pool.capacity + row] = price * pool.scale[pool.capacity + row]
    promising = 0
    for entry in range(pool.capacity):
        if pool.commodity[entry] != NONE:
            reduced = pool.base[entry]
            for term in range(pool.term_count[entry]):
                reduced += (
                    pool.term_uses[entry, term] * paths.row_price[pool.term_rows[entry, term]]
                )
            pool.steepness[entry] = reduced * pool.scale[entry]
            promising += reduced < -model.cost_tolerance
    return promising


@inlined
def response_length(matrix: CycleMatrix, pool: Pool) -> float:
    """Sums in four lanes, which the processor can run side by side, and clears the response."""
    a, b, c, d = 0.0, 0.0, 0.0, 0.0
    response = pool.response
    for slot in range(0, matrix.size[0], 4):
        a += response[slot] * response[slot]
        b += response[slot + 1] * response[slot + 1]
        c += response[slot + 2] * response[slot + 2]
        d += response[slot + 3] * response[slot + 3]
    for slot in range(matrix.size[0]):
        response[slot] = 0.0
    return math.sqrt(pool.tune[5] + a + b + c + d)


@kernel
def check_slack(
    model: Model, matrix: CycleMatrix, prices: Prices, paths: Paths, pool: Pool, entry: int
) -> None:
    row = entry - pool.capacity
    add_inverse_column(matrix, pool.response, row, 1.0)
    pool.scale[entry] = pool.tune[6] / response_length(matrix, pool)
    improves = beats(model, prices.row_penalty[row], prices.row_cost[row], 0.0, 0.0)
    pool.steepness[entry] = -abs(paths.row_price[row]) * pool.scale[entry] if improves else 0.0
    pool.checked[entry] = prices.version[0]


@inlined
def add_term(
    matrix: CycleMatrix, paths: Paths, pool: Pool, entry: int, row: int, use: float
) -> None:
    if matrix.position[row] != NONE:
        add_inverse_column(matrix, pool.response, row, use)
        term = pool.term_count[entry]
        if term < MOST_TERMS:
            pool.term_rows[entry, term], pool.term_uses[entry, term] = row, use
            pool.term_count[entry] = term + 1
            pool.base[entry] -= use * paths.row_price[row]


@kernel
def check_detour(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    pool: Pool,
    entry: int,
    big_m: float,
) -> None:
    """Price the detour against today's tree, from the cycle that the two make."""
    commodity, length = pool.commodity[entry], pool.length[entry]
    start, end = int(model.tail[pool.arcs[entry, 0]]), int(model.head[pool.arcs[entry, length - 1]])
    gamma = (
        -1 if forest.status[commodity * model.arc_count + pool.arcs[entry, 0]] == AT_LIMIT else 1
    )
    meeting = meeting_node(forest, commodity, start, end)
    pool.term_count[entry], pool.base[entry] = 0, 0.0
    penalty, cost, step = 0.0, 0.0, 0
    while True:
        if step < length:
            arc, sign = pool.arcs[entry, step], gamma
            step += 1
        elif start != meeting:
            arc = forest.parent_arc[commodity, start]
            sign = -gamma if model.tail[arc] == start else gamma
            start = forest.parent[commodity, start]
        elif end != meeting:
            arc = forest.parent_arc[commodity, end]
            sign = gamma if model.tail[arc] == end else -gamma
            end = forest.parent[commodity, end]
        else:
            break
        arc_penalty, arc_cost = priced_cost(model, prices, commodity, arc)
        penalty, cost = penalty + sign * arc_penalty, cost + sign * arc_cost
        add_term(
            matrix, paths, pool, entry, model.traction_row[arc], sign * model.weight[commodity]
        )
        fleet = fleet_row(model, commodity, arc)
        add_term(matrix, paths, pool, entry, fleet, sign * model.volume[commodity])
    reduced = big_m * penalty + cost
    pool.base[entry] += reduced
    pool.scale[entry] = 1 / response_length(matrix, pool)
    improves = beats(model, penalty, cost, 0.0, 0.0)
    pool.steepness[entry] = (-abs(reduced) if improves else abs(reduced)) * pool.scale[entry]
    pool.checked[entry] = prices.version[0]


@inlined
def discard(pool: Pool, entry: int) -> None:
    pool.commodity[entry], pool.steepness[entry] = NONE, math.inf


@inlined
def least_promising(pool: Pool) -> int:
    worst = 0
    for entry in range(pool.capacity):
        if pool.commodity[entry] == NONE:
            return entry
        if pool.steepness[entry] > pool.steepness[worst]:
            worst = entry
    return worst


@kernel
def steepest(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    pool: Pool,
    big_m: float,
) -> int:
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
        if best_checked != NONE and checks >= pool.tune[3]:
            return best_checked
        if top < pool.capacity:
            check_detour(model, forest, matrix, prices, paths, pool, top, big_m)
        else:
            check_slack(model, matrix, prices, paths, pool, top)
        checks += 1
        if pool.steepness[top] < (0.0 if best_checked == NONE else pool.steepness[best_checked]):
            best_checked = top
