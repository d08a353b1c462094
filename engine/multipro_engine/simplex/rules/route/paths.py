"""Shortest paths for several commodities at once, for the starts and the route rule.

Each commodity has a *lane*. The arcs are swept over and over, as in the Bellman-Ford method, and
each arc is relaxed in all lanes together, which a processor does in a few instructions. Sweeping
across the network from one side and then from another settles most paths in a few passes. On
railways this is several times as fast as Dijkstra's method run for each commodity.

The paths only suggest where to pivot, so they may cut corners that a pivot may not: M is a large
number here, an arc of negative priced cost counts as almost free, and seven digits are enough.
"""

import math

import numpy as np

from multipro_engine.compiler.kernels import (
    F32,
    F64,
    I8,
    I32,
    I64,
    F32x2,
    I32x2,
    Struct,
    inlined,
    kernel,
)
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, NONE
from multipro_engine.simplex.basis.forest import Forest
from multipro_engine.simplex.model import Model, arc_limit, coefficient, uses_of
from multipro_engine.simplex.rules.route.layout import Layout
from multipro_engine.support.arrays import Flags

# The least fraction that single precision is sure to notice.
GRAIN = 2.0**-23
# M is this many of the dearest arc for each hop across the network: more than any sensible path,
# yet small enough to leave money some digits.
M_PER_HOP = 4


class Paths(Struct):
    """Commodities are searched a *group* at a time. `commodity` is the group now in the lanes."""

    lanes: int
    group_count: int
    groups: I32x2
    commodity: I32
    rate: F32
    # Scratch, by lane.
    priced: F64
    # The dearest cost that is not a placeholder, and the number that stands for M.
    dearest: float
    big_m: float
    row_price: F64
    # The model's cost table, turned so that a group's costs on one arc lie side by side.
    cost_by_arc: F32x2
    cost_column: I32x2
    group: int
    has_one_cost_row: bool
    # By group: its region, and whether all its commodities find each arc equally long. Then
    # `common_length` stands for `length`, and stays in the processor's cache.
    region: I32
    is_alike: I8
    # By commodity: whether any arc of its region is closed to it, or has a limit.
    is_limited: I8
    # As in `Layout`.
    sweeps: I32x2
    sweep_first: I64
    nodes: I32
    node_first: I64
    stretch: F32
    # By arc, by arc and lane, by node and lane, and by depot and lane.
    common_length: F32
    length: F32x2
    distance: F32x2
    loading_arc: I32x2
    # Clocks, which tell whether an arc's head has changed since the arc was last relaxed.
    changed_at: I64
    relaxed_at: I64

    def __init__(self, network: Network, layout: Layout) -> None:
        lanes, real = layout.groups.shape[1], network.real_count
        cost_rows = network.cost_row[layout.groups]
        in_order = list(dict.fromkeys(cost_rows.ravel().tolist()))
        column_of = np.zeros(len(network.cost_table), int)
        column_of[in_order] = range(len(in_order))
        is_limited = _is_limited(network, layout)
        terms = np.column_stack(
            [network.cost_row, network.rate, network.rows.factors, network.rows.group]
        )[layout.groups]
        super().__init__(
            lanes=lanes,
            is_limited=is_limited,
            is_alike=(terms == terms[:, :1]).all(axis=(1, 2))
            & ~is_limited[layout.groups].any(axis=1),
            **{
                name: getattr(layout, name)
                for name in ("region", "sweep_first", "nodes", "node_first")
            },
            group_count=len(layout.groups),
            groups=layout.groups,
            dearest=layout.dearest,
            big_m=M_PER_HOP * layout.hops_across * layout.dearest,
            row_price=network.row_count,
            cost_by_arc=network.cost_table.astype(np.float32)[in_order].T,
            cost_column=column_of[cost_rows],
            has_one_cost_row=len(network.cost_table) == 1,
            sweeps=layout.sweeps,
            stretch=np.array([1 + GRAIN]),
            common_length=real,
            length=(real, lanes),
            distance=(network.node_count, lanes),
            loading_arc=(network.node_count - network.root, lanes),
            changed_at=network.node_count,
            relaxed_at=real,
            **dict.fromkeys(("commodity", "rate", "priced"), lanes),
        )


def _is_limited(network: Network, layout: Layout) -> Flags:
    regions = np.zeros(network.commodity_count, int)
    regions[layout.groups] = layout.region[:, None]
    pairs = [*zip(network.limit_row.tolist(), regions.tolist(), strict=True)]
    arcs = np.split(layout.sweeps[0], layout.sweep_first[1:])
    found = {
        (row, r): np.isfinite(network.limit_table[row, arcs[r]]).any() for row, r in set(pairs)
    }
    return np.array([found[pair] for pair in pairs])


@inlined
def arcs_in_region(paths: Paths) -> range:
    """The places in `sweeps` of the arcs that the group in the lanes may use."""
    region = paths.region[paths.group]
    return range(paths.sweep_first[region], paths.sweep_first[region + 1])


@kernel
def open_lanes(model: Model, paths: Paths, group: int) -> None:
    """Give the lanes to a group. No node is reached yet."""
    for lane in range(paths.lanes):
        commodity = paths.commodity[lane] = paths.groups[group, lane]
        paths.rate[lane] = model.rate[commodity]
    lanes, paths.group, region = paths.lanes, group, paths.region[group]
    for index in range(paths.node_first[region], paths.node_first[region + 1]):
        node = paths.nodes[index]
        paths.changed_at[node] = 0
        for lane in range(lanes):
            paths.distance[node, lane] = math.inf


@inlined
def lanes_in_use(model: Model, paths: Paths, group: int) -> int:
    """The last group is filled up with repeats."""
    return min(paths.lanes, model.commodity_count - group * paths.lanes)


@inlined
def start_from(paths: Paths, lane: int, node: int, distance: float) -> None:
    paths.distance[node, lane], paths.changed_at[node] = distance, 1


@kernel
def start_from_sinks(model: Model, paths: Paths, group: int) -> None:
    open_lanes(model, paths, group)
    for lane in range(lanes_in_use(model, paths, group)):
        commodity = paths.commodity[lane]
        for index in range(model.supply_first[commodity], model.supply_first[commodity + 1]):
            if model.supply_tonnes[index] < 0:
                start_from(paths, lane, model.supply_nodes[index], 0.0)


@kernel
def find_paths(forest: Forest, paths: Paths) -> int:
    """Spread the distances, which are 0 or more, back from the nodes that have one.

    Returns a rough count of the operations that it took.
    """
    measure_arcs(forest.model, paths)
    for lane in range(paths.lanes):
        bar_full_arcs(forest, paths, lane)
    return spread_distances(forest.model, paths)


@kernel
def spread_distances(model: Model, paths: Paths) -> int:
    relaxed = sweep_until_settled(model, paths)
    for lane in range(paths.lanes):
        choose_loading_arcs(model, paths, lane)
    return (relaxed + len(arcs_in_region(paths))) * (paths.lanes + 16) // 2


@inlined
def length_of(paths: Paths, arc: int, lane: int) -> float:
    return paths.common_length[arc] if paths.is_alike[paths.group] else paths.length[arc, lane]


@kernel
def measure_arcs(model: Model, paths: Paths) -> None:
    """An arc that is closed to a lane's commodity is infinitely long."""
    least, has_one_cost_row = model.cost_tolerance, paths.has_one_cost_row
    columns, group, is_alike = paths.cost_column, paths.group, paths.is_alike[paths.group]
    lanes = 1 if is_alike else paths.lanes
    for index in arcs_in_region(paths):
        arc = paths.sweeps[0, index]
        for lane in range(lanes):
            column = 0 if has_one_cost_row else columns[group, lane]
            paths.priced[lane] = paths.cost_by_arc[arc, column]
        # Apart from the look-up above, these loops work on several lanes at once.
        paths.relaxed_at[arc] = 0
        for lane in range(lanes):
            paths.priced[lane] *= paths.rate[lane]
        for use in uses_of(model, arc):
            price = paths.row_price[model.use_row[use]]
            for lane in range(lanes if price else 0):
                paths.priced[lane] += coefficient(model, paths.commodity[lane], use) * price
        paths.common_length[arc] = max(paths.priced[0], least)
        for lane in range(0 if is_alike else lanes):
            paths.length[arc, lane] = paths.priced[lane] if paths.priced[lane] > least else least
    for lane in range(lanes):
        if paths.is_limited[paths.commodity[lane]]:
            for index in arcs_in_region(paths):
                if arc_limit(model, paths.commodity[lane], paths.sweeps[0, index]) == 0:
                    paths.length[paths.sweeps[0, index], lane] = math.inf


@inlined
def bar_full_arcs(forest: Forest, paths: Paths, lane: int) -> None:
    """Bar the arcs that are at the limit of a lane's commodity."""
    records, commodity = forest.records, paths.commodity[lane]
    record = records.first[commodity] if paths.is_limited[commodity] else NONE
    while record != NONE:
        if forest.status[record] == AT_LIMIT and records.index[record] < forest.model.real_count:
            paths.length[records.index[record], lane] = math.inf
        record = records.following[record]


@inlined
def sweep_until_settled(model: Model, paths: Paths) -> int:
    """Each arc adds something, however little, so that no path goes round in a circle."""
    distance, length, lanes, stretch = paths.distance, paths.length, paths.lanes, paths.stretch[0]
    clock, sweep, is_settled, is_alike = 1, 0, False, paths.is_alike[paths.group]
    while not is_settled:
        is_settled = True
        for index in arcs_in_region(paths):
            arc = paths.sweeps[sweep, index]
            tail, head = model.tail[arc], model.head[arc]
            if paths.changed_at[head] > paths.relaxed_at[arc]:
                paths.relaxed_at[arc], is_shorter, common = clock, False, paths.common_length[arc]
                for lane in range(lanes):
                    onward, known = distance[head, lane], distance[tail, lane]
                    through, least = (
                        onward + (common if is_alike else length[arc, lane]),
                        onward * stretch,
                    )
                    # With the minimum taken last, this compiles to a masked store, which is slow.
                    through = through if through < known else known
                    least = least if least < known else known
                    distance[tail, lane] = through if through > least else least
                    # Compared as stored, so that Python's wider numbers give the same answer.
                    is_shorter |= distance[tail, lane] < known
                clock += 1
                if is_shorter:
                    paths.changed_at[tail], is_settled = clock, False
        sweep = 1 - sweep
    return clock


@inlined
def loading_toll(model: Model, paths: Paths, commodity: int, arc: int) -> float:
    toll = 0.0
    for use in uses_of(model, arc):
        toll += max(coefficient(model, commodity, use) * paths.row_price[model.use_row[use]], 0.0)
    return toll


@inlined
def choose_loading_arcs(model: Model, paths: Paths, lane: int) -> None:
    """No path passes through a depot, so each has only to pick its cheapest wagon."""
    commodity = paths.commodity[lane]
    first, stop = model.terminal_first[commodity], model.terminal_first[commodity + 1]
    for index in range(first, stop):
        depot = model.tail[model.terminal_arcs[index]]
        paths.loading_arc[max(depot - model.root, 0), lane] = NONE
    for index in range(first, stop):
        arc = model.terminal_arcs[index]
        depot, origin = model.tail[arc], model.head[arc]
        if depot > model.root and origin != model.root:
            price = loading_toll(model, paths, commodity, arc)
            if paths.distance[origin, lane] + price < paths.distance[depot, lane]:
                paths.distance[depot, lane] = paths.distance[origin, lane] + price
                paths.loading_arc[depot - model.root, lane] = arc


@kernel
def next_arc(model: Model, paths: Paths, lane: int, node: int) -> int:
    """The first arc of the node's shortest path, or NONE if it has no path or needs none."""
    here = paths.distance[node, lane]
    if here == math.inf:
        return NONE
    if node > model.root:
        return paths.loading_arc[node - model.root, lane]
    best, least = NONE, here * (1 + 2 * GRAIN)
    commodity = paths.commodity[lane]
    for index in range(model.out_first[node], model.out_first[node + 1]):
        arc = model.out_arcs[index]
        onward = paths.distance[model.head[arc], lane]
        through = 1.0 * onward + length_of(paths, arc, lane)
        # Outside the region, the numbers are an earlier search's.
        if onward < here and through < least and arc_limit(model, commodity, arc) > 0:
            best, least = arc, through
    return best
