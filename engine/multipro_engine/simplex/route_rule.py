"""Fast mode's rule. It decides where to look, and takes the best candidate there.

The classical rules spend nearly all their pivots keeping empty branches up to date with prices
that are about to change again. This one pivots only along detours while there are any, and tidies
the empty branches once, when the prices have settled.
"""

from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Indices, Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.network import Network
from multipro_engine.pivots import LOOK_ROW, LOOK_STATION, NONE
from multipro_engine.simplex.detours import Detours, is_busy, list_detours, search
from multipro_engine.simplex.paths import Paths
from multipro_engine.simplex.pool import (
    Pool,
    check_detour,
    discard,
    least_promising,
    reprice,
    steepest,
)
from multipro_engine.simplex.prices import arc_reduced_cost, beats, find_potential, free_direction
from multipro_engine.simplex.rules import BlockWinners, Choice, price_block
from multipro_engine.simplex.state import CycleMatrix, Forest, Model, Prices, unsigned

COMMODITY, WAITING, NEXT_SEARCH, QUIET, PRICED_AT, NEXT_TIDY, TIDIED, PROMISING, SEARCHES = range(9)


class Agenda(NamedTuple):
    """The stations of one commodity that wait to be looked at, last first, and the rule's place."""

    out_first: Indices
    out_arcs: Indices
    stations: Ints
    place: Ints

    @classmethod
    def empty(cls, network: Network) -> "Agenda":
        outward = network.out_arcs
        stations = np.zeros(network.node_count, np.int32)
        return cls(unsigned(outward.first), unsigned(outward.arcs), stations, np.zeros(9, np.int64))


@inlined
def next_on_agenda(model: Model, forest: Forest, prices: Prices, agenda: Agenda) -> int:
    """The best candidate among the arcs that leave the next station that has one, or NONE."""
    commodity = agenda.place[COMMODITY]
    first = commodity * model.arc_count
    best, best_penalty, best_cost = NONE, 0.0, 0.0
    while best == NONE and agenda.place[WAITING] > 0:
        agenda.place[WAITING] -= 1
        station = agenda.stations[agenda.place[WAITING]]
        for index in range(agenda.out_first[station], agenda.out_first[station + 1]):
            arc = agenda.out_arcs[index]
            gamma = free_direction(model, forest, first + arc)
            if gamma != 0:
                for end in (model.tail[arc], model.head[arc]):
                    find_potential(model, forest, prices, commodity, end)
                penalty, cost = arc_reduced_cost(model, prices, commodity, arc)
                if beats(model, gamma * penalty, gamma * cost, best_penalty, best_cost):
                    best, best_penalty, best_cost = first + arc, gamma * penalty, gamma * cost
    return best


@kernel
def plan_next_move(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    winners: BlockWinners,
    paths: Paths,
    detours: Detours,
    pool: Pool,
    agenda: Agenda,
) -> int:
    """Fill the agenda and return 0, or return a slack, or NONE if no candidate is left."""
    place = agenda.place
    if place[PRICED_AT] != prices.version[0]:
        place[PRICED_AT], place[QUIET], place[TIDIED] = prices.version[0], 0, 0
        place[PROMISING] = reprice(model, matrix, prices, paths, pool, detours.big_m)
    searches = 0
    while True:
        while (
            place[QUIET] < model.commodity_count
            and place[PROMISING] < pool.tune[1]
            and searches < pool.tune[2]
        ):
            gather(model, forest, matrix, prices, paths, detours, pool, agenda)
            searches += 1
        entry = steepest(model, forest, matrix, prices, paths, pool, detours.big_m)
        if entry >= pool.capacity:
            return model.flow_count + entry - pool.capacity
        if entry != NONE:
            place[COMMODITY], place[WAITING] = pool.commodity[entry], pool.length[entry]
            for step in range(pool.length[entry]):
                agenda.stations[step] = model.tail[pool.arcs[entry, step]]
            discard(pool, entry)
            place[PROMISING] -= 1
            return 0
        if place[QUIET] >= model.commodity_count:
            return tidy(model, forest, matrix, prices, winners, paths, detours, agenda)
        place[PROMISING], searches = 0, 0


@inlined
def gather(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    detours: Detours,
    pool: Pool,
    agenda: Agenda,
) -> None:
    """Search the next commodity, and pool its best detours."""
    place = agenda.place
    commodity = place[NEXT_SEARCH]
    place[NEXT_SEARCH] = (commodity + 1) % model.commodity_count
    place[QUIET] += 1
    place[SEARCHES] += 1
    busy_count, _ = search(model, forest, matrix, prices, paths, detours, commodity, False)
    found = list_detours(model, forest, prices, paths, detours, commodity, busy_count)
    terminals = paths.terminal_first[commodity + 1] - paths.terminal_first[commodity]
    for _ in range(min(found, int(pool.tune[4] * terminals))):
        best = 0
        for index in range(found):
            if detours.saving[index] > detours.saving[best]:
                best = index
        detours.saving[best] = 0.0
        arc = detours.first_arc[best]
        entry = NONE
        for other in range(pool.capacity):
            if pool.commodity[other] == commodity and pool.arcs[other, 0] == arc:
                entry = other
        if entry == NONE:
            entry = least_promising(pool)
            place[PROMISING] += 1
        pool.commodity[entry], pool.arcs[entry, 0], length = commodity, arc, 1
        while model.head[arc] != model.root and not is_busy(prices, commodity, model.head[arc]):
            arc = paths.next_arc[model.head[arc]]
            pool.arcs[entry, length] = arc
            length += 1
        pool.length[entry] = length
        check_detour(model, forest, matrix, prices, paths, pool, entry, detours.big_m)


@inlined
def tidy(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    winners: BlockWinners,
    paths: Paths,
    detours: Detours,
    agenda: Agenda,
) -> int:
    """Hang each commodity's empty nodes on their shortest paths, then price all of its arcs.

    The pricing is exact, so it finds whatever the searches overlooked.
    """
    place = agenda.place
    while place[TIDIED] < 2 * model.commodity_count:
        commodity = place[NEXT_TIDY]
        place[COMMODITY] = commodity
        if place[TIDIED] % 2 == 0:
            place[TIDIED] += 1
            _, settled = search(model, forest, matrix, prices, paths, detours, commodity, True)
            for index in range(settled - 1, -1, -1):
                node = paths.order[index]
                arc = paths.next_arc[node]
                if arc != NONE and arc != forest.parent_arc[commodity, node]:
                    agenda.stations[place[WAITING]] = node
                    place[WAITING] += 1
            return 0
        price_block(model, forest, prices, winners, commodity)
        if winners.variable[commodity] != NONE:
            agenda.stations[0] = model.tail[winners.variable[commodity] % model.arc_count]
            place[WAITING] = 1
            return 0
        place[TIDIED] += 1
        place[NEXT_TIDY] = (commodity + 1) % model.commodity_count
    price_block(model, forest, prices, winners, model.commodity_count)
    return int(winners.variable[model.commodity_count])


@inlined
def route(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    winners: BlockWinners,
    paths: Paths,
    detours: Detours,
    pool: Pool,
    agenda: Agenda,
) -> Choice:
    while True:
        variable = next_on_agenda(model, forest, prices, agenda)
        if variable != NONE:
            if agenda.place[TIDIED] == 0:
                agenda.place[QUIET] = 0
            return variable, LOOK_STATION, 0, 0
        variable = plan_next_move(
            model, forest, matrix, prices, winners, paths, detours, pool, agenda
        )
        if variable != 0:
            return variable, LOOK_ROW, 0, 0
