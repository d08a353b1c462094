"""Ranks: the order in which products ship. No tonne of a later one displaces an earlier one's.

A solve has a *stage* for each rank, in which only that rank's unshipped tonnes cost M. When a stage
is optimal, a row *holds* those tonnes where they are, and the next begins from the same basis.
"""

import math
from collections.abc import Sequence

from multipro_engine.model.parts import Product
from multipro_engine.model.problem import Problem
from multipro_engine.settings import Objective

NO_RANK = -1


class Ranks:
    """`priorities` are by rank. Products that have none come last, as infinity."""

    def __init__(self, problem: Problem, objective: Objective) -> None:
        stated = [priority_of(product, objective) for product in problem.products]
        self.priorities = sorted({priority for priority in stated if priority is not None})
        rank = {priority: rank for rank, priority in enumerate(self.priorities)}
        self.of_product = [NO_RANK if priority is None else rank[priority] for priority in stated]
        self.last_stage = max(len(self.priorities) - 1, 0)

    def totals(self, by_product: Sequence[float]) -> list[float]:
        """The sum of each rank's amounts."""
        amounts: list[list[float]] = [[] for _ in self.priorities]
        for rank, amount in zip(self.of_product, by_product, strict=True):
            if rank != NO_RANK:
                amounts[rank].append(amount)
        return [*map(math.fsum, amounts)]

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
