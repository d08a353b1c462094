"""Finding pivots: those that match a query, and the last that changed an arc or a row."""

from collections.abc import Callable

import numpy as np

from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO
from multipro_engine.support.arrays import Ints
from multipro_traces.replay import Replay
from multipro_traces.text.layout import Subject
from multipro_traces.tools.query import Query
from multipro_traces.trace import Trace
from multipro_tui.runs.run import Run

MOVES_FREIGHT = "theta>0"


class Matches:
    """The numbers of the pivots that match a query, kept up as the trace grows."""

    def __init__(self, run: Run, text: str) -> None:
        self.query, self._run = Query(text, run.network), run
        self._numbers: Ints = np.zeros(0, np.int64)
        self._searched = 0

    @property
    def numbers(self) -> Ints:
        pivots, first = self._run.trace.pivots, self._searched + 1
        if len(pivots) >= first:
            found = self.query.matches(pivots.between(first - 1, len(pivots)), first)
            self._numbers = np.concatenate([self._numbers, first + np.flatnonzero(found)])
            self._searched = len(pivots)
        return self._numbers

    def next_from(self, number: int, way: int) -> int | None:
        """The nearest match after `number` if `way` is 1, or before it if `way` is -1."""
        numbers = self.numbers
        place = int(numbers.searchsorted(number + (way > 0))) - (way < 0)
        return int(numbers[place]) if 0 <= place < len(numbers) else None

    def __contains__(self, number: int) -> bool:
        return self.next_from(number - 1, 1) == number


def variables_of(network: Network, subject: Subject) -> Ints:
    """A plan's arc stands for all that loads it, and a product for all of its arcs."""
    if subject.kind == "arc":
        way = network.way_of[subject.number]
        empty = (runs.arcs[runs.ways == way] for runs in network.empty_runs.values())
        arcs = np.r_[np.flatnonzero(network.arc_way == way), *empty]
        return np.add.outer(np.arange(0, network.flow_count, network.arc_count), arcs).ravel()
    if subject.kind == "product":
        first = commodity_of(network, subject.number) * network.arc_count
        return np.arange(first, first + network.arc_count)
    return np.array([subject.number])


def name_of(trace: Trace, subject: Subject) -> str:
    if subject.kind == "product":
        return f"product {trace.problem.products[subject.number].id}"
    if subject.kind == "arc":
        return Names(trace.network.stated).way(subject.number)
    return trace.names.variable(subject.number)


def commodity_of(network: Network, product: int) -> int:
    return next(k for k, members in enumerate(network.members) if product in members)


def last_change(
    trace: Trace, subject: Subject, before: int, cancelled: Callable[[], bool]
) -> int | None:
    """The last pivot before number `before` that changed the subject's flow or its status."""
    variables = variables_of(trace.network, subject)
    pivots = trace.pivots.between(0, max(before - 1, 0))
    parts = (np.isin(pivots.ints(part), variables) for part in ("entering", "leaving", "promoted"))
    named = np.flatnonzero(np.any(list(parts), axis=0))
    last_named = int(named[-1]) + 1 if len(named) else 0
    # A basic variable also moves in pivots that do not name it. Only the bases show which.
    replay = Replay(trace)
    now = replay.basis(len(pivots))
    if not np.isin(now.status[variables], (AT_ZERO, AT_LIMIT)).all():
        moves = last_named + 1 + np.flatnonzero(pivots.floats("theta")[last_named:] > 0)
        for number in map(int, moves[::-1]):
            if cancelled():
                return None
            change = replay.basis(number - 1).values[variables] - now.values[variables]
            if np.abs(change).max() > 10 * trace.network.tolerances.flow:
                return number
    return last_named or None
