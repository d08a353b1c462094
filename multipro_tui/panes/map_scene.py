"""What the Map shows at one moment, before it is fitted to a window."""

from dataclasses import dataclass, field

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.reduction import Reduction
from multipro_engine.pivots import IN_TREE
from multipro_engine.plan.stock import Stock
from multipro_engine.report.map_layout import Places, places_of
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.text import decimal, printable
from multipro_traces.explain import Explanation
from multipro_traces.explain.terms import tonnes
from multipro_traces.text.layout import Line, Role, Span
from multipro_tui.panes.view import View
from multipro_tui.runs.run import Run


@dataclass(frozen=True)
class Highlight:
    """An arc that is drawn boldly, with an arrow, and with `label` if there is room."""

    role: Role
    mark: str = ""
    label: str = ""

    def over(self, earlier: "Highlight | None") -> "Highlight":
        """One arc may both enter and leave, for two products or in a bound flip."""
        marks = earlier.mark if earlier else ""
        return Highlight(self.role, marks if self.mark in marks else marks + self.mark)


@dataclass
class Scene:
    """`tails`, `heads`, `loads` and `capacities` are by way, as a plan's arcs. `full` lists ways.

    `root_arcs` are by station and by whether they lead to the root, which has no place of its own.
    """

    places: Places
    names: list[str]
    tails: Ints
    heads: Ints
    loads: Floats
    capacities: Floats
    full: Ints
    caption: Line = field(default_factory=list)
    legend: Line = field(default_factory=list)
    highlights: dict[int, Highlight] = field(default_factory=dict)
    stations: dict[int, Highlight] = field(default_factory=dict)
    root_arcs: dict[tuple[int, bool], Highlight] = field(default_factory=dict)
    focus: list[int] = field(default_factory=list)


def rounded(amount: float) -> str:
    return decimal(amount, int(amount < 100))


def map_scene(run: Run, view: View, told: Explanation | None) -> Scene:
    network, basis = run.network, run.replay.basis(view.flows_after)
    rows = network.rows.track_row
    slacks = np.append(basis.values[network.flow_count :], np.inf)[rows]
    stated, way_of = network.stated, network.way_of
    capacities = np.append(stated.capacity, np.inf)[stated.rows.track_row]
    # A section has its line's slack, and whatever capacity it has over the line's.
    least = np.append(np.append(network.capacity, 0.0)[rows], 0.0)[way_of]
    slacks = np.append(slacks, 0.0)[way_of] + (capacities - least)
    commodities, arcs = np.divmod(basis.flows.indices, network.arc_count)
    traction, room = (
        np.bincount(arcs, basis.flows.entries * factor[commodities], network.arc_count)
        for factor in (network.rows.weight, network.rows.volume)
    )
    stock = Stock(network, traction.astype(float), room.astype(float))
    slacks = capacities - stock.loads if network.is_pure else slacks
    # Beside empty wagons, "empty" would be taken to mean them.
    unused = Span(f"⠂⠂ {'unused' if network.empty_runs else 'empty'}  ", "dim")
    whose = "  of all products" + " and empty wagons" * bool(network.empty_runs)
    scene = Scene(
        places_of(stated.problem),
        [*map(printable, stated.problem.labels.values())],
        stated.ways.tail,
        stated.ways.head,
        np.append(stock.loads, 0.0)[way_of],
        capacities,
        np.flatnonzero(slacks <= 1e3 * network.tolerances.flow),
        [Span("Loads", "title"), Span(whose, "dim")],
        [Span("⠒⠒ loaded  "), unused, Span("■ full", "warning")],
    )
    if view.empties or (view.commodity is not None and not network.members[view.commodity]):
        _show_empties(scene, stock.empties, 1e3 * network.tolerances.flow)
    elif view.commodity is not None:
        shown = run.replay.basis(view.basis_after) if view.other_view else basis
        _show_product(scene, run, shown, view.commodity, as_tree=view.other_view)
    elif told is not None and not view.other_view:
        _show_cycle(scene, told)
    if network.reduction:
        _spread_over_sections(scene, network.reduction)
    return scene


def _spread_over_sections(scene: Scene, reduction: Reduction) -> None:
    """A line's mark and label go on its middle section."""
    by_line, scene.highlights, places = scene.highlights, {}, reduction.stations.tolist()
    for line, highlight in by_line.items():
        ways = reduction.stated_ways.at(line).tolist()
        scene.highlights |= dict.fromkeys(ways, Highlight(highlight.role))
        scene.highlights[ways[len(ways) // 2]] = highlight
    scene.stations = {places[station]: each for station, each in scene.stations.items()}
    scene.root_arcs = {(places[s], up): each for (s, up), each in scene.root_arcs.items()}
    scene.focus = [places[station] for station in scene.focus]


def _show_empties(scene: Scene, wagons: Floats, noise: float) -> None:
    for way in np.flatnonzero(wagons > noise).tolist():
        scene.highlights[way] = Highlight("promoted", label=rounded(wagons[way]))
    most = f"up to {rounded(wagons.max())} on a section" if scene.highlights else "none are running"
    scene.caption = [Span("Empty wagons", "title"), Span(f"  {most}", "dim")]
    scene.legend = [Span("⠶⠶ empty wagons  ", "promoted"), *scene.legend]


def _show_product(scene: Scene, run: Run, basis: Basis, commodity: int, as_tree: bool) -> None:
    network, flows, status = run.network, basis.flows[commodity], basis.arc_status[commodity]
    along = slice(network.section_arc_count)
    carried = np.bincount(network.arc_way, flows[along], len(network.ways))
    chosen = np.flatnonzero((status >= IN_TREE if as_tree else flows > 0)[along])
    # A way has an arc for each carrier, and shows a corrector if any of them is one.
    correctors = {*network.arc_way[chosen[status[chosen] != IN_TREE]].tolist()} if as_tree else ()
    for way in network.arc_way[chosen].tolist():
        role: Role = "promoted" if way in correctors else "title"
        label = f"{decimal(carried[way], 1)}t" if carried[way] else ""
        scene.highlights[way] = Highlight(role, "ψ" * (way in correctors), label)
    supply = network.supply[commodity]
    members = [network.problem.products[member] for member in network.members[commodity]]
    for station, amount in (balance for product in members for balance in product.balances):
        end = Highlight("enters", "▲") if amount > 0 else Highlight("leaves", "▼")
        scene.stations[network.problem.station_index[station]] = end
    scene.focus = list(scene.stations)
    left = flows[network.leaves_behind].sum()
    what = "its tree" if as_tree else f"{tonnes(supply[supply > 0].sum() - left)} on its routes"
    left = round(left - sum(product.surplus for product in members), 9)
    scene.caption = [
        Span(f"Product {run.names.commodity(commodity)}", "title"),
        Span(f"  {what}{f', {tonnes(left)} unshipped' if left else ''}"),
    ]
    ends = [Span("▲ from  ", "enters"), Span("▼ to  ", "leaves")]
    scene.legend = [
        *ends,
        Span("ψ corrector  " * (as_tree and not network.is_pure), "promoted"),
        *scene.legend,
    ]


def _show_cycle(scene: Scene, told: Explanation) -> None:
    network, pivot = told.network, told.pivot

    def show(variable: int, highlight: Highlight) -> None:
        arcs: tuple[int, ...] = (network.shown_as(variable % network.arc_count),)
        if variable >= network.flow_count:
            arcs = network.rows.real_arcs(row := variable - network.flow_count)
            key = network.rows.key(row)
            if key["slack"] == "balance":
                scene.stations[network.problem.station_index[key["station"]]] = highlight
            # These rows count on so many arcs that marking them would hide the cycles.
            if key["slack"] in ("balance", "locomotives", "fleet" if network.layers else None):
                return
        for arc in arcs:
            tail, head = int(network.tail[arc]), int(network.head[arc])
            stations = [network.station_of[node] for node in (tail, head) if node < network.root]
            scene.focus += stations if highlight.mark else []
            if arc < network.section_arc_count:
                way = int(network.arc_way[arc])
                scene.highlights[way] = highlight.over(scene.highlights.get(way))
            elif stations and network.root in (tail, head):
                link = stations[0], head == network.root
                scene.root_arcs[link] = highlight.over(scene.root_arcs.get(link))
            elif highlight.mark:
                # Depots and gateways are not on the map, so their arcs are marked at the station.
                scene.stations |= dict.fromkeys(stations, highlight)

    for move in told.ratio.moves:
        if move.variable < network.flow_count:
            show(move.variable, Highlight("title"))
    show(pivot.entering, Highlight("enters", "+"))
    show(pivot.leaving, Highlight("leaves", "×"))
    scene.caption = [
        Span(f"+ {told.names.variable(pivot.entering)}", "enters"),
        Span(" enters  "),
        Span(f"× {told.names.variable(pivot.leaving)}", "leaves"),
        Span(" leaves"),
    ]
    scene.legend = [Span("⠶⠶ the pivot's cycles  ", "title"), *scene.legend]
