"""No text in any box ends the app, and nor does a bug in a background job."""

import random
import re
from pathlib import Path

import pytest
from textual import events
from textual.widgets import Input

from app.driving import LARGE, SMALL, using
from multipro_engine import read_problem
from multipro_engine.formats import write_problem
from multipro_engine.formats.generate import railway
from multipro_tui.panes import choices
from multipro_tui.runs import opening
from multipro_tui.screens.file_picker import PathCompleter
from multipro_tui.screens.run import experiments
from support import REPOSITORY, sample

WILDCARDS = ["a**", "**/**", "*", "?", "~[/", "~nobody-here/x", "%s{0}\\"]
BRACKETS = ["[", "[/b]", "[a-", "[@click=app.quit]x", "((", '"', "case=[/"]
ODD = ["\0", "\x1b[2J", "\ud800", "²", "٣", "1e999", "-0", "nan", "1/0", "pivot>1e400"]
LONG = ["x" * 5000, "9" * 5000, "a " * 2500, "d/" * 2500, "(" * 5000, "theta>" + "9" * 5000]
TEXTS = [*WILDCARDS, *BRACKETS, *ODD, *LONG]
CAPACITY_COLUMN = ("end", "up", "up")
# For each box: the keys that lead to its screen, and those that open it there.
BOXES = {
    "open": ((), ("o", "x")),
    "go to": ((), (":",)),
    "find": ((), ("/",)),
    "product": ((), ("p",)),
    "entering": (("g",), ("e",)),
    "what if": ((), ("w",)),
    "amount": ((), ("w", "enter")),
    "study": ((), ("S",)),
    "budget": ((), ("S", "down", "down", "enter")),
    "save a study": (("S", "enter"), ("s",)),
    "save": ((), ("s",)),
    "save a trace": ((), ("s", "enter")),
    "save a plan": ((), ("s", "down", "enter")),
    "palette": ((), ("ctrl+p",)),
    "find a row": (("E",), ("ctrl+f",)),
    "id cell": (("E",), ("up", "enter")),
    "number cell": (("E", "right", "right", "right"), ("up", "enter")),
    "save edits": (("E",), ("ctrl+s",)),
    "field": (("K",), (*CAPACITY_COLUMN, "enter")),
    "unit": (("K",), (*CAPACITY_COLUMN, "delete", "u")),
    "fact": (("K",), ("end", "enter", "enter")),
    "encoding": (("K",), ("end", "enter", *"encoding", "enter")),
    "operation": (("K",), ("home", "r", *"heading", "enter", *"Type", "enter")),
    "practice": (("g", "P"), ()),
}


@pytest.fixture
def line():
    Path("line").mkdir()
    Path("line/sections.csv").write_text("id,from,to,capacity,cost\n7,Ash,Birch,100,1\n")
    Path("line/products.csv").write_text("origin,destination,tonnes\nAsh,Birch,400\n")
    Path("line/projects.csv").write_text("project,price,change\nloop,5,section 7=+50\n")
    return "line"


@pytest.mark.parametrize("box", BOXES)
async def test_random_keys_wildcards_brackets_and_long_text_in_every_box(box, line):
    rng, (to_screen, to_box) = random.Random(box), BOXES[box]
    async with using(line, mode="thesis") as user:
        await user.press("r", *to_screen)
        depth = len(user.app.screen_stack)
        for text in sample(rng.sample(TEXTS, len(TEXTS) // 3)):
            await user.press(*to_box)
            if box == "find a row":
                assert user.bench.grid._is_finding
            else:
                assert isinstance(user.app.focused, Input), text
                user.app.focused.value = ""
            if len(text) < 5:
                await user.burst(*text)
            else:
                user.app.post_message(events.Paste(text))
                await user.settle()
            # The palette would run the command that it found.
            await user.press(*["enter"] * (box != "palette"))
            assert user.screen.strip()
            while len(user.app.screen_stack) > depth or getattr(user.bench, "_is_typing", False):
                await user.press("escape")
        assert user.app.is_running and not user.app.jobs.faults


def test_that_test_knows_every_box():
    sources = (REPOSITORY / "multipro_tui").rglob("*.py")
    made = (
        re.findall(r"(?<!class )\b(?:Prompt|Picker|Input)\(", s.read_text("utf-8")) for s in sources
    )
    assert sum(map(len, made)) == 19, "a box was added or removed: change BOXES to match"


async def test_a_path_is_completed_as_it_is_written():
    for name in ("a[1].csv", "abc.csv"):
        Path(name).touch()
    suggest = PathCompleter().get_suggestion
    assert [await suggest(typed) for typed in ("a[", "ab", "a*", "a**", "\0")] == [
        *("a[1].csv", "abc.csv"),
        *[None] * 3,
    ]


@pytest.mark.parametrize("size", [SMALL, LARGE])
@pytest.mark.parametrize(("typed", "said"), [("a**", "must exist"), ("x" * 300, "too long")])
async def test_a_path_that_cannot_be_opened_is_refused_in_view(typed, said, size):
    async with using(size=size) as user:
        await user.answer("o", typed)
        assert said in user.screen


def lose_a_key(*_):
    return {}["lost"]


class Panic(BaseException):
    pass


def panic(*_):
    raise Panic("lost")


@pytest.mark.parametrize(
    ("owner", "name", "bug", "keys"),
    [
        (opening, "warm_solver", lose_a_key, ("w", "enter", "5", "enter")),
        (opening, "warm_solver", panic, ("w", "enter", "5", "enter")),
        (experiments, "parse_edit", lose_a_key, ("w", "enter", "5", "enter")),
        (choices, "_words", None, ("p", "x")),
        (PathCompleter, "get_suggestion", lose_a_key, ("o", "x")),
    ],
    ids=["job", "panic", "answer", "search", "worker"],
)
async def test_a_bug_is_shown_logged_and_survived(owner, name, bug, keys, line, home, monkeypatch):
    monkeypatch.setattr(owner, name, bug or (lambda typed: lose_a_key() if typed else []))
    async with using(line) as user:
        user.expects_faults = True
        await user.press("r", *keys)
        await user.until(lambda: "a fault in Multipro" in user.words)
        while user.app.screen is not user.bench:
            await user.press("escape")
        await user.press("g")
        assert user.app.is_running and user.cursor == 0
    (log,) = (home / "logs").iterdir()
    assert f"in {(bug or lose_a_key).__name__}\n" in log.read_text(encoding="utf-8")


async def test_edits_that_are_not_yet_sound_are_rescued_as_they_stand(line, home):
    async with using(line) as user:
        await user.press("E", "ctrl+n", *"Cove", "enter", "ctrl+t", "ctrl+t", "ctrl+t")
        await user.press("right", "8", "enter")
        user.app.rescue_edits()
    (kept,) = (home / "unsaved").iterdir()
    sections, costs = ((kept / f"{n}.csv").read_text("utf-8-sig") for n in ("sections", "costs"))
    assert "7,Ash,Birch,100,1" in sections and ",Cove,," in sections
    assert costs.splitlines()[:2] == ["section,1", "7,8"]
    assert user.app.rescued == [f"Unsaved edits to line-edited are kept in {kept}"]


async def test_unsaved_answers_are_rescued(line, home):
    async with using(line) as user:
        await user.press("K", *BOXES["unit"][1])
        await user.type("kt")
        user.app.rescue_edits()
    (kept,) = (home / "unsaved").glob("*/multipro.toml")
    kept.rename("line/multipro.toml")
    assert read_problem(line).sections[0].capacity == 100_000


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("key", "typed", "shown"), [("p", "2999", "2999"), ("w", "demand 2999", "product 2999")]
)
async def test_a_picker_makes_only_the_rows_that_it_shows(key, typed, shown, monkeypatch):
    write_problem(railway(6, 3000, 1), "many")
    async with using("many") as user:
        await user.press("r")
        made, page = [], choices.choices_page
        monkeypatch.setattr(
            choices,
            "choices_page",
            lambda h, a, rows: page(h, a, (made.append(r) or r for r in rows)),
        )
        await user.press(key)
        assert 0 < len(made) <= choices.MAX_CHOICES + 1
        await user.burst(*(k.replace(" ", "space") for k in typed))
        assert shown in user.screen
