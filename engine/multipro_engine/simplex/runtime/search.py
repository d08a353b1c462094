"""Dijkstra's method in exact numbers, run outwards from one commodity's tree.

Backwards, a tree node's label is its potential, and a path leads from its other nodes to the tree.
Forwards, the label is minus the potential, and paths lead away from the tree. Either way, a path
that lowers the label of a tree node closes a cycle of negative reduced cost.
"""

from multipro_engine.compiler.kernels import I32, Struct, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_ZERO, NONE
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.forest import list_top_down, status_of
from multipro_engine.simplex.model import Cost, arc_cost, arc_limit, fleet_row
from multipro_engine.simplex.prices import priced_cost
from multipro_engine.simplex.runtime.double_double import Wide, plus, times
from multipro_engine.simplex.runtime.exact_prices import ExactPrices, is_gain, wide_priced_cost
from multipro_engine.simplex.runtime.labels import Labels, pop_least, push, sift_up

MAX_ROWS_MET = 100


class Search(Struct):
    """`order` lists the tree's vertices at first, and then the nodes as they are settled."""

    exact: ExactPrices
    labels: Labels
    commodity: int
    is_forward: bool
    ignores_prices: bool
    order: I32
    settled_count: int
    # The active rows on the arcs that it has priced. The count may pass what the list holds.
    rows_met: I32
    rows_met_count: int

    def __init__(self, network: Network) -> None:
        nodes = network.node_count
        super().__init__(exact=ExactPrices(network), labels=Labels(nodes), order=nodes)
        self.assign(rows_met=MAX_ROWS_MET + 1)


@inlined
def exact_priced_cost(core: SimplexCore, search: Search, arc: int) -> tuple[float, Wide]:
    model, prices, commodity = core.model, core.prices, search.commodity
    own_cost = arc_cost(model, commodity, arc)
    traction, fleet = model.traction_row[arc], fleet_row(model, commodity, arc)
    if search.ignores_prices or max(core.q.position[traction], core.q.position[fleet]) == NONE:
        return model.penalty[arc], Wide(own_cost, 0.0)
    for row in (traction, fleet):
        search.rows_met[min(search.rows_met_count, MAX_ROWS_MET)] = row
        search.rows_met_count += core.q.position[row] != NONE
    money = wide_priced_cost(
        model, prices.row_money, search.exact.money_low, commodity, arc, own_cost
    )
    return priced_cost(model, prices, commodity, arc, own_cost).penalty, money


@kernel
def label_tree(core: SimplexCore, search: Search, commodity: int, is_forward: bool) -> None:
    """Begin a search, with every node of the tree in the heap."""
    forest, labels = core.forest, search.labels
    search.commodity, search.is_forward, search.rows_met_count = commodity, is_forward, 0
    labels.stamp, labels.heap_size, labels.m_tie = labels.stamp + 1, 0, search.exact.m_tie
    for index in range(list_top_down(forest, commodity, search.order)):
        vertex = search.order[index]
        node, above = forest.vertices.index[vertex], forest.vertices.index[forest.parent[vertex]]
        sign = forest.upward[vertex] * (-1.0 if is_forward else 1.0)
        arc = forest.records.index[forest.parent_record[vertex]]
        penalty, money = exact_priced_cost(core, search, arc)
        labels.penalty[node] = labels.penalty[above] + sign * penalty
        potential = plus(Wide(labels.high[above], labels.low[above]), times(money, sign))
        labels.high[node], labels.low[node] = potential
        labels.last_arc[node], labels.is_in_tree[node] = NONE, 1
        push(labels, node)


@inlined
def label_offered(core: SimplexCore, search: Search, arc: int, node: int) -> tuple[float, Wide]:
    """By an arc from a labelled node, to its other end."""
    labels, (penalty, money) = search.labels, exact_priced_cost(core, search, arc)
    return penalty + labels.penalty[node], plus(money, Wide(labels.high[node], labels.low[node]))


@inlined
def excess_over_label(labels: Labels, node: int, penalty: float, money: Wide) -> Cost:
    more_money = (money.high - labels.high[node]) + (money.low - labels.low[node])
    return Cost(penalty - labels.penalty[node], more_money)


@kernel
def spread_labels(core: SimplexCore, search: Search, seeks_gain: bool) -> int:
    """Returns the last arc of a shortest path that gains, or NONE.

    It ends once the whole tree is settled, since no longer path can gain. Unless it `seeks_gain`,
    it leaves the tree's labels alone and settles every node that it can reach.
    """
    model, labels = core.model, search.labels
    first = model.out_first if search.is_forward else model.in_first
    arcs = model.out_arcs if search.is_forward else model.in_arcs
    tree_nodes_left, search.settled_count = labels.heap_size, 0
    while tree_nodes_left if seeks_gain else labels.heap_size:
        node = search.order[search.settled_count] = pop_least(labels)
        search.settled_count += 1
        core.work += 100
        if labels.is_in_tree[node] and labels.last_arc[node] != NONE:
            return labels.last_arc[node]
        tree_nodes_left -= labels.is_in_tree[node]
        for index in range(first[node], first[node + 1]):
            if relax(core, search, arcs[index], node, seeks_gain):
                return arcs[index]
    return NONE


@inlined
def relax(core: SimplexCore, search: Search, arc: int, node: int, seeks_gain: bool) -> bool:
    """Offer the arc's other end a label. True if that end is settled and yet would gain."""
    model, labels = core.model, search.labels
    other = model.tail[arc] + model.head[arc] - node
    if arc_limit(model, search.commodity, arc) == 0:
        return False
    penalty, money = label_offered(core, search, arc, node)
    is_new = labels.node_stamp[other] != labels.stamp
    if not is_new:
        excess, is_settled = (
            excess_over_label(labels, other, penalty, money),
            labels.heap_place[other] < 0,
        )
        if labels.is_in_tree[other] or is_settled:
            if not (seeks_gain and is_gain(search.exact, excess, money.high)):
                return False
            if status_of(core.forest, search.commodity, arc) != AT_ZERO:
                return False
            if is_settled:
                return True
        elif (excess.penalty if abs(excess.penalty) > labels.m_tie else excess.money) >= 0:
            return False
    labels.penalty[other], labels.last_arc[other] = penalty, arc
    labels.high[other], labels.low[other] = money
    if is_new:
        labels.is_in_tree[other] = 0
        push(labels, other)
    else:
        sift_up(labels, other, labels.heap_place[other])
    return False
