"""The update of Q⁻¹, derived: each row is an equation, and a pivot solves one for another."""

from dataclasses import replace

from multipro_engine.support.text import counted, fraction
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.sums import combination
from multipro_traces.explain.update import OWN, PIVOT_ROW, InverseRow, UpdateWorking
from multipro_traces.explain.worksheet import ENTERING
from multipro_traces.text.layout import Page, Paragraph, Role, Row, Span, Table, note, title

# On this page the entering variable's rise has a letter, since "in" would be lost in the prose.
RISE = "x"
MEANING = (
    "A row of Q⁻¹ is an equation. It says how far its corrector must move to keep the active rows "
    "full, if r1, r2 and so on are extra tonnes of room in those rows. Add to it how the corrector "
    f"responds when the entering variable rises by {RISE} tonnes, which Ratio has found."
)


def update_page(told: Explanation, update: UpdateWorking) -> Page:
    heading = title("Q⁻¹ update", "an ordinary pivot, on the few rows that are kept")
    if update.pivot_row is None:
        why = "No variable leaves the basis"
        if told.case == "tree-swap":
            why = "No corrector's cycle uses the leaving arc"
        return [heading, Paragraph(f"{why}, so Q⁻¹ stays as it is.")]
    before = [_line(update, row, "plain", row.column) for row in update.before if row.label != OWN]
    first, *changed = update.after
    page: Page = [
        heading,
        note(MEANING),
        _equations(before) if before else note("Q⁻¹ has no rows yet."),
    ]
    page += [
        _step(1, _why_this_row(told)),
        *(Paragraph([Span(c.label, "title"), f" goes {c.route}"], 3) for c in update.cycles),
        _equations([_pivot_row(told, update, update.pivot_row)]),
        _step(
            2,
            "Once it has left, it must stay at its bound whatever room the rows get, and the "
            f"entering variable moves instead. So set {PIVOT_ROW} = 0 and solve for {RISE}, "
            f"which divides the row by the pivot element, {fraction(update.pivot_element)}:",
        ),
        _equations([_line(update, replace(first, label=RISE), "changed")]),
    ]
    if changed:
        page += [
            _step(3, f"Put that in place of {RISE} in every other row that has it:"),
            _equations([_line(update, row, "changed") for row in changed]),
        ]
    if update.rows_left_out:
        page.append(note(f"⋯  {counted(update.rows_left_out, 'more row')}, found in the same way"))
    return [*page, Paragraph(_outcome(told, update))]


def _step(number: int, words: str) -> Table:
    return Table((), "<<", [Row([Span(f"{number}.", "strong"), words])], gap=1)


def _equations(lines: list[Row]) -> Table:
    return Table((), "><", lines, gap=1)


def right_side(update: UpdateWorking, row: InverseRow, column: float) -> str:
    """`column` is the pivot column's entry, which is minus the rate."""
    terms = [*zip(row.entries, update.columns, strict=True), (-column, RISE)]
    return combination([term for term in terms if term[0]]) + " + …" * bool(update.columns_left_out)


def _line(update: UpdateWorking, row: InverseRow, role: Role, column: float = 0.0) -> Row:
    aside = Span(f"  ({row.operation})" * (row.label == "rest"), "dim")
    right = [Span("=\xa0"), Span(right_side(update, row, column), role), aside]
    return Row([Span(f"   {row.label}", "title"), right])


def _pivot_row(told: Explanation, update: UpdateWorking, row: InverseRow) -> Row:
    """In the correctors' labels, and then in the rows'."""
    parts = [*zip(update.factors.values(), update.factors, strict=True)]
    if (own := update.before[-1]).label == OWN:
        parts += [*zip(own.entries, update.columns, strict=True), (-own.column, RISE)]
    made, right = combination([p for p in parts if p[0]]), right_side(update, row, row.column)
    steps = [Span(f"=\xa0{made} " * (made != right)), Span("=\xa0"), Span(right, "leaves")]
    return Row([Span(f"   {PIVOT_ROW}", "title"), steps])


def _why_this_row(told: Explanation) -> str:
    leaving = told.pivot.leaving
    start = f"The pivot row, {PIVOT_ROW}, is the equation of what leaves"
    if told.case in ("corrector-swap", "release"):
        return f"{start}. That is corrector {told.labels[leaving]}, so Q⁻¹ has it already:"
    if leaving >= told.network.flow_count:
        return (
            f"{start}: the slack of {told.labels[leaving]}, {told.row_name(leaving)}. A slack "
            "gains any room that its own row gets, and loses what each cycle uses of that row:"
        )
    return (
        f"{start}: tree arc {told.arc_name(leaving)}. A tree arc moves only with the cycles "
        "through it. So add those that run along it, and subtract those that run against it:"
    )


def _outcome(told: Explanation, update: UpdateWorking) -> list[str | Span]:
    if update.is_unchanged:
        return [
            Span("So Q⁻¹ ends unchanged. ", "strong"),
            f"No corrector's row has {RISE}, and the entering arc joins its tree, so its own "
            "row is not kept. Each rerouted cycle uses as much of each active row as it did.",
        ]
    words = []
    if (label := update.after[0].label) == ENTERING:
        kind = "slack" if told.pivot.entering >= told.network.flow_count else "tree arc"
        words.append(f"The entering variable is a {kind}, so Q⁻¹ does not keep its row.")
    else:
        words.append(f"The entering arc is now corrector {label}, so Q⁻¹ keeps the row of {RISE}.")
    for dropped in update.dropped:
        if dropped[0] == "r":
            words.append(f"{dropped} is no longer active, so its column goes.")
        else:
            fate = "is promoted into its tree" if told.pivot.promoted >= 0 else "has left"
            words.append(f"{dropped} {fate}, so its row goes.")
    words += [
        f"{added} is now active, and has a column." for added in update.added if added[0] == "r"
    ]
    return [" ".join(words)]
