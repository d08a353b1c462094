"""What the auditor's families are written with: a row, and the numbers of the problem's arcs."""

from fractions import Fraction
from typing import Any, NamedTuple

from multipro_engine.model import Section
from multipro_engine.model.graph import Graph
from multipro_traces.audit.report import MismatchError


class Use(NamedTuple):
    """A tonne on the arc uses `amount` of a row, times its product's field `factor`, if any.

    It holds for every product, unless `product` is the place of one in the problem's table.
    """

    arc: int
    amount: float = 1.0
    factor: str = ""
    product: int | None = None


class Row(NamedTuple):
    """`key` is the row's slack as a log names it, such as {"slack": "fleet", "wagon": "box"}."""

    key: dict[str, Any]
    capacity: float | Fraction
    uses: list[Use]
    is_equality: bool = False


class Way(NamedTuple):
    """One way of a section, between the stations with these ids."""

    arc: int
    section: Section
    tail: str
    head: str


class Layout:
    """The `problem`, and the `ways` of its sections. The solver's graph must fit them."""

    def __init__(self, graph: Graph) -> None:
        self.problem, self._graph = graph.problem, graph
        sections, index = self.problem.sections, self.problem.station_index
        ends = [(s, s.tail, s.head) for s in sections]
        ends += [(s, s.head, s.tail) for s in sections if s.direction != "one-way"]
        self.ways = [Way(arc, *way) for arc, way in enumerate(ends)]
        due = [(index[way.tail], index[way.head]) for way in self.ways]
        # Each connector has a node of its own, between the stations and the root.
        self._gateways = {end: node for node, end in enumerate(graph.connectors, len(index))}
        for (station, sends), node in self._gateways.items():
            due.append((node, index[station]) if sends else (index[station], node))
        self._connectors = {end: arc for arc, end in enumerate(self._gateways, len(self.ways))}
        self._ends = {
            (id, id == p.origin or t > 0) for p in self.problem.products for id, t in p.balances
        }
        real = slice(graph.real_count)
        if due != list(zip(graph.tail[real].tolist(), graph.head[real].tolist(), strict=True)):
            raise wrong_model("its arcs are not the ways of the sections")

    def node_at(self, station: str, sends: bool) -> int:
        return self._gateways.get((station, sends), self.problem.station_index[station])

    def end_arcs(self, station: str, sends: bool) -> list[int]:
        """The arc that just the tonnes take which start, or else end, at a station, if any do."""
        if (station, sends) not in self._ends:
            return []
        if (station, sends) not in self._connectors:
            raise wrong_model(f"it cannot count the freight that starts or ends at {station!r}")
        return [self._connectors[station, sends]]

    def loading_arcs(self, product: int) -> dict[str, int]:
        """By wagon type: the arcs from a product's depot to its origin, if it has a depot."""
        graph, own = self._graph, self.problem.products[product]
        depot = graph.source_node[product]
        if depot < graph.root and len(own.wagons) < 2:
            return {}
        arcs = {w: graph.loading_arcs.get((depot, own.origin, w), -1) for w in own.wagons}
        due = depot, self.node_at(own.origin, True)
        if not arcs or any((graph.tail[arc], graph.head[arc]) != due for arc in arcs.values()):
            raise wrong_model(f"product {own.id!r} does not load into its wagons at its origin")
        return arcs


def wrong_model(cause: str) -> MismatchError:
    return MismatchError("model", None, None, f"the solver's model is not the problem's: {cause}")


def written(number: float | Fraction) -> Fraction:
    """The shortest decimal that reads back as this float."""
    return number if isinstance(number, Fraction) else Fraction(repr(float(number)))
