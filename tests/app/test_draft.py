import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from multipro_engine import InputError, read_problem, solve
from multipro_engine.formats import write_problem
from multipro_engine.model import Bundle, Problem, Product, Section, Station
from multipro_fixtures import bundled, bundled_names
from multipro_tui.panes.cell_edits import pasted_into, typed_into
from multipro_tui.panes.draft_faults import draft_faults
from multipro_tui.panes.problem_tables import Place, table_kinds, table_of
from multipro_tui.runs import editing
from multipro_tui.runs.draft import Draft
from multipro_tui.runs.editing import DraftFile, DraftHistory
from support import oracle, random_problem

SPREAD = Problem(
    "spread",
    tuple(map(Station, "ABC")),
    (Section("1", "A", "B", cost=1, bundle="x"), Section("2", "A", "C", cost=-2, bundle="x")),
    (Product.among("oil", {"A": 5, "B": -2, "C": -3}), Product.among("none", {})),
    bundles=(Bundle("x", 4),),
)


def drafted(name):
    return Draft.of(read_problem(bundled(name)))


def content(problem):
    arrays = [{k: v.tolist() for k, v in d.items()} for d in (problem.costs, problem.limits)]
    parts = ("stations", "sections", "products", "wagons", "bundles", "locomotives")
    return [*(getattr(problem, part) for part in parts), problem.hours, *arrays]


def place_of(draft, kind, row, heading):
    table = table_of(draft, kind, shows_all=True)
    return Place(kind, row, [*map(table.heading, range(table.column_count))].index(heading))


def typed(draft, kind, row, heading, text):
    return typed_into(table_of(draft, kind), place_of(draft, kind, row, heading), text).draft


def shown(draft, kind):
    table = table_of(draft, kind)
    columns = range(table.column_count)
    return [[table.cell(row, column).text for column in columns] for row in range(len(table.rows))]


@pytest.mark.parametrize("name", bundled_names())
def test_a_draft_that_is_not_edited_is_the_same_problem(name):
    problem = read_problem(bundled(name))
    assert list(draft_faults(Draft.of(problem))) == []
    assert content(Draft.of(problem).to_problem()) == content(problem)


def test_bundles_and_supplies_are_shown_kept_and_edited():
    draft = Draft.of(SPREAD)
    assert table_kinds(draft)[-2:] == ["supplies", "bundles"]
    assert content(draft.to_problem()) == content(SPREAD)
    draft = typed(draft, "supplies", 0, "tonnes", "7")
    assert (list(draft_faults(draft)), draft.to_problem().products[0].surplus) == ([], 0)
    draft = typed(typed(draft, "supplies", 1, "tonnes", "-4"), "products", 0, "id", "gas")
    problem = typed(typed(draft, "bundles", 0, "id", "y"), "sections", 0, "cost", "-1").to_problem()
    assert problem.products[0] == Product.among("gas", {"A": 7, "B": -4, "C": -3})
    assert problem.sections[0] == Section("1", "A", "B", cost=-1, bundle="y")
    with pytest.raises(InputError, match="Change them in Supplies"):
        typed(draft, "products", 0, "tonnes", "9")


@pytest.mark.parametrize("seed", range(10))
def test_the_tables_show_the_costs_and_limits_that_the_solver_uses(seed):
    problem = random_problem(seed)
    sections = tuple(replace(s, length=1.5 * n) for n, s in enumerate(problem.sections))
    products = (replace(problem.products[0], rate=0.25), *problem.products[1:])
    problem = replace(problem, sections=sections, products=products)
    draft, unlimited = Draft.of(problem), np.full(len(sections), math.inf)
    for column, product in enumerate(products, 1):
        costs = [float(row[column].rstrip("*")) for row in shown(draft, "costs")]
        limits = [float(row[column].replace("∞", "inf")) for row in shown(draft, "limits")]
        assert costs == problem.costs_of(product).tolist()
        assert limits == problem.limits.get(product.id, unlimited).tolist()


def test_a_problem_typed_from_nothing_is_the_one_that_its_files_give():
    draft = Draft()
    for kind, cells in {
        "sections": "Town\tMill\t60\t2\tone-way\nMill\tPort\t\t1\to",
        "wagons": "20",
        "products": "Town\tMill\t30\t1\t1\t2\nTown\tPort\t50",
        "limits": "\t\t\n\tunlimited\n\t40",
    }.items():
        draft = pasted_into(table_of(draft, kind), Place(kind, 0, 1), cells).draft
    for kind, row, id in (
        ("wagons", 0, "hopper"),
        ("products", 0, "ore"),
        ("products", 1, "grain"),
    ):
        draft = typed(draft, kind, row, "id", id)
    assert content(draft.to_problem()) == content(read_problem(bundled("release-promote")))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("2,5", 2.5),
        ("1.125", 1.125),
        ("1,250.5", 1250.5),
        ("3/4", 0.75),
        (" 1e3 ", 1000),
        ("Unlimited", math.inf),
        ("", math.inf),
    ],
)
def test_numbers_as_people_type_them(text, number):
    draft = typed(drafted("activate"), "sections", 0, "capacity", text)
    assert draft.sections[0].capacity == number


@pytest.mark.parametrize(
    ("kind", "heading", "text", "cause"),
    [
        ("sections", "capacity", "lots", "'lots' is not a number, nor the word unlimited."),
        ("sections", "capacity", "nan", "'nan' is not a number"),
        ("sections", "capacity", "1/0", "'1/0' is not a number"),
        ("sections", "capacity", "1,250", "'1,250' could be 1.25 or 1250."),
        ("sections", "capacity", "1.250", "'1.250' could be 1.25 or 1250."),
        ("sections", "cost", "-2", "'-2' is negative"),
        ("sections", "cost", "inf", "'inf' is not a number."),
        ("sections", "cost", "1e999", "beyond the limit"),
        ("sections", "direction", "up", "'up' must be both, shared or one-way."),
        ("products", "id", "grain", "There is already a product 'grain'."),
        ("products", "id", "", "An id cannot be empty."),
        ("products", "wagon", "box|hoper", "There is no wagon 'hoper'; did you mean 'hopper'?"),
        ("products", "wagon", "tank", "There is no wagon 'tank'; add it to Wagons first."),
        ("limits", "ore", "-1", "'-1' is negative"),
        ("costs", "section", "9", "Sections are changed in Sections."),
    ],
)
def test_bad_text_is_refused_with_its_cause(kind, heading, text, cause):
    with pytest.raises(InputError) as raised:
        typed(drafted("row-swap"), kind, 0, heading, text)
    assert cause in str(raised.value)


def test_a_products_own_cost_stays_while_its_others_follow_the_section():
    draft = typed(drafted("promote"), "costs", 0, "coal", "7")
    draft = Draft.of(draft.to_problem())
    draft = typed(typed(draft, "sections", 0, "cost", "4"), "sections", 1, "cost", "5")
    assert [row[1:] for row in shown(draft, "costs")] == [["7*", "4"], ["5", "5"], ["3", "3"]]
    assert [row[4] for row in shown(draft, "sections")] == ["4*", "5", "3"]
    assert typed(draft, "costs", 0, "coal", "").to_problem().costs == {}


def test_limits_stay_with_their_section_and_product():
    draft = drafted("promote").without_part("sections", 0).without_part("products", 1)
    draft = typed(draft, "products", 0, "id", "coke")
    draft = pasted_into(
        table_of(draft, "sections"), Place("sections", 2, 1), "Port\tBay\t\t1"
    ).draft
    problem = draft.to_problem()
    assert [section.id for section in problem.sections] == ["2", "3", "4"]
    assert content(problem)[-1] == {"coke": [math.inf, 30, math.inf]}


def test_a_mistyped_station_is_pointed_out_and_goes_when_it_is_mended():
    draft = drafted("promote")
    slip = typed_into(table_of(draft, "sections"), Place("sections", 0, 2), "port")
    assert slip[1:] == ("'port' is a new station; did you mean 'Port'?", True)
    assert typed(slip.draft, "sections", 0, "to", "Port").stations == draft.stations


def test_mending_a_misspelt_station_ends_its_doubt():
    Path("sections.csv").write_text("from,to,cost\nAlder,Birch,1\nBrich,Cove,1\n")
    Path("products.csv").write_text("origin,destination,tonnes\nAlder,Cove,5\n")
    draft = Draft.of(read_problem("sections.csv"))
    assert [d.kind for d in typed(draft, "sections", 0, "cost", "2").doubts] == ["misspelt-station"]
    assert typed(draft, "sections", 1, "from", "Birch").to_problem().doubts == ()


def test_a_station_is_renamed_everywhere_and_may_be_typed_by_its_name():
    draft = typed(typed(drafted("promote"), "stations", 1, "id", "P"), "stations", 1, "name", "Bay")
    draft = typed(draft, "sections", 1, "to", "Bay")
    assert [section.head for section in draft.sections] == ["P", "P", "P"]
    assert [row[2] for row in shown(draft, "products")] == ["Bay", "Bay"]


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("wagons", "Product 'ore' uses wagon 'hopper'"), ("stations", "Section '1' uses station")],
)
def test_what_is_in_use_is_not_removed(kind, cause):
    with pytest.raises(InputError, match=cause):
        drafted("row-swap").without_part(kind, 0)


@pytest.mark.parametrize(
    ("edit", "mend_at", "cause"),
    [
        (("products", 1, "tonnes", ""), ("products", 1, "tonnes"), "Product grain needs"),
        (("sections", 1, "from", "Hill"), ("sections", 1, "to"), "ends of section '2' must differ"),
        (("products", 0, "origin", "Port"), ("products", 0, "destination"), "must differ"),
        (("sections", 2, "cost", ""), ("sections", 2, "cost"), "Section '3' needs a cost"),
        (("products", 1, "rate", "2"), ("sections", 0, "length"), "product 'grain' has a rate"),
        (("wagons", 0, "id", "box"), ("wagons", 0, "capacity"), "Wagon box needs"),
    ],
)
def test_a_fault_names_the_cell_that_mends_it(edit, mend_at, cause):
    draft = typed(drafted("promote"), *edit)
    fault = next(draft_faults(draft))
    assert fault.place == place_of(draft, *mend_at)
    assert cause in fault.cause


def test_a_refused_paste_names_its_line():
    table = table_of(drafted("promote"), "sections")
    with pytest.raises(InputError, match=r"because of line 2\. 'x' is not a number"):
        pasted_into(table, Place("sections", 0, 3), "1\t2\r\nx\t3\r\n")
    with pytest.raises(InputError, match="past the last column"):
        pasted_into(table, Place("sections", 0, 6), "1\t2")


@pytest.mark.parametrize(
    ("kind", "query", "found"),
    [
        ("sections", "3", (2, 0)),
        ("sections", "6->3", (5, 0)),
        ("costs", "p4 3→1", (1, 4)),
        ("costs", "p20", (0, 20)),
        ("products", "Atlantis", None),
    ],
)
def test_finding_a_row(kind, query, found):
    place = table_of(drafted("example1"), kind).find(query, Place(kind))
    assert (place and place[1:]) == found


@pytest.mark.parametrize("seed", range(12))
def test_after_any_edits_a_draft_without_faults_saves_and_solves(seed, tmp_path):
    rng, draft = random.Random(seed), Draft.of(random_problem(seed))
    texts = ["", "1", "2", "3", "0", "7.5", "=1+1", "007", "box", "[b]x", "shared", "unlimited"]
    for _ in range(150):
        table = table_of(draft, rng.choice(table_kinds(draft)))
        place = Place(
            table.kind, rng.randint(0, len(table.rows)), rng.randrange(table.column_count)
        )
        try:
            edited = typed_into(table, place, rng.choice(texts)).draft
            if rng.random() < 0.08 and place.row < len(table.rows):
                edited = draft.without_part(table.rows_kind, place.row)
        except InputError:
            continue
        assert len(shown(edited, table.kind)) == len(edited.parts(table.rows_kind))
        if not any(draft_faults(edited)):
            draft = edited
    problem = draft.to_problem()
    write_problem(problem, tmp_path / "saved")
    plan = solve(read_problem(tmp_path / "saved")).plan
    assert (plan.cost, plan.unserved) == pytest.approx(oracle(problem))


def test_a_large_draft_keeps_fewer_steps_to_undo(monkeypatch):
    draft = drafted("promote")
    monkeypatch.setattr(editing, "MAX_UNDO_SIZE", 3 * draft.size)
    history = DraftHistory(draft)
    for step in range(9):
        history.change(typed(history.draft, "products", 0, "tonnes", str(step)), step)
    assert [history.undo() for _ in range(4)] == [8, 7, 6, None]
    assert history.draft.products[0].tonnes == 5


def test_only_the_workbook_last_saved_is_replaced_and_only_while_it_is_untouched():
    first, second = (read_problem(bundled(name)) for name in ("promote", "release"))
    Path("mine.xlsx").write_bytes(b"a planner's own")
    file = DraftFile("mine")
    with pytest.raises(InputError, match="already exists"):
        file.save(first, Path("mine.xlsx"))
    path = file.suggested_path()
    for problem in (first, second):
        file.save(problem, path)
        assert content(read_problem("mine-2.xlsx")) == content(problem)
    path.write_bytes(b"changed in a spreadsheet")
    with pytest.raises(InputError, match="already exists"):
        file.save(first, path)
    assert file.suggested_path() != path
    assert path.read_bytes() == b"changed in a spreadsheet"
    assert Path("mine.xlsx").read_bytes() == b"a planner's own"


def test_a_save_that_fails_leaves_the_earlier_one(monkeypatch):
    def fail(problem, path):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    problem, file = read_problem(bundled("promote")), DraftFile("mine")
    file.save(problem, Path("mine.xlsx"))
    monkeypatch.setattr(editing, "write_problem", fail)
    with pytest.raises(InputError, match="No space left"):
        file.save(problem, Path("mine.xlsx"))
    assert content(read_problem("mine.xlsx")) == content(problem)
    assert [path.name for path in Path().glob("*.xlsx")] == ["mine.xlsx"]


@pytest.mark.parametrize(
    ("kind", "heading", "text", "field", "value"),
    [
        ("sections", "gauge", "Larga/1000", "gauges", ("broad", "metre")),
        ("sections", "mode", "Ferrovia", "mode", "rail"),
        ("sections", "mode", "Truck", "mode", "road"),
        ("sections", "locomotive", "light", "locomotive", "light"),
        ("wagons", "empties", "p", "empties", "pool"),
        ("wagons", "empties", "", "empties", ""),
        ("locomotives", "availability", "92.5%", "availability", 0.925),
        ("locomotives", "count", "", "count", math.inf),
        ("stations", "through", "não", "through", "no"),
    ],
)
def test_rolling_stock_is_typed_as_in_files(kind, heading, text, field, value):
    problem = typed(drafted("two-gauges"), kind, 0, heading, text).to_problem()
    assert getattr(problem.parts(kind)[0], field) == value


@pytest.mark.parametrize(
    ("kind", "heading", "text", "cause"),
    [
        ("wagons", "availability", "90", "write it as 0.9 or 90%"),
        ("wagons", "empties", "x", "must be return or pool"),
        ("sections", "locomotive", "havy", "did you mean 'heavy'"),
        ("options", "value", "0", "more than 0 hours"),
    ],
)
def test_bad_rolling_stock_is_refused(kind, heading, text, cause):
    with pytest.raises(InputError, match=cause):
        typed(drafted("two-gauges"), kind, 0, heading, text)


def test_an_edited_time_is_not_repeated_as_it_was():
    assert typed(drafted("two-gauges"), "sections", 0, "time", "7").sections[0].extras == (
        ("time", "7"),
    )
