"""That the entering variable improves the plan, and is the one that the rule picks."""

from collections.abc import Iterable

import numpy as np

from multipro_engine import pivots as words
from multipro_engine.model.cost import in_m
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, Pivot
from multipro_engine.support.arrays import Floats, Ints
from multipro_traces.audit.changes import STATUSES
from multipro_traces.audit.margins import CostMargins
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.structure import look_range
from multipro_traces.audit.whole_basis import WholeBasis


def check_entering(basis: WholeBasis, pivot: Pivot, rule: str, last_entering: int) -> bool:
    """Returns whether the solver's prices were good enough for ties to be judged."""
    name = basis.program.names.variable(pivot.entering)
    status = int(basis.status[pivot.entering])
    if status not in (AT_ZERO, AT_LIMIT):
        raise MismatchError("entering", "a candidate", name, f"it is already {STATUSES[status]}")
    if basis.program.variable_limit[pivot.entering] == 0:
        raise MismatchError("entering", "a candidate", name, "its arc is closed to its product")
    gamma, margins = 1 if status == AT_ZERO else -1, basis.cost_margins
    reduced = basis.reduced_costs(np.array([pivot.entering]))[0]
    if np.isnan(reduced).any():
        raise MismatchError("entering", "a candidate", name, "an end is outside the tree")
    recorded = np.array([pivot.reduced_penalty, pivot.reduced_cost])
    agrees = np.abs(recorded - reduced) <= margins.of(reduced)
    # The solver can only go by its own prices.
    seen = recorded if agrees.all() else reduced
    if not margins.may_enter(gamma * seen, pivot.look):
        message = f"its reduced cost is {in_m(*reduced)}, so it would not improve the plan"
        raise MismatchError("entering", "a candidate", name, message)
    margins = margins.given(reduced, seen)
    _check_choice(basis, margins, pivot, gamma * reduced, rule, last_entering)
    if pivot.gamma != gamma:
        message = f"the entering variable is {STATUSES[status]}"
        raise MismatchError("gamma", gamma, pivot.gamma, message)
    fields = ("reduced_penalty", "reduced_cost")
    for field, value, is_right in zip(fields, reduced, agrees, strict=True):
        if not is_right:
            message = f"the entering variable's reduced cost is {in_m(*reduced)}"
            raise MismatchError(field, value, getattr(pivot, field), message)
    return margins.can_tell_ties


def _check_choice(
    basis: WholeBasis, margins: CostMargins, pivot: Pivot, slope: Floats, rule: str, last: int
) -> None:
    network, entering = basis.network, pivot.entering
    start, count = map(int, look_range(basis.program, rule, pivot.look, last, entering))
    if pivot.look in (words.LOOK_FIRST, words.LOOK_BEST):
        basis.check_whole_trees()
    if pivot.look in (words.LOOK_FIRST, words.LOOK_BLAND):
        _check_none_before(basis, margins, entering, start, count - 1)
    elif pivot.look == words.LOOK_STATION:
        arc = entering % network.arc_count
        rivals = entering - arc + network.out_arcs.at(int(network.tail[arc]))
        _check_best(basis, margins, entering, slope, [basis.slopes(rivals)])
    elif pivot.look == words.LOOK_BEST:
        if rule == "block":
            own_block = min(entering - entering % network.arc_count, network.flow_count)
            passed_over = (own_block - start) % network.variable_count
            _check_none_before(basis, margins, entering, start, passed_over)
            start, count = own_block, count - passed_over
        _check_best(basis, margins, entering, slope, basis.slopes_over(start, count))


def first_candidate(
    basis: WholeBasis, margins: CostMargins, start: int, count: int
) -> tuple[int, Floats] | None:
    """The first of these variables that surely improves the plan, and by how much a tonne."""
    for variables, slopes in basis.slopes_over(start, count):
        improving = np.flatnonzero(margins.surely_below_zero(slopes))
        if len(improving):
            return int(variables[improving[0]]), slopes[improving[0]]
    return None


def _check_none_before(
    basis: WholeBasis, margins: CostMargins, entering: int, start: int, count: int
) -> None:
    found = first_candidate(basis, margins, start, count)
    if found is not None:
        raise _rival(basis, found[0], entering, "the rule comes to another candidate first")


def _check_best(
    basis: WholeBasis,
    margins: CostMargins,
    entering: int,
    slope: Floats,
    rivals: Iterable[tuple[Ints, Floats]],
) -> None:
    equals, is_clear = [], margins.can_tell_ties
    best, best_slope = entering, slope
    for variables, slopes in rivals:
        while (better := np.flatnonzero(margins.surely_below_zero(slopes - best_slope))).size:
            variables, slopes = variables[better], slopes[better]
            best, best_slope = int(variables[0]), slopes[0]
        is_equal = margins.surely_zero(slopes - slope)
        # Among costs that are neither equal nor clearly apart, any may have come out on top.
        is_clear &= bool((is_equal == margins.possibly_zero(slopes - slope)).all())
        equals += variables[is_equal][:1].tolist()
    if best != entering:
        message = f"another candidate is better: {in_m(*best_slope)} a tonne against {in_m(*slope)}"
        raise _rival(basis, best, entering, message)
    if is_clear and equals and equals[0] < entering:
        raise _rival(
            basis,
            equals[0],
            entering,
            "the lowest-numbered of equal candidates must enter, and did not",
        )


def _rival(basis: WholeBasis, rival: int, entering: int, message: str) -> MismatchError:
    name = basis.program.names.variable
    return MismatchError("entering", name(rival), name(entering), message, rival)
