"""The proof that a plan is optimal, which is also the rule of last resort.

A plan is optimal if no row has a negative price, and no commodity has a way between two nodes of
its tree that is cheaper, at those prices, than their potentials differ. A search from each tree
checks every such way, including those through stations that a partial tree leaves out. The sums
are exact enough that the size of other costs does not matter. M is symbolic, so this also proves
that no more tonnes can be shipped.
"""

from multipro_engine.compiler.kernels import I64, Struct, entry, inlined, kernel
from multipro_engine.model.cost import Cost
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, NONE
from multipro_engine.simplex.basis.forest import status_of, vertex_of
from multipro_engine.simplex.basis.tree_edits import TreeEdits, graft, prune_tree
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import arc_limit, arc_to_root, holds_empties
from multipro_engine.simplex.proof.exact_prices import is_gain
from multipro_engine.simplex.proof.labels import label_of
from multipro_engine.simplex.proof.search import (
    Search,
    arc_into,
    excess_over,
    label_offered,
    label_tree,
    spread_labels,
)
from multipro_engine.simplex.proof.trips import (
    Trips,
    awaits_cheapest_trip,
    graft_cheapest_trip,
    is_remembered,
    search_trip,
)


class Proof(Struct):
    """A block is proved while `proved_at` is the sum of its version and that of the prices.

    `screened_at` is the same for `screening.py`, whose `screening_work` is NONE if it found a gain.
    """

    search: Search
    edits: TreeEdits
    searches_forward: bool
    proved_at: I64
    next_block: int
    trips: Trips
    has_helpers: bool
    wanted: int
    screened_at: I64
    screening_work: I64

    def __init__(self, network: Network, edits: TreeEdits) -> None:
        super().__init__(search=Search(network), edits=edits, trips=Trips())
        by_block = ("proved_at", "screened_at", "screening_work")
        self.assign(**dict.fromkeys(by_block, network.commodity_count + 1))


@inlined
def version_of(core: SimplexCore, block: int) -> int:
    return core.prices.version + core.tree_version[block]


@inlined
def awaits_screening(core: SimplexCore, proof: Proof, block: int) -> bool:
    """A tree that has just had a gain is likely to have another, so the proof goes on with it."""
    is_tree = block < core.model.commodity_count and not holds_empties(core.model, block)
    is_new = proof.screened_at[block] != version_of(core, block) and block != proof.next_block
    is_new &= proof.has_helpers
    return is_tree and (is_new or awaits_cheapest_trip(core, proof.trips, block))


@kernel
def next_unproved(core: SimplexCore, proof: Proof) -> int:
    """The next tree to prove, or NONE.

    The slacks go first, and then any empty wagons, as paths need priced costs of 0 or more.
    """
    slacks = core.model.commodity_count
    first = 2 if holds_empties(core.model, slacks - 1) else 1
    for step in range(slacks + first):
        block = (proof.next_block + step - first) % slacks if step >= first else slacks - step
        if proof.proved_at[block] != version_of(core, block):
            return block
    return NONE


@kernel
def prove_block(core: SimplexCore, proof: Proof, block: int) -> int:
    """Returns NONE, or a candidate. If that is an arc, both its ends are now in the tree."""
    model = core.model
    if block == model.commodity_count:
        row = most_negative_row(core, proof.search)
        if row != NONE:
            return model.flow_count + row
    elif holds_empties(model, block):
        label_tree(core, proof.search, block, False)
        for arc in range(model.first_empty_arc, model.real_count):
            if arc_gains(core, proof.search, arc):
                return block * model.arc_count + arc
    else:
        is_screened = proof.screened_at[block] == version_of(core, block)
        is_screened, proof.next_block = is_screened and block != proof.next_block, block
        prune_tree(core, proof.edits, block)
        arc = graft_cheapest_trip(core, proof.trips, proof.edits, block)
        if arc != NONE:
            return block * model.arc_count + arc
        if is_screened and proof.screening_work[block] != NONE:
            arc, core.work = NONE, core.work + proof.screening_work[block]
        else:
            arc = gaining_arc(core, proof, block)
        if arc != NONE:
            graft_path(core, proof, model.head[arc])
            graft_path(core, proof, model.tail[arc])
            return block * model.arc_count + arc
    proof.proved_at[block] = version_of(core, block)
    return NONE


@inlined
def most_negative_row(core: SimplexCore, search: Search) -> int:
    best, least = NONE, Cost(0.0, 0.0)
    for position in range(core.q.size):
        row = core.q.active_row[position]
        price = Cost(core.prices.row_penalty[row], core.prices.row_money[row])
        lower = Cost(price.m - least.m, price.money - least.money)
        may_enter = core.forest.limit[row] > 0 and is_gain(search.exact, price, 0.0)
        if may_enter and is_gain(search.exact, lower, 0.0):
            best, least = row, price
    return best


@kernel
def gaining_arc(core: SimplexCore, proof: Proof, commodity: int) -> int:
    """An arc that is a candidate once the paths to its ends are grafted on, or NONE."""
    model, records, search = core.model, core.forest.records, proof.search
    first, stop = model.terminal_first[commodity], model.terminal_first[commodity + 1]
    label_tree(core, search, commodity, proof.searches_forward)
    # No path takes an artificial arc, or one at its limit.
    for index in range(first, stop):
        arc = model.terminal_arcs[index]
        if model.root in (model.tail[arc], model.head[arc]) and arc_gains(core, search, arc):
            return arc
    record = records.first[commodity] if model.limit_row[commodity] else NONE
    while record != NONE:
        if core.forest.status[record] == AT_LIMIT and arc_gains(
            core, search, records.index[record]
        ):
            return records.index[record]
        record = records.following[record]
    if is_remembered(core, proof.trips, commodity):
        found = search_trip(core, proof.trips, search)
    else:
        found = spread_labels(core, search, True)
    # Nor does a backward search take loading arcs, since an origin has those of all commodities.
    for index in range(first, stop if found == NONE and not search.is_forward else first):
        arc = model.terminal_arcs[index]
        is_reached = label_of(search.labels, model.head[arc]) != NONE
        if model.tail[arc] > model.root and is_reached and arc_gains(core, search, arc):
            return arc
    return found


@kernel
def arc_gains(core: SimplexCore, search: Search, arc: int) -> bool:
    """Whether an arc between two labelled nodes is a candidate."""
    model, labels = core.model, search.labels
    status = status_of(core.forest, search.commodity, arc)
    if status > AT_LIMIT or arc_limit(model, search.commodity, arc) == 0:
        return False
    tail, head = labels.of_node[model.tail[arc]], labels.of_node[model.head[arc]]
    penalty, money = label_offered(core, search, arc, tail if search.is_forward else head)
    reduced = excess_over(labels, head if search.is_forward else tail, penalty, money)
    gamma = 1.0 if status == AT_ZERO else -1.0
    return is_gain(search.exact, Cost(gamma * reduced.m, gamma * reduced.money), money.high)


@kernel
def graft_path(core: SimplexCore, proof: Proof, node: int) -> None:
    """Bring a labelled node into the tree, along its path."""
    search, count = proof.search, 0
    while vertex_of(core.forest, search.commodity, node) == NONE:
        arc = search.order[count] = arc_into(search, node)
        node, count = core.model.tail[arc] + core.model.head[arc] - node, count + 1
    for back in range(count):
        graft(core, proof.edits, search.commodity, search.order[count - 1 - back])


@entry
def complete_tree(core: SimplexCore, proof: Proof, commodity: int) -> None:
    """Hang every node that a tree leaves out on its cheapest path, or else on the root."""
    search = proof.search
    label_tree(core, search, commodity, False)
    spread_labels(core, search, False)
    for index in range(search.settled_count):
        if search.order[index] >= search.tree_labels:
            graft(core, proof.edits, commodity, search.labels.last_arc[search.order[index]])
    for node in range(core.model.node_count):
        if vertex_of(core.forest, commodity, node) == NONE:
            graft(core, proof.edits, commodity, arc_to_root(core.model, node))
    core.tree_version[commodity] += 1


@entry
def search_size(core: SimplexCore, search: Search, commodity: int, is_forward: bool) -> int:
    """How many nodes a search settles."""
    label_tree(core, search, commodity, is_forward)
    spread_labels(core, search, True)
    return search.settled_count
