"""The Problem pane and the editor, by keys and clicks."""

import random
import re
from pathlib import Path

import pytest
from textual import events

from app.driving import LARGE, SMALL, using
from multipro_engine import read_problem
from multipro_engine.model import Problem, Product, Section, Station, Units
from multipro_engine.settings import Settings
from multipro_traces.tools.gallery import gallery
from multipro_tui import keys
from multipro_tui.panes.problem_tables import PartTable
from multipro_tui.screens.editor import EditorScreen, open_editor
from support import oracle, problem_path

PROBLEM = str(keys.PANES.index("Problem") + 1)
each_size = pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "120x36"])


async def type_row(user, *cells):
    """Tab between the cells, and enter after the last."""
    await user.burst(*[key for cell in cells for key in (*cell, "tab")][:-1], "enter")


async def paste(user, text):
    user.app.post_message(events.Paste(text))
    await user.settle()


async def editing(user, problem):
    open_editor(user.bench, problem, Settings.of("thesis"))
    await user.settle()


@each_size
async def test_the_screens(size, snapshot):
    async with using("row-swap", size) as user:
        await user.press(PROBLEM, "v")
        assert user.screen == snapshot(name="pane")
        await user.press("L", "L", "enter", "x", "enter")
        assert user.screen == snapshot(name="refused")
        await user.press("backspace", "7", "enter", "escape")
        assert user.screen == snapshot(name="unsaved")
    async with using(size=size) as user:
        await user.press("n")
        assert user.screen == snapshot(name="empty")


async def test_rolling_stock_is_hidden_until_it_is_asked_for_or_needed():
    async with using() as user:
        await editing(user, read_problem(problem_path("rolling/road")))
        await user.press("ctrl+t", "ctrl+t")
        assert "empties" not in user.words and "Locomotives" not in user.words
        await user.press("ctrl+e", "right")
        assert "empties" in user.words and "Locomotives" in user.words
        await type_row(user, "20", "pool")
        await user.press("ctrl+e", "ctrl+r")
        assert "[Options]" in user.words and "'hours in period' is needed" in user.words
        await type_row(user, "240")
        await user.press("ctrl+r")
        assert "needs a time" in user.words
        await type_row(user, "3")
        problem = user.app.screen.history.draft.to_problem()
        assert (problem.hours, problem.sections[0].time) == (240, 3)


async def test_each_gallery_problem_opens_with_its_sentence():
    async with using() as user:
        for exhibit in gallery():
            await user.click(f"{exhibit.case}  ")
            assert exhibit.introduction in user.words
            await user.press("escape")
            while len(user.app.screen_stack) > 1:
                await user.press("escape")
    async with using("promote", mode="fast") as user:
        assert "Watch" not in user.words


async def test_the_pane_finds_a_cost_that_the_working_uses():
    async with using("example1", SMALL, at=1) as user:
        await user.press(PROBLEM, "v", "v", "v", "ctrl+f", *"p4 3->1", "enter")
        assert "Cost of product 4 on 3↔1" in user.words
        assert re.search(r"▸ 2 +3↔1 .*\[ *1\]", user.screen)
        assert re.search(r"↓ \d+ +→ \d+ more", user.screen)
        await user.press("right")
        assert user.cursor == 2 and "Cost of product 4 on 3↔1" in user.words


async def test_a_problem_is_typed_from_nothing_solved_and_saved():
    """30 t go by Mill at 3 a tonne, and the other 20 t straight at 10."""
    async with using(size=SMALL) as user:
        await user.press("n", "ctrl+r")
        assert "A problem needs at least one section." in user.words
        await user.press("right")
        await type_row(user, "Town", "Mill", "30", "1")
        await type_row(user, "Mill", "Port", "", "2")
        await type_row(user, "Town", "Port", "", "10")
        await user.press("ctrl+t")
        await type_row(user, "Town", "Port")
        await user.press("ctrl+r")
        assert "Product 1 needs its 'tonnes'." in user.words
        await user.press("5", "0", "ctrl+r")
        assert "50 t shipped" in user.words and "cost 290" in user.words
        assert "thesis mode" in user.screen
        await user.press("R")
        assert "comes from the editor" in user.words
        await user.press("E", "ctrl+s", "enter", "escape")
        assert len(user.app.screen_stack) == 1 and "untitled" in user.screen
    assert oracle(read_problem("untitled.xlsx")) == pytest.approx((290, 0))


async def test_edits_are_solved_as_the_run_was_and_can_be_undone_after_it():
    async with using("promote", rule="bland") as user:
        original = user.bench
        await user.press("E", "ctrl+d", "ctrl+r")
        run = user.bench.run
        assert run.trace.settings == original.run.trace.settings
        assert [section.id for section in run.trace.problem.sections] == ["2", "3"]
        assert run.totals_at(len(run.trace)) == pytest.approx(oracle(run.trace.problem))
        assert "promote-edited" in user.screen
        await user.press("E", "ctrl+u")
        assert "3 rows" in user.screen and "no changes" in user.screen
        await user.press("escape")
        assert user.bench is original and len(original.run.trace.problem.sections) == 3


@pytest.mark.parametrize("leave", [["escape"], ["ctrl+c"], ["ctrl+r", "q"]], ids=str)
async def test_leaving_asks_about_unsaved_edits(leave):
    async with using("promote") as user:
        await user.press("E", "right", "right", "9", "enter", *leave)
        assert "Edits to promote-edited are not saved" in user.words
        await user.press("escape", *leave[-1:], "s", "escape")
        assert user.app.is_running and not list(Path().glob("*.xlsx"))
        await user.press(*leave[-1:], "s")
        user.app.post_message(events.Key("enter", None))
        await user.until(lambda: user.app._exit or len(user.app.screen_stack) == 2)
    assert read_problem("promote-edited.xlsx").sections[0].capacity == 9


async def test_opening_another_problem_asks_first_and_may_discard():
    async with using("promote") as user:
        request = user.bench.run.origin.request
        await user.press("E", "ctrl+d")
        user.app.open(request)
        await user.settle()
        assert "not saved" in user.words and isinstance(user.bench, EditorScreen)
        await user.press("d")
        assert len(user.bench.run.trace.problem.sections) == 3


async def test_saving_refuses_an_existing_file_and_survives_a_bad_place():
    Path("mine.xlsx").write_text("a planner's own")
    async with using("promote") as user:
        await user.press("E", "ctrl+d")
        await user.answer("ctrl+s", "mine.xlsx")
        assert "already exists" in user.words
        await user.press("escape")
        await user.answer("ctrl+s", "mine.xlsx/inside.xlsx")
        assert "That did not work" in user.words
        await user.press("escape")
        assert "not saved" in user.screen and "2 rows" in user.screen
    assert Path("mine.xlsx").read_text() == "a planner's own"


@pytest.mark.parametrize("name", ["kept.xlsx", "kept"])
async def test_users_text_stays_text_on_screen_and_in_the_saved_file(name):
    names = ["[b]x[/b]", "=1+1", "東京", "007"]
    async with using(size=SMALL) as user:
        await user.press("n")
        await paste(user, "{0}\t{1}\t\t1\n{2}\t{3}\t\t1\n{1}\t{2}\t\t1".format(*names))
        assert all(each in user.screen for each in names)
        await user.press("ctrl+t")
        await paste(user, f"{names[0]}\t{names[3]}\t5")
        await user.answer("ctrl+s", name)
    assert sorted(station.id for station in read_problem(name).stations) == sorted(names)


@pytest.mark.parametrize("name", ["kept.xlsx", "kept"])
async def test_lengths_rates_units_and_extra_columns_survive_an_edit_and_a_save(name):
    Path("line").mkdir()
    Path("line/sections.csv").write_text(
        "from,to,Capacity (kt/day),Length (km),owner\nA,B,1,30,=north\nB,C,2,45,south\n"
    )
    Path("line/products.csv").write_text(
        "origin,destination,Demand (t/day),Rate ($/t-km),client\nA,C,400,0.5,007\n"
    )
    async with using() as user:
        await editing(user, read_problem("line"))
        await user.press("ctrl+n")
        await type_row(user, "C", "D", "9", "", "", "12")
        await user.answer("ctrl+s", name)
    before, after = read_problem("line"), read_problem(name)
    assert after.sections == (*before.sections, Section("3", "C", "D", 9, length=12))
    assert after.sections[0] == Section(
        "1", "A", "B", 1000, length=30, extras=(("owner", "=north"),)
    )
    assert after.products == (Product("1", "A", "C", 400, rate=0.5, extras=(("client", "007"),)),)
    assert (after.units, after.doubts) == (Units("day", "$"), ())


async def test_a_long_name_is_marked_where_it_is_cut_and_given_in_full_below():
    name = "Estação " * 7 + "End"
    async with using("promote", (56, 18)) as user:
        await user.press("E")
        await paste(user, name)
        await user.press("enter", "up")
        assert "…]" in user.screen and name in user.words
        assert re.search(r"→ \d more", user.screen)


async def test_the_mouse_chooses_tables_and_cells():
    async with using("promote") as user:
        await user.press(PROBLEM)
        await user.click("Products ")
        await user.click(" 50 ", times=2)
        assert isinstance(user.bench, EditorScreen) and "[Products]" in user.screen


async def test_only_the_rows_in_view_are_made_of_20000(monkeypatch):
    products = tuple(Product(f"n{n}", "A", "B", n) for n in range(20_000))
    problem = Problem(
        "long", (Station("A"), Station("B")), (Section("1", "A", "B", 5, 1),), products
    )
    made, cell = set(), PartTable.cell
    monkeypatch.setattr(PartTable, "cell", lambda *at: made.add(at[1]) or cell(*at))
    async with using(size=SMALL) as user:
        await editing(user, problem)
        await user.press("ctrl+t", "end")
        assert "n19999" in user.screen and "20,000 rows" in user.screen
        await user.press("ctrl+f", *"n12345", "enter", "right", "right", "7", "enter")
        assert user.bench.history.draft.products[12345].tonnes == 7
    assert len(made) < 100


@pytest.mark.parametrize(("seed", "name"), [(0, "row-swap"), (1, "awkward/awkward-names")])
async def test_random_keys_clicks_and_resizes_never_crash_the_editor(seed, name):
    rng = random.Random(seed)
    pool = [key.keys.split(",")[0] for key in keys.EDITING]
    pool += [*"0159ab[ ", "up", "down", "left", "right", "end", "home", "pagedown", "shift+tab"]
    async with using(problem_path(name), mode="thesis") as user:
        for _ in range(150):
            if hasattr(user.app.screen, "run"):
                await user.press(PROBLEM, rng.choice("vVHLjk"), "E")
            elif (dice := rng.random()) < 0.05:
                await user.resize(rng.choice([4, 56, 80, 200]), rng.choice([2, 18, 24, 50]))
            elif dice < 0.12:
                y = rng.randrange(user.app.size.height - 1)
                await user.pilot.click(offset=(rng.randrange(user.app.size.width), y))
            else:
                await user.press(rng.choice(pool).replace(" ", "space"))
        await user.resize(*SMALL)
        assert user.app.is_running and user.screen.strip()
