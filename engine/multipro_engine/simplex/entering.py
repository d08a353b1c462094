"""Choosing the entering variable, and pricing it: steps 2 and 3 of algorithm 4.1.

The thesis prices every variable and then chooses. Here the rule, in `rules/`, asks `prices.py` for
just the reduced costs that it wants. When it finds no candidate, `proof/` has the last word.
"""

from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.model.cost import Cost
from multipro_engine.pivots import AT_LIMIT, LOOK_PROOF, NONE
from multipro_engine.simplex.basis.cycles import trace_cycle
from multipro_engine.simplex.basis.forest import add_record
from multipro_engine.simplex.basis.sparse_table import find_place
from multipro_engine.simplex.core import Choice, Entering, SimplexCore
from multipro_engine.simplex.prices import cycle_cost
from multipro_engine.simplex.proof.exact_prices import exact_cycle_cost, refine_prices
from multipro_engine.simplex.proof.optimality import awaits_screening, next_unproved, prove_block
from multipro_engine.simplex.rules import choose_by_rule
from multipro_engine.simplex.rules.bland import choose as choose_by_bland
from multipro_engine.simplex.rules.candidates import AGAIN, ASK_CALLER, NO_CHOICE
from multipro_engine.simplex.runtime import batch as outcomes
from multipro_engine.simplex.runtime.batch import Batch


@kernel
def choose_entering(core: SimplexCore, batch: Batch) -> Choice:
    """AGAIN asks for another call. If there is no choice at all, `batch.outcome` says why."""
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
    if awaits_screening(core, proof, block):
        proof.wanted = block
        return stop(batch, outcomes.NEEDS_SCREENING)
    batch.chosen, batch.chosen_look = prove_block(core, proof, block), LOOK_PROOF
    return AGAIN


@inlined
def stop(batch: Batch, outcome: int) -> Choice:
    batch.outcome = outcome
    return NO_CHOICE


@kernel
def close_cycle(core: SimplexCore, batch: Batch, choice: Choice) -> Entering:
    """Trace the cycle that the entering arc closes in its tree, and price it. A slack has none."""
    model, forest, prices = core.model, core.forest, core.prices
    if choice.variable >= model.flow_count:
        record = choice.variable - model.flow_count
        reduced = Cost(prices.row_penalty[record], prices.row_money[record])
    else:
        commodity, arc = divmod(choice.variable, model.arc_count)
        record = find_place(forest.records, commodity, arc)
        if record == NONE:
            record = add_record(forest, commodity, arc)
        trace_cycle(forest, core.cycles, core.q.size, record)
        if choice.look == LOOK_PROOF:
            # A gain that only the proof noticed may be too small for the ordinary prices to show.
            reduced = exact_cycle_cost(core, batch.proof.search.exact, core.q.size)
        else:
            reduced = cycle_cost(forest, core.cycles, prices, core.q.size)
    return Entering(record, -1 if forest.status[record] == AT_LIMIT else 1, reduced)
