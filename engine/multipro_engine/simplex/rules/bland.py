"""The lowest-numbered candidate. With the matching leaving rule, it cannot cycle."""

from multipro_engine.compiler.kernels import kernel
from multipro_engine.pivots import LOOK_BLAND
from multipro_engine.simplex.core import Choice, SimplexCore
from multipro_engine.simplex.rules.candidates import NoMemory, next_candidate

Memory = NoMemory


@kernel
def choose(core: SimplexCore, _: NoMemory) -> Choice:
    variable = next_candidate(core, 0).variable
    return Choice(variable, LOOK_BLAND, 0, variable + 1)
