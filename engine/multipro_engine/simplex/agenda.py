"""What the route rule means to look at next, and the looking."""

from typing import NamedTuple

import numpy as np

from multipro_engine.arrays import Ints
from multipro_engine.compiler import inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, NONE
from multipro_engine.simplex.paths import GRAIN, Paths, distance_through, next_arc
from multipro_engine.simplex.prices import (
    arc_reduced_cost,
    beats,
    find_potential,
    free_direction,
    reduced_cost,
)
from multipro_engine.simplex.state import Forest, Model, Prices, first_variable, is_open

# Entries of `Agenda.place`.
LOADS = 0  # how many first loads there are
LOADED = 1  # and how many have been tried
COMMODITY = 2  # whose stations are on the agenda
WAITING = 3  # how many of them are left
PRICED_AT = 4  # the version of the prices that the pool has seen
PROMISING = 5  # about how many pooled detours improve
NEXT_GROUP = 6  # to search
QUIET = 7  # groups searched since the last pivot
SINCE_SEARCH = 8  # changes of price since the last search
TIDIED = 9  # commodities found to have no candidate at these prices
LANE = 10  # that is being tidied, or one past the last if none is
REHUNG = 11  # whether that lane's empty nodes have been put on the agenda
ABANDONED = 12  # the variable that left in the last pivot, if that moved freight; else NONE
WORK = 13  # a rough count of operations, which the main loop collects


class Agenda(NamedTuple):
    """The first `loads`, and the `stations` that wait to be looked at, last first."""

    loads: Ints
    stations: Ints
    place: Ints

    @classmethod
    def empty(cls, network: Network, paths: Paths) -> "Agenda":
        loads = np.zeros(len(paths.terminal_arcs), np.int64)
        place = np.zeros(WORK + 1, np.int64)
        place[ABANDONED] = NONE
        return cls(loads, np.zeros(network.node_count, np.int32), place)


@inlined
def next_load(model: Model, forest: Forest, prices: Prices, agenda: Agenda) -> int:
    while agenda.place[LOADED] < agenda.place[LOADS]:
        variable: int = agenda.loads[agenda.place[LOADED]]
        agenda.place[LOADED] += 1
        gamma = free_direction(model, forest, variable)
        penalty, cost = reduced_cost(model, forest, prices, variable)
        if beats(model, gamma * penalty, gamma * cost, 0.0, 0.0):
            return variable
    return NONE


@inlined
def next_on_agenda(
    model: Model, forest: Forest, prices: Prices, paths: Paths, agenda: Agenda
) -> int:
    """The best candidate among the arcs that leave the next station that has one, or NONE."""
    commodity = agenda.place[COMMODITY]
    first = first_variable(model, commodity)
    best, best_penalty, best_cost = NONE, 0.0, 0.0
    while best == NONE and agenda.place[WAITING] > 0:
        agenda.place[WAITING] -= 1
        station = agenda.stations[agenda.place[WAITING]]
        for index in range(paths.out_first[station], paths.out_first[station + 1]):
            arc = paths.out_arcs[index]
            status = forest.status[first + arc]
            if status <= AT_LIMIT and is_open(model, commodity, arc):
                gamma = 1 if status == AT_ZERO else -1
                for end in (model.tail[arc], model.head[arc]):
                    find_potential(model, forest, prices, commodity, end)
                penalty, cost = arc_reduced_cost(model, prices, commodity, arc)
                if beats(model, gamma * penalty, gamma * cost, best_penalty, best_cost):
                    best, best_penalty, best_cost = first + arc, gamma * penalty, gamma * cost
    return best


@kernel
def list_astray(
    model: Model, forest: Forest, prices: Prices, paths: Paths, agenda: Agenda, lane: int
) -> None:
    """The nodes whose tree arc is not on a shortest path, each to come after those on its path."""
    commodity, place, astray = paths.commodity[lane], agenda.place, 0
    forest.last_mark[0] += 1
    forest.marks[model.root] = seen = forest.last_mark[0]
    for start in range(model.node_count):
        node, depth = start, 0
        while forest.marks[node] != seen:
            forest.marks[node] = seen
            arc, parent = forest.parent_arc[commodity, node], forest.parent[commodity, node]
            shortest = paths.distance[node, lane] * (1 + 2 * GRAIN)
            if model.tail[arc] != node or distance_through(model, paths, lane, arc) > shortest:
                arc = next_arc(model, paths, lane, node)
                if arc == NONE:
                    break
                prices.path[depth], parent = node, model.head[arc]
                depth += 1
            node = parent
        for index in range(depth):
            agenda.stations[astray + index] = prices.path[depth - 1 - index]
        astray += depth
    for index in range(astray // 2):
        last = astray - 1 - index
        agenda.stations[index], agenda.stations[last] = (
            agenda.stations[last],
            agenda.stations[index],
        )
    place[WAITING] = astray
