import csv
import errno
import math
import random

import numpy as np
import openpyxl
import pytest

from multipro_engine.formats import Sheet, read_problem, write_problem, write_results, write_starter
from multipro_engine.formats import names as spelling
from multipro_engine.model import Bundle, Problem, Product, Section, Station, Wagon
from multipro_engine.support.errors import InputError
from support import oracle, problem_path, random_problem

either_form = pytest.mark.parametrize("name", ["saved", "saved.xlsx"])

AWKWARD_NAMES = [
    *("=1+1", "007", "1.250", "1.0", "-5", "@a", "1-2", "Mar-1", "1e5", "TRUE", "#N/A", "a|b"),
    *('say "hi", twice', "a;=1+1", "two\nlines", "a\rb", "a\tb", " padded ", " ", "\0", "\x1a"),
    *("'007", "'s-Hertogenbosch", '="x"', "\\u{20}", "_x000D_", "x005F_", "e\u0301", "é", "東京"),
    *("section", "id", "Trecho", "sep=;", "unlimited", "a", "A", "12345678901234567890"),
]
RESULTS = [
    Sheet("plan", ("product", "tonnes"), [("=1+1", 1.125), ("007", 3), ("São Paulo", None)]),
    Sheet("loads", ("section", "capacity"), [("7", math.inf), ("1-2", -0.5)]),
]


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@either_form
@pytest.mark.parametrize("seed", range(8))
def test_a_random_problem_comes_back_exactly(seed, name, tmp_path, content):
    warnings, problem = [], random_problem(seed)
    write_problem(problem, tmp_path / name)
    assert content(read_problem(tmp_path / name, warn=warnings.append)) == content(problem)
    assert warnings == []


@either_form
def test_awkward_names_and_numbers_come_back_exactly(name, tmp_path, content):
    ids = AWKWARD_NAMES
    ends = list(zip(ids, ids[1:] + ids[:1], strict=True))
    amounts = np.resize([1.125, 0.1 + 0.2, 1e15, 5e-324, 1 / 3, 0], len(ids))
    problem = Problem(
        "awkward",
        tuple(Station(id, id, -1.125, 0) for id in ids),
        tuple(Section(tail, tail, head, bundle=head) for tail, head in ends),
        (
            *(Product(tail, tail, head, 1.125, (tail, head)) for tail, head in ends),
            Product.among("nothing", {}),
        ),
        tuple(Wagon(id, math.inf, 2.125) for id in ids),
        costs=dict.fromkeys([*ids, "nothing"], -amounts),
        limits={"007": amounts, "a": np.full(len(ids), math.inf)},
        bundles=tuple(Bundle(id, 1e300) for id in ids),
    )
    write_problem(problem, tmp_path / name)
    assert content(read_problem(tmp_path / name)) == content(problem)


def test_any_text_survives_escaping_and_guarding():
    rng = random.Random(1)
    pieces = [*"'=\"\\ \n\t07.-e\u0301\u200b\0}{x", "\\u{", "\xa0", "_x0041_", "\ufeff"]
    for _ in range(20_000):
        name = "".join(rng.choices(pieces, k=rng.randint(1, 5)))
        escaped = spelling.escape(name)
        for cell in (escaped, spelling.guard(escaped)):
            assert spelling.unescape(spelling.unguard(cell)) == name


def test_only_the_columns_in_use_are_written(tmp_path):
    write_problem(read_problem(problem_path("awkward/thirds")), tmp_path / "saved")
    headers = {
        name: text.decode("utf-8-sig").splitlines()[0] for name, text in files_in(tmp_path).items()
    }
    assert headers == {
        "sections.csv": "id,from,to,capacity,cost",
        "products.csv": "id,origin,destination,tonnes",
    }


@either_form
def test_the_starter_solves_and_is_never_written_over(name, tmp_path):
    write_starter(tmp_path / "new" / name)
    problem = read_problem(tmp_path / "new" / name)
    assert all(station.name for station in problem.stations)
    assert oracle(problem)[1] == pytest.approx(40)
    before = files_in(tmp_path)
    with pytest.raises(InputError, match="it already exists; choose another name"):
        write_starter(tmp_path / "new" / name)
    assert files_in(tmp_path) == before


def test_an_empty_folder_may_be_filled(tmp_path):
    write_starter(tmp_path)
    assert len(read_problem(tmp_path).products) == 4


@either_form
def test_a_full_disk_leaves_things_as_they_were(name, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_results(RESULTS, tmp_path / name)
    before = files_in(tmp_path)
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        write_results([Sheet("plan", ("product",), [])], tmp_path / name)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        write_starter(tmp_path / f"other-{name}")
    assert files_in(tmp_path) == before
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_results_as_csv_keep_names_as_text(tmp_path):
    write_results(RESULTS, tmp_path / "out")
    assert (tmp_path / "out" / "plan.csv").read_bytes().decode() == (
        "\ufeffproduct,tonnes\r\n'=1+1,1.125\r\n'007,3\r\nSão Paulo,\r\n"
    )
    with (tmp_path / "out" / "loads.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[1:] == [["7", "unlimited"], ["'1-2", "-0.5"]]


def test_results_as_a_workbook_keep_names_as_text(tmp_path):
    write_results(RESULTS, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["plan"]
    assert list(sheet.values) == [RESULTS[0].header, *RESULTS[0].rows]
    assert (sheet["A2"].data_type, sheet["A1"].font.bold, sheet.freeze_panes) == ("s", True, "A2")
    assert sheet.column_dimensions["A"].width > len("São Paulo")


@either_form
def test_earlier_results_are_replaced(name, tmp_path):
    write_results(RESULTS, tmp_path / name)
    before = files_in(tmp_path)
    write_results([Sheet("plan", ("product", "profit"), [("ore", 1)])], tmp_path / name)
    assert files_in(tmp_path).keys() == before.keys()
    assert files_in(tmp_path) != before


def test_results_beside_a_problem_do_not_disturb_it(tables, save_folder, content, clean):
    warnings, folder = [], save_folder(tables)
    for target in (folder, folder / "results", folder / "results.xlsx"):
        write_results(RESULTS, target)
    assert content(read_problem(folder, warn=warnings.append)) == clean
    assert warnings == []


def test_results_never_replace_other_work(tables, save_folder, tmp_path):
    folder = save_folder(tables | {"plan": "my own notes", "notes.md": "more"})
    write_starter(tmp_path / "problem.xlsx")
    unrelated = openpyxl.Workbook()
    unrelated.active.title = "plan"
    unrelated.save(tmp_path / "unrelated.xlsx")
    write_results(RESULTS, tmp_path / "annotated.xlsx")
    annotated = openpyxl.load_workbook(tmp_path / "annotated.xlsx")
    annotated.create_sheet("my notes")
    annotated.save(tmp_path / "annotated.xlsx")
    before = files_in(tmp_path)
    for sheets, target, message in [
        (RESULTS, folder, r"plan\.csv: it exists, and is not an earlier result"),
        ([Sheet("products", ("id",), [])], folder, "is not an earlier result"),
        (RESULTS, folder / "sections.csv", "name a folder for CSV files, or a workbook"),
        (RESULTS, folder / "notes.md", "tables cannot be saved as .md"),
        (RESULTS, folder / "notes.md" / "out", "cannot be written"),
        *((RESULTS, book, "holds something other than") for book in tmp_path.glob("*.xlsx")),
    ]:
        with pytest.raises(InputError, match=message):
            write_results(sheets, target)
    assert files_in(tmp_path) == before


def test_a_table_too_large_for_a_sheet_is_refused(tmp_path):
    with pytest.raises(InputError, match="20,000 columns, and a sheet holds 16,384; write a"):
        write_results([Sheet("plan", ("a",) * 20_000, [])], tmp_path / "out.xlsx")
