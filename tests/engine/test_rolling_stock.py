"""The rolling stock model, against published optima and the plain LP in `railway_model.py`."""

import math
import os
from dataclasses import replace

import highspy
import numpy as np
import pytest

from multipro_engine import (
    InputError,
    Problem,
    Product,
    Section,
    Station,
    Stepper,
    Trains,
    Wagon,
    read_problem,
    solve,
)
from multipro_engine.analysis.advice import advise
from multipro_engine.analysis.whatif import Edit, changes, parse_edit, warm_solver
from multipro_engine.formats import export_lp
from multipro_engine.model.network import Network
from multipro_engine.settings import MODES, OBJECTIVES, Settings
from multipro_engine.simplex.rules.route import empties_start
from multipro_engine.simplex.solver import Solver
from railway_model import PlainModel, mixed_problem, totals_of
from support import PROBLEMS, REFERENCE, needs_reference

SEEDS = range(int(os.environ.get("MULTIPRO_SEEDS", "40")))
ONE_IDEA = {
    "cycle": (30000, 1000),
    "single-track": (12000, 4000),
    "quicker-detour": (29000, 0),
    "back-load": (30000, 0),
    "break-of-gauge": (5100, 0),
    "axle-load": (2700, 0),
    "yard-and-terminal": (1900, 50),
    "locomotives": (200000, 10000),
    "contract": (200, 140),
    "road": (220, 0),
    "no-through": (470, 0),
    "xs-return": (10341123.727, 3701),
    "xs-pool": (9692758.320, 3701),
}
# Unshipped rank by rank, cost plus fallback cost, and the best profit.
MIXED = {
    "mixed-1": ([79.1667, 400, 0], 26170.8333, 9062.5),
    "mixed-2": ([0, 915.8730], 27317.9365, 6773.4425),
    "mixed-3": ([325, 200], 14254.6, 7255),
    "mixed-4": ([140, 500, 993.3333], 14492.6667, 18830.6667),
    "mixed-5": ([1785], 25306, 16093.9333),
    "mixed-6": ([1400], 3034, 1400),
    "mixed-7": ([400, 297.5194], 55465.8256, 18800),
    "mixed-8": ([0, 800], 4700, 24800),
}
WAYS = [{"mode": "fast"}, {"mode": "thesis"}, {"method": "highs"}, {"method": "price"}]


def rolling(name):
    return read_problem(PROBLEMS / "rolling" / name)


def best(problem, objective="cost"):
    return pytest.approx(PlainModel(problem, objective).totals(), rel=1e-7, abs=1e-5)


def solved(problem, **settings):
    solver = Solver(problem, Settings(**settings))
    while solver.status is None:
        solver.run()
    return solver


def advice_on(problem, **settings):
    solver = solved(problem, **settings)
    return advise(problem, solver.result().plan, lambda: solver, count=20, max_work=math.inf)


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("name", ONE_IDEA)
def test_each_idea_meets_its_optimum(name, way):
    result = solve(rolling(name), **way)
    assert result.status == "optimal"
    assert (result.plan.cost, result.plan.unserved) == pytest.approx(ONE_IDEA[name], abs=1e-3)


@pytest.mark.sampled
@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("name", MIXED)
def test_all_ideas_at_once_meet_their_optima(name, way):
    problem, (left, cost, profit) = rolling(name), MIXED[name]
    found = totals_of(problem, solve(problem, **way).plan, "cost")
    assert found == pytest.approx([*left, cost], abs=1e-4)
    assert solve(problem, objective="profit", **way).plan.profit == pytest.approx(profit, abs=1e-4)


@pytest.mark.parametrize("name", MIXED)
def test_the_plain_lp_meets_those_optima_too(name):
    problem, (left, cost, profit) = rolling(name), MIXED[name]
    assert PlainModel(problem, "cost").totals() == pytest.approx([*left, cost], abs=1e-4)
    assert PlainModel(problem, "profit").totals()[-1] == pytest.approx(-profit, abs=1e-4)


@needs_reference
@pytest.mark.parametrize(
    ("name", "totals"),
    [("s-return", (106184282.216, 170759.690)), ("s-pool", (110481036.874, 62720.472))],
)
def test_a_whole_railway_meets_its_optimum(name, totals):
    plan = solve(read_problem(REFERENCE / "problems" / "rolling" / name)).plan
    assert (plan.cost, plan.unserved) == pytest.approx(totals, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_problems_agree_with_the_plain_lp(seed, monkeypatch):
    problem = mixed_problem(seed)
    # Half of the seeds start as a large pool does.
    monkeypatch.setattr(empties_start, "LEAST_BALANCES", 1 if seed % 4 > 1 else math.inf)
    objective = OBJECTIVES[seed % 2]
    due = best(problem, objective)
    for way in WAYS:
        result = solve(problem, objective=objective, **way)
        assert result.status == "optimal"
        assert totals_of(problem, result.plan, objective) == due, way


@pytest.mark.parametrize("seed", [23, 59, 15, 151])
def test_subsidised_sections_agree_with_the_plain_lp(seed):
    """In the last two, freight that circles for nothing is cheaper than its wagons empty."""
    problem, objective = mixed_problem(seed), OBJECTIVES[seed % 3 == 0]
    sections = tuple(
        replace(s, cost=s.cost - 3, capacity=s.capacity if s.bundle else min(s.capacity, 900))
        for s in problem.sections
    )
    problem = replace(problem, sections=sections)
    for way in WAYS:
        plan = solve(problem, objective=objective, **way).plan
        assert totals_of(problem, plan, objective) == best(problem, objective), way


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_accounts_for_its_wagons_and_money(seed):
    problem = mixed_problem(seed)
    plan, wagons = solve(problem).plan, {wagon.id: wagon for wagon in problem.wagons}
    place = {section.id: place for place, section in enumerate(problem.sections)}
    section = {arc.arc: problem.sections[place[arc.section]] for arc in plan.arcs}
    hours, leaving, cost = dict.fromkeys(wagons, 0.0), {}, 0.0

    def run(id, count, path):
        hours[id] += count * sum(section[arc].time for arc in path.arcs)
        for station, sign in ((path.stations[0], 1), (path.stations[-1], -1)):
            leaving[id, station] = leaving.get((id, station), 0) + sign * count

    for product, planned in zip(problem.products, plan.products, strict=True):
        for route in planned.routes:
            assert route.arcs == sum((leg.arcs for leg in route.legs), ())
            costs = problem.costs_of(product)
            cost += route.tonnes * sum(costs[place[section[arc].id]] for arc in route.arcs)
            for leg in route.legs:
                if product.wagons and (wagon := wagons.get(leg.carrier)) and wagon.empties:
                    run(wagon.id, count := route.tonnes * product.volume / wagon.payload, leg)
                    hours[wagon.id] += count * (wagon.loading_time + wagon.unloading_time)
    for empty in plan.empties:
        run(empty.wagon, empty.wagons, empty)
    assert max(map(abs, leaving.values()), default=0) < 1e-6
    assert plan.cost == pytest.approx(cost + plan.empty_cost + plan.transfer_cost)
    for fleet in (fleet for fleet in plan.wagons if wagons[fleet.id].empties):
        in_service = wagons[fleet.id].availability * problem.hours
        assert fleet.wagons_used == pytest.approx(hours[fleet.id] / in_service)


def test_the_fleets_of_the_worked_examples():
    (hopper,) = solve(rolling("cycle")).plan.wagons
    assert (hopper.wagons_used, hopper.cycle_hours) == pytest.approx((10, 24))
    assert (hopper.loaded_km, hopper.empty_km) == pytest.approx((10_000, 10_000))
    assert solve(rolling("single-track")).plan.wagons[0].wagons_used == pytest.approx(4)
    (back,) = solve(rolling("back-load")).plan.empties
    assert (back.wagons, back.stations) == (pytest.approx(50), ("Port", "Farm"))
    assert solve(rolling("locomotives")).plan.locomotives[0].used == pytest.approx(2)
    assert solve(rolling("contract")).plan.fallback_cost == pytest.approx(280)
    assert solve(rolling("road")).plan.wagons[0].load == pytest.approx(40)
    plan = solve(rolling("break-of-gauge")).plan
    assert (plan.transfers, plan.transfer_cost) == ((("Junction", 300),), 600)
    legs = {tuple(leg.carrier for leg in route.legs) for route in plan.products[0].routes}
    assert legs == {("metre",), ("metre", "broad")}


def test_an_unlimited_fleet_says_how_many_wagons_are_needed():
    problem = rolling("cycle")
    problem = replace(problem, wagons=(replace(problem.wagons[0], capacity=math.inf),))
    plan = solve(problem).plan
    assert (plan.unserved, plan.wagons[0].wagons_used) == (0, pytest.approx(12))


@pytest.mark.parametrize(("name", "cause"), [("back-load", "pooled"), ("contract", "priority")])
def test_the_resource_method_refuses_what_it_cannot_do(name, cause):
    with pytest.raises(InputError, match=cause):
        solve(rolling(name), method="resource")


@pytest.mark.parametrize("name", ["cycle", "break-of-gauge", "locomotives", "road"])
def test_the_resource_method_takes_the_rest(name):
    plan = solve(rolling(name), method="resource").plan
    assert (plan.cost, plan.unserved) == pytest.approx(ONE_IDEA[name])


@pytest.mark.parametrize("ending", [".lp", ".mps"])
@pytest.mark.parametrize("seed", range(12))
def test_an_export_has_the_same_optimum(seed, ending, tmp_path):
    problem, objective = mixed_problem(seed), OBJECTIVES[seed % 2]
    plan, ranks = solve(problem, objective=objective).plan, Network(problem, objective).ranks
    shipped = ranks.totals([product.shipped for product in plan.products])
    export_lp(problem, path := tmp_path / f"model{ending}", objective, shipped)
    lp = highspy.Highs()
    lp.silent()
    lp.readModel(str(path))
    lp.run()
    sign = -1 if (objective, ending) == ("profit", ".lp") else 1
    due = PlainModel(problem, objective).totals()[-1]
    assert sign * lp.getObjectiveValue() == pytest.approx(due, abs=1e-3)


def test_products_with_the_same_closed_sections_share_a_tree():
    sections = (
        Section("1", "A", "C", cost=1),
        Section("2", "A", "B", cost=2),
        Section("3", "B", "C", cost=2),
    )
    products = tuple(
        Product(id, origin, "C", 10) for id, origin in zip("pqrs", "ABAA", strict=True)
    )
    closed, capped = np.array([0, math.inf, math.inf]), np.array([4, math.inf, math.inf])
    limits = {"p": closed, "q": closed.copy(), "r": capped, "s": capped}
    problem = Problem("ban", tuple(map(Station, "ABC")), sections, products, limits=limits)
    assert Network.of(problem, Settings()).members == [(0, 1), (2,), (3,)]
    assert solve(problem).plan.cost == 10 * 4 + 10 * 2 + 2 * (4 * 1 + 6 * 4)


def enlarged(problem, parts, units):
    for part in parts:
        problem = Edit(part.kind, part.id, (part.amount + units) * part.units[0].size).apply(
            problem
        )
    return problem


@pytest.mark.parametrize("seed", range(16))
def test_a_bottleneck_gains_what_the_plain_lp_does_for_as_long_as_it_says(seed):
    problem, objective = mixed_problem(seed), OBJECTIVES[seed % 4 == 3]
    before = np.array(PlainModel(problem, objective).totals())

    def gains(parts, units):
        found = before - PlainModel(enlarged(problem, parts, units), objective).totals()
        return np.where(np.abs(found) < 1e-6, 0, found)

    for bottleneck in advice_on(problem, objective=objective).ranking:
        *tonnes, money = first = gains(bottleneck.parts, 1)
        assert bottleneck.worth == pytest.approx((next(filter(None, tonnes), 0), money), abs=1e-4)
        lasts = bottleneck.lasts
        assert gains(bottleneck.parts, lasts) == pytest.approx(lasts * first, rel=1e-4, abs=1e-3)
        beyond = 1.02 * lasts + 0.1
        assert gains(bottleneck.parts, beyond) != pytest.approx(beyond * first, rel=1e-6)


def test_a_fleet_is_enlarged_by_the_wagon_and_the_locomotive():
    (wagons,) = advice_on(rolling("cycle")).ranking
    assert (wagons.unit, wagons.capacity, wagons.tonnes, wagons.lasts) == ("wagon", 10, 500, 2)
    (engines,) = advice_on(rolling("locomotives")).ranking
    assert (engines.unit, engines.capacity, engines.tonnes) == ("locomotive", 2, 10_000)


def test_more_track_goes_to_the_higher_priority_first():
    problem = rolling("contract")
    coal = replace(problem.products[0], tonnes=130)
    sections = problem.sections[0], replace(problem.sections[1], capacity=200)
    problem = replace(problem, products=(coal, *problem.products[1:]), sections=sections)
    first = advice_on(problem).ranking[0]
    assert (first.id, first.rank, first.worth[0], first.lasts) == ("1", "priority 1", 1, 30)


def in_trains():
    """Four trains a day of 50 t, for 30 days, and freight for ten."""
    line = Section("1", "A", "B", 6000, 1, "one-way", tonnes_per_train=50)
    stations, products = (Station("A"), Station("B")), (Product("ore", "A", "B", 15_000),)
    return Problem("trains", stations, (line,), products, trains=Trains("day", 30))


def test_a_capacity_in_trains_is_also_enlarged_by_the_train():
    (line,) = advice_on(in_trains()).ranking
    assert (line.unit, line.capacity, line.tonnes, line.lasts) == ("t", 6000, 1, 9000)
    train = line.per_train
    assert (train.unit, train.capacity, train.tonnes, train.lasts) == ("train a day", 4, 1500, 6)


@pytest.mark.parametrize(
    ("name", "typed", "words"),
    [
        ("cycle", "fleet hopper=+1", "from 10 wagons to 11 wagons"),
        ("cycle", "fleet hopper=600 t", "from 10 wagons to 12 wagons"),
        ("axle-load", "fleet light=+1 wagon", "from 200 t to 250 t"),
        ("locomotives", "locomotive diesel=-1", "from 2 locomotives to 1 locomotive"),
        ("break-of-gauge", "transfer Junction=+10%", "from 300 t to 330 t"),
        (
            "",
            "section 1=+1 train a day",
            "from 4 trains a day (6,000 t) to 5 trains a day (7,500 t)",
        ),
        ("", "section 1=+750", "to 4.5 trains a day (6,750 t)"),
    ],
)
def test_a_what_if_is_in_the_limits_own_unit(name, typed, words):
    problem = rolling(name) if name else in_trains()
    assert parse_edit(problem, typed).in_words(problem).endswith(words)


def test_a_unit_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="Write it as 2 wagons or 2 t"):
        parse_edit(rolling("cycle"), "fleet hopper=+1 train")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(10))
def test_a_what_if_goes_on_from_the_old_basis(seed, mode):
    problem, settings = mixed_problem(seed), Settings.of(mode)
    solver = solved(problem, **vars(settings))
    before = solver.result().plan
    wagons = tuple(replace(wagon, capacity=1.5 * wagon.capacity) for wagon in problem.wagons)
    sections = tuple(replace(each, capacity=each.capacity + 40) for each in problem.sections)
    changed = replace(problem, wagons=wagons, sections=sections)
    solver, is_warm = warm_solver(changed, settings, solver.network, solver.position.status)
    while solver.status is None:
        solver.run()
    assert is_warm
    after = solver.result().plan
    assert totals_of(changed, after, "cost") == best(changed)
    found = changes(before, after)
    saved = PlainModel(problem, "cost").totals()[-1] - PlainModel(changed, "cost").totals()[-1]
    assert found.cost + found.fallback_cost == pytest.approx(-saved, abs=1e-4)


def test_a_stepper_shows_the_whole_of_q():
    stepper = Stepper(rolling("mixed-7"), mode="thesis")
    for _ in stepper:
        basis = stepper.basis
        assert basis.q @ basis.q_inverse == pytest.approx(np.eye(len(basis.correctors)), abs=1e-9)
    assert any("balance of a at" in row for row in stepper.basis.active_rows)
    assert any("empty a" in str(corrector) for corrector in stepper.basis.correctors)


def test_empties_take_the_way_back_of_a_one_way_pair():
    sections = (
        Section("up", "A", "B", cost=1, direction="one-way", time=2),
        Section("weak", "B", "A", cost=1, direction="one-way", time=1, axle_load=10),
        Section("down", "B", "A", 40, 1, "one-way", time=4),
    )
    wagon = Wagon("box", math.inf, 50, "return", empty_weight=20, axle_load=20)
    freight = (Product("ore", "A", "B", 500, ("box",)),)
    plan = solve(
        Problem("pair", (Station("A"), Station("B")), sections, freight, (wagon,), hours=60)
    ).plan
    assert (plan.shipped, plan.wagons[0].cycle_hours) == pytest.approx((100, 6))
    assert [arc.empties for arc in plan.arcs] == pytest.approx([0, 0, 2])
