"""The Working page: every price, potential, rate and entry of Q⁻¹ as a sum to check by hand."""

from collections.abc import Sequence

from multipro_engine.model.network import Network
from multipro_engine.support.text import counted
from multipro_traces.explain.basis_page import NO_ROWS, matrices_page
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.labels import MatrixLabels
from multipro_traces.explain.partial_trees import basis_in_view
from multipro_traces.explain.restructure import tree_of
from multipro_traces.explain.sums import Sum, in_names, worked
from multipro_traces.explain.update_page import update_page
from multipro_traces.explain.working import Blocks, Working
from multipro_traces.explain.worksheet import (
    ENTERING,
    FEW,
    MANY,
    Cycle,
    PotentialWorking,
    PriceWorking,
    ResponseWorking,
    Worksheet,
)
from multipro_traces.replay import Replay
from multipro_traces.text.layout import (
    GAP,
    Beside,
    Page,
    Paragraph,
    Row,
    Span,
    Table,
    note,
    title,
)

PARTS = ("prices", "potentials", "response", "update", "blocks")


def sign_rule(network: Network) -> str:
    priced = (
        ": so root→A, which costs M, counts -M. An arc brings the price of each active row that it "
        "uses, with the same sign"
    )
    return (
        "Walk from the station to the root. Add an arc that points the way you walk (→), and "
        f"subtract one that points against you (←){priced * (not network.is_pure)}. The root's "
        "potential is 0."
    )


def working_page(told: Explanation, in_full: bool = False, parts: Sequence[str] = PARTS) -> Page:
    working = Working(told, in_full)
    pages = {
        "prices": lambda: prices_working(working.sheet, working.prices),
        "potentials": lambda: _potentials(working),
        "response": lambda: response_working(told.network, working.response),
        "update": lambda: update_page(told, working.update),
        "blocks": lambda: _blocks(working.blocks),
    }
    if told.network.is_pure:
        parts = [part for part in parts if part in ("potentials", "response")] or ["potentials"]
    return [block for name in parts for block in (GAP, *pages[name]())][1:]


def basis_working_page(replay: Replay, count: int, commodity: int, in_full: bool = False) -> Page:
    """The prices, one commodity's potentials and the blocks of the basis after `count` pivots."""
    basis, trace = basis_in_view(replay, count), replay.trace
    sheet = Worksheet(basis, trace.names, MatrixLabels(trace, count), MANY if in_full else FEW)
    nodes = [branch.node for branch in tree_of(basis, trace.names, commodity).branches]
    page = potentials_working(trace.network, sheet.potentials(commodity, nodes[: sheet.limit]))
    if trace.network.is_pure:
        return page
    return [*prices_working(sheet, sheet.prices()), GAP, *page, GAP, *_blocks(Blocks.of(basis))]


def sums_table(sums: Sequence[Sum], left_out: int = 0, noun: str = "") -> Page:
    rows = []
    for line in sums:
        label = Span(line.label, "title")
        rows += [Row([label, line.name]), Row(["", worked(line)])]
    return [Table((), "<<", rows, gap=1), *_more(left_out, noun)] if rows else []


def prices_working(sheet: Worksheet, prices: PriceWorking) -> Page:
    heading = title("Row prices", "they make every corrector's cycle cost nothing")
    if not prices.rows:
        return [heading, Paragraph(NO_ROWS)]
    costs = []
    for cycle, cost in zip(prices.cycles, prices.cycle_costs, strict=True):
        route = [Span(cost.name), Span("  round ", "dim"), Span(cycle.route)]
        costs += [Row([Span(cycle.label, "title"), route]), Row(["", worked(cost)])]
    page: Page = [
        heading,
        note("Cycle costs: add each arc's own cost along →, and subtract it against ←."),
        Table((), "<<", costs, gap=1),
        *_more(prices.cycles_left_out, "cycle"),
    ]
    if prices.equations:
        page += [
            note("Equations: a cycle's cost, and the prices of what it uses (its column of Q)."),
            *(Paragraph(f"{in_names(line)}\xa0=\xa00", 2) for line in prices.equations),
            *_more(len(sheet.correctors) - len(prices.equations), "equation"),
        ]
    if len(sheet.active) <= sheet.limit:
        page += matrices_page(sheet)
    return [
        *page,
        note("So a price is minus the cycle costs times that row's column of Q⁻¹."),
        *sums_table(prices.rows, prices.rows_left_out * bool(prices.equations), "active row"),
    ]


def potentials_working(network: Network, potentials: PotentialWorking) -> Page:
    page: Page = [
        title("Potentials", f"π¹ of product {potentials.product}"),
        note(sign_rule(network)),
    ]
    for path, line in zip(potentials.paths, potentials.stations, strict=True):
        page.append(Paragraph([Span(line.name, "title"), Span("  by ", "dim"), path]))
        page.append(Paragraph(worked(line), 2))
    return [*page, *_more(potentials.stations_left_out, "station")]


def response_working(network: Network, response: ResponseWorking) -> Page:
    left_out = response.left_out
    page: Page = [title("Response", "each variable's rate, for a tonne of θ")]
    if response.cycles and response.cycles[0].label == ENTERING:
        way = "rises" if response.gamma > 0 else "falls from its limit"
        page += [
            note(
                f"The entering arc {way}, so {ENTERING} = {response.gamma}. A cycle's rate is "
                "added along → and subtracted against ←."
            ),
            _cycles(response.cycles),
        ]
        upset = "Upset: what the entering cycle alone adds to each active row (use × rate)."
    else:
        upset = "Upset: the entering slack takes up a tonne of its own row."
    if response.upset:
        page += [note(upset), *sums_table(response.upset, left_out["upset"], "row")]
        page.append(note("p²: the correctors undo that, by minus their row of Q⁻¹ times it."))
        page += sums_table(response.p2, left_out["p2"], "corrector")
    elif not network.is_pure:
        page.append(note("The entering cycle upsets no active row, so p² = 0."))
    if response.cycles and response.cycles[0].label != ENTERING:
        way = "A corrector's rate goes round its cycle: added along →, subtracted against ←."
        page += [note(way), _cycles(response.cycles)]
    if response.p1:
        rows = [Row([line.name, worked(line)]) for line in response.p1]
        page += [note("p¹: a tree arc adds up the cycles through it.")] * (not network.is_pure)
        page.append(Table((), "<<", rows, 1))
        page += _more(left_out["p1"], "tree arc")
    if response.p3:
        page.append(note("p³: a slack loses what its row's arcs gain (use × rate)."))
        page += sums_table(response.p3, left_out["p3"], "slack")
    return [*page, note("Every other variable's rate is 0.")]


def _potentials(working: Working) -> Page:
    page = potentials_working(working.told.network, working.potentials)
    if working.told.pivot.entering >= working.told.network.flow_count:
        page.append(note("The entering slack needs none: its reduced cost is its row's price."))
    return page


def _more(count: int, noun: str) -> Page:
    return [note(f"⋯  {counted(count, f'more {noun}')}, found in the same way")] if count else []


def _cycles(cycles: Sequence[Cycle]) -> Table:
    return Table((), "<<", [Row([Span(cycle.label, "title"), cycle.route]) for cycle in cycles], 1)


def _blocks(blocks: Blocks) -> Page:
    sizes = [f"{size:,}" for size in (blocks.tree_arcs, blocks.correctors, blocks.slacks)]
    names = ("balance rows", "active rows", "other rows")

    def picture(heading: str, *lines: str) -> Page:
        rows = [Row(["", "", *(Span(size, "dim") for size in sizes)])]
        for place, (name, size, line) in enumerate(zip(names, sizes, lines, strict=True)):
            cells = [
                Span(f"[{cell}]", "title" if column == place else "dim")
                for column, cell in enumerate(line)
            ]
            rows.append(Row([name, Span(size, "dim"), *cells]))
        return [note(heading), Table(["", "", "trees", "corr.", "slacks"], "<>>>>", rows, gap=1)]

    kept = f" Fast mode keeps only the {counted(blocks.kept_arcs, 'tree arc')} that it needs."
    whole = f"{blocks.tree_arcs + blocks.correctors + blocks.slacks:,}"
    return [
        title(
            "Why only Q is inverted",
            f"the basis is {whole}×{whole}, and Q is {sizes[1]}×{sizes[1]}",
        ),
        Beside(
            picture("as it stands", "T#0", "##0", "##I"),
            picture("with each corrector's whole cycle", "T00", "#Q0", "##I"),
        ),
        note(
            "A tonne round a cycle unbalances no station, so adding its tree arcs to each "
            "corrector's column clears the top, and leaves Q in the middle. The basis is then "
            f"triangular by blocks. T is {counted(blocks.trees, 'tree')}, solved by walking along "
            "them, and I is an identity. # is any other block."
            + kept
            * (blocks.kept_arcs < blocks.tree_arcs)
        ),
    ]
