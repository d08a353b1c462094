"""The audit from end to end: the first basis, the records, the pivots and the ending."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from multipro_engine.pivots import LOOK_CUSTOM, LOOK_HAND, LOOK_PROOF
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted
from multipro_traces.audit import ending, sample
from multipro_traces.audit.changes import StatusChanges, advance
from multipro_traces.audit.margins import Peaks
from multipro_traces.audit.optimality import prove_optimal
from multipro_traces.audit.precise_basis import PreciseBasis
from multipro_traces.audit.program import Program
from multipro_traces.audit.recompute import check_pivot, check_totals
from multipro_traces.audit.reduction import check_reduction
from multipro_traces.audit.report import Failure, MismatchError, Report
from multipro_traces.audit.start import check_start
from multipro_traces.audit.structure import Structure
from multipro_traces.audit.whole_basis import WholeBasis
from multipro_traces.file.reader import count_possible, read_trace
from multipro_traces.trace import End, Trace

CHOOSERS = {
    LOOK_HAND: "by hand",
    LOOK_CUSTOM: "by another rule or program",
    LOOK_PROOF: "by the solver's final proof",
}


def audit(
    trace: Trace | Path | str,
    *,
    exact: bool = False,
    first: int | None = None,
    last: int | None = None,
    seed: int = 0,
    cancelled: Callable[[], bool] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Check a trace. A file with no sound header, or a range outside it, raises `InputError`.

    Pivots `first` to `last` are worked out afresh. Without those, all are or, in a large trace, a
    sample drawn with `seed`. `progress` is told how many steps are done, and how many there are.
    """
    if not isinstance(trace, Trace):
        trace = read_trace(trace, keep_impossible=True)
    auditor = Auditor(trace, cancelled, progress)
    try:
        auditor.run(exact, first, last, seed)
    except FailedError as error:
        auditor.report.failure = error.failure
    except CancelledError:
        auditor.report.cancelled = True
    return auditor.report


class CancelledError(Exception):
    """The caller no longer wants the answer."""


def ticker(cancelled: Callable[[], bool] | None) -> Callable[[], None]:
    """A function for long loops to call, which ends them once the audit is cancelled."""

    def tick() -> None:
        if cancelled is not None and cancelled():
            raise CancelledError

    return tick


class FailedError(Exception):
    def __init__(self, failure: Failure) -> None:
        super().__init__(failure.message)
        self.failure = failure


class Auditor:
    """Walks forward through a trace, writing in its `report` what it has checked so far."""

    def __init__(
        self,
        trace: Trace,
        cancelled: Callable[[], bool] | None,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        # The end is read first, as another thread may still be adding pivots.
        self._trace, self._end, self._pivots = trace, trace.end, trace.pivots
        self._tick, self._progress = ticker(cancelled), progress
        self._peaks = Peaks().through(self._pivots)
        # The statuses after this many pivots, which are the last known to make a sound basis.
        self._sound, self._status = 0, trace.first_status
        self._drifted = 0
        unfinished = "corrupt" if trace.corrupt else "incomplete"
        self.report = Report(len(self._pivots), self._end.status if self._end else unfinished)

    def run(self, exact: bool, first: int | None, last: int | None, seed: int) -> None:
        numbers, how, self._is_exact = *self._choose(first, last, seed), exact
        fault = self._check_records()
        if fault is not None:
            numbers = [number for number in numbers if number < fault.pivot]
        try:
            for done, number in enumerate(numbers):
                self._advance_bar(done, len(numbers) + 1)
                self._recompute(number)
                self.report.recomputed.append(number)
            self._advance_bar(len(numbers), len(numbers) + 1)
            if fault is not None:
                self._look_into(fault)
            if self._end is not None and self._end.status == "optimal":
                self._reach_stage(self._program.last_stage)
            elif len(self._pivots):
                self._reach_stage(int(self._pivots.stage[-1]))
            basis = self._basis_after(len(self._pivots))
        except FailedError as error:
            self._describe_pivots(error.failure.pivot - 1, how)
            self.report.not_checked.append(f"everything after pivot {error.failure.pivot:,}")
            raise
        self._describe_pivots(len(self._pivots), how)
        self._check_ending(basis, exact)
        self._advance_bar(len(numbers) + 1, len(numbers) + 1)

    def _advance_bar(self, done: int, total: int) -> None:
        self._tick()
        if self._progress is not None:
            self._progress(done, total)

    def _choose(self, first: int | None, last: int | None, seed: int) -> tuple[list[int], str]:
        count = len(self._pivots)
        if first is None and last is None:
            numbers = sample.draw(self._pivots, sample.affordable(self._trace), seed)
            return numbers, f"drawn with seed {seed} from every case in turn"
        first, last = 1 if first is None else first, count if last is None else last
        if not 1 <= first <= last <= count:
            cause = f"there are no pivots from {first:,} to {last:,}: the trace has {count:,}"
            raise InputError(self._trace.damage or cause)
        return list(range(first, last + 1)), f"from pivot {first:,} on"

    def _check_records(self) -> Failure | None:
        """Checks the first basis, and returns the first pivot whose record is not consistent."""
        settings = self._trace.settings
        try:
            if (network := self._trace.network).reduction:
                self.report.checked.append(check_reduction(network))
            self._program = Program(self._trace.network, self._trace.version)
            basis = WholeBasis(self._program, self._status)
            if not self._trace.warm:
                check_start(basis, settings.start)
                if settings.rule != "route":
                    basis.check_whole_trees()
        except MismatchError as mismatch:
            self.report.not_checked.append("everything after the first basis")
            raise FailedError(mismatch.at(0)) from None
        if self._trace.warm:
            self.report.checked.append("the first basis is feasible")
            self.report.not_checked.append("how an earlier solve reached the first basis")
        else:
            self.report.checked.append(
                f"the first basis is the {settings.start} start, and feasible"
            )
        return Structure(basis, settings.rule).first_failure(self._pivots, self._tick)

    def _reach_stage(self, stage: int) -> None:
        """Prove that each earlier one ended at its optimum, and hold its rank there."""
        while (ended := self._program.stage) < min(stage, self._program.last_stage):
            count = max(self._trace.end_of_stage(ended), self._sound)
            basis = self._basis_after(count)
            try:
                precise = PreciseBasis(basis, self._is_exact, self._tick)
                prove_optimal(precise)
            except MismatchError as mismatch:
                raise FailedError(mismatch.at(count)) from None
            self._program = self._program.at_next_stage(precise.rank_unserved, self._is_exact)
            rank = self._trace.network.ranks.name(ended)
            self.report.checked.append(
                f"by duality, no plan ships more of {rank} than the one after pivot {count:,}"
            )

    def _basis_after(self, count: int, edits: StatusChanges | None = None) -> WholeBasis:
        """With the `edits` of the next pivot, if given.

        If pivots that were skipped have spoilt it, finds one that did by bisection.
        """
        try:
            return self._step_to(count, edits)
        except MismatchError as mismatch:
            failure = mismatch.at(count)
        while failure.pivot - self._sound > 1:
            middle = (self._sound + failure.pivot) // 2
            try:
                self._step_to(middle)
            except MismatchError as mismatch:
                failure = mismatch.at(middle)
        self._recompute(failure.pivot)
        raise FailedError(failure)

    def _step_to(self, count: int, edits: StatusChanges | None = None) -> WholeBasis:
        self._tick()
        status = advance(self._status, self._pivots.between(self._sound, count))
        edited = status if edits is None else edits.applied_to(status)
        basis = WholeBasis(self._program, edited, Peaks(*self._peaks[count]))
        if count:
            pivot = self._pivots[count - 1]
            check_totals(basis.margins, basis.totals, (pivot.cost, pivot.unserved))
        self._sound, self._status = count, status
        return basis

    def _recompute(self, number: int) -> None:
        record = self._pivots.between(number - 1, number)
        self._reach_stage(int(record.stage[0]))
        edits = (
            StatusChanges.of(record).first(len(record.own_edits)) if len(record.own_edits) else None
        )
        basis = self._basis_after(number - 1, edits)
        pivot, previous = self._pivots[number - 1], self._pivots[number - 2] if number > 1 else None
        rule, left = self._trace.settings.rule, self._pivots.left_while_perturbed(number - 1)
        try:
            self._drifted += not check_pivot(basis, pivot, rule, previous, left)
        except MismatchError as mismatch:
            raise FailedError(mismatch.at(number)) from None

    def _look_into(self, fault: Failure) -> None:
        """The linear algebra can usually tell which field is to blame, and what it should be."""
        self._reach_stage(int(self._pivots.stage[fault.pivot - 1]))
        self._basis_after(fault.pivot - 1)
        record = self._pivots.between(fault.pivot - 1, fault.pivot)
        is_settled = fault.field in ("look", "edits", "perturbed")
        if not is_settled and count_possible(self._trace.network, record):
            self._recompute(fault.pivot)
        raise FailedError(fault)

    def _describe_pivots(self, count: int, how: str) -> None:
        """Of the first `count` pivots, in which no fault was found."""
        report, rule = self.report, self._trace.settings.rule
        if count < 1:
            return
        fields = "entering variable, reduced cost, θ, leaving variable, case, promotion and totals"
        span, afresh = "pivot 1" if count == 1 else f"pivots 1 to {count:,}", len(report.recomputed)
        if afresh >= count:
            report.checked.append(f"{span}, each from a fresh, feasible basis: {fields}")
        else:
            report.checked.append(
                f"the records of {span} fit together: statuses, cases, Q's size, looks and totals"
            )
            if afresh:
                report.checked.append(
                    f"{counted(afresh, 'pivot')} {how}, each from a fresh, feasible basis: {fields}"
                )
            others = counted(count - afresh, "pivot")
            report.not_checked.append(
                f"the prices, ratio test and feasibility of the other {others}"
            )
        if edits := len(self._pivots.between(0, count).own_edits):
            report.checked.append(f"{counted(edits, 'tree edit')}: each adds or cuts an empty leaf")
        if self._drifted:
            report.not_checked.append(
                f"the tie-breaks of {counted(self._drifted, 'pivot')}, where rounding could have "
                "decided them"
            )
        if rule == "route":
            report.not_checked.append(
                "which station or row the route rule goes to next, which is a heuristic"
            )
        for look, chooser in CHOOSERS.items():
            if chosen := int(np.count_nonzero(self._pivots.ints("look")[:count] == look)):
                those = f"{counted(chosen, 'pivot')} chosen {chooser}"
                report.not_checked.append(f"the rule, at {those}: those need only improve")

    def _check_ending(self, basis: WholeBasis, exact: bool) -> None:
        count, report = len(self._pivots), self.report
        report.checked.append("the last basis is feasible")
        if self._end is None:
            report.not_checked.append("the result, since there is no end record")
            message = self._trace.damage or "the trace is incomplete: its solve has not ended"
            raise FailedError(Failure(count, "file", None, None, message))
        try:
            self._check_result(basis, self._end, exact)
        except MismatchError as mismatch:
            raise FailedError(mismatch.at(count)) from None

    def _check_result(self, basis: WholeBasis, end: End, exact: bool) -> None:
        report, precise = self.report, PreciseBasis(basis, False, self._tick)
        ending.check_end_record(precise, end, len(self._pivots))
        report.checked.append("the end record's count and totals")
        if end.status == "optimal":
            if basis.has_whole_trees and self._trace.settings.rule != "route":
                ending.check_no_candidate(basis)
            ending.check_optimal(precise, exact, report)
            return
        if end.status == "unbounded":
            ending.check_unbounded(basis, self._tick, report)
        else:
            report.not_checked.append("optimality: the solve was stopped, and claims no optimum")
        if exact:
            report.not_checked.append("optimality in exact arithmetic")
