"""The file beside the data, in which the user says what could not be guessed."""

import re

import pytest

from multipro_engine import read_problem
from multipro_engine.formats.tables.answers import Answers, TableAnswers, load_answers, save_answers
from multipro_engine.formats.tables.options import OPTIONS
from support import REPOSITORY


def answered(path, text):
    (path / "multipro.toml").write_text(text, encoding="utf-8")
    return path


def test_answers_name_tables_columns_units_and_rows(folder, outcome):
    path = folder(
        sections=None,
        products=None,
        a="p,q,r,s|Alder,Cove,0.3,4",
        b="Alder,Cove,400,2030|Alder,Cove,50,2025",
    )
    answers = """
        [tables."a.csv"]
        kind = "sections"
        columns = {p = "from", q = "to", r = "capacity (kt)", s = "cost"}
        [tables."b.csv"]
        kind = "products"
        columns = {"column A" = "origin", "column B" = "destination", "column C" = "tonnes (t)"}
        only."column D" = 2030
    """
    assert outcome(answered(path, answers)) == (300, 1200)


@pytest.mark.parametrize("written", ["-1", "0", "99999"])
def test_a_number_may_stand_for_no_limit(written, folder, outcome):
    path = folder(
        sections=f"from,to,capacity,cost|Alder,Cove,{written},1",
        products="from,to,tonnes|Alder,Cove,1e6",
    )
    assert outcome(answered(path, f'"no limit" = {written}')) == (1e6, 1e6)


@pytest.mark.parametrize(
    "files",
    [
        {"sections": "A,to,cost|Alder,Cove,4"},
        {"sections": "from,to,km|Alder,Cove,4"},
        {"sections": "from,to,cost,xyz|Alder,Cove,4,100"},
        {"sections": "Section,cost|Alder - Cove,4"},
        {"sections": "from,to,km,cost per km|Alder,Cove,50,0.05"},
        {"products": "from,to,Demand (MT)|Alder,Cove,400"},
        {"products": None, "data": ",Alder,Cove|Alder,,400|Cove,10,"},
        {"closures": "section,reason|1,flood"},
    ],
)
def test_the_line_that_a_remedy_offers_ends_its_doubt(files, folder):
    path = folder(**files)
    (doubt,) = read_problem(path).doubts
    line, heading = re.search(r"put (.+?) under (\[.+?\])", doubt.remedy).groups()
    assert read_problem(answered(path, f"{heading}\n{line}")).doubts == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rate 5", "this is not TOML"),
        ("rat = 5", "unknown option 'rat'; did you mean 'rate'?"),
        ('"days per year" = -3', "'-3' must be a number above 0"),
        ('tables."section.csv".kind = "sections"', "there is no file or sheet 'section.csv'"),
        ('tables."sections.csv".kind = "trains"', "the kind 'trains' must be one of sections"),
        ('tables."sections.csv".columns.cots = "cost"', "no column 'cots'; did you mean 'cost'?"),
        ('tables."sections.csv".columns.cost = "cost (h)"', "cost cannot be in hour"),
        ('tables."sections.csv".only.to = "Elm"', "no row has 'Elm' under 'to', only 'Cove'"),
    ],
)
def test_a_wrong_answer_is_refused(text, cause, folder, refusal):
    message = refusal(answered(folder(), text))
    assert message.startswith("multipro.toml")
    assert cause in message


def test_one_answer_dismisses_all_the_other_tables(folder):
    path = folder(closures="section,reason|1,flood", locomotives="type,haulage|GE,3000")
    assert len(read_problem(path).doubts) == 2
    assert read_problem(answered(path, '"skip other tables" = true')).doubts == ()


def test_the_manual_has_every_option_and_an_example_that_works(folder, outcome):
    manual = (REPOSITORY / "docs" / "tables.md").read_text(encoding="utf-8")
    assert [name for name in OPTIONS if f"`{name}`" not in manual] == []
    path = folder(
        sections=None,
        net="Km post A,to,cost,,mode|Alder,Cove,4,2,rail|Alder,Cove,1,9,road|Cove,Elm,1,1,ferry",
        products="from,to,tonnes|Alder,Cove,4000",
    )
    example = manual.split("```toml")[1].split("```")[0]
    assert outcome(answered(path, example)) == (3000, 12_000)


def test_answers_read_back_as_they_were_saved(tmp_path):
    table = TableAnswers("sections", {'a "b"\n\\ 能力': "capacity (kt)"}, {"year": "2025|2030"})
    answers = Answers({"x.y, sheet [1]": table}, {"rate": 0.05, "currency": "€"})
    assert save_answers(tmp_path / "plan.xlsx", answers).name == "plan.multipro.toml"
    assert load_answers(tmp_path / "plan.xlsx") == answers
