"""The rolling stock model as one plain LP, written from its statement, and problems for it.

Nothing here comes from the engine but the classes of a problem.
"""

import math
import random
from collections import defaultdict
from dataclasses import replace

import highspy
import numpy as np

from multipro_engine import Bundle, Locomotive, Problem, Product, Section, Station, Wagon


def mixed_problem(seed):
    """Each feature is in about half of these, and the limits are tight."""
    rng = random.Random(seed)

    def sometimes(chance, *values, otherwise=None):
        return rng.choice(values) if rng.random() < chance else otherwise

    gauged, roads, worked, ranked, closed = (rng.random() < p for p in (0.5, 0.4, 0.5, 0.5, 0.3))
    names = [f"s{number}" for number in range(rng.randint(3, 7))]
    stations = tuple(
        Station(
            id,
            capacity=sometimes(0.12, 300, 700, otherwise=math.inf),
            loading_capacity=sometimes(0.12, 200, 500, otherwise=math.inf),
            unloading_capacity=sometimes(0.12, 200, 500, otherwise=math.inf),
            transfer_cost=sometimes(0.5, 0, 1, 2, 5),
            transfer_capacity=sometimes(0.3, 100, 400, otherwise=math.inf),
            through=sometimes(0.2 * closed, "no", otherwise="yes"),
        )
        for id in names
    )
    ends = [(names[i], rng.choice(names[:i])) for i in range(1, len(names))]
    ends += [rng.sample(names, 2) for _ in range(rng.randint(1, len(names)))]
    sections = []
    for tail, head in ends:
        direction = rng.choice(["both", "both", "both", "shared", "one-way"])
        twins = [(head, tail)] * rng.choice([0, 1, 1, 2]) if direction == "one-way" else []
        for a, b in [(tail, head), *twins]:
            locomotive, bundle = sometimes(0.6 * worked, "diesel", "electric"), sometimes(0.08, "b")
            gauges = ("broad",), ("broad",), ("metre",), ("broad", "metre"), ()
            sections.append(
                Section(
                    str(len(sections) + 1),
                    a,
                    b,
                    math.inf if bundle else rng.choice([math.inf, 300, 600, 1000, 1000]),
                    rng.randint(0, 11),
                    direction,
                    bundle,
                    rng.randint(10, 90),
                    time=rng.choice([0.5, *range(1, 7)]),
                    gauges=rng.choice(gauges) if gauged else (),
                    axle_load=sometimes(0.15, 20, otherwise=math.inf),
                    locomotive=locomotive,
                    haul=locomotive and rng.choice([400, 1000]),
                )
            )
    for number in range(rng.randint(1, 2) * roads):
        capacity, mode = rng.choice([math.inf, 200]), rng.choice(["road", "road", "river"])
        ends = rng.sample(names, 2)
        sections.append(
            Section(f"r{number}", *ends, capacity, rng.randint(8, 30), length=50, mode=mode)
        )
    wagons = []
    for id, gauge in zip("abc", ("broad", "broad", "metre"), strict=True):
        payload, empties = rng.choice([25, 50, 60]), rng.choice(["", "return", "pool", "pool"])
        wagons.append(
            Wagon(
                id,
                payload * rng.choice([math.inf, *range(2, 10)]),
                payload,
                empties,
                rng.randint(0, 3),
                rng.randint(0, 5),
                rng.choice([1, 1, 0.8]),
                rng.choice([0, 10, 20, 60]),
                rng.choice([0, 0.25, 0.3, 3]),
                (gauge,) * gauged,
                rng.choice([18, 18, 25]),
                None if empties else sometimes(0.4, 30, 48),
            )
        )
    products = [
        Product(
            f"p{number}",
            *rng.sample(names, 2),
            rng.choice([0, *range(100, 900, 100)]),
            tuple(rng.sample("abc", rng.choice([0, 1, 1, 2, 2, 3]))),
            rng.choice([1, 1, 1.25]),
            rng.choice([1, 1, 1.5]),
            rng.randint(5, 40),
            rate=sometimes(0.15, 0.05, 0.1),
            priority=sometimes(0.5 * ranked, 1, 2, 5),
            fallback_cost=sometimes(0.25, 0, 8, 16, 37),
        )
        for number in range(rng.randint(2, 6))
    ]
    # Twins with other origins share a tree in fast mode.
    for product in products[: rng.randint(0, 2)]:
        origin = rng.choice([name for name in names if name != product.destination])
        fields = {name: getattr(product, name) for name in Product.__slots__}
        products.append(Product(**fields | {"id": f"{product.id} twin", "origin": origin}))
    if rng.random() < 0.15:
        products.append(
            Product.among("many", dict(zip(rng.sample(names, 3), (150, 100, -250), strict=True)))
        )
    limits = {}
    for values, chance in (([math.inf] * 3 + [0, 100, 250], 0.15), ([math.inf] * 5 + [0], 0.2)):
        own = np.array(rng.choices(values, k=len(sections)))
        limits |= {product.id: own for product in products if rng.random() < chance}
    fleets = (Locomotive("diesel", 1, rng.choice([0.05, 0.2, 1])), Locomotive("electric"))
    return Problem(
        f"mixed-{seed}",
        stations,
        tuple(sections),
        tuple(products),
        tuple(wagons),
        limits=limits,
        bundles=(Bundle("b", 700),),
        locomotives=fleets * worked,
        hours=100,
    )


def with_supplies(problem, seed):
    """Most products get several sources and sinks, whose totals seldom match."""
    rng, names = random.Random(seed), [station.id for station in problem.stations]

    def spread(product):
        ends = rng.sample(names, rng.randint(2, len(names)))
        amounts = [rng.choice([50, 120.5, 300, 1e9]), -rng.choice([80, 200])]
        amounts += [rng.choice([-150, -60, 40, 250]) for _ in ends[2:]]
        own = Product.among(product.id, dict(zip(ends, amounts, strict=True)))
        return replace(product, origin="", destination="", tonnes=own.tonnes, supplies=own.supplies)

    products = tuple(spread(p) if rng.random() < 0.7 else p for p in problem.products)
    return replace(problem, products=products)


def rank_of(product, objective):
    if product.priority is not None:
        return product.priority
    return math.inf if objective == "cost" and product.fallback_cost is None else None


def totals_of(problem, plan, objective):
    """The unshipped tonnes rank by rank, and then cost plus fallback cost, or minus the profit."""
    left = defaultdict(float)
    for product, planned in zip(problem.products, plan.products, strict=True):
        left[rank_of(product, objective)] += planned.unserved
    money = plan.cost + plan.fallback_cost if objective == "cost" else -plan.profit
    return [*(left[rank] for rank in sorted(left.keys() - {None})), money]


class PlainModel:
    """Flows are in tonnes, and empties in wagons. A way is a section, a tail and a head."""

    def __init__(self, problem, objective):
        self.problem, self.objective, self.lp = problem, objective, highspy.Highs()
        self.lp.silent()
        self.stations = {station.id: station for station in problem.stations}
        self.ways = [(s, s.tail, s.head) for s in problem.sections]
        self.ways += [(s, s.head, s.tail) for s in problem.sections if s.direction != "one-way"]
        self.money, self.left = [], defaultdict(list)
        self.at_most, self.balances = defaultdict(list), defaultdict(list)
        for product in problem.products:
            self.add_product(product)
        for wagon in problem.wagons:
            for way in self.ways if wagon.empties == "pool" else ():
                if self.suits(wagon, way[0]):
                    self.run_empty(wagon, way, wagons := self.lp.addVariable())
                    self.move_wagons(wagon, way, 1.0 * wagons)
        for terms in self.balances.values():
            self.lp.addConstr(self.lp.qsum(terms) == 0)
        for (*_, most), terms in self.at_most.items():
            if most < math.inf:
                self.lp.addConstr(self.lp.qsum(terms) <= float(most))

    def suits(self, carrier, section):
        """A carrier is a wagon type, or a mode with a gauge."""
        is_wagon = isinstance(carrier, Wagon)
        mode, gauges = ("rail", carrier.gauges) if is_wagon else carrier
        fits = not (gauges and section.gauges) or set(gauges) & set(section.gauges)
        return (
            section.mode == mode
            and fits
            and not (is_wagon and carrier.axle_load > section.axle_load)
        )

    def carriers(self, product):
        sections = self.problem.sections
        gauges = {gauge for section in sections for gauge in section.gauges}
        by_rail = [wagon for wagon in self.problem.wagons if wagon.id in product.wagons]
        by_rail = by_rail or [("rail", (gauge,)) for gauge in sorted(gauges)] or [("rail", ())]
        return by_rail + [(mode, ()) for mode in sorted({s.mode for s in sections} - {"rail"})]

    def way_back(self, wagon, way):
        section, tail, head = way
        if section.direction != "one-way":
            return section, head, tail
        backwards = (w for w in self.ways if w[0].direction == "one-way" and w[1:] == (head, tail))
        return next((w for w in backwards if self.suits(wagon, w[0])), None)

    def load(self, way, load):
        section, tail, head = way
        track = (section.id, section.direction == "shared" or tail, section.capacity)
        if section.bundle:
            track = (
                "bundle",
                next(b.capacity for b in self.problem.bundles if b.id == section.bundle),
            )
        self.at_most[track].append(load)
        self.at_most["yard", head, self.stations[head].capacity].append(load)
        for fleet in self.problem.locomotives:
            if fleet.id == section.locomotive:
                hours = fleet.count * fleet.availability * self.problem.hours
                self.at_most["locomotive", fleet.id, hours].append(
                    section.time / section.haul * load
                )

    def spend_hours(self, wagon, hours):
        most = wagon.capacity / wagon.payload * wagon.availability * self.problem.hours
        self.at_most["hours", wagon.id, most].append(hours)

    def move_wagons(self, wagon, way, wagons):
        if wagon.empties == "pool":
            self.balances[wagon.id, way[1]].append(wagons)
            self.balances[wagon.id, way[2]].append(-1.0 * wagons)

    def run_empty(self, wagon, way, wagons):
        section, place = way[0], self.problem.sections.index(way[0])
        weight, cost = wagon.empty_weight, wagon.empty_cost * section.length
        for product in self.problem.products if wagon.empties == "pool" else ():
            if wagon.id in product.wagons:
                tonnes = wagon.payload / product.volume
                weight = min(weight, product.weight * tonnes)
                cost = min(cost, max(float(self.problem.costs_of(product)[place]), 0) * tonnes)
        self.load(way, weight * wagons)
        self.spend_hours(wagon, section.time * wagons)
        self.money.append(cost * wagons)

    def handle(self, product, carrier, station, tonnes, boards):
        self.balances[product.id, carrier, station].append((-1.0 if boards else 1.0) * tonnes)
        if not isinstance(carrier, Wagon):
            return
        if carrier.empties:
            time = carrier.loading_time if boards else carrier.unloading_time
            self.spend_hours(carrier, time * product.volume / carrier.payload * tonnes)
        elif boards:
            trips = self.problem.hours / carrier.cycle_time if carrier.cycle_time else 1
            most = carrier.capacity * carrier.availability * trips
            self.at_most["fleet", carrier.id, most].append(product.volume * tonnes)

    def add_product(self, product):
        lp, carriers = self.lp, self.carriers(product)
        balances = product.supplies or product.balances
        sends = {id: id == product.origin or t > 0 for id, t in balances}
        maxima = self.problem.limits.get(product.id, [math.inf] * len(self.problem.sections))
        for way in self.ways:
            (section, tail, head), place = way, self.problem.sections.index(way[0])
            may_leave = self.stations[tail].through == "yes" or sends.get(tail) is True
            may_enter = self.stations[head].through == "yes" or sends.get(head) is False
            for carrier in carriers if may_leave and may_enter else ():
                empties = getattr(carrier, "empties", "")
                back = self.way_back(carrier, way) if empties == "return" else way
                if not (self.suits(carrier, section) and back):
                    continue
                flow = lp.addVariable()
                self.balances[product.id, carrier, tail].append(1.0 * flow)
                self.balances[product.id, carrier, head].append(-1.0 * flow)
                self.at_most[product.id, way, maxima[place]].append(1.0 * flow)
                self.money.append(float(self.problem.costs_of(product)[place]) * flow)
                self.load(way, product.weight * flow)
                if empties:
                    wagons = product.volume / carrier.payload * flow
                    self.spend_hours(carrier, section.time * wagons)
                    self.move_wagons(carrier, way, wagons)
                if empties == "return":
                    self.run_empty(carrier, back, wagons)
        for id, station in self.stations.items():
            for carrier in carriers if station.transfer_cost is not None else ():
                off, on = lp.addVariable(), lp.addVariable()
                self.handle(product, carrier, id, off, False)
                self.handle(product, carrier, id, on, True)
                self.balances[product.id, "transfer", id] += [1.0 * off, -1.0 * on]
                self.at_most["transfer", id, station.transfer_capacity].append(1.0 * off)
                self.money.append(station.transfer_cost * off)
        for id, amount in balances:
            station, left = self.stations[id], lp.addVariable()
            moved = [lp.addVariable() for _ in carriers]
            lp.addConstr(lp.qsum(moved) + left == abs(amount))
            for carrier, tonnes in zip(carriers, moved, strict=True):
                self.handle(product, carrier, id, tonnes, sends[id])
                most = station.loading_capacity if sends[id] else station.unloading_capacity
                self.at_most[sends[id], id, most].append(1.0 * tonnes)
                if sends[id]:
                    self.at_most["yard", id, station.capacity].append(product.weight * tonnes)
                    self.money.append(-product.revenue * (self.objective == "profit") * tonnes)
            if not sends[id]:
                self.left[rank_of(product, self.objective)].append(1.0 * left)
                self.money.append((product.fallback_cost or 0) * (self.objective == "cost") * left)

    def totals(self):
        """As `totals_of`."""
        lp, found = self.lp, []
        aims = [self.left[rank] for rank in sorted(self.left.keys() - {None})]
        for aim in map(lp.qsum, [*aims, self.money]):
            lp.minimize(aim)
            assert lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
            found.append(lp.getObjectiveValue())
            lp.addConstr(aim <= found[-1] + 1e-9)
        return found
