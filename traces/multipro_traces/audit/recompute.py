"""One pivot worked out afresh from the basis before it, and compared with its record."""

from multipro_engine.model.network import Network
from multipro_engine.pivots import CASES, NONE, Pivot
from multipro_engine.support.arrays import Ints
from multipro_traces.audit.changes import EFFECTS
from multipro_traces.audit.entering import check_entering
from multipro_traces.audit.leaving import Move, check_leaving, check_step
from multipro_traces.audit.margins import FlowMargins
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.structure import FREE_LOOKS
from multipro_traces.audit.tree import Tree
from multipro_traces.audit.whole_basis import WholeBasis


def check_pivot(
    basis: WholeBasis, pivot: Pivot, rule: str, previous: Pivot | None, left: Ints | None = None
) -> bool:
    """Returns whether its ties could be judged, which drift in the solver's numbers prevents.

    `left` is as for `Move`.
    """
    prices_held = check_entering(basis, pivot, rule, previous.entering if previous else NONE)
    move, margins = Move(basis, pivot.entering, pivot.gamma, left), basis.margins
    drifted = margins.noise < move.missed_bound_by(pivot) <= margins.excess or (
        previous is not None
        and margins.shows_drift(basis.totals, (previous.cost, previous.unserved))
    )
    if drifted:
        margins = margins.widest()
    theta, rises = check_leaving(basis, margins, pivot, move)
    check_step(margins, pivot, move, theta, rises)
    case, promotable = restructure(basis.network, pivot, basis.tree_of(pivot.leaving))
    check_case(pivot.case, case)
    check_promoted(basis, pivot.promoted, promotable, pivot.look)
    size = len(basis.correctors) + EFFECTS[case].growth
    if pivot.size != size:
        raise MismatchError("size", size, pivot.size, "Q has another size after this pivot")
    cost, unserved = basis.totals
    more_cost, more_unserved = basis.program.totals(move.variables, theta * move.rates)
    totals = cost + more_cost, unserved + more_unserved
    check_totals(basis.margins.after(pivot), totals, (pivot.cost, pivot.unserved))
    return prices_held and margins.can_tell_ties


def check_totals(
    flows: FlowMargins, totals: tuple[float, float], recorded: tuple[float, float]
) -> None:
    """Each is the cost, then the unshipped tonnes."""
    margins = {"cost": flows.of_money, "unserved": flows.of_tonnes}
    for field, total, claimed in zip(margins, totals, recorded, strict=True):
        if not abs(claimed - total) <= margins[field](total):
            raise MismatchError(field, total, claimed, "the flows add up to another total")


def restructure(network: Network, pivot: Pivot, tree: Tree | None) -> tuple[str, list[int]]:
    """The case, and what it may promote, which may be NONE. `tree` is the leaving arc's."""
    entering, leaving = pivot.entering, pivot.leaving
    slack_enters = entering >= network.flow_count
    if leaving == entering:
        return "bound-flip", [NONE]
    if tree is None:
        return "row-swap" if slack_enters else "activate", [NONE]
    if leaving in tree.correctors:
        return "release" if slack_enters else "corrector-swap", [NONE]
    is_own = not slack_enters and entering // network.arc_count == leaving // network.arc_count
    if is_own and leaving in tree.cycle(entering):
        return "tree-swap", [NONE]
    users = tree.users(leaving)[: None if pivot.look in FREE_LOOKS else 1]
    return "release-promote" if slack_enters else "promote", users or [NONE]


def check_case(recorded: int, case: str) -> None:
    if CASES[recorded] != case:
        message = f"what enters and what leaves make the case {case}, not {CASES[recorded]}"
        raise MismatchError("case", case, CASES[recorded], message)


def check_promoted(basis: WholeBasis, promoted: int, promotable: list[int], look: int) -> None:
    if promoted in promotable:
        return
    expected, recorded = (
        "none" if arc == NONE else basis.program.names.variable(arc)
        for arc in (promotable[0], promoted)
    )
    which = "a" if look in FREE_LOOKS else "the lowest-numbered"
    rule = f"it must be {which} corrector whose cycle used the leaving arc"
    rule = "this case promotes no corrector" if promotable == [NONE] else rule
    wrong = "nothing is promoted, but" if promoted == NONE else f"{recorded} may not be promoted:"
    raise MismatchError("promoted", expected, recorded, f"{wrong} {rule}")
