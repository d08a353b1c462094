"""Practice and the working in the app."""

import random
import re

import pytest

from app.driving import LARGE, SMALL, using
from multipro_engine.pivots import CASES
from multipro_traces.practice import Practice
from multipro_tui import keys
from multipro_tui.screens.practice import TABS
from student import Student
from support import REPOSITORY

SIZES = pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "120x36"])
# What the app puts beside an answer when it does show one.
GIVEAWAYS = ("◀", "▶", "+ in", "- out", "^ promoted", "Pivot made")


def practising(case, seed, size=LARGE):
    return using(size=size, practice=lambda: Practice.dealt(case, seed))


def said(user):
    return " ".join(user.bench.dialogue.text.split())


def every_page(user):
    """All that tab and the arrows can bring into view."""
    texts = [user.bench.arcs.text]
    for _ in TABS:
        user.bench.action_turn(1)
        texts.append(user.bench.sheet.text)
    return "\n".join(texts)


def assert_hidden(user, student):
    """The answer to the question that is being asked is in no page, reason or hint."""
    exercise, pages = student.exercise, every_page(user)
    question, right = exercise.question, student.right_answers()
    advice = f"{exercise.fault} {question.hint()}".replace("\xa0", " ")
    assert not any(mark in pages + said(user) for mark in GIVEAWAYS)
    if question.step == "prices":
        label, price = (
            exercise.sheet.labels[question.slack],
            exercise.sheet.price_of(question.slack),
        )
        assert re.search(rf"^{label} .* \?$", pages, re.M) and "potentials  A" not in pages
        assert not price.m or str(price).replace("\xa0", " ") not in pages + advice
    elif question.step == "θ":
        theta = f"{float(right[0]):g}"
        assert not re.search(rf"θ = {theta}\b", pages + said(user)) and "Ratios" not in pages
    else:
        assert not any(re.search(rf"(?<![\w-]){answer}(?![\w-])", advice) for answer in right)


@pytest.mark.sampled
@pytest.mark.parametrize("case", CASES)
async def test_a_pivot_answered_rightly_and_then_wrongly(case):
    async with practising(case, 1) as user:
        student, steps = Student(user.bench.practice, random.Random(0)), 0
        assert case not in user.screen
        while student.exercise.question is not None:
            assert_hidden(user, student)
            await user.type(student.choose())
            steps += 1
        assert "Pivot made." in user.screen and f"score {steps} of {steps}" in user.screen
        assert re.search(rf" {case} +1 of 1", every_page(user))

        await user.press("ctrl+n")
        student = Student(user.bench.practice, random.Random(0))
        assert "seed 2" in user.screen
        while (question := student.exercise.question) is not None:
            wrong = (student.wrong_answers() or ["r1"])[0]
            await user.type(wrong)
            assert "✗" in said(user) and "Hint" not in said(user)
            await user.type(wrong)
            assert "Hint" in said(user)
            assert_hidden(user, student)
            await user.type(wrong)
            assert "[Working]" in user.screen and student.exercise.question is question
            await user.type(student.choose())
        assert f"score {steps} of" in user.screen
        assert re.search(rf" {case} +1 of 2", every_page(user))
        student.assert_followed(user.bench.practice.explanation().after)


@SIZES
async def test_the_practice_screen(size, snapshot):
    """This also holds each seed to its problem, which a class may have been set."""
    async with practising("release-promote", 3, size) as user:
        student = Student(user.bench.practice, random.Random(0))
        assert user.screen == snapshot(name="first question")
        while student.exercise.question.step != "θ":
            await user.type(student.choose())
        await user.type("1000")
        await user.press("?", "shift+tab")
        assert user.screen == snapshot(name="reason and hint")
        await user.press("?")
        assert user.screen == snapshot(name="working")
        while student.exercise.question is not None:
            await user.type(student.choose())
        assert user.screen == snapshot(name="pivot made")
        await user.press("tab")
        assert user.screen == snapshot(name="score")


@SIZES
async def test_the_working_and_the_end(size, snapshot):
    async with using("example1", size, at=146) as user:
        for key, pane in (("1", "Why"), ("2", "Ratio"), ("4", "Basis")):
            await user.press(key, "v")
            assert user.screen == snapshot(name=pane)
        await user.press("1", "r")
        assert user.screen == snapshot(name="the end")
        assert " enters." not in user.pane
        await user.press("left")
        assert user.cursor == 183 and "p5 8→5 enters." in user.pane
        await user.press("right", "P")
        assert "example1  pivot 184" in user.screen


async def test_the_walkthrough_s_pivot_can_be_made_and_leaves_the_run_alone():
    manual = (REPOSITORY / "docs" / "walkthrough.md").read_text(encoding="utf-8")
    answers = re.findall(r"^\|.*\| `([^`]+)` \|$", manual.partition("## 8.")[2], re.M)
    async with using("example1", SMALL, at=146) as user:
        await user.press("P")
        for answer in answers:
            await user.type(answer)
        assert "Pivot made." in user.screen and "score 8 of 8" in user.screen
        assert user.bench.practice.trace.pivots[145].cost == pytest.approx(3600)
        await user.press("enter")
        assert "Skipped 14 pivots with θ = 0" in user.words
        await user.press("1", "escape", "escape")
        assert user.cursor == len(user.bench.run.trace) == 146


async def test_random_keys_and_answers_never_crash():
    rng = random.Random(0)
    pool = [key.keys for key in keys.PRACTISING if key.keys != "escape"] + [*"1234M-/[", "enter"]
    async with using() as user:
        await user.press("P")
        for _ in range(120):
            if (dice := rng.random()) < 0.06:
                await user.resize(rng.choice([4, 56, 80, 200]), rng.choice([2, 18, 24, 50]))
            elif dice < 0.12:
                await user.pilot.click(offset=tuple(rng.randrange(n - 1) for n in user.app.size))
            elif len(user.app.screen_stack) != 2:
                await user.press("escape" if len(user.app.screen_stack) > 2 else "P")
            else:
                await user.press(rng.choice(pool))
        await user.resize(*SMALL)
        assert user.app.is_running and user.screen.strip()
