"""The last position of a solve: why no pivot can improve the plan."""

from dataclasses import dataclass

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.cost import Cost
from multipro_engine.pivots import AT_LIMIT
from multipro_engine.support.text import counted
from multipro_traces.explain.choice import reduced_cost_terms
from multipro_traces.explain.labels import MatrixLabels
from multipro_traces.explain.partial_trees import COMPLETED, basis_in_view
from multipro_traces.explain.pricing import Candidates, PricedVariable, Pricing
from multipro_traces.explain.stock_notes import stage_notes
from multipro_traces.explain.why_page import reduced_cost_sum
from multipro_traces.explain.working_page import prices_working
from multipro_traces.explain.worksheet import FEW, MANY, Worksheet
from multipro_traces.replay import Replay
from multipro_traces.text.layout import (
    GAP,
    Beside,
    Page,
    Paragraph,
    Row,
    Span,
    Subject,
    Table,
    note,
    title,
)

# So many trees are priced, even where that takes a moment.
MIN_TREES = 10
ARGUMENT = (
    "Any other plan differs from this one by moving variables off their bounds, and its cost "
    "differs by each move times its reduced cost. None of those is a saving."
)


@dataclass(frozen=True)
class Optimality:
    """Of the `priced` variables that could move, `improving` would gain.

    They are the slacks, and the arcs of `trees_priced` of the `trees`. Of those that start in their
    tree, `level` would cost nothing and `dearer` something. `nearest` are the least dear.
    """

    trees: int
    trees_priced: int
    priced: int
    improving: int
    level: int
    dearer: int
    nearest: list[PricedVariable]


def check_optimality(replay: Replay, listed: int = FEW) -> Optimality:
    """Of the trace's last basis. If the trees are too many, an even spread of them is priced."""
    pricing = Pricing(basis_in_view(replay, len(replay.trace)))
    network, trees = pricing.network, pricing.network.commodity_count
    count = min(trees, max(pricing.affordable // network.arc_count, MIN_TREES))
    priced, improving, first_steps = 0, 0, []
    for block in [*(n * trees // count for n in range(count)), trees]:
        free = pricing.movable(block)
        priced, improving = priced + len(free.variables), improving + pricing.improves(free).sum()
        # An arc from outside the tree is no choice until freight has left the tree to reach it.
        if block < trees:
            tails = network.tail[free.variables % network.arc_count]
            free = free.where(pricing.basis.reaches(block)[tails])
        first_steps.append(free)
    free = Candidates(*map(np.concatenate, zip(*first_steps, strict=True)))
    dearer = free.where(~pricing.equal_to(free, Cost(0, 0)))
    counts = len(free.variables) - len(dearer.variables), len(dearer.variables)
    nearest = pricing.listed(pricing.ranked(dearer, listed))
    return Optimality(trees, count, priced, int(improving), *counts, nearest)


def _verdict(found: Optimality, basis: Basis) -> Page:
    if found.improving:
        verdict = Span(f"{counted(found.improving, 'variable')} could still enter. ", "warning")
        return [Paragraph([verdict, "This basis does not prove the plan optimal."])]
    moves = f"Of the {counted(found.priced, 'variable')} that could move off a bound"
    if found.trees_priced < found.trees:
        moves = (
            f"The solver proved that for all {found.trees:,} trees, as an audit does. This page "
            f"checks the slacks and {found.trees_priced:,} of the trees again. {moves} there"
        )
    verdict = Span("Optimal: no candidate is left. ", "enters")
    page: Page = [Paragraph([verdict, f"{moves}, none would lower the cost."]), note(ARGUMENT)]
    if basis.network.ranks.priorities:
        stages = stage_notes(basis.network)
        page += [
            *stages,
            note(f"Since none saves any M, no plan ships more {'of it' if stages else 'freight'}."),
        ]
    if basis.is_partial:
        routes = (
            "So no arc out of a tree starts a saving detour: at these row prices, no freight has "
            "a cheaper route open to it."
        )
        page.append(note(f"{COMPLETED} {routes}"))
    return page


def optimal_page(replay: Replay, in_full: bool = False) -> Page:
    """Prices the trace's last basis afresh, and says so if it finds a candidate after all."""
    trace, limit = replay.trace, MANY if in_full else FEW
    basis, found = basis_in_view(replay, len(trace)), check_optimality(replay, limit)
    page = _verdict(found, basis)
    if found.nearest:
        rows = [
            Row(
                [
                    trace.names.variable(near.variable),
                    str(near.gain),
                    Span("falling" * int(basis.status[near.variable] == AT_LIMIT), "dim"),
                ],
                Subject("variable", near.variable),
            )
            for near in found.nearest
        ]
        nearest: Page = [
            title("Nearest to entering"),
            Table(["variable", "a tonne adds", ""], "<><", rows),
        ]
        if more := found.dearer - len(rows):
            nearest.append(note(f"⋯  {more:,} more, none cheaper"))
        best = found.nearest[0]
        terms = reduced_cost_terms(basis, trace.names, best.variable)
        page += [GAP, Beside(nearest, reduced_cost_sum("The first one's", terms, best))]
    if found.level:
        ties = f"{counted(found.level, 'variable')} could enter at no cost"
        page += [GAP, note(f"{ties}, so other plans may be just as good.")]
    sheet = Worksheet(basis, trace.names, MatrixLabels(trace, len(trace)), limit)
    return page if basis.network.is_pure else [*page, GAP, *prices_working(sheet, sheet.prices())]
