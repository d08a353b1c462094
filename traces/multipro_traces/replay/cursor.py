"""Replay: the basis after any pivot, from the records alone. No rule is ever run again.

A pivot changes the status of at most three variables, and the statuses decide everything else. So
a million pivots are applied or undone with a few array assignments, and no checkpoints are needed.
"""

import threading
from collections import OrderedDict

import numpy as np

from multipro_engine import pivots as vocabulary
from multipro_engine.arrays import Ints
from multipro_engine.errors import InputError
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE, NONE, Pivots, Position
from multipro_traces.replay.basis import Basis
from multipro_traces.trace import Trace

CHUNK = 200_000
KEPT_BASES = 3


def _by_case(cases: tuple[int, ...]) -> Ints:
    """For each case: CORRECTOR if it is one of `cases`, else IN_TREE."""
    chosen = np.isin(np.arange(len(vocabulary.CASES)), cases)
    return np.where(chosen, CORRECTOR, IN_TREE).astype(np.int8)


ENTERING_BECOMES = _by_case((vocabulary.CORRECTOR_SWAP, vocabulary.PROMOTE, vocabulary.ACTIVATE))
LEAVING_WAS = _by_case((vocabulary.CORRECTOR_SWAP, vocabulary.RELEASE))


class Replay:
    """A cursor over a trace, which may still be growing. It can be shared between threads."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        # One spare entry at the end takes the writes for "nothing was promoted".
        self._status = np.append(trace.first_status, np.int8(0))
        self._at = 0
        self._bases: OrderedDict[int, Basis] = OrderedDict()
        self._lock = threading.RLock()

    def status(self, count: int) -> Ints:
        """Each variable's status after the first `count` pivots."""
        if not 0 <= count <= len(self.trace):
            raise InputError(f"there is no pivot {count}: the trace has {len(self.trace):,}")
        with self._lock:
            if count < self._at - count:
                self._status[:-1], self._at = self.trace.first_status, 0
            while self._at < count:
                start, self._at = self._at, min(self._at + CHUNK, count)
                self._apply(self.trace.pivots.between(start, self._at))
            while self._at > count:
                stop, self._at = self._at, max(self._at - CHUNK, count)
                self._undo(self.trace.pivots.between(self._at, stop))
            return self._status[:-1].copy()

    def basis(self, count: int) -> Basis:
        """The basis after the first `count` pivots. Raises `InputError` if they do not make one."""
        with self._lock:
            if count not in self._bases:
                status, near = self.status(count), next(reversed(self._bases.values()), None)
                try:
                    self._bases[count] = Basis(self.trace.network, status, near)
                except InputError as error:
                    raise InputError(f"after pivot {count:,}, {error}. Audit the trace") from None
                if len(self._bases) > KEPT_BASES:
                    self._bases.popitem(last=False)
            self._bases.move_to_end(count)
            return self._bases[count]

    def position(self, count: int) -> Position:
        """What a solver needs to go on after the first `count` pivots."""
        status, done = self.status(count), self.trace.pivots.between(0, count)
        moved = np.flatnonzero(done.floats("theta") > 0)
        stalled = count - (int(moved[-1]) + 1 if len(moved) else 0)
        return Position(status, done[count - 1].entering if count else NONE, stalled)

    def _apply(self, pivots: Pivots) -> None:
        left_to = np.where(pivots.ints("leaves_at_limit"), AT_LIMIT, AT_ZERO)
        becomes = ENTERING_BECOMES[pivots.ints("case")]
        self._assign(pivots, 1, promoted=IN_TREE, entering=becomes, leaving=left_to)

    def _undo(self, pivots: Pivots) -> None:
        came_from = np.where(pivots.ints("gamma") < 0, AT_LIMIT, AT_ZERO)
        was = LEAVING_WAS[pivots.ints("case")]
        self._assign(pivots, -1, promoted=CORRECTOR, leaving=was, entering=came_from)

    def _assign(self, pivots: Pivots, order: int, **changes: Ints | int) -> None:
        """Where a variable is assigned more than once, NumPy keeps the last."""
        variables = np.empty((len(pivots), len(changes)), np.intp)
        statuses = np.empty(variables.shape, np.int8)
        for column, (field, status) in enumerate(changes.items()):
            variables[::order, column], statuses[::order, column] = pivots.ints(field), status
        self._status[variables.ravel()] = statuses.ravel()
