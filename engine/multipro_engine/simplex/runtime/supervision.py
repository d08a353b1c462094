"""The checks round each pivot: whose turn it is to choose, and whether to hand back to Python."""

from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.pivots import AT_ZERO, LOOK_PROOF, NONE
from multipro_engine.simplex.basis.forest import is_slack, remove_record
from multipro_engine.simplex.core import Blocker, Choice, Entering, SimplexCore
from multipro_engine.simplex.direction import close_cycle
from multipro_engine.simplex.proof.exact_prices import exact_cycle_cost, refine_prices
from multipro_engine.simplex.proof.optimality import next_unproved, prove_block
from multipro_engine.simplex.rules import choose_by_rule
from multipro_engine.simplex.rules.bland import choose as choose_by_bland
from multipro_engine.simplex.rules.candidates import AGAIN, ASK_CALLER, CALL_AGAIN, NO_CHOICE
from multipro_engine.simplex.runtime import batch as outcomes
from multipro_engine.simplex.runtime.batch import Batch
from multipro_engine.simplex.runtime.cycling import MAX_CAUTION
from multipro_engine.simplex.runtime.memory import has_room

# Q⁻¹ is rebuilt once a direction moves an active row by this much, or before so small a rate is
# pivoted on. Both are fractions of the largest response.
MAX_DRIFT, SUSPECT_RATE = 1e-11, 1e-7
# A blocker this near its bound may be there already, but for rounding. The flows are rebuilt first.
SUSPECT_TOLERANCES, SUSPECT_PER_THETA = 100.0, 1e-11
# They are also rebuilt when the cost has fallen to this fraction of its peak, or after many moves.
SUSPECT_TOTAL = 1e-5
MAX_MOVES = 3000


@kernel
def choose_entering(core: SimplexCore, batch: Batch) -> Choice:
    """If there is no choice, `batch.outcome` says why."""
    while True:
        batch.outcome = reason_to_stop(core, batch)
        choice = next_choice(core, batch) if batch.outcome == outcomes.RUNNING else NO_CHOICE
        if choice.variable != CALL_AGAIN:
            return choice


@inlined
def reason_to_stop(core: SimplexCore, batch: Batch) -> int:
    batch.peak_cost = max(batch.peak_cost, abs(core.cost))
    if batch.count >= batch.max_pivots or (core.work >= batch.max_work and batch.chosen == NONE):
        return outcomes.BATCH_FULL
    if batch.guard.caution > MAX_CAUTION:
        return outcomes.CYCLES_FOR_EVER
    if abs(core.cost) < SUSPECT_TOTAL * batch.peak_cost or batch.moves >= MAX_MOVES:
        return outcomes.FLOWS_DRIFTED
    return outcomes.RUNNING if has_room(core, batch.edits) else outcomes.NEEDS_ROOM


@kernel
def next_choice(core: SimplexCore, batch: Batch) -> Choice:
    """The rule chooses while it can. Then the proof has the last word, on refined prices."""
    guard, proof = batch.guard, batch.proof
    if batch.chosen != NONE:
        return Choice(batch.chosen, batch.chosen_look, 0, 0)
    is_refined = proof.search.exact.version == core.prices.version
    if guard.stalled >= guard.stall_limit and (is_refined or guard.caution == 0):
        choice = choose_by_bland(core, batch.rule_memory)
        if choice.variable != NONE:
            return choice
    if not is_refined:
        choice = NO_CHOICE if guard.caution else choose_by_rule(core, batch.rule, batch.rule_memory)
        if choice.variable == ASK_CALLER:
            return stop(batch, outcomes.NEEDS_CHOICE)
        if choice.variable != NONE:
            return choice
        return (
            AGAIN
            if refine_prices(core, proof.search.exact)
            else stop(batch, outcomes.INVERSE_DRIFTED)
        )
    block = next_unproved(core, proof)
    if block == NONE:
        return stop(batch, outcomes.PROVED)
    batch.chosen, batch.chosen_look = prove_block(core, proof, block), LOOK_PROOF
    return AGAIN


@inlined
def stop(batch: Batch, outcome: int) -> Choice:
    batch.outcome = outcome
    return NO_CHOICE


@kernel
def take_up(core: SimplexCore, batch: Batch, choice: Choice) -> Entering:
    """Close the chosen variable's cycle. What only the proof could see, only it can price."""
    entering = close_cycle(core, choice.variable)
    if choice.look != LOOK_PROOF or is_slack(core.forest, entering.record):
        return entering
    reduced_cost = exact_cycle_cost(core, batch.proof.search.exact, core.q.size)
    return Entering(entering.record, entering.gamma, reduced_cost)


@kernel
def can_step(core: SimplexCore, batch: Batch, entering: Entering, blocker: Blocker) -> bool:
    """Whether the step is finite, and rests on numbers that have not drifted."""
    direction, forest = core.direction, core.forest
    has_drifted = direction.drift > MAX_DRIFT * direction.scale * core.model.heaviest
    suspect = SUSPECT_TOLERANCES * core.flow_tolerance + SUSPECT_PER_THETA * batch.peak_theta
    if batch.inverse_uses and (has_drifted or abs(blocker.rate) < SUSPECT_RATE * direction.scale):
        batch.outcome = outcomes.INVERSE_DRIFTED
    elif blocker.record == NONE:
        batch.outcome = outcomes.UNBOUNDED
        return False
    elif batch.moves and 0 < blocker.theta * abs(blocker.rate) < suspect:
        batch.outcome = outcomes.FLOWS_DRIFTED
    else:
        batch.inverse_uses += 1
        batch.moves += blocker.theta > 0 or core.perturbation.is_on
        batch.peak_theta = max(batch.peak_theta, blocker.theta * direction.scale)
        return True
    if forest.status[entering.record] == AT_ZERO and not is_slack(forest, entering.record):
        remove_record(forest, entering.record)
    return False
