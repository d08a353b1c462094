"""What a pivot did to the basis: one tree and the cycle matrix, each before and after."""

from dataclasses import dataclass

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.cost import Cost
from multipro_engine.model.names import Names
from multipro_engine.pivots import AT_LIMIT, IN_TREE, NONE, TREE_SWAP, Pivot
from multipro_engine.support.arrays import Floats
from multipro_engine.support.sparse import LazyArray
from multipro_traces.explain.terms import VariableNumber


@dataclass(frozen=True)
class Branch:
    """A node and the arc to its parent. `away` if that arc points away from the parent."""

    node: int
    name: str
    parent: int
    arc: VariableNumber
    away: bool
    flow: float


@dataclass(frozen=True)
class TreeOutline:
    """`branches` are in preorder, without the root. In fast mode they may leave stations out."""

    commodity: int
    branches: list[Branch]
    correctors: list[VariableNumber]
    at_limit: list[VariableNumber]


@dataclass(frozen=True)
class TreeChange:
    """`moved` are the nodes that hung by `arc_out`, and now hang by `arc_in`."""

    arc_in: VariableNumber
    arc_out: VariableNumber
    moved: list[int]
    before: TreeOutline
    after: TreeOutline


@dataclass(frozen=True)
class Coupling:
    """Q has a row for each active row, given as its slack, and a column for each corrector."""

    active_rows: list[VariableNumber]
    prices: list[Cost]
    correctors: list[VariableNumber]
    q: Floats | LazyArray
    inverse: Floats | LazyArray


def tree_of(basis: Basis, names: Names, commodity: int) -> TreeOutline:
    network = basis.network
    first, (nodes, arcs) = commodity * network.arc_count, basis.parent_arc.row(commodity)
    parents, flows = basis.parent.row(commodity)[1], basis.values[first + arcs]
    columns = (nodes, parents, first + arcs, network.tail[arcs] != nodes, flows)
    children: dict[int, list[Branch]] = {}
    for node, parent, arc, away, flow in zip(*(c[::-1].tolist() for c in columns), strict=True):
        branch = Branch(node, names.node(node), parent, VariableNumber(arc), away, flow)
        children.setdefault(parent, []).append(branch)
    branches, waiting = [], children.get(network.root, [])
    while waiting:
        branches.append(waiting.pop())
        waiting += children.get(branches[-1].node, [])
    own = basis.correctors[basis.correctors // network.arc_count == commodity]
    held, statuses = basis.arc_status.row(commodity)
    at_limit = first + held[statuses == AT_LIMIT]
    return TreeOutline(
        commodity, branches, [*map(VariableNumber, own)], [*map(VariableNumber, at_limit)]
    )


def explain_tree(before: Basis, after: Basis, names: Names, pivot: Pivot) -> TreeChange | None:
    """A pivot changes at most one tree: that of the tree arc which leaves."""
    if pivot.leaving >= before.network.flow_count or before.status[pivot.leaving] != IN_TREE:
        return None
    commodity = pivot.leaving // before.network.arc_count
    old = tree_of(before, names, commodity)
    moved: set[int] = set()
    for branch in old.branches:
        if branch.arc == pivot.leaving or branch.parent in moved:
            moved.add(branch.node)
    joins = pivot.entering if pivot.case == TREE_SWAP or pivot.promoted == NONE else pivot.promoted
    new = tree_of(after, names, commodity)
    return TreeChange(VariableNumber(joins), VariableNumber(pivot.leaving), sorted(moved), old, new)


def coupling_of(basis: Basis) -> Coupling:
    return Coupling(
        [*map(VariableNumber, basis.network.flow_count + basis.active_rows)],
        [*map(Cost.of, basis.row_prices[basis.active_rows])],
        [*map(VariableNumber, basis.correctors)],
        basis.cycle_matrix,
        basis.inverse,
    )
