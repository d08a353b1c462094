"""Doubts about where carriers may run, and about what the model makes of empty wagons."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from multipro_engine.formats.faults import quoted
from multipro_engine.model import Doubt, Problem, Wagon
from multipro_engine.model.carriers import Carriers, Ways, empty_terms, stated_empty_terms
from multipro_engine.support.arrays import Flags, Ints
from multipro_engine.support.text import decimal


def place_of(noun: str, ids: Sequence[str]) -> str:
    return f"{noun} {quoted(ids[0])}" + f" and {len(ids) - 1:,} more" * (len(ids) > 1)


def carrier_doubts(problem: Problem) -> Iterator[Doubt]:
    ways = Ways(problem)
    carriers = Carriers(problem, ways)
    if not carriers.need_layers:
        return
    suited = [carriers.suited_ways(carrier) for carrier in carriers.every]
    for carrier, own in zip(carriers.every, suited, strict=True):
        if carrier.wagon and carrier.empties == "pool":
            yield from _lowered(problem, carrier.wagon, np.unique(ways.section[own]))
        elif carrier.empties and len(closed := ways.section[own & ~carriers.open_ways(carrier)]):
            yield _no_way_back(problem, carrier.name, closed)
    yield from _unserved_ends(problem, ways, carriers, suited)


def _lowered(problem: Problem, wagon: Wagon, sections: Ints) -> Iterator[Doubt]:
    stated, taken = stated_empty_terms(problem, wagon), empty_terms(problem, wagon)
    place, payload = f"wagon {quoted(wagon.id)}", wagon.payload or 1.0
    rule = "a pooled wagon may not {} more empty than loaded, so its {}"
    if taken.weight < stated.weight * (1 - 1e-9):
        weights = f"{decimal(taken.weight * payload)} t, not {decimal(wagon.empty_weight)} t"
        message = rule.format("weigh", f"empty weight counts as {weights}")
        remedy = "Lower it, or raise the products' 'weight' to include the wagon's own."
        yield Doubt("lowered-empty-weight", place, message, remedy)
    if len(cheap := sections[taken.costs[sections] < stated.costs[sections] * (1 - 1e-9)]):
        where = place_of("section", [problem.sections[section].id for section in cheap])
        costs = (decimal(terms.costs[cheap[0]] * payload) for terms in (stated, taken))
        message = rule.format("cost", f"empty cost is lowered on {where}")
        message += f" ({'the first ' * (len(cheap) > 1)}from {' to '.join(costs)} a wagon)"
        remedy = "Check that it is per wagon and km, and that the sections' costs are per tonne."
        yield Doubt("lowered-empty-cost", place, message, remedy)


def _no_way_back(problem: Problem, wagon: str, sections: Ints) -> Doubt:
    place = place_of("section", [problem.sections[section].id for section in sections])
    message = f"it is closed to wagon {quoted(wagon)}, whose empties have no way back"
    remedy = "Add a one-way section backwards that suits it, or make its empties 'pool'."
    return Doubt("no-way-back", place, message, remedy)


def _unserved_ends(
    problem: Problem, ways: Ways, carriers: Carriers, suited: list[Flags]
) -> Iterator[Doubt]:
    """A station that no section touches is another doubt's."""
    served = [{*ways.tail[own].tolist(), *ways.head[own].tolist()} for own in suited]
    on_track, index = {*ways.tail.tolist(), *ways.head.tolist()}, problem.station_index
    unserved = {
        product.id: (station, abs(tonnes))
        for product in problem.products
        for station, tonnes in reversed(product.balances)
        if tonnes and index[station] in on_track
        if not any(index[station] in served[carrier] for carrier in carriers.of(product))
    }
    if unserved:
        place = place_of("product", [*unserved])
        tonnes = math.fsum(tonnes for _, tonnes in unserved.values())
        station = quoted(next(iter(unserved.values()))[0])
        message = f"none of its wagons may run on any section at {station}"
        message += f"; {tonnes:,.10g} t cannot ship"
        remedy = "Check the gauges and axle loads there, or give it a wagon type that suits them."
        yield Doubt("unserved-station", place, message, remedy)
