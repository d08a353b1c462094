"""From the statuses of the arcs to the trees that they form."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from multipro_engine.compiler.runner import core_count
from multipro_engine.model import limits
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE
from multipro_engine.support.arrays import Ints
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import SparseArray

NOT_SPANNING = "this is not a basis: a product's tree arcs do not span its stations"
# Trees are grown in groups of about this many arcs, to keep the work arrays small.
ARCS_AT_ONCE, MAX_THREADS = 200_000, 4


class Trees(NamedTuple):
    """The nodes of all trees but their roots, each with its parent and the arc to that.

    `keys` rise, and are `commodity * node_count + node`. A tree need not reach every station.
    """

    keys: Ints
    parent: Ints
    parent_arc: Ints


def grow_trees(network: Network, variables: Ints, jobs: int | None = None) -> Trees:
    """`variables` rise. Refuses arcs that close a cycle, or do not hang together from the root."""
    firsts = variables[ARCS_AT_ONCE::ARCS_AT_ONCE] // network.arc_count * network.arc_count
    groups = np.split(variables, variables.searchsorted(firsts))
    if len(groups) == 1:
        return _pluck_leaves(network, variables)
    # NumPy lets other threads run meanwhile.
    with ThreadPoolExecutor(min(jobs or core_count(), MAX_THREADS)) as helpers:
        parts = [*helpers.map(partial(_pluck_leaves, network), groups)]
    return Trees(*map(np.concatenate, zip(*parts, strict=True)))


def _pluck_leaves(network: Network, variables: Ints) -> Trees:
    """The leaves of all these trees are plucked together, round after round.

    A leaf has one arc left, so the sum of the numbers of its remaining arcs is that arc's number.
    """
    count, nodes = len(variables), network.node_count
    commodities, arcs = np.divmod(variables, network.arc_count)
    base = commodities * nodes
    both_ends = np.concatenate([base + network.tail[arcs], base + network.head[arcs]])
    keys, ends = _numbered(both_ends)
    is_root = (node_of := (keys % nodes).astype(np.int32)) == network.root
    degree = np.bincount(ends, minlength=len(keys)) + 2 * is_root
    arc_sum = np.bincount(ends, np.tile(np.arange(count), 2), len(keys)).astype(np.int64)
    end_sum = ends[:count] + ends[count:]
    parent, claimed = np.full(len(keys), -1), np.zeros(len(keys), np.int64)
    leaves = np.flatnonzero(degree == 1)
    while len(leaves):
        arc = arc_sum[leaves]
        above = parent[leaves] = end_sum[arc] - leaves
        np.subtract.at(degree, above, 1)
        np.subtract.at(arc_sum, above, arc)
        # Several leaves may bare the same parent; only one of them passes it on.
        claimed[above] = leaves
        leaves = above[(degree[above] == 1) & (claimed[above] == leaves)]
    plucked = parent >= 0
    if plucked.sum() != count or (plucked == is_root).any() or degree.min(initial=1) < 1:
        raise InputError(NOT_SPANNING)
    above, by_arc = node_of[parent[plucked]], arcs.astype(np.int32)[arc_sum[plucked]]
    return Trees(keys[plucked], above, by_arc)


def _numbered(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys, and each one's place among them. Whole trees need no sorting for that."""
    least = keys.min(initial=np.iinfo(np.int64).max)
    if not 0 < (span := keys.max(initial=0) - least + 1) <= 4 * len(keys):
        return np.unique(keys, return_inverse=True)
    is_used = np.zeros(span, bool)
    is_used[keys - least] = True
    return np.flatnonzero(is_used) + least, (np.cumsum(is_used) - 1)[keys - least]


class Partition(NamedTuple):
    """The variables that are in a basis or at their limits, and the rows that are active."""

    tree_arcs: Ints
    correctors: Ints
    at_limit: Ints
    active_rows: Ints

    @classmethod
    def of(cls, network: Network, status: SparseArray) -> "Partition":
        """Refuses statuses that cannot be those of a basis."""
        if status.shape != (network.variable_count,):
            raise InputError("this basis belongs to another problem")
        in_tree, correctors, at_limit = map(status.where, (IN_TREE, CORRECTOR, AT_LIMIT))
        active_rows = np.flatnonzero(status[network.flow_count :] == AT_ZERO)
        if len(correctors) != len(active_rows) or (correctors >= network.flow_count).any():
            raise InputError("this is not a basis: it needs one corrector for each active row")
        if np.isinf(network.variable_limit[at_limit]).any():
            raise InputError("this is not a basis: a variable is at a limit that it does not have")
        limited = np.count_nonzero(~network.rows.is_equality[active_rows])
        limits.check_size("the basis", "active rows", int(limited), limits.MAX_ACTIVE_ROWS)
        return cls(
            in_tree[: in_tree.searchsorted(network.flow_count)], correctors, at_limit, active_rows
        )

    def needed_nodes(self, network: Network) -> Ints:
        """The keys of the sources, the sinks, and the ends of correctors and arcs at a limit."""
        commodities, arcs = np.divmod(np.r_[self.correctors, self.at_limit], network.arc_count)
        ends = [
            commodities * network.node_count + end[arcs] for end in (network.tail, network.head)
        ]
        needed: Ints = np.concatenate([network.supply.indices, *ends])
        return needed.compress(needed % network.node_count != network.root)

    def check_spanned_by(self, network: Network, trees: Trees) -> None:
        places = trees.keys.searchsorted(needed := self.needed_nodes(network))
        if (places == len(trees.keys)).any() or (trees.keys[places] != needed).any():
            raise InputError(NOT_SPANNING)
