"""Other programs' logs. Those in `logs` are an independent program's, with an open root."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from multipro_engine import InputError, Problem, Product, Section, Station, Stepper, read_problem
from multipro_engine.pivots import CASES, Pivots
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver
from multipro_fixtures import bundled
from multipro_traces import read_trace
from multipro_traces.audit import audit, audit_log
from multipro_traces.explain import Explanation, as_text
from multipro_traces.recording import new_trace, solver_after, trace_of
from multipro_traces.replay import Replay
from multipro_traces.tools.diff import diff
from support import random_problem

LOGS = Path(__file__).parent / "logs"
EIGHT_CASES = read_problem(LOGS / "eight-cases")


@pytest.fixture
def lines():
    return list(map(json.loads, (LOGS / "eight-cases.jsonl").read_text().splitlines()))


@pytest.fixture
def check(tmp_path):
    def check(lines, problem=EIGHT_CASES, **options):
        (tmp_path / "log.jsonl").write_text("".join(f"{json.dumps(line)}\n" for line in lines))
        return audit_log(tmp_path / "log.jsonl", problem, **options)

    return check


def log_of(trace):
    return [trace.log_entry(number) for number in range(1, len(trace) + 1)]


def only(lines, *keys):
    return [{key: line[key] for key in ("entering", "leaving", *keys)} for line in lines]


def test_the_thesis_example_is_sound():
    report = audit_log(LOGS / "example1.jsonl", read_problem(bundled("example1")), exact=True)
    assert (report.passed, report.pivots, report.root_arcs) == (True, 146, "open")
    assert "exact arithmetic: cost 4110, 10 t unshipped" in report.checked[-1]


@pytest.mark.parametrize("keys", [(), ("case",), ("promoted",), ("theta", "case", "promoted")])
def test_all_eight_cases_are_sound_with_or_without_the_optional_fields(keys, lines, check, saved):
    report = check(only(lines, *keys))
    found = report.to_json()
    assert (found["passed"], found["cost"], found["unserved"]) == (True, 485.36, 30)
    assert set(report.trace.pivots.ints("case")) == set(range(len(CASES)))
    assert audit(saved(report.trace), exact=True).passed


@pytest.mark.parametrize(
    ("number", "field", "value", "expected"),
    [
        (11, "theta", 40, 35),
        (24, "case", "tree-swap", "promote"),
        (24, "promoted", None, None),
        (3, "promoted", {"product": "p2", "arc": 1}, "none"),
        (11, "leaving", {"product": "p1", "arc": 1}, None),
        (1, "entering", {"product": "p2", "arc": 34}, "a candidate"),
        (1, "cost", 0.001, 0),
        (1, "unserved", 0, None),
        (1, "gamma", -1, 1),
        (11, "size", 7, None),
    ],
)
def test_the_first_bad_pivot_is_named_and_the_rest_saved(
    number, field, value, expected, lines, check
):
    true = dict(lines[number - 1])
    lines[number - 1][field] = value
    lines[-1]["theta"] = 1e6
    report = check(lines)
    assert (report.failure.pivot, report.failure.field, report.line) == (number, field, number)
    assert expected in (None, report.failure.expected)
    assert (len(report.trace), report.root_arcs) == (number - 1, "open")
    due = report.to_json()["due"]
    assert f"To see it: multipro cases {due['case']}" in "\n".join(report.lines())
    if field == "leaving":
        assert (due["entering"], due["theta"]) == (true["entering"], true["theta"])
    elif field != "entering":
        assert {key: due[key] for key in true} == true


def test_a_log_that_stops_early_is_sound_but_not_optimal(lines, check):
    report = check(lines[:105])
    assert (report.passed, report.failure.field, len(report.trace)) == (False, "end.status", 105)
    assert "sound, but the last basis is not optimal" in report.lines()[0]
    assert check([]).failure.field == "end.status"


def test_the_sound_part_replays_explains_and_compares(lines, check, saved):
    whole = check(lines).trace
    lines[23]["case"] = "tree-swap"
    part = read_trace(saved(check(lines).trace))
    assert audit(part).passed
    assert part.end.due == whole.pivots[23]
    assert "activate" in as_text(Explanation(Replay(part), 11))
    assert (diff(part, whole).pivot, diff(part, whole).fields) == (24, ())
    assert diff(part, trace_of(EIGHT_CASES, Settings.of("thesis"))).pivot == 1


@pytest.mark.parametrize("rule", ["dantzig", "first", "block", "bland"])
@pytest.mark.parametrize("objective", ["cost", "profit"])
def test_our_own_log_passes_under_its_rule_and_no_other(rule, objective, check):
    problem = random_problem(1, 7, 6)
    true = trace_of(problem, Settings.of("thesis", rule=rule, objective=objective))
    for named in (None, rule):
        report = check(log_of(true), problem, rule=named, objective=objective)
        assert (report.passed, report.root_arcs) == (True, "own")
        assert diff(report.trace, true).same
    other = "bland" if rule == "dantzig" else "dantzig"
    assert not check(only(log_of(true)), problem, rule=other, objective=objective).passed


def test_a_named_rule_is_expected_to_pick_its_own_candidate(lines, check):
    report = check(lines, rule="dantzig")
    ours = trace_of(EIGHT_CASES, replace(Settings.of("thesis"), open_root=True))
    assert (report.failure.pivot, report.failure.field) == (1, "entering")
    assert report.due == ours.pivots[0]


@pytest.mark.sampled
@pytest.mark.parametrize("open_root", [False, True])
def test_any_candidate_and_promotion_will_do(open_root, check):
    """Cases are given without promotions, so the audit must work out which were made."""
    settings, unusual = replace(Settings.of("thesis"), open_root=open_root), 0
    for seed in range(3):
        solver, rng = Solver(EIGHT_CASES, settings), random.Random(seed)
        trace, variables = new_trace(solver), list(range(solver.network.variable_count))
        while (entering := next((v for v in variables if not solver.refusal(v)), None)) is not None:
            pivot = solver.enter(entering)
            if pivot.promoted >= 0:
                basis = Replay(trace).basis(len(trace))
                users = [v for v in basis.correctors.tolist() if pivot.leaving in basis.cycle(v)]
                pivot, unusual = pivot._replace(promoted=users[-1]), unusual + (len(users) > 1)
            trace.extend(Pivots.of([pivot]))
            solver = solver_after(trace) if pivot.promoted >= 0 else solver
            rng.shuffle(variables)
        report = check(only(log_of(trace), "case"))
        assert (report.passed, report.root_arcs) == (True, "open" if open_root else "own")
        assert audit(report.trace).passed
    assert unusual


def test_our_own_log_of_the_example_passes(thesis_trace, check):
    trace = thesis_trace("example1")
    report = check(log_of(trace), trace.problem)
    assert (report.passed, report.root_arcs) == (True, "own")


@pytest.mark.parametrize("from_root", [False, True])
def test_a_destination_with_no_tonnes_may_hang_either_way(from_root, check):
    sections = (Section("1", "A", "B", cost=1, direction="one-way"),)
    problem = Problem("idle", tuple(map(Station, "AB")), sections, (Product("p", "A", "B", 0),))
    pivot = {"entering": {"product": "p", "arc": 1}, "leaving": {"product": "p", "arc": 2}}
    report = check([pivot] if from_root else [], problem)
    assert (report.passed, audit(report.trace).passed) == (True, True)


@pytest.mark.parametrize(("cost", "is_gain"), [(0.99, True), (1, False)])
def test_a_gain_is_told_from_none_beside_a_very_dear_arc(cost, is_gain, check):
    costs = {("A", "B"): [1, cost], ("B", "C"): [1e15]}
    ways = [(*ends, price) for ends, prices in costs.items() for price in prices]
    sections = [
        Section(str(n), a, b, cost=c, direction="one-way") for n, (a, b, c) in enumerate(ways)
    ]
    problem = Problem("dear", tuple(map(Station, "ABC")), sections, (Product("p", "A", "C", 5),))
    pivots = [
        {"entering": {"product": "p", "arc": enters}, "leaving": {"product": "p", "arc": leaves}}
        for enters, leaves in ((3, 5), (1, 4), (2, 1))
    ]
    report = check(pivots, problem)
    assert (report.passed, len(report.trace)) == (is_gain, 2 + is_gain)


def test_numbers_may_be_rounded_to_six_digits(check):
    problem = Problem(
        "thirds",
        tuple(map(Station, "AB")),
        (Section("1", "A", "B", 1000, 1),),
        (Product("p", "A", "B", 500, weight=3),),
    )
    [line] = log_of(trace_of(problem, Settings.of("thesis")))
    verdicts = [check([line | {"theta": x}], problem).passed for x in (333.333, 333.334, 333.3)]
    assert verdicts == [True, False, False]


def test_a_log_may_end_where_nothing_blocks(check):
    sections = (Section("1", "A", "B", 5, 1), Section("2", "B", "C", cost=-1))
    problem = Problem("loop", tuple(map(Station, "ABC")), sections, (Product("p", "A", "B", 9),))
    report = check(log_of(trace_of(problem, Settings.of("thesis"))), problem)
    assert (report.passed, report.status) == (True, "unbounded")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_text_blank_lines_and_unknown_fields(encoding, lines, tmp_path):
    lines[10]["theta"], lines[0]["thetta"] = 40, 1
    text = "\r\n\r\n".join(map(json.dumps, lines))
    (tmp_path / "log").write_bytes(text.encode(encoding))
    report = audit_log(tmp_path / "log", EIGHT_CASES)
    assert (report.failure.pivot, report.line) == (11, 21)
    assert "unknown fields: thetta" in report.not_checked


ARC = '{"product": "p2", "arc": 2}'
BOTH = f'"entering": {ARC}, "leaving": {ARC}'


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"entering": ', "this is not JSON"),
        ("\udcff", "this is not utf-8 text"),
        pytest.param("[" * 100_000, "too long or too deep", id="deep"),
        ("[1, 2]", "each line must be one pivot"),
        (f'{{"entering": {ARC}}}', "'leaving' is missing"),
        ('{"entering": 7}', "'entering' must be"),
        ('{"entering": {"product": "coal", "arc": 1}}', 'no product "coal"'),
        ('{"entering": {"product": "p2", "arc": 0}}', "there is no arc 0"),
        ('{"entering": {"product": "p2", "arc": true}}', "there is no arc true"),
        ('{"entering": {"product": "p2", "arc": 1.5}}', "there is no arc 1.5"),
        ('{"entering": {"product": "p2", "products": ["p2", "p3"], "arc": 1}}', "fast mode"),
        ('{"entering": {"slack": "traction", "arc": 34}}', "no limited capacity has the slack"),
        (
            '{"entering": {"slack": "fleet", "wagon": "none"}}',
            'no limited capacity has the slack {"slack": "fleet"',
        ),
        (f'{{{BOTH}, "pivot": 7}}', "'pivot' is 7, not 2"),
        (f'{{{BOTH}, "theta": "5"}}', "'theta' must be a number"),
        (f'{{{BOTH}, "theta": NaN}}', "'theta' must be a number"),
        (f'{{{BOTH}, "case": ["swap"]}}', "unknown case"),
        (f'{{{BOTH}, "promoted": 3}}', "'promoted' must be"),
        (f'{{{BOTH}, "reduced_cost": "-2M"}}', "'reduced_cost' must be"),
    ],
)
def test_a_malformed_line_is_named(line, message, tmp_path):
    (tmp_path / "log").write_bytes(f"{{{BOTH}}}\n{line}\n".encode(errors="surrogateescape"))
    with pytest.raises(InputError, match="log, line 2: ") as refusal:
        audit_log(tmp_path / "log", EIGHT_CASES)
    assert message in str(refusal.value)


def test_a_cancelled_audit_does_not_pass(lines, check):
    steps = []
    report = check(
        lines, progress=lambda *step: steps.append(step), cancelled=lambda: len(steps) > 4
    )
    assert (report.passed, report.cancelled, steps[-1]) == (False, True, (4, 112))


def by_names(problem, big_m=None, **how):
    """A log with every optional number, as a program that steps Multipro would print it."""

    def named(variable):
        if not variable.is_slack:
            return {"product": variable.product, "from": variable.arc.tail, "to": variable.arc.head}
        kind, name = variable.row.split(" ")
        ends = dict(zip(("from", "to"), re.split("[→↔]", name), strict=False))
        return {"slack": "traction", **ends} if kind == "track" else {"slack": kind, "wagon": name}

    def amount(cost):
        return cost.m * big_m + cost.money if big_m else {"m": cost.m, "money": cost.money}

    run, lines = Stepper(problem, **{"mode": "thesis"} | how), []
    while True:
        prices = {row.replace("→", "->"): amount(p) for row, p in run.basis.prices.items()}
        potentials = {
            k: {n: amount(p) for n, p in own.items()} for k, own in run.basis.potentials.items()
        }
        if (pivot := run.step()) is None:
            return lines
        line = {"entering": named(pivot.entering), "leaving": named(pivot.leaving), "M": big_m}
        line |= {
            "reduced_cost": amount(pivot.reduced_cost),
            "prices": prices,
            "potentials": potentials,
        }
        lines.append(line | {"q_inverse": run.basis.q_inverse.round(6).tolist()})


@pytest.mark.parametrize("big_m", [None, 1000, 1e9])
@pytest.mark.parametrize("case", CASES)
def test_ends_m_prices_potentials_and_q_inverse_are_checked(case, big_m, check):
    problem = read_problem(bundled(case))
    report = check(by_names(problem, big_m), problem)
    assert report.passed and "potentials, prices, q_inverse, reduced_cost" in report.checked[0]


@pytest.mark.parametrize(
    ("field", "wrong", "said"),
    [
        ("prices", {"track Town->Port": 3}, "the price of track Town→Port is 2, not 3"),
        ("prices", {"track Town->Port": -2}, "has the other sign"),
        (
            "potentials",
            {"coal": {"Port": -1000, "Hill": -996}},
            "of Hill for coal is -M + 3 = -997, not -996",
        ),
        (
            "potentials",
            {"grain": {"Port": 0, "Town": 2000}},
            "of Port for grain is -M = -1000, not 0",
        ),
        ("reduced_cost", -1995, "the reduced cost is -2M + 4 = -1996, not -1995"),
        ("reduced_cost", {"m": -1, "money": 4}, "the reduced cost is -2M + 4, not -M + 4"),
        ("q_inverse", [[-1]], "for grain: Town→Port and track Town→Port is 1, not -1"),
        ("q_inverse", [], "Q has 1 rows, not 0"),
        ("promoted", {"product": "coal", "arc": 2}, "coal: Town→Hill may not be promoted"),
        ("promoted", None, "nothing is promoted, but it must be"),
        ("cost", 20_201, "the cost is 200, not 20201"),
    ],
)
def test_a_wrong_number_fails_under_its_own_name(field, wrong, said, check):
    problem = read_problem(bundled("promote"))
    lines = by_names(problem, 1000)
    lines[3] |= {"cost": 20_200, "potentials": {"coal": {"Port": 0, "Hill": 3}}}
    assert check(lines, problem).passed
    lines[3][field] = wrong
    failure = check(lines, problem).failure
    assert (failure.pivot, failure.field) == (4, field) and said in failure.message


def test_q_inverse_may_be_in_any_order_that_it_names(check):
    problem = read_problem(bundled("release"))
    lines = by_names(problem)
    swapped = lines[1]["q_inverse"][::-1]
    lines[1]["q_inverse"] = swapped
    assert "name its correctors and rows" in check(lines, problem).failure.message
    correctors = [{"product": product, "arc": 1} for product in ("grain", "ore")]
    rows = ["track Town->Port", {"slack": "fleet", "wagon": "hopper"}]
    lines[1]["q_inverse"] = {"correctors": correctors, "rows": rows, "entries": swapped}
    assert check(lines, problem).passed
    correctors[0]["arc"] = 2
    assert "other arcs are correctors" in check(lines, problem).failure.message


def test_a_number_with_m_in_it_needs_m(check):
    problem = read_problem(bundled("promote"))
    lines = [line | {"M": None} for line in by_names(problem, 1000)]
    assert 'give it as "M"' in check(lines, problem).failure.message


@pytest.mark.parametrize(
    ("theirs", "said"),
    [
        (lambda n: n - 1, "counts its arcs from 0"),
        (lambda n: n if n > 30 else 2 * n - 1 if n <= 15 else 2 * (n - 15), "two ways together"),
        (lambda n: n if n <= 30 else n + 9 if n <= 39 else n - 9, "from the root before"),
        (
            lambda n: n if n <= 30 else 2 * n - 31 if n <= 39 else 2 * n - 48,
            "two root arcs together",
        ),
    ],
)
def test_a_log_whose_arcs_are_numbered_otherwise_is_told_so(theirs, said, check, thesis_trace):
    trace = thesis_trace("example1")
    lines = only(log_of(trace)[:30])
    for variable in (each for line in lines for each in line.values() if "arc" in each):
        variable["arc"] = theirs(variable["arc"])
    try:
        verdict = " ".join(check(lines, trace.problem).lines())
    except InputError as error:
        verdict = str(error)
    assert "numbered otherwise: it makes sense if it" in verdict and said in verdict


def test_a_plain_mistake_is_not_put_down_to_numbering(check, thesis_trace):
    trace = thesis_trace("example1")
    lines = only(log_of(trace)[:30])
    lines[9]["leaving"]["arc"] += 1
    report = check(lines, trace.problem)
    assert (report.failure.pivot, report.numbering) == (10, None)


def test_a_book_s_log_starts_from_its_own_tree(check, tmp_path, saved):
    """Worked by hand, with the potential of E taken as 0."""
    (tmp_path / "b.csv").write_text("from,to,status\nA,C,tree\nB,D,tree\nC,D,tree\nC,E,tree\n")
    problem, how = (
        read_problem(bundled("min-cost-flow")),
        {"mode": "network", "basis": tmp_path / "b.csv"},
    )
    first, second = {"from": "B", "to": "C"}, {"from": "D", "to": "E"}
    potentials = {"A": 11, "B": 10, "C": 6, "D": 4, "E": 0}
    lines = [
        {"entering": first, "leaving": first, "reduced_cost": -3, "potentials": potentials},
        {"entering": second, "leaving": second, "theta": 10, "cost": 340},
    ]
    report = check(lines, problem, rule="dantzig", **how)
    assert report.passed and audit(saved(report.trace)).passed
    assert "not optimal" in check(lines[:1], problem, **how).failure.message
