"""Short labels for the rows and columns of Q, which stay the same from pivot to pivot."""

import numpy as np

from multipro_engine.pivots import ACTIVATE, CASES, CORRECTOR, CORRECTOR_SWAP, PROMOTE
from multipro_traces.trace import Trace

MAKES_CORRECTOR = np.isin(np.arange(len(CASES)), (CORRECTOR_SWAP, PROMOTE, ACTIVATE))


class MatrixLabels:
    """As they stand after `count` pivots.

    `r3` is the problem's third coupling row, and `c3` the third arc to have become a corrector. An
    arc that leaves and later comes back gets a new number.
    """

    def __init__(self, trace: Trace, count: int) -> None:
        self._first_slack = trace.network.flow_count
        done = trace.pivots.between(0, count)
        entered = done.ints("entering")[MAKES_CORRECTOR[done.ints("case")]]
        self._correctors = np.concatenate([trace.first_status.where(CORRECTOR), entered])
        self._numbers: dict[int, int] = {}

    def number(self, variable: int) -> int:
        """Of a slack's row, or of a corrector. It is 0 for an arc that never was one."""
        if variable >= self._first_slack:
            return variable - self._first_slack + 1
        if variable not in self._numbers:
            places = np.flatnonzero(self._correctors == variable)
            self._numbers[variable] = int(places.max(initial=-1)) + 1
        return self._numbers[variable]

    def __getitem__(self, variable: int) -> str:
        return f"{'r' if variable >= self._first_slack else 'c'}{self.number(variable)}"
