"""Prices and reduced costs: step 2 of algorithm 4.1.

An arc's *priced cost* is its own cost plus the prices of the rows that it uses. A node's
*potential* is the priced cost of its tree path to the root. An arc's *reduced cost* is the priced
cost of its cycle: its own, plus its head's potential, less its tail's. A slack's is its price.

Each pivot updates the row prices. Potentials are worked out only when a rule asks for them.
"""

from multipro_engine.compiler.kernels import F64, I32, I64, Struct, entry, inlined, kernel
from multipro_engine.model.cost import Cost
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.cycle_matrix import CycleMatrix
from multipro_engine.simplex.basis.cycles import Cycles
from multipro_engine.simplex.basis.forest import Forest, vertex_of
from multipro_engine.simplex.model import Model, arc_cost, coefficient, uses_of

# What a potential may be off by, as a fraction of the costs that were summed for it.
PATH_ERROR = 1e-13
# What an updated price may be off by, as a fraction of the largest since they were last refined.
PRICE_ERROR = 1e-10


class Prices(Struct):
    """Row prices w = -π², and the potentials π¹ found so far in one tree, each as M and money."""

    # The rank whose artificial arcs cost M.
    stage: int
    # By row. `version` counts their changes.
    row_penalty: F64
    row_money: F64
    version: int
    peak_penalty: float
    peak_money: float
    # By arc: how many active rows it uses. Most use none, and are priced at their own cost.
    active_uses: I32
    # By node. A potential is known if the node has the latest `stamp`. `node_error` bounds the
    # rounding in its money.
    owner: int
    stamp: int
    node_stamp: I64
    node_penalty: F64
    node_money: F64
    node_error: F64
    path: I32

    def __init__(self, network: Network) -> None:
        rows, nodes = network.row_count, network.node_count
        super().__init__(row_penalty=rows, row_money=rows, version=1, owner=NONE, path=nodes)
        self.assign(active_uses=network.arc_count, stage=network.stage)
        self.assign(node_stamp=nodes, node_penalty=nodes, node_money=nodes, node_error=nodes)


@kernel
def count_active_row(model: Model, prices: Prices, row: int, change: int) -> None:
    """Tell a row's arcs that it has become active (+1), or has been released (-1)."""
    for index in range(model.row_first[row], model.row_first[row + 1]):
        prices.active_uses[model.row_arcs[index]] += change


@inlined
def arc_penalty(model: Model, prices: Prices, commodity: int, arc: int) -> float:
    """The multiple of M in an arc's own cost."""
    if arc < model.real_count or model.rank[commodity] != prices.stage or arc == model.anchor:
        return 0.0
    return 1.0 if model.root in (model.tail[arc], model.head[arc]) else 0.0


@inlined
def priced_cost(model: Model, prices: Prices, commodity: int, arc: int, own_cost: float) -> Cost:
    penalty = 0.0 if arc < model.real_count else arc_penalty(model, prices, commodity, arc)
    money = own_cost
    if prices.active_uses[arc]:
        for use in uses_of(model, arc):
            amount = coefficient(model, commodity, use)
            penalty += amount * prices.row_penalty[model.use_row[use]]
            money += amount * prices.row_money[model.use_row[use]]
    return Cost(penalty, money)


@inlined
def priced_record(forest: Forest, prices: Prices, record: int) -> Cost:
    commodity, arc = forest.records.commodity[record], forest.records.index[record]
    if forest.model.balance_count:
        price_balances(forest, prices, arc)
    return priced_cost(forest.model, prices, commodity, arc, forest.cost[record])


@kernel
def price_balances(forest: Forest, prices: Prices, arc: int) -> None:
    """Bring the prices of an arc's balances up to date. Only those asked for are worked out."""
    for end in range(2):
        row = forest.model.balance_rows[arc, end]
        if row != NONE and forest.covers.priced_at[row] != prices.version:
            price_covered(forest, prices, row)


@kernel
def price_covered(forest: Forest, prices: Prices, row: int) -> None:
    """A covered row has the price at which the run that covers it costs nothing."""
    covers, empties, depth = forest.covers, forest.model.commodity_count - 1, 0
    while covers.record[row] != NONE and covers.priced_at[row] != prices.version:
        covers.path[depth], row, depth = row, covers.above[row], depth + 1
    while depth:
        depth -= 1
        row, record = covers.path[depth], covers.record[covers.path[depth]]
        prices.row_penalty[row], prices.row_money[row] = 0.0, 0.0
        rest = priced_cost(
            forest.model, prices, empties, forest.records.index[record], forest.cost[record]
        )
        set_row_price(prices, row, -covers.sign[row] * rest.m, -covers.sign[row] * rest.money)
        covers.priced_at[row] = prices.version


@entry
def price_all_covered(forest: Forest, prices: Prices) -> None:
    first = forest.model.first_balance
    for row in range(first, first + forest.model.balance_count):
        if forest.covers.priced_at[row] != prices.version:
            price_covered(forest, prices, row)


@inlined
def forget_potentials(prices: Prices) -> None:
    prices.owner = NONE


@kernel
def find_potential(forest: Forest, prices: Prices, vertex: int) -> None:
    """`Encontra_π¹`, down from the nearest vertex above that has one."""
    nodes = forest.vertices.index
    if prices.owner != forest.vertices.commodity[vertex]:
        prices.owner, prices.stamp = forest.vertices.commodity[vertex], prices.stamp + 1
        prices.node_stamp[forest.model.root] = prices.stamp
    depth = 0
    while prices.node_stamp[nodes[vertex]] != prices.stamp:
        prices.path[depth] = vertex
        vertex, depth = forest.parent[vertex], depth + 1
    node = nodes[vertex]
    penalty, money = prices.node_penalty[node], prices.node_money[node]
    error = prices.node_error[node]
    while depth:
        depth -= 1
        vertex = prices.path[depth]
        step, node = priced_record(forest, prices, forest.parent_record[vertex]), nodes[vertex]
        penalty += forest.upward[vertex] * step.m
        money += forest.upward[vertex] * step.money
        error += PATH_ERROR * abs(step.money)
        prices.node_penalty[node], prices.node_money[node] = penalty, money
        prices.node_error[node], prices.node_stamp[node] = error, prices.stamp


@inlined
def has_potential(forest: Forest, prices: Prices, commodity: int, node: int) -> bool:
    """Find a node's potential if need be. False if the tree does not reach the node."""
    if prices.owner == commodity and prices.node_stamp[node] == prices.stamp:
        return True
    vertex = vertex_of(forest, commodity, node)
    if vertex != NONE:
        find_potential(forest, prices, vertex)
    return vertex != NONE


@inlined
def reduced_cost(model: Model, prices: Prices, commodity: int, arc: int) -> Cost:
    """The potentials of both ends must have been found."""
    tail, head = model.tail[arc], model.head[arc]
    priced = priced_cost(model, prices, commodity, arc, arc_cost(model, commodity, arc))
    return Cost(
        priced.m + (prices.node_penalty[head] - prices.node_penalty[tail]),
        priced.money + (prices.node_money[head] - prices.node_money[tail]),
    )


@kernel
def cycle_cost(forest: Forest, cycles: Cycles, prices: Prices, column: int) -> Cost:
    """A reduced cost from its cycle alone, so that no cost elsewhere in the tree can blur it."""
    penalty, money = 0.0, 0.0
    for step in range(cycles.own_length[column]):
        priced = priced_record(forest, prices, cycles.records[column, step])
        penalty += cycles.signs[column, step] * priced.m
        money += cycles.signs[column, step] * priced.money
    return Cost(penalty, money)


@inlined
def set_row_price(prices: Prices, row: int, penalty: float, money: float) -> None:
    prices.row_penalty[row], prices.row_money[row] = penalty, money
    prices.peak_penalty = max(prices.peak_penalty, abs(penalty))
    prices.peak_money = max(prices.peak_money, abs(money))


@kernel
def shift_prices(q: CycleMatrix, prices: Prices, reduced: Cost, delta: float) -> None:
    """`Encontra_π²` as an update: w += d v/δ, where d is the entering reduced cost."""
    penalty, money = reduced.m / delta, reduced.money / delta
    for position in range(q.size):
        row, share = q.active_row[position], q.pivot_row[position]
        if share != 0:
            moved = prices.row_penalty[row] + penalty * share, prices.row_money[row] + money * share
            set_row_price(prices, row, moved[0], moved[1])
    prices.version += 1
