"""What a planner sees beside the verdict: doubts, units, and where to invest."""

import re
from pathlib import Path

import pytest

from app.driving import LARGE, SMALL, using

# Both sections of the line are full, so neither pays alone.
LINE = {
    "sections": "from,to,capacity (t/day),cost (EUR/t)\nAsh,Elm,100,1\nElm,Oak,100,2\n",
    "products": "id,origin,destination,tonnes per day\nore,Ash,Oak,350\n",
}
DOUBTFUL = {
    "sections": "from,to,capacity,cost\nAsh,Oak,100,4\nAsh,[b]Elm,,99999999\n[b]Elm,Oak,,2\n",
    "products": "origin,destination,tonnes\nAsh,Oak,350\n",
    "wagons": "id,capacity\n[/b]hopper,50\n",
}


def folder(tables):
    Path("mine").mkdir()
    for name, text in tables.items():
        Path("mine", f"{name}.csv").write_text(text, encoding="utf-8")
    return "mine"


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "120x36"])
async def test_doubts_stand_beside_the_verdict(size, snapshot):
    async with using(folder(DOUBTFUL), size) as user:
        assert "! 1 doubt " in user.screen
        await user.press("r")
        # The placeholder cost becomes a doubt only when the plan pays it.
        assert "optimal  ! 2 doubts" in user.screen
        await user.press("6")
        assert user.screen == snapshot
        await user.click("2 doubts")
        assert "250 t ride at a cost of 99,999,999" in user.words and "[/b]hopper" in user.words
        await user.press("K")
        assert "sections.csv" in user.screen


async def test_a_clean_problem_has_no_doubts():
    async with using("example1") as user:
        await user.press("r", "6")
        assert "doubt" not in user.screen
        await user.press("!")
        assert "There are no doubts" in user.screen


async def test_a_joint_bottleneck_says_how_long_it_lasts_and_is_enlarged_as_one():
    async with using(folder(LINE)) as user:
        await user.press("r", "6")
        assert "cost 300 EUR/day, 100 t/day shipped" in user.pane
        assert "Products  in t/day, EUR/day" in user.pane
        assert re.search(r"Ash→Oak \(sections 1, 2\) +100 +\+1 +\+3 +250\n", user.pane)
        await user.press("j", "j", "c")
        assert "First select an arc" in user.screen
        await user.answer("enter", "+300")
        assert "Shipped +250 t/day, cost +750 EUR/day." in user.pane
        await user.answer("s", "page")
        await user.press("enter", "7", "L", "L")
        assert "In t/day." in user.words
    assert "section 2 from 100 t to 400 t" in Path("mine-what-if.html").read_text(encoding="utf-8")
