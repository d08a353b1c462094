"""Which of a product's basic arcs another program takes for its correctors.

Where several correctors could be promoted, the choice changes no flow or price, but it does change
the cases of later pivots. If a log does not say which it took, each is followed until a later line
rules it out.
"""

from typing import NamedTuple

import numpy as np

from multipro_engine.pivots import CASES, CORRECTOR, IN_TREE, Pivot
from multipro_traces.audit.changes import EFFECTS
from multipro_traces.audit.pivot_log import Entry
from multipro_traces.audit.recompute import check_case, check_promoted, restructure
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.tree import Tree
from multipro_traces.audit.whole_basis import WholeBasis

MAX_PARTITIONS = 2_000


class Step(NamedTuple):
    """A pivot's index, case and promoted corrector, after the same tree's `earlier` step."""

    pivot: int
    case: int
    promoted: int
    earlier: "Step | None"


class Partitions:
    """For each commodity, the sets of correctors that it may have, each with its last step."""

    def __init__(self, entries: list[Entry]) -> None:
        can_tell = any(entry.given.keys() & {"case", "promoted"} for entry in entries)
        self._most = MAX_PARTITIONS if can_tell else 1
        self._of: dict[int, dict[frozenset[int], Step | None]] = {}

    def _possible(self, commodity: int) -> dict[frozenset[int], Step | None]:
        return self._of.get(commodity, {frozenset(): None})

    def follow(self, basis: WholeBasis, index: int, pivot: Pivot, entry: Entry) -> None:
        """Raises `MismatchError`, and changes nothing, unless some partition fits the entry."""
        width, slacks = basis.network.arc_count, basis.network.commodity_count
        losing, gaining = (min(v // width, slacks) for v in (entry.leaving, entry.entering))
        basic = np.append(basis.own(losing, IN_TREE), basis.own(losing, CORRECTOR))
        fitting: dict[frozenset[int], Step | None] = {}
        mismatches = []
        for correctors, earlier in self._possible(losing).items():
            arcs = np.setdiff1d(basic, list(correctors))
            tree = None if losing == slacks else Tree(basis.network, arcs, correctors)
            try:
                case, promotable = _choices(basis, tree, pivot, entry)
            except MismatchError as mismatch:
                mismatches.append(mismatch)
                continue
            corrects = EFFECTS[case].entering_becomes == CORRECTOR
            gained = {entry.entering} if corrects and gaining == losing else set()
            for promoted in promotable[: self._most - len(fitting)]:
                step = Step(index, CASES.index(case), promoted, earlier)
                fitting.setdefault(correctors - {entry.leaving, promoted} | gained, step)
        if not fitting:
            raise mismatches[0]
        self._of[losing] = fitting
        if gaining not in (losing, slacks):
            possible = self._possible(gaining).items()
            self._of[gaining] = {arcs | {entry.entering}: last for arcs, last in possible}

    def steps(self) -> list[Step]:
        """One for each pivot so far, which together fit the log."""
        steps = []
        for possible in self._of.values():
            step = next(iter(possible.values()))
            while step is not None:
                steps.append(step)
                step = step.earlier
        return steps


def _choices(
    basis: WholeBasis, tree: Tree | None, pivot: Pivot, entry: Entry
) -> tuple[str, list[int]]:
    case, promotable = restructure(basis.network, pivot, tree)
    check_case(entry.given.get("case", CASES.index(case)), case)
    if "promoted" not in entry.given:
        return case, promotable
    check_promoted(basis, entry.given["promoted"], promotable, pivot.look)
    return case, [entry.given["promoted"]]
