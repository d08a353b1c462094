"""Explanations, checked against plain linear algebra on the whole basis."""

import json
import math

import numpy as np
import pytest
import typer
from rich.cells import cell_len
from typer.testing import CliRunner

from multipro_engine import InputError, read_problem
from multipro_engine.model.cost import Cost
from multipro_engine.pivots import CASES, Pivot, Pivots
from multipro_engine.settings import RULES, Settings
from multipro_engine.support.text import quantity
from multipro_fixtures import bundled
from multipro_traces.explain import Explanation, as_json, as_text
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from multipro_traces.text.layout import Paragraph, Row, Span, Table, lay_out
from multipro_traces.tools.gallery import gallery
from multipro_tui.cli import explain_command
from support import random_problem, sample
from whole_basis import WholeBasis


def explanations(trace):
    replay = Replay(trace)
    return (Explanation(replay, number) for number in range(1, len(trace) + 1))


def check_choice(told, whole):
    choice, pivot, total = told.choice, told.pivot, told.network.variable_count
    assert choice.winner.reduced_cost == pytest.approx(whole.reduced[pivot.entering], abs=1e-7)
    summed = np.sum([term.value.times(term.sign) for term in choice.terms], axis=0)
    assert summed == pytest.approx(whole.reduced[pivot.entering], abs=1e-7)
    ranked = sorted(whole.candidates, key=lambda v: (whole.candidates[v], v))
    if not told.before.is_partial:
        assert choice.other_rules["dantzig"].variable == ranked[0]
        assert choice.other_rules["bland"].variable == min(ranked)
    if choice.look == "station":
        network, first = told.network, pivot.entering - pivot.entering % told.network.arc_count
        station = first + np.flatnonzero(network.tail == network.tail[pivot.entering - first])
        assert [c.variable for c in choice.candidates] == [v for v in ranked if v in station]
    if choice.rule in choice.other_rules:
        assert choice.other_rules[choice.rule].variable == pivot.entering
    if pivot.look_count:
        seen = [v for v in ranked if (v - pivot.look_from) % total < pivot.look_count]
        assert [candidate.variable for candidate in choice.candidates] == seen
        assert choice.ties == [whole.candidates[v] for v in seen].count(whole.candidates[seen[0]])
    assert choice.candidates[0].variable == pivot.entering


def check_ratio(told, whole):
    test, pivot = told.ratio, told.pivot
    rates = whole.direction(pivot.entering, pivot.gamma)
    assert {move.variable for move in test.moves} == set(np.flatnonzero(abs(rates) > 1e-9))
    for move in test.moves:
        value, rate = whole.values[move.variable], rates[move.variable]
        expected = (rate, value, value + rate * pivot.theta)
        assert (move.rate, move.before, move.after) == pytest.approx(expected, abs=1e-7)
        assert move.blocks == math.isclose(move.ratio, pivot.theta, abs_tol=1e-7)
    assert min(test.theta1, test.theta2, test.theta3) == pytest.approx(pivot.theta, abs=1e-7)
    # The correctors' response must undo just what the cycle is said to upset.
    coupling = told.couplings[0]
    upset = [told.upset.get(slack, 0) for slack in coupling.active_rows]
    if pivot.entering < told.network.flow_count:
        assert upset == pytest.approx(-coupling.q @ rates[coupling.correctors], abs=1e-7)
    if test.tie_break in ("lowest", "bland"):
        rivals = [m for m in test.tied if math.isclose(abs(m.rate), abs(test.leaving.rate))]
        assert all(pivot.leaving < move.variable for move in rivals)


def check_basis(told, whole):
    coupling = told.couplings[0]
    assert np.reshape(coupling.prices, (-1, 2)) == pytest.approx(
        whole.reduced[coupling.active_rows], abs=1e-7
    )
    # Freeing a tonne of an active row moves the correctors by minus that column of Q⁻¹.
    for column, slack in enumerate(coupling.active_rows):
        response = whole.direction(slack, 1)[coupling.correctors]
        assert coupling.inverse[:, column] == pytest.approx(-response, abs=1e-7)
    assert coupling.q @ coupling.inverse == pytest.approx(np.eye(len(coupling.q)), abs=1e-7)
    assert (told.tree is not None) == (told.case in ("tree-swap", "promote", "release-promote"))
    if change := told.tree:
        old, new = ({b.arc for b in tree.branches} for tree in (change.before, change.after))
        assert (old - new, new - old) == ({change.arc_out}, {change.arc_in})


@pytest.mark.parametrize("rule", RULES)
def test_every_number_agrees_with_the_whole_basis(rule):
    problems = [read_problem(bundled(case)) for case in CASES]
    problems += [random_problem(seed) for seed in sample(range(8))]
    cases = set()
    for index, problem in [*enumerate(problems)][:: 1 if rule in ("dantzig", "route") else 3]:
        objective = "profit" if index > len(CASES) + 1 else "cost"
        mode = "fast" if rule == "route" else "thesis"
        for told in explanations(
            trace_of(problem, Settings.of(mode, rule=rule, objective=objective))
        ):
            whole = WholeBasis(told.network, told.before.status)
            for check in (check_choice, check_ratio, check_basis):
                check(told, whole)
            assert max(map(cell_len, as_text(told, 80).splitlines())) <= 80
            assert json.loads(json.dumps(as_json(told), allow_nan=False))["pivot"] == told.number
            cases.add(told.case)
    assert rule != "dantzig" or cases == set(CASES)


def test_the_promotions_of_example_1_agree_with_the_whole_basis(thesis_trace):
    promotions = 0
    for told in explanations(thesis_trace("example1")):
        if told.case == "promote":
            promotions += 1
            whole = WholeBasis(told.network, told.before.status)
            for check in (check_choice, check_ratio, check_basis):
                check(told, whole)
    assert promotions > 0


@pytest.mark.parametrize("exhibit", gallery(), ids=CASES)
def test_each_case_in_words(exhibit, snapshot, thesis_trace):
    told = Explanation(Replay(thesis_trace(exhibit.case)), exhibit.pivot)
    assert told.case == exhibit.case
    assert as_text(told) == snapshot


def test_a_forged_pivot_is_explained_or_refused_and_never_crashes(thesis_trace):
    honest, refused = thesis_trace("release-promote"), 0
    rng, count = np.random.default_rng(0), honest.network.variable_count
    fields = dict.fromkeys(("entering", "leaving", "look_from", "look_count"), count)
    fields |= {"promoted": honest.network.flow_count, "case": 8, "look": 6, "gamma": 2}
    for field, stop in [*fields.items()] * 12:
        pivots = [honest.pivots[index] for index in range(len(honest))]
        place = rng.integers(len(pivots))
        pivots[place] = Pivot._replace(pivots[place], **{field: rng.integers(stop)})
        forged = honest.up_to(0)
        forged.extend(Pivots.of(pivots))
        for number in range(1, len(pivots) + 1):
            try:
                assert as_text(Explanation(Replay(forged), number))
            except InputError as error:
                refused += "Audit the trace" in str(error)
    assert refused > 25


def test_the_command_prints_text_and_json(thesis_trace, saved):
    app, path = typer.Typer(), str(saved(thesis_trace("example1")))
    explain_command.register(app)
    text = CliRunner().invoke(app, [path, "28"]).output
    assert text.startswith("Pivot 28 of 183: activate") and "-2M + 3" in text
    data = json.loads(CliRunner().invoke(app, [path, "28", "--json"]).output)
    assert (data["theta"], data["ratio"]["theta3"], data["tree"]) == (40, None, None)
    assert data["why"]["winner"]["variable"] == {"product": "19", "arc": 9, "name": "p19 5→6"}
    assert (data["basis"]["before"]["q"], data["basis"]["after"]["q"]) == ([], [[1]])
    for number in ("0", "184"):
        assert "pivots 1 to 183" in str(CliRunner().invoke(app, [path, number]).exception)


def test_numbers_read_as_people_write_them():
    assert str(Cost(-2, 14)).split() == ["-2M", "+", "14"]
    assert [quantity(n) for n in (2.5, 10 / 3, 1200, math.inf)] == ["2.5", "10/3", "1,200", "∞"]


def test_wrapping_keeps_every_character_within_the_width():
    words = ["東京東京東京東京東京東京 and ", Span("São Paulo", "strong"), ", ", "x" * 45]
    page = [Paragraph(words), Table(["a", "b"], "<>", [Row([words, "1"])])]
    text = lay_out(page, 21).text
    assert max(map(cell_len, text.splitlines())) <= 21
    assert (text.count("東"), text.count("x")) == (12, 90)
