"""The first basis: step 1 of algorithm 4.1. All freight is artificial and no row is active.

Sources send their freight to the root, and sinks take theirs from it. The thesis hangs every other
station on the root too. Fast mode's starts hang them on routes instead.
"""

from multipro_engine.compiler.kernels import entry, inlined
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.forest import Forest, add_leaf, vertex_of
from multipro_engine.simplex.model import Model, arc_limit, arc_to_root


@inlined
def is_sink(model: Model, commodity: int, to_root: int) -> bool:
    return arc_limit(model, commodity, to_root) < arc_limit(model, commodity, to_root + model.root)


@entry
def hang_terminals_on_root(forest: Forest) -> None:
    model = forest.model
    for commodity in range(model.commodity_count):
        for index in range(model.supply_first[commodity], model.supply_first[commodity + 1]):
            node, tonnes = model.supply_nodes[index], model.supply_tonnes[index]
            arc = arc_to_root(model, node)
            # A sink of no tonnes is known by which of its arcs is open.
            if tonnes < 0 or (tonnes == 0 and node < model.root and is_sink(model, commodity, arc)):
                arc += model.root
            vertex = add_leaf(forest, commodity, node, arc)
            forest.value[forest.parent_record[vertex]] = abs(tonnes)
            forest.degree[vertex] += 1


@entry
def hang_the_rest_on_root(forest: Forest) -> None:
    for commodity in range(forest.model.commodity_count):
        for node in range(forest.model.node_count):
            if vertex_of(forest, commodity, node) == NONE:
                add_leaf(forest, commodity, node, arc_to_root(forest.model, node))
