"""What the app does for a class: the lesson, handing in, saving pivots, and network mode."""

import json
import re
from pathlib import Path

import pytest
from textual import events

from app.driving import LARGE, SMALL, User, using
from multipro_traces.homework.hand_in import HandIn
from multipro_traces.homework.marking import mark_files
from multipro_traces.practice import Practice
from multipro_tui.app import Multipro


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "120x36"])
async def test_the_lesson_is_first_and_each_step_fits_the_window_with_its_hint(size, snapshot):
    async with using(size=size) as user:
        await user.press("enter")
        lesson = user.bench.lesson
        while not lesson.is_over:
            if lesson.step.title == "The whole basis":
                assert user.screen == snapshot
            for typed in ("99", "99", f"{lesson.step.answer:g}"):
                await user.type(typed)
                lines = user.bench.page.text.splitlines()
                assert lines[0].strip() in user.screen and lines[-1].strip() in user.screen
            await user.press("enter")
        await user.press("pageup", "escape", "enter")
        assert "step 17 of 18" in user.screen and "✓" in user.screen
        await user.press("enter", "enter")
        assert "▸Learn" in user.screen


async def test_answers_are_kept_as_they_are_given_and_taken_up_again():
    async def sit(*typed):
        hand_in = HandIn.open(Path("work/ada.jsonl"), "Ada")
        app = Multipro(None, lambda: Practice.dealt("promote", 1), hand_in)
        async with app.run_test(size=SMALL) as pilot:
            await (user := User(pilot)).settle()
            await user.press("ctrl+l", "ctrl+n")
            for text in typed:
                question = user.bench.practice.exercise.question
                await (user.press("?") if text == "?" else user.type(text or question.solution()))
                last = json.loads(Path("work/ada.jsonl").read_text().splitlines()[-1])
                assert last.get("answer", "?") == (text or question.solution())
            assert hand_in.is_finished == (user.bench.practice.exercise.question is None)
            words = user.words
            await user.press("ctrl+n", "?" if hand_in.is_finished else "tab")
            return words

    assert "score 1 of 2" in await sit("", "12345", "", "?")
    ending = await sit("", "", "", "", "")
    assert "score 5 of 7" in ending and "Your answers are in work/ada.jsonl" in ending
    assert [m.score.totals for m in mark_files(Path("work"), [Path("work/ada.jsonl")])] == [(5, 7)]


async def test_the_harder_level_is_a_key_away():
    async with using(practice=lambda: Practice.dealt("promote", 1)) as user:
        await user.press("ctrl+l", "ctrl+n")
        assert "Which cycle does c1" in user.screen and "[Trees]" in user.screen


async def test_s_saves_a_drawing_and_a_replay_of_the_matching_pivots():
    async with using("promote", at=4) as user:
        await user.answer("s", "drawing")
        await user.press("enter")
        await user.answer("/", "theta>0")
        await user.answer("s", "replay")
        await user.press("enter")
    assert "Pivot 4 of 4: promote" in Path("promote-pivot.svg").read_text("utf-8")
    page = Path("promote-pivots.html").read_text("utf-8")
    assert re.findall(r'data-number="(\d)"', page) == ["1", "3", "4"]


@pytest.mark.parametrize(
    ("name", "keys", "heading"),
    [
        (None, ["?"], "On the start screen"),
        (None, ["enter", "f1"], "In the lesson"),
        (None, ["P", "f1"], "In practice"),
        (None, ["n", "?"], "In the editor"),
        ("promote", ["?"], "Moving in time"),
        ("promote", ["r", "S", "enter", "?"], "In a study"),
    ],
)
async def test_help_opens_on_the_keys_of_the_screen_in_view(name, keys, heading):
    async with using(name) as user:
        await user.press(*keys)
        assert user.app.screen._view.text.split("\n")[0] == heading


async def test_the_notes_on_m_and_numbering_come_once_and_when_unfolded():
    async with using("example1") as user:
        shown = []
        for key in ("right", "right", "2", "1", "x"):
            await user.press(key)
            shown.append(("M outweighs" in user.pane, "are numbered" in user.pane))
        assert shown == [(is_there, is_there) for is_there in (True, False, False, False, True)]


async def test_no_pane_of_network_mode_speaks_of_q():
    async with using("min-cost-flow") as user:
        await user.press("r", "g")
        for moves in ([], ["right", "right"], ["right"], *[["."]] * 5, ["G"]):
            await user.press(*moves)
            for key in "1v2v34v5v6":
                await user.press(key)
                said = user.screen + user.pane
                assert not re.findall(r"\bQ\b|corrector|slack|active|\brows?\b|p[¹²³]", said)
        assert "B→C (section 3)" in user.pane


@pytest.mark.parametrize("product", ["oil", ""])
async def test_a_book_s_problem_is_entered_by_its_supplies_and_demands(product):
    async with using() as user:
        await user.press("m", "m", "m", "n")
        await user.press("left")
        user.app.post_message(events.Paste("1\tA\tC\t8\t2\n2\tB\tC\t9\t3\n3\tA\tB\t9\t1"))
        await user.press("ctrl+b")
        assert "[Supplies]" in user.screen
        await user.burst(*product, "tab", "A", "tab", *"10", "enter")
        await user.burst("right", "B", "tab", "2", "enter", "C", "tab", *"-12", "enter", "ctrl+r")
        assert "network mode" in user.screen
        assert user.bench.run.trace.end.cost == 8 * 2 + 2 * (1 + 3) + 2 * 3
