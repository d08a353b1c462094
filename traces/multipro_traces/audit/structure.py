"""What the records alone must satisfy. It needs no linear algebra, so it covers every pivot."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from multipro_engine import pivots as words
from multipro_engine.pivots import CASES, LOOKS, NONE, Pivots
from multipro_engine.support.arrays import Flags
from multipro_traces.audit.changes import ROLES, Ledger, chunks, effect
from multipro_traces.audit.margins import CostMargins, FlowMargins, Peaks
from multipro_traces.audit.program import Program
from multipro_traces.audit.report import Failure, MismatchError, Value
from multipro_traces.audit.whole_basis import WholeBasis
from multipro_traces.file.reader import count_possible, field_ranges

# Looks that leave the choice of candidate, blocker and promoted corrector to someone else.
FREE_LOOKS = (words.LOOK_HAND, words.LOOK_CUSTOM)
NOT_STALLED = "capacities are perturbed only after a pivot with θ = 0"
RULE_LOOKS = {
    "dantzig": words.LOOK_BEST,
    "block": words.LOOK_BEST,
    "first": words.LOOK_FIRST,
    "bland": words.LOOK_BLAND,
    "route": words.LOOK_STATION,
}


def look_range(program: Program, rule: str, look: Any, last: Any, entering: Any) -> tuple[Any, Any]:
    """Where a look must start, and how many variables it must cover. Also for whole arrays."""
    network = program.network
    total, width, slacks = network.variable_count, network.arc_count, network.commodity_count
    start, stop = np.array(0), np.array(total)
    if rule == "block":
        block_after = (np.minimum(last // width, slacks) + 1) % (slacks + 1)
        start = block_after * width % total
        stop = np.where(entering >= network.flow_count, total, (entering // width + 1) * width)
    is_best, is_first = look == words.LOOK_BEST, look == words.LOOK_FIRST
    start = np.where(is_best, start, np.where(is_first, (last + 1) % total, 0))
    count = (np.where(is_best, stop, entering + 1) - start - 1) % total + 1
    return start, np.where(is_best | is_first | (look == words.LOOK_BLAND), count, 0)


class Check(NamedTuple):
    """`expected` is one value, or one for each pivot."""

    field: str
    wrong: Flags
    expected: Any
    message: str


class Structure:
    """Reads the pivots in order, a chunk at a time, remembering what the next chunk needs."""

    def __init__(self, first: WholeBasis, rule: str) -> None:
        self._program, self._network, self._rule = first.program, first.network, rule
        self._ledger = Ledger(first.program, first.status)
        self._peaks = Peaks(cost=abs(first.totals[0]))
        self._dearest = first.margins.dearest
        self._last = dict(zip(("cost", "unserved"), first.totals, strict=True))
        self._last |= {"entering": NONE, "size": len(first.correctors), "theta": np.inf}
        self._was_perturbed = 0

    def first_failure(self, pivots: Pivots, tick: Callable[[], None]) -> Failure | None:
        for start, chunk in chunks(pivots):
            tick()
            possible = count_possible(self._network, chunk)
            # A forged number may overflow, and is then as wrong as it should be.
            with np.errstate(over="ignore", invalid="ignore"):
                found = list(self._mismatches(chunk.between(0, possible))) if possible else []
            if possible < len(chunk):
                found.append((possible, self._impossible(chunk[possible])))
            if found:
                index, mismatch = min(found, key=lambda pair: pair[0])
                return mismatch.at(start + index + 1)
            self._last = {field: getattr(chunk[len(chunk) - 1], field) for field in self._last}
            self._was_perturbed = int(chunk.perturbed[-1])
        return None

    def _impossible(self, pivot: words.Pivot) -> MismatchError:
        for field, (least, most) in field_ranges(self._network).items():
            if not least <= getattr(pivot, field) <= most:
                span = f"from {least} to {most}"
                return MismatchError(field, span, getattr(pivot, field), "a field is out of range")
        for field in words.FLOAT_FIELDS:
            if not np.isfinite(number := getattr(pivot, field)):
                return MismatchError(field, "a number", number, "a field is not a number")
        return MismatchError("edits", None, None, "a tree edit names no arc of this problem")

    def _mismatches(self, pivots: Pivots) -> Iterator[tuple[int, MismatchError]]:
        """The first pivot to fail each check. A wrong look comes first, as it misleads the rest."""
        for checks in (self._looks, self._cases, self._steps):
            for field, wrong, expected, message in checks(pivots):
                if wrong.any():
                    index = int(wrong.argmax())
                    if isinstance(expected, np.ndarray):
                        expected = self._shown(field, expected[index].item())
                    recorded = self._shown(field, getattr(pivots[index], field))
                    yield index, MismatchError(field, expected, recorded, message)
        begins = np.diff(pivots.perturbed, prepend=self._was_perturbed) > 0
        if (early := begins & (self._previous("theta", pivots.floats("theta")) > 0)).any():
            yield int(early.argmax()), MismatchError("perturbed", 0, 1, NOT_STALLED)
        yield from self._ledger.follow(pivots)

    def _shown(self, field: str, value: Any) -> Value:
        if field in ROLES:
            return "none" if value == NONE else self._program.names.variable(value)
        spellings = {"case": CASES, "look": LOOKS}.get(field)
        shown: Value = value if spellings is None else spellings[value]
        return shown

    def _previous(self, field: str, column: Any) -> Any:
        return np.concatenate([[self._last[field]], column[:-1]])

    def _looks(self, pivots: Pivots) -> Iterator[Check]:
        network, look, entering = self._network, pivots.ints("look"), pivots.ints("entering")
        due = np.full(len(pivots), RULE_LOOKS.get(self._rule, words.LOOK_CUSTOM))
        due[(due == words.LOOK_STATION) & (entering >= network.flow_count)] = words.LOOK_ROW
        due[(due == words.LOOK_STATION) & (look == words.LOOK_ARC)] = words.LOOK_ARC
        wrong = ~np.isin(look, (*FREE_LOOKS, words.LOOK_PROOF)) & (look != due)
        # Bland's rule may take over whenever freight has stopped moving.
        wrong &= (look != words.LOOK_BLAND) | (self._previous("theta", pivots.floats("theta")) > 0)
        yield Check("look", wrong, due, f"the {self._rule} rule does not look this way here")
        last = self._previous("entering", entering)
        ranges = look_range(self._program, self._rule, look, last, entering.astype(np.int64))
        for field, expected in zip(("look_from", "look_count"), ranges, strict=True):
            yield Check(field, pivots.ints(field) != expected, expected, "the rule looks elsewhere")

    def _cases(self, pivots: Pivots) -> Iterator[Check]:
        network, case, size = self._network, pivots.ints("case"), pivots.ints("size")
        entering, leaving, promoted = map(pivots.ints, ROLES[:3])
        commodity = leaving // network.arc_count
        wrong = (
            (effect(pivots, "slack_enters") != (entering >= network.flow_count))
            | (effect(pivots, "slack_leaves") != (leaving >= network.flow_count))
            | ((case == words.BOUND_FLIP) != (entering == leaving))
            | ((case == words.TREE_SWAP) & (entering // network.arc_count != commodity))
        )
        yield Check("case", wrong, "another case", "the case does not fit what enters and leaves")
        promotes = effect(pivots, "promotes") > 0
        yield Check("promoted", ~promotes & (promoted != NONE), "none", "this case promotes none")
        wrong = promotes & (promoted // network.arc_count != commodity)
        yield Check("promoted", wrong, "a corrector", "it must belong to the leaving arc's tree")
        sizes = self._previous("size", size) + effect(pivots, "growth")
        yield Check("size", size != sizes, sizes, "Q's size does not follow from the case")
        wrong = (pivots.ints("leaves_at_limit") > 0) & np.isinf(
            self._program.variable_limit[leaving]
        )
        yield Check("leaves_at_limit", wrong, 0, "the leaving variable has no limit")

    def _steps(self, pivots: Pivots) -> Iterator[Check]:
        network, loosest, rows = self._network, self._program.loosest, self._peaks.through(pivots)
        peaks, self._peaks = Peaks(*rows[1:].T), Peaks(*rows[-1])
        flows = FlowMargins(network, loosest, peaks, dearest=self._dearest)
        costs = CostMargins(network, loosest, peaks)
        gamma, theta = pivots.ints("gamma"), pivots.floats("theta")
        yield Check("gamma", gamma == 0, "1 or -1", "the entering variable must rise or fall")
        limit = self._program.variable_limit[pivots.ints("entering")]
        wrong = (theta < 0) | (theta > limit + flows.excess)
        yield Check("theta", wrong, "from 0 to the entering limit", "the step is impossible")
        reduced = np.stack([pivots.floats("reduced_penalty"), pivots.floats("reduced_cost")], 1)
        slopes = gamma[:, None] * reduced
        wrong = ~costs.may_enter(slopes, pivots.ints("look"))
        yield Check("reduced_cost", wrong, "one that improves", "the move would not lower the cost")
        # A tonne left behind rides two artificial arcs, and so costs 2M.
        changes, doubts = theta[:, None] * slopes / [2, 1], theta[:, None] * costs.of(slopes)
        # A reduced cost may also count what is lost on unshipped freight, and M only some of that.
        has_freight = np.array([*map(bool, network.members)])
        is_whole = {
            "cost": not self._program.losses.entries.any(),
            "unserved": not self._program.rank[has_freight].any(),
        }
        for part, field, margin in ((1, "cost", flows.of_money), (0, "unserved", flows.of_tonnes)):
            total = pivots.floats(field)
            due = self._previous(field, total) + changes[:, part]
            wrong = ~(np.abs(total - due) <= 2 * margin(total) + doubts[:, part])
            wrong &= (theta == 0) | is_whole[field]
            yield Check(field, wrong, due, "the total does not change by θ times the reduced cost")
