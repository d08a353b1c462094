"""What a tonne on each arc uses of the rows: the numbers that Q and the slacks' rates add up."""

from collections.abc import Collection, Iterable

from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.sums import combination
from multipro_traces.explain.terms import row_uses
from multipro_traces.text.layout import GAP, Page, Row, Subject, Table, note, title


def uses_page(
    told: Explanation, arcs: Iterable[int], most: int, rows: Collection[int] | None = None
) -> Page:
    """Of those arcs that use any row, or any of these `rows`, which are given as their slacks."""
    lines: list[Row] = []
    for arc in dict.fromkeys(arcs):
        uses = [
            (use, f"{told.labels[slack]} {told.row_name(slack)}".replace(" ", "\xa0"))
            for slack, use in row_uses(told.network, arc).items()
            if rows is None or slack in rows
        ]
        if uses:
            cells = [told.names.variable(arc), combination(uses, with_ones=True)]
            lines.append(Row(cells, Subject("variable", arc)))
        if len(lines) > most:
            break
    aside = "on each arc that moves" if rows is None else "of the active rows, on those cycles"
    page: Page = [title("What a tonne uses", aside), Table((), "<<", lines[:most])]
    return [*page, *[note("⋯  and more")] * (len(lines) > most), GAP] if lines else []
