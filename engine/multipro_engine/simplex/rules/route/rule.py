"""Fast mode's rule. It decides where to look, and takes the best candidate there.

The classical rules spend nearly all their pivots keeping empty branches up to date with prices
that are about to change again. This one keeps no empty branches. It loads the freight that the
start found room for, and then pivots along detours while there are any.
"""

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import I64, Struct, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import LOOK_ARC, LOOK_HAND, LOOK_PROOF, LOOK_ROW, LOOK_STATION, NONE
from multipro_engine.simplex.basis.forest import vertex_of
from multipro_engine.simplex.basis.tree_edits import TreeEdits, graft, prune_branch
from multipro_engine.simplex.core import Choice, SimplexCore
from multipro_engine.simplex.model import Model, arc_limit, arc_to_root, holds_empties
from multipro_engine.simplex.rules.candidates import (
    AGAIN,
    NO_CHOICE,
    better_of,
    no_candidate,
    price_arc,
)
from multipro_engine.simplex.rules.first import next_candidate_round
from multipro_engine.simplex.rules.route.detours import Detours, pool_if_candidate, search
from multipro_engine.simplex.rules.route.layout import Layout
from multipro_engine.simplex.rules.route.paths import Paths
from multipro_engine.simplex.rules.route.pool import (
    Pool,
    add_detour,
    discard,
    entry_for,
    reprice,
    steepest,
)

# The pool is topped up when it has few promising detours, but not after every pivot.
FEW_PROMISING = 20
PIVOTS_PER_SEARCH = 50
# A gain that only the proof found is too small for searches to see, and so are those that follow.
REST_AFTER_PROOF = 20


class Memory(Struct):
    edits: TreeEdits
    paths: Paths
    detours: Detours
    pool: Pool
    # The first arcs of the routes that the start found room for.
    loads: I64
    load_count: int
    loads_tried: int
    # The detour being taken, from its end back to its start.
    commodity: int
    arcs: I64
    length: int
    arcs_left: int
    pivots_seen: int
    priced_at: int
    # About how many pooled detours improve.
    promising: int
    next_group: int
    groups_searched_since_pivot: int
    price_changes_since_search: int
    rests_until: int

    def __init__(self, network: Network, model: Model, edits: TreeEdits, runner: Runner) -> None:
        self.layout = Layout(network, runner)
        paths = Paths(network, self.layout)
        super().__init__(edits=edits, paths=paths, detours=Detours(network, paths.lanes), loads=0)
        self.assign(pool=Pool(network, paths.dearest), arcs=network.node_count)


@kernel
def choose(core: SimplexCore, memory: Memory) -> Choice:
    while memory.loads_tried < memory.load_count:
        commodity, arc = divmod(memory.loads[memory.loads_tried], core.model.arc_count)
        memory.loads_tried += 1
        variable = price_arc(core, commodity, arc).variable
        if variable != NONE:
            return Choice(variable, LOOK_ARC, 0, 0)
    if memory.pivots_seen != core.pivot_count:
        memory.pivots_seen, memory.groups_searched_since_pivot = core.pivot_count, 0
        if core.last_look in (LOOK_PROOF, LOOK_HAND):
            memory.rests_until = core.pivot_count + REST_AFTER_PROOF * (
                core.last_look == LOOK_PROOF
            )
        tidy_after_pivot(core, memory, core.last_leaving, core.last_theta > 0)
    return follow_detour(core, memory) if memory.arcs_left else pick_from_pool(core, memory)


@kernel
def tidy_after_pivot(core: SimplexCore, memory: Memory, leaving: int, has_moved: bool) -> None:
    """Prune what the leaving arc has left empty. That way often pays again soon, so pool it."""
    model, forest, pool = core.model, core.forest, memory.pool
    if leaving >= model.flow_count:
        return
    commodity, arc = divmod(leaving, model.arc_count)
    entry, length = NONE, 1
    if holds_empties(model, commodity):
        # The wagons that ran this way have run out, so they may now have to come the other.
        for end in range(2):
            row = model.balance_rows[arc, end]
            for index in range(model.row_first[row], model.row_first[row + 1]):
                memory.promising += pool_if_candidate(core, pool, commodity, model.row_arcs[index])
        return
    if has_moved and arc_limit(model, commodity, arc) > 0:
        entry = entry_for(pool, commodity, arc)
        vertex = vertex_of(forest, commodity, model.head[arc])
        while vertex >= forest.vertices.reserved and length < pool.max_length:
            if forest.degree[vertex] != min(length, 2) or forest.upward[vertex] < 0:
                break
            pool.arcs[entry, length] = forest.records.index[forest.parent_record[vertex]]
            vertex, length = forest.parent[vertex], length + 1
    for end in (model.tail[arc], model.head[arc]):
        prune_branch(core, memory.edits, vertex_of(forest, commodity, end))
    if entry != NONE:
        add_detour(core, pool, entry, length)


@kernel
def pick_from_pool(core: SimplexCore, memory: Memory) -> Choice:
    """A slack, or a detour to follow next. Searches when the pool runs low."""
    pool, paths = memory.pool, memory.paths
    if memory.priced_at != core.prices.version:
        memory.priced_at, memory.promising = core.prices.version, reprice(core, pool)
        memory.groups_searched_since_pivot = 0
        memory.price_changes_since_search += 1
    all_searched = memory.groups_searched_since_pivot >= paths.group_count
    all_searched |= core.pivot_count < memory.rests_until and memory.edits.are_trees_partial
    is_due = memory.price_changes_since_search >= PIVOTS_PER_SEARCH
    if not all_searched and memory.promising < (FEW_PROMISING if is_due else 1):
        found = search(core, memory.edits, paths, memory.detours, pool, memory.next_group)
        memory.promising, memory.price_changes_since_search = memory.promising + found, 0
        memory.next_group = (memory.next_group + 1) % paths.group_count
        memory.groups_searched_since_pivot += 1
    entry = steepest(core, pool)
    if entry >= pool.capacity:
        return Choice(core.model.flow_count + entry - pool.capacity, LOOK_ROW, 0, 0)
    if entry != NONE:
        memory.commodity = pool.commodity[entry]
        memory.length = memory.arcs_left = pool.length[entry]
        for step in range(memory.length):
            memory.arcs[step] = pool.arcs[entry, step]
        discard(pool, entry)
        memory.promising -= 1
    elif all_searched and memory.edits.are_trees_partial:
        return NO_CHOICE
    elif all_searched:
        # Whole trees have empty branches to put in order, and may have arcs of negative cost.
        return Choice(next_candidate_round(core, max(core.last_entering, 0)), LOOK_ARC, 0, 0)
    else:
        memory.promising = 0
    return AGAIN


@kernel
def follow_detour(core: SimplexCore, memory: Memory) -> Choice:
    """Look at the detour's last station that is in the tree, with the rest of it grafted on."""
    model, commodity, step = core.model, memory.commodity, memory.arcs_left - 1
    if holds_empties(model, commodity):
        memory.arcs_left, variable = step, price_arc(core, commodity, memory.arcs[step]).variable
        return AGAIN if variable == NONE else Choice(variable, LOOK_ARC, 0, 0)
    while step >= 0 and not is_in_tree(core, commodity, model.tail[memory.arcs[step]]):
        step -= 1
    if step < 0 or not graft_onward(core, memory, step):
        memory.arcs_left = 0
        return AGAIN
    if core.forest.largest_tree >= core.cycles.max_length:
        # The cycles need longer rows first.
        return AGAIN
    memory.arcs_left, arc = step, memory.arcs[step]
    best = best_leaving(core, commodity, model.tail[arc])
    if best != NONE:
        return Choice(best, LOOK_STATION, 0, 0)
    prune_branch(core, memory.edits, vertex_of(core.forest, commodity, model.head[arc]))
    return AGAIN


@inlined
def is_in_tree(core: SimplexCore, commodity: int, node: int) -> bool:
    return vertex_of(core.forest, commodity, node) != NONE


@inlined
def graft_onward(core: SimplexCore, memory: Memory, step: int) -> bool:
    """Graft the arcs after `step`, as far as the tree. False if they no longer reach it."""
    last = step
    while not is_in_tree(core, memory.commodity, core.model.head[memory.arcs[last]]):
        last += 1
        if last == memory.length:
            return False
    for back in range(last - step):
        graft(core, memory.edits, memory.commodity, memory.arcs[last - back])
    return True


@kernel
def best_leaving(core: SimplexCore, commodity: int, node: int) -> int:
    """The best candidate among the arcs that leave a node, or NONE."""
    model, best = core.model, no_candidate()
    if node != model.root:
        for index in range(model.out_first[node], model.out_first[node + 1]):
            best = better_of(model, best, price_arc(core, commodity, model.out_arcs[index]))
        return better_of(model, best, price_arc(core, commodity, arc_to_root(model, node))).variable
    for index in range(model.terminal_first[commodity], model.terminal_first[commodity + 1]):
        if model.tail[model.terminal_arcs[index]] == node:
            best = better_of(model, best, price_arc(core, commodity, model.terminal_arcs[index]))
    return best.variable
