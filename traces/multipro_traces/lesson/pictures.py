"""The lesson's pictures in text: its network, its linear program, and its whole basis matrix."""

from collections.abc import Callable, Mapping

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.network import Network
from multipro_engine.pivots import CORRECTOR, IN_TREE
from multipro_engine.support.arrays import Floats
from multipro_engine.support.text import quantity
from multipro_traces.explain.sums import combination
from multipro_traces.lesson.railway import ARCS, COSTS, short_name, variable
from multipro_traces.text.layout import Beside, Page, Role, Row, Span, Table, note, title

# An arc's line, its two corners above, and its two below.
THIN, HEAVY, DOUBLE = "─┌┐└┘", "━┏┓┗┛", "═╔╗╚╝"
KEY = "━ tree arc   ─ not in the basis, so it carries nothing"
# How far apart the stations are: with two pictures side by side, or one beside the matrix.
WIDE, NARROW = 12, 7
Look = tuple[str, str, Role]
Label = Callable[[int], str]


def network_picture(looks: Mapping[str, Look], width: int) -> Table:
    """Each arc has its label, its lines and its role. Neighbours are `width` apart."""

    def arc(name: str, room: int, corners: slice = slice(0)) -> list[str | Span]:
        label, lines, role = looks[name]
        gap = " " * (width == WIDE and 0 < len(label) <= room - 8)
        left, right = tuple(lines[corners] or "  ")
        middle = f"{gap}{label}{gap}".center(room - 4, lines[0])
        return [
            Span(f"{left}{middle}{lines[0] * (left != ' ')}▶{right}".replace(" ", "\xa0"), role)
        ]

    stations = [Span(station, "strong") for station in "ABCD"]
    line = [part for n in range(3) for part in (stations[n], *arc(ARCS[n], width))]
    above, below = arc("AC", 2 * width + 1, slice(1, 3)), arc("BD", 2 * width + 1, slice(3, 5))
    return Table((), "|", [Row([above]), Row([[*line, stations[3]]]), Row([[" " * width, *below]])])


def costs_picture(product: str) -> Page:
    looks: dict[str, Look] = {
        a: (str(c), THIN, "plain") for a, c in zip(ARCS, COSTS[product], strict=True)
    }
    return [title(product, "cost of a tonne"), network_picture(looks, WIDE)]


def tree_picture(
    basis: Basis,
    product: str,
    label: Label,
    marks: Mapping[str, Span] | None = None,
    width: int = WIDE,
) -> Page:
    """With each basic arc's tonnes, unless one of the `marks` takes their place."""
    looks: dict[str, Look] = {}
    for arc in ARCS:
        number = variable(basis.network, name := product[0] + arc)
        flow, status = quantity(basis.values[number]), basis.status[number]
        looks[arc] = "", THIN, "dim"
        if status == IN_TREE:
            looks[arc] = flow, HEAVY, "plain"
        elif status == CORRECTOR:
            looks[arc] = f"{label(number)}{f':{flow}' * (width == WIDE)}", DOUBLE, "promoted"
        if mark := (marks or {}).get(name):
            looks[arc] = mark.text, looks[arc][1], mark.role
    return [title(product, "tonnes"), network_picture(looks, width)]


def trees_picture(basis: Basis, label: Label, marks: Mapping[str, Span] | None = None) -> Page:
    ore, grain = (tree_picture(basis, product, label, marks) for product in COSTS)
    return [Beside(ore, grain), note(KEY + "   ═ corrector" * bool(len(basis.correctors)))]


def _row_names(network: Network) -> list[str]:
    balances = [f"{product} at {station}" for product in COSTS for station in "ABC"]
    tracks = (network.rows[row].part for row in range(network.row_count))
    return [*balances, *(f"r{n}, {t.tail}→{t.head}" for n, t in enumerate(tracks, 1))]


def column(network: Network, number: int) -> Floats:
    """An arc's column of the linear program. D's rows are left out, since the others imply them."""
    product, arc = divmod(number, network.arc_count)
    balances, uses = np.zeros((2, network.node_count)), np.zeros(network.row_count)
    balances[product, [network.tail[arc], network.head[arc]]] = 1, -1
    for row, use in network.rows.column(product, arc).items():
        uses[row] = use
    return np.append(balances[:, :3], uses)


def program_picture(network: Network) -> Page:
    numbers = [variable(network, product[0] + arc) for product in COSTS for arc in ARCS]
    names = [short_name(network, number) for number in numbers]
    matrix = np.column_stack([column(network, number) for number in numbers])
    sides, rows = np.append([network.supply[k][:3] for k in range(2)], network.capacity), []
    for place, (name, entries, side) in enumerate(
        zip(_row_names(network), matrix, sides, strict=True)
    ):
        terms = sorted(
            ((e, n) for e, n in zip(entries, names, strict=True) if e), key=lambda t: -t[0]
        )
        terms += [(1, f"s{place - 5}")] * (place > 5)
        rows.append(Row([Span(name, "dim"), combination(terms), f"= {quantity(side)}"]))
    costs = combination([*zip(network.variable_cost[numbers][:3], names, strict=False)])
    objective = Row([Span("minimise", "dim"), f"{costs} + …", ""])
    return [Table((), "|||", [objective, *rows])]


def matrix_picture(basis: Basis, label: Label, with_cycles: bool) -> Page:
    """The basis matrix, beside the trees and Q. A corrector's column may be its whole cycle's."""
    network, correctors = basis.network, sorted(basis.correctors.tolist(), key=label)
    arcs = [v for v in basis.status.where(IN_TREE).tolist() if v % network.arc_count < len(ARCS)]
    columns = [column(network, number) for number in (*arcs, *correctors)]
    if with_cycles:
        columns[len(arcs) :] = [
            np.sum([sign * column(network, arc) for arc, sign in basis.cycle(c).items()], axis=0)
            for c in correctors
        ]
    rows = []
    for place, (name, entries) in enumerate(
        zip(_row_names(network), np.transpose(columns), strict=True)
    ):
        cells = [
            _entry(e, "promoted" if n >= len(arcs) else "plain") for n, e in enumerate(entries)
        ]
        rows += [Row([Span("─" * width, "dim") for width in (10, *[3] * len(arcs), 1, 3, 3)])] * (
            place == 6
        )
        rows.append(
            Row([Span(name, "dim"), *cells[: len(arcs)], Span("│", "dim"), *cells[len(arcs) :]])
        )
    last = [label(c) if with_cycles else short_name(network, c) for c in correctors]
    header = ["", *(short_name(network, arc) for arc in arcs), "", *last]
    trees = [part for p in COSTS for part in tree_picture(basis, p, label, width=NARROW)]
    return [Beside([Table(header, "|" + ">" * 9, rows, gap=1)], [*trees, q_picture(basis, label)])]


def q_picture(basis: Basis, label: Label, unknown: tuple[int, int] | None = None) -> Table:
    """One entry may be hidden, by its row and its column as they are shown."""
    order, labels = _by_label(basis, label)
    return _matrix("Q", ["r1", "r2"], labels, np.asarray(basis.cycle_matrix)[:, order], unknown)


def q_and_inverse(basis: Basis, label: Label) -> Beside:
    order, labels = _by_label(basis, label)
    inverse = _matrix("Q⁻¹", labels, ["r1", "r2"], np.asarray(basis.inverse)[order], None)
    return Beside([q_picture(basis, label)], [inverse])


def _by_label(basis: Basis, label: Label) -> tuple[list[int], list[str]]:
    labels = [*map(label, basis.correctors.tolist())]
    return np.argsort(labels).tolist(), sorted(labels)


def _matrix(
    name: str, down: list[str], across: list[str], entries: Floats, unknown: tuple[int, int] | None
) -> Table:
    cells = [[_entry(entry, "promoted") for entry in row] for row in entries]
    if unknown is not None:
        cells[unknown[0]][unknown[1]] = Span("?", "warning")
    rows = [Row([Span(label, "dim"), *row]) for label, row in zip(down, cells, strict=True)]
    return Table([name, *across], "|>>", rows)


def _entry(entry: float, role: Role) -> Span:
    return Span(quantity(entry), role) if entry else Span("·", "dim")
