"""The vocabulary of a pivot, shared by the simplex, its traces and their auditor."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.sparse import SparseArray

# Where a variable stands. A basic slack is IN_TREE: like a tree arc, it takes up what is left.
AT_ZERO, AT_LIMIT, IN_TREE, CORRECTOR = range(4)

CASES = (
    "bound-flip",
    "tree-swap",
    "corrector-swap",
    "promote",
    "activate",
    "row-swap",
    "release",
    "release-promote",
)
(BOUND_FLIP, TREE_SWAP, CORRECTOR_SWAP, PROMOTE, ACTIVATE, ROW_SWAP, RELEASE, RELEASE_PROMOTE) = (
    range(8)
)

# What the rule looked at. See docs/traces.md for what each promises.
LOOKS = ("best", "first", "bland", "station", "row", "hand", "arc", "proof", "custom")
LOOK_BEST, LOOK_FIRST, LOOK_BLAND, LOOK_STATION, LOOK_ROW, LOOK_HAND, LOOK_ARC = range(7)
LOOK_PROOF, LOOK_CUSTOM = range(7, 9)
ROUTE_LOOKS = (LOOK_STATION, LOOK_ROW, LOOK_ARC)

NONE = -1
# Why an arc, and a slack, whose limit is 0 may not enter.
CLOSED = ("its arc is closed to this product", "its row is an equality")

# Blockers whose rates differ by less than this fraction change equally fast.
SAME_RATE = 1e-7
# Capacities are perturbed after this many pivots that need Q have moved no freight.
PERTURB_AFTER = 50
# From this size, the start `tolls` may load freight: its pivots would be too many to follow anyway.
LEAST_VARIABLES_TO_SPLIT = 500_000
# A smaller multiple of ε counts as none.
SAME_SHIFT = 1e-7


class Pivot(NamedTuple):
    """One pivot. Variables are numbered as in `Network`; `case` and `look` index CASES and LOOKS.

    `gamma` is +1 if the entering variable rises from zero, -1 if it falls from its limit. Its
    reduced cost is `reduced_penalty` M + `reduced_cost`. The rule looked at `look_count` variables
    from `look_from` on, wrapping round; both are 0 where the look itself says which. `size` is
    that of Q, and like `cost` and `unserved` is taken after the pivot.
    """

    entering: int
    gamma: int
    leaving: int
    leaves_at_limit: int
    promoted: int
    case: int
    size: int
    look: int
    look_from: int
    look_count: int
    reduced_penalty: float
    reduced_cost: float
    theta: float
    cost: float
    unserved: float


INT_FIELDS = Pivot._fields[:10]
FLOAT_FIELDS = Pivot._fields[10:]


@dataclass(frozen=True)
class Pivots:
    """Many pivots as columns: `int_fields[f, n]` and `float_fields[f, n]` belong to pivot `n`.

    Fast mode keeps only the part of each tree that is in use. Just before pivot `n` it made the
    `edits` from `edit_bounds[n]` up to `edit_bounds[n + 1]`, in order. A variable `v` there was
    *grafted* on as a leaf, and `~v` was *pruned*. Such arcs are empty, so no flow or price changes.

    `perturbed[n]` is 1 if the pivot broke its ties by perturbed capacities, to get out of a stall.
    `stage[n]` is the rank whose unshipped tonnes cost M at that pivot.
    """

    int_fields: Ints
    float_fields: Floats
    edit_bounds: Ints
    edits: Ints
    perturbed: Ints = None  # type: ignore[assignment]
    stage: Ints = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.perturbed is None:
            object.__setattr__(self, "perturbed", np.zeros(len(self), np.int8))
        if self.stage is None:
            object.__setattr__(self, "stage", np.zeros(len(self), np.int32))

    @classmethod
    def empty(cls, count: int = 0, edit_count: int = 0) -> "Pivots":
        return cls(
            np.empty((len(INT_FIELDS), count), np.int64),
            np.empty((len(FLOAT_FIELDS), count)),
            np.zeros(count + 1, np.int64),
            np.empty(edit_count, np.int64),
        )

    @classmethod
    def of(cls, pivots: list[Pivot]) -> "Pivots":
        """Pivots on whole trees, which need no edits."""
        table = np.array(pivots, float).reshape(-1, len(Pivot._fields)).T
        columns = cls.empty(len(pivots))
        columns.int_fields[:], columns.float_fields[:] = np.split(table, [len(INT_FIELDS)])
        return columns

    @classmethod
    def join(cls, parts: list["Pivots"]) -> "Pivots":
        parts = parts or [cls.empty()]
        return cls(
            np.hstack([part.int_fields for part in parts]),
            np.hstack([part.float_fields for part in parts]),
            np.cumsum(np.concatenate([[0], *(part.edit_counts for part in parts)])),
            np.concatenate([part.own_edits for part in parts]),
            np.concatenate([part.perturbed for part in parts]),
            np.concatenate([part.stage for part in parts]),
        )

    def __len__(self) -> int:
        return int(self.int_fields.shape[1])

    def __getitem__(self, index: int) -> Pivot:
        return Pivot(*self.int_fields[:, index].tolist(), *self.float_fields[:, index].tolist())

    def between(self, start: int, stop: int) -> "Pivots":
        start, stop, _ = slice(start, stop).indices(len(self))
        fields = self.int_fields[:, start:stop], self.float_fields[:, start:stop]
        bounds = self.edit_bounds[start : max(start, stop) + 1]
        return Pivots(
            *fields, bounds, self.edits, self.perturbed[start:stop], self.stage[start:stop]
        )

    def ints(self, field: str) -> Ints:
        column: Ints = self.int_fields[INT_FIELDS.index(field)]
        return column

    def floats(self, field: str) -> Floats:
        column: Floats = self.float_fields[FLOAT_FIELDS.index(field)]
        return column

    def left_while_perturbed(self, index: int) -> Ints | None:
        """What had left the basis since this pivot's perturbation began. None if it has none."""
        if not self.perturbed[index]:
            return None
        began = np.flatnonzero(self.perturbed[:index] == 0).max(initial=NONE) + 1
        return self.ints("leaving")[began:index]

    @property
    def edit_counts(self) -> Ints:
        return np.diff(self.edit_bounds)

    @property
    def own_edits(self) -> Ints:
        """The edits of these pivots alone. `edits` may hold others' too."""
        return self.edits[self.edit_bounds[0] : self.edit_bounds[-1]]

    @property
    def whole(self) -> Ints:
        """The first release's name for `int_fields`."""
        return self.int_fields

    @property
    def real(self) -> Floats:
        """The first release's name for `float_fields`."""
        return self.float_fields


class Position(NamedTuple):
    """A place to resume from: each variable's status, and the two things that rules remember.

    `capacity` is that of each row when the basis was found, if the problem has changed since. The
    basis need then not be feasible.
    `held` are the tonnes that the stages so far have left behind.
    """

    status: SparseArray
    last_entering: int = NONE
    stalled: int = 0
    capacity: Floats | None = None
    held: tuple[float, ...] = ()


def stall_limit(commodity_count: int, node_count: int) -> int:
    """After this many pivots in a row with θ = 0, Bland's rule takes over until freight moves.

    Building every tree from nothing takes about one such pivot per node.
    """
    return 1000 + 10 * commodity_count * node_count


def perturbation_amounts(slack_limits: Floats) -> Floats:
    """Each row's multiple of ε: 0 for an equality, else 1 to 2 in no pattern that could tie."""
    mixed = np.arange(1, len(slack_limits) + 1, dtype=np.int64)
    for _ in range(4):
        mixed = (mixed ^ mixed >> 16) * 73_244_475 % 2**32
    return np.where(slack_limits > 0, 1 + mixed / 2**32, 0.0)


def raised_capacities(status: SparseArray, slack_limits: Floats, left: Ints) -> Floats:
    """The multiples of ε that rows have gained: those whose slack is basic, or has `left` since."""
    first_slack = len(status) - len(slack_limits)
    is_raised = np.asarray(status[first_slack:] == IN_TREE)
    is_raised[left[left >= first_slack] - first_slack] = True
    return np.asarray(is_raised * perturbation_amounts(slack_limits), float)
