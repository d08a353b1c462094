"""Joining plain line and dropping dead ends changes nothing that a planner sees."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from multipro_engine import Problem, Product, Section, Station, Stepper, solve
from multipro_engine.analysis.advice import advise
from multipro_engine.formats.generate import cut_up, railway
from multipro_engine.model import reduction
from multipro_engine.settings import OBJECTIVES, Settings
from multipro_engine.simplex.solver import Solver
from multipro_traces import read_trace, record
from multipro_traces.audit import audit
from multipro_traces.recording import solver_after
from railway_model import PlainModel, mixed_problem, totals_of
from support import (
    IS_THOROUGH,
    all_pivots,
    assert_optimal,
    random_problem,
    sample,
    with_station_limits,
)


def as_mapped(problem, seed):
    """Each section in pieces that face either way, some of them wider, with sidings and loops."""
    rng, stations, sections, origins = random.Random(seed), [*problem.stations], [], []
    for place, section in enumerate(problem.sections):
        count = rng.choice([1, 2, 3, 4])
        ids = [section.tail, *(f"{section.id}/{n}" for n in range(1, count)), section.head]
        stations += map(Station, ids[1:-1])
        for n in range(count):
            ends = ids[n : n + 2][:: 1 if section.direction == "one-way" else rng.choice([1, -1])]
            shares = {
                name: getattr(section, name) and getattr(section, name) / count
                for name in ("cost", "length", "time")
            }
            wider = section.capacity + rng.choice([0, 0, 0.4, 3])
            own = {"id": f"{section.id}.{n}", "tail": ends[0], "head": ends[1], "capacity": wider}
            sections.append(replace(section, **own, **shares))
            origins.append((place, count))
    for n in range(4):
        place, at = rng.randrange(len(origins)), rng.choice(stations).id
        stations += Station(f"siding {n}"), Station(f"loop {n}")
        ends = [(at, f"siding {n}"), (f"siding {n}", f"loop {n}"), (f"loop {n}", at)]
        for tail, head in ends[: rng.choice([1, 2, 3])]:
            sections.append(replace(sections[place], id=f"{tail}-{head}", tail=tail, head=head))
            origins.append(origins[place])
    places, counts = np.array(origins).T
    # Costs of a product's own break the ties, so that one plan alone is the best.
    noise = np.random.default_rng(seed).uniform(1, 1.1, (len(problem.products), len(places)))
    costs = {
        p.id: (np.abs(problem.costs_of(p)[places]) / counts + 0.1) * own
        for p, own in zip(problem.products, noise, strict=True)
    }
    limits = {id: row[places] for id, row in problem.limits.items()}
    tables = {"stations": tuple(stations), "sections": tuple(sections)}
    return replace(problem, **tables, costs=costs, limits=limits)


def solved(problem, objective, reduce):
    solver = Solver(problem, Settings(objective=objective, reduce=reduce), compiled=True)
    all_pivots(solver)
    result = solver.result()
    return solver, result, advise(problem, result.plan, lambda: solver, count=50, max_work=math.inf)


def numbers(parts, *names):
    return [getattr(part, name) for part in parts for name in names]


def single_gains(advice):
    return {(b.kind, b.id): (*b.worth, b.lasts) for b in advice.bottlenecks}


def assert_same_to_a_planner(problem, objective):
    (solver, result, advice), (_, plain, plain_advice) = (
        solved(problem, objective, reduce) for reduce in (True, False)
    )
    plan, names = result.plan, ("load", "track_load", "capacity")
    assert solver.network.reduction is not None
    assert numbers(plan.arcs, "arc", "section", "tail", "head") == numbers(
        plain.plan.arcs, "arc", "section", "tail", "head"
    )
    if not any(wagon.empties == "pool" for wagon in problem.wagons):
        assert numbers(plan.arcs, *names) == pytest.approx(
            numbers(plain.plan.arcs, *names), abs=1e-6
        )
    assert numbers(plan.limits, "name", "arcs") == numbers(plain.plan.limits, "name", "arcs")
    gains, expected = single_gains(advice), single_gains(plain_advice)
    assert gains.keys() == expected.keys()
    for key, gain in gains.items():
        assert gain == pytest.approx(expected[key], rel=1e-5, abs=1e-6), key
    for run in (*(r for product in plan.products for r in product.routes), *plan.empties):
        passed = [(plan.arcs[arc - 1].tail, plan.arcs[arc - 1].head) for arc in run.arcs]
        assert passed == list(zip(run.stations, run.stations[1:], strict=False))
    return result, len(problem.stations) - len(solver.network.problem.stations), len(gains)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_seeded_problems_keep_their_optimum_loads_and_bottlenecks(objective):
    spared = found = 0
    for seed in sample(range(40)):
        base = random_problem(seed)
        problem = as_mapped(with_station_limits(base, seed) if seed % 2 else base, seed)
        result, fewer, gains = assert_same_to_a_planner(problem, objective)
        assert_optimal(result, problem, objective)
        spared, found = spared + fewer, found + gains
    assert spared > (400 if IS_THOROUGH else 130) and found > (20 if IS_THOROUGH else 6)


@pytest.mark.parametrize("seed", range(24))
def test_so_do_those_with_rolling_stock(seed, tmp_path):
    problem, objective = as_mapped(mixed_problem(seed), seed), OBJECTIVES[seed % 2]
    plan = assert_same_to_a_planner(problem, objective)[0].plan
    best = pytest.approx(PlainModel(problem, objective).totals(), rel=1e-7, abs=1e-5)
    assert totals_of(problem, plan, objective) == best
    record(problem, tmp_path / "run.mptrace", objective=objective, reduce=True)
    assert audit(tmp_path / "run.mptrace").passed


def line(*capacities, direction="both"):
    ids = [str(n) for n in range(len(capacities) + 1)]
    sections = [
        Section(f"s{n}", ids[n], ids[n + 1], capacity, 1, direction)
        for n, capacity in enumerate(capacities)
    ]
    product = Product("ore", ids[0], ids[-1], 100)
    return Problem("line", tuple(map(Station, ids)), tuple(sections), (product,))


def test_a_gain_lasts_until_the_next_section_of_its_line_is_full():
    solver, result, advice = solved(line(90, 50, 30, 42, math.inf), "cost", True)
    assert len(solver.network.problem.sections) == 2
    assert [(b.id, b.tonnes, b.cost, b.lasts) for b in advice.ranking] == [("s2", 1, 5, 12)]
    assert np.flatnonzero(result.prices.penalty).tolist() == [2]


@pytest.mark.parametrize("capacities", [(90, 30, 50, 30), (90, 30, 50, 30.25)])
def test_sections_that_pay_only_together_are_named_together(capacities):
    reduced, plain = (solved(line(*capacities), "cost", reduce)[2] for reduce in (True, False))
    assert [part.id for part in reduced.joint_bottlenecks[0].parts] == ["s1", "s3"]
    assert reduced.to_json() == plain.to_json()


def test_the_two_ways_of_a_line_may_be_sections_of_their_own():
    onward = line(90, 50, 30, 40, direction="one-way")
    back = [replace(s, id=f"{s.id} back", tail=s.head, head=s.tail) for s in onward.sections]
    products = (*onward.products, Product("grain", "4", "0", 35))
    problem = replace(onward, sections=(*onward.sections, *back), products=products)
    solver, result, _ = solved(problem, "cost", True)
    assert [s.id for s in solver.network.problem.sections] == [
        "s0",
        "s1…s3",
        "s0 back",
        "s3 back…s1 back",
    ]
    assert_optimal(result, problem)


def test_a_negative_cost_keeps_the_network_whole():
    problem = line(9, 9, 9, 9)
    problem = replace(problem, costs={"ore": np.array([1.0, 1, -3, 1])})
    assert solved(problem, "cost", True)[0].network.reduction is None


@pytest.fixture(scope="module")
def mapped():
    return cut_up(railway(60, 40, 1), 10)


def test_fast_mode_reduces_where_it_pays_and_thesis_mode_never(mapped):
    assert_optimal(solve(mapped), railway(60, 40, 1))
    assert Solver(mapped).settings.reduce
    assert not Solver(railway(60, 40, 1)).settings.reduce
    assert not Solver(mapped, Settings.of("thesis")).settings.reduce
    assert len(Stepper(mapped, mode="fast").basis.problem.stations) == len(mapped.stations)


def test_a_trace_holds_the_stated_problem_and_can_be_resumed(mapped, tmp_path):
    record(mapped, tmp_path / "run.mptrace", max_pivots=20)
    trace = read_trace(tmp_path / "run.mptrace")
    assert (trace.problem.sections, trace.problem.stations) == (mapped.sections, mapped.stations)
    solver = solver_after(trace)
    all_pivots(solver)
    assert_optimal(solver.result(), railway(60, 40, 1))


def wrongly_fixed(stations):
    return lambda graph: np.isin(np.arange(len(graph.problem.stations)), stations)


@pytest.mark.parametrize(
    ("name", "spoilt", "change"),
    [
        ("LEAST", (), {}),
        ("SUMMED", ("length", "time"), {}),
        ("ALIKE", (), {"axle_load": 20.0}),
        ("_is_special", lambda problem, table: np.zeros(len(problem.parts(table)), bool), None),
    ],
)
def test_the_audit_finds_a_wrong_reduction(name, spoilt, change, monkeypatch, tmp_path):
    problem = line(90, 50, 30, 40)
    sections = (
        *problem.sections[:2],
        replace(problem.sections[2], **change or {}),
        problem.sections[3],
    )
    stations = [
        replace(s, capacity=5) if s.id == "2" and change is None else s for s in problem.stations
    ]
    problem = replace(problem, sections=sections, stations=tuple(stations))
    record(problem, tmp_path / "run.mptrace", reduce=True)
    assert audit(tmp_path / "run.mptrace", exact=True).passed
    monkeypatch.setattr(reduction, name, spoilt)
    if name in ("LEAST", "SUMMED", "ALIKE"):
        monkeypatch.setattr(reduction, "_fixed_stations", wrongly_fixed([0, 4]))
    record(problem, tmp_path / "run.mptrace", reduce=True)
    assert audit(tmp_path / "run.mptrace").failure.field == "model"


def test_the_audit_finds_a_route_that_was_left_out(monkeypatch, tmp_path):
    problem, found = line(90, 50, 30, 40), reduction.onward_ways
    detour = Section("a", "0", "x", 99, 1), Section("b", "x", "4", 99, 1)
    problem = replace(
        problem, stations=(*problem.stations, Station("x")), sections=problem.sections + detour
    )

    def without_the_detour(*arguments):
        onward, degree = found(*arguments)
        degree[-1] = 0
        return onward, degree

    monkeypatch.setattr(reduction, "onward_ways", without_the_detour)
    assert record(problem, tmp_path / "run.mptrace", reduce=True).plan.shipped == 30
    assert "'x' is on a route" in audit(tmp_path / "run.mptrace").failure.message
