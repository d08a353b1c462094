"""The first basis: step 1 of algorithm 4.1. All freight is artificial and no row is active.

`artificial` hangs every station on the root, as the thesis does. `paths` hangs only a commodity's
sources and sinks there, and the other stations on their cheapest path to a sink. `tolls` is as
`paths`, with the routes and the tolls that `tolls.py` guesses.
"""

from multipro_engine.arrays import Floats, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import IN_TREE, NONE
from multipro_engine.simplex.paths import Paths, lanes_in_use, next_arc, paths_to_sinks
from multipro_engine.simplex.state import Forest, Model
from multipro_engine.simplex.tolls import Tolls, estimate_tolls, list_first_loads, reroute


@kernel
def plant_trees(
    model: Model,
    forest: Forest,
    paths: Paths,
    tolls: Tolls,
    along_paths: bool,
    toll_rounds: int,
    room: Floats,
    loads: Ints,
) -> int:
    """Returns how many first `loads` it has listed, within each row's `room`."""
    for row in range(model.row_count):
        forest.status[model.flow_count + row] = IN_TREE
    worth = estimate_tolls(model, forest, paths, tolls, toll_rounds)
    for group in range(len(paths.groups)):
        if toll_rounds > 0:
            reroute(model, forest, paths, tolls, group, worth)
        elif along_paths:
            paths_to_sinks(model, forest, paths, group)
        for lane in range(lanes_in_use(model, paths, group)):
            commodity = paths.groups[group, lane]
            for node in range(model.node_count if along_paths else 0):
                forest.parent_arc[commodity, node] = next_arc(model, paths, lane, node)
            for index in range(tolls.route_count[commodity]):
                arc = tolls.route_arcs[commodity, index]
                forest.parent_arc[commodity, model.tail[arc]] = arc
            hang_on_root(model, forest, paths, commodity)
    return list_first_loads(model, forest, paths, tolls, room, loads)


@inlined
def hang_on_root(model: Model, forest: Forest, paths: Paths, commodity: int) -> None:
    """The sources, the sinks and whatever has no parent yet. That completes the tree."""
    for index in range(paths.terminal_first[commodity], paths.terminal_first[commodity + 1]):
        arc = paths.terminal_arcs[index]
        terminal = model.head[arc] if model.tail[arc] == model.root else model.tail[arc]
        forest.parent_arc[commodity, terminal] = arc
    for node in range(model.node_count):
        if node != model.root:
            arc = forest.parent_arc[commodity, node]
            if arc == NONE:
                arc = model.real_count + node if node < model.root else model.arc_count - 1
            forest.parent_arc[commodity, node] = arc
            forest.parent[commodity, node] = (
                model.head[arc] if model.tail[arc] == node else model.root
            )
            forest.status[commodity * model.arc_count + arc] = IN_TREE
