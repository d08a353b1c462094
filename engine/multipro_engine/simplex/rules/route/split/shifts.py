"""Shifting freight round cycles until each costs nothing under the tolls.

A *split* is an arc outside its commodity's tree that may carry freight. Like a corrector it closes
a cycle, but no row is tied to it. A row's *level* is its toll plus `step` times its overload, and a
tonne pays that level if it is above 0. So a shift stops by itself, as the rows that it loads get
dearer. This is the method of multipliers, with one cycle minimised at a time.
"""

import math

from multipro_engine.compiler.kernels import F64, I8, I32, Struct, entry, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import CORRECTOR, NONE
from multipro_engine.simplex.basis.cycle_matrix import SPECK
from multipro_engine.simplex.basis.cycles import trace_cycle
from multipro_engine.simplex.basis.forest import (
    Forest,
    end_vertices,
    remove_record,
    replace_tree_arc,
    set_status,
)
from multipro_engine.simplex.basis.tree_edits import TreeEdits, prune_branch
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import coefficient, uses_of
from multipro_engine.simplex.prices import arc_penalty

# An empty split may soon gain if levels that stray this share of their swing would make it.
NEARNESS = 0.3
SWING_FOLLOWING = 1 / 15
MAX_TRIES = 6
# A shift is long enough once its cycle's cost has fallen to this share, and too long if the cost
# has then risen to the second.
UNDERSHOOT, OVERSHOOT = 0.5, 0.1


class Waiting(Struct):
    """The records of splits whose cycles are yet to be traced. The last is taken first."""

    count: int
    records: I32


class Splits(Struct):
    """A cycle is kept as it was traced: it stays a cycle, however its tree is rearranged.

    Split `n` has the `records` from `arc_first[n]` up to the next split's, beginning with its own.
    Its `uses` of `rows` lie likewise from `use_first[n]`. `cost` is before tolls.
    """

    count: int
    capacity: int
    length: int
    cost: F64
    arc_first: I32
    records: I32
    signs: I8
    use_first: I32
    rows: I32
    uses: F64
    # What stands for M, and the least gain that is worth a shift.
    big_m: float
    least_gain: float
    # By row. The load aims at `margin` below the capacity. `swing` is how far the level has lately
    # strayed from the toll. `sums` is scratch.
    toll: F64
    step: F64
    level: F64
    margin: F64
    swing: F64
    sums: F64
    edits: TreeEdits
    next_split: int

    def __init__(self, network: Network, edits: TreeEdits) -> None:
        by_row = ("toll", "step", "level", "margin", "swing", "sums")
        super().__init__(edits=edits, **dict.fromkeys(by_row, network.row_count))
        self.assign(cost=0, arc_first=1, records=0, signs=0, use_first=1, rows=0, uses=0)

    def make_room(self, core: SimplexCore) -> None:
        if 2 * self.count + 2 >= self.capacity:
            self.capacity = 3 * self.count + core.model.node_count
            self.grow(**dict.fromkeys(("cost", "arc_first", "use_first"), self.capacity))
        if 1.3 * (needed := length_needed(core, self)) >= self.length:
            self.length = 2 * needed
            self.grow(**dict.fromkeys(("records", "signs", "rows", "uses"), self.length))


@inlined
def length_needed(core: SimplexCore, splits: Splits) -> int:
    used = max(splits.arc_first[splits.count], splits.use_first[splits.count])
    return used + core.model.node_count + core.model.row_count + 1


@inlined
def fits_one_more(core: SimplexCore, splits: Splits) -> bool:
    has_room = splits.count + 2 < splits.capacity and length_needed(core, splits) < splits.length
    return has_room and core.forest.largest_tree < core.cycles.max_length


@inlined
def note_use(splits: Splits, stop: int, row: int, use: float) -> int:
    """Add to a cycle's use of a row, which is listed at `stop` if it is new. Returns the end."""
    splits.rows[stop], total = row, splits.sums[row] + use
    stop += splits.sums[row] == 0
    splits.sums[row] = total if total else SPECK
    return stop


@kernel
def trace_split(core: SimplexCore, splits: Splits, record: int) -> None:
    """Write a record's cycle after the last split's. It is not counted yet."""
    model, forest, cycles, split = core.model, core.forest, core.cycles, splits.count
    trace_cycle(forest, cycles, 0, record)
    first, stop, cost = splits.arc_first[split], splits.use_first[split], 0.0
    commodity = cycles.commodity[0]
    for step in range(cycles.length[0]):
        each, sign = cycles.records[0, step], cycles.signs[0, step]
        splits.records[first + step], splits.signs[first + step] = each, sign
        cost += sign * forest.cost[each]
        if forest.only_row[each] != NONE:
            stop = note_use(splits, stop, forest.only_row[each], sign * forest.only_use[each])
        else:
            arc = forest.records.index[each]
            cost += sign * splits.big_m * arc_penalty(model, core.prices, commodity, arc)
            for use in uses_of(model, arc):
                amount = sign * coefficient(model, commodity, use)
                stop = note_use(splits, stop, model.use_row[use], amount)
    for index in range(splits.use_first[split], stop):
        splits.uses[index], splits.sums[splits.rows[index]] = splits.sums[splits.rows[index]], 0.0
    splits.arc_first[split + 1], splits.use_first[split + 1] = first + cycles.length[0], stop
    splits.cost[split] = cost


@inlined
def cost_after(splits: Splits, split: int, tonnes: float) -> tuple[float, float]:
    """The cycle's cost with tolls once these tonnes have gone round, and how fast that rises."""
    cost, slope = splits.cost[split], 0.0
    for index in range(splits.use_first[split], splits.use_first[split + 1]):
        row, use = splits.rows[index], splits.uses[index]
        rise = splits.step[row] * use
        level = splits.level[row] + rise * tonnes
        paid = use * (level > 0)
        cost, slope = cost + paid * level, slope + paid * rise
    return cost, slope


@inlined
def find_blocker(forest: Forest, splits: Splits, split: int, gamma: float) -> tuple[float, int]:
    """The least flow that falls, and its record. The first of equals is the deepest."""
    room, blocker = math.inf, NONE
    for index in range(splits.arc_first[split], splits.arc_first[split + 1]):
        record = splits.records[index]
        flow = forest.value[record] if gamma * splits.signs[index] < 0 else math.inf
        if flow < room:
            room, blocker = flow, record
    return room, blocker


@kernel
def shift(core: SimplexCore, splits: Splits, split: int) -> int:
    """Send freight round a cycle while that gains. Returns the record that ran out, or NONE."""
    flows, own = core.forest.value, splits.records[splits.arc_first[split]]
    cost, slope = cost_after(splits, split, 0.0)
    if cost > -splits.least_gain and (cost < splits.least_gain or flows[own] == 0):
        return NONE
    gamma, gain = 1.0 if cost < 0 else -1.0, abs(cost)
    room, blocker = find_blocker(core.forest, splits, split, gamma)
    # Newton's method, kept between a shift that is known to be safe and one that is too long.
    safe, too_long, tonnes = 0.0, room, 0.0
    for attempt in range(MAX_TRIES if room > 0 else 0):
        tonnes = tonnes - gamma * cost / slope if slope > SPECK else math.inf
        if not safe < tonnes < too_long:
            tonnes = (safe + too_long) / 2 if attempt else room
        cost, slope = cost_after(splits, split, gamma * tonnes)
        if gamma * cost > OVERSHOOT * gain:
            too_long = tonnes
        else:
            safe = tonnes
            if safe == room or gamma * cost > -UNDERSHOOT * gain:
                break
    if safe:
        for index in range(splits.use_first[split], splits.use_first[split + 1]):
            row, load = splits.rows[index], gamma * safe * splits.uses[index]
            splits.level[row] += splits.step[row] * load
            flows[row] -= load
        for index in range(splits.arc_first[split], splits.arc_first[split + 1]):
            record = splits.records[index]
            flow = flows[record] + gamma * safe * splits.signs[index]
            flows[record] = flow if flow > core.flow_tolerance else 0.0
    return NONE if safe < room else blocker


@kernel
def take_up_split(core: SimplexCore, splits: Splits, record: int) -> None:
    """Trace an arc's cycle and shift round it. A tree arc that runs out changes places with it.

    An empty split is kept only if it may soon gain, or lies on a cycle that is kept.
    """
    forest, split = core.forest, splits.count
    trace_split(core, splits, record)
    blocker = shift(core, splits, split)
    if blocker not in (NONE, record):
        replace_tree_arc(forest, blocker, record)
        record = blocker
        for index in range(splits.arc_first[split], splits.arc_first[split + 1]):
            if splits.records[index] == record:
                turn_to(splits, split, index)
                break
    set_status(forest, record, CORRECTOR)
    if forest.value[record] > 0 or forest.cycle_uses[record] or may_gain(splits, split):
        splits.count += 1
        for index in range(splits.arc_first[split], splits.arc_first[split + 1]):
            forest.cycle_uses[splits.records[index]] = 1
    else:
        ends, splits.edits.count = end_vertices(forest, record), 0
        remove_record(forest, record)
        for vertex in ends:
            if forest.vertices.commodity[vertex] != NONE:
                prune_branch(core, splits.edits, vertex)


@inlined
def turn_to(splits: Splits, split: int, index: int) -> None:
    """Make the record at this index the cycle's first, with the sign +1."""
    first, records, signs = splits.arc_first[split], splits.records, splits.signs
    records[first], records[index] = records[index], records[first]
    signs[first], signs[index] = signs[index], signs[first]
    if signs[first] < 0:
        splits.cost[split] = -splits.cost[split]
        for each in range(first, splits.arc_first[split + 1]):
            signs[each] = -signs[each]
        for each in range(splits.use_first[split], splits.use_first[split + 1]):
            splits.uses[each] = -splits.uses[each]


@inlined
def may_gain(splits: Splits, split: int) -> bool:
    cost = cost_after(splits, split, 0.0)[0]
    for index in range(splits.use_first[split], splits.use_first[split + 1]):
        cost -= NEARNESS * abs(splits.uses[index]) * splits.swing[splits.rows[index]]
    return cost < -splits.least_gain


@entry
def take_up_waiting(core: SimplexCore, splits: Splits, waiting: Waiting) -> bool:
    """False if it needs more room first."""
    while waiting.count and fits_one_more(core, splits):
        waiting.count -= 1
        take_up_split(core, splits, waiting.records[waiting.count])
    return waiting.count == 0


@entry
def shift_in_turn(
    core: SimplexCore, splits: Splits, turns: int, most: int, following: float
) -> None:
    """In each turn, shift round the next cycles, up to `most` arcs in all. Then move the tolls."""
    for row in range(core.model.row_count):
        set_level(core.forest, splits, row)
    for _ in range(turns):
        left = min(most, splits.arc_first[splits.count])
        while left > 0:
            split = splits.next_split = (splits.next_split + 1) % splits.count
            shift(core, splits, split)
            left -= splits.arc_first[split + 1] - splits.arc_first[split]
        for row in range(core.model.row_count):
            change = max(splits.level[row], 0.0) - splits.toll[row]
            splits.swing[row] += SWING_FOLLOWING * (abs(change) - splits.swing[row])
            splits.toll[row] += following * change
            set_level(core.forest, splits, row)


@inlined
def set_level(forest: Forest, splits: Splits, row: int) -> None:
    overload = splits.margin[row] - forest.value[row]
    splits.level[row] = splits.toll[row] + splits.step[row] * overload
