"""The pure network problem of the textbooks: one product, whose capacities are bounds on arcs."""

import math
from dataclasses import replace

import numpy as np

from multipro_engine.model import Problem
from multipro_engine.model.rows import Rows
from multipro_engine.support.errors import InputError


def with_capacities_as_limits(problem: Problem, rows: Rows, has_layers: bool) -> Problem:
    """The same problem without coupling rows. Raises `InputError` if it needs any."""

    def refusal(cause: str) -> InputError:
        return InputError(f"{problem.name}: network mode {cause}. Use thesis mode or fast mode")

    if problem.product_count > 1:
        raise refusal(f"takes one product, and this has {problem.product_count:,}")
    if has_layers:
        raise refusal("takes no gauges, modes, empties or stations closed to through freight")
    ways = np.bincount(rows.track_row[rows.track_row >= 0], minlength=len(rows))
    for row in np.flatnonzero(ways != 1).tolist():
        raise refusal(f"takes only capacities of single arcs, and {rows[row].name} is not one")
    (product,), bundles = problem.products, {each.id: each.capacity for each in problem.bundles}
    capacity = np.array(
        [bundles.get(each.bundle or "", each.capacity) for each in problem.sections]
    )
    most = capacity / product.weight if product.weight else capacity + math.inf
    return replace(
        problem,
        sections=tuple(replace(each, capacity=math.inf, bundle=None) for each in problem.sections),
        bundles=(),
        limits={product.id: np.minimum(most, problem.limits.get(product.id, math.inf))},
    )
