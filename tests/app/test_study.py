"""A study in the app."""

from pathlib import Path

import pytest

from app.driving import SMALL, using
from multipro_engine.formats import write_starter


@pytest.fixture
def railway(tmp_path):
    write_starter(folder := tmp_path / "railway")
    (folder / "projects.csv").write_text("project,price,change\n[b]hoppers,100,fleet hopper=+50\n")
    return folder


async def test_enter_opens_a_case_as_a_run(railway):
    async with using(railway, SMALL) as user:
        await user.answer("S", "closures")
        assert "can least afford to lose Junction–Port" in user.words
        await user.press("down", "enter")
        assert "340 t shipped" in user.words and "Iron Mine–Junction closed" in user.words
        assert user.bench.run.trace.warm
        await user.press("escape", "s", "enter")
        assert "Junction–Port" in Path("railway-closures.html").read_text("utf-8")


async def test_a_budget_is_asked_for(railway):
    async with using(railway, SMALL) as user:
        await user.answer("S", "budget")
        await user.type("lots")
        assert "is not a number" in user.words
        await user.press("ctrl+u")
        await user.type("50, 100")
        assert "With 100, build [b]hoppers, for 100: shipped +40 t" in user.words


async def test_a_missing_table_is_explained(railway):
    async with using(railway, SMALL) as user:
        await user.answer("S", "scenarios")
        assert "there is no scenarios table" in user.words
        await user.press("enter", "escape")
        assert user.bench.run.name == "railway"


async def test_a_bad_row_that_is_mended_in_the_editor_bars_the_study_no_more(railway):
    (railway / "projects.csv").write_text("project,price,change\nhoppers,100,fleet hoper=+50\n")
    async with using(railway, SMALL) as user:
        await user.answer("S", "budget")
        await user.type("100")
        assert "projects.csv, row 2" in user.words
        await user.press("escape", "E", "ctrl+b", "right", "right")
        await user.type("fleet hopper=+50")
        await user.press("ctrl+r")
        await user.answer("S", "budget")
        await user.type("100")
        assert "build hoppers, for 100: shipped +40 t" in user.words
