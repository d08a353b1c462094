"""Supply and demand by station, where the two need not match."""

import os
import random
from dataclasses import replace

import highspy
import pytest

from multipro_engine import Problem, Product, Section, Station, Wagon, solve
from multipro_engine.analysis.doubts import doubts_about
from multipro_engine.analysis.unshipped import explain_unshipped
from multipro_engine.analysis.whatif import parse_edit
from multipro_engine.formats import export_lp
from multipro_engine.settings import MODES, OBJECTIVES
from multipro_traces.audit import audit
from multipro_traces.explain import Explanation, as_text
from multipro_traces.file.reader import read_trace
from multipro_traces.recording import record
from multipro_traces.replay import Replay
from railway_model import PlainModel, mixed_problem, totals_of, with_supplies
from support import random_problem

SEEDS = range(int(os.environ.get("MULTIPRO_SEEDS", "12")))
WAYS = [{"mode": "fast"}, {"mode": "thesis"}, {"method": "highs"}, {"method": "price"}]


def seeded(seed):
    if seed % 2:
        return with_supplies(mixed_problem(seed), seed)
    # Without wagons or carriers, there is one layer and no gateway.
    plain = random_problem(seed)
    products = tuple(replace(p, wagons=(), revenue=15.0) for p in plain.products)
    return with_supplies(replace(plain, products=products), seed)


def line(supplies, capacity=1000, wagons=()):
    """A and B are 5 and 2 from C."""
    sections = Section("1", "A", "B", capacity, 3), Section("2", "B", "C", capacity, 2)
    product = replace(Product.among("ore", supplies), wagons=tuple(w.id for w in wagons))
    return Problem("line", tuple(map(Station, "ABC")), sections, (product,), wagons)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_agrees_with_the_plain_lp(seed, objective):
    problem = seeded(seed)
    best = pytest.approx(PlainModel(problem, objective).totals(), rel=1e-7, abs=1e-5)
    for way in WAYS:
        result = solve(problem, objective=objective, **way)
        assert (result.status, totals_of(problem, result.plan, objective)) == ("optimal", best)
        assert all(left.why for left in explain_unshipped(problem, result.plan))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_trace_counts_no_spare_as_unshipped_and_passes_the_audit(seed, mode, tmp_path):
    problem, path = seeded(seed), tmp_path / "run.mptrace"
    record(problem, path, mode=mode, objective=OBJECTIVES[seed % 3 == 0])
    assert audit(path, exact=True).failure is None
    trace = read_trace(path)
    if len(trace):
        assert trace.log_entry(len(trace))["unserved"] == pytest.approx(
            trace.end.unserved, abs=1e-6
        )
        assert as_text(Explanation(Replay(trace), len(trace)))


@pytest.mark.parametrize(
    ("problem", "cost", "reasons"),
    [
        (line({"A": 100, "B": 30, "C": -50}), 160, None),
        (line({"A": 1e15, "B": 0.25, "C": -50}), 249.25, None),
        (line({"A": 10, "B": 30, "C": -50}), 110, (10, ("supply",))),
        (line({"A": 10, "B": 30, "C": -50}, capacity=35), 85, (15, ("supply", "full sections"))),
        (line({"C": -50}), 0, (50, ("supply",))),
        (line({"A": 50}), 0, None),
        (line({"A": 99, "B": 30, "C": -50}, wagons=(Wagon("box", 40),)), 110, (10, ("fleet",))),
    ],
)
def test_only_demand_that_is_not_met_is_unshipped(problem, cost, reasons):
    plan = solve(problem).plan
    left = [(each.tonnes, each.reasons) for each in explain_unshipped(problem, plan)]
    assert (plan.cost, left) == (cost, [reasons] if reasons else [])


def test_the_rounding_of_a_vast_spare_withholds_no_plan():
    rng = random.Random(1)
    supplies = {f"S{n}": rng.uniform(5e4, 9e4) for n in range(900)} | {"S900": 0.1}
    sections = tuple(Section(id, id, "C", cost=1 + n) for n, id in enumerate(supplies))
    product = Product.among("ore", supplies | {"C": -99_999.9})
    problem = Problem("mills", tuple(map(Station, [*supplies, "C"])), sections, (product,))
    plan = solve(problem).plan
    assert (plan.unserved, plan.cost) == (0, pytest.approx(2 * 99_999.9 - supplies["S0"]))


def test_more_demand_leaves_a_spare_supply_as_it_is():
    problem = line({"A": 100, "C": -50})
    plan = solve(parse_edit(problem, "demand ore=120").apply(problem)).plan
    assert (plan.shipped, plan.unserved) == (100, 20)


def test_the_exported_lp_has_the_same_optimum(tmp_path):
    export_lp(line({"A": 100, "B": 30, "C": -50}), tmp_path / "a.lp", "cost", 50)
    lp = highspy.Highs()
    lp.silent()
    lp.readModel(str(tmp_path / "a.lp"))
    lp.run()
    assert lp.getObjectiveValue() == pytest.approx(160)


@pytest.mark.parametrize(
    ("near", "stranded"), [(30, ["90 t of 1 product cannot arrive"]), (120, [])]
)
def test_a_source_on_no_section_is_doubted_if_its_supply_is_missed(near, stranded):
    stations = tuple(map(Station, ("Ash", "Cedar", "Zed")))
    product = Product.among("salt", {"Ash": near, "Zed": 100, "Cedar": -120})
    problem = Problem("apart", stations, (Section("1", "Ash", "Cedar", cost=1.0),), (product,))
    doubts = doubts_about(problem, solve(problem).plan)
    assert [doubt.message.partition("; ")[2] for doubt in doubts] == stranded
