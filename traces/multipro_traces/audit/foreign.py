"""The audit of another program's pivots, from the artificial start or from a given basis."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np

from multipro_engine import pivots as words
from multipro_engine.formats.basis_table import read_basis
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, CASES, NONE, Pivot, Pivots
from multipro_engine.plan.result import Status
from multipro_engine.settings import GIVEN_START, Mode, Objective, Rule, Settings, check_choice
from multipro_engine.support.arrays import Ints
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import counted, decimal, tidy
from multipro_traces.audit import ending
from multipro_traces.audit.auditor import CancelledError, ticker
from multipro_traces.audit.changes import EFFECTS, advance
from multipro_traces.audit.entering import check_entering, first_candidate
from multipro_traces.audit.leaving import Move, check_leaving
from multipro_traces.audit.logged_numbers import check_numbers
from multipro_traces.audit.margins import Peaks
from multipro_traces.audit.numberings import other_numberings
from multipro_traces.audit.partitions import Partitions
from multipro_traces.audit.pivot_log import VARIABLES, Entry, NoSuchArcError, PivotLog
from multipro_traces.audit.precise_basis import PreciseBasis
from multipro_traces.audit.program import Program
from multipro_traces.audit.recompute import restructure
from multipro_traces.audit.report import MismatchError, Report
from multipro_traces.audit.start import artificial_start
from multipro_traces.audit.structure import NOT_STALLED, RULE_LOOKS, look_range
from multipro_traces.audit.whole_basis import WholeBasis
from multipro_traces.trace import End, Trace

LOG_RULES = ("dantzig", "first", "block", "bland")
# One pivot might make sense under another numbering by chance.
PIVOTS_TO_CONVINCE = 3
MAY_BE_NUMBERED = "Its arcs may be numbered otherwise."
ROOT_ARCS = {
    "open": "The log leaves every root arc open, as the thesis does.",
    "own": "The log uses only each product's own root arcs, as Multipro does.",
    "either": "The log fits both kinds of root: every arc open, or only each product's own.",
}


@dataclass(kw_only=True)
class LogReport(Report):
    """`trace` holds the sound part. `due` is the pivot that should have come next.

    `numbering` says how the log numbers its arcs, if that is why it fails.
    """

    trace: Trace = field(repr=False)
    root_arcs: Literal["open", "own", "either"]
    line: int | None = None
    due: Pivot | None = None
    numbering: str | None = None
    may_be_numbered_otherwise: bool = False

    def verdict(self) -> list[str]:
        lines, name, due = super().verdict(), self.trace.names.variable, self.due
        if self.line is not None:
            lines.append(f"  line:     {self.line:,}")
        if self.numbering is not None:
            return [*lines, self.numbering]
        if due is not None:
            lines += [
                f"Pivot {len(self.trace) + 1:,} could have been: {name(due.entering)} enters, "
                f"θ = {decimal(due.theta)}, {name(due.leaving)} leaves.",
                f"That is the case {CASES[due.case]}. To see it: multipro cases {CASES[due.case]}",
            ]
        elif self.status == "optimal" and (end := self.trace.end) is not None:
            totals = f"{decimal(end.cost)}, with {decimal(end.unserved)} t unshipped"
            lines.append(f"It ends at a cost of {totals}.")
        has_root = not (self.trace.network.is_pure and self.trace.settings.start == GIVEN_START)
        return [*lines, ROOT_ARCS[self.root_arcs]] if has_root and not self.cancelled else lines

    def to_json(self) -> dict[str, Any]:
        trace, due, end = self.trace, self.due, self.trace.end
        return super().to_json() | {
            "root_arcs": self.root_arcs,
            "sound_pivots": len(trace),
            "cost": tidy(end.cost) if end else None,
            "unserved": tidy(end.unserved) if end else None,
            "line": self.line,
            "numbering": self.numbering,
            "due": due and trace.names.pivot_json(len(trace) + 1, due),
            "see": due and f"multipro cases {CASES[due.case]}",
        }


def audit_log(
    path: Path | str,
    problem: Problem,
    *,
    rule: str | None = None,
    objective: Objective = "cost",
    exact: bool = False,
    cancelled: Callable[[], bool] | None = None,
    progress: Callable[[int, int], None] | None = None,
    mode: Mode = "thesis",
    basis: Path | str | None = None,
) -> LogReport:
    """Check a log of pivots under either kind of root. A malformed one raises `InputError`.

    Any candidate, tied blocker and possible promotion will do, unless a `rule` is named. `basis` is
    a table of the basis that the log starts from, if that is not the artificial one.
    """
    if rule is not None:
        check_choice("rule for a log", rule, LOG_RULES)
    check_choice("mode for a log", mode, ("thesis", "network"))
    settings = Settings.of(mode, rule=cast(Rule | None, rule), objective=objective)
    settings = replace(settings, start=GIVEN_START) if basis else settings
    network = Network.of(problem, settings)
    network.check_whole_trees_fit()
    networks = {settings: network}
    # Not every problem can have an open root. A book's tree has no root at all.
    with suppress(InputError):
        opened = replace(settings, open_root=True)
        networks |= {} if basis and network.is_pure else {opened: Network.of(problem, opened)}
    starts = {each: _first_bases(networks[each], basis) for each in networks}

    def follow(log: PivotLog, exact: bool = False) -> LogReport:
        reports = []
        for settings, network in networks.items():
            traces = (Trace(network, settings, status) for status in starts[settings])
            walks = (_Walk(trace, rule is not None, cancelled) for trace in traces)
            reports.append(max((walk.audit(log, exact, progress) for walk in walks), key=_reach))
            if reports[-1].failure is None:
                return reports[-1]
        own, other = reports[0], reports[-1]
        if own is other or _reach(own) != _reach(other):
            return max(reports, key=_reach)
        # The lines after a bad one may still tell.
        entering = np.array([entry.entering for entry in log.entries], np.int64)
        maxima = [network.variable_limit[entering] for network in networks.values()]
        return replace(own, root_arcs="either") if np.array_equal(*maxima) else other

    def numbered_otherwise(sound: int) -> str | None:
        """How, if the log then makes sense for some way beyond its `sound` pivots."""
        for how, numbering in other_numberings(network):
            with suppress(InputError):
                log = PivotLog(Path(path), network, numbering)
                del log.entries[sound + PIVOTS_TO_CONVINCE :]
                if len(follow(log).trace) == len(log.entries):
                    return f"Its arcs are numbered otherwise: it makes sense if it {how}."
        return None

    try:
        log = PivotLog(Path(path), network)
    except NoSuchArcError as error:
        raise NoSuchArcError(
            f"{error}. {numbered_otherwise(error.read) or MAY_BE_NUMBERED}"
        ) from None
    report = follow(log, exact)
    if log.has_arc_numbers and report.failure and report.failure.field in VARIABLES:
        report.numbering = numbered_otherwise(len(report.trace))
        report.may_be_numbered_otherwise = True
    return report


def _first_bases(network: Network, path: Path | str | None) -> list[SparseArray]:
    if path is None:
        starts = [artificial_start(network), artificial_start(network, idle_sinks=False)]
        return starts[:1] if starts[0].equals(starts[1]) else starts
    status = read_basis(Path(path), network)
    try:
        WholeBasis(Program(network), status)
    except MismatchError as mismatch:
        raise InputError(f"{path}: a log cannot start from it: {mismatch}") from None
    return [status]


def _reach(report: LogReport) -> tuple[float, int]:
    """How far a log makes sense: in pivots, and then in parts of the next one."""
    if report.failure is None:
        return np.inf, report.cancelled
    return len(report.trace), {"entering": 0, "leaving": 1}.get(report.failure.field, 2)


class _Walk:
    """Follows a log from the first basis of an empty trace, and writes the sound part in that."""

    def __init__(self, trace: Trace, by_rule: bool, cancelled: Callable[[], bool] | None) -> None:
        self._trace, self._by_rule, self._tick = trace, by_rule, ticker(cancelled)
        self._program = Program(trace.network)
        self._basis = WholeBasis(self._program, self._trace.first_status)
        self._pivots: list[Pivot] = []
        self._stages: list[int] = []
        # What has left the basis since the log's perturbation began, while it has one.
        self._left: Ints | None = None

    def audit(
        self, log: PivotLog, exact: bool, progress: Callable[[int, int], None] | None
    ) -> LogReport:
        trace, entries, partitions = self._trace, log.entries, Partitions(log.entries)
        self._is_exact = exact
        kind: Literal["open", "own"] = "open" if trace.network.open_root else "own"
        report, fault = LogReport(len(entries), "stopped", root_arcs=kind, trace=trace), None
        try:
            try:
                for done, entry in enumerate(entries):
                    self._tick()
                    if progress is not None:
                        progress(done, len(entries) + 1)
                    self._follow(entry, partitions, log.big_m)
            except MismatchError as mismatch:
                fault, report.line = mismatch, entry.line
            self._keep_sound_part(partitions, report, log)
            self._finish(report, fault, entries[len(trace)] if fault else None, exact)
        except CancelledError:
            report.cancelled = True
        return report

    def _look(self, given: int | None) -> int:
        """A rule may give way to Bland's, or to a final proof, where the log says so."""
        is_stalled = self._by_rule and bool(self._pivots) and self._pivots[-1].theta == 0
        if given == words.LOOK_PROOF or (given == words.LOOK_BLAND and is_stalled):
            return given
        return RULE_LOOKS[self._trace.settings.rule] if self._by_rule else words.LOOK_CUSTOM

    def _work_out(self, entering: int, leaving: int, look: int, left: Ints | None = None) -> Pivot:
        """The whole pivot. Raises `MismatchError` if these two variables may not make one."""
        basis, program, rule = self._basis, self._program, self._trace.settings.rule
        last = self._pivots[-1].entering if self._pivots else NONE
        gamma = -1 if basis.status[entering] == AT_LIMIT else 1
        start, count = map(int, look_range(program, rule, look, last, entering))
        reduced = basis.reduced_costs(np.array([entering]))[0]
        # Beside a very dear arc, floating point cannot tell whether this is a gain.
        is_doubtful = basis.cost_margins.possibly_zero(reduced)
        precise = PreciseBasis(basis, False, self._tick) if is_doubtful else None
        m, money = precise.reduced_cost(entering) if precise else reduced.tolist()
        pivot = Pivot(
            entering, gamma, leaving, 0, NONE, 0, 0, look, start, count, m, money, 0, 0, 0
        )
        check_entering(basis, pivot, rule, last)
        move = Move(basis, entering, gamma, left)
        theta, rises = check_leaving(basis, basis.margins, pivot, move)
        theta *= bool(move.rooms[move.place[leaving]] > basis.margins.noise)
        case, promotable = restructure(basis.network, pivot, basis.tree_of(leaving))
        cost, unserved = np.add(basis.totals, program.totals(move.variables, theta * move.rates))
        return pivot._replace(
            leaves_at_limit=rises,
            promoted=promotable[0],
            case=CASES.index(case),
            size=len(basis.correctors) + EFFECTS[case].growth,
            theta=theta,
            cost=float(cost),
            unserved=float(unserved),
        )

    def _pass_ended_stages(self) -> None:
        """A stage ends when it has no candidate left."""
        while self._program.stage < self._program.last_stage:
            basis = self._basis
            if first_candidate(basis, basis.cost_margins, 0, basis.network.variable_count):
                return
            held = PreciseBasis(basis, self._is_exact, self._tick).rank_unserved
            self._program = self._program.at_next_stage(held, self._is_exact)
            self._basis, self._left = WholeBasis(self._program, basis.status, basis.peaks), None

    def _follow(self, entry: Entry, partitions: Partitions, big_m: float | None) -> None:
        self._pass_ended_stages()
        basis, left = self._basis, self._left if entry.is_perturbed else None
        if entry.is_perturbed and left is None:
            if not self._pivots or self._pivots[-1].theta > 0:
                raise MismatchError("perturbed", 0, 1, NOT_STALLED)
            left = np.zeros(0, np.int64)
        look = self._look(entry.given.get("look"))
        pivot = self._work_out(entry.entering, entry.leaving, look, left)
        check_numbers(basis, pivot, entry, big_m)
        made = Pivots.of([pivot])
        peaks = Peaks(*basis.peaks.through(made)[-1])
        after = WholeBasis(self._program, advance(basis.status, made), peaks)
        partitions.follow(basis, len(self._pivots), pivot, entry, after)
        self._basis, self._left = after, None if left is None else np.append(left, entry.leaving)
        self._pivots.append(pivot)
        self._stages.append(self._program.stage)

    def _keep_sound_part(self, partitions: Partitions, report: LogReport, log: PivotLog) -> None:
        """With the cases and promotions that fit the log, which need not be Multipro's."""
        trace, pivots = self._trace, self._pivots
        for index, case, promoted, _ in partitions.steps():
            pivots[index] = pivots[index]._replace(case=case, promoted=promoted)
        perturbed = np.array([entry.is_perturbed for entry in log.entries[: len(pivots)]], np.int8)
        trace.extend(
            replace(Pivots.of(pivots), perturbed=perturbed, stage=np.array(self._stages, np.int32))
        )
        status = advance(trace.first_status, trace.pivots)
        self._basis = WholeBasis(self._program, status, self._basis.peaks)
        report.recomputed = list(range(1, len(trace) + 1))
        if pivots:
            given = {key for entry in log.entries[: len(pivots)] for key in entry.given} - {"look"}
            rule = f"the {trace.settings.rule} rule's choice" if self._by_rule else "any candidate"
            fields = ", ".join([f"entering ({rule})", "leaving", *sorted(given)])
            report.checked.append(
                f"{counted(len(pivots), 'sound pivot')} from the {trace.settings.start} start, "
                f"each worked out afresh: {fields}"
            )
        if not self._by_rule:
            report.not_checked.append("any rule or tie-break, since none was named")
        if log.ignored:
            report.not_checked.append(f"unknown fields: {', '.join(sorted(log.ignored))}")

    def _finish(
        self, report: LogReport, fault: MismatchError | None, entry: Entry | None, exact: bool
    ) -> None:
        """`fault` is that of the bad `entry`, if there is one."""
        self._pass_ended_stages()
        count, precise = len(self._trace), PreciseBasis(self._basis, False, self._tick)
        if fault is None:
            fault = self._check_ending(precise, report, exact)
        reason, due = None, None
        if fault is not None:
            report.failure = failure = fault.at(count + (entry is not None))
            reason = f"the log is wrong {failure.place}: {failure.message}"
            report.not_checked += [f"everything after pivot {count + 1:,}"] * (entry is not None)
            report.due = due = self._due(entry, fault.rival)
        cost = float(precise.cost)
        profit = float(precise.revenue) - cost if precise.network.objective == "profit" else None
        status = cast(Status, report.status)
        self._trace.end = End(count, status, cost, float(precise.unserved), profit, reason, due)

    def _check_ending(
        self, precise: PreciseBasis, report: LogReport, exact: bool
    ) -> MismatchError | None:
        try:
            ending.check_no_candidate(self._basis)
            ending.check_optimal(precise, exact, report)
        except MismatchError as mismatch:
            try:
                ending.check_unbounded(self._basis, self._tick, report)
            except MismatchError:
                message = f"its pivots are sound, but the last basis is not optimal: {mismatch}"
                return MismatchError("end.status", None, None, message, mismatch.rival)
            report.status = "unbounded"
        else:
            report.status = "optimal"
        return None

    def _due(self, entry: Entry | None, rival: int | None) -> Pivot | None:
        """The right pivot that is most like the bad one."""
        basis = self._basis
        entering, leaving = (entry.entering, entry.leaving) if entry else (rival, rival)
        # At worst a candidate, the rule's candidate and its blocker are found in turn.
        for _ in range(4):
            if entering is None or leaving is None:
                break
            try:
                return self._work_out(entering, leaving, self._look(None))
            except MismatchError as mismatch:
                if mismatch.field == "leaving":
                    leaving = mismatch.rival
                elif (entering := mismatch.rival) is None:
                    count = basis.network.variable_count
                    found = first_candidate(basis, basis.cost_margins, 0, count)
                    entering = found[0] if found else None
        return None
