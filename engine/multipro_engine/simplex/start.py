"""The first basis: step 1 of algorithm 4.1. All freight is artificial and no row is active.

`artificial` hangs every station on the root, as the thesis does. `paths` hangs only a commodity's
sources and sinks there, and the other stations on their cheapest path to a sink.
"""

import math

from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import IN_TREE, NONE
from multipro_engine.simplex.paths import Paths, clear_paths, push, settle
from multipro_engine.simplex.state import Forest, Model


@inlined
def hang(model: Model, forest: Forest, commodity: int, node: int, arc: int) -> None:
    forest.parent_arc[commodity, node] = arc
    forest.parent[commodity, node] = model.head[arc] if model.tail[arc] == node else model.tail[arc]


@kernel
def plant_trees(model: Model, forest: Forest, paths: Paths, along_paths: bool) -> None:
    for commodity in range(model.commodity_count):
        clear_paths(model, paths)
        queued = 0
        for index in range(paths.terminal_first[commodity], paths.terminal_first[commodity + 1]):
            arc = paths.terminal_arcs[index]
            if model.tail[arc] == model.root:
                hang(model, forest, commodity, model.head[arc], arc)
                queued = push(paths, queued, model.head[arc], 0.0)
            else:
                hang(model, forest, commodity, model.tail[arc], arc)
        if along_paths:
            settle(model, forest, paths, commodity, queued, math.inf)
        for node in range(model.node_count):
            if node == model.root:
                continue
            if forest.parent[commodity, node] == NONE:
                arc = paths.next_arc[node]
                if arc == NONE:
                    arc = model.real_count + node if node < model.root else model.arc_count - 1
                hang(model, forest, commodity, node, arc)
            first = commodity * model.arc_count
            forest.status[first + forest.parent_arc[commodity, node]] = IN_TREE
    for row in range(model.row_count):
        forest.status[model.flow_count + row] = IN_TREE
