"""A student who answers practice's questions by the ordinary simplex, with no trees and no Q."""

import math

import networkx as nx
import numpy as np

from multipro_engine.pivots import AT_LIMIT, CASES, CORRECTOR, IN_TREE, NONE
from whole_basis import WholeBasis

COSTS = ("prices", "potentials", "Q")


class Student:
    def __init__(self, practice, rng):
        self.exercise, self.names, self.rng = practice.exercise, practice.trace.names, rng
        self.network, self.status = self.exercise.sheet.network, self.exercise.sheet.basis.status
        self.whole = WholeBasis(self.network, self.status)
        self.chosen = {}

    def choose(self):
        """A right answer to the question that is being asked, as it would be typed."""
        answer = self.chosen[self.exercise.question.step] = self.rng.choice(self._right())
        return self._typed(answer)

    def right_answers(self):
        return [*map(self._typed, self._right())]

    def wrong_answers(self):
        question, right = self.exercise.question, self._right()
        if question.step == "cycles":
            return [" ".join(right[0][1:] or ["root"])]
        if question.step in COSTS:
            return [self._typed(right[0] + error) for error in ((0, 1), (1, 0))]
        if question.step == "θ":
            others = [ratio for ratio in self._ratios().values() if ratio > right[0] + 0.1]
            return [*map(self._typed, [*others, right[0] + 0.5, right[0] - 0.5])]
        return [self._typed(option) for option in question.options if option not in right]

    def assert_followed(self, after):
        """The next basis is the one that this student chose, and holds the flows that it should."""
        entering, leaving = self.chosen["enters"], self.chosen["leaves"]
        gamma, whole = self._gamma(), WholeBasis(self.network, after.status)
        assert {*whole.basic} == ({*self.whole.basic, entering} - {leaving})
        moved = self.whole.values + self.chosen["θ"] * self.whole.direction(entering, gamma)
        assert np.allclose(whole.values, moved)
        assert "promotion" not in self.chosen or after.status[self.chosen["promotion"]] == IN_TREE

    def _gamma(self):
        return -1 if self.status[self.chosen["enters"]] == AT_LIMIT else 1

    def _typed(self, answer):
        step = self.exercise.question.step
        if step == "cycles":
            return " -> ".join(answer)
        if step in COSTS:
            return f"{answer[0]:.4f}M + {answer[1]:.4f}"
        if step == "θ":
            return f"{answer:.4f}"
        if step == "case":
            return CASES[answer]
        return "none" if answer == NONE else self.names.variable(answer)

    def _right(self):
        question = self.exercise.question
        if question.step == "prices":
            return [self.whole.reduced[question.slack]]
        if question.step == "potentials":
            return [self.whole.duals[question.commodity * self.network.root + question.node]]
        if question.step == "Q":
            row = question.slack - self.network.variable_count
            return [np.array([0, self.whole.matrix[row] @ self._round(question.corrector)])]
        if question.step == "cycles":
            arcs = np.flatnonzero(self._round(question.arc).round()) % self.network.arc_count
            ring = nx.MultiGraph(zip(self.network.tail[arcs], self.network.head[arcs], strict=True))
            walks = (nx.find_cycle(ring, node) for node in ring)
            return [[self.names.node(int(step[0])) for step in walk] for walk in walks]
        if question.step == "enters":
            return [*self.whole.candidates] or [NONE]
        theta = min(self._ratios().values())
        if question.step == "θ":
            return [theta]
        if question.step == "leaves":
            return [v for v, r in self._ratios().items() if math.isclose(r, theta, abs_tol=1e-7)]
        if question.step == "case":
            return [CASES.index(self._case())]
        return [c for c in np.flatnonzero(self.status == CORRECTOR).tolist() if self._mends(c)]

    def _round(self, arc):
        """The flows that keep every station in balance, with a tonne on this arc."""
        trees = np.flatnonzero(self.status[: self.network.flow_count] == IN_TREE)
        balances = self.whole.matrix[: len(trees)]
        flows = np.eye(1, self.network.variable_count, arc)[0]
        flows[trees] = np.linalg.solve(balances[:, trees], -balances[:, arc])
        return flows

    def _ratios(self):
        return self.whole.ratios(self.chosen["enters"], self._gamma(), self.network.variable_limit)

    def _mends(self, arc):
        """Whether the trees still span every station with this arc in place of the leaving one."""
        trees = {*np.flatnonzero(self.status[: self.network.flow_count] == IN_TREE).tolist(), arc}
        balances = self.whole.matrix[: -self.network.row_count, [*trees - {self.chosen["leaves"]}]]
        return np.linalg.matrix_rank(balances) == len(balances)

    def _case(self):
        entering, leaving = self.chosen["enters"], self.chosen["leaves"]
        is_arc = entering < self.network.flow_count
        if entering == leaving:
            return "bound-flip"
        if leaving >= self.network.flow_count:
            return "activate" if is_arc else "row-swap"
        if self.status[leaving] == CORRECTOR:
            return "corrector-swap" if is_arc else "release"
        if not is_arc:
            return "release-promote"
        return "tree-swap" if self._mends(entering) else "promote"
