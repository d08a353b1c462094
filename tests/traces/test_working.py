"""The working, redone from the page as a student would, and compared with the whole basis.

A cost is a complex number here, with M as the imaginary unit.
"""

import re

import numpy as np
import pytest

from multipro_engine.settings import Settings
from multipro_traces.explain import Explanation, as_json
from multipro_traces.explain.basis_page import basis_page
from multipro_traces.explain.optimal_page import optimal_page
from multipro_traces.explain.ratio_page import ratio_page
from multipro_traces.explain.working_page import working_page
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from multipro_traces.text.layout import lay_out
from multipro_traces.tools.gallery import gallery
from support import random_problem
from whole_basis import WholeBasis

PIVOTS = [*((e.case, e.pivot) for e in gallery()), *(("example1", n) for n in (146, 161, 176))]
# A number that is no simple fraction is shown to four decimals.
SHOWN = 2e-3


def value(formula, known=()):
    for name in sorted(known, key=len, reverse=True):
        formula = re.sub(rf"(?<![\w→]){re.escape(name)}(?![\w→])", f"({known[name]})", formula)
    formula = re.sub(r"(?<=[\d)])M", "*M", formula.replace("×", "*").replace(",", ""))
    return eval(formula, {"M": 1j})


def redo(line, known):
    """The total of `= names = numbers = total`, each step of which must come to it."""
    names, *steps = line.split("= ")[1:]
    total = value(steps[-1])
    assert [value(names, known), *map(value, steps)] == pytest.approx(
        [total] * (len(steps) + 1), rel=SHOWN, abs=SHOWN
    ), line
    return total


def signs_along(route):
    """From `A → B ← C`: `A→B` with +1, and `C→B` with -1."""
    words = re.split(" ([→←]) ", route)
    steps = zip(words[::2], words[1::2], words[2::2], strict=False)
    return dict((f"{a}→{b}", 1) if way == "→" else (f"{b}→{a}", -1) for a, way, b in steps)


class Reader:
    def __init__(self, told):
        self.told, self.network = told, told.network
        self.whole = WholeBasis(told.network, told.before.status)
        self.variables = {told.names.variable(v): v for v in range(self.network.variable_count)}
        self.known = {}

    def part(self, name):
        return lay_out(working_page(self.told, True, [name]), 2000).text + "\n"

    def costs_of(self, commodity):
        network, names = self.network, self.told.names
        return {
            names.arc(arc): complex(
                network.cost[commodity, arc], network.penalties(commodity * network.arc_count + arc)
            )
            for arc in range(network.arc_count)
        }

    def slack(self, label):
        return self.network.flow_count + int(label[1:]) - 1

    def check_prices(self):
        text, active = self.part("prices"), self.told.before.active_rows
        cycles = re.findall(r"^(c\d+) +(.*)  round (.*)\n(.*)", text, re.M)
        for label, name, route, line in cycles:
            costs = self.costs_of(self.variables[name] // self.network.arc_count)
            walked = sum(sign * costs[arc] for arc, sign in signs_along(route).items())
            self.known[f"cost({label})"] = redo(line, costs)
            assert self.known[f"cost({label})"] == pytest.approx(walked)
        prices = re.findall(r"^(r\d+) +[a-z].*\n(.*)", text, re.M)
        for label, line in prices:
            m, money = self.whole.reduced[self.slack(label)]
            assert redo(line, self.known) == pytest.approx(complex(money, m), abs=SHOWN)
            self.known[f"price({label})"] = complex(money, m)
        equations = re.findall(r"^  (cost.*) = 0$", text, re.M)
        assert all(abs(value(equation, self.known)) < 10 * SHOWN for equation in equations)
        assert len(cycles) == len(prices) == len(equations) == len(active)

    def check_potentials(self):
        text, network = self.part("potentials"), self.network
        products = [self.told.names.commodity(k) for k in range(network.commodity_count)]
        commodity = products.index(re.search("of product (.*)", text)[1])
        known, potentials = self.known | self.costs_of(commodity), {"root": 0}
        for station, path, line in re.findall(r"^(.*)  by (.*)\n(.*)", text, re.M):
            potentials[station] = redo(line, known)
            for arc, sign in signs_along(path).items():
                assert bool(re.search(rf"- ?{re.escape(arc)}(?![\w→])", line)) == (sign < 0)
        duals = self.whole.duals[commodity * network.root :][: network.root]
        expected = {self.told.names.node(n): complex(c, m) for n, (m, c) in enumerate(duals)}
        assert potentials == pytest.approx(expected | {"root": 0}, abs=SHOWN)

    def check_response(self):
        text, pivot, names = self.part("response"), self.told.pivot, self.told.names
        known = {"in": pivot.gamma, "its slack": 1}
        if own := re.search(r"^in +(.*)", text, re.M):
            known |= {arc: pivot.gamma * sign for arc, sign in signs_along(own[1]).items()}
        rates = {pivot.entering: pivot.gamma}
        upset, *rest = re.split(r"^(?=p[¹²³]:)", text, flags=re.M)
        for label, line in re.findall(r"^(r\d+) .*\n(.*)", upset, re.M):
            known[f"upset({label})"] = redo(line, known)
        for label, name, line in re.findall(
            r"^(?:([cr]\d+) +)?(\S[^=\n]*?)\s+(= .*)", "".join(rest), re.M
        ):
            known |= {f"[{names.variable(v)}]": rate for v, rate in rates.items()}
            variable = self.slack(label) if label[:1] == "r" else self.variables[name]
            rates[variable] = known[label or name] = redo(line, known)
        expected = self.whole.direction(pivot.entering, pivot.gamma)
        moving = {v: rate for v, rate in enumerate(expected) if abs(rate) > 1e-9}
        assert rates == pytest.approx(moving, abs=SHOWN)

    def check_update(self):
        text, told = self.part("update"), self.told
        before, after = (self.inverse(basis) for basis in (told.before, told.after))
        if "stays as it is" in text:
            assert before == pytest.approx(after)
            return
        assert ("ends unchanged" in text) == (before == pytest.approx(after))
        columns = sorted({column for _, column in (*before, *after)})
        names = dict(zip([*columns, "x"], np.eye(len(columns) + 1).tolist(), strict=True))
        direction = self.whole.direction(told.pivot.entering, 1)
        rates = {told.labels[c]: direction[c] for c in told.before.correctors.tolist()}

        def equations(part):
            lines = re.findall(r"^ +(\w+) = (.*)", part, re.M)
            return {label: [*map(row_of, sides.split(" = "))] for label, sides in lines}

        def row_of(formula):
            known = {name: np.array(row) for name, row in names.items()}
            return eval(formula.replace("×", "*"), known) + np.zeros(len(columns) + 1)

        opening, pivot_row, *solved = re.split(r"^\d\. ", text, flags=re.M)
        for label, (row,) in equations(opening).items():
            expected = [*(before.get((label, column), 0) for column in columns), rates.pop(label)]
            assert row == pytest.approx(expected, abs=SHOWN)
            names[label] = row
        *made, out = equations(pivot_row)["out"]
        assert not rates and all(side == pytest.approx(out, abs=10 * SHOWN) for side in made)
        element = value(re.search(r"pivot element, (\S+):", text)[1])
        assert element == pytest.approx(-out[-1]) == -direction[told.pivot.leaving]
        rows = {label: row for label, (row,) in equations("".join(solved)).items()}
        assert rows["x"][:-1] == pytest.approx(out[:-1] / element, abs=SHOWN)
        rows = names | rows | {told.labels[told.pivot.entering]: rows["x"]}
        reached = {(row, column): rows[row][columns.index(column)] for row, column in after}
        assert reached == pytest.approx(after, abs=SHOWN)

    def inverse(self, basis):
        """Q⁻¹ by labels. A slack that enters moves the correctors by minus its column."""
        whole, labels = WholeBasis(self.network, basis.status), self.told.labels
        return {
            (labels[corrector], labels[slack]): -whole.direction(slack, 1)[corrector]
            for slack in (self.network.flow_count + basis.active_rows).tolist()
            for corrector in basis.correctors.tolist()
        }

    def check_all(self):
        self.check_prices()
        self.check_potentials()
        self.check_response()
        self.check_update()
        whole, q = len(self.whole.basic), len(self.told.before.correctors)
        assert f"the basis is {whole}×{whole}, and Q is {q}×{q}" in self.part("blocks")


@pytest.mark.parametrize(("problem", "number"), PIVOTS)
def test_the_working_can_be_redone_from_the_page(problem, number, thesis_trace):
    Reader(Explanation(Replay(thesis_trace(problem)), number)).check_all()


@pytest.mark.parametrize(("problem", "number"), PIVOTS)
def test_the_sums_in_the_json_add_up(problem, number, thesis_trace):
    def amount(number):
        return complex(number["money"], number["m"]) if isinstance(number, dict) else number

    told = Explanation(Replay(thesis_trace(problem)), number)
    working = as_json(told)["working"]
    prices, response = working["prices"], working["response"]
    sums = [*prices["cycle_costs"], *prices["equations"], *prices["rows"]]
    sums += working["potentials"]["stations"]
    sums += [line for part in ("upset", "p1", "p2", "p3") for line in response[part]]
    for line in sums:
        total = sum(addend["factor"] * amount(addend["value"]) for addend in line["addends"])
        assert line["sign"] * total == pytest.approx(amount(line["total"]))
    assert len(sums) > 3 * len(told.before.correctors)
    whole = WholeBasis(told.network, told.before.status)
    element = -whole.direction(told.pivot.entering, 1)[told.pivot.leaving]
    assert working["update"]["pivot_element"] == pytest.approx(element)


def test_a_corrector_keeps_its_label_and_a_promoted_one_shows_its_old_cycle(thesis_trace):
    replay, owners = Replay(thesis_trace("example1")), {}
    for number in range(1, len(replay.trace) + 1):
        told = Explanation(replay, number)
        for corrector in told.before.correctors.tolist():
            assert owners.setdefault(told.labels[corrector], corrector) == corrector
    assert len(set(owners.values())) == len(owners) > 5
    assert "c4 goes 4 → 8 ← root ← 4" in Reader(Explanation(replay, 146)).part("update")


def test_an_update_that_changes_nothing_says_so(thesis_trace):
    told = Explanation(Replay(thesis_trace("example1")), 161)
    assert "Q⁻¹ ends unchanged" in Reader(told).part("update")
    assert as_json(told)["working"]["update"]["is_unchanged"]


@pytest.mark.parametrize("seed", range(9))
def test_every_update_of_a_random_solve_can_be_redone(seed):
    replay = Replay(trace := trace_of(random_problem(seed), Settings.of("thesis")))
    for number in range(1, len(trace) + 1):
        Reader(Explanation(replay, number)).check_update()


def test_the_sentence_on_a_tie_leads_to_the_arc_that_left(thesis_trace):
    """Its reader climbs from one end of the entering arc and then from the other."""
    replay, followed = Replay(thesis_trace("example1")), 0
    for told in (Explanation(replay, number) for number in range(1, 184)):
        text = lay_out(ratio_page(told), 2000).text
        if ends := re.search(r"tail, (\w+), and then from its head, (\w+)\.", text):
            product, tied = told.pivot.entering // told.network.arc_count, told.ratio.tied
            nodes = [told.network.problem.station_index[end] for end in ends.groups()]
            met = [arc for node in nodes for arc in told.before.path_from(product, node)]
            blockers = {told.pivot.leaving, *(move.variable for move in tied)}
            assert next(arc for arc in met if arc in blockers) == told.pivot.leaving
            followed += 1
    assert followed > 10


def test_the_main_pages_say_what_a_tonne_uses(thesis_trace):
    """Ore has twice the weight, and is loaded in hoppers."""
    told = Explanation(Replay(thesis_trace("release")), 3)
    for page in (ratio_page(told), basis_page(told)):
        assert "2×r1 track Town→Port + 1×r2 fleet hopper" in lay_out(page, 100).text


def test_the_end_says_why_the_plan_is_optimal_only_if_it_is(thesis_trace):
    trace = thesis_trace("example1")
    assert "none would lower the cost" in lay_out(optimal_page(Replay(trace)), 200).text
    early = Replay(trace.up_to(176))
    count = len(WholeBasis(trace.network, early.status(176)).candidates)
    assert lay_out(optimal_page(early), 200).text.startswith(f"{count} variables could still")
