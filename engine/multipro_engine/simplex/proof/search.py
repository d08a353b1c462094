"""Dijkstra's method in exact numbers, run outwards from one commodity's tree.

Backwards, a tree node's label is its potential, and a path leads from its other nodes to the tree.
Forwards, the label is minus the potential, and paths lead away from the tree. Either way, a path
that lowers the label of a tree node closes a cycle of negative reduced cost.
"""

from multipro_engine.compiler.kernels import I32, I64, Struct, inlined, kernel
from multipro_engine.model.cost import Cost
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_ZERO, NONE
from multipro_engine.simplex.basis.forest import list_top_down, status_of
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import arc_cost, arc_limit
from multipro_engine.simplex.prices import arc_penalty, priced_cost
from multipro_engine.simplex.proof.double_double import Wide, plus, times
from multipro_engine.simplex.proof.exact_prices import (
    FLOAT_ERROR,
    ExactPrices,
    is_gain,
    wide_priced_cost,
)
from multipro_engine.simplex.proof.labels import (
    Labels,
    is_below,
    label_of,
    new_label,
    pop_least,
    push,
)


class Search(Struct):
    """`order` lists the tree's vertices at first, and then the labels as they are settled."""

    exact: ExactPrices
    labels: Labels
    commodity: int
    is_forward: bool
    ignores_prices: bool
    order: I32
    settled_count: int
    # The first so many labels are the tree's. No path that is longer than `ceiling` is of use.
    tree_labels: int
    ceiling: int
    # Unless `only_mark` is 0, paths keep to the nodes that have it.
    only_mark: int
    last_mark: int
    marks: I64

    def __init__(self, network: Network) -> None:
        nodes = network.node_count
        super().__init__(exact=ExactPrices(network), labels=Labels(nodes), order=nodes)
        self.assign(marks=nodes)


@inlined
def exact_priced_cost(core: SimplexCore, search: Search, arc: int) -> tuple[float, Wide]:
    model, prices, commodity = core.model, core.prices, search.commodity
    own_cost = arc_cost(model, commodity, arc)
    if search.ignores_prices or prices.active_uses[arc] == 0:
        # Each array that need not be read is a cache miss saved.
        return arc_penalty(model, prices, commodity, arc), Wide(own_cost, 0.0)
    money = wide_priced_cost(
        model, prices.row_money, search.exact.money_low, commodity, arc, own_cost
    )
    return priced_cost(model, prices, commodity, arc, own_cost).m, money


@kernel
def label_tree(core: SimplexCore, search: Search, commodity: int, is_forward: bool) -> None:
    """Begin a search, by giving every node of the tree its label."""
    forest, labels = core.forest, search.labels
    search.commodity, search.is_forward, search.only_mark = commodity, is_forward, 0
    labels.count, labels.heap_size, labels.m_tie = 0, 0, search.exact.m_tie
    new_label(labels, core.model.root)
    for index in range(list_top_down(forest, commodity, search.order)):
        vertex = search.order[index]
        above = labels.of_node[forest.vertices.index[forest.parent[vertex]]]
        label = new_label(labels, forest.vertices.index[vertex])
        sign = forest.upward[vertex] * (-1.0 if is_forward else 1.0)
        arc = forest.records.index[forest.parent_record[vertex]]
        penalty, money = exact_priced_cost(core, search, arc)
        labels.penalty[label], labels.last_arc[label] = labels.penalty[above] + sign * penalty, NONE
        potential = plus(Wide(labels.high[above], labels.low[above]), times(money, sign))
        labels.high[label], labels.low[label] = potential
        labels.heap_place[label] = NONE
        if index == 0 or is_below(labels, search.ceiling, label):
            search.ceiling = label
    search.tree_labels = labels.count


@inlined
def label_offered(core: SimplexCore, search: Search, arc: int, label: int) -> tuple[float, Wide]:
    """The label, in M and money, that an arc from a labelled node offers its other end."""
    labels, (penalty, money) = search.labels, exact_priced_cost(core, search, arc)
    return penalty + labels.penalty[label], plus(money, Wide(labels.high[label], labels.low[label]))


@inlined
def excess_over(labels: Labels, label: int, penalty: float, money: Wide) -> Cost:
    more_money = (money.high - labels.high[label]) + (money.low - labels.low[label])
    return Cost(penalty - labels.penalty[label], more_money)


@inlined
def is_negative(labels: Labels, cost: Cost) -> bool:
    return (cost.m if abs(cost.m) > labels.m_tie else cost.money) < 0


@kernel
def spread_labels(core: SimplexCore, search: Search, seeks_gain: bool) -> int:
    """Returns the last arc of a shortest path that gains, or NONE.

    Unless it `seeks_gain`, it leaves the tree's labels alone and settles all that it can reach.
    """
    model, labels = core.model, search.labels
    first = model.out_first if search.is_forward else model.in_first
    arcs = model.out_arcs if search.is_forward else model.in_arcs
    # Backwards, a dead end may be an origin that a depot loads at.
    skips_dead_ends = seeks_gain and (search.is_forward or model.node_count == model.root + 1)
    search.settled_count = 0
    # The tree's labels are known, so they need no place in the heap unless a path lowers them.
    while search.settled_count + 1 < search.tree_labels or labels.heap_size:
        label = search.settled_count + 1
        if label >= search.tree_labels:
            label = pop_least(labels)
        elif labels.last_arc[label] != NONE:
            search.settled_count += 1
            continue
        if label < search.tree_labels and labels.last_arc[label] != NONE:
            return labels.last_arc[label]
        search.order[search.settled_count] = label
        search.settled_count, core.work = search.settled_count + 1, core.work + 100
        node = labels.node[label]
        for index in range(first[node], first[node + 1]):
            arc = arcs[index]
            other = model.head[arc] if search.is_forward else model.tail[arc]
            if seeks_gain and is_plainly_longer(core, search, arc, label, other):
                continue
            is_dead_end = skips_dead_ends and first[other] == first[other + 1]
            is_outside = search.only_mark != 0 and search.marks[other] != search.only_mark
            if (is_dead_end or is_outside) and label_of(labels, other) == NONE:
                continue
            if relax(core, search, arc, label, other, seeks_gain):
                return arc
    return NONE


@inlined
def is_plainly_longer(core: SimplexCore, search: Search, arc: int, start: int, node: int) -> bool:
    """Whether floats suffice to show that an unpriced arc offers a node nothing. Most arcs do."""
    labels, cost = search.labels, arc_cost(core.model, search.commodity, arc)
    label = label_of(labels, node)
    label = search.ceiling if label == NONE else label
    least = labels.high[start] + cost - FLOAT_ERROR * (abs(labels.high[start]) + abs(cost))
    is_longer = (least > labels.high[label]) & (labels.penalty[start] >= labels.penalty[label])
    return is_longer & (core.prices.active_uses[arc] == 0)


@inlined
def relax(
    core: SimplexCore, search: Search, arc: int, start: int, node: int, seeks_gain: bool
) -> bool:
    """Offer a node a label, by an arc from the label `start`.

    True if the node's label was final and the offer beats it: the arc is then a candidate.
    """
    labels = search.labels
    if arc_limit(core.model, search.commodity, arc) == 0:
        return False
    (penalty, money), label = label_offered(core, search, arc, start), label_of(labels, node)
    if label == NONE:
        if seeks_gain and not is_negative(
            labels, excess_over(labels, search.ceiling, penalty, money)
        ):
            return False
        label = new_label(labels, node)
        labels.heap_place[label] = NONE
    elif label >= search.tree_labels and labels.heap_place[label] != NONE:
        if not is_negative(labels, excess_over(labels, label, penalty, money)):
            return False
    elif (
        not (
            seeks_gain
            and is_gain(search.exact, excess_over(labels, label, penalty, money), money.high)
        )
        or status_of(core.forest, search.commodity, arc) != AT_ZERO
    ):
        return False
    elif label >= search.tree_labels:
        return True
    else:
        search.ceiling = label
    labels.penalty[label], labels.last_arc[label] = penalty, arc
    labels.high[label], labels.low[label] = money
    push(labels, label)
    return False


@inlined
def arc_into(search: Search, node: int) -> int:
    """The arc by which a node got its label."""
    return search.labels.last_arc[search.labels.of_node[node]]
