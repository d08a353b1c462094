"""That the first basis is the start that the settings name."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from multipro_engine.arrays import Flags, Floats
from multipro_engine.model.network import Network
from multipro_engine.pivots import IN_TREE
from multipro_engine.settings import Start
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.whole_basis import WholeBasis


def check_start(basis: WholeBasis, start: Start) -> None:
    """The trees are known to be spanning, so a tree whose arcs are all allowed is the right one."""
    network = basis.network
    if len(basis.correctors) or len(basis.at_limit):
        message = f"the {start} start has no correctors, and no arc at its limit"
        raise MismatchError("basis", 0, len(basis.correctors) + len(basis.at_limit), message)
    in_tree = (basis.status[: network.flow_count] == IN_TREE).reshape(network.cost.shape)
    for commodity in range(network.commodity_count):
        strays = in_tree[commodity] & ~_allowed_arcs(network, commodity, start)
        arcs = np.flatnonzero(in_tree[commodity])
        # Every node hangs on one arc of its own: one that leaves it, or comes from the root.
        below = np.where(network.tail == network.root, network.head, network.tail)[arcs]
        strays[arcs] |= np.bincount(below)[below] > 1
        if strays.any():
            name = basis.program.names.variable(
                commodity * network.arc_count + int(strays.argmax())
            )
            message = f"this tree arc is no part of the {start} start"
            raise MismatchError("basis", f"the {start} start", name, message)


def _allowed_arcs(network: Network, commodity: int, start: Start) -> Flags:
    tail, head, root = network.tail, network.head, network.root
    is_open = network.limit[commodity] > 0
    is_sink, is_source = (np.zeros(network.node_count, bool) for _ in range(2))
    is_sink[head[is_open & (tail == root)]] = True
    is_source[tail[is_open & (head == root)]] = True
    on_path, allowed = np.zeros(network.node_count, bool), is_open & (tail == root)
    if start != "artificial":
        usable = is_open & ~network.is_artificial
        lengths = np.maximum(network.cost[commodity], 0.0)
        distances = _distances_to(network, is_sink, usable, lengths)
        on_path = np.isfinite(distances) & ~is_sink & ~is_source
        # The start works to seven digits, and each arc of a path may add that much error.
        error = 4e-7 * distances[tail] + network.tolerances.cost
        longest = distances[tail] + network.node_count * error
        # Tolls are only a guess, so under them any path to a sink will do.
        is_short = (
            np.isfinite(distances[head])
            if start == "tolls"
            else lengths + distances[head] <= longest
        )
        allowed |= usable & on_path[tail] & is_short
    return np.asarray(allowed | ((head == root) & ~is_sink[tail] & ~on_path[tail]))


def _distances_to(network: Network, is_sink: Flags, usable: Flags, lengths: Floats) -> Floats:
    count, inward = network.node_count, network.in_arcs
    if not is_sink.any():
        return np.full(count, np.inf)
    # Laid out row by row, the matrix keeps parallel arcs apart and arcs of no length in.
    entries = np.where(usable, lengths, np.inf)[inward.arcs]
    backward = sparse.csr_array((entries, network.tail[inward.arcs], inward.first), (count, count))
    return np.asarray(csgraph.dijkstra(backward, indices=np.flatnonzero(is_sink), min_only=True))
