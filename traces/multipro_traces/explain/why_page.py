"""The Why page: the rule, the candidates it saw, and the winner's reduced cost as a sum."""

from multipro_engine.model.names import Names
from multipro_engine.pivots import NONE
from multipro_engine.support.text import counted
from multipro_traces.explain.choice import MAX_LISTED, CostTerm, picks_of_rules
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.partial_trees import COMPLETED
from multipro_traces.explain.pricing import PricedVariable, Pricing
from multipro_traces.explain.stock_notes import EMPTY_RUNS, stage_notes
from multipro_traces.explain.terms import conventions
from multipro_traces.text.layout import (
    GAP,
    Beside,
    Page,
    Paragraph,
    Role,
    Row,
    Span,
    Subject,
    Table,
    note,
    title,
)

FEW = 6
RULE_HABITS = {
    "dantzig": "best of all",
    "first": "next one found",
    "block": "best of next block",
    "bland": "lowest-numbered",
}


def why_page(told: Explanation, in_full: bool = False) -> Page:
    choice, names = told.choice, told.names
    winner = choice.winner
    tied = {int(candidate.variable) for candidate in choice.candidates[: choice.ties]}
    shown = choice.candidates if in_full else choice.candidates[:FEW]
    candidates = _candidates(names, shown, choice.candidate_count, winner.variable, tied)
    entering = Span(names.variable(winner.variable), "enters")
    page: Page = [
        Paragraph([entering, Span(" enters. ", "strong"), _rule_in_words(told)]),
        GAP,
        Beside(candidates, reduced_cost_sum("Its", choice.terms, winner)),
        GAP,
    ]
    if winner.variable >= told.network.flow_count:
        page.append(note("A full row with a negative price is better left less than full."))
    elif told.is_empty_run(winner.variable):
        page.append(note(EMPTY_RUNS))
    else:
        meaning = (
            f"A potential is the {'priced ' * (not told.network.is_pure)}cost of a station's tree "
            "path to the root, so the sum is the cost of a tonne round the arc's cycle."
        )
        page.append(note(meaning))
    own = winner.variable // told.network.arc_count
    if grafted := sum(arc // told.network.arc_count == own for arc in told.edits.grafted):
        page.append(
            note(f"First {counted(grafted, 'empty arc')} had to be grafted on its tree: see Trees.")
        )
    if winner.gamma < 0:
        page.append(note("It stands at its limit, so it enters by falling (γ = -1)."))
    page += stage_notes(told.network)
    page += [GAP, *_other_rules(names, choice.other_rules, winner.variable)]
    return [*page, *[note(COMPLETED)] * told.before.is_partial]


def outlook_page(pricing: Pricing, names: Names, in_full: bool = False) -> Page:
    """The candidates of a first basis, before any pivot."""
    total, most = pricing.network.variable_count, pricing.affordable
    found = pricing.among(0, min(total, most))
    scope = f"{total:,}" if total <= most else f"first {most:,}"
    count = len(found.variables)
    opening = (
        f"Of the {scope} variables, {count:,} would lower the cost: those are the candidates. "
        "A rule picks one to enter the basis."
    )
    page: Page = [
        Paragraph([Span("No pivot yet. ", "strong"), opening]),
        *stage_notes(pricing.network),
    ]
    if count:
        best = pricing.listed(pricing.ranked(found, MAX_LISTED if in_full else FEW))
        page += [GAP, *_candidates(names, best, count, NONE, set())]
        page += [GAP, *conventions(pricing.network)]
        page += [GAP, *_other_rules(names, picks_of_rules(pricing, NONE), NONE)]
    return [*page, *[note(COMPLETED)] * pricing.basis.is_partial]


def _rule_in_words(told: Explanation) -> str:
    choice, names, network = told.choice, told.names, told.network
    entering, priced = told.pivot.entering, counted(choice.looked_at, "variable")
    best = f"took the best of {counted(choice.candidate_count, 'candidate')}."
    if choice.candidate_count == 1:
        best = "found only this candidate."
    if choice.ties > 1:
        best += f" Of the {choice.ties:,} that tie, the lowest-numbered wins."
    start = names.variable(choice.looked_from or 0)
    if choice.look == "hand":
        return "It was chosen by hand. Any variable that lowers the cost may enter."
    if choice.look == "custom":
        return "A rule of the user's own chose it. Any variable that lowers the cost may enter."
    if choice.look == "proof":
        return (
            "The rule found no candidate, but the proof of optimality did. It searches every tree "
            "with more exact sums, and so sees gains that the rule takes for rounding."
        )
    if choice.look == "first":
        return f"The first-found rule went on from {start}, priced {priced} and stopped at it."
    if choice.look == "bland":
        stall = "" if choice.rule == "bland" else "In a stall, to rule out cycling, "
        if told.before.is_partial:
            return f"{stall}Bland's rule took the first candidate with both ends in its tree."
        return f"{stall}Bland's rule priced {priced} from the start, and took the first candidate."
    if choice.look in ("row", "station", "arc") and entering >= network.flow_count:
        return "The route rule went straight to this active row, because its price is negative."
    if choice.look == "arc" and told.is_empty_run(entering):
        return "The route rule prices the empty runs one by one, and this was among the steepest."
    if choice.look == "arc" and network.needs_whole_trees:
        return "The route rule needed no search for it, and took the first candidate that it tried."
    if choice.look == "arc":
        return (
            "The start found room for this freight along its tree, so the route rule priced only "
            "the first arc of that route."
        )
    if choice.look == "station":
        tail = int(network.tail[entering % network.arc_count])
        is_station = tail < network.root and network.nodes[tail].role == "station"
        return (
            f"A shortest-path search led the route rule to {'station ' * is_station}"
            f"{names.node(tail)}. It priced the {counted(choice.looked_at, 'arc')} from there into "
            f"the tree of {told.product_name(entering)}, and {best}"
        )
    if choice.rule == "block" and network.is_pure:
        return f"With one product, the block rule priced all {priced} and {best}"
    if choice.rule == "block":
        block = "the slacks" if entering >= network.flow_count else told.product_name(entering)
        return (
            f"The block rule prices one product, or the slacks, at a time. After {priced} it "
            f"stopped at {block}, and {best}"
        )
    return f"Dantzig's rule priced all {priced} and {best}"


def _candidates(
    names: Names, shown: list[PricedVariable], count: int, winner: int, tied: set[int]
) -> Page:
    rows = []
    for candidate in shown:
        wins = candidate.variable == winner
        role: Role = "enters" if wins else "plain"
        cells = [
            Span("▶" if wins else "=" if candidate.variable in tied else " ", role),
            Span(names.variable(candidate.variable), role),
            Span(str(candidate.gain), role),
            Span("falling" if candidate.gamma < 0 else "", "dim"),
        ]
        rows.append(Row(cells, Subject("variable", candidate.variable)))
    page: Page = [title("Candidates", "cost of a tonne"), Table((), "<<><", rows)]
    if count > len(shown):
        page.append(note(f"⋯  {count - len(shown):,} more"))
    return page


def reduced_cost_sum(whose: str, terms: list[CostTerm], candidate: PricedVariable) -> Page:
    rows = [
        Row([" " if index == 0 else "+" if term.sign > 0 else "-", term.what, str(term.value)])
        for index, term in enumerate(terms)
    ]
    total = Span(str(candidate.reduced_cost), "enters")
    rows.append(Row(["=", Span("reduced cost", "strong"), total]))
    return [title(f"{whose} reduced cost"), Table((), "<<>", rows)]


def _other_rules(names: Names, picks: dict[str, PricedVariable], winner: int) -> Page:
    rows = []
    for rule, habit in RULE_HABITS.items():
        pick = picks.get(rule)
        if pick is None:
            rows.append(Row([rule, Span(habit, "dim"), Span("too many to price here", "dim"), ""]))
            continue
        same = pick.variable == winner
        name = Span("the same", "dim") if same else Span(names.variable(pick.variable))
        cells = [Span(rule), Span(habit, "dim"), name, Span("" if same else str(pick.gain))]
        rows.append(Row(cells, Subject("variable", pick.variable)))
    return [title("What each rule would pick"), Table((), "<<<>", rows)]
