"""Opening, recording, help, small windows, and staying alive."""

import random
import re
import threading

import pytest
from textual._xterm_parser import XTermParser

from app.driving import PATIENCE, SMALL, using
from multipro_engine import read_problem
from multipro_engine.compiler import FIRST_COMPILE
from multipro_engine.model.names import Names
from multipro_engine.simplex.solver import Solver
from multipro_traces import read_trace, record
from multipro_tui import keys
from multipro_tui.runs import opening, run
from multipro_tui.runs.request import Request
from multipro_tui.widgets.lines import Lines
from multipro_tui.widgets.pivot_list import PivotList
from support import REPOSITORY, problem_path

EXAMPLE1 = problem_path("example1")


async def test_a_solve_is_recorded_from_its_first_pivot_and_listed(home):
    async with using(size=SMALL) as user:
        await user.click("example1")
        assert "thesis mode" in user.screen and not home.exists()
        await user.press("right", "right", "escape")
        assert "trace ·" in user.screen
        await user.click("trace ·")
        assert "incomplete" in user.screen and len(user.bench.run.trace) == 2
        await user.press("G", "right")
        assert user.cursor == 2 and "The trace is incomplete from here on." in user.story
        await user.press("r")
        assert "optimal  pivot 183/183" in user.screen and "resumed at 2" in user.screen
        assert "fork" not in user.screen
    assert sorted(len(read_trace(path)) for path in (home / "traces").iterdir()) == [2, 183]


async def test_the_gallery_leaves_the_start_screen_as_it_was(home):
    async with using() as user:
        await user.click("example1")
        await user.press("right", "escape", *["down"] * 5)
        before = user.screen
        assert "▸bound-flip" in before and before.count("trace ·") == 1
        await user.press("enter", "escape", "up", "down")
        assert user.screen == before
        # Nor does the cursor move when a run of one's own is added above it.
        user.app.open(Request("example2", at=1))
        await user.settle()
        await user.press("escape")
        assert "▸bound-flip" in user.screen and user.screen.count("trace ·") == 2


async def test_u_returns_to_what_esc_left(home):
    async with using("example1") as user:
        await user.press("r")
        await user.answer("w", "fleet 1")
        await user.type("+10")
        what_if = user.screen
        await user.press("escape")
        assert "You left example1 · what if. Press u" in user.screen
        await user.press("escape", "escape", "escape")
        assert "Case gallery" in user.screen and "u return" in user.screen
        await user.press("u", "u")
        assert user.screen == what_if
        await user.press(
            "escape", "escape", "down", "down", "enter", "right", "escape", "u", "right"
        )
        assert user.cursor == 2
    # The run that was returned to went on recording.
    assert 2 in [len(read_trace(path)) for path in (home / "traces").iterdir()]


async def test_open_honours_its_options(tmp_path, home):
    path = tmp_path / "asked.mptrace"
    async with using("example1", rule="bland", start="paths", record_to=path) as user:
        await user.press("r")
        assert "thesis mode · bland rule · paths start" in user.screen
    assert read_trace(path).end.cost == pytest.approx(4110) and not (home / "traces").exists()


async def test_the_start_screen_sets_mode_rule_and_start():
    async with using() as user:
        await user.press("m", "r", "r", "s")
        await user.click("example2")
        assert "example2  fast mode · first rule · artificial start" in user.screen


async def test_a_failure_to_record_does_not_stop_the_solve(home):
    home.write_text("a file where the folder should be")
    async with using("example1") as user:
        await user.press("right")
        assert "This solve is not being recorded." in user.screen
        await user.press("t", "r")
        assert "cost 4,110" in user.screen


async def test_bad_input_gives_a_message_and_the_app_carries_on(tmp_path, home):
    home.mkdir()
    (home / "app.json").write_text('{"recents": [1, ["a"], null], "light": 3}')
    (tmp_path / "[b].mptrace").write_text("not a trace")
    (tmp_path / "bad").mkdir()
    (tmp_path / "bad" / "sections.csv").write_text("from,to,cost\nA,[/b],-1\n")
    for name, options, message in (
        ("exampel1", {}, "Did you mean example1?"),
        ("[b].mptrace", {}, "[b].mptrace cannot be opened"),
        ("bad", {}, "products"),
        ("example1", {"objective": "profit"}, "needs a revenue"),
    ):
        async with using(name, SMALL, **options) as user:
            assert message in user.words
            await user.press("escape", "down", "enter", "right")
            assert user.cursor == 1


async def test_a_corrupt_trace_is_shown_as_such(tmp_path):
    path = tmp_path / "t.mptrace"
    record(read_problem(EXAMPLE1), path, mode="thesis")
    content = bytearray(path.read_bytes())
    content[-12] ^= 1
    path.write_bytes(content)
    async with using(path) as user:
        assert "the trace is corrupt after pivot 183" in user.words
        await user.press("G", "6")
        assert "corrupt" in user.screen and "optimal" not in user.screen.lower()


async def test_a_stopped_trace_is_not_called_optimal(tmp_path):
    record(read_problem(EXAMPLE1), tmp_path / "t.mptrace", mode="thesis", max_pivots=180)
    async with using(tmp_path / "t.mptrace", at=180) as user:
        await user.press("6")
        assert "stopped" in user.screen and "So far, after 180 pivots" in user.pane


async def test_an_unbounded_problem_shows_its_cycle(tmp_path):
    path = tmp_path / "loop.min"
    path.write_text("p min 2 2\nn 1 1\nn 2 -1\na 1 2 0 -1 -3\na 2 1 0 -1 1\n")
    async with using(path) as user:
        await user.press("r", "6")
        assert "unbounded" in user.screen and "gains 2 a tonne round" in user.pane


async def test_the_file_picker_opens_a_folder_by_one_of_its_tables():
    async with using() as user:
        await user.burst("o", *str(EXAMPLE1 / "products.csv"), "enter")
        assert "example1  fast mode" in user.screen
        await user.press("escape")
        assert "problem · 9 stations, 20 products" in user.screen


async def test_help_and_the_palette_come_from_the_keys():
    async with using("example1") as user:
        await user.press("?")
        assert "Next pivot; in a live solve, compute it" in user.screen
        await user.press("right")
        assert all(term in user.screen for term in ("corrector", "ψ", "matriz ciclo"))
        await user.press("escape", "ctrl+p", *"optimum")
        await user.until(lambda: "key: r" in user.screen and "key: →" not in user.screen)
        await user.press("enter")
        await user.until(lambda: user.cursor == 183)


def test_the_manual_lists_every_key():
    manual = (REPOSITORY / "docs" / "keys.md").read_text(encoding="utf-8")
    parts = {part.partition("\n")[0]: part for part in manual.split("\n## ")}
    for heading, group in keys.GROUPS.items():
        rows = [line for line in parts[heading].splitlines() if line.startswith("| `")]
        listed = {key for row in rows for key in re.findall("`(.+?)`", row.split(" | ")[0])}
        assert listed == {name for key in group for name in key.shown.split()}, heading


async def test_the_theme_is_remembered():
    async with using() as user:
        await user.press("t")
    async with using() as user:
        assert not user.app.current_theme.dark


async def test_a_tiny_window_gets_a_notice():
    async with using("example1", at=5) as user:
        before = user.screen
        await user.resize(40, 10)
        assert "needs a window of 56×18" in user.words
        await user.resize(120, 36)
        assert user.screen == before


async def test_keys_answer_while_the_solver_compiles(monkeypatch):
    compiled = threading.Event()

    def slow_solver(problem, settings, announce):
        announce(FIRST_COMPILE)
        compiled.wait(PATIENCE)
        return Solver(problem, settings)

    monkeypatch.setattr(opening, "Solver", slow_solver)
    async with using("example1", jobs=False) as user:
        await user.until(lambda: FIRST_COMPILE in user.screen)
        await user.press("r", "n", "enter", "?", jobs=False)
        assert "Moving in time" in user.screen
        compiled.set()
        await user.settle()
        assert "No pivot yet" in user.screen
        await user.press("escape")
        assert "rule auto" in user.screen


async def test_pivots_that_arrive_during_a_repaint_wait_for_the_next(monkeypatch):
    """The solver adds pivots after every look that the pivot list takes at the trace."""
    # Names too long for one line make the list choose its rows a second time.
    monkeypatch.setattr(Names, "variable", lambda _, number: f"a rather long name for {number}")
    async with using("example1", at=20) as user:
        bench, cells = user.bench, PivotList._cells

        def cells_then_a_pivot(pivot_list, number):
            bench.run.live.solve(len(bench.run.replay.trace) + 1, None, bool, print, bool)
            return cells(pivot_list, number)

        before = user.screen
        with monkeypatch.context() as patch:
            patch.setattr(PivotList, "_cells", cells_then_a_pivot)
            for widget in bench.query(Lines):
                widget.redraw()
            await user.settle()
            assert user.screen == before and len(bench.run.replay.trace) > 25
        await user.press("G", "G")
        assert user.cursor == len(bench.run.replay.trace)


@pytest.mark.parametrize(
    ("sequence", "answer"),
    [("57413;129;43", "plays 2 pivots"), ("57412", "plays 0.5 pivots"), ("57410;;47", "Find piv")],
)
async def test_the_keypad_under_the_kitty_protocol(sequence, answer):
    async with using("example1") as user:
        for event in XTermParser().feed(f"\x1b[{sequence}u"):
            user.app.post_message(event)
        await user.settle()
        assert answer in user.screen


async def test_a_long_solve_can_be_paused_and_quit_and_keeps_its_trace(monkeypatch, home):
    turns, run_batch = threading.Semaphore(0), Solver.run

    def ten_pivots_when_allowed(solver, most_pivots=None):
        turns.acquire(timeout=PATIENCE)
        return run_batch(solver, 10)

    monkeypatch.setattr(Solver, "run", ten_pivots_when_allowed)
    monkeypatch.setattr(run, "MAX_INTERPRETED", 0)
    async with using("example1") as user:
        await user.press("r", "3", jobs=False)
        turns.release()
        await user.until(lambda: user.cursor == 10)
        assert "solving…" in user.screen and "[3 Trees]" in user.screen
        await user.press("space", jobs=False)
        turns.release()
        await user.settle()
        assert (user.cursor, len(user.bench.run.trace)) == (10, 20) and "before" in user.pane
        await user.press("r", jobs=False)
        await user.pilot.press("q")
    trace = read_trace(*(home / "traces").iterdir())
    turns.release()
    assert (len(trace), trace.end, trace.corrupt) == (20, None, False)


@pytest.mark.parametrize(
    ("seed", "problem"),
    [*enumerate(["example1", "awkward/awkward-names", "awkward/either-wagon", "awkward/cut-off"])],
)
async def test_random_keys_clicks_and_resizes_never_crash(seed, problem):
    rng = random.Random(seed)
    bound = [key.keys.split(",")[0] for group in keys.GROUPS.values() for key in group if key.keys]
    # Quitting would end the test, and comparing would only slow it down.
    pool = [key for key in bound if key not in "qC"] + ["right", "enter", "escape"] * 5
    pool += ["up", "down", "tab", "pagedown", "H", "L", "ctrl+p", *"123456"]
    async with using(problem_path(problem), mode=rng.choice(["thesis", "fast"])) as user:
        for _ in range(60):
            if (dice := rng.random()) < 0.08:
                await user.resize(rng.choice([4, 56, 80, 112, 200]), rng.choice([2, 18, 24, 50]))
            elif dice < 0.14:
                await user.pilot.click(offset=tuple(rng.randrange(n - 1) for n in user.app.size))
            elif len(user.app.screen_stack) == 1 and dice < 0.6:
                await user.press("home", "enter")
            else:
                await user.press(rng.choice(pool))
        await user.resize(*SMALL)
        assert user.app.is_running and user.screen.strip()
