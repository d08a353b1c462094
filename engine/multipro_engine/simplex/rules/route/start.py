"""The starts `paths` and `tolls`: first trees that already hold the sources' routes, still empty.

Under `paths` these are the cheapest routes, and under `tolls` those that `tolls.py` guesses. If
trees are to be whole, every other station hangs on its cheapest path to a sink.
"""

from collections.abc import Callable

import numpy as np

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import F64, I64, Struct, entry, inlined, kernel, numpy_view
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.forest import Forest, add_leaf, vertex_of
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import Model, coefficient, uses_of
from multipro_engine.simplex.rules.route import empties_start
from multipro_engine.simplex.rules.route.paths import Paths, lanes_in_use, next_arc
from multipro_engine.simplex.rules.route.rule import Memory
from multipro_engine.simplex.rules.route.tolls import (
    ROUNDS,
    Routes,
    Tolls,
    end_round,
    paths_to_sinks,
    reroute,
)


class Loads(Struct):
    """The first arcs of the sources whose freight fits along their route, and the `room` left."""

    count: int
    variables: I64
    room: F64


def hang_on_routes(
    runner: Runner,
    network: Network,
    core: SimplexCore,
    memory: Memory,
    with_tolls: bool,
    make_room: Callable[[int], None],
    must_stop: Callable[[], bool],
) -> bool:
    """The sources and sinks are on the root already. `make_room` is for so many more arcs.

    Returns False, with the trees as they were, if it had to stop.
    """
    forest, paths, tolls = core.forest, memory.paths, Tolls(network, memory.layout.typical_cost)
    if not with_tolls:
        numpy_view(tolls.step).fill(0.0)
    routes = [Routes(paths.lanes) for _ in range(paths.group_count)]
    offers = Routes(paths.lanes, paths.lanes * network.node_count)
    for _ in range(ROUNDS + 1 if with_tolls else 1):
        for group, old in enumerate(routes):
            if must_stop():
                return False
            runner.call(reroute, forest, paths, tolls, group, old, offers)
            count = offers.first[min(paths.lanes, network.commodity_count - group * paths.lanes)]
            old.assign(first=np.array(offers.first), cost=np.array(offers.cost))
            old.assign(
                **{name: np.array(getattr(offers, name)[:count]) for name in ("arcs", "tonnes")}
            )
        if not (with_tolls and runner.call(end_round, core.model, tolls)):
            break
    loads = Loads(
        variables=len(network.supply.indices),
        room=np.where(network.rows.is_equality, np.inf, network.capacity),
    )
    is_whole = not memory.edits.are_trees_partial
    if not is_whole:
        make_room(sum(numpy_view(group.arcs).size for group in routes))
    for group, taken in enumerate(routes):
        runner.call(hang_group, forest, paths, tolls, group, taken, loads, is_whole)
    memory.assign(loads=numpy_view(loads.variables), load_count=loads.count)
    if with_tolls and not is_whole and core.model.balance_count >= empties_start.LEAST_BALANCES:
        first_arcs, guessed = numpy_view(loads.variables)[: loads.count], numpy_view(tolls.toll)
        empties_start.load_with_empties(runner, network, core, first_arcs, guessed, make_room)
    return True


@entry
def hang_group(
    forest: Forest,
    paths: Paths,
    tolls: Tolls,
    group: int,
    routes: Routes,
    loads: Loads,
    is_whole: bool,
) -> None:
    model, onward = forest.model, tolls.onward
    if is_whole:
        paths_to_sinks(forest, paths, tolls, group)
    for lane in range(lanes_in_use(model, paths, group)):
        commodity, first, stop = (
            paths.groups[group, lane],
            routes.first[lane],
            routes.first[lane + 1],
        )
        for node in range(model.root if is_whole else 0):
            onward[node] = next_arc(model, paths, lane, node)
        for index in range(first, stop):
            onward[model.tail[routes.arcs[index]]] = routes.arcs[index]
        for node in range(model.root if is_whole else 0):
            hang_path(forest, tolls, commodity, node)
        for index in range(first, stop):
            hang_path(forest, tolls, commodity, model.tail[routes.arcs[index]])
        list_first_loads(forest, tolls, commodity, loads)
        for index in range(first, stop):
            onward[model.tail[routes.arcs[index]]] = NONE


@kernel
def hang_path(forest: Forest, tolls: Tolls, commodity: int, node: int) -> None:
    """Add a node to the tree, with the path that leads onward from it, if that reaches the tree."""
    count, arcs = 0, tolls.path
    while vertex_of(forest, commodity, node) == NONE:
        arcs[count] = tolls.onward[node]
        if arcs[count] == NONE:
            return
        node, count = forest.model.head[arcs[count]], count + 1
    for back in range(count):
        arc = arcs[count - 1 - back]
        add_leaf(forest, commodity, forest.model.tail[arc], arc)


@kernel
def list_first_loads(forest: Forest, tolls: Tolls, commodity: int, loads: Loads) -> None:
    """A source hangs on the root until it is loaded, so it must come before those behind it."""
    model, marks = forest.model, forest.marks
    first, stop = model.supply_first[commodity], model.supply_first[commodity + 1]
    forest.last_mark += 1
    waiting, listed = forest.last_mark, NONE
    for index in range(first, stop):
        marks[model.supply_nodes[index]] = waiting if model.supply_tonnes[index] > 0 else 0
    while listed != loads.count:
        listed = loads.count
        for index in range(first, stop):
            source, tonnes = model.supply_nodes[index], model.supply_tonnes[index]
            arc = tolls.onward[source]
            fits = arc != NONE and marks[source] == waiting
            while fits and arc != NONE:
                fits = has_room_for(model, loads, commodity, arc, tonnes)
                fits &= marks[model.head[arc]] != waiting
                arc = tolls.onward[model.head[arc]]
            if fits:
                arc, marks[source] = tolls.onward[source], 0
                loads.variables[loads.count] = commodity * model.arc_count + arc
                loads.count += 1
                while arc != NONE:
                    for use in uses_of(model, arc):
                        loads.room[model.use_row[use]] -= tonnes * coefficient(
                            model, commodity, use
                        )
                    arc = tolls.onward[model.head[arc]]


@inlined
def has_room_for(model: Model, loads: Loads, commodity: int, arc: int, tonnes: float) -> bool:
    fits = True
    for use in uses_of(model, arc):
        fits &= loads.room[model.use_row[use]] >= tonnes * coefficient(model, commodity, use)
    return fits
