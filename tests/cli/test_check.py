import re

import pytest

from support import REPOSITORY, problem_path

STARTERS = sorted((REPOSITORY / "tests" / "released").glob("*/starter*"))


def test_check_says_how_each_column_is_read(multipro):
    code, output, _ = multipro("check", problem_path("habits/header-units"))
    assert code == 0
    assert re.search(r"\(Mt[^\n]* capacity +Mt", output)
    assert "900,000 t" in output
    assert output.rstrip().endswith("No doubts.")


def test_a_doubt_fails_only_a_strict_check(multipro, as_json):
    path = problem_path("rolling/one-trip-a-year")
    assert [doubt["kind"] for doubt in as_json("check", path)["doubts"]] == ["one-trip"]
    assert multipro("check", path, "--strict")[0] == 2


@pytest.mark.parametrize("name", ["full", "full.xlsx"])
def test_the_full_starter_has_no_doubts(name, multipro, as_json, tmp_path):
    assert multipro("new", tmp_path / name, "--full")[0] == 0
    checked = as_json("check", tmp_path / name)
    assert (checked["hours"], checked["doubts"], checked["notes"]) == (720, [], [])
    assert "locomotives" in [table["kind"] for table in checked["tables"]]


def test_a_refused_problem_still_shows_its_columns(multipro):
    code, output, errors = multipro("check", problem_path("habits/header-units-trains"))
    assert code == 2
    assert "the sections table" in output
    assert '"tonnes per train" = NUMBER' in errors


def test_a_problem_that_reads_but_cannot_be_solved_fails_the_check(multipro):
    code, output, errors = multipro("check", problem_path("faults/huge-weight"))
    assert code == 2
    assert output.rstrip().endswith("It cannot be solved.")
    assert "product '1' has a weight of 1e+15" in errors


@pytest.mark.parametrize(
    "name", ["example1", "example2", *(p for p in STARTERS if p.stem == "starter")]
)
def test_examples_and_released_problems_have_no_doubts(name, as_json):
    found = as_json("check", name, "--strict")
    assert (found["doubts"], found["notes"]) == ([], [])
    assert as_json("solve", name, "--strict")["doubts"] == []
