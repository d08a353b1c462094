"""From split freight to a basis: overloads are taken off, and then each split is pivoted away.

A split enters as a variable that is between its bounds would, in whichever direction does not raise
the cost. It ends empty, in a tree, or as a corrector.
"""

from collections.abc import Callable

import numpy as np

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import I32, Struct, entry, inlined, kernel, numpy_view
from multipro_engine.pivots import CORRECTOR, LOOK_ARC, NONE
from multipro_engine.simplex.basis.cycles import trace_cycle
from multipro_engine.simplex.basis.forest import add_record, load_rows, set_status
from multipro_engine.simplex.basis.sparse_table import find_place
from multipro_engine.simplex.basis.tree_edits import prune_tree
from multipro_engine.simplex.core import Blocker, Entering, SimplexCore
from multipro_engine.simplex.direction import find_direction, move_flows
from multipro_engine.simplex.model import arc_limit, arc_to_root, coefficient, uses_of
from multipro_engine.simplex.prices import cycle_cost
from multipro_engine.simplex.ratio import ratio_test
from multipro_engine.simplex.restructure import restructure
from multipro_engine.simplex.rules.candidates import improves
from multipro_engine.simplex.rules.route.rule import Memory, tidy_after_pivot
from multipro_engine.simplex.rules.route.split.shifts import Waiting
from multipro_engine.simplex.runtime import batch as outcomes
from multipro_engine.simplex.runtime.batch import Batch
from multipro_engine.simplex.runtime.memory import has_room
from multipro_engine.simplex.runtime.supervision import can_step


class Heaviest(Struct):
    """By node: the records by which most of one commodity's freight leaves, and arrives."""

    leaving: I32
    arriving: I32
    path: I32


def make_feasible(
    runner: Runner, core: SimplexCore, waiting: Waiting, make_room: Callable[[int], None]
) -> None:
    """Also puts the splits in order: any new artificial ones first, and the empty ones last."""
    records, nodes = numpy_view(waiting.records), core.model.node_count
    records = records[np.argsort(numpy_view(core.forest.value)[records] > 0, kind="stable")]
    waiting.assign(records=np.pad(records, (0, len(numpy_view(core.model.supply_nodes)))))
    heaviest = Heaviest(leaving=nodes, arriving=nodes, path=nodes)
    while not runner.call(take_off_overloads, core, waiting, heaviest):
        make_room(nodes)


@entry
def take_off_overloads(core: SimplexCore, waiting: Waiting, heaviest: Heaviest) -> bool:
    """False if it needs more room first."""
    model, forest, records = core.model, core.forest, core.forest.records
    for record in range(records.reserved, records.ever_used):
        for use in uses_of(model, records.index[record]):
            commodity, row = records.commodity[record], model.use_row[use]
            while (
                commodity != NONE and -forest.value[row] > core.flow_tolerance * model.slack_scale
            ):
                if records.used + 2 > records.capacity:
                    return False
                load = coefficient(model, commodity, use)
                if not (
                    load
                    and leave_behind(core, waiting, heaviest, record, -forest.value[row] / load)
                ):
                    break
    return True


@kernel
def leave_behind(
    core: SimplexCore, waiting: Waiting, heaviest: Heaviest, record: int, tonnes: float
) -> bool:
    """Take up to these tonnes off one route through an arc. False if there is none."""
    model, forest, arcs = core.model, core.forest, core.forest.records.index
    commodity, source, sink = (
        forest.records.commodity[record],
        model.tail[arcs[record]],
        model.head[arcs[record]],
    )
    if forest.value[record] <= 0:
        return False
    find_heaviest(core, heaviest, commodity)
    heaviest.path[0], length = record, 1
    while heaviest.arriving[source] != NONE and length < model.node_count:
        heaviest.path[length] = heaviest.arriving[source]
        source, length = model.tail[arcs[heaviest.path[length]]], length + 1
    while heaviest.leaving[sink] != NONE and length < model.node_count:
        heaviest.path[length] = heaviest.leaving[sink]
        sink, length = model.head[arcs[heaviest.path[length]]], length + 1
    stays, unmet = arc_to_root(model, source), arc_to_root(model, sink) + model.root
    # Freight that goes round in a circle, or is only rounding, has no route.
    has_ends = arc_limit(model, commodity, stays) > 0 and arc_limit(model, commodity, unmet) > 0
    if length == model.node_count or not has_ends:
        return False
    for step in range(length):
        tonnes = min(tonnes, forest.value[heaviest.path[step]])
    for step in range(length):
        forest.value[heaviest.path[step]] -= tonnes
        load_rows(forest, forest.value, heaviest.path[step], -tonnes)
    for arc in (stays, unmet):
        forest.value[stored(core, waiting, commodity, arc)] += tonnes
    return True


@inlined
def find_heaviest(core: SimplexCore, heaviest: Heaviest, commodity: int) -> None:
    model, flows, records = core.model, core.forest.value, core.forest.records
    for node in range(model.node_count):
        heaviest.leaving[node] = heaviest.arriving[node] = NONE
    record = records.first[commodity]
    while record != NONE:
        tail, head = model.tail[records.index[record]], model.head[records.index[record]]
        if flows[record] > core.flow_tolerance and model.root not in (tail, head):
            for best, node in ((heaviest.leaving, tail), (heaviest.arriving, head)):
                if best[node] == NONE or flows[record] > flows[best[node]]:
                    best[node] = record
        record = records.following[record]


@inlined
def stored(core: SimplexCore, waiting: Waiting, commodity: int, arc: int) -> int:
    """The arc's record. One that had none becomes a split."""
    record = find_place(core.forest.records, commodity, arc)
    if record == NONE:
        record = waiting.records[waiting.count] = add_record(core.forest, commodity, arc)
        set_status(core.forest, record, CORRECTOR)
        waiting.count += 1
    return record


@entry
def pivot_splits_away(core: SimplexCore, batch: Batch, memory: Memory, waiting: Waiting) -> None:
    """The arcs that leave are pooled for the rule, since they are the likeliest to pay again."""
    forest, batch.outcome, core.work = core.forest, outcomes.BATCH_FULL, 0
    while waiting.count:
        if core.work >= batch.max_work:
            return
        # The flows are rebuilt at the end, and no step here need be exact.
        batch.edits.count = batch.moves = 0
        if not has_room(core, batch.edits):
            batch.outcome = outcomes.NEEDS_ROOM
            return
        record = waiting.records[waiting.count - 1]
        trace_cycle(forest, core.cycles, core.q.size, record)
        reduced = cycle_cost(forest, core.cycles, core.prices, core.q.size)
        entering = Entering(
            record, 1 if improves(core, reduced.m, reduced.money, 0.0) else -1, reduced
        )
        blocker = Blocker(record, -1.0, 0.0)
        if entering.gamma > 0 or forest.value[record] > 0:
            find_direction(core, entering)
            blocker = ratio_test(core, LOOK_ARC)
            if not can_step(core, batch, entering, blocker):
                return
            move_flows(core, entering, blocker.theta)
        leaving = restructure(core, entering, blocker).leaving
        tidy_after_pivot(core, memory, leaving, True)
        waiting.count -= 1
    for commodity in range(core.model.commodity_count):
        prune_tree(core, batch.edits, commodity)
        batch.edits.count = 0
