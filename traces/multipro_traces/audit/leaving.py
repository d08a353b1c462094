"""That θ is the longest feasible step, and that the tie-break picks the variable that leaves."""

import numpy as np

from multipro_engine.pivots import (
    IN_TREE,
    LOOK_BLAND,
    ROUTE_LOOKS,
    SAME_RATE,
    SAME_SHIFT,
    Pivot,
    raised_capacities,
)
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_traces.audit.margins import DRIFT, IGNORED, NOTICED, ROUNDING, FlowMargins
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.structure import FREE_LOOKS
from multipro_traces.audit.tree import Tree
from multipro_traces.audit.whole_basis import WholeBasis

# A variable that changes more slowly than this counts as still.
LEAST_RATE = 1e-9


class Move:
    """The `variables` that change as one enters, that one last, with their `rates` and `rooms`.

    If the pivot is perturbed, `left` is what has left the basis since that began, and `shifts` are
    the multiples of ε in the rooms.
    """

    def __init__(
        self, basis: WholeBasis, entering: int, gamma: int, left: Ints | None = None
    ) -> None:
        limits = basis.program.variable_limit
        rates, rounding = basis.rates(entering, gamma)
        moving = np.abs(rates) > IGNORED * LEAST_RATE
        self.variables: Ints = np.append(basis.basic[moving], entering)
        self.rates: Floats = np.append(rates[moving], gamma)
        self.speeds = np.abs(self.rates)
        values = np.append(basis.values[moving], 0.0 if gamma > 0 else limits[entering])
        rooms = np.where(self.rates > 0, limits[self.variables] - values, values)
        self.rooms: Floats = np.maximum(rooms, 0.0)
        self.surely_moves = self.speeds > NOTICED * (LEAST_RATE + rounding)
        self.drift = DRIFT + NOTICED * rounding / np.maximum(self.speeds, LEAST_RATE)
        self.place = {variable: place for place, variable in enumerate(self.variables.tolist())}
        self.shifts: Floats | None = None
        if left is not None:
            raised = raised_capacities(basis.status, basis.program.slack_limit, left)
            self.shifts = -np.sign(self.rates) * np.append(basis.shifts(raised)[moving], 0.0)

    @property
    def is_endless(self) -> bool:
        return bool(np.isinf(self.rooms[self.surely_moves]).all())

    def missed_bound_by(self, pivot: Pivot) -> float:
        """How far from its bound the recorded step leaves the leaving variable."""
        place = self.place.get(pivot.leaving)
        if place is None:
            return np.inf
        return abs(pivot.theta * float(self.speeds[place]) - float(self.rooms[place]))


def check_leaving(
    basis: WholeBasis, margins: FlowMargins, pivot: Pivot, move: Move
) -> tuple[float, int]:
    """Returns θ, and 1 if the leaving variable ends at its limit or 0 if at zero."""
    tree = None if pivot.look in (LOOK_BLAND, *FREE_LOOKS) else basis.tree_of(pivot.entering)
    is_idle = tree is not None and _is_idle(basis, margins, pivot, move, tree)
    if not is_idle:
        _check_blocker(basis, margins, pivot, move)
    place = move.place[pivot.leaving]
    at_limit = move.rates[place] > 0 and pivot.leaving < basis.network.flow_count
    return float(move.rooms[place] / move.speeds[place]), int(at_limit)


def check_step(margins: FlowMargins, pivot: Pivot, move: Move, theta: float, rises: int) -> None:
    place = move.place[pivot.leaving]
    if pivot.leaves_at_limit != rises:
        message = f"the leaving variable {'rises to its limit' if rises else 'falls to zero'}"
        raise MismatchError("leaves_at_limit", rises, pivot.leaves_at_limit, message)
    margin = (margins.near + DRIFT * theta) / min(move.speeds[place], 1.0) + move.drift[
        place
    ] * theta
    if not abs(pivot.theta - theta) <= margin:
        message = "θ is not the step that takes the leaving variable to its bound"
        raise MismatchError("theta", theta, pivot.theta, message)


def _is_idle(basis: WholeBasis, margins: FlowMargins, pivot: Pivot, move: Move, tree: Tree) -> bool:
    """Whether an idle blocker leaves: a tree arc with no room that is on no corrector's cycle."""
    shared = set().union(*map(tree.cycle, tree.correctors))
    for variable in tree.cycle(pivot.entering):
        if variable in shared:
            continue
        room = move.rooms[move.place[variable]]
        if variable == pivot.leaving and room <= margins.near:
            return True
        if room + margins.noise <= IGNORED * margins.tolerance:
            raise _rival(
                basis,
                variable,
                pivot,
                "the first idle blocker on the cycle must leave, and did not",
            )
    return False


def _check_blocker(basis: WholeBasis, margins: FlowMargins, pivot: Pivot, move: Move) -> None:
    rooms, speeds = move.rooms, move.speeds
    if move.is_endless and (pivot.leaving not in move.place or np.isinf(rooms).all()):
        raise _rival(basis, None, pivot, "nothing blocks the entering variable")
    steps = (rooms + margins.near) / speeds * (1 + move.drift)
    longest = steps.min(where=move.surely_moves, initial=np.inf)
    possibly_blocks = (rooms - margins.near) / speeds <= longest * (1 + move.drift)
    possibly_blocks &= rooms < np.inf
    least_rooms = np.where(rooms <= margins.near, 0.0, rooms - margins.noise)
    shortest = ((least_rooms + (1 - IGNORED) * margins.tolerance) / speeds).min()
    is_stuck = rooms + margins.noise <= IGNORED * margins.tolerance
    most_rooms = rooms * (1 + ROUNDING) + margins.noise
    surely_blocks = move.surely_moves & (is_stuck | (most_rooms / speeds <= shortest))
    place = move.place.get(pivot.leaving)
    cause = "another variable reaches its bound first"
    if move.shifts is not None and pivot.look not in FREE_LOOKS:
        if place is not None and possibly_blocks[place]:
            cause = "under the perturbed capacities, another blocker reaches its bound first"
        surely_blocks, possibly_blocks = _first_when_perturbed(
            move.shifts, speeds, surely_blocks, possibly_blocks
        )
    if place is None or not possibly_blocks[place]:
        blockers = np.flatnonzero(surely_blocks if surely_blocks.any() else possibly_blocks)
        raise _rival(basis, _preferred(basis, move, blockers, pivot), pivot, cause)
    if pivot.look in FREE_LOOKS:
        return
    if pivot.look == LOOK_BLAND:
        gaps, rule = (
            np.zeros(len(speeds)),
            "under Bland's rule the lowest-numbered blocker must leave",
        )
    else:
        gaps = (speeds - speeds[place]) / (SAME_RATE * speeds)
        winner = "deepest" if pivot.look in ROUTE_LOOKS else "lowest-numbered"
        rule = f"the blocker that changes fastest must leave, and the {winner} among equals"
    equals = {pivot.leaving, *move.variables[surely_blocks & (np.abs(gaps) < IGNORED)].tolist()}
    if (surely_blocks & (gaps > NOTICED)).any() or _first(basis, equals, pivot) != pivot.leaving:
        expected = _preferred(basis, move, np.flatnonzero(surely_blocks), pivot)
        raise _rival(basis, expected, pivot, f"another wins the tie: {rule}")


def _first_when_perturbed(
    shifts: Floats, speeds: Floats, surely: Flags, possibly: Flags
) -> tuple[Flags, Flags]:
    """Of the sure and the possible blockers, those that surely and possibly block in ε too."""
    margin = NOTICED * SAME_SHIFT + DRIFT * np.abs(shifts).max()
    longest = ((shifts + margin) / speeds).min(where=surely, initial=np.inf)
    is_none = np.abs(shifts) <= IGNORED * SAME_SHIFT
    least = np.where(np.abs(shifts) <= margin, np.minimum(shifts, 0.0), shifts)
    shortest = ((least + (1 - IGNORED) * SAME_SHIFT) / speeds).min(where=possibly, initial=np.inf)
    most = np.where(is_none, 0.0, shifts + IGNORED * SAME_SHIFT + DRIFT * np.abs(shifts))
    return surely & (most / speeds <= shortest), possibly & ((shifts - margin) / speeds <= longest)


def _preferred(basis: WholeBasis, move: Move, blockers: Ints, pivot: Pivot) -> int:
    if pivot.look != LOOK_BLAND:
        speeds = move.speeds[blockers]
        blockers = blockers[speeds >= (1 - SAME_RATE) * speeds.max()]
    return _first(basis, set(move.variables[blockers].tolist()), pivot)


def _first(basis: WholeBasis, equals: set[int], pivot: Pivot) -> int:
    """Of blockers that change equally fast, the one that leaves."""
    network = basis.network
    arcs = sorted(variable for variable in equals if variable < network.flow_count)
    if pivot.look not in ROUTE_LOOKS or len(arcs) < 2:
        return min(equals)
    if outside := [arc for arc in arcs if basis.status[arc] != IN_TREE]:
        return outside[0]
    trees = {k: basis.tree(k) for k in {arc // network.arc_count for arc in arcs}}
    return max(arcs, key=lambda arc: trees[arc // network.arc_count].depth(arc))


def _rival(basis: WholeBasis, rival: int | None, pivot: Pivot, message: str) -> MismatchError:
    name = basis.program.names.variable
    expected = "none" if rival is None else name(rival)
    return MismatchError("leaving", expected, name(pivot.leaving), message, rival)
