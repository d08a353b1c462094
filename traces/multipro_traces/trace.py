"""A trace in memory: a problem, a first basis and the pivots made from it."""

from dataclasses import dataclass
from typing import Any

from multipro_engine.model import Problem
from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.pivots import Pivot, Pivots
from multipro_engine.plan.result import Result, Status
from multipro_engine.settings import Settings
from multipro_engine.support.sparse import SparseArray
from multipro_traces.file.frames import VERSION


@dataclass(frozen=True)
class End:
    """How a solve ended. `profit` is None under the cost objective, `reason` unless it stopped.

    Where another program's log went wrong, `due` is the pivot that should have come next.
    """

    pivots: int
    status: Status
    cost: float
    unserved: float
    profit: float | None = None
    reason: str | None = None
    due: Pivot | None = None

    @classmethod
    def of(cls, result: Result) -> "End":
        plan = result.plan
        totals = (plan.cost, plan.unserved, plan.profit)
        return cls(result.iterations, result.status, *totals, result.reason)


class Trace:
    """Pivot number `n`, counted from 1, is `pivots[n - 1]`.

    `first_status` is each variable's status before the first pivot. It is `warm` if it came from an
    earlier solve, and not from the settings' start. A trace without an `end` is incomplete. If its
    file was not sound, `damage` says why, and `corrupt` whether it was worse than cut short.
    `version` is that of the file's format.
    """

    def __init__(
        self, network: Network, settings: Settings, first_status: SparseArray, warm: bool = False
    ) -> None:
        self.network, self.settings = network.holding(()) if network.held else network, settings
        self.first_status, self.warm = first_status, warm
        self.names = Names(network)
        self.pivots = self._room = Pivots.empty()
        self.end: End | None = None
        self.damage: str | None = None
        self.corrupt = False
        self.version = VERSION

    @property
    def problem(self) -> Problem:
        return self.network.stated.problem

    def __len__(self) -> int:
        return len(self.pivots)

    def is_optimal_at(self, count: int) -> bool:
        """Whether the solve ended at an optimum after this many pivots."""
        return count == len(self) and self.end is not None and self.end.status == "optimal"

    def stage_after(self, count: int) -> int:
        """That of the last of these pivots. At the optimum, every stage has ended."""
        if self.is_optimal_at(count):
            return self.network.ranks.last_stage
        return int(self.pivots.stage[count - 1]) if count else 0

    def end_of_stage(self, stage: int) -> int:
        """How many pivots had been made when a stage ended."""
        return int(self.pivots.stage.searchsorted(stage, "right"))

    def reserve(self, count: int, edit_count: int) -> None:
        """Make room for this many pivots and tree edits in all."""
        if count > len(self._room) or edit_count > len(self._room.edits):
            self._room = Pivots.empty(count, edit_count)
            self._put(self.pivots, 0)

    def extend(self, pivots: Pivots) -> None:
        """Another thread may go on reading: the pivots it has already seen never change."""
        count = len(self) + len(pivots)
        edit_count = len(self.pivots.own_edits) + len(pivots.own_edits)
        if count > len(self._room) or edit_count > len(self._room.edits):
            self.reserve(3 * count // 2, 3 * edit_count // 2)
        self._put(pivots, len(self))

    def _put(self, pivots: Pivots, start: int) -> None:
        room, stop = self._room, start + len(pivots)
        room.int_fields[:, start:stop] = pivots.int_fields
        room.float_fields[:, start:stop] = pivots.float_fields
        room.perturbed[start:stop], room.stage[start:stop] = pivots.perturbed, pivots.stage
        bounds = room.edit_bounds[start] + pivots.edit_bounds - pivots.edit_bounds[0]
        room.edit_bounds[start : stop + 1] = bounds
        room.edits[bounds[0] : bounds[-1]] = pivots.own_edits
        self.pivots = self._room.between(0, stop)

    def up_to(self, count: int) -> "Trace":
        """An unfinished copy with the first `count` pivots, to go on from."""
        copy = Trace(self.network, self.settings, self.first_status, self.warm)
        copy.pivots = copy._room = self.pivots.between(0, count)
        copy.version = self.version
        return copy

    def log_entry(self, number: int) -> dict[str, Any]:
        """Pivot `number` as `multipro log --json` prints it."""
        entry = self.names.pivot_json(number, self.pivots[number - 1])
        if self.network.ranks.last_stage:
            entry["rank"] = int(self.pivots.stage[number - 1]) + 1
        return entry | {"perturbed": True} if self.pivots.perturbed[number - 1] else entry
