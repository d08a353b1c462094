"""Yards, and loading and unloading capacities, from the table to the report."""

import math
import random
import shutil
from dataclasses import replace

import pytest

from engine.formats.test_export import by_cbc, by_highs
from multipro_engine import Problem, Product, Section, Station, Stepper, Wagon, read_problem, solve
from multipro_engine.analysis.advice import advise
from multipro_engine.analysis.unshipped import explain_unshipped
from multipro_engine.analysis.whatif import Edit, parse_edit, warm_solver
from multipro_engine.formats import export_lp, write_problem
from multipro_engine.methods.solving import finish
from multipro_engine.model.problem import CHANGEABLE, TableField
from multipro_engine.report.plan_report import PlanReport
from multipro_engine.report.plan_tables import PlanTables
from multipro_engine.settings import METHODS, MODES, OBJECTIVES, RULES, STARTS, Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.errors import InputError
from multipro_traces import read_trace, record
from multipro_traces.audit import audit
from multipro_traces.explain import Explanation, as_json, as_text
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from multipro_traces.tools.shrink import shrink
from multipro_tui.panes.edits import Changeable
from support import (
    assert_optimal,
    general_problem,
    oracle,
    problem_path,
    random_problem,
    with_station_limits,
)

SEEDS = range(30)
KINDS = ("yard", "loading", "unloading")


def seeded(seed):
    return with_station_limits((random_problem if seed % 3 else general_problem)(seed), seed)


@pytest.fixture
def port():
    """The yard passes 200 t, and the port takes 450 t of the 500."""
    problem = read_problem(problem_path("yard-and-terminal"))
    names = {"Yard": "Junction", "Port": "Santos"}
    stations = (replace(s, name=names.get(s.id, "")) for s in problem.stations)
    return replace(problem, stations=tuple(stations))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_meets_the_optimum(port, method):
    result = solve(port, method=method)
    assert (result.status, port.doubts) == ("optimal", ())
    assert (result.plan.cost, result.plan.unserved) == pytest.approx((1900, 50))
    routes = {r.stations: (r.tonnes, r.arcs) for r in result.plan.products[0].routes}
    assert routes == {("Mine", "Yard", "Port"): (200, (1, 2)), ("Mine", "Port"): (250, (3,))}


@pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_cbc_meets_the_optimum(port, name, tmp_path):
    export_lp(port, tmp_path / name, "cost", 450)
    assert by_cbc(tmp_path / name) == pytest.approx(1900)


@pytest.mark.parametrize("mode", MODES)
def test_the_pivots_are_explained_with_the_stations_names(port, mode):
    replay = Replay(trace_of(port, Settings.of(mode)))
    told = [Explanation(replay, number + 1) for number in range(len(replay.trace))]
    words = " ".join(" ".join(map(as_text, told)).split())
    assert "yard Junction" in words and "unloading at Santos" in words
    slacks = [as_json(each)["leaving"] for each in told if each.case == "activate"]
    assert slacks == [
        {"slack": "yard", "station": "Yard"},
        {"slack": "unloading", "station": "Port"},
    ]


def test_the_report_gives_loads_reasons_and_bottlenecks(port):
    result = solve(port)
    report = PlanReport(port, result, advise(port, result.plan, lambda: Solver(port)))
    fields = report.to_json()
    yard, quay = fields["stations"]
    assert (yard["capacity"], yard["capacity_used"], yard["loading_capacity"]) == (200, 200, None)
    assert (quay["id"], quay["unloading_capacity_used"]) == ("Port", 450)
    [left] = fields["unshipped"]
    assert (left["why"], left["limits"]) == (
        "unloading at Santos is full",
        [{"kind": "unloading", "id": "Port"}],
    )
    # One more tonne goes direct, for 6. A tonne through the yard costs 2 in place of 6.
    gains = [(b["name"], b["tonnes"], b["cost"], b["lasts"]) for b in fields["bottlenecks"]]
    assert gains == [("unloading at Santos", 1, 6, 50), ("yard Junction", 0, -4, 250)]
    sheet = next(sheet for sheet in report.sheets() if sheet.name == "limit-loads")
    assert sheet.rows[0] == ("yard Junction", "Yard", 200, 200, "t", 1)


def test_a_what_if_may_name_a_station_by_its_name(port):
    edit = parse_edit(port, "unloading Santos=+20")
    assert edit.in_words(port) == "unloading Santos from 450 t to 470 t"
    assert solve(edit.apply(port)).plan.unserved == pytest.approx(30)


def test_a_capacity_in_another_unit_is_not_called_tonnes(port, monkeypatch):
    table, field = CHANGEABLE["yard"]
    monkeypatch.setitem(CHANGEABLE, "yard", TableField(table, replace(field, unit="wagons")))
    assert parse_edit(port, "yard Junction=250 wagons").amount == 250
    with pytest.raises(InputError, match="not an amount"):
        parse_edit(port, "yard Junction=250 t")
    plan = solve(port).plan
    ranked = PlanTables(port, plan).bottlenecks(advise(port, plan, lambda: Solver(port)))
    assert "tonne" not in ranked.aside
    assert [row[-1] for row in ranked.sheet().rows] == ["t", "wagons"]


def line(*products, **middle):
    stations = Station("A"), Station("B", **middle), Station("C")
    sections = Section("1", "A", "B", cost=1), Section("2", "B", "C", cost=1)
    return Problem("line", stations, sections, products)


THROUGH, FROM_B, TO_B = (
    Product("ac", "A", "C", 9),
    Product("bc", "B", "C", 9),
    Product("ab", "A", "B", 9),
)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("problem", "shipped", "reason"),
    [
        (line(THROUGH, FROM_B, loading_capacity=2), 11, "loading at B is full"),
        (line(THROUGH, TO_B, unloading_capacity=2), 11, "unloading at B is full"),
        (line(THROUGH, FROM_B, TO_B, capacity=20), 20, "yard B is full"),
        (line(replace(FROM_B, weight=2), capacity=6), 3, "yard B is full"),
        (line(replace(FROM_B, weight=2), loading_capacity=6), 6, "loading at B is full"),
        (
            line(Product.among("p", {"A": 5, "B": 5, "C": -10}), loading_capacity=2),
            7,
            "loading at B is full",
        ),
    ],
)
def test_each_limit_counts_just_its_own_freight(problem, shipped, reason, mode):
    plan = solve(problem, mode=mode).plan
    assert plan.shipped == pytest.approx(shipped)
    assert {left.why for left in explain_unshipped(problem, plan)} == {reason}


def test_a_cut_may_be_part_yard_and_part_track():
    problem = line(THROUGH, capacity=3)
    problem = replace(problem, sections=(*problem.sections, Section("3", "A", "C", 2, 9)))
    [left] = explain_unshipped(problem, solve(problem).plan)
    assert left.why == "yard B is full; and every other route is full, at A→C (section 3)"


@pytest.mark.sampled
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("mode", MODES)
def test_seeded_problems_meet_the_oracle_and_pass_the_audit(mode, objective):
    full = set()
    for problem in map(seeded, SEEDS):
        rng = random.Random(problem.name)
        how = {"rule": rng.choice(RULES), "start": rng.choice(STARTS)} if rng.random() < 0.4 else {}
        result = solve(problem, mode=mode, objective=objective, **how)
        assert_optimal(result, problem, objective)
        trace = trace_of(problem, Settings.of(mode, objective=objective, **how))
        assert audit(trace, exact=True).failure is None, problem.name
        for left in explain_unshipped(problem, result.plan):
            full.update(left.reasons)
            assert objective == "profit" or "no profit" not in left.reasons, problem.name
    assert full > set(KINDS)


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_other_methods_meet_the_oracle(method):
    for seed in SEEDS:
        problem, objective = seeded(seed), OBJECTIVES[seed % 2]
        assert_optimal(solve(problem, method=method, objective=objective), problem, objective)


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_the_export_meets_the_oracle(name, tmp_path):
    for problem in map(seeded, SEEDS):
        export_lp(problem, tmp_path / name, "profit")
        assert abs(by_highs(tmp_path / name)) == pytest.approx(oracle(problem, "profit"), abs=1e-6)


def test_a_product_may_share_its_id_with_the_station_that_loads_it(tmp_path):
    problem = replace(line(FROM_B, loading_capacity=2), wagons=(Wagon("a", 9), Wagon("b", 9)))
    problem = replace(problem, products=(Product("B", "B", "C", 9, ("a", "b"), revenue=5),))
    export_lp(problem, tmp_path / "model.lp", "profit")
    assert by_highs(tmp_path / "model.lp") == pytest.approx(2 * (5 - 1))


def test_what_ifs_equal_a_solve_from_scratch():
    for seed in SEEDS:
        problem, rng = seeded(seed), random.Random(seed)
        solver = Solver(problem, settings := Settings.of(rng.choice(MODES)))
        finish(solver, Budget())
        for kind in KINDS:
            edit = Edit(kind, rng.choice(problem.stations).id, rng.choice([0, 3, 8, 20, math.inf]))
            problem, nodes = edit.apply(problem), solver.network.node_count
            solver, is_warm = warm_solver(problem, settings, solver.network, solver.position.status)
            assert_optimal(finish(solver, Budget()), problem)
            # A station's first limit of some kinds gives it a node more.
            assert is_warm or solver.network.node_count != nodes


def test_bottlenecks_gain_what_the_oracle_gains():
    kinds = set()
    for problem in map(seeded, SEEDS):
        plan = solve(problem).plan
        for found in advise(problem, plan, lambda problem=problem: Solver(problem)).ranking:
            larger = problem
            for part in found.parts:
                larger = Edit(part.kind, part.id, part.amount + 1).apply(larger)
                kinds.add(part.kind)
            due = plan.cost + found.cost, plan.unserved - found.tonnes
            assert oracle(larger) == pytest.approx(due, abs=1e-6), problem.name
    assert kinds > set(KINDS)


@pytest.mark.parametrize("name", ["folder", "book.xlsx", "run.mptrace"])
def test_the_limits_are_saved_and_traced(name, tmp_path):
    problem, path = seeded(1), tmp_path / name
    if name.endswith("trace"):
        record(problem, path)
        again = read_trace(path).problem
    else:
        write_problem(problem, path)
        again = read_problem(path)
    assert again.stations == problem.stations


def test_shrink_drops_the_limit_that_a_query_does_not_need(port):
    small = shrink(port, "row=yard", Settings.of("thesis")).problem
    assert sum(s.capacity < math.inf for s in small.stations) == 1
    assert all(s.unloading_capacity == math.inf for s in small.stations)


def test_a_stepper_names_gateways_and_rows(port):
    stepper = Stepper(port, mode="thesis")
    assert str(next(iter(stepper)).entering) == "ore: Santos→Santos unloading"
    assert [pivot.theta for pivot in stepper][-1] == 250
    assert stepper.basis.active_rows == ("yard Junction", "unloading at Santos")


@pytest.mark.parametrize(
    ("limit", "named"), [("loading_capacity", {}), ("capacity", {"weight": 2})]
)
def test_a_weight_is_offered_as_a_reason_only_if_some_row_counts_it(limit, named):
    network = Solver(line(replace(FROM_B, weight=2), **{limit: 2})).network
    assert network.rows.unusual_factors(0) == named


def test_the_what_if_list_puts_stations_with_limits_first(port):
    listed = [
        (each.kind, each.id) for each in Changeable(port) if each.kind in ("yard", "unloading")
    ]
    assert listed[:2] == [("yard", "Yard"), ("unloading", "Port")]
