"""A family with both signs, or of equalities, works in every part that reads the rows.

No family of the model has those yet, so one is made up here: a *scale* weighs the freight on some
sections against that on others. Each problem is checked against a plain LP.
"""

import itertools
import math
import random
from dataclasses import dataclass, replace

import highspy
import numpy as np
import pytest

from multipro_engine import InputError, Station, solve
from multipro_engine.analysis.advice import advise
from multipro_engine.formats import export_lp
from multipro_engine.model import constraints, network
from multipro_engine.model.constraints.family import Family, Uses
from multipro_engine.model.fields import Field
from multipro_engine.model.problem import CHANGEABLE, TABLES, TableField
from multipro_engine.settings import MODES, OBJECTIVES, Settings
from multipro_engine.simplex.solver import Solver
from multipro_traces.audit import audit
from multipro_traces.audit import constraints as audited
from multipro_traces.audit.constraints.row import Row, Use
from multipro_traces.explain import Explanation, as_text
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from support import oracle, random_problem

SEEDS = range(25)


@dataclass(frozen=True)
class Scale(Station):
    """Weight times tonnes, times each section's amount, is at most `most`, or exactly `exactly`."""

    amounts: tuple = ()
    most: float = math.inf
    exactly: float = math.inf


class AtMost(Family):
    name, factor, words, is_signed = "most", "weight", "scale {}", True

    def uses(self):
        arcs = np.arange(len(self.graph.arc_section))
        for row, scale in enumerate(self.parts):
            yield Uses(arcs, row, np.array(scale.amounts)[self.graph.arc_section])


class Exactly(AtMost):
    name, words, is_equality = "exactly", "balance {}", True


def stated_rows(layout):
    for scale, name in itertools.product(layout.problem.stations, ("most", "exactly")):
        if getattr(scale, name) < math.inf:
            amounts = dict(zip(layout.problem.sections, scale.amounts, strict=True))
            uses = [Use(way.arc, amounts[way.section], "weight") for way in layout.ways]
            key = {"slack": name, "station": scale.id}
            yield Row(key, getattr(scale, name), uses, name == "exactly")


@pytest.fixture(autouse=True)
def with_scales(monkeypatch):
    for name in ("most", "exactly"):
        monkeypatch.setitem(
            CHANGEABLE, name, TableField(TABLES["stations"], Field("load", name=name))
        )
    monkeypatch.setattr(network, "FAMILIES", (*constraints.FAMILIES, AtMost, Exactly))
    monkeypatch.setattr(audited, "FAMILIES", (*audited.FAMILIES, stated_rows))


def weighed(seed):
    """Without fleets, since the plain LP does not count a wagon that circles through its origin."""
    rng, problem = random.Random(seed), random_problem(seed)
    stations = []
    for place, station in enumerate(problem.stations):
        amounts = tuple(rng.choices([0, 0, 1, 1, -1, 2, -0.5], k=len(problem.sections)))
        bound = [{"most": rng.choice([0, 2, 5])}, {"exactly": 0.0}, {}][min(place + seed % 2, 2)]
        stations.append(Scale(station.id, amounts=amounts, **bound))
    products = tuple(replace(product, wagons=()) for product in problem.products)
    return replace(problem, stations=tuple(stations), products=products)


def best(problem, objective):
    def add_scales(lp, flows):
        for scale in problem.stations:
            amounts = dict(zip(problem.sections, scale.amounts, strict=True))
            load = lp.qsum(amounts[s] * product.weight * flow for product, s, flow in flows)
            if scale.most < math.inf:
                lp.addConstr(load <= scale.most)
            if scale.exactly == 0:
                lp.addConstr(load == 0)

    return pytest.approx(oracle(problem, objective, add_scales), rel=1e-7, abs=1e-6)


def totals(plan):
    return (plan.cost, plan.unserved) if plan.profit is None else plan.profit


@pytest.mark.sampled
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("mode", MODES)
def test_the_simplex_finds_the_optimum_and_its_trace_is_audited_and_explained(mode, objective):
    changed = circling = 0
    for problem in map(weighed, SEEDS):
        result = solve(problem, mode=mode, objective=objective)
        assert (result.status, totals(result.plan)) == ("optimal", best(problem, objective))
        trace = trace_of(problem, Settings.of(mode, objective=objective))
        assert audit(trace, exact=True).failure is None, problem.name
        if len(trace):
            assert "enters" in as_text(Explanation(Replay(trace), len(trace)))
        changed += totals(result.plan) != pytest.approx(oracle(problem, objective))
        routes = [route for product in result.plan.products for route in product.routes]
        circling += any(route.stations[0] == route.stations[-1] for route in routes)
    assert changed > 5 and circling > 1


@pytest.mark.parametrize("method", ["highs", "price"])
def test_the_other_methods_agree(method):
    for problem, objective in itertools.product(map(weighed, SEEDS), OBJECTIVES):
        result = solve(problem, method=method, objective=objective)
        assert (result.status, totals(result.plan)) == ("optimal", best(problem, objective))


def test_the_resource_method_refuses():
    with pytest.raises(InputError, match="cannot share out"):
        solve(weighed(0), method="resource")


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_the_export_has_the_same_optimum(ending, tmp_path):
    for problem in map(weighed, SEEDS[:10]):
        export_lp(problem, path := tmp_path / f"{problem.name}.{ending}", "profit")
        lp = highspy.Highs()
        lp.silent()
        lp.readModel(str(path))
        lp.run()
        assert abs(lp.getObjectiveValue()) == best(problem, "profit")


def test_an_equality_is_never_offered_as_a_bottleneck():
    kinds = set()
    for problem in map(weighed, SEEDS):
        advice = advise(problem, solve(problem).plan, lambda problem=problem: Solver(problem))
        kinds |= {part.kind for bottleneck in advice.ranking for part in bottleneck.parts}
    assert kinds == {"section", "most"}


def test_a_family_that_hides_its_signs_is_refused(monkeypatch):
    monkeypatch.setattr(AtMost, "is_signed", False)
    with pytest.raises(ValueError, match="signs"):
        solve(weighed(0))
