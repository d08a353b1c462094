"""Everything about one pivot. Each part is worked out when it is first asked for."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from multipro_engine.pivots import (
    AT_LIMIT,
    AT_ZERO,
    CASES,
    CORRECTOR,
    NONE,
    PROMOTE,
    RELEASE_PROMOTE,
)
from multipro_engine.support.errors import InputError
from multipro_traces.explain.choice import EnteringChoice, explain_choice
from multipro_traces.explain.labels import MatrixLabels
from multipro_traces.explain.partial_trees import GraftsAndPrunes, net_edits
from multipro_traces.explain.pricing import Pricing, within_tree
from multipro_traces.explain.ratio import RatioTest, explain_ratio
from multipro_traces.explain.restructure import Coupling, TreeChange, coupling_of, explain_tree
from multipro_traces.replay import Replay

if TYPE_CHECKING:
    from multipro_engine.inspection.figure import Figure


class Explanation:
    """Of pivot `number`, counted from 1. Raises `InputError` if its record makes no sense."""

    def __init__(self, replay: Replay, number: int) -> None:
        self.replay, self.trace = replay, (trace := replay.trace)
        if not 1 <= number <= len(trace):
            held = f"pivots 1 to {len(trace):,}" if len(trace) else "no pivots"
            raise InputError(f"there is no pivot {number:,}: the trace has {held}")
        self.number, self.pivot = number, trace.pivots[number - 1]
        self.before, self.after = replay.before(number), replay.after(number)
        self.network, self.names = self.before.network, trace.names
        self.case = CASES[self.pivot.case]
        pivot = self.pivot
        was_free = self.before.status[pivot.entering] in (AT_ZERO, AT_LIMIT) and pivot.gamma != 0
        can_enter = was_free and within_tree(self.before, np.array([pivot.entering])).all()
        self.direction = self.before.direction(pivot.entering) if can_enter else {}
        if not (pivot.leaving in self.direction and self._has_its_case()):
            raise InputError(
                f"pivot {number:,} does not follow from the basis before it. Audit the trace"
            )

    def _has_its_case(self) -> bool:
        pivot, flow_count = self.pivot, self.network.flow_count
        if (pivot.promoted != NONE) != (pivot.case in (PROMOTE, RELEASE_PROMOTE)):
            return False
        if pivot.promoted != NONE and self.before.status[pivot.promoted] != CORRECTOR:
            return False
        slacks = (pivot.entering >= flow_count, pivot.leaving >= flow_count)
        enters = self.case in ("row-swap", "release", "release-promote")
        return slacks == (enters, self.case in ("activate", "row-swap"))

    @property
    def heading(self) -> str:
        return f"Pivot {self.number:,} of {len(self.trace):,}: {self.case}"

    def __repr__(self) -> str:
        return f"<{self.heading}>"

    def _repr_svg_(self) -> str | None:
        """For a notebook."""
        return self.figure.svg() if self.figure else None

    @cached_property
    def figure(self) -> "Figure | None":
        """The drawing, unless the cycles are too long for one."""
        from multipro_engine.inspection.drawing import draw_pivot

        sides, label = (self.before, self.after), self.labels.__getitem__
        return draw_pivot(self.heading, *sides, self.pivot, self.direction, label)

    @cached_property
    def labels(self) -> MatrixLabels:
        return MatrixLabels(self.trace, self.number)

    @cached_property
    def edits(self) -> GraftsAndPrunes:
        """`before` has them already."""
        return net_edits(self.trace.pivots.between(self.number - 1, self.number).own_edits.tolist())

    @cached_property
    def choice(self) -> EnteringChoice:
        last = self.trace.pivots[self.number - 2].entering if self.number > 1 else NONE
        rule = self.trace.settings.rule
        return explain_choice(Pricing(self.before), self.names, rule, self.pivot, last)

    @cached_property
    def ratio(self) -> RatioTest:
        left = self.trace.pivots.left_while_perturbed(self.number - 1)
        return explain_ratio(self.before, self.pivot, self.direction, left)

    @cached_property
    def upset(self) -> dict[int, float]:
        """By slack: how much more of an active row the entering arc's cycle alone would use."""
        entering, first = self.pivot.entering, self.network.flow_count
        uses = self.before.upset(entering) if entering < first else {}
        return {first + row: self.pivot.gamma * use for row, use in uses.items()}

    @cached_property
    def tree(self) -> TreeChange | None:
        return explain_tree(self.before, self.after, self.names, self.pivot)

    @cached_property
    def couplings(self) -> tuple[Coupling, Coupling]:
        """The active rows, the correctors and Q: before, then after."""
        return coupling_of(self.before), coupling_of(self.after)

    @property
    def changes_q(self) -> bool:
        before, after = self.before, self.after
        return not (
            np.array_equal(before.correctors, after.correctors)
            and np.array_equal(before.active_rows, after.active_rows)
            and before.q.equals(after.q)
        )

    def row_name(self, slack: int) -> str:
        return self.names.row(slack - self.network.flow_count)

    def product_name(self, variable: int) -> str:
        commodity = variable // self.network.arc_count
        return (
            f"product {self.names.commodity(commodity)}"
            if self.network.members[commodity]
            else "the pool"
        )

    def is_empty_run(self, variable: int) -> bool:
        network = self.network
        return 0 <= variable < network.flow_count and bool(
            network.is_empty[variable % network.arc_count]
        )

    def unit_of(self, variable: int) -> str:
        """Such as "t", or "wagon-hour" for the slack of a fleet with empties."""
        row = variable - self.network.flow_count
        return self.network.rows[row].unit if row >= 0 else "t"

    def arc_name(self, variable: int) -> str:
        return self.names.arc(variable % self.network.arc_count)
