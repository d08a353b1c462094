"""`--rule FILE.py`, and the rest of docs/implementers.md that is about Python."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from multipro_engine import read_problem
from multipro_fixtures import EXAMPLES, bundled
from multipro_traces import read_trace
from support import REPOSITORY, oracle

PAGE = (REPOSITORY / "docs" / "implementers.md").read_text(encoding="utf-8")
RULE, STEPPING, REPLAYING = re.findall("```python\n(.*?)```", PAGE, re.DOTALL)
CHOOSE = "def choose(candidates, basis):\n"
FAILS_AT_4 = CHOOSE + "    1 / (3 - basis.pivot_count)\n    return candidates[0]\n"


def write(source, name="my_rule.py"):
    Path(name).write_text(source, encoding="utf-8")
    return name


def optimum(name):
    return pytest.approx(oracle(read_problem(bundled(name)))[0])


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_documented_rule_solves_and_its_trace_needs_no_file(name, as_json, multipro):
    assert len(RULE.splitlines()) == 5
    solved = as_json("solve", name, "--rule", write(RULE), "--trace", "t.mptrace")
    assert (solved["status"], solved["cost"]) == ("optimal", optimum(name))
    write("raise SystemExit('the file was run')")
    assert read_trace("t.mptrace").log_entry(1)["look"] == "custom"
    assert multipro("audit", "t.mptrace")[0] == 0
    assert "A rule of the user's own chose it" in multipro("explain", "t.mptrace", 1)[1]
    assert b"my_rule" not in Path("t.mptrace").read_bytes()


def test_rules_appear_in_compare_by_their_files(as_json, multipro):
    rules = f"{write(RULE)},route", write(CHOOSE + "    return candidates[-1]", "a,b.py")
    field = ("example1", "--rule", rules[0], "--rule", rules[1], "--start", "artificial")
    runs = as_json("compare", *field, "--method", "partitioning")["runs"]
    assert [run["rule"] for run in runs] == ["route", "my_rule.py", "a,b.py"]
    assert [run["cost"] for run in runs] == [optimum("example1")] * 3
    assert "my_rule.py artificial" in multipro("compare", *field, "--method", "partitioning")[1]


def test_each_solve_has_the_files_globals_to_itself_and_prints_stay_out_of_json(as_json):
    source = f"seen = []\n{CHOOSE}    assert len(seen) == basis.pivot_count\n    print(seen)\n"
    rule = write(source + "    seen.append(0)\n    return candidates[0]")
    runs = as_json("compare", "promote", "--rule", rule, "--method", "partitioning")["runs"]
    assert [run["status"] for run in runs] == ["optimal"] * 3


def test_the_search_for_bottlenecks_does_not_ask_the_rule(as_json, multipro):
    rule = write(CHOOSE + "    print('asked')\n    return candidates[0]")
    _, _, errors = multipro("solve", "example1", "--rule", rule, "--trace", "t.mptrace")
    assert errors.count("asked") == len(read_trace("t.mptrace"))


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (FAILS_AT_4, "my_rule.py, line 2: the rule failed at pivot 4: ZeroDivisionError"),
        ("x = 1\ndef choose(c, b)\n", "my_rule.py, line 2: the rule failed to load: SyntaxError"),
        ("\n\nimport no_such\n", "my_rule.py, line 3: the rule failed to load: ModuleNotFound"),
        ("\0", "my_rule.py: the rule failed to load"),
        ("choose = 3", "my_rule.py: a rule's file must define a function choose("),
        ("\ndef choose(c): pass", "my_rule.py, line 2: the rule failed at pivot 1: TypeError"),
        (CHOOSE + "    pass", "line 1: the rule failed at pivot 1: it returned None, which is not"),
        (CHOOSE + "    return 0", "it returned 0, which is not one of the candidates"),
        (CHOOSE + "    return basis.variable('1', 14)", "which is not one of the candidates"),
        (CHOOSE + "    raise SystemExit", "line 2: the rule failed at pivot 1: SystemExit"),
        (
            CHOOSE + "    return choose(candidates, basis)",
            "RecursionError",
        ),
        (CHOOSE + "    basis.cost = 0", "line 2: the rule failed at pivot 1: AttributeError"),
        (CHOOSE + "    return candidates[999]", "line 2: the rule failed at pivot 1: IndexError"),
        (CHOOSE + "    import random\n    random.choice([])", "my_rule.py, line 3: "),
    ],
)
def test_a_faulty_rule_is_reported_at_its_own_line(source, said, multipro):
    status, out, errors = multipro("solve", "example1", "--mode", "thesis", "--rule", write(source))
    assert (status, out) == (2, "") and said in errors and "Traceback" not in errors


def test_a_failure_keeps_the_trace_and_the_mended_rule_goes_on(multipro, as_json):
    recording = ("--rule", write(FAILS_AT_4), "--trace", "t.mptrace")
    status, _, errors = multipro("solve", "example1", "--mode", "thesis", *recording)
    assert (status, len(read_trace("t.mptrace"))) == (2, 3)
    assert "multipro solve t.mptrace --trace t.mptrace --rule my_rule.py" in errors
    assert "the best candidate enters" in multipro("solve", "t.mptrace")[2]
    assert multipro("solve", "t.mptrace", "--rule", "bland")[0] == 2
    write(CHOOSE + "    return candidates[0]")
    assert as_json("solve", "t.mptrace", *recording)["cost"] == optimum("example1")
    assert multipro("audit", "t.mptrace", "--exact")[0] == 0


def test_compare_and_open_report_a_faulty_rule(multipro):
    status, out, _ = multipro("compare", "example1", "--rule", write(FAILS_AT_4) + ",route")
    assert status == 2 and "failed: my_rule.py, line 2" in out
    assert "gone.py: the rule cannot be read" in multipro("open", "x", "--rule", "gone.py")[2]


def test_the_documented_stepping_runs(capsys):
    exec(STEPPING, {})
    status, cost = capsys.readouterr().out.split()[-2:]
    assert (status, float(cost)) == ("optimal", optimum("promote"))


def test_the_page_lists_every_public_name():
    listed = {}
    for package, names in re.findall(r"^\| `(multipro_\S+)` \|.*\|(.*)\|$", PAGE, re.MULTILINE):
        listed.setdefault(package, set()).update(re.findall(r"`(\w+)`", names))
    assert {"multipro_engine", "multipro_traces", "multipro_fixtures"} <= listed.keys()
    assert listed == {package: set(import_module(package).__all__) for package in listed}


def test_the_documented_replay_explanation_and_practice_run(multipro, capsys):
    exec(REPLAYING, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed[0] == "[[1.]] coal: Town→Port" and printed[1].startswith("promote 20.0 Sending")
    assert printed[-1] == "7 of 7 promote"


def test_shrink_keeps_a_rule_of_the_user_s_own(multipro):
    rule, query = write(CHOOSE + "    return candidates[-1]", "last rule.py"), "case=tree-swap"
    multipro("solve", "example1", "--mode", "thesis", "--rule", rule, "--trace", "t.mptrace")
    status, out, _ = multipro("shrink", "t.mptrace", "--rule", rule, "--where", query, "--out", "a")
    assert status == 0 and out.endswith("--mode thesis --rule 'last rule.py'\n")
    multipro("solve", "a", "--mode", "thesis", "--rule", rule, "--trace", "a.mptrace")
    first = multipro("log", "a.mptrace", "--where", query)[1].split()[0]
    assert f"Pivot {first} matches" in out
    assert "Without --rule" in multipro("shrink", "t.mptrace", "--where", query, "--out", "b")[2]
