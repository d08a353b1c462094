"""Why θ is what it is, and why that variable left: the direction and the ratio test."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.network import Network
from multipro_engine.pivots import (
    CORRECTOR,
    IN_TREE,
    LOOK_BLAND,
    LOOK_CUSTOM,
    LOOK_HAND,
    ROUTE_LOOKS,
    SAME_RATE,
    SAME_SHIFT,
    Pivot,
    raised_capacities,
)
from multipro_engine.support.arrays import Ints
from multipro_traces.explain.terms import VariableNumber

Part = Literal["entering", "tree", "corrector", "slack"]
TieBreak = Literal[
    "alone", "idle", "perturbed", "rounding", "fastest", "lowest", "deepest", "bland", "chosen"
]


class Headroom(NamedTuple):
    """`ratio` is the step that takes a variable from its `value` to the `bound` it moves toward."""

    value: float
    bound: float
    ratio: float


@dataclass(frozen=True)
class RatioEntry:
    """How one variable follows the entering one. `ratio` is the step that takes it to `bound`."""

    variable: VariableNumber
    part: Part
    rate: float
    before: float
    after: float
    bound: float
    ratio: float
    blocks: bool


@dataclass(frozen=True)
class PerturbedRatio:
    """A blocker's further `room` under perturbed capacities, and its ratio, as multiples of ε."""

    variable: VariableNumber
    room: float
    ratio: float


@dataclass(frozen=True)
class RatioTest:
    """θ is the least of `theta1` (to zero), `theta2` (to a limit) and `theta3` (the entering).

    `perturbed` lists the blockers, least ratio first, if they tie and capacities are perturbed.
    """

    theta: float
    theta1: float
    theta2: float
    theta3: float
    leaving: RatioEntry
    tie_break: TieBreak
    moves: list[RatioEntry]
    perturbed: list[PerturbedRatio] = field(default_factory=list)

    @property
    def tied(self) -> list[RatioEntry]:
        return [move for move in self.moves if move.blocks and move is not self.leaving]


def explain_ratio(
    before: Basis, pivot: Pivot, direction: dict[int, float], left: Ints | None = None
) -> RatioTest:
    """The entering cycle comes first, in travelling order, then the correctors' response.

    If the pivot is perturbed, `left` is what has left the basis since that began.
    """
    is_arc = pivot.entering < before.network.flow_count
    cycle = before.cycle(pivot.entering) if is_arc else {pivot.entering: 1}
    rates = {v: pivot.gamma * direction[v] for v in {**cycle, **direction} if v in direction}
    rooms, statuses = headrooms(before, rates), before.status[list(rates)].tolist()
    moves = [
        _move(before.network, pivot, variable, rate, rooms[variable], status)
        for (variable, rate), status in zip(rates.items(), statuses, strict=True)
    ]
    order = ("entering", "tree", "corrector", "slack")
    moves.sort(key=lambda move: order.index(move.part))
    leaving = next(move for move in moves if move.variable == pivot.leaving)
    blockers = [move for move in moves if move.blocks]
    perturbed = [] if left is None or len(blockers) < 2 else _perturbed(before, blockers, left)
    perturbed.sort(key=lambda each: (round(each.ratio, 6), each.variable != pivot.leaving))
    return RatioTest(
        pivot.theta,
        min((move.ratio for move in moves[1:] if move.rate < 0), default=math.inf),
        min((move.ratio for move in moves[1:] if move.rate > 0), default=math.inf),
        moves[0].ratio,
        leaving,
        _tie_break(before, pivot, moves, leaving, cycle, perturbed),
        moves,
        perturbed,
    )


def _perturbed(basis: Basis, blockers: list[RatioEntry], left: Ints) -> list[PerturbedRatio]:
    shifts = basis.shifts(raised_capacities(basis.status, basis.network.rows.slack_limit, left))
    rooms = (-math.copysign(1, move.rate) * shifts.get(move.variable, 0.0) for move in blockers)
    return [
        PerturbedRatio(move.variable, room + 0.0, room / abs(move.rate) + 0.0)
        for move, room in zip(blockers, rooms, strict=True)
    ]


def headrooms(basis: Basis, rates: dict[int, float]) -> dict[int, Headroom]:
    network, variables, speeds = basis.network, list(rates), np.array(list(rates.values()))
    values = basis.values[variables]
    bounds = np.where(speeds > 0, network.variable_limit[variables], 0.0)
    rooms = np.abs(bounds - values)
    ratios = np.where(rooms > network.tolerances.flow, rooms / np.abs(speeds), 0.0)
    found = map(Headroom, values.tolist(), bounds.tolist(), ratios.tolist())
    return dict(zip(variables, found, strict=True))


def _move(
    network: Network, pivot: Pivot, variable: int, rate: float, room: Headroom, status: int
) -> RatioEntry:
    noise = network.tolerances.flow
    part: Part = "corrector" if status == CORRECTOR else "tree"
    if variable == pivot.entering:
        part = "entering"
    elif variable >= network.flow_count:
        part = "slack"
    value, bound, ratio = room
    after = value + rate * pivot.theta
    blocks = variable == pivot.leaving or abs(bound - after) <= 2 * noise
    return RatioEntry(
        VariableNumber(variable),
        part,
        rate,
        value,
        bound if blocks else after,
        bound,
        ratio,
        blocks,
    )


def is_as_fast(move: RatioEntry, other: RatioEntry) -> bool:
    return abs(move.rate) >= abs(other.rate) * (1 - SAME_RATE)


def _tie_break(
    basis: Basis,
    pivot: Pivot,
    moves: list[RatioEntry],
    leaving: RatioEntry,
    cycle: dict[int, int],
    perturbed: list[PerturbedRatio],
) -> TieBreak:
    rivals = [move for move in moves if move.blocks and move is not leaving]
    if not rivals:
        return "alone"
    if pivot.look == LOOK_BLAND:
        return "bland"
    # Such a pivot may take any blocker, so a rule is named only if it gives this one.
    is_free = pivot.look in (LOOK_HAND, LOOK_CUSTOM)
    if pivot.theta == 0 and pivot.leaving in cycle and basis.status[pivot.leaving] == IN_TREE:
        commodities = basis.correctors // basis.network.arc_count
        own = basis.correctors[commodities == pivot.leaving // basis.network.arc_count]
        busy = {arc for corrector in own.tolist() for arc in basis.cycle(corrector)}
        idle = [m for m in moves[1:] if m.blocks and m.variable in cycle and m.variable not in busy]
        # The solver climbs from the entering arc's tail first, against the travelling order.
        commodity, arc = divmod(pivot.entering, basis.network.arc_count)
        above_tail = basis.path_from(commodity, int(basis.network.tail[arc]))
        idle = [m for m in idle[::-1] if m.variable in above_tail] or idle
        if pivot.leaving not in busy:
            return "chosen" if is_free and leaving is not idle[0] else "idle"
    speed = abs(leaving.rate)
    if perturbed:
        ratios = {each.variable: each.ratio for each in perturbed}
        later = {m.variable: (ratios[m.variable] - ratios[leaving.variable]) for m in rivals}
        if min(later.values()) * speed < -2 * SAME_SHIFT:
            return "chosen" if is_free else "rounding"
        rivals = [move for move in rivals if later[move.variable] * abs(move.rate) <= SAME_SHIFT]
        if not rivals:
            return "perturbed"
    as_fast = [move for move in rivals if is_as_fast(move, leaving)]
    if not as_fast:
        return "fastest"
    if is_free and any(
        move.variable < leaving.variable or abs(move.rate) * (1 - SAME_RATE) > speed
        for move in as_fast
    ):
        return "chosen"
    return "deepest" if pivot.look in ROUTE_LOOKS else "lowest"
