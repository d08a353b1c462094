"""The trees. Each is held as a parent and a parent arc per node, and nothing else.

An arc outside the tree closes one cycle. Sending a tonne round that cycle raises the arcs that
point along it (sign +1) and lowers those that point against it (sign -1).
"""

from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import NONE
from multipro_engine.simplex.state import CycleMatrix, Forest, Model


@inlined
def meeting_node(forest: Forest, commodity: int, one: int, other: int) -> int:
    """The thesis's `Inter`. The two climb in turn, so a short cycle is found in a few steps."""
    forest.last_mark[0] += 1
    mark = forest.last_mark[0]
    while True:
        if one != NONE:
            if forest.marks[one] == mark:
                return one
            forest.marks[one] = mark
            one = forest.parent[commodity, one]
        one, other = other, one


@kernel
def trace_cycle(model: Model, forest: Forest, matrix: CycleMatrix, slot: int, arc: int) -> None:
    """`Árvore_vezes_um_arco`: the arc, the tree arcs above its tail, then those above its head."""
    commodity = matrix.commodity[slot]
    meeting = meeting_node(forest, commodity, model.tail[arc], model.head[arc])
    matrix.cycle_arcs[slot, 0] = arc
    matrix.cycle_signs[slot, 0] = 1
    length = 1
    for upward_sign in (-1, 1):
        node = model.tail[arc] if upward_sign < 0 else model.head[arc]
        while node != meeting:
            tree_arc = forest.parent_arc[commodity, node]
            points_up = model.tail[tree_arc] == node
            matrix.cycle_arcs[slot, length] = tree_arc
            matrix.cycle_signs[slot, length] = upward_sign if points_up else -upward_sign
            length += 1
            node = forest.parent[commodity, node]
    matrix.cycle_length[slot] = length


@inlined
def sign_in_cycle(matrix: CycleMatrix, slot: int, arc: int) -> int:
    for step in range(matrix.cycle_length[slot]):
        if matrix.cycle_arcs[slot, step] == arc:
            return int(matrix.cycle_signs[slot, step])
    return 0


@inlined
def count_cycle(model: Model, forest: Forest, matrix: CycleMatrix, slot: int, change: int) -> None:
    first = matrix.commodity[slot] * model.arc_count
    for step in range(matrix.cycle_length[slot]):
        forest.cycle_uses[first + matrix.cycle_arcs[slot, step]] += change


@inlined
def swap_tree_arc(model: Model, forest: Forest, commodity: int, joining: int, leaving: int) -> int:
    """`Reestrutura_árvore`: hang the subtree below `leaving` on `joining`. Returns its old top."""
    top = model.tail[leaving]
    if forest.parent_arc[commodity, top] != leaving:
        top = model.head[leaving]
    node = model.tail[joining]
    while node != top and node != model.root:
        node = forest.parent[commodity, node]
    if node == top:
        node, parent = model.tail[joining], model.head[joining]
    else:
        node, parent = model.head[joining], model.tail[joining]
    arc = joining
    while parent != top:
        old_parent, old_arc = forest.parent[commodity, node], forest.parent_arc[commodity, node]
        forest.parent[commodity, node] = parent
        forest.parent_arc[commodity, node] = arc
        node, parent, arc = old_parent, node, old_arc
    return int(top)
