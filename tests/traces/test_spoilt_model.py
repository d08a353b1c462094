"""The auditor builds its own model, so it fails a solve whose model is wrong, however sound."""

import math
from dataclasses import replace

import numpy as np
import pytest

from multipro_engine import Bundle, Locomotive, Problem, Product, Section, Station, Wagon, solve
from multipro_engine.model import network
from multipro_engine.model.constraints import FAMILIES
from multipro_engine.model.constraints.track import Track
from multipro_engine.settings import MODES, Settings
from multipro_traces.audit import audit
from multipro_traces.recording import trace_of


def railway(**tight):
    """Freight from A and B to C, with a dear way round B. Just one limit is `tight`."""
    amount = {family.name: 100.0 for family in FAMILIES} | tight
    stations = (
        Station("A", loading_capacity=amount["loading"]),
        Station("B", capacity=amount["yard"]),
        Station("C", unloading_capacity=amount["unloading"]),
    )
    sections = (
        Section("1", "A", "B", amount["traction"], 1),
        Section("2", "B", "C", math.inf, 1),
        Section("3", "A", "C", math.inf, 7),
    )
    products = (
        Product("ore", "A", "C", 10, ("box",), volume=2, weight=1.5),
        Product("salt", "B", "C", 1, ("box",), volume=2, weight=1.5),
    )
    return Problem("railway", stations, sections, products, (Wagon("box", amount["fleet"]),))


def with_stock(**tight):
    """The same, in a pooled and a returning wagon of two gauges, which share A to B."""
    problem, amount = railway(**tight), {family.name: 100.0 for family in FAMILIES} | tight
    ore, salt = problem.products
    a, b, c = problem.stations
    first, second, third = (replace(section, time=1) for section in problem.sections)
    # Only the pool's wagons may leave A where a transfer is to be tight.
    gauges = ("narrow",) if "transfer" in tight else ()
    terms = {"payload": 2, "empty_weight": 1, "loading_time": 0.5}
    return replace(
        problem,
        stations=(a, replace(b, transfer_cost=1, transfer_capacity=amount["transfer"]), c),
        sections=(
            replace(first, gauges=gauges, locomotive="diesel", haul=1),
            replace(second, gauges=("wide",)),
            third,
        ),
        products=(replace(ore, wagons=("box", "van"), priority=1), replace(salt, wagons=("van",))),
        wagons=(
            Wagon("box", amount["fleet"], empties="pool", gauges=("narrow",), **terms),
            Wagon("van", amount["fleet"], empties="return", gauges=("wide",), **terms),
        ),
        limits={"ore": np.array([amount["limit"], math.inf, math.inf])},
        locomotives=(Locomotive("diesel", amount["locomotives"]),),
        hours=2,
    )


# A balance is the same at any scale, and a hold has no capacity of its own.
SCALABLE = [(with_stock, each) for each in FAMILIES if each.name not in ("balance", "priority")]
SCALABLE += [(railway, each) for each in FAMILIES[:5]]


def scale_uses(patch, family, by):
    true = family.uses

    def uses(self):
        return (each._replace(amounts=np.multiply(each.amounts, by)) for each in true(self))

    patch.setattr(family, "uses", uses)


def scale_capacity(patch, family, by):
    true = family.__init__

    def lay_out(self, graph):
        true(self, graph)
        self.capacity = self.capacity / by

    patch.setattr(family, "__init__", lay_out)


def scale_factors(patch, family, by):
    true = family.factors.func
    patch.setattr(family, "factors", property(lambda self: [by * f for f in true(self)]))


@pytest.mark.sampled
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("by", [0.75, 1.5], ids=["looser", "tighter"])
@pytest.mark.parametrize("spoil", [scale_uses, scale_capacity, scale_factors])
@pytest.mark.parametrize(("make", "family"), SCALABLE)
def test_a_spoilt_family_fails_the_audit(make, family, spoil, by, mode, monkeypatch):
    problem, settings = make(**{family.name: 6.0}), Settings.of(mode)
    true = trace_of(problem, settings)
    assert audit(true, exact=True).passed
    spoil(monkeypatch, family, by)
    wrong = trace_of(problem, settings)
    assert (wrong.end.cost, wrong.end.unserved) != (true.end.cost, true.end.unserved)
    assert audit(wrong).failure is not None
    # The auditor's own model is untouched, so the true solve passes beside the spoilt solver.
    true.network = wrong.network
    assert audit(true, exact=True).passed


@pytest.mark.parametrize("family", FAMILIES[1:], ids=lambda family: family.name)
def test_a_family_that_is_left_out_fails_the_audit(family, monkeypatch):
    monkeypatch.setattr(network, "FAMILIES", [each for each in FAMILIES if each is not family])
    assert audit(trace_of(with_stock(), Settings())).failure.field == "model"


@pytest.mark.parametrize("name", ["balance", "priority"])
def test_a_row_that_counts_nothing_fails_the_audit(name, monkeypatch):
    scale_uses(monkeypatch, next(each for each in FAMILIES if each.name == name), 0.0)
    assert (
        audit(trace_of(with_stock(transfer=100.0, unloading=6.0), Settings.of("thesis"))).failure
        is not None
    )


def single_track(**changes):
    """10 t each way over 12 t of single track, or else by a line that costs 5."""
    sections = (
        replace(Section("1", "A", "B", 12, 1, "shared"), **changes),
        Section("2", "A", "B", cost=5),
    )
    products = Product("up", "A", "B", 10), Product("down", "B", "A", 10)
    return Problem(
        "single", (Station("A"), Station("B")), sections, products, bundles=(Bundle("b", 12),)
    )


@pytest.mark.parametrize(
    ("stated", "modelled"),
    [
        ({}, {"direction": "both"}),
        ({"direction": "both"}, {}),
        ({"capacity": math.inf, "bundle": "b"}, {"direction": "both"}),
    ],
)
def test_a_mistake_about_shared_track_fails_the_audit(stated, modelled, monkeypatch):
    problem, true = single_track(**stated), Track.__init__
    right = solve(problem).plan.cost

    def lay_out(self, graph):
        graph.problem = single_track(**modelled)
        true(self, graph)
        graph.problem = problem

    monkeypatch.setattr(Track, "__init__", lay_out)
    trace = trace_of(problem, Settings())
    assert {trace.end.cost, right} == {20, 52}
    assert audit(trace, exact=True).failure.field == "model"


@pytest.mark.parametrize(
    "mistake",
    [
        {"sections": single_track(cost=9).sections},
        {"sections": single_track(direction="one-way").sections},
        {"products": (Product("up", "A", "B", 8), Product("down", "B", "A", 10))},
        {"products": (Product("up", "B", "A", 10), Product("down", "A", "B", 10))},
        {"costs": {"up": np.array([4.0, 2.0])}},
        {"limits": {"up": np.array([0.0, math.inf])}},
    ],
    ids=["cost", "direction", "tonnes", "ends", "own costs", "own limits"],
)
def test_wrong_costs_limits_and_supplies_fail_the_audit(mistake):
    trace = trace_of(replace(single_track(), **mistake), Settings.of("thesis"))
    assert audit(trace).passed
    trace.network.problem = single_track()
    assert audit(trace).failure is not None


@pytest.mark.parametrize(
    "difference", [{"weight": 2}, {"revenue": 2}, {"destination": "B"}, {"volume": 3}, {"rate": 2}]
)
def test_products_that_may_not_share_a_tree_fail_the_audit(difference):
    problem = railway()
    sections = tuple(replace(section, length=1) for section in problem.sections)
    ore = problem.products[0]
    problem = replace(problem, sections=sections, products=(ore, replace(ore, id="twin")))
    trace = trace_of(problem, Settings())
    assert trace.network.commodity_count == 1
    trace.network.problem = replace(problem, products=(ore, replace(ore, id="twin", **difference)))
    assert audit(trace).failure.field == "model"
