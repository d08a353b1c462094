"""The lesson's railway, and its solve: a tree swap, two full tracks, and then a promotion.

It starts from a plan that ships everything, and no tree arc is ever empty. So the lesson needs no
root, no M and no pivot with θ = 0.
"""

import math
from functools import cache

import numpy as np

from multipro_engine.model import Problem, Product, Section, Station
from multipro_engine.model.network import Network
from multipro_engine.pivots import IN_TREE
from multipro_engine.settings import Settings
from multipro_engine.support.sparse import SparseArray
from multipro_traces.explain import Explanation
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay

ARCS = ("AB", "BC", "CD", "AC", "BD")
CAPACITIES = {"AC": 80.0, "BD": 35.0}
COSTS = {"ore": (3, 3, 6, 4, 2), "grain": (4, 6, 2, 4, 5)}
SUPPLIES = {"ore": {"A": 50, "B": 25, "D": -75}, "grain": {"A": 60, "B": 10, "D": -70}}
FIRST_TREES = ("oAC", "oBC", "oCD", "gAB", "gBC", "gCD")
PROBLEM = Problem(
    "lesson",
    tuple(map(Station, "ABCD")),
    tuple(
        Section(arc, arc[0], arc[1], CAPACITIES.get(arc, math.inf), 0, "one-way") for arc in ARCS
    ),
    tuple(Product.among(product, supplies) for product, supplies in SUPPLIES.items()),
    costs={product: np.array(costs, float) for product, costs in COSTS.items()},
)


def variable(network: Network, name: str) -> int:
    """From such as `oAB`, which is ore on A→B."""
    return "og".index(name[0]) * network.arc_count + ARCS.index(name[1:])


def short_name(network: Network, number: int) -> str:
    product, arc = divmod(number, network.arc_count)
    return "og"[product] + ARCS[arc]


@cache
def pivots() -> list[Explanation]:
    trace = trace_of(PROBLEM, Settings.of("thesis", basis=_first_basis))
    return [Explanation(Replay(trace), number) for number in range(1, len(trace) + 1)]


def _first_basis(network: Network) -> SparseArray:
    hangers = [tree * network.arc_count + network.arc_from_root(3) for tree in range(2)]
    slacks = range(network.flow_count, network.variable_count)
    basic = np.sort([*(variable(network, name) for name in FIRST_TREES), *hangers, *slacks])
    return SparseArray((network.variable_count,), basic, np.full(len(basic), IN_TREE, np.int8))
