"""One commodity's tree, and the cycles that other arcs close in it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.support.arrays import Ints


class Tree:
    """Arcs are given as variables, and the `arcs` are known to make a tree.

    `steps` holds each node but the root, parents first: its parent, the arc to that, and +1 if the
    arc points that way or -1 if not.
    """

    def __init__(self, network: Network, arcs: Ints, correctors: Iterable[int]) -> None:
        self._network, self.correctors = network, sorted(correctors)
        tails, heads = (
            end[arcs % network.arc_count].tolist() for end in (network.tail, network.head)
        )
        touching = defaultdict(list)
        for variable, tail, head in zip(np.asarray(arcs).tolist(), tails, heads, strict=True):
            touching[head].append((tail, variable, 1))
            touching[tail].append((head, variable, -1))
        self.steps: dict[int, tuple[int, int, int]] = {}
        reached = [network.root]
        for parent in reached:
            for node, variable, sign in touching[parent]:
                if node not in self.steps and node != network.root:
                    self.steps[node] = parent, variable, sign
                    reached.append(node)

    def ends(self, variable: int) -> tuple[int, int]:
        arc = variable % self._network.arc_count
        return int(self._network.tail[arc]), int(self._network.head[arc])

    def path_to_root(self, node: int) -> dict[int, int]:
        signs = {}
        while node in self.steps:
            node, variable, sign = self.steps[node]
            signs[variable] = sign
        return signs

    def depth(self, variable: int) -> int:
        """Of a tree arc: the length of the path to the root that starts with it."""
        return max(len(self.path_to_root(end)) for end in self.ends(variable))

    def cycle(self, variable: int) -> dict[int, int]:
        """The sign of each tree arc on an arc's cycle: upward from its tail, then from its head."""
        from_tail, from_head = map(self.path_to_root, self.ends(variable))
        signs = {step: -sign for step, sign in from_tail.items() if step not in from_head}
        return signs | {step: sign for step, sign in from_head.items() if step not in from_tail}

    def users(self, variable: int) -> list[int]:
        """The correctors whose cycles use this tree arc."""
        return [arc for arc in self.correctors if variable in self.cycle(arc)]

    def flows(self, supplies: Mapping[int, int], others: Mapping[int, int]) -> dict[int, int]:
        """The flows on the `others`, and on the tree arcs that balance them and the supplies.

        Every arc between one of their nodes and the root is there, and no other tree arc.
        """
        surplus, flows = defaultdict(int, supplies), dict(others)
        for variable, tonnes in others.items():
            tail, head = self.ends(variable)
            surplus[tail] -= tonnes
            surplus[head] += tonnes
        for node, (parent, variable, sign) in reversed(self.steps.items()):
            if node in surplus:
                flows[variable] = sign * surplus[node]
                surplus[parent] += surplus[node]
        return flows
