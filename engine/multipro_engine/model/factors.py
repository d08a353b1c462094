"""The range of a problem's weights and volumes, on which the arithmetic's precision depends."""

from typing import NamedTuple

from multipro_engine.model import limits
from multipro_engine.model.problem import Problem
from multipro_engine.model.rows import Rows
from multipro_engine.support.errors import InputError


class Factor(NamedTuple):
    """What a tonne of a product uses of a row. `field` is "weight" or "volume"."""

    amount: float
    field: str
    product: str

    def __str__(self) -> str:
        return f"product {self.product!r} has a {self.field} of {self.amount:g}"


def extreme_factors(problem: Problem, rows: Rows) -> tuple[Factor, ...]:
    """The least and the greatest of those that count in some row, if any do."""
    weights = {p.weight: p.id for p in problem.products} if rows.traction_count else {}
    fleets = rows.fleet_rows.keys()
    volumes = {p.volume: p.id for p in problem.products if not fleets.isdisjoint(p.wagons)}
    found = [
        Factor(amount, field, id)
        for field, products in (("weight", weights), ("volume", volumes))
        for amount, id in products.items()
        if amount
    ]
    return (min(found), max(found)) if found else ()


def check_factors(name: str, extremes: tuple[Factor, ...]) -> None:
    """Refuse to solve where rounding could pass for an optimum. `name` is the problem's."""
    remedy = "Scale the weights and the sections' capacities, or the volumes and the fleets', alike"
    for factor in extremes:
        if not limits.MIN_FACTOR <= factor.amount <= limits.MAX_FACTOR:
            allowed = f"0, or from {limits.MIN_FACTOR:f} to {limits.MAX_FACTOR:,.0f}"
            raise InputError(f"{name}: {factor}, and it must be {allowed}. {remedy}")
    if extremes and extremes[1].amount > limits.MAX_FACTOR_RATIO * extremes[0].amount * (1 + 1e-9):
        allowed = f"no weight or volume may be over {limits.MAX_FACTOR_RATIO:,.0f} times another"
        raise InputError(f"{name}: {extremes[1]} and {extremes[0]}, but {allowed}")
