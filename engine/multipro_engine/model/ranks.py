"""Ranks: the order in which products ship. No tonne of a later one displaces an earlier one's.

A solve has a *stage* for each rank, in which only that rank's unshipped tonnes cost M. When a stage
is optimal, a row *holds* those tonnes where they are, and the next begins from the same basis.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from multipro_engine.model.parts import Product
from multipro_engine.model.problem import Problem
from multipro_engine.settings import Objective

NO_RANK = -1


class Ranks:
    """`priorities` are by rank. Products that have none come last, as infinity."""

    def __init__(self, problem: Problem, objective: Objective) -> None:
        stated = {priority_of(product, objective) for product in problem.sample_products.values()}
        self.priorities = sorted(priority for priority in stated if priority is not None)
        rank: dict[float | None, int] = {each: rank for rank, each in enumerate(self.priorities)}
        self.of_product = problem.by_product(lambda p: rank.get(priority_of(p, objective), NO_RANK))
        self.last_stage = max(len(self.priorities) - 1, 0)

    def totals(self, by_product: ArrayLike) -> list[float]:
        """The sum of each rank's amounts."""
        ranks, amounts = np.array(self.of_product), np.asarray(by_product, float)
        return [math.fsum(amounts[ranks == rank].tolist()) for rank in range(len(self.priorities))]

    def name(self, rank: int) -> str:
        priority = self.priorities[rank]
        return f"priority {priority:g}" if priority < math.inf else "no priority"


def priority_of(product: Product, objective: Objective) -> float | None:
    """None for a product that ships only as far as that pays."""
    if product.priority is not None:
        return product.priority
    return math.inf if objective == "cost" and product.fallback_cost is None else None


def forgone(product: Product, objective: Objective) -> float:
    """The money that a tonne left behind costs."""
    return product.revenue if objective == "profit" else product.fallback_cost or 0.0
