"""Algorithm 4.1 of the thesis. `start.py` is its step 1, and `iterate` repeats steps 2 to 7."""

from multipro_engine.compiler.kernels import entry
from multipro_engine.pivots import NONE
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.direction import find_direction, move_flows
from multipro_engine.simplex.entering import choose_entering, close_cycle
from multipro_engine.simplex.perturbation import move_shifts
from multipro_engine.simplex.ratio import idle_blocker, ratio_test
from multipro_engine.simplex.restructure import restructure
from multipro_engine.simplex.rules.candidates import CALL_AGAIN
from multipro_engine.simplex.runtime.batch import RUNNING, Batch, record_pivot
from multipro_engine.simplex.runtime.supervision import can_step, reason_to_stop


@entry
def iterate(core: SimplexCore, batch: Batch) -> None:
    """Pivot until the plan is optimal or the batch ends. `batch.outcome` then says which."""
    while True:
        batch.outcome = reason_to_stop(core, batch)
        if batch.outcome != RUNNING:
            return

        # Steps 2 and 3: a rule (rules/) prices variables (prices.py), and picks one that gains.
        choice = choose_entering(core, batch)
        if choice.variable == CALL_AGAIN:
            continue
        if choice.variable == NONE:
            return
        entering = close_cycle(core, batch, choice)

        # Often an empty tree arc on the entering cycle shows at once that θ is 0.
        blocker = idle_blocker(core, entering, choice.look)
        if blocker.record == NONE:
            # Step 4: how the trees, the correctors and the slacks respond to one tonne.
            find_direction(core, entering)
            # Step 5: θ, and the variable that blocks it.
            blocker = ratio_test(core, choice.look)
            if not can_step(core, batch, entering, blocker):
                return
            # Step 6: move θ tonnes.
            move_flows(core, entering, blocker.theta)
            move_shifts(core, blocker)

        # Step 7: exchange the two variables, in the trees and in Q.
        restructuring = restructure(core, entering, blocker)
        record_pivot(core, batch, choice, entering, blocker, restructuring)
