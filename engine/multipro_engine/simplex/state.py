"""The arrays that the simplex works on, in groups, so that each step is handed only what it needs.

Variables are numbered as in `Network`. Arrays over rows have one spare entry, for "no row", which
is never active and so has no price. A one-element array is a number that a kernel may change.
"""

from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Indices, Ints
from multipro_engine.compiler import inlined
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE


class Model(NamedTuple):
    """The problem. It never changes."""

    commodity_count: int
    node_count: int
    arc_count: int
    real_count: int
    flow_count: int
    row_count: int
    traction_count: int
    root: int
    flow_tolerance: float
    penalty_tolerance: float
    cost_tolerance: float
    tail: Indices
    head: Indices
    traction_row: Indices
    loading_row: Indices
    penalty: Floats
    cost: Floats
    limit: Floats
    weight: Floats
    volume: Floats
    marked_node: Ints
    wagon_row: Indices
    is_limited: Ints

    @classmethod
    def of(cls, network: Network) -> "Model":
        products, limits = network.problem.products, network.problem.limits
        return cls(
            network.commodity_count,
            network.node_count,
            network.arc_count,
            network.real_count,
            network.flow_count,
            network.row_count,
            network.row_count - len(network.fleet_rows),
            network.root,
            *network.tolerances,
            unsigned(network.tail),
            unsigned(network.head),
            unsigned(network.traction_row),
            unsigned(network.loading_row),
            network.penalty,
            np.asarray(network.variable_cost),
            np.asarray(network.variable_limit),
            network.weight,
            network.volume,
            np.array(
                [
                    network.source_node[m[0]] if products[m[0]].wagons else -1
                    for m in network.members
                ]
            ),
            unsigned(network.wagon_row),
            np.array([products[members[0]].id in limits for members in network.members], np.int8),
        )


class Forest(NamedTuple):
    """The trees, and every variable's status and value.

    `parent` and `parent_arc`, by commodity and node, are the thesis's PIA and KLP. `cycle_uses`
    counts the correctors whose cycle runs through an arc. `marks` is scratch, by node.
    """

    parent: Ints
    parent_arc: Ints
    status: Ints
    value: Floats
    cycle_uses: Ints
    marks: Ints
    last_mark: Ints

    @classmethod
    def bare(cls, network: Network) -> "Forest":
        shape = (network.commodity_count, network.node_count)
        return cls(
            np.full(shape, NONE, np.int16),
            np.full(shape, NONE, np.int32),
            np.zeros(network.variable_count, np.int8),
            np.zeros(network.variable_count),
            np.zeros(network.flow_count, np.int16),
            np.zeros(network.node_count, np.int64),
            np.zeros(1, np.int64),
        )


class CycleMatrix(NamedTuple):
    """The correctors with their cycles, the active rows, and B = Q⁻¹.

    `inverse[i, j]` is B's entry for corrector `j` and active row `i`: the transpose, so that
    B times a cycle reads whole rows. `position` finds a row among the active ones. The slot after
    the last corrector holds the entering arc and its cycle.
    """

    size: Ints
    commodity: Ints
    cycle_length: Ints
    cycle_arcs: Indices
    cycle_signs: Ints
    active_row: Ints
    position: Ints
    inverse: Floats

    @classmethod
    def empty(cls, network: Network, slots: int) -> "CycleMatrix":
        return cls(
            np.zeros(1, np.int64),
            np.zeros(slots, np.int32),
            np.zeros(slots, np.int32),
            np.zeros((slots, network.node_count + 1), np.uint32),
            np.zeros((slots, network.node_count + 1), np.int8),
            np.zeros(slots, np.int32),
            np.full(network.row_count + 1, NONE, np.int32),
            np.zeros((slots, slots)),
        )

    def enlarged(self, network: Network, slots: int) -> "CycleMatrix":
        larger = CycleMatrix.empty(network, slots)
        for name in self._fields:
            old = getattr(self, name)
            getattr(larger, name)[tuple(map(slice, old.shape))] = old
        return larger


class Prices(NamedTuple):
    """Row prices w = -π², and the node potentials π¹ worked out so far, each as M and money.

    The potentials are those of one commodity, the `owner`. The first `known_count` nodes of `known`
    have one, parents before children, and `place` finds a node there. `version` counts changes to
    the row prices. `path` and the two arrays by arc are scratch.
    """

    row_penalty: Floats
    row_cost: Floats
    node_penalty: Floats
    node_cost: Floats
    arc_penalty: Floats
    arc_cost: Floats
    known: Indices
    place: Indices
    path: Indices
    known_count: Ints
    owner: Ints
    version: Ints

    @classmethod
    def zero(cls, network: Network) -> "Prices":
        rows, nodes = network.row_count + 1, network.node_count
        return cls(
            np.zeros(rows),
            np.zeros(rows),
            np.zeros(nodes),
            np.zeros(nodes),
            np.zeros(network.arc_count),
            np.zeros(network.arc_count),
            np.zeros(nodes, np.uint32),
            np.zeros(nodes, np.uint32),
            np.zeros(nodes, np.uint32),
            np.zeros(1, np.int64),
            np.zeros(1, np.int64),
            np.ones(1, np.int64),
        )


class Direction(NamedTuple):
    """What one tonne of the entering variable does: `variable[n]` changes by `rate[n]`.

    `artificial` is the change in the money on the artificial arcs, and in the unshipped tonnes.
    `response` is u, by corrector, with its non-zeros listed in `responding`. `blend` is v, by
    active row, and `share` is σ or ρ, by corrector, with its non-zeros listed in `sharing`. The
    last four are scratch, left as they were found.
    """

    length: Ints
    variable: Ints
    rate: Floats
    artificial: Floats
    response: Floats
    responding: Indices
    responding_count: Ints
    blend: Floats
    share: Floats
    sharing: Indices
    arc_rate: Floats
    row_use: Floats
    first_slot: Ints
    next_slot: Ints

    @classmethod
    def empty(cls, network: Network, slots: int) -> "Direction":
        most = min(slots, network.commodity_count) * network.node_count + slots + network.row_count
        return cls(
            np.zeros(1, np.int64),
            np.zeros(most + 1, np.int32),
            np.zeros(most + 1),
            np.zeros(2),
            np.zeros(slots),
            np.zeros(slots, np.uint32),
            np.zeros(1, np.int64),
            np.zeros(slots),
            np.zeros(slots),
            np.zeros(slots, np.uint32),
            np.zeros(network.arc_count),
            np.zeros(network.row_count + 1),
            np.full(network.commodity_count, NONE, np.int32),
            np.zeros(slots, np.int32),
        )


def unsigned(indices: Ints) -> Indices:
    """Compiled code checks signed indices for wrap-around, which slows the inner loops."""
    return indices.astype(np.uint32)


@inlined
def first_variable(model: Model, commodity: int) -> int:
    """`max` changes nothing, but tells the compiler that indices from here never wrap round."""
    return max(commodity * model.arc_count, 0)


@inlined
def is_open(model: Model, commodity: int, arc: int) -> bool:
    """Whether its limit is above zero. Most commodities have no limits to look up."""
    if arc < model.real_count and not model.is_limited[commodity]:
        return True
    return bool(model.limit[first_variable(model, commodity) + arc] > 0)


@inlined
def fleet_row(model: Model, commodity: int, arc: int) -> int:
    if model.tail[arc] != model.marked_node[commodity]:
        return model.row_count
    row: int = model.wagon_row[commodity] if arc < model.real_count else model.loading_row[arc]
    return row


@inlined
def add_row_use(model: Model, row_use: Floats, commodity: int, arc: int, tonnes: float) -> None:
    row_use[model.traction_row[arc]] += tonnes * model.weight[commodity]
    if model.tail[arc] == model.marked_node[commodity]:
        row_use[fleet_row(model, commodity, arc)] += tonnes * model.volume[commodity]
