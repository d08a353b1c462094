"""Small seeded problems whose numbers are hard on floating point.

    problem = hard_problem(seed)
    objective = hard_objective(seed)
    assert verdict(problem, objective, solve(problem, objective=objective)) is None

Each problem draws its traits independently, so that they come alone and in every mix.
"""

import dataclasses
import math
import random

import numpy as np

from exact_judge import verdict
from multipro_engine.model import Bundle, Problem, Product, Section, Station, Wagon

__all__ = ["hard_objective", "hard_problem", "verdict"]

PLACEHOLDERS = (999999, 1e6, 1e9, 1e12, 1e15)
WEIGHTS = (1, 1, 1.0001, 0.9999, 1.3333, 1.3334, 1.5, 2)


def hard_objective(seed):
    return "profit" if seed % 5 == 4 else "cost"


def hard_problem(seed):
    draw = _Draws(seed)
    rng = draw.rng
    names = [f"s{number + 1}" for number in range(rng.randint(3, 9))]
    ends = [rng.sample([names[i], rng.choice(names[:i])], 2) for i in range(1, len(names))]
    ends += [rng.sample(names, 2) for _ in range(rng.randint(1, len(names)))]
    wagons = ("box", "tank", "flat")[: rng.choice([0, 0, 1, 2, 3])]
    hubs = rng.sample(names, rng.choice([1, 2, len(names)]))
    products = [draw.product(f"p{n + 1}", names, hubs, wagons) for n in range(rng.randint(2, 8))]
    sections = [draw.section(str(n + 1), *pair, products) for n, pair in enumerate(ends)]
    costs, limits = {}, {}
    own_costs, own_limits, subsidies = (draw.chance(share) for share in (0.3, 0.25, 0.12))
    for product in products:
        if own_costs and draw.chance(0.5):
            costs[product.id] = np.array([draw.section_cost() for _ in ends])
        # Whether a cycle through its origin uses a product's one wagon type is a matter of taste.
        if subsidies and len(product.wagons) != 1 and draw.chance(0.5):
            costs[product.id] = np.array([draw.subsidised_cost(section) for section in sections])
        if own_limits and draw.chance(0.5):
            choices = [math.inf] * 4 + [0, 1e9]
            maxima = [rng.choice([*choices, draw.share_of([product])]) for _ in ends]
            limits[product.id] = np.array(maxima, float)
    return Problem(
        f"hard-{seed}",
        tuple(map(Station, names)),
        tuple(sections),
        tuple(products),
        tuple(Wagon(wagon, draw.capacity(products)) for wagon in wagons),
        costs,
        limits,
        (Bundle("yard", draw.capacity(products)),) if any(s.bundle for s in sections) else (),
    )


class _Draws:
    """One problem's traits, and numbers drawn to suit them."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.digits = rng.choice([1, 2, 4, 7])
        self.tonnes = rng.choice([(0.001, 5e7), (0.001, 5e7), (1, 1000), (0.001, 1), (1e6, 5e7)])
        self.costs = rng.choice([(1e-4, 1e7), (1e-4, 1e7), (1, 100), (1e-4, 0.01), (1e5, 1e7)])
        if self.chance(0.15):
            self.costs = (self.between(*self.costs),) * 2
        self.placeholders = rng.choice([0, 0, 0.1, 0.3])
        self.weights = WEIGHTS if self.chance(0.6) else (1,)
        self.is_congested = self.chance(0.5)
        self.has_rates, self.has_bundle = self.chance(0.25), self.chance(0.15)

    def chance(self, share):
        return self.rng.random() < share

    def written(self, number):
        return float(f"{number:.{self.digits}g}")

    def between(self, low, high):
        return self.written(low * (high / low) ** self.rng.random())

    def share_of(self, products):
        """Often the tonnes of a product, or its load, or a hair more or less: a near tie."""
        product, rng = self.rng.choice(products), self.rng
        if self.chance(0.3):
            factor = rng.choice([1, product.weight, 1.0001, 0.9999, 1.3333])
            return float(f"{product.tonnes * factor:.12g}")
        return self.written(product.tonnes * rng.uniform(0.05, 1 if self.is_congested else 3))

    def capacity(self, products):
        if self.chance(0.1 if self.is_congested else 0.4):
            return self.rng.choice([1e9, 1e9, 1e9, math.inf, math.inf, 0])
        return self.share_of(products)

    def section_cost(self):
        if self.chance(self.placeholders):
            return self.rng.choice(PLACEHOLDERS)
        return 0.0 if self.chance(0.03) else self.between(*self.costs)

    def subsidised_cost(self, section):
        """A few of these make the problem unbounded."""
        is_negative = self.chance(0.25 if section.capacity < math.inf else 0.05)
        return -self.between(*self.costs) if is_negative else self.section_cost()

    def section(self, id, tail, head, products):
        direction = self.rng.choice(["both", "both", "shared", "one-way"])
        section = Section(id, tail, head, self.capacity(products), self.section_cost(), direction)
        if self.has_bundle and self.chance(0.3):
            section = dataclasses.replace(section, capacity=math.inf, bundle="yard")
        return dataclasses.replace(section, length=self.between(*self.costs))

    def product(self, id, names, hubs, wagons):
        rng, tonnes = self.rng, self.between(*self.tonnes)
        revenue = self.written(self.between(*self.costs) * rng.choice([1, 3, 10]))
        if self.chance(0.05):
            sign, more = rng.choice([1, -1]), self.between(*self.tonnes)
            amounts = sign * tonnes, sign * more, -sign * float(f"{tonnes + more:.15g}")
            supplies = dict(zip(rng.sample(names, 3), amounts, strict=True))
            return dataclasses.replace(Product.among(id, supplies), revenue=revenue)
        destination = rng.choice(hubs)
        return Product(
            id,
            rng.choice([name for name in names if name != destination]),
            destination,
            tonnes,
            tuple(rng.sample(wagons, rng.randint(0, min(2, len(wagons))))),
            volume=rng.choice(self.weights),
            weight=rng.choice(self.weights),
            revenue=revenue,
            rate=rng.choice([None, 1, 0.035, 1.0001]) if self.has_rates else None,
        )
