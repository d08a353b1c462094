"""Network mode's Basis page: where each arc stands, and what the pivot did to the potentials."""

import numpy as np

from multipro_engine.model.cost import Cost
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, IN_TREE
from multipro_engine.support.text import quantity
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.terms import limit_of, own_cost
from multipro_traces.explain.trees_page import FLIPPED, IN, OUT
from multipro_traces.text.layout import GAP, Page, Row, Span, Subject, Table, note, title

PLACES = {AT_ZERO: "at 0", AT_LIMIT: "at limit", IN_TREE: "tree"}
OPTIMAL_WHEN = (
    "A tree arc's reduced cost is 0. The plan is optimal once no arc at 0 has a negative one, and "
    "no arc at its limit a positive one."
)


def pure_basis_page(told: Explanation, most: int) -> Page:
    return [*_arcs(told, most), GAP, *_potentials(told, most), GAP, note(OPTIMAL_WHEN)]


def _arcs(told: Explanation, most: int) -> Page:
    network, after, pivot = told.network, told.after, told.pivot
    status, reduced = after.status[:], after.reduced_costs(0)
    arcs = np.flatnonzero((network.variable_limit[:] > 0) | (status == IN_TREE)).tolist()
    shown = arcs if len(arcs) <= most else [*told.before.cycle(pivot.entering)][:most]
    marks = {pivot.entering: IN, pivot.leaving: FLIPPED if told.case == "bound-flip" else OUT}
    rows = []
    for arc in shown:
        mark, amounts = marks.get(arc, Span("")), (after.values[arc], limit_of(network, arc))
        cells = [str(own_cost(network, arc)), *map(quantity, amounts), str(Cost.of(reduced[arc]))]
        words = [Span(told.arc_name(arc), mark.role), PLACES[status[arc]], *cells, mark]
        rows.append(Row(words, Subject("variable", arc)))
    header = ["arc", "is", "cost", "flow", "limit", "reduced", ""]
    aside = "after the pivot" if shown is arcs else "on the cycle, after the pivot"
    return [title("Arcs", aside), Table(header, "<<>>>><", rows)]


def _potentials(told: Explanation, most: int) -> Page:
    if told.tree is None:
        return [note("No potential changes.")]
    old, new, moved = told.before.potentials(0), told.after.potentials(0), told.tree.moved
    rows = [
        Row(
            [told.names.node(node), Span(f"{Cost.of(old[node])} →", "dim"), str(Cost.of(new[node]))]
        )
        for node in moved[:most]
    ]
    change = Cost.of(new[moved[0]] - old[moved[0]])
    why = (
        f"The stations that now hang by {told.arc_name(told.pivot.entering)} all change by "
        f"{change}, which brings its reduced cost to 0. No other potential changes."
    )
    more = [note(f"⋯  {len(moved) - most:,} more")] * (len(moved) > most)
    return [title("Potentials"), Table((), "<>>", rows), *more, note(why)]
