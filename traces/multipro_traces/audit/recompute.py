"""One pivot worked out afresh from the basis before it, and compared with its record."""

from multipro_engine.pivots import CASES, CORRECTOR, NONE, Pivot
from multipro_engine.settings import Rule
from multipro_traces.audit.entering import check_entering
from multipro_traces.audit.leaving import Move, check_leaving
from multipro_traces.audit.margins import FlowMargins
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.structure import EFFECTS
from multipro_traces.audit.tree import Tree
from multipro_traces.audit.whole_basis import Program, WholeBasis


def check_pivot(basis: WholeBasis, pivot: Pivot, rule: Rule, previous: Pivot | None) -> bool:
    """Returns whether its ties could be judged, which drift in the solver's numbers prevents."""
    prices_held = check_entering(basis, pivot, rule, previous.entering if previous else NONE)
    move, tree = Move(basis, pivot.entering, pivot.gamma), _tree_of(basis, pivot.entering)
    margins = basis.program.margins
    drifted = margins.noise < move.missed_bound_by(pivot) <= margins.excess or (
        previous is not None
        and margins.shows_drift(basis.totals, (previous.cost, previous.unserved))
    )
    if drifted:
        margins = FlowMargins(basis.network, drifted)
    theta = check_leaving(basis, margins, pivot, move, tree)
    case = _case(basis, pivot, tree)
    if CASES[pivot.case] != case:
        message = "what enters and what leaves make another case"
        raise MismatchError("case", case, CASES[pivot.case], message)
    _check_promoted(basis, pivot, EFFECTS[case].promotes)
    size = len(basis.correctors) + EFFECTS[case].growth
    if pivot.size != size:
        raise MismatchError("size", size, pivot.size, "Q has another size after this pivot")
    cost, unserved = basis.totals
    more_cost, more_unserved = basis.program.totals(move.variables, theta * move.rates)
    totals = cost + more_cost, unserved + more_unserved
    check_totals(basis.program, totals, (pivot.cost, pivot.unserved))
    return prices_held and not drifted


def check_totals(
    program: Program, totals: tuple[float, float], recorded: tuple[float, float]
) -> None:
    """Each is the cost, then the unshipped tonnes."""
    margins = {"cost": program.margins.of_money, "unserved": program.margins.of_tonnes}
    for field, total, claimed in zip(margins, totals, recorded, strict=True):
        if not abs(claimed - total) <= margins[field](total):
            raise MismatchError(field, total, claimed, "the flows add up to another total")


def _tree_of(basis: WholeBasis, variable: int) -> Tree | None:
    network = basis.network
    if variable >= network.flow_count:
        return None
    return Tree(network, basis.status, variable // network.arc_count)


def _case(basis: WholeBasis, pivot: Pivot, tree: Tree | None) -> str:
    if pivot.leaving == pivot.entering:
        return "bound-flip"
    if pivot.leaving >= basis.network.flow_count:
        return "row-swap" if tree is None else "activate"
    if basis.status[pivot.leaving] == CORRECTOR:
        return "release" if tree is None else "corrector-swap"
    if tree is None:
        return "release-promote"
    return "tree-swap" if pivot.leaving in tree.cycle(pivot.entering) else "promote"


def _check_promoted(basis: WholeBasis, pivot: Pivot, promotes: bool) -> None:
    promoted, message = NONE, "this case promotes no corrector"
    if promotes and (tree := _tree_of(basis, pivot.leaving)) is not None:
        users = (arc for arc in tree.correctors if pivot.leaving in tree.cycle(arc))
        promoted = next(users, NONE)
        message = "the lowest-numbered corrector whose cycle used the leaving arc is promoted"
    if pivot.promoted != promoted:
        expected, recorded = (
            "none" if arc == NONE else basis.program.names.variable(arc)
            for arc in (promoted, pivot.promoted)
        )
        raise MismatchError("promoted", expected, recorded, message)
