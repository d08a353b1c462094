"""One commodity's spanning tree as a NetworkX graph, and the cycles that other arcs close in it."""

import networkx as nx
import numpy as np

from multipro_engine.arrays import Ints
from multipro_engine.model.network import Network
from multipro_engine.pivots import CORRECTOR, IN_TREE


class Tree:
    """Arcs are given as variables. `above` maps each node to its parent, parents first."""

    def __init__(self, network: Network, status: Ints, commodity: int) -> None:
        self._network, self._first = network, commodity * network.arc_count
        own = status[self._first : self._first + network.arc_count]
        self.correctors: list[int] = (self._first + np.flatnonzero(own == CORRECTOR)).tolist()
        arcs = np.flatnonzero(own == IN_TREE)
        ends = zip(network.tail[arcs].tolist(), network.head[arcs].tolist(), strict=True)
        self._arc_between = dict(zip(ends, (self._first + arcs).tolist(), strict=True))
        graph: nx.Graph[int] = nx.Graph()
        graph.add_edges_from(self._arc_between)
        self.above: dict[int, int] = dict(nx.bfs_predecessors(graph, network.root))

    def step_up(self, node: int) -> tuple[int, int]:
        """The arc to the node's parent, with +1 if it points that way and -1 if not."""
        parent = self.above[node]
        if (node, parent) in self._arc_between:
            return self._arc_between[node, parent], 1
        return self._arc_between[parent, node], -1

    def path_to_root(self, node: int) -> dict[int, int]:
        steps = []
        while node in self.above:
            steps.append(self.step_up(node))
            node = self.above[node]
        return dict(steps)

    def depth(self, variable: int) -> int:
        """Of a tree arc: the length of the path to the root that starts with it."""
        arc = variable - self._first
        ends = int(self._network.tail[arc]), int(self._network.head[arc])
        return max(len(self.path_to_root(end)) for end in ends)

    def cycle(self, variable: int) -> dict[int, int]:
        """The sign of each tree arc on an arc's cycle: upward from its tail, then from its head."""
        arc = variable - self._first
        from_tail = self.path_to_root(int(self._network.tail[arc]))
        from_head = self.path_to_root(int(self._network.head[arc]))
        signs = {step: -sign for step, sign in from_tail.items() if step not in from_head}
        return signs | {step: sign for step, sign in from_head.items() if step not in from_tail}
