"""A run: a trace that is being looked at and, if it is live, the solver that extends it."""

from copy import copy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from multipro_engine.analysis.advice import Advice, advise
from multipro_engine.analysis.doubts import doubts_about
from multipro_engine.analysis.whatif import WHAT_IF
from multipro_engine.compiler import Announce
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.pivots import CORRECTOR, Pivot, Pivots, Position
from multipro_engine.plan.result import Plan, Result
from multipro_engine.plan.routes import make_plan
from multipro_engine.report.plan_report import PlanReport, WhatIf
from multipro_engine.settings import GIVEN_START, Settings
from multipro_engine.simplex.solver import MAX_INTERPRETED, Solver
from multipro_engine.support.errors import MultiproError
from multipro_engine.support.text import printable
from multipro_traces.replay import Replay
from multipro_traces.trace import End, Trace
from multipro_tui.runs.live import LiveSolve
from multipro_tui.runs.recorder import LiveRecorder
from multipro_tui.runs.request import Request


@dataclass(frozen=True)
class Origin:
    """Where a run came from. A what-if has its `edits` in words, and the `baseline` to beat.

    That is the plan of the problem `before` the latest edit, and `unedited` is the optimum before
    the first. `branch` says where it left another trace.
    """

    request: Request
    path: Path | None = None
    warnings: list[str] = field(default_factory=list)
    branch: str = ""
    edits: tuple[str, ...] = ()
    baseline: Plan | None = None
    before: Problem | None = None
    unedited: Plan | None = None
    introduction: str = ""
    is_gallery: bool = False

    def after(self, edit: str, before: Problem, plan: Plan) -> "Origin":
        """That of a what-if on this run, whose problem and optimum are given."""
        edits, unedited = (*self.edits, printable(edit)), self.unedited or plan
        origin = Origin(self.request, edits=edits, baseline=plan, before=before, unedited=unedited)
        return replace(origin, is_gallery=self.is_gallery)


class Run:
    """`trace` is a snapshot that only `catch_up` replaces, while `live` extends the original.

    The screen's thread calls `catch_up` between repaints, so no widget sees the trace grow.
    """

    def __init__(
        self, trace: Trace, origin: Origin, live: bool, solver: Solver | None = None
    ) -> None:
        self.trace, self._growing, self.origin = copy(trace), trace, origin
        self.network, self.names, self.replay = trace.network, trace.names, Replay(trace)
        self.name = trace.problem.name.removesuffix(WHAT_IF)
        # Those that concern the plan are added once the optimum has been looked at.
        self.doubts, self.has_all_doubts = doubts_about(trace.problem), False
        self.is_small = trace.network.variable_count <= MAX_INTERPRETED
        is_first = not origin.branch and origin.baseline is None
        asked_path = origin.request.record_to if is_first else None
        self.live: LiveSolve | None = None
        if live:
            # Visits to the gallery would push the user's own runs off the start screen.
            detail = None if origin.is_gallery else self.description
            recorder = LiveRecorder(trace, self.name, detail, asked_path)
            self.live = LiveSolve(self.replay, solver, recorder, self.is_small)
        # The first is known long before the second, whose bottlenecks take solves to confirm.
        self.early_advice: Advice | None = None
        self.advice: Advice | None = None
        # The copies that are painted from share this.
        self._plan_by_moves: dict[int, Plan] = {}
        self._first_totals = (0.0, self.network.total_tonnes)
        if (
            trace.warm
            or trace.settings.start == GIVEN_START
            or len(trace.first_status.where(CORRECTOR))
        ):
            plan = self.plan_at(0)
            self._first_totals = (plan.cost, plan.unserved)

    def catch_up(self) -> None:
        self.trace = copy(self._growing)

    def solving(self) -> LiveSolve:
        if self.live is None:
            raise MultiproError("a recorded trace cannot be extended: fork it first")
        return self.live

    @property
    def recorder(self) -> LiveRecorder | None:
        return None if self.live is None else self.live.recorder

    @property
    def description(self) -> str:
        settings = self.trace.settings
        usual = Settings.of(settings.mode)
        words = [f"{settings.mode} mode"]
        words += [f"{printable(settings.rule_name)} rule"] * (settings.rule != usual.rule)
        words += [f"{settings.start} start"] * (settings.start != usual.start)
        words += ["profit"] * (settings.objective == "profit")
        return " · ".join(filter(None, [*words, self.variant]))

    @property
    def variant(self) -> str:
        """How this run differs from a plain solve of its files, if it does."""
        what_if = "what if" * (self.name != self.trace.problem.name or self.trace.warm)
        return " · ".join(filter(None, [what_if, self.origin.branch]))

    @property
    def is_finished(self) -> bool:
        return self.trace.end is not None and self.trace.end.status != "stopped"

    @property
    def can_grow(self) -> bool:
        return self.live is not None and not self.is_finished

    def is_optimal_at(self, count: int) -> bool:
        return self.trace.is_optimal_at(count)

    def network_at(self, count: int) -> Network:
        return self.replay.network_at(self.trace.stage_after(count))

    def totals_at(self, count: int) -> tuple[float, float]:
        """The cost and the unshipped tonnes after so many pivots."""
        if count == 0:
            return self._first_totals
        pivot = self.trace.pivots[count - 1]
        unserved = pivot.unserved if pivot.unserved > 1e3 * self.network.tolerances.flow else 0.0
        return pivot.cost, unserved

    def plan_at(self, count: int) -> Plan:
        """Most pivots move no freight, so the last plan often serves again."""
        moves = int((self.trace.pivots.floats("theta")[:count] > 0).sum())
        if (plan := self._plan_by_moves.get(moves)) is None:
            plan = make_plan(self.network, self.replay.basis(count).flows)
            self._plan_by_moves.clear()
            self._plan_by_moves[moves] = plan
        return plan

    def report_at(self, count: int, advice: Advice | None = None) -> PlanReport:
        result = Result("optimal", self.plan_at(count), "partitioning", count, 0.0)
        if not self.is_optimal_at(count):
            reason = f"it was saved at pivot {count:,}"
            result, advice = replace(result, status="stopped", reason=reason), None
        what_if = WhatIf(self.origin.edits, self.origin.baseline, self.origin.before)
        return PlanReport(self.trace.problem, result, advice, what_if)

    def advise(self, announce: Announce | None = None, **limits: Any) -> Advice:
        """What stays behind at the optimum, and what is worth enlarging."""
        trace, count = self.trace, len(self.trace)

        def make_solver() -> Solver:
            at_optimum = Position(self.replay.status(count), held=self.network_at(count).held)
            return Solver(trace.problem, trace.settings, resume=at_optimum, announce=announce)

        return advise(trace.problem, self.plan_at(count), make_solver, **limits)

    def snapshot(self) -> Trace:
        """The trace so far. A live solve that is not over is marked as stopped there."""
        trace = copy(self.trace)
        if self.live is not None and trace.end is None:
            plan, reason = self.plan_at(len(trace)), "it was paused in the app"
            trace.end = End(len(trace), "stopped", plan.cost, plan.unserved, plan.profit, reason)
        return trace

    def fork(self, count: int, how: str = "fork", then: Pivot | None = None) -> "Run":
        """A live run with its own trace file: the first `count` pivots, and `then` one more."""
        origin = replace(self.origin, path=None, warnings=[], branch=f"{how} at {count:,}")
        trace = self._growing.up_to(count)
        if then is not None:
            trace.extend(
                replace(Pivots.of([then]), stage=np.array([self.trace.stage_after(count)]))
            )
        return Run(trace, origin, live=True)
