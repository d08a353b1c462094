"""Fast mode's rule. It decides where to look, and takes the best candidate there.

The classical rules spend nearly all their pivots keeping empty branches up to date with prices
that are about to change again. This one loads the freight that the start found room for, then
pivots only along detours while there are any, and tidies the empty branches once, at the end.
"""

import math

from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import LOOK_ARC, LOOK_ROW, LOOK_STATION, NONE
from multipro_engine.simplex.agenda import (
    ABANDONED,
    COMMODITY,
    LANE,
    NEXT_GROUP,
    PRICED_AT,
    PROMISING,
    QUIET,
    REHUNG,
    SINCE_SEARCH,
    TIDIED,
    WAITING,
    WORK,
    Agenda,
    list_astray,
    next_load,
    next_on_agenda,
)
from multipro_engine.simplex.checks import list_improvable
from multipro_engine.simplex.detours import Detours, list_detours, search
from multipro_engine.simplex.paths import Paths, next_arc
from multipro_engine.simplex.pool import (
    Pool,
    check_detour,
    discard,
    entry_for,
    keep_way_back,
    reprice,
    steepest,
)
from multipro_engine.simplex.rules import Choice
from multipro_engine.simplex.state import CycleMatrix, Forest, Model, Prices

AGENDA_SET = -2
# The pool is topped up when it has few promising detours, but not after every pivot.
FEW_PROMISING = 20
PIVOTS_PER_SEARCH = 50


@kernel
def plan_next_move(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    detours: Detours,
    pool: Pool,
    agenda: Agenda,
) -> int:
    """Returns AGENDA_SET, or a slack to enter, or NONE if no candidate is left."""
    place = agenda.place
    if place[PRICED_AT] != prices.version[0]:
        place[PRICED_AT], place[QUIET], place[TIDIED] = prices.version[0], 0, 0
        place[LANE], place[PROMISING] = paths.lanes, reprice(model, matrix, prices, pool)
        place[SINCE_SEARCH] += 1
    while True:
        all_searched = place[QUIET] >= len(paths.groups)
        runs_low = place[PROMISING] < FEW_PROMISING and place[SINCE_SEARCH] >= PIVOTS_PER_SEARCH
        if not all_searched and (runs_low or place[PROMISING] <= 0):
            gather(model, forest, matrix, prices, paths, detours, pool, agenda)
            place[SINCE_SEARCH] = 0
        entry = steepest(model, forest, matrix, prices, pool)
        if entry >= pool.capacity:
            return model.flow_count + entry - pool.capacity
        if entry != NONE:
            place[COMMODITY], place[WAITING] = pool.commodity[entry], pool.length[entry]
            for step in range(pool.length[entry]):
                agenda.stations[step] = model.tail[pool.arcs[entry, step]]
            discard(pool, entry)
            place[PROMISING] -= 1
            return AGENDA_SET
        if all_searched:
            return tidy(model, forest, matrix, prices, paths, detours, agenda)
        place[PROMISING] = 0


@inlined
def search_on(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    detours: Detours,
    agenda: Agenda,
) -> None:
    group = agenda.place[NEXT_GROUP]
    agenda.place[NEXT_GROUP] = (group + 1) % len(paths.groups)
    agenda.place[WORK] += 10 * paths.lanes * model.arc_count
    for row in range(model.row_count):
        paths.row_price[row] = paths.big_m * prices.row_penalty[row] + prices.row_cost[row]
    search(model, forest, matrix, prices, paths, detours, group)


@kernel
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
    """Search the next commodities, and pool the best detours of each."""
    search_on(model, forest, matrix, prices, paths, detours, agenda)
    agenda.place[QUIET] += 1
    for lane in range(paths.lanes):
        commodity, found = paths.commodity[lane], list_detours(model, forest, paths, detours, lane)
        terminals = paths.terminal_first[commodity + 1] - paths.terminal_first[commodity]
        for _ in range(min(found, terminals)):
            best = 0
            for index in range(found):
                if detours.saving[index] > detours.saving[best]:
                    best = index
            arc, detours.saving[best] = detours.first_arc[best], 0.0
            entry = entry_for(pool, commodity, arc)
            pool.commodity[entry], pool.arcs[entry, 0], length = commodity, arc, 1
            while detours.potential[lane, model.head[arc]] == math.inf:
                arc = pool.arcs[entry, length] = next_arc(model, paths, lane, model.head[arc])
                length += 1
            pool.length[entry] = length
            check_detour(model, forest, matrix, prices, pool, entry)
            agenda.place[PROMISING] += 1


@kernel
def tidy(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    detours: Detours,
    agenda: Agenda,
) -> int:
    """Hang each commodity's empty nodes on their shortest paths, then price all of its arcs.

    The pricing is exact, so it finds whatever the searches overlooked.
    """
    place = agenda.place
    while place[TIDIED] < len(paths.groups) * paths.lanes:
        if place[LANE] == paths.lanes:
            search_on(model, forest, matrix, prices, paths, detours, agenda)
            place[LANE], place[REHUNG] = 0, False
        commodity = place[COMMODITY] = paths.commodity[place[LANE]]
        if not place[REHUNG]:
            place[REHUNG] = True
            list_astray(model, forest, prices, paths, agenda, place[LANE])
            return AGENDA_SET
        place[WAITING] = list_improvable(model, forest, prices, commodity, agenda.stations)
        place[WORK] += 10 * model.arc_count
        if place[WAITING] > 0:
            return AGENDA_SET
        place[TIDIED] += 1
        place[LANE], place[REHUNG] = place[LANE] + 1, False
    return NONE


@inlined
def route(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    paths: Paths,
    detours: Detours,
    pool: Pool,
    agenda: Agenda,
) -> Choice:
    variable = next_load(model, forest, prices, agenda)
    if variable != NONE:
        return variable, LOOK_ARC, 0, 0
    if agenda.place[ABANDONED] != NONE:
        keep_way_back(model, forest, matrix, prices, pool, agenda.place[ABANDONED])
    while True:
        variable = next_on_agenda(model, forest, prices, paths, agenda)
        if variable != NONE:
            if agenda.place[LANE] == paths.lanes:
                agenda.place[QUIET] = 0
            return variable, LOOK_STATION, 0, 0
        variable = plan_next_move(model, forest, matrix, prices, paths, detours, pool, agenda)
        if variable != AGENDA_SET:
            return variable, LOOK_ROW, 0, 0
