import json
import re
import shlex
import subprocess
import sys
from dataclasses import replace

import pytest

from multipro_engine import read_problem
from multipro_engine.pivots import CASES, Pivots
from multipro_fixtures import bundled
from multipro_traces import read_trace, record
from multipro_traces.file.recorder import write_trace
from support import REPOSITORY, problem_path


@pytest.fixture
def run(multipro):
    """Runs a command beside `promote.mptrace`."""
    record(read_problem(bundled("promote")), "promote.mptrace", mode="thesis")
    return multipro


def test_audit_passes_and_says_what_it_checked(run):
    status, out, _ = run("audit", "promote.mptrace", "--exact")
    assert (status, out.splitlines()[0]) == (0, "The audit passed: 4 pivots, optimal.")
    assert "optimality in exact arithmetic: cost 200, 10 t unshipped" in out
    status, out, _ = run("audit", "promote.mptrace", "--from", "2", "--to", "3", "--json")
    report = json.loads(out)
    assert (status, report["passed"], report["recomputed"]) == (0, True, [[2, 3]])
    assert "optimality in exact arithmetic" in report["not_checked"]


def test_audit_names_the_bad_pivot(run, tmp_path):
    true = read_trace("promote.mptrace")
    forged = true.up_to(3)
    forged.extend(Pivots.of([true.pivots[3]._replace(theta=25.0)]))
    forged.end = true.end
    write_trace(forged, tmp_path / "forged.mptrace")
    status, out, _ = run("audit", "forged.mptrace", "--json")
    failure = json.loads(out)["failure"]
    assert status == 1
    assert [failure[key] for key in ("pivot", "field", "expected", "recorded")] == [
        4,
        "theta",
        20,
        25,
    ]
    assert run("audit", "forged.mptrace")[1].startswith("The audit FAILED at pivot 4: θ")


def test_damaged_files(run, tmp_path):
    content = (tmp_path / "promote.mptrace").read_bytes()
    (tmp_path / "cut").write_bytes(content[:-5])
    (tmp_path / "corrupt").write_bytes(content[:-5] + bytes(5))
    status, out, _ = run("audit", "cut")
    assert (status, "incomplete after pivot 4" in out, "pivots 1 to 4" in out) == (1, True, True)
    assert run("audit", "corrupt")[0] == 1
    for name, expected in (("cut", 1), ("corrupt", 2)):
        status, _, errors = run("diff", name, "promote.mptrace")
        assert (status, errors.startswith(f"warning: {name}:")) == (expected, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("audit none.mptrace", "none.mptrace: cannot be read"),
        ("audit promote.mptrace --from 9", "the trace has 4"),
        ("audit mine.jsonl", "add --problem"),
        ("audit mine.jsonl --problem promote", "mine.jsonl: cannot be read"),
        ("audit mine.jsonl --problem promote --rule route", "unknown rule for a log"),
        ("audit mine.jsonl --problem promote --from 2", "--from is for a trace"),
        ("audit promote.mptrace --problem promote", "drop --problem"),
        ("audit promote.mptrace --trace copy", "--trace is for a log"),
        ("diff promote.mptrace .", "not a Multipro trace"),
        ("cases demote", "unknown case 'demote'"),
        ("shrink promote --where case=release --out small", "no pivot matched"),
        ("shrink promote --where colour=red --out small", "unknown field"),
        ("shrink promote --where case=activate --out promote.mptrace", "already exists"),
        ("shrink promote --where case=activate --out small --time-limit 0", "time limit"),
    ],
)
def test_bad_input(arguments, message, run, tmp_path):
    status, out, errors = run(*arguments.split())
    assert (status, out) == (2, "")
    assert message in errors
    assert [path.name for path in tmp_path.iterdir()] == ["promote.mptrace"]


def test_diff(run):
    status, out, _ = run("diff", "promote.mptrace", "promote.mptrace")
    assert (status, out.splitlines()[0]) == (0, "The pivots are the same. The results agree.")
    for rule in ("dantzig", "block"):
        record(read_problem(bundled("example1")), rule, mode="thesis", rule=rule, max_pivots=2)
    status, out, _ = run("diff", "dantzig", "block")
    assert (status, out.startswith("They part at pivot 1, in entering")) == (1, True)
    assert re.search(r"dantzig +1 +p4 3→1 .*\nblock +1 +p1 5→7", out)
    record(read_problem(bundled("promote")), "short.mptrace", mode="thesis", max_pivots=3)
    status, out, _ = run("diff", "promote.mptrace", "short.mptrace", "--json")
    found = json.loads(out)
    assert (status, found["pivot"], found["runs"][1]["status"]) == (1, 4, "stopped")


def test_diff_of_two_problems_shows_names_as_typed(run):
    problem = read_problem(problem_path("awkward/awkward-names"))
    record(replace(problem, name="[b]x[/b]\x1b"), "other.mptrace")
    status, out, _ = run("diff", "promote.mptrace", "other.mptrace")
    assert (status, out.startswith("The problems differ")) == (1, True)
    assert r"[b]x[/b]\x1b" in out


def test_cases_lists_all_eight(run):
    assert [line.split()[0] for line in run("cases")[1].splitlines()[2:]] == list(CASES)
    assert [entry["case"] for entry in json.loads(run("cases", "--json")[1])] == list(CASES)


@pytest.mark.parametrize("case", CASES)
def test_cases_explains_one(case, run, tmp_path):
    (tmp_path / case).mkdir()
    status, out, _ = run("cases", case)
    assert (status, out.startswith(f"{case}: ")) == (0, True)
    found = json.loads(run("cases", case, "--json")[1])
    assert found["log"][found["pivot"] - 1]["case"] == case


@pytest.mark.parametrize("out", ["small one", "small.xlsx"])
def test_shrink_takes_a_traces_settings_and_saves_a_problem_with_the_pivot(out, run):
    status, text, _ = run(
        "shrink", "promote.mptrace", "--where", "case=promote", "--out", out, "--json"
    )
    found = json.loads(text)
    assert (status, found["mode"], found["before"]["sections"]) == (0, "thesis", 3)
    assert found["after"]["sections"] < 3
    record(read_problem(out), "small.mptrace", mode="thesis")
    assert read_trace("small.mptrace").log_entry(found["pivot"])["case"] == "promote"


def test_shrink_says_how_to_see_the_pivot(run):
    options = ("--where", "case=activate", "--out", "a b", "--mode", "thesis", "--rule", "bland")
    assert run("shrink", "promote", *options)[1].splitlines() == [
        "From 3 stations, 3 sections, 2 products",
        "to 2 stations, 1 section, 1 product.",
        "Pivot 1 matches. To see it: multipro open 'a b' --mode thesis --rule bland",
    ]


def test_the_auditors_libraries_are_loaded_only_to_audit():
    code = (
        "import sys, multipro_tui.cli.debug_commands; print({'scipy', 'networkx'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_documented_walk_prints_what_the_page_shows(run):
    page = (REPOSITORY / "docs" / "audit.md").read_text(encoding="utf-8")
    session = "".join(re.findall("```console\n(.*?)```", page, re.DOTALL))
    steps = [step.splitlines() for step in session.split("$ multipro ")[1:]]
    assert len(steps) > 5
    for command, *shown in steps:
        status, out, errors = run(*shlex.split(command))
        printed = [line.split() for line in (out + errors).splitlines()]
        assert status == 0, command
        assert [line for line in shown if line.split() not in printed] == []


def test_audit_of_a_log_saves_its_sound_part(run, tmp_path):
    log = run("log", "promote.mptrace", "--json")[1]
    (tmp_path / "mine.jsonl").write_text(log)
    status, out, _ = run("audit", "mine.jsonl", "--problem", "promote", "--rule", "dantzig")
    assert (status, "only each product's own" in out) == (0, True)
    (tmp_path / "mine.jsonl").write_text(log.replace('"case": "promote"', '"case": "release"'))
    status, out, errors = run("audit", "mine.jsonl", "--problem", "promote", "--trace", "part")
    assert (status, out.startswith("The audit FAILED at pivot 4")) == (1, True)
    assert "multipro cases promote" in out and "multipro replay part --at 3" in errors
    assert run("explain", "part", "3")[0] == run("audit", "part")[0] == 0
    assert run("explain", "part", "4")[1].startswith("Pivot 4 of 4: promote")
    assert run("diff", "part", "promote.mptrace")[1].startswith("They part at pivot 4")
    options = ("--problem", "promote", "--json", "--trace", "mine.jsonl")
    status, out, errors = run("audit", "mine.jsonl", *options)
    assert (status, json.loads(out)["see"]) == (2, "multipro cases promote")
    assert "not a trace, so it is left as it is" in errors


def test_the_documented_log_fails_as_the_page_shows(run, tmp_path):
    page = (REPOSITORY / "docs" / "implementers.md").read_text(encoding="utf-8")
    (tmp_path / "mine.jsonl").write_text(re.search("```json\n(.*?)```", page, re.DOTALL)[1])
    command, shown = re.search(r"\$ multipro (audit .*?)\n(.*?)```", page, re.DOTALL).groups()
    status, out, _ = run(*command.split())
    assert (status, out[: len(shown)]) == (1, shown)


def test_a_misnumbered_log_is_sent_to_the_list_of_numbers(run, tmp_path):
    arcs = json.loads(run("arcs", "promote", "--json")[1])["arcs"]
    numbers = {(arc["from"], arc["to"]): arc["arc"] for arc in arcs}
    entering = {"product": "coal", "arc": numbers["Hill", "Port"]}
    leaving = {"product": "coal", "arc": numbers["Hill", "root"]}
    for shift, expected in (
        (0, "not optimal"),
        (-1, "multipro arcs promote"),
        (-3, "multipro arcs promote"),
    ):
        moved = [each | {"arc": each["arc"] + shift} for each in (entering, leaving)]
        (tmp_path / "a.jsonl").write_text(json.dumps({"entering": moved[0], "leaving": moved[1]}))
        assert expected in "".join(run("audit", "a.jsonl", "--problem", "promote")[1:])


def test_diff_and_compare_say_only_what_holds_of_thesis_mode(run):
    run("solve", "promote", "--mode", "thesis", "--trace", "a.mptrace")
    run("solve", "promote", "--trace", "b.mptrace")
    assert "share trees" not in run("diff", "a.mptrace", "a.mptrace")[1]
    assert re.search("fleets share trees +- +yes", run("diff", "a.mptrace", "b.mptrace")[1])
    assert run("compare", "promote", "--rule", "dantzig")[1].count("dantzig artificial") == 1
