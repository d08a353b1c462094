"""What a manager asks of the page, in a real browser."""

import io
import math
import re
from dataclasses import replace
from itertools import pairwise

import pytest
from pypdf import PdfReader

from multipro_engine import (
    Problem,
    Product,
    Project,
    Scenario,
    Section,
    Station,
    read_problem,
    study,
)
from multipro_engine.formats import write_starter
from multipro_engine.report.study_report import StudyReport
from pages import centre, column, drawn, named, report_on

STARTER_STATIONS = ["Iron Mine", "Farmland", "Junction", "City", "Port"]


@pytest.fixture
def starter(tmp_path):
    write_starter(tmp_path / "starter")
    return read_problem(tmp_path / "starter")


def long_line(product_count=40, extras=lambda number: ()):
    """Product n sends n tonnes along twelve stations, or the first three of them if n is odd."""
    stations = tuple(
        Station(f"s{n}", f"Halt {chr(65 + n)}", 100 * n, 300 * (n % 2)) for n in range(12)
    )
    sections = tuple(
        Section(f"k{n}", a.id, b.id, 1e6, 1) for n, (a, b) in enumerate(pairwise(stations))
    )
    products = tuple(
        Product(f"p{n}", "s0", "s2" if n % 2 else "s11", n, extras=extras(n))
        for n in range(1, product_count + 1)
    )
    return Problem("line", stations, sections, products)


def choose(page, table, *words):
    rows = page.locator(f"#table-{table} tbody tr")
    for word in words:
        rows = rows.filter(has_text=word)
    rows.first.click()


def test_a_section_lists_its_products_with_their_tonnes(visit):
    page = visit(long_line())
    choose(page, "loads", "k6")
    due = [f"p{n} (Halt A → Halt L)\n{n} t" for n in range(40, 0, -2)]
    assert page.locator("#users li").all_inner_texts() == due
    assert "20 products on it, with 420 t" in page.inner_text("#caption")
    page.click("#users li:nth-child(2) button")
    assert page.input_value("#product") == "p38"
    ends = centre(page, "Halt B"), centre(page, "Halt C")
    page.mouse.click(*((one + other) / 2 for one, other in zip(*ends, strict=True)))
    assert page.locator("#users li").count() == 40


def test_a_route_is_found_by_a_station_that_its_row_skips(visit):
    page = visit(long_line())
    assert not any("Halt G" in route for route in column(page, "routes", 3))
    page.fill("#table-routes input", "halt g")
    assert "of 20 rows" in page.inner_text("#table-routes .count")


def test_a_what_if_shows_the_change_and_the_lines_that_gained_and_lost(visit, starter):
    page = visit(report_on(starter, "section 3=close"))
    assert (drawn(page, "#effects .changed"), named(page)) == (["3"], {"Junction", "Port"})
    # The ore stays behind, and the grain goes round by the city.
    assert (drawn(page, "#effects .gained"), drawn(page, "#effects .lost")) == (
        ["4", "5"],
        [*"123"],
    )
    was, now = ([float(text) for text in column(page, "changes", n)] for n in (2, 3))
    sizes = [abs(one - other) for one, other in zip(was, now, strict=True)]
    assert sizes == sorted(sizes, reverse=True) and len({*sizes}) > 3
    choose(page, "changes", "grain", "Farmland → Junction → Port")
    assert (drawn(page, "#chosen .chosen"), named(page) >= {"Farmland", "Port"}) == (
        ["2", "3"],
        True,
    )
    page.click("#show-effects")
    assert not page.locator("#effects path, #chosen path").count()


@pytest.mark.parametrize(
    ("change", "sections", "stations"),
    [
        ("section 3=+10", ["3"], {"Junction", "Port"}),
        ("section 2 back=close", ["2"], {"Farmland", "Junction"}),
        ("cost 4=9", ["4"], {"Junction", "City"}),
        ("yard Junction=300", [], {"Junction"}),
        ("demand flour=-50%", [], {"Farmland", "City"}),
        ("all demand=-50%", [], set()),
    ],
)
def test_any_change_is_marked_where_it_was_made(change, sections, stations, visit, starter):
    page = visit(report_on(starter, change))
    assert (sorted({*drawn(page, "#effects .changed")}), named(page)) == (sections, stations)


def test_a_row_shows_itself_and_escape_clears_it(visit, starter):
    page = visit(starter)
    choose(page, "routes", "ore", "City")
    assert (drawn(page, "#chosen .chosen"), named(page)) == ([*"145"], {"Iron Mine", "Port"})
    assert "110 t on this one of its 2 routes" in page.inner_text("#caption")
    choose(page, "fleets", "box")
    assert drawn(page, "#chosen .chosen") == [*"2345"]
    assert "200 t on" in page.inner_text("#caption")
    page.keyboard.press("Escape")
    assert not page.locator("#chosen path, .picked, #stations .end").count()


def test_a_reason_shows_the_full_sections_that_it_names(visit, starter):
    page = visit(report_on(starter, "section 3=close"))
    choose(page, "unshipped", "ore", "section 4")
    assert drawn(page, "#chosen .chosen") == ["4"]
    assert named(page) >= {"Junction", "City", "Iron Mine", "Port"}


def test_a_very_short_section_is_zoomed_to_and_both_ends_are_named(visit):
    problem = long_line()
    stations = [*problem.stations]
    stations[7] = replace(stations[7], x=stations[6].x + 0.5, y=stations[6].y)
    page = visit(replace(problem, stations=tuple(stations)))
    choose(page, "loads", "k6")
    assert named(page) == {"Halt G", "Halt H"}
    assert math.dist(centre(page, "Halt G"), centre(page, "Halt H")) > 100


def test_a_sentence_says_what_to_enlarge_first(visit, starter):
    words = visit(starter).inner_text("header")
    assert (
        "First enlarge fleet hopper: each tonne added ships 1 t more and costs 11, for up to 40"
        in words
    )
    assert "Gains do not add up" in words


def test_a_filtered_table_adds_up_what_it_shows(visit):
    page = visit(long_line())
    page.fill("#table-plan input", "halt l")
    total = page.locator("#table-plan tfoot td").all_inner_texts()
    assert total == ["total of these 20", "", "", "420", "420", "0", "4,620"]
    page.fill("#table-plan input", "")
    assert page.locator("#table-plan tfoot td").all_inner_texts()[::3] == ["total", "820", "5,420"]


def test_a_product_that_does_not_exist_is_not_shown(visit):
    page = visit(long_line())
    page.locator("#product").press_sequentially("p350")
    assert not page.locator("#chosen path").count()
    assert page.inner_text("#caption") == "There is no product “p350”."


@pytest.mark.parametrize(
    "rising", [["n/a", "-20", "-3", "1.25", "1.5", "1,200"], ["0,25", "0,5", "9", "1.200,5"]]
)
def test_the_planners_own_numbers_sort_as_numbers(rising, visit):
    page = visit(long_line(len(rising), lambda n: (("margin", rising[-n]),)))
    page.click("#table-plan th:has-text('margin') button")
    assert column(page, "plan", 8) == rising


def test_a_single_track_is_told_with_both_its_ways(visit, starter):
    page = visit(starter)
    choose(page, "loads", "Port", "full")
    assert "Single track, both ways: 450 of 450 t" in page.inner_text("#caption")
    assert page.inner_text("#caption").count(" of 450") == 1


def test_long_names_hide_no_station(visit, starter):
    long = "{} Freight Terminal and Marshalling Yard of the Northern Railway Company"
    stations = tuple(replace(s, name=long.format(s.name)) for s in starter.stations)
    page = visit(replace(starter, stations=stations), (1100, 700))
    names = page.locator("#stations text").all_text_contents()
    assert sorted(name.partition(" Freight")[0] for name in names) == sorted(STARTER_STATIONS)
    frame = page.locator("#map").bounding_box()
    for box in (text.bounding_box() for text in page.locator("#stations text").all()):
        assert frame["x"] <= box["x"] <= frame["x"] + frame["width"] - box["width"]


def printed(page):
    """The words that lie within the sheets."""
    words = []
    for sheet in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages:

        def note(text, placing, own, *_, width=sheet.mediabox.width):
            words.extend([text] * (0 <= own[4] * placing[0] + placing[4] < width - 30))

        sheet.extract_text(visitor_text=note)
    return " ".join(" ".join(words).split())


@pytest.mark.parametrize("size", [(1920, 1080), (800, 600)])
def test_paper_has_the_whole_map_and_every_row_and_column(size, visit, starter):
    stations = tuple(replace(s, name=f"Only{n}OnTheMap") for n, s in enumerate(starter.stations))
    page = visit(replace(starter, stations=stations), size)
    page.add_style_tag(content="#tables, header { display: none }")
    assert len({*re.findall(r"Only\dOnTheMap", printed(page))}) == 5

    def extras(number):
        return tuple((f"heading{n}", f"cell{number}x{n}x") for n in range(20))

    page = visit(long_line(extras=extras), size)
    assert len({*re.findall(r"cell\d+x\d+x", printed(page))}) == 40 * 20
    assert len(column(page, "plan", 1)) == 12


def test_on_a_phone_the_map_is_dragged_and_pinched_and_tables_say_that_they_scroll(visit, starter):
    page = visit(starter, (375, 740), has_touch=True, is_mobile=True)
    page.locator("#map").scroll_into_view_if_needed()
    screen, (x, y) = page.context.new_cdp_session(page), centre(page, "Junction")

    def touch(*moments):
        for number, fingers in enumerate([*moments, []]):
            kind = "touchEnd" if not fingers else "touchMove" if number else "touchStart"
            points = [{"x": x + right, "y": y + down} for right, down in fingers]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def apart():
        return math.dist(centre(page, "Junction"), centre(page, "City"))

    scrolled, before = page.evaluate("scrollY"), apart()
    touch(*([(0, -step)] for step in range(0, 61, 10)))
    assert (centre(page, "Junction")[1], page.evaluate("scrollY")) == (
        pytest.approx(y - 60, abs=1),
        scrolled,
    )
    touch(*([(-step, -60), (step, -60)] for step in range(40, 61, 5)))
    assert apart() == pytest.approx(1.5 * before, rel=0.02)
    page.locator("#table-loads .sideways").wait_for()
    assert page.locator("#table-loads .scroller.goes-on").count() == 1
    assert page.locator("#table-unshipped .sideways").is_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_study_of_closures_has_a_chart_whose_bars_choose_a_case(visit, starter):
    page = visit(StudyReport(study(starter, closures=True)))
    assert "can least afford to lose Junction–Port: shipped -370 t" in page.inner_text("#verdict")
    assert drawn(page, "#effects .changed") == ["3"]
    bars = page.locator("#chart td:nth-child(3) i:first-child").all()
    widths = [bar.bounding_box()["width"] for bar in bars]
    assert [370 * w / widths[0] for w in widths] == pytest.approx([370, 360, 300, 250, 190], abs=2)
    page.click("#chart tbody tr:has-text('Iron Mine')")
    assert drawn(page, "#effects .changed") == ["1"] and "1" in drawn(page, "#effects .lost")


def test_on_a_phone_a_chart_of_many_columns_leaves_room_for_its_names(visit, starter):
    products = tuple(replace(p, priority=1 + n % 2) for n, p in enumerate(starter.products))
    report = StudyReport(study(replace(starter, products=products), closures=True))
    page = visit(report, (375, 740), has_touch=True, is_mobile=True)
    line = page.evaluate("parseFloat(getComputedStyle(document.body).lineHeight)")
    heights = [row.bounding_box()["height"] for row in page.locator("#chart tbody tr").all()]
    assert len(heights) == 5 and max(heights) < 3 * line
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_on_paper_a_chart_of_many_columns_keeps_its_last(visit, starter):
    ore = starter.products[0]
    products = tuple(replace(ore, id=f"p{n}", tonnes=20, priority=n) for n in range(1, 10))
    page = visit(StudyReport(study(replace(starter, products=products), closures=True)))
    page.add_style_tag(content="header, #atlas, #table-cases { display: none !important }")
    assert page.locator("#chart th").all_inner_texts()[11:] == ["change in cost"]
    assert "cost" in printed(page)


def test_on_paper_a_heading_stays_with_its_table_wherever_the_sheet_ends(visit, starter):
    page = visit(StudyReport(study(starter, closures=True)))
    page.add_style_tag(content="header, #atlas, #chart > * { display: none !important }")
    sheets_with_heading = set()
    for gap in range(880, 1011, 10):
        page.add_style_tag(content=f"#chart {{ height: {gap}px }}")
        sheets = [s.extract_text() for s in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]
        (number,) = (n for n, text in enumerate(sheets) if "Closures" in text)
        assert "-370" in sheets[number]
        sheets_with_heading.add(number)
    assert sheets_with_heading == {0, 1}


def test_the_names_of_scenarios_and_projects_stay_text(visit, starter):
    name = "<u>x</u></script>"
    scenarios = (Scenario(name, ("section 5=close",)),)
    problem = replace(starter, scenarios=scenarios, projects=(Project(name, 1, ("section 3=+9",)),))
    page = visit(StudyReport(study(problem, scenarios=True)))
    assert (column(page, "cases", 1), drawn(page, "#effects .changed")) == ([name], ["5"])
    page = visit(StudyReport(study(problem, budget=[0, 1])))
    assert (column(page, "cases", 2), drawn(page, "#effects .gained")) == (["none", name], ["3"])
    assert name in page.inner_text("#verdict") and not page.locator("u").count()
