"""Setting and marking homework."""

import csv
import json
import random
import re
from html import unescape
from pathlib import Path

import pytest

from multipro_engine import InputError
from multipro_traces.homework.hand_in import HandIn
from multipro_traces.practice import Practice, Score
from student import Student
from support import REPOSITORY


def do(path, seed, name=None, slips=(), stop_at=None, case=None, hard=False):
    """A student who errs once, or asks for help, at the first question of each of these steps."""
    hand_in, practice = HandIn.open(Path(path), name), Practice.dealt(case, seed, hard=hard)
    student, slips = Student(practice, random.Random(seed)), dict(slips)
    while (question := practice.exercise.question) is not None and question.step != stop_at:
        if question.step in slips:
            hand_in.keep(practice, slips.pop(question.step))
        hand_in.keep(practice, answer := student.choose())
        practice.exercise.answer(answer, Score())
    return Path(path)


def marks(folder="in"):
    with Path(folder, "marks.csv").open(encoding="utf-8-sig") as file:
        rows = csv.DictReader(file)
        assert len({*rows.fieldnames}) == len(rows.fieldnames)
        return {row["student"]: row for row in rows}


def test_each_step_is_judged_afresh(multipro):
    do("in/a.jsonl", 1, "Ada", case="promote")
    do("in/sub/b.txt", 2, "=Bo()", {"θ": "9999", "case": None, "leaves": "what?"}, case="promote")
    do("in/cy.jsonl", 3, stop_at="θ", case="promote")
    do("in/d.jsonl", 3, "Di", {"Q": "77"}, case="promote", hard=True)
    status, out, errors = multipro("mark", "in")
    steps = ("prices", "enters", "θ", "leaves", "case", "promotion", "Q", "right", "out of")
    assert {name: [row[step] for step in steps] for name, row in marks().items()} == {
        "Ada": ["2", "1", "1", "1", "1", "1", "", "7", "7"],
        "'=Bo()": ["2", "1", "0", "1", "0", "1", "", "5", "7"],
        "cy": ["2", "1", "0", "0", "0", "0", "", "3", "7"],
        "Di": ["2", "1", "1", "1", "1", "1", "3", "17", "18"],
    }
    assert status == 0 and re.search(r"cy +seed 3 promote +3/7 +θ 0/1, leaves 0/1,", out)
    assert "cy.jsonl: stopped at the step θ; same seed as d.jsonl" in errors
    assert multipro("mark", "in")[1] == out


def test_no_score_in_a_file_is_trusted_and_a_second_sitting_is_no_first_try(as_json):
    path = do("in/a.jsonl", 1, "Ada", {"prices": "0"}, "enters", "promote")
    do(path, 1, case="promote")
    lines = [
        json.loads(line) | {"right": True, "score": 7} for line in path.read_text().splitlines()
    ]
    path.write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    assert as_json("mark", "in")[0]["steps"]["prices"] == {"right": 1, "asked": 2}


def test_a_damaged_file_does_not_stop_the_rest(as_json):
    sound = do("in/sound.jsonl", 1, "Ada", case="promote").read_bytes()
    header, *lines = sound.splitlines(keepends=True)
    damaged = {
        "cut": sound[: -len(lines[-1]) // 2],
        "holed": header + lines[0] + b"\0\0\n" + b"".join(lines[2:]),
        "utf16": sound.decode().encode("utf-16"),
        "empty": b"",
        "binary": bytes(range(256)),
        "deep": header + b"[" * 100_000,
        "newer": sound.replace(b'"format": 1', b'"format": 2'),
        "case": sound.replace(b'"promote"', b'["promote"]'),
        "seed": sound.replace(b'"seed": 1', b'"seed": -1'),
        "name": sound.replace(b'"Ada"', b'"\\ud800\\u001b"'),
    }
    for name, content in damaged.items():
        Path("in", name).write_bytes(content)
    found = {each["file"]: (each["right"], each["asked"]) for each in as_json("mark", "in")}
    whole = dict.fromkeys(("sound.jsonl", "utf16", "name"), (7, 7))
    assert found == dict.fromkeys(damaged, (0, 0)) | whole | {"cut": (6, 7), "holed": (1, 7)}
    assert "not marked" in marks()["binary"]["note"]


def test_no_other_file_is_replaced(multipro):
    Path("essay.txt").write_text("Mine")
    with pytest.raises(InputError, match=r"essay\.txt: it is not a file that"):
        HandIn.open(Path("essay.txt"), None)
    do("in/a.jsonl", 1)
    Path("in/marks.csv").write_text("student,essay\nAda,9\n")
    status, out, errors = multipro("mark", "in")
    assert (status, "not an earlier result" in errors, "total" in out) == (2, True, True)
    assert (Path("essay.txt").read_text(), marks()["Ada"]["essay"]) == ("Mine", "9")


def test_a_key_never_loses_the_seeds_of_the_sheets_beside_it(multipro):
    statuses = [multipro("worksheet", "--seeds", s, "--out", "a")[0] for s in ("1", "2", "1-2")]
    assert statuses == [0, 2, 0] and "Seed 1:" in Path("a/key.html").read_text("utf-8")


def test_the_documented_file_is_one_that_can_be_marked(as_json):
    page = (REPOSITORY / "docs" / "practice.md").read_text(encoding="utf-8")
    Path("in").mkdir()
    Path("in/a").write_text(re.search("```json\n(.*?)```", page, re.DOTALL)[1])
    (mark,) = as_json("mark", "in")
    assert (mark["student"], mark["seed"], mark["notes"]) == (
        "Ada Silva",
        7,
        ["stopped at the step prices"],
    )


def text_of(markup):
    return " ".join(unescape(re.sub("<style.*?</style>|<[^>]*>", " ", markup, flags=re.S)).split())


@pytest.mark.parametrize("level", [(), ("--hard",)])
def test_the_key_has_the_right_answers_and_the_sheets_do_not(level, multipro):
    assert multipro("worksheet", "--seeds", "8-10,2", "--out", "out", *level)[0] == 0
    names = ["all-sheets", "key", "seed-02", "seed-08", "seed-09", "seed-10"]
    assert sorted(path.stem for path in Path("out").iterdir()) == names
    keys = re.split("Seed (?=\\d+:)", text_of(Path("out/key.html").read_text("utf-8")))[1:]
    for seed, key in zip((8, 9, 10, 2), keys, strict=True):
        sheet = text_of(Path(f"out/seed-{seed:02}.html").read_text("utf-8"))
        assert " ".join(["practice --seed", str(seed), *level, "--hand-in"]) in sheet
        assert (
            "π" not in sheet and "price of 2M" not in sheet and ("← root" in sheet) != bool(level)
        )
        practice = Practice.dealt(None, seed, hard=bool(level))
        student = Student(practice, random.Random(0))
        while (question := practice.exercise.question) is not None:
            answers = student.right_answers()
            if question.step in ("enters", "leaves", "case", "promotion"):
                assert all(answer in key for answer in answers)
            elif question.step == "θ":
                assert f" {float(answers[0]):g} " in key
            practice.exercise.answer(student.choose(), Score())
            if question.step in ("prices", "Q"):
                assert " ".join(practice.exercise.confirmed[-1].split()) in key


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("worksheet --seeds 9-3 --out a", "9-3 runs backwards"),
        ("worksheet --seeds 1..4 --out a", "write a range such as 1-40"),
        ("worksheet --seeds 1-99999999999 --out a", "at most 1,000"),
        ("worksheet example1 --seeds 1 --out a", "unknown case"),
        ("practice --hand-in a", "needs the --seed"),
        ("practice --seed 1 --hand-in a", "needs a terminal"),
        ("mark a", "no such folder"),
        ("mark . --out a.pdf", "saved as .csv or .xlsx"),
    ],
)
def test_bad_arguments_are_refused_and_write_nothing(arguments, cause, multipro):
    status, _, errors = multipro(*arguments.split())
    assert (status, cause in errors, [*Path().iterdir()]) == (2, True, [])
