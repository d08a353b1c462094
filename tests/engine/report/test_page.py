"""The page, in a real browser."""

import math
from dataclasses import replace

import pytest

from multipro_engine import InputError, Problem, Product, Section, Station, read_problem, solve
from multipro_engine.model import Doubt
from multipro_engine.report.page import save_report
from pages import centre, column, report_on
from support import problem_path


def corner(degrees_north):
    """One section runs two degrees east, and the next one degree north."""
    places = {"Alder": (0, 0), "Birch": (2, 0), "Cove": (2, 1)}
    stations = tuple(Station(n, "", 10 + x, degrees_north + y) for n, (x, y) in places.items())
    sections = (Section("1", "Alder", "Birch", 30, 1), Section("2", "Birch", "Cove", 10, 1))
    products = (Product("ore", "Alder", "Cove", 15), Product("salt", "Alder", "Birch", 15))
    return Problem("corner", stations, sections, products)


def test_example2_has_its_verdict_map_and_sorting_tables(visit):
    problem = read_problem(problem_path("example2"))
    page = visit(problem)
    assert "optimal: cost 359,852, 755 t shipped" in page.inner_text("#verdict")
    assert not page.locator("#doubts").count() and page.locator("#show-empties").is_hidden()
    assert page.locator("#sections path").count() == len(problem.sections)
    full = page.locator("#sections .full").all_text_contents()
    assert [words.split()[1] for words in full] == ["54", "91"]
    page.click("#table-plan th:has-text('cost') button")
    # Table 5.12.
    assert column(page, "plan", 7)[:3] == ["130,900", "73,780", "40,920"]
    page.click("#table-plan th:has-text('cost') button")
    assert column(page, "plan", 7)[:2] == ["5,670", "13,400"]
    page.click("#table-plan th:has-text('product') button")
    assert column(page, "plan", 1) == [str(number) for number in range(1, 11)]


def test_a_long_table_sorts_and_filters_the_rows_that_it_does_not_show(visit):
    problem = read_problem(problem_path("example2"))
    loads = [arc.load for arc in solve(problem).plan.arcs if arc.load]
    page = visit(problem)
    assert len(column(page, "loads", 4)) < len(loads)
    page.click("#table-loads th:nth-child(4) button")
    assert float(column(page, "loads", 4)[0]) == max(loads)
    page.fill("#table-loads input", "FULL")
    assert sorted(column(page, "loads", 1)) == ["54", "91"]
    page.fill("#table-loads input", "")
    page.click("#table-loads .more")
    assert list(map(float, column(page, "loads", 4))) == sorted(loads, reverse=True)


def test_the_map_is_in_proportion_and_zooms_and_shows_what_is_chosen(visit):
    page = visit(corner(59.5))
    alder, birch, cove = (centre(page, name) for name in ("Alder", "Birch", "Cove"))
    # At 60° north, two degrees of longitude are as long as one of latitude.
    assert birch[0] - alder[0] == pytest.approx(birch[1] - cove[1], rel=0.01)
    assert birch[0] > alder[0]
    widths = [line.get_attribute("stroke-width") for line in page.locator("#sections path").all()]
    assert list(map(float, widths)) == pytest.approx([1 + 9, 1 + 9 * 10 / 25])
    page.click("#zoom-out")
    zoomed = math.dist(centre(page, "Alder"), centre(page, "Birch"))
    assert zoomed == pytest.approx(math.dist(alder, birch) / 1.6, rel=0.01)
    page.fill("#product", "ore")
    assert page.locator("#chosen .chosen").count() == 2
    assert "10 t shipped on 1 route, 5 t unshipped" in page.inner_text("#caption")
    page.click("#table-bottlenecks tbody tr")
    assert page.locator("#chosen .chosen").count() == 1
    assert "Birch → Cove: 10 of 10 t" in page.inner_text("#caption")
    page.click("#whole")
    assert not page.locator("#chosen path").count()


def test_empties_have_a_layer_and_a_chosen_run_is_shown(visit):
    problem = read_problem(problem_path("rolling/back-load"))
    products = tuple(replace(product, wagons=("<b>",)) for product in problem.products)
    page = visit(
        replace(problem, wagons=(replace(problem.wagons[0], id="<b>"),), products=products)
    )
    assert page.locator("#empties-key").is_hidden()
    page.click("#show-empties")
    assert page.inner_text("#empties-key") == "50 empty wagons"
    assert page.locator("#empties path").count() == 1
    page.click("#table-empty-runs tbody tr")
    assert page.locator("#chosen .chosen").count() == 1
    assert page.inner_text("#caption") == "Empty <b>, Port → Farm: 50 wagons."
    assert (column(page, "fleets", 2), page.locator("b:not(#users b)").count()) == (["8.5"], 0)


def test_names_stay_text(visit):
    bold, script, comment = "<b>x</b>", "</script><script>alert(1)</script>", "<!--$title&amp;"
    section = Section(comment, bold, script, 4, 1, extras=((bold, script),))
    stations, product = (Station(bold), Station(script)), Product(script, bold, script, 9)
    doubt = Doubt("test", bold, script, comment)
    page = visit(Problem(script, stations, (section,), (product,), doubts=(doubt,)))
    assert (page.locator("b:not(#users b)").count(), page.locator("script").count()) == (0, 2)
    assert page.inner_text("#verdict").startswith(script)
    assert str(doubt) in page.locator("#doubts li").all_inner_texts()
    assert column(page, "routes", 3) == [f"{bold} → {script}"]
    assert (column(page, "loads", 1), column(page, "loads", 9)) == ([comment], [script])
    assert set(page.locator("#stations text").all_text_contents()) == {bold, f"{script[:25]}…"}


def test_only_an_earlier_page_is_replaced(tmp_path):
    path = tmp_path / "plan.html"
    for name in ("first", "second"):
        save_report(report_on(replace(corner(0), name=name)), path)
    assert "second is optimal" in path.read_text(encoding="utf-8")
    path.write_text("<p>mine")
    with pytest.raises(InputError, match="is not an earlier result"):
        save_report(report_on(corner(0)), path)
    assert path.read_text() == "<p>mine"
