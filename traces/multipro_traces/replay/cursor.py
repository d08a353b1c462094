"""Replay: the basis after any pivot, from the records alone. No rule is ever run again.

A pivot changes the status of at most three variables, besides the empty arcs grafted or pruned for
it, and the statuses decide everything else. So pivots are applied or undone in bulk, with a few
array operations, and no checkpoints are needed.
"""

import threading
from collections import OrderedDict
from collections.abc import Mapping

import numpy as np

from multipro_engine import pivots as vocabulary
from multipro_engine.inspection.basis import Basis
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE, NONE, Pivots, Position
from multipro_engine.support.arrays import Ints, inserted
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import SparseArray
from multipro_traces.trace import Trace

CHUNK = 1_000_000
KEPT_BASES = 3
NO_EDITS = np.zeros(0, np.int64)


def _by_case(cases: tuple[int, ...]) -> Ints:
    """For each case: CORRECTOR if it is one of `cases`, else IN_TREE."""
    chosen = np.isin(np.arange(len(vocabulary.CASES)), cases)
    return np.where(chosen, CORRECTOR, IN_TREE).astype(np.int8)


ENTERING_BECOMES = _by_case((vocabulary.CORRECTOR_SWAP, vocabulary.PROMOTE, vocabulary.ACTIVATE))
LEAVING_WAS = _by_case((vocabulary.CORRECTOR_SWAP, vocabulary.RELEASE))
Changes = Mapping[str, Ints | int]


class Replay:
    """A cursor over a trace, which may still be growing. It can be shared between threads."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self._status, self._at = trace.first_status, 0
        self._bases: OrderedDict[tuple[int, int, int], Basis] = OrderedDict()
        self._networks = [trace.network]
        self._lock = threading.RLock()

    def status(self, count: int) -> SparseArray:
        """Each variable's status after the first `count` pivots."""
        if not 0 <= count <= len(self.trace):
            raise InputError(f"there is no pivot {count}: the trace has {len(self.trace):,}")
        with self._lock:
            if count < self._at - count:
                self._status, self._at = self.trace.first_status, 0
            while self._at < count:
                start, self._at = self._at, min(self._at + CHUNK, count)
                self._apply(self.trace.pivots.between(start, self._at))
            while self._at > count:
                stop, self._at = self._at, max(self._at - CHUNK, count)
                self._undo(self.trace.pivots.between(self._at, stop))
            return self._status

    def basis(self, count: int) -> Basis:
        """The basis after the first `count` pivots. Raises `InputError` if they do not make one."""
        stage = self.trace.stage_after(count) if 0 <= count <= len(self.trace) else 0
        return self._basis(count, stage, NO_EDITS)

    def before(self, number: int) -> Basis:
        """The basis on which pivot `number` was made, with the arcs grafted and pruned for it."""
        pivot = self.trace.pivots.between(number - 1, number)
        return self._basis(number - 1, int(pivot.stage.max(initial=0)), pivot.own_edits)

    def after(self, number: int) -> Basis:
        """As `basis`, but still in the stage of pivot `number`, even if the solve then ended."""
        return self._basis(number, int(self.trace.pivots.stage[number - 1]), NO_EDITS)

    def network_at(self, stage: int) -> Network:
        """What each earlier stage left behind is read from its last basis."""
        with self._lock:
            while (ended := len(self._networks) - 1) < stage:
                last = self._basis(self.trace.end_of_stage(ended), ended, NO_EDITS)
                self._networks.append(last.network.at_next_stage(last.flows))
            return self._networks[stage]

    def position(self, count: int) -> Position:
        """What a solver needs to go on after the first `count` pivots."""
        status, done = self.status(count), self.trace.pivots.between(0, count)
        moved = np.flatnonzero(done.floats("theta") > 0)
        stalled = count - (int(moved[-1]) + 1 if len(moved) else 0)
        held = self.network_at(self.trace.stage_after(count)).held
        return Position(status, done[count - 1].entering if count else NONE, stalled, held=held)

    def _basis(self, count: int, stage: int, edits: Ints) -> Basis:
        key = count, stage, len(edits)
        with self._lock:
            if key not in self._bases:
                network = self.network_at(stage)
                status, near = self.status(count), next(reversed(self._bases.values()), None)
                try:
                    self._bases[key] = Basis(network, with_edits(status, edits), near)
                except InputError as error:
                    raise InputError(f"after pivot {count:,}, {error}. Audit the trace") from None
                if len(self._bases) > KEPT_BASES:
                    self._bases.popitem(last=False)
            self._bases.move_to_end(key)
            return self._bases[key]

    def _apply(self, pivots: Pivots) -> None:
        left_to = np.where(pivots.ints("leaves_at_limit"), AT_LIMIT, AT_ZERO)
        becomes = ENTERING_BECOMES[pivots.ints("case")]
        changes: Changes = {"promoted": IN_TREE, "entering": becomes, "leaving": left_to}
        variables, statuses = _in_order(pivots, _after_edits(pivots.own_edits), changes)
        self._status = self._status.assigned(variables, statuses)

    def _undo(self, pivots: Pivots) -> None:
        came_from = np.where(pivots.ints("gamma") < 0, AT_LIMIT, AT_ZERO)
        was = LEAVING_WAS[pivots.ints("case")]
        changes: Changes = {"entering": came_from, "leaving": was, "promoted": CORRECTOR}
        variables, statuses = _in_order(pivots, _after_edits(~pivots.own_edits), changes)
        self._status = self._status.assigned(variables[::-1], statuses[::-1])


def with_edits(status: SparseArray, edits: Ints) -> SparseArray:
    return status.assigned(np.maximum(edits, ~edits), _after_edits(edits)) if len(edits) else status


def _after_edits(edits: Ints) -> Ints:
    return np.where(edits >= 0, IN_TREE, AT_ZERO).astype(np.int8)


def _in_order(pivots: Pivots, of_edits: Ints, changes: Changes) -> tuple[Ints, Ints]:
    """Variables and statuses: for each pivot, its edits and then the `changes` to its fields."""
    variables = np.column_stack([pivots.ints(field) for field in changes]).ravel()
    statuses = np.column_stack(np.broadcast_arrays(*changes.values())).astype(np.int8).ravel()
    if len(of_edits):
        places = np.repeat(len(changes) * np.arange(len(pivots)), pivots.edit_counts)
        edits = np.maximum(pivots.own_edits, ~pivots.own_edits), of_edits
        variables, statuses = inserted((variables, statuses), places, edits)
    return variables.compress(variables != NONE), statuses.compress(variables != NONE)
