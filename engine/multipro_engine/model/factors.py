"""The range of what a tonne uses of the rows, on which the arithmetic's precision depends."""

from typing import NamedTuple

import numpy as np

from multipro_engine.model import limits
from multipro_engine.model.constraints.family import Family
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import InputError


class Factor(NamedTuple):
    """What a tonne of a product uses of a row. `what` is such as "weight"."""

    amount: float
    what: str
    product: str

    def __str__(self) -> str:
        return f"product {self.product!r} has a {self.what} of {self.amount:g}"


def extreme_factors(
    families: list[Family], owners: Ints, rows: Ints, amounts: Floats
) -> tuple[Factor, ...]:
    """The least and the greatest, if any count. `owners` are the families of the `amounts`.

    A short section's hours are no harm beside the rest of their row, so a row is light only if all
    of its amounts together are.
    """
    found, amounts = [], np.abs(amounts)
    amounts = np.maximum(amounts, np.minimum(np.bincount(rows, amounts)[rows], 1.0)) * (amounts > 0)
    for index, family in enumerate(families):
        if len(sizes := amounts[(owners == index) & (amounts != 0)]):
            factors, samples = family.factors, family.graph.problem.sample_products
            pairs = ((factors[place], product) for place, product in samples.items())
            products = {factor: p.id for factor, p in pairs if factor and family.counts(p)}
            for size in {float(sizes.min()), float(sizes.max())}:
                what = family.factor if family.factor and size == 1 else f"{family.name} use"
                found += [Factor(size * factor, what, id) for factor, id in products.items()]
    return (min(found), max(found)) if found else ()


def check_factors(name: str, extremes: tuple[Factor, ...]) -> None:
    """Refuse to solve where rounding could pass for an optimum. `name` is the problem's."""
    remedy = "Scale it, in every product, and the capacities that it counts against alike"
    for factor in extremes:
        if not limits.MIN_FACTOR <= factor.amount <= limits.MAX_FACTOR:
            allowed = f"0, or from {limits.MIN_FACTOR:f} to {limits.MAX_FACTOR:,.0f}"
            raise InputError(f"{name}: {factor}, and it must be {allowed}. {remedy}")
    if extremes and extremes[1].amount > limits.MAX_FACTOR_RATIO * extremes[0].amount * (1 + 1e-9):
        allowed = f"no such number may be over {limits.MAX_FACTOR_RATIO:,.0f} times another"
        raise InputError(f"{name}: {extremes[1]} and {extremes[0]}, but {allowed}")
