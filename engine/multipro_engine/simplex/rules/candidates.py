"""Finding *candidates*: variables whose move off their bound lowers the cost.

The best is the one that lowers it most per tonne, and the lowest-numbered among equals. A *block*
is one commodity's arcs, or the slacks. A gain that could be rounding is left to the final proof.
"""

import math
from typing import NamedTuple

from multipro_engine.compiler.kernels import F64, I64, Struct, inlined, kernel
from multipro_engine.model.cost import Cost
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, NONE
from multipro_engine.simplex.basis.forest import status_of
from multipro_engine.simplex.core import Choice, SimplexCore
from multipro_engine.simplex.model import Model, arc_limit, first_terminal_from
from multipro_engine.simplex.prices import (
    PRICE_ERROR,
    has_potential,
    price_balances,
    priced_cost,
    reduced_cost,
)

# In place of a variable, a rule may ask to be called again, or for its caller to choose.
CALL_AGAIN, ASK_CALLER = -2, -3
NO_CHOICE, AGAIN = Choice(NONE, 0, 0, 0), Choice(CALL_AGAIN, 0, 0, 0)
# A loss of M counts as a tie only if it is this much smaller than the least gain that counts.
# Were the two the same, a pivot could gain M, and its reverse pass for a tie and save money.
TIE_PER_GAIN = 0.01


class Candidate(NamedTuple):
    """`gain` is the change in cost per tonne moved. The variable may be NONE."""

    variable: int
    gain: Cost


class NoMemory(Struct):
    def __init__(self, *_: object) -> None:
        super().__init__()


class BlockWinners(Struct):
    """Each block's best candidate. It holds until a pivot touches the block or moves a price."""

    variable: I64
    penalty: F64
    money: F64
    version: I64

    def __init__(self, network: Network, *_: object) -> None:
        super().__init__(**dict.fromkeys(BlockWinners.__annotations__, network.commodity_count + 1))


@inlined
def no_candidate() -> Candidate:
    return Candidate(NONE, Cost(0.0, 0.0))


@inlined
def improves(core: SimplexCore, penalty: float, money: float, money_error: float) -> bool:
    model, prices = core.model, core.prices
    least = model.penalty_tolerance + PRICE_ERROR * model.heaviest * prices.peak_penalty
    if penalty < -least or penalty > TIE_PER_GAIN * least:
        return penalty < 0
    price_error = PRICE_ERROR * model.heaviest * prices.peak_money
    return money < -(model.cost_tolerance + money_error + price_error)


@inlined
def better_of(model: Model, earlier: Candidate, later: Candidate) -> Candidate:
    if later.variable == NONE or earlier.variable == NONE:
        return earlier if later.variable == NONE else later
    if abs(later.gain.m - earlier.gain.m) > model.penalty_tolerance:
        return later if later.gain.m < earlier.gain.m else earlier
    return later if later.gain.money < earlier.gain.money - model.cost_tolerance else earlier


@kernel
def price_arc(core: SimplexCore, commodity: int, arc: int) -> Candidate:
    """The arc, if both its ends are in the tree and it is a candidate."""
    model, forest, prices = core.model, core.forest, core.prices
    tail, head, limit = model.tail[arc], model.head[arc], arc_limit(model, commodity, arc)
    if limit == 0 or not has_potential(forest, prices, commodity, head):
        return no_candidate()
    if not has_potential(forest, prices, commodity, tail):
        return no_candidate()
    if model.balance_count:
        price_balances(forest, prices, arc)
    penalty, money = reduced_cost(model, prices, commodity, arc)
    error, variable = prices.node_error[tail] + prices.node_error[head], commodity * model.arc_count
    if improves(core, penalty, money, error):
        if status_of(forest, commodity, arc) == AT_ZERO:
            return Candidate(variable + arc, Cost(penalty, money))
    elif limit < math.inf and improves(core, -penalty, -money, error):  # noqa: SIM102
        if status_of(forest, commodity, arc) == AT_LIMIT:
            return Candidate(variable + arc, Cost(-penalty, -money))
    return no_candidate()


@kernel
def skip_losing_arcs(core: SimplexCore, commodity: int, start: int) -> int:
    """The next arc along a section that needs a closer look. Most plainly gain nothing."""
    model, prices = core.model, core.prices
    if prices.owner != commodity or model.limit_row[commodity]:
        return start
    penalties, moneys, stamps = prices.node_penalty, prices.node_money, prices.node_stamp
    rate, cost_row, stamp = model.rate[commodity], model.cost_row[commodity], prices.stamp
    least_m, least_money = -model.penalty_tolerance, -model.cost_tolerance
    tails, heads, costs, active_uses = model.tail, model.head, model.cost_table, prices.active_uses
    for arc in range(start, model.real_count):
        tail, head, penalty, money = tails[arc], heads[arc], 0.0, rate * costs[cost_row, arc]
        if stamps[tail] != stamp or stamps[head] != stamp:
            return arc
        if active_uses[arc]:
            penalty, money = priced_cost(model, prices, commodity, arc, money)
        penalty += penalties[head] - penalties[tail]
        money += moneys[head] - moneys[tail]
        if penalty < least_m or (penalty < -least_m and money < least_money):
            return arc
    return max(start, model.real_count)


@kernel
def next_in_block(core: SimplexCore, block: int, start: int) -> Candidate:
    """The block's first candidate from its arc or row `start` on."""
    model, prices = core.model, core.prices
    if block == model.commodity_count:
        for row in range(start, model.row_count):
            gain = Cost(prices.row_penalty[row], prices.row_money[row])
            if improves(core, gain.m, gain.money, 0.0) and core.forest.limit[row] > 0:
                return Candidate(model.flow_count + row, gain)
        return no_candidate()
    arc = skip_losing_arcs(core, block, start)
    while arc < model.real_count:
        found = price_arc(core, block, arc)
        if found.variable != NONE:
            return found
        arc = skip_losing_arcs(core, block, arc + 1)
    for index in range(first_terminal_from(model, block, start), model.terminal_first[block + 1]):
        found = price_arc(core, block, model.terminal_arcs[index])
        if found.variable != NONE:
            return found
    return no_candidate()


@inlined
def block_of(model: Model, variable: int) -> int:
    return min(variable // model.arc_count, model.commodity_count)


@kernel
def next_candidate(core: SimplexCore, start: int) -> Candidate:
    """The first candidate from variable `start` on."""
    model = core.model
    for block in range(block_of(model, start), model.commodity_count + 1):
        core.work += model.real_count
        found = next_in_block(core, block, max(start - block * model.arc_count, 0))
        if found.variable != NONE:
            return found
    return no_candidate()


@kernel
def best_in_block(core: SimplexCore, winners: BlockWinners, block: int) -> Candidate:
    version = core.prices.version + core.tree_version[block]
    if winners.version[block] != version:
        core.work += 10 * core.model.real_count
        for node in range(core.model.root if block < core.model.commodity_count else 0):
            has_potential(core.forest, core.prices, block, node)
        best, found = no_candidate(), next_in_block(core, block, 0)
        while found.variable != NONE:
            best = better_of(core.model, best, found)
            found = next_in_block(core, block, found.variable - block * core.model.arc_count + 1)
        winners.variable[block], winners.version[block] = best.variable, version
        winners.penalty[block], winners.money[block] = best.gain
    return Candidate(winners.variable[block], Cost(winners.penalty[block], winners.money[block]))
