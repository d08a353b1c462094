"""What a planner wants to know beside an optimal plan: what stays behind, and what to enlarge."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from multipro_engine.analysis.bottlenecks import Bottleneck, best_first, rank_bottlenecks
from multipro_engine.analysis.unshipped import Unshipped, explain_unshipped
from multipro_engine.model import Problem
from multipro_engine.plan.result import Plan
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.text import counted

DEFAULT_BOTTLENECKS = 5
# In the units of `Solver.work`. Compiled, this is about a third of a second.
WORK_PER_BOTTLENECK = 300_000_000
NO_BOTTLENECK = "No capacity is worth enlarging."
NOT_ADDED = "Gains do not add up: each holds while nothing else is enlarged."
GO_ON = "To finish it, solve with --thorough."


@dataclass(frozen=True)
class Advice:
    """`unconfirmed` counts the possible bottlenecks that a search cut short did not reach."""

    unshipped: tuple[Unshipped, ...] = ()
    bottlenecks: tuple[Bottleneck, ...] = ()
    joint_bottlenecks: tuple[Bottleneck, ...] = ()
    unconfirmed: int = 0
    has_no_bottleneck: bool = False

    @property
    def ranking(self) -> list[Bottleneck]:
        """Single and joint bottlenecks together. Of those that ship alike, the lasting lead."""
        every = best_first([*self.bottlenecks, *self.joint_bottlenecks])
        return sorted(every, key=lambda b: (b.worth[0], b.worth[0] and b.lasts), reverse=True)

    @property
    def notes(self) -> list[str]:
        """What to say below the ranking."""
        notes = [NO_BOTTLENECK] if self.has_no_bottleneck else []
        if self.joint_bottlenecks:
            notes.append("Where a row names several capacities, they must be enlarged together.")
        notes += [NOT_ADDED] * (len(self.ranking) > 1)
        left = []
        if self.unconfirmed:
            left.append(f"{counted(self.unconfirmed, 'possible bottleneck')} went unconfirmed")
        if any(bottleneck.lasts_at_least for bottleneck in self.ranking):
            left.append("a gain marked ≥ may last longer")
        if left:
            notes.append(f"The search was cut short: {', and '.join(left)}. {GO_ON}")
        return notes

    def to_json(self) -> dict[str, Any]:
        rank = {bottleneck: rank for rank, bottleneck in enumerate(self.ranking, 1)}
        return {
            "unshipped": [product.to_json() for product in self.unshipped],
            "bottlenecks": [b.to_json() | {"rank": rank[b]} for b in self.bottlenecks],
            "joint_bottlenecks": [b.to_json() | {"rank": rank[b]} for b in self.joint_bottlenecks],
            "unconfirmed_bottlenecks": self.unconfirmed,
        }


def advise(
    problem: Problem,
    plan: Plan,
    make_solver: Callable[[], Solver],
    *,
    count: int = DEFAULT_BOTTLENECKS,
    max_work: float | None = None,
    cancelled: Callable[[], bool] = lambda: False,
    progress: Callable[[str], None] = lambda _: None,
) -> Advice:
    """Advise on an optimal plan, with at most `count` single and `count` joint bottlenecks.

    `make_solver` is called only if bottlenecks are wanted. Its solver is run to the optimum.
    """
    progress("Finding why freight is left behind")
    unshipped = explain_unshipped(problem, plan)
    if count == 0:
        return Advice(unshipped)
    progress("Confirming bottlenecks")
    try:
        solver = make_solver()
        if solver.network.is_pure:
            # A bottleneck is a row, and network mode has none.
            solver = Solver(problem, Settings(objective=solver.settings.objective))
    except KeyboardInterrupt:
        # A cancelled wait for the compiler must not cost the plan.
        if not cancelled():
            raise
        return Advice(unshipped, unconfirmed=count)
    while solver.status is None and not cancelled():
        solver.run()
    if solver.status != "optimal":
        return Advice(unshipped, unconfirmed=count)
    if max_work is None:
        max_work = WORK_PER_BOTTLENECK * max(count, DEFAULT_BOTTLENECKS)
    ranking = rank_bottlenecks(solver, plan, count, max_work, cancelled, progress)
    return Advice(unshipped, *ranking, has_no_bottleneck=not any(ranking))
