"""From the statuses of the arcs to the trees that they form."""

from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Ints
from multipro_engine.errors import InputError
from multipro_engine.model.network import Network
from multipro_engine.pivots import IN_TREE, NONE


class Trees(NamedTuple):
    """Each node's parent and the arc to it, a row per commodity. The root's are NONE."""

    parent: Ints
    parent_arc: Ints


def grow_trees(network: Network, arc_status: Ints) -> Trees:
    """`arc_status` has a row per commodity. Refuses tree arcs that do not span the nodes.

    The leaves of all trees are plucked together, round after round. A leaf has one arc left, so the
    sum of the numbers of its remaining arcs is the number of that arc.
    """
    count, nodes = len(arc_status), network.node_count
    commodities, arcs = np.divmod(np.flatnonzero(arc_status == IN_TREE), network.arc_count)
    base = commodities * nodes
    ends = np.concatenate([base + network.tail[arcs], base + network.head[arcs]])
    degree = np.bincount(ends, minlength=count * nodes)
    arc_sum = np.bincount(ends, np.tile(arcs, 2), count * nodes).astype(np.int64)
    degree[network.root :: nodes] += 2
    parent = np.full(count * nodes, NONE, np.int32)
    end_sum = network.tail + network.head
    claimed = np.zeros(count * nodes, np.int64)
    leaves = np.flatnonzero(degree == 1)
    while len(leaves):
        arc, node = arc_sum[leaves], leaves % nodes
        parent[leaves] = end_sum[arc] - node
        above = leaves - node + parent[leaves]
        np.subtract.at(degree, above, 1)
        np.subtract.at(arc_sum, above, arc)
        # Several leaves may bare the same parent; only one of them passes it on.
        claimed[above] = leaves
        leaves = above[(degree[above] == 1) & (claimed[above] == leaves)]
    plucked = parent != NONE
    if len(arcs) != count * (nodes - 1) or plucked.sum() != len(arcs) or degree.min() < 1:
        raise InputError("this is not a basis: a product's tree arcs do not span its stations")
    parent_arc = np.where(plucked, arc_sum, NONE).astype(np.int32)
    return Trees(parent.reshape(count, nodes), parent_arc.reshape(count, nodes))
