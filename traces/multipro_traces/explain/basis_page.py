"""The Basis page: the case, the active rows and correctors, and Q and Q⁻¹ before and after."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.cost import Cost
from multipro_engine.model.names import Names
from multipro_engine.support.text import fraction, quantity
from multipro_traces.explain.cases import case_rules
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.labels import MatrixLabels
from multipro_traces.explain.pure_page import pure_basis_page
from multipro_traces.explain.restructure import Coupling, coupling_of, tree_of
from multipro_traces.explain.stock_notes import row_notes
from multipro_traces.explain.sums import combination
from multipro_traces.explain.terms import VariableNumber, cycle_in_words, tonnes
from multipro_traces.explain.trees_page import IN, OUT, PROMOTED
from multipro_traces.explain.uses import uses_page
from multipro_traces.explain.worksheet import FEW, MANY, Worksheet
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

NO_ROWS = "No row is active, so there are no correctors, Q is empty and every price is 0."
LEGEND = (
    "An active row is full, and its price is what one more tonne of room would save. A column of "
    "Q is what one tonne round that corrector's cycle uses of each active row."
)

# On a large railway a few cycles have thousands of arcs, which the keys would wait for.
MAX_LOOKED_AT = 100
Shown = dict[VariableNumber, str]


def basis_page(told: Explanation, in_full: bool = False) -> Page:
    rule = case_rules(told.network)[told.case]
    page: Page = [Paragraph([Span(told.case, "title"), f": {rule.when}. {rule.effect}"]), GAP]
    if told.network.is_pure:
        return [*page, *pure_basis_page(told, 10 * MANY if in_full else MANY)]
    old, new = told.couplings
    if not old.correctors and not new.correctors:
        return [*page, Paragraph(NO_ROWS)]
    rows, columns = _labels(told, MANY if in_full else FEW)
    lists = Beside(_rows(told, rows), _correctors(told, columns))
    page += [lists, GAP]
    for name, inverse in (("Q", False), ("Q⁻¹", True)):
        after = _matrix(new, old, rows, columns, inverse)
        if told.changes_q:
            before = _matrix(old, None, rows, columns, inverse)
            page += [Beside([title(name, "before"), *before], [title(name, "after"), *after]), GAP]
        else:
            page += [title(name, "unchanged"), *after, GAP]
    page += _cycles(told, columns)
    on_cycles = (
        arc
        for basis, side in ((told.after, new), (told.before, old))
        for corrector in columns
        if corrector in side.correctors
        for arc in basis.cycle(corrector)
    )
    page += uses_page(told, islice(on_cycles, MAX_LOOKED_AT), MANY if in_full else 2 * FEW, rows)
    size = max(len(old.correctors), len(new.correctors))
    if size > min(len(rows), len(columns)):
        page.append(note(f"Q has {size:,} rows. Those nearest to the change are shown."))
    legend = f"{'* marks a new or changed entry. ' * told.changes_q}{LEGEND}"
    return [*page, note(legend), *row_notes(told.network, rows)]


def prices_page(basis: Basis, names: Names, commodity: int | None) -> Page:
    """The first step of a pivot: the rows' prices, and one commodity's potentials."""
    network, coupling = basis.network, coupling_of(basis)
    page: Page = [title("Row prices", "-π², from Q⁻¹")]
    if coupling.correctors:
        prices = [
            Row([names.row(slack - network.flow_count), str(price)], Subject("variable", slack))
            for slack, price in zip(coupling.active_rows, coupling.prices, strict=True)
        ]
        why = "They make each corrector's cycle cost nothing. Rows with room cost 0."
        page += [Table((), "<>", prices), note(why)]
    else:
        page.append(Paragraph(NO_ROWS))
    if commodity is None or not network.members[commodity]:
        return page
    potentials = basis.potentials(commodity)

    def arc_name(variable: int) -> str:
        return names.arc(variable % network.arc_count)

    rows = [
        Row(
            [
                b.name,
                combination([(1, names.node(b.parent)), (-1 if b.away else 1, arc_name(b.arc))]),
                str(Cost.of(potentials[b.node])),
            ],
            Subject("variable", b.arc),
        )
        for b in tree_of(basis, names, commodity).branches
    ]
    heading = title("Potentials", f"π¹ of product {names.commodity(commodity)}")
    with_prices = "its rows' prices, and with " * (not network.is_pure)
    rule = note(f"An arc counts with {with_prices}a minus if it leaves the parent.")
    tree: Page = [heading, Table(["station", "parent ± arc", ""], "<<>", rows), rule]
    return tree if network.is_pure else [Beside(page, tree)]


def matrices_page(sheet: Worksheet) -> Page:
    """Q and Q⁻¹ of one basis, whole."""
    side = coupling_of(sheet.basis)
    rows, columns = _labelled(sheet.labels, sheet.active), _labelled(sheet.labels, sheet.correctors)
    q, inverse = (
        [title(name), *_matrix(side, None, rows, columns, name != "Q")] for name in ("Q", "Q⁻¹")
    )
    return [Beside(q, inverse)]


def _labels(told: Explanation, most: int) -> tuple[Shown, Shown]:
    """Short names for the rows and correctors to show, the same before and after."""
    (old, new), pivot = told.couplings, told.pivot
    involved = {pivot.entering, pivot.leaving, pivot.promoted}
    moving = {move.variable for move in told.ratio.moves}
    correctors = sorted({*old.correctors, *new.correctors})
    columns = sorted(correctors, key=lambda c: (c not in involved, c not in moving))[:most]
    touched: set[int] = set()
    for side, basis in ((old, told.before), (new, told.after)):
        used = basis.q.rows_used_by(np.isin(basis.correctors, columns))
        touched.update(np.array(side.active_rows, int)[used].tolist())
    slacks = sorted({*old.active_rows, *new.active_rows})
    rows = sorted(slacks, key=lambda slack: (slack not in involved, slack not in touched))[:most]
    return _labelled(told.labels, rows), _labelled(told.labels, columns)


def _labelled(labels: MatrixLabels, variables: Sequence[int]) -> Shown:
    return {VariableNumber(v): labels[v] for v in sorted(variables, key=labels.number)}


def _rows(told: Explanation, labels: Shown) -> Page:
    old, new = (dict(zip(s.active_rows, map(str, s.prices), strict=True)) for s in told.couplings)
    rows = []
    for slack, label in labels.items():
        mark = Span("")
        if slack not in old:
            mark = Span("+ active", "leaves")
        elif slack not in new:
            mark = Span("- released", "enters")
        was, now = old.get(slack, "0"), new.get(slack, "0")
        price = [Span(now)] if was == now else [Span(f"{was} → ", "dim"), Span(now, "changed")]
        name = Span(told.row_name(slack), mark.role)
        rows.append(Row([Span(label, "dim"), name, price, mark], Subject("variable", slack)))
    return [title("Active rows", "and prices"), Table((), "<<><", rows)]


def _correctors(told: Explanation, labels: Shown) -> Page:
    pivot = told.pivot
    marks = {pivot.entering: IN, pivot.leaving: OUT, pivot.promoted: PROMOTED}
    rows = []
    for corrector, label in labels.items():
        mark = marks.get(corrector, Span(""))
        was, now = (float(basis.values[corrector]) for basis in (told.before, told.after))
        flow = [Span(tonnes(now))]
        if quantity(was) != quantity(now):
            flow = [Span(f"{quantity(was)} → ", "dim"), Span(tonnes(now), "changed")]
        name = Span(told.names.variable(corrector), mark.role)
        rows.append(Row([Span(label, "dim"), name, flow, mark], Subject("variable", corrector)))
    old, new = (side.correctors for side in told.couplings)
    return [
        title("Correctors", "and flows" if old == new else "old and new"),
        Table((), "<<><", rows),
    ]


def _cycles(told: Explanation, labels: Shown) -> Page:
    """The cycles that Q's columns describe. One that the pivot changes is shown as it was, too."""
    rows = []
    for corrector, label in labels.items():
        was, now = (
            cycle_in_words(basis, told.names, corrector) if corrector in side.correctors else ""
            for basis, side in zip((told.before, told.after), told.couplings, strict=True)
        )
        if was and was != now:
            rows.append(Row([Span(label, "dim"), Span(was, "dim"), Span("before", "dim")]))
        if now:
            rows.append(Row([Span(label, "dim"), now, Span("after" * (was != now), "changed")]))
    return [title("Correctors' cycles"), Table((), "<<<", rows), GAP]


def _entries(
    side: Coupling, rows: Shown, columns: Shown, inverse: bool
) -> dict[str, dict[str, str]]:
    """The shown part of Q or of Q⁻¹, by the labels of its rows and then of its columns."""
    down, across = (
        [(label, variables.index(v)) for v, label in shown.items() if v in variables]
        for shown, variables in ((rows, side.active_rows), (columns, side.correctors))
    )
    matrix = side.inverse if inverse else side.q
    if inverse:
        down, across = across, down
    lines = ((row, matrix[i]) for row, i in down)
    return {row: {column: fraction(line[j]) for column, j in across} for row, line in lines}


def _matrix(
    side: Coupling, earlier: Coupling | None, rows: Shown, columns: Shown, inverse: bool
) -> Page:
    entries = _entries(side, rows, columns, inverse)
    if not entries:
        return [note("empty")]
    old = entries if earlier is None else _entries(earlier, rows, columns, inverse)
    lines = []
    for row, values in entries.items():
        cells = [Span(row, "dim")]
        for column, value in values.items():
            changed = value != old.get(row, {}).get(column, "0")
            role: Role = "changed" if changed else "dim" if value == "0" else "plain"
            shown = f"{value}*" if changed else "· " if value == "0" else f"{value} "
            cells.append(Span(shown, role))
        lines.append(Row(cells))
    header = ["", *(f"{column} " for column in next(iter(entries.values())))]
    return [Table(header, ">" * len(header), lines, gap=1)]
