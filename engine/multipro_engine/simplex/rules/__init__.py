"""The rules for choosing the entering variable: step 3 of algorithm 4.1.

A rule is a module here, and its name in `settings.Rule`. The module has

- `Memory`, a struct made from the network, model, tree edits and runner, for what the rule keeps;
- `choose(core, memory)`, a kernel that returns a `Choice`;
- `USES_PARTIAL_TREES = True`, if it grafts what it needs itself.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from multipro_engine.compiler.kernels import kernel
from multipro_engine.settings import CUSTOM_RULE, RULES
from multipro_engine.simplex.core import Choice, SimplexCore
from multipro_engine.simplex.rules.candidates import NO_CHOICE

MODULES = {name: import_module(f"{__name__}.{name}") for name in (*RULES, CUSTOM_RULE)}
Chooser = Callable[[SimplexCore, int, Any], Choice]


@kernel
def no_rule(core: SimplexCore, rule: int, memory: Any) -> Choice:
    return NO_CHOICE


def _add_rule(
    others: Chooser, number: int, choose: Callable[[SimplexCore, Any], Choice]
) -> Chooser:
    """Compiled code cannot look a function up in a table, so the rules are tried in a chain."""

    @kernel
    def choose_by_number(core: SimplexCore, rule: int, memory: Any) -> Choice:
        return choose(core, memory) if rule == number else others(core, rule, memory)

    return choose_by_number


choose_by_rule: Chooser = no_rule
for _number, _module in enumerate(MODULES.values()):
    choose_by_rule = _add_rule(choose_by_rule, _number, _module.choose)
