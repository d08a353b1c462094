"""The changes of status that pivots and their tree edits make, and whether each can be made."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CASES, CORRECTOR, IN_TREE, NONE, Pivots
from multipro_engine.support.arrays import Ints
from multipro_engine.support.sparse import SparseArray
from multipro_traces.audit.program import ROOT, Program
from multipro_traces.audit.report import MismatchError

# Pivots and edits that are read at a time.
CHUNK = 300_000
STATUSES = ("at zero", "at its limit", "in the basis", "a corrector")
ROLES = ("entering", "leaving", "promoted", "grafted", "pruned")
ENTERING, LEAVING, PROMOTED, GRAFTED, PRUNED = range(len(ROLES))


class Effect(NamedTuple):
    """A line of the table of restructure cases."""

    slack_enters: bool
    slack_leaves: bool
    leaving_was: int
    entering_becomes: int
    promotes: bool
    growth: int


EFFECTS = {
    # The arc that flips is counted as entering the basis, and leaving it again.
    "bound-flip": Effect(False, False, IN_TREE, IN_TREE, False, 0),
    "tree-swap": Effect(False, False, IN_TREE, IN_TREE, False, 0),
    "corrector-swap": Effect(False, False, CORRECTOR, CORRECTOR, False, 0),
    "promote": Effect(False, False, IN_TREE, CORRECTOR, True, 0),
    "activate": Effect(False, True, IN_TREE, CORRECTOR, False, 1),
    "row-swap": Effect(True, True, IN_TREE, IN_TREE, False, 0),
    "release": Effect(True, False, CORRECTOR, IN_TREE, False, -1),
    "release-promote": Effect(True, False, IN_TREE, IN_TREE, True, -1),
}
_EFFECTS = np.array([EFFECTS[case] for case in CASES], np.int8).T


def effect(pivots: Pivots, name: str) -> Ints:
    column: Ints = _EFFECTS[Effect._fields.index(name)][pivots.ints("case")]
    return column


def chunks(pivots: Pivots) -> Iterator[tuple[int, Pivots]]:
    """Stretches of a size that bounds memory, each with the count of pivots before it."""
    sizes = (pivots.edit_bounds - pivots.edit_bounds[0] + np.arange(len(pivots) + 1))[:-1]
    starts = np.unique(sizes // CHUNK, return_index=True)[1].tolist()
    for start, stop in zip(starts, [*starts[1:], len(pivots)], strict=False):
        yield start, pivots.between(start, stop)


class StatusChanges(NamedTuple):
    """In order of time: for each pivot its edits, then its own three. `pivot` is an index."""

    pivot: Ints
    role: Ints
    variable: Ints
    before: Ints
    after: Ints

    @classmethod
    def of(cls, pivots: Pivots) -> "StatusChanges":
        count, edits = len(pivots), pivots.own_edits
        own = np.empty((len(cls._fields), count, 3), np.int64)
        index, role, variable, before, after = own
        index[:], role[:] = np.arange(count)[:, None], (ENTERING, LEAVING, PROMOTED)
        variable.T[:] = [pivots.ints(field) for field in ROLES[:3]]
        before[:, ENTERING] = np.where(pivots.ints("gamma") > 0, AT_ZERO, AT_LIMIT)
        after[:, ENTERING] = effect(pivots, "entering_becomes")
        before[:, LEAVING] = effect(pivots, "leaving_was")
        after[:, LEAVING] = np.where(pivots.ints("leaves_at_limit"), AT_LIMIT, AT_ZERO)
        before[:, PROMOTED], after[:, PROMOTED] = CORRECTOR, IN_TREE
        owners, is_graft = np.repeat(np.arange(count), pivots.edit_counts), edits >= 0
        of_edits = [
            owners,
            np.where(is_graft, GRAFTED, PRUNED),
            np.maximum(edits, ~edits),
            np.where(is_graft, AT_ZERO, IN_TREE),
            np.where(is_graft, IN_TREE, AT_ZERO),
        ]
        table = np.insert(own.reshape(len(own), -1), 3 * owners, of_edits, axis=1)
        return cls(*table[:, table[2] != NONE])

    def first(self, count: int) -> "StatusChanges":
        return StatusChanges(*(column[:count] for column in self))

    def applied_to(self, status: SparseArray) -> SparseArray:
        return status.assigned(self.variable, self.after.astype(np.int8))


def advance(status: SparseArray, pivots: Pivots) -> SparseArray:
    """The statuses after these pivots."""
    for _, chunk in chunks(pivots):
        status = StatusChanges.of(chunk).applied_to(status)
    return status


class Ledger:
    """Follows each variable's status, and each node's *holds*, through a trace.

    A node is held by its supply and by each arc at it that is not at zero. So it is in its tree
    exactly while it has a hold, and it is a leaf that may be pruned exactly when it has one.
    """

    def __init__(self, program: Program, status: SparseArray) -> None:
        self._program, self._status, supply = program, status, program.supply
        keys = np.append(program.ends(status.indices), supply.indices)
        self._holds = SparseArray(supply.shape, *np.unique(keys[keys != ROOT], return_counts=True))

    def follow(self, pivots: Pivots) -> Iterator[tuple[int, MismatchError]]:
        """The first pivot to fail each check. After one, the ledger is of no more use."""
        changes = StatusChanges.of(pivots)
        yield from self._wrong_status(changes)
        yield from self._wrong_ends(changes)
        self._status = changes.applied_to(self._status)

    def _wrong_status(self, changes: StatusChanges) -> Iterator[tuple[int, MismatchError]]:
        order = np.argsort(changes.variable, kind="stable")
        variables, actual = changes.variable[order], np.empty_like(order)
        is_first = np.append(True, variables[1:] != variables[:-1])
        earlier = np.roll(changes.after[order], 1)
        actual[order] = np.where(is_first, self._status.at(variables), earlier)
        for time in np.flatnonzero(actual != changes.before)[:1]:
            role, found = ROLES[changes.role[time]], STATUSES[actual[time]]
            wanted = f"a variable that is {STATUSES[changes.before[time]]}"
            message = f"the {role} variable is {found} before this pivot"
            yield self._fault(changes, time, wanted, message)

    def _wrong_ends(self, changes: StatusChanges) -> Iterator[tuple[int, MismatchError]]:
        keys = self._program.ends(changes.variable).ravel()
        steps = np.repeat(np.sign(changes.after) - np.sign(changes.before), 2) * (keys != ROOT)
        order = np.argsort(keys, kind="stable")
        nodes, first, which = np.unique(keys[order], return_index=True, return_inverse=True)
        earlier, holds = np.cumsum(steps[order]) - steps[order], np.empty_like(keys)
        holds[order] = (self._holds.at(nodes) - earlier[first])[which] + earlier
        self._holds = self._holds.assigned(keys, holds + steps)
        # The ends that are outside the tree while the arc is at zero.
        loose = ((holds + np.minimum(steps, 0) == 0) & (keys != ROOT)).reshape(-1, 2).sum(axis=1)
        demands = {
            ENTERING: ("an arc between nodes of its tree", "an end is outside the tree"),
            LEAVING: ("an arc on a cycle", "the tree would lose a node"),
            GRAFTED: ("an arc with one end in its tree", "the graft does not add a leaf"),
            PRUNED: ("the arc of an empty leaf", "the prune cuts more than an empty leaf"),
        }
        for time in np.flatnonzero(loose != (changes.role >= GRAFTED))[:1]:
            yield self._fault(changes, time, *demands.get(changes.role[time], demands[LEAVING]))

    def _fault(
        self, changes: StatusChanges, time: int, wanted: str, message: str
    ) -> tuple[int, MismatchError]:
        field = "edits" if changes.role[time] >= GRAFTED else ROLES[changes.role[time]]
        name = self._program.names.variable(int(changes.variable[time]))
        return int(changes.pivot[time]), MismatchError(field, wanted, name, message)
