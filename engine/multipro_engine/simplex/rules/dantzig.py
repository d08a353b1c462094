"""The best of all candidates: the rule of the 1989 program."""

from multipro_engine.compiler.kernels import kernel
from multipro_engine.pivots import LOOK_BEST
from multipro_engine.simplex.core import Choice, SimplexCore
from multipro_engine.simplex.rules.candidates import (
    BlockWinners,
    best_in_block,
    better_of,
    no_candidate,
)

Memory = BlockWinners


@kernel
def choose(core: SimplexCore, winners: BlockWinners) -> Choice:
    model, best = core.model, no_candidate()
    for block in range(model.commodity_count + 1):
        best = better_of(model, best, best_in_block(core, winners, block))
    return Choice(best.variable, LOOK_BEST, 0, model.flow_count + model.row_count)
