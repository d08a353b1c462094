"""The problem as kernels see it. `Network` and `Rows` explain the arrays and the numbering."""

import math

import numpy as np

from multipro_engine.compiler.kernels import F64, I32, I64, F64x2, I32x2, Struct, inlined, kernel
from multipro_engine.model.graph import EVERY, Adjacency
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE


class Model(Struct):
    """Lists are laid end to end: node `n` is left by `out_arcs[out_first[n]:out_first[n + 1]]`.

    A commodity's *terminal arcs* are the artificial and loading arcs that are open to it.
    """

    is_constant = True
    commodity_count: int
    node_count: int
    arc_count: int
    real_count: int
    first_empty_arc: int
    flow_count: int
    row_count: int
    root: int
    anchor: int
    first_balance: int
    balance_count: int
    flow_tolerance: float
    penalty_tolerance: float
    cost_tolerance: float
    heaviest: float
    slack_scale: float
    surplus: float
    # By arc.
    tail: I32
    head: I32
    balance_rows: I32x2
    cost_table: F64x2
    # Without its first row, which is unlimited.
    limit_table: F64x2
    # By commodity.
    cost_row: I32
    limit_row: I32
    rate: F64
    factors: F64x2
    group: I32
    rank: I32
    volume: F64
    terminal_first: I64
    terminal_arcs: I32
    terminal_cost: F64
    terminal_limit: F64
    supply_first: I64
    supply_nodes: I32
    supply_tonnes: F64
    # By arc and then by use, as in `Rows`.
    use_first: I32
    use_row: I32
    use_amount: F64
    use_factor: I32
    use_group: I32
    # By row: the arc of each of its uses.
    row_first: I32
    row_arcs: I32
    # By node, without the arcs that touch the root. A loading arc is listed only where it leaves.
    out_first: I32
    out_arcs: I32
    in_first: I32
    in_arcs: I32

    def __init__(self, network: Network) -> None:
        terminals, supply = network.terminal_limit, network.supply
        bounds = np.arange(network.commodity_count + 1)
        given = vars(network) | vars(network.rows)
        shared = given.keys() & Model.__annotations__.keys()
        shared -= {"terminal_cost", "terminal_limit", "out_arcs", "in_arcs", "limit_table"}
        super().__init__(**{name: given[name] for name in shared})
        self.assign(
            flow_tolerance=network.tolerances.flow,
            penalty_tolerance=network.tolerances.penalty,
            cost_tolerance=network.tolerances.cost,
            limit_table=network.limit_table[1:],
            terminal_first=terminals.indices.searchsorted(bounds * network.arc_count),
            terminal_arcs=terminals.indices % network.arc_count,
            terminal_cost=network.terminal_cost.at(terminals.indices),
            terminal_limit=terminals.entries,
            supply_first=supply.indices.searchsorted(bounds * network.node_count),
            supply_nodes=supply.indices % network.node_count,
            supply_tonnes=supply.entries,
        )
        balances = network.rows.of_family("balance")
        self.assign(first_balance=balances.start, balance_count=len(balances))
        leaving = np.flatnonzero(~network.is_artificial & ~network.is_empty)
        out = Adjacency.by(network.tail[leaving], network.node_count)
        arriving = Adjacency.by(network.head[: network.first_empty_arc], network.node_count)
        self.assign(out_first=out.first, out_arcs=leaving[out.arcs])
        by_row = network.rows.by_row
        self.assign(row_first=by_row.first, row_arcs=network.rows.use_arc[by_row.arcs])
        self.assign(in_first=arriving.first, in_arcs=arriving.arcs)


@kernel
def first_terminal_from(model: Model, commodity: int, arc: int) -> int:
    """Where the commodity's terminal arcs numbered `arc` or higher begin."""
    low, high = model.terminal_first[commodity], model.terminal_first[commodity + 1]
    while low < high:
        middle = (low + high) >> 1
        if model.terminal_arcs[middle] < arc:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def find_terminal(model: Model, commodity: int, arc: int) -> int:
    index = first_terminal_from(model, commodity, arc)
    is_there = index < model.terminal_first[commodity + 1] and model.terminal_arcs[index] == arc
    return index if is_there else NONE


@inlined
def arc_cost(model: Model, commodity: int, arc: int) -> float:
    if arc < model.real_count:
        return model.rate[commodity] * model.cost_table[model.cost_row[commodity], arc]
    index = find_terminal(model, commodity, arc)
    return 0.0 if index == NONE else model.terminal_cost[index]


@inlined
def arc_limit(model: Model, commodity: int, arc: int) -> float:
    """An arc whose limit is 0 is closed."""
    if arc < model.real_count:
        row = model.limit_row[commodity]
        return model.limit_table[row - 1, arc] if row else math.inf
    index = find_terminal(model, commodity, arc)
    return 0.0 if index == NONE else model.terminal_limit[index]


@inlined
def holds_empties(model: Model, commodity: int) -> bool:
    """Whether this is the commodity of the pooled empty wagons, which has no tree."""
    return model.first_empty_arc < model.real_count and commodity == model.commodity_count - 1


@inlined
def uses_of(model: Model, arc: int) -> range:
    return range(model.use_first[arc], model.use_first[arc + 1])


@inlined
def coefficient(model: Model, commodity: int, use: int) -> float:
    """What a tonne of the commodity takes, by one of an arc's uses, of that use's row."""
    group = model.use_group[use]
    applies = group == EVERY or group == model.group[commodity]
    return model.use_amount[use] * model.factors[commodity, model.use_factor[use]] * applies


@inlined
def arc_to_root(model: Model, node: int) -> int:
    if node < model.root:
        return model.real_count + node
    return model.arc_count - model.node_count + node
