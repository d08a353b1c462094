"""What a student is given to work from. A number appears only once it is no longer an answer."""

import numpy as np

from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE
from multipro_traces.explain.basis_page import NO_ROWS, matrices_page
from multipro_traces.explain.cases import CASE_RULES
from multipro_traces.explain.page import GAP, Page, Paragraph, Row, Span, Table, note, title
from multipro_traces.explain.sums import combination
from multipro_traces.explain.terms import Cost, limit_of, own_cost, quantity, row_uses
from multipro_traces.explain.trees_page import product_heading, tree_page
from multipro_traces.explain.working_page import SIGN_RULE
from multipro_traces.practice.exercise import Exercise

MAX_ALL_ARCS = 40
PLACES = {AT_ZERO: "at 0", AT_LIMIT: "at limit", IN_TREE: "tree"}
METHOD = (
    (
        "prices",
        "Each corrector closes a cycle in its product's tree. Its cycle cost adds each arc's own "
        "cost along → and subtracts it against ←. An active row's price is minus the sum of each "
        "cycle cost times its entry in that row's column of Q⁻¹. Other rows cost 0.",
    ),
    (
        "enters",
        "An arc's reduced cost is its cost, plus use × price for each of its rows, plus its head's "
        "potential, minus its tail's. A slack's is its row's price. A variable at 0 may enter if "
        "that is negative, and one at its limit if it is positive. M outweighs any money.",
    ),
    (
        "θ",
        "Send a tonne round the entering arc's cycle (backwards, if it falls), and add up what "
        "that uses of each active row. An entering slack just uses 1 of its own row. The "
        "correctors' rates are -Q⁻¹ times those uses. Each rate goes round its corrector's cycle: "
        "plus along →, minus against ←. A basic slack loses what its row's arcs gain, times their "
        "use. θ is the least of room ÷ rate, where room is the way to 0 or to the limit.",
    ),
    ("leaves", "The variable with that least ratio. It may be the entering arc itself."),
    ("case", "See what enters and what leaves, and find them below."),
    ("promotion", "Any corrector of the same product whose cycle uses the leaving tree arc."),
)


def arcs_in_play(exercise: Exercise) -> dict[int, list[int]]:
    """By commodity: all its open or basic arcs, or in a large problem those on the cycles asked."""
    sheet, network = exercise.sheet, exercise.sheet.network
    if network.commodity_count * network.real_count <= MAX_ALL_ARCS:
        status = sheet.basis.status
        arcs = {
            v for v in range(network.flow_count) if limit_of(network, v) or status[v] != AT_ZERO
        }
    else:
        closing = [*sheet.correctors, *exercise.entering_question.variables]
        closing += [exercise.trial.entering] if exercise.trial else []
        arcs = {v for arc in closing if arc < network.flow_count for v in sheet.signs(arc)}
    grouped: dict[int, list[int]] = {}
    for arc in sorted(arcs):
        grouped.setdefault(arc // network.arc_count, []).append(arc)
    return grouped


def arcs_page(exercise: Exercise) -> Page:
    sheet, network = exercise.sheet, exercise.sheet.network
    page: Page = []
    for commodity, arcs in arcs_in_play(exercise).items():
        header = ["arc", "is", "cost", "flow", "limit", "a tonne uses"]
        page.append(product_heading(sheet.basis, sheet.names, commodity))
        page.append(Table(header, "<<>>><", [_arc_row(exercise, arc) for arc in arcs]))
        if not exercise.hidden_prices:
            own, potentials = np.array(arcs) % network.arc_count, sheet.basis.potentials(commodity)
            nodes = sorted({*network.tail[own].tolist(), *network.head[own].tolist()})
            listed = (f"{sheet.names.node(n)}:\xa0{Cost.of(potentials[n])}" for n in nodes)
            page.append(Paragraph([Span("potentials  ", "dim"), ",  ".join(listed)]))
        page.append(GAP)
    if network.commodity_count * network.real_count > MAX_ALL_ARCS:
        page.append(
            note("Only the arcs on the cycles of the correctors and the choices are shown.")
        )
    return [*page, note("Freight through the root is unshipped. M outweighs any money.")]


def _arc_row(exercise: Exercise, arc: int) -> Row:
    sheet, network = exercise.sheet, exercise.sheet.network
    status = int(sheet.basis.status[arc])
    place = Span(sheet.labels[arc], "title") if status == CORRECTOR else Span(PLACES[status])
    uses = [(use, sheet.labels[slack]) for slack, use in row_uses(network, arc).items()]
    return Row(
        [
            sheet.names.arc(arc % network.arc_count),
            place if status >= IN_TREE else Span(place.text, "dim"),
            str(own_cost(network, arc)),
            quantity(float(sheet.basis.values[arc])),
            quantity(limit_of(network, arc)),
            combination(uses) if uses else "",
        ]
    )


def rows_page(exercise: Exercise) -> Page:
    """The coupling rows, the correctors' cycles, Q and Q⁻¹."""
    sheet, network = exercise.sheet, exercise.sheet.network
    arcs = [arc for own in arcs_in_play(exercise).values() for arc in own]
    rows = []
    for slack in sorted({*sheet.active, *(s for arc in arcs for s in row_uses(network, arc))}):
        row, is_active = slack - network.flow_count, slack in sheet.active
        price = "?" if slack in exercise.hidden_prices else str(sheet.price_of(slack))
        cells = [
            Span(sheet.labels[slack], "title" if is_active else "dim"),
            Span(sheet.names.row(row)),
            Span(quantity(float(network.capacity[row]))),
            Span(quantity(float(sheet.basis.values[slack]))),
            Span("active" if is_active else ""),
            Span(price, "strong" if is_active else "dim"),
        ]
        rows.append(Row(cells))
    page: Page = [Table(["", "row", "capacity", "slack", "", "price"], "<<>><>", rows), GAP]
    if not sheet.correctors:
        return [*page, Paragraph(NO_ROWS)]
    cycles = [
        Row([Span(cycle.label, "title"), sheet.names.variable(cycle.arc), cycle.route])
        for cycle in map(sheet.cycle, sheet.by_label(sheet.correctors))
    ]
    return [
        *page,
        title("Correctors' cycles", "flow rises along →, falls against ←"),
        Table((), "<<<", cycles),
        GAP,
        *matrices_page(sheet),
        note("A column of Q is what a tonne round that cycle uses of each active row. · is 0."),
    ]


def trees_in_play_page(exercise: Exercise) -> Page:
    sheet = exercise.sheet
    trees = [tree_page(sheet.basis, sheet.names, k, True, False) for k in arcs_in_play(exercise)]
    # Each tree's page ends with the same legend.
    return [*(block for tree in trees for block in tree[:-1]), *(trees[0][-1:] if trees else [])]


def method_page() -> Page:
    steps = [Row([Span(step, "title"), words]) for step, words in METHOD]
    cases = [Row([Span(case, "title"), rule.when]) for case, rule in CASE_RULES.items()]
    potentials = Paragraph([Span("Potentials ", "title"), f"are given. {SIGN_RULE}"])
    return [Table((), "<<", steps, 1), GAP, Table((), "<<", cases, 1), GAP, potentials]
