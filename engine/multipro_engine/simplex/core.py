"""Everything that the simplex works on, and what the steps of a pivot hand to each other."""

from typing import NamedTuple

import numpy as np

from multipro_engine.compiler.kernels import F64, I32, I64, Struct
from multipro_engine.model.cost import Cost
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE, PERTURB_AFTER, perturbation_amounts
from multipro_engine.simplex.basis.cycle_matrix import CycleMatrix
from multipro_engine.simplex.basis.cycles import Cycles
from multipro_engine.simplex.basis.forest import Forest
from multipro_engine.simplex.model import Model
from multipro_engine.simplex.prices import Prices


class Choice(NamedTuple):
    """A rule's variable, or NONE, and its pricing scope: the look and range of a `Pivot`."""

    variable: int
    look: int
    look_from: int
    look_count: int


class Entering(NamedTuple):
    """γ is +1 if the variable rises from zero, and -1 if it falls from its limit."""

    record: int
    gamma: int
    reduced_cost: Cost


class Blocker(NamedTuple):
    """The variable that stops the entering one after θ tonnes. It changes by `rate` per tonne."""

    record: int
    rate: float
    theta: float


class Direction(Struct):
    """What one tonne of the entering variable does: `records[n]` changes by `rates[n]`.

    `drift` is how far that would move an active row, which only rounding in Q⁻¹ makes it do. It and
    `scale`, the largest response, say how far the rates can be trusted.
    """

    length: int
    records: I32
    rates: F64
    drift: float
    scale: float
    # Scratch, by record, left as it was found.
    sums: F64


class Perturbation(Struct):
    """See perturbation.py. By row, in multiples of ε: `amounts` to add, and those `raised` so far.

    It comes on once `stalled`, the pivots that needed Q since freight last moved, is at the limit.
    `step` is the multiple of ε in the present pivot's θ.
    """

    is_on: bool
    stalled: int
    stall_limit: int
    amounts: F64
    raised: F64
    step: float


class SimplexCore(Struct):
    """`make_room` in runtime/memory.py gives the arrays their sizes."""

    model: Model
    forest: Forest
    cycles: Cycles
    q: CycleMatrix
    prices: Prices
    direction: Direction
    perturbation: Perturbation
    capacity: F64
    # The plan's totals, and the tonnes that count as none beside its flows.
    cost: float
    unserved: float
    flow_tolerance: float
    # What the pivots have saved, added up without the rounding of those totals.
    saved_penalty: float
    saved_money: float
    # The last pivot, for the rules to go on from. `tree_version` counts each tree's pivots, and
    # last those of the slacks.
    pivot_count: int
    last_entering: int
    last_leaving: int
    last_theta: float
    last_look: int
    tree_version: I64
    # Each tree's version when its flows were last worked out afresh.
    balanced_at: I64
    # A rough count of operations, by which a batch of pivots ends in good time.
    work: int

    def __init__(self, network: Network) -> None:
        model = Model(network)
        super().__init__(
            model=model,
            forest=Forest(network, model),
            cycles=Cycles(
                commodity=0, length=0, own_length=0, tops=0, records=(0, 0), signs=(0, 0)
            ),
            q=CycleMatrix(position=np.full(network.row_count, NONE), active_row=0),
            prices=Prices(network),
            direction=Direction(),
            perturbation=Perturbation(
                stall_limit=PERTURB_AFTER,
                amounts=perturbation_amounts(network.rows.slack_limit),
                raised=network.row_count,
            ),
            capacity=network.capacity.copy(),
            unserved=network.total_tonnes,
            flow_tolerance=model.flow_tolerance,
            last_entering=NONE,
            last_leaving=NONE,
            tree_version=network.commodity_count + 1,
            balanced_at=np.full(network.commodity_count, NONE),
        )
        self.q.assign(q_inverse=(0, 0))
