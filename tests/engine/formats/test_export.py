import re
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise

import highspy
import numpy as np
import pytest

from multipro_engine.formats import export, export_lp, read_problem
from multipro_engine.model import Problem, Product, Section, Station
from multipro_engine.support.errors import InputError
from support import REFERENCE, expected_rows, needs_reference, oracle, problem_path, random_problem

SOLVERS = ["HiGHS", "CBC", "GLPK"]
either_format = pytest.mark.parametrize("name", ["model.mps", "model.lp"])


def solved(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


def by_highs(path):
    highs = solved(path)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def answer_of(command, path):
    """What a solver writes to the file that ends its command."""
    answer = path.with_suffix(".answer")
    answer.unlink(missing_ok=True)
    ended = subprocess.run([*command, answer], capture_output=True, text=True, timeout=60)
    assert not re.search("error|warning|###", ended.stdout.replace("0 errors", ""), re.I)
    return answer.read_text()


def by_cbc(path):
    answer = answer_of(["cbc", path, "solve", "solution"], path)
    assert not re.search(r" x\d+ ", answer), "the names were dropped"
    return float(re.match(r"Optimal - objective value (\S+)", answer)[1])


def by_glpk(path):
    form = {".mps": "--freemps", ".lp": "--lp"}[path.suffix]
    answer = answer_of(["glpsol", form, path, "--write"], path)
    return float(re.search(r"^s bas \d+ \d+ f f (\S+)", answer, re.M)[1])


@pytest.fixture(params=[(None, by_highs), ("cbc", by_cbc), ("glpsol", by_glpk)], ids=SOLVERS)
def optimum(request):
    program, solver = request.param
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return lambda path: -solver(path) if "N minus_profit" in path.read_text() else solver(path)


def total_tonnes(problem):
    return sum(product.tonnes for product in problem.products)


@either_format
@pytest.mark.parametrize(
    "row",
    [row for row in expected_rows() if not row["problem"].startswith("rail")],
    ids=lambda row: f"{row['problem']}-{row['objective']}",
)
def test_other_solvers_find_the_expected_optimum(row, name, tmp_path, optimum):
    problem = read_problem(problem_path(row["problem"]))
    export_lp(
        problem, tmp_path / name, row["objective"], total_tonnes(problem) - oracle(problem)[1]
    )
    assert optimum(tmp_path / name) == pytest.approx(float(row[row["objective"]]), rel=1e-7)


@either_format
def test_other_solvers_agree_on_random_problems(name, tmp_path, optimum):
    for seed in range(12):
        problem = random_problem(seed, products=8)
        cost, unserved = oracle(problem)
        export_lp(problem, tmp_path / name, "cost", total_tonnes(problem) - unserved)
        assert optimum(tmp_path / name) == pytest.approx(cost, abs=1e-5), seed
        export_lp(problem, tmp_path / name, "profit")
        assert optimum(tmp_path / name) == pytest.approx(oracle(problem, "profit")), seed


@either_format
def test_a_large_export_merges_products_and_keeps_the_optimum(name, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_MERGE_ABOVE", 0)
    sections = (Section("1", "a", "b", 4, 1), Section("2", "b", "c", 9, 2))
    products = tuple(Product(str(n), origin, "c", 3) for n, origin in enumerate("aab"))
    problem = Problem("line", tuple(map(Station, "abc")), sections, products)
    assert "share their flows" in export_lp(problem, tmp_path / name, "cost", 7)
    assert "flow.0.merged.1.a.b" in (tmp_path / name).read_text()
    assert by_highs(tmp_path / name) == pytest.approx(4 * 3 + 3 * 2)


@either_format
def test_products_with_wagons_share_flows_too(name, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_MERGE_ABOVE", 0)
    shared = 0
    for seed in range(12):
        problem = random_problem(seed, stations=4, products=12)
        alike = tuple(replace(p, weight=1.5, volume=2, revenue=0) for p in problem.products)
        problem = replace(problem, products=alike, costs={}, limits={})
        cost, unserved = oracle(problem)
        most = total_tonnes(problem) - unserved
        shared += "share their flows" in export_lp(problem, tmp_path / name, "cost", most)
        assert by_highs(tmp_path / name) == pytest.approx(cost), seed
    assert shared >= 3


def test_too_large_an_export_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "MAX_VARIABLES", 599)
    with pytest.raises(InputError, match="600 variables to export is over the limit of 599"):
        export_lp(read_problem(problem_path("example1")), tmp_path / "model.lp", "cost", 790)


@either_format
def test_names_are_safe_readable_and_distinct(name, tmp_path, optimum):
    ids = ["São Paulo", "Sao-Paulo", "東京", "北京", "End\n: >= 1", "x" * 300, "x" * 301, "inf"]
    sections = tuple(Section(b, a, b, 5, 1, "one-way") for a, b in pairwise(ids))
    ends = {"=1+1": ids[-1], "1+1": ids[1], "y" * 99: ids[1]}
    products = tuple(Product(id, ids[0], end, 9) for id, end in ends.items())
    problem = Problem("a\nENDATA", tuple(map(Station, ids)), sections, products)
    sentence = export_lp(problem, tmp_path / name, "cost", 5)
    model = solved(tmp_path / name).getLp()
    names = [*model.col_names_, *model.row_names_]
    assert "flow.1_1.Sao_Paulo.Sao_Paulo.Sao_Paulo__2" in names
    assert all(re.fullmatch(r"[a-z][\w.]{1,99}", name, re.ASCII) for name in names)
    assert (model.num_col_, optimum(tmp_path / name)) == (3 * (len(sections) + 2), 5)
    assert "ship at least 5 t" in sentence
    assert sentence in re.sub(r"\n[*\\]", "", (tmp_path / name).read_text())


@either_format
def test_a_profit_is_not_minimised(name, tmp_path, optimum):
    problem = read_problem(problem_path("hard-numbers/export-profit"))
    sentence = export_lp(problem, tmp_path / name, "profit")
    assert optimum(tmp_path / name) == pytest.approx(350)
    assert ("with its sign changed" in sentence) == name.endswith(".mps")


@either_format
@pytest.mark.parametrize("limit", [0, 5])
def test_a_problem_with_nothing_to_ship_is_still_a_model(name, limit, tmp_path, optimum):
    stations, sections = (Station("a"), Station("b")), (Section("1", "a", "b", 3, 1),)
    products, limits = (Product("p", "a", "b", 0),), {"p": np.array([limit])}
    export_lp(Problem("", stations, sections, products, limits=limits), tmp_path / name, "cost", 0)
    assert optimum(tmp_path / name) == 0


@either_format
def test_an_unbounded_problem_is_exported_unbounded(name, tmp_path):
    stations, sections = (Station("a"), Station("b")), (Section("1", "a", "b", cost=-1),)
    problem = Problem("loop", stations, sections, (Product("p", "a", "b", 1),))
    assert "without the rule of most tonnes first" in export_lp(problem, tmp_path / name, "cost")
    assert solved(tmp_path / name).getModelStatus() == highspy.HighsModelStatus.kUnbounded


@pytest.mark.parametrize(
    ("name", "objective", "message"),
    [
        ("model.txt", "cost", "the name must end in .mps or .lp"),
        ("missing/model.lp", "cost", "cannot be written: No such file"),
        ("model.lp", "profit", "the profit objective needs a revenue"),
    ],
)
def test_an_impossible_export_is_refused(name, objective, message, tmp_path):
    with pytest.raises(InputError, match=message):
        export_lp(read_problem(problem_path("example1")), tmp_path / name, objective, 790)
    assert not any(tmp_path.iterdir())


@needs_reference
@either_format
@pytest.mark.parametrize(
    ("instance", "published"),
    [
        ("64-4-1.arc", 290806.303),
        ("pds1.nod", 29083930523),
        ("psp1.sup", 19829.8),
        ("jl023.mut", 9633599.25),
        ("netgen_1.min", 1359745),
        ("planar30", 44350624),
        ("grid1", 827319),
    ],
)
def test_published_instances_give_their_optima(instance, published, name, tmp_path):
    problem = read_problem(REFERENCE / "public" / instance)
    export_lp(problem, tmp_path / name, "cost", total_tonnes(problem))
    assert by_highs(tmp_path / name) == pytest.approx(published, rel=1e-6)
