"""What a study gives back."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from multipro_engine.analysis.edits import with_amounts
from multipro_engine.model import Problem
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import SAME_COST, SAME_TONNES
from multipro_engine.plan.result import Result
from multipro_engine.settings import Settings
from multipro_engine.studies.cases import Change, Outcome, Totals
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import tidy

# The names of the totals that are not money begin so.
IN_TONNES = ("shipped", "unserved")


@dataclass(frozen=True)
class Case:
    """A closure has the `sections` that it closes, and any other case its `changes` as typed.

    It has no `outcome` if the study stopped before it. It is compared with a `share` of the base,
    which is less than 1 for each of the periods that the base adds up.
    """

    name: str
    change: Change = field(repr=False, compare=False)
    sections: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    outcome: Outcome | None = None
    share: float = 1.0

    @property
    def totals(self) -> Totals | None:
        return self.outcome.totals if self.outcome else None

    @property
    def status(self) -> str:
        return "optimal" if self.totals else "failed" if self.outcome else "not solved"


@dataclass(frozen=True)
class Best:
    """The best package within a `budget`, and the cheapest of those that are as good.

    Unless that is `proved`, another may gain up to the `gap` in what `gap_in` names: "tonnes",
    "tonnes of priority 1" or the like, or "money".
    """

    budget: float
    projects: tuple[str, ...]
    price: float
    case: Case
    gap: float = 0.0
    gap_in: str = ""

    @property
    def proved(self) -> bool:
        return not self.gap_in


@dataclass(frozen=True)
class Study:
    """`kind` is "closures", "scenarios" or "budget". The first two have `cases`, and the last a
    `curve`, for which it `solved` so many packages. `reason` says why it is not finished.
    The base is that of the `period`, if there is one.
    """

    kind: str
    problem: Problem
    result: Result
    settings: Settings = field(repr=False)
    basis: tuple[Network, SparseArray] = field(repr=False, compare=False)
    cases: tuple[Case, ...] = ()
    curve: tuple[Best, ...] = ()
    solved: int = 0
    reason: str | None = None
    period: str = ""

    @cached_property
    def base(self) -> Totals:
        plan, ranks = self.result.plan, self.basis[0].ranks
        stated = [priority for priority in ranks.priorities if priority < math.inf]
        left = ranks.totals([each.unserved for each in plan.products]) if stated else []
        totals = plan.cost, plan.shipped, plan.unserved, plan.profit, plan.fallback_cost
        return Totals(*totals, dict(zip(stated, left, strict=False)))

    @property
    def best(self) -> Best | None:
        """That of the largest budget."""
        return self.curve[-1] if self.curve else None

    @property
    def is_complete(self) -> bool:
        return self.reason is None and all(case.totals for case in self.cases)

    def problem_of(self, case: Case) -> Problem:
        change = case.change
        return change if isinstance(change, Problem) else with_amounts(self.problem, change)

    def change_in(self, total: str, case: Case) -> float | None:
        """A case's total less the base's, without the digits that an optimum does not vouch for."""
        new, old = case.totals.of(total) if case.totals else None, self.base.of(total)
        if new is None or old is None:
            return None
        tonnes = SAME_TONNES * (self.base.shipped + self.base.unserved)
        noise = tonnes if total.startswith(IN_TONNES) else SAME_COST / 1000 * abs(old)
        return float(round(new - case.share * old, -math.ceil(math.log10(max(noise, 1e-9))))) + 0.0

    def worst_first(self) -> "Study":
        """By the tonnes lost, and then by the money. Those without totals come last."""

        def harm(case: Case) -> tuple[bool, float, float]:
            shipped, money = (self.change_in(total, case) or 0.0 for total in ("shipped", "money"))
            return not case.totals, shipped, -money

        return replace(self, cases=tuple(sorted(self.cases, key=harm)))

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"study": self.kind, "complete": self.is_complete}
        fields |= {"reason": self.reason} if self.reason else {}
        fields |= {"base_period": self.period} if self.period else {}
        fields["base"] = self.base.to_json()
        if self.curve:
            curve = [*map(self._best_json, self.curve)]
            return fields | {"best": curve[-1], "curve": curve, "packages_solved": self.solved}
        own = "sections" if self.kind == "closures" else "changes"
        fields["cases"] = [
            {"name": case.name, own: [*getattr(case, own)], **self._case_json(case)}
            for case in self.cases
            if case.outcome
        ]
        return fields | {"not_solved": [case.name for case in self.cases if not case.outcome]}

    def _best_json(self, best: Best) -> dict[str, Any]:
        chosen = {"budget": tidy(best.budget), "projects": [*best.projects]}
        proof = {"proved": best.proved, "gap": tidy(best.gap), "gap_in": best.gap_in or None}
        return chosen | {"price": tidy(best.price)} | self._case_json(best.case) | proof

    def _case_json(self, case: Case) -> dict[str, Any]:
        outcome = case.outcome or Outcome(None)
        if outcome.totals is None:
            unknown = dict.fromkeys(("cost", "shipped", "unserved"))
            return {"status": case.status, "error": outcome.error, **unknown}
        totals = outcome.totals.to_json()
        changes = {f"{total}_change": tidy(self.change_in(total, case)) for total in totals}
        effort: dict[str, float] = {"pivots": outcome.pivots, "warm": outcome.is_warm}
        effort |= {} if case.share == 1 else {"share_of_base": case.share}
        return {"status": case.status, **totals, **changes, **effort}
