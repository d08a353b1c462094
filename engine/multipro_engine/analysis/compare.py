"""Methods, rules and starts side by side, as in the thesis's table 5.14."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import sub
from typing import Any

from multipro_engine.compiler import Announce
from multipro_engine.methods.solving import run_method
from multipro_engine.model import Problem
from multipro_engine.model.tolerances import OVERLOAD, ROUNDING, SAME_COST, SAME_TONNES
from multipro_engine.plan.result import Plan, Result
from multipro_engine.settings import (
    METHODS,
    RULES,
    STARTS,
    Budget,
    Chooser,
    Method,
    Mode,
    Objective,
    Rule,
    Settings,
    Start,
)
from multipro_engine.support.errors import MultiproError
from multipro_engine.support.text import tidy

SECONDS_EACH = 10.0


@dataclass(frozen=True)
class Contender:
    """The mode, rule and start matter only to `partitioning`."""

    method: Method
    settings: Settings

    @property
    def stands_for(self) -> Mode | None:
        """The mode that this is, if it keeps that mode's own rule and start."""
        mode, objective = self.settings.mode, self.settings.objective
        is_usual = self.settings == Settings.of(mode, objective=objective)
        return mode if self.method == "partitioning" and is_usual else None

    @property
    def label(self) -> str:
        if self.method != "partitioning":
            return self.method
        return f"partitioning {self.settings.mode} {self.settings.rule_name} {self.settings.start}"


@dataclass(frozen=True)
class Outcome:
    """A contender that refused the problem has an `error` and no result."""

    contender: Contender
    result: Result | None
    error: str | None = None

    def to_json(self) -> dict[str, Any]:
        method, settings = self.contender.method, self.contender.settings
        fields: dict[str, Any] = {"method": method}
        how = {"mode": settings.mode, "rule": settings.rule_name, "start": settings.start}
        fields |= how if method == "partitioning" else dict.fromkeys(how)
        if self.result is None:
            return fields | {"status": "failed", "reason": self.error}
        result, plan = self.result, self.result.plan
        totals = ["cost", "shipped", "unserved", *([] if plan.profit is None else ["profit"])]
        fields |= {"status": result.status, **{name: tidy(getattr(plan, name)) for name in totals}}
        timing = {"iterations": result.iterations, "seconds": round(result.seconds, 6)}
        return fields | timing | {"reason": result.reason}


def contenders(
    objective: Objective = "cost",
    methods: Sequence[Method] = (),
    rules: Sequence[Rule | Chooser] = (),
    starts: Sequence[Start] = (),
) -> list[Contender]:
    """Every method, rule and start, unless some are named. Fast and thesis mode come first."""
    modes = [Settings.of(mode, objective=objective) for mode in ("fast", "thesis")]
    own = [rule for rule in rules if not isinstance(rule, str)]
    mixes = [
        Settings.of(rule=rule, start=start, objective=objective)
        for rule in (*RULES, *own)
        for start in STARTS
    ]
    pivoting = [
        Contender("partitioning", settings)
        for settings in dict.fromkeys(modes + mixes)
        if (settings.chooser or settings.rule) in (rules or RULES)
        and settings.start in (starts or STARTS)
    ]
    chosen = dict.fromkeys(methods or METHODS)
    others = [Contender(method, modes[0]) for method in chosen if method != "partitioning"]
    return (pivoting if "partitioning" in chosen else []) + others


def run_contender(
    problem: Problem,
    contender: Contender,
    time_limit: float = SECONDS_EACH,
    cancelled: Callable[[], bool] | None = None,
    announce: Announce | None = None,
) -> Outcome:
    budget = Budget(time_limit=time_limit, cancelled=cancelled)
    try:
        result = run_method(problem, contender.settings, contender.method, budget, announce)
    except MultiproError as error:
        return Outcome(contender, None, str(error))
    return Outcome(contender, result)


def disagreements(outcomes: Sequence[Outcome]) -> list[str]:
    """Each contender whose answer contradicts the first that was proved."""
    results = [(o.contender.label, o.result) for o in outcomes if o.result is not None]
    proved = [(label, result) for label, result in results if result.status != "stopped"]
    if not proved:
        return []
    first_label, first = proved[0]
    return [
        f"{label} {_claim(result)}, but {first_label} {_claim(first)}"
        for label, result in results
        if _contradicts(result, first)
    ]


def _contradicts(result: Result, proved: Result) -> bool:
    if result.status == "stopped":
        return proved.status == "optimal" and _rank(result.plan, proved.plan) < 0
    if result.status != proved.status:
        return True
    return result.status == "optimal" and _rank(result.plan, proved.plan) != 0


def _rank(plan: Plan, other: Plan) -> int:
    """-1 if `plan` is the better, 1 if it is the worse, and 0 if both could be called optimal."""
    money = (SAME_COST + OVERLOAD) * (_turnover(plan) + _turnover(other))
    offered, by_grams = plan.shipped + plan.unserved, 0
    for short in map(sub, plan.unserved_by_rank, other.unserved_by_rank):
        if by_tonnes := _sign(short, SAME_TONNES * offered + OVERLOAD * plan.shipped):
            return by_tonnes
        by_grams = by_grams or _sign(short, 10 * ROUNDING * offered)
    # The last gram can be dear, so the plan that ships it may rightly cost more.
    by_money = _sign(_loss(plan) - _loss(other), money)
    return 0 if by_money == -by_grams else by_money


def _loss(plan: Plan) -> float:
    return plan.cost + plan.fallback_cost if plan.profit is None else -plan.profit


def _sign(difference: float, margin: float) -> int:
    return (difference > margin) - (difference < -margin)


def _turnover(plan: Plan) -> float:
    forgone = plan.fallback_cost if plan.profit is None else plan.profit + plan.cost
    return forgone + plan.pools_cost + sum(abs(product.cost) for product in plan.products)


def _claim(result: Result) -> str:
    plan = result.plan
    if result.status == "unbounded":
        return "finds the problem unbounded"
    if plan.profit is not None:
        return f"earns {tidy(plan.profit):,}"
    return f"ships {tidy(plan.shipped):,} t for {tidy(plan.cost):,}"
