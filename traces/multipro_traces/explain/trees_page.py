"""The Trees page: a product's tree before and after a pivot."""

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.names import Names
from multipro_engine.pivots import NONE
from multipro_engine.support.text import counted, quantity
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.partial_trees import edits_page
from multipro_traces.explain.restructure import TreeOutline, tree_of
from multipro_traces.explain.stock_notes import EMPTY_RUNS, LAYERS
from multipro_traces.explain.terms import tonnes
from multipro_traces.explain.tree_drawing import MAX_UNFOLDED, Emphasis, TreeDrawing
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

MAX_UNASKED = 2
IN, OUT = Span("+ in", "enters"), Span("- out", "leaves")
PROMOTED, FLIPPED = Span("^ promoted", "promoted"), Span("~ flipped", "changed")
GRAFTED = Span("grafted", "dim")


def commodities_in(told: Explanation) -> list[int]:
    """Those whose arcs leave or enter, with the one whose tree may change first."""
    network, pivot = told.network, told.pivot
    arcs = [v for v in (pivot.leaving, pivot.entering) if v < network.flow_count]
    return list(dict.fromkeys(variable // network.arc_count for variable in arcs))


def trees_page(
    told: Explanation, commodity: int | None = None, in_full: bool = False, arrays: bool = False
) -> Page:
    """For one commodity or, if none is asked for, for those in the pivot."""
    page: Page = []
    chosen = commodities_in(told) if commodity is None else [commodity]
    if not chosen:
        page += [Paragraph("One slack replaces another, so no tree changes."), GAP]
        moving = [move.variable for move in told.ratio.moves if move.part == "corrector"]
        chosen = list(dict.fromkeys(v // told.network.arc_count for v in moving))[:MAX_UNASKED]
    for each in chosen:
        page += [*_before_and_after(told, each, in_full, arrays), GAP]
    if edits := edits_page(told.edits, told.names, told.network.arc_count, chosen):
        page += [*edits, GAP]
    return [*page, _legend(told.before, in_full, arrays)]


def tree_page(basis: Basis, names: Names, commodity: int, in_full: bool, arrays: bool) -> Page:
    """One tree as it stands."""
    tree = tree_of(basis, names, commodity)
    emphasis = Emphasis({}, (), _kept(basis, commodity, [], in_full))
    drawn = _side("", basis, names, tree, emphasis, arrays)[1:]
    return [product_heading(basis, names, commodity), *drawn, GAP, _legend(basis, in_full, arrays)]


def product_heading(basis: Basis, names: Names, commodity: int) -> Paragraph:
    problem, members = basis.network.problem, basis.network.members[commodity]
    if not members:
        return title("Empty wagons", "of the pools")
    products = [problem.products[member] for member in members]
    freight = tonnes(sum(product.tonnes for product in products))
    if products[0].origin:
        origin, destination = (
            names.station(problem.station_index[end])
            for end in (products[0].origin, products[0].destination)
        )
        freight += f" from {origin}" * (len(members) == 1) + f" to {destination}"
    elif products[0].surplus > 0:
        freight += f" wanted, and {tonnes(products[0].surplus)} spare that stay on arcs to the root"
    elif products[0].surplus < 0:
        freight += f" wanted, of which its sources lack {tonnes(-products[0].surplus)}"
    for name, factor in basis.network.rows.unusual_factors(commodity).items():
        freight += f", {name} {quantity(factor)}"
    freight += f": {len(members):,} products share this tree" * (len(members) > 1)
    return title(f"Product {names.commodity(commodity)}", freight)


def _before_and_after(told: Explanation, commodity: int, in_full: bool, arrays: bool) -> Page:
    pivot, names, change = told.pivot, told.names, told.tree
    if change is not None and change.before.commodity == commodity:
        old, new, moved = change.before, change.after, set(change.moved)
        swap: list[str | Span] = [
            Span(told.arc_name(change.arc_in), "enters" if pivot.promoted == NONE else "promoted"),
            " replaces ",
            Span(told.arc_name(change.arc_out), "leaves"),
            f", and {counted(len(moved), 'station')} (*) now ",
            "hangs by it." if len(moved) == 1 else "hang by it.",
        ]
    else:
        old, new = (tree_of(basis, names, commodity) for basis in (told.before, told.after))
        has_tree = told.network.members[commodity]
        moved, swap = set(), ["Its tree keeps the same arcs." if has_tree else EMPTY_RUNS]
    involved = [pivot.entering, pivot.leaving, pivot.promoted]
    kept = _kept(told.before, commodity, involved, in_full)
    promoted = {pivot.promoted: PROMOTED}
    departure, arrival = (FLIPPED, FLIPPED) if pivot.entering == pivot.leaving else (OUT, IN)
    grafted: dict[int, Span] = dict.fromkeys(told.edits.grafted, GRAFTED)
    before = Emphasis({**grafted, pivot.leaving: departure, **promoted}, moved, kept)
    after = Emphasis({pivot.entering: arrival, **promoted}, moved, kept)
    sides = Beside(
        _side("before", told.before, names, old, before, arrays),
        _side("after", told.after, names, new, after, arrays),
    )
    return [product_heading(told.before, names, commodity), Paragraph(swap), sides]


def _kept(basis: Basis, commodity: int, variables: list[int], in_full: bool) -> set[int] | None:
    """The ends of the arcs in the pivot, and the commodity's own stations if they are few."""
    network = basis.network
    if in_full or network.node_count <= MAX_UNFOLDED:
        return None
    arcs = [v % network.arc_count for v in variables if v // network.arc_count == commodity]
    terminals = network.supply[commodity].nonzero()[0].tolist()
    ends = [*network.tail[arcs].tolist(), *network.head[arcs].tolist()]
    return {network.root, *ends, *terminals[:MAX_UNFOLDED]}


def _side(
    label: str, basis: Basis, names: Names, tree: TreeOutline, emphasis: Emphasis, arrays: bool
) -> Page:
    network = basis.network
    page: Page = [note(label)]
    correctors = tree.correctors
    if network.members[tree.commodity]:
        page.append(
            _arrays(tree, names, network.arc_count, emphasis)
            if arrays
            else TreeDrawing(tree, network.root, emphasis).table()
        )
    elif emphasis.kept is not None and len(correctors) > MAX_UNFOLDED:
        page.append(note(f"{len(correctors):,} runs are in the basis"))
        correctors = [each for each in correctors if each in emphasis.marks]
    for heading, variables in (("correctors", correctors), ("at their limit", tree.at_limit)):
        rows = []
        for variable in variables:
            mark = emphasis.marks.get(variable, Span(""))
            arc = Span(f" {names.arc(variable % network.arc_count)}", mark.role)
            cells = [arc, Span(tonnes(basis.values[variable])), mark]
            rows.append(Row(cells, Subject("variable", variable)))
        if rows:
            page += [note(f"{heading}:"), Table((), "|><", rows)]
        elif heading == "correctors" and not (tree.correctors or network.is_pure):
            page.append(note("correctors: none"))
    return page


def _arrays(tree: TreeOutline, names: Names, arc_count: int, emphasis: Emphasis) -> Table:
    rows = [Row([Span("root", "dim"), "", "", ""])]
    for branch in tree.branches:
        mark = emphasis.marks.get(branch.arc, Span(""))
        arc = f"{'+' if branch.away else '-'}{branch.arc % arc_count + 1}"
        cells = [branch.name, names.node(branch.parent), arc, mark.text]
        rows.append(Row([Span(cell, mark.role) for cell in cells], Subject("variable", branch.arc)))
    return Table(["FUX", "PIA", "KLP", ""], "<<><", rows)


def _legend(basis: Basis, in_full: bool, arrays: bool) -> Paragraph:
    if arrays:
        return note(
            "FUX lists the nodes in preorder. PIA is a node's parent, and KLP the number of the "
            "arc to it: + if that points away from the parent."
        )
    folded = not in_full and basis.network.node_count > MAX_UNFOLDED
    return note(
        "← or ↑: the arc runs from the station to its parent; → or ↓: from the parent to it. "
        "Freight through the root is unshipped."
        + " (+n): stations folded away below." * folded
        + " Fast mode leaves out the stations that a product does not use." * basis.is_partial
        + " A depot holds freight until it is loaded, and the arc from it to the origin counts in "
        "that wagon's fleet."
        * bool(basis.network.loaded_wagon)
        + " Where a station limits the freight that starts or ends there, that freight passes a "
        "loading or unloading node of its own."
        * bool(basis.network.connectors and not basis.network.layers)
        + LAYERS * bool(basis.network.layers)
    )
