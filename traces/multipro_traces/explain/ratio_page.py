"""The Ratio page: the entering cycle, the correctors' response, and what stops the step."""

import math

from multipro_engine.support.text import counted, quantity
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.ratio import RatioEntry, is_as_fast
from multipro_traces.explain.stock_notes import row_notes
from multipro_traces.explain.terms import cycle_in_words, signed
from multipro_traces.explain.uses import uses_page
from multipro_traces.explain.worksheet import FEW, MANY
from multipro_traces.text.layout import (
    GAP,
    Page,
    Paragraph,
    Role,
    Row,
    Span,
    Subject,
    Table,
    Words,
    note,
    title,
)

MAX_UNFOLDED, MAX_TIED, MAX_NOTED = 14, 5, 50
PARTS = {"entering": "enters", "tree": "p¹ tree", "corrector": "p² corr.", "slack": "p³ slack"}
TIE_BREAKS = {
    "perturbed": "The one with the least ratio in ε leaves.",
    "rounding": "In the solver's rounded numbers they did not, and this one came first.",
    "fastest": "The one that changes fastest leaves, since dividing by it is safest.",
    "lowest": "Of those that change fastest, the lowest-numbered leaves.",
    "deepest": "Of those that change fastest, an arc outside the trees leaves, or else the tree "
    "arc farthest from the root; then the lowest-numbered. So an emptied route is not reversed.",
    "chosen": "Any of them may leave, and this one was chosen.",
    "bland": "Under Bland's rule the lowest-numbered leaves.",
}
PERTURBED = (
    "The solve had stalled on such ties, so capacities now count as a little larger, each by its "
    "own multiple of ε. That is too little to change a flow, but it tells the blockers apart."
)
LEGEND = (
    "The rate is the change for each tonne of θ. The ratio is the θ that takes a variable to its "
    "bound."
)
SLACK = " A slack is the room left under a capacity."


def ratio_page(told: Explanation, in_full: bool = False) -> Page:
    test = told.ratio
    bound = "zero" if test.leaving.rate < 0 else f"its limit of {quantity(test.leaving.bound)}"
    headline: Words = [
        Span(f"θ = {quantity(test.theta)}", "strong"),
        ", the least ratio: ",
        Span(told.names.variable(test.leaving.variable), "leaves"),
        f" {'reaches' if test.theta else 'is already at'} {bound}.",
    ]
    page: Page = [Paragraph(headline), *_moves(told, in_full, with_ratios=True), GAP]
    if test.tied:
        ties = Span(f"{counted(len(test.tied) + 1, 'variable')} tie. ", "strong")
        rule = _tie_break(told)
        if test.perturbed and test.tie_break not in ("idle", "chosen", "rounding"):
            page += [Paragraph([ties, PERTURBED]), *_perturbed_ratios(told, in_full)]
            still_tied = "" if test.tie_break == "perturbed" else "Several have the least. "
            page.append(Paragraph(still_tied + rule))
        else:
            page.append(Paragraph([ties, rule]))
        page.append(GAP)
    limits = [
        ("θ₁", test.theta1, "a basic variable falls to zero"),
        ("θ₂", test.theta2, "a basic variable rises to its limit"),
        ("θ₃", test.theta3, "the entering variable meets its other bound"),
    ]
    binding = 2 if test.leaving.part == "entering" else int(test.leaving.rate > 0)
    rows = [
        Row(
            [
                Span(name, "title"),
                quantity(step),
                meaning,
                Span("◀\xa0θ" * (n == binding), "leaves"),
            ]
        )
        for n, (name, step, meaning) in enumerate(limits)
    ]
    slacks = [move.variable for move in test.moves if move.variable >= told.network.flow_count]
    notes = [note(LEGEND + SLACK * bool(slacks)), *row_notes(told.network, slacks[:MAX_NOTED])]
    page += [Table((), "<><<", rows), GAP, *_cycles(told, in_full), GAP]
    return [*page, *_uses(told, in_full), *notes]


def _uses(told: Explanation, in_full: bool) -> Page:
    arcs = (move.variable for move in told.ratio.moves if move.variable < told.network.flow_count)
    return uses_page(told, arcs, MANY if in_full else FEW)


def _tie_break(told: Explanation) -> str:
    """The rule, and how it leads to the variable that left."""
    test, network, name = told.ratio, told.network, told.names.variable
    if test.tie_break == "idle":
        arc = told.pivot.entering % network.arc_count
        tail, head = (told.names.node(int(end[arc])) for end in (network.tail, network.head))
        spared = " One on a corrector's cycle is passed over, to spare work on Q."
        return (
            f"Climb the tree from the entering arc's tail, {tail}, and then from its head, {head}. "
            f"The first of them that you meet leaves: {name(told.pivot.leaving)}."
            + spared
            * bool(len(told.before.correctors))
        )
    if test.tie_break not in ("lowest", "bland"):
        return TIE_BREAKS[test.tie_break]
    rivals = (m for m in test.tied if test.tie_break == "bland" or is_as_fast(m, test.leaving))
    order = [name(v) for v in sorted(move.variable for move in (test.leaving, *rivals))]
    return f"{TIE_BREAKS[test.tie_break][:-1]}: {order[0]} comes before {order[1]}."


def _perturbed_ratios(told: Explanation, in_full: bool) -> Page:
    ratios, rows = told.ratio.perturbed, []
    for each in ratios if in_full else ratios[:MAX_TIED]:
        leaves = each.variable == told.pivot.leaving
        name = told.row_name if each.variable >= told.network.flow_count else told.names.variable
        cells = name(each.variable), f"{each.room:.4f}\xa0ε", f"{each.ratio:.4f}\xa0ε"
        spans = [
            Span(cell, "leaves" if leaves else "plain") for cell in (*cells, "◀\xa0out" * leaves)
        ]
        rows.append(Row(spans, Subject("variable", each.variable)))
    more = f"⋯  {len(ratios) - len(rows):,} more, none with a smaller ratio"
    table = Table(["variable", "more room", "more ratio", ""], "<>><", rows)
    return [table, *[note(more)] * (len(rows) < len(ratios))]


def direction_page(told: Explanation, in_full: bool = False) -> Page:
    """The same, before the ratio test."""
    moves = _moves(told, in_full, with_ratios=False)
    return [
        *_cycles(told, in_full),
        GAP,
        *_uses(told, in_full),
        title("Direction", "the change for each tonne of θ"),
        *moves,
    ]


def _cycles(told: Explanation, in_full: bool) -> Page:
    names, entering = told.names, told.pivot.entering
    page: Page = []
    if entering < told.network.flow_count and not told.is_empty_run(entering):
        way = "rises along →, falls against ←" if told.pivot.gamma > 0 else "travelled backwards"
        cycle = cycle_in_words(told.before, names, entering)
        page += [title("Entering cycle", f"flow {way}"), Paragraph(cycle, 2)]
    if told.upset:
        uses = [
            Row([signed(use), told.row_name(slack)], Subject("variable", slack))
            for slack, use in told.upset.items()
        ]
        page += [
            title(
                "Active rows upset",
                "by that run alone" if told.is_empty_run(entering) else "by that cycle alone",
            ),
            Table((), "><", uses),
        ]
    responding = [move for move in told.ratio.moves if move.part == "corrector"]
    rows = [
        Row(
            [
                signed(move.rate),
                names.variable(move.variable),
                cycle_in_words(told.before, names, move.variable),
            ],
            Subject("variable", move.variable),
        )
        for move in (responding if in_full else responding[:MAX_UNFOLDED])
    ]
    if told.network.is_pure:
        return page
    if not rows:
        return [*page, note("No active row is upset, so no corrector responds (p² = 0).")]
    response = title("Correctors' response", "p², from Q⁻¹, keeps the active rows full")
    page += [response, Table((), "><<", rows)]
    if more := len(responding) - len(rows):
        page.append(note(f"⋯  {more:,} more"))
    return [*page, *_unequal_tonnes(told)]


def _unequal_tonnes(told: Explanation) -> Page:
    """Why a rate need not be ±1, where that is down to a product's weight or volume."""
    network = told.network
    arcs = (move.variable for move in told.ratio.moves if move.part != "slack")
    moving = sorted({v // network.arc_count for v in arcs if v < network.flow_count})
    unusual = [
        f"product {told.names.commodity(commodity)} has {name} {quantity(factor)}"
        for commodity in moving
        for name, factor in network.rows.unusual_factors(commodity).items()
    ]
    listed = "; ".join(unusual[:MAX_UNFOLDED]) + "; …" * (len(unusual) > MAX_UNFOLDED)
    families = (each for each in network.rows.families if each.factor and len(each.capacity))
    uses = (
        f"its {each.factor} of a {each.words.split()[0].removesuffix('s')}" for each in families
    )
    words = f"A tonne uses {' and '.join(uses)}: {listed}."
    return [note(words)] if unusual else []


def _moves(told: Explanation, in_full: bool, with_ratios: bool) -> Page:
    test = told.ratio
    shown = test.moves
    if not in_full and len(shown) > MAX_UNFOLDED:
        nearest = sorted(shown[1:], key=lambda move: (move is not test.leaving, move.ratio))
        kept = {move.variable for move in nearest[: MAX_UNFOLDED - 5]}
        shown = [shown[0], *(move for move in shown if move.variable in kept)]
    header = ["", "variable", "rate", "before", "after", "bound", "ratio", ""]
    count = len(header) if with_ratios else 4
    rows = [
        Row(_cells(told, move, with_ratios)[:count], Subject("variable", move.variable))
        for move in shown
    ]
    page: Page = [Table(header[:count], "<<>>>>><"[:count], rows)]
    if len(shown) < len(test.moves):
        page.append(note(f"⋯  {len(test.moves) - len(shown):,} more, none with a smaller ratio"))
    return page


def _cells(told: Explanation, move: RatioEntry, with_ratios: bool) -> list[Span]:
    leaves = with_ratios and move is told.ratio.leaving
    role: Role = "leaves" if leaves else "enters" if move.part == "entering" else "plain"
    free: Role = "dim" if math.isinf(move.ratio) else role
    name = told.row_name if move.part == "slack" else told.names.variable
    verdict = Span("◀\xa0out", role) if leaves else Span("tie" * move.blocks, "changed")
    return [
        Span(PARTS[move.part].removeprefix("p¹ " * told.network.is_pure), "dim"),
        Span(name(move.variable), role),
        Span(signed(move.rate), role),
        Span(quantity(move.before), role),
        Span(quantity(move.after), role),
        Span(quantity(move.bound), free),
        Span(quantity(move.ratio), free),
        verdict,
    ]
