"""What each pane shows. Snapshots are of thesis mode, whose pivots never change."""

import re

import pytest

from app.driving import LARGE, SMALL, using
from multipro_engine import solve
from multipro_engine.pivots import CASES
from multipro_traces.text.layout import plain
from multipro_traces.tools.gallery import gallery
from multipro_tui.keys import PANES
from support import problem_path

EXAMPLE2_COSTS = [27168, 14370, 17160, 13400, 73780, 40920, 18480, 130900, 18004, 5670]


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "120x36"])
@pytest.mark.parametrize(("example", "pivot"), [("example1", 146), ("example2", 527)])
async def test_each_pane(example, pivot, size, snapshot):
    async with using(example, size) as user:
        assert user.screen == snapshot(name="start")
        await user.press("r", "6")
        assert user.screen == snapshot(name="optimum")
        await user.go(pivot)
        for key, pane in enumerate(PANES, 1):
            await user.press(str(key))
            assert user.screen == snapshot(name=pane)


async def test_the_start_screen_opens_each_case_at_its_pivot(snapshot):
    async with using() as user:
        assert user.screen == snapshot(name="start screen")
        for exhibit in gallery():
            await user.click(f"{exhibit.case}  ")
            assert user.cursor == exhibit.pivot
            assert CASES[user.bench.run.trace.pivots[-1].case] == exhibit.case
            last = solve(user.bench.run.trace.problem, mode="thesis").iterations
            assert ("ends optimal" in user.screen) == (exhibit.pivot == last)
            await user.press("3")
            assert user.screen == snapshot(name=f"{exhibit.case}, Trees")
            await user.press("4")
            assert user.screen == snapshot(name=f"{exhibit.case}, Basis")
            await user.press("escape")


@pytest.mark.parametrize("mode", ["thesis", "fast"])
async def test_the_examples_reach_the_thesis_s_totals(mode):
    async with using("example1", SMALL, mode=mode) as user:
        await user.press("r", "6")
        assert "Optimal: cost 4,110, 790 t shipped, 10 t unshipped." in user.screen
        assert re.search(r"optimal  pivot (\d+)/\1  cost 4,110  unshipped 10 t", user.screen)
    async with using("example2", mode=mode) as user:
        await user.press("r", "6")
        assert re.search(r"cost 359,852, [\d,]+ t shipped, 127 t unshipped", user.screen)
        table = user.pane.partition("Products\n")[2].splitlines()[1:11]
        assert [line.split()[-1] for line in table] == [f"{cost:,}" for cost in EXAMPLE2_COSTS]
        assert re.findall(r"(\d+) +(\d+)  fleet", user.pane) == [
            ("8", "47"),
            ("2", "40"),
            ("5", "40"),
        ]


async def test_the_first_pivot_shows_the_numbers_in_the_tables():
    """Product 4 sends 60 t from 3 to 1 at 1 a tonne, on a track for 80 t and a fleet for 290."""
    async with using("example1") as user:
        await user.press("right")
        assert re.search(r"cost of 3→1 +1\n", user.pane)
        assert re.search(r"reduced cost +-2M \+ 1\n", user.pane)
        await user.press("2")
        assert re.search(r"p4 3→root +-1 +60 +0 +0 +60 +◀ out", user.pane)
        assert re.search(r"track 3→1 +-1 +80 +20 +0 +80", user.pane)
        assert re.search(r"fleet 1 +-1 +290 +230 +0 +290", user.pane)
        assert "cost 60  unshipped 740 t" in user.screen
        assert "optimal" not in user.screen.lower()


async def test_a_partial_rule_shows_only_what_it_looked_at():
    async with using("example1", rule="block") as user:
        await user.press("right", "right", "x")
        listed = user.pane.partition("What each rule")[0]
        assert set(re.findall(r"\bp(\d+) ", listed)) == {"2"}
        assert "After 48 variables it stopped at product 2" in " ".join(listed.split())


async def test_every_station_of_example_2_can_be_read_on_the_map():
    async with using("example2") as user:
        for size, keys in ((LARGE, "5"), (SMALL, "z")):
            await user.resize(*size)
            await user.press(keys)
            drawn = [span.text for line in user.bench.panes.box.map.lines for span in line]
            assert sorted(int(text) for text in drawn if text.isdigit()) == [*range(1, 89)]


async def test_the_map_pans_zooms_and_shows_a_product():
    async with using("example2", at=527) as user:
        await user.press("5")
        whole = user.screen
        await user.press("i", "i")
        zoomed = user.screen
        assert "225%" in zoomed and "more" in zoomed
        await user.press("L", "up")
        assert user.screen not in (whole, zoomed)
        await user.press("0")
        assert user.screen == whole
        await user.answer("p", "5 13")
        assert "Product 5  160 t on its routes, 40 t unshipped" in user.screen
        assert "▲13" in user.screen and "▼27" in user.screen
        await user.press("v")
        assert "its tree" in user.screen


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "120x36"])
async def test_the_map_draws_cycles_through_the_root_and_keeps_its_labels_apart(size):
    async with using("example1", size, at=146) as user:
        await user.press("5")
        map_view = user.bench.panes.box.map
        # Products 4 and 8 go from 3 to 1 by the root, and product 7 from 4 to 8.
        joined = {(map_view.scene.names[at], way) for at, way in map_view.scene.root_arcs}
        assert joined == {("3", True), ("1", False), ("4", True), ("8", False)}
        drawn = "".join(plain(line) for line in map_view.lines[1:-1])
        assert [drawn.count(text) for text in ("(root)", "+", "×")] == [1, 1, 1]
        await user.press("v")
        rows = [plain(line) for line in map_view.lines[1:-1]]
        assert "root" not in "".join(rows)
        for y, row in enumerate(rows):
            for load in re.finditer(r"■?\d+t.", row):
                around = [row[load.start() - 1], row[load.end()]]
                around += [r[load.start() : load.end()] for r in rows[max(y - 1, 0) : y + 2 : 2]]
                assert not re.search(r"\d", "".join(around).replace(load[0], "")), load[0]


@pytest.mark.sampled
@pytest.mark.parametrize("case", CASES)
async def test_no_pane_is_cut_off_without_a_mark(case):
    """Whole at the usual sizes. In the least window, an arrow says that a line goes on."""
    exhibit = next(each for each in gallery() if each.case == case)
    async with using(case, at=exhibit.pivot) as user:
        for size in (SMALL, LARGE, (112, 30), (200, 55), (56, 18)):
            await user.resize(*size)
            for keys in ("2", "4", "6"):
                await user.press(keys)
                page = user.bench.panes.box.page
                lines = user.pane.splitlines()
                assert ("◀ out" in user.pane) == (keys == "2")
                if size != (56, 18):
                    assert max(map(len, lines)) <= page.text_width, (size, keys)
                for y, line in enumerate(lines[: page.scrollable_content_region.height]):
                    assert ("›" in page.render_line(y).text) == (len(line) > page.text_width)


async def test_a_large_window_shows_two_panes(snapshot):
    async with using("example1", (200, 55), at=146) as user:
        assert user.screen == snapshot
        for key, beside in (("3", "Basis"), ("v", "Basis"), ("6", "Map"), ("7", "Plan")):
            await user.press(key)
            assert f"╭─ {beside} " in user.screen
        await user.press("z")
        assert "╭─ Plan " not in user.screen


async def test_trees_on_request():
    async with using("example1", at=1) as user:
        await user.press("3", "v")
        # Section 2 runs from 3 to 1, and so towards 3's new parent.
        assert re.search(r"3 +1 +-2 +\+ in", user.pane) and "FUX" in user.pane
        await user.press("v", "]")
        assert user.pane.startswith("Product 1  50 t from 9 to 7\nIts tree keeps the same arcs.")
    async with using("example2", at=600) as user:
        await user.press("3")
        folded = user.pane
        await user.press("x")
        assert "⋮" in folded and len(folded.splitlines()) < 20 < 88 < len(user.pane.splitlines())


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "120x36"])
async def test_awkward_names_appear_as_typed_in_every_pane(size):
    names = ("São Paulo", "東京", "[/b]", "007", "x[a,b]")
    async with using(problem_path("awkward/awkward-names"), size, mode="thesis") as user:
        await user.press("r")
        count = user.cursor
        for key in "123456":
            await user.press(key, "g")
            seen = ""
            for _ in range(count):
                await user.press("right")
                seen += user.screen if key == "5" else user.pane
            assert all(name in seen for name in names), PANES[int(key) - 1]
        assert "=1+1" in user.pane and "<b>" in user.pane
        await user.answer("/", "station=[/b]")
        assert "station=[/b]" in user.screen
        await user.answer("w", "[/b] 東京")
        assert "[/b]↔東京" in user.screen


async def test_without_colour_the_marks_still_tell(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with using("promote", at=4) as user:
        await user.press("3", "j")
        assert user.app.no_color
        assert all(
            mark in user.screen for mark in ("▶", "▸", "[3 Trees]", "+ in", "- out", "^ pro")
        )
