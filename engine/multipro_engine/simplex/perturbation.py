"""Getting out of a stall, by breaking ties as slightly larger capacities would.

Where many numbers are equal, many basic variables sit at a bound, and pivot after pivot has θ = 0.
So after a run of those, each row's capacity counts as raised by its own multiple of ε, an amount
too small to change any flow. A basic variable is then its value plus its *shift* times ε. Of the
blockers that tie, the one that would meet its bound first with those shifts leaves, and each pivot
gains at least a little ε where it gains nothing real. ε stays a symbol, as M does.

Raising an active row could push a corrector below zero. So a row is raised only once its slack is
basic, which simply takes up the extra room.
"""

from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.pivots import NONE, SAME_SHIFT
from multipro_engine.simplex.basis.forest import is_slack
from multipro_engine.simplex.core import Blocker, SimplexCore


@inlined
def shift_room(core: SimplexCore, record: int, rate: float) -> float:
    """The multiple of ε in a variable's distance from the bound that it moves toward."""
    shift = core.forest.shift[record]
    return 0.0 if abs(shift) <= SAME_SHIFT else -shift if rate > 0 else shift


@kernel
def move_shifts(core: SimplexCore, blocker: Blocker) -> None:
    """Take the part of the step that is in ε, or else count the pivot towards a stall."""
    forest, direction, perturbation = core.forest, core.direction, core.perturbation
    if not perturbation.is_on:
        perturbation.stalled = 0 if blocker.theta > 0 else perturbation.stalled + 1
        return
    perturbation.step = shift_room(core, blocker.record, blocker.rate) / abs(blocker.rate)
    for index in range(direction.length if perturbation.step else 0):
        forest.shift[direction.records[index]] += perturbation.step * direction.rates[index]
    forest.shift[blocker.record] = 0.0


@kernel
def perturb_if_stalled(core: SimplexCore, entered: int, theta: float) -> None:
    """Call this after each pivot, with the entering variable's record."""
    forest, perturbation = core.forest, core.perturbation
    step, perturbation.step = perturbation.step, 0.0
    if theta == 0 and step < 0:
        # Rounding hid a tie, and left a shift beyond its bound. More would follow, so start afresh.
        end_perturbation(core)
    elif perturbation.is_on and is_slack(forest, entered):
        raise_row(core, entered)
    elif not perturbation.is_on and perturbation.stalled >= perturbation.stall_limit:
        perturbation.is_on = True
        for record in range(forest.records.ever_used):
            forest.shift[record] = 0.0
        for row in range(core.model.row_count):
            perturbation.raised[row] = 0.0
            raise_row(core, row)


@inlined
def raise_row(core: SimplexCore, row: int) -> None:
    """Add a row's multiple of ε to its capacity: once only, and not while it is active."""
    perturbation = core.perturbation
    if core.q.position[row] == NONE and perturbation.raised[row] == 0:
        perturbation.raised[row] = perturbation.amounts[row]
        core.forest.shift[row] += perturbation.amounts[row]


@inlined
def end_perturbation(core: SimplexCore) -> None:
    core.perturbation.is_on, core.perturbation.stalled = False, 0
