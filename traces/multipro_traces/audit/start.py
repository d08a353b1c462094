"""That the first basis is the start that the settings name."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from multipro_engine import pivots
from multipro_engine.model.network import Network
from multipro_engine.pivots import IN_TREE
from multipro_engine.settings import GIVEN_START
from multipro_engine.support.arrays import Flags, Floats, Ints
from multipro_engine.support.sparse import SparseArray
from multipro_traces.audit.program import Program
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.whole_basis import WholeBasis


def artificial_start(network: Network, idle_sinks: bool = True) -> SparseArray:
    """The thesis's first basis: every node hangs on the root, and no row is active.

    Without `idle_sinks`, the destination of a product with no tonnes hangs as other stations do.
    """
    nodes = np.delete(np.arange(network.node_count), network.root)
    variables = [network.flow_count + np.arange(network.row_count)]
    for commodity in range(network.commodity_count):
        arcs = _root_arcs(network, nodes, _sinks(network, commodity, idle_sinks))
        variables.append(commodity * network.arc_count + arcs)
    basic = np.sort(np.concatenate(variables))
    return SparseArray((network.variable_count,), basic, np.full(len(basic), IN_TREE, np.int8))


def _sinks(network: Network, commodity: int, idle_sinks: bool = True) -> Flags:
    problem, is_sink = network.problem, np.zeros(network.node_count, bool)
    for member in network.members[commodity]:
        product = problem.products[member]
        for station, amount in product.balances:
            is_idle_sink = idle_sinks and amount == 0 and station != product.origin
            is_sink[network.node_at(station, False)] |= amount < 0 or is_idle_sink
    return is_sink


def _root_arcs(network: Network, nodes: Ints, is_sink: Flags) -> Ints:
    """The arc from the root to each node that is a sink, and from each other node to the root."""
    depot_arcs = network.arc_count - network.node_count + nodes
    station_arcs = network.real_count + nodes + network.root * is_sink[nodes]
    return np.where(nodes > network.root, depot_arcs, station_arcs)


def check_start(basis: WholeBasis, start: str) -> None:
    """The arcs are known to make trees, so a tree whose arcs are all allowed is a right one."""
    network = basis.network
    if start == GIVEN_START:
        return
    if start == "tolls" and network.has_pools and len(basis.correctors):
        # On a large pool it loads the freight that fits. That is only a guess, so any will do.
        return
    if start == "tolls" and network.variable_count >= pivots.LEAST_VARIABLES_TO_SPLIT:
        # So it does on any large problem.
        return
    if len(basis.correctors) or len(basis.at_limit):
        message = f"the {start} start has no correctors, and no arc at its limit"
        raise MismatchError("basis", 0, len(basis.correctors) + len(basis.at_limit), message)
    for commodity in range(network.commodity_count):
        variables = basis.own(commodity, IN_TREE)
        strays = ~_are_allowed(basis.program, commodity, variables % network.arc_count, start)
        if strays.any():
            name = basis.program.names.variable(int(variables[strays][0]))
            message = f"this tree arc is no part of the {start} start"
            raise MismatchError("basis", f"the {start} start", name, message)


def _are_allowed(program: Program, commodity: int, arcs: Ints, start: str) -> Flags:
    network = program.network
    tails, heads, is_sink = network.tail[arcs], network.head[arcs], _sinks(network, commodity)
    # Every node hangs on one arc of its own: one that leaves it, or comes from the root.
    below = np.where(tails == network.root, heads, tails)
    allowed = np.bincount(below)[below] == 1
    on_root = arcs == _root_arcs(network, below, is_sink)
    on_root |= arcs == _root_arcs(network, below, _sinks(network, commodity, idle_sinks=False))
    must_hang = np.isin(below, program.supply.row(commodity)[0]) | (start == "artificial")
    on_path = ~must_hang & (arcs < network.real_count) & (program.limit[commodity, arcs] > 0)
    # Tolls are only a guess, so under them any path will do, or none.
    if start == "paths":
        lengths = np.maximum(program.cost[commodity], 0.0)
        distances = _distances_to(program, commodity, is_sink, lengths)
        has_freight = program.supply.row(commodity)[1].any()
        on_root &= must_hang | np.isinf(distances[below]) | ~has_freight
        # The start works to seven digits, and each arc of a path may add that much error.
        error = network.node_count * (4e-7 * distances[tails] + network.tolerances.cost)
        on_path &= lengths[arcs] + distances[heads] <= distances[tails] + error
    return np.asarray(allowed & (on_root | on_path))


def _distances_to(program: Program, commodity: int, is_sink: Flags, lengths: Floats) -> Floats:
    network = program.network
    count, inward = network.node_count, network.in_arcs
    if not is_sink.any():
        return np.full(count, np.inf)
    usable = (program.limit[commodity] > 0) & ~network.is_artificial
    # Laid out row by row, the matrix keeps parallel arcs apart and arcs of no length in.
    entries = np.where(usable, lengths, np.inf)[inward.arcs]
    backward = sparse.csr_array((entries, network.tail[inward.arcs], inward.first), (count, count))
    return np.asarray(csgraph.dijkstra(backward, indices=np.flatnonzero(is_sink), min_only=True))
