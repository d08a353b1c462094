"""Algorithm 4.1 of the thesis. `start.py` is its step 1, and `iterate` runs steps 2 to 7."""

from typing import NamedTuple

from multipro_engine.arrays import Floats, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import LOOK_BLAND, LOOK_HAND, NONE
from multipro_engine.settings import RULES
from multipro_engine.simplex import rules
from multipro_engine.simplex.agenda import ABANDONED, Agenda
from multipro_engine.simplex.agenda import WORK as RULE_WORK
from multipro_engine.simplex.detours import Detours
from multipro_engine.simplex.direction import COST, UNSERVED, find_direction, move_flows
from multipro_engine.simplex.forest import trace_cycle
from multipro_engine.simplex.paths import Paths
from multipro_engine.simplex.pool import Pool
from multipro_engine.simplex.prices import free_direction, reduced_cost
from multipro_engine.simplex.ratio import idle_blocker, ratio_test
from multipro_engine.simplex.restructure import Exchange, restructure
from multipro_engine.simplex.route_rule import route
from multipro_engine.simplex.state import CycleMatrix, Direction, Forest, Model, Prices

# Why `iterate` returned.
BATCH_DONE, NO_CANDIDATE, NOTHING_BLOCKS, MATRIX_FULL, INVERSE_DRIFTED, FLOWS_DRIFTED = range(6)
# Entries of `Run.counts`.
RECORDED, LAST_ENTERING, STALLED, UPDATES, MOVES, WORK = range(6)
DANTZIG, FIRST, BLOCK, BLAND = map(RULES.index, ("dantzig", "first", "block", "bland"))
# B is rebuilt once a direction upsets an active row by this much.
MOST_DRIFT = 1e-11
# A step of fewer flow tolerances than this is taken only on flows that have just been rebuilt.
SUSPECT_STEP = 1e3


class Run(NamedTuple):
    """The rule, what it has done so far, and the columns that pivots are written to.

    `counts` holds the pivots in this batch, the last entering variable, the pivots since freight
    last moved, the uses of B and the moves of freight since each was rebuilt, and a rough count of
    this batch's operations.
    """

    rule: int
    stall_limit: int
    counts: Ints
    totals: Floats
    whole: Ints
    real: Floats


class Simplex(NamedTuple):
    model: Model
    forest: Forest
    matrix: CycleMatrix
    prices: Prices
    direction: Direction
    winners: rules.BlockWinners
    paths: Paths
    detours: Detours
    pool: Pool
    agenda: Agenda
    run: Run


@kernel
def iterate(state: Simplex, most_pivots: int, most_work: int, chosen: int) -> int:
    """Pivot until the batch is done or something needs attention. `chosen` may enter first."""
    model, forest, matrix, prices, direction = state[:5]
    run, counts = state.run, state.run.counts
    while counts[RECORDED] < most_pivots and counts[WORK] < most_work:
        slot = matrix.size[0]
        if slot + 1 >= len(matrix.commodity):
            return MATRIX_FULL

        # Steps 2 and 3: prices, and a candidate.
        choice = choose(state) if chosen == NONE else (chosen, LOOK_HAND, 0, 0)
        entering, look = choice[:2]
        if entering == NONE:
            return NO_CANDIDATE
        gamma = free_direction(model, forest, entering)
        penalty, cost = reduced_cost(model, forest, prices, entering)

        # Step 4: the direction. Often the entering cycle alone shows that θ is 0.
        leaving, rate, theta = NONE, 0.0, 0.0
        if entering < model.flow_count:
            matrix.commodity[slot], arc = divmod(entering, model.arc_count)
            trace_cycle(model, forest, matrix, slot, arc)
            if look != LOOK_BLAND:
                leaving, rate = idle_blocker(model, forest, matrix, gamma)
        if leaving == NONE:
            drift = find_direction(model, matrix, direction, entering, gamma)
            if drift > MOST_DRIFT and counts[UPDATES] > 0:
                return INVERSE_DRIFTED

            # Step 5: θ, and the variable that blocks it.
            leaving, rate, theta = ratio_test(model, forest, direction, look)
            if leaving == NONE:
                return NOTHING_BLOCKS
            if 0 < theta < SUSPECT_STEP * model.flow_tolerance and counts[MOVES] > 0:
                return FLOWS_DRIFTED

            # Step 6: the flows.
            if theta > 0:
                move_flows(forest, direction, theta, gamma * cost, run.totals)
                counts[MOVES] += 1
            counts[UPDATES] += 1
            counts[WORK] += slot * slot // 4 + 10 * direction.length[0] + 4 * model.arc_count

        # Step 7: restructure the trees and Q.
        swap = Exchange(entering, leaving, rate > 0, gamma * rate, penalty, cost)
        case, promoted = restructure(model, forest, matrix, prices, direction, swap)

        state.winners.version[rules.block_of(model, entering)] = 0
        state.winners.version[rules.block_of(model, leaving)] = 0
        state.agenda.place[ABANDONED] = leaving if theta > 0 else NONE
        record(run, choice, gamma, swap, theta, case, promoted, matrix.size[0])
        chosen = NONE
    return BATCH_DONE


@inlined
def choose(state: Simplex) -> rules.Choice:
    model, forest, matrix, prices, _, winners, paths, detours, pool, agenda, run = state
    # A run of pivots with θ = 0 might be a cycle. Bland's rule is sure to end it.
    if run.rule == BLAND or run.counts[STALLED] >= run.stall_limit:
        return rules.bland(model, forest, prices)
    if run.rule == DANTZIG:
        return rules.dantzig(model, forest, prices, winners)
    if run.rule == FIRST:
        return rules.first(model, forest, prices, run.counts[LAST_ENTERING])
    if run.rule == BLOCK:
        return rules.block(model, forest, prices, winners, run.counts[LAST_ENTERING])
    choice = route(model, forest, matrix, prices, paths, detours, pool, agenda)
    run.counts[WORK], agenda.place[RULE_WORK] = run.counts[WORK] + agenda.place[RULE_WORK], 0
    return choice


@inlined
def record(
    run: Run,
    choice: rules.Choice,
    gamma: int,
    swap: Exchange,
    theta: float,
    case: int,
    promoted: int,
    size: int,
) -> None:
    """Write one `Pivot`, field by field."""
    entering, look, look_from, look_count = choice
    index, whole, real = run.counts[RECORDED], run.whole, run.real
    whole[0, index], whole[1, index] = entering, gamma
    whole[2, index], whole[3, index] = swap.leaving, int(swap.at_limit)
    whole[4, index], whole[5, index], whole[6, index] = promoted, case, size
    whole[7, index], whole[8, index], whole[9, index] = look, look_from, look_count
    real[0, index], real[1, index], real[2, index] = swap.penalty, swap.cost, theta
    real[3, index], real[4, index] = run.totals[COST], run.totals[UNSERVED]
    run.counts[RECORDED] += 1
    run.counts[LAST_ENTERING] = entering
    run.counts[STALLED] = 0 if theta > 0 else run.counts[STALLED] + 1
    run.counts[WORK] += 200 + look_count
