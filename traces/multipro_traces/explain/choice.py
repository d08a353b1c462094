"""Why a variable entered: what the rule looked at, and what the reduced cost is made of."""

from dataclasses import dataclass

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.cost import Cost
from multipro_engine.model.names import Names
from multipro_engine.pivots import LOOK_BLAND, LOOK_STATION, LOOKS, NONE, Pivot
from multipro_traces.explain.pricing import Candidates, PricedVariable, Pricing, within_tree
from multipro_traces.explain.terms import VariableNumber, own_cost, row_uses

MAX_LISTED = 200


@dataclass(frozen=True)
class CostTerm:
    """One line of the sum that makes a reduced cost."""

    sign: int
    what: str
    value: Cost


@dataclass(frozen=True)
class EnteringChoice:
    """`candidates` are the best of the `candidate_count` that the rule saw, best first.

    `ties` counts those as good as the winner, itself included. `other_rules` leaves out a rule
    whose pick would take too long to find.
    """

    rule: str
    look: str
    looked_at: int
    looked_from: VariableNumber | None
    winner: PricedVariable
    terms: list[CostTerm]
    candidate_count: int
    ties: int
    candidates: list[PricedVariable]
    other_rules: dict[str, PricedVariable]


def explain_choice(
    pricing: Pricing, names: Names, rule: str, pivot: Pivot, last_entering: int
) -> EnteringChoice:
    looked_at, seen = _seen(pricing, pivot)
    winner = pricing.candidate(pivot.entering)
    # The final proof sees gains that are too small to tell from rounding here.
    if pivot.entering not in seen.variables:
        seen = Candidates(
            np.append(seen.variables, pivot.entering), np.vstack([seen.gains, winner.gain])
        )
    return EnteringChoice(
        rule,
        LOOKS[pivot.look],
        looked_at,
        VariableNumber(pivot.look_from) if pivot.look_count else None,
        winner,
        reduced_cost_terms(pricing.basis, names, pivot.entering),
        len(seen.variables),
        int(pricing.equal_to(seen, winner.gain).sum()),
        pricing.listed(pricing.ranked(seen, MAX_LISTED)),
        picks_of_rules(pricing, last_entering),
    )


def _seen(pricing: Pricing, pivot: Pivot) -> tuple[int, Candidates]:
    """How many variables the rule priced, and the candidates among them."""
    network = pricing.network
    if pivot.look == LOOK_STATION and pivot.entering < network.flow_count:
        commodity, arc = divmod(pivot.entering, network.arc_count)
        arcs = commodity * network.arc_count + network.out_arcs.at(int(network.tail[arc]))
        arcs = arcs[within_tree(pricing.basis, arcs) & (network.variable_limit[arcs] > 0)]
        found = pricing.block(commodity)
        return len(arcs), found.where(np.isin(found.variables, arcs))
    # Without a range, the rule went straight to its variable.
    if not pivot.look_count:
        return 1, pricing.among(pivot.entering, 1)
    # Bland's rule stopped at its first candidate, so the trees before it need no pricing.
    if pivot.look == LOOK_BLAND:
        return pivot.look_count, pricing.among(pivot.entering, 1)
    return pivot.look_count, pricing.among(pivot.look_from, pivot.look_count)


def reduced_cost_terms(basis: Basis, names: Names, variable: int) -> list[CostTerm]:
    network, prices = basis.network, basis.row_prices
    if variable >= network.flow_count:
        row = variable - network.flow_count
        return [CostTerm(1, f"price of {names.row(row)}", Cost.of(prices[row]))]
    commodity, arc = divmod(variable, network.arc_count)
    terms = [CostTerm(1, f"cost of {names.arc(arc)}", own_cost(network, variable))]
    for slack, use in row_uses(network, variable).items():
        row = slack - network.flow_count
        what = f"{'' if use == 1 else f'{use:g} × '}price of {names.row(row)}"
        terms.append(CostTerm(1, what, Cost.of(prices[row]).times(use)))
    if network.is_empty[arc]:
        return terms
    potentials = basis.potentials(commodity)
    for sign, node in ((1, int(network.head[arc])), (-1, int(network.tail[arc]))):
        terms.append(CostTerm(sign, f"potential of {names.node(node)}", Cost.of(potentials[node])))
    return terms


def picks_of_rules(pricing: Pricing, last_entering: int) -> dict[str, PricedVariable]:
    """What each classical rule would take from this basis."""
    network, total = pricing.network, pricing.network.variable_count

    # Whole blocks, so that the block rule's pick is the best of all of one.
    most = max(pricing.affordable // network.arc_count, 1) * network.arc_count
    most = total if total <= pricing.affordable else most

    def first_stretch(start: int) -> Candidates:
        stretches = pricing.stretches(start % total, most)
        return next((found for found in stretches if len(found.variables)), pricing.among(0, 0))

    next_block = 0 if last_entering == NONE else pricing.block_of(last_entering) + 1
    block_start = next_block % pricing.block_count * network.arc_count
    picks = {
        "first": first_stretch(last_entering + 1),
        "block": pricing.ranked(first_stretch(block_start), 1),
        "bland": first_stretch(0),
    }
    if total <= pricing.affordable:
        picks = {"dantzig": pricing.ranked(pricing.everywhere(), 1), **picks}
    return {
        rule: pricing.listed(found.where(np.arange(1)))[0]
        for rule, found in picks.items()
        if len(found.variables)
    }
