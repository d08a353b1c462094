"""A basis, or a pivot between two, drawn as a textbook does: a panel for each product's tree."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from multipro_engine.inspection.diagram import Arrow, Box, Diagram, Stroke
from multipro_engine.inspection.figure import Figure, Panel
from multipro_engine.inspection.placing import MAX_ON_ONE_ROOT, place_nodes
from multipro_engine.model.cost import Cost
from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE, Pivot
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import counted, fraction, quantity, signed

MAX_NODES, MAX_ARCS, MAX_TREES, MAX_NAME = 20, 90, 4, 22
STROKES: dict[int, Stroke] = {
    AT_ZERO: "idle",
    AT_LIMIT: "limit",
    IN_TREE: "tree",
    CORRECTOR: "corrector",
}
# The short label of a corrector, such as c1.
Label = Callable[[int], str]


class Drawable(Protocol):
    """What is needed of a `Basis`, which calls this module to show itself."""

    network: Network
    status: SparseArray
    active_rows: Ints

    @property
    def is_partial(self) -> bool: ...
    @property
    def values(self) -> SparseArray: ...
    @property
    def row_prices(self) -> Floats: ...
    def potentials(self, commodity: int) -> Floats: ...


def fits_whole(network: Network) -> bool:
    return network.node_count - 1 <= MAX_NODES and network.real_count <= MAX_ARCS


def draw_basis(
    basis: Drawable, title: str = "", label: Label | None = None, is_priced: bool = True
) -> Figure | None:
    """The first few trees, or None if they are too large. Unless it `is_priced`, as an exercise."""
    if not fits_whole(network := basis.network):
        return None
    trees, names = [k for k, members in enumerate(network.members) if members], Names(network)
    panels = [
        _Tree(basis, names, k, label, is_priced=is_priced).panel(f"Product {names.commodity(k)}")
        for k in trees[:MAX_TREES]
    ]
    title = title or f"A basis of {network.problem.name}"
    return _figure(title, panels, len(trees) - len(panels), basis)


def draw_pivot(
    title: str,
    before: Drawable,
    after: Drawable,
    pivot: Pivot,
    direction: Mapping[int, float],
    label: Label | None = None,
) -> Figure | None:
    """The trees that move, before and after. Of a large one, only the cycles, if those are short.

    `direction` is each variable's rate as the entering one rises.
    """
    network, names = before.network, Names(before.network)
    rates = {v: pivot.gamma * rate for v, rate in direction.items() if v < network.flow_count}
    arcs = [v for v in (pivot.entering, pivot.leaving, *rates) if v in rates]
    trees = [k for k in dict.fromkeys(v // network.arc_count for v in arcs) if network.members[k]]
    flips, panels = pivot.entering == pivot.leaving, list[Panel]()
    marks = {
        pivot.promoted: "promoted",
        pivot.leaving: "out",
        pivot.entering: "in" + "+out" * flips,
    }
    for k in trees[:MAX_TREES]:
        own = {v: rate for v, rate in rates.items() if v // network.arc_count == k}
        old = _Tree(before, names, k, label, marks, own, pivot)
        if len(old.nodes) <= MAX_NODES and len(old.arcs) <= MAX_ARCS + 2 * MAX_NODES:
            new, product = _Tree(after, names, k, label, marks, own), names.commodity(k)
            panels += [
                old.panel(f"Product {product}, before"),
                new.panel(f"Product {product}, after"),
            ]
    notes = [
        f"The slack of {_short(names.row(v - network.flow_count), 2)} {verb}."
        for v, verb in ((pivot.entering, "enters"), (pivot.leaving, "leaves"))
        if v >= network.flow_count
    ]
    title = " ".join([f"{title}, θ = {quantity(pivot.theta)}.", *notes])
    left_out = len(trees) - len(panels) // 2
    return _figure(title, panels, left_out, before) if panels else None


def _figure(title: str, panels: list[Panel], left_out: int, basis: Drawable) -> Figure:
    """With just the notes that these panels call for."""
    boxes = [box for panel in panels for box in panel.diagram.boxes]
    arrows = [arrow for panel in panels for arrow in panel.diagram.arrows]
    labels = [line for arrow in arrows for line in arrow.lines]
    has_prices = any(panel.notes for panel in panels)
    has_potentials = any(len(box.lines) > 1 for box in boxes)
    has_closed = any(len(arrow.lines) == 1 for arrow in arrows)
    is_needed = {
        "Only the arcs that move are drawn.": not fits_whole(basis.network),
        "An arc has its cost, then its flow / capacity.": True,
        "* marks a track that the products share.": any("*" in line for line in labels),
        "Of two capacities, the first is the product's own.": any(", " in line for line in labels),
        "A cost has the price of each full row, such as r1, added.": has_prices,
        "A station has its supply in brackets, then its potential π.": has_potentials,
        "A station has its supply in brackets.": not has_potentials,
        "Freight through the root is unshipped.": any(box.is_root for box in boxes),
        "Every square is the one root.": any(box.hangs for box in boxes),
        "An arc with only a cost is closed: it just holds the tree together.": has_closed,
        "A station outside a tree counts as hanging on it by its cheapest path.": basis.is_partial,
        f"{counted(left_out, 'more tree')} could not be shown.": left_out > 0,
    }
    return Figure(title, panels, [" ".join(filter(is_needed.get, is_needed))])


def _short(name: str, times: int = 1) -> str:
    return name if len(name) <= times * MAX_NAME else f"{name[: times * MAX_NAME - 1]}…"


@dataclass
class _Tree:
    """One commodity's panel. Arcs with `rates` are always drawn, and shaded before the `pivot`."""

    basis: Drawable
    names: Names
    commodity: int
    label: Label | None
    marks: Mapping[int, str] = field(default_factory=dict)
    rates: Mapping[int, float] = field(default_factory=dict)
    pivot: Pivot | None = None
    is_priced: bool = True

    def __post_init__(self) -> None:
        self.network = network = self.basis.network
        self.first, self.rows = self.commodity * network.arc_count, set[int]()
        self.arcs = [variable - self.first for variable in sorted(self.rates)]
        ends = {*network.tail[self.arcs].tolist(), *network.head[self.arcs].tolist()}
        if fits_whole(network):
            own = slice(self.first, self.first + network.arc_count)
            is_open = (network.variable_limit[own] > 0) & ~network.is_artificial
            is_shown = is_open | (self.basis.status[own] != AT_ZERO)
            self.arcs = sorted({*self.arcs, *np.flatnonzero(is_shown).tolist()})
            ends = set(range(network.node_count))
        self.nodes = tuple(sorted(ends - {network.root}))

    def panel(self, heading: str) -> Panel:
        network, (points, roots) = self.network, place_nodes(self.network, self.nodes)
        supply, potentials = network.supply[self.commodity], self.basis.potentials(self.commodity)
        boxes, arrows = list[Box](), []
        for node, point in zip(self.nodes, points, strict=True):
            name = _short(self.names.node(node)) + f" ({signed(supply[node])})" * bool(supply[node])
            boxes.append(Box(point, (name, *[f"π = {Cost.of(potentials[node])}"] * self.is_priced)))
        for arc, is_two_way in self._drawn_arcs():
            ends = int(network.tail[arc]), int(network.head[arc])
            own = [self.nodes.index(end) for end in ends if end != network.root]
            if len(own) == 1:
                hangs = len(self.nodes) > MAX_ON_ONE_ROOT
                if hangs or not boxes[-1].is_root:
                    boxes.append(Box(roots[own[0]] if hangs else roots, ("root",), True, hangs))
                own.insert(ends.index(network.root), len(boxes) - 1)
            arrows.append(self._arrow(arc, own)._replace(is_two_way=is_two_way))
        return Panel(_short(heading, 2), Diagram(boxes, arrows), self._row_notes())

    def _drawn_arcs(self) -> list[tuple[int, bool]]:
        """A section's way back, if it is idle, shares the other's line."""
        network, drawn = self.network, dict[object, tuple[int, bool]]()

        def is_idle(arc: int) -> bool:
            return (
                self.basis.status[self.first + arc] == AT_ZERO
                and self.first + arc not in self.rates
            )

        for arc in sorted(self.arcs, key=is_idle):
            ends = frozenset((network.tail[arc], network.head[arc]))
            key = (network.arc_section[arc], ends) if arc < network.section_arc_count else arc
            if key in drawn and is_idle(arc):
                drawn[key] = drawn[key][0], True
            else:
                drawn[arc if key in drawn else key] = arc, False
        return sorted(drawn.values())

    def _arrow(self, arc: int, ends: Sequence[int]) -> Arrow:
        network, variable, pivot = self.network, self.first + arc, self.pivot
        status, mark = int(self.basis.status[variable]), [self.marks.get(variable, "")]
        mark += [self.label(variable)] if self.label and status == CORRECTOR else []
        if is_shaded := pivot is not None and variable in self.rates:
            mark.append("+" * (self.rates[variable] > 0) + fraction(self.rates[variable]))
        stroke = "entering" if pivot and variable == pivot.entering else STROKES[status]
        is_crossed = pivot is not None and variable == pivot.leaving
        is_closed = network.is_artificial[arc] and not network.variable_limit[variable]
        words = " ".join(filter(None, mark)), self._terms(arc)[: 1 if is_closed else None]
        name = self.names.variable(variable)
        return Arrow(ends[0], ends[1], stroke, *words, is_shaded, is_crossed, name=name)

    def _terms(self, arc: int) -> tuple[str, ...]:
        """The cost, with the prices that it pays, and the flow with what limits it."""
        network, variable = self.network, self.first + arc
        own = Cost(network.penalties(np.array([variable]))[0], network.variable_cost[variable])
        uses, cost = network.rows.column(self.commodity, arc), [f"cost {own}"]
        for row in (row for row in uses if row in self.basis.active_rows):
            times = f"{fraction(abs(uses[row]))}×" * (abs(uses[row]) != 1)
            cost.append(f"{'+' if uses[row] > 0 else '-'} {times}r{row + 1}")
            self.rows.add(row)
        limit = float(network.variable_limit[variable])
        limits = [quantity(limit)] * (limit < np.inf)
        if (
            arc < network.section_arc_count
            and (row := network.rows.track_row[network.arc_way[arc]]) >= 0
        ):
            limits.append(quantity(network.capacity[row]) + "*" * (network.commodity_count > 1))
        flow = f"{quantity(self.basis.values[variable])} / {', '.join(limits) or '∞'}"
        return (" ".join(cost), flow) if len(cost) < 3 else (cost[0], " ".join(cost[1:]), flow)

    def _row_notes(self) -> list[str]:
        return [
            f"r{row + 1}: {_short(self.names.row(row), 2)} is full"
            + f", at a price of {Cost.of(self.basis.row_prices[row])}" * self.is_priced
            for row in sorted(self.rows)
        ]
