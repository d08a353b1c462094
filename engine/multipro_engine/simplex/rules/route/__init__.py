"""Fast mode's machinery: its rule, and the starts that go with it. Begin with `rule.py`."""

from multipro_engine.simplex.rules.route.rule import Memory, choose

USES_PARTIAL_TREES = True

__all__ = ["USES_PARTIAL_TREES", "Memory", "choose"]
