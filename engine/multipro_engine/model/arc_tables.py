"""The costs and limits on the real arcs, as tables whose rows many commodities share.

`leaders` are a product of each commodity. The pooled empty wagons' commodity is added after them.
"""

import math
from collections.abc import Hashable

import numpy as np

from multipro_engine.model import Problem, Product, limits
from multipro_engine.model.constraints.own_limit import arcs_sharing_limits
from multipro_engine.model.graph import Graph
from multipro_engine.support.arrays import Floats, Ints


class Tariffs:
    """The distinct `vectors` of section costs, and for each product its vector and a multiplier."""

    def __init__(self, problem: Problem) -> None:
        self.vectors: list[Floats] = []
        rows: dict[Hashable, int] = {}

        def tariff_of(product: Product) -> tuple[int, float]:
            key, vector, rate = self._tariff(problem, product)
            if rows.setdefault(key, len(rows)) == len(self.vectors):
                self.vectors.append(vector)
            return rows[key], rate

        self.of_product = problem.by_product(tariff_of)

    @staticmethod
    def _tariff(problem: Problem, product: Product) -> tuple[Hashable, Floats, float]:
        if (own := problem.costs.get(product.id)) is not None:
            return own.tobytes(), own, 1.0
        if product.rate is None:
            return "cost", problem.section_costs, 1.0
        return "length", problem.section_lengths, product.rate


def transfer_costs(graph: Graph) -> Floats:
    """By real arc, for a tonne."""
    costs, problem = np.zeros(graph.real_count), graph.problem
    for arc, id in graph.transfers.items():
        costs[arc] = problem.stations[problem.station_index[id]].transfer_cost
    return costs


def empty_costs(graph: Graph) -> Floats:
    """By real arc, for a tonne of volume."""
    costs = np.zeros(graph.real_count)
    for runs in graph.empty_runs.values():
        costs[runs.arcs] = runs.terms.costs[graph.ways.section[runs.ways]]
    return costs


def cost_table(graph: Graph, tariffs: Tariffs, leaders: list[int]) -> tuple[Floats, Ints, Floats]:
    """The table, and for each commodity its row and the rate that multiplies that."""
    transfers, empties = transfer_costs(graph), empty_costs(graph)
    # A rate multiplies neither of those, so with them each rate and volume needs its own row.
    has_own_rows = transfers.any() or empties.any()
    terms, rows, rates = dict[tuple[int, float, float], int](), [], []
    for leader in leaders:
        vector, rate = tariffs.of_product[leader]
        key = (vector, rate, graph.volumes[leader]) if has_own_rows else (vector, 1.0, 0.0)
        rows.append(terms.setdefault(key, len(terms)))
        rates.append(1.0 if has_own_rows else rate)
    if graph.has_pools:
        rows.append(terms.setdefault((0, 0.0, 1.0), len(terms)))
        rates.append(1.0)
    _check_size(graph, "costs", len(terms))
    table = np.zeros((len(terms), graph.real_count))
    for row, (vector, rate, volume) in zip(table, terms, strict=True):
        row[: graph.section_arc_count] = rate * tariffs.vectors[vector][graph.arc_section]
        if has_own_rows:
            row += transfers + volume * empties
    return table, np.array(rows, np.int32), np.array(rates, float)


def limit_table(graph: Graph, leaders: list[int]) -> tuple[Floats, Ints]:
    """The table, whose first row is unlimited, and each commodity's row."""
    problem, layers = graph.problem, graph.layers
    known, rows = dict[Hashable, int](), []
    stated = [np.full(graph.real_count, math.inf)]
    for product in map(problem.by_product(lambda sample: sample).__getitem__, leaders):
        own = problem.limits.get(product.id)
        key = None if own is None else own.tobytes(), layers and graph.carriers.of(product)
        if key not in known:
            maxima = stated[0].copy()
            if own is not None:
                maxima[: graph.section_arc_count] = own[graph.arc_section]
                maxima[arcs_sharing_limits(graph, product)] = math.inf
            if layers:
                maxima[~np.isin(layers.carrier, graph.carriers.of(product))] = 0.0
                maxima[graph.first_empty_arc :] = 0.0
            known[key] = 0 if np.isinf(maxima).all() else len(stated)
            stated += [maxima] * bool(known[key])
            _check_size(graph, "limits", len(stated))
        rows.append(known[key])
    if graph.has_pools:
        rows.append(len(stated))
        stated.append(np.where(np.arange(graph.real_count) < graph.first_empty_arc, 0.0, math.inf))
    table = (
        np.array(stated) if len(stated) > 1 else np.broadcast_to(math.inf, (1, graph.real_count))
    )
    return table, np.array(rows, np.int32)


def _check_size(graph: Graph, what: str, rows: int) -> None:
    """Without layers, the problem's own tables have been checked, and these are no larger."""
    if graph.layers:
        cells = f"{what} ({rows:,} sorts of product on {graph.real_count:,} arcs of their carriers)"
        limits.check_size(graph.problem.name, cells, rows * graph.real_count, limits.MAX_VARIABLES)
