"""What the Map shows at one moment, before it is fitted to a window."""

from dataclasses import dataclass, field

import numpy as np

from multipro_engine.pivots import IN_TREE
from multipro_engine.report.map_layout import Places, places_of
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.text import decimal
from multipro_traces.explain import Explanation
from multipro_traces.explain.terms import tonnes
from multipro_traces.replay.basis import Basis
from multipro_traces.text.layout import Line, Role, Span
from multipro_tui.panes.view import View
from multipro_tui.runs.run import Run

LOAD_LEGEND = [Span("⠒⠒ loaded  "), Span("⠂⠂ empty  ", "dim"), Span("■ full", "warning")]


@dataclass(frozen=True)
class Highlight:
    """An arc that is drawn boldly, with an arrow, and with `label` if there is room."""

    role: Role
    mark: str = ""
    label: str = ""

    def over(self, earlier: "Highlight | None") -> "Highlight":
        """One arc may both enter and leave, for two products or in a bound flip."""
        return Highlight(self.role, (earlier.mark if earlier else "") + self.mark)


@dataclass
class Scene:
    """`tails`, `heads`, `loads` and `capacities` are by real arc. `full` lists arcs.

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


def map_scene(run: Run, view: View, told: Explanation | None) -> Scene:
    network, basis = run.network, run.replay.basis(view.flows_after)
    real = network.section_arc_count
    rows = network.rows.track_row
    slacks = np.append(basis.values[network.flow_count :], np.inf)[rows]
    commodities, arcs = np.divmod(basis.flows.indices, network.arc_count)
    scene = Scene(
        places_of(network.problem),
        [run.names.node(station) for station in range(len(network.problem.stations))],
        network.tail[:real],
        network.head[:real],
        np.bincount(arcs, basis.flows.entries * network.rows.weight[commodities], real)[
            :real
        ].astype(float),
        np.append(network.capacity, np.inf)[rows],
        np.flatnonzero(slacks <= 1e3 * network.tolerances.flow),
        [Span("Loads", "title"), Span("  of all products", "dim")],
        LOAD_LEGEND,
    )
    if view.commodity is not None:
        shown = run.replay.basis(view.basis_after) if view.other_view else basis
        _show_product(scene, run, shown, view.commodity, as_tree=view.other_view)
    elif told is not None and not view.other_view:
        _show_cycle(scene, told)
    return scene


def _show_product(scene: Scene, run: Run, basis: Basis, commodity: int, as_tree: bool) -> None:
    network, flows = run.network, basis.flows[commodity]
    chosen = basis.arc_status[commodity] >= IN_TREE if as_tree else flows > 0
    for arc in np.flatnonzero(chosen[: network.section_arc_count]).tolist():
        is_corrector = as_tree and int(basis.arc_status[commodity, arc]) != IN_TREE
        role: Role = "promoted" if is_corrector else "title"
        label = decimal(flows[arc], 1) if flows[arc] else ""
        scene.highlights[arc] = Highlight(role, "ψ" * is_corrector, label)
    supply = network.supply[commodity]
    members = (network.problem.products[member] for member in network.members[commodity])
    for station, amount in (balance for product in members for balance in product.balances):
        end = Highlight("enters", "▲") if amount > 0 else Highlight("leaves", "▼")
        scene.stations[network.problem.station_index[station]] = end
    scene.focus = list(scene.stations)
    left = flows[network.head == network.root].sum()
    what = "its tree" if as_tree else f"{tonnes(supply[supply > 0].sum() - left)} on its routes"
    scene.caption = [
        Span(f"Product {run.names.commodity(commodity)}", "title"),
        Span(f"  {what}{f', {tonnes(left)} unshipped' if left else ''}"),
    ]
    ends = [Span("▲ from  ", "enters"), Span("▼ to  ", "leaves")]
    scene.legend = [*ends, Span("ψ corrector  " * as_tree, "promoted"), *LOAD_LEGEND]


def _show_cycle(scene: Scene, told: Explanation) -> None:
    network, pivot = told.network, told.pivot

    def show(variable: int, highlight: Highlight) -> None:
        arcs: tuple[int, ...] = (variable % network.arc_count,)
        if variable >= network.flow_count:
            arcs = network.rows.real_arcs(variable - network.flow_count)
        for arc in arcs:
            tail, head = int(network.tail[arc]), int(network.head[arc])
            stations = [network.station_of[node] for node in (tail, head) if node < network.root]
            scene.focus += stations if highlight.mark else []
            if arc < network.section_arc_count:
                scene.highlights[arc] = highlight.over(scene.highlights.get(arc))
            elif stations and network.root in (tail, head):
                way = stations[0], head == network.root
                scene.root_arcs[way] = highlight.over(scene.root_arcs.get(way))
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
    scene.legend = [Span("⠶⠶ the pivot's cycles  ", "title"), *LOAD_LEGEND]
