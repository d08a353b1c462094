"""One call's worth of pivots: its limits, how it ended, and the columns that it is recorded in."""

from typing import Any

from multipro_engine.compiler.kernels import I8, I64, F64x2, I64x2, Struct, kernel
from multipro_engine.pivots import AT_LIMIT, LOOK_BLAND, NONE
from multipro_engine.simplex.basis.tree_edits import TreeEdits
from multipro_engine.simplex.core import Blocker, Choice, Entering, SimplexCore
from multipro_engine.simplex.perturbation import end_perturbation, perturb_if_stalled
from multipro_engine.simplex.proof.optimality import Proof
from multipro_engine.simplex.restructure import Restructuring
from multipro_engine.simplex.rules.candidates import block_of
from multipro_engine.simplex.runtime.cycling import CycleGuard, watch_for_cycle

# How a batch ended.
RUNNING, BATCH_FULL, PROVED, UNBOUNDED, NEEDS_ROOM, NEEDS_CHOICE = range(6)
INVERSE_DRIFTED, FLOWS_DRIFTED, CYCLES_FOR_EVER, NEEDS_SCREENING = range(6, 10)


class Batch(Struct):
    outcome: int
    max_pivots: int
    max_work: int
    rule: int
    rule_memory: Any
    # A variable that is to enter next whatever the rule says, or NONE.
    chosen: int
    chosen_look: int
    edits: TreeEdits
    proof: Proof
    guard: CycleGuard
    # Since Q⁻¹ was last worked out afresh, and since the flows were.
    inverse_uses: int
    moves: int
    peak_theta: float
    peak_cost: float
    # As in `Pivots`.
    count: int
    int_fields: I64x2
    float_fields: F64x2
    edit_bounds: I64
    perturbed: I8


@kernel
def record_pivot(
    core: SimplexCore,
    batch: Batch,
    choice: Choice,
    entering: Entering,
    blocker: Blocker,
    restructuring: Restructuring,
) -> None:
    """Write one `Pivot`, field by field, and count it."""
    index, ints, floats = batch.count, batch.int_fields, batch.float_fields
    at_limit = core.forest.status[blocker.record] == AT_LIMIT
    ints[0, index], ints[1, index] = choice.variable, entering.gamma
    ints[2, index], ints[3, index] = restructuring.leaving, int(at_limit)
    ints[4, index], ints[5, index] = restructuring.promoted, restructuring.case
    ints[6, index], ints[7, index] = core.q.size + core.forest.covers.count, choice.look
    ints[8, index], ints[9, index] = choice.look_from, choice.look_count
    floats[0, index], floats[1, index] = entering.reduced_cost
    floats[2, index], floats[3, index], floats[4, index] = blocker.theta, core.cost, core.unserved
    batch.perturbed[index] = int(core.perturbation.is_on)
    batch.count, batch.chosen = index + 1, NONE
    batch.edit_bounds[batch.count] = batch.edits.count

    core.last_entering, core.last_leaving = choice.variable, restructuring.leaving
    core.last_theta, core.last_look = blocker.theta, choice.look
    core.pivot_count += 1
    core.saved_penalty -= entering.gamma * blocker.theta * entering.reduced_cost.m
    core.saved_money -= entering.gamma * blocker.theta * entering.reduced_cost.money
    core.tree_version[block_of(core.model, choice.variable)] += 1
    core.tree_version[block_of(core.model, restructuring.leaving)] += 1
    core.work += 500
    has_gained = blocker.theta > 0 or core.perturbation.step > 0
    watch_for_cycle(batch.guard, batch.proof, core.forest.signature, has_gained)
    if choice.look == LOOK_BLAND or batch.guard.stalled >= batch.guard.stall_limit:
        # Bland's rule ends only with its own choice of blocker.
        end_perturbation(core)
    perturb_if_stalled(core, entering.record, blocker.theta)
