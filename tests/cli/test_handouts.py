"""Drawings, replays and worksheets, as Chromium shows and prints them; and a notebook."""

import io
import re
import shlex
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import nbformat
import pytest
from nbclient import NotebookClient
from pypdf import PdfReader

from multipro_engine import Stepper, read_problem, solve
from multipro_engine.model.cost import in_m
from multipro_fixtures import bundled
from multipro_traces import read_trace, record
from multipro_traces.explain import Explanation
from multipro_traces.handouts import pivots
from multipro_traces.replay import Replay
from multipro_traces.tools.gallery import gallery
from support import REPOSITORY, random_problem

HOSTILE = "</svg><script>alert(1)</script><img src=x onerror=alert(2)>&amp;\x1b\uffff"
# The pairs of texts that overlap, and the texts that stick out of their picture or their own box.
# Chromium rounds a line's height up to whole pixels, hence the slack.
OVERLAPS = """() => [...document.querySelectorAll("svg")].flatMap((svg) => {
    const box = (e) => e.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")];
    const boxes = texts.map(box), slack = 1 + svg.getScreenCTM().a / 2;
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > slack
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack;
    const holds = (a, b) => a.left < b.left + slack && b.right < a.right + slack
        && a.top < b.top + slack && b.bottom < a.bottom + slack;
    const frame = (text) => text.closest(".node, .arc")?.querySelector("rect") ?? svg;
    return box(svg).width === 0 ? [] : texts.flatMap((text, i) => [
        ...texts.filter((_, j) => j < i && meet(boxes[i], boxes[j])).map((t) => t.textContent),
        ...(holds(box(frame(text)), boxes[i]) ? [] : [text.textContent])]);
})"""


@pytest.fixture
def visit(browser):
    """A page must raise no error, and ask only for itself."""
    pages, events, asked = [], [], []

    def open_page(name, fragment="", size=(1280, 720), **device):
        pages.append(
            page := browser.new_page(viewport={"width": size[0], "height": size[1]}, **device)
        )
        page.on("request", lambda request: events.append(request.url))
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda each: events.append(each))
        asked.append(Path(name).resolve().as_uri())
        page.goto(asked[-1] + fragment)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert events == asked


def rows_of(part, heading=None):
    """The cells of a part's first table, or of the one after a heading."""
    table = part.locator(f'p:has(> .title:text-is("{heading}")) + .table' if heading else ".table")
    script = """(rows) => rows.map((row) =>
        [...row.cells].map((cell) => cell.textContent.replaceAll("\\xa0", " ").trim()))"""
    return [each.locator("tr").evaluate_all(script) for each in table.all()]


def number(text):
    return (
        None if text == "∞" else float(Fraction(text.replace("·", "0").strip("*").replace(",", "")))
    )


def cost(pair, times=1):
    return in_m(pair["m"] * times, pair["money"] * times)


def assert_agrees(page, told):
    pivot = page.locator("article:visible")
    why, ratio, _, basis = (pivot.locator(".part").nth(n) for n in range(4))
    assert pivot.locator(".story").text_content().replace("\xa0", " ") == told["narration"]
    candidates = [
        [c["variable"]["name"], cost(c["reduced_cost"], c["gamma"])]
        for c in told["why"]["candidates"]
    ]
    assert [row[1:3] for row in rows_of(why, "Candidates")[0]] == candidates[:6]
    fields = ("rate", "before", "after", "bound", "ratio")
    moves = [[move[field] for field in fields] for move in told["ratio"]["moves"]]
    assert [[*map(number, row[2:7])] for row in rows_of(ratio)[0][1:]] == moves
    for heading, field in (("Q", "q"), ("Q⁻¹", "inverse")):
        shown = [
            sorted(number(c) for row in table[1:] for c in row[1:])
            for table in rows_of(basis, heading)
        ]
        sides = [sorted(e for row in side[field] for e in row) for side in told["basis"].values()]
        assert shown == [side for side in sides if side]
    for move in (move for move in told["ratio"]["moves"] if "product" in move["variable"]):
        labels = pivot.locator(f'g[aria-label="{move["variable"]["name"]}"]').all()
        before, after = (label.locator("text").all_text_contents() for label in labels)
        assert number(before[0].split()[-1]) == move["rate"]
        assert [number(lines[-1].split(" / ")[0]) for lines in (before, after)] == [
            move["before"],
            move["after"],
        ]
        marks = {
            "in": told["why"]["winner"]["variable"],
            "out": told["ratio"]["leaving"]["variable"],
        }
        for mark, variable in marks.items():
            assert (mark in re.split("[ +]", before[0])) == (variable == move["variable"])
    for side in ("before", "after"):
        if tree := told["tree"]:
            drawn = pivot.locator("svg").filter(
                has_text=f"Product {tree['arc_out']['product']}, {side}"
            )
            bold = drawn.locator(".arc.tree").evaluate_all("all => all.map((g) => g.ariaLabel)")
            assert sorted(bold) == sorted(b["arc"]["name"] for b in tree[side]["branches"])
    potentials = told["working"]["potentials"]
    drawn = pivot.locator("svg").filter(has_text=f"Product {potentials['product']}, before")
    nodes = [text.replace("\xa0", " ") for text in drawn.locator(".node").all_text_contents()]
    for station in potentials["stations"]:
        assert any(
            n.startswith(station["name"]) and n.endswith(f"π = {cost(station['total'])}")
            for n in nodes
        )


@pytest.mark.parametrize(
    ("problem", "pivot"), [*((e.case, e.pivot) for e in gallery()), ("example1", 146)]
)
def test_the_replay_s_numbers_are_those_of_explain(problem, pivot, multipro, as_json, visit):
    multipro("solve", problem, "--mode", "thesis", "--trace", "t.mptrace")
    assert (
        multipro(
            "replay", "t.mptrace", "--from", max(pivot - 3, 1), "--to", pivot, "--out", "r.html"
        )[0]
        == 0
    )
    page = visit("r.html")
    page.keyboard.press("End")
    assert page.locator("h2:visible").inner_text().startswith(f"Pivot {pivot} of")
    assert_agrees(page, as_json("explain", "t.mptrace", pivot))
    assert page.evaluate(OVERLAPS) == []


def test_the_replay_steps_by_key_button_and_swipe(multipro, visit):
    multipro("solve", "promote", "--mode", "thesis", "--trace", "t.mptrace")
    multipro("replay", "t.mptrace", "--where", "theta>0", "--out", "r.html")
    page = visit("r.html", "#3", (380, 700), has_touch=True)
    touch = page.context.new_cdp_session(page)

    def swipe(across, down=0):
        for kind, points in (
            ("Start", [(190, 300)]),
            ("Move", [(190 + across, 300 + down)]),
            ("End", []),
        ):
            points = [{"x": x, "y": y} for x, y in points]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    steps = [
        (lambda: None, 3),
        (lambda: page.keyboard.press("ArrowRight"), 4),
        (lambda: page.keyboard.press("ArrowRight"), 4),
        (lambda: page.keyboard.press("Home"), 1),
        (page.get_by_label("Next pivot").tap, 3),
        (lambda: swipe(-120), 4),
        (lambda: swipe(70, 200), 4),
        (lambda: swipe(120), 3),
        (lambda: page.get_by_label("Pivot", exact=True).select_option(index=0), 1),
    ]
    for act, shown in steps:
        act()
        page.wait_for_selector(f'article[data-number="{shown}"]:visible', timeout=5000)
        assert page.locator("article:visible").count() == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert visit("r.html", java_script_enabled=False).locator("article:visible").count() == 3


@pytest.mark.parametrize("seed", range(9))
def test_no_labels_overlap_on_any_small_problem(seed, multipro, visit):
    """These have parallel sections, depots, closed arcs and, in fast mode, partial trees."""
    record(
        random_problem(seed, 9), "t.mptrace", mode=("thesis", "fast")[seed % 2], start="artificial"
    )
    multipro("replay", "t.mptrace", "--where", "theta>0", "--out", "r.html")
    page = visit("r.html")
    page.emulate_media(media="print")
    assert page.locator("svg:visible").count() > 2 and page.evaluate(OVERLAPS) == []


def test_names_stay_text_in_every_drawing_and_page(multipro, visit):
    problem = read_problem(bundled("activate"))
    stations = (
        replace(problem.stations[0], name="<b>&amp;"),
        replace(problem.stations[1], name=HOSTILE),
    )
    products = (replace(problem.products[0], id='"><i>'),)
    problem = replace(problem, name=HOSTILE, stations=stations, products=products)
    result = record(problem, "t.mptrace", mode="thesis")
    for command in (
        "explain t.mptrace 1 --out p.svg",
        "explain t.mptrace 1 --out p.html",
        "replay t.mptrace --out r.html",
    ):
        assert multipro(*command.split())[0] == 0
    run = Stepper(problem, mode="thesis")
    drawings = [Path("p.svg").read_text("utf-8"), run.basis._repr_svg_(), run.step()._repr_svg_()]
    for drawing in drawings:
        assert "<b>&amp; (+50)" in ElementTree.fromstring(drawing).itertext()
    assert '"><i>' in ElementTree.fromstring(f"<p>{result._repr_html_()}</p>").itertext()
    for page in map(visit, ("p.html", "r.html")):
        assert page.locator("img, b, i").count() == 0 and page.evaluate(OVERLAPS) == []
        assert page.locator("h1").inner_text().startswith(HOSTILE[:-2])


@pytest.mark.parametrize(
    ("paper", "level"), [("A4", ("--hard",)), ("Letter", ("--hard",)), ("A4", ())]
)
def test_a_worksheet_prints_on_one_sheet_with_no_labels_overlapping(paper, level, multipro, visit):
    multipro("worksheet", "--seeds", "1-6", "--out", "out", *level)
    page = visit("out/all-sheets.html")
    assert page.evaluate(OVERLAPS) == []
    sheets = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    assert [re.search(r"--seed (\d+)", sheet.extract_text())[1] for sheet in sheets] == [*"123456"]


def test_what_is_too_large_is_refused_with_a_way_to_narrow_it(multipro, monkeypatch):
    multipro("solve", "example2", "--mode", "thesis", "--trace", "t.mptrace")
    status, _, errors = multipro("replay", "t.mptrace", "--out", "r.html")
    assert status == 2 and "holds 250 pivots" in errors and not Path("r.html").exists()
    monkeypatch.setattr(pivots, "MAX_BYTES", 200_000)
    errors = multipro("replay", "t.mptrace", "--to", "200", "--out", "r.html")[2]
    advice = re.search(r"--from \d+ --to \d+", errors)[0]
    assert not Path("r.html").exists()
    assert multipro("replay", "t.mptrace", *advice.split(), "--out", "r.html")[0] == 0
    assert "Only the arcs that move are drawn" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("explain t.mptrace 1 --out p.png", "a drawing, .svg, or as a page"),
        ("explain t.mptrace 1 --out mine.svg", "not an earlier result"),
        ("replay t.mptrace --out r.svg", "must end in .html"),
        ("replay t.mptrace --out r.html --from 3 --to 2", "no pivots from 3 to 2"),
        ("replay t.mptrace --out r.html --to 5", "the trace has 4"),
        ("replay t.mptrace --out r.html --where case=release", "no such pivot"),
        ("replay t.mptrace --to 2", "add --out"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause, multipro):
    multipro("solve", "promote", "--mode", "thesis", "--trace", "t.mptrace")
    Path("mine.svg").write_text("<svg/>")
    status, _, errors = multipro(*arguments.split())
    assert (status, cause in errors, len([*Path().iterdir()])) == (2, True, 2)


@pytest.mark.parametrize("exhibit", gallery(), ids=lambda exhibit: exhibit.case)
def test_a_stepped_pivot_is_drawn_as_the_recorded_one(exhibit, multipro):
    def strokes(drawing):
        return re.findall('class="arc [^>]*|π[^<]*', drawing)

    problem = read_problem(bundled(exhibit.case))
    record(problem, "t.mptrace", mode="thesis")
    told = Explanation(Replay(read_trace("t.mptrace")), exhibit.pivot)
    stepped = [*Stepper(problem, mode="thesis")][exhibit.pivot - 1]
    assert strokes(stepped._repr_svg_()) == strokes(told._repr_svg_()) != []


def test_the_notebook_runs_and_everything_displays_itself(tmp_path):
    notebook = nbformat.read(REPOSITORY / "docs" / "notebook.ipynb", 4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"]
    basis, step, result, pivot, replayed = shown
    assert "A (+30)" in basis["image/svg+xml"] and "Pivot 1: tree-swap" in step["image/svg+xml"]
    assert f"cost {solve(read_problem(bundled('promote'))).plan.cost:g}" in result["text/html"]
    assert "promoted c1" in pivot["image/svg+xml"] and "Product grain" in replayed["image/svg+xml"]


def test_the_lecturer_s_page_can_be_followed(multipro):
    page = (REPOSITORY / "docs" / "teaching.md").read_text(encoding="utf-8")
    Path("tree.csv").write_text(re.search("```csv\n(.*?)```", page, re.DOTALL)[1])
    commands = re.findall("^multipro ((?:solve|explain|replay) .*)", page, re.M)
    assert [multipro(*shlex.split(command))[0] for command in commands] == [0] * 6
