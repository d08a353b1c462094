"""The checks round each pivot: whether to go on, or hand back to Python."""

from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.pivots import AT_ZERO, NONE
from multipro_engine.simplex.basis.forest import is_slack, remove_record
from multipro_engine.simplex.core import Blocker, Entering, SimplexCore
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


@inlined
def reason_to_stop(core: SimplexCore, batch: Batch) -> int:
    """How the batch ends before the next pivot, or RUNNING if it does not."""
    batch.peak_cost = max(batch.peak_cost, abs(core.cost))
    if batch.count >= batch.max_pivots or (core.work >= batch.max_work and batch.chosen == NONE):
        return outcomes.BATCH_FULL
    if batch.guard.caution > MAX_CAUTION:
        return outcomes.CYCLES_FOR_EVER
    if abs(core.cost) < SUSPECT_TOTAL * batch.peak_cost or batch.moves >= MAX_MOVES:
        return outcomes.FLOWS_DRIFTED
    return outcomes.RUNNING if has_room(core, batch.edits) else outcomes.NEEDS_ROOM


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
