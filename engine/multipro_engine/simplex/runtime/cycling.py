"""Making sure that every solve ends, whatever θ is.

There are only so many bases, so a solve without end must come back to one. Brent's method notices
that: keep one basis's signature, and take a new one after twice as many pivots each time. Each
return is met by a stronger measure, and the last is to refuse.

With no freight moved in between, pruning stops, and then Bland's rule takes over, until some moves.
A return although freight has moved is the work of rounding. From then on every pivot is chosen on
refined prices, and with each further return a gain of M must be larger to count.
"""

from multipro_engine.compiler.kernels import Struct, kernel
from multipro_engine.simplex.proof.optimality import Proof

LENIENCY_GROWS = 30.0
MAX_CAUTION = 4


class CycleGuard(Struct):
    """`stalled` counts the pivots since freight last moved. Bland's rule starts at the limit."""

    stalled: int
    stall_limit: int
    caution: int
    kept_signature: int
    kept_for: int
    keep_for: int


@kernel
def watch_for_cycle(guard: CycleGuard, proof: Proof, signature: int, has_moved: bool) -> None:
    """Call this after each pivot. A step of a few ε counts as moving freight."""
    edits = proof.edits
    guard.stalled, guard.kept_for = 0 if has_moved else guard.stalled + 1, guard.kept_for + 1
    if has_moved:
        edits.may_prune = edits.are_trees_partial and guard.caution == 0
    if signature == guard.kept_signature:
        is_stalled = guard.stalled >= guard.kept_for
        if is_stalled and not edits.may_prune and guard.stalled < guard.stall_limit:
            guard.stalled = guard.stall_limit
        elif not (is_stalled and edits.may_prune):
            guard.caution += 1
            proof.search.exact.leniency *= LENIENCY_GROWS if guard.caution > 1 else 1.0
        edits.may_prune, guard.kept_for, guard.keep_for = False, 0, 1
    elif guard.kept_for >= guard.keep_for:
        guard.kept_signature, guard.kept_for, guard.keep_for = signature, 0, 2 * guard.kept_for
