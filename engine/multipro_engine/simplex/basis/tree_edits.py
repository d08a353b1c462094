"""Partial trees: grafting empty arcs on, and pruning them off.

A tree needs only the paths that freight and the correctors' cycles use. An empty leaf changes no
flow and no price, so adding or removing one is not a pivot. Each such edit is logged for the trace.
"""

from multipro_engine.compiler.kernels import I64, Struct, inlined, kernel
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.forest import add_leaf, remove_record, variable_of, vertex_of
from multipro_engine.simplex.basis.sparse_table import remove_place
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.prices import forget_potentials


class TreeEdits(Struct):
    """The log of this batch, as in `Pivots`. Partial trees are pruned unless a cycle is feared."""

    are_trees_partial: bool
    may_prune: bool
    capacity: int
    count: int
    log: I64


@inlined
def log_edit(edits: TreeEdits, edit: int) -> None:
    edits.log[edits.count] = edit
    edits.count += 1


@kernel
def graft(core: SimplexCore, edits: TreeEdits, commodity: int, arc: int) -> None:
    """Add an empty arc to a tree that holds just one of its ends."""
    tail, head = core.model.tail[arc], core.model.head[arc]
    add_leaf(
        core.forest,
        commodity,
        tail if vertex_of(core.forest, commodity, tail) == NONE else head,
        arc,
    )
    log_edit(edits, commodity * core.model.arc_count + arc)


@kernel
def prune_branch(core: SimplexCore, edits: TreeEdits, vertex: int) -> None:
    """If the vertex is an empty leaf, remove it, and then any that this leaves so."""
    forest = core.forest
    while edits.may_prune and vertex >= forest.vertices.reserved and forest.degree[vertex] == 1:
        record, parent = forest.parent_record[vertex], forest.parent[vertex]
        log_edit(edits, ~variable_of(forest, record))
        remove_record(forest, record)
        remove_place(forest.vertices, vertex)
        forget_potentials(core.prices)
        vertex = parent


@kernel
def prune_tree(core: SimplexCore, edits: TreeEdits, commodity: int) -> None:
    forest, leaves, count = core.forest, core.prices.path, 0
    vertex = forest.vertices.first[commodity] if edits.may_prune else NONE
    while vertex != NONE:
        leaves[count] = vertex
        count += forest.degree[vertex] == 1
        vertex = forest.vertices.following[vertex]
    for index in range(count):
        prune_branch(core, edits, leaves[index])
