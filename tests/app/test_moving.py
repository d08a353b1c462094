"""Moving in time: steps, jumps, queries, breakpoints, playing and the mouse."""

import pytest

from app.driving import SMALL, using
from multipro_engine import read_problem
from multipro_traces import record
from support import REPOSITORY, problem_path, sample


@pytest.fixture
def recorded(tmp_path):
    record(read_problem(problem_path("example1")), tmp_path / "one.mptrace", mode="thesis")
    return tmp_path / "one.mptrace"


async def test_a_pivot_looks_the_same_however_it_was_reached(recorded):
    async with using(recorded) as user:
        for key in reversed(sample("654321")):
            await user.press(key, "g")
            await user.go(146)
            direct = user.screen
            await user.go(144)
            await user.press("right", "l")
            assert user.screen == direct
            await user.press("right", "right", "left", "h")
            assert user.screen == direct
    async with using("example1") as user:
        await user.press("r", "6")
        await user.go(146)
        assert user.screen == direct


async def test_the_ends_of_a_trace(recorded):
    async with using(recorded, SMALL, at=999) as user:
        assert user.cursor == 183 and "Pivot 183 is the last." in user.screen
        await user.press("g", "left")
        assert user.cursor == 0
        await user.answer(":", "[/b]")
        assert "Type a pivot's number" in user.screen


async def test_a_live_solve_computes_only_as_far_as_it_is_asked():
    async with using("example1") as user:
        trace = user.bench.run.replay.trace
        await user.press("right", "right", "left")
        assert (user.cursor, len(trace)) == (1, 2)
        await user.press("n", "n")
        assert (user.cursor, len(trace)) == (13, 13)
        await user.press("N")
        assert user.cursor == 4
        await user.go(183)
        assert "ends optimal" in user.screen and "That makes the plan optimal" in user.story
        await user.press("right")
        assert user.cursor == 183 and "Optimal: no candidate is left." in user.story


async def test_steps_inside_a_pivot():
    async with using("example1", at=28) as user:
        seen = []
        for _ in range(6):
            await user.press(".")
            view = user.bench.view
            seen.append((view.cursor, view.step, view.pane, "unshipped 510 t" in user.screen))
            assert f"[{view.step}]" in user.story
        assert seen == [
            (28, "prices", "Basis", False),
            (28, "candidate", "Why", False),
            (28, "direction", "Ratio", False),
            (28, "θ", "Ratio", True),
            (28, "restructure", "Basis", True),
            (29, "prices", "Basis", True),
        ]
        await user.press(",", ",")
        assert (user.cursor, user.bench.view.step) == (28, "θ")
        await user.press("escape")
        assert (user.cursor, user.bench.view.step) == (28, None)


async def test_keys_typed_in_a_burst_each_reach_what_they_were_meant_for(recorded):
    async with using(recorded) as user:
        await user.burst(*":119", "backspace", "8", "enter", "3", *"/size=6", "enter", "n")
        assert (user.cursor, user.bench.view.pane) == (176, "Trees")


async def test_queries(recorded):
    async with using(recorded) as user:
        await user.answer("/", "case=promot")
        assert "unknown case 'promot'" in user.words
        await user.type("e")
        assert user.cursor == 146 and "2 pivots match." in user.screen and "•176" in user.screen
        await user.press("n", "n")
        assert user.cursor == 176 and "No later pivot matches case=promote." in user.screen
        await user.press("N", "escape", "N")
        assert user.cursor == 118


async def test_a_breakpoint_stops_running_and_playing():
    async with using("example1") as user:
        await user.answer("b", "case=activate")
        await user.press("r")
        assert (user.cursor, len(user.bench.run.trace)) == (28, 28)
        assert "Stopped at pivot 28" in user.screen
        await user.press("r", "g", "r", "r")
        assert user.cursor == 51
        await user.press("+", "+", "+", "+", "space")
        await user.until(lambda: not user.bench.navigator.activity)
        assert user.cursor == 55
        await user.press("b", "r")
        assert user.cursor == 183


async def test_play_pauses_and_stops_at_the_end():
    async with using("promote") as user:
        await user.press("-", "-", "space")
        assert user.cursor == 1 and "playing 0.25/s" in user.screen
        await user.press("space")
        assert "playing" not in user.screen
        await user.press(*"++++++", "space")
        await user.until(lambda: not user.bench.navigator.activity)
        assert user.bench.run.is_optimal_at(user.cursor)


async def test_runs_of_idle_pivots_fold(recorded):
    async with using(recorded, at=146) as user:
        assert "⋯ 26 pivots with θ = 0" in user.screen
        await user.press("f")
        assert "pivots with" not in user.screen and " 140 p" in user.screen


async def test_going_to_the_last_change_of_a_row(recorded):
    async with using(recorded, at=183) as user:
        await user.press("4", "c")
        assert "First select" in user.screen
        await user.click("track 3→1", times=2)
        assert user.cursor == 51
        # Fleet 2 is never full, so no pivot names it. Its last load is product 8's, at pivot 176.
        await user.press("G", "6", "z", "end")
        await user.click("510  ━")
        await user.press("c")
        assert user.cursor == 176 and "to change slack fleet 2" in user.screen


async def test_the_mouse(recorded):
    async with using(recorded) as user:
        await user.click("p20 5→8")
        assert user.cursor == 13
        await user.click("6 Plan")
        await user.click("next move")
        assert (user.cursor, user.bench.view.pane) == (15, "Plan")
        await user.pilot.click("#charts", offset=(user.bench.query_one("#charts").size.width, 1))
        await user.settle()
        assert user.cursor == 183
        await user.click("fleet 1 is fully used", times=2)
        assert "Product 4  50 t on its routes, 10 t unshipped" in user.screen


async def test_focus_and_zoom(recorded):
    async with using(recorded, SMALL, at=146) as user:
        await user.press("down")
        assert (user.cursor, user.bench.panes.box.page.scroll_y) == (146, 1)
        await user.press("z")
        assert "enters  " not in user.screen and "What each rule" in user.screen
        await user.press("z", "tab", "down", "z")
        assert user.cursor == 147 and "1 Why" not in user.screen


async def test_the_walkthrough_is_true():
    manual = (REPOSITORY / "docs" / "walkthrough.md").read_text(encoding="utf-8")
    async with using("example1", SMALL) as user:
        await user.press("right")
        quoted = manual.partition("```text\n")[2].partition("```")[0].splitlines()
        assert quoted and all(line in user.screen for line in quoted)
        await user.go(28)
        await user.press("4")
        assert "track 5→6  0 → 2M - 3" in user.screen
        await user.answer("/", "case=promote")
        await user.press("n", ".", ".", ".")
        assert user.cursor == 146 and "2 correctors respond" in user.story
        await user.press("escape", "escape", "r", "6")
        assert "fleet 1 is fully used" in user.screen and user.bench.search.matches is None
        await user.press("w", "enter")
        await user.type("+10")
        assert "Shipped +10 t, cost +150." in user.screen
        await user.press("escape", "g", "e", "down", "enter", "r")
        assert "fork at 0" in user.screen and user.bench.run.trace.end.cost == pytest.approx(4110)
