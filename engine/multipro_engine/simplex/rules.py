"""The classical rules for choosing the entering variable: step 3 of algorithm 4.1.

A *candidate* is a variable whose move off its bound lowers the cost. The best is the one that
lowers it most per tonne, and the lowest-numbered among equals. A *block* is one commodity's arcs,
or the slacks. A rule returns the variable (or NONE), the kind of look, and the range it looked at.
"""

from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import LOOK_BEST, LOOK_BLAND, LOOK_FIRST, NONE
from multipro_engine.simplex.prices import (
    arc_reduced_cost,
    beats,
    find_potential,
    free_direction,
    reduced_cost,
)
from multipro_engine.simplex.state import Forest, Model, Prices

Choice = tuple[int, int, int, int]


class BlockWinners(NamedTuple):
    """Each block's best candidate. It holds until a pivot touches the block or moves a price."""

    variable: Ints
    penalty: Floats
    cost: Floats
    version: Ints

    @classmethod
    def unknown(cls, network: Network) -> "BlockWinners":
        count = network.commodity_count + 1
        variables, versions = np.zeros(count, np.int64), np.zeros(count, np.int64)
        return cls(variables, np.zeros(count), np.zeros(count), versions)


@inlined
def block_of(model: Model, variable: int) -> int:
    return min(variable // model.arc_count, model.commodity_count)


@kernel
def price_block(
    model: Model, forest: Forest, prices: Prices, winners: BlockWinners, block: int
) -> None:
    if winners.version[block] == prices.version[0]:
        return
    first, is_slacks = block * model.arc_count, block == model.commodity_count
    if not is_slacks:
        for node in range(model.node_count):
            find_potential(model, forest, prices, block, node)
    best, best_penalty, best_cost = NONE, 0.0, 0.0
    for index in range(model.row_count if is_slacks else model.arc_count):
        gamma = free_direction(model, forest, first + index)
        if gamma == 0:
            continue
        if is_slacks:
            penalty, cost = prices.row_penalty[index], prices.row_cost[index]
        else:
            penalty, cost = arc_reduced_cost(model, prices, block, index)
        if beats(model, gamma * penalty, gamma * cost, best_penalty, best_cost):
            best, best_penalty, best_cost = first + index, gamma * penalty, gamma * cost
    winners.variable[block], winners.version[block] = best, prices.version[0]
    winners.penalty[block], winners.cost[block] = best_penalty, best_cost


@kernel
def dantzig(model: Model, forest: Forest, prices: Prices, winners: BlockWinners) -> Choice:
    """The best of all candidates: the rule of the 1989 program."""
    best, penalty, cost = NONE, 0.0, 0.0
    for block in range(model.commodity_count + 1):
        if winners.version[block] != prices.version[0]:
            price_block(model, forest, prices, winners, block)
        if beats(model, winners.penalty[block], winners.cost[block], penalty, cost):
            best, penalty, cost = (
                winners.variable[block],
                winners.penalty[block],
                winners.cost[block],
            )
    return best, LOOK_BEST, 0, model.flow_count + model.row_count


@kernel
def block(
    model: Model, forest: Forest, prices: Prices, winners: BlockWinners, last_entering: int
) -> Choice:
    """The best of the next block that has a candidate, after the last entering variable's."""
    blocks = model.commodity_count + 1
    start = 0 if last_entering == NONE else (block_of(model, last_entering) + 1) % blocks
    looked = 0
    for step in range(blocks):
        current = (start + step) % blocks
        price_block(model, forest, prices, winners, current)
        looked += model.row_count if current == model.commodity_count else model.arc_count
        if winners.variable[current] != NONE:
            look_from = start * model.arc_count % (model.flow_count + model.row_count)
            return winners.variable[current], LOOK_BEST, look_from, looked
    return NONE, LOOK_BEST, 0, looked


@kernel
def first(model: Model, forest: Forest, prices: Prices, last_entering: int) -> Choice:
    """The first candidate after the last entering variable, wrapping round."""
    count = model.flow_count + model.row_count
    start = (last_entering + 1) % count
    for step in range(count):
        variable = start + step if start + step < count else start + step - count
        gamma = free_direction(model, forest, variable)
        if gamma != 0:
            penalty, cost = reduced_cost(model, forest, prices, variable)
            if beats(model, gamma * penalty, gamma * cost, 0.0, 0.0):
                return variable, LOOK_FIRST, start, step + 1
    return NONE, LOOK_FIRST, start, count


@inlined
def bland(model: Model, forest: Forest, prices: Prices) -> Choice:
    """The lowest-numbered candidate. With the matching leaving rule, it cannot cycle."""
    variable, _, start, looked = first(model, forest, prices, int(NONE))
    return variable, LOOK_BLAND, start, looked
