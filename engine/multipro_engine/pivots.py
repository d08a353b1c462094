"""The vocabulary of a pivot, shared by the simplex, its traces and their auditor."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Floats, Ints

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
LOOKS = ("best", "first", "bland", "station", "row", "hand", "arc")
LOOK_BEST, LOOK_FIRST, LOOK_BLAND, LOOK_STATION, LOOK_ROW, LOOK_HAND, LOOK_ARC = range(7)
ROUTE_LOOKS = (LOOK_STATION, LOOK_ROW, LOOK_ARC)

NONE = -1

# Blockers whose rates differ by less than this fraction change equally fast.
SAME_RATE = 1e-7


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


WHOLE_FIELDS = Pivot._fields[:10]
REAL_FIELDS = Pivot._fields[10:]


@dataclass(frozen=True)
class Pivots:
    """Many pivots as columns: `whole[f, n]` and `real[f, n]` are field `f` of pivot `n`."""

    whole: Ints
    real: Floats

    @classmethod
    def empty(cls, count: int = 0) -> "Pivots":
        whole = np.empty((len(WHOLE_FIELDS), count), np.int32)
        return cls(whole, np.empty((len(REAL_FIELDS), count)))

    @classmethod
    def of(cls, pivots: list[Pivot]) -> "Pivots":
        table = np.array(pivots, float).reshape(-1, len(Pivot._fields)).T
        return cls(table[: len(WHOLE_FIELDS)].astype(np.int32), table[len(WHOLE_FIELDS) :].copy())

    @classmethod
    def join(cls, parts: list["Pivots"]) -> "Pivots":
        parts = parts or [cls.empty()]
        return cls(np.hstack([p.whole for p in parts]), np.hstack([p.real for p in parts]))

    def __len__(self) -> int:
        return int(self.whole.shape[1])

    def __getitem__(self, index: int) -> Pivot:
        return Pivot(*self.whole[:, index].tolist(), *self.real[:, index].tolist())

    def between(self, start: int, stop: int) -> "Pivots":
        return Pivots(self.whole[:, start:stop], self.real[:, start:stop])

    def ints(self, field: str) -> Ints:
        column: Ints = self.whole[WHOLE_FIELDS.index(field)]
        return column

    def floats(self, field: str) -> Floats:
        column: Floats = self.real[REAL_FIELDS.index(field)]
        return column


class Position(NamedTuple):
    """A place to resume from: each variable's status, and the two things that rules remember.

    `capacity` is that of each row when the basis was found, if the problem has changed since.
    """

    status: Ints
    last_entering: int = NONE
    stalled: int = 0
    capacity: Floats | None = None


def stall_limit(commodity_count: int, node_count: int) -> int:
    """After this many pivots in a row with θ = 0, Bland's rule takes over until freight moves.

    Building every tree from nothing takes about one such pivot per node.
    """
    return 1000 + 10 * commodity_count * node_count
