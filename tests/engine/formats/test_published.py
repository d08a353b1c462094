import gzip
import math

import pytest

from multipro_engine.formats import read_problem, write_problem
from multipro_engine.model import Bundle, Product, Section
from support import oracle

PLANAR = "3\n3\n2\n1 2 1.000000 5\n2 3 1 -1\n1 3 4 -1\n1 3 8.000000\n2 3 1\n"
DIMACS = "c two sources\np min 3 2\nn 1 4\nn 2 1\nn 3 -5\n\na 1 2 0 9 2\na 2 3 0 5 -1\n"
MNETGEN = {
    "m.nod": "2\n3\n4\n1\n",
    "m.mut": "1 6\n",
    "m.arc": "1 1 2 1 1 -1 1\n1 1 2 2 -1 2 1\n2 2 3 -1 1 -1 0\n3 1 3 -1 9 -1 0\n4 1 3 2 5 1 0\n",
    "m.sup": "1 1 5\n3 1 -5\n1 2 4\n2 2 1\n3 2 -5\n",
}
JLF = {
    "j.nod": "1 3 4 1\n",
    "j.mut": "1 4\n",
    "j.arc": "1 2 1 1 -1 -1 -1 1\n1 2 1 3 2 -1 -1 0\n1 2 1 7 -1 -1 -1 0\n2 3 -1 1 -1 -1 -1 0\n",
    "j.sup": "1 2 1 3\n1 3 1 4\n1 -1 1 7\n2 3 1 2\n",
}
INSTANCES = {
    "planar": ({"p.txt": PLANAR}, 23),
    "dimacs": ({"d.min": DIMACS}, 3),
    "mnetgen": (MNETGEN, 32),
    "jlf pairs": (JLF, 23),
    "jlf pooled": (JLF | {"j.sup": "1 -1 1 7\n-1 2 1 3\n-1 3 1 4\n"}, 21),
    "jlf by destination": (JLF | {"j.arc": JLF["j.arc"] + "1 2 1 0 -1 1 2 0\n"}, 10),
}


@pytest.mark.parametrize("name", INSTANCES)
def test_each_format_gives_the_optimum_worked_by_hand(name, save_folder):
    files, cost = INSTANCES[name]
    warnings = []
    problem = read_problem(save_folder(files) / next(iter(files)), warn=warnings.append)
    assert oracle(problem) == pytest.approx((cost, 0), abs=1e-6)
    assert warnings == []


@pytest.mark.parametrize("name", INSTANCES)
def test_gzip_and_windows_line_ends_change_nothing(name, save_folder, content):
    files = INSTANCES[name][0]
    packed = {f"{n}.gz": gzip.compress(t.replace("\n", "\r\n").encode()) for n, t in files.items()}
    plain = read_problem(save_folder(files) / next(iter(files)))
    for file in save_folder(packed, "packed").iterdir():
        problem = read_problem(file)
        assert (problem.name, content(problem)) == (plain.name, content(plain))


@pytest.mark.parametrize("copy", ["copy", "copy.xlsx"])
@pytest.mark.parametrize("name", INSTANCES)
def test_an_instance_survives_being_saved_as_tables(name, copy, save_folder, content, tmp_path):
    files = INSTANCES[name][0]
    problem = read_problem(save_folder(files) / next(iter(files)))
    write_problem(problem, tmp_path / copy)
    assert content(read_problem(tmp_path / copy)) == content(problem)


@pytest.mark.parametrize("text", [PLANAR, PLANAR.replace("\n", " "), PLANAR.replace(" ", "\n")])
def test_planar_fields_are_split_by_any_white_space(text, tmp_path):
    (tmp_path / "planar3").write_text(text)
    problem = read_problem(tmp_path / "planar3")
    assert problem.sections[1] == Section("2", "2", "3", math.inf, 1, "one-way")
    assert problem.products == (Product("1", "1", "3", 8), Product("2", "2", "3", 1))


def test_dimacs_is_recognised_by_its_content(tmp_path):
    (tmp_path / "network").write_text(DIMACS)
    product = Product.among("1", {"1": 4, "2": 1, "3": -5})
    assert read_problem(tmp_path / "network").products == (product,)


def test_mnetgen_by_its_stem_has_bundles_and_closed_arcs(save_folder):
    problem = read_problem(save_folder(MNETGEN) / "m")
    assert problem.products[0] == Product("1", "1", "3", 5)
    assert problem.bundles == (Bundle("1", 6),)
    assert problem.costs["2"].tolist() == [-1, 1, 9, 5]
    assert problem.limits["1"].tolist() == [math.inf, math.inf, math.inf, 0]


def test_an_arc_in_two_bundles_becomes_two_sections(save_folder):
    files = MNETGEN | {"m.arc": MNETGEN["m.arc"].replace("-1 2 1\n", "-1 2 0\n")}
    sections = read_problem(save_folder(files) / "m.arc").sections
    assert [(s.id, s.bundle) for s in sections[:2]] == [("1 in 0", None), ("1 in 1", "1")]


def test_jlf_makes_a_product_per_origin_and_warns_of_a_wrong_total(save_folder):
    warnings = []
    files = JLF | {"j.sup": JLF["j.sup"].replace("1 7", "1 8")}
    problem = read_problem(save_folder(files) / "j.sup", warn=warnings.append)
    assert [(p.id, p.tonnes) for p in problem.products] == [("1 from 1", 7), ("1 from 2", 2)]
    assert "is taken for a total and ignored, but its lines add up to 7" in warnings[0]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("p.txt", "3", "1000000000", ", line 1: 1,000,000,000 nodes is over the limit of 500,000"),
        ("p.txt", "\n2\n", "\n2.5\n", ", line 3: the count of products must be a whole number"),
        ("p.txt", PLANAR, "3 3", ": it must open with the counts of nodes, arcs, products"),
        ("p.txt", "2 3 1 -1", "2 3 1", ", line 5: expected 4 fields: from to cost capacity"),
        ("p.txt", "2 3 1 -1", "2 3 nan -1", ", line 5: 'nan' is not a number"),
        ("p.txt", "2 3 1 -1", "2 4 1 -1", ", line 5: `to` is 4, but it must be a whole number"),
        ("p.txt", "2 3 1 -1", "2 2 1 -1", ", line 5: `to` is 2, but so is `from`"),
        ("p.txt", "2 3 1 -1", "2 3 1e99 1", ", line 5: `cost` is 1e+99, but the limit is 1e+15"),
        ("p.txt", "8.0", "-8.0", ", line 7: `demand` is -8, but it must be 0 or more"),
        ("p.txt", "2 3 1\n", "", ": the file ends after 1 of the 2 lines `origin destination"),
        ("p.txt", "2 3 1\n", "2 3 1\n1 2 1", ", line 9: the file goes on after its 3 arcs and 2"),
        ("d.min", "2 0 9", "2 1 9", ", line 7: `lower` is 1, but only lower bounds of 0 are"),
        ("d.min", "p min", "p max", ", line 2: there must be one problem line, `p min`"),
        ("d.min", "p min 3 2", "", ": the line `p min nodes arcs` is missing"),
        ("d.min", "min 3 2", "min 3 1e9", ", line 2: 1,000,000,000 arcs is over the limit"),
        ("d.min", "min 3 2", "min 3 3", ", line 2: 3 arcs are promised, but 2 given"),
        ("d.min", "n 2 1", "n 2", ", line 4: expected `n node supply`"),
        ("d.min", "n 2 1", "x 2 1", ", line 4: a DIMACS line starts with c, p, n or a, not 'x'"),
        ("d.min", "n 2 1", "n 2 2", ": the sources of product 1 send 6 but its sinks receive 5"),
        ("m.nod", "2\n3\n4", "9000 3 9000", ": 81,000,000 costs (9,000 products on 9,000 arcs)"),
        ("m.mut", "1 6", "", ": bundle 1 is used, but has no capacity here"),
        ("m.mut", "1 6", "1 6\n1 7", ", line 2: bundle 1 has two capacities"),
        ("m.arc", "1 1 2 1 1", "1 2 1 1", ", line 1: a line has 7 fields (Mnetgen, PDS) or 8"),
        ("m.arc", "1 1 2 2", "1 1 3 2", ", line 2: arc 1 had other ends before"),
        ("m.arc", "1 1 2 2", "1 1 2 -1", ", line 2: arc 1 is given twice for a product"),
        ("m.sup", "2 2 1", "2 3 1", ", line 4: `product` is 3, but it must be a whole number"),
        ("j.sup", "2 3 1 2", "3 3 1 2", ", line 4: `destination` is 3, but so is `origin`"),
    ],
)
def test_a_fault_is_refused_with_its_line(file, old, new, message, save_folder, refusal):
    files = {"p.txt": PLANAR, "d.min": DIMACS} | MNETGEN | JLF
    files[file] = files[file].replace(old, new, 1)
    assert refusal(save_folder(files) / file).startswith(file + message)


def test_a_missing_file_of_four_is_named(save_folder, refusal):
    folder = save_folder({name: text for name, text in JLF.items() if name != "j.mut"})
    assert refusal(folder / "j.arc").startswith("j.mut: it is missing; this format has four files")


def test_a_restriction_that_pooled_supplies_cannot_honour_is_refused(save_folder, refusal):
    files = INSTANCES["jlf by destination"][0] | {"j.sup": INSTANCES["jlf pooled"][0]["j.sup"]}
    assert "its lines here must give both ends" in refusal(save_folder(files) / "j.arc")


def test_a_loop_that_costs_nothing_is_skipped_and_arcs_keep_their_numbers(tmp_path):
    (tmp_path / "p").write_text("2 2 1\n2 2 0 6\n1 2 3 6\n1 2 5")
    notes = []
    problem = read_problem(tmp_path / "p", warn=notes.append)
    assert problem.sections == (Section("2", "1", "2", 6, 3, "one-way"),)
    assert notes == [f"{tmp_path / 'p'}, line 2: skipped 1 arc from a node to itself"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("word", ["1_0", "inf", "x"])
def test_a_fault_far_down_a_file_has_its_line(line_end, word, tmp_path, refusal):
    lines = ["2 9001 1", *["1 2 30 400"] * 9000, f"1 2 {word} 4", "1 2 5"]
    (tmp_path / "p").write_text(line_end.join(lines), newline="")
    assert refusal(tmp_path / "p") == f"p, line 9002: {word!r} is not a number"
