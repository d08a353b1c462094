"""What a student is given to work from. A number appears only once it is no longer an answer."""

from collections.abc import Iterable

import numpy as np

from multipro_engine.model.cost import Cost
from multipro_engine.pivots import AT_ZERO, CORRECTOR, IN_TREE
from multipro_engine.support.text import fraction, quantity
from multipro_traces.explain.basis_page import NO_ROWS, matrices_page
from multipro_traces.explain.cases import case_rules
from multipro_traces.explain.pure_page import PLACES
from multipro_traces.explain.sums import combination
from multipro_traces.explain.terms import limit_of, own_cost, row_uses
from multipro_traces.explain.trees_page import product_heading, tree_page
from multipro_traces.explain.working_page import sign_rule
from multipro_traces.explain.worksheet import MANY
from multipro_traces.practice.exercise import Exercise
from multipro_traces.practice.method import METHOD, PURE_METHOD, WORDS
from multipro_traces.practice.questions import HARD_STEPS, STEPS
from multipro_traces.text.layout import GAP, Page, Paragraph, Row, Span, Table, note, title

MAX_ALL_ARCS = 40


def columns_in_play(exercise: Exercise) -> dict[int, dict[int, float]]:
    """The columns of Q⁻¹ that are shown: all, or in a large Q those that the question needs."""
    sheet, trial = exercise.sheet, exercise.trial
    rows: Iterable[int] = sheet.active
    if len(sheet.active) > sheet.limit:
        rows = sheet.upset(trial.entering, 1) if trial else exercise.asked_rows
    return {slack: sheet.inverse_column(slack) for slack in rows}


def correctors_in_play(exercise: Exercise) -> list[int]:
    return exercise.sheet.by_label(set[int]().union(*columns_in_play(exercise).values()))


def arcs_in_play(exercise: Exercise) -> dict[int, list[int]]:
    """By commodity: all its open or basic arcs, or in a large problem those on the cycles asked."""
    sheet, network, trial = exercise.sheet, exercise.sheet.network, exercise.trial
    if network.commodity_count * network.real_count <= MAX_ALL_ARCS:
        status = sheet.basis.status
        arcs = {
            v for v in range(network.flow_count) if limit_of(network, v) or status[v] != AT_ZERO
        }
    else:
        closing = correctors_in_play(exercise)[:MANY]
        closing += [trial.entering] if trial else exercise.entering_question.variables
        arcs = {v for arc in closing if arc < network.flow_count for v in sheet.signs(arc)}
        arcs.update(*(sheet.basis.path_from(*asked) for asked in exercise.asked_potentials))
    grouped: dict[int, list[int]] = {}
    for arc in sorted(arcs):
        grouped.setdefault(arc // network.arc_count, []).append(arc)
    return grouped


def _before_the_pivot(exercise: Exercise) -> Page:
    return [note("As it was before the pivot.")] if exercise.pivot else []


def arcs_page(exercise: Exercise) -> Page:
    sheet, network = exercise.sheet, exercise.sheet.network
    page = _before_the_pivot(exercise)
    for commodity, arcs in arcs_in_play(exercise).items():
        header = ["arc", "is", "cost", "flow", "limit", "a tonne uses" * bool(network.row_count)]
        page.append(product_heading(sheet.basis, sheet.names, commodity))
        page.append(Table(header, "<<>>><", [_arc_row(exercise, arc) for arc in arcs]))
        if "potentials" not in exercise.withheld:
            own, potentials = np.array(arcs) % network.arc_count, sheet.basis.potentials(commodity)
            nodes = sorted({*network.tail[own].tolist(), *network.head[own].tolist()})
            listed = (f"{sheet.names.node(n)}:\xa0{Cost.of(potentials[n])}" for n in nodes)
            page.append(Paragraph([Span("potentials  ", "dim"), ",  ".join(listed)]))
        page.append(GAP)
    if network.commodity_count * network.real_count > MAX_ALL_ARCS:
        page.append(note("Only the arcs on the cycles that this step needs are shown."))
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
    """The active rows, the correctors' cycles, Q and Q⁻¹, and then the rows with room."""
    sheet, network = exercise.sheet, exercise.sheet.network
    arcs = [arc for own in arcs_in_play(exercise).values() for arc in own]
    slacks = {*columns_in_play(exercise), *(s for arc in arcs for s in row_uses(network, arc))}
    active, others = [], []
    for slack in sorted(slacks):
        label, name = sheet.labels[slack], sheet.names.row(slack - network.flow_count)
        if slack in sheet.column_of:
            price = "?" if slack in exercise.hidden_prices else str(sheet.price_of(slack))
            active.append(Row([Span(label, "title"), name, Span(price, "strong")]))
        else:
            others.append(Row([label, name, quantity(float(sheet.basis.values[slack]))]))
    page: Page = [Paragraph(NO_ROWS)]
    if sheet.active:
        page = [title("Active rows", "and prices"), Table((), "<<>", active), *_q_page(exercise)]
    if others:
        page += [GAP, title("Other rows", "and slacks; each price is 0"), Table((), "<<>", others)]
    return [*_before_the_pivot(exercise), *page]


def _q_page(exercise: Exercise) -> Page:
    sheet, correctors = exercise.sheet, correctors_in_play(exercise)
    cycles = []
    for cycle in map(sheet.cycle, correctors[:MANY]):
        route = "?" if "cycles" in exercise.withheld else cycle.route
        cycles.append(Row([Span(cycle.label, "title"), sheet.names.variable(cycle.arc), route]))
        if exercise.hidden_prices and "cycles" not in exercise.withheld:
            costs = (str(own_cost(sheet.network, arc)) for arc in sheet.signs(cycle.arc))
            cycles.append(Row(["", Span("arcs' costs", "dim"), ", ".join(costs)]))
    page: Page = [
        GAP,
        title("Correctors' cycles", "flow rises along →, falls against ←"),
        Table((), "<<<", cycles),
    ]
    if len(correctors) > MANY:
        page.append(note(f"⋯  {len(correctors) - MANY:,} more: too many to follow by hand"))
    if "Q" in exercise.withheld:
        return [*page, GAP, note("Q is for you to find. The app then gives Q⁻¹.")]
    if len(sheet.active) <= sheet.limit:
        meaning = "A column of Q is a cycle's use of each row. · is 0."
        return [*page, GAP, *matrices_page(sheet), note(meaning)]
    columns = [
        Row(
            [
                Span(sheet.labels[slack], "title"),
                ",  ".join(f"{sheet.labels[c]}:\xa0{fraction(e)}" for c, e in column.items()),
            ]
        )
        for slack, column in columns_in_play(exercise).items()
    ]
    needed = f"of its {len(sheet.active):,}, those needed now; other entries are 0"
    return [*page, GAP, title("Columns of Q⁻¹", needed), Table((), "<<", columns)]


def trees_in_play_page(exercise: Exercise) -> Page:
    sheet = exercise.sheet
    trees = [tree_page(sheet.basis, sheet.names, k, True, False) for k in arcs_in_play(exercise)]
    # Each tree's page ends with the same legend.
    blocks = [*(block for tree in trees for block in tree[:-1]), *(trees[0][-1:] if trees else [])]
    return [*_before_the_pivot(exercise), *blocks]


def method_page(exercise: Exercise) -> Page:
    """Every step, beginning with the one that is being asked."""
    network, page = exercise.sheet.network, Page()
    method = {**(PURE_METHOD if network.is_pure else METHOD), "potentials": (sign_rule(network),)}
    first = STEPS.index(exercise.question.step) if exercise.question else 0
    for step in STEPS[first:] + STEPS[:first]:
        rows = [Row([Span(str(n), "dim"), line]) for n, line in enumerate(method.get(step, ()), 1)]
        if step == "case":
            rows = [Row([case, rule.when]) for case, rule in case_rules(network).items()]
        is_given = step in HARD_STEPS and not exercise.is_hard
        page += [
            title(step, "given at this level" * is_given),
            Table((), "<<", rows, 1),
            GAP,
        ] * bool(rows)
    words = [Row([Span(word, "strong"), meaning]) for word, meaning in WORDS.items()]
    glossary: Page = [title("words"), Table((), "<<", words, 1), GAP] * (not network.is_pure)
    return [*page, *glossary] if exercise.confirmed else [*glossary, *page]
