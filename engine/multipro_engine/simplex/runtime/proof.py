"""The proof that a plan is optimal, which is also the rule of last resort.

A plan is optimal if no row has a negative price, and no commodity has a way between two nodes of
its tree that is cheaper, at those prices, than their potentials differ. Dijkstra's method, run
back from the tree, checks every such way, including those through stations that a partial tree
leaves out. The sums are exact enough that the size of other costs does not matter. M is symbolic,
so this also proves that no more tonnes can be shipped.
"""

from multipro_engine.compiler.kernels import I32, I64, Struct, entry, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, NONE
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.forest import list_top_down, status_of, vertex_of
from multipro_engine.simplex.model import Cost, arc_cost, arc_limit, arc_to_root
from multipro_engine.simplex.prices import priced_cost
from multipro_engine.simplex.runtime.double_double import Wide, plus, times
from multipro_engine.simplex.runtime.exact_prices import WIDE_ERROR, ExactPrices, wide_priced_cost
from multipro_engine.simplex.runtime.labels import Labels, pop_least, push, sift_up
from multipro_engine.simplex.runtime.tree_edits import TreeEdits, graft, prune_tree


class Proof(Struct):
    """A block is proved while `proved_at` is the sum of its version and that of the prices.

    `leniency` multiplies the least gain of M that counts.
    """

    exact: ExactPrices
    labels: Labels
    edits: TreeEdits
    proved_at: I64
    next_block: int
    leniency: float
    order: I32

    def __init__(self, network: Network, edits: TreeEdits) -> None:
        super().__init__(exact=ExactPrices(network), labels=Labels(network.node_count), edits=edits)
        self.assign(proved_at=network.commodity_count + 1, leniency=1, order=network.node_count)


@kernel
def next_unproved(core: SimplexCore, proof: Proof) -> int:
    """A block, or NONE if the plan is optimal. The slacks come first, since paths rest on them."""
    slacks = core.model.commodity_count
    for step in range(slacks + 1):
        block = (proof.next_block + step - 1) % slacks if step else slacks
        if proof.proved_at[block] != core.prices.version + core.tree_version[block]:
            return block
    return NONE


@kernel
def prove_block(core: SimplexCore, proof: Proof, block: int) -> int:
    """Returns NONE, or a candidate. If that is an arc, both its ends are now in the tree."""
    model, prices = core.model, core.prices
    if block == model.commodity_count:
        for row in range(model.row_count):
            if is_gain(proof, Cost(prices.row_penalty[row], prices.row_money[row]), 0.0):
                return model.flow_count + row
    else:
        proof.next_block = block
        prune_tree(core, proof.edits, block)
        label_tree(core, proof, block)
        arc = gaining_lone_arc(core, proof, block)
        if arc == NONE:
            arc = spread_labels(core, proof, block, False)
        if arc != NONE:
            graft_path(core, proof, block, model.head[arc])
            graft_path(core, proof, block, model.tail[arc])
            return block * model.arc_count + arc
    proof.proved_at[block] = prices.version + core.tree_version[block]
    return NONE


@inlined
def is_gain(proof: Proof, change: Cost, largest_term: float) -> bool:
    exact = proof.exact
    if change.penalty < -proof.leniency * exact.least_m_gain or change.penalty > exact.m_tie:
        return change.penalty < 0
    return change.money < -exact.least_saving - WIDE_ERROR * abs(largest_term)


@inlined
def exact_priced_cost(
    core: SimplexCore, proof: Proof, commodity: int, arc: int
) -> tuple[float, Wide]:
    model, prices, own_cost = core.model, core.prices, arc_cost(core.model, commodity, arc)
    money = wide_priced_cost(
        model, prices.row_money, proof.exact.money_low, commodity, arc, own_cost
    )
    return priced_cost(model, prices, commodity, arc, own_cost).penalty, money


@kernel
def label_tree(core: SimplexCore, proof: Proof, commodity: int) -> None:
    """Give each node of the tree its potential as a label, and put it in the heap."""
    forest, labels = core.forest, proof.labels
    labels.stamp, labels.heap_size, labels.m_tie = labels.stamp + 1, 0, proof.exact.m_tie
    for index in range(list_top_down(forest, commodity, proof.order)):
        vertex = proof.order[index]
        node, above = forest.vertices.index[vertex], forest.vertices.index[forest.parent[vertex]]
        arc, sign = forest.records.index[forest.parent_record[vertex]], float(forest.upward[vertex])
        penalty, money = exact_priced_cost(core, proof, commodity, arc)
        labels.penalty[node], labels.onward[node] = labels.penalty[above] + sign * penalty, NONE
        potential = plus(Wide(labels.high[above], labels.low[above]), times(money, sign))
        labels.high[node], labels.low[node] = potential
        push(labels, node)


@inlined
def label_through(core: SimplexCore, proof: Proof, commodity: int, arc: int) -> tuple[float, Wide]:
    """The label that an arc offers its tail."""
    labels, head = proof.labels, core.model.head[arc]
    penalty, money = exact_priced_cost(core, proof, commodity, arc)
    return penalty + labels.penalty[head], plus(money, Wide(labels.high[head], labels.low[head]))


@inlined
def excess_over_label(labels: Labels, node: int, penalty: float, money: Wide) -> Cost:
    more_money = (money.high - labels.high[node]) + (money.low - labels.low[node])
    return Cost(penalty - labels.penalty[node], more_money)


@kernel
def arc_gains(core: SimplexCore, proof: Proof, commodity: int, arc: int) -> bool:
    """Whether an arc between two labelled nodes is a candidate."""
    status = status_of(core.forest, commodity, arc)
    if status > AT_LIMIT or arc_limit(core.model, commodity, arc) == 0:
        return False
    penalty, money = label_through(core, proof, commodity, arc)
    reduced = excess_over_label(proof.labels, core.model.tail[arc], penalty, money)
    gamma = 1.0 if status == AT_ZERO else -1.0
    return is_gain(proof, Cost(gamma * reduced.penalty, gamma * reduced.money), money.high)


@kernel
def gaining_lone_arc(core: SimplexCore, proof: Proof, commodity: int) -> int:
    """A candidate among the arcs that no path takes: artificial ones, and those at their limit."""
    model, records = core.model, core.forest.records
    for index in range(model.terminal_first[commodity], model.terminal_first[commodity + 1]):
        arc = model.terminal_arcs[index]
        is_artificial = model.root in (model.tail[arc], model.head[arc])
        if is_artificial and arc_gains(core, proof, commodity, arc):
            return arc
    record = records.first[commodity] if model.limit_row[commodity] else NONE
    while record != NONE:
        arc = records.index[record]
        if core.forest.status[record] == AT_LIMIT and arc_gains(core, proof, commodity, arc):
            return arc
        record = records.following[record]
    return NONE


@kernel
def spread_labels(core: SimplexCore, proof: Proof, commodity: int, is_completing: bool) -> int:
    """Dijkstra's method. Returns an arc that would lower a final label, or NONE.

    It ends when the tree's highest potential is reached, since no longer path can be a gain. When
    `is_completing`, it looks for no gain and goes on, grafting each node that it settles.
    """
    model, labels = core.model, proof.labels
    tree_nodes_left = labels.heap_size
    while labels.heap_size if is_completing else tree_nodes_left:
        node = pop_least(labels)
        core.work += 100
        if labels.onward[node] == NONE:
            tree_nodes_left -= 1
        elif is_completing:
            graft(core, proof.edits, commodity, labels.onward[node])
        for index in range(model.in_first[node], model.in_first[node + 1]):
            arc = model.in_arcs[index]
            if would_lower_final_label(core, proof, commodity, arc) and not is_completing:
                return arc
    for index in range(model.terminal_first[commodity], model.terminal_first[commodity + 1]):
        arc = model.terminal_arcs[index]
        is_loading = model.tail[arc] > model.root and model.head[arc] != model.root
        is_reached = labels.node_stamp[model.head[arc]] == labels.stamp
        if (
            is_loading
            and is_reached
            and not is_completing
            and arc_gains(core, proof, commodity, arc)
        ):
            return arc
    return NONE


@inlined
def would_lower_final_label(core: SimplexCore, proof: Proof, commodity: int, arc: int) -> bool:
    """Otherwise the tail takes the label on offer, if that is its first or a lower one."""
    labels, tail = proof.labels, core.model.tail[arc]
    if arc_limit(core.model, commodity, arc) == 0:
        return False
    penalty, money = label_through(core, proof, commodity, arc)
    is_new = labels.node_stamp[tail] != labels.stamp
    if not is_new:
        excess = excess_over_label(labels, tail, penalty, money)
        if labels.onward[tail] == NONE or labels.heap_place[tail] == NONE:
            gains = is_gain(proof, excess, money.high)
            return gains and status_of(core.forest, commodity, arc) == AT_ZERO
        if (excess.penalty if abs(excess.penalty) > labels.m_tie else excess.money) >= 0:
            return False
    labels.penalty[tail], labels.onward[tail] = penalty, arc
    labels.high[tail], labels.low[tail] = money
    if is_new:
        push(labels, tail)
    else:
        sift_up(labels, tail, labels.heap_place[tail])
    return False


@kernel
def graft_path(core: SimplexCore, proof: Proof, commodity: int, node: int) -> None:
    """Bring a labelled node into the tree, along its path."""
    count = 0
    while vertex_of(core.forest, commodity, node) == NONE:
        arc = proof.order[count] = proof.labels.onward[node]
        node, count = core.model.head[arc], count + 1
    for index in range(count):
        graft(core, proof.edits, commodity, proof.order[count - 1 - index])


@entry
def complete_tree(core: SimplexCore, proof: Proof, commodity: int) -> None:
    """Hang every node that a tree leaves out on its cheapest path, or else on the root."""
    label_tree(core, proof, commodity)
    spread_labels(core, proof, commodity, True)
    for node in range(core.model.node_count):
        if vertex_of(core.forest, commodity, node) == NONE:
            graft(core, proof.edits, commodity, arc_to_root(core.model, node))
    core.tree_version[commodity] += 1
