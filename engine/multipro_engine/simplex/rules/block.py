"""The best of the next block that has a candidate, after the last entering variable's block."""

from multipro_engine.compiler.kernels import kernel
from multipro_engine.pivots import LOOK_BEST, NONE
from multipro_engine.simplex.core import Choice, SimplexCore
from multipro_engine.simplex.rules.candidates import (
    NO_CHOICE,
    BlockWinners,
    best_in_block,
    block_of,
)

Memory = BlockWinners


@kernel
def choose(core: SimplexCore, winners: BlockWinners) -> Choice:
    model, blocks, looked = core.model, core.model.commodity_count + 1, 0
    start = 0 if core.last_entering == NONE else (block_of(model, core.last_entering) + 1) % blocks
    for step in range(blocks):
        block = (start + step) % blocks
        looked += model.row_count if block == model.commodity_count else model.arc_count
        best = best_in_block(core, winners, block)
        if best.variable != NONE:
            look_from = start * model.arc_count % (model.flow_count + model.row_count)
            return Choice(best.variable, LOOK_BEST, look_from, looked)
    return NO_CHOICE
