"""The last position of a solve: why no pivot can improve the plan."""

from dataclasses import dataclass

import numpy as np

from multipro_engine.pivots import AT_LIMIT
from multipro_traces.explain.choice import MAX_PRICED_ASIDE, reduced_cost_terms
from multipro_traces.explain.labels import Labels
from multipro_traces.explain.page import (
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
from multipro_traces.explain.pricing import Candidate, Candidates, Pricing
from multipro_traces.explain.terms import Cost
from multipro_traces.explain.why_page import reduced_cost_sum
from multipro_traces.explain.working_page import prices_working
from multipro_traces.explain.worksheet import FEW, MANY, Worksheet
from multipro_traces.replay import Replay
from multipro_traces.text.numerals import counted

ARGUMENT = (
    "Any other plan differs from this one by moving variables off their bounds, and its cost "
    "differs by each move times its reduced cost. None of those is a saving."
)


@dataclass(frozen=True)
class Optimality:
    """Of the `priced` variables that could enter, `improving` would gain and `level` cost nothing.

    `nearest` are the cheapest that are not level. Only the first `products_priced` trees, and the
    slacks, are priced.
    """

    products_priced: int
    priced: int
    improving: int
    level: int
    nearest: list[Candidate]


def check_optimality(pricing: Pricing, listed: int = FEW) -> Optimality:
    network = pricing.network
    count = min(network.commodity_count, max(MAX_PRICED_ASIDE // network.arc_count, 1))
    blocks = [*range(count), network.commodity_count]
    free = Candidates(*map(np.concatenate, zip(*map(pricing.movable, blocks), strict=True)))
    level = pricing.equal_to(free, Cost(0, 0))
    return Optimality(
        count,
        len(free.variables),
        int(pricing.improves(free).sum()),
        int(level.sum()),
        pricing.listed(pricing.ranked(free.where(~level), listed)),
    )


def optimal_page(replay: Replay, in_full: bool = False) -> Page:
    """Prices the trace's last basis afresh, and says so if it finds a candidate after all."""
    trace, limit = replay.trace, MANY if in_full else FEW
    basis, network = replay.basis(len(trace)), trace.network
    found = check_optimality(Pricing(basis), limit)
    if found.improving:
        verdict = Span(f"{counted(found.improving, 'variable')} could still enter. ", "warning")
        page: Page = [Paragraph([verdict, "This basis does not prove the plan optimal."])]
    else:
        verdict = Span("Optimal: no candidate is left. ", "enters")
        moves = f"Of the {counted(found.priced, 'variable')} that could move off a bound"
        page = [Paragraph([verdict, f"{moves}, none would lower the cost."]), note(ARGUMENT)]
        if network.objective == "cost":
            page.append(note("Since none saves any M, no plan ships more freight."))
    if found.products_priced < network.commodity_count:
        scope = f"{found.products_priced:,} of the {network.commodity_count:,} trees"
        page.append(note(f"Only the slacks and {scope} are priced here. An audit prices all."))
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
        if more := found.priced - found.level - len(rows):
            nearest.append(note(f"⋯  {more:,} more, none cheaper"))
        best = found.nearest[0]
        terms = reduced_cost_terms(basis, trace.names, best.variable)
        page += [GAP, Beside(nearest, reduced_cost_sum("The first one's", terms, best))]
    if found.level:
        ties = f"{counted(found.level, 'variable')} could enter at no cost"
        page += [GAP, note(f"{ties}, so other plans may be just as good.")]
    sheet = Worksheet(basis, trace.names, Labels(trace, len(trace)), limit)
    return [*page, GAP, *prices_working(sheet, sheet.prices())]
