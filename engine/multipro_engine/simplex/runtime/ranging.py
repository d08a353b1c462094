"""How far capacities can grow before the basis has to change."""

import math
from collections.abc import Mapping

import numpy as np

from multipro_engine.compiler.kernels import entry, numpy_view
from multipro_engine.model.cost import Cost
from multipro_engine.simplex.core import Entering, SimplexCore
from multipro_engine.simplex.direction import LEAST_RATE, find_direction
from multipro_engine.simplex.runtime.driver import Driver
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.sparse import SparseArray


def rates_of_growth(driver: Driver, rate_by_row: Mapping[int, float]) -> tuple[Ints, Floats]:
    """The records whose values change as rows grow at these rates, and how fast each does."""
    core, direction, scale = driver.core, driver.core.direction, 0.0
    records, rates = [np.array([*rate_by_row], int)], [np.array([*rate_by_row.values()], float)]
    for row, rate in rate_by_row.items():
        if core.q.position[row] >= 0:
            driver.runner.call(find_direction_of_growth, core, row)
            records.append(numpy_view(direction.records)[: direction.length].copy())
            rates.append(rate * numpy_view(direction.rates)[: direction.length])
            scale = max(scale, rate * direction.scale)
    total = SparseArray.summed(
        (core.forest.records.capacity,), *map(np.concatenate, (records, rates))
    )
    is_moving = np.abs(total.entries) > LEAST_RATE * scale
    return total.indices[is_moving], total.entries[is_moving]


def longest_growth(driver: Driver, rate_by_row: Mapping[int, float]) -> float:
    core, forest = driver.core, driver.core.forest
    moving, rates = rates_of_growth(driver, rate_by_row)
    values, limits = numpy_view(forest.value)[moving], numpy_view(forest.limit)[moving]
    room = np.where(rates > 0, limits - values, values)
    room[room <= core.flow_tolerance] = 0.0
    return float((room / np.abs(rates)).min(initial=math.inf))


@entry
def find_direction_of_growth(core: SimplexCore, row: int) -> None:
    """To the flows, one more unit of an active row is one less of its slack."""
    find_direction(core, Entering(row, -1, Cost(0.0, 0.0)))
