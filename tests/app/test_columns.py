"""Saying in the app which table and column is which."""

import random
import re
from pathlib import Path

import pytest

from app.driving import LARGE, SMALL, using
from multipro_engine import read_problem
from multipro_tui.screens import columns
from multipro_tui.screens.columns import ColumnsScreen

SECTIONS = "from,to,capacity,cost\nAlder,Cove,100,2\n"
PRODUCTS = "origin,destination,tonnes\nAlder,Cove,400\n"
FOREIGN = {
    "aru": "Honnan,Hova,Mennyi\nAlder,Cove,400\n",
    "palya": "Eleje,Vege,Hatar,Dij,[b]Jel\nAlder,Birch,100,2,[/b]\nBirch,Cove,300,3,=1+1\n",
}
TRAINS = {
    "sections": "from,to,Capacity (trains/day),cost\nAlder,Cove,12,4\n",
    "products": "origin,destination,Demand (t/day)\nAlder,Cove,9000\n",
}
ANSWERS = Path("line/multipro.toml")


def folder(answers="", encoding="utf-8", **tables):
    ANSWERS.parent.mkdir()
    for name, text in tables.items():
        Path(f"line/{name}.csv").write_text(text, encoding=encoding)
    if answers:
        ANSWERS.write_text(answers)
    return "line"


async def solved(user):
    """Save the answers, and give the cost and the unshipped tonnes of what then opens."""
    await user.press("s")
    if "Opened, with warnings" in user.screen:
        await user.press("escape")
    await user.press("r")
    run = user.bench.run
    return run.totals_at(len(run.trace))


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "120x36"])
async def test_tables_with_unknown_headings_are_named_and_then_open_everywhere(size, snapshot):
    async with using(folder(**FOREIGN), size) as user:
        assert user.screen == snapshot(name="nothing known")
        for answer in ("products", "origin", "destination", "tonnes", "sections", "from", "to"):
            await user.answer("enter", answer)
            await user.press("n")
        assert user.screen == snapshot(name="required columns named")
        await user.press("enter")
        assert user.screen == snapshot(name="fields")
        await user.type("capacity")
        await user.press("n")
        await user.answer("enter", "cost")
        assert "Reads as 2 sections and 1 product, 400 t." in user.words
        assert await solved(user) == (500, 300)
    assert [section.capacity for section in read_problem("line").sections] == [100, 300]
    assert {name: Path(f"line/{name}.csv").read_text() for name in FOREIGN} == FOREIGN


async def test_a_missing_conversion_is_given_once():
    """12 trains of 500 t leave 3,000 of the 9,000 t behind."""
    async with using(folder(**TRAINS), SMALL) as user:
        assert re.search(r"▸tonnes per train +\? needed", user.screen)
        await user.answer("enter", "-5")
        assert "must be a number above 0" in user.words
        await user.press("escape")
        await user.answer("enter", "500")
        assert await solved(user) == (24_000, 3_000)
    async with using("line") as user:
        assert user.bench.run.trace.problem.sections[0].capacity == 6_000


async def test_a_guess_is_pointed_out_and_confirming_it_ends_the_doubt():
    lengths = "from,to,length,owner\nAlder,Cove,30,north\n"
    async with using(folder(sections=lengths, products=PRODUCTS)) as user:
        assert "K shows it" in user.words
        await user.press("K")
        assert "1 doubt." in user.words and "put " not in user.words
        await user.press("n")
        await user.answer("enter", "length")
        assert await solved(user) == (12_000, 0)
        assert user.bench.run.trace.problem.doubts == ()


async def test_a_unit_is_given_refused_and_taken_back():
    async with using(folder(sections=SECTIONS, products=PRODUCTS)) as user:
        await user.press("K", "u")
        assert "Select a column that is in use" in user.words
        await user.press("down", "down", "down")
        await user.answer("u", "furlongs")
        assert "'furlongs' is not a unit" in user.words
        await user.press("delete")
        assert "1 product, 400 t." in user.words
        await user.answer("u", "kt")
        assert "1 product, 400,000 t." in user.words


async def test_a_field_moves_to_the_column_that_was_last_given_it():
    two = "from,to,summer,winter,cost\nAlder,Cove,100,60,2\n"
    answers = '[tables."sections.csv"]\ncolumns.summer = "capacity"\n'
    async with using(folder(answers, sections=two, products=PRODUCTS)) as user:
        await user.press("K")
        await user.click("  winter")
        await user.type("capacity")
        assert await solved(user) == (120, 340)


@pytest.mark.parametrize(
    ("field", "capacities"), [("capacity", [500, 100]), ("capacity back", [100, 500])]
)
async def test_an_answer_about_one_way_settles_the_other(field, capacities):
    ways = "from,to,Capacity (up),Capacity (down),cost\nAlder,Cove,500,100,4\n"
    async with using(folder(sections=ways, products=PRODUCTS)) as user:
        await user.press("K")
        await user.click("  Capacity (up)")
        await user.type(field)
        await user.press("s")
    assert [section.capacity for section in read_problem("line").sections] == capacities


async def test_enter_on_any_line_confirms_what_it_says():
    tables = {"sections": "from,to,cost,owner\nAlder,Cove,2,north\n", "notes": "a,b\n1,2\n"}
    before = read_problem(folder(products=PRODUCTS, **tables))
    async with using("line") as user:
        await user.press("K", *["enter", "enter", "down"] * 10)
        assert user.screen.count("✓") == 10
        await user.press("s")
    after = read_problem("line")
    assert (after.sections, after.products) == (before.sections, before.products)


@pytest.mark.parametrize("seed", range(2))
async def test_random_keys_never_crash_it(seed):
    rng = random.Random(seed)
    pool = ["enter", "down", "n"] * 3 + ["up", "u", "f", "delete", "end", "escape", "5", "t"]
    async with using(folder(**FOREIGN, **TRAINS), SMALL) as user:
        for _ in range(120):
            key = rng.choice(pool)
            if key != "escape" or user.app.screen is not user.bench:
                await user.press(key)
        assert isinstance(user.bench, ColumnsScreen)


@pytest.mark.parametrize(("mark", "capacity"), [("point", 1.25), ("comma", 1250)])
async def test_the_decimal_mark_is_asked_for(mark, capacity):
    tables = {"sections": "from;to;capacity;cost\nAlder;Cove;1.250;2\n", "products": PRODUCTS}
    async with using(folder(**tables)) as user:
        await user.answer("enter", mark)
        await user.press("s")
        assert user.bench.run.trace.problem.sections[0].capacity == capacity


async def test_a_wrong_encoding_can_be_mended():
    tables = {"sections": SECTIONS, "products": PRODUCTS}
    tables = {name: text.replace("Alder", "Новосибирск") for name, text in tables.items()}
    async with using(folder('encoding = "cp1252"\n', "cp1251", **tables)) as user:
        await user.press("K")
        await user.answer("enter", "no-such")
        assert "unknown encoding" in user.words
        await user.press("escape")
        await user.answer("enter", "cp1251")
        assert "Новосибирск" in user.screen


async def test_answers_about_what_is_gone_are_dropped():
    answers = """bogus = 3
    tables."gone.csv".kind = "wagons"
    tables."sections.csv".columns.Cap = "capacity"
    """
    async with using(folder(answers, sections=SECTIONS, products=PRODUCTS)) as user:
        assert user.screen.count("? not found") == 3
        await user.press("enter", "n", "enter", "n", "enter")
        assert await solved(user) == (200, 300)


async def test_other_faults_are_listed_first_and_the_columns_are_a_key_away():
    async with using(folder(sections=SECTIONS.replace("100", "-2"), products=PRODUCTS)) as user:
        assert "line cannot be opened" in user.words and "-2 is negative" in user.words
        await user.press("K", "s")
        assert isinstance(user.bench, ColumnsScreen) and "still have faults" in user.words
    assert not ANSWERS.exists()


async def test_leaving_asks_about_answers_and_keeps_even_too_few():
    async with using(folder(**FOREIGN)) as user:
        await user.answer("enter", "products")
        await user.press("escape", "s")
        assert len(user.app.screen_stack) == 1
    async with using("line") as user:
        assert "✓ products" in user.screen


async def test_answers_that_changed_on_disk_meanwhile_are_not_replaced():
    async with using(folder(**TRAINS)) as user:
        await user.answer("enter", "500")
        ANSWERS.write_text('"days per year" = 300\n')
        await user.press("s")
        assert "has changed" in user.words
    assert ANSWERS.read_text() == '"days per year" = 300\n'


async def test_answers_that_cannot_be_saved_stay_on_the_screen(monkeypatch):
    def refuse(path, answers):
        raise columns.InputError(f"{path}: cannot be written")

    monkeypatch.setattr(columns, "save_answers", refuse)
    async with using(folder(**TRAINS)) as user:
        await user.answer("enter", "500")
        await user.press("s")
        assert "cannot be written" in user.words
        await user.press("escape", "escape")
        assert "are not saved" in user.words


async def test_a_bundled_problem_takes_no_answers():
    async with using("promote") as user:
        await user.press("K")
        assert "your own tables" in user.words and not isinstance(user.bench, ColumnsScreen)


async def test_an_operation_is_confirmed_undone_and_stated():
    """Unpivoted, 30 and 50 t are shipped. The line's capacity is 60."""
    tables = {
        "sections": "from,to,cost,Corridor\nAlder,Cove,2,north\n",
        "products": "from,to,Ore (t),Lime (t)\nAlder,Cove,30,50\n",
        "zeta": "Linie,Limit\nnorth,60\n",
    }
    async with using(folder(**tables)) as user:
        await user.press("K")
        assert re.search(r"unpivot +\? yes", user.screen) and re.search(
            r"join +\? yes", user.screen
        )
        await user.click("  unpivot")
        await user.press("enter")
        await user.click("  join  ")
        await user.type("Do not")
        assert re.search(r"join +✓ no", user.screen)
        await user.press("delete")
        await user.answer("r", "join")
        await user.type("Type which")
        await user.type("Linie = Corridor")
        assert await solved(user) == (120, 20)
    assert read_problem("line").doubts == ()
