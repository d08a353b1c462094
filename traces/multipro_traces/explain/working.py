"""The working of one pivot: prices, potentials, response and update, and the basis in blocks."""

from dataclasses import dataclass
from functools import cached_property

from multipro_engine.inspection.basis import Basis
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.update import UpdateWorking, explain_update
from multipro_traces.explain.worksheet import (
    FEW,
    MANY,
    PotentialWorking,
    PriceWorking,
    ResponseWorking,
    Worksheet,
)


@dataclass(frozen=True)
class Blocks:
    """The sizes of the three diagonal blocks of the whole basis.

    Partial trees hold only `kept_arcs` of the `tree_arcs`.
    """

    trees: int
    tree_arcs: int
    correctors: int
    slacks: int
    kept_arcs: int

    @classmethod
    def of(cls, basis: Basis) -> "Blocks":
        network, size = basis.network, len(basis.correctors)
        trees, kept = network.commodity_count, len(basis.parent.indices)
        return cls(trees, trees * (network.node_count - 1), size, network.row_count - size, kept)


class Working:
    """Each part is worked out when it is first asked for, from the basis before the pivot."""

    def __init__(self, told: Explanation, in_full: bool = False) -> None:
        self.told, self.in_full = told, in_full
        self.sheet = Worksheet(told.before, told.names, told.labels, MANY if in_full else FEW)

    @cached_property
    def prices(self) -> PriceWorking:
        """Where Q is large, of the rows that the entering variable's reduced cost depends on."""
        pivot = self.told.pivot
        return self.sheet.prices(self.sheet.upset(pivot.entering, pivot.gamma))

    @cached_property
    def potentials(self) -> PotentialWorking:
        """Of the entering arc's ends. For a slack or an empty run, another arc stands in."""
        network, pivot = self.told.network, self.told.pivot
        movers = (pivot.entering, pivot.promoted, pivot.leaving, *self.told.direction)
        with_trees = network.flow_count - network.arc_count * network.has_pools
        variable = next((v for v in movers if 0 <= v < with_trees), 0)
        commodity, arc = divmod(variable, network.arc_count)
        nodes = [int(network.head[arc]), int(network.tail[arc])]
        in_tree = self.told.before.parent.row(commodity)[0]
        nodes = [node for node in nodes if node in in_tree]
        if self.in_full and len(in_tree) < MANY:
            nodes += in_tree.tolist()
        return self.sheet.potentials(commodity, nodes)

    @cached_property
    def response(self) -> ResponseWorking:
        pivot = self.told.pivot
        rates = {variable: pivot.gamma * rate for variable, rate in self.told.direction.items()}
        return self.sheet.response(pivot.entering, pivot.gamma, rates, pivot.leaving)

    @cached_property
    def update(self) -> UpdateWorking:
        return explain_update(self.sheet, self.told.after, self.told.pivot, self.told.direction)

    @property
    def blocks(self) -> Blocks:
        return Blocks.of(self.told.before)
