"""What a planner sees beside the verdict: doubts, units, and where to invest."""

import re
from pathlib import Path

import pytest

from app.driving import LARGE, SMALL, using
from multipro_engine.model import reduction
from multipro_engine.simplex.rules.route import empties_start
from multipro_traces.explain import Explanation
from multipro_tui.panes.map_drawing import Camera, MapDrawing
from multipro_tui.panes.map_scene import map_scene
from multipro_tui.panes.plan_page import plan_page
from multipro_tui.panes.view import View
from support import problem_path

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


async def test_the_plan_counts_wagons_and_the_map_shows_the_empties():
    async with using(problem_path("rolling/back-load")) as user:
        await user.press("r", "6")
        assert re.search(r"hopper +8.5 +10 +\S+ 85% +18.5 +31%", user.pane)
        assert re.search(r"hopper +50 +Port → Farm", user.pane)
        await user.press("m")
        assert "Empty wagons up to 50" in user.words and "⠶⠶ empty wagons" in user.screen
        await user.press("m")
        assert "Loads of all products and empty wagons" in user.words and "2,750t" in user.screen
    async with using("example1") as user:
        await user.press("m")
        assert "No wagon type in use has empties" in user.screen


@pytest.mark.sampled
@pytest.mark.parametrize("name", ["mixed-2", "mixed-5", "mixed-7"])
async def test_every_pivot_and_tree_with_carriers_has_a_map_and_a_plan(name):
    async with using(problem_path(f"rolling/{name}")) as user:
        await user.press("r")
        run = user.bench.run
    for cursor in range(len(run.trace) + 1):
        views = [View(cursor, pane="Map", empties=empties) for empties in (False, True)]
        views += [
            View(cursor, pane="Map", commodity=commodity, other_view=cursor % 2)
            for commodity in range(run.network.commodity_count)
        ]
        told = Explanation(run.replay, cursor) if cursor else None
        for view in views:
            scene = map_scene(run, view, told)
            assert MapDrawing(scene, Camera(), 60, 16).lines()
        assert plan_page(run, views[-1]) and plan_page(run, views[0])
    assert scene.loads == pytest.approx([arc.load for arc in run.plan_at(cursor).arcs])


async def test_a_selected_load_is_that_section_in_every_carrier():
    async with using(problem_path("rolling/break-of-gauge")) as user:
        await user.press("r", "6", *"j" * 12, "w")
        assert "Section 3 (Mine↔Port)" in user.words
        await user.press("escape", "c")
        assert "Mine→Port" in user.story


@pytest.mark.parametrize(("least", "words"), [(1, "already ships"), (500, "Nothing is shipped")])
async def test_the_opening_says_whether_the_first_basis_is_loaded(least, words, monkeypatch):
    monkeypatch.setattr(empties_start, "LEAST_BALANCES", least)
    async with using(problem_path("rolling/back-load"), mode="fast") as user:
        assert words in user.story


async def test_a_joined_line_is_shown_and_changed_by_its_own_sections(monkeypatch):
    monkeypatch.setattr(reduction, "LEAST_SPARED", 1)
    sections = "from,to,capacity,cost\nA,B,900,1\nB,C,500,1\nC,D,100,1\nD,E,140,1\nD,Siding,5,1\n"
    tables = {"sections": sections, "products": "id,origin,destination,tonnes\nore,A,E,350\n"}
    async with using(folder(tables)) as user:
        assert "joined into 2 lines" in user.story
        await user.press("r", "6")
        run = user.bench.run
        scene = map_scene(run, View(pane="Map", cursor=len(run.trace), commodity=0), None)
        assert (scene.loads[:5].tolist(), scene.full.tolist()) == ([100, 100, 100, 100, 0], [2])
        assert sorted(scene.highlights) == [0, 1, 2, 3]
        assert sorted(scene.names[station] for station in scene.stations) == ["A", "E"]
        assert re.search(r"C→D \(section 3\) +100 +\+1 +\+4 +40\n", user.pane)
        await user.press("j", "j")
        await user.answer("w", "+300")
        assert "Shipped +40 t, cost +160." in user.pane
