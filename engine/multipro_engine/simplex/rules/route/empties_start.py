"""The start `tolls` for a large pool: the freight that fits is loaded, and its wagons come back.

Loaded one product at a time, the empty wagons would turn round on section after section, at a pivot
each. So the first basis already has the freight on its routes. The empty runs that this needs are
found with the capacities set aside, and freight is then taken off until all of them fit.
"""

from collections.abc import Callable

import numpy as np

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import F64, I64, Struct, entry, inlined, kernel, numpy_view
from multipro_engine.model.cost import Cost
from multipro_engine.model.network import Network
from multipro_engine.pivots import CORRECTOR, LOOK_ARC, NONE
from multipro_engine.simplex.basis.cycles import trace_cycle
from multipro_engine.simplex.basis.forest import (
    add_record,
    is_slack,
    remove_record,
    replace_tree_arc,
    set_status,
    vertex_of,
)
from multipro_engine.simplex.core import Entering, SimplexCore
from multipro_engine.simplex.direction import find_direction, move_flows
from multipro_engine.simplex.model import arc_to_root
from multipro_engine.simplex.prices import cycle_cost, forget_potentials
from multipro_engine.simplex.ratio import ratio_test
from multipro_engine.simplex.restructure import restructure
from multipro_engine.simplex.rules.candidates import price_arc
from multipro_engine.simplex.runtime.loading import Covering, load_covers
from multipro_engine.simplex.runtime.rebuild import rebuild_flows
from multipro_engine.support.arrays import Floats, Ints

# With fewer balances the pivots are quick enough, and show how the empties find their way.
LEAST_BALANCES = 500
# After this many rounds of taking freight off, all of it is.
MAX_ROUNDS = 30
MAX_PASSES = 50
OUT_OF_REACH = 1e100


class Loaded(Struct):
    """The first arcs of the sources that are loaded, or NONE for one that no longer is.

    `relief` is how much taking a tonne of each off would help.
    """

    count: int
    variables: I64
    relief: F64


def load_with_empties(
    runner: Runner,
    network: Network,
    core: SimplexCore,
    first_arcs: Ints,
    tolls: Floats,
    make_room: Callable[[int], None],
) -> None:
    loaded = Loaded(count=len(first_arcs), variables=first_arcs.copy(), relief=len(first_arcs))
    runs = network.flow_count - network.arc_count + np.flatnonzero(network.is_empty)
    covering = Covering(network, runs, np.array(network.rows.of_family("balance")))
    make_room(covering.count + len(first_arcs))
    runner.call(load_freight, core, loaded)
    runner.call(load_covers, core, covering)
    prices, is_limit = numpy_view(core.prices.row_money), ~network.rows.is_equality
    prices[is_limit] = tolls[is_limit]
    for round in range(MAX_ROUNDS + 1):
        runner.call(rebuild_flows, core, False)
        if all_turned := runner.call(turn_runs_round, core):
            numpy_view(core.forest.value)[: network.row_count][is_limit] = OUT_OF_REACH
            runner.call(shorten_runs, core)
        if runner.call(rebuild_flows, core, False) <= core.flow_tolerance:
            break
        runner.call(rate_relief, core, loaded)
        order = np.argsort(-numpy_view(loaded.relief), kind="stable")
        loaded.assign(variables=numpy_view(loaded.variables)[order])
        runner.call(unload_freight, core, loaded, round >= MAX_ROUNDS - 1, not all_turned)
    prices[is_limit] = 0.0


@inlined
def hang_source_by(core: SimplexCore, commodity: int, source: int, record: int) -> None:
    """A source is a gateway, and so a leaf."""
    old = core.forest.parent_record[vertex_of(core.forest, commodity, source)]
    replace_tree_arc(core.forest, old, record)
    remove_record(core.forest, old)
    forget_potentials(core.prices)


@entry
def load_freight(core: SimplexCore, loaded: Loaded) -> None:
    for index in range(loaded.count):
        commodity, arc = divmod(loaded.variables[index], core.model.arc_count)
        loaded.variables[index] = price_arc(core, commodity, arc).variable
        if loaded.variables[index] != NONE:
            hang_source_by(
                core, commodity, core.model.tail[arc], add_record(core.forest, commodity, arc)
            )


@entry
def turn_runs_round(core: SimplexCore) -> bool:
    """Exchange each cover whose flow is negative for a run the other way. False if one has none."""
    model, forest, covers, all_turned = core.model, core.forest, core.forest.covers, True
    for row in range(model.first_balance, model.first_balance + model.balance_count):
        old = covers.record[row]
        if old != NONE and forest.value[old] < 0:
            tail, head = (
                (row, covers.above[row]) if covers.sign[row] < 0 else (covers.above[row], row)
            )
            for index in range(model.row_first[row], model.row_first[row + 1]):
                arc = model.row_arcs[index]
                joins = model.balance_rows[arc, 0] == tail and model.balance_rows[arc, 1] == head
                if joins and arc >= model.first_empty_arc and covers.record[row] == old:
                    new = add_record(forest, model.commodity_count - 1, arc)
                    set_status(forest, new, CORRECTOR)
                    forest.value[new] = -forest.value[old]
                    covers.record[row], covers.sign[row] = new, -covers.sign[row]
                    remove_record(forest, old)
            all_turned &= covers.record[row] != old
    core.prices.version += 1
    return all_turned


@entry
def shorten_runs(core: SimplexCore) -> None:
    """The simplex on the empty runs alone. The next to enter is often beside the last to leave."""
    model, empties = core.model, core.model.commodity_count - 1
    for _ in range(MAX_PASSES):
        version = core.prices.version
        for first in range(model.first_empty_arc, model.real_count):
            arc, steps = first if price_arc(core, empties, first).variable != NONE else NONE, 0
            while arc != NONE and steps < model.balance_count:
                arc, steps = candidate_beside(core, exchange_run(core, arc)), steps + 1
        if core.prices.version == version:
            return


@kernel
def exchange_run(core: SimplexCore, arc: int) -> int:
    """Returns the arc that leaves."""
    forest = core.forest
    record = add_record(forest, core.model.commodity_count - 1, arc)
    trace_cycle(forest, core.cycles, 0, record)
    entering = Entering(record, 1, cycle_cost(forest, core.cycles, core.prices, 0))
    find_direction(core, entering)
    blocker = ratio_test(core, LOOK_ARC)
    move_flows(core, entering, blocker.theta)
    return restructure(core, entering, blocker).leaving % core.model.arc_count


@inlined
def candidate_beside(core: SimplexCore, arc: int) -> int:
    model = core.model
    for end in range(2):
        row = model.balance_rows[arc, end]
        for index in range(model.row_first[row], model.row_first[row + 1]):
            if price_arc(core, model.commodity_count - 1, model.row_arcs[index]).variable != NONE:
                return model.row_arcs[index]
    return NONE


@kernel
def begin_unloading(core: SimplexCore, variable: int) -> Entering:
    """Find the direction in which a loaded source's artificial arc would enter."""
    commodity, arc = divmod(variable, core.model.arc_count)
    record = add_record(core.forest, commodity, arc_to_root(core.model, core.model.tail[arc]))
    trace_cycle(core.forest, core.cycles, 0, record)
    entering = Entering(record, 1, Cost(0.0, 0.0))
    find_direction(core, entering)
    return entering


@kernel
def relief(core: SimplexCore, counts_runs: bool) -> float:
    """How fast the direction mends what is below 0: slacks, and perhaps empty runs."""
    forest, direction, total = core.forest, core.direction, 0.0
    for index in range(direction.length):
        record, value = direction.records[index], forest.value[direction.records[index]]
        if value < -core.flow_tolerance and is_slack(forest, record):
            total += direction.rates[index] / (core.capacity[record] - value)
        elif value < -core.flow_tolerance and counts_runs:
            total += direction.rates[index] / -value
    return total


@entry
def rate_relief(core: SimplexCore, loaded: Loaded) -> None:
    for index in range(loaded.count):
        if loaded.variables[index] != NONE:
            entering = begin_unloading(core, loaded.variables[index])
            loaded.relief[index] = relief(core, True)
            remove_record(core.forest, entering.record)


@entry
def unload_freight(core: SimplexCore, loaded: Loaded, takes_all: bool, counts_runs: bool) -> None:
    """Take off each source in turn, if that still helps."""
    forest = core.forest
    for index in range(loaded.count):
        if loaded.variables[index] != NONE:
            entering = begin_unloading(core, loaded.variables[index])
            if takes_all or relief(core, counts_runs) > 0:
                commodity, arc = divmod(loaded.variables[index], core.model.arc_count)
                source = vertex_of(forest, commodity, core.model.tail[arc])
                move_flows(core, entering, forest.value[forest.parent_record[source]])
                hang_source_by(core, commodity, core.model.tail[arc], entering.record)
                loaded.variables[index] = NONE
            else:
                remove_record(forest, entering.record)
