"""Tables as planners keep them. Each habit has a sample in `problems/habits`, and other forms."""

import pytest

from multipro_engine import read_problem, solve
from multipro_engine.analysis.doubts import doubts_about
from support import problem_path

SAMPLES = {
    "directed-list": (100, 400),
    "header-units": (900_000, 3_600_000),
    "units-row": (400, 1600),
    "capacity-ignored": (100, 400),
    "wrapped-heading.xlsx": (150, 750),
    "return-in-name.xlsx": (150, 750),
    "strict.xlsx": (150, 750),
    "merged-tonnes.xlsx": (400, 1600, "merged-cells"),
    "merged-tonnes.xls": (2000, 8000, "merged-cells"),
    "volume-column": (400, 1600, "ignored-column"),
    "weight-column": (400, 1600, "ignored-column"),
    "fleets-sheet.xlsx": (400, 1600, "unused-fleet"),
    "fleet-unused": (400, 1600, "unused-fleet"),
    "station-typo": (100, 2000, "misspelt-station"),
    "placeholder-cost": (400, 400 + 300 * 99999999, "placeholder-cost"),
    "gauge": (0, 0),
    "yard-capacity": (400, 150 * 2 + 250 * 5),
    "total-row": (400, 1600),
    "diagonal-zero": (400, 1600),
    "product-twice": (200, 800),
    "od-matrix": (410, 1640),
    "up-down-capacity": (400, 1600),
    "long-costs": (100, 440),
    "distance-and-rate": (400, 2620),
    "other-names": (250, 17_250, "cost-stand-in"),
    "sections-in-series": (200, 300),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_read_as_its_author_meant(name, outcome):
    assert outcome(problem_path(f"habits/{name}")) == SAMPLES[name]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("header-units-trains", ["tonnes per train", "needs a length"]),
        ("uncalculated-formula.xlsx", ["open the workbook in a spreadsheet program and save it"]),
        ("percent-cell.xlsx", ["'50%' is not a number"]),
    ],
)
def test_a_sample_that_cannot_be_read_safely_is_refused(name, words, refusal):
    message = refusal(problem_path(f"habits/{name}"))
    assert all(word in message for word in words)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("directed-list", "each row is one-way"),
        ("total-row", "row 3: skipped as a total"),
        ("diagonal-zero", "skipped 1 row whose origin is the destination"),
        ("up-down-capacity", "'Capacity (up)': read as the capacity from `from` to `to`"),
    ],
)
def test_what_is_skipped_or_assumed_is_noted(name, note):
    notes = []
    read_problem(problem_path(f"habits/{name}"), warn=notes.append)
    assert len(notes) == 1
    assert note in notes[0]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("station-typo", ["row 3, column 'from'", "'Brich' and 'Birch'"]),
        ("placeholder-cost", ["section '2'", "300 t ride at a cost of 99,999,999"]),
    ],
)
def test_a_doubt_has_its_place_and_remedy(name, words):
    problem = read_problem(problem_path(f"habits/{name}"))
    (doubt,) = doubts_about(problem, solve(problem, method="highs").plan)
    assert all(word in str(doubt) for word in words)
