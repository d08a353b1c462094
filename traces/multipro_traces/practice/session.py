"""A run of exercises on one problem: where it starts, and how it goes on."""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model import Problem
from multipro_engine.pivots import CASES, NONE, Pivot, Pivots
from multipro_engine.settings import Mode, Settings, check_choice
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.errors import InputError
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.labels import MatrixLabels
from multipro_traces.explain.pricing import Pricing
from multipro_traces.explain.worksheet import Worksheet
from multipro_traces.practice.dealing import deal
from multipro_traces.practice.exercise import Exercise
from multipro_traces.recording import new_trace
from multipro_traces.replay import Replay
from multipro_traces.replay.cursor import NO_EDITS, with_edits
from multipro_traces.trace import Trace

# Beyond these, the data for one pivot is more than anyone would work through.
MAX_VARIABLES = 100_000
# A larger Q is shown only in the parts that a question needs.
MAX_WHOLE_Q = 12
SEEDS = range(1, 10_000)


class Practice:
    """Goes on from the end of a trace, to which it adds the student's pivots.

    `case` and `seed` are those of a dealt problem. If it `skips`, pivots with θ = 0 are made for
    the student, and `skipped` counts those just before this exercise. `recorded` is the pivot
    that once came next, with its tree edits. If it is `hard`, it asks for cycles, Q and potentials.
    """

    def __init__(
        self, trace: Trace, skips: bool = True, recorded: Pivots | None = None, hard: bool = False
    ) -> None:
        if trace.network.variable_count > MAX_VARIABLES:
            raise InputError(
                f"with {trace.network.variable_count:,} variables, this is too large to work by "
                f"hand: practice takes up to {MAX_VARIABLES:,}. Deal a small problem instead"
            )
        if trace.network.ranks.last_stage:
            raise InputError(
                "with several priorities a solve has stages, and practice takes only one"
            )
        self.trace, self._replay, self.skips, self.hard = trace, Replay(trace), skips, hard
        self.case: str | None = None
        self.seed: int | None = None
        self._edits = NO_EDITS
        self._begin(recorded or Pivots.empty())

    @classmethod
    def of(
        cls, problem: Problem, skips: bool = True, hard: bool = False, mode: Mode = "thesis"
    ) -> "Practice":
        """From the first basis of this mode."""
        solver = Solver(problem, Settings.of(mode), compiled=False)
        return cls(new_trace(solver), skips, hard=hard)

    @classmethod
    def at_pivot(cls, trace: Trace, number: int) -> "Practice":
        """Pivot `number` again, whatever its θ. For 0, the first pivot that moves freight."""
        count = min(max(number - 1, 0), len(trace))
        practice = cls(trace.up_to(count), number == 0, trace.pivots.between(count, number))
        practice.skips = True
        return practice

    @classmethod
    def dealt(
        cls,
        case: str | None = None,
        seed: int | None = None,
        skips: bool = True,
        hard: bool = False,
    ) -> "Practice":
        """A fresh problem whose next pivot is of this case. With none, the seed picks the case."""
        seed = random.choice(SEEDS) if seed is None else seed
        chosen = case or CASES[int(random.Random(seed).random() * len(CASES))]
        check_choice("case", chosen, CASES)
        practice = cls(deal(chosen, seed), skips, hard=hard)
        practice.case, practice.seed = case, seed
        return practice

    @property
    def number(self) -> int:
        """Of the pivot that is being asked for."""
        return self._start + 1

    @property
    def command(self) -> str:
        """That which deals this problem again."""
        words = ["multipro practice", self.case, f"--seed {self.seed}", "--hard" * self.hard]
        return " ".join(filter(None, words))

    def explanation(self) -> Explanation | None:
        """Of the student's pivot, once it is made."""
        if self.exercise.pivot is None:
            return None
        if len(self.trace) == self._start:
            self._record(self.exercise.pivot)
        return Explanation(self._replay, self.number)

    def following(self) -> "Practice":
        """The next exercise, after the student's pivot."""
        self.explanation()
        practice = Practice(self.trace.up_to(len(self.trace)), self.skips, hard=self.hard)
        practice.case, practice.seed = self.case, self.seed
        return practice

    def redealt(self) -> "Practice":
        """A fresh problem: that of the next seed, if this one was dealt."""
        return self.dealt(
            self.case, None if self.seed is None else self.seed + 1, self.skips, self.hard
        )

    def _record(self, pivot: Pivot) -> None:
        """The edits that made the trees whole go with the first pivot."""
        bounds = np.array([0, len(self._edits)])
        self.trace.extend(replace(Pivots.of([pivot]), edit_bounds=bounds, edits=self._edits))
        self._edits = NO_EDITS

    def _begin(self, recorded: Pivots) -> None:
        """Fast mode's trees are made whole first, so that every arc has a cycle to work with."""
        trace, count = self.trace, len(self.trace)
        rule = "dantzig" if trace.settings.rule == "route" else trace.settings.rule
        position = self._replay.position(count)
        edited = with_edits(position.status, recorded.own_edits)
        grafts = Basis(trace.network, edited).missing_arcs()
        self._edits, whole = np.append(recorded.own_edits, grafts), with_edits(edited, grafts)
        settings, position = replace(trace.settings, rule=rule), position._replace(status=whole)
        # One pivot, or a short stall, is interpreted sooner than the compiled code is loaded.
        solver = Solver(trace.problem, settings, resume=position, compiled=False)
        totals = solver.totals
        while (pivot := solver.step()) is not None and self.skips and pivot.theta == 0:
            self._record(pivot)
        self._start, self.skipped = len(trace), len(trace) - count
        basis = self._replay.basis(self._start) if self.skipped else Basis(trace.network, whole)
        pivot = recorded[0] if len(recorded) else pivot
        planned = NONE if pivot is None else pivot.entering
        if planned == NONE and solver.status == "unbounded":
            pricing = Pricing(basis)
            planned = int(pricing.ranked(pricing.everywhere(), 1).variables[0])
        sheet = Worksheet(basis, trace.names, MatrixLabels(trace, self._start), MAX_WHOLE_Q)
        self.exercise = Exercise(sheet, planned, totals, self.hard)


MakePractice = Callable[[], Practice]
