"""What the records alone must satisfy. It needs no linear algebra, so it covers every pivot."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from multipro_engine import pivots as words
from multipro_engine.arrays import Flags, Ints
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CASES, CORRECTOR, IN_TREE, LOOKS, NONE, Pivots
from multipro_engine.settings import Rule
from multipro_traces.audit.margins import CostMargins
from multipro_traces.audit.report import Failure, MismatchError, Value
from multipro_traces.audit.whole_basis import Program, WholeBasis
from multipro_traces.file.reader import count_possible, field_ranges

CHUNK = 200_000
STATUSES = ("at zero", "at its limit", "in the basis", "a corrector")
ROLES = ("entering", "leaving", "promoted")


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
RULE_LOOKS = {
    "dantzig": words.LOOK_BEST,
    "block": words.LOOK_BEST,
    "first": words.LOOK_FIRST,
    "bland": words.LOOK_BLAND,
    "route": words.LOOK_STATION,
}


def _effect(pivots: Pivots, name: str) -> Ints:
    column: Ints = _EFFECTS[Effect._fields.index(name)][pivots.ints("case")]
    return column


def _changes(pivots: Pivots) -> tuple[Ints, Ints, Ints, Ints]:
    """Each change of status, by variable and then in time: when, whose, from what and to what."""
    variables = np.stack([pivots.ints(role) for role in ROLES], axis=1).ravel()
    before, after = (np.empty((len(pivots), len(ROLES)), np.int8) for _ in range(2))
    before[:, 0] = np.where(pivots.ints("gamma") > 0, AT_ZERO, AT_LIMIT)
    after[:, 0] = _effect(pivots, "entering_becomes")
    before[:, 1] = _effect(pivots, "leaving_was")
    after[:, 1] = np.where(pivots.ints("leaves_at_limit"), AT_LIMIT, AT_ZERO)
    before[:, 2], after[:, 2] = CORRECTOR, IN_TREE
    times = np.flatnonzero(variables != NONE)
    times = times[np.argsort(variables[times], kind="stable")]
    return times, variables[times], before.ravel()[times], after.ravel()[times]


def advance(status: Ints, pivots: Pivots) -> None:
    """Change the statuses as these pivots say."""
    for start in range(0, len(pivots), CHUNK):
        _, variables, _, after = _changes(pivots.between(start, start + CHUNK))
        is_last = np.append(variables[1:] != variables[:-1], True)
        status[variables[is_last]] = after[is_last]


def look_range(
    program: Program, rule: Rule, look: Any, last: Any, entering: Any
) -> tuple[Any, Any]:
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

    def __init__(self, first: WholeBasis, rule: Rule, starts_with_loads: bool) -> None:
        self._is_loading = starts_with_loads
        self._program, self._network, self._rule = first.program, first.network, rule
        self._status = first.status.copy()
        self._last = dict(zip(("cost", "unserved"), first.totals, strict=True))
        self._last |= {"entering": NONE, "size": len(first.correctors)}
        self._stalled = 0

    def first_failure(self, pivots: Pivots, tick: Callable[[], None]) -> Failure | None:
        for start in range(0, len(pivots), CHUNK):
            tick()
            chunk = pivots.between(start, start + CHUNK)
            possible = count_possible(self._network, chunk)
            # A forged number may overflow, and is then as wrong as it should be.
            with np.errstate(over="ignore", invalid="ignore"):
                found = list(self._mismatches(chunk.between(0, possible))) if possible else []
            if possible < len(chunk):
                found.append((possible, self._impossible(chunk[possible])))
            if found:
                index, mismatch = min(found, key=lambda pair: pair[0])
                return mismatch.at(start + index + 1)
            advance(self._status, chunk)
            self._last = {field: getattr(chunk[len(chunk) - 1], field) for field in self._last}
        return None

    def _impossible(self, pivot: words.Pivot) -> MismatchError:
        for field, (least, most) in field_ranges(self._network).items():
            if not least <= getattr(pivot, field) <= most:
                span = f"from {least} to {most}"
                return MismatchError(field, span, getattr(pivot, field), "a field is out of range")
        field = next(name for name in words.FLOAT_FIELDS if not np.isfinite(getattr(pivot, name)))
        return MismatchError(field, "a number", getattr(pivot, field), "a field is not a number")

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
        yield from self._wrong_status(pivots)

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
        numbers = np.arange(1, len(pivots) + 1)
        moved_at = np.where(pivots.floats("theta") > 0, numbers, -self._stalled)
        stalled = np.append(self._stalled, numbers - np.maximum.accumulate(moved_at))
        self._stalled = int(stalled[-1])
        due = np.full(len(pivots), RULE_LOOKS[self._rule])
        due[(due == words.LOOK_STATION) & (entering >= network.flow_count)] = words.LOOK_ROW
        # The first loads come before any other pivot of the rule, and each leaves a source.
        loading = np.logical_and.accumulate(np.isin(look, (words.LOOK_ARC, words.LOOK_HAND)))
        loading &= self._is_loading
        self._is_loading = bool(loading[-1])
        commodities, arcs = np.divmod(
            np.minimum(entering, network.flow_count - 1), network.arc_count
        )
        leaves_source = network.supply[commodities, network.tail[arcs]] > 0
        due[loading & leaves_source & (due == words.LOOK_STATION)] = words.LOOK_ARC
        patience = words.stall_limit(network.commodity_count, network.node_count)
        due[stalled[:-1] >= patience] = words.LOOK_BLAND
        wrong = (look != due) & (look != words.LOOK_HAND)
        yield Check("look", wrong, due, f"the {self._rule} rule does not look this way here")
        last = self._previous("entering", entering)
        ranges = look_range(self._program, self._rule, look, last, entering.astype(np.int64))
        for field, expected in zip(("look_from", "look_count"), ranges, strict=True):
            yield Check(field, pivots.ints(field) != expected, expected, "the rule looks elsewhere")

    def _cases(self, pivots: Pivots) -> Iterator[Check]:
        network, case, size = self._network, pivots.ints("case"), pivots.ints("size")
        entering, leaving, promoted = map(pivots.ints, ROLES)
        commodity = leaving // network.arc_count
        wrong = (
            (_effect(pivots, "slack_enters") != (entering >= network.flow_count))
            | (_effect(pivots, "slack_leaves") != (leaving >= network.flow_count))
            | ((case == words.BOUND_FLIP) != (entering == leaving))
            | ((case == words.TREE_SWAP) & (entering // network.arc_count != commodity))
        )
        yield Check("case", wrong, "another case", "the case does not fit what enters and leaves")
        promotes = _effect(pivots, "promotes") > 0
        yield Check("promoted", ~promotes & (promoted != NONE), "none", "this case promotes none")
        wrong = promotes & (promoted // network.arc_count != commodity)
        yield Check("promoted", wrong, "a corrector", "it must belong to the leaving arc's tree")
        sizes = self._previous("size", size) + _effect(pivots, "growth")
        yield Check("size", size != sizes, sizes, "Q's size does not follow from the case")
        wrong = (pivots.ints("leaves_at_limit") > 0) & np.isinf(network.variable_limit[leaving])
        yield Check("leaves_at_limit", wrong, 0, "the leaving variable has no limit")

    def _steps(self, pivots: Pivots) -> Iterator[Check]:
        network, flows, costs = self._network, self._program.margins, CostMargins(self._network)
        gamma, theta = pivots.ints("gamma"), pivots.floats("theta")
        yield Check("gamma", gamma == 0, "1 or -1", "the entering variable must rise or fall")
        limit = network.variable_limit[pivots.ints("entering")]
        wrong = (theta < 0) | (theta > limit + flows.excess)
        yield Check("theta", wrong, "from 0 to the entering limit", "the step is impossible")
        reduced = np.stack([pivots.floats("reduced_penalty"), pivots.floats("reduced_cost")], 1)
        slopes = gamma[:, None] * reduced
        wrong = ~costs.possibly_below_zero(slopes)
        yield Check("reduced_cost", wrong, "one that improves", "the move would not lower the cost")
        # A tonne left behind rides two artificial arcs, and so costs 2M.
        changes, doubts = theta[:, None] * slopes / [2, 1], theta[:, None] * costs.of(slopes)
        for part, field, margin in ((1, "cost", flows.of_money), (0, "unserved", flows.of_tonnes)):
            total = pivots.floats(field)
            due = self._previous(field, total) + changes[:, part]
            wrong = ~(np.abs(total - due) <= 2 * margin(total) + doubts[:, part])
            # Under the profit objective a reduced cost mixes cost with revenue.
            wrong &= (theta == 0) | (network.objective == "cost")
            yield Check(field, wrong, due, "the total does not change by θ times the reduced cost")

    def _wrong_status(self, pivots: Pivots) -> Iterator[tuple[int, MismatchError]]:
        times, variables, claimed, after = _changes(pivots)
        is_first = np.append(True, variables[1:] != variables[:-1])
        actual = np.where(is_first, self._status[variables], np.roll(after, 1))
        wrong = np.flatnonzero(actual != claimed)
        if len(wrong):
            change = wrong[times[wrong].argmin()]
            index, role = divmod(int(times[change]), len(ROLES))
            name = self._program.names.variable(int(variables[change]))
            wanted, found = STATUSES[claimed[change]], STATUSES[actual[change]]
            message = f"the {ROLES[role]} variable is {found} before this pivot"
            yield index, MismatchError(ROLES[role], f"a variable that is {wanted}", name, message)
