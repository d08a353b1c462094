"""Why θ is what it is, and why that variable left: the direction and the ratio test."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from multipro_engine.pivots import CORRECTOR, IN_TREE, LOOK_BLAND, ROUTE_LOOKS, SAME_RATE, Pivot
from multipro_traces.explain.terms import Variable, limit_of
from multipro_traces.replay.basis import Basis

Part = Literal["entering", "tree", "corrector", "slack"]
TieBreak = Literal["alone", "idle", "fastest", "lowest", "deepest", "bland"]


class Headroom(NamedTuple):
    """`ratio` is the step that takes a variable from its `value` to the `bound` it moves toward."""

    value: float
    bound: float
    ratio: float


@dataclass(frozen=True)
class Move:
    """How one variable follows the entering one. `ratio` is the step that takes it to `bound`."""

    variable: Variable
    part: Part
    rate: float
    before: float
    after: float
    bound: float
    ratio: float
    blocks: bool


@dataclass(frozen=True)
class RatioTest:
    """θ is the least of `theta1` (to zero), `theta2` (to a limit) and `theta3` (the entering)."""

    theta: float
    theta1: float
    theta2: float
    theta3: float
    leaving: Move
    tie_break: TieBreak
    moves: list[Move]

    @property
    def tied(self) -> list[Move]:
        return [move for move in self.moves if move.blocks and move is not self.leaving]


def explain_ratio(before: Basis, pivot: Pivot, direction: dict[int, float]) -> RatioTest:
    """The entering cycle comes first, in travelling order, then the correctors' response."""
    is_arc = pivot.entering < before.network.flow_count
    cycle = before.cycle(pivot.entering) if is_arc else {pivot.entering: 1}
    moves = [
        _move(before, pivot, variable, pivot.gamma * direction[variable])
        for variable in {**cycle, **direction}
        if variable in direction
    ]
    order = ("entering", "tree", "corrector", "slack")
    moves.sort(key=lambda move: order.index(move.part))
    leaving = next(move for move in moves if move.variable == pivot.leaving)
    return RatioTest(
        pivot.theta,
        min((move.ratio for move in moves[1:] if move.rate < 0), default=math.inf),
        min((move.ratio for move in moves[1:] if move.rate > 0), default=math.inf),
        moves[0].ratio,
        leaving,
        _tie_break(before, pivot, moves, leaving, cycle),
        moves,
    )


def headroom(basis: Basis, variable: int, rate: float) -> Headroom:
    value = float(basis.values[variable])
    bound = limit_of(basis.network, variable) if rate > 0 else 0.0
    room = abs(bound - value)
    return Headroom(value, bound, room / abs(rate) if room > basis.network.tolerances.flow else 0.0)


def _move(basis: Basis, pivot: Pivot, variable: int, rate: float) -> Move:
    network, noise = basis.network, basis.network.tolerances.flow
    part: Part = "corrector" if basis.status[variable] == CORRECTOR else "tree"
    if variable == pivot.entering:
        part = "entering"
    elif variable >= network.flow_count:
        part = "slack"
    value, bound, ratio = headroom(basis, variable, rate)
    after = value + rate * pivot.theta
    blocks = variable == pivot.leaving or abs(bound - after) <= 2 * noise
    return Move(
        Variable(variable), part, rate, value, bound if blocks else after, bound, ratio, blocks
    )


def _tie_break(
    basis: Basis, pivot: Pivot, moves: list[Move], leaving: Move, cycle: dict[int, int]
) -> TieBreak:
    rivals = [move for move in moves if move.blocks and move is not leaving]
    if not rivals:
        return "alone"
    if pivot.look == LOOK_BLAND:
        return "bland"
    if pivot.theta == 0 and pivot.leaving in cycle and basis.status[pivot.leaving] == IN_TREE:
        commodities = basis.correctors // basis.network.arc_count
        own = basis.correctors[commodities == pivot.leaving // basis.network.arc_count]
        if not any(pivot.leaving in basis.cycle(corrector) for corrector in own.tolist()):
            return "idle"
    slower = abs(leaving.rate) * (1 - SAME_RATE)
    if all(abs(move.rate) < slower for move in rivals):
        return "fastest"
    return "deepest" if pivot.look in ROUTE_LOOKS else "lowest"
