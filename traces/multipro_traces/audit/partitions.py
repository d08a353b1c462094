"""Which of a product's basic arcs another program takes for its correctors.

Where several correctors could be promoted, the choice changes no flow or price, but it does change
the cases of later pivots. If a log does not say which it took, each is followed until a later line
rules it out.
"""

from collections.abc import Iterable
from itertools import chain, islice, product
from typing import NamedTuple

import numpy as np

from multipro_engine.pivots import CASES, CORRECTOR, IN_TREE, Pivot
from multipro_traces.audit.changes import EFFECTS
from multipro_traces.audit.logged_numbers import check_inverse
from multipro_traces.audit.pivot_log import Entry, Inverse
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
        can_tell = any(entry.given.keys() & {"case", "promoted", "q_inverse"} for entry in entries)
        self._most = MAX_PARTITIONS if can_tell else 1
        self._of: dict[int, dict[frozenset[int], Step | None]] = {}

    def _possible(self, commodity: int) -> dict[frozenset[int], Step | None]:
        return self._of.get(commodity, {frozenset(): None})

    def follow(
        self, basis: WholeBasis, index: int, pivot: Pivot, entry: Entry, after: WholeBasis
    ) -> None:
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
        changed = self._of | {losing: fitting}
        if gaining not in (losing, slacks):
            possible = self._possible(gaining).items()
            changed[gaining] = {arcs | {entry.entering}: last for arcs, last in possible}
        if "q_inverse" in entry.given:
            _check_some_inverse(after, entry.given["q_inverse"], changed.values())
        self._of = changed

    def steps(self) -> list[Step]:
        """One for each pivot so far, which together fit the log."""
        steps = []
        for possible in self._of.values():
            step = next(iter(possible.values()))
            while step is not None:
                steps.append(step)
                step = step.earlier
        return steps


def _check_some_inverse(
    after: WholeBasis, given: Inverse, possible: Iterable[Iterable[frozenset[int]]]
) -> None:
    """It must be right for one choice of correctors: the one that it names, if it names any."""
    choices = [sorted(chain(*sets)) for sets in islice(product(*possible), MAX_PARTITIONS)]
    if given.correctors and sorted(given.correctors) not in choices:
        name = after.program.names.variable
        expected, logged = (", ".join(map(name, each)) for each in (choices[0], given.correctors))
        raise MismatchError("q_inverse", expected, logged, "after it, other arcs are correctors")
    mismatches = []
    for correctors in [given.correctors] if given.correctors else choices:
        try:
            return check_inverse(after, given, correctors)
        except MismatchError as mismatch:
            mismatches.append(mismatch)
    raise mismatches[0]


def _choices(
    basis: WholeBasis, tree: Tree | None, pivot: Pivot, entry: Entry
) -> tuple[str, list[int]]:
    case, promotable = restructure(basis.network, pivot, tree)
    check_case(entry.given.get("case", CASES.index(case)), case)
    if "promoted" not in entry.given:
        return case, promotable
    check_promoted(basis, entry.given["promoted"], promotable, pivot.look)
    return case, [entry.given["promoted"]]
