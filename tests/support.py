"""Problems for the tests, and an oracle that shares nothing with the engine but the `Problem`."""

import csv
import math
import os
import random
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest

from multipro_engine.model import Bundle, Problem, Product, Section, Station, Wagon
from multipro_engine.model.cost import in_m
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.pivots import CASES, LOOKS, NONE, Pivots
from multipro_engine.support.text import fraction

REPOSITORY = Path(__file__).parent.parent
PROBLEMS = Path(__file__).parent / "problems"
REFERENCE = REPOSITORY.parent / "shared"

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason="the large railways and published instances are not bundled"
)
IS_THOROUGH = bool(os.environ.get("MULTIPRO_THOROUGH") or os.environ.get("MULTIPRO_SEEDS"))


def sample(cases):
    """One of each three, unless the run is thorough. It shifts, as tests choose by `seed % 3`."""
    return [case for n, case in enumerate(cases) if IS_THOROUGH or (n + n // 3) % 3 == 0]


def problem_path(name):
    if name.startswith("example"):
        return REPOSITORY / "fixtures" / "multipro_fixtures" / name
    return PROBLEMS / name


def expected_rows(path=PROBLEMS / "expected.csv"):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_meets(plan, row):
    for field in ("cost", "unserved", "profit"):
        if row[field]:
            places = len(row[field].partition(".")[2])
            slack = 0.5 * 10**-places if places > 1 else 1e-6
            assert getattr(plan, field) == pytest.approx(float(row[field]), rel=2e-12, abs=slack)


def random_problem(seed, stations=6, products=4):
    """A small, tight problem that uses every column of every table."""
    rng = random.Random(seed)
    names = [str(number + 1) for number in range(rng.randint(3, stations))]
    ends = [(names[i], rng.choice(names[:i])) for i in range(1, len(names))]
    ends += [rng.sample(names, 2) for _ in range(rng.randint(1, len(names)))]
    sections = tuple(
        Section(
            str(number + 1),
            tail,
            head,
            rng.choice([math.inf, 0, 7.5, *range(2, 16)]),
            rng.choice([0, 2.5, *range(1, 10)]),
            rng.choice(["both", "both", "shared", "one-way"]),
        )
        for number, (tail, head) in enumerate(ends)
    )
    wagons = (Wagon("box", rng.randint(4, 30)), Wagon("tank", 4 * rng.randint(1, 6), 4))
    freight = tuple(
        Product(
            f"p{number + 1}",
            *rng.sample(names, 2),
            rng.choice([0, 4.25, *range(1, 15)]),
            rng.choice([(), (), ("box",), ("tank",), ("box", "tank")]),
            volume=rng.choice([1, 1, 0.5, 2]),
            weight=rng.choice([1, 1, 1, 1.5, 2]),
            revenue=rng.choice([10, 10, 4, 25]),
        )
        for number in range(rng.randint(2, products))
    )

    def some_rows(values):
        chosen = [product for product in freight if rng.random() < 0.35]
        return {p.id: np.array(rng.choices(values, k=len(sections)), float) for p in chosen}

    costs, limits = some_rows(range(10)), some_rows([math.inf] * 4 + [0, 2, 3, 5])
    return Problem(
        f"random-{seed}", tuple(map(Station, names)), sections, freight, wagons, costs, limits
    )


def general_problem(seed):
    """A random problem with what only the published formats have. It is always bounded."""
    rng, base = random.Random(seed), random_problem(seed)
    sections = [
        replace(s, capacity=math.inf, bundle="yard") if rng.random() < 0.3 else s
        for s in base.sections
    ]
    first, second, third = rng.sample([station.id for station in base.stations], 3)
    products = (
        *base.products,
        Product.among("gathered", {first: 4, second: 3.5, third: -7.5}),
        Product.among("spread", {first: -2, second: 8, third: -6}),
        Product("subsidised", third, first, 5, revenue=3),
    )
    costs = dict(base.costs)
    for id in ("spread", "subsidised")[: seed % 3]:
        lowest = [-4 if s.bundle or s.capacity < math.inf else 20 for s in sections]
        costs[id] = np.array([low + rng.randint(0, 9) for low in lowest], float)
    bundles = (Bundle("yard", rng.randint(3, 20)),)
    return replace(base, sections=tuple(sections), products=products, costs=costs, bundles=bundles)


def with_station_limits(problem, seed):
    rng, amounts = random.Random(seed), [math.inf] * 6 + [0, 2.5, 4, 6, 9, 14]
    names = ("capacity", "loading_capacity", "unloading_capacity")
    stations = (
        replace(s, **{name: rng.choice(amounts) for name in names}) for s in problem.stations
    )
    return replace(problem, stations=tuple(stations))


def oracle(problem, objective="cost", add_rows=lambda lp, flows: None):
    """HiGHS on the model as the tables state it: (cost, unserved), or the profit.

    `add_rows` gets the program, and each flow with its product and section.
    """
    lp = highspy.Highs()
    lp.silent()
    cost, shipped, revenue = (lp.qsum([]) for _ in range(3))
    bundles = {bundle.id: bundle.capacity for bundle in problem.bundles}
    fleets = {wagon.id: wagon.capacity for wagon in problem.wagons}
    stations = {station.id: station for station in problem.stations}
    loads, flows = {}, []
    for product in problem.products:
        outflow = {station.id: [] for station in problem.stations}
        maxima = problem.limits.get(product.id, [math.inf] * len(problem.sections))
        for section, price, most in zip(
            problem.sections, problem.costs_of(product), maxima, strict=True
        ):
            ways = [(section.tail, section.head), (section.head, section.tail)]
            for tail, head in ways[: 1 if section.direction == "one-way" else 2]:
                flow = lp.addVariable(0, most)
                flows.append((product, section, flow))
                cost += float(price) * flow
                outflow[tail].append(1.0 * flow)
                outflow[head].append(-1.0 * flow)
                way = None if section.direction == "shared" else tail
                track = (section.id, way, section.capacity)
                if section.bundle:
                    track = ("bundle", section.bundle, bundles[section.bundle])
                for row in (track, ("yard", head, stations[head].capacity)):
                    loads.setdefault(row, []).append(product.weight * flow)
        for station, amount in product.balances:
            moved = lp.addVariable(0, abs(amount))
            outflow[station].append(-math.copysign(1, amount) * moved)
            here = stations[station]
            end = (
                ("loading", here.loading_capacity)
                if amount > 0
                else ("unloading", here.unloading_capacity)
            )
            loads.setdefault((station, *end), []).append(1.0 * moved)
            if amount > 0:
                loads.setdefault(("yard", station, here.capacity), []).append(
                    product.weight * moved
                )
                shipped += moved
                revenue += product.revenue * moved
                shares = {wagon: lp.addVariable(0) for wagon in product.wagons}
                if shares:
                    lp.addConstr(lp.qsum(shares.values()) == moved)
                for wagon, share in shares.items():
                    fleet = ("fleet", wagon, fleets[wagon])
                    loads.setdefault(fleet, []).append(product.volume * share)
        for terms in filter(None, outflow.values()):
            lp.addConstr(lp.qsum(terms) == 0)
    for (_, _, capacity), terms in loads.items():
        if capacity < math.inf:
            lp.addConstr(lp.qsum(terms) <= capacity)
    add_rows(lp, flows)

    def least(expression):
        lp.minimize(expression)
        assert lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return lp.getObjectiveValue()

    if objective == "profit":
        return -least(cost - revenue)
    most = -least(-1.0 * shipped)
    if most > 0:
        lp.addConstr(shipped >= most - 1e-10)
    return least(cost), sum(product.tonnes for product in problem.products) - most


def assert_optimal(result, problem, objective="cost"):
    plan = result.plan
    found = plan.profit if objective == "profit" else (plan.cost, plan.unserved)
    assert result.status == "optimal", problem.name
    assert found == pytest.approx(oracle(problem, objective), rel=1e-7, abs=1e-6), problem.name


def readable(trace):
    """Every field of every pivot, for a snapshot."""
    name, lines = trace.names.variable, []
    for index in range(len(trace)):
        pivot = trace.pivots[index]
        looked = f"look: {LOOKS[pivot.look]}"
        if pivot.look_count or pivot.look_from:
            looked += f", over {pivot.look_count} variables from number {pivot.look_from}"
        edits = trace.pivots.between(index, index + 1).own_edits.tolist()
        lines += [
            f"{index + 1}. {CASES[pivot.case]}, θ = {fraction(pivot.theta)}",
            *(f"   first {'grafts' if v >= 0 else 'prunes'} {name(max(v, ~v))}" for v in edits),
            f"   enters {name(pivot.entering)}, {'rising' if pivot.gamma > 0 else 'falling'} at "
            f"{in_m(pivot.reduced_penalty, pivot.reduced_cost)}; {looked}",
            f"   leaves {name(pivot.leaving)}, at {'its limit' if pivot.leaves_at_limit else 0}",
            *([] if pivot.promoted == NONE else [f"   promotes {name(pivot.promoted)}"]),
            f"   Q has size {pivot.size}; cost {pivot.cost:g}, {pivot.unserved:g} t unshipped",
        ]
    lines.append(f"{trace.end.status}: cost {trace.end.cost:g}, {trace.end.unserved:g} t unshipped")
    return "\n".join(lines)


def all_pivots(solver, batch=None):
    batches = []
    while solver.status is None:
        batches.append(solver.run(batch))
    return Pivots.join(batches)


def current_amount(problem, kind, id):
    table, field = CHANGEABLE[kind]
    return next(getattr(part, field.name) for part in problem.parts(table.name) if part.id == id)
