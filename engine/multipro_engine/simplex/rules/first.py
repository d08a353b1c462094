"""The first candidate after the last entering variable, wrapping round."""

from multipro_engine.compiler.kernels import kernel
from multipro_engine.pivots import LOOK_FIRST, NONE
from multipro_engine.simplex.core import Choice, SimplexCore
from multipro_engine.simplex.rules.candidates import NoMemory, next_candidate

Memory = NoMemory


@kernel
def choose(core: SimplexCore, _: NoMemory) -> Choice:
    count = core.model.flow_count + core.model.row_count
    start = (core.last_entering + 1) % count
    variable = next_candidate_round(core, start)
    return Choice(variable, LOOK_FIRST, start, (variable - start) % count + 1)


@kernel
def next_candidate_round(core: SimplexCore, start: int) -> int:
    variable = next_candidate(core, start).variable
    return next_candidate(core, 0).variable if variable == NONE and start > 0 else variable
