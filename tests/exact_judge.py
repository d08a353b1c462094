"""A judge in exact arithmetic, which shares nothing with the engine but the `Problem`.

Numbers are taken as they are written: 0.1 is a tenth. `verdict` holds a result to the guarantee
of `model.tolerances`, working from the plan's routes.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

from multipro_engine.model.tolerances import OVERLOAD, ROUNDING, SAME_COST, SAME_TONNES

RIGHT_SIDE = "right side"
BLAND_FROM = 300


class Optimum(NamedTuple):
    """Under the profit objective, `cost` is net of revenue."""

    shipped: Fraction
    cost: Fraction


def exact(number):
    return Fraction(repr(float(number)))


def arcs_of(problem):
    """Section number, tail and head of each arc, in the order that plans number them."""
    sections = list(enumerate(problem.sections))
    back = [(n, s.head, s.tail) for n, s in sections if s.direction != "one-way"]
    return [(n, s.tail, s.head) for n, s in sections] + back


def track_of(problem, number, tail):
    """The name and capacity of the track that an arc uses."""
    section = problem.sections[number]
    if section.bundle:
        return section.bundle, next(b.capacity for b in problem.bundles if b.id == section.bundle)
    way = "" if section.direction == "shared" else f" from {tail}"
    return f"section {section.id}{way}", section.capacity


def uses(problem, product, arc):
    """Each capacity that a tonne on the arc uses, and how much."""
    number, tail, _ = arc
    yield track_of(problem, number, tail), exact(product.weight)
    if product.id in problem.limits:
        yield (f"{product.id}'s limit on {arc}", problem.limits[product.id][number]), 1


@lru_cache(maxsize=4)
def exact_optimum(problem, objective="cost", most_shipped=None):
    """The optimum, or None if the problem is unbounded."""
    fleets = {wagon.id: wagon.capacity for wagon in problem.wagons}
    balances, loads, cost, shipped, columns = {}, {}, {}, {}, count()
    for product in problem.products:
        costs = problem.costs_of(product)
        for arc in arcs_of(problem):
            column = next(columns)
            cost[column] = exact(costs[arc[0]])
            balances.setdefault((product.id, arc[1]), {})[column] = 1
            balances.setdefault((product.id, arc[2]), {})[column] = -1
            for capacity, amount in uses(problem, product, arc):
                loads.setdefault(capacity, {})[column] = amount
        for station, amount in product.balances:
            for wagon in (product.wagons if amount > 0 else ()) or [None]:
                column = next(columns)
                balances.setdefault((product.id, station), {})[column] = -1 if amount > 0 else 1
                loads.setdefault(((product.id, station), abs(amount)), {})[column] = 1
                if wagon:
                    loads.setdefault((wagon, fleets[wagon]), {})[column] = exact(product.volume)
                if amount > 0:
                    shipped[column] = 1
                    cost[column] = -exact(product.revenue) * (objective == "profit")
    ceilings = [(row, exact(most)) for (_, most), row in loads.items() if most < math.inf]
    if most_shipped is not None:
        ceilings.append((shipped, most_shipped))
    aims = [cost] if objective == "profit" else [dict.fromkeys(shipped, -1), cost]
    values = _minimise(aims, balances.values(), ceilings, columns)
    if values is None:
        return None
    return Optimum(*(sum(v * aim.get(c, 0) for c, v in values.items()) for aim in (shipped, cost)))


def _minimise(aims, zero_rows, ceilings, new_columns):
    """The simplex method on a sparse tableau of whole numbers. Earlier aims outrank later ones."""
    aims, rows, basic = [_whole(aim) for aim in aims], [], []

    def pivot(place, column):
        for table in (rows, aims):
            for index, row in enumerate(table):
                if column in row and row is not rows[place]:
                    table[index] = _eliminated(row, rows[place], column)
        basic[place] = column

    for row, most in ceilings:
        basic.append(next(new_columns))
        rows.append(_whole({**row, basic[-1]: 1, RIGHT_SIDE: most}))
    rows += map(_whole, zero_rows)
    basic += [None] * (len(rows) - len(basic))
    for place in range(len(ceilings), len(rows)):
        if rows[place]:
            column, entry = next(iter(rows[place].items()))
            rows[place] = {c: a if entry > 0 else -a for c, a in rows[place].items()}
            pivot(place, column)
    pivots = 0
    while True:
        slopes = {c: [aim.get(c, 0) for aim in aims] for aim in aims for c in aim}
        gaining = [c for c, slope in slopes.items() if c != RIGHT_SIDE and slope < [0] * len(aims)]
        if not gaining:
            held = zip(basic, rows, strict=True)
            return {c: Fraction(row.get(RIGHT_SIDE, 0), row[c]) for c, row in held if row}
        column = min(gaining, key=slopes.get if pivots < BLAND_FROM else None)
        ratios = [
            (Fraction(row.get(RIGHT_SIDE, 0), row[column]), basic[place], place)
            for place, row in enumerate(rows)
            if row.get(column, 0) > 0
        ]
        if not ratios:
            return None
        pivot(min(ratios)[2], column)
        pivots += 1


def _whole(row):
    scale = math.lcm(*(entry.denominator for entry in row.values()))
    return {column: int(entry * scale) for column, entry in row.items() if entry}


def _eliminated(row, pivot_row, column):
    kept, taken = pivot_row[column], row[column]
    mixed = {c: kept * entry for c, entry in row.items()}
    for c, entry in pivot_row.items():
        mixed[c] = mixed.get(c, 0) - taken * entry
    divisor = math.gcd(*mixed.values())
    return {c: entry // divisor for c, entry in mixed.items() if entry}


def verdict(problem, objective, result):
    """What is wrong with a result that should be final, or None."""
    if result.status == "stopped":
        return f"stopped: {result.reason}"
    best = exact_optimum(problem, objective)
    if (best is None) != (result.status == "unbounded"):
        return f"wrongly called {result.status}"
    if best is None:
        return None
    plan = _Tally(problem, objective, result.plan)
    if plan.faults:
        return plan.faults[0]
    least_cost = best.cost
    if objective == "cost":
        short = best.shipped - plan.shipped
        # A route that shares an arc with a far larger cycle is known only to the cycle's rounding.
        if short > SAME_TONNES * plan.offered + ROUNDING * plan.busiest:
            return f"{float(short):.6g} t more can be shipped"
        if short > plan.noise:
            rival = exact_optimum(problem, objective, plan.shipped + exact(plan.noise))
            least_cost = min(least_cost, rival.cost)
        # What rounding ships beyond the most that fits has to be paid for.
        least_cost += max(-short, 0) * plan.dearest_route
    if plan.cost - least_cost > SAME_COST * plan.turnover:
        return f"costs {float(plan.cost):.15g}, but {float(least_cost):.15g} is enough"
    return None


class _Tally:
    """What a plan's routes add up to, and the `faults` that keep it from being a plan."""

    def __init__(self, problem, objective, plan):
        self.problem, self.faults, self.loads = problem, [], Counter()
        self.shipped = self.cost = self.turnover = self.dearest_route = revenue = 0
        tonnes = [product.tonnes for product in problem.products if product.tonnes]
        self.offered = sum(tonnes)
        self.busiest = max([self.offered, *(r.tonnes for p in plan.products for r in p.routes)])
        self.noise = 30 * ROUNDING * self.busiest + 10 * SAME_TONNES * min(tonnes, default=0)
        for product, planned in zip(problem.products, plan.products, strict=True):
            shipped = self._add_routes(product, planned.routes)
            self.shipped += shipped
            revenue += shipped * exact(product.revenue) * (objective == "profit")
            self._compare(f"{product.id}'s tonnes", planned.shipped, shipped, self.noise)
        self._compare("the cost", plan.cost, self.cost, 1e-13 * self.turnover)
        self._compare("unshipped", plan.unserved, self.offered - self.shipped, self.noise)
        self.cost, self.turnover = self.cost - revenue, self.turnover + revenue
        if objective == "profit":
            self._compare("the profit", plan.profit, -self.cost, SAME_COST * self.turnover)
        heaviest = max(1, *(max(product.weight, product.volume) for product in problem.products))
        for (name, capacity), load in self.loads.items():
            if load > capacity * (1 + OVERLOAD) + self.noise * heaviest:
                self.faults.append(f"{name} carries {float(load):.15g} of {capacity:.15g}")

    def _add_routes(self, product, routes):
        """Gives the tonnes that they ship."""
        problem, shipped, balances = self.problem, 0, dict(product.balances)
        costs, all_arcs = problem.costs_of(product), arcs_of(problem)
        fleets = {wagon.id: wagon.capacity for wagon in problem.wagons}
        for route in routes:
            tonnes, arcs = exact(route.tonnes), [all_arcs[number - 1] for number in route.arcs]
            start, end = route.stations[0], route.stations[-1]
            steps = [exact(costs[arc[0]]) for arc in arcs]
            self.cost += tonnes * sum(steps)
            self.turnover += tonnes * sum(map(abs, steps))
            self.dearest_route = max(self.dearest_route, sum(steps))
            for arc in arcs:
                for capacity, amount in uses(problem, product, arc):
                    self.loads[capacity] += tonnes * amount
            is_sound = tonnes > 0 and [a[1:] for a in arcs] == list(pairwise(route.stations))
            if start != end:
                is_sound &= balances.get(start, 0) > 0 > balances.get(end, 0)
                is_sound &= route.wagon in (product.wagons or [None])
                shipped += tonnes
                for station in (start, end):
                    self.loads[f"{product.id} at {station}", abs(balances.get(station, 0))] += (
                        tonnes
                    )
                if route.wagon:
                    self.loads[route.wagon, fleets[route.wagon]] += tonnes * exact(product.volume)
            if not is_sound:
                self.faults.append(f"{product.id} cannot take {route}")
        return shipped

    def _compare(self, what, stated, found, margin):
        if abs(stated - found) > margin:
            self.faults.append(f"{what} is given as {stated!r}, but routes make {float(found)!r}")
