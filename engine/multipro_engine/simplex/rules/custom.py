"""A rule of the user's own. It is a Python function, so the kernels only list its candidates."""

from multipro_engine.compiler.kernels import F64, I64, Struct, entry, kernel
from multipro_engine.pivots import LOOK_CUSTOM, NONE
from multipro_engine.simplex.core import Choice, SimplexCore
from multipro_engine.simplex.rules.candidates import ASK_CALLER, NO_CHOICE, next_candidate


class Memory(Struct):
    """The candidates in order, each with its gain."""

    capacity: int
    variables: I64
    penalty: F64
    money: F64

    def __init__(self, *_: object) -> None:
        super().__init__(variables=0, penalty=0, money=0)


@kernel
def choose(core: SimplexCore, _: Memory) -> Choice:
    has_candidate = next_candidate(core, 0).variable != NONE
    return Choice(ASK_CALLER, LOOK_CUSTOM, 0, 0) if has_candidate else NO_CHOICE


@entry
def list_candidates(core: SimplexCore, listed: Memory) -> int:
    """Returns how many there are, even if there is no room for all."""
    count, found = 0, next_candidate(core, 0)
    while found.variable != NONE:
        if count < listed.capacity:
            listed.variables[count] = found.variable
            listed.penalty[count], listed.money[count] = found.gain
        count, found = count + 1, next_candidate(core, found.variable + 1)
    return count
