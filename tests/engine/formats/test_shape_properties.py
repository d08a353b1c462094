"""Seeded problems in workbooks and folders: nothing added goes unseen, and no shape matters."""

import os
import random
from itertools import zip_longest

import pytest

from multipro_engine import Problem, Product, Section, Station, read_problem, solve

SEEDS = range(int(os.environ.get("MULTIPRO_SEEDS", "40")))
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


class Railway:
    """A ring with chords, whose lines have the capacities, and a few commodities' freight."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        names = ["Ash", "Birch", "Cedar", "Dell", "Elm", "Fir", "Gum"]
        self.stations = (names if rng.random() < 0.7 else "1234567")[: rng.randint(4, 7)]
        ring = list(zip(self.stations, [*self.stations[1:], self.stations[0]], strict=True))
        self.lines = {line: rng.randint(20, 150) for line in ("Coast", "Hill", "Vale")}
        pairs = [*ring, (self.stations[0], self.stations[2])]
        self.sections = [
            (a, b, rng.randint(1, 30), [*self.lines][n % 3]) for n, (a, b) in enumerate(pairs)
        ]
        routes = sorted({tuple(rng.sample(self.stations, 2)) for _ in range(rng.randint(3, 6))})
        self.goods = rng.sample(["Coal", "Grain", "Salt", "Timber"], rng.randint(2, 3))
        self.flows = [(g, a, b, 12 * rng.randint(1, 6)) for g in self.goods for a, b in routes]

    def problem(self):
        sections = (
            Section(str(n), a, b, self.lines[line], cost)
            for n, (a, b, cost, line) in enumerate(self.sections)
        )
        products = (Product(str(n), *flow[1:]) for n, flow in enumerate(self.flows))
        return Problem("plain", tuple(map(Station, self.stations)), (*sections,), (*products,))

    def plain_network(self):
        rows = [[a, b, self.lines[line], cost] for a, b, cost, line in self.sections]
        return {"sections": [["from", "to", "capacity", "cost"], *rows]}

    def joined_network(self):
        rows = [["from", "to", "cost", "line"], *map(list, self.sections)]
        return {"links": rows, "capacities": [["line", "capacity"], *map(list, self.lines.items())]}

    def layered_network(self):
        rows = [[a, b, cost, *[self.lines[line]] * 2] for a, b, cost, line in self.sections]
        header = [["Stations", "", "Cost", "Capacity", ""], ["From", "To", "", "Up", "Down"]]
        return {"network": header + rows}

    def stacked_network(self):
        header, *rows = self.plain_network()["sections"]
        return {"north lines": [header, *rows[:2]], "south lines": [header, *rows[2:]]}

    def matrix_network(self):
        costs = {(a, b): cost for a, b, cost, _ in self.sections}
        capacities = {(a, b): self.lines[line] for a, b, _, line in self.sections}
        return {
            name: self.matrix(cells | {pair[::-1]: cell for pair, cell in cells.items()})
            for name, cells in (("unit costs", costs), ("capacities", capacities))
        }

    def matrix(self, cells):
        rows = ([a, *(cells.get((a, b), "-") for b in self.stations)] for a in self.stations)
        return [["", *self.stations], *rows]

    def plain_freight(self):
        return {
            "products": [["product", "origin", "destination", "tonnes"], *map(list, self.flows)]
        }

    def pivoted_freight(self):
        rows, above = [["Commodity", "Origin", "Destination", "Sum of tonnes"]], ()
        for flow in self.flows:
            same = next(n for n in range(3) if flow[: n + 1] != above[: n + 1])
            rows.append([*[""] * same, *flow[same:]])
            above = flow
        return {"demand": [*rows, ["Grand Total", "", "", sum(flow[3] for flow in self.flows)]]}

    def monthly_freight(self):
        rows = [[*flow[:3], *[flow[3] // 12] * 12] for flow in self.flows]
        return {"demand": [["product", "from", "to", *MONTHS], *rows]}

    def wide_freight(self):
        routes = {
            flow[1:3]: [f[3] for f in self.flows if f[1:3] == flow[1:3]] for flow in self.flows
        }
        header = ["from", "to", *(f"{good} (t)" for good in self.goods)]
        return {"freight": [header, *([*ends, *tonnes] for ends, tonnes in routes.items())]}

    def listed_freight(self):
        header = ["origin", "destination", "tonnes"]
        return {g: [header, *([*f[1:]] for f in self.flows if f[0] == g)] for g in self.goods}

    def matrix_freight(self):
        return {
            f"OD {g}": self.matrix({f[1:3]: f[3] for f in self.flows if f[0] == g})
            for g in self.goods
        }

    def tables(self, is_reshaped):
        forms = ("plain", "joined", "layered", "stacked", "matrix")
        network = self.rng.choice(forms) if is_reshaped else "plain"
        forms = ("plain", "pivoted", "monthly", "wide", "listed", "matrix")
        freight = self.rng.choice(forms) if is_reshaped else "plain"
        return getattr(self, f"{network}_network")() | getattr(self, f"{freight}_freight")()


def beside(left, right, gap=1, drop=0):
    width = max(map(len, left)) + gap
    rows = zip_longest(left, [[]] * drop + right, fillvalue=[])
    return [[*own, *[""] * (width - len(own)), *more] for own, more in rows]


def saved(tables, rng, folder, sheets):
    texts = {
        name: "|".join(",".join(map(str, row)) for row in rows) for name, rows in tables.items()
    }
    if rng.random() < 0.5:
        return sheets(**texts)
    return folder(**{"sections": None, "products": None} | texts)


def optimum(problem):
    plan = solve(problem, method="highs").plan
    return pytest.approx((plan.shipped, plan.cost))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_reshaped_problem_has_the_same_optimum(seed, folder, sheets):
    railway = Railway(seed)
    rng, tables = railway.rng, railway.tables(is_reshaped=True)
    if rng.random() < 0.5:
        first, *others = ([[name], *rows] for name, rows in tables.items())
        is_across = rng.random() < 0.5
        for rows in others:
            first = beside(first, rows, rng.randint(1, 2)) if is_across else [*first, [], *rows]
        tables = {"Model": first}
    plan = solve(read_problem(saved(tables, rng, folder, sheets))).plan
    assert (plan.shipped, plan.cost) == optimum(railway.problem())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("addition", ["column", "beside", "below", "above", "sheet"])
def test_what_is_added_is_taken_in_or_doubted(seed, addition, folder, sheets, refusal):
    railway = Railway(seed)
    rng, tables = railway.rng, railway.tables(is_reshaped=seed % 2)

    def word():
        return "Q" + "".join(rng.choice("zxvw") + rng.choice("aeiou") for _ in range(3))

    def number():
        return rng.choice([rng.randint(2, 900), round(rng.uniform(0, 50), 2)])

    host, heading = rng.choice(list(tables)), word()
    rows, width = tables[host], rng.randint(1, 3)
    labels = rng.sample(railway.stations, 3) if rng.random() < 0.5 else [word() for _ in range(3)]
    block = [[word(), heading, *(word() for _ in range(width - 1))]]
    block += [[label, *(number() for _ in range(width))] for label in labels[: rng.randint(1, 3)]]
    if addition == "column":
        start = 2 if host == "network" else 1
        cells = [heading, *[""] * (start - 1), *(number() for _ in rows[start:])]
        tables[host] = beside(rows, [[cell] for cell in cells], gap=0)
    elif addition == "beside":
        tables[host] = beside(rows, block, rng.randint(1, 2), rng.randint(0, 2))
    elif addition == "sheet":
        tables[host := word()] = block
    else:
        tables[host] = [*rows, [], *block] if addition == "below" else [*block, [], *rows]
    path = saved(tables, rng, folder, sheets)
    if addition == "column" and host.startswith("OD"):
        assert f"unknown station {heading!r}" in refusal(path)
        return
    problem = read_problem(path)
    doubted = [str(doubt) for doubt in problem.doubts if doubt.kind.startswith("ignored")]
    is_named = any(host in doubt or heading in doubt for doubt in doubted)
    is_taken_in = any(heading in str(part) for part in (*problem.products, *problem.stations))
    assert is_named or (is_taken_in and any(heading in str(doubt) for doubt in problem.doubts))
