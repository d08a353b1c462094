"""How to solve: the settings that decide the pivots, and the budget that may cut a run short."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Final, Literal, get_args

from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import SparseArray

Mode = Literal["fast", "thesis", "network"]
# The registry of rules. Each is the module of that name in simplex/rules.
Rule = Literal["dantzig", "first", "block", "bland", "route"]
Start = Literal["artificial", "paths", "tolls"]
Objective = Literal["cost", "profit"]
Method = Literal["partitioning", "price", "resource", "highs"]

# Those that take any problem, and all of them.
MODES: tuple[Mode, ...] = ("fast", "thesis")
ALL_MODES: tuple[Mode, ...] = get_args(Mode)
RULES: tuple[Rule, ...] = get_args(Rule)
STARTS: tuple[Start, ...] = get_args(Start)
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)
# What a trace says when its rule was a function of the user's own.
CUSTOM_RULE: Final = "custom"
# What it says when the user gave its first basis.
GIVEN_START: Final = "given"
METHODS: tuple[Method, ...] = get_args(Method)
# Picks a variable, given the solver and the candidates: their variables, and gains in M and money.
Chooser = Callable[..., int]
# Gives the variables' statuses, for a `Network`.
GiveBasis = Callable[[Any], SparseArray]


@dataclass(frozen=True)
class Settings:
    """`Settings.of` fills in the rule and start that a mode implies.

    Without `merge_fleets`, a product with wagons keeps a tree to itself even in fast mode, as in
    traces of format 1. Without `merge_closures`, so does one with closed sections, as in format 2.
    With `open_root`, every product may use every root arc, as in the thesis.
    `chooser` serves the rule "custom", which without one takes the best candidate. No trace has it.
    Likewise `first_basis` serves the start "given", which without one is the artificial start.
    Nor has any `jobs`, the most cores to use, since it changes no pivot. None is all of them.
    `reduce` joins sections in series and drops dead ends. None does so in fast mode, if it pays.
    """

    mode: Mode = "fast"
    rule: Rule | Literal["custom"] = "route"
    start: Start | Literal["given"] = "tolls"
    objective: Objective = "cost"
    merge_fleets: bool = True
    open_root: bool = False
    chooser: Chooser | None = None
    merge_closures: bool = True
    jobs: int | None = field(default=None, compare=False)
    reduce: bool | None = field(default=None, compare=False)
    first_basis: GiveBasis | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name, choices in {"mode": ALL_MODES, "objective": OBJECTIVES}.items():
            check_choice(name, getattr(self, name), choices)
        if self.start != GIVEN_START:
            check_choice("start", self.start, STARTS)
        if self.rule != CUSTOM_RULE:
            check_choice("rule", self.rule, RULES)
        if self.jobs is not None and not (isinstance(self.jobs, int) and self.jobs >= 1):
            raise InputError(f"jobs is {self.jobs!r}, but must be a whole number, 1 or more")

    @classmethod
    def of(
        cls,
        mode: Mode = "fast",
        *,
        rule: Rule | Literal["custom"] | Chooser | None = None,
        start: Start | Literal["given"] | None = None,
        objective: Objective = "cost",
        jobs: int | None = None,
        reduce: bool | None = None,
        basis: GiveBasis | None = None,
    ) -> "Settings":
        if basis and (start or reduce):
            raise InputError("a given basis is the start, and is of the problem as it is stated")
        is_fast, chooser = mode == "fast", rule if callable(rule) else None
        named = CUSTOM_RULE if callable(rule) else rule or ("route" if is_fast else "dantzig")
        start = GIVEN_START if basis else start or ("tolls" if is_fast else "artificial")
        settings = cls(mode, named, start, objective, chooser=chooser, jobs=jobs, reduce=reduce)
        return replace(settings, reduce=False, first_basis=basis) if basis else settings

    def to_json(self) -> dict[str, Any]:
        hidden = ("chooser", "first_basis", "jobs", *(() if self.reduce else ("reduce",)))
        return {name: value for name, value in vars(self).items() if name not in hidden}

    @property
    def rule_name(self) -> str:
        """A rule of the user's own goes by its file or function, while that is at hand."""
        return str(self.chooser or self.rule)

    @property
    def merge(self) -> bool:
        """Whether products that can share a tree do so."""
        return self.mode == "fast"


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")


class Budget:
    """When to give up. The clock starts at `begin`, so that compiling is not charged to it."""

    def __init__(
        self,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self.max_iterations = max_iterations
        self.time_limit = time_limit
        self._cancelled = cancelled
        self._began = time.perf_counter()

    def begin(self, already_spent: float = 0.0) -> None:
        self._began = time.perf_counter() - already_spent

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else max(self.time_limit - self.elapsed, 0.0)

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled is not None and self._cancelled()

    def reason_to_stop(self, iterations: int) -> str | None:
        if self.is_cancelled:
            return "it was interrupted"
        if self.max_iterations is not None and iterations >= self.max_iterations:
            return f"the limit of {self.max_iterations:,} iterations was reached"
        if self.seconds_left <= 0:
            return f"the time limit of {self.time_limit:g} s was reached"
        return None
