"""A run whose rule is a file of the user's own."""

from pathlib import Path

from app.driving import using
from multipro_engine.stepping.own_rule import read_rule
from multipro_traces import read_trace


async def test_a_rule_that_fails_is_shown_and_the_run_keeps_its_pivots():
    source = "def choose(c, basis):\n    1 / (3 - basis.pivot_count)\n    return c[-1]\n"
    Path("mine.py").write_text(source)
    async with using("example1", rule=read_rule("mine.py"), record_to=Path("t.mptrace")) as user:
        assert "mine.py rule" in user.words
        await user.press("r")
        assert "mine.py, line 2: the rule failed at pivot 4: ZeroDivisionError" in user.words
        assert len(read_trace("t.mptrace")) == 3
        Path("mine.py").write_text(
            "def choose(c, basis):\n    return min(c, key=lambda x: x.reduced_cost)\n"
        )
        await user.press("escape", "r")
        assert user.bench.run.trace.end.status == "optimal"
